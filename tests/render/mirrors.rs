//! Planar probes, compressed probes, and the order in which reflections fall back.

use std::{f32::consts::PI, sync::Arc};

use lightloop::{
    BakeOptions,
    glam::{Affine3A, Quat, Vec2, Vec3, vec3},
    scene::*,
};

use crate::{
    scenes::{add_room, flat_camera, mirror_room, unlit, wall, yard},
    support::*,
};

const SIZE: [u32; 2] = [240, 160];
const PATHS: [&str; 4] = ["path=deferred", "path=forward", "path=forward forward.msaa=4", "light_lists.mode=cluster"];

fn floor_probe() -> PlanarProbe {
    PlanarProbe::new(Vec3::ZERO, Vec3::Y, Vec2::splat(8.2))
}

/// A block that hangs over the top of the screen, and one that stands in the floor.
fn blocks(scene: &mut Scene, sign: f32) {
    add(scene, Mesh::cube(), unlit(vec3(1.0, 0.0, 0.1)), placed(vec3(0.3, 2.2 * sign, 0.5), [0.9; 3]));
    add(scene, Mesh::cube(), unlit(vec3(0.1, 0.0, 1.0)), placed(vec3(-1.2, 0.4 * sign, -0.5), [0.8; 3]));
}

#[test]
fn a_planar_probe_shows_the_mirrored_scene_and_what_is_off_screen() {
    let (mut rig, camera) = (Rig::new(), Camera::look_at(vec3(0.6, 1.7, 3.6), vec3(0.0, -0.7, 0.0), 0.9));
    let (mut scene, expected) = mirror_room(&camera, SIZE, blocks);
    // What is under the floor must not get into its picture.
    add(&mut scene, Mesh::cube(), unlit(Vec3::ONE), placed(Vec3::NEG_Y * 0.6, [6.0, 1.0, 6.0]));
    let red = |pixels: &[Vec3]| pixels.iter().filter(|it| it.distance(vec3(1.0, 0.0, 0.1)) < 0.02).count();
    assert!(red(&expected) > 500 && red(&colors(&rig.radiance(&scene, &camera, SIZE))) == 0);
    scene.add_probe(ReflectionProbe::new(vec3(2.0, 2.0, 2.0), ProbeShape::Sphere(20.0))).unwrap();
    let probe = scene.add_planar_probe(floor_probe()).unwrap();
    for settings in PATHS.into_iter().chain(["reflections.screen_space=true", "reflections.planar_scale=0.5"]) {
        let picture = rig.set(&format!("reflections.probes=true {settings}")).radiance(&scene, &camera, SIZE);
        let (agreeing, error) = (agreement(&picture, &expected), mean_error(&colors(&picture), &expected));
        println!("{settings}: {agreeing} agree, {error} off");
        assert!(agreeing > 0.9 && error < 0.02, "{settings}: {agreeing} agree, {error} off");
    }
    let mut floor_with = |change: Change<PlanarProbe>| {
        scene.set_planar_probe(probe, with(floor_probe(), change)).unwrap();
        colors(&rig.set("reflections.probes=true").radiance(&scene, &camera, SIZE))
    };
    let last = expected.len() - 3;
    assert_near(floor_with(&|it| it.intensity = 0.5)[last], expected[last] * 0.5, 0.02);
    assert_eq!(red(&floor_with(&|it| it.culling_mask = 0)), 0);
    assert!(mean_error(&floor_with(&|it| it.normal = Vec3::NEG_Y), &expected) > 0.1, "from behind it shows nothing");
    assert!(!rig.ran("mirror picture"));
}

