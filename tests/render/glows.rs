//! Emissive triangles as light, against numerical integration.

use lightloop::{
    glam::{Affine3A, Vec3, vec3},
    scene::*,
};

use crate::{
    poses::{bent, limber_ball, posed_on_the_cpu},
    scenes::*,
    support::{
        sampling::*,
        shadowing::{error, next_frame},
        *,
    },
};

const ON: &str = "lighting.emissive=true shadows.enabled=true";
const SIZE: [u32; 2] = [96, 64];

#[track_caller]
fn assert_integrates(rig: &mut Rig, scene: &Scene, camera: &Camera, spots: &Spots, what: &str) {
    let found = spots.of(&colors(&rig.radiance(scene, camera, SIZE)));
    let (error, bias) = (error(&found, &spots.expected), bias(&found, &spots.expected));
    println!("{what}: the error is {error}, and the bias {bias}");
    assert!(error < 0.04 && bias.abs() < 0.02, "{what}: the error is {error}, and the bias {bias}");
}

fn floor(material: Material) -> (Scene, Camera) {
    let mut scene = Scene::new();
    add(&mut scene, Mesh::cube(), material, placed(Vec3::NEG_Y * 0.5, [20.0, 1.0, 20.0]));
    (scene, Camera::look_at(vec3(0.0, 4.0, 5.0), Vec3::ZERO, 0.7))
}

#[test]
fn a_room_is_lit_by_glowing_boxes_of_few_triangles_or_many() {
    let (mut rig, (scene, camera)) = (Rig::new(), glowing_room(1));
    let spots = Spots::by_integration(&scene, &camera, SIZE, 5, 6);
    assert!(error(&spots.of(&colors(&rig.radiance(&scene, &camera, SIZE))), &spots.expected) > 0.5);
    assert!(!rig.ran("refit light BVH"));
    for (cuts, settings) in [(1, ""), (1, "path=forward"), (20, "")] {
        assert_integrates(rig.set(&format!("{ON} {settings}")), &glowing_room(cuts).0, &camera, &spots, settings);
        assert_eq!(rig.last().views[0].emissive_triangles as u32, 36 * cuts * cuts);
    }
}

#[test]
fn maps_masks_sides_and_mirrored_instances_shape_the_light() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), floor(matte()));
    let stripes =
        painted(&mut scene, 8, |x, y| [255 * u8::from(x < 3), 255 * u8::from(y < 4), 60, 255 * u8::from(x + y > 3)]);
    let sign = with(glow(Vec3::splat(9.0)), |it| it.maps.emissive = stripes);
    let cut = with(glow(vec3(6.0, 3.0, 0.0)), |it| {
        (it.maps.base_color, it.alpha, it.double_sided) = (stripes, Alpha::Mask(0.5), true)
    });
    add(&mut scene, Mesh::quad(), sign.clone(), placed(vec3(-1.8, 0.8, -1.0), [1.2; 3]));
    add(&mut scene, Mesh::quad(), sign, placed(vec3(0.0, 0.8, -1.0), [-1.2, 1.2, 1.2]));
    add(&mut scene, Mesh::quad(), cut, placed(vec3(1.8, 0.8, 0.0), [1.2; 3]));
    let spots = Spots::by_integration(&scene, &camera, SIZE, 5, 20);
    assert_integrates(rig.set(ON), &scene, &camera, &spots, "signs");
}

#[test]
fn a_few_bright_texels_light_the_floor_as_the_small_source_that_they_are() {
    let mut rig = Rig::new();
    for by_alpha in [false, true] {
        let mut scene = wall(with(matte(), |it| it.specular_strength = 0.0));
        let is_lit = |x: u32, y: u32| (125..131).contains(&x) && (125..131).contains(&y);
        let map = painted(&mut scene, 256, |x, y| [u8::from(is_lit(x, y)) * 255; 4]);
        let panel = with(glow(Vec3::splat(1e4)), |it| match by_alpha {
            true => (it.maps.base_color, it.alpha) = (map, Alpha::Blend),
            false => it.maps.emissive = map,
        });
        add(&mut scene, Mesh::quad(), panel, placed(Vec3::Z * 2.0, [1.0, 1.0, -1.0]));
        let expected = reference::every_pixel([48, 48], |pixel| {
            let [x, y] = pixel.map(|at| (at as f32 + 0.5) / 24.0 - 1.0);
            Vec3::splat(1e4 * (6.0f32 / 256.0).powi(2) * 4.0 / (x * x + y * y + 4.0).powi(2) / std::f32::consts::PI)
        });
        let found = colors(&rig.set(ON).radiance(&scene, &with(flat_camera(), |it| it.position.z = 1.0), [48, 48]));
        let (error, bias) = (error(&found, &expected), bias(&found, &expected));
        assert!(error < 0.07 && bias.abs() < 0.02, "the error is {error}, and the bias {bias}");
    }
}

