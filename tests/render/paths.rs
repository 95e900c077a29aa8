//! The path tracer, against formulas, the CPU reference and itself.

use std::sync::{Arc, Mutex};

use lightloop::{
    Picture,
    glam::{Affine3A, Quat, Vec2, Vec3, vec2, vec3},
    scene::*,
    settings::{Eye, View},
};

use crate::{scenes::*, support::*};

const PATHS: &str = "path=path-traced";
const WHITE_SKY: &str = "sky.mode=gradient sky.zenith=[1,1,1] sky.horizon=[1,1,1] sky.ground=[1,1,1]";

fn traced(rig: &mut Rig, scene: &Scene, camera: &Camera, size: [u32; 2], settings: &str) -> Picture<f32> {
    rig.set(&format!("{PATHS} {settings}")).radiance(scene, camera, size)
}

fn mean_color(picture: &Picture<f32>) -> Vec3 {
    colors(picture).iter().sum::<Vec3>() / picture.pixels.len() as f32
}

fn chalk(color: Vec3) -> Material {
    with(Material::new(color, 0.0, 1.0), |it| it.specular_strength = 0.0)
}

fn glass(thickness: f32, roughness: f32) -> Material {
    with(Material::new(Vec3::ONE, 0.0, roughness), |it| {
        (it.transmission, it.body.thickness) = (Some(Transmission::default()), thickness)
    })
}

/// The mean absolute difference of the means of square blocks, over the mean.
fn block_error(found: &Picture<f32>, expected: &Picture<f32>, side: u32) -> f32 {
    let blocks = |picture: &Picture<f32>| {
        reference::every_pixel(picture.size.map(|it| it / side), |[x, y]| {
            (0..side * side).map(|it| rgb(at(picture, x * side + it % side, y * side + it / side))).sum::<Vec3>()
        })
    };
    let apart: Vec3 = blocks(found).iter().zip(blocks(expected)).map(|(a, b)| (a - b).abs()).sum();
    apart.element_sum() / blocks(expected).iter().sum::<Vec3>().element_sum()
}

/// Every layer, in white.
pub fn white_layers() -> Vec<(&'static str, Material)> {
    let (plastic, metal) = (|it| Material::new(Vec3::ONE, 0.0, it), |it| Material::new(Vec3::ONE, 1.0, it));
    let coat = with(ClearCoat::default(), |it| it.roughness = 0.4);
    let sheen = with(Sheen::default(), |it| (it.color, it.roughness) = (Vec3::ONE, 0.5));
    vec![
        ("smooth plastic", plastic(0.15)),
        ("rough plastic", plastic(0.8)),
        ("smooth metal", metal(0.0)),
        ("rough metal", metal(1.0)),
        ("specular", with(plastic(0.4), |it| (it.ior, it.specular_strength) = (2.0, 0.6))),
        (
            "anisotropy",
            with(metal(0.3), |it| it.anisotropy = Some(with(Anisotropy::default(), |it| it.strength = 0.5))),
        ),
        ("iridescence", with(metal(0.3), |it| it.iridescence = Some(Iridescence::default()))),
        ("clear coat", with(plastic(0.5), |it| it.clear_coat = Some(coat))),
        ("sheen", with(plastic(0.8), |it| it.sheen = Some(sheen))),
        ("StackLit", with(metal(0.3), |it| it.stack_lit = Some(StackLit::default()))),
        ("translucency", with(plastic(0.5), |it| it.translucency = Some(Translucency::default()))),
        ("subsurface", with(plastic(0.5), |it| it.subsurface = Some(Subsurface::default()))),
        ("hair", with(plastic(0.6), |it| it.hair = Some(Hair::default()))),
        ("thin glass", glass(0.0, 0.3)),
        ("solid glass", glass(1.0, 0.0)),
    ]
}

#[test]
fn each_layer_returns_all_the_light_of_a_white_furnace() {
    let (mut rig, mut scene, layers) = (Rig::new(), Scene::new(), white_layers());
    // Each is far from the rest, and has a camera to itself.
    let place = |number: usize| Vec3::X * 1e3 * number as f32 / 16.0;
    for (number, (_, material)) in layers.iter().enumerate() {
        let material = with(material.clone(), |it| it.double_sided = true);
        add(&mut scene, Mesh::sphere(48), material, placed(place(number), [2.0; 3]));
    }
    rig.set(&format!("{PATHS} {WHITE_SKY} lighting.multiple_scattering=true path_tracing.samples=128"));
    let losses = layers.iter().enumerate().map(|(number, (name, _))| {
        let picture = rig.radiance(&scene, &with(flat_camera(), |it| it.position += place(number)), [16, 16]);
        // The ball fills a quarter of pi of the picture.
        (*name, (mean(&picture) - 1.0) / std::f32::consts::FRAC_PI_4)
    });
    let losses: Vec<_> = losses.collect();
    println!("{losses:.4?}");
    assert!(losses.iter().all(|it| it.1.abs() < 0.01), "{losses:.4?}");
}

