//! Traced shadows against rays cast on the CPU: how lights are chosen, aimed at and filtered.

use lightloop::{
    glam::{DVec3, Vec3, vec2, vec3},
    scene::*,
    settings::{Clear, View},
};

use crate::{
    scenes::*,
    support::{
        reference::Reference,
        shadowing::{by_rays, error, flicker, hotel, leak, moving_hotel, next_frame},
        *,
    },
};

const ON: &str = "shadows.enabled=true";
const SIZE: [u32; 2] = [160, 90];

#[track_caller]
fn assert_follows_rays(found: &[Vec3], expected: &[Vec3], most: f32, what: &str) {
    let (error, leak) = (error(found, expected), leak(found, expected));
    assert!(error < most && leak < 0.02, "{what}: the error is {error}, and the leak {leak}");
}

#[test]
fn walls_stop_every_light_of_the_hotel() {
    let (mut rig, (scene, camera)) = (Rig::new(), hotel(500));
    let expected = by_rays(&scene, &camera, SIZE);
    assert!(error(&colors(&rig.radiance(&scene, &camera, SIZE)), &expected) > 0.25);
    for settings in ["", "path=forward forward.depth_prepass=false", "async_compute=on"] {
        let found = colors(&rig.set(&format!("{ON} {settings}")).radiance(&scene, &camera, SIZE));
        assert_follows_rays(&found, &expected, 0.01, settings);
        let view = &rig.last().views[0];
        assert_eq!([view.traced_lights, view.shadowed_lights], [view.visible_lights; 2]);
    }
}

#[test]
fn a_still_converges_with_few_lights_or_many_and_with_any_lists() {
    let mut rig = Rig::new();
    for (lights, settings) in [(24, "path=forward"), (5000, ""), (5000, "light_lists.mode=none")] {
        let (scene, camera) = hotel(lights);
        let found = colors(&rig.set(&format!("{ON} {settings}")).radiance(&scene, &camera, [96, 54]));
        assert_follows_rays(&found, &by_rays(&scene, &camera, [96, 54]), 0.03, &format!("{lights} {settings}"));
    }
}

#[test]
fn every_sample_of_a_pixel_gets_its_own_surfaces_shadow() {
    let (mut rig, (scene, camera)) = (Rig::new(), hotel(500));
    let fine = by_rays(&scene, &camera, SIZE.map(|side| side * 3));
    let under = |pixel: usize, at: usize| fine[(pixel / 160 * 3 + at / 3) * 480 + pixel % 160 * 3 + at % 3];
    let expected: Vec<Vec3> = (0..160 * 90).map(|pixel| (0..9).map(|at| under(pixel, at) / 9.0).sum()).collect();
    let [plain, sampled, averaged] = ["", "path=forward forward.msaa=4", "anti_aliasing=taa"].map(|settings| {
        let found = colors(&rig.set(&format!("{ON} {settings}")).radiance(&scene, &camera, SIZE));
        assert_follows_rays(&found, &expected, 0.12, settings);
        error(&found, &expected)
    });
    assert!(sampled.max(averaged) < 0.85 * plain, "{plain}, {sampled} and {averaged}");
}

#[test]
fn lights_that_fit_the_budget_are_each_traced_in_one_frame() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), yard(1, Vec3::ZERO));
    let lamp = |at: Vec3, color: Vec3| casting(Light::point(at, color, 40.0, None), 0.0);
    let lights = [
        lamp(vec3(-4.0, 5.5, -3.5), Vec3::X),
        lamp(vec3(5.0, 6.0, 2.0), Vec3::Y).into_spot(vec3(-0.5, -1.0, -0.3), 0.6, 0.9),
        with(lamp(vec3(0.0, 5.0, 6.0), Vec3::Z), |it| it.shadow.as_mut().unwrap().strength = 0.6),
        with(lamp(vec3(2.0, 7.0, 0.0), Vec3::ONE), |it| it.layers = 2),
        with(lamp(vec3(-3.0, 4.0, 4.0), Vec3::splat(0.2)), |it| it.shadow = None),
        casting(Light::directional(vec3(0.6, -0.55, 0.4), Vec3::ONE, 1.0), 0.0),
        casting(Light::directional(vec3(-0.5, -0.7, -0.2), vec3(0.0, 1.0, 1.0), 0.5), 0.0),
    ];
    lights.into_iter().for_each(|light| _ = scene.add_light(light).unwrap());
    let expected = by_rays(&scene, &camera, SIZE);
    rig.set(&format!("{ON} shadows.method=traced shadows.rays=5 debug.count_lights=true"));
    let [first, second] = [(); 2].map(|()| next_frame(&mut rig, &scene, &camera, SIZE));
    assert_same(&first, &second, "the next frame");
    assert!(agreement(&first, &expected) > 0.99, "{}", agreement(&first, &expected));

    // A smaller budget is kept to, besides the brighter sun's own ray.
    let exact = rig.last().views[0].shadow_rays.unwrap();
    next_frame(rig.set(&format!("{ON} shadows.rays=1 debug.count_lights=true")), &scene, &camera, SIZE);
    let view = &rig.last().views[0];
    assert!(exact > 2 * 160 * 90 && (160 * 90..=2 * 160 * 90).contains(&view.shadow_rays.unwrap()));
    assert_eq!([view.shadowed_lights, view.traced_lights, view.unshadowed_lights], [6, 6, 0]);
}

