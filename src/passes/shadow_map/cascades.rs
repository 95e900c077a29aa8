//! The sun's cascades.
//!
//! Each is a square round a sphere, and a point takes the finest that serves it. Most are rungs of a ladder of depths
//! that is fixed to the camera, so that how far the scene extends only decides how many are drawn. Two more are added
//! where they are finer: one round all that stands on the ground, and one round the subject of a long lens.
//!
//! A sphere's size does not change as the camera turns, and its centre moves in whole texels, so edges hold still.

use glam::{Vec2, Vec3};

use super::{GUARD_TEXELS, Map};
use crate::{
    cull::Frustum,
    gpu::shared::{CASCADE_BLEND_PERCENT, CASCADE_BORDER_PERCENT},
    passes::{Frame, contents::fog_depth, scene_bounds::SceneBounds},
    scene::{Bounds, Light},
};

/// Each rung reaches this share of the next one's distance.
const SPLIT: f32 = 0.4;

/// With a camera inside something's bounds, nothing tells how near it comes. The first rung then reaches about this far.
const ARMS_LENGTH: f32 = 2.0;

/// A lens whose corners are at less than this slope has rungs that are much longer than they are wide.
const LONG_LENS: f32 = 0.4;

/// How many times finer an added cascade must be than those that would serve in its place.
const WORTHWHILE: f32 = 1.3;

#[derive(Clone, Copy)]
struct Cascade {
    center: Vec3,
    radius: f32,
    /// The view depth up to which it serves.
    reach: f32,
}

impl Cascade {
    /// Its radius goes up in steps, so that a sphere that changes a little keeps its texels.
    fn round(center: Vec3, radius: f32, reach: f32) -> Self {
        Self { center, radius: ((radius.max(1e-6).log2() * 4.0).ceil() / 4.0).exp2(), reach }
    }

    fn round_box(bounds: &Bounds, reach: f32) -> Self {
        Self::round(bounds.center(), bounds.size().length() * 0.5, reach)
    }
}

/// Finest first.
pub(super) fn cascades(frame: &Frame, sun: &Light, scene: &SceneBounds) -> Vec<Map> {
    let (settings, sight) = (&frame.settings.shadows, frame.outlook.sight());
    let visible = || frame.instances.slots().map(|slot| frame.scene().instance_bounds[slot as usize]);
    let span = |bounds: Bounds| {
        let [nearest, farthest] = sight.depths_of(&bounds);
        [(2.0 * nearest).max(ARMS_LENGTH.min(bounds.size().length() / 16.0)), farthest]
    };
    let spans = visible().map(span).chain(fog_depth(frame).map(|depth| [depth / 16.0, depth]));
    let [first_end, farthest] = spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default();
    let first_end = first_end.max(2.0 * frame.outlook.near).max(sight.offset);
    let subject = Cascade::round_box(&scene.subject, settings.distance);
    let mut ends = rung_ends(first_end, farthest.min(frame.outlook.far), settings.distance, settings.cascades);
    let is_chosen = !settings.cascade_splits.is_empty();
    if is_chosen {
        let last = ends.last().copied().unwrap_or(settings.distance);
        ends = settings.cascade_splits.iter().copied().filter(|&split| split < last).chain([last]).collect();
    }
    let mut all = ladder(&frame.outlook, &ends, Cascade::round_box(&scene.whole, settings.distance));

    if !is_chosen && all.last().is_some_and(|last| subject.radius * WORTHWHILE < last.radius) {
        all.push(subject);
    }
    let has_long_lens = sight.slope < LONG_LENS && settings.cascades > 1 && !is_chosen;
    if let Some(depth) = has_long_lens.then(|| sight.subject_distance(visible())).flatten() {
        let framed = Cascade::round(sight.eye + sight.forward * depth, sight.radius_at(depth), settings.distance);
        if all.iter().filter(|it| it.reach > depth).all(|it| framed.radius * WORTHWHILE < it.radius) {
            all.push(framed);
        }
    }
    all.sort_by(|a, b| a.radius.total_cmp(&b.radius));
    let size = settings.cascade_size.min(settings.atlas_size / 4);
    let shadow = sun.shadow.unwrap_or_default();
    all.iter()
        .map(|it| Map { frustum: aim(sun, it, size, &scene.whole), size, reach: it.reach, shadow, is_partial: false })
        .collect()
}

