//! FPTL lists and clusters give the picture that no lists do, however hard the case.

use std::f32::consts::FRAC_PI_2;

use fastrand::Rng;
use lightloop::{
    Picture,
    glam::{Quat, Vec3, vec3},
    scene::{Camera, Light, Material, Projection, Scene},
};

use crate::{
    scenes::{self, add_lights, between, in_cube, lit_yard, yard},
    support::{reference::Reference, *},
};

const SIZE: [u32; 2] = [203, 117];
const LISTS: [&str; 3] =
    ["light_lists.mode=fptl", "light_lists.mode=cluster", "light_lists.mode=cluster light_lists.cover_volume=true"];

/// Returns the picture that they agree on.
#[track_caller]
pub fn assert_lists_agree(rig: &mut Rig, scene: &Scene, camera: &Camera, size: [u32; 2]) -> Picture<f32> {
    let expected = rig.set("light_lists.mode=none").radiance(scene, camera, size);
    for lists in LISTS {
        assert_same(&rig.set(lists).radiance(scene, camera, size), &expected, lists);
    }
    let forward = rig.set("path=forward light_lists.mode=none").radiance(scene, camera, size);
    for lists in ["path=forward", "path=forward forward.depth_prepass=false"] {
        assert_same(&rig.set(lists).radiance(scene, camera, size), &forward, lists);
    }
    expected
}

fn yard_with(lights: impl IntoIterator<Item = Light>) -> (Scene, Camera) {
    with(yard(1, Vec3::ZERO), |(scene, _)| lights.into_iter().for_each(|light| _ = scene.add_light(light).unwrap()))
}

fn white(position: Vec3, range: Option<f32>) -> Light {
    Light::point(position, Vec3::ONE, 5.0, range)
}

#[test]
fn random_scenes_from_random_cameras() {
    let mut rig = Rig::new();
    for seed in 0..16 {
        let (mut scene, mut rng) = (yard(seed, Vec3::ZERO).0, Rng::with_seed(seed + 100));
        add_lights(&mut scene, seed, 300, Vec3::ZERO);
        let mut camera =
            Camera::look_at(in_cube(&mut rng, 7.0).with_y(between(&mut rng, 0.1, 6.0)), in_cube(&mut rng, 2.0), 1.0);
        camera.rotation *= Quat::from_rotation_z(rng.f32() * 6.0);
        let (near, far) = (between(&mut rng, -7.0, 1.0).exp2(), between(&mut rng, 9.0, 30.0));
        camera.projection = match seed % 4 {
            0 => Projection::Orthographic { half_height: between(&mut rng, 1.0, 9.0), near: 0.0, far },
            1 => Projection::Perspective { yfov: between(&mut rng, 0.2, 2.5), near, far: Some(far) },
            _ => Projection::Perspective { yfov: between(&mut rng, 0.2, 2.5), near, far: None },
        };
        assert!(mean(&assert_lists_agree(&mut rig, &scene, &camera, SIZE)) > 0.0, "seed {seed} shows nothing");
    }
}

#[test]
fn thousands_of_lights_on_one_spot() {
    let mut rng = Rng::with_seed(2);
    let pile = (0..5000).map(|at| {
        let light = Light::point(vec3(0.0, 0.6, 5.0) + in_cube(&mut rng, 0.2), Vec3::ONE, 0.001, Some(1.5));
        if at % 3 == 0 { light.into_spot(Vec3::NEG_Y, 0.2, 1.2) } else { light }
    });
    let ((scene, camera), mut rig) = (yard_with(pile), Rig::new());
    assert_lists_agree(&mut rig, &scene, &camera, [96, 64]);
    let picture = rig.set("").radiance(&scene, &camera, [96, 64]);
    assert!(rig.last().views[0].longest_list > 3000);
    assert!(agreement(&picture, &reference::render(&scene, &camera, [96, 64])) >= 0.997);
}

/// lavapipe ends loops silently after 65,535 iterations.
#[test]
fn more_lights_on_a_pixel_than_one_shader_may_loop_over() {
    let (mut rig, camera) = (Rig::new(), scenes::flat_camera());
    let mut scene = scenes::wall(Material::new(Vec3::ONE, 0.0, 1.0));
    let light = Light::point(Vec3::Z, Vec3::ONE, 1.0, Some(3.0));
    scene.add_light(light).unwrap();
    let one = rig.radiance(&scene, &camera, [3, 3]);
    (1..100_000).for_each(|_| _ = scene.add_light(light).unwrap());
    for settings in LISTS.into_iter().chain(["light_lists.mode=none", "path=forward"]) {
        let many = rig.set(&format!("exposure.stops=-10 {settings}")).radiance(&scene, &camera, [3, 3]);
        assert_near(middle(&many), middle(&one) * 100_000.0, 0.01);
    }
}

