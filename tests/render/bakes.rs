//! Bakes, against formulas, a path tracer and the real-time picture.

use std::{f64::consts::PI, sync::Arc};

use fastrand::Rng;
use lightloop::{
    BakeOptions,
    glam::{Affine3A, DVec3, Quat, Vec2, Vec3, dvec3, vec2, vec3},
    scene::*,
};

use crate::{
    scenes::{casting, even, flat_camera, glow, unlit},
    support::{
        reference::{Point, Reference, every_pixel, incident},
        *,
    },
};

const SIZE: [u32; 2] = [64, 64];
const PATHS: [&str; 3] = ["path=deferred", "path=forward", "path=forward forward.msaa=4"];
const SHADOWS: &str = "shadows.enabled=true shadows.method=traced";

/// It has no highlight, as a bake takes every surface to have.
fn chalk(color: Vec3) -> Material {
    with(Material::new(color, 0.0, 1.0), |it| it.specular_strength = 0.0)
}

fn options(bounces: u32, samples: u32, texels: u32, mixed: MixedMode) -> BakeOptions {
    with(BakeOptions::default(), |it| (it.bounces, it.samples, it.texels, it.mixed) = (bounces, samples, texels, mixed))
}

fn baked(rig: &mut Rig, scene: &Scene, options: &BakeOptions) -> Scene {
    let mut shares = Vec::new();
    let bake = rig.bake(scene, options, |share| shares.push(share)).unwrap();
    assert!(shares.is_sorted() && shares.len() > 1 && shares.last() == Some(&1.0), "progress was {shares:?}");
    with(scene.clone(), |scene| scene.set_bake(Some(Arc::new(bake))).unwrap())
}

/// Six walls that face inward, two metres apart: back, left, front, right, ceiling and floor. They have few probes.
fn room(place: Affine3A, material: impl Fn(usize) -> Material) -> Scene {
    let mut scene = Scene::new();
    for (side, normal) in [Vec3::Z, Vec3::X, Vec3::NEG_Z, Vec3::NEG_X, Vec3::NEG_Y, Vec3::Y].into_iter().enumerate() {
        let turn = Quat::from_rotation_arc(Vec3::Z, normal);
        let wall = Affine3A::from_scale_rotation_translation(Vec3::splat(2.0), turn, -normal);
        add(&mut scene, Mesh::quad(), material(side), place * wall);
    }
    scene.set_probe_volume(Some(ProbeVolume::new(scene.bounds().unwrap(), [4; 3]))).unwrap();
    scene
}

fn floor(material: Material) -> Scene {
    let mut scene = Scene::new();
    add(&mut scene, Mesh::quad(), material, placed(Vec3::ZERO, [2.2; 3]));
    let bounds = Bounds::new(vec3(-1.0, -1.0, 0.0), vec3(1.0, 1.0, 1.0));
    scene.set_probe_volume(Some(ProbeVolume::new(bounds, [4, 4, 2]))).unwrap();
    scene
}

fn add_moving(scene: &mut Scene, mesh: Mesh, place: Affine3A) -> Handle<Instance> {
    let handle = add(scene, mesh, chalk(Vec3::ONE), place);
    edit(scene, handle, |it| it.is_static = false);
    handle
}

#[test]
fn a_room_that_glows_at_one_with_an_albedo_of_a_half_bakes_to_two() {
    let mut rig = Rig::new();
    for (scale, origin) in [(1.0, Vec3::ZERO), (0.01, Vec3::ZERO), (40.0, Vec3::splat(3000.0))] {
        let place = placed(origin, [scale; 3]);
        let mut scene = room(place, |_| with(chalk(Vec3::splat(0.5)), |it| it.emissive = Vec3::ONE));
        // White, and so as bright as its surroundings.
        add_moving(&mut scene, Mesh::sphere(16), place * placed(vec3(0.3, 0.0, -0.3), [0.5; 3]));
        let scene = baked(rig.set(""), &scene, &options(8, 64, 2000, MixedMode::Indirect));
        let mut camera = Camera::look_at(origin + Vec3::Z * 0.9 * scale, origin, 1.6);
        camera.projection = Projection::Perspective { yfov: 1.6, near: 0.05 * scale, far: None };
        for settings in PATHS.into_iter().chain(["lighting.emissive=true"]) {
            let found = colors(&rig.set(settings).radiance(&scene, &camera, SIZE));
            let worst = found.iter().map(|it| (it / 2.0 - 1.0).abs().max_element()).fold(0.0, f32::max);
            let error = mean_error(&found, &vec![Vec3::splat(2.0); found.len()]);
            println!("{scale} m, {settings}: {error} in the mean, {worst} at worst");
            assert!(error < 0.02 && worst < 0.1, "{scale} m, {settings}: {error} in the mean, {worst} at worst");
        }
    }
}