#[test]
fn a_room_that_glows_sums_the_series_of_its_bounces() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    let walls = with(chalk(Vec3::splat(0.8)), |it| (it.emissive, it.double_sided) = (Vec3::ONE, true));
    add(&mut scene, Mesh::cube(), walls, placed(Vec3::ZERO, [4.0, 3.0, 5.0]));
    let camera = Camera::look_at(Vec3::Z, Vec3::X, 1.2);
    for (bounces, expected) in [(0, 1.8), (2, 2.952), (60, 5.0)] {
        let picture = traced(&mut rig, &scene, &camera, [24, 24], &format!("path_tracing.bounces={bounces}"));
        assert_near(mean_color(&picture), Vec3::splat(expected), 0.01);
    }
}

#[test]
fn with_no_bounces_it_is_the_cpus_direct_light() {
    let (mut rig, (mut scene, camera), size) = (Rig::new(), yard(1, Vec3::ZERO), [48, 32]);
    let ahead = vec3(0.3, -1.0, -0.4);
    let lights = [
        Light::directional(ahead, Vec3::ONE, 0.5),
        Light::point(vec3(3.0, 4.0, 5.0), Vec3::X, 40.0, Some(20.0)),
        with(Light::point(vec3(-3.0, 6.0, 5.0), Vec3::Y, 90.0, None), |it| {
            (it.direction, it.shape) = (ahead, LightShape::Spot { inner_angle: 0.2, outer_angle: 0.7 })
        }),
    ];
    lights.into_iter().for_each(|light| _ = scene.add_light(casting(light, 0.0)).unwrap());
    let (tracer, fine_size) = (reference::Reference::new(&scene), size.map(|side| side * 4));
    let fine = reference::every_pixel(fine_size, |pixel| tracer.shadowed_pixel(&camera, fine_size, pixel));
    let mut expected = traced(&mut rig, &scene, &camera, size, "path_tracing.bounces=0");
    let found = expected.clone();
    let mean_of = |[x, y]: [u32; 2]| {
        (0..16).map(|it| fine[((y * 4 + it / 4) * size[0] * 4 + x * 4 + it % 4) as usize]).sum::<Vec3>()
    };
    expected.pixels = reference::every_pixel(size, mean_of).iter().map(|it| (it / 16.0).extend(1.0).into()).collect();
    let error = block_error(&found, &expected, 4);
    assert!(error < 0.01, "{error}");
}

#[test]
fn every_shape_of_light_and_a_decal_give_the_real_time_picture() {
    let (mut rig, mut scene) = (Rig::new(), wall(Material::new(Vec3::splat(0.8), 0.0, 0.6)));
    let paint = scene.add_material(chalk(Vec3::Y)).unwrap();
    scene.add_decal(Decal::new(paint, Vec3::X * 0.5, Quat::IDENTITY, Vec3::splat(0.5))).unwrap();
    let cookie = Cookie::new([2, 1], [255, 0, 0, 255, 255, 255, 255, 255].into());
    let cookie = scene.add_cookie(cookie).unwrap();
    let lamp = with(Light::point(vec3(0.2, 0.1, 1.0), Vec3::ONE, 2.0, None), |it| it.direction = Vec3::NEG_Z);
    for (shape, cookie) in [
        (LightShape::Point, Some(cookie)),
        (LightShape::Pyramid { half_angles: Vec2::splat(0.6) }, Some(cookie)),
        (LightShape::Box { size: Vec2::ONE }, None),
        (LightShape::Rectangle { size: vec2(1.0, 0.5) }, None),
        (LightShape::Tube { length: 1.0, radius: 0.05 }, None),
    ] {
        let scene = with(scene.clone(), |it| {
            _ = it.add_light(with(lamp, |it| (it.shape, it.cookie, it.range) = (shape, cookie, Some(9.0)))).unwrap()
        });
        let drawn = rig.set("").radiance(&scene, &flat_camera(), [128, 128]);
        let found = traced(&mut rig, &scene, &flat_camera(), [128, 128], "path_tracing.samples=4");
        let error = block_error(&found, &drawn, 16);
        assert!(error < 0.025, "{shape:?}: {error}");
    }
}

