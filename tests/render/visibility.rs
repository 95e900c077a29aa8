//! Surfaces that primary rays find, against those that the rasteriser draws.

use std::sync::Arc;

use lightloop::{
    BakeOptions, Picture,
    glam::{Quat, Vec3, vec3, vec4},
    scene::*,
    settings::{Clear, Eye, View, Viewport},
};

use crate::{
    poses::{bent, limber_ball},
    scenes::*,
    support::*,
    temporal::{SIZE, next, watch_motion},
};

const RAYS: &str = "drawing.visibility=rays";

fn share_that_differs(a: &Picture<f32>, b: &Picture<f32>) -> f32 {
    let floor = 0.02 * mean(b);
    let differs = |(a, b): &(Vec3, Vec3)| !a.abs_diff_eq(*b, 0.03 * b.max_element() + floor);
    colors(a).into_iter().zip(colors(b)).filter(differs).count() as f32 / a.pixels.len() as f32
}

/// Returns the draw calls that rays leave.
#[track_caller]
fn assert_as_drawn(rig: &mut Rig, scene: &Scene, views: &[View], settings: &str, allowed: f32) -> u32 {
    let drawn = rig.set(settings).radiance_of(scene, views, [128, 96]);
    assert!(!rig.last().views[0].uses_primary_rays && mean(&drawn) > 0.0);
    let traced = rig.set(&format!("{settings} {RAYS}")).radiance_of(scene, views, [128, 96]);
    let share = share_that_differs(&traced, &drawn);
    assert!(rig.last().views[0].uses_primary_rays && share <= allowed, "{settings}: {share} of the pixels differ");
    rig.last().draw_calls
}

fn ball(scene: &mut Scene, material: Material, x: f32) -> Handle<Instance> {
    add(scene, Mesh::sphere(16), material, placed(vec3(x, 1.5, 4.0), [1.2; 3]))
}

#[test]
fn opaque_and_masked_surfaces_need_no_draw_whatever_else_is_on() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), lit_yard(1));
    let stripes = painted(&mut scene, 8, |x, _| [200, 40 + 25 * x as u8, 90, 255 * (x / 2 % 2) as u8]);
    let leaf = with(matte(), |it| (it.maps.base_color, it.alpha, it.double_sided) = (stripes, Alpha::Mask(0.5), true));
    let coated = with(Material::new(vec3(0.2, 0.3, 0.8), 0.0, 0.5), |it| it.clear_coat = Some(ClearCoat::default()));
    let cloth = with(matte(), |it| it.sheen = Some(with(Sheen::default(), |it| it.color = Vec3::Y)));
    let chrome = with(Material::new(Vec3::ONE, 1.0, 0.1), |it| it.specular_antialiasing = true);
    for (place, material) in [leaf, coated, cloth, chrome, glow(Vec3::X), unlit(Vec3::Y)].into_iter().enumerate() {
        ball(&mut scene, material, place as f32 * 1.3 - 3.2);
    }
    let effects = "sky.mode=procedural fog.mode=exponential fog.density=0.02 reflections.screen_space=true";
    let views = [View::from(camera.clone())];
    for settings in ["", effects, "shadows.enabled=true anti_aliasing=taa"] {
        assert_eq!(assert_as_drawn(&mut rig, &scene, &views, settings, 0.005), 0, "{settings}");
    }
    let flat = with(camera, |it| it.projection = flat_camera().projection);
    assert_eq!(assert_as_drawn(&mut rig, &scene, &[flat.into()], "", 0.005), 0);

    let shown = |rig: &mut Rig| rig.render_picture(&scene, &views, SIZE).unwrap().pixels;
    let (drawn, traced) = (shown(rig.set("exposure.mode=auto")), shown(rig.set(&format!("exposure.mode=auto {RAYS}"))));
    let differ = drawn.iter().zip(&traced).filter(|(a, b)| (0..4).any(|at| a[at].abs_diff(b[at]) > 2)).count();
    assert!(differ < drawn.len() / 100 && rig.last().draw_calls == 0, "{differ} pixels differ on a display");
}

