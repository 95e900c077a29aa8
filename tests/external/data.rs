//! Third-party models, from the folder that `LIGHTLOOP_DATA` names.

use std::path::{Path, PathBuf};

use libtest_mimic::Trial;
use lightloop::{
    glam::{DVec3, Vec3, vec3},
    import::{ImportOptions, Imported, load_environment, load_gltf, load_ies, load_texture},
    scene::{Camera, Light, Material, Mesh, Scatter, Scene, Texels, Texture},
};

use crate::{needing, support::*};

type Test = (&'static str, fn(&Path));

pub fn trials() -> Vec<Trial> {
    let tests: &[Test] = &[
        ("sponza_with_ten_thousand_lights", sponza),
        ("sponzas_shadows_match_rays", sponza_shadows),
        ("exported_lights_match_the_reference", exported_lights),
        ("ies_files_match_their_own_tables", ies_files),
        ("hdr_files_light_a_matte_ball_as_their_texels_say", hdr_files),
        ("generated_tangents_match_exported_ones", tangents),
        ("khronos_models_match_the_reference", khronos_models),
        ("every_model_renders_under_validation", every_model),
        ("primary_rays_find_what_is_drawn", primary_rays),
        ("compressed_models_match_their_plain_twins", twins),
        ("a_ktx2_texture_stays_compressed_and_looks_like_its_texels", ktx2),
    ];
    let folder = std::env::var_os("LIGHTLOOP_DATA").map(PathBuf::from);
    let trial = |&(name, test): &Test| {
        let folder = folder.clone();
        needing("LIGHTLOOP_DATA", folder.is_some(), &format!("data::{name}"), move || test(&folder.unwrap()))
    };
    tests.iter().map(trial).collect()
}

fn load(path: PathBuf) -> Scene {
    load_gltf(path, &ImportOptions::default()).unwrap().scene
}

fn models(folder: PathBuf) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let is_model = |path: &PathBuf| path.extension().is_some_and(|it| it == "gltf" || it == "glb");
    entries.flat_map(|path| if path.is_dir() { models(path) } else { vec![path] }).filter(is_model).collect()
}

fn camera_of(scene: &Scene) -> Camera {
    scene.cameras.first().cloned().unwrap_or_else(|| Camera::framing(&scene.bounds().unwrap(), 0.7, 1.5))
}

fn sponza(data: &Path) {
    let (mut rig, mut scene, size) = (Rig::new(), load(data.join("scenes/Sponza/Sponza.gltf")), [160, 90]);
    scene.scatter_lights(&scene.bounds().unwrap(), &Scatter::new(10_000, 1)).unwrap();
    let camera = Camera::look_at(vec3(7.0, 2.5, 0.4), vec3(0.0, 3.0, 0.0), 1.05);
    let expected = rig.set("light_lists.mode=none").radiance(&scene, &camera, size);
    assert!(
        colors(&expected).iter().filter(|pixel| pixel.max_element() > 0.0).count() > expected.pixels.len() * 8 / 10
    );
    for settings in ["culling.occlusion=true", "light_lists.mode=cluster async_compute=on"] {
        assert_same(&rig.set(settings).radiance(&scene, &camera, size), &expected, settings);
    }
    assert!(agreement(&rig.set("path=forward").radiance(&scene, &camera, size), &colors(&expected)) > 0.99);
}

fn sponza_shadows(data: &Path) {
    let ((scene, camera), size) = (shadowing::sponza(data), [160, 90]);
    let found = colors(&Rig::new().set("shadows.enabled=true").radiance(&scene, &camera, size));
    let error = shadowing::error(&found, &shadowing::by_rays(&scene, &camera, size));
    assert!(error < 0.05, "{error}");
}

#[track_caller]
fn assert_matches_reference(rig: &mut Rig, scene: &Scene, name: &Path) {
    let (camera, size) = (camera_of(scene), [450, 300]);
    let expected = reference::render(scene, &camera, size);
    for settings in ["", "light_lists.mode=cluster", "path=forward"] {
        let picture = rig.set(&format!("exposure.mode=auto {settings}")).radiance(scene, &camera, size);
        let share = agreement(&picture, &expected);
        assert!(
            share >= 0.997 && mean(&picture) > 0.0,
            "{}, {settings}: only {share} of the pixels agree",
            name.display()
        );
    }
}

fn exported_lights(data: &Path) {
    let (mut rig, files) = (Rig::new(), models(data.join("lights")));
    assert!(files.len() >= 4);
    for path in files {
        let mut scene = load(path.clone());
        if scene.bounds().is_none() {
            add(
                &mut scene,
                Mesh::cube(),
                Material::new(Vec3::splat(0.5), 0.0, 0.6),
                placed(Vec3::NEG_Y, [20.0, 0.1, 20.0]),
            );
        }
        assert_matches_reference(&mut rig, &scene, &path);
    }
}

