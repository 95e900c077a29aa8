//! The sun's cascades.
//!
//! Each is a square round the bounding sphere of a slice of the view. The sphere's size does not change as the camera
//! turns, and its centre moves in whole texels, so shadow edges hold still.

use glam::{Vec2, Vec3};

use super::{GUARD_TEXELS, Map};
use crate::{
    cull::Frustum,
    gpu::shared::CASCADE_BLEND_PERCENT,
    scene::{Bounds, Light},
    settings::Shadows,
};

/// Each cascade reaches this share of the next one's distance.
const SPLIT: f32 = 0.4;

pub(super) fn cascades(view: &Frustum, sun: &Light, scene: &Bounds, settings: &Shadows) -> Vec<Map> {
    let size = settings.cascade_size.min(settings.atlas_size / 4);
    let scene_radius = (scene.size().length() * 0.5).max(1e-6);
    // No depth in the scene exceeds this. It changes only in steps, and only while the camera is outside the scene.
    let outside = view.eye.distance(view.eye.clamp(scene.min, scene.max));
    let deepest = scene_radius * (2.0 + (outside / scene_radius).ceil());
    let distance = settings.distance.min(view.far);
    // Past the end of the scene there is nothing to fade out.
    let last_reach = if settings.distance < deepest.min(view.far) { distance } else { f32::MAX };

    let (mut maps, mut start) = (Vec::new(), view.near);
    for later in (0..settings.cascades).rev() {
        let end = view.near + (distance.min(deepest) - view.near).max(0.0) * SPLIT.powi(later as i32);
        let (center, radius) = slice_sphere(view, start, end);
        if radius >= scene_radius {
            maps.push(Map { frustum: aim(sun, scene.center(), scene_radius, size, scene), size, reach: last_reach });
            break;
        }
        maps.push(Map {
            frustum: aim(sun, center, radius, size, scene),
            size,
            reach: if later == 0 { last_reach } else { end },
        });
        start = end * (1.0 - CASCADE_BLEND_PERCENT as f32 / 100.0);
    }
    maps
}

fn slice_sphere(view: &Frustum, near: f32, far: f32) -> (Vec3, f32) {
    // The point on the axis that is as far from the near corners as from the far ones, if that is within the slice.
    let depth = (0.5 * (near + far) * (1.0 + view.slope.length_squared())).min(far);
    let radius = (view.slope * far + view.offset).extend(far - depth).length();
    (view.eye - view.view_from_world.row(2) * depth, radius.max(1e-6))
}

/// An orthographic camera over a sphere, deep enough for every caster in the scene.
fn aim(sun: &Light, center: Vec3, radius: f32, size: u32, scene: &Bounds) -> Frustum {
    // One more texel covers the snapping.
    let half_width = radius / (1.0 - 2.0 * (GUARD_TEXELS + 1.0) / size as f32);
    let (axes, texel) = (sun.axes().as_dmat3(), f64::from(half_width) * 2.0 / f64::from(size));
    let across = (axes.transpose() * center.as_dvec3()).truncate();
    let half_depth = sun.axes().z_axis.abs().dot(scene.size()) * 0.5 + half_width * 0.1;
    let behind = axes.z_axis.dot(scene.center().as_dvec3()) - f64::from(half_depth);
    let eye = axes * ((across / texel).round() * texel).extend(behind);
    Frustum::along(eye.as_vec3(), sun.axes(), Vec2::ZERO, Vec2::splat(half_width), 0.0..2.0 * half_depth)
}
