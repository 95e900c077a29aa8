//! glTF animations, skins and morph targets.

use lightloop::{
    glam::{Mat4, Quat, Vec3, vec3},
    import::Imported,
    scene::{Instance, Scene},
};
use serde_json::{Value, json};

use crate::{files::*, support::*};

/// Adds an animation of one channel, with keyframes at 1 and 3 seconds.
pub fn animate<const N: usize>(
    document: &mut Value,
    node: usize,
    path: &str,
    interpolation: &str,
    values: &[[f32; N]],
) {
    let (input, output) = (push_floats(document, &[[1.0], [3.0]]), push_floats(document, values));
    let animation = json!({
        "name": path,
        "samplers": [{"input": input, "output": output, "interpolation": interpolation}],
        "channels": [{"sampler": 0, "target": {"node": node, "path": path}}]
    });
    push(document, "animations", animation);
}

fn at_time(document: &Value, seconds: f32) -> Scene {
    let Imported { mut scene, animator, .. } = load(document).unwrap();
    animator.apply(&mut scene, seconds).unwrap();
    scene
}

fn first(scene: &Scene) -> Instance {
    *scene.instances().next().unwrap().1
}

#[test]
fn each_interpolation_follows_its_formula_and_repeats() {
    let ends = [[2.0, 0.0, 0.0], [6.0, 0.0, 0.0]];
    let spline = [[99.0; 3], ends[0], [1.0, 0.0, 0.0], [-3.0, 0.0, 0.0], ends[1], [99.0; 3]];
    // A quarter of the way, Hermite's four weights are 27/32, 9/64, 5/32 and -3/64. Tangents are scaled by the 2 seconds.
    let hermite = 2.0 * 27.0 / 32.0 + 2.0 * 9.0 / 64.0 + 6.0 * 5.0 / 32.0 + 6.0 * 3.0 / 64.0;
    for (interpolation, values, between) in
        [("STEP", &ends[..], 2.0), ("LINEAR", &ends, 3.0), ("CUBICSPLINE", &spline, hermite)]
    {
        let document = with(square(), |it| animate(it, 0, "translation", interpolation, values));
        let found = [0.0, 1.5, 3.0, 4.5].map(|time| first(&at_time(&document, time)).world_from_mesh.translation.x);
        assert_eq!(found, [2.0, between, 6.0, between], "{interpolation}");
    }
}

