//! What software drivers would hide: subgroups as wide as a GPU's, and compilers that round one test in two ways.

use std::fs;

use lightloop::{
    glam::{Affine3A, Vec3},
    gpu::Spirv,
    scene::{Alpha, Light, Mesh},
};

use crate::{
    scenes::{self, lit_yard},
    support::*,
};

const SIZE: [u32; 2] = [96, 56];

fn source(name: &str) -> String {
    fs::read_to_string(format!("{}/shaders/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn subgroups_of_32_and_64_give_the_same_pictures() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), lit_yard(1));
    // Lists of more than two batches, of both kinds.
    for number in 0..300 {
        let light = Light::point(Vec3::new(0.01 * number as f32, 3.0, 0.0), Vec3::ONE, 0.02, Some(5.0));
        let light = if number % 2 == 0 { light } else { light.into_spot(Vec3::NEG_Y, 0.5, 1.0) };
        scene
            .add_light(if number % 50 < 2 { with(light.with_shadow(), |it| it.intensity = 2.0) } else { light })
            .unwrap();
    }
    for (name, width, settings, tolerance) in [
        ("light_list/fptl.comp", 32, "", 0.001),
        ("shading/deferred.comp", 64, "", 0.001),
        ("shading/deferred.comp", 64, "light_lists.mode=cluster", 0.001),
        ("shadow/choose.comp", 64, "shadows.enabled=true shadows.rays=12", 0.01),
    ] {
        let (mut wide, lanes) = (Rig::new(), include_str!("wide_lanes.glsl").replace("WIDTH", &width.to_string()));
        let code = Spirv::from_glsl_with(name, &source(name), |file| (file == "lib/lanes.glsl").then(|| lanes.clone()));
        wide.add_shader(name, code.unwrap()).unwrap();
        let [found, expected] = [&mut wide, &mut rig].map(|rig| rig.set(settings).radiance(&scene, &camera, SIZE));
        assert!(wide.last().views[0].longest_list > 128);
        let error = mean_error(&colors(&found), &colors(&expected));
        assert!(error < tolerance, "{name}, {settings}: {error}");
    }
}

#[test]
fn a_list_stays_in_its_room_if_filling_disagrees_with_counting() {
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::pillars(3000));
    let expected = colors(&rig.set("light_lists.mode=cluster").radiance(&scene, &camera, SIZE));
    let (name, test) = ("light_list/clusters.comp", "if (reaches_cluster(light, kind, depths, slice))");
    assert!(source(name).contains(test));
    // Counting keeps too many, and then filling does.
    for (disagreement, tolerance) in [("!fill", 0.001), ("fill && item % 64 == 0", 0.05)] {
        let changed =
            source(name).replace(test, &format!("if (reaches_cluster(light, kind, depths, slice) || {disagreement})"));
        rig.add_shader(name, Spirv::from_glsl(name, &changed).unwrap()).unwrap();
        let found = colors(&rig.radiance(&scene, &camera, SIZE));
        // A stray entry would be another list's light, and some of those would be counted twice.
        assert!(found.iter().zip(&expected).all(|(found, expected)| found.cmple(expected * 1.003 + 1e-5).all()));
        assert!(mean_error(&found, &expected) < tolerance, "{disagreement}");
    }
}

#[test]
fn heavy_shading_is_split_between_submissions() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), scenes::yard(1, Vec3::ZERO));
    for number in 0..1000 {
        scene.add_light(Light::point(Vec3::new(0.01 * number as f32, 5.0, 0.0), Vec3::ONE, 0.02, None)).unwrap();
    }
    let paths = ["path=deferred", "path=forward", "path=multi-pass", "path=light-volumes"];
    for path in
        paths.into_iter().chain(["light_lists.mode=none", "lighting.in_fragment_shader=true", "limits.pool_entries=1"])
    {
        let expected = rig.set(&format!("{path} async_compute=off")).radiance(&scene, &camera, SIZE);
        assert_eq!(rig.last().submissions, 1);
        // The view has 5.4 million pixels times lights.
        let found =
            rig.set(&format!("{path} async_compute=off limits.work_per_submission=1")).radiance(&scene, &camera, SIZE);
        assert_same(&found, &expected, path);
        assert!(rig.last().submissions >= 6, "{path}: {}", rig.last().submissions);
    }
    // A pane over the whole view has as much work again.
    let pane = Affine3A::from_rotation_translation(camera.rotation, camera.position + camera.rotation * Vec3::NEG_Z);
    let veil = with(scenes::matte(), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.5));
    add(&mut scene, Mesh::quad(), veil, pane * Affine3A::from_scale(Vec3::splat(4.0)));
    for order in ["sorted", "order-independent"] {
        let settings = format!("async_compute=off surfaces.transparency={order}");
        let expected = rig.set(&settings).radiance(&scene, &camera, SIZE);
        let found = rig.set(&format!("{settings} limits.work_per_submission=1")).radiance(&scene, &camera, SIZE);
        assert_same(&found, &expected, order);
        assert!(rig.last().submissions >= 12, "{order}: {}", rig.last().submissions);
    }
}

#[test]
fn a_crowded_tile_stays_in_its_room_too() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), scenes::yard(1, Vec3::ZERO));
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..6000 {
        scene.add_light(Light::point(scenes::in_cube(&mut rng, 3.0), Vec3::ONE, 0.02, Some(1.5))).unwrap();
    }
    let expected = colors(&rig.radiance(&scene, &camera, SIZE));
    let (name, count) = ("light_list/fptl.comp", "uint first = begin_list(kind, reaching, parent)");
    assert!(source(name).contains(count) && rig.last().views[0].longest_list > 512);
    let changed = source(name).replace(count, &format!("reaching -= reaching / 8; {count}"));
    rig.add_shader(name, Spirv::from_glsl(name, &changed).unwrap()).unwrap();
    let found = colors(&rig.radiance(&scene, &camera, SIZE));
    assert!(found.iter().zip(&expected).all(|(found, expected)| found.cmple(expected * 1.003 + 1e-5).all()));
    assert!((0.001..0.2).contains(&mean_error(&found, &expected)), "it lacks only what had no room");
}
