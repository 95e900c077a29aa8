//! Volumes, and the files that effects read.

use lightloop::{
    glam::{Vec3, vec3},
    import::{load_cube, load_density_mask},
    scene::Camera,
    settings::{FogMode, Overrides, Settings, ToneMapping, View},
};

use crate::{files::*, support::*};

fn settings_at(volumes: &str, eye: Vec3, change: impl FnOnce(&mut View)) -> Settings {
    let overrides = Overrides::from_toml(&format!("volumes = [{volumes}]")).unwrap();
    let view = with(Camera::look_at(eye, eye - Vec3::Z, 1.0).into(), change);
    with(Settings::default(), |it| it.apply(&overrides).unwrap()).for_view(&view).unwrap()
}

#[test]
fn volumes_blend_by_place_weight_and_priority() {
    let (ball, slab) = (
        "position = [10, 0, 0], radius = 2, blend_distance = 4",
        "size = [2, 2, 8], rotation = [0, 90, 0], blend_distance = 10",
    );
    let volume = |keys: &str, stops: f32| format!("{{ {keys}, settings.exposure.stops = {stops} }},");
    let table = [
        (volume("weight = 1", 8.0), vec3(1e6, 0.0, 0.0), 8.0),
        (volume("weight = 0.25", 8.0), Vec3::ZERO, 2.0),
        (volume(ball, 8.0), vec3(11.9, 0.0, 0.0), 8.0),
        (volume(ball, 8.0), vec3(10.0, 3.0, 0.0), 6.0),
        (volume(ball, 8.0), vec3(4.0, 0.0, 0.0), 0.0),
        (volume("radius = 1", 8.0), vec3(1.001, 0.0, 0.0), 0.0),
        (volume(slab, 8.0), vec3(3.9, 0.0, 0.0), 8.0),
        (volume(slab, 8.0), vec3(7.0, 5.0, 0.0), 4.0),
        (volume(&format!("{ball}, weight = 0.5"), 8.0), vec3(14.0, 0.0, 0.0), 2.0),
        (volume("priority = 1", 8.0) + &volume("priority = 0", 4.0), Vec3::ZERO, 8.0),
        (volume("priority = 0", 8.0) + &volume("priority = 0", 4.0), Vec3::ZERO, 4.0),
        (volume("priority = 1, weight = 0.5", 8.0) + &volume("priority = -1", 4.0), Vec3::ZERO, 6.0),
        (volume("layers = 2", 8.0) + &volume("layers = 5", 4.0), Vec3::ZERO, 8.0),
    ];
    for (volumes, eye, expected) in table {
        let found = settings_at(&volumes, eye, |view| view.volume_mask = 3 - u32::from(volumes.contains("layers")))
            .exposure
            .stops;
        assert!((found - expected).abs() < 1e-4, "{volumes} at {eye}: {found} for {expected}");
    }
}

#[test]
fn words_switch_colours_blend_and_a_camera_has_the_last_say() {
    let volume = "{ weight = 0.25, settings = { fog = { mode = 'exponential', density = 1 }, grading.filter = [5, 1, 0], tone_mapping = 'agx', shadows.cascades = 2, bloom.intensity = 1 } }";
    let found = settings_at(volume, Vec3::ZERO, |view| view.overrides = overrides("bloom.intensity=0.5"));
    assert_eq!(
        (found.fog.mode, found.fog.density, found.grading.filter),
        (FogMode::Exponential, 0.25, vec3(2.0, 1.0, 0.75))
    );
    assert_eq!((found.tone_mapping, found.shadows.cascades, found.bloom.intensity), (ToneMapping::Agx, 2, 0.5));
    assert_eq!(found.sky, Settings::default().sky);
}

#[test]
fn bad_volumes_are_named() {
    let cases = [
        (
            "settings.fog.densty = 1",
            "line 3: entry 2 of volumes: unknown setting `fog.densty`; the nearest is `fog.density`",
        ),
        ("\nradiu = 1", "line 4: entry 2 of volumes: unknown setting `radiu`; the nearest is `radius`"),
        ("settings.path = 'forward'", "cannot set `path`"),
        ("settings.shadows.atlas_size = 512", "applies to whole frames"),
        ("settings.fog.density = -1", "fog.density must be from 0"),
        ("radius = 1\nsize = [1, 1, 1]", "not both"),
    ];
    for (keys, cause) in cases {
        let message = Overrides::from_toml(&format!("[[volumes]]\n[[volumes]]\n{keys}")).unwrap_err().to_string();
        assert!(message.contains("entry 2") && message.contains(cause), "{message}");
    }
}