/// The radiance of a matte point, by one path that looks for every light at each bounce.
fn path_traced(tracer: &Reference, scene: &Scene, mut point: Point, bounces: u32, rng: &mut Rng) -> DVec3 {
    let (mut sum, mut throughput) = (DVec3::ZERO, DVec3::ONE);
    for _ in 0..=bounces {
        throughput *= point.color;
        for (_, light) in scene.lights() {
            let (to_light, lux) = incident(light, point.position);
            let distance = light.position.as_dvec3().distance(point.position);
            if tracer.cast(point.position, to_light, 1e-6, distance, false).is_none() {
                sum += throughput * lux * to_light.dot(point.normal).max(0.0) / PI;
            }
        }
        let (height, around) = (2.0 * rng.f64() - 1.0, 2.0 * PI * rng.f64());
        let on_ball = dvec3(around.cos(), around.sin(), 0.0) * (1.0 - height * height).sqrt() + DVec3::Z * height;
        let Some(hit) = tracer.cast(point.position, (point.normal + on_ball).normalize(), 1e-6, 99.0, false) else {
            break;
        };
        point = tracer.point(&hit);
    }
    sum
}

#[test]
fn a_box_with_coloured_walls_matches_a_path_tracer() {
    let paint = |side| match side {
        1 => vec3(0.75, 0.08, 0.08),
        3 => vec3(0.1, 0.6, 0.12),
        _ => Vec3::splat(0.72),
    };
    let mut scene = room(Affine3A::IDENTITY, |side| chalk(paint(side)));
    let block = Affine3A::from_scale_rotation_translation(
        vec3(0.55, 1.1, 0.55),
        Quat::from_rotation_y(0.4),
        vec3(-0.35, -0.45, -0.35),
    );
    add(&mut scene, Mesh::cube(), chalk(paint(0)), block);
    add(&mut scene, Mesh::sphere(24), chalk(vec3(0.3, 0.4, 0.8)), placed(vec3(0.45, -0.7, -0.1), [0.6; 3]));
    scene.add_light(casting(Light::point(vec3(0.2, 0.5, 0.2), vec3(1.0, 0.9, 0.8), 2.0, None), 0.0)).unwrap();
    let (camera, tracer) = (Camera::look_at(vec3(0.0, 0.0, 0.95), vec3(0.0, -0.2, 0.0), 1.4), Reference::new(&scene));
    let expected = every_pixel(SIZE, |pixel| {
        let (point, mut rng) = (tracer.seen_at(&camera, SIZE, pixel).unwrap().0, Rng::with_seed(bytemuck::cast(pixel)));
        ((0..400).map(|_| path_traced(&tracer, &scene, point, 4, &mut rng)).sum::<DVec3>() / 400.0).as_vec3()
    });
    let mut rig = Rig::new();
    let direct = colors(&rig.set(SHADOWS).radiance(&scene, &camera, SIZE));
    assert!(mean_error(&direct, &expected) > 0.4, "much of the light has bounced");
    for mixed in [MixedMode::Indirect, MixedMode::Baked] {
        let scene = baked(rig.set(""), &scene, &options(4, 48, 20_000, mixed));
        for path in &PATHS[..2] {
            let found = colors(&rig.set(&format!("{SHADOWS} {path}")).radiance(&scene, &camera, SIZE));
            let error = mean_error(&found, &expected);
            println!("{mixed:?}, {path}: {error}");
            assert!(error < 0.05, "{mixed:?}, {path}: {error}");
        }
    }
}

#[test]
fn with_nothing_moving_each_mixed_mode_gives_the_real_time_picture() {
    let mut scene = floor(chalk(Vec3::splat(0.8)));
    add(&mut scene, Mesh::cube(), chalk(vec3(0.8, 0.5, 0.3)), placed(vec3(-0.3, 0.2, 0.35), [0.5, 0.5, 0.7]));
    add(&mut scene, Mesh::sphere(24), chalk(vec3(0.3, 0.5, 0.8)), placed(vec3(0.35, -0.3, 0.4), [0.6; 3]));
    scene.add_light(casting(Light::directional(vec3(0.9, 0.6, -1.0), Vec3::ONE, 3.0), 0.02)).unwrap();
    // More than there are channels for, and one of each other mode.
    for (index, mode) in
        (0..).zip([[LightMode::Mixed; 5].as_slice(), &[LightMode::Baked, LightMode::RealTime]].concat())
    {
        let position = (Vec2::from_angle(index as f32 * 0.9) * 0.8).extend(0.9);
        let light = casting(Light::point(position, vec3(1.0, 0.2 * index as f32, 0.5), 0.4, Some(4.0)), 0.02);
        scene.add_light(with(light, |it| it.mode = mode)).unwrap();
    }
    let (camera, mut rig, size) = (Camera::look_at(vec3(0.0, -1.2, 2.0), Vec3::ZERO, 0.8), Rig::new(), [96, 96]);
    let expected = colors(&rig.set(SHADOWS).radiance(&scene, &camera, size));
    let unshadowed = mean_error(&colors(&rig.set("").radiance(&scene, &camera, size)), &expected);
    assert!(unshadowed > 0.1, "shadows change only {unshadowed}");
    for mixed in [MixedMode::Indirect, MixedMode::Shadowmask, MixedMode::Subtractive, MixedMode::Baked] {
        let scene = baked(rig.set(""), &scene, &options(0, 48, 30_000, mixed));
        for settings in [
            "shadows.mask_distance=0.1",
            "shadows.mask_distance=2.6 path=forward",
            "shadows.mask_distance=0.1 shadows.method=maps shadows.atlas_size=2048",
            "shadows.mask_distance=0.1 lighting.sampling=on",
        ] {
            let found = colors(&rig.set(&format!("{SHADOWS} {settings}")).radiance(&scene, &camera, size));
            let error = mean_error(&found, &expected);
            println!("{mixed:?}, {settings}: {error}");
            assert!(error < 0.05, "{mixed:?}, {settings}: {error}");
        }
    }
}

