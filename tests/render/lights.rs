//! Light shapes, patterns, units and layers.

use std::f64::consts::PI;

use fastrand::Rng;
use lightloop::{
    glam::{Quat, Vec2, Vec3, vec2, vec3},
    scene::{Camera, Cookie, Light, LightShape, Material, Mesh, ProbeShape, Profile, ReflectionProbe, Scene, Shading},
};

use crate::{
    accuracy::assert_matches_reference,
    lists::assert_lists_agree,
    scenes::{self, between, flat_camera, in_cube, wall, yard},
    support::*,
};

const RECTANGLE: LightShape = LightShape::Rectangle { size: vec2(2.0, 1.2) };
const TUBE: LightShape = LightShape::Tube { length: 2.5, radius: 0.04 };
const PYRAMID: LightShape = LightShape::Pyramid { half_angles: vec2(0.5, 0.25) };
const BOX: LightShape = LightShape::Box { size: vec2(2.0, 1.2) };

/// A floor and a ball, lit from behind and above so that the camera sees the highlight.
fn under_area_light(shape: LightShape, material: Material) -> (Scene, Camera) {
    let mut scene = Scene::new();
    add(&mut scene, Mesh::cube(), material.clone(), placed(Vec3::NEG_Y * 0.5, [40.0, 1.0, 40.0]));
    add(&mut scene, Mesh::sphere(24), material, placed(vec3(1.6, 0.7, 0.5), [1.4; 3]));
    let light = Light::point(vec3(-0.3, 1.3, -1.5), vec3(1.0, 0.8, 0.6), 10.0, Some(9.0))
        .into_shape(shape, vec3(0.3, -0.5, 1.0));
    scene.add_light(with(light, |light| light.up = vec3(0.3, 1.0, 0.0))).unwrap();
    (scene, Camera::look_at(vec3(0.2, 2.6, 4.5), Vec3::ZERO, 0.8))
}

#[test]
fn area_lights_diffuse_matches_numerical_integration() {
    let (mut rig, size) = (Rig::new(), [96, 64]);
    for (shape, path) in
        [RECTANGLE, TUBE].into_iter().flat_map(|shape| [(shape, "path=deferred"), (shape, "path=forward")])
    {
        // White less black leaves the diffuse part alone.
        let [white, black] = [Vec3::ONE, Vec3::ZERO].map(|color| {
            let (scene, camera) = under_area_light(shape, Material::new(color, 0.0, 0.6));
            (colors(&rig.set(path).radiance(&scene, &camera, size)), reference::render(&scene, &camera, size))
        });
        let pairs: Vec<_> =
            (0..white.0.len()).map(|at| ((white.0[at] - black.0[at]).x, (white.1[at] - black.1[at]).x)).collect();
        let mean = pairs.iter().map(|pair| pair.1).sum::<f32>() / pairs.len() as f32;
        let close =
            pairs.iter().filter(|(found, expected)| (found - expected).abs() <= 0.03 * expected + 0.002 * mean).count();
        assert!(
            mean > 0.01 && close * 1000 >= pairs.len() * 997,
            "{shape:?}: {close} of {} are within 3%",
            pairs.len()
        );
    }
}

#[test]
fn area_lights_highlights_stay_within_their_stated_error() {
    let (mut rig, size) = (Rig::new(), [96, 64]);
    for (shape, roughness) in [RECTANGLE, TUBE].into_iter().flat_map(|shape| [0.2, 0.4, 0.7, 1.0].map(|it| (shape, it)))
    {
        let (scene, camera) = under_area_light(shape, Material::new(vec3(0.95, 0.7, 0.4), 1.0, roughness));
        let error =
            mean_error(&colors(&rig.radiance(&scene, &camera, size)), &reference::render(&scene, &camera, size));
        println!("{shape:?} at roughness {roughness}: {:.1}%", error * 100.0);
        assert!(error < 0.15, "{shape:?} at roughness {roughness}: {error}");
    }
}

#[test]
fn projectors_and_light_layers_match_the_reference() {
    let ((mut scene, camera), mut rng) = (yard(3, Vec3::ZERO), Rng::with_seed(3));
    for (index, handle) in scene.instances().map(|(handle, _)| handle).enumerate().collect::<Vec<_>>() {
        edit(&mut scene, handle, |instance| instance.light_layers = [1, 2, 0x83][index % 3]);
    }
    for index in 0..18 {
        let light = Light::point(
            in_cube(&mut rng, 6.0).with_y(5.0),
            in_cube(&mut rng, 0.4) + 0.6,
            [20.0, 0.6, 6.0][index % 3],
            Some(9.0),
        );
        let light = light.into_shape([PYRAMID, BOX, LightShape::Point][index % 3], in_cube(&mut rng, 0.7).with_y(-1.0));
        scene
            .add_light(with(light, |it| (it.up, it.layers) = (in_cube(&mut rng, 1.0), [0xff, 1, 2, 0x80][index % 4])))
            .unwrap();
    }
    scene.add_light(with(Light::directional(vec3(0.1, -0.3, -1.0), Vec3::ONE, 0.3), |it| it.layers = 2)).unwrap();
    assert_matches_reference(&mut Rig::new(), &scene, &camera, [400, 240]);
}