#[test]
fn penumbrae_are_those_of_each_sources_shape() {
    let (mut rig, lamp) = (Rig::new(), Light::point(Vec3::Z * 3.0, Vec3::ONE, 9.0, None));
    let lights = [
        casting(lamp, 0.4),
        casting(Light::directional(Vec3::NEG_Z, Vec3::ONE, 1.0), 0.25),
        lamp.into_shape(LightShape::Rectangle { size: vec2(3.0, 0.5) }, Vec3::NEG_Z).with_shadow(),
        lamp.into_shape(LightShape::Tube { length: 1.5, radius: 0.1 }, Vec3::NEG_Z).with_shadow(),
    ];
    for light in lights {
        // A blade over the left half, which only the light can see.
        let mut scene = wall(matte());
        add(&mut scene, Mesh::quad(), matte(), placed(vec3(-5.0, 0.0, 1.5), [10.0, 10.0, -1.0]));
        scene.add_light(light).unwrap();
        let [open, soft] = ["", ON].map(|it| rig.set(it).radiance(&scene, &flat_camera(), [64, 64]));
        let (reference, radius) = (Reference::new(&scene), f64::from(light.shadow.unwrap().source_radius));
        for x in (0..64).step_by(3) {
            let point = DVec3::X * ((f64::from(x) + 0.5) / 32.0 - 1.0);
            let round = |center: DVec3, radius: f64| {
                let (right, up) = center.normalize().any_orthonormal_pair();
                let disc = reference::directions(900).map(|it| it.truncate().normalize() * (0.5 + 0.5 * it.z).sqrt());
                disc.map(|it| (center + (right * it.x + up * it.y) * radius, 1.0)).collect::<Vec<_>>()
            };
            let source = match light.shape {
                LightShape::Point => round(DVec3::Z * 3.0 - point, radius),
                LightShape::Directional => round(DVec3::Z * 3.0, 3.0 * radius.tan()),
                _ => reference::patches_across(40, &light, point)
                    .map(|(to, far, lux)| (to * far, lux.x * to.z))
                    .collect(),
            };
            let seen = source.iter().filter(|(span, _)| reference.cast(point, *span, 1e-6, 1.0, false).is_none());
            let seen = (seen.map(|it| it.1).sum::<f64>() / source.iter().map(|it| it.1).sum::<f64>()) as f32;
            let found = at(&soft, x, 32)[0] / at(&open, x, 32)[0];
            assert!((found - seen).abs() < 0.06, "{:?}: {found} for {seen} at {x}", light.shape);
        }
    }
}

#[test]
fn a_film_frame_is_close_while_things_move_and_steady_when_they_do_not() {
    let mut rig = Rig::new();
    let (found, expected) = moving_hotel(rig.set(ON), [256, 144]);
    assert_follows_rays(&found, &expected, 0.08, "the last frame");
    let flicker = flicker(&mut rig, SIZE);
    assert!(flicker < 0.01, "{flicker}");
}