#[test]
fn sampling_lights_sampling_the_bsdf_and_both_give_one_picture() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add(
        &mut scene,
        Mesh::cube(),
        Material::new(vec3(0.7, 0.5, 0.3), 0.0, 0.5),
        placed(Vec3::NEG_Y * 0.5, [6.0, 1.0, 6.0]),
    );
    add(&mut scene, Mesh::sphere(16), Material::new(Vec3::ONE, 1.0, 0.45), placed(Vec3::Y * 0.5, [1.0; 3]));
    add(&mut scene, Mesh::cube(), glow(vec3(4.0, 1.0, 1.0)), placed(vec3(-1.5, 1.0, 0.0), [0.5, 1.0, 1.0]));
    let stripes = painted(&mut scene, 8, |x, _| [255 * (x / 2 % 2) as u8; 4]);
    let sign = with(glow(vec3(1.0, 1.0, 6.0)), |it| it.maps.emissive = stripes);
    add(&mut scene, Mesh::quad(), sign, placed(vec3(1.0, 0.8, -1.2), [1.5; 3]));
    add(&mut scene, Mesh::quad(), glass(0.0, 0.0), placed(vec3(1.0, 0.8, -1.0), [1.5; 3]));
    let camera = Camera::look_at(vec3(0.0, 3.0, 4.0), Vec3::ZERO, 0.8);
    let sky = reference::every_pixel([32, 16], |[x, y]| vec3(0.1, if x < 12 && y < 6 { 1.5 } else { 0.1 }, 0.2));
    scene.set_environment(Some(Environment::new([32, 16], sky.into()))).unwrap();
    for fog in ["", "fog.mode=volumetric fog.density=0.1 fog.sky_distance=8 fog.anisotropy=0.4"] {
        let [both, lights, bsdf] = ["mis", "lights", "bsdf"].map(|it| {
            let settings = format!("sky.mode=hdri {fog} path_tracing.samples=256 path_tracing.strategy={it}");
            traced(&mut rig, &scene, &camera, [32, 32], &settings)
        });
        for other in [&lights, &bsdf] {
            assert_near(mean_color(other), mean_color(&both), 0.01);
            assert!(block_error(other, &both, 8) < 0.015 && *other != both, "{fog}: {}", block_error(other, &both, 8));
        }
    }
}

#[test]
fn glass_bends_by_snells_law_and_absorbs_by_beers() {
    let (mut rig, mut scene) = (Rig::new(), wall(unlit(Vec3::ZERO)));
    add(&mut scene, Mesh::quad(), glow(Vec3::ONE), placed(vec3(0.0, 0.0, 0.1), [0.25, 9.0, 1.0]));
    let tinted = with(glass(1.0, 0.0), |it| {
        (it.body.attenuation_color, it.body.attenuation_distance) = (vec3(1.0, 0.5, 1.0), 1.0)
    });
    let slab =
        Affine3A::from_scale_rotation_translation(vec3(6.0, 6.0, 1.0), Quat::from_rotation_y(0.6), Vec3::Z * 4.0);
    add(&mut scene, Mesh::cube(), tinted, slab);
    let picture = traced(&mut rig, &scene, &flat_camera(), [64, 64], "path_tracing.samples=16 path_tracing.bounces=0");
    let inside = (0.6f32.sin() / 1.5).asin();
    let (shift, way) = ((0.6 - inside).sin() / inside.cos(), inside.cos().recip());
    let light: Vec<Vec3> = (0..64).map(|x| (0..64).map(|y| rgb(at(&picture, x, y))).sum::<Vec3>() / 64.0).collect();
    let total: Vec3 = light.iter().sum();
    let middle = (0..64).zip(&light).map(|(x, it)| (x as f32 + 0.5) * it.x).sum::<f32>() / total.x / 32.0 - 1.0;
    assert!((middle.abs() - shift).abs() < 0.01, "{middle} against {shift}");
    assert_near(total / 8.0, vec3(1.0, 0.5f32.powf(way), 1.0) * 0.96 * 0.96, 0.015);
}

