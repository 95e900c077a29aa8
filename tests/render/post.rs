//! Post-processing against published formulas.

use lightloop::{
    Picture,
    glam::{DMat3, DVec3, Vec3, dvec3, vec3},
    scene::*,
};

use crate::{scenes::*, support::*};

/// A row of colours over many stops, one to each pixel of a picture 64 by 1.
fn swatches() -> (Scene, Vec<DVec3>) {
    let (mut scene, hues) = (Scene::new(), [Vec3::ONE, vec3(1.0, 0.3, 0.1), vec3(0.1, 0.8, 0.3), vec3(0.02, 0.1, 1.0)]);
    let colors: Vec<Vec3> = (0..64).map(|index| hues[index % 4] * ((index / 4) as f32 * 0.85 - 8.0).exp2()).collect();
    for (index, &color) in colors.iter().enumerate() {
        add(
            &mut scene,
            Mesh::quad(),
            with(Material::new(Vec3::ZERO, 0.0, 1.0), |it| it.emissive = color),
            placed(Vec3::X * (index as f32 * 2.0 - 63.0), [2.0; 3]),
        );
    }
    (scene, colors.iter().map(|it| it.as_dvec3()).collect())
}

fn shown(rig: &mut Rig, scene: &Scene, settings: &str, size: [u32; 2]) -> Picture<u8> {
    rig.set(settings).render_picture(scene, &[flat_camera().into()], size).unwrap()
}

fn encode(linear: f64) -> f64 {
    if linear < 0.0031308 { 12.92 * linear.max(0.0) } else { 1.055 * linear.min(1.0).powf(1.0 / 2.4) - 0.055 }
}

#[track_caller]
fn assert_shows(picture: &Picture<u8>, encoded: impl Iterator<Item = DVec3>, steps: f64, what: &str) {
    for (pixel, expected) in picture.pixels.iter().zip(encoded) {
        let found = DVec3::from([0, 1, 2].map(|at| f64::from(pixel[at])));
        assert!((found - expected * 255.0).abs().max_element() <= steps, "{what}: {found} for {}", expected * 255.0);
    }
}

fn rows(rows: [[f64; 3]; 3]) -> DMat3 {
    DMat3::from_cols_array_2d(&rows).transpose()
}

fn aces(color: DVec3) -> DVec3 {
    let v = rows([[0.59719, 0.35458, 0.04823], [0.07600, 0.90834, 0.01566], [0.02840, 0.13383, 0.83777]]) * color;
    let fitted = (v * (v + 0.0245786) - 0.000090537) / (v * (0.983729 * v + 0.4329510) + 0.238081);
    rows([[1.60475, -0.53108, -0.07367], [-0.10208, 1.10813, -0.00605], [-0.00327, -0.07276, 1.07602]]) * fitted
}

/// With the sigmoid's coefficients as they are published, worked out.
fn agx(color: DVec3) -> DVec3 {
    let inset = rows([
        [0.842479062253094, 0.0784336, 0.0792237451477643],
        [0.0423282422610123, 0.878468636469772, 0.0791661274605434],
        [0.0423756549057051, 0.0784336, 0.879142973793104],
    ]);
    let curve = |x: f64| {
        let x = ((x.log2() + 12.473931188332413) / 16.5).clamp(0.0, 1.0) - 20.0 / 33.0;
        let (a, b) = if x < 0.0 { (59.507875, 3.0) } else { (69.86278913545539, 3.25) };
        0.5 + 2.0 * x * (1.0 + a * x.abs().powf(b)).powf(-1.0 / b)
    };
    (inset.inverse() * (inset * color).map(curve)).max(DVec3::ZERO).powf(2.2)
}

fn neutral(color: DVec3) -> DVec3 {
    let (f90, ks, kd, x) = (0.04, 0.76, 0.15, color.min_element());
    let color = color - if x <= 2.0 * f90 { x - x * x / (4.0 * f90) } else { f90 };
    let p = color.max_element();
    let pn = 1.0 - (1.0 - ks) * (1.0 - ks) / (p + 1.0 - 2.0 * ks);
    let g = 1.0 / (kd * (p - pn) + 1.0);
    if p <= ks { color } else { color * pn / p * g + pn * (1.0 - g) }
}

#[test]
fn tone_mappers_match_their_published_formulas() {
    let ((scene, colors), mut rig) = (swatches(), Rig::new());
    for (name, curve) in [("aces", aces as fn(DVec3) -> DVec3), ("agx", agx), ("neutral", neutral)] {
        let picture = shown(&mut rig, &scene, &format!("tone_mapping={name}"), [64, 1]);
        assert_shows(&picture, colors.iter().map(|&color| curve(color).map(encode)), 1.0, name);
    }
}

fn cube(size: u32, value: impl Fn(Vec3) -> Vec3) -> Lookup {
    let input = |index: u32| {
        vec3((index % size) as f32, (index / size % size) as f32, (index / size / size) as f32) / (size - 1) as f32
    };
    Lookup::new(size, (0..size.pow(3)).map(input).map(value).collect())
}