/// A sun over the floor, a roof that shades its left, and a moving one that shades its top.
fn two_roofs(rig: &mut Rig, mixed: MixedMode) -> Scene {
    let mut scene = floor(chalk(Vec3::ONE));
    let roof = add(&mut scene, Mesh::cube(), chalk(Vec3::ZERO), placed(vec3(-2.0, 0.0, 11.0), [4.0, 8.0, 0.1]));
    let moving = add_moving(&mut scene, Mesh::cube(), placed(vec3(0.0, 2.0, 12.0), [8.0, 4.0, 0.1]));
    assert!(scene.instance(roof).unwrap().is_static && !scene.instance(moving).unwrap().is_static);
    scene.add_light(casting(Light::directional(Vec3::NEG_Z, Vec3::ONE, PI as f32), 0.0)).unwrap();
    baked(rig.set(""), &scene, &options(0, 8, 20_000, mixed))
}

/// Top left, top right, bottom left and bottom right.
fn quarters(rig: &mut Rig, scene: &Scene, settings: &str) -> [Vec3; 4] {
    let picture = rig.set(settings).radiance(scene, &flat_camera(), SIZE);
    [(16, 16), (48, 16), (16, 48), (48, 48)].map(|(x, y)| rgb(at(&picture, x, y)))
}

#[test]
fn a_shadowmask_takes_over_from_real_time_shadows_with_distance() {
    let mut rig = Rig::new();
    let scene = two_roofs(&mut rig, MixedMode::Shadowmask);
    // The floor is ten metres away, and the moving roof has no place in the mask.
    for (distance, under_moving) in [(5.0, 1.0), (11.14, 0.5), (50.0, 0.0)] {
        for method in ["maps", "traced", "maps path=forward"] {
            let settings = format!("shadows.enabled=true shadows.mask_distance={distance} shadows.method={method}");
            let found = quarters(&mut rig, &scene, &settings).map(|it| it.x);
            let is_right = found.iter().zip([0.0, under_moving, 0.0, 1.0]).all(|(a, b)| (a - b).abs() < 0.03);
            assert!(is_right, "{settings}: {found:?}");
        }
    }
}

#[test]
fn a_moving_shadow_takes_the_sun_out_of_a_subtractive_lightmap_once() {
    let mut rig = Rig::new();
    let scene = two_roofs(&mut rig, MixedMode::Subtractive);
    for path in PATHS {
        let settings = format!("shadows.enabled=true shadows.subtractive_color=[0.1,0.2,0.3] {path}");
        let expected = [Vec3::ZERO, vec3(0.1, 0.2, 0.3), Vec3::ZERO, Vec3::ONE];
        quarters(&mut rig, &scene, &settings).into_iter().zip(expected).for_each(|(a, b)| assert_near(a, b, 0.02));
    }
}

#[test]
fn no_light_passes_a_thin_wall_in_the_lightmap_or_the_probes() {
    let mut rig = Rig::new();
    for angle in [0.0, 0.37] {
        // One floor runs under the wall, whose two centimetres are a fraction of a texel and of a cell.
        let (mut scene, turn) =
            (room(Affine3A::IDENTITY, |_| chalk(Vec3::splat(0.7))), Affine3A::from_rotation_y(angle));
        add(&mut scene, Mesh::cube(), chalk(Vec3::splat(0.7)), turn * placed(Vec3::X * 0.07, [0.02, 2.1, 2.6]));
        add_moving(&mut scene, Mesh::sphere(16), turn * placed(vec3(0.2, -0.5, -0.2), [0.2; 3]));
        scene.add_light(casting(Light::point(vec3(-0.6, 0.0, 0.0), Vec3::ONE, 3.0, None), 0.0)).unwrap();
        let scene = baked(rig.set(""), &scene, &options(2, 16, 4000, MixedMode::Baked));
        for path in &PATHS[..2] {
            let [lit, dark] = [-0.4, 0.7].map(|x| {
                let camera = Camera::look_at(vec3(x, 0.0, 0.6), vec3(0.0, -0.8, -0.4), 1.4);
                rig.set(path).radiance(&scene, &camera, [160, 160])
            });
            let brightest = colors(&dark).iter().map(|it| it.x).fold(0.0, f32::max) / mean(&lit);
            let darkest = colors(&lit).iter().map(|it| it.x).fold(f32::MAX, f32::min) / mean(&lit);
            println!("{angle}, {path}: {} leaks, at most {brightest}; darkest {darkest}", mean(&dark) / mean(&lit));
            assert!(brightest < 0.01, "{angle}, {path}: {brightest} leaks");
            assert!(darkest > 0.1, "{angle}, {path}: a black border of {darkest}");
        }
    }
}