#[test]
fn what_rays_cannot_find_is_drawn_among_what_they_do() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), lit_yard(2));
    let layered = with(matte(), |it| (it.sheen, it.clear_coat) = (Some(Sheen::default()), Some(ClearCoat::default())));
    let pane = with(Material::new(Vec3::X, 0.0, 0.4), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.7));
    // Each cuts into the next.
    for (place, material) in [layered, matte(), pane, unlit(Vec3::Z)].into_iter().enumerate() {
        ball(&mut scene, material, place as f32 * 0.7 - 1.0);
    }
    let wire = with(Mesh::new(vec![Vec3::NEG_X, Vec3::X], vec![0, 1]), |it| it.topology = Topology::Lines);
    add(&mut scene, wire, unlit(Vec3::ONE), placed(vec3(0.0, 1.6, 4.0), [4.0; 3]));
    let paint = scene.add_material(Material::new(Vec3::Y, 0.0, 0.5)).unwrap();
    let decal = Decal::new(paint, vec3(-0.6, 1.5, 4.0), Quat::IDENTITY, vec3(1.0, 0.5, 3.0));
    scene.add_decal(with(decal, |it| it.effect.layers = 1)).unwrap();
    assert!(assert_as_drawn(&mut rig, &scene, &[camera.into()], "surfaces.decals=true", 0.005) > 0);
}

#[test]
fn rays_see_the_faces_instances_and_depths_that_a_draw_would() {
    let (mut rig, mut scene) = (Rig::new(), wall(unlit(Vec3::splat(0.1))));
    let mut card = |color: Vec3, position: Vec3, scale: Vec3, layers: u32| {
        let card = add(&mut scene, Mesh::quad(), unlit(color), placed(position, scale * 0.4));
        edit(&mut scene, card, |it| it.layers = layers);
    };
    card(Vec3::X, vec3(-0.6, 0.5, 1.0), vec3(-1.0, 1.0, 1.0), 1);
    card(Vec3::Y, vec3(0.0, 0.5, 1.0), vec3(1.0, 1.0, -1.0), 1);
    card(Vec3::Z, vec3(0.6, 0.5, 1.0), Vec3::ONE, 2);
    card(Vec3::ONE, vec3(-0.6, -0.5, 1.0), Vec3::ONE, 4);
    card(Vec3::ONE, flat_camera().position + Vec3::Z, Vec3::ONE, 1);
    let whole = View::from(flat_camera());
    let overlay = with(whole.clone(), |it| (it.clear, it.culling_mask) = (Clear::Nothing, 2));
    for view in [
        whole.clone(),
        with(whole.clone(), |it| (it.culling_mask, it.builtin_mask) = (3, 5)),
        with(whole.clone(), |it| it.culling_planes = vec![vec4(1.0, 0.0, 0.0, 0.0)]),
        with(whole.clone(), |it| (it.culling_mask, it.overlays) = (5, vec![overlay])),
        with(whole.clone(), |it| it.viewport = Viewport::new(0.25, 0.0, 0.5, 0.75)),
        with(View::from(Camera::look_at(Vec3::Z * 4.0, Vec3::ZERO, 0.5)), |it| it.eyes = Some(Eye::parallel(0.2))),
    ] {
        assert_eq!(assert_as_drawn(&mut rig, &scene, &[view], "", 0.0), 0);
    }
}

