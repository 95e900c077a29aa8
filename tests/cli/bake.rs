//! `lightloop bake`, `--baked`, and what a scene file says of baked light and mirrors.

use lightloop::{
    glam::{Vec2, Vec3, vec3},
    import::Config,
    scene::{Camera, Diffuse, LightMode, Scene},
};

use crate::{bench::QUICK, files::*, support::*};

/// A lamp that shines on a red wall alone, which stands on the square.
const CORNER: &str = "
sky.mode = 'off'
[scene]
probe_volume.cells = [2, 2, 2]
materials = [{ name = 'red', color = [0.9, 0.05, 0.05], roughness = 1 }]
objects = [{ material = 'red', position = [1, 0, 1], scale = [0.1, 2, 2] }]
lights = [{ shape = 'spot', position = [0, 0, 1], direction = [1, 0, 0], outer_angle = 40, intensity = 20, shadow = true }]
";
const FRONT: &str = "--size 24x24 --eye 0,0,0.8 --target 0,0,0 --fov 60 --set exposure.mode=manual";

fn corner() -> Folder {
    with(Folder::new(), |folder| {
        folder.write("square.gltf", square().to_string());
        folder.write("corner.toml", CORNER);
    })
}

#[test]
fn a_bake_lights_pictures_under_any_preset_and_benchmarks() {
    let folder = corner();
    folder
        .run("bake square.gltf --config corner.toml --validate -o light/corner --samples 32 --texels 2000 --bounces 1");
    let scene = format!("square.gltf --config corner.toml {FRONT}");
    assert_eq!(folder.render("plain.exr", &format!("{scene} --preset bare"))[300], Vec3::ZERO);
    let [bare, default, high] = ["bare", "default", "high --set anisotropy=1"]
        .map(|preset| folder.render("baked.exr", &format!("{scene} --baked light/corner --preset {preset}"))[300]);
    assert!(bare.x > 0.1 && bare.x > 20.0 * bare.y, "{bare} has bounced off red");
    assert!([default, high].iter().all(|it| (it.x / bare.x - 1.0).abs() < 0.1), "{default} and {high} for {bare}");
    assert!(folder.render("shown.png", &format!("{scene} --baked light/corner --show lightmaps"))[300].x > 0.0);
    folder.run(&format!("{QUICK} square.gltf --config corner.toml --baked light/corner --lights 5"));

    folder.write("corner.toml", CORNER.replace("intensity = 20", "intensity = 30"));
    let output = folder.command(&format!("render {scene} --baked light/corner -o old.png")).output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && stderr.contains("out of date: 1 light is new or changed"), "{stderr}");
}

