//! The specimen for lights and shadows: boxes under points and spots.

use anyhow::Result;
use lightloop::{
    glam::{DVec3, Vec3, vec3},
    scene::{Bounds, Camera, Instance, Light, Material, Mesh, Scatter, Scene},
};

use super::specimen::{Specimen, YFOV, placed, shade};

/// A floor and rows of blocks, of every finish, among so many lights.
pub fn blocks(lights: usize, overlap: f32, cast: bool) -> Result<Specimen> {
    let floor = (Bounds::new(vec3(-9.0, -1.0, -9.0), vec3(9.0, 0.0, 9.0)), Material::new(Vec3::splat(0.7), 0.0, 0.6));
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
        let placement = placed(bounds.center(), bounds.size());
        let material = scene.add_material(material.clone())?;
        scene.add_instance(Instance::new(cube, material, placement))?;
    }
    let mut scatter = Scatter::new(lights, 7);
    (scatter.overlap, scatter.spot_share, scatter.shadow_share) = (overlap, 0.3, cast.into());
    // Those that cast stay clear of the blocks, in which they would light nothing.
    scene
        .scatter_lights(&Bounds::new(vec3(-9.0, if cast { 2.4 } else { 0.1 }, -9.0), vec3(9.0, 3.5, 9.0)), &scatter)?;
    let camera = Camera::look_at(vec3(2.1, 7.3, 11.2), Vec3::ZERO, YFOV);
    let (lights, eye) = (scene.lights().map(|(_, light)| *light).collect::<Vec<_>>(), camera.position.as_dvec3());
    Ok(Specimen::from_rays(scene, camera, |direction| {
        let Some((distance, normal, material)) = hit(&boxes, eye, direction) else { return DVec3::ZERO };
        let point = eye + direction * distance + normal * 1e-6;
        let is_in_sight = |light: &&Light| {
            let (to_light, distance) = (light.position.as_dvec3() - point).normalize_and_length();
            hit(&boxes, point, to_light).is_none_or(|hit| hit.0 >= distance)
        };
        let shining = lights.iter().filter(|light| !cast || is_in_sight(light));
        shining.map(|light| shade(light, material, point, normal, -direction)).sum()
    }))
}

/// The distance to the first box, and its normal and material there.
fn hit(boxes: &[(Bounds, Material)], origin: DVec3, direction: DVec3) -> Option<(f64, DVec3, &Material)> {
    let hits = boxes.iter().filter_map(|(bounds, material)| {
        let [a, b] = [bounds.min, bounds.max].map(|corner| (corner.as_dvec3() - origin) / direction);
        let (entries, exit) = (a.min(b), a.max(b).min_element());
        let (entry, axis) = (entries.max_element(), DVec3::AXES[entries.max_position()]);
        (entry > 0.0 && entry <= exit).then(|| (entry, -axis * direction.signum(), material))
    });
    hits.min_by(|a, b| a.0.total_cmp(&b.0))
}
