//! Exposure, tone mapping, the sky and the debug views.

use std::{f32::consts::PI, sync::Arc};

use lightloop::{
    glam::{Vec3, vec3},
    scene::{Camera, Light, Line, Material, Mesh, Scene, Texels, Texture},
};

use crate::{
    scenes::{self, flat_camera, wall},
    support::*,
};

fn glowing(radiance: Vec3) -> Scene {
    wall(scenes::glow(radiance))
}

fn shown(rig: &mut Rig, scene: &Scene) -> [u8; 4] {
    at(&rig.render_picture(scene, &[flat_camera().into()], [8, 8]).unwrap(), 4, 2)
}

#[track_caller]
fn assert_shows(found: [u8; 4], linear: Vec3) {
    let encode =
        |value: f32| 255.0 * if value <= 0.003_130_8 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 };
    let expected = linear.map(encode);
    assert!((0..3).all(|at| (f32::from(found[at]) - expected[at]).abs() <= 1.1), "{found:?} is not {expected}");
}

/// As Khronos specifies it.
fn pbr_neutral(color: Vec3) -> Vec3 {
    let (f90, ks, kd, x) = (0.04, 0.76, 0.15, color.min_element());
    let color = color - if x <= 2.0 * f90 { x - x * x / (4.0 * f90) } else { f90 };
    let p = color.max_element();
    if p <= ks {
        return color;
    }
    let pn = 1.0 - (1.0 - ks) * (1.0 - ks) / (p + 1.0 - 2.0 * ks);
    let g = 1.0 / (kd * (p - pn) + 1.0);
    color * pn / p * g + pn * (1.0 - g)
}

#[test]
fn exposure_and_tone_mapping_follow_their_formulas() {
    let mut rig = Rig::new();
    for radiance in [vec3(0.02, 0.03, 0.05), vec3(0.5, 0.3, 0.1), vec3(1.0, 0.2, 0.0), vec3(30.0, 9.0, 2.0)] {
        let scene = glowing(radiance);
        assert_shows(shown(rig.set(""), &scene), pbr_neutral(radiance));
        assert_shows(shown(rig.set("exposure.stops=1.5"), &scene), pbr_neutral(radiance * 1.5f32.exp2()));
        assert_shows(shown(rig.set("tone_mapping=clamp exposure.stops=-1"), &scene), (radiance / 2.0).min(Vec3::ONE));
        assert_near(middle(&rig.radiance(&scene, &flat_camera(), [4, 4])), radiance, 0.002);
    }
}

#[test]
fn metering_puts_any_brightness_at_middle_grey() {
    let mut rig = Rig::new();
    for nits in [1.0, 1e9, 300.0, 1e-3] {
        let scene = glowing(Vec3::splat(nits));
        // 118 is 18% grey; the histogram's bins are a sixth of a stop wide.
        assert!(shown(rig.set("exposure.mode=auto tone_mapping=clamp"), &scene)[1].abs_diff(118) <= 4, "{nits}");
        assert!(shown(rig.set("exposure.mode=auto tone_mapping=clamp exposure.stops=1"), &scene)[1].abs_diff(162) <= 5);
        assert_near(middle(&rig.radiance(&scene, &flat_camera(), [4, 4])), Vec3::splat(nits), 0.002);
    }
}

#[test]
fn a_view_of_nothing_but_sky_is_metered_by_it() {
    let sky = "sky.mode=gradient sky.zenith=[9,9,9] sky.horizon=[9,9,9] sky.ground=[9,9,9] reflections.size=32";
    let grey = shown(Rig::new().set(&format!("exposure.mode=auto tone_mapping=clamp {sky}")), &Scene::new());
    assert!(grey[1].abs_diff(118) <= 4, "{grey:?}");
}

#[test]
fn an_even_sky_shows_behind_and_lights_a_white_surface_to_its_own_radiance() {
    let mut scene = Scene::new();
    add(&mut scene, Mesh::quad(), Material::new(Vec3::ONE, 0.0, 1.0), placed(Vec3::ZERO, Vec3::ONE));
    let (mut rig, even) =
        (Rig::new(), "sky.mode=gradient sky.zenith=[1,2,3] sky.horizon=[1,2,3] sky.ground=[1,2,3] sky.intensity=0.5");
    for path in ["deferred", "forward"] {
        let picture = rig.set(&format!("{even} path={path}")).radiance(&scene, &flat_camera(), [16, 16]);
        colors(&picture).into_iter().for_each(|pixel| assert_near(pixel, vec3(0.5, 1.0, 1.5), 0.03));
        let dimmed =
            rig.set(&format!("{even} path={path} sky.ambient=0.25")).radiance(&scene, &flat_camera(), [16, 16]);
        assert_near(middle(&dimmed), middle(&picture) * 0.25, 0.01);
    }
    let upward = Camera::look_at(Vec3::ZERO, Vec3::Y, 0.01);
    assert_near(
        middle(&rig.set("sky.mode=gradient sky.zenith=[4,5,6]").radiance(&Scene::new(), &upward, [3, 3])),
        vec3(4.0, 5.0, 6.0),
        0.02,
    );
}

