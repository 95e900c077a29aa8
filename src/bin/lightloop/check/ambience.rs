//! Specimens for fog, the sky and bakes.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use lightloop::{
    BakeOptions,
    glam::{Affine3A, DVec3, Quat, Vec3, dvec3, vec3},
    scene::{Camera, Environment, Light, Material, Mesh, ProbeVolume, Scene, Shading},
};

use super::specimen::{Specimen, YFOV, add, chalk, illuminance, placed};

/// As the trials set them.
const DENSITY: f64 = 0.1;
const FOG_COLOR: DVec3 = dvec3(0.2, 0.5, 0.8);

fn looking_ahead() -> Camera {
    Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, YFOV)
}

/// A slanting wall through fog, by Beer-Lambert. Volumetric fog scatters a sun and a lamp that is just out of sight.
pub fn fog(is_volumetric: bool) -> Result<Specimen> {
    const STEPS: u32 = 100;
    let (mut scene, color, rotation) = (Scene::new(), vec3(0.6, 0.2, 0.1), Quat::from_rotation_y(0.5));
    let (mut material, center) = (Material::new(color, 0.0, 1.0), Vec3::NEG_Z * 8.0);
    material.shading = Shading::Unlit;
    add(
        &mut scene,
        Mesh::quad(),
        material,
        Affine3A::from_scale_rotation_translation(Vec3::splat(60.0), rotation, center),
    )?;
    let (sun_lux, lamp) = (4.0, Light::point(vec3(-1.0, 5.5, -4.0), vec3(1.0, 0.8, 0.5), 300.0, Some(30.0)));
    scene.add_light(Light::directional(Vec3::NEG_Y, Vec3::ONE, sun_lux))?;
    scene.add_light(lamp)?;
    let (normal, transmittance) = ((rotation * Vec3::Z).as_dvec3(), |metres: f64| (-DENSITY * metres).exp());
    Ok(Specimen::from_rays(scene, looking_ahead(), |ray| {
        let length = center.as_dvec3().dot(normal) / ray.dot(normal);
        let scattered_at = |step: u32| {
            let along = length * (f64::from(step) + 0.5) / f64::from(STEPS);
            let (to_lamp, distance) = (lamp.position.as_dvec3() - ray * along).normalize_and_length();
            let lux = illuminance(&lamp, to_lamp, distance) * transmittance(distance) + f64::from(sun_lux);
            lux / (4.0 * PI) * DENSITY * transmittance(along) * length / f64::from(STEPS)
        };
        let fog =
            if is_volumetric { (0..STEPS).map(scattered_at).sum() } else { DVec3::splat(1.0 - transmittance(length)) };
        color.as_dvec3() * transmittance(length) + FOG_COLOR * fog
    }))
}

/// A chalk ball and a mirror ball under a panorama whose radiance is linear in the direction. A Lambertian surface keeps
/// two thirds of that slope (Ramamoorthi and Hanrahan, 2001).
pub fn sky() -> Result<Specimen> {
    const SIDES: [u32; 2] = [128, 64];
    let sky = |toward: DVec3| dvec3(1.0, 0.9, 0.8) + 0.7 * toward;
    let texel = |at: u32| {
        let around = ((f64::from(at % SIDES[0]) + 0.5) / f64::from(SIDES[0]) - 0.5) * TAU;
        let down = (f64::from(at / SIDES[0]) + 0.5) / f64::from(SIDES[1]) * PI;
        sky(dvec3(down.sin() * around.sin(), down.cos(), -down.sin() * around.cos())).as_vec3()
    };
    let mut scene = Scene::new();
    scene.set_environment(Some(Environment::new(SIDES, (0..SIDES[0] * SIDES[1]).map(texel).collect())))?;
    let centers = [vec3(-1.1, 0.0, -3.5), vec3(1.1, 0.0, -3.5)];
    for (center, material) in centers.into_iter().zip([chalk(Vec3::splat(0.7)), Material::new(Vec3::ONE, 1.0, 0.0)]) {
        add(&mut scene, Mesh::sphere(80), material, placed(center, Vec3::splat(2.0)))?;
    }
    Ok(Specimen::from_rays(scene, looking_ahead(), |ray| {
        let normals = centers.map(|center| {
            let (center, nearest) = (center.as_dvec3(), center.as_dvec3().dot(ray));
            let half_chord = (1.0 - center.length_squared() + nearest * nearest).sqrt();
            half_chord.is_finite().then(|| ray * (nearest - half_chord) - center)
        });
        match normals {
            [Some(normal), _] => 0.7 * sky(normal * 2.0 / 3.0),
            [_, Some(normal)] => sky(ray.reflect(normal)),
            _ => sky(ray),
        }
    }))
}

/// A closed room whose walls all glow alike, and so have a radiance of emission / (1 - albedo). The probes light a small
/// grey ball that is not baked.
pub fn furnace() -> Result<Specimen> {
    let (mut scene, albedo, ball) = (Scene::new(), vec3(0.5, 0.3, 0.1), dvec3(0.2, -0.1, -0.5));
    let mut wall = chalk(albedo);
    wall.emissive = Vec3::ONE;
    for normal in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
        let rotation = Quat::from_rotation_arc(Vec3::Z, normal);
        let placement = Affine3A::from_scale_rotation_translation(Vec3::splat(2.0), rotation, -normal);
        add(&mut scene, Mesh::quad(), wall.clone(), placement)?;
    }
    scene.set_probe_volume(scene.bounds().map(|bounds| ProbeVolume::new(bounds, [4; 3])))?;
    let moving = add(&mut scene, Mesh::sphere(64), chalk(Vec3::splat(0.5)), placed(ball.as_vec3(), Vec3::splat(0.2)))?;
    let mut instance = *scene.instance(moving)?;
    instance.is_static = false;
    scene.set_instance(moving, instance)?;
    let mut bake = BakeOptions::default();
    (bake.bounces, bake.samples, bake.texels) = (8, 32, 1000);
    let radiance =
        |ray: DVec3| if ball.reject_from(ray).length() < 0.1 { 0.5 } else { 1.0 } / (1.0 - albedo.as_dvec3());
    Ok(Specimen { bake: Some(bake), ..Specimen::from_rays(scene, looking_ahead(), radiance) })
}
