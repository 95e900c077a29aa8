//! Paths in a settings file, as other systems spell them.

use lightloop::{
    import::Config,
    scene::{Camera, Material, Scene},
};

use super::*;
use crate::support::with;

/// A settings file for each kind of path, and the name of a file that suits it.
pub const USES: [(&str, &str); 10] = [
    ("scene.environment = PATH", "hdr"),
    ("scene.lights = [{ ies = PATH }]", "ies"),
    ("scene.lights = [{ cookie = PATH }]", "png"),
    ("scene.density_volumes = [{ mask = PATH }]", "png"),
    ("scene.materials = [{ name = 'a', maps.normal = PATH }]", "png"),
    ("scene.materials = [{ name = 'a', maps.normal.file = PATH }]", "png"),
    ("scene.materials = [{ name = 'a', shader = PATH }]", "glsl"),
    ("grading.table = PATH", "cube"),
    ("cameras.a.grading.table = PATH", "cube"),
    ("volumes = [{ settings.grading.table = PATH }]", "cube"),
];

pub fn apply(folder: &Folder, settings: impl AsRef<[u8]>) -> Outcome<Scene> {
    Outcome::of(|| {
        let mut scene = Scene::new();
        scene.add_material(with(Material::default(), |it| it.name = "a".into()))?;
        Config::load(folder.write("a.toml", settings))?
            .apply(&mut scene, &Camera::look_at(Vec3::Z, Vec3::ZERO, 1.0))?;
        Ok(scene)
    })
}

#[test]
fn every_kind_of_path_is_found_however_it_is_spelt() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("Sub")).unwrap();
    write_one_of_each(&folder, "Sub/thé 1");
    let whole = folder.path("Sub/thé 1").display().to_string();
    let spellings = [
        "'Sub/thé 1.END'",
        r"'Sub\thé 1.END'",
        r#""Sub\\thé 1.END""#,
        r#""Sub\thé 1.END""#,
        r"'.\sub\..\SUB\THÉ 1.END'",
        "'Sub/the\u{301} 1.END'",
        "'Sub/th%C3%A9%201.END'",
        &format!("'{whole}.END'"),
        &format!("'file://{whole}.END'"),
    ];
    for (settings, end) in USES {
        for path in spellings {
            apply(&folder, settings.replace("PATH", &path.replace("END", end))).quietly();
        }
        let refusals = [
            (r"'Sub\gone.END'", "Sub/gone."),
            // Percent-escapes are UTF-8.
            ("'Sub/th%E9%201.END'", "Sub/th%E9%201."),
            (r#""Sub\sky.END""#, "line 1: between double quotes a backslash"),
            (r#""C:\Users\a.END""#, "line 1: between double quotes a backslash"),
            ("“a.END”", "line 1: it has a curly quote"),
            ("\u{a0}'a.END'", "no-break space"),
            (r"'\\server\share\a.END'", "never uses the network"),
            ("'https://example.invalid/a.END'", "never uses the network"),
            #[cfg(unix)]
            (r"'C:\Users\a.END'", "on a Windows drive"),
        ];
        for (path, cause) in refusals {
            apply(&folder, settings.replace("PATH", &path.replace("END", end))).fails_with(cause);
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_exact_name_wins_and_two_near_ones_are_refused() {
    let folder = Folder::new();
    let names = ["sky.hdr", "Sky.hdr", r"a\sky.hdr", "%73ky.hdr"];
    for (exponent, name) in (129..).zip(names) {
        folder.write(name, [&b"#?RADIANCE\n\n-Y 1 +X 1\n\x80\x80\x80"[..], &[exponent]].concat());
    }
    let read = |name: &str| apply(&folder, format!("scene.environment = '{name}'"));
    assert_eq!(names.map(|name| read(name).quietly().environment().unwrap().texels[0].x), [1.0, 2.0, 4.0, 8.0]);
    read("SKY.hdr").fails_with("differ from it only in case");
}

#[test]
fn text_that_matters_and_cannot_be_decoded_is_refused_by_name() {
    let folder = Folder::new();
    write_one_of_each(&folder, "l’été €");
    apply(&folder, b"scene.environment = 'l\x92\xe9t\xe9 \x80.hdr'").fails_with("save it as UTF-8");
    apply(&folder, b"# caf\xe9\npath = 'forward'").quietly();
    // In Shift JIS, the second byte of this letter is a backslash.
    apply(&folder, b"scene.environment = \"\x95\x5c.hdr\"").fails_with("save it as UTF-8");
    let text = "\u{feff}scene.environment = 'l’été €.hdr'";
    apply(&folder, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>()).quietly();
    for unit in [u32::to_le_bytes, u32::to_be_bytes] {
        apply(&folder, text.chars().flat_map(|it| unit(it.into())).collect::<Vec<u8>>()).fails_with("save it as UTF-8");
    }
}