#[test]
fn a_ball_under_a_graded_sky_has_no_seams_and_each_copy_has_its_own_light() {
    let mut scene = Scene::new();
    let first = add(&mut scene, Mesh::sphere(32), chalk(Vec3::ONE), placed(Vec3::ZERO, [2.0; 3]));
    let turned = Affine3A::from_rotation_translation(Quat::from_rotation_z(2.0), Vec3::X * 60.0)
        * placed(Vec3::ZERO, [2.0, 2.0, -2.0]);
    scene.add_instance(with(*scene.instance(first).unwrap(), |it| it.world_from_mesh = turned)).unwrap();
    scene.set_probe_volume(Some(ProbeVolume::new(scene.bounds().unwrap(), [1; 3]))).unwrap();
    let (mut rig, sky) =
        (Rig::new(), "sky.mode=gradient sky.zenith=[3,2,1] sky.horizon=[1,1,1] sky.ground=[0.2,0.5,1]");
    let lit = baked(rig.set(sky), &scene, &options(0, 128, 3000, MixedMode::Indirect));
    for x in [0.0, 60.0] {
        let camera = with(flat_camera(), |it| it.position.x = x);
        // The real-time sky is held to its own integral elsewhere.
        let [expected, found] = [&scene, &lit].map(|scene| rig.radiance(scene, &camera, SIZE));
        let error = mean_error(&colors(&found), &colors(&expected));
        assert!(error < 0.02, "{error}");
        let ratio = |x: u32, y: u32| at(&found, x, y)[0] / at(&expected, x, y)[0];
        let steps = (12..52).flat_map(|y| (12..52).map(move |x| (x, y)));
        let steepest = steps.map(|(x, y)| (ratio(x, y) - ratio(x + 1, y)).abs()).fold(0.0, f32::max);
        assert!(steepest < 0.02, "a seam of {steepest}");
    }
}

#[test]
fn a_normal_map_still_shades_under_a_baked_light() {
    let mut rig = Rig::new();
    for red in [64, 128, 200] {
        let mut scene = floor(chalk(Vec3::ONE));
        let (map, handle) = (even(&mut scene, [red, 128, 230, 255]), scene.materials().next().unwrap().0);
        scene.set_material(handle, with(chalk(Vec3::ONE), |it| it.maps.normal = map)).unwrap();
        scene.add_light(Light::directional(vec3(-0.7, 0.0, -1.0), Vec3::ONE, 3.0)).unwrap();
        let expected = reference::render(&scene, &flat_camera(), [1, 1])[0];
        let scene = baked(rig.set(""), &scene, &options(0, 4, 100, MixedMode::Baked));
        for path in PATHS {
            assert_near(middle(&rig.set(path).radiance(&scene, &flat_camera(), [9, 9])), expected, 0.03);
        }
    }
}

#[test]
fn second_coordinates_make_the_charts_unless_they_overlap() {
    let mut rig = Rig::new();
    let mut vertices_added = |second: &dyn Fn(Vec2) -> Vec2| {
        // A sheet that is bent through most of a turn, which an unwrapper would leave whole or cut in its own way.
        let across = |at: u32| vec2((at / 2) as f32 / 16.0, (at % 2) as f32);
        let normals: Vec<_> = (0..34).map(|at| Quat::from_rotation_y(across(at).x * 5.0 - 2.5) * Vec3::Z).collect();
        let positions = (0..34).map(|at| normals[at as usize] + Vec3::Y * (2.0 * across(at).y - 1.0)).collect();
        let indices = (0..16).flat_map(|at| [0, 2, 1, 1, 2, 3].map(|corner| 2 * at + corner)).collect();
        let mut sheet = Mesh::new(positions, indices);
        sheet.normals = normals;
        sheet.uvs = [(0..34).map(across).collect(), (0..34).map(across).map(second).collect()];
        let mut scene = Scene::new();
        let handle = add(&mut scene, sheet, chalk(Vec3::ONE), Affine3A::IDENTITY);
        scene.set_probe_volume(Some(ProbeVolume::new(scene.bounds().unwrap(), [1; 3]))).unwrap();
        scene.add_light(Light::directional(vec3(-0.5, 0.0, -1.0), Vec3::ONE, 3.0)).unwrap();
        let expected = reference::render(&scene, &flat_camera(), SIZE);
        let scene = baked(rig.set(""), &scene, &options(0, 4, 3000, MixedMode::Baked));
        let error = mean_error(&colors(&rig.radiance(&scene, &flat_camera(), SIZE)), &expected);
        assert!(error < 0.02, "{error}");
        scene.mesh(scene.instance(handle).unwrap().mesh).unwrap().positions.len() - 34
    };
    assert_eq!(vertices_added(&|uv| uv), 0);
    // Folded in half, so that both halves would share their light.
    vertices_added(&|uv| vec2((2.0 * uv.x - 1.0).abs(), uv.y));
    vertices_added(&|_| Vec2::ZERO);
}

