//! Motion vectors, anti-aliasing and all that depends on earlier frames.

use lightloop::{
    Picture,
    glam::{Affine3A, Quat, Vec3, vec3},
    scene::*,
    settings::View,
};

use crate::{scenes::*, support::*};

pub const SIZE: [u32; 2] = [96, 64];

pub fn next(rig: &mut Rig, scene: &Scene, view: impl Into<View>, size: [u32; 2]) -> Picture<f32> {
    rig.render_next_radiance(scene, &[view.into()], size).unwrap()
}

#[test]
fn motion_vectors_match_reprojected_positions() {
    use lightloop::glam::{DVec2, DVec3};
    let (mut scene, before) = yard(2, vec3(300.0, 0.0, -200.0));
    let old = scene.clone();
    let after = with(before.clone(), |it| {
        (it.position, it.rotation) =
            (it.position + vec3(0.7, -0.2, 0.4), it.rotation * Quat::from_scaled_axis(vec3(0.05, 0.1, -0.08)))
    });
    for (settings, lens) in [
        ("copies.motion_vectors=true", None),
        ("anti_aliasing=taa path=forward", None),
        ("motion_blur.enabled=true", Some(Projection::Orthographic { half_height: 6.0, near: 0.0, far: 50.0 })),
    ] {
        let [before, after] =
            [&before, &after].map(|it| with(it.clone(), |it| it.projection = lens.unwrap_or(it.projection)));
        let mut rig = Rig::new();
        let motion = watch_motion(rig.set(settings));
        let moving: Vec<_> =
            old.instances().skip(2).step_by(2).map(|(handle, it)| (handle, it.world_from_mesh)).collect();
        let step = Affine3A::from_rotation_translation(Quat::from_rotation_y(0.3), vec3(0.1, 0.2, 0.0));
        for (camera, change) in [(&before, Affine3A::IDENTITY), (&after, step)] {
            moving
                .iter()
                .for_each(|&(handle, placed)| edit(&mut scene, handle, |it| it.world_from_mesh = placed * change));
            next(&mut rig, &scene, camera.clone(), SIZE);
        }

        let (found, caster) = (motion(), reference::Reference::new(&scene));
        let pixel_of = |point: DVec3| {
            let local = before.rotation.as_dquat().inverse() * (point - before.position.as_dvec3());
            let half_height = if lens.is_some() { 6.0 } else { -local.z * 0.5f64.tan() };
            DVec2::new(48.0 + local.x / half_height * 32.0, 32.0 - local.y / half_height * 32.0)
        };
        let errors = reference::every_pixel(SIZE, |[x, y]| {
            let [right, down, jitter_x, jitter_y] = found[(y * SIZE[0] + x) as usize].map(f64::from);
            let pixel = DVec2::new(f64::from(x) + 0.5 + jitter_x, f64::from(y) + 0.5 + jitter_y);
            let (origin, ray, near, far) = reference::camera_ray(&after, SIZE, pixel);
            let was = match caster.cast(origin, ray, near, far, true) {
                Some(hit) => {
                    let now = hit.instance().world_from_mesh;
                    let then = moving.iter().map(|it| it.1).find(|&placed| placed * step == now).unwrap_or(now);
                    (then.as_daffine3() * now.as_daffine3().inverse()).transform_point3(hit.position)
                }
                None if lens.is_none() => origin + ray * 1e9,
                None => return 0.0,
            };
            (pixel_of(was) - pixel).distance(DVec2::new(right, down))
        });
        // The rasteriser and the ray caster may disagree on which surface holds a pixel of an edge.
        let wrong = errors.iter().filter(|error| **error > 0.05).count();
        assert!(wrong <= 4, "{settings}: {wrong} pixels are off");
        next(&mut rig, &scene, after, SIZE);
        assert!(motion().iter().all(|it| it[0].hypot(it[1]) < 0.01), "{settings}: motion lasts one frame");
    }
}

/// Returns a function that gives the last frame's motion and jitter at each pixel.
pub fn watch_motion(rig: &mut Rig) -> impl Fn() -> Vec<[f32; 4]> + use<> {
    use lightloop::{gpu::Spirv, graph::Groups, passes::Point};
    let source = "#version 460
        #include \"lib/view.glsl\"
        uniform sampler2D motion;
        writeonly buffer Copy { vec4 copy[]; };
        void main() { copy[gl_WorkGroupID.y * view.size.x + gl_WorkGroupID.x] = vec4(texelFetch(motion, ivec2(gl_WorkGroupID), 0).xy, view.jitter); }";
    rig.add_shader("copy.comp", Spirv::from_glsl("copy.comp", source).unwrap()).unwrap();
    let (sender, receiver) = std::sync::mpsc::channel();
    rig.add_pass("copy", Point::AfterTransparents, move |frame| {
        let copy = frame.graph.buffer::<[f32; 4]>("copy", (SIZE[0] * SIZE[1]) as usize);
        let program = frame.program(&["copy.comp"]).bind("motion", frame.motion.unwrap()).bind("copy", copy);
        frame.graph.dispatch("copy", program, Groups::covering(SIZE, 1));
        sender.send(frame.graph.read_back("copy", copy)).unwrap();
        Ok(())
    });
    move || receiver.try_iter().last().unwrap().get().unwrap()
}