#[test]
fn a_mirror_shows_lights_and_their_shadows() {
    let (mut scene, behind) = yard(2, Vec3::ZERO);
    scene.add_light(Light::point(vec3(3.0, 5.0, 2.0), Vec3::ONE, 40.0, Some(30.0)).with_shadow()).unwrap();
    scene.add_light(Light::directional(vec3(0.5, -1.0, -0.4), Vec3::ONE, 1.0).with_shadow()).unwrap();
    scene.edit_lights(|_, it| it.layers = 1).unwrap();
    let mut expected = shadowing::by_rays(&scene, &behind, SIZE);
    expected.chunks_mut(SIZE[0] as usize).for_each(<[Vec3]>::reverse);
    // The camera turns its back on the yard, and looks into a small mirror.
    let ahead = behind.rotation * Vec3::NEG_Z;
    let (center, eye) = (behind.position + ahead * 0.3, behind.position + ahead * 0.6);
    let camera =
        with(behind.clone(), |it| (it.position, it.rotation) = (eye, behind.rotation * Quat::from_rotation_y(PI)));
    let glass = add(
        &mut scene,
        Mesh::quad(),
        Material::new(Vec3::ONE, 1.0, 0.0),
        Affine3A::from_rotation_translation(camera.rotation, center),
    );
    edit(&mut scene, glass, |it| (it.casts_shadows, it.light_layers) = (false, 2));
    scene.add_planar_probe(PlanarProbe::new(center, ahead, Vec2::ONE)).unwrap();
    let mut rig = Rig::new();
    for settings in ["shadows.method=auto", "shadows.method=maps", "shadows.method=traced path=forward"] {
        let picture = rig
            .set(&format!("reflections.probes=true shadows.enabled=true {settings}"))
            .radiance(&scene, &camera, SIZE);
        let error = shadowing::error(&colors(&picture), &expected);
        println!("{settings}: {error}");
        assert!(error < 0.04, "{settings}: {error}");
    }
}

#[test]
fn roughness_blurs_a_mirror_as_its_lobe_would() {
    let (mut rig, size) = (Rig::new(), [200, 200]);
    let camera = Camera::look_at(Vec3::Z * 2.0, Vec3::ZERO, 0.8);
    for roughness in [0.15, 0.25, 0.35] {
        // Behind the camera, one half of a wall is white.
        let mut scene = wall(Material::new(Vec3::ONE, 1.0, roughness));
        for (x, nits) in [(-50.0, 0.0), (50.0, 1.0)] {
            add(&mut scene, Mesh::quad(), unlit(Vec3::splat(nits)), placed(vec3(x, 0.0, 3.0), [100.0, 100.0, -1.0]));
        }
        scene.add_planar_probe(PlanarProbe::new(Vec3::ZERO, Vec3::Z, Vec2::splat(4.0))).unwrap();
        let picture = rig.set("reflections.probes=true").radiance(&scene, &camera, size);
        let tracer = reference::Reference::new(&scene);
        for x in [60, 85, 95, 105, 115, 140] {
            let (point, to_eye) = tracer.seen_at(&camera, size, [x, 100]).unwrap();
            let white = reference::directions(400_000).filter(|it| point.position.x * it.z + 3.0 * it.x > 0.0);
            let sum: f64 = white.map(|it| reference::reflectance(&point, to_eye, it).x).sum();
            let (found, expected) = (at(&picture, x, 100)[0], sum as f32 * PI / 1e5);
            println!("{roughness} {x}: {found} for {expected}");
            assert!((found - expected).abs() < 0.12, "roughness {roughness}, column {x}: {found} for {expected}");
        }
    }
}

#[test]
fn a_probe_has_an_intensity() {
    let mut scene = wall(Material::new(Vec3::ONE, 1.0, 0.0));
    add(&mut scene, Mesh::quad(), unlit(vec3(0.2, 0.4, 0.8)), placed(Vec3::Z * 30.0, [1e3, 1e3, -1.0]));
    scene.add_probe(with(ReflectionProbe::new(Vec3::Z, ProbeShape::Sphere(9.0)), |it| it.intensity = 2.5)).unwrap();
    let picture =
        Rig::new().set("reflections.probes=true reflections.size=32").radiance(&scene, &flat_camera(), [5, 5]);
    assert_near(middle(&picture), vec3(0.5, 1.0, 2.0), 0.02);
}

/// The direction of a texel of an octahedral map, whose edge texels lie on its folds and whose middle is +Y.
fn octahedron_direction(texel: Vec2, side: usize) -> Vec3 {
    let flat = texel / (side - 1) as f32 * 2.0 - 1.0;
    let up = 1.0 - flat.abs().element_sum();
    let flat = flat - flat.signum() * (-up).max(0.0);
    vec3(flat.x, up, flat.y).normalize()
}