#[test]
fn a_lightmap_from_elsewhere_is_decoded_scaled_and_offset() {
    let (mut rig, mut scene, albedo) = (Rig::new(), Scene::new(), vec3(0.9, 0.6, 0.3));
    let card = add(&mut scene, Mesh::quad(), chalk(albedo), placed(Vec3::ZERO, [2.0; 3]));
    let lamp = Light::point(Vec3::Z, Vec3::ONE, 100.0, None);
    scene.add_light(with(lamp, |it| it.mode = LightMode::Baked)).unwrap();
    let bytes: Vec<u8> = (0..16).flat_map(|at| [40 + 10 * at, 200 - 5 * at, 90, 128]).collect();
    let stored = |at: usize| Vec3::from_array([0, 1, 2].map(|channel| f32::from(bytes[4 * at + channel]) / 255.0));
    let floats: Vec<_> = (0..16).map(|at| stored(at) * 900.0).collect();
    let decoded = |encoding| Lightmap::from_bytes([4, 4], &bytes, encoding).unwrap();
    let maps: [(Lightmap, &dyn Fn(Vec3) -> Vec3); 3] = [
        (Lightmap::new([4, 4], &floats).unwrap().scaled(0.5).unwrap(), &|it| it * 450.0),
        (decoded(LightmapEncoding::Rgbm), &|it| (it * 5.0 * 128.0 / 255.0).powf(2.2)),
        (decoded(LightmapEncoding::DoubleLdr), &|it| (it * 2.0).powf(2.2)),
    ];
    for ((map, decode), path) in maps.into_iter().zip(["path=deferred", "path=forward", "light_lists.mode=cluster"]) {
        // The top right quarter of the map.
        scene.set_baked_light(card, Some(BakedLight::Lightmap(map, Vec2::splat(0.5), vec2(0.5, 0.0)))).unwrap();
        let found = colors(&rig.set(path).radiance(&scene, &flat_camera(), [2, 2]));
        found.into_iter().zip([2, 3, 6, 7]).for_each(|(it, at)| assert_near(it, decode(stored(at)) * albedo, 0.02));
    }
    scene.set_baked_light(card, None).unwrap();
    let expected = reference::render(&scene, &flat_camera(), [3, 3])[4];
    assert_near(middle(&rig.radiance(&scene, &flat_camera(), [3, 3])), expected, 0.02);
}

#[test]
fn harmonics_light_one_instance_by_their_integral() {
    let terms = |d: DVec3| {
        let (one, two) = ((3.0 / (4.0 * PI)).sqrt(), (15.0 / (4.0 * PI)).sqrt());
        let zonal = (5.0 / (16.0 * PI)).sqrt() * (3.0 * d.z * d.z - 1.0);
        let last = two / 2.0 * (d.x * d.x - d.y * d.y);
        [
            0.5 / PI.sqrt(),
            one * d.y,
            one * d.z,
            one * d.x,
            two * d.x * d.y,
            two * d.y * d.z,
            zonal,
            two * d.x * d.z,
            last,
        ]
    };
    let mut rng = Rng::with_seed(3);
    let mut given = [0; 9].map(|_| crate::scenes::in_cube(&mut rng, 0.8));
    given[0] = Vec3::splat(4.0);
    let radiance = |d: DVec3| terms(d).iter().zip(given).map(|(term, it)| it.as_dvec3() * term).sum::<DVec3>();
    let (mut scene, camera) = (Scene::new(), Camera::look_at(vec3(2.0, 1.5, 1.0), Vec3::ZERO, 0.5));
    let ball = add_moving(&mut scene, Mesh::sphere(48), placed(Vec3::ZERO, [2.0; 3]));
    scene.set_baked_light(ball, Some(BakedLight::Harmonics(given))).unwrap();
    let (tracer, mut rig) = (Reference::new(&scene), Rig::new());
    let expected = every_pixel([12, 12], |pixel| {
        let normal = tracer.seen_at(&camera, [12, 12], pixel).unwrap().0.normal;
        (reference::directions(2000).map(|it| radiance(it) * it.dot(normal).max(0.0)).sum::<DVec3>() / 500.0).as_vec3()
    });
    for path in &PATHS[..2] {
        let found = colors(&rig.set(path).radiance(&scene, &camera, [12, 12]));
        found.into_iter().zip(&expected).for_each(|(found, &expected)| assert_near(found, expected, 0.02));
    }
}