/// `released/bake-1` is what the first release with bakes made of that corner. It is never made again.
#[test]
fn a_bake_of_format_1_opens_whole_and_is_not_out_of_date() {
    let (folder, old) = (corner(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/released/bake-1/lighting.bake"));
    std::fs::copy(old, folder.path("lighting.bake")).unwrap();
    let scene = format!("square.gltf --config corner.toml --preset bare {FRONT}");
    let output = folder.command(&format!("render {scene} --baked . -o old.exr")).output().unwrap();
    assert!(output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("warning"), "{output:?}");
    folder.run("bake square.gltf --config corner.toml -o new --texels 500 --mixed shadowmask");
    let error = mean_error(&folder.pixels("old.exr"), &folder.render("new.exr", &format!("{scene} --baked new")));
    assert!(error < 0.1, "{error}");
}

#[test]
fn a_bake_that_cannot_be_made_or_used_is_refused() {
    let folder = corner();
    folder.refuses("bake square.gltf -o corner.toml/light", 1, "is not a folder");
    folder.refuses("bake square.gltf -o light --samples 0", 2, "--samples");
    folder.refuses("bake square.gltf -o light --baked light", 2, "--baked is for using a bake");
    folder.refuses("render square.gltf --baked light -o a.png", 1, "not a folder with a bake in it");
    folder.run("bake square.gltf --config corner.toml -o light --samples 1 --texels 10");
    folder.refuses("render pillars --baked light -o a.png", 1, "another scene");
}

#[test]
fn a_scene_file_attaches_lightmaps_and_harmonics() {
    let folder = corner();
    image::RgbaImage::from_raw(1, 1, vec![255, 128, 64, 51]).unwrap().save(folder.path("map.png")).unwrap();
    image::Rgb32FImage::from_raw(1, 1, vec![40.0, 5.0, 0.25]).unwrap().save(folder.path("map.hdr")).unwrap();
    let (stored, paint) = (
        vec3(255.0, 128.0, 64.0) / 255.0,
        "materials = [{ name = 'paint', color = [1, 1, 1], specular_strength = 0 }]",
    );
    let card = "objects = [{ shape = 'quad', material = 'paint', position = [0, 0, 0.1]";
    for (entry, expected) in [
        ("lightmaps = [{ material = 'paint', file = 'map.hdr', intensity = 2 }]".into(), vec3(80.0, 10.0, 0.5)),
        ("lightmaps = [{ material = 'paint', file = 'map.png', encoding = 'rgbm' }]".into(), stored.powf(2.2)),
        (format!("{card}, lightmap = {{ file = 'map.png', encoding = 'double-ldr' }} }}]"), (stored * 2.0).powf(2.2)),
        (format!("{card}, harmonics = [[1, 2, 3]{}] }}]", ", [0, 0, 0]".repeat(8)), vec3(1.0, 2.0, 3.0) * 0.2821),
    ] {
        folder.write("a.toml", format!("[scene]\n{paint}\n{entry}"));
        assert_near(
            folder.render("a.exr", &format!("square.gltf --preset bare --config a.toml {FRONT}"))[300],
            expected,
            0.02,
        );
    }
    for (entry, cause) in [
        ("{ material = 'paint', file = 'map.png' }", "encoding"),
        ("{ material = 'pain', file = 'map.hdr' }", "no instance has a material named \"pain\""),
        ("{ material = 'paint', file = 'map.hdr', intensity = -1 }", "intensity"),
    ] {
        folder.write("a.toml", format!("scene.lightmaps = [{entry}]"));
        folder.refuses("render square.gltf --config a.toml -o b.png", 1, cause);
    }
}

#[test]
fn a_scene_file_reaches_mirrors_models_and_shadow_controls() {
    let text = "[scene]
        planar_probes = [{ position = [1, 2, 3], normal = [0, 0, 1], size = [4, 5], intensity = 0.5 }]
        probes = [{ radius = 2, intensity = 3 }]
        lights = [{ mode = 'real-time', softness = 0.1, normal_bias = 2, slope_bias = 3 }]
        objects = [{ static = false, receives_shadows = false }]
        materials = [{ name = 'a', hair.shift = 9 }, { name = 'b', stack_lit.second_share = 0.25, diffuse = 'disney' }]";
    let mut scene = Scene::new();
    Config::load(Folder::new().write("a.toml", text))
        .unwrap()
        .apply(&mut scene, &Camera::look_at(Vec3::Z, Vec3::ZERO, 1.0))
        .unwrap();
    let (mirror, light) = (scene.planar_probes().next().unwrap().1, scene.lights().next().unwrap().1);
    assert_eq!((mirror.position, mirror.normal, mirror.size), (vec3(1.0, 2.0, 3.0), Vec3::Z, Vec2::new(4.0, 5.0)));
    assert_eq!((mirror.intensity, scene.probes().next().unwrap().1.intensity), (0.5, 3.0));
    let (shadow, object) = (light.shadow.unwrap(), scene.instances().next().unwrap().1);
    assert_eq!(
        (light.mode, shadow.softness, shadow.normal_bias, shadow.slope_bias),
        (LightMode::RealTime, 0.1, 2.0, 3.0)
    );
    assert!(!object.is_static && !object.receives_shadows);
    let [a, b] = ["a", "b"].map(|name| scene.materials().find(|(_, it)| it.name == name).unwrap().1);
    assert_eq!(
        (a.hair.unwrap().shift, b.stack_lit.unwrap().second_share, b.diffuse),
        (9f32.to_radians(), 0.25, Diffuse::Disney)
    );
}