#[test]
fn the_occlusion_map_dims_ambient_light_alone() {
    let (mut rig, mut scene) = (Rig::new(), wall(Material::new(Vec3::ONE, 0.0, 1.0)));
    scene.add_light(Light::directional(Vec3::NEG_Z, Vec3::ONE, 0.1)).unwrap();
    let mut parts = |scene: &Scene| {
        let [direct, both] =
            ["", "sky.mode=gradient"].map(|sky| middle(&rig.set(sky).radiance(scene, &flat_camera(), [4, 4])));
        (direct, both - direct)
    };
    let (open, (handle, material)) =
        (parts(&scene), scene.materials().map(|(handle, it)| (handle, it.clone())).next().unwrap());
    let map = scene.add_texture(Texture::new([1, 1], Texels::Linear(Arc::new([51, 255, 255, 255])))).unwrap().into();
    scene
        .set_material(handle, with(material, |it| (it.maps.occlusion, it.occlusion_strength) = (Some(map), 0.5)))
        .unwrap();
    let occluded = parts(&scene);
    assert_near(occluded.0, open.0, 0.001);
    assert_near(occluded.1, open.1 * 0.6, 0.02);
}

#[test]
fn gbuffer_views_show_their_channels() {
    let (mut rig, color) = (Rig::new(), vec3(0.1, 0.5, 0.9));
    let scene = wall(with(Material::new(color, 0.2, 0.6), |material| material.emissive = vec3(0.3, 0.0, 0.7)));
    assert_shows(shown(rig.set("debug.show=base-color"), &scene), color);
    assert_shows(shown(rig.set("debug.show=emissive"), &scene), vec3(0.3, 0.0, 0.7));
    for (view, bytes) in [
        ("normal", [128, 128, 255]),
        ("roughness", [153; 3]),
        ("metallic", [51; 3]),
        ("occlusion", [255; 3]),
        ("depth", [128; 3]),
    ] {
        let found = shown(rig.set(&format!("path=forward exposure.stops=3 debug.show={view}")), &scene);
        assert!((0..3).all(|at| found[at].abs_diff(bytes[at]) <= 1), "{view}: {found:?}");
    }
    assert_ne!(shown(rig.set("debug.show=material-class"), &scene), shown(&mut rig, &wall(scenes::unlit(color))));
}

#[test]
fn a_heat_map_uses_the_colour_that_its_legend_gives_the_count() {
    let (mut rig, mut scene) = (Rig::new(), wall(Material::default()));
    for (step, added) in [(1, 1), (3, 3), (5, 12)] {
        (0..added).for_each(|_| _ = scene.add_light(Light::point(Vec3::Z, Vec3::ONE, 1.0, Some(9.0))).unwrap());
        for view in ["debug.show=lights-per-tile", "debug.show=lights-per-cluster"] {
            let picture = rig.set(view).radiance(&scene, &flat_camera(), [256, 64]);
            let swatch = |step: u32| rgb(at(&picture, 18 * step + 9, 64 - 12));
            assert_near(middle(&picture), swatch(step), 0.01);
            assert!(swatch(step).distance(swatch(step + 1)) > 0.05);
        }
    }
}

#[test]
fn lines_and_gizmos_are_drawn_where_they_are() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add(&mut scene, Mesh::cube(), scenes::unlit(Vec3::ZERO), placed(Vec3::ZERO, [1.01; 3]));
    scene.add_light(Light::point(Vec3::Z * 2.0, Vec3::Z, PI, Some(0.8))).unwrap();
    scene.lines.push(Line::new(vec3(-1.0, 0.29, -3.0), vec3(1.0, 0.29, -3.0), Vec3::X));
    let mut peak = |settings: &str, xs: std::ops::Range<u32>, ys: std::ops::Range<u32>| {
        let picture = rig.set(settings).radiance(&scene, &flat_camera(), [100, 100]);
        ys.flat_map(|y| xs.clone().map(move |x| (x, y)))
            .map(|(x, y)| rgb(at(&picture, x, y)))
            .fold(Vec3::ZERO, Vec3::max)
    };
    assert_eq!(peak("exposure.stops=-4", 3..5, 34..37), Vec3::X);
    assert!((0.01..0.2).contains(&peak("", 40..42, 34..37).x), "the cube should dim the line behind it");
    assert_eq!([peak("", 73..77, 60..62), peak("", 76..80, 76..80)], [Vec3::ZERO; 2]);
    assert!(peak("debug.bounds_gizmos=true", 73..77, 60..62).y > 0.9);
    assert_eq!(peak("debug.light_gizmos=true", 76..80, 76..80), Vec3::Z);
}

#[test]
fn features_that_are_off_add_no_pass() {
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::pillars(100));
    rig.set("async_compute=off tuning.overlap_passes=false").frame(&scene, &camera, [64, 64]);
    let names: Vec<_> = rig.frame(&scene, &camera, [64, 64]).passes.into_iter().map(|pass| pass.name).collect();
    let expected = "clear, depth prepass, reset lists, slice occupancy, light bounds, big tiles, FPTL, list statistics, G-buffer, deferred lighting, tone mapping";
    assert_eq!(names.join(", "), expected);
}

#[test]
fn the_pixel_inspector_reports_the_surface_under_it() {
    let (mut rig, (scene, camera), size) = (Rig::new(), scenes::lit_yard(1), [200, 120]);
    let tracer = reference::Reference::new(&scene);
    let (point, _) = tracer.seen_at(&camera, size, [90, 100]).unwrap();
    let view = with(lightloop::settings::View::from(camera.clone()), |view| view.inspect = Some([90, 100]));
    for (path, has_gbuffer) in [("path=deferred", true), ("path=forward", false)] {
        let picture =
            rig.set(&format!("{path} exposure.stops=2")).radiance_of(&scene, std::slice::from_ref(&view), size);
        let report = rig.last().views[0].pixel.clone().unwrap();
        assert_near(report.radiance, rgb(at(&picture, 90, 100)), 0.001);
        assert!(report.position.unwrap().distance(point.position.as_vec3()) < 0.01 && report.listed_lights > 0);
        assert_eq!(report.surface.is_some_and(|it| it.normal.distance(point.normal.as_vec3()) < 0.001), has_gbuffer);
    }
}