/// The depths at which at most `most` rungs end. They count down from `distance`, at which shadows have faded out.
fn rung_ends(first_end: f32, farthest: f32, distance: f32, most: u32) -> Vec<f32> {
    let steps_down_to = |depth: f32| (depth.max(1e-9) / distance).log(SPLIT).floor().max(0.0) as u32;
    let last = steps_down_to(farthest);
    let needed = steps_down_to(first_end).saturating_sub(last) + 1;
    let (count, lacking) = (needed.min(most), needed.saturating_sub(most));
    let steps_from_first = |rung: u32| {
        let along = if count > 1 { rung as f32 / (count - 1) as f32 } else { 1.0 };
        // With too few, the far ones are longer. A few, or a distance that is within sight, start farther out instead.
        rung + if last == 0 || most < 4 { lacking } else { (lacking as f32 * along.powi(3)).round() as u32 }
    };
    (0..count).map(|rung| distance * SPLIT.powi((last + needed - 1 - steps_from_first(rung)) as i32)).collect()
}

/// It stops at a rung that is as large as the whole scene.
fn ladder(view: &Frustum, ends: &[f32], whole: Cascade) -> Vec<Cascade> {
    let (mut rungs, mut start) = (Vec::new(), view.near);
    for (place, &end) in ends.iter().enumerate() {
        let (center, radius) = slice_sphere(view, start, end.min(view.far).max(start));
        if radius >= whole.radius {
            rungs.push(whole);
            break;
        }
        rungs.push(Cascade { center, radius, reach: if place + 1 == ends.len() { whole.reach } else { end } });
        start = end * (1.0 - CASCADE_BLEND_PERCENT as f32 / 100.0);
    }
    rungs
}

fn slice_sphere(view: &Frustum, near: f32, far: f32) -> (Vec3, f32) {
    // The point on the axis that is as far from the near corners as from the far ones, if that is within the slice.
    let depth = (0.5 * (near + far) * (1.0 + view.slope.length_squared())).min(far);
    let to_corner =
        |at: f32| (view.slope * at + view.offset + (view.shift * (at - depth)).abs()).extend(at - depth).length();
    let center = view.eye + view.view_from_world.transpose() * view.shift.extend(-1.0) * depth;
    (center, to_corner(far).max(to_corner(near)).max(1e-6))
}

/// An orthographic camera over a sphere, deep enough for every caster over it.
fn aim(sun: &Light, cascade: &Cascade, size: u32, scene: &Bounds) -> Frustum {
    // One more texel covers the snapping.
    let inside = 1.0 - 2.0 * (GUARD_TEXELS + 1.0) / size as f32 - CASCADE_BORDER_PERCENT as f32 / 100.0;
    let half_width = cascade.radius / inside;
    let (axes, texel) = (sun.axes().as_dmat3(), f64::from(half_width) * 2.0 / f64::from(size));
    let across = (axes.transpose() * cascade.center.as_dvec3()).truncate();
    let middle = axes * ((across / texel).round() * texel).extend(axes.z_axis.dot(scene.center().as_dvec3()));
    let [enter, leave] = crossing(&scene.grown(half_width * 1.5), middle.as_vec3(), sun.axes().z_axis);
    let half_depth = sun.axes().z_axis.abs().dot(scene.size()) * 0.5 + half_width * 0.1;
    let (enter, leave) = (enter.clamp(-half_depth, half_depth), leave.min(half_depth));
    let eye = (middle + axes.z_axis * f64::from(enter)).as_vec3();
    Frustum::along(eye, sun.axes(), Vec2::ZERO, Vec2::splat(half_width), 0.0..(leave - enter).max(half_width * 0.1))
}

/// How far along a line it enters and leaves a box. Depth that spans no more than this keeps its precision.
fn crossing(bounds: &Bounds, origin: Vec3, direction: Vec3) -> [f32; 2] {
    let direction = Vec3::select(direction.abs().cmplt(Vec3::splat(1e-12)), Vec3::splat(1e-12), direction);
    let (low, high) = ((bounds.min - origin) / direction, (bounds.max - origin) / direction);
    [low.min(high).max_element(), low.max(high).min_element()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_rungs_do_not_depend_on_how_far_the_scene_goes() {
        let near = rung_ends(3.0, 25.0, 1e9, 8);
        assert!((3.0..7.5).contains(&near[0]) && near.len() == 3 && near[2] >= 25.0, "{near:?}");
        for farthest in [500.0, 5e3, 5e4] {
            let ends = rung_ends(3.0, farthest, 1e9, 8);
            assert!(ends[..3] == near && ends.len() <= 8 && ends[ends.len() - 1] >= farthest, "{ends:?}");
        }
        assert_eq!(rung_ends(0.1, 500.0, 100.0, 2), [40.0, 100.0]);
    }
}