#[test]
fn what_stands_beyond_the_probes_still_has_the_baked_sun() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add(&mut scene, Mesh::cube(), chalk(Vec3::ZERO), Affine3A::IDENTITY);
    add_moving(&mut scene, Mesh::cube(), placed(Vec3::X * 30.0, [1.0; 3]));
    scene.add_light(casting(Light::directional(Vec3::NEG_Y, Vec3::ONE, PI as f32), 0.0)).unwrap();
    let scene = baked(rig.set(""), &scene, &options(0, 1, 100, MixedMode::Baked));
    let camera = Camera::look_at(vec3(30.0, 5.0, 0.1), Vec3::X * 30.0, 0.05);
    assert_near(middle(&rig.radiance(&scene, &camera, [3, 3])), Vec3::ONE, 0.02);
    let harmonics = scene.bake().unwrap().probe_volume().harmonics_at(Vec3::X * 30.0).unwrap();
    let (mut scene, given) = (Scene::new(), Some(BakedLight::Harmonics(harmonics)));
    let block = add_moving(&mut scene, Mesh::cube(), placed(Vec3::X * 30.0, [1.0; 3]));
    scene.set_baked_light(block, given).unwrap();
    // The coarser of two levels is in sight.
    let Instance { mesh, material, .. } = *scene.instance(block).unwrap();
    scene.set_levels(block, &[1000.0, 0.0].map(|size| Level::new(mesh, material, size))).unwrap();
    assert!(middle(&rig.radiance(&scene, &camera, [3, 3])).x > 0.5);
}

#[test]
fn lights_and_glows_that_a_bake_does_not_know_are_real_time() {
    let (mut rig, mut scene) = (Rig::new(), floor(chalk(Vec3::ONE)));
    let bake = Arc::new(rig.bake(&scene, &options(0, 1, 100, MixedMode::Baked), |_| {}).unwrap());
    scene.add_light(with(Light::point(Vec3::Z, Vec3::X, 3.0, None), |it| it.mode = LightMode::Baked)).unwrap();
    add(&mut scene, Mesh::cube(), glow(Vec3::Y * 50.0), placed(vec3(2.0, 0.0, 2.0), [1.0; 3]));
    let expected = middle(&rig.set("lighting.emissive=true").radiance(&scene, &flat_camera(), SIZE));
    scene.set_bake(Some(bake)).unwrap();
    assert!(expected.x > 0.5 && expected.y > 0.5);
    assert_near(middle(&rig.radiance(&scene, &flat_camera(), SIZE)), expected, 0.02);
}

#[test]
fn a_baked_glow_shows_in_a_mirror_beside_a_live_one_and_can_be_left_out() {
    let (mut rig, mut scene) = (Rig::new(), floor(Material::new(Vec3::ONE, 1.0, 0.0)));
    // It is behind the camera.
    add(&mut scene, Mesh::cube(), glow(Vec3::X), placed(Vec3::Z * 12.0, [4.0, 4.0, 1.0]));
    let moving = add(&mut scene, Mesh::cube(), glow(Vec3::Y * 1e-3), placed(Vec3::X * 9.0, [0.1; 3]));
    edit(&mut scene, moving, |it| it.is_static = false);
    let wanted = options(0, 8, 100, MixedMode::Indirect);
    let no_light = rig.set("").bake(&scene, &with(wanted.clone(), |it| it.emissive = false), |_| {}).unwrap();
    let dark = with(scene.clone(), |it| it.set_bake(Some(Arc::new(no_light))).unwrap());
    let mut lit = baked(&mut rig, &scene, &wanted);
    let [unlit, glowing] =
        [&dark, &lit].map(|it| middle(&rig.set("debug.show=lightmaps").radiance(it, &flat_camera(), SIZE)).x);
    assert!(unlit == 0.0 && glowing > 0.01, "{unlit} and {glowing}");
    lit.add_planar_probe(PlanarProbe::new(Vec3::ZERO, Vec3::Z, Vec2::splat(2.2))).unwrap();
    let far_seeing = Projection::Orthographic { half_height: 1.0, near: 0.0, far: 40.0 };
    let camera = with(flat_camera(), |it| it.projection = far_seeing);
    let picture = rig.set("lighting.emissive=true reflections.probes=true").radiance(&lit, &camera, SIZE);
    assert!((middle(&picture).x - 1.0).abs() < 0.05, "{}", middle(&picture));
}

