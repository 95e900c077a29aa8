//! The uniform of `lib/view.glsl`.

use glam::{Vec2, vec2};

use crate::{cull::Frustum, gpu::shared};

pub(super) fn view_record(frustum: &Frustum, size: [u32; 2], pre_exposure: f32, time: f32) -> shared::View {
    let half_extent = (frustum.slope + frustum.offset) * vec2(1.0, -1.0);
    shared::View {
        clip_from_view: frustum.clip_from_view().to_cols_array(),
        view_from_world: frustum.view_from_world,
        eye: frustum.eye,
        depth_decoding: frustum.depth_decoding().into(),
        ray_scale: half_extent * 2.0 / Vec2::from(size.map(|side| side as f32)),
        ray_offset: -half_extent,
        size,
        perspective: f32::from(frustum.is_perspective()),
        near: frustum.near,
        far: frustum.far.min(f32::MAX),
        pre_exposure,
        time,
        jitter: Vec2::ZERO,
        unlit_scale: pre_exposure,
        normal_bias: 0.0,
        slope_bias: 0.0,
    }
}

/// Has each pixel look at a point `jitter` from its centre.
pub(super) fn jittered(view: shared::View, jitter: Vec2) -> shared::View {
    let shift =
        glam::Mat4::from_translation((-2.0 * jitter / Vec2::from(view.size.map(|side| side as f32))).extend(0.0));
    let clip_from_view = (shift * glam::Mat4::from_cols_array(&view.clip_from_view)).to_cols_array();
    shared::View { clip_from_view, ray_offset: view.ray_offset + jitter * view.ray_scale, jitter, ..view }
}
