// Cameras.

shared! {
    ---

    /// A camera. View space has the eye at the origin, looking down -Z.
    struct View {
        clip_from_view: mat4,
        /// Rotation only. Subtract `eye` first, which keeps precision far from the origin.
        view_from_world: mat3,
        eye: vec3,
        /// A depth-buffer value d lies (x d + y) / (z d + w) metres ahead.
        depth_decoding: vec4,
        /// Pixel coordinates to view-space X and Y, at a depth of 1 if the lens is perspective.
        ray_scale: vec2,
        ray_offset: vec2,
        size: uvec2,
        /// 1 or 0.
        perspective: float,
        near: float,
        far: float,
        /// Radiance is multiplied by this before it is stored, to stay within half floats.
        pre_exposure: float,
        /// The scene's time, in seconds.
        time: float,
        /// Each pixel looks at the point this far from its centre. `clip_from_view` and `ray_offset` include it.
        jitter: vec2,
        /// Unlit colours are multiplied by this in place of `pre_exposure`, so that a display shows them as they are.
        unlit_scale: float,
        /// The shadow maps' settings.
        normal_bias: float,
        slope_bias: float,
        /// In a mirror's view, only what is in front of this plane is drawn.
        clip_plane: vec4,
        /// The fog that dims light on its way to a surface, as `Fog` has it.
        fog_thinning: vec4,
        fog_density: float,
        /// The distance at which real-time shadows have given way to the shadowmask.
        mask_distance: float,
        /// The least share of baked light that a subtracted shadow leaves.
        subtractive_color: vec3,
        /// The settings of levels of detail.
        level_bias: float,
        level_fade: float,
        /// Where levels are chosen from, and half the height in view at a depth of 1. Two eyes have the same.
        level_eye: vec3,
        level_height: float,
        /// The size of a pixel of the upscaled picture, in those that are drawn; otherwise 1.
        upscaling: float,
    }

    /// The camera of the frame before, without its jitter.
    struct Previous {
        /// From this frame's view space to that one's.
        from_view: mat4x3,
        /// From there to 0..1 across the view: xy times this, over the depth if the lens is perspective, plus the next.
        uv_scale: vec2,
        uv_offset: vec2,
        /// This frame's pre-exposure over that one's.
        exposure_ratio: float,
        /// The share of this frame in what accumulates. It is 1 if there is no history.
        weight: float,
    }
}
