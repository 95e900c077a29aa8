//! What a picture is of, as opposed to how far its scene extends.

use glam::Vec3;

use crate::scene::{Bounds, Camera, Scene};

/// A level sheet is ground if it is this many times as wide as all that is not.
const GROUND_RATIO: f32 = 3.0;

impl Scene {
    /// As [`Self::bounds`], without any ground or water that reaches far beyond all else.
    pub fn subject_bounds(&self) -> Option<Bounds> {
        self.bounds().map(|whole| self.subject_within(whole))
    }

    /// Roughly how far ahead of a camera the things that fill its picture are. `aspect` is its width over its height.
    pub fn subject_distance(&self, camera: &Camera, aspect: f32) -> Option<f32> {
        let [slope, offset, shift] = camera.projection.slope_offset_shift(aspect);
        let (slope, offset) = ((slope + shift.abs()).length(), offset.length());
        let sight = Sight { eye: camera.position, forward: camera.rotation.normalize() * Vec3::NEG_Z, slope, offset };
        sight.subject_distance(self.all_bounds())
    }

    pub(crate) fn subject_within(&self, whole: Bounds) -> Bounds {
        let is_sheet = |it: &Bounds| it.size().y <= 0.1 * it.size().x.min(it.size().z);
        let Some(things) = self.all_bounds().filter(|it| !is_sheet(it)).reduce(Bounds::union) else { return whole };
        let widest = things.size().length() * GROUND_RATIO;
        self.all_bounds().filter(|it| it.size().length() <= widest).fold(things, Bounds::union)
    }

    fn all_bounds(&self) -> impl Iterator<Item = Bounds> {
        self.instances().map(|(handle, _)| self.instance_bounds[handle.index()])
    }
}

/// The cone round a camera's view. At a depth, its radius is `slope * depth + offset`.
pub(crate) struct Sight {
    pub eye: Vec3,
    pub forward: Vec3,
    pub slope: f32,
    pub offset: f32,
}

impl Sight {
    pub fn radius_at(&self, depth: f32) -> f32 {
        self.slope * depth + self.offset
    }

    /// No part of a box that is in sight is nearer or farther than these.
    pub fn depths_of(&self, bounds: &Bounds) -> [f32; 2] {
        let (middle, half) =
            (self.forward.dot(bounds.center() - self.eye), self.forward.abs().dot(bounds.size()) * 0.5);
        let gap = self.eye.distance(self.eye.clamp(bounds.min, bounds.max));
        [(middle - half).max((gap - self.offset) / self.slope.hypot(1.0)).max(0.0), middle + half]
    }

    /// The median depth of some boxes, each counted by how nearly it is the size of the picture.
    pub fn subject_distance(&self, boxes: impl Iterator<Item = Bounds>) -> Option<f32> {
        let weigh = |bounds: Bounds| {
            let ([nearest, farthest], radius) = (self.depths_of(&bounds), bounds.size().length() * 0.5);
            let from_axis = (bounds.center() - self.eye).reject_from_normalized(self.forward).length();
            let middle = self.forward.dot(bounds.center() - self.eye);
            let share = radius / self.radius_at(nearest);
            let weight = if share < 1.0 { share * share } else { share.powi(-3) };
            let is_in_sight = farthest > 0.0 && from_axis < self.radius_at(farthest) + radius;
            (is_in_sight && weight > 0.0).then(|| (middle.clamp(nearest, nearest + self.radius_at(nearest)), weight))
        };
        let mut weighed: Vec<(f32, f32)> = boxes.filter(|it| it.size().is_finite()).filter_map(weigh).collect();
        radsort::sort_by_key(&mut weighed, |(depth, _)| *depth);
        let mut left = weighed.iter().map(|(_, weight)| f64::from(*weight)).sum::<f64>() * 0.5;
        let is_past_half = |(_, weight): &&(f32, f32)| {
            left -= f64::from(*weight);
            left <= 0.0
        };
        weighed.iter().find(is_past_half).map(|(depth, _)| *depth)
    }
}