#[test]
fn a_probe_is_saved_in_bc6h_that_another_decoder_reads() {
    const SIDE: usize = 128;
    let radiance = |it: Vec3| (it * vec3(2.0, 1.0, -1.5) + (it.y * 5.0).sin() * 0.5).exp2() * 300.0;
    let (mut rig, mut scene, folder) = (Rig::new(), Scene::new(), tempfile::tempdir().unwrap());
    let dome = with(Mesh::sphere(96), |it| {
        it.colors = it.normals.iter().map(|&it| (radiance(it) / 4000.0).extend(1.0)).collect()
    });
    let dome = add(&mut scene, dome, with(unlit(Vec3::ONE), |it| it.double_sided = true), placed(Vec3::ZERO, [9.0; 3]));
    let mirror = add(&mut scene, Mesh::sphere(32), Material::new(Vec3::ONE, 1.0, 0.0), placed(Vec3::ZERO, [2.0; 3]));
    edit(&mut scene, mirror, |it| (it.layers, it.is_static) = (2, false));
    scene.add_probe(with(ReflectionProbe::new(Vec3::ZERO, ProbeShape::Sphere(4.5)), |it| it.culling_mask = 1)).unwrap();
    scene.set_probe_volume(Some(ProbeVolume::new(scene.bounds().unwrap(), [1; 3]))).unwrap();
    let (probes, camera) =
        (format!("reflections.probes=true reflections.size={SIDE}"), Camera::look_at(Vec3::Z * 3.0, Vec3::ZERO, 0.5));
    let plain = rig.set(&format!("{probes} reflections.compress=false")).radiance(&scene, &camera, [64, 64]);
    let compressed = rig.set(&probes).radiance(&scene, &camera, [64, 64]);
    assert!(rig.ran("compress probe"), "this device has no BC6H");
    let error = mean_error(&colors(&compressed), &colors(&plain));
    println!("in a mirror: {error}");
    assert!(error > 0.0 && error < 0.02, "{error}");

    let options = with(BakeOptions::default(), |it| (it.samples, it.bounces) = (1, 0));
    rig.bake(&scene, &options, |_| {}).unwrap().save(&folder).unwrap();
    let file = std::fs::read(folder.path().join("lighting.bake")).unwrap();
    let length = usize::from_le_bytes(file[16..24].try_into().unwrap());
    let contents: serde_json::Value = serde_json::from_slice(&file[24..][..length]).unwrap();
    let (blocks, mut errors) = (&file[file.len() - SIDE * SIDE * 3 / 2..], Vec::new());
    for (index, block) in blocks.chunks(16).enumerate() {
        let mut texels = [Vec3::ZERO; 16];
        bcdec_rs::bc6h_float(block, bytemuck::cast_slice_mut(&mut texels), 12, false);
        for (at, found) in texels.into_iter().enumerate() {
            let (x, y) = (index % (SIDE * 3 / 8) * 4 + at % 4, index / (SIDE * 3 / 8) * 4 + at / 4);
            // The sharpest map is in the corner.
            if x.max(y) < SIDE - 1 {
                let exposed = contents["probes"][0]["pre_exposure"].as_f64().unwrap() as f32 / 4000.0;
                let expected = radiance(octahedron_direction(Vec2::new(x as f32, y as f32), SIDE - 1)) * exposed;
                errors.extend((found / expected - 1.0).abs().to_array());
            }
        }
    }
    let (mean, worst) = (errors.iter().sum::<f32>() / errors.len() as f32, errors.iter().copied().fold(0.0, f32::max));
    println!("decoded: {mean} in the mean, {worst} at worst");
    assert!(mean < 0.02 && worst < 0.15, "{mean} in the mean, {worst} at worst");

    // It is not captured again, even if what it saw has gone.
    scene.set_bake(Some(Arc::new(Bake::load(&folder).unwrap()))).unwrap();
    scene.remove_instance(dome).unwrap();
    let saved = Rig::new().set(&probes).radiance(&scene, &camera, [64, 64]);
    assert!(mean_error(&colors(&saved), &colors(&plain)) < 0.02);
}

