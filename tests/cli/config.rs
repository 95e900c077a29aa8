//! Settings files.

use lightloop::{
    glam::Vec3,
    import::Config,
    scene::{Alpha, Scene, Stage, Texels},
    settings::{Overrides, RenderPath, Settings},
};

use crate::{files::*, support::*};

#[test]
fn the_command_line_overrides_the_file_which_overrides_the_preset() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        "format = 1\npath = 'forward'\nrender_scale = 0.5\n[exposure]\nstops = 2\n[light_lists]\nmode = 'none'",
    );
    folder.run("bench --preset high --size 8x8 --lights 5 --frames 1 --config a.toml --set exposure.stops=3 --light-lists cluster --json a.json");
    let settings = &folder.json("a.json")["settings"];
    let found = ["/anisotropy", "/path", "/render_scale", "/exposure/stops", "/light_lists/mode"]
        .map(|key| settings.pointer(key).unwrap().to_string());
    assert_eq!(found, ["16", "\"forward\"", "0.5", "3.0", "\"cluster\""]);
}

#[test]
fn errors_name_their_line_and_the_nearest_key() {
    let folder = Folder::new();
    let cases = [
        (
            "path = 'forward'\n\n[light_lists]\nmod = 'fptl'",
            "line 4: unknown setting `light_lists.mod`; the nearest is `light_lists.mode`",
        ),
        ("msaa = 4", "line 1: unknown setting `msaa`; the nearest is `forward.msaa`"),
        ("[cameras.side]\nrender_scal = 1", "line 2: unknown setting `render_scal`; the nearest is `render_scale`"),
        ("\n[cameras.side]\nanisotropy = 2", "line 3: cameras.side.anisotropy: `anisotropy` applies to whole frames"),
        ("[exposure]\nstops = 'high'", "line 2: exposure.stops: invalid type"),
        ("\nrender_scale = 9", "line 2: render_scale must be from 0.1 to 2"),
        ("format = 99", "line 1: format is 99"),
        ("a = = 1", "line 1"),
        ("[[scene.materials]]\nsheen.rougness = 1", "line 2: unknown key `rougness`; the nearest is `roughness`"),
        (
            "[[scene.materials]]\nname = 'a'\nmaps.normals = 'a.png'",
            "entry 1 of scene.materials: unknown map `normals`; the nearest is `normal`",
        ),
        ("[[scene.decals]]\nmaterial = 'a'", "entry 1 of scene.decals: no material is named \"a\""),
        ("[[scene.lights]]\nintensty = 4", "line 2: unknown key `intensty`; the nearest is `intensity`"),
        ("[[scene.lights]]\n[[scene.lights]]\nrange = -1", "entry 2 of scene.lights: a light's range"),
        ("[[scene.views]]\n[[scene.views.overlays]]\nclear = 'sky'", "invalid camera stack"),
    ];
    for (text, cause) in cases {
        folder.write("a.toml", text);
        folder.refuses(
            "render -o a.png --config a.toml",
            1,
            &format!("a.toml: {}", if cause.starts_with("invalid") { "entry 1" } else { cause }),
        );
    }
}

#[test]
fn every_setting_survives_a_trip_through_toml() {
    let settings = with(Settings::default(), |it| {
        it.apply(&overrides("path=forward sky.zenith=[1,2,3] cameras.a.exposure.stops=1")).unwrap()
    });
    let read = Overrides::from_toml(&toml::to_string(&settings).unwrap()).unwrap();
    assert_eq!(with(Settings::default(), |it| it.apply(&read).unwrap()), settings);
}

#[test]
fn files_as_windows_saves_them_read_the_same() {
    let (folder, text) = (Folder::new(), "# caf\u{e9}\r\npath = \"forward\"\r\n");
    let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect::<Vec<u8>>();
    let latin1 = text.chars().map(|it| it as u8).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin1] {
        let config = Config::load(folder.write("a.toml", bytes)).unwrap();
        assert_eq!(with(Settings::default(), |it| it.apply(&config.settings).unwrap()).path, RenderPath::Forward);
    }
}

