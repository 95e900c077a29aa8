// Transparents, fog and post-processing.

shared! {
    /// What the resolve pass does to radiance.
    const TONE_RAW = 0;
    const TONE_CLAMP = 1;
    const TONE_NEUTRAL = 2;
    const TONE_ACES = 3;
    const TONE_AGX = 4;

    const FOG_OFF = 0;
    const FOG_LINEAR = 1;
    const FOG_EXPONENTIAL = 2;
    const FOG_SQUARED = 3;
    const FOG_VOLUMETRIC = 4;

    /// Cells along each side of the grid that exposure is metered on.
    const METER_CELLS = 64;

    ---

    /// A transparent fragment in its pixel's list. `transparent/fragments.glsl` has the packing.
    struct FragmentLink {
        next: uint,
        depth: float,
        order_and_samples: uint,
        traits: uint,
    }

    /// What is seen through a fragment of glass, in pairs of half floats.
    struct FragmentGlass {
        /// The shares of red, green and blue that pass, and the blur in pixels.
        passed_and_blur: uvec2,
        /// For each of those, the pixels to where it comes from.
        shifts: uvec3,
    }

    struct Fog {
        /// Pre-exposed radiance, or for volumetric fog the albedo.
        color: vec3,
        density: float,
        /// For linear fog.
        start: float,
        end: float,
        /// Above the base, density falls by e for each 1 of dot(position, thinning.xyz) + thinning.w.
        thinning: vec4,
        sky_distance: float,
        anisotropy: float,
        ambient: float,
        /// A share u of the way through the slices is `near + (exp2(u x) - 1) y` metres ahead.
        slicing: vec2,
        /// There is one more layer than there are slices: the light that falls on the fog beyond them.
        cells: uvec3,
    }

    /// Where a column of the fog volume can be seen: in pixels, and metres ahead.
    struct FogColumn {
        /// The depth at the pixel that this frame samples.
        own_depth: float,
        /// The deepest of the pixels that read the column.
        far_pixel: vec2,
        far_depth: float,
    }

    struct DensityVolume {
        /// To a cube from -1 to 1.
        box_from_view: mat4x3,
        albedo: vec3,
        density: float,
        /// One over the width of the fade inside each pair of faces, in that cube.
        sharpness: vec3,
        /// Where its mask starts among the patterns, or NONE.
        mask: uint,
    }

    /// From radiance to a display's colours.
    struct Development {
        /// Multiplies stored radiance, along with the metered exposure if there is one.
        scale: float,
        /// The view's `unlit_scale`.
        unlit_scale: float,
        bloom_intensity: float,
        bloom_threshold: float,
        /// White balance, filter and saturation.
        mixing: mat3,
        contrast: float,
        /// Where the colour table starts among the patterns.
        table: uint,
        table_strength: float,
        flare_intensity: float,
        /// Its intensity and width.
        vignette: vec2,
        /// Where the lens's axis meets the picture, as shares of it.
        axis: vec2,
    }

    struct ResolveParameters {
        /// Shown where coverage is 0, premultiplied.
        background: vec4,
        /// One step of the target's encoding.
        dither: float,
        /// The viewport.
        corner: uvec2,
        size: uvec2,
    }
}
