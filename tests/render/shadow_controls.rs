//! What a light, an instance and the settings can say about shadows, and about fog on light's way.

use std::f32::consts::PI;

use lightloop::{
    glam::{Affine3A, Vec3, vec3},
    scene::*,
};

use crate::{
    scenes::{casting, flat_camera, matte, wall},
    support::*,
};

const MAPS: &str = "shadows.enabled=true shadows.method=maps shadows.atlas_size=1024";
const SIZE: [u32; 2] = [200, 200];

/// A wall whose left half is shaded by a slab at this height, which the camera does not see.
fn half_shaded(height: f32, light: Light) -> Scene {
    let mut scene = Scene::new();
    add(&mut scene, Mesh::quad(), matte(), placed(Vec3::ZERO, [4.0; 3]));
    let slab = with(matte(), |it| it.double_sided = true);
    add(&mut scene, Mesh::quad(), slab, placed(vec3(-1.0, 0.0, height), [2.0, 4.0, 1.0]));
    scene.add_light(light).unwrap();
    scene
}

/// The middle row, from just under the slab, over what it would be with no shadows.
fn lit_shares(rig: &mut Rig, scene: &Scene, height: f32, settings: &str) -> Vec<f32> {
    let camera = with(flat_camera(), |it| it.position.z = height * 0.9);
    let [open, shaded] = ["", settings].map(|it| rig.set(it).radiance(scene, &camera, SIZE));
    (0..SIZE[0]).map(|x| at(&shaded, x, 100)[0] / at(&open, x, 100)[0]).collect()
}

fn lights(change: impl Fn(&mut Shadow)) -> [Light; 2] {
    let lamp = Light::point(Vec3::Z * 4.0, Vec3::ONE, 50.0, Some(20.0)).into_spot(Vec3::NEG_Z, 0.5, 0.6);
    [Light::directional(Vec3::NEG_Z, Vec3::ONE, PI), lamp]
        .map(|light| with(casting(light, 0.0), |it| it.shadow.iter_mut().for_each(&change)))
}

#[test]
fn softness_blurs_one_lights_edge_by_its_metres_each_way() {
    let mut rig = Rig::new();
    for softness in [0.0, 0.06, 0.12] {
        for light in lights(|it| it.softness = softness) {
            let row = lit_shares(&mut rig, &half_shaded(0.5, light), 0.5, MAPS);
            let width = row.iter().filter(|it| (0.01..0.99).contains(*it)).count() as f32 / 100.0;
            assert!((width - 2.0 * softness).abs() < 0.045, "{:?}: {width} m for {softness}", light.shape);
            assert!((row.iter().sum::<f32>() - 100.0).abs() < 2.0, "the edge stays where it was");
        }
    }
}

#[test]
fn one_lights_bias_decides_how_near_a_caster_may_be() {
    let mut rig = Rig::new();
    for (bias, expected) in [(1.0, 0.0), (100.0, 1.0)] {
        for light in lights(|it| (it.normal_bias, it.slope_bias) = (bias, bias)) {
            let found = lit_shares(&mut rig, &half_shaded(0.1, light), 0.1, MAPS)[50];
            assert!((found - expected).abs() < 0.01, "{:?} with a bias of {bias}: {found}", light.shape);
        }
    }
}

#[test]
fn an_instance_can_refuse_shadows_and_still_cast_them() {
    let mut rig = Rig::new();
    for light in lights(|_| {}) {
        let mut scene = half_shaded(0.5, light);
        let handles: Vec<_> = scene.instances().map(|(handle, _)| handle).collect();
        for (refusing, expected) in [(1, 0.0), (0, 1.0)] {
            edit(&mut scene, handles[refusing], |it| it.receives_shadows = false);
            for settings in ["maps", "maps path=forward", "traced", "traced path=forward", "auto lighting.sampling=on"]
            {
                let found = lit_shares(&mut rig, &scene, 0.5, &format!("{MAPS} shadows.method={settings}"))[50];
                assert!((found - expected).abs() < 0.01, "{:?}, {settings}: {found}", light.shape);
            }
        }
    }
}

#[test]
fn cascades_end_at_the_splits_that_are_given() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add(&mut scene, Mesh::cube(), matte(), placed(vec3(0.0, -0.5, -90.0), [200.0, 1.0, 200.0]));
    add(
        &mut scene,
        Mesh::cube(),
        matte(),
        Affine3A::from_rotation_y(0.5) * placed(vec3(1.0, 0.5, -2.0), [0.5, 1.0, 0.5]),
    );
    scene.add_light(casting(Light::directional(vec3(1.0, -1.0, 0.3), Vec3::ONE, PI), 0.0)).unwrap();
    let camera = Camera::look_at(vec3(0.0, 1.5, 1.0), vec3(0.0, 0.0, -3.0), 0.9);
    let expected = shadowing::by_rays(&scene, &camera, SIZE);
    // The post is within five metres, and the fewer that its cascade spans, the finer its texels.
    let errors = ["[5]", "[30]", "[0.5]"].map(|splits| {
        let found = rig.set(&format!("{MAPS} shadows.cascade_splits={splits}")).radiance(&scene, &camera, SIZE);
        mean_error(&colors(&found), &expected)
    });
    assert!(errors[0] * 1.5 < errors[1] && errors[1] * 1.5 < errors[2], "{errors:?}");
    let message = overrides("").set("shadows.cascade_splits", "[5,2]").map(drop).unwrap_err().to_string();
    assert!(message.contains("cascade_splits"), "{message}");
}

#[test]
fn fog_dims_light_on_its_way_by_beers_law() {
    let mut rig = Rig::new();
    for distance in [1.0f32, 6.0] {
        let mut scene = wall(matte());
        scene.add_light(Light::point(Vec3::Z * distance, Vec3::ONE, distance * distance, Some(99.0))).unwrap();
        for settings in ["path=deferred", "path=forward", "lighting.sampling=on"] {
            let [clear, dimmed] = [false, true].map(|dims| {
                let fog = "fog.mode=exponential fog.density=0.1 fog.color=[0,0,0]";
                middle(&rig.set(&format!("{fog} fog.dims_lights={dims} {settings}")).radiance(
                    &scene,
                    &flat_camera(),
                    [9, 9],
                ))
            });
            assert_near(dimmed, clear * (-distance / 10.0).exp(), 0.01);
        }
    }
}

#[test]
fn a_surface_that_traces_as_it_is_shaded_does_not_shade_itself_with_msaa() {
    let (mut rig, camera) = (Rig::new(), Camera::look_at(Vec3::Z * 8.0, Vec3::ZERO, 0.08));
    let hair = with(matte(), |it| it.hair = Some(with(Hair::default(), |it| it.transmission = 0.0)));
    for material in [hair, with(matte(), |it| it.alpha = Alpha::Blend)] {
        let mut scene = Scene::new();
        add(&mut scene, Mesh::sphere(64), material, Affine3A::IDENTITY);
        scene.add_light(casting(Light::directional(vec3(-0.2, -0.2, -1.0), Vec3::ONE, PI), 0.0)).unwrap();
        let [open, traced] = [false, true].map(|it| {
            let settings = format!("path=forward forward.msaa=4 shadows.method=traced shadows.enabled={it}");
            colors(&rig.set(&settings).radiance(&scene, &camera, [64, 64]))
        });
        assert!(mean_error(&traced, &open) < 0.002, "{}", mean_error(&traced, &open));
    }
}