const NEGATIVE: &str =
    "# caf\u{e9}\nTITLE \"Negative\"\nLUT_3D_SIZE 2\n\n1 1 1\n0 1 1\n1 0 1\n0 0 1\n1 1 0\n0 1 0\n1 0 0\n0 0 0\n";

#[test]
fn a_volume_in_a_file_grades_the_picture_with_a_table_beside_it() {
    let folder = Folder::new();
    folder.write("negative.cube", NEGATIVE);
    folder.write("a.toml", "[[volumes]]\nposition = [1, 5, 36]\nradius = 1\nsettings.grading.table = 'negative.cube'");
    let picture = |words: &str| {
        folder.run(&format!("render --preset bare --size 16x16 --lights 50 -o a.png {words}"));
        image::open(folder.path("a.png")).unwrap().into_rgb8().into_raw()
    };
    let (plain, graded) = (picture(""), picture("--config a.toml"));
    assert!(plain.iter().zip(&graded).all(|(a, b)| (255 - a).abs_diff(*b) <= 1));
    assert_eq!(picture("--set grading.table=negative.cube"), graded);
    folder.refuses("render -o a.png --set grading.table=missing.cube", 1, "missing.cube");
}

#[test]
fn cube_files_are_read_as_people_save_them_or_refused_by_cause() {
    let folder = Folder::new();
    let read = |bytes: &[u8]| load_cube(folder.write("a.cube", bytes));
    let clean = read(NEGATIVE.as_bytes()).unwrap();
    assert_eq!(clean.cube.as_ref().unwrap().values[1], vec3(0.0, 1.0, 1.0));
    let saved: [Vec<u8>; 5] = [
        format!("\u{feff}{}", NEGATIVE.replace('\n', "\r\n")).into(),
        NEGATIVE.replace('\n', "\r").chars().map(|it| it as u8).collect(),
        format!("\u{feff}{NEGATIVE}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        NEGATIVE.replace(' ', " \t\u{a0}").replace('\n', "  \n ").into(),
        NEGATIVE.replace("LUT_3D_SIZE", "lut_3d_size").trim_end().into(),
    ];
    saved.iter().for_each(|bytes| assert_eq!(read(bytes).unwrap(), clean));
    let shaped =
        read(NEGATIVE.replace("\n\n", "\nLUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE 0 4\n0 0 0\n1 1 1\n").as_bytes()).unwrap();
    assert_eq!((shaped.curves.unwrap().domain[1], shaped.cube), (Vec3::splat(4.0), clean.cube));

    let faults = [
        ("SIZE 2", "SIZE 3", "calls for 27 colours, but it has 8"),
        ("SIZE 2", "SIZE 4000000", "size must be 2 to 256"),
        ("0 1 0", "0 0,5 0", "line 10: `0,5` is not a number; use a point"),
        ("0 1 0", "0 nan 0", "line 10: `nan` is not a number"),
        ("0 1 0", "0 1", "line 10: it needs 3 numbers, not 2"),
        ("LUT_3D_SIZE 2", "", "no LUT_3D_SIZE"),
        ("\n\n", "\nDOMAIN_MAX 0 0 0\n", "domain"),
    ];
    for (from, to, cause) in faults {
        let message = read(NEGATIVE.replace(from, to).as_bytes()).unwrap_err().to_string();
        assert!(message.contains("a.cube") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_density_mask_is_read_as_slices_with_y_up() {
    let folder = Folder::new();
    image::GrayImage::from_raw(2, 4, (1..=8).collect()).unwrap().save(folder.path("mask.png")).unwrap();
    let mask = load_density_mask(folder.path("mask.png"), 2).unwrap();
    assert_eq!((mask.size, &mask.texels[..]), ([2, 2, 2], &[3, 4, 1, 2, 7, 8, 5, 6][..]));
    folder.write("a.toml", "[[scene.density_volumes]]\nmask = 'mask.png'\nmask_slices = 3");
    folder.refuses("render -o a.png --config a.toml", 1, "4 rows are not 3 equal slices");
}