#[test]
fn a_cookie_lands_upright_and_averages_when_far() {
    let (mut rig, mut scene) = (Rig::new(), wall(Material::new(Vec3::ONE, 0.0, 1.0)));
    // Red and green above, blue and half grey below.
    let quarters = [[255, 0, 0, 0], [0, 255, 0, 0], [0, 0, 255, 0], [188, 188, 188, 0]];
    let texels: Vec<u8> = (0..64 * 64).flat_map(|at| quarters[at / 2048 * 2 + at % 64 / 32]).collect();
    let mut cookie = |period| {
        scene.add_cookie(with(Cookie::new([64; 2], texels.clone().into()), |it| it.period = Vec2::splat(period))).ok()
    };
    let (large, tiny) = (cookie(2.0), cookie(0.01));
    let plain = Light::point(Vec3::Z * 2.0, Vec3::ONE, 4.0, Some(50.0));
    let handle = scene.add_light(plain).unwrap();
    let mut passed = |shape, cookie| {
        let [with_cookie, without] = [cookie, None].map(|cookie| {
            scene.set_light(handle, with(plain.into_shape(shape, Vec3::NEG_Z), |it| it.cookie = cookie)).unwrap();
            rig.radiance(&scene, &flat_camera(), [64, 64])
        });
        [(20, 22), (44, 22), (20, 42), (44, 42)].map(|(x, y)| rgb(at(&with_cookie, x, y)) / rgb(at(&without, x, y)))
    };
    for shape in [
        PYRAMID,
        BOX,
        LightShape::Spot { inner_angle: 0.3, outer_angle: 0.4 },
        LightShape::Point,
        LightShape::Directional,
    ] {
        passed(shape, large)
            .into_iter()
            .zip([Vec3::X, Vec3::Y, Vec3::Z, Vec3::splat(0.5)])
            .for_each(|(found, color)| assert_near(found, color, 0.015));
    }
    passed(LightShape::Directional, tiny).into_iter().for_each(|found| assert_near(found, Vec3::splat(0.375), 0.02));
}

#[test]
fn a_profile_is_interpolated_mirrored_and_dark_outside_its_angles() {
    let mut rig = Rig::new();
    let profile = |horizontal: &[f32]| {
        Profile::new(vec![0.0, 40.0, 80.0], horizontal.into(), vec![100.0, 60.0, 20.0, 100.0, 30.0, 10.0]).unwrap()
    };
    let cases = [
        (
            [0.0, 90.0],
            [(20.0, 0.0, 80.0), (40.0, 45.0, 45.0), (40.0, 180.0, 60.0), (60.0, 270.0, 20.0), (100.0, 0.0, 0.0)],
        ),
        (
            [0.0, 180.0],
            [(40.0, 90.0, 45.0), (40.0, 180.0, 30.0), (40.0, 315.0, 52.5), (0.0, 0.0, 100.0), (170.0, 9.0, 0.0)],
        ),
        (
            [90.0, 270.0],
            [(40.0, 90.0, 60.0), (40.0, 270.0, 30.0), (40.0, 0.0, 45.0), (40.0, 45.0, 52.5), (40.0, 315.0, 37.5)],
        ),
        (
            [0.0, 240.0],
            [(40.0, 120.0, 45.0), (40.0, 240.0, 30.0), (40.0, 300.0, 45.0), (40.0, 359.0, 59.75), (70.0, 0.0, 30.0)],
        ),
    ];
    for (horizontal, expected) in cases {
        let found = measure_candela(&mut rig, profile(&horizontal), &expected.map(|(down, around, _)| (down, around)));
        assert!(found.iter().zip(expected).all(|(found, it)| (found - it.2).abs() < 0.3), "{found:?} for {expected:?}");
    }
    // One candela all round is 4 pi lumens.
    assert!(
        (Profile::new(vec![0.0, 180.0], vec![0.0], vec![5.0; 2]).unwrap().intensity_for(4.0 * PI as f32) - 1.0).abs()
            < 1e-3
    );
}

