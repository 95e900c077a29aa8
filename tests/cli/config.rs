//! Settings files.

use lightloop::{
    glam::Vec3,
    import::Config,
    settings::{Overrides, Path, Settings},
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
        assert_eq!(with(Settings::default(), |it| it.apply(&config.settings).unwrap()).path, Path::Forward);
    }
}

#[test]
fn a_file_adds_views_materials_and_objects_to_a_scene() {
    let folder = Folder::new();
    folder.write("model.gltf", square().to_string());
    let config = r#"
        tone_mapping = "clamp"
        exposure.mode = "manual"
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
