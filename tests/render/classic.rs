//! The classic methods, and the switches that turn ours into plain tiled shading and Forward+.

use lightloop::{
    glam::{Affine3A, Vec3, vec3},
    scene::{Alpha, Camera, Light, Material, Mesh, Projection, Scene},
};

use crate::{
    scenes::{self, add_lights, lit_yard, yard},
    support::*,
};

const SIZE: [u32; 2] = [240, 144];
const CLASSIC: [&str; 3] = ["path=multi-pass", "path=light-volumes", "path=per-object per_object.lights=64"];

#[test]
fn each_matches_the_reference_through_any_lens() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), yard(2, Vec3::ZERO));
    add_lights(&mut scene, 2, 58, Vec3::ZERO);
    scene.add_light(Light::directional(vec3(0.3, -1.0, -0.4), vec3(1.0, 0.9, 0.8), 0.2)).unwrap();
    scene.add_light(Light::directional(vec3(-0.5, -1.0, 0.1), Vec3::ONE, 0.1)).unwrap();
    scene.add_light(Light::point(vec3(0.0, 4.0, 0.0), Vec3::ONE, 2.0, None)).unwrap();
    // The camera is inside these.
    let inside = Light::point(camera.position + Vec3::Y * 0.3, Vec3::ONE, 20.0, Some(14.0));
    scene.add_light(inside).unwrap();
    scene.add_light(inside.into_spot(camera.rotation * Vec3::NEG_Z, 0.2, 1.57)).unwrap();
    let lenses = [
        camera.projection,
        Projection::Orthographic { half_height: 5.0, near: 0.0, far: 40.0 },
        Projection::Perspective { yfov: 1.0, near: 7.0, far: Some(15.0) },
    ];
    for camera in lenses.map(|lens| with(camera.clone(), |it| it.projection = lens)) {
        let expected = reference::render(&scene, &camera, SIZE);
        for path in CLASSIC {
            let picture = rig.set(path).radiance(&scene, &camera, SIZE);
            let share = agreement(&picture, &expected);
            assert!(share >= 0.997, "{path}: only {share} of the pixels agree through {:?}", camera.projection);
            assert_eq!((rig.last().views[0].dropped_lights, &rig.last().warnings[..]), (0, &[][..]));
        }
    }
}

#[test]
fn the_switches_change_the_work_and_not_the_picture() {
    let (mut rig, (scene, camera)) = (Rig::new(), lit_yard(3));
    let expected = reference::render(&scene, &camera, SIZE);
    let mut run = |switches: &str| {
        let picture = rig.set(&format!("debug.count_lights=true {switches}")).radiance(&scene, &camera, SIZE);
        assert!(agreement(&picture, &expected) >= 0.997, "{switches}");
        (rig.last().views[0].clone(), rig.last().draw_calls)
    };
    let ((full, draws), (coarse, _)) = (run(""), run("light_lists.fine_pruning=false"));
    assert!(coarse.lights_evaluated_per_pixel.unwrap() > 1.1 * full.lights_evaluated_per_pixel.unwrap());
    assert!(run("light_lists.big_tiles=false").0.list_entries < full.list_entries);
    run("path=forward light_lists.big_tiles=false light_lists.fine_pruning=false");
    run("light_lists.mode=cluster light_lists.big_tiles=false");
    assert_eq!(run("lighting.in_fragment_shader=true").1, draws + 1);
    run("lighting.in_fragment_shader=true light_lists.lights_per_pass=40");
}

#[test]
fn a_fragment_shader_lights_every_material_as_compute_does() {
    let (mut rig, scene) = (Rig::new(), Scene::gallery().unwrap());
    let [compute, fragment] = [false, true].map(|is_fragment| {
        let settings = format!("sky.mode=gradient lighting.in_fragment_shader={is_fragment}");
        rig.set(&settings).radiance(&scene, &scene.cameras[0], SIZE)
    });
    assert!(agreement(&fragment, &colors(&compute)) > 0.999);
}