#[test]
fn lumens_are_what_leaves_the_light_and_lux_what_arrives() {
    let unit = Light::point(Vec3::ZERO, Vec3::ONE, 1.0, None);
    let spot = |inner_angle, outer_angle| LightShape::Spot { inner_angle, outer_angle };
    for shape in [LightShape::Point, spot(0.3, 0.9), spot(0.5, 0.5), PYRAMID, RECTANGLE, TUBE] {
        let light = unit.into_shape(shape, vec3(0.2, 0.3, 1.0)).with_lumens(800.0).unwrap();
        let (is_area, radius) = (shape == RECTANGLE || shape == TUBE, 100.0);
        let lux = |at| {
            if is_area {
                reference::patches(&light, at).map(|it| it.1.x).sum()
            } else {
                reference::incident(&light, at).1.x
            }
        };
        let count = if is_area { 2000 } else { 200_000 };
        let lumens = reference::directions(count).map(|it| lux(it * radius)).sum::<f64>() * 4.0 * PI * radius * radius
            / f64::from(count);
        // A projector's soft edge takes 2%.
        assert!((lumens / 800.0 - 1.0).abs() < if shape == PYRAMID { 0.025 } else { 0.005 }, "{shape:?}: {lumens}");
    }
    let lamp = with(unit, |it| it.range = Some(4.0)).with_lux_at(300.0, 3.0).unwrap();
    assert!((reference::incident(&lamp, Vec3::X.as_dvec3() * 3.0).1.x - 300.0).abs() < 0.01);
}

#[test]
fn temperatures_lie_on_the_planckian_locus() {
    // CIE 1931 chromaticities of black bodies; 2,856 K is illuminant A.
    for (kelvin, x, y) in
        [(2000.0, 0.5267, 0.4133), (2856.0, 0.4476, 0.4074), (6500.0, 0.3135, 0.3237), (10_000.0, 0.2807, 0.2884)]
    {
        let color = Light::point(Vec3::ZERO, Vec3::ONE, 1.0, None).with_temperature(kelvin).unwrap().color;
        let xyz = Vec3::from(
            [vec3(0.4124, 0.3576, 0.1805), vec3(0.2126, 0.7152, 0.0722), vec3(0.0193, 0.1192, 0.9505)]
                .map(|row| row.dot(color)),
        );
        assert!(
            (xyz.truncate() / xyz.element_sum()).distance(vec2(x, y)) < 1e-3 && (xyz.y - 1.0).abs() < 1e-3,
            "{kelvin}: {xyz}"
        );
    }
}

fn add_every_shape(scene: &mut Scene, rng: &mut Rng, count: usize) {
    for index in 0..count {
        let size = vec2(between(rng, 0.05, 4.0), between(rng, 0.05, 2.0));
        let shapes = [
            LightShape::Rectangle { size },
            LightShape::Tube { length: size.x, radius: 0.03 },
            LightShape::Box { size },
            LightShape::Pyramid { half_angles: size / 3.0 },
            LightShape::Spot { inner_angle: 0.0, outer_angle: size.x / 3.0 },
            LightShape::Point,
        ];
        let range = (index % 23 != 0 || index % 6 == 2).then(|| between(rng, 0.5, 7.0));
        let light = Light::point(
            in_cube(rng, 9.0).with_y(between(rng, 0.2, 5.0)),
            in_cube(rng, 0.4) + 0.6,
            range.map_or(0.1, |_| 3.0),
            range,
        );
        let light = light.into_shape(shapes[index % 6], in_cube(rng, 1.0));
        scene
            .add_light(with(light, |it| (it.up, it.layers) = (in_cube(rng, 1.0), if rng.bool() { 0xff } else { 1 })))
            .unwrap();
    }
}

#[test]
fn lists_agree_for_every_shape() {
    let mut rig = Rig::new();
    for seed in 0..6 {
        let ((mut scene, mut camera), mut rng) = (yard(seed, Vec3::ZERO), Rng::with_seed(seed));
        add_every_shape(&mut scene, &mut rng, 90);
        // Among the lights, so that some cross the near plane.
        camera.position *= [1.0, 0.5][seed as usize % 2];
        if seed >= 4 {
            camera.projection = lightloop::scene::Projection::Orthographic { half_height: 6.0, near: 1.0, far: 30.0 };
        }
        assert!(mean(&assert_lists_agree(&mut rig, &scene, &camera, [131, 77])) > 0.0);
    }
}