#[test]
fn short_windows_add_up_to_the_whole() {
    let ((mut scene, camera), mut rig) = (lit_yard(3), Rig::new());
    (0..12)
        .for_each(|at| _ = scene.add_light(Light::directional(vec3(at as f32, -9.0, -3.0), Vec3::ONE, 0.02)).unwrap());
    for path in ["path=deferred sky.mode=gradient", "path=forward sky.mode=gradient"] {
        let whole = rig.set(path).radiance(&scene, &camera, SIZE);
        let windowed = rig.set(&format!("{path} light_lists.lights_per_pass=5")).radiance(&scene, &camera, SIZE);
        assert_all_within(&windowed, &whole, 0.01, path);
    }
}

#[test]
fn a_pool_that_overflows_on_the_first_frame_loses_nothing_and_then_grows() {
    let (scene, camera) = lit_yard(7);
    let expected = Rig::new().set("light_lists.mode=none").radiance(&scene, &camera, SIZE);
    // Too small for any big tile, for some big tiles, and for some fine lists.
    for (lists, entries) in LISTS.into_iter().flat_map(|lists| [(lists, 1), (lists, 100), (lists, 600)]) {
        let mut rig = Rig::new();
        rig.set(&format!("{lists} light_lists.initial_pool_entries={entries}"));
        assert_same(&rig.radiance(&scene, &camera, SIZE), &expected, lists);
        assert!(rig.last().frame == 1 && rig.last().views[0].overflowed_lists > 0);
        (0..3).for_each(|_| _ = rig.frame(&scene, &camera, SIZE));
        assert_same(&rig.radiance(&scene, &camera, SIZE), &expected, lists);
        assert_eq!(rig.last().views[0].overflowed_lists, 0);
    }
}

#[test]
fn what_one_frame_in_flight_learns_of_the_pool_is_not_undone_by_the_next() {
    let ((scene, camera), mut rig) = (lit_yard(7), Rig::new());
    let away = Camera::look_at(Vec3::Y * 1e3, Vec3::Y * 2e3, 1.0);
    // Pipelines are built, and the pool starts afresh.
    rig.render_offscreen(&scene, &[away.clone().into()], SIZE).unwrap();
    rig.frame(&scene, &camera, SIZE);
    rig.set("light_lists.initial_pool_entries=100");
    for camera in [&camera, &away] {
        rig.render_offscreen(&scene, &[camera.clone().into()], SIZE).unwrap();
    }
    rig.finish().unwrap();
    assert!(rig.frame(&scene, &camera, SIZE).views[0].pool_entries > 100);
}

#[test]
fn a_pool_held_at_its_limit_loses_nothing() {
    let ((scene, camera), mut rig) = (lit_yard(7), Rig::new());
    let expected = rig.radiance(&scene, &camera, SIZE);
    rig.set("limits.pool_entries=500");
    for _ in 0..3 {
        assert_same(&rig.radiance(&scene, &camera, SIZE), &expected, "limited");
        assert!(rig.last().views[0].pool_entries == 500 && rig.last().views[0].overflowed_lists > 0);
    }
}

#[test]
fn the_camera_inside_behind_or_at_a_light() {
    let (mut rig, camera) = (Rig::new(), yard(1, Vec3::ZERO).1);
    let ahead = camera.rotation * Vec3::NEG_Z;
    for offset in [0.0, 0.05, -0.05, 0.1, 2.0, -2.0, -5.0] {
        let point = white(camera.position + ahead * offset, Some(14.0));
        for light in [point, point.into_spot(ahead, 0.1, 0.4), point.into_spot(Vec3::NEG_Y, 0.5, 1.3)] {
            assert!(mean(&assert_lists_agree(&mut rig, &yard_with([light]).0, &camera, [100, 70])) > 0.0);
        }
    }
}

#[test]
fn lights_across_the_near_and_far_planes() {
    let (mut rig, mut rng, (mut scene, mut camera)) = (Rig::new(), Rng::with_seed(8), yard(1, Vec3::ZERO));
    for depth in [7.0, 13.0].repeat(150) {
        let position =
            camera.position + camera.rotation * (in_cube(&mut rng, 6.0) * vec3(1.0, 0.6, 0.2) - Vec3::Z * depth);
        let light = white(position, Some(between(&mut rng, 0.5, 4.0)));
        scene
            .add_light(if rng.bool() {
                light
            } else {
                light.into_spot(in_cube(&mut rng, 1.0), 0.0, between(&mut rng, 0.1, 1.5))
            })
            .unwrap();
    }
    for lens in [
        Projection::Perspective { yfov: 1.0, near: 7.0, far: Some(13.0) },
        Projection::Orthographic { half_height: 5.0, near: 7.0, far: 13.0 },
    ] {
        camera.projection = lens;
        assert!(mean(&assert_lists_agree(&mut rig, &scene, &camera, SIZE)) > 0.0);
    }
}