fn khronos_models(data: &Path) {
    let mut rig = Rig::new();
    for name in [
        "OrientationTest",
        "BoxInterleaved",
        "SimpleSparseAccessor",
        "MorphPrimitivesTest",
        "TriangleWithoutIndices",
        "UnlitTest",
    ] {
        let path = models(data.join("khronos").join(name)).remove(0);
        let mut scene = load(path.clone());
        // The reference does not filter, so textures are left out.
        for (handle, material) in scene.materials().map(|(handle, it)| (handle, it.clone())).collect::<Vec<_>>() {
            scene.set_material(handle, with(material, |it| it.maps.base_color = None)).unwrap();
        }
        scene.add_light(Light::directional(vec3(-0.5, -0.7, -1.0), Vec3::ONE, 2.0)).unwrap();
        assert_matches_reference(&mut rig, &scene, &path);
    }
}

fn tangents(data: &Path) {
    let scene = load(data.join("khronos/FlightHelmet/FlightHelmet.gltf"));
    for (_, exported) in scene.meshes() {
        let generated = with(exported.clone(), |mesh| mesh.generate_tangents(0).unwrap());
        let corners = exported
            .indices
            .iter()
            .zip(&generated.indices)
            .map(|(&a, &b)| (exported.tangents[a as usize], generated.tangents[b as usize]));
        let alike = corners.filter(|(a, b)| a.truncate().dot(b.truncate()) > 0.9 && a.w == b.w).count();
        assert!(alike * 100 > exported.indices.len() * 95, "{alike} of {}", exported.indices.len());
    }
}

fn every_model(data: &Path) {
    let (mut rig, files) = (Rig::new(), models(data.into()));
    assert!(files.len() >= 70);
    rig.set("copies.motion_vectors=true");
    for path in files {
        let Imported { mut scene, animator, .. } = load_gltf(&path, &ImportOptions::default()).unwrap();
        let Some(bounds) = scene.bounds() else { continue };
        for share in [0.0, 0.4] {
            animator.apply(&mut scene, share * animator.duration()).unwrap();
            let stats = rig.frame(&scene, &Camera::framing(&bounds, 0.7, 1.0), [32, 32]);
            assert!(stats.views[0].visible_instances > 0, "{}", path.display());
        }
    }
}

/// Filters and edges move light between neighbours, so it compares means of 4 px blocks.
fn primary_rays(data: &Path) {
    let (mut rig, grid, mut unlike) = (Rig::new(), [48, 32], Vec::new());
    let inside = Camera::look_at(vec3(7.0, 2.5, 0.4), vec3(0.0, 3.0, 0.0), 1.05);
    let khronos = models(data.join("khronos")).into_iter().map(|path| (path, None, 4));
    // lavapipe's blits round each mip level up, which tilts normals. A small picture of Sponza would show mostly that.
    for (path, camera, block) in khronos.chain([(data.join("scenes/Sponza/Sponza.gltf"), Some(inside), 16)]) {
        let size = grid.map(|side| side * block);
        let mut scene = load(path.clone());
        let camera = camera.unwrap_or_else(|| camera_of(&scene));
        scene.add_light(Light::directional(camera.rotation * vec3(0.3, -0.4, -1.0), Vec3::ONE, 3.0)).unwrap();
        let [drawn, traced] = ["raster", "rays"].map(|visibility| {
            let picture = rig.set(&format!("drawing.visibility={visibility}")).radiance(&scene, &camera, size);
            reference::every_pixel(grid, |[x, y]| {
                let pixels = (0..block * block).map(|it| at(&picture, x * block + it % block, y * block + it / block));
                pixels.map(|it| rgb(it).min(Vec3::splat(2.0))).sum::<Vec3>()
            })
        });
        let apart: f32 = drawn.iter().zip(&traced).map(|(a, b)| (a - b).abs().element_sum()).sum();
        let error = apart / drawn.iter().sum::<Vec3>().element_sum().max(1e-6);
        println!("{error:.4} {}", path.display());
        assert!(rig.last().views[0].uses_primary_rays);
        unlike.extend((error >= 0.03).then_some((path, error)));
    }
    assert!(unlike.is_empty(), "{unlike:?}");
}

fn twins(data: &Path) {
    let mut rig = Rig::new();
    for (packed, plain, allowed) in [
        ("BoxTextured-Meshopt/BoxTextured_meshopt.glb", "khronos/BoxTextured", 0.01),
        ("CesiumBoxWebp/CesiumBoxWebp-Required.gltf", "khronos/BoxTextured", 0.03),
        ("CesiumBoxWebp/CesiumBoxWebp-WithFallbackPNG.gltf", "khronos/BoxTextured", 0.03),
        ("CesiumMan-Draco/CesiumMan.gltf", "khronos/CesiumMan", 0.02),
        ("Sponza-Draco-WebP/sponza_cd.glb", "scenes/Sponza", 0.03),
    ] {
        let [plain_scene, packed_scene] = [models(data.join(plain)).remove(0), data.join("compressed").join(packed)]
            .map(|path| {
                let Imported { mut scene, animator, .. } = load_gltf(path, &ImportOptions::default()).unwrap();
                animator.apply(&mut scene, 0.6).unwrap();
                scene.add_light(Light::directional(vec3(-0.5, -0.7, -1.0), Vec3::ONE, 2.0)).unwrap();
                scene
            });
        let camera = Camera::framing(&plain_scene.bounds().unwrap(), 0.7, 1.0);
        let [expected, found] = [plain_scene, packed_scene].map(|it| colors(&rig.radiance(&it, &camera, [256, 256])));
        let error = mean_error(&found, &expected);
        assert!(error < allowed, "{packed} is off by {error}");
    }
}