#[test]
fn each_shape_is_pruned_to_its_own_volume() {
    let mut rig = Rig::new();
    let thin = [LightShape::Box { size: vec2(1.8, 0.2) }, LightShape::Pyramid { half_angles: vec2(0.8, 0.1) }];
    let flat = [LightShape::Rectangle { size: vec2(1.5, 0.01) }, LightShape::Tube { length: 1.5, radius: 0.01 }];
    for (shape, height, range) in thin.map(|it| (it, 1.0, 3.0)).into_iter().chain(flat.map(|it| (it, 0.05, 0.15))) {
        let mut scene = wall(Material::new(Vec3::ONE, 0.0, 1.0));
        let light = Light::point(Vec3::Z * height, Vec3::ONE, 9.0, Some(range)).into_shape(shape, Vec3::NEG_Z);
        // On the diagonal, where its rectangle on screen covers most of the view.
        scene.add_light(with(light, |it| it.up = vec3(1.0, 1.0, 0.0))).unwrap();
        let picture = rig.set("debug.count_lights=true").radiance(&scene, &flat_camera(), [256, 256]);
        // Perfect lists hold the light in just the 8 px tiles where it lights a pixel.
        let is_lit =
            |tile: &u32| (0..64).any(|it| at(&picture, tile % 32 * 8 + it % 8, tile / 32 * 8 + it / 8)[0] > 0.0);
        let lit = (0..1024).filter(is_lit).count() as f64 / 1024.0;
        let evaluated = rig.last().views[0].lights_evaluated_per_pixel.unwrap();
        assert!(lit > 0.05 && (lit..lit * 1.05).contains(&evaluated), "{shape:?}: {evaluated} evaluated, {lit} lit");
    }
}

#[test]
fn probes_lists_and_tile_classes_change_nothing() {
    let (mut rig, (mut scene, camera), mut rng, size) =
        (Rig::new(), yard(2, Vec3::ZERO), Rng::with_seed(5), [200, 120]);
    scenes::add_lights(&mut scene, 2, 30, Vec3::ZERO);
    add_every_shape(&mut scene, &mut rng, 12);
    scene.edit_lights(|_, light| light.range = light.range.or(Some(2.0))).unwrap();
    let phong = with(Material::new(Vec3::ONE, 0.0, 0.5), |it| {
        it.shading = Shading::BlinnPhong { specular: Vec3::ONE, shininess: 40.0 }
    });
    add(&mut scene, Mesh::sphere(16), phong, placed(vec3(3.0, 1.0, 4.0), [1.5; 3]));
    for shape in [ProbeShape::Sphere(2.0), ProbeShape::Box(vec3(6.0, 2.0, 1.0)), ProbeShape::Sphere(1.0)] {
        let probe = ReflectionProbe::new(in_cube(&mut rng, 3.0).with_y(0.5), shape);
        scene.add_probe(with(probe, |it| it.rotation = Quat::from_rotation_y(0.7))).unwrap();
    }
    let common = "reflections.probes=true reflections.size=32 sky.mode=gradient";
    let expected = rig
        .set(&format!("{common} light_lists.mode=none lighting.classify_tiles=false"))
        .radiance(&scene, &camera, size);
    assert!(!rig.ran("classify tiles"));
    for lists in
        ["light_lists.mode=cluster", "light_lists.lights_per_pass=9", "limits.pool_entries=50", "async_compute=on"]
    {
        assert_all_within(
            &rig.set(&format!("{common} {lists}")).radiance(&scene, &camera, size),
            &expected,
            0.006,
            lists,
        );
    }
    let classes = &rig.last().views[0].tile_classes;
    assert!(
        classes.iter().sum::<u32>() == 25 * 15 && classes.iter().filter(|&&count| count > 0).count() >= 6,
        "{classes:?}"
    );
    assert!(
        mean_error(&colors(&rig.set("sky.mode=gradient").radiance(&scene, &camera, size)), &colors(&expected)) > 1e-3
    );
}

#[test]
fn a_tile_of_plain_points_is_in_the_plain_class() {
    let (mut rig, mut scene) = (Rig::new(), wall(Material::new(Vec3::ONE, 0.0, 1.0)));
    scene.add_light(Light::point(Vec3::Z, Vec3::ONE, 1.0, Some(5.0))).unwrap();
    // It covers the middle two by two of the eight by eight tiles.
    scene
        .add_light(
            Light::point(Vec3::Z, Vec3::ONE, 1.0, Some(5.0))
                .into_shape(LightShape::Box { size: Vec2::splat(0.48) }, Vec3::NEG_Z),
        )
        .unwrap();
    assert_eq!(
        rig.frame(&scene, &flat_camera(), [64, 64]).views[0].tile_classes[..],
        [&[60, 0, 4][..], &[0; 12]].concat()
    );
    let shown = rig.set("debug.show=tile-classes").radiance(&scene, &flat_camera(), [64, 64]);
    assert!(middle(&shown).x > 0.5 && at(&shown, 3, 3)[2] > 0.5 && at(&shown, 3, 3)[0] < 0.1);
}