#[test]
fn a_bake_is_saved_whole_and_knows_what_has_changed() {
    let (mut rig, mut scene, folder) = (Rig::new(), floor(chalk(Vec3::ONE)), tempfile::tempdir().unwrap());
    let block = add(&mut scene, Mesh::cube(), chalk(Vec3::ONE), placed(Vec3::Z * 0.2, [0.4; 3]));
    let moving = add_moving(&mut scene, Mesh::cube(), placed(Vec3::Z, [0.1; 3]));
    let Instance { mesh, material, .. } = *scene.instance(moving).unwrap();
    scene.set_levels(moving, &[0.01, 0.0].map(|size| Level::new(mesh, material, size))).unwrap();
    let lamp = casting(Light::point(Vec3::ONE, Vec3::ONE, 3.0, None), 0.0);
    let light = scene.add_light(lamp).unwrap();
    let wanted = options(1, 4, 500, MixedMode::Shadowmask);
    let bake = rig.bake(&scene, &wanted, |_| {}).unwrap();
    assert!(bake == rig.bake(&scene, &wanted, |_| {}).unwrap(), "a bake is repeatable");
    bake.save(&folder).unwrap();
    assert!(bake == Bake::load(&folder).unwrap());

    let before = rig.radiance(&scene, &flat_camera(), SIZE);
    scene.set_bake(Some(Arc::new(bake.clone()))).unwrap();
    assert!(mean_error(&colors(&rig.radiance(&scene, &flat_camera(), SIZE)), &colors(&before)) > 0.02);
    edit(&mut scene, moving, |it| it.world_from_mesh.translation.z += 1.0);
    assert_eq!(bake.changes(&scene, rig.settings()), [""; 0]);
    scene.set_bake(None).unwrap();
    edit(&mut scene, moving, |it| it.world_from_mesh.translation.z -= 1.0);
    assert_same(&rig.radiance(&scene, &flat_camera(), SIZE), &before, "with the bake taken off");

    let retouches: [fn(&mut Mesh); 3] = [
        |it| it.normals = it.positions.iter().map(|corner| corner.normalize()).collect(),
        |it| it.uvs[0][5].x += 0.01,
        |it| it.colors = vec![Vec3::X.extend(1.0); it.positions.len()],
    ];
    for retouch in retouches {
        let mut scene = scene.clone();
        scene.set_mesh(scene.instance(block).unwrap().mesh, with(Mesh::cube(), retouch)).unwrap();
        assert_eq!(bake.changes(&scene, rig.settings()), ["1 instance is of other normals, UVs or vertex colours"]);
    }
    edit(&mut scene, block, |it| it.world_from_mesh.translation.x += 0.1);
    scene.set_light(light, with(lamp, |it| it.intensity = 4.0)).unwrap();
    assert_eq!(
        bake.changes(&scene, rig.set("sky.mode=gradient").settings()),
        ["1 instance is new or moved", "1 light is new or changed", "the sky is different"]
    );
    let refusal = room(Affine3A::IDENTITY, |_| chalk(Vec3::ONE)).set_bake(Some(Arc::new(bake))).unwrap_err();
    assert!(refusal.to_string().contains("another scene"), "{refusal}");
    let refusal = rig.bake(&Scene::new(), &wanted, |_| {}).unwrap_err();
    assert!(refusal.to_string().contains("nothing static"), "{refusal}");

    let path = folder.path().join("lighting.bake");
    let whole = std::fs::read(&path).unwrap();
    let changed = |at: usize| with(whole.clone(), |bytes| bytes[at] += 1);
    for (bytes, cause) in [
        (changed(0), "not a Lightloop bake"),
        (changed(8), "format 2"),
        (changed(30), "damaged"),
        (whole[..whole.len() / 2].to_vec(), "cut short"),
        (whole[..10].to_vec(), "cut short"),
    ] {
        std::fs::write(&path, bytes).unwrap();
        let message = Bake::load(&folder).unwrap_err().to_string();
        assert!(message.contains(cause) && message.contains("lighting.bake"), "{message}");
    }
}

#[test]
fn a_lamp_just_under_the_ceiling_leaves_the_walls_smooth_and_loses_nothing() {
    let (mut rig, camera) = (Rig::new(), with(flat_camera(), |it| it.position.z = 0.0));
    let mut scene = room(Affine3A::IDENTITY, |_| chalk(Vec3::splat(0.7)));
    scene.add_light(casting(Light::point(Vec3::Y * 0.97, Vec3::ONE, 3.0, None), 0.0)).unwrap();
    let [usual, long] = [64, 2048].map(|samples| {
        let scene = baked(rig.set(""), &scene, &options(1, samples, 1500, MixedMode::Baked));
        colors(&rig.radiance(&scene, &camera, SIZE))
    });
    assert!(mean_error(&usual, &long) < 0.03, "{}", mean_error(&usual, &long));
    // All of the lamp's flux lands on the six walls, and 0.7 of it lands again.
    let scene = baked(rig.set(""), &scene, &options(1, 256, 1500, MixedMode::Indirect));
    let mut direct = scene.clone();
    direct.set_bake(None).unwrap();
    let turns = [Quat::IDENTITY, Quat::from_rotation_x(PI as f32 / 2.0), Quat::from_rotation_x(-PI as f32 / 2.0)];
    let [wall, ceiling, floor] = turns.map(|rotation| {
        let camera = with(camera.clone(), |it| it.rotation = rotation);
        mean(&rig.radiance(&scene, &camera, SIZE)) - mean(&rig.radiance(&direct, &camera, SIZE))
    });
    let bounced = (4.0 * wall + ceiling + floor) * 4.0 * PI as f32 / 0.7 / (3.0 * 4.0 * PI as f32);
    assert!((bounced / 0.7 - 1.0).abs() < 0.04, "{bounced} of the flux");
}