#[test]
fn history_follows_a_surface_that_moves_as_it_follows_the_camera() {
    let (mut rig, size, step) = (Rig::new(), [64, 64], vec3(0.0, 0.0, 0.3));
    // A wall in the wide penumbra of a bar. All of it comes toward the camera, or else the camera goes toward it.
    let mut film_error = |scene_step: Vec3| {
        let (mut scene, mut camera) = (Scene::new(), flat_camera());
        let parts = [placed(Vec3::ZERO, [9.0; 3]), placed(vec3(2.0, 0.0, 2.0), [1.0, 9.0, 1.0])];
        let parts = parts.map(|placement| add(&mut scene, Mesh::quad(), matte(), placement));
        let light = scene.add_light(casting(Light::point(vec3(4.0, 0.0, 4.0), Vec3::ONE, 90.0, None), 1.5)).unwrap();
        rig.set(&format!("{ON} shadows.rays=1"));
        let mut frame = |scene: &mut Scene, camera: &mut Camera| {
            parts.iter().for_each(|&it| edit(scene, it, |it| it.world_from_mesh.translation.z += scene_step.z));
            let moved = with(*scene.light(light).unwrap(), |it| it.position += scene_step);
            scene.set_light(light, moved).unwrap();
            camera.position += scene_step - step;
            next_frame(&mut rig, scene, camera, size)
        };
        let last = (0..16).map(|_| frame(&mut scene, &mut camera)).collect::<Vec<_>>().pop().unwrap();
        assert_eq!(rig.ran("previous positions"), scene_step != Vec3::ZERO);
        error(&colors(&last), &colors(&rig.radiance(&scene, &camera, size)))
    };
    let (by_camera, by_object) = (film_error(Vec3::ZERO), film_error(step));
    assert!(by_camera > 0.0 && by_object < 1.1 * by_camera, "{by_object} against {by_camera}");
}

#[test]
fn lights_too_dim_to_be_tried_in_each_frame_leave_no_specks() {
    let (mut rig, mut scene, size) = (Rig::new(), wall(matte()), [64, 64]);
    for index in 0..20 {
        let candela = if index < 3 { 100.0 } else { 2.0 };
        let light = Light::point(vec3(0.1 * index as f32, 0.0, 6.0), Vec3::AXES[index % 3], candela, None);
        scene.add_light(casting(light, 0.0)).unwrap();
    }
    rig.set(ON);
    // Until the first frame, which knows nothing of the tiles, has faded.
    (0..64).for_each(|_| drop(next_frame(&mut rig, &scene, &flat_camera(), size)));
    let found = next_frame(&mut rig, &scene, &flat_camera(), size);
    assert!(rig.ran("trace shadows"));
    // History is in half floats, so it stops closing in once a 24th of the gap is under a step.
    assert_all_within(&found, &rig.set("").radiance(&scene, &flat_camera(), size), 0.025, "with nothing in the way");
}

#[test]
fn a_shadow_that_moves_leaves_no_trail() {
    let (mut rig, mut scene, size) = (Rig::new(), wall(matte()), [64, 64]);
    for index in 0..12 {
        let place = vec3(0.02 * index as f32, 0.0, 6.0);
        scene.add_light(casting(Light::point(place, [Vec3::X, Vec3::Y, Vec3::Z][index % 3], 9.0, None), 0.0)).unwrap();
    }
    let blade = add(&mut scene, Mesh::quad(), matte(), placed(vec3(-0.5, 0.0, 1.0), [0.6, 9.0, -1.0]));
    rig.set(ON);
    (0..32).for_each(|_| drop(next_frame(&mut rig, &scene, &flat_camera(), size)));
    edit(&mut scene, blade, |it| it.world_from_mesh.translation.x = 0.5);
    let found = [(); 2].map(|()| colors(&next_frame(&mut rig, &scene, &flat_camera(), size)));
    let expected = by_rays(&scene, &flat_camera(), size);
    for found in found {
        let column = |picture: &[Vec3], x: usize| (0..64).map(|y| picture[y * 64 + x].element_sum()).sum::<f32>();
        let (left, arrived) = (column(&found, 12) / column(&expected, 12), column(&found, 50) / column(&expected, 12));
        assert!((left - 1.0).abs() < 0.05 && arrived < 0.02, "{left} where it was, and {arrived} where it is");
    }
}