#[test]
fn an_identity_table_changes_nothing_and_others_do_as_they_say() {
    let ((mut scene, colors), mut rig) = (swatches(), Rig::new());
    scene.add_color_table(ColorTable::new("same", cube(17, |it| it))).unwrap();
    let plain = shown(&mut rig, &scene, "", [64, 1]);
    assert_eq!(shown(&mut rig, &scene, "grading.table=same", [64, 1]), plain);

    let curves = with(Lookup::new(3, [Vec3::ZERO, vec3(0.25, 0.5, 1.0), Vec3::ONE].into()), |it| {
        it.domain[1] = Vec3::splat(2.0)
    });
    let table =
        with(ColorTable::new("odd", cube(33, |it| vec3(it.z, it.x * it.y, 1.0 - it.x))), |it| it.curves = Some(curves));
    scene.add_color_table(table).unwrap();
    let graded = |color: &DVec3| {
        Some(neutral(*color).map(encode) * dvec3(0.25, 0.5, 1.0))
            .map(|it| dvec3(it.z, it.x * it.y, 1.0 - it.x))
            .unwrap()
    };
    assert_shows(&shown(&mut rig, &scene, "grading.table=odd", [64, 1]), colors.iter().map(graded), 1.0, "a table");
    assert_eq!(shown(&mut rig, &scene, "grading.table=odd grading.table_strength=0", [64, 1]), plain);
    let missing = rig.set("grading.table=none").render_picture(&scene, &[flat_camera().into()], [1, 1]);
    assert!(missing.unwrap_err().to_string().contains("no colour table"));
}

#[test]
fn grading_follows_its_definitions() {
    let ((scene, colors), mut rig) = (swatches(), Rig::new());
    let settings = "tone_mapping=clamp grading.filter=[1,0.5,2] grading.saturation=0.4 grading.contrast=1.3";
    let graded = |color: &DVec3| {
        let color = color * dvec3(1.0, 0.5, 2.0);
        (0.18 * (DVec3::splat(color.dot(dvec3(0.2126, 0.7152, 0.0722))).lerp(color, 0.4) / 0.18).powf(1.3)).map(encode)
    };
    assert_shows(&shown(&mut rig, &scene, settings, [64, 1]), colors.iter().map(graded), 1.0, "grading");

    let glow = |kelvin| {
        wall(unlit(Light::point(Vec3::ZERO, Vec3::splat(0.3), 1.0, None).with_temperature(kelvin).unwrap().color))
    };
    let daylight = shown(&mut rig, &glow(6500.0), "tone_mapping=clamp", [1, 1]).pixels[0];
    let balanced = shown(&mut rig, &glow(3000.0), "tone_mapping=clamp grading.temperature=3000", [1, 1]).pixels[0];
    assert!((0..3).all(|at| daylight[at].abs_diff(balanced[at]) <= 1), "{balanced:?} for {daylight:?}");
    let tinted = shown(&mut rig, &glow(6500.0), "tone_mapping=clamp grading.tint=0.5", [1, 1]).pixels[0];
    assert!(tinted[0] > daylight[0] && tinted[1] < daylight[1] && tinted[2] > daylight[2]);
}

#[test]
fn dithering_is_right_on_average_and_leaves_black_alone() {
    let mut rig = Rig::new();
    for level in [0.0, 20.3, 100.7] {
        let scene = wall(unlit(Vec3::splat(reference::decode_srgb(level / 255.0) as f32)));
        let values: Vec<f64> = shown(&mut rig, &scene, "tone_mapping=clamp dithering=true", [32, 32])
            .pixels
            .iter()
            .map(|it| it[0].into())
            .collect();
        let mean = values.iter().sum::<f64>() / 1024.0;
        assert!((mean - level).abs() < 0.15 && values.iter().all(|it| (it - level).abs() < 1.0), "{mean} for {level}");
    }
}

#[test]
fn bloom_spreads_its_share_of_light_and_makes_none() {
    let (mut rig, mut scene, size) = (Rig::new(), wall(unlit(Vec3::ZERO)), [128, 128]);
    add(&mut scene, Mesh::quad(), unlit(Vec3::splat(0.8)), placed(Vec3::Z, [0.25; 3]));
    let mut light = |settings: &str| {
        let picture = shown(&mut rig, &scene, &format!("tone_mapping=clamp {settings}"), size);
        let linear = |x, y| reference::decode_srgb(f64::from(at(&picture, x, y)[0]) / 255.0);
        ((0..128 * 128).map(|it| linear(it % 128, it / 128)).sum::<f64>() / (256.0 * 0.8), linear(84, 64))
    };
    let [weak, strong, near, high] =
        ["intensity=0.25", "intensity=0.5", "intensity=0.5 bloom.scatter=0.2", "intensity=0.5 bloom.threshold=0.4"]
            .map(|it| light(&format!("bloom.{it}")));
    assert!(
        [weak, strong, near, high].iter().all(|(sum, _)| (sum - 1.0).abs() < 0.03),
        "{weak:?} {strong:?} {near:?} {high:?}"
    );
    assert!((strong.1 / weak.1 - 2.0).abs() < 0.2 && near.1 < strong.1 / 4.0 && (high.1 / weak.1 - 1.0).abs() < 0.1);
}

