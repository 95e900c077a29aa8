//! Fog against Beer-Lambert and numerical integration.

use std::f64::consts::PI;

use lightloop::{
    Picture,
    glam::{DVec2, DVec3, Vec2, Vec3, vec3},
    graph::QueueKind,
    scene::*,
    settings::{Clear, View},
};

use crate::{scenes::*, support::*};

const SIZE: [u32; 2] = [96, 64];

fn camera() -> Camera {
    Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, 1.0)
}

fn backdrop(color: Vec3, depth: f32) -> Scene {
    with(Scene::new(), |scene| {
        _ = add(scene, Mesh::quad(), unlit(color), placed(Vec3::NEG_Z * depth, [depth * 9.0; 3]))
    })
}

/// A function of each pixel's unit ray, and the metres along it to a depth.
fn along_rays(size: [u32; 2], depth: f64, value: impl Fn(DVec3, f64) -> DVec3 + Sync) -> Vec<Vec3> {
    reference::every_pixel(size, |pixel| {
        let ray = reference::camera_ray(&camera(), size, DVec2::from(pixel.map(f64::from)) + 0.5).1;
        value(ray.normalize(), ray.length() * depth).as_vec3()
    })
}

#[track_caller]
fn assert_follows(picture: &Picture<f32>, expected: &[Vec3], tolerance: f32, what: &str) {
    let error = |(found, expected): (Vec3, &Vec3)| ((found - expected).abs() / (expected + 1e-3)).max_element();
    let worst = colors(picture).into_iter().zip(expected).map(error).fold(0.0, f32::max);
    println!("{what}: {worst}");
    assert!(worst < tolerance, "{what} is off by {worst}");
}

#[test]
fn uniform_fog_follows_beer_lambert_inside_and_beyond_its_volume() {
    let mut rig = Rig::new();
    let cases = [
        "mode=exponential",
        "mode=volumetric",
        "mode=volumetric fog.resolution=high",
        "mode=volumetric fog.slice_distribution=0",
        "mode=volumetric fog.slice_distribution=1 fog.distance=8",
    ];
    for settings in cases {
        for depth in [0.3, 5.0, 20.0] {
            let picture = rig.set(&format!("fog.{settings} fog.density=0.1 fog.color=[0,0,0]")).radiance(
                &backdrop(Vec3::ONE, depth),
                &camera(),
                SIZE,
            );
            let expected = along_rays(SIZE, depth.into(), |_, metres| DVec3::splat((-0.1 * metres).exp()));
            assert_follows(&picture, &expected, 0.02, settings);
        }
    }
}

#[test]
fn plain_fog_follows_its_formulas_over_surfaces_and_sky() {
    let (color, fog, mut rig) = (vec3(1.0, 0.2, 0.0), DVec3::new(0.1, 0.4, 2.0), Rig::new());
    let thinning = |ray: DVec3, metres: f64| {
        (0..500)
            .map(|step| (-0.5 * (ray.y * metres * (f64::from(step) + 0.5) / 500.0 + 1.0).max(0.0)).exp())
            .sum::<f64>()
            * metres
            / 500.0
    };
    type Passed<'a> = &'a (dyn Fn(DVec3, f64) -> f64 + Sync);
    let cases: [(&str, Passed); 3] = [
        ("mode=linear fog.start=4 fog.end=12", &|_, metres| (12.0 - metres) / 8.0),
        ("mode=exponential-squared", &|_, metres| (-(0.1 * metres).powi(2)).exp()),
        ("mode=exponential fog.base_height=-1 fog.height_falloff=0.5", &|ray, metres| {
            (-0.1 * thinning(ray, metres)).exp()
        }),
    ];
    for (settings, passed) in cases {
        rig.set(&format!("fog.{settings} fog.density=0.1 fog.color=[0.1,0.4,2] fog.sky_distance=9"));
        let expected = along_rays(SIZE, 6.0, |ray, metres| fog.lerp(color.as_dvec3(), passed(ray, metres)));
        assert_follows(&rig.radiance(&backdrop(color, 6.0), &camera(), SIZE), &expected, 0.005, settings);
        let expected = along_rays(SIZE, 6.0, |ray, _| fog * (1.0 - passed(ray, 9.0)));
        assert_follows(&rig.radiance(&Scene::new(), &camera(), SIZE), &expected, 0.005, "the sky");
    }
}