#[test]
fn per_object_keeps_the_most_important_lights_and_counts_the_rest() {
    let (mut rig, mut scene, camera) = (Rig::new(), Scene::new(), scenes::flat_camera());
    add(&mut scene, Mesh::quad(), Material::new(Vec3::ONE, 0.0, 1.0), placed(Vec3::ZERO, [2.0; 3]));
    scene.add_light(Light::directional(Vec3::NEG_Z, Vec3::ONE, 0.01)).unwrap();
    let lamp =
        |number: u32| Light::point(vec3(0.1 * number as f32, 0.0, 1.0), Vec3::ONE, 2f32.powi(number as i32), None);
    (3..11).for_each(|number| _ = scene.add_light(lamp(number)).unwrap());
    let expected = reference::render(&scene, &camera, [32, 32]);
    (0..3).for_each(|number| _ = scene.add_light(with(lamp(number), |it| it.position.z = 1.2)).unwrap());
    let picture = rig.set("path=per-object").radiance(&scene, &camera, [32, 32]);
    assert!(mean_error(&colors(&picture), &expected) < 0.002);
    assert_eq!(rig.last().views[0].dropped_lights, 3);
}

#[test]
fn lights_at_vertices_follow_lamberts_law() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add(&mut scene, Mesh::quad(), Material::new(Vec3::splat(0.5), 0.0, 0.1), placed(Vec3::ZERO, [2.0; 3]));
    scene.add_light(Light::point(Vec3::Z, Vec3::ONE, 6.0, None)).unwrap();
    let picture =
        rig.set("path=per-object per_object.at_vertices=true").radiance(&scene, &scenes::flat_camera(), [9, 9]);
    // Every corner is the root of 3 from the light, and so the middle has no more than they have.
    assert_near(middle(&picture), Vec3::splat(0.96 * 0.5 / std::f32::consts::PI * 6.0 / 3f32.powf(1.5)), 0.01);
}

#[test]
fn what_they_cannot_draw_is_named() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    let camera = Camera::look_at(Vec3::Z * 3.0, Vec3::ZERO, 1.0);
    for path in CLASSIC {
        assert_eq!(mean(&rig.set(path).radiance(&scene, &camera, [8, 8])), 0.0);
    }
    add(&mut scene, Mesh::cube(), with(Material::default(), |it| it.emissive = Vec3::ONE), Affine3A::IDENTITY);
    add(&mut scene, Mesh::quad(), with(Material::default(), |it| it.alpha = Alpha::Blend), placed(Vec3::Z, [0.1; 3]));
    scene.add_light(Light::point(Vec3::NEG_Z * 2.0, Vec3::ONE, 1.0, None).with_shadow()).unwrap();
    for path in CLASSIC {
        let picture =
            rig.set(&format!("{path} shadows.enabled=true fog.mode=linear")).radiance(&scene, &camera, [8, 8]);
        assert_near(middle(&picture), Vec3::ONE, 0.01);
        assert!(
            rig.last().warnings[0].ends_with("leaves out shadows, transparent surfaces, fog"),
            "{:?}",
            rig.last().warnings
        );
    }
}

#[test]
fn thousands_of_faint_lights_on_one_pixel_all_count() {
    let (mut rig, mut scene) = (Rig::new(), scenes::wall(scenes::matte()));
    for index in 0..5000 {
        scene.add_light(Light::point(vec3(index as f32 * 1e-4, 0.0, 2.0), Vec3::ONE, 0.01, Some(9.0))).unwrap();
    }
    let expected = reference::render(&scene, &scenes::flat_camera(), [1, 1])[0];
    for path in &CLASSIC[..2] {
        assert_near(middle(&rig.set(path).radiance(&scene, &scenes::flat_camera(), [3, 3])), expected, 0.01);
    }
}
