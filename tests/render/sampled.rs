//! Sampled lights, against rays cast on the CPU and against shading every light.

use fastrand::Rng;
use lightloop::{
    glam::{Vec3, vec2, vec3},
    scene::*,
    settings::View,
};

use crate::{
    scenes::*,
    support::{
        sampling::*,
        shadowing::{by_rays, error, leak, next_frame},
        *,
    },
};

const ON: &str = "lighting.sampling=on shadows.enabled=true";

#[track_caller]
fn assert_close(found: &[Vec3], expected: &[Vec3], most: f32, what: &str) {
    let (error, bias) = (error(found, expected), bias(found, expected));
    println!("{what}: the error is {error}, and the bias {bias}");
    assert!(error < most && bias.abs() < 0.02, "{what}: the error is {error}, and the bias {bias}");
}

fn after_frames(rig: &mut Rig, count: u32, scene: &Scene, camera: &Camera, size: [u32; 2]) -> Vec<Vec3> {
    (0..count).fold(Vec::new(), |_, _| colors(&next_frame(rig, scene, camera, size)))
}

#[test]
fn lights_with_no_range_match_rays_and_are_never_listed() {
    let (mut rig, (scene, camera), size) = (Rig::new(), hotel_with_no_range(2000), [160, 90]);
    let spots = Spots::by_rays(&scene, &camera, size, 7);
    for settings in ["async_compute=on", "path=forward forward.depth_prepass=false"] {
        let found = spots.of(&colors(&rig.set(&format!("{ON} {settings}")).radiance(&scene, &camera, size)));
        assert_close(&found, &spots.expected, 0.04, settings);
        assert!(leak(&found, &spots.expected) < 0.02 && !rig.ran("light bounds") && !rig.ran("choose lights"));
    }
    let frame = arriving(rig.set("lighting.sampling=auto shadows.enabled=true"), &scene, &camera, size);
    assert!(error(&spots.of(&frame), &spots.expected) < 0.1, "{}", error(&spots.of(&frame), &spots.expected));
    let view = &rig.last().views[0];
    assert_eq!((view.sampled_lights, view.samples_per_pixel, view.listed_lights), (2000, 2, 0));
}

#[test]
fn a_still_is_the_exact_picture_for_every_kind_of_light_at_any_place() {
    let (mut rig, size) = (Rig::new(), [96, 64]);
    for origin in [Vec3::ZERO, vec3(3000.0, -500.0, 1000.0)] {
        let (mut scene, camera) = yard(1, origin);
        add_lights(&mut scene, 1, 120, origin);
        let lamp =
            |at: Vec3, amount: f32| Light::point(origin + at, vec3(1.0, 0.7, 0.4), amount, Some(14.0)).with_shadow();
        let shapes = [
            (LightShape::Rectangle { size: vec2(2.0, 1.0) }, 20.0),
            (LightShape::Tube { length: 3.0, radius: 0.1 }, 30.0),
            (LightShape::Pyramid { half_angles: vec2(0.5, 0.3) }, 60.0),
            (LightShape::Box { size: vec2(3.0, 2.0) }, 2.0),
        ];
        for (place, (shape, amount)) in (0..).zip(shapes) {
            let light = lamp(vec3(3.0 * place as f32 - 4.5, 6.0, 1.0), amount);
            scene.add_light(light.into_shape(shape, vec3(0.1, -1.0, -0.2))).unwrap();
        }
        scene.add_light(with(lamp(vec3(0.0, 5.0, 4.0), 30.0), |it| it.layers = 2)).unwrap();
        scene.add_light(lamp(vec3(2.0, 5.0, 5.0), 30.0)).unwrap();
        scene.add_light(Light::directional(vec3(0.6, -0.55, 0.4), Vec3::ONE, 0.5).with_shadow()).unwrap();
        let methods = ["shadows.enabled=false", "shadows.method=traced", "shadows.method=maps shadows.atlas_size=1024"];
        for method in &methods[..if origin == Vec3::ZERO { 3 } else { 1 }] {
            let [exact, found] = ["off", "on"].map(|mode| {
                colors(&rig.set(&format!("{ON} {method} lighting.sampling={mode}")).radiance(&scene, &camera, size))
            });
            assert_close(&found, &exact, 0.03, &format!("{method} at {origin}"));
        }
    }
}