#[test]
fn blended_surfaces_and_overlays_are_shadowed_as_opaque_ones_are() {
    let (mut rig, (mut scene, camera), size) = (Rig::new(), hotel(500), [96, 54]);
    let (expected, mut other) = (by_rays(&scene, &camera, size), Rig::new());
    let base = with(View::from(camera.clone()), |it| {
        it.overlays.push(with(View::from(camera.clone()), |overlay| overlay.clear = Clear::Depth));
        it.culling_mask = 0;
    });
    assert_follows_rays(&colors(&rig.set(ON).radiance_of(&scene, &[base], size)), &expected, 0.015, "an overlay");

    let (handle, plaster) = scene.materials().map(|(handle, it)| (handle, it.clone())).next().unwrap();
    scene.set_material(handle, with(plaster, |it| it.alpha = Alpha::Blend)).unwrap();
    assert_follows_rays(&colors(&rig.radiance(&scene, &camera, size)), &expected, 0.015, "a still");
    let frame = colors(&next_frame(other.set(ON), &scene, &camera, size));
    assert_follows_rays(&frame, &expected, 0.2, "one frame");
    let bias = frame.iter().sum::<Vec3>() / expected.iter().sum::<Vec3>();
    assert_near(bias, Vec3::ONE, 0.02);
}

#[test]
fn fog_does_not_glow_behind_a_wall() {
    let (mut rig, mut scene, size) = (Rig::new(), Scene::new(), [128, 64]);
    add(&mut scene, Mesh::cube(), unlit(Vec3::ZERO), placed(Vec3::ZERO, [0.02, 50.0, 50.0]));
    for index in 0..60 {
        let place = vec3(-1.0 - (index % 4) as f32, 4.0, -2.0 - (index / 4) as f32 * 0.5);
        scene.add_light(casting(Light::point(place, Vec3::ONE, 1.0, Some(12.0)), 0.0)).unwrap();
    }
    let camera = with(flat_camera(), |it| it.position.z = 0.0);
    let [open, walled] = ["", ON].map(|shadows| {
        let fog = "fog.mode=volumetric fog.density=0.1 fog.distance=12 fog.sky_distance=12 async_compute=on";
        rig.set(&format!("{fog} {shadows}")).radiance(&scene, &camera, size)
    });
    let share =
        |x: u32| (0..64).map(|y| at(&walled, x, y)[0]).sum::<f32>() / (0..64).map(|y| at(&open, x, y)[0]).sum::<f32>();
    assert!((share(40) - 1.0).abs() < 0.02 && share(88) < 0.001, "{} and {}", share(40), share(88));
}

#[test]
fn nothing_glows_in_a_sealed_room_with_thin_walls() {
    let mut rig = Rig::new();
    for (scale, has_holes) in [(1.0, false), (0.01, false), (50.0, false), (1.0, true)] {
        let mut scene = Scene::new();
        add(
            &mut scene,
            Mesh::cube(),
            matte(),
            placed(Vec3::NEG_Y * 3.0 * scale, Vec3::splat(scale) * vec3(90.0, 1.0, 90.0)),
        );
        for side in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
            add(&mut scene, Mesh::cube(), matte(), placed(side * 2.0 * scale, (4.01 - side.abs() * 4.0) * scale));
        }
        let veil = with(matte(), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.5));
        add(&mut scene, Mesh::quad(), veil, placed(vec3(1.0, 0.0, -1.98) * scale, [1.9 * scale; 3]));
        if has_holes {
            // This brings in shadow maps, which must hold it alone.
            let texture = scene.add_texture(Texture::new([4, 4], Texels::Rendered)).unwrap();
            let screen = with(matte(), |it| (it.maps.base_color, it.alpha) = (Some(texture.into()), Alpha::Mask(0.5)));
            add(&mut scene, Mesh::quad(), screen, placed(Vec3::Y * 5.0, [1.0; 3]));
        }
        scene.add_light(Light::directional(vec3(-0.5, -0.6, -0.4), Vec3::ONE, 1e5).with_shadow()).unwrap();
        let lamp = Light::point(vec3(0.3, 0.0, -2.1) * scale, Vec3::ONE, 1e4 * scale * scale, None);
        scene.add_light(casting(lamp, 0.0)).unwrap();
        let camera = with(Camera::look_at(vec3(0.5, 0.3, 1.5) * scale, vec3(-1.0, -0.5, -2.0) * scale, 1.5), |it| {
            it.projection = Projection::Perspective { yfov: 1.5, near: 0.05 * scale, far: None }
        });
        let fog = format!("fog.mode=volumetric fog.density={} fog.distance={}", 0.2 / scale, 30.0 * scale);
        for settings in ["", "path=forward", &fog, &format!("{fog} path=forward forward.depth_prepass=false")] {
            let found = colors(&rig.set(&format!("{ON} {settings}")).radiance(&scene, &camera, [96, 54]));
            let brightest = found.iter().map(|it| it.x).fold(0.0, f32::max);
            assert!(brightest < 0.1, "{brightest} nits at a scale of {scale}, {settings}");
        }
    }
}