#[test]
fn a_file_adds_views_materials_and_objects_to_a_scene() {
    let folder = Folder::new();
    folder.write("model.gltf", square().to_string());
    let config = r#"
        tone_mapping = "clamp"
        exposure.mode = "manual"
        anti_aliasing = "none"
        bloom.intensity = 0
        dithering = false
        [[scene.materials]]
        name = "paint"
        shading = "unlit"
        color = [1, 1, 1]
        view_texture = "feed"
        [[scene.materials]]
        name = "flat"
        shading = "unlit"
        [[scene.objects]]
        material = "flat"
        color = [0, 1, 0]
        scale = [0.2, 0.2, 0.2]
        layers = 2
        [[scene.views]]
        name = "feed"
        texture_size = [8, 8]
        depth = -1
        culling_mask = 0
        clear = [1, 0, 0]
        [[scene.views]]
        viewport = [0, 0, 0.5, 1]
        culling_mask = 1
        overlays = [{ culling_mask = 2 }]
        [[scene.views]]
        viewport = [0.5, 0, 0.5, 1]
        eye = [0, 0, 9]
        target = [0, 0, 10]
        clear = [0, 0, 1]
    "#;
    folder.write("a.toml", config);
    let pixels = folder.render("out.png", "model.gltf --config a.toml --size 40x20 --eye 0,0,1.5");
    assert_eq!([3, 10, 30].map(|x| pixels[10 * 40 + x]), Vec3::AXES);
}

const LAMP: &str =
    "IESNA:LM-63-2002\n[LUMINAIRE] caf\u{e9}\nTILT=NONE\n1 -1 2 3 1 1 2 0 0 0\n1 1 10\n0 45 90\n0\n50 25 0\n";

#[test]
fn a_file_adds_every_kind_of_light_and_probe() {
    let folder = Folder::new();
    folder.write("lamp.ies", LAMP);
    image::RgbImage::new(2, 2).save(folder.path("slide.png")).unwrap();
    image::Rgb32FImage::from_pixel(8, 4, [1.0, 2.0, 3.0].into()).save(folder.path("sky.hdr")).unwrap();
    let text = r#"
        [scene]
        environment = "sky.hdr"
        lights = [
            { ies = "lamp.ies", temperature = 3000, shadow = true },
            { shape = "rectangle", size = [2, 0.5], lumens = 3141.593, range = 5 },
            { shape = "tube", length = 2, radius = 0.01, intensity = 7, layers = 2 },
            { shape = "pyramid", half_angles = [20, 10], cookie = "slide.png", lux = 10, lux_distance = 3, shadow_strength = 0.5 },
            { shape = "box", size = [1, 1], range = 4, lux = 50 },
        ]
        probes = [{ position = [0, 1, 0], size = [4, 2, 4] }, { radius = 3, every_frame = true }]
        probe_volume = { min = [-1, 0, -1], max = [1, 2, 1], cells = [1, 2, 1], bounces = 1 }
    "#;
    let (mut scene, _) = lightloop::scene::Scene::pillars().unwrap();
    let camera = scene.cameras[0].clone();
    Config::load(folder.write("a.toml", text)).unwrap().apply(&mut scene, &camera).unwrap();
    let lights: Vec<_> = scene.lights().map(|(_, light)| light).collect();
    assert_eq!(
        lights.iter().map(|light| light.intensity.round()).collect::<Vec<_>>(),
        [100.0, 1000.0, 7.0, 90.0, 50.0]
    );
    assert_eq!(
        lights.iter().map(|light| light.shadow.map(|it| it.strength)).collect::<Vec<_>>(),
        [Some(1.0), None, None, Some(0.5), None]
    );
    assert_eq!((scene.probes().count(), scene.probe_volume().unwrap().cells, lights[2].layers), (2, [1, 2, 1], 2));
    let sky = folder.render(
        "a.exr",
        "--config a.toml --size 9x9 --lights 0 --eye 0,50,0 --target 0,60,1 --set reflections.size=32",
    );
    assert_near(sky[40], Vec3::new(1.0, 2.0, 3.0), 0.01);
    assert_near(folder.render("a.exr", "--env sky.hdr --size 9x9 --eye 0,50,0 --target 0,60,1")[40], sky[40], 0.01);

    let mistakes = [
        ("{ shape = 'tube', size = [1, 1] }", "a tube light has no use for `size`"),
        ("{ lumens = 1, intensity = 1 }", "only one of"),
        ("{ shape = 'directional', lumens = 1 }", "a directional one is in lux"),
        ("{ ies = 'slide.png' }", "slide.png: it has no TILT= line"),
        ("{ shape = 'box' }", "a box light needs a range"),
    ];
    for (light, cause) in mistakes {
        folder.write("b.toml", format!("scene.lights = [{light}]"));
        folder.refuses("render -o b.png --config b.toml", 1, cause);
    }
    folder.refuses("render -o b.png --env slide.png", 1, "not an HDR image");
    folder.refuses("render -o b.png --set sky.mode=hdri", 1, "no environment");
}