#[test]
fn a_rotation_takes_the_short_way_at_an_even_speed_and_carries_lights_and_cameras() {
    let document = with(square(), |it| {
        it["nodes"] = json!([
            {"children": [1]},
            {"mesh": 0, "camera": 0, "translation": [0, 0, 5], "extensions": {"KHR_lights_punctual": {"light": 0}}}
        ]);
        it["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 1, "znear": 0.1}}]);
        it["extensions"] = json!({"KHR_lights_punctual": {"lights": [{"type": "spot", "spot": {}}]}});
        animate(it, 0, "rotation", "LINEAR", &[Quat::IDENTITY, -Quat::from_rotation_y(2.8)].map(|it| it.to_array()));
    });
    let (scene, back) = (at_time(&document, 1.5), vec3(0.7f32.sin(), 0.0, 0.7f32.cos()));
    let (light, camera) = (scene.lights().next().unwrap().1, &scene.cameras[0]);
    let places = [first(&scene).world_from_mesh.translation.into(), light.position, camera.position];
    for found in places.map(|it: Vec3| it / 5.0).into_iter().chain([-light.direction, camera.rotation * Vec3::Z]) {
        assert!(found.distance(back) < 1e-5, "{found} for {back}");
    }
}

/// The square's right edge follows a joint that rises 2 m, and a morph target takes its top edge 1 m higher.
pub fn rigged_square() -> Value {
    with(square(), |it| {
        let view = push_view(it, &[0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]);
        let joints =
            push(it, "accessors", json!({"bufferView": view, "componentType": 5121, "count": 4, "type": "VEC4"}));
        let weights = push_floats(it, &[[1.0, 0.0, 0.0, 0.0]; 4]);
        let raised = push_floats(it, &[[0.0; 3], [0.0; 3], [0.0, 1.0, 0.0], [0.0, 1.0, 0.0]]);
        let binds =
            push_floats(it, &[Mat4::IDENTITY, Mat4::from_translation(Vec3::NEG_X)].map(|it| it.to_cols_array()));
        let primitive = &mut it["meshes"][0]["primitives"][0];
        (primitive["attributes"]["JOINTS_0"], primitive["attributes"]["WEIGHTS_0"]) = (json!(joints), json!(weights));
        primitive["targets"] = json!([{"POSITION": raised}]);
        it["materials"][0]["extensions"] = json!({"KHR_materials_unlit": {}});
        // The specification says to ignore a skinned node's own transform.
        it["nodes"] =
            json!([{"mesh": 0, "skin": 0, "translation": [50, 0, 0]}, {"children": [2]}, {"translation": [1, 0, 0]}]);
        it["scenes"][0]["nodes"] = json!([0, 1]);
        it["skins"] = json!([{"joints": [1, 2], "inverseBindMatrices": binds}]);
        animate(it, 2, "translation", "LINEAR", &[[1.0, 0.0, 0.0], [1.0, 2.0, 0.0]]);
        animate(it, 0, "weights", "LINEAR", &[[0.0], [1.0]]);
    })
}

#[test]
fn time_poses_a_skin_and_its_morph_target() {
    let folder = Folder::new();
    folder.write("a.gltf", rigged_square().to_string());
    // Ten pixels to the metre, with the origin in the middle.
    let words = "a.gltf --preset bare --size 100x100 --eye 0,0,5 --target 0,0,0 --fov 90";
    for (choice, rise, growth) in
        [("--time 0", 0.0, 0.0), ("--time 3", 2.0, 1.0), ("--time 2 --animation weights", 0.0, 0.5)]
    {
        for (index, pixel) in folder.render("a.exr", &format!("{words} {choice}")).iter().enumerate() {
            let (x, y) = (((index % 100) as f32 - 49.5) / 10.0, (49.5 - (index / 100) as f32) / 10.0);
            let level = y - rise * (x + 1.0) / 2.0;
            let inside = (1.0 - x.abs()).min(level + 1.0).min(1.0 + growth - level);
            assert!(inside.abs() < 0.01 || (inside > 0.0) == (pixel.x > 0.5), "{choice}: at {x}, {y}");
        }
    }
    folder.refuses("render a.gltf -o b.png --animation dance", 1, "0: \"translation\", 1: \"weights\"");
}

#[test]
fn a_settings_files_view_moves_with_its_animated_camera() {
    let folder = Folder::new();
    let document = with(square(), |it| {
        it["nodes"] = json!([{"mesh": 0}, {"camera": 0}]);
        it["scenes"][0]["nodes"] = json!([0, 1]);
        it["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 1, "znear": 0.1}}]);
        animate(it, 1, "translation", "LINEAR", &[[-4.0, 0.0, 3.0], [4.0, 0.0, 3.0]]);
    });
    folder.write("a.gltf", document.to_string());
    folder.write("a.toml", "[[scene.views]]\nname = 'renamed'");
    let motion = |words| folder.render("a.exr", &format!("a.gltf --preset bare --size 32x32 --show motion {words}"));
    let moving = motion("--time 2");
    assert!(moving == motion("--time 2 --config a.toml") && moving != motion("--time 2 --eye 0,0,3 --fov 57.296"));
}

#[test]
fn broken_rigs_are_refused_by_element() {
    let cases: [(Change<Value>, &str); 5] = [
        (&|it| it["skins"][0]["joints"] = json!([1]), "node 0: its mesh uses joint 1, but skin 0 has 1"),
        (&|it| it["skins"][0]["joints"] = json!([1, 9]), "skin 0: its joint, node 9"),
        (
            &|it| it["animations"][0]["samplers"][0]["interpolation"] = json!("CUBICSPLINE"),
            "animation 0: channel 0: it has 6",
        ),
        (&|it| it["animations"][1]["samplers"][0]["input"] = json!(push_floats(it, &[[2.0], [1.0]])), "in order"),
        (&|it| it["animations"][1]["samplers"][0]["output"] = json!(push_floats(it, &[[f32::NAN]; 2])), "finite"),
    ];
    for (damage, cause) in cases {
        let error = load(&with(rigged_square(), damage)).unwrap_err().to_string();
        assert!(error.contains("model.gltf: ") && error.contains(cause), "{error}");
    }
}

#[test]
fn motion_of_any_length_can_be_read_from_its_picture() {
    let folder = Folder::new();
    // The view is two metres and 512 pixels across, and the picture's motion is over a frame at 30 a second.
    for pixels in [10.0f32, 96.0, 384.0] {
        let (step, mut document) = (pixels / 256.0 * 30.0, square());
        document["nodes"] = json!([{"mesh": 0, "scale": [9, 9, 9]}, {"camera": 0}]);
        document["scenes"][0]["nodes"] = json!([0, 1]);
        document["cameras"] =
            json!([{"type": "orthographic", "orthographic": {"xmag": 1, "ymag": 0.015625, "znear": 0, "zfar": 9}}]);
        animate(&mut document, 1, "translation", "LINEAR", &[[step, 0.0, 3.0], [-step, 0.0, 3.0]]);
        folder.write("a.gltf", document.to_string());
        let red = folder.render("a.png", "a.gltf --preset bare --size 512x8 --show motion --time 2")[2300].x * 255.0;
        let expected = 128.0 + 4.0 * (pixels.min(24.0) + (pixels / 24.0).log2().max(0.0));
        assert!((red - expected).abs() < 1.1, "{red} for {pixels} pixels");
    }
}
