//! The uniform of `lib/view.glsl`.

use glam::{Vec2, Vec3, vec2};

use crate::{cull::Frustum, gpu::shared, settings::Settings};

pub(super) fn view_record(frustum: &Frustum, size: [u32; 2], pre_exposure: f32, time: f32) -> shared::View {
    let half_extent = (frustum.slope + frustum.offset) * vec2(1.0, -1.0);
    shared::View {
        clip_from_view: frustum.clip_from_view().to_cols_array(),
        view_from_world: frustum.view_from_world,
        eye: frustum.eye,
        depth_decoding: frustum.depth_decoding().into(),
        ray_scale: half_extent * 2.0 / Vec2::from(size.map(|side| side as f32)),
        ray_offset: frustum.shift - half_extent,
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
        clip_plane: [0.0; 4],
        fog_thinning: [0.0; 4],
        fog_density: 0.0,
        mask_distance: 0.0,
        subtractive_color: Vec3::ZERO,
        level_bias: 1.0,
        level_fade: 0.0,
        level_eye: frustum.eye,
        level_height: half_extent.y.abs(),
        upscaling: 1.0,
    }
}

/// Adds what lighting reads of the settings, and the frustum that levels are chosen for.
pub(super) fn with_settings(view: shared::View, settings: &Settings, outlook: &Frustum) -> shared::View {
    let (shadows, fog) = (&settings.shadows, &settings.fog);
    shared::View {
        normal_bias: shadows.normal_bias,
        slope_bias: shadows.slope_bias,
        fog_thinning: (view.view_from_world.y_axis.extend(view.eye.y - fog.base_height) * fog.height_falloff).into(),
        fog_density: fog.density,
        mask_distance: if shadows.enabled { shadows.mask_distance } else { 0.0 },
        subtractive_color: shadows.subtractive_color,
        level_bias: settings.levels.bias,
        level_fade: settings.levels.fade,
        level_eye: outlook.eye,
        level_height: outlook.slope.y + outlook.offset.y,
        ..view
    }
}

/// Has each pixel look at a point `jitter` from its centre.
pub(super) fn jittered(view: shared::View, jitter: Vec2) -> shared::View {
    let shift =
        glam::Mat4::from_translation((-2.0 * jitter / Vec2::from(view.size.map(|side| side as f32))).extend(0.0));
    let clip_from_view = (shift * glam::Mat4::from_cols_array(&view.clip_from_view)).to_cols_array();
    shared::View { clip_from_view, ray_offset: view.ray_offset + jitter * view.ray_scale, jitter, ..view }
}