/// Single scattering from a scene's lights along a ray, in fog of density 0.1 and albedo 0.8.
fn in_scattered(scene: &Scene, g: f64, ray: DVec3, metres: f64, is_lit: impl Fn(DVec3) -> bool) -> DVec3 {
    let at = |t: f64, light: &Light| {
        let arriving: Vec<_> = match light.shape {
            LightShape::Rectangle { .. } => {
                reference::patches_across(5, light, ray * t).map(|(to_light, _, lux)| (to_light, lux)).collect()
            }
            _ => vec![reference::incident(light, ray * t)],
        };
        let way_in =
            if light.shape == LightShape::Directional { 0.0 } else { light.position.as_dvec3().distance(ray * t) };
        let phase =
            |to_light: DVec3| (1.0 - g * g) / (4.0 * PI * (1.0 + g * g - 2.0 * g * to_light.dot(ray)).powf(1.5));
        arriving.into_iter().map(|(to_light, lux)| lux * phase(to_light)).sum::<DVec3>()
            * 0.08
            * (-0.1 * (t + way_in)).exp()
    };
    let steps = (0..200).map(|step| (f64::from(step) + 0.5) / 200.0 * metres).filter(|t| is_lit(ray * t));
    steps.flat_map(|t| scene.lights().map(move |(_, light)| at(t, light))).sum::<DVec3>() * metres / 200.0
}

const LIT_FOG: &str = "fog.mode=volumetric fog.density=0.1 fog.color=[0.8,0.8,0.8] fog.distance=12";

#[test]
fn in_scattering_from_a_point_light_matches_numerical_integration() {
    let (mut rig, size, place) = (Rig::new(), [256, 160], vec3(0.5, 0.3, -5.0));
    let scene = with(backdrop(Vec3::ZERO, 10.0), |scene| {
        _ = scene.add_light(Light::point(place, Vec3::ONE, 50.0, None)).unwrap()
    });
    for g in [0.0, 0.6, -0.4] {
        let mut picture = rig.set(&format!("{LIT_FOG} fog.anisotropy={g}")).radiance(&scene, &camera(), size);
        // Rays within three cells of the light pass too near its singularity, and the outer half cell is not interpolated.
        let mut expected = along_rays(size, 10.0, |ray, metres| in_scattered(&scene, g, ray, metres, |_| true));
        let misses = along_rays(size, 10.0, |ray, _| DVec3::splat(place.as_dvec3().reject_from(ray).length()));
        for index in 0..expected.len() {
            let (x, y) = (index as u32 % size[0], index as u32 / size[0]);
            if misses[index].x < 0.8 || x.min(size[0] - 1 - x).min(y).min(size[1] - 1 - y) < 4 {
                (picture.pixels[index], expected[index]) = ([0.0; 4], Vec3::ZERO);
            }
        }
        assert_follows(&picture, &expected, 0.1, &format!("g = {g}"));
    }
}

#[test]
fn spots_projectors_and_area_lights_light_fog() {
    let (mut rig, lamp) = (Rig::new(), Light::point(vec3(0.0, 3.5, -5.0), Vec3::ONE, 50.0, Some(9.0)));
    let shapes = [
        LightShape::Spot { inner_angle: 0.2, outer_angle: 0.8 },
        LightShape::Box { size: Vec2::splat(4.0) },
        LightShape::Rectangle { size: Vec2::ONE },
    ];
    for shape in shapes {
        let scene = with(backdrop(Vec3::ZERO, 10.0), |scene| {
            _ = scene.add_light(lamp.into_shape(shape, vec3(0.0, -1.0, -0.01))).unwrap()
        });
        let picture = rig.set(&format!("{LIT_FOG} fog.resolution=high")).radiance(&scene, &camera(), SIZE);
        let error = mean_error(
            &colors(&picture),
            &along_rays(SIZE, 10.0, |ray, metres| in_scattered(&scene, 0.0, ray, metres, |_| true)),
        );
        assert!(error < 0.1, "{shape:?} is off by {error}");
    }
}

#[test]
fn a_gap_in_a_roof_makes_a_shaft() {
    let mut scene = backdrop(Vec3::ZERO, 10.0);
    for z in [6.0, -16.0] {
        add(&mut scene, Mesh::cube(), unlit(Vec3::ZERO), placed(vec3(0.0, 8.0, z), [60.0, 0.5, 20.0]));
    }
    scene.add_light(Light::directional(Vec3::NEG_Y, Vec3::ONE, 100.0).with_shadow()).unwrap();
    let expected = along_rays(SIZE, 10.0, |ray, metres| {
        in_scattered(&scene, 0.0, ray, metres, |point| (-6.0..-4.0).contains(&point.z))
    });
    let mut rig = Rig::new();
    for method in ["auto", "maps"] {
        rig.set(&format!("{LIT_FOG} shadows.enabled=true shadows.method={method} async_compute=on"));
        assert_follows(&rig.radiance(&scene, &camera(), SIZE), &expected, 0.1, method);
        let on_compute =
            |name: &str| rig.last().passes.iter().any(|it| it.name == name && it.queue == QueueKind::Compute);
        // Lighting reads any shadow atlas, which stays with its own family.
        let handles = rig.device().handles();
        let may_fork = method == "auto" || handles.compute.is_none_or(|queue| queue.family == handles.graphics.family);
        assert_eq!([on_compute("fog lighting"), on_compute("fog integration")], [may_fork, true]);
    }
}