#[test]
fn spots_from_a_hairline_to_a_right_angle() {
    let (mut rig, mut rng) = (Rig::new(), Rng::with_seed(4));
    for outer in [0.003, 0.02, 0.2, FRAC_PI_2 / 2.0, 1.2, FRAC_PI_2] {
        let spots: Vec<_> = [Some(12.0), None]
            .repeat(20)
            .into_iter()
            .map(|range| {
                // Narrow cones are dim by the extension's formula, and must still show.
                let light = Light::point(
                    in_cube(&mut rng, 9.0).with_y(4.0),
                    Vec3::ONE,
                    (0.01 / (outer * outer * outer)).max(0.5),
                    range,
                );
                light.into_spot(in_cube(&mut rng, 3.0).with_y(0.0) - light.position, outer * 0.5, outer)
            })
            .collect();
        let (scene, camera) = yard_with(spots);
        assert!(mean(&assert_lists_agree(&mut rig, &scene, &camera, [320, 180])) > 0.0, "{outer}");
    }
}

#[test]
fn lights_with_no_range_a_huge_one_or_a_tiny_one() {
    let ranges = [None, Some(1e30), Some(1e6), Some(1e-30), Some(3.0), None];
    let (scene, camera) = yard_with(
        (0..).zip(ranges).map(|(at, range)| white(vec3(at as f32 * 3.0 - 8.0, 2.0, 30.0 - at as f32 * 8.0), range)),
    );
    let mut rig = Rig::new();
    let picture = assert_lists_agree(&mut rig, &scene, &camera, [400, 240]);
    assert!(agreement(&picture, &reference::render(&scene, &camera, [400, 240])) >= 0.997);
}

#[test]
fn a_light_exactly_on_a_surface_stays_finite() {
    let mut scene = scenes::wall(Material::new(Vec3::ONE, 0.0, 0.0));
    [Vec3::ZERO, Vec3::Z * 1e-5]
        .into_iter()
        .for_each(|at| _ = scene.add_light(Light::point(at, Vec3::ONE, 1e30, Some(2.0))).unwrap());
    assert!(mean(&assert_lists_agree(&mut Rig::new(), &scene, &scenes::flat_camera(), [9, 9])) > 0.0);
}

#[test]
fn very_wide_and_very_narrow_lenses() {
    let (mut rig, (scene, mut camera)) = (Rig::new(), lit_yard(9));
    for degrees in [0.05f32, 150.0, 175.0] {
        camera.set_yfov(degrees.to_radians()).unwrap();
        assert!(mean(&assert_lists_agree(&mut rig, &scene, &camera, SIZE)) > 0.0);
    }
}

#[test]
fn a_scene_kilometres_from_the_origin() {
    let origin = vec3(-40_000.0, 5000.0, 25_000.0);
    let (mut scene, camera) = yard(10, origin);
    add_lights(&mut scene, 10, 300, origin);
    assert!(mean(&assert_lists_agree(&mut Rig::new(), &scene, &camera, SIZE)) > 0.0);
}

#[test]
fn awkward_sizes() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), lit_yard(11));
    scene.add_light(white(camera.position, Some(30.0))).unwrap();
    for size in [[1, 1], [1280, 1], [1, 300], [17, 15], [65, 63], [129, 257]] {
        assert!(mean(&assert_lists_agree(&mut rig, &scene, &camera, size)) > 0.0, "{size:?}");
    }
}

#[test]
fn no_lights_no_geometry_or_neither() {
    let (mut rig, (dark, camera)) = (Rig::new(), yard(1, Vec3::ZERO));
    for scene in [dark, Scene::new(), with(Scene::new(), |scene| add_lights(scene, 1, 50, Vec3::ZERO))] {
        assert_eq!(mean(&assert_lists_agree(&mut rig, &scene, &camera, SIZE)), 0.0);
    }
}

