//! The shadow cameras of a light that has a position.

use glam::{Mat3, Vec2, Vec3};

use super::{GUARD_TEXELS, Map};
use crate::{
    cull::Frustum,
    scene::{Bounds, Light, LightShape},
};

/// The forward and up of a cube's faces, in the order +X, -X, +Y, -Y, +Z, -Z that shaders pick them by.
pub(crate) const CUBE_FACES: [(Vec3, Vec3); 6] = [
    (Vec3::X, Vec3::Y),
    (Vec3::NEG_X, Vec3::Y),
    (Vec3::Y, Vec3::Z),
    (Vec3::NEG_Y, Vec3::Z),
    (Vec3::Z, Vec3::Y),
    (Vec3::NEG_Z, Vec3::Y),
];

/// Past this slope, one map would spend nearly all its texels on its edges.
const WIDEST_SLOPE: f32 = 2.0;

/// The slopes and offsets of the one camera that covers the light, if one can.
fn single_lens(light: &Light) -> Option<(Vec2, Vec2)> {
    let slopes = match light.shape {
        LightShape::Box { size } => return Some((Vec2::ZERO, size * 0.5)),
        LightShape::Spot { outer_angle, .. } => Vec2::splat(outer_angle.clamp(1e-3, 1.5).tan()),
        LightShape::Pyramid { half_angles } => half_angles.map(f32::tan),
        _ => return None,
    };
    (slopes.max_element() <= WIDEST_SLOPE).then_some((slopes, Vec2::ZERO))
}

pub(super) fn face_count(light: &Light) -> u32 {
    if single_lens(light).is_some() { 1 } else { 6 }
}

/// Nothing casts within `fitting_radius`.
pub(super) fn faces(light: &Light, size: u32, scene: &Bounds, fitting_radius: f32) -> Vec<Map> {
    let far = light.range.map_or(f32::INFINITY, |range| range + light.half_size().length());
    // Depth is a reversed float, so a close near plane costs no precision.
    let near = (far.min(scene.size().length()) * 1e-3).clamp(1e-9, 0.05).max(fitting_radius).min(far * 0.5);
    let widen = 1.0 / (1.0 - 2.0 * GUARD_TEXELS / size as f32);
    let map = |axes: Mat3, (slope, offset): (Vec2, Vec2)| {
        let depths = if slope == Vec2::ZERO { 0.0..far } else { near..far };
        let frustum = Frustum::along(light.position, axes, slope * widen, offset * widen, depths);
        Map { frustum, size, reach: 0.0, shadow: light.shadow.unwrap_or_default(), is_partial: false }
    };
    match single_lens(light) {
        Some(lens) => vec![map(light.axes(), lens)],
        None => CUBE_FACES
            .map(|(forward, up)| map(Mat3::from_cols(forward.cross(up), up, forward), (Vec2::ONE, Vec2::ZERO)))
            .into(),
    }
}
