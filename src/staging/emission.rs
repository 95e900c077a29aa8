//! Whether a model's emissive surfaces are bright enough to be its only light.

use crate::scene::{Instance, Material, Scene, Shading, Texels, Topology};

/// Nits, as a mean over all of a scene's surface. The studio lights make a white one about twenty times as bright.
const BRIGHT_ENOUGH: f32 = 0.04;

/// The texels that a map's mean is taken from.
const TAPS: usize = 4096;

/// Whether any lit material emits light.
pub fn has_emission(scene: &Scene) -> bool {
    scene.materials().any(|(_, material)| mean_nits(scene, material) > 0.0)
}

/// Whether emissive surfaces are bright enough to be the only light.
pub fn is_lit_by_emission(scene: &Scene) -> bool {
    let nits: std::collections::HashMap<_, _> = scene.materials().map(|(at, it)| (at, mean_nits(scene, it))).collect();
    let (light, whole) = scene.instances().fold((0.0, 0.0), |(light, whole), (_, instance)| {
        let area = area(scene, instance).unwrap_or(0.0);
        (light + area * nits.get(&instance.material).unwrap_or(&0.0), whole + area)
    });
    light > BRIGHT_ENOUGH * whole
}

fn mean_nits(scene: &Scene, material: &Material) -> f32 {
    let texture = material.maps.emissive.and_then(|map| scene.texture(map.texture).ok());
    let share = match texture.map(|texture| &texture.texels) {
        Some(Texels::Srgb(bytes) | Texels::Linear(bytes)) => {
            // An odd step does not keep to a few columns.
            let taps = bytes.chunks_exact(4).step_by((bytes.len() / 4 / TAPS) | 1);
            let brightness = |texel: &[u8]| (f32::from(texel[0].max(texel[1]).max(texel[2])) / 255.0).powf(2.2);
            taps.clone().map(brightness).sum::<f32>() / taps.count() as f32
        }
        _ => 1.0,
    };
    if material.shading == Shading::Unlit { 0.0 } else { material.emissive.max_element() * share }
}

/// From at most about 64 of its triangles.
fn area(scene: &Scene, instance: &Instance) -> Option<f32> {
    let mesh = scene.mesh(instance.mesh).ok().filter(|mesh| mesh.topology == Topology::Triangles)?;
    let (faces, step) = (mesh.indices.chunks_exact(3), (mesh.indices.len() / 3 / 64) | 1);
    let face_area = |face: &[u32]| {
        let [a, b, c] =
            [0, 1, 2].map(|at| instance.world_from_mesh.transform_vector3(mesh.positions[face[at] as usize]));
        0.5 * (b - a).cross(c - a).length()
    };
    Some(faces.step_by(step).map(face_area).sum::<f32>() * step as f32)
}