#[test]
fn forward_materials_get_screen_space_reflections_and_occlusion() {
    let (mut rig, camera) = (Rig::new(), Camera::look_at(vec3(0.3, 1.2, 3.8), vec3(0.0, 0.3, -2.0), 1.1));
    let floor = |material: Material| {
        with(Scene::new(), |scene| {
            add_room(scene, false);
            add(scene, Mesh::cube(), unlit(Vec3::ZERO), placed(Vec3::Y * 0.5, [2.0, 0.3, 2.0]));
            add(scene, Mesh::cube(), material, placed(Vec3::NEG_Y * 0.5, [8.0, 1.0, 8.0]));
        })
    };
    // A second lobe with no share changes nothing, but only forward shading has one.
    let forward =
        |it: Material| with(it, |it| it.stack_lit = Some(with(StackLit::default(), |it| it.second_share = 0.0)));
    for (material, effect) in [
        (Material::new(Vec3::ONE, 1.0, 0.0), "reflections.screen_space=true"),
        (Material::new(Vec3::ONE, 0.0, 1.0), "ambient_occlusion.enabled=true ambient_occlusion.radius=2"),
    ] {
        let mut seen = |material: Material, settings: &str| {
            colors(&rig.set(&format!("sky.mode=gradient sky.intensity=20 reflections.size=32 {settings}")).radiance(
                &floor(material),
                &camera,
                SIZE,
            ))
        };
        let (without, expected) = (seen(material.clone(), ""), seen(material.clone(), effect));
        for path in &PATHS[..2] {
            let found = seen(forward(material.clone()), &format!("{effect} {path}"));
            let (left, whole) = (mean_error(&found, &expected), mean_error(&without, &expected));
            assert!(whole > 0.005 && left < 0.1 * whole, "{effect} {path}: {left} of {whole} is left");
        }
    }
}

#[test]
fn eight_mirrors_fit_a_view_of_any_width() {
    let (mut rig, camera) = (Rig::new(), Camera::look_at(vec3(0.6, 1.7, 3.6), vec3(0.0, 0.0, 0.0), 0.002));
    let (mut scene, size) = (mirror_room(&camera, [1, 1], blocks).0, [4096, 8]);
    scene.add_planar_probe(floor_probe()).unwrap();
    let expected = colors(&rig.set("reflections.probes=true").radiance(&scene, &camera, size));
    (0..7).for_each(|_| _ = scene.add_planar_probe(floor_probe()).unwrap());
    let error = mean_error(&colors(&rig.radiance(&scene, &camera, size)), &expected);
    assert!(error < 0.02, "{error}");
}

#[test]
fn the_lens_sees_a_mirrors_image_where_it_seems_to_be() {
    let (mut rig, mut camera) = (Rig::new(), Camera::look_at(Vec3::Z, Vec3::ZERO, 0.3));
    // Stripes 7 m in front of a mirror, or as far behind a hole in its place.
    let [mirrored, direct] = [1.0, -1.0].map(|side: f32| {
        let mut scene = Scene::new();
        for stripe in -20..20 {
            let place = placed(vec3(stripe as f32 * 0.4, 0.0, 7.0 * side), [0.2, 9.0, -side]);
            add(&mut scene, Mesh::quad(), unlit(Vec3::ONE), place);
        }
        if side > 0.0 {
            add(&mut scene, Mesh::quad(), Material::new(Vec3::ONE, 1.0, 0.0), placed(Vec3::ZERO, [4.0; 3]));
            scene.add_planar_probe(PlanarProbe::new(Vec3::ZERO, Vec3::Z, Vec2::splat(4.0))).unwrap();
        }
        scene
    });
    let lens = "depth_of_field.enabled=true depth_of_field.max_radius=0.1 depth_of_field.f_stop=0.5";
    let focused = |metres: u8| format!("{lens} depth_of_field.focus_distance={metres}");
    for settings in [focused(8), focused(1), "motion_blur.enabled=true motion_blur.shutter=1".into()] {
        let [found, expected] = [&mirrored, &direct].map(|scene| {
            camera.position.x = 0.0;
            rig.set(&format!("reflections.probes=true {settings}")).radiance(scene, &camera, [96, 96]);
            camera.position.x = 0.03;
            colors(&shadowing::next_frame(&mut rig, scene, &camera, [96, 96]))
        });
        assert!(mean_error(&found, &expected) < 0.04, "{settings}: {}", mean_error(&found, &expected));
    }
}