#[test]
fn depth_of_field_draws_a_thin_lenss_circle_of_confusion() {
    let (mut rig, size, yfov) = (Rig::new(), [128, 128], 0.2f32);
    let camera = Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, yfov);
    for (depth, focus) in [(4.0f32, 1.5f32), (1.0, 2.0), (2.0, 2.0)] {
        let (mut scene, pixel) = (Scene::new(), depth * (yfov / 2.0).tan() / 64.0);
        add(&mut scene, Mesh::quad(), unlit(Vec3::ZERO), placed(Vec3::NEG_Z * depth * 1.001, [9.0; 3]));
        add(&mut scene, Mesh::quad(), unlit(Vec3::ONE), placed(Vec3::NEG_Z * depth, [4.0 * pixel; 3]));
        let settings = format!(
            "depth_of_field.enabled=true depth_of_field.f_stop=2 depth_of_field.max_radius=0.1 depth_of_field.focus_distance={focus}"
        );
        let picture = rig.set(&settings).radiance(&scene, &camera, size);
        let aperture = 0.012 / (yfov / 2.0).tan() / 2.0;
        let radius = 0.5 * aperture * (depth - focus).abs() / focus / pixel;
        // The second moment of a disc is r^2 / 2, and the square's own adds to it.
        let moment = |index: usize| ((index % 128) as f32 - 63.5).powi(2) + ((index / 128) as f32 - 63.5).powi(2);
        let (sum, spread) = colors(&picture)
            .iter()
            .enumerate()
            .fold((0.0, 0.0), |(sum, spread), (index, it)| (sum + it.x, spread + it.x * moment(index)));
        let found = (2.0 * (spread / sum - 2.5)).max(0.0).sqrt();
        assert!(
            (sum / 16.0 - 1.0).abs() < 0.05 && (found - radius).abs() < 0.1 * radius + 0.1,
            "{sum} spread over {found}, for {radius}"
        );
    }
}

#[test]
fn a_sharp_thing_keeps_its_edge_against_a_blurred_background() {
    let mut scene = Scene::new();
    add(&mut scene, Mesh::quad(), unlit(Vec3::Y), placed(Vec3::NEG_Z * 9.0, [9.0; 3]));
    add(&mut scene, Mesh::quad(), unlit(Vec3::X), placed(Vec3::NEG_Z, [0.1; 3]));
    let (mut rig, camera) = (Rig::new(), Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, 0.2));
    let sharp = rig.radiance(&scene, &camera, [64, 64]);
    let settings = "depth_of_field.enabled=true depth_of_field.max_radius=0.1 depth_of_field.focus_distance=1";
    assert_same(&rig.set(settings).radiance(&scene, &camera, [64, 64]), &sharp, "in focus");
}

#[test]
fn a_nan_is_shown_by_its_view_and_kept_from_spreading_by_the_guard() {
    let source = "void custom_surface(inout Surface surface, inout vec3 emission) {
        emission = ivec2(gl_FragCoord.xy) == ivec2(16) ? vec3(uintBitsToFloat(0x7fc00000u + uint(MATERIAL.parameters[0].x))) : vec3(0.5);
    }";
    let (mut rig, scene) =
        (Rig::new(), wall(with(Material::default(), |it| it.shader = Some(SurfaceShader::new("nan", source)))));
    let view = shown(&mut rig, &scene, "debug.show=nans nan_guard=true", [32, 32]);
    assert_eq!([at(&view, 16, 16), at(&view, 18, 14)], [[255, 0, 255, 255]; 2]);
    assert!(at(&view, 19, 16)[0] == at(&view, 19, 16)[1] && at(&view, 19, 16)[0] > 50);
    let settings = "tone_mapping=clamp nan_guard=true bloom.intensity=0.04";
    let overlaid = with(lightloop::settings::View::from(flat_camera()), |it| {
        it.overlays.push(with(lightloop::settings::View::from(flat_camera()), |it| {
            it.clear = lightloop::settings::Clear::Depth
        }))
    });
    for guarded in [
        shown(&mut rig, &scene, settings, [32, 32]),
        rig.render_picture(&scene, &[overlaid], [32, 32]).unwrap(),
        shown(&mut rig, &scene, &format!("{settings} depth_of_field.enabled=true depth_of_field.f_stop=64"), [32, 32]),
    ] {
        assert!(
            at(&guarded, 16, 16)[0] < 45
                && guarded.pixels.iter().filter(|it| !(186..190).contains(&it[0])).count() == 1
        );
    }
    assert_eq!(rgb(at(&rig.set(settings).radiance(&scene, &flat_camera(), [32, 32]), 16, 16)), Vec3::ZERO);
}