#[test]
fn every_class_of_material_is_sampled_as_it_is_shaded() {
    let (mut rig, mut scene, size) = (Rig::new(), Scene::gallery().unwrap(), [128, 64]);
    scene.edit_lights(|_, light| light.intensity = 0.0).unwrap();
    let (bounds, camera) = (scene.subject_bounds().unwrap(), scene.cameras[0].clone());
    let above = Bounds::new(bounds.min + Vec3::Y * 3.0, bounds.max + Vec3::Y * 3.0);
    scene.scatter_lights(&above, &with(Scatter::new(40, 1), |it| it.overlap = 4000.0)).unwrap();
    let [exact, found] = ["off", "on"]
        .map(|mode| colors(&rig.set(&format!("lighting.sampling={mode}")).radiance(&scene, &camera, size)));
    assert_close(&found, &exact, 0.02, "the gallery");
}

#[test]
fn the_tree_follows_lights_that_move_come_and_go() {
    let (mut rig, mut other, mut scene, size) = (Rig::new(), Rig::new(), wall(matte()), [64, 64]);
    let (mut rng, camera) = (Rng::with_seed(1), flat_camera());
    let mut lamp = |x: f32| Light::point(vec3(x, 0.0, 0.35) + in_cube(&mut rng, 0.2), Vec3::ONE, 0.001, Some(0.8));
    let first: Vec<_> = (0..300).map(|_| scene.add_light(lamp(-0.6)).unwrap()).collect();
    rig.set("lighting.sampling=on");
    for step in 0..4 {
        match step {
            0 => {}
            1 => scene.edit_lights(|_, light| light.position.x += 1.2).unwrap(),
            // Few enough for the spare leaves, and then too many.
            2 => (0..20).for_each(|_| _ = scene.add_light(with(lamp(-0.6), |it| it.intensity = 0.01)).unwrap()),
            _ => {
                first.iter().for_each(|&light| _ = scene.remove_light(light).unwrap());
                (0..900).for_each(|_| _ = scene.add_light(lamp(0.0)).unwrap());
            }
        }
        // A cut drops the filter's history, so this is the tree's own doing.
        let view = with(View::from(camera.clone()), |view| view.cut = true);
        let found = colors(&rig.render_next_radiance(&scene, &[view], size).unwrap());
        let exact = colors(&other.radiance(&scene, &camera, size));
        assert!(
            rig.ran("refit light BVH") && error(&found, &exact) < 0.25 && bias(&found, &exact).abs() < 0.06,
            "{step}"
        );
    }
    rig.frame(&scene, &camera, size);
    assert!(!rig.ran("refit light BVH") && rig.last().uploaded_bytes == 0);
}

#[test]
fn highlights_on_smooth_metal_stay_sharp() {
    let (mut rig, mut scene, size) = (Rig::new(), wall(Material::new(Vec3::ONE, 1.0, 0.08)), [96, 96]);
    let (mut rng, camera) = (Rng::with_seed(2), Camera::look_at(Vec3::Z * 4.0, Vec3::ZERO, 0.6));
    // Thousands of lights stand to the side, and the mirror shows only nine.
    for _ in 0..3000 {
        let place = vec3(12.0, 0.0, 5.0) + in_cube(&mut rng, 4.0);
        scene.add_light(casting(Light::point(place, Vec3::ONE, 0.02, None), 0.0)).unwrap();
    }
    for at in 0..9 {
        let place = vec3((at % 3 - 1) as f32 * 1.4, (at / 3 - 1) as f32 * 1.4, 4.5);
        scene.add_light(casting(Light::point(place, Vec3::ONE, 0.02, None), 0.0)).unwrap();
    }
    let peaks = |pixels: &[Vec3]| pixels.iter().map(|pixel| pixel.x * pixel.x).sum::<f32>().sqrt();
    let still = colors(&rig.set(ON).radiance(&scene, &camera, size));
    let moving = arriving(&mut rig, &scene, &camera, size);
    let exact = colors(&rig.set("").radiance(&scene, &camera, size));
    for (found, most) in [(still, 0.03), (moving, 0.12)] {
        let (sharpness, error) = (peaks(&found) / peaks(&exact), mean_error(&found, &exact));
        println!("{sharpness} {error}");
        assert!((sharpness - 1.0).abs() < most && error < 2.0 * most, "{sharpness} as sharp, with an error of {error}");
    }
}

