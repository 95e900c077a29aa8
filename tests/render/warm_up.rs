//! After a warm-up, no frame waits for a pipeline.

use lightloop::{
    ash::vk::Format,
    glam::{Quat, Vec3},
    scene::{Camera, Scatter, Scene},
    settings::{Eye, Settings, View},
};

use crate::support::*;

const SIZE: [u32; 2] = [48, 27];
const FRAMES: usize = 24;

/// Turns right round three times on the way from the scene's camera to far beyond the scene, nodding as it goes.
fn fly(scene: &mut Scene, assignments: &str, mut animate: impl FnMut(&mut Scene, f32)) {
    let (mut rig, start, bounds) = (Rig::new(), scene.cameras[0].clone(), scene.bounds().unwrap());
    rig.set_settings(with(Settings::default(), |it| it.apply(&overrides(assignments)).unwrap())).unwrap();
    rig.warm_up(scene, &[start.clone().into()], SIZE, Format::R8G8B8A8_SRGB).unwrap();
    assert!(rig.stats().is_none());
    let mut sights = Vec::new();
    for frame in 0..FRAMES {
        let (along, angle) = (frame as f32 / FRAMES as f32, frame as f32 * 0.8);
        let camera: Camera = with(start.clone(), |it| {
            it.position = start.position.lerp(bounds.max * Vec3::new(2.0, 1.0, 2.0), along.powi(4));
            it.rotation = Quat::from_rotation_y(angle) * start.rotation * Quat::from_rotation_x((angle * 0.7).sin());
        });
        animate(scene, along);
        let stats = rig.frame(scene, &camera, SIZE);
        assert_eq!(stats.pipelines_built, 0, "frame {frame}");
        sights.push(stats.views[0].visible_instances);
    }
    assert!(sights.iter().min() < sights.iter().max());
    assert!(rig.set("path=multi-pass").frame(&Scene::pillars().unwrap().0, &start, SIZE).pipelines_built > 0);
}

#[test]
fn a_flight_through_the_showcase_builds_no_pipeline() {
    let settings = "sky.mode=procedural reflections.screen_space=true reflections.size=32 fog.mode=volumetric \
        shadows.cascade_size=256 shadows.atlas_size=512";
    fly(&mut Scene::showcase().unwrap(), settings, |_, _| {});
}

#[test]
fn a_flight_through_the_city_builds_no_pipeline() {
    let (mut scene, city) = Scene::city().unwrap();
    city.light(&mut scene, &with(Scatter::new(10_000, 1), |it| it.shadow_share = 1.0)).unwrap();
    let settings = "lighting.emissive=true reflections.screen_space=true fog.mode=exponential anti_aliasing=taa";
    fly(&mut scene, settings, |scene, time| city.drive(scene, time).unwrap());
}

#[test]
fn a_constant_that_changes_nothing_needs_no_other_pipeline() {
    let (mut rig, (scene, camera)) = (Rig::new(), crate::scenes::lit_yard(1));
    assert!(rig.frame(&scene, &camera, SIZE).pipelines_built > 5);
    // The list passes are given every switch of the lists, and only lighting has any use for this one.
    let mut sunny = scene.clone();
    sunny.add_light(lightloop::scene::Light::directional(Vec3::NEG_Y, Vec3::ONE, 1.0)).unwrap();
    assert_eq!(rig.set("lighting.classify_tiles=false").frame(&scene, &camera, SIZE).pipelines_built, 1);
    assert_eq!(rig.frame(&sunny, &camera, SIZE).pipelines_built, 1);
}

fn warms_up_side_by_side(eyes: [Eye; 2], yfov: f32, size: [u32; 2]) {
    let (mut rig, (scene, mut camera)) = (Rig::new(), crate::scenes::lit_yard(1));
    camera.set_yfov(yfov).unwrap();
    let views = [with(View::from(camera), |it| it.eyes = Some(eyes))];
    rig.set("render_scale=2").warm_up(&scene, &views, size, Format::R8G8B8A8_SRGB).unwrap();
    rig.render_offscreen(&scene, &views, size).unwrap();
    assert_eq!(rig.finish().unwrap().pipelines_built, 0);
}

#[test]
fn eyes_too_large_for_a_layer_each_can_be_warmed_up() {
    warms_up_side_by_side(Eye::parallel(0.1), 0.01, [8200, 8]);
}

#[test]
fn eyes_turned_far_apart_can_be_warmed_up() {
    let eyes = [1.25, -1.25].map(|yaw| with(Eye::parallel(0.0)[0], |it| it.rotation = Quat::from_rotation_y(yaw)));
    // With a layer each, the second lens would take in over 180 degrees.
    [0.2, 0.5].into_iter().for_each(|yfov| warms_up_side_by_side(eyes, yfov, SIZE));
}

#[test]
fn a_warm_up_after_many_lights_have_moved_loses_none() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), crate::scenes::pillars(10_000));
    rig.frame(&scene, &camera, SIZE);
    let (handles, places): (Vec<_>, Vec<_>) =
        scene.lights().step_by(4).map(|(handle, it)| (handle, it.position * Vec3::new(-1.0, 1.0, -1.0))).unzip();
    scene.move_lights(&handles, &places).unwrap();
    let before = rig.last().frame;
    rig.warm_up(&scene, &[camera.clone().into()], SIZE, Format::R8G8B8A8_SRGB).unwrap();
    assert_eq!(rig.last().frame, before);
    let expected = Rig::new().radiance(&scene, &camera, SIZE);
    assert_same(&rig.radiance(&scene, &camera, SIZE), &expected, "after the warm-up");
}