#[test]
fn ies_files_read_the_same_however_saved_and_say_what_is_wrong() {
    let folder = Folder::new();
    let load =
        |bytes: &[u8]| lightloop::import::load_ies(folder.write("a.ies", bytes)).map_err(|error| error.to_string());
    let clean = load(LAMP.as_bytes()).unwrap();
    let forms: [Vec<u8>; 5] = [
        LAMP.replace('\n', "\r\n").chars().map(|it| it as u8).chain([0x1a]).collect(),
        format!("\u{feff}{LAMP}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        LAMP.replace('\n', "\r").replace(' ', " \t").into(),
        LAMP.replace("TILT=NONE", "tilt = include\n1\n2\n0 90\n1 1").into(),
        LAMP.replace("0 45 90", "0,45,90").into(),
    ];
    forms.iter().for_each(|bytes| assert_eq!(load(bytes).as_ref(), Ok(&clean)));
    let damage = [
        ("50 25 0", "50 25", "needs 3 candela values"),
        ("50 25", "50,5 25,5", "decimal marks"),
        ("45", "x", "line 6"),
        ("2 3 1", "2 3e12 1", "needs"),
        ("45 90", "90 45", "must rise"),
    ];
    for (from, to, cause) in damage {
        assert!(load(LAMP.replace(from, to).as_bytes()).unwrap_err().contains(cause), "{cause}");
    }
}

#[test]
fn a_file_sets_layers_maps_and_decals_and_a_broken_shader_is_reported() {
    let folder = Folder::new();
    folder.run("render --preset bare --size 4x4 --lights 9 -o map.png");
    folder.write("broken.glsl", "void custom_surface(inout Surface surface, inout vec3 emission) { oops; }");
    let text = "[[scene.materials]]
        name = 'stone'
        alpha = 'blend'
        anisotropy.rotation = 90
        clear_coat = {}
        transparency = { stage = 'half-resolution', depth_prepass = 0.5 }
        maps = { base_color = 'map.png', clear_coat = { file = 'map.png', scale = [2, 3], uv_set = 1 } }
        shader = 'broken.glsl'
        [[scene.materials]]
        name = 'sign'
        [[scene.decals]]
        material = 'sign'
        effect = { order = 2, fade_angle = [0, 180] }";
    let (mut scene, _) = Scene::pillars().unwrap();
    let camera = scene.cameras[0].clone();
    Config::load(folder.write("a.toml", text)).unwrap().apply(&mut scene, &camera).unwrap();
    let (stone, effect) = (scene.materials().next().unwrap().1, scene.decals().next().unwrap().1.effect);
    assert_eq!((stone.anisotropy.unwrap().rotation, stone.clear_coat), (90f32.to_radians(), Some(Default::default())));
    assert_eq!((stone.alpha, stone.transparency.stage), (Alpha::Blend, Stage::HalfResolution));
    let [color, coat] = [stone.maps.base_color, stone.maps.clear_coat].map(Option::unwrap);
    assert!(matches!(scene.texture(color.texture).unwrap().texels, Texels::Srgb(_)) && color.texture != coat.texture);
    assert_eq!(
        (coat.transform.y_axis.y, coat.uv_set, effect.order, effect.fade_angle[1]),
        (3.0, 1, 2, 180f32.to_radians())
    );

    let output = folder.command("render --preset bare --size 16x16 --config a.toml -o a.png").output().unwrap();
    assert!(
        output.status.success() && String::from_utf8_lossy(&output.stderr).contains("broken.glsl:1: error: 'oops'")
    );
}

#[test]
fn an_entry_keeps_what_it_does_not_set_of_a_layer() {
    let (folder, (mut scene, _)) = (Folder::new(), Scene::pillars().unwrap());
    let entries =
        ["clear_coat.strength = 0.25\nbody.thickness = 2", "clear_coat.roughness = 0.5\nbody.attenuation_distance = 3"];
    let text = entries.map(|keys| format!("[[scene.materials]]\nname = 'a'\n{keys}\n")).concat();
    let camera = scene.cameras[0].clone();
    Config::load(folder.write("a.toml", text)).unwrap().apply(&mut scene, &camera).unwrap();
    let material = scene.materials().find(|(_, it)| it.name == "a").unwrap().1;
    let (coat, body) = (material.clear_coat.unwrap(), material.body);
    assert_eq!([coat.strength, coat.roughness, body.thickness, body.attenuation_distance], [0.25, 0.5, 2.0, 3.0]);
}

#[test]
fn settings_that_can_do_nothing_get_a_warning() {
    let warnings = |words: &str| {
        let words = format!("render --preset bare --size 4x4 --lights 1 -o a.png --set forward.msaa=4 {words}");
        let folder = Folder::new();
        String::from_utf8(folder.command(&words).output().unwrap().stderr).unwrap()
    };
    let found = warnings("--set cameras.nosuch.render_scale=1");
    assert!(found.contains("add --path forward") && found.contains("camera \"nosuch\""), "{found}");
    assert!(!warnings("--path forward").contains("warning"));
}
