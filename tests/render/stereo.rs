//! Off-axis lenses, and two eyes.

use std::slice::from_ref;

use lightloop::{
    Error, Picture,
    glam::{Quat, Vec2, Vec3, vec3},
    scene::*,
    settings::{Eye, View},
};

use crate::{
    scenes::{self, flat_camera, lit_yard, mirror_room, unlit, yard},
    support::*,
};

const EYE: [u32; 2] = [128, 112];
const BOTH: [u32; 2] = [2 * EYE[0], EYE[1]];

fn off_axis(sides: [f32; 4]) -> Projection {
    Projection::OffAxis { sides, near: 0.05, far: None }
}

/// A headset's, with its displays canted, and far enough apart that each sees much that the other does not.
fn headset(camera: &Camera) -> View {
    let eye =
        |side: f32, sides| Eye::new(vec3(0.8, 0.1, 0.1) * side, Quat::from_rotation_y(-0.1 * side), off_axis(sides));
    with(camera.clone().into(), |it: &mut View| {
        it.eyes = Some([eye(-1.0, [-0.75, 0.4, -0.65, 0.4]), eye(1.0, [-0.4, 0.75, -0.6, 0.45])]);
    })
}

fn cameras(view: &View) -> [Camera; 2] {
    view.eyes.unwrap().map(|eye| eye.of(&view.camera))
}

fn halves(picture: &Picture<f32>) -> [Picture<f32>; 2] {
    let rows = |eye| picture.pixels.chunks(EYE[0] as usize).skip(eye).step_by(2).flatten().copied().collect();
    [0, 1].map(|eye| with(picture.clone(), |it| (it.size, it.pixels) = (EYE, rows(eye))))
}

#[test]
fn an_off_axis_view_matches_the_reference_even_if_its_axis_is_out_of_sight() {
    let (mut rig, (scene, camera)) = (Rig::new(), lit_yard(3));
    for sides in [[-0.2, 0.7, -0.6, 0.1], [-0.8, -0.15, -0.5, -0.05]] {
        let camera = with(camera.clone(), |it| it.projection = off_axis(sides));
        let expected = reference::render(&scene, &camera, EYE);
        for settings in ["culling.occlusion=true", "path=forward light_lists.mode=cluster", "path=light-volumes"] {
            let agreeing = agreement(&rig.set(settings).radiance(&scene, &camera, EYE), &expected);
            assert!(agreeing > 0.997, "{sides:?}, {settings}: {agreeing}");
        }
    }
}

#[test]
fn each_eye_matches_the_reference_from_its_own_place_with_multiview_and_without() {
    let (mut rig, (scene, camera)) = (Rig::new(), lit_yard(1));
    let view = headset(&camera);
    let expected = cameras(&view).map(|it| reference::render(&scene, &it, EYE));
    assert!(mean_error(&expected[0], &expected[1]) > 0.5);
    for path in ["culling.occlusion=true async_compute=on", "path=forward", "light_lists.mode=cluster"] {
        rig.set(path).radiance(&scene, &camera, EYE);
        let draws_for_one = rig.last().draw_calls;
        for multiview in [true, false] {
            let picture =
                rig.set(&format!("{path} drawing.multiview={multiview}")).radiance_of(&scene, from_ref(&view), BOTH);
            for (found, expected) in halves(&picture).iter().zip(&expected) {
                assert!(agreement(found, expected) > 0.997, "{path}, {multiview}: {}", agreement(found, expected));
            }
            // Each half of the picture has a draw of its own at the end.
            let draws =
                if multiview && rig.device().features().multiview { draws_for_one + 1 } else { 2 * draws_for_one };
            assert_eq!(rig.last().draw_calls, draws, "{path}");
        }
    }
}

#[test]
fn both_eyes_share_their_shadow_maps_and_each_sees_shadows_where_rays_put_them() {
    let (mut scene, camera) = yard(2, Vec3::ZERO);
    scene.add_light(Light::point(vec3(3.0, 5.0, 2.0), Vec3::ONE, 40.0, Some(30.0)).with_shadow()).unwrap();
    scene.add_light(Light::directional(vec3(0.5, -1.0, -0.4), Vec3::ONE, 1.0).with_shadow()).unwrap();
    let (mut rig, view) = (Rig::new(), headset(&camera));
    let expected = cameras(&view).map(|it| shadowing::by_rays(&scene, &it, EYE));
    for (method, least) in [("maps", 0.95), ("traced", 0.99)] {
        rig.set(&format!("shadows.enabled=true shadows.method={method}"));
        rig.render_offscreen(&scene, from_ref(&view), BOTH).unwrap();
        let drawn: Vec<_> = rig.finish().unwrap().views.iter().map(|it| it.shadow_maps_drawn).collect();
        assert!(drawn[1] == 0 && (drawn[0] > 6) == (method == "maps"), "{drawn:?}");
        for (found, expected) in halves(&rig.radiance_of(&scene, from_ref(&view), BOTH)).iter().zip(&expected) {
            assert!(agreement(found, expected) > least, "{method}: {}", agreement(found, expected));
        }
    }
}