#[test]
fn mirrors_levels_and_bakes_are_as_drawn() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), lit_yard(3));
    let views = [View::from(camera)];
    let options = with(BakeOptions::default(), |it| (it.bounces, it.samples, it.texels) = (1, 8, 4096));
    let mut baked = scene.clone();
    add(&mut baked, Mesh::cube(), glow(Vec3::splat(20.0)), placed(vec3(0.0, 3.0, 2.0), [1.0; 3]));
    let bake = rig.bake(&baked, &options, |_| {}).unwrap();
    baked.set_bake(Some(Arc::new(bake))).unwrap();
    assert_as_drawn(&mut rig, &baked, &views, "", 0.005);

    let fading = ball(&mut scene, matte(), 0.0);
    let mesh = scene.instance(fading).unwrap().mesh;
    let levels = [(Vec3::X, 0.1), (Vec3::Y, 0.0)]
        .map(|(it, size)| Level::new(mesh, scene.add_material(unlit(it)).unwrap(), size));
    scene.set_levels(fading, &levels).unwrap();
    add(&mut scene, Mesh::cube(), Material::new(Vec3::ONE, 1.0, 0.0), placed(Vec3::ZERO, [8.0, 2.0, 12.0]));
    scene.add_planar_probe(PlanarProbe::new(Vec3::Y, Vec3::Y, [8.0, 12.0].into())).unwrap();
    assert_as_drawn(&mut rig, &scene, &views, "levels.fade=1 reflections.probes=true", 0.005);
}

#[test]
fn motion_is_as_drawn_for_the_camera_instances_and_poses() {
    let motions = ["", RAYS].map(|visibility| {
        let (mut rig, (mut scene, mut camera)) = (Rig::new(), lit_yard(4));
        let (motion, moving) = (watch_motion(&mut rig), [-2.0, 2.0].map(|x| ball(&mut scene, matte(), x)));
        let posed = add(&mut scene, limber_ball(), matte(), placed(vec3(0.0, 2.0, 4.0), [1.5; 3]));
        let mesh = scene.instance(posed).unwrap().mesh;
        rig.set(&format!("copies.motion_vectors=true shadows.enabled=true {visibility}"));
        for step in [0.1, 0.2, 0.3] {
            moving.iter().for_each(|&it| edit(&mut scene, it, |it| it.world_from_mesh.translation.y += step));
            scene.set_poses([(mesh, bent(step))]).unwrap();
            camera.position.x += 0.1;
            next(&mut rig, &scene, camera.clone(), SIZE);
        }
        assert_eq!(rig.last().draw_calls == 0, visibility == RAYS);
        motion()
    });
    let apart = motions[0].iter().zip(&motions[1]).filter(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) > 0.05).count();
    let rising = motions[1].iter().filter(|it| it[1] > 1.0).count();
    assert!(apart <= 6 && rising > 100, "{apart} pixels differ, and {rising} rise");
}

#[test]
fn a_ray_that_takes_many_steps_still_finds_the_nearest_surface() {
    let (mut rig, mut scene) = (Rig::new(), wall(unlit(Vec3::Y)));
    // Every ray is inside the box of each of these slivers.
    let sliver = |at: u32| {
        [vec3(-9.0, -9.0, 0.0), vec3(9.0, -9.0, 0.0), vec3(9.0, -8.9, 0.0)]
            .map(|it| Quat::from_rotation_z(0.78) * (it + Vec3::Y * 6.0) + Vec3::Z * (0.5 + at as f32 * 1e-4))
    };
    let slivers = Mesh::new((0..6000).flat_map(sliver).collect(), (0..18_000).collect());
    add(&mut scene, slivers, unlit(Vec3::X), placed(Vec3::ZERO, [1.0; 3]));
    let picture = rig.set(RAYS).radiance(&scene, &flat_camera(), [8, 8]);
    colors(&picture).into_iter().for_each(|color| assert_near(color, Vec3::Y, 0.001));
    assert_eq!(rig.last().views[0].unfinished_pixels, 0);
}

#[test]
fn a_path_that_must_draw_says_so() {
    let (mut rig, (scene, camera)) = (Rig::new(), lit_yard(1));
    let stats = rig.set(&format!("path=forward {RAYS}")).frame(&scene, &camera, SIZE);
    assert!(!stats.views[0].uses_primary_rays && stats.warnings[0].contains("rasterised"));
}
