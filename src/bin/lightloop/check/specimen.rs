//! A scene with the picture that it should give, and what working those out on the CPU has in common.

use std::f64::consts::PI;

use anyhow::Result;
use lightloop::{
    BakeOptions,
    glam::{Affine3A, DVec2, DVec3, Quat, Vec3, dvec2},
    scene::{Camera, Handle, Instance, Light, LightShape, Material, Mesh, Projection, Scene},
};
use rayon::prelude::*;

pub const SIZE: [u32; 2] = [200, 120];
pub const YFOV: f32 = 0.9;

/// Half the metres that the flat camera sees from top to bottom. It sees four from side to side.
const HALF_HEIGHT: f32 = 1.2;

pub struct Specimen {
    pub scene: Scene,
    pub camera: Camera,
    /// The radiance at each pixel.
    pub expected: Vec<Vec3>,
    /// How the device is to bake it first.
    pub bake: Option<BakeOptions>,
}

impl Specimen {
    /// From a camera with a lens of [`YFOV`], and the radiance along each unit ray from it.
    pub fn from_rays(scene: Scene, camera: Camera, radiance: impl Fn(DVec3) -> DVec3 + Sync) -> Self {
        let (rotation, slope) = (camera.rotation.as_dquat(), f64::from(YFOV / 2.0).tan());
        let expected = every_pixel(|across| radiance(rotation * (across * slope).extend(-1.0).normalize()));
        Self { scene, camera, expected, bake: None }
    }

    /// Seen along -Z with parallel rays, from the radiance at each X and Y.
    pub fn flat(scene: Scene, radiance: impl Fn(DVec2) -> DVec3 + Sync) -> Self {
        let mut camera = Camera::look_at(Vec3::Z * 10.0, Vec3::ZERO, YFOV);
        camera.projection = Projection::Orthographic { half_height: HALF_HEIGHT, near: 0.0, far: 20.0 };
        Self { scene, camera, expected: every_pixel(|across| radiance(across * f64::from(HALF_HEIGHT))), bake: None }
    }
}

/// `value` gets each pixel's place from the middle, where the top edge is at a Y of 1.
fn every_pixel(value: impl Fn(DVec2) -> DVec3 + Sync) -> Vec<Vec3> {
    let [width, height] = SIZE.map(f64::from);
    let pixel = |at: u32| {
        let [x, y] = [at % SIZE[0], at / SIZE[0]].map(|it| f64::from(it) + 0.5);
        value(dvec2(2.0 * x - width, height - 2.0 * y) / height).as_vec3()
    };
    (0..SIZE[0] * SIZE[1]).into_par_iter().map(pixel).collect()
}

pub fn add(scene: &mut Scene, mesh: Mesh, material: Material, placement: Affine3A) -> Result<Handle<Instance>> {
    let (mesh, material) = (scene.add_mesh(mesh)?, scene.add_material(material)?);
    Ok(scene.add_instance(Instance::new(mesh, material, placement))?)
}

pub fn placed(center: Vec3, size: Vec3) -> Affine3A {
    Affine3A::from_scale_rotation_translation(size, Quat::IDENTITY, center)
}

/// A Lambertian material.
pub fn chalk(color: Vec3) -> Material {
    let mut material = Material::new(color, 0.0, 1.0);
    material.specular_strength = 0.0;
    material
}

/// The radiance that a point or spot gives a surface, with nothing in the way.
pub fn shade(light: &Light, material: &Material, point: DVec3, normal: DVec3, to_eye: DVec3) -> DVec3 {
    let (to_light, distance) = (light.position.as_dvec3() - point).normalize_and_length();
    let lux = illuminance(light, to_light, distance) * normal.dot(to_light).max(0.0);
    if lux == DVec3::ZERO { lux } else { lux * brdf(material, normal, to_eye, to_light) }
}

/// By KHR_lights_punctual.
pub fn illuminance(light: &Light, to_light: DVec3, distance: f64) -> DVec3 {
    let window = light.range.map_or(1.0, |range| (1.0 - (distance / f64::from(range)).powi(4)).max(0.0));
    let cone = match light.shape {
        LightShape::Spot { inner_angle, outer_angle } if window > 0.0 => {
            let [inner, outer] = [inner_angle, outer_angle].map(|angle| f64::from(angle).cos());
            ((-to_light.dot(light.direction.as_dvec3().normalize()) - outer) / (inner - outer)).clamp(0.0, 1.0).powi(2)
        }
        _ => 1.0,
    };
    (light.color * light.intensity).as_dvec3() * (window * cone / (distance * distance))
}

/// By Appendix B of glTF 2.0.
pub fn brdf(material: &Material, normal: DVec3, to_eye: DVec3, to_light: DVec3) -> DVec3 {
    let (base, alpha_squared) = (material.base_color.truncate().as_dvec3(), f64::from(material.roughness).powi(4));
    let halfway = (to_eye + to_light).normalize();
    let [seen, lit, tilt] = [to_eye, to_light, halfway].map(|direction| normal.dot(direction));
    let masking = |cosine: f64| (alpha_squared + (1.0 - alpha_squared) * cosine * cosine).sqrt();
    let facets = alpha_squared / (PI * (tilt * tilt * (alpha_squared - 1.0) + 1.0).powi(2));
    let specular = DVec3::splat(facets * 0.5 / (seen * masking(lit) + lit * masking(seen)));
    let grazing = (1.0 - to_eye.dot(halfway)).powi(5);
    let dielectric = (base / PI).lerp(specular, 0.04 + 0.96 * grazing);
    dielectric.lerp(specular * base.lerp(DVec3::ONE, grazing), material.metallic.into())
}