#[test]
fn what_only_one_eye_sees_is_not_culled_as_hidden() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add(&mut scene, Mesh::cube(), unlit(Vec3::Z), placed(Vec3::NEG_Z * 2.0, [1.4, 3.0, 0.1]));
    for (x, color) in [(-1.3, Vec3::X), (0.0, Vec3::ONE), (1.3, Vec3::Y)] {
        add(&mut scene, Mesh::cube(), unlit(color), placed(vec3(x, 0.0, if x == 0.0 { -2.6 } else { -5.0 }), [0.2; 3]));
    }
    let view = with(View::from(Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, 1.2)), |it| it.eyes = Some(Eye::parallel(1.0)));
    rig.set("culling.occlusion=true");
    for _ in 0..3 {
        let eyes = halves(&rig.render_next_radiance(&scene, from_ref(&view), BOTH).unwrap());
        let seen = eyes.map(|eye| [Vec3::X, Vec3::Y].map(|color| colors(&eye).contains(&color)));
        assert_eq!(seen, [[true, false], [false, true]]);
    }
    assert_eq!(rig.last().views[0].unoccluded_instances, Some(3));
}

/// A yard with something of everything that is drawn per eye.
fn busy_yard() -> (Scene, Camera) {
    let (mut scene, camera) = lit_yard(4);
    let veil = with(Material::new(Vec3::X, 0.0, 0.4), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.5));
    add(&mut scene, Mesh::sphere(16), veil, placed(vec3(0.0, 2.0, 4.0), [2.0; 3]));
    scene.add_light(Light::point(vec3(3.0, 5.0, 2.0), Vec3::ONE, 40.0, Some(30.0)).with_shadow()).unwrap();
    (scene, camera)
}

#[test]
fn each_eye_has_its_own_fog_history_and_effects_as_the_head_moves() {
    let (scene, camera) = busy_yard();
    let effects = "anti_aliasing=taa fog.mode=volumetric fog.density=0.05 ambient_occlusion.enabled=true \
        shadows.enabled=true reflections.screen_space=true culling.occlusion=true";
    for settings in [effects, "path=forward forward.msaa=4 fog.mode=exponential culling.occlusion=true"] {
        let mut rigs = [(); 3].map(|()| with(Rig::new(), |it| _ = it.set(settings)));
        for step in 0..4 {
            let view = headset(&with(camera.clone(), |it| it.position.x += 0.1 * step as f32));
            let found = halves(&rigs[2].render_next_radiance(&scene, from_ref(&view), BOTH).unwrap());
            for ((rig, eye), found) in rigs.iter_mut().zip(cameras(&view)).zip(found) {
                let alone = rig.render_next_radiance(&scene, &[eye.into()], EYE).unwrap();
                let error = mean_error(&colors(&found), &colors(&alone));
                assert!(error < 0.003, "{settings}, frame {step}: {error}");
            }
        }
        let [left, right, both] = rigs.each_ref().map(|it| it.last().draw_calls);
        assert_eq!(both, if rigs[2].device().features().multiview { left + 1 } else { left + right }, "{settings}");
    }
}

#[test]
fn history_follows_an_off_axis_lens() {
    let (mut rig, (scene, camera)) = (Rig::new(), lit_yard(1));
    let camera = with(camera, |it| it.projection = off_axis([-0.2, 0.7, -0.6, 0.1]));
    let expected = colors(&rig.set("anti_aliasing=taa").radiance(&scene, &camera, EYE));
    let from = |step: u32| with(camera.clone(), |it| it.position.x += 0.05 * step as f32);
    let frames: Vec<_> = (0..12).rev().map(|step| shadowing::next_frame(&mut rig, &scene, &from(step), EYE)).collect();
    let fine = reference::render(&scene, &camera, EYE.map(|side| 3 * side));
    let mean_of = |[x, y]: [u32; 2]| {
        (0..9).map(|at| fine[((3 * y + at / 3) * 3 * EYE[0] + 3 * x + at % 3) as usize]).sum::<Vec3>() / 9.0
    };
    let smooth = reference::every_pixel(EYE, mean_of);
    let [still, moving] = [expected, colors(&frames[11])].map(|it| mean_error(&it, &smooth));
    let aliased = mean_error(&reference::render(&scene, &camera, EYE), &smooth);
    assert!(still < aliased && moving < 0.08, "{still} and {moving}, against {aliased}");
}

#[test]
fn a_mirror_is_right_for_each_eye() {
    let (mut rig, camera) = (Rig::new(), Camera::look_at(vec3(0.3, 1.7, 3.2), vec3(0.0, -0.7, 0.0), 0.9));
    let (view, block) = (headset(&camera), |scene: &mut Scene, sign: f32| {
        add(scene, Mesh::cube(), unlit(Vec3::X), placed(vec3(0.3, 1.2 * sign, -0.5), [0.9; 3]));
    });
    let [(mut scene, left), (_, right)] = cameras(&view).map(|it| mirror_room(&it, EYE, block));
    scene.add_planar_probe(PlanarProbe::new(Vec3::ZERO, Vec3::Y, Vec2::splat(8.2))).unwrap();
    let picture = rig.set("reflections.probes=true").radiance_of(&scene, &[view], BOTH);
    for (found, expected) in halves(&picture).iter().zip([left, right]) {
        assert!(mean_error(&colors(found), &expected) < 0.02, "{}", mean_error(&colors(found), &expected));
    }
}

