//! Levels of detail, emitters and overrides of a draw, from files and the command line.

use lightloop::{
    glam::{Vec2, Vec3, Vec4, vec4},
    import::Config,
    scene::*,
};
use serde_json::{Value, json};

use crate::{bench::QUICK, files::*, support::*};

/// The square in red, and as a child of a second node in green.
fn with_levels(ids: Value, extras: Value) -> Value {
    with(square(), |file| {
        let mesh = with(file["meshes"][0].clone(), |it| it["primitives"][0]["material"] = json!(1));
        push(file, "meshes", mesh);
        file["materials"] = json!([[1, 0, 0], [0, 1, 0]].map(|it| json!({"emissiveFactor": it})));
        file["extensionsUsed"] = json!(["MSFT_lod"]);
        file["nodes"] = json!([{"mesh": 0, "extensions": {"MSFT_lod": {"ids": ids}}, "extras": extras}, {"children": [2]}, {"mesh": 1}]);
    })
}

#[test]
fn msft_lod_switches_by_its_screen_coverage() {
    let folder = Folder::new();
    let seen_from = |file: &Value, distance: f32| {
        folder.write("a.gltf", file.to_string());
        let words = format!(
            "a.gltf --preset bare --set exposure.mode=manual --size 65x65 --fov 90 --eye 0,0,{distance} --target 0,0,0"
        );
        folder.render("a.exr", &words)[65 * 65 / 2]
    };
    // The ball's radius is the root of 2, so from d metres it covers pi / 2 d^2 of the view.
    let mut file = with_levels(json!([1]), json!({"MSFT_screencoverage": [0.0628, 0.0157]}));
    assert_eq!([4.2, 5.2, 8.5, 10.5].map(|it| seen_from(&file, it)), [Vec3::X, Vec3::Y, Vec3::Y, Vec3::ZERO]);
    file.as_object_mut().unwrap().remove("scenes");
    assert_eq!(seen_from(&file, 5.2), Vec3::Y);
    assert_eq!([2.0, 20.0].map(|it| seen_from(&with_levels(json!([1]), json!("a note")), it)), [Vec3::X, Vec3::Y]);

    for (ids, coverage, instances, warning) in [
        (json!([1, 7]), json!([]), 1, "levels of detail of node 0 are left out"),
        (json!([0]), json!([]), 1, "its own ancestor"),
        (json!("one"), json!([]), 1, "not a list of nodes"),
        (json!([1]), json!([0.1, 0.5]), 2, "MSFT_screencoverage is ignored"),
    ] {
        let imported = load(&with_levels(ids, json!({"MSFT_screencoverage": coverage}))).unwrap();
        assert!(imported.warnings.iter().any(|it| it.contains(warning)), "{:?}", imported.warnings);
        assert_eq!(imported.scene.instances().count(), instances);
    }
}

#[test]
fn the_command_makes_levels() {
    let folder = Folder::new();
    let view = "gallery --size 64x36 --show levels --set levels.bias=0.1";
    let has_colour = |pixels: Vec<Vec3>| pixels.iter().any(|it| it.max_element() > it.min_element() + 0.3);
    assert!(
        !has_colour(folder.render("a.png", view))
            && has_colour(folder.render("a.png", &format!("{view} --make-levels")))
    );
}

#[test]
fn the_fountain_is_a_load_whose_film_can_be_split() {
    let folder = Folder::new();
    folder.run(&format!("{QUICK} fountain --lights 100,3000 --json a.json"));
    assert_eq!([0, 1].map(|run| folder.json("a.json")["runs"][run]["lights"].clone()), [100, 3000]);
    for (range, name) in [("0..3", "whole"), ("3..3", "part")] {
        folder.run(&format!("render fountain --preset bare --lights 500 --size 64x36 --film {range} -o {name}#.exr"));
    }
    let [earlier, whole, part] = ["whole2.exr", "whole3.exr", "part3.exr"].map(|it| folder.pixels(it));
    assert!(mean_error(&part, &whole) < 0.002 && mean_error(&earlier, &whole) > 0.02);
}

