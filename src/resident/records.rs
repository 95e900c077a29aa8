//! Scene objects as shaders see them.

use std::f32::consts::FRAC_PI_2;

use bytemuck::Zeroable;
use glam::{Vec2, Vec3, Vec4, vec2, vec3};

use super::Features;

use crate::{
    gpu::shared,
    scene::{Alpha, Bounds, DecalEffect, Instance, Light, LightShape, Material, Mesh, Shading, spheres::ItemKind},
};

pub(super) fn instance_record(instance: &Instance, bounds: &Bounds) -> shared::Instance {
    shared::Instance {
        world_from_mesh: instance.world_from_mesh.to_cols_array(),
        color: instance.color.unwrap_or(Vec4::NEG_ONE).into(),
        alpha_cutoff: instance.alpha_cutoff.unwrap_or(-1.0),
        material: instance.material.index() as u32,
        layers: u16::from_le_bytes([instance.light_layers, instance.decal_layers]).into(),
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

/// A light in the scene's buffer. The lists read only plain points and spots there. For any other, this is the ball that
/// stands for it in the light BVH, with its radius in place of `detail`.
pub(super) fn scene_light_record(light: &Light) -> shared::Light {
    let record = light_record(light);
    if matches!(light.kind(), Some(ItemKind::Point | ItemKind::Spot)) {
        return record;
    }
    let (cos_outer, radius) = match light.shape {
        LightShape::Pyramid { half_angles } => (half_angles.map(f32::tan).length().atan().cos(), 0.0),
        LightShape::Box { .. } => (-1.0, 2.0 * light.half_size().length()),
        LightShape::Rectangle { .. } => (0.33, light.half_size().length()),
        LightShape::Tube { length, radius } => (-1.0, length * 0.5 + radius),
        _ => (record.cos_outer, 0.0),
    };
    let color = if light.kind().is_some() { Vec3::splat(light.brightness()) } else { Vec3::ZERO };
    shared::Light { color, cos_outer, detail: radius.to_bits(), ..record }
}

pub(crate) fn casting_record(slot: usize, light: &Light) -> shared::Casting {
    /// The metres from a caster to its shadow at which a sun's rays blur it by its `softness`.
    const USUAL_THROW: f32 = 5.0;
    let is_parallel = matches!(light.shape, LightShape::Directional | LightShape::Box { .. });
    let as_radius = |softness: f32| if is_parallel { softness.atan2(USUAL_THROW) } else { softness };
    let (strength, source_radius) =
        light.shadow.map_or((0.0, 0.0), |it| (it.strength, it.source_radius.max(as_radius(it.softness))));
    let steps = (strength * (u32::MAX >> shared::CASTING_STRENGTH_SHIFT) as f32).round() as u32;
    let is_soft = source_radius > 0.0 || matches!(light.shape, LightShape::Rectangle { .. } | LightShape::Tube { .. });
    let rest = slot as u32 & shared::CASTING_SLOT | if is_soft { shared::CASTING_SOFT } else { 0 };
    shared::Casting { word: if steps > 0 { steps << shared::CASTING_STRENGTH_SHIFT | rest } else { 0 }, source_radius }
}

pub(super) fn material_record(
    material: &Material,
    features: Features,
    first_map: u32,
    diffusion_profile: u32,
) -> shared::Material {
    fn or_zero<T, R: Zeroable>(layer: &Option<T>, record: impl FnOnce(&T) -> R) -> R {
        layer.as_ref().map_or(R::zeroed(), record)
    }
    let Material { body, detail, height, transparency, ior, specular_color, .. } = material;
    let (specular, roughness) = match material.shading {
        Shading::BlinnPhong { specular, shininess } => (specular.extend(1.0), shininess.log2() / 12.0),
        Shading::SpecularColor => (specular_color.extend(material.specular_strength), material.roughness),
        _ => (
            (specular_color * ((ior - 1.0) / (ior + 1.0)).powi(2)).extend(material.specular_strength),
            material.roughness,
        ),
    };
    let cutoff = if let Alpha::Mask(cutoff) = material.alpha { Some(cutoff) } else { None };
    shared::Material {
        base_color: material.base_color.into(),
        emissive: material.emissive,
        cutoffs: [None, transparency.depth_prepass, transparency.depth_postpass]
            .map(|own| cutoff.or(own).unwrap_or(0.5))
            .into(),
        metallic: if material.shading == Shading::Standard { material.metallic } else { 0.0 },
        roughness,
        material_class: if material.shading == Shading::Unlit { shared::CLASS_UNLIT } else { features.class() },
        normal_scale: material.normal_scale,
        occlusion_strength: material.occlusion_strength,
        specular: specular.into(),
        ior: *ior,
        anisotropy: or_zero(&material.anisotropy, |it| Vec2::from_angle(it.rotation).extend(it.strength))
            + or_zero(&material.hair, |it| Vec2::from_angle(it.rotation).extend(0.0)),
        second_lobe: or_zero(&material.stack_lit, |it| vec2(it.second_roughness, it.second_share))
            + or_zero(&material.hair, |it| vec2(it.second_roughness, it.transmission)),
        coat_color: or_zero(&material.stack_lit, |it| it.coat_color),
        hair_shifts: or_zero(&material.hair, |it| vec2(it.shift, it.second_shift)),
        iridescence: or_zero(&material.iridescence, |it| [it.strength, it.ior, it.thickness[0], it.thickness[1]]),
        clear_coat: or_zero(&material.clear_coat, |it| vec3(it.strength, it.roughness, it.normal_scale)),
        sheen: or_zero(&material.sheen, |it| it.color.extend(it.roughness).into()),
        translucency: or_zero(&material.translucency, |it| it.color.extend(it.strength).into()),
        subsurface: or_zero(&material.subsurface, |it| it.profile.extend(it.strength).into()),
        diffusion_profile,
        transmission: or_zero(&material.transmission, |it| it.strength),
        dispersion: or_zero(&material.transmission, |it| it.dispersion),
        thickness: body.thickness,
        absorption: body.absorption(),
        detail: vec3(detail.color, detail.normal, detail.smoothness),
        height: vec2(height.scale, height.midpoint),
        soft_distance: transparency.soft_distance,
        distortion: vec2(transparency.distortion, transparency.distortion_blur),
        decal: or_zero(&material.decal, effect_record),
        decal_reach: or_zero(&material.decal, |it| it.reach),
        terrain_roughness: or_zero(&material.terrain, |it| it.roughness),
        terrain_metallic: or_zero(&material.terrain, |it| it.metallic),
        parameters: bytemuck::cast(material.parameters),
        first_map,
        maps: bytemuck::cast(material.maps.bits(|_| true)),
        features: features.bits() as u32,
    }
}

pub(crate) fn effect_record(effect: &DecalEffect) -> shared::DecalEffect {
    let bit = |is_on: bool, bit: u32| if is_on { bit } else { 0 };
    let ramp = |gone: f32, span: f32| vec2(1.0, -gone) / span;
    let [whole, gone] = effect.fade_angle.map(f32::cos);
    shared::DecalEffect {
        changes: bit(effect.color, shared::DECAL_COLOR)
            | bit(effect.normal, shared::DECAL_NORMAL)
            | bit(effect.finish, shared::DECAL_FINISH),
        layers: effect.layers.into(),
        distance_fade: effect.fade_distance.map_or(Vec2::Y, |[start, end]| ramp(end, (start - end).min(-1e-4))),
        angle_fade: ramp(gone, (whole - gone).max(1e-4)),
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