#[test]
fn the_eyes_have_one_exposure_and_one_level_of_detail() {
    let (mut rig, mut scene) = (Rig::new(), scenes::wall(scenes::glow(Vec3::splat(2.0))));
    add(&mut scene, Mesh::quad(), scenes::glow(Vec3::splat(50.0)), placed(vec3(3.0, 0.0, 1.0), [3.0; 3]));
    let view =
        with(View::from(Camera::look_at(Vec3::Z * 5.0, Vec3::ZERO, 1.0)), |it| it.eyes = Some(Eye::parallel(6.0)));
    let picture = rig.set("exposure.mode=auto").render_picture(&scene, from_ref(&view), BOTH).unwrap();
    assert!(at(&picture, 0, 0) == at(&picture, EYE[0], 0) && (50..200).contains(&at(&picture, 0, 0)[0]));
    assert_eq!(rig.last().views[0].metered_stops, rig.last().views[1].metered_stops);

    // Alone, the nearer eye would see the first level and the other the second.
    let mut scene = Scene::new();
    let mesh = scene.add_mesh(Mesh::quad()).unwrap();
    let levels = [(Vec3::X, 0.3), (Vec3::Y, 0.0)]
        .map(|(color, size)| Level::new(mesh, scene.add_material(unlit(color)).unwrap(), size));
    let card = scene.add_instance(Instance::new(mesh, levels[0].material, placed(Vec3::ZERO, Vec3::ONE))).unwrap();
    scene.set_levels(card, &levels).unwrap();
    let view =
        with(view, |it| it.eyes = Some([2.0, 0.0].map(|z| with(Eye::parallel(0.0)[0], |eye| eye.position.z = -z))));
    rig.set("levels.fade=0");
    assert_eq!(cameras(&view).map(|it| middle(&rig.radiance(&scene, &it, EYE))), [Vec3::X, Vec3::Y]);
    assert_eq!(halves(&rig.radiance_of(&scene, &[view], BOTH)).map(|it| middle(&it)), [Vec3::Y; 2]);
}

#[test]
fn an_overlay_has_the_eyes_of_its_base() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), lit_yard(1));
    let held = add(&mut scene, Mesh::cube(), unlit(Vec3::X), placed(vec3(0.0, 50.0, -4.0), Vec3::ONE));
    edit(&mut scene, held, |it| it.layers = 2);
    let overlay =
        with(View::overlay(Camera::look_at(Vec3::Y * 50.0, vec3(0.0, 50.0, -1.0), 1.0)), |it| it.culling_mask = 2);
    let view = with(headset(&camera), |it| it.overlays = vec![overlay.clone()]);
    let found = halves(&rig.radiance_of(&scene, from_ref(&view), BOTH));
    for (eye, found) in view.eyes.unwrap().iter().zip(found) {
        let overlay = with(overlay.clone(), |it| it.camera = eye.of(&it.camera));
        let alone = with(View::from(eye.of(&camera)), |it| it.overlays = vec![overlay]);
        assert!(colors(&found).contains(&Vec3::X));
        assert_same(&found, &rig.radiance_of(&scene, &[alone], EYE), "an eye");
    }
}

#[test]
fn impossible_eyes_are_refused() {
    let (mut rig, (scene, camera)) = (Rig::new(), lit_yard(1));
    let cases: [(Change<View>, &str); 5] = [
        (&|it| it.camera.projection = off_axis([0.3, -0.3, -0.3, 0.3]), "left before right"),
        (&|it| it.eyes.as_mut().unwrap()[1].position.x = f32::NAN, "position"),
        (&|it| it.eyes.as_mut().unwrap()[1].rotation = Quat::from_rotation_y(-2.5), "180 degrees"),
        (&|it| (it.camera, it.eyes) = (flat_camera(), Some(Eye::parallel(0.1))), "orthographic"),
        (&|it| it.overlays = vec![with(View::overlay(camera.clone()), |own| own.eyes = it.eyes.take())], "has eyes"),
    ];
    for (change, cause) in cases {
        let error = rig.render_radiance(&scene, &[with(headset(&camera), change)], BOTH).unwrap_err();
        assert!(matches!(error, Error::Scene(_) | Error::Settings(_)) && error.to_string().contains(cause), "{error}");
    }
    assert_eq!(mean(&rig.radiance_of(&scene, &[headset(&camera)], [1, 4])), 0.0);
    assert!(mean(&rig.radiance_of(&scene, &[headset(&camera)], [5, 3])) > 0.0);
}