#[test]
fn white_fog_under_an_even_sky_vanishes() {
    let sky = "sky.mode=gradient sky.zenith=[1,1,1] sky.horizon=[1,1,1] sky.ground=[1,1,1] reflections.size=32";
    let picture = Rig::new().set(&format!("{sky} {LIT_FOG} fog.color=[1,1,1] fog.anisotropy=0.5")).radiance(
        &Scene::new(),
        &camera(),
        SIZE,
    );
    assert_follows(&picture, &vec![Vec3::ONE; picture.pixels.len()], 0.01, "the furnace");
}

#[test]
fn density_volumes_add_by_their_masks() {
    let (mut scene, mut rig) = (wall(unlit(Vec3::ONE)), Rig::new());
    let mask = scene.add_density_mask(DensityMask::new([2, 2, 1], [0, 51, 102, 255].into())).ok();
    let smoke = with(DensityVolume::new(Vec3::Z * 4.0, vec3(2.0, 2.0, 4.0), 0.25), |it| {
        (it.mask, it.blend_distance) = (mask, 0.0)
    });
    let handle = scene.add_density_volume(smoke).unwrap();
    scene
        .add_density_volume(with(DensityVolume::new(Vec3::Z * 5.0, vec3(9.0, 9.0, 3.0), 0.1), |it| {
            it.blend_distance = 1.0
        }))
        .unwrap();
    for lists in ["fptl", "none"] {
        let picture = rig
            .set(&format!("fog.mode=volumetric fog.density=0 fog.distance=10 light_lists.mode={lists}"))
            .radiance(&scene, &flat_camera(), [64, 64]);
        for (x, y, share) in [(8, 56, 0.0f32), (56, 56, 0.2), (8, 8, 0.4), (56, 8, 1.0)] {
            assert_near(rgb(at(&picture, x, y)), Vec3::splat((-share - 0.2).exp()), 0.02);
        }
    }
    assert!(scene.remove_density_mask(mask.unwrap()).is_err());
    scene.remove_density_volume(handle).and(scene.remove_density_mask(mask.unwrap())).unwrap();
}

#[test]
fn ten_thousand_lights_in_fog_match_no_lists() {
    let ((scene, camera), mut rig, size) = (pillars(10_000), Rig::new(), [72, 48]);
    let fog = "fog.mode=volumetric fog.density=0.05 fog.anisotropy=0.3";
    let expected = rig.set(&format!("{fog} light_lists.mode=none")).radiance(&scene, &camera, size);
    assert!(mean_error(&colors(&rig.set("").radiance(&scene, &camera, size)), &colors(&expected)) > 0.2);
    for settings in [
        "",
        "light_lists.mode=cluster async_compute=on",
        "light_lists.initial_pool_entries=900 limits.pool_entries=900 light_lists.lights_per_pass=3000",
    ] {
        assert_all_within(
            &rig.set(&format!("{fog} {settings}")).radiance(&scene, &camera, size),
            &expected,
            0.005,
            settings,
        );
    }
}

#[test]
fn transparents_samples_and_overlays_each_get_their_own_fog() {
    let (near, far, haze) = (Vec3::X, Vec3::Y, Vec3::Z);
    let fogged = |color: Vec3, metres: f32| haze.lerp(color, (-0.1 * metres).exp());
    let (mut rig, fog) = (Rig::new(), "fog.mode=exponential fog.density=0.1 fog.color=[0,0,1]");
    let with_pane = |material: Material, x: f32| {
        with(wall(unlit(far)), |scene| _ = add(scene, Mesh::quad(), material, placed(vec3(x, 0.0, 7.0), [4.0; 3])))
    };
    let veil = with(unlit(near), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.5));
    let mixed = fogged(far, 10.0).midpoint(fogged(near, 3.0));
    assert_near(middle(&rig.set(fog).radiance(&with_pane(veil, 0.0), &flat_camera(), [9, 9])), mixed, 0.005);
    let clear = with(Material::new(Vec3::ONE, 0.0, 0.0), |it| {
        (it.transmission, it.specular_strength) = (Some(Transmission::default()), 0.0)
    });
    assert_near(middle(&rig.radiance(&with_pane(clear, 0.0), &flat_camera(), [9, 9])), fogged(far, 10.0), 0.005);

    let mut half = with_pane(unlit(near), 2.0);
    assert_near(
        middle(&rig.set(&format!("{fog} path=forward forward.msaa=4")).radiance(&half, &flat_camera(), [9, 9])),
        mixed,
        0.005,
    );
    let pane = half.instances().nth(1).unwrap().0;
    edit(&mut half, pane, |it| it.layers = 2);
    let overlay = with(View::overlay(flat_camera()), |it| (it.culling_mask, it.clear) = (2, Clear::Nothing));
    let picture = rig.set(fog).radiance_of(
        &half,
        &[with(flat_camera().into(), |it: &mut View| (it.culling_mask, it.overlays) = (1, vec![overlay]))],
        [8, 8],
    );
    assert_near(rgb(at(&picture, 1, 4)), fogged(far, 10.0), 0.005);
    assert_near(rgb(at(&picture, 6, 4)), fogged(near, 3.0), 0.005);
}