#[test]
fn a_scene_file_reaches_emitters_levels_tiling_and_overrides() {
    let text = "[scene]
        materials = [{ name = 'a', draw = { blend = 'multiply', stencil = { test = 'not-equal', reference = 2 } } }]
        objects = [{ uv_scale = [2, 3], levels = [{ least_size = 0.5 }, { shape = 'quad', material = 'a' }] }]
        views = [{ culling_planes = [[0, 1, 0, 2]] }]
        [[scene.emitters]]
        material = 'a'
        trail = 0.1
        spread = 90
        speed = [1, 2]
        life = 3
        color = [[1, 0, 0], [0, 0, 1, 0.5]]
        light.range = 4";
    let (folder, mut scene) = (Folder::new(), Scene::new());
    let views = Config::load(folder.write("a.toml", text))
        .unwrap()
        .apply(&mut scene, &Camera::look_at(Vec3::Z, Vec3::ZERO, 1.0))
        .unwrap();
    assert_eq!(views[0].culling_planes, [vec4(0.0, 1.0, 0.0, 2.0)]);
    let it = scene.emitters().next().unwrap().1;
    assert_eq!(
        (it.form, it.spread, it.speed, it.life),
        (ParticleForm::Trail(0.1), 90f32.to_radians(), [1.0, 2.0], [3.0; 2])
    );
    assert_eq!((it.color, it.light.unwrap().range), ([Vec4::X + Vec4::W, vec4(0.0, 0.0, 1.0, 0.5)], 4.0));
    let draw = scene.material(it.material).unwrap().draw.unwrap();
    assert_eq!((draw.blend, draw.stencil.unwrap().test), (Some(Blend::Multiply), StencilTest::NotEqual));
    let tilings: Vec<_> = scene.instances().filter_map(|(_, it)| it.tiling).collect();
    assert_eq!(tilings, [[Vec2::new(2.0, 3.0), Vec2::ZERO]; 2]);
    folder.render("a.png", "pillars --lights 5 --size 16x16 --config a.toml");

    folder.write("a.toml", text.replace("life = 3", "life = [3, 1]"));
    folder.refuses("render --config a.toml -o b.png", 1, "entry 1 of scene.emitters");
}

#[test]
fn stereo_puts_each_eye_in_its_half() {
    let folder = Folder::new();
    let scene = "pillars --lights 300 --preset bare --set exposure.mode=manual";
    let from = |x: f32, rest: &str| folder.render("a.exr", &format!("{scene} --eye {x},6,20 --target {x},0,0 {rest}"));
    let [left, right] = [-1.0, 1.0].map(|x| from(x, "--size 48x40"));
    let expected: Vec<_> =
        left.chunks(48).zip(right.chunks(48)).flat_map(|(left, right)| [left, right].concat()).collect();
    assert!(mean_error(&from(0.0, "--size 96x40 --stereo 2"), &expected) < 0.002);

    let (wide, high) = ((1.2 * 30f32.to_radians().tan()).atan().to_degrees(), 30);
    let sides = format!("sides = [-{wide}, {wide}, -{high}, {high}]");
    let eyes = format!("fov = 20\neyes = [{{ position = [-1, 0, 0], {sides} }}, {{ position = [1, 0, 0], {sides} }}]");
    for view in ["stereo = 2".into(), format!("stereo = 2\n{sides}"), eyes.clone()] {
        folder.write("a.toml", format!("[[scene.views]]\n{view}"));
        assert!(mean_error(&from(0.0, "--size 96x40 --config a.toml"), &expected) < 0.002, "{view}");
    }
    for (view, cause) in [
        ("stereo = -1".into(), "metres between the eyes"),
        (format!("stereo = 1\n{eyes}"), "either `stereo` or `eyes`"),
        (format!("fov = 30\n{sides}"), "either `fov` or `sides`"),
        ("sides = [-95, 30, -30, 30]".into(), "within 90 degrees"),
    ] {
        let (mut scene, camera) = (Scene::new(), Camera::look_at(Vec3::Z, Vec3::ZERO, 1.0));
        let config = Config::load(folder.write("a.toml", format!("[[scene.views]]\n{view}"))).unwrap();
        let error = config.apply(&mut scene, &camera).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