/// Cards at every angle, and a disc.
pub fn shards(shift: f32) -> Scene {
    let mut scene = wall(unlit(vec3(0.05, 0.08, 0.1)));
    for index in 0..9 {
        let (center, turn) = (
            vec3((index % 3) as f32 * 0.95 - 0.95 + shift, (index / 3) as f32 * 0.62 - 0.62, 1.0),
            Quat::from_rotation_z(0.06 + index as f32 * 0.177),
        );
        let (mesh, size) =
            if index == 7 { (Mesh::sphere(64), Vec3::splat(0.5)) } else { (Mesh::quad(), vec3(0.55, 0.25, 1.0)) };
        add(
            &mut scene,
            mesh,
            unlit(vec3(0.9, 0.7, 0.1 * index as f32)),
            Affine3A::from_scale_rotation_translation(size, turn, center),
        );
    }
    scene
}

pub fn sixty_four_samples(rig: &mut Rig, scene: &Scene) -> Vec<Vec3> {
    let large = rig.set("").radiance(scene, &flat_camera(), SIZE.map(|side| side * 8));
    reference::every_pixel(SIZE, |[x, y]| {
        (0..64).map(|it| rgb(at(&large, x * 8 + it % 8, y * 8 + it / 8))).sum::<Vec3>() / 64.0
    })
}

pub fn decoded(picture: Picture<u8>) -> Vec<Vec3> {
    picture
        .pixels
        .iter()
        .map(|pixel| Vec3::from([0, 1, 2].map(|at| reference::decode_srgb(f64::from(pixel[at]) / 255.0) as f32)))
        .collect()
}

pub fn squared_error(found: &[Vec3], expected: &[Vec3]) -> f32 {
    found.iter().zip(expected).map(|(a, b)| a.distance_squared(*b)).sum::<f32>().sqrt()
}

#[test]
fn each_anti_aliasing_mode_comes_closer_to_sixty_four_samples() {
    let (mut rig, scene, views) = (Rig::new(), shards(0.0), [View::from(flat_camera())]);
    let expected = sixty_four_samples(&mut rig, &scene);
    let mut error = |mode: &str| {
        squared_error(
            &decoded(
                rig.set(&format!("tone_mapping=clamp anti_aliasing={mode}"))
                    .render_picture(&scene, &views, SIZE)
                    .unwrap(),
            ),
            &expected,
        )
    };
    let none = error("none");
    for (mode, most) in [("fxaa", 0.75), ("smaa", 0.6), ("taa", 0.25)] {
        let share = error(mode) / none;
        println!("{mode}: {share}");
        assert!(share < most, "{mode} leaves {share} of the error");
    }

    // TAA as it runs from frame to frame: at rest, then with the cards moving.
    for (speed, most) in [(0.0, 0.5), (0.013, 0.75)] {
        let mut scene = shards(-speed * 39.0);
        let cards: Vec<_> = scene.instances().skip(1).map(|(handle, _)| handle).collect();
        let mut picture = next(&mut rig, &scene, flat_camera(), SIZE);
        for _ in 0..39 {
            cards.iter().for_each(|&card| edit(&mut scene, card, |it| it.world_from_mesh.translation.x += speed));
            picture = next(&mut rig, &scene, flat_camera(), SIZE);
        }
        let share = squared_error(&colors(&picture), &expected) / none;
        println!("taa at {speed}: {share}");
        assert!(share < most, "TAA at a speed of {speed} leaves {share} of the error");
    }
}

#[test]
fn a_cut_or_a_resize_leaves_no_ghost() {
    let (scene, camera) = lit_yard(5);
    let settings = "anti_aliasing=taa motion_blur.enabled=true fog.mode=volumetric fog.density=0.1 exposure.mode=auto exposure.adaptation=100";
    let nudged = with(camera.clone(), |it| it.position.x += 0.4);
    let cases: [(&str, View, [u32; 2]); 5] = [
        ("a stated cut", with(nudged.clone().into(), |it: &mut View| it.cut = true), SIZE),
        ("another camera", with(nudged, |it| it.name = "other".into()).into(), SIZE),
        ("a turn", with(camera.clone(), |it| it.rotation *= Quat::from_rotation_y(0.6)).into(), SIZE),
        ("a jump", with(camera.clone(), |it| it.position.z -= 6.0).into(), SIZE),
        ("a resize", camera.clone().into(), [80, 64]),
    ];
    let (mut rig, mut fresh) = (Rig::new(), Rig::new());
    for (what, view, size) in cases {
        for _ in 0..3 {
            next(rig.set(settings), &scene, camera.clone(), SIZE);
        }
        let views = [view];
        let (found, expected) = (
            rig.render_next(&scene, &views, size).unwrap(),
            fresh.set(settings).render_next(&scene.clone(), &views, size).unwrap(),
        );
        let worst =
            found.pixels.concat().iter().zip(expected.pixels.concat()).map(|(a, b)| a.abs_diff(b)).max().unwrap();
        assert!(worst <= 1, "{what} leaves a difference of {worst}");
    }
}