#[test]
fn fog_dims_by_beers_law_and_a_white_fog_loses_nothing() {
    let (mut rig, scene) = (Rig::new(), wall(with(glow(Vec3::ONE), |it| it.specular_strength = 0.0)));
    let fog = "fog.mode=volumetric fog.density=0.1 fog.sky_distance=15 path_tracing.samples=256";
    let black = traced(&mut rig, &scene, &flat_camera(), [16, 16], &format!("{fog} fog.color=[0,0,0]"));
    assert_near(mean_color(&black), Vec3::splat((-1.0f32).exp()), 0.01);
    let thinning = format!("{fog} fog.color=[0,0,0] fog.height_falloff=0.5 fog.base_height=-3");
    let expected = (0..16).map(|y| (-(-0.5 * (2.0 + (y as f32 + 0.5) / 8.0)).exp()).exp()).sum::<f32>() / 16.0;
    assert_near(
        mean_color(&traced(&mut rig, &scene, &flat_camera(), [16, 16], &thinning)),
        Vec3::splat(expected),
        0.01,
    );
    let mut ball = Scene::new();
    add(&mut ball, Mesh::sphere(16), chalk(Vec3::ONE), placed(Vec3::ZERO, [1.0; 3]));
    let white = traced(&mut rig, &ball, &flat_camera(), [16, 16], &format!("{fog} {WHITE_SKY} fog.color=[1,1,1]"));
    assert_near(mean_color(&white), Vec3::ONE, 0.01);
}

#[test]
fn a_thin_lens_spreads_an_edge_over_its_circle_of_confusion() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add(&mut scene, Mesh::quad(), glow(Vec3::ONE), placed(vec3(5.0, 0.0, -1.0), [10.0; 3]));
    let (camera, slope) = (Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, 0.2), 0.1f32.tan());
    let lens = "depth_of_field.enabled=true depth_of_field.f_stop=2 depth_of_field.focus_distance";
    let mut spilt = |focus: f32| {
        let picture = traced(&mut rig, &scene, &camera, [64, 64], &format!("{lens}={focus}"));
        (0..32).flat_map(|x| (0..64).map(move |y| (x, y))).map(|(x, y)| at(&picture, x, y)[0]).sum::<f32>() / 64.0
    };
    // A disc spreads 2 / (3 pi) of its radius past an edge.
    let radius = 0.5 * (0.012 / slope / 2.0) * (1.0 - 1.0 / 4.0) / slope * 32.0;
    let (sharp, blurred) = (spilt(1.0), spilt(4.0));
    assert!(
        sharp < 0.01 && (blurred / (radius * 2.0 / (3.0 * std::f32::consts::PI)) - 1.0).abs() < 0.03,
        "{sharp} {blurred}"
    );
}

fn lit_corner() -> (Scene, Camera) {
    let (mut scene, camera) = yard(2, Vec3::ZERO);
    add(&mut scene, Mesh::cube(), glow(Vec3::splat(8.0)), placed(vec3(0.0, 5.0, 3.0), [3.0, 0.2, 3.0]));
    (scene, camera)
}

#[test]
fn frames_add_samples_until_something_changes_and_reach_the_stills_picture() {
    let (mut rig, (mut scene, mut camera)) = (Rig::new(), lit_corner());
    let shares = Arc::new(Mutex::new(Vec::new()));
    let heard = shares.clone();
    rig.watch_progress(move |share| heard.lock().unwrap().push(share));
    let still = traced(&mut rig, &scene, &camera, [32, 24], "path_tracing.samples=5 tuning.band_mib=1");
    assert!(rig.last().views[0].path_samples == 5 && shares.lock().unwrap().ends_with(&[0.5, 1.0]));

    let mut next = |scene: &Scene, view: View| {
        let picture = rig.render_next_radiance(scene, &[view], [32, 24]).unwrap();
        (rig.last().views[0].path_samples, picture)
    };
    next(&scene, with(View::from(camera.clone()), |it| it.cut = true));
    let (count, picture) = (0..4).map(|_| next(&scene, camera.clone().into())).last().unwrap();
    assert_eq!(count, 5);
    assert_same(&picture, &still, "five frames");
    camera.position.x += 0.01;
    assert_eq!([(); 2].map(|()| next(&scene, camera.clone().into()).0), [1, 2]);
    scene.add_light(Light::point(Vec3::Y, Vec3::ONE, 1.0, None)).unwrap();
    assert_eq!(next(&scene, camera.clone().into()).0, 1);
    let eyes = with(View::from(camera), |it| it.eyes = Some(Eye::parallel(0.1)));
    assert_eq!([(); 2].map(|()| next(&scene, eyes.clone()).0), [1, 2]);
}