#[test]
fn a_light_that_is_switched_off_is_gone_within_a_few_frames() {
    let (mut rig, (mut scene, camera), size) = (Rig::new(), hotel_with_no_range(2000), [128, 72]);
    let red = casting(Light::point(vec3(2.0, 2.0, 10.0), Vec3::X, 30.0, None), 0.0);
    let (without, lamp) = (after_frames(rig.set(ON), 16, &scene, &camera, size), scene.add_light(red).unwrap());
    let with_it = after_frames(&mut rig, 30, &scene, &camera, size);
    let room: Vec<usize> = (0..with_it.len()).filter(|&at| with_it[at].x > without[at].x + 1.0).collect();
    let added = |pixels: &[Vec3]| room.iter().map(|&at| pixels[at].x - without[at].x).sum::<f32>();
    scene.set_light(lamp, with(red, |it| it.intensity = 0.0)).unwrap();
    let left = added(&after_frames(&mut rig, 4, &scene, &camera, size)) / added(&with_it);
    assert!(room.len() > 100 && left.abs() < 0.05, "{left} of it is left on {} pixels", room.len());
}

#[test]
fn a_change_of_colour_shows_as_soon_as_one_of_brightness() {
    let (mut rig, mut scene, size) = (Rig::new(), wall(matte()), [48, 48]);
    for index in 0..30 {
        let place = vec3((index % 6) as f32 * 0.4 - 1.0, (index / 6) as f32 * 0.4 - 1.0, 2.0);
        scene.add_light(casting(Light::point(place, vec3(0.9, 0.6, 0.3), 1.0, None), 0.0)).unwrap();
    }
    after_frames(rig.set(ON), 30, &scene, &flat_camera(), size);
    scene.edit_lights(|_, light| light.color = vec3(0.3, 0.6, 0.9)).unwrap();
    let found = after_frames(&mut rig, 3, &scene, &flat_camera(), size);
    assert_close(&found, &by_rays(&scene, &flat_camera(), size), 0.05, "three frames on");
}

#[test]
fn a_shaped_light_that_is_out_of_sight_takes_nothing_from_the_first() {
    let (mut rig, mut scene) = (Rig::new(), wall(matte()));
    scene.add_light(Light::point(Vec3::Z, Vec3::ONE, 1.0, None)).unwrap();
    let far = Light::point(Vec3::X * 500.0, Vec3::ONE, 1.0, Some(2.0));
    scene.add_light(far.into_shape(LightShape::Rectangle { size: vec2(1.0, 1.0) }, Vec3::NEG_Z)).unwrap();
    let found = colors(&rig.set(ON).radiance(&scene, &flat_camera(), [16, 16]));
    assert_close(&found, &by_rays(&scene, &flat_camera(), [16, 16]), 0.01, "a still");
}

#[test]
fn one_dim_light_lights_its_room_beside_thousands_of_hidden_bright_ones() {
    let (mut rig, mut scene, size) = (Rig::new(), Scene::hotel().unwrap(), [96, 96]);
    let camera = Camera::look_at(vec3(2.0, 9.0, 2.1), vec3(2.0, 0.0, 2.0), 0.5);
    scene.add_light(casting(Light::point(vec3(2.3, 2.0, 1.6), Vec3::ONE, 1.0, None), 0.0)).unwrap();
    let (expected, mut rng) = (by_rays(&scene, &camera, size), Rng::with_seed(3));
    for at in 0..4000 {
        let room = [vec3(-2.0, 1.8, 2.0), vec3(6.0, 1.8, 2.0), vec3(2.0, 1.8, -2.0), vec3(2.0, 1.8, 6.0)][at % 4];
        let place = room + in_cube(&mut rng, 1.0) * vec3(1.8, 0.4, 1.8);
        scene.add_light(casting(Light::point(place, Vec3::ONE, 100.0, None), 0.0)).unwrap();
    }
    assert_close(&colors(&rig.set(ON).radiance(&scene, &camera, size)), &expected, 0.05, "a still");
    let frame = after_frames(Rig::new().set(ON), 20, &scene, &camera, size);
    assert!(error(&frame, &expected) < 0.1, "{}", error(&frame, &expected));
}