#[test]
fn light_follows_a_pose_an_instance_and_a_material() {
    let (mut rig, mut other, (mut scene, camera)) = (Rig::new(), Rig::new(), floor(matte()));
    let ball = add(&mut scene, limber_ball(), glow(Vec3::splat(4.0)), placed(Vec3::Y * 1.5, [1.2; 3]));
    let (mesh, material) = scene.instance(ball).map(|it| (it.mesh, it.material)).unwrap();
    let mut last = colors(&rig.set(ON).radiance(&scene, &camera, SIZE));
    for step in 0..3 {
        match step {
            0 => scene.set_poses([(mesh, bent(1.2))]).unwrap(),
            1 => edit(&mut scene, ball, |it| it.world_from_mesh.translation.x += 1.0),
            _ => scene.set_material(material, glow(vec3(1.0, 8.0, 2.0))).unwrap(),
        }
        let plain = with(scene.clone(), |it| it.set_mesh(mesh, posed_on_the_cpu(&limber_ball(), &bent(1.2))).unwrap());
        let (found, expected) =
            (colors(&rig.radiance(&scene, &camera, SIZE)), colors(&other.set(ON).radiance(&plain, &camera, SIZE)));
        let (near, far) = (error(&found, &expected), error(&std::mem::replace(&mut last, found), &expected));
        assert!(near < 0.03 && far > 0.1, "{step}: {near} and {far}");
    }
    scene.remove_instance(ball).unwrap();
    assert_eq!(mean(&next_frame(&mut rig, &scene, &camera, SIZE)), 0.0);
}

#[test]
fn a_mirror_shows_a_glowing_panel_once() {
    let (mut rig, (mut scene, _)) = (Rig::new(), floor(Material::new(Vec3::ONE, 1.0, 0.06)));
    add(&mut scene, Mesh::quad(), glow(Vec3::splat(5.0)), placed(vec3(0.0, 1.0, -1.0), [2.0; 3]));
    scene.add_probe(ReflectionProbe::new(Vec3::Y * 0.2, ProbeShape::Box(vec3(8.0, 6.0, 2.0)))).unwrap();
    let camera = Camera::look_at(vec3(0.0, 1.0, 4.0), vec3(0.0, 0.0, -1.0), 0.9);
    let reflections = [
        "",
        "reflections.screen_space=true",
        "reflections.screen_space=true path=forward",
        "reflections.probes=true reflections.size=32",
    ];
    for settings in reflections {
        let picture = rig.set(&format!("{ON} {settings}")).radiance(&scene, &camera, SIZE);
        assert_near(rgb(at(&picture, 48, 42)), Vec3::splat(5.0), 0.05);
        assert!(at(&picture, 20, 42)[0] < 0.05, "{settings}");
    }
}

#[test]
fn a_probe_volume_adds_only_the_light_that_has_bounced() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), floor(matte()));
    let facing_down =
        Affine3A::from_translation(Vec3::Y * 2.0) * Affine3A::from_rotation_x(std::f32::consts::FRAC_PI_2);
    add(&mut scene, Mesh::quad(), glow(Vec3::splat(5.0)), facing_down);
    scene
        .set_probe_volume(Some(ProbeVolume::new(Bounds::new(vec3(-2.0, 0.0, -2.0), vec3(2.0, 1.5, 2.0)), [2; 3])))
        .unwrap();
    let direct = middle(&rig.set(ON).radiance(&scene, &camera, SIZE));
    rig.set(&format!("{ON} lighting.probe_volume=true")).bake_probe_volume(&mut scene, |_| {}).unwrap();
    // A flat floor cannot see itself, and the panel reflects next to nothing.
    assert_near(middle(&rig.radiance(&scene, &camera, SIZE)), direct, 0.03);
    assert!(scene.probe_volume().unwrap().radiance.as_ref().unwrap().iter().any(|sides| sides[3].x > 0.02));
}

#[test]
fn glows_add_to_lights_whether_those_are_listed_or_sampled() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), glowing_room(1));
    let veil = with(matte(), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.4));
    add(&mut scene, Mesh::quad(), veil, placed(vec3(-0.8, 1.0, -3.2), [1.5; 3]));
    let glows = colors(&rig.set(ON).radiance(&scene, &camera, SIZE));
    let emitted = colors(&rig.set("").radiance(&scene, &camera, SIZE));
    scene.add_light(casting(Light::point(vec3(-1.0, 2.2, 0.0), Vec3::ONE, 5.0, None), 0.0)).unwrap();
    let lit = colors(&rig.set("shadows.enabled=true").radiance(&scene, &camera, SIZE));
    let sum: Vec<Vec3> = (0..lit.len()).map(|at| lit[at] + glows[at] - emitted[at]).collect();
    for mode in ["auto", "on"] {
        let found = colors(&rig.set(&format!("{ON} lighting.sampling={mode}")).radiance(&scene, &camera, SIZE));
        assert!(error(&found, &sum) < 0.03, "{mode}: {}", error(&found, &sum));
    }
}
