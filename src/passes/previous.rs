//! The frame before, as shaders see it.

use glam::{Affine3A, vec2};

use super::Frame;
use crate::{cull::Frustum, gpu::shared, graph::BufferId};

impl Frame<'_> {
    /// The camera of the frame before, or after a cut this one's.
    pub(crate) fn previous_frustum(&self) -> Frustum {
        self.past.before.map_or(self.frustum, |(frustum, _)| frustum)
    }

    /// The uniform of `lib/previous.glsl`. History holds `frames` so far, and while moving counts as at most `most`.
    pub(crate) fn previous_uniform(&mut self, frames: u32, most: u32) -> BufferId {
        let (before, now) = (self.previous_frustum(), self.frustum);
        let world_from_view = Affine3A::from_mat3_translation(now.view_from_world.transpose(), now.eye);
        let uv_scale = vec2(0.5, -0.5) / (before.slope + before.offset);
        let record = shared::Previous {
            from_view: before.view_from(world_from_view).to_cols_array(),
            uv_scale,
            uv_offset: 0.5 - before.shift * uv_scale,
            exposure_ratio: self.past.before.map_or(1.0, |(_, exposed)| self.memory.pre_exposure / exposed),
            weight: 1.0 / (if self.past.is_still { frames } else { frames.min(most) } + 1) as f32,
        };
        self.graph.upload("previous view", &[record])
    }
}