#[test]
fn the_denoiser_takes_most_noise_and_little_light_and_only_a_clamp_loses_any() {
    let (mut rig, (scene, camera), size) = (Rig::new(), lit_corner(), [64, 48]);
    let truth = traced(&mut rig, &scene, &camera, size, "path_tracing.samples=256");
    let [raw, denoised, clamped] = ["denoise=auto", "denoise=on", "clamp=0.01"]
        .map(|it| traced(&mut rig, &scene, &camera, size, &format!("path_tracing.samples=4 path_tracing.{it}")));
    let share = block_error(&denoised, &truth, 1) / block_error(&raw, &truth, 1);
    assert!(share < 0.7, "{share}");
    assert_near(mean_color(&denoised), mean_color(&truth), 0.02);
    assert!(mean(&clamped) < 0.97 * mean(&raw));
    let shown = ["auto", "on", "off"].map(|it| {
        rig.set(&format!("{PATHS} path_tracing.samples=4 path_tracing.denoise={it}"));
        rig.render_picture(&scene, &[camera.clone().into()], size).unwrap()
    });
    assert!(shown[0] == shown[1] && shown[0] != shown[2]);
}

#[test]
fn holes_blends_poses_and_levels_are_as_drawn_and_the_rest_is_named() {
    let (mut rig, mut scene) = (Rig::new(), wall(unlit(Vec3::splat(0.2))));
    let stripes = painted(&mut scene, 4, |x, _| [255, 255, 255, 255 * (x % 2) as u8]);
    let holed = with(unlit(Vec3::X), |it| (it.maps.base_color, it.alpha) = (stripes, Alpha::Mask(0.5)));
    add(&mut scene, Mesh::quad(), holed, placed(vec3(-0.5, 0.5, 1.0), [0.8; 3]));
    let veil = with(unlit(Vec3::Y), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.3));
    add(&mut scene, Mesh::quad(), veil, placed(vec3(0.0, 0.3, 2.0), [1.0; 3]));
    let ball = add(&mut scene, crate::poses::limber_ball(), unlit(Vec3::Z), placed(vec3(0.5, -0.5, 1.0), [0.5; 3]));
    scene.set_poses([(scene.instance(ball).unwrap().mesh, crate::poses::bent(0.5))]).unwrap();
    let card = add(&mut scene, Mesh::quad(), unlit(Vec3::X), placed(vec3(-0.5, -0.5, 1.0), [0.5; 3]));
    let mesh = scene.instance(card).unwrap().mesh;
    let levels = [(Vec3::X, 0.25), (Vec3::Y, 0.0)]
        .map(|(it, size)| Level::new(mesh, scene.add_material(unlit(it)).unwrap(), size));
    scene.set_levels(card, &levels).unwrap();
    let drawn = rig.set("levels.fade=1").radiance(&scene, &flat_camera(), [128, 128]);
    let found = traced(&mut rig, &scene, &flat_camera(), [128, 128], "levels.fade=1 path_tracing.samples=4");
    assert!(
        block_error(&found, &drawn, 16) < 0.02 && rig.last().warnings.is_empty(),
        "{}",
        block_error(&found, &drawn, 16)
    );

    add(&mut scene, Mesh::quad(), with(unlit(Vec3::ONE), |it| it.alpha = Alpha::Additive), Affine3A::IDENTITY);
    let stats = rig.frame(&scene, &flat_camera(), [8, 8]);
    assert_eq!(
        (&stats.warnings[..], &stats.views[0].left_out[..]),
        (&["the path tracer leaves out additive surfaces".into()][..], &["additive surfaces".into()][..])
    );
}

#[test]
fn a_bake_is_set_aside_and_its_lights_and_glows_are_traced() {
    let (mut rig, mut scene) = (Rig::new(), wall(chalk(Vec3::ONE)));
    add(&mut scene, Mesh::cube(), glow(Vec3::X * 5.0), placed(Vec3::Z * 0.5, [0.3; 3]));
    scene.add_light(casting(Light::point(Vec3::ONE, Vec3::Y, 3.0, None), 0.0)).unwrap();
    let options = with(lightloop::BakeOptions::default(), |it| (it.samples, it.texels) = (1, 100));
    let bake = rig.bake(&scene, &with(options, |it| it.mixed = MixedMode::Baked), |_| {}).unwrap();
    let baked = with(scene.clone(), |it| it.set_bake(Some(Arc::new(bake))).unwrap());
    let [expected, found] = [scene, baked].map(|it| traced(&mut rig, &it, &flat_camera(), [32, 32], ""));
    assert!(block_error(&found, &expected, 8) < 0.01 && rig.last().warnings.is_empty());
    assert_eq!(rig.last().views[0].path_samples, 64);
}