fn ies_files(data: &Path) {
    let (mut rig, mut checked) = (Rig::new(), 0);
    for path in data.join("ies").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        let numbers: Vec<f32> =
            text.split("TILT=NONE").nth(1).unwrap().split_whitespace().filter_map(|it| it.parse().ok()).collect();
        let (vertical, rest) = numbers[13..].split_at(numbers[3] as usize);
        let (horizontal, candela) = rest.split_at(numbers[4] as usize);
        let directions = horizontal.iter().flat_map(|&around| vertical.iter().map(move |&down| (down, around)));
        // The very last vertical angle is the rim of the table, where the lamp may stop dead.
        let table: Vec<_> = directions.zip(candela).filter(|((down, _), _)| down < vertical.last().unwrap()).collect();
        let profile = load_ies(&path).unwrap();
        let (peak, sample) = (profile.peak_candela(), table.iter().step_by(table.len().div_ceil(60) | 1));
        let measured = measure_candela(&mut rig, profile, &sample.clone().map(|it| it.0).collect::<Vec<_>>());
        for (((down, around), stated), found) in sample.zip(measured) {
            let stated = *stated * numbers[2] * numbers[10];
            assert!(
                (found - stated).abs() <= 0.01 * stated + 1e-3 * peak,
                "{}: {found} for {stated} at {down}, {around}",
                path.display()
            );
            checked += 1;
        }
    }
    assert!(checked > 100);
}

fn hdr_files(data: &Path) {
    let mut rig = Rig::new();
    // A bare sun is more than nine harmonics can hold, so these are the panoramas without one.
    for name in ["venice_sunset_256.hdr", "dikhololo_night_1k.hdr"] {
        let (mut scene, environment) = (Scene::new(), load_environment(data.join("env").join(name)).unwrap());
        add(&mut scene, Mesh::sphere(48), Material::new(Vec3::ONE, 0.0, 1.0), placed(Vec3::ZERO, Vec3::ONE));
        scene.set_environment(Some(environment.clone())).unwrap();
        let brightest = DVec3::AXES
            .iter()
            .flat_map(|&axis| [axis, -axis])
            .map(|it| reference::mean_radiance(&environment, it).max_element());
        let allowed = 0.08 * brightest.fold(0.0, f64::max) as f32;
        for normal in [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Z, vec3(0.6, -0.8, 0.0)] {
            let found = middle(&rig.set("sky.mode=hdri").radiance(
                &scene,
                &Camera::look_at(normal * 3.0, Vec3::ZERO, 0.01),
                [3, 3],
            ));
            let expected = reference::mean_radiance(&environment, normal.as_dvec3()).as_vec3();
            assert!((found - expected).abs().max_element() < allowed, "{name}: {found} for {expected} toward {normal}");
        }
    }
}

fn ktx2(data: &Path) {
    let path = data.join("compressed/StainedGlassLamp-KTX2/StainedGlassLamp_base_occlusion-rough-metal.ktx2");
    let (packed, file) = (load_texture(&path, true).unwrap(), std::fs::read(&path).unwrap());
    // The quad just fills the picture, so the picture's size picks one level.
    let show = |texture: Texture, side: u32| {
        let (mut rig, mut scene) = (Rig::new(), Scene::new());
        let map = scene.add_texture(texture).unwrap().into();
        let material = with(Material::default(), |it| (it.emissive, it.maps.emissive) = (Vec3::ONE, Some(map)));
        add(&mut scene, Mesh::quad(), material, placed(Vec3::ZERO, Vec3::ONE));
        let picture = rig.radiance(&scene, &Camera::look_at(Vec3::Z, Vec3::ZERO, 2.0 * 0.5f32.atan()), [side; 2]);
        (colors(&picture), rig.last().gpu_memory_bytes)
    };
    for level in [0, 3] {
        let (side, decoder) = (packed.size[0] >> level, basisu::Transcoder::new(&file).unwrap());
        let texels = decoder.transcode(level, basisu::TargetFormat::Rgba32, basisu::DecodeFlags::NONE).unwrap();
        let plain = Texture::new([side; 2], Texels::Srgb(texels.into()));
        let [(found, packed_bytes), (expected, plain_bytes)] = [packed.clone(), plain].map(|it| show(it, side));
        assert!(expected.iter().any(|it| it.max_element() > 0.1));
        // That is about one step of sRGB.
        assert!(mean_error(&found, &expected) < 0.04, "level {level}: {}", mean_error(&found, &expected));
        // With mips, a texel is 16/3 bytes in RGBA8, and 4/3 in blocks.
        assert!(level > 0 || plain_bytes - packed_bytes > u64::from(side * side) * 7 / 2, "{packed_bytes} bytes");
    }
}