#[test]
fn small_things_on_a_floor_of_coarse_texels_have_no_black_round_them() {
    let (mut rig, mut rng, mut scene) = (Rig::new(), Rng::with_seed(4), floor(chalk(Vec3::ONE)));
    for cell in 0..16 {
        let place = vec2((cell % 4) as f32 + 0.4 * rng.f32(), (cell / 4) as f32 + 0.4 * rng.f32()) * 0.45 - 0.8;
        add(&mut scene, Mesh::sphere(8), unlit(Vec3::ONE), placed(place.extend(0.0), [0.16, 0.16, 0.05]));
    }
    scene.add_light(casting(Light::directional(Vec3::NEG_Z, Vec3::ONE, PI as f32), 0.0)).unwrap();
    let scene = baked(rig.set(""), &scene, &options(0, 8, 400, MixedMode::Baked));
    let black = colors(&rig.radiance(&scene, &flat_camera(), [200, 200])).iter().filter(|it| it.x < 0.2).count();
    assert!(black == 0, "{black} pixels are black");
}

#[test]
fn a_coarse_level_has_its_own_lightmap() {
    let (mut rig, mut scene) = (Rig::new(), floor(chalk(Vec3::ONE)));
    let (handle, &Instance { mesh, material, .. }) = scene.instances().next().unwrap();
    let lower = with(Mesh::quad(), |it| it.positions.iter_mut().for_each(|at| at.z -= 0.02));
    let levels = [Level::new(mesh, material, 1.0), Level::new(scene.add_mesh(lower).unwrap(), material, 0.0)];
    scene.set_levels(handle, &levels).unwrap();
    add(&mut scene, Mesh::quad(), chalk(Vec3::ONE), placed(vec3(-1.0, 0.0, 2.0), [2.0, 9.0, -1.0]));
    scene.add_light(casting(Light::directional(Vec3::NEG_Z, Vec3::ONE, PI as f32), 0.0)).unwrap();
    let scene = baked(rig.set(""), &scene, &options(0, 4, 20_000, MixedMode::Baked));
    for bias in [4.0, 0.1] {
        let camera = with(flat_camera(), |it| it.position.z = 1.0);
        let picture = rig.set(&format!("levels.bias={bias}")).radiance(&scene, &camera, SIZE);
        let [shaded, open] = [26, 38].map(|x| at(&picture, x, 32)[0]);
        assert!(shaded < 0.01 && (open - 1.0).abs() < 0.02, "{shaded} and {open} at a bias of {bias}");
    }
}

#[test]
fn a_small_room_gets_no_more_texels_than_bounced_light_needs_at_any_scale() {
    let mut rig = Rig::new();
    for scale in [1.0, 0.01] {
        let scene = room(placed(Vec3::ZERO, [scale; 3]), |_| glow(Vec3::ONE));
        let bake = rig.bake(&scene, &options(0, 1, 0, MixedMode::Indirect), |_| {}).unwrap();
        let texels: u32 = bake.lightmap().size().iter().product();
        assert!((20_000..60_000).contains(&texels), "{texels}");
    }
}

#[test]
fn gloss_in_a_baked_room_shows_the_room_and_not_the_sky() {
    let (mut rig, folder) = (Rig::new(), tempfile::tempdir().unwrap());
    rig.set("sky.mode=gradient sky.zenith=[0,0,9] sky.horizon=[0,0,9] sky.ground=[0,0,9] reflections.probes=true");
    let mut scene = room(Affine3A::IDENTITY, |_| with(chalk(Vec3::splat(0.5)), |it| it.emissive = Vec3::X));
    let ball = add_moving(&mut scene, Mesh::sphere(32), placed(Vec3::NEG_Z * 0.4, [0.6; 3]));
    let chrome = scene.add_material(Material::new(Vec3::ONE, 1.0, 0.1)).unwrap();
    edit(&mut scene, ball, |it| it.material = chrome);
    rig.bake(&scene, &options(8, 32, 1000, MixedMode::Indirect), |_| {}).unwrap().save(&folder).unwrap();
    scene.set_bake(Some(Arc::new(Bake::load(&folder).unwrap()))).unwrap();
    let picture = rig.radiance(&scene, &Camera::look_at(Vec3::Z * 0.8, Vec3::ZERO, 0.2), [9, 9]);
    assert_near(rgb(at(&picture, 4, 4)), Vec3::X * 2.0, 0.06);
    scene.set_bake(None).unwrap();
    assert_eq!(scene.probes().count(), 0);
}
