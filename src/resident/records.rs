//! Scene objects as shaders see them.

use std::f32::consts::FRAC_PI_2;

use glam::{Vec3, Vec4};

use crate::{
    gpu::shared,
    scene::{Alpha, Bounds, Instance, Light, LightShape, Material, Mesh, Shading},
};

pub(super) fn instance_record(instance: &Instance, bounds: &Bounds) -> shared::Instance {
    shared::Instance {
        world_from_mesh: instance.world_from_mesh.to_cols_array(),
        color: instance.color.unwrap_or(Vec4::NEG_ONE).into(),
        alpha_cutoff: instance.alpha_cutoff.unwrap_or(-1.0),
        material: instance.material.index() as u32,
        light_layers: instance.light_layers.into(),
        center: bounds.center(),
        half_size: bounds.size() * 0.5,
    }
}

pub(crate) fn light_record(light: &Light) -> shared::Light {
    let (cos_outer, cone_scale) = match light.shape {
        LightShape::Spot { inner_angle, outer_angle } => {
            let cos_outer = outer_angle.min(FRAC_PI_2).cos().max(0.0);
            (cos_outer, 1.0 / (inner_angle.cos() - cos_outer).max(0.001))
        }
        _ => (-1.0, 0.0),
    };
    shared::Light {
        position: light.position,
        inverse_range_squared: light.range.map_or(0.0, |range| (range * range).recip().min(1e24)),
        color: light.color * light.intensity,
        cone_scale,
        direction: light.direction.normalize(),
        cos_outer,
        detail: shared::NONE,
    }
}

/// `texture_slots` has each map's place in the material's texture set.
pub(super) fn material_record(
    material: &Material,
    texture_slots: [u32; shared::MAP_COUNT as usize],
) -> shared::Material {
    let (material_class, specular, roughness) = match material.shading {
        Shading::Standard => (shared::CLASS_STANDARD, Vec3::ZERO, material.roughness),
        Shading::Unlit => (shared::CLASS_UNLIT, Vec3::ZERO, material.roughness),
        Shading::BlinnPhong { specular, shininess } => (shared::CLASS_BLINN_PHONG, specular, shininess.log2() / 12.0),
    };
    let maps = material.maps();
    shared::Material {
        base_color: material.base_color.into(),
        emissive: material.emissive,
        alpha_cutoff: if let Alpha::Mask(cutoff) = material.alpha { cutoff } else { 0.0 },
        specular,
        metallic: if material.shading == Shading::Standard { material.metallic } else { 0.0 },
        roughness,
        normal_scale: material.normal_scale,
        occlusion_strength: material.occlusion_strength,
        material_class,
        maps: std::array::from_fn(|map| texture_slots[map] * 2 + maps[map].map_or(0, |it| it.uv_set.into())),
    }
}

pub(super) fn vertex_record(mesh: &Mesh, vertex: usize) -> shared::VertexAttributes {
    let [first, second] = [0, 1].map(|set| mesh.uvs[set].get(vertex).copied().unwrap_or_default());
    let tangent =
        mesh.tangents.get(vertex).map_or(Vec4::ZERO, |it| it.truncate().normalize_or_zero().extend(it.w.signum()));
    shared::VertexAttributes {
        normal: mesh.normals[vertex].into(),
        tangent: (tangent * 32767.0).round().to_array().map(|value| value as i16),
        uvs: [first.x, first.y, second.x, second.y],
        color: (mesh.colors.get(vertex).unwrap_or(&Vec4::ONE) * 65535.0).round().to_array().map(|value| value as u16),
    }
}
