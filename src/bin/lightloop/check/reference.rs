//! The check's scene, and what it should look like: boxes under points and spots, worked out on the CPU.

use std::f64::consts::PI;

use anyhow::Result;
use lightloop::{
    glam::{Affine3A, DVec3, Quat, Vec3, vec3},
    scene::{Bounds, Camera, Instance, Light, LightShape, Material, Mesh, Scatter, Scene},
};
use rayon::prelude::*;

pub const SIZE: [u32; 2] = [200, 120];
const YFOV: f32 = 0.9;

pub struct Specimen {
    pub scene: Scene,
    pub camera: Camera,
    boxes: Vec<(Bounds, Material)>,
    cast: bool,
}

impl Specimen {
    /// A floor and rows of blocks, of every finish, among so many lights.
    pub fn new(lights: usize, overlap: f32, cast: bool) -> Result<Self> {
        let floor =
            (Bounds::new(vec3(-9.0, -1.0, -9.0), vec3(9.0, 0.0, 9.0)), Material::new(Vec3::splat(0.7), 0.0, 0.6));
        let block = |at: u16| {
            let [column, row, finish] = [at % 4, at / 4, at * 7 % 12].map(f32::from);
            let corner = vec3(column * 3.5 - 6.0, 0.0, row * 4.0 - 5.5);
            let color = vec3(0.3 + finish / 20.0, 0.6, 0.9 - finish / 20.0);
            (
                Bounds::new(corner, corner + vec3(1.3, 0.8 + finish / 8.0, 1.1)),
                Material::new(color, f32::from(at % 3) / 2.0, 0.35 + finish / 20.0),
            )
        };
        let (mut scene, boxes) = (Scene::new(), (0..12).map(block).chain([floor]).collect::<Vec<_>>());
        let cube = scene.add_mesh(Mesh::cube())?;
        for (bounds, material) in &boxes {
            let placement = Affine3A::from_scale_rotation_translation(bounds.size(), Quat::IDENTITY, bounds.center());
            let material = scene.add_material(material.clone())?;
            scene.add_instance(Instance::new(cube, material, placement))?;
        }
        let mut scatter = Scatter::new(lights, 7);
        (scatter.overlap, scatter.spot_share, scatter.shadow_share) = (overlap, 0.3, cast.into());
        // Those that cast stay clear of the blocks, in which they would light nothing.
        scene.scatter_lights(
            &Bounds::new(vec3(-9.0, if cast { 2.4 } else { 0.1 }, -9.0), vec3(9.0, 3.5, 9.0)),
            &scatter,
        )?;
        Ok(Self { scene, camera: Camera::look_at(vec3(2.1, 7.3, 11.2), Vec3::ZERO, YFOV), boxes, cast })
    }

    /// The radiance at each pixel.
    pub fn expected(&self) -> Vec<Vec3> {
        let (lights, eye) =
            (self.scene.lights().map(|(_, light)| light).collect::<Vec<_>>(), self.camera.position.as_dvec3());
        let pixel = |at: u32| {
            let [x, y] = [at % SIZE[0], at / SIZE[0]].map(|it| it as f32 + 0.5);
            let across = vec3(2.0 * x - SIZE[0] as f32, SIZE[1] as f32 - 2.0 * y, 0.0) / SIZE[1] as f32;
            let direction = (self.camera.rotation * (across * (YFOV / 2.0).tan() - Vec3::Z)).as_dvec3().normalize();
            let Some((distance, normal, material)) = self.hit(eye, direction) else { return Vec3::ZERO };
            let point = eye + direction * distance + normal * 1e-6;
            let from = |light: &&Light| {
                let (to_light, distance) = (light.position.as_dvec3() - point).normalize_and_length();
                let lux = illuminance(light, to_light, distance) * normal.dot(to_light).max(0.0);
                let is_dark =
                    lux == DVec3::ZERO || (self.cast && self.hit(point, to_light).is_some_and(|hit| hit.0 < distance));
                if is_dark { DVec3::ZERO } else { lux * brdf(material, normal, -direction, to_light) }
            };
            lights.iter().map(from).sum::<DVec3>().as_vec3()
        };
        (0..SIZE[0] * SIZE[1]).into_par_iter().map(pixel).collect()
    }

    /// The distance to the first box, and its normal and material there.
    fn hit(&self, origin: DVec3, direction: DVec3) -> Option<(f64, DVec3, &Material)> {
        let hits = self.boxes.iter().filter_map(|(bounds, material)| {
            let [a, b] = [bounds.min, bounds.max].map(|corner| (corner.as_dvec3() - origin) / direction);
            let (entries, exit) = (a.min(b), a.max(b).min_element());
            let (entry, axis) = (entries.max_element(), DVec3::AXES[entries.max_position()]);
            (entry > 0.0 && entry <= exit).then(|| (entry, -axis * direction.signum(), material))
        });
        hits.min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

/// By KHR_lights_punctual.
fn illuminance(light: &Light, to_light: DVec3, distance: f64) -> DVec3 {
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
fn brdf(material: &Material, normal: DVec3, to_eye: DVec3, to_light: DVec3) -> DVec3 {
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