#[test]
fn async_compute_submits_apart_and_changes_nothing() {
    let (mut rig, (scene, camera)) = (Rig::new(), lit_yard(12));
    for lists in LISTS.into_iter().chain(["path=forward forward.msaa=4", "path=forward forward.depth_prepass=false"]) {
        let expected = rig.set(&format!("{lists} async_compute=off")).radiance(&scene, &camera, SIZE);
        assert_eq!(rig.last().submissions, 1);
        rig.set(&format!("{lists} async_compute=on"));
        // Several frames in flight share the transient resources.
        (0..4).for_each(|_| _ = rig.render_offscreen(&scene, &[camera.clone().into()], SIZE).unwrap());
        assert_same(&rig.radiance(&scene, &camera, SIZE), &expected, lists);
        let bounds = rig.last().passes.iter().find(|pass| pass.name == "light bounds").unwrap();
        assert!(rig.last().submissions >= 3 && bounds.queue == lightloop::graph::QueueKind::Compute);
    }
}

#[test]
fn fptl_lists_hold_just_the_lights_that_reach_their_pixels() {
    let (size, (scene, camera), mut rig) = ([256, 144], lit_yard(13), Rig::new());
    let reference = Reference::new(&scene);
    let reaching = reference::every_pixel(size, |pixel| {
        let position = reference.seen_at(&camera, size, pixel)?.0.position;
        let reaches = |light: &Light| reference::incident(light, position).1.max_element() > 0.0;
        Some(
            scene
                .lights()
                .enumerate()
                .filter(|(_, (_, light))| reaches(light))
                .map(|(at, _)| 1u128 << at)
                .sum::<u128>(),
        )
    });
    let tile = |pixel: usize| pixel / 256 / 8 * 32 + pixel % 256 / 8;
    let mut perfect = vec![0u128; 32 * 18];
    reaching.iter().enumerate().for_each(|(pixel, lights)| perfect[tile(pixel)] |= lights.unwrap_or(0));
    let covered: Vec<_> =
        reaching.iter().enumerate().filter_map(|(pixel, lights)| Some((perfect[tile(pixel)], (*lights)?))).collect();
    let mean_of = |pick: fn(&(u128, u128)) -> u128| {
        covered.iter().map(|it| f64::from(pick(it).count_ones())).sum::<f64>() / covered.len() as f64
    };

    let view = rig.set("debug.count_lights=true").frame(&scene, &camera, size).views.remove(0);
    assert!((view.lights_reaching_per_pixel.unwrap() / mean_of(|it| it.1) - 1.0).abs() < 0.005);
    assert!((view.lights_evaluated_per_pixel.unwrap() / mean_of(|it| it.0) - 1.0).abs() < 0.01);
    let everything =
        rig.set("debug.count_lights=true light_lists.mode=none").frame(&scene, &camera, size).views.remove(0);
    assert_eq!(everything.lights_evaluated_per_pixel, Some(120.0));
}

#[test]
fn a_narrow_cone_is_bounded_as_a_cone() {
    let mut scene = scenes::wall(Material::new(Vec3::ONE, 0.0, 1.0));
    // Its sphere covers the whole wall, and it points away.
    scene.add_light(white(Vec3::Z * 2.0, Some(9.0)).into_spot(vec3(0.2, 0.1, 1.0), 0.1, 0.3)).unwrap();
    scene.add_light(white(Vec3::Z * 2.0, Some(9.0)).into_spot(Vec3::NEG_Z, 0.0, 0.05)).unwrap();
    let mut rig = Rig::new();
    rig.set("debug.count_lights=true light_lists.mode=cluster");
    assert_eq!(rig.frame(&scene, &scenes::flat_camera(), [64, 64]).views[0].listed_lights, 1);
    assert!(rig.frame(&scene, &scenes::flat_camera(), [512, 512]).views[0].lights_evaluated_per_pixel.unwrap() < 0.1);
}

#[test]
fn the_standard_load_meets_its_list_and_memory_targets() {
    let mut rig = Rig::new();
    for (lights, target) in [(1000, 1.4), (10_000, 1.7), (100_000, 2.1), (1_000_000, 3.0)] {
        let (scene, camera) = scenes::pillars(lights);
        let view = rig.set("debug.count_lights=true").frame(&scene, &camera, [1280, 720]).views.remove(0);
        let (evaluated, reaching) = (view.lights_evaluated_per_pixel.unwrap(), view.lights_reaching_per_pixel.unwrap());
        assert!(
            (4.5..7.5).contains(&reaching) && evaluated / reaching <= target && view.overflowed_lists == 0,
            "{view:?}"
        );
        if lights == 1_000_000 {
            assert!(rig.set("").frame(&scene, &camera, [1920, 1080]).gpu_memory_bytes < 400_000_000);
        }
    }
}
