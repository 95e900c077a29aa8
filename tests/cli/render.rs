//! `lightloop render` and `lightloop devices`.

use lightloop::{
    settings::{Preset, Settings},
    staging,
};
use serde_json::json;

use crate::{files::*, support::*};

#[test]
fn a_model_of_any_size_comes_out_framed_lit_and_well_exposed() {
    let folder = Folder::new();
    let pictures = [1e-3, 1.0, 5e3].map(|scale| {
        folder.write(
            "model.gltf",
            with(square(), |it| {
                it["nodes"][0] = json!({"mesh": 0, "scale": [scale, scale, scale], "translation": [0, 3.0 * scale, 0]})
            })
            .to_string(),
        );
        folder.render("out.png", "model.gltf --size 90x120")
    });
    for pixels in pictures {
        let painted: Vec<usize> = (0..pixels.len()).filter(|&at| pixels[at].x > pixels[at].z + 0.15).collect();
        let on_the_border = |at: &usize| [0, 89].contains(&(at % 90)) || [0, 119].contains(&(at / 90));
        assert!(painted.len() > pixels.len() / 4 && !painted.iter().any(on_the_border));
        assert!((0.5..0.97).contains(&pixels[60 * 90 + 45].x));
    }
}

#[test]
fn a_host_gets_the_first_picture_that_the_command_does() {
    let (folder, mut rig) = (Folder::new(), Rig::new());
    let document = with(square(), |it| it["nodes"][0] = json!({"mesh": 0, "scale": [0.01, 0.01, 0.01]}));
    folder.write("model.gltf", document.to_string());
    let mut scene = load(&document).unwrap().scene;
    let mut settings = Settings::preset(Preset::Default);
    let camera = staging::first_picture(&mut scene, 1.5, &mut settings).unwrap();
    rig.set_settings(settings).unwrap();
    let ours = rig.render_picture(&scene, &[camera.into()], [60, 40]).unwrap().pixels;
    for (ours, theirs) in ours.iter().zip(folder.render("out.png", "model.gltf --size 60x40")) {
        assert_eq!(ours[..3], (theirs * 255.0).round().as_u8vec3().to_array());
    }
}

#[test]
fn a_files_own_lights_are_metered_however_bright() {
    let folder = Folder::new();
    for lux in [0.5, 100_000.0] {
        let document = with(square(), |it| {
            it["nodes"][0]["extensions"] = json!({"KHR_lights_punctual": {"light": 0}});
            it["extensions"] = json!({"KHR_lights_punctual": {"lights": [{"type": "directional", "intensity": lux}]}});
        });
        folder.write("model.gltf", document.to_string());
        assert!((0.45..0.7).contains(&folder.render("out.png", "model.gltf --size 33x33")[33 * 33 / 2].x));
        let radiance =
            folder.render("out.exr", "model.gltf --size 33x33 --preset bare --set exposure.stops=4")[33 * 33 / 2].x;
        assert!((radiance / (lux * 0.8 / std::f32::consts::PI) - 1.0).abs() < 0.05, "{radiance}");
    }
}

#[test]
fn each_option_changes_the_picture_and_the_same_options_do_not() {
    let folder = Folder::new();
    let render = |words: &str| folder.render("out.png", &format!("--size 64x36 {words}"));
    let usual = render("");
    let differs = |words| render(words).iter().zip(&usual).filter(|(a, b)| a.distance(**b) > 0.02).count() > 20;
    assert!(!differs("pillars --lights 1000 --seed 1 --camera main --async-compute on --device 0"));
    let changes =
        ["--seed 2", "--lights 50", "--time 1", "--spots 1", "--overlap 30", "--clumps 3", "--fov 30", "--eye -3,2,-9"];
    for words in
        changes.into_iter().chain(["--preset bare", "--preset high", "--show normal", "--set exposure.stops=2"])
    {
        assert!(differs(words), "{words}");
    }
}

#[test]
fn mistakes_get_one_line_and_the_right_status() {
    let folder = Folder::new();
    folder.write("broken.gltf", "{\"asset\": ");
    let usage = [
        ("--size 0x5", "WIDTHxHEIGHT"),
        ("--lights -3", "a count is from 0"),
        ("--lights 10,000", "without thousands separators"),
        ("--lights 10,20", "only `bench`"),
        ("--preset best", "bare, default, high"),
        ("--eye 1,2", "three numbers"),
        ("--eye 1,2,3 --target 1,2,3", "same point"),
        ("--eye 1,2,3 --camera 0", "cannot be used with"),
        ("--fov 180", "a number from"),
        ("--time nan", "a number from"),
        ("--set exposure.stop=1", "the nearest is `exposure.stops`"),
        ("--set forward.msaa=3", "must be 1, 2, 4 or 8"),
        ("--set path=sideways", "expected one of `deferred`, `forward`"),
        ("--sise 4x4", "--size"),
    ];
    usage.into_iter().for_each(|(words, cause)| folder.refuses(&format!("render -o out.png {words}"), 2, cause));
    folder.refuses(&format!("render missing.gltf -o {}.png", "a".repeat(300)), 1, "cannot write");
    folder.refuses("render", 2, "--output");
    folder.refuses("render -o out.jpg", 2, ".png or .exr");
    let failures = [
        ("absent.glb -o out.png", "absent.glb: No such file"),
        ("pilars -o out.png", "built-in scene"),
        ("broken.gltf -o out.png", "broken.gltf: not valid glTF"),
        ("-o nowhere/out.png", "cannot write nowhere/out.png"),
        ("-o out.png --camera side", "no camera \"side\"; the scene has 0: \"main\""),
        ("-o out.png --device Voodoo", "no device matches \"Voodoo\""),
        ("-o out.png --config absent.toml", "absent.toml"),
    ];
    failures.into_iter().for_each(|(words, cause)| folder.refuses(&format!("render {words}"), 1, cause));
}

#[test]
fn a_missing_driver_layer_or_renderdoc_says_what_to_install() {
    let folder = Folder::new();
    let nothing = folder.path("nothing");
    assert_refusal(
        folder.command("devices").env("VK_ICD_FILENAMES", &nothing).output().unwrap(),
        1,
        "mesa-vulkan-drivers",
    );
    assert_refusal(
        folder.command("render -o a.png --validate").env("VK_LAYER_PATH", &nothing).output().unwrap(),
        1,
        "vulkan-validationlayers",
    );
    let disabled = folder.command("capture -o a.rdc").env("VK_LOADER_LAYERS_DISABLE", "*RENDERDOC*").output().unwrap();
    assert_refusal(disabled, 1, "apt install renderdoccmd");
    assert!(folder.names().is_empty());
}

#[test]
fn devices_marks_the_one_that_rendering_takes() {
    let listing = Folder::new().run("devices");
    let default = listing.lines().find(|line| line.ends_with("the default")).unwrap();
    assert!(default.contains(&lightloop::Device::new(&Default::default()).unwrap().info().name));
}

#[test]
fn the_showcase_renders_alike_on_both_paths() {
    let folder = Folder::new();
    folder.write(
        "quick.toml",
        "reflections.size = 64\nshadows.atlas_size = 1024\nscene.probe_volume = { cells = [2, 1, 2], bounces = 1 }",
    );
    let [deferred, forward] = ["deferred", "forward"]
        .map(|path| folder.render("out.exr", &format!("showcase --config quick.toml --size 160x90 --path {path}")));
    assert!(mean_error(&forward, &deferred) < 0.02, "{}", mean_error(&forward, &deferred));
}