#[test]
fn auto_keeps_the_standard_load_exact_at_any_count() {
    let mut rig = Rig::new();
    for count in [10_000, 100_000] {
        let (mut scene, slab) = Scene::pillars().unwrap();
        scene.scatter_lights(&slab, &Scatter::new(count, 1)).unwrap();
        after_frames(rig.set("lighting.sampling=auto"), 3, &scene, &scene.cameras[0], [640, 360]);
        assert!(rig.ran("FPTL") && !rig.ran("RIS"), "{count}");
    }
}

#[test]
fn auto_samples_only_the_long_lists_and_shows_no_seam() {
    let (mut rig, mut scene, size, mut rng) = (Rig::new(), wall(matte()), [128, 128], Rng::with_seed(4));
    let camera = Camera::look_at(Vec3::Z * 10.0, Vec3::ZERO, 0.6);
    scene.add_light(Light::point(vec3(1.5, 0.0, 1.0), Vec3::ONE, 2.0, Some(9.0))).unwrap();
    after_frames(rig.set("lighting.sampling=auto"), 3, &scene, &camera, size);
    assert!(!rig.ran("RIS") && rig.last().views[0].sampled_lights == 0);
    for _ in 0..8000 {
        let place = vec3(-1.7, 0.0, 0.35) + in_cube(&mut rng, 1.0) * vec3(1.0, 2.5, 0.1);
        scene.add_light(Light::point(place, Vec3::ONE, 0.0005, Some(0.7))).unwrap();
    }
    let exact = colors(&Rig::new().radiance(&scene, &camera, size));
    for settings in ["", "path=forward"] {
        let found = after_frames(rig.set(&format!("lighting.sampling=auto {settings}")), 20, &scene, &camera, size);
        assert!(rig.ran("RIS") && rig.ran("light bounds"));
        let column = |pixels: &[Vec3], x: usize| pixels.iter().skip(x).step_by(128).map(|it| it.x).sum::<f32>();
        let usual = (0..128).map(|x| column(&exact, x)).sum::<f32>() / 128.0;
        for x in 0..128 {
            let miss = (column(&found, x) - column(&exact, x)).abs() / column(&exact, x).max(usual);
            assert!(miss < if x < 80 { 0.03 } else { 0.002 }, "column {x} is {miss} out");
        }
        assert!(mean_error(&found, &exact) > 0.002);
    }
    // A still would gain nothing, and a reference must be exact.
    let still = colors(&rig.set("lighting.sampling=auto").radiance(&scene, &camera, size));
    assert!(mean_error(&still, &exact) < 1e-3 && !rig.ran("RIS"));
    rig.set("lighting.sampling=on light_lists.mode=none").frame(&scene, &camera, [8, 8]);
    assert!(!rig.ran("RIS"));
}

#[test]
fn transparents_fog_and_msaa_are_sampled_too() {
    let (mut rig, (mut scene, camera), size) = (Rig::new(), yard(1, Vec3::ZERO), [64, 48]);
    let mut rng = Rng::with_seed(5);
    for _ in 0..60 {
        let place = Vec3::Y * 6.0 + in_cube(&mut rng, 1.0) * vec3(6.0, 1.0, 6.0);
        scene.add_light(casting(Light::point(place, Vec3::ONE, 2.0, None), 0.0)).unwrap();
    }
    let veil = with(matte(), |it| (it.alpha, it.base_color.w, it.double_sided) = (Alpha::Blend, 0.7, true));
    let veil = add(&mut scene, Mesh::cube(), veil, placed(vec3(0.0, 1.5, 4.0), [7.0, 3.0, 1.0]));
    edit(&mut scene, veil, |it| it.casts_shadows = false);
    let fog = "fog.mode=volumetric fog.density=0.04 fog.distance=30 async_compute=on";
    for settings in [fog, "path=forward forward.msaa=4"] {
        let [exact, found] = ["off", "on"].map(|mode| {
            colors(&rig.set(&format!("{ON} {settings} lighting.sampling={mode}")).radiance(&scene, &camera, size))
        });
        assert_close(&found, &exact, 0.04, settings);
        assert_eq!(rig.last().views[0].list_entries, 0);
    }
}
