//! What would otherwise go wrong without a word.

use serde_json::json;

use crate::{animation::animate, files::*, support::*};

const SMALL: &str = "--size 16x16 --preset bare";

fn said(folder: &Folder, words: &str) -> String {
    let output = folder.command(words).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{said}");
    said
}

#[test]
fn a_misspelt_material_is_named_with_the_nearest() {
    let folder = Folder::new();
    folder.write("a.gltf", square().to_string());
    for (name, is_warned) in [("pain", true), ("paint", false)] {
        folder.write("a.toml", format!("scene.materials = [{{ name = '{name}', roughness = 0.1 }}]"));
        let said = said(&folder, &format!("render a.gltf {SMALL} --config a.toml -o a.png"));
        assert_eq!(
            said.contains("no material named \"pain\"") && said.contains("nearest is \"paint\""),
            is_warned,
            "{said}"
        );
    }
}

#[test]
fn a_procedural_sky_gets_a_sun() {
    let folder = Folder::new();
    let said = said(
        &folder,
        &format!("render pillars --lights 9 {SMALL} --set sky.mode=procedural --eye 0,50,0 --target 0,60,9 -o a.exr"),
    );
    assert!(said.contains("so it gets one") && folder.pixels("a.exr").iter().all(|it| it.z > 0.0), "{said}");
}

#[test]
fn a_bake_says_that_it_leaves_out_an_animated_light() {
    let (folder, mut document) = (Folder::new(), square());
    document["extensions"] = json!({"KHR_lights_punctual": {"lights": [{"type": "point"}]}});
    push(&mut document, "nodes", json!({"extensions": {"KHR_lights_punctual": {"light": 0}}}));
    document["scenes"][0]["nodes"] = json!([0, 1]);
    animate(&mut document, 1, "translation", "LINEAR", &[[0.0, 0.0, 1.0], [0.0, 0.0, 2.0]]);
    folder.write("a.gltf", document.to_string());
    let said = said(&folder, "bake a.gltf --samples 1 --texels 100 -o a.bake");
    assert!(said.contains("no bounced light from 1 of the lights"), "{said}");
}

#[test]
fn a_film_reports_a_warning_of_an_early_frame_once() {
    let (folder, mut document) = (Folder::new(), square());
    document["extensions"] = json!({"KHR_lights_punctual": {"lights": [{"type": "point", "range": 3}]}});
    push(&mut document, "nodes", json!({"extensions": {"KHR_lights_punctual": {"light": 0}}}));
    document["scenes"][0]["nodes"] = json!([0, 1]);
    animate(&mut document, 1, "translation", "STEP", &[[0.0, 0.0, 1.0], [900.0, 0.0, 0.0]]);
    folder.write("a.gltf", document.to_string());
    let cramped = "--set shadows.enabled=true --set shadows.method=maps --set shadows.max_lights=0";
    let said = said(&folder, &format!("render a.gltf {SMALL} {cramped} --film 1..3 --fps 1 -o #.png"));
    assert!(said.contains("warning: frame 1:") && said.matches("shadows.max_lights").count() == 1, "{said}");
}

#[test]
fn a_late_frame_at_a_very_high_rate_has_the_exposure_of_a_usual_one() {
    let (folder, scene) = (Folder::new(), "pillars --lights 50 --size 16x16 --preset bare --set exposure.mode=auto");
    folder.run(&format!("render {scene} --film 600..600 --fps 30 -o usual#.png"));
    folder.run(&format!("render {scene} --film 200000..200000 --fps 10000 -o fast#.png"));
    assert!(mean_error(&folder.pixels("fast200000.png"), &folder.pixels("usual600.png")) < 0.01);
}
