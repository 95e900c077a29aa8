// Debug views.

shared! {
    /// Debug views.
    const SHOW_BASE_COLOR = 0;
    const SHOW_NORMAL = 1;
    const SHOW_ROUGHNESS = 2;
    const SHOW_METALLIC = 3;
    const SHOW_OCCLUSION = 4;
    const SHOW_CLASS = 5;
    const SHOW_DEPTH = 6;
    const SHOW_RAYS = 7;
    const SHOW_STEPS = 8;
    const SHOW_RAW_SHARES = 9;
    const SHOW_FILTERED_SHARES = 10;
    const SHOW_BAKED = 11;

    ---

    /// In world space, with radiance in nits.
    struct InspectedPixel {
        pixel: uvec2,
        radiance: vec3,
        covered: uint,
        position: vec3,
        listed_lights: uint,
        material_class: uint,
        normal: vec3,
        base_color: vec3,
        roughness: float,
        metallic: float,
    }

    struct LineVertex {
        /// In view space.
        position: vec3,
        color: vec3,
    }
}