#[test]
fn history_does_not_trail_behind_what_moves() {
    let (mut rig, mut scene) = (Rig::new(), wall(unlit(Vec3::Z)));
    let card = add(&mut scene, Mesh::quad(), unlit(Vec3::X), placed(vec3(-1.0, 0.0, 1.0), [0.5; 3]));
    rig.set("anti_aliasing=taa");
    for _ in 0..8 {
        edit(&mut scene, card, |it| it.world_from_mesh.translation.x += 0.125);
        next(&mut rig, &scene, flat_camera(), SIZE);
    }
    let picture = next(&mut rig, &scene, flat_camera(), SIZE);
    assert!((0..38).all(|x| at(&picture, x, 32)[0] < 0.005) && middle(&picture).x > 0.99);
}

#[test]
fn fog_history_follows_the_camera() {
    let (mut scene, mut rig) = (Scene::new(), Rig::new());
    scene
        .add_light(Light::point(vec3(0.0, 0.0, -5.0), Vec3::ONE, 50.0, None).into_spot(Vec3::NEG_Y, 0.3, 0.6))
        .unwrap();
    let camera = |step: u32| {
        Camera::look_at(vec3(step as f32 * 0.2 - 2.0, -2.0, 0.0), vec3(step as f32 * 0.3 - 3.0, -2.0, -5.0), 1.0)
    };
    rig.set("fog.mode=volumetric fog.density=0.1 fog.distance=12 fog.resolution=high");
    let flown = (0..=10).map(|step| next(&mut rig, &scene, camera(step), [192, 128])).collect::<Vec<_>>().remove(10);
    let error = mean_error(&colors(&flown), &colors(&rig.radiance(&scene, &camera(10), [192, 128])));
    assert!(error < 0.2, "{error}");
}

#[test]
fn motion_blur_is_the_mean_over_the_open_shutter() {
    let (mut rig, mut scene) = (Rig::new(), wall(unlit(Vec3::ZERO)));
    let bar = add(&mut scene, Mesh::quad(), unlit(Vec3::ONE), placed(vec3(-0.75, 0.0, 1.0), [0.625, 1.0, 1.0]));
    next(rig.set("motion_blur.enabled=true motion_blur.max_length=0.5"), &scene, flat_camera(), SIZE);
    edit(&mut scene, bar, |it| it.world_from_mesh.translation.x = 0.0);
    let picture = next(&mut rig, &scene, flat_camera(), SIZE);
    for x in 0..96 {
        // It is 20 pixels wide, and covers 12 in half a frame.
        let expected = ((16.0 - (x as f32 - 47.5).abs()) / 12.0).clamp(0.0, 1.0);
        assert!((at(&picture, x, 32)[0] - expected).abs() < 0.06, "{} for {expected} at {x}", at(&picture, x, 32)[0]);
    }
    assert_eq!(at(&picture, 48, 14)[0], 0.0, "nothing spreads across the motion");
}

#[test]
fn exposure_adapts_at_its_rate_and_within_its_limits() {
    let (mut rig, mut scene) = (Rig::new(), wall(glow(Vec3::splat(0.0625))));
    let (material, settings) = (scene.materials().next().unwrap().0, "exposure.mode=auto exposure.adaptation=2");
    let stops = |rig: &mut Rig, scene: &Scene| rig.frame(scene, &flat_camera(), SIZE).views[0].metered_stops.unwrap();
    let dim = stops(rig.set(settings), &scene);
    scene.set_material(material, glow(Vec3::ONE)).unwrap();
    for seconds in [1.0f32, 2.0, 6.0] {
        scene.time = seconds;
        let found = dim - stops(&mut rig, &scene);
        assert!((found - 4.0 * (1.0 - (-seconds / 2.0).exp())).abs() < 0.1, "{found} after {seconds} s");
    }
    assert!((stops(rig.set("exposure.mode=auto exposure.min_stops=-1"), &scene) + 1.0).abs() < 1e-3);
}

#[test]
fn dynamic_resolution_goes_down_under_load_and_back_up() {
    let (mut rig, (scene, camera)) = (Rig::new(), lit_yard(1));
    for (target, size) in [(0.001, [48, 32]), (1e6, SIZE)] {
        rig.set(&format!("anti_aliasing=taa dynamic_resolution.enabled=true dynamic_resolution.target_ms={target}"));
        let pictures: Vec<_> = (0..6).map(|_| next(&mut rig, &scene, camera.clone(), SIZE)).collect();
        assert_eq!(rig.last().views[0].size, size);
        assert!((mean(&pictures[5]) / mean(&rig.radiance(&scene, &camera, SIZE)) - 1.0).abs() < 0.1);
        assert_eq!(rig.last().views[0].size, SIZE, "a still is at full scale");
    }
}