#[test]
fn lamps_under_a_roof_are_clean_in_a_film_however_bright_the_lights_above_it() {
    let (mut rig, mut scene, size) = (Rig::new(), wall(matte()), [64, 64]);
    add(&mut scene, Mesh::quad(), matte(), placed(Vec3::Z * 3.0, [40.0, 40.0, -1.0]));
    for index in 0..40 {
        let (place, is_lamp) = (vec3((index % 5) as f32 - 2.0, (index / 5) as f32 * 0.5 - 2.0, 0.0), index % 7 == 0);
        let (height, candela) = if is_lamp { (1.0, 1.0) } else { (6.0, 1e4) };
        scene.add_light(casting(Light::point(place + Vec3::Z * height, Vec3::ONE, candela, None), 0.0)).unwrap();
    }
    let camera = with(flat_camera(), |it| it.position.z = 2.0);
    rig.set(ON);
    let last = (0..40).fold(Vec::new(), |_, _| colors(&next_frame(&mut rig, &scene, &camera, size)));
    assert_follows_rays(&last, &by_rays(&scene, &camera, size), 0.08, "the last frame");
}

#[test]
fn a_light_that_gives_up_its_map_keeps_its_shadow() {
    // Rays cannot see the holes of a rendered texture, so in this scene the brightest lights have maps.
    let (mut rig, mut scene) = (Rig::new(), wall(matte()));
    let texture = scene.add_texture(Texture::new([4, 4], Texels::Rendered)).unwrap();
    let screen = with(matte(), |it| (it.maps.base_color, it.alpha) = (Some(texture.into()), Alpha::Mask(0.5)));
    add(&mut scene, Mesh::quad(), screen, placed(Vec3::Y * 30.0, [1.0; 3]));
    let lamp = |x: f32, candela: f32| {
        let light = casting(Light::point(vec3(x, 0.0, 0.2), Vec3::ONE, candela, Some(0.45)), 0.0);
        with(light, |it| it.shadow.as_mut().unwrap().strength = 0.75)
    };
    let [changing, _] = [-0.5, 0.5].map(|x| {
        add(&mut scene, Mesh::quad(), matte(), placed(vec3(x, 0.0, 0.1), [0.15, 0.15, -1.0]));
        scene.add_light(lamp(x, 1.0)).unwrap()
    });
    for candela in [2.0, 1.02, 0.9, 0.5] {
        scene.set_light(changing, lamp(-0.5, candela)).unwrap();
        let [open, found] = ["", "shadows.enabled=true shadows.max_lights=1"]
            .map(|settings| rig.set(settings).radiance(&scene, &flat_camera(), [32, 32]));
        [8, 24].into_iter().for_each(|x| assert_near(rgb(at(&found, x, 16)), rgb(at(&open, x, 16)) * 0.25, 0.02));
        assert_eq!(rig.last().views[0].traced_lights, 2);
    }
}

#[test]
fn debug_views_show_the_rays_their_cost_and_the_share_that_arrives() {
    let (mut rig, (scene, camera)) = (Rig::new(), hotel(500));
    let (open, expected) = (reference::render(&scene, &camera, SIZE), by_rays(&scene, &camera, SIZE));
    let mut show = |view: &str| colors(&rig.set(&format!("{ON} debug.show={view}")).radiance(&scene, &camera, SIZE));
    let [raw, filtered] = ["shadow-raw", "shadow-filtered"].map(|view| {
        error(&show(view).iter().zip(&open).map(|(share, open)| share * open).collect::<Vec<_>>(), &expected)
    });
    assert!(filtered < 0.01 && (0.1..0.8).contains(&raw), "{raw} and {filtered}");

    // The legend's cells are 18 pixels wide, and stand for 0, 1, 2, 4 and so on.
    let (rays, cost) = (show("shadow-rays"), show("shadow-cost"));
    let share_like = |picture: &[Vec3], cell: usize| {
        picture[..160 * 70].iter().filter(|it| it.abs_diff_eq(rays[78 * 160 + cell * 18 + 4], 0.01)).count() as f32
            / 11_200.0
    };
    assert!(share_like(&rays, 2) > 0.8 && share_like(&cost, 2) < 0.01);
    assert!(share_like(&show("shadow-rays shadows.rays=4"), 3) > 0.7);
}
