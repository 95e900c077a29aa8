//! The two tracers. Where a device has ray queries, every other test of rays runs on those.

use lightloop::{
    Device, Error,
    glam::{Vec3, vec3},
    scene::{Camera, Light, Material, Mesh, Scene},
};

use crate::support::*;

const SIZE: [u32; 2] = [96, 64];

fn ball_on_a_floor() -> (Scene, Camera) {
    let mut scene = Scene::new();
    add(&mut scene, Mesh::cube(), Material::default(), placed(Vec3::NEG_Y, [20.0, 1.0, 20.0]));
    add(&mut scene, Mesh::sphere(64), Material::default(), placed(Vec3::Y, [2.0; 3]));
    let light = with(Light::point(vec3(2.0, 5.0, 1.0), Vec3::ONE, 30.0, None).with_shadow(), |it| {
        it.shadow.as_mut().unwrap().source_radius = 0.0
    });
    scene.add_light(light).unwrap();
    (scene, Camera::look_at(vec3(0.0, 5.0, 7.0), Vec3::ZERO, 0.9))
}

#[test]
fn ray_queries_are_used_where_there_are_any_and_agree_with_compute() {
    let (mut rig, (scene, camera)) = (Rig::new(), ball_on_a_floor());
    let expected = rig.set("shadows.enabled=true shadows.tracer=compute").radiance(&scene, &camera, SIZE);
    assert!(!rig.last().views[0].uses_ray_query);
    let (has_queries, mut sizes) = (rig.device().features().ray_query, Vec::new());
    // The second frame compacts what the first built.
    for _ in 0..3 {
        let found = rig.set("shadows.enabled=true").radiance(&scene, &camera, SIZE);
        assert!(agreement(&found, &colors(&expected)) > 0.999);
        assert_eq!(rig.last().views[0].uses_ray_query, has_queries);
        sizes.push((rig.ran("build BLAS and TLAS"), rig.last().views[0].bvh_bytes));
    }
    assert_eq!(sizes.iter().map(|it| it.0).collect::<Vec<_>>(), [has_queries, has_queries, false]);
    assert!(!has_queries || sizes[2].1 <= sizes[0].1);
}

#[test]
fn asking_for_ray_queries_where_there_are_none_is_an_error() {
    let options = with(device_options(), |it| it.without_ray_query = true);
    let (mut rig, (scene, camera)) = (Rig::on(Device::new(&options).unwrap()), ball_on_a_floor());
    let refused =
        rig.set("shadows.enabled=true shadows.tracer=ray-query").render_radiance(&scene, &[camera.into()], SIZE);
    assert!(matches!(refused, Err(Error::Settings(cause)) if cause.contains("shadows.tracer = auto")));
}
