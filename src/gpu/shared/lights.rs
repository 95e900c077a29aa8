// Lights and their shadow maps.

shared! {
    const SHAPE_POINT = 0;
    const SHAPE_SPOT = 1;
    const SHAPE_PYRAMID = 2;
    const SHAPE_BOX = 3;
    const SHAPE_DIRECTIONAL = 4;
    const SHAPE_RECTANGLE = 5;
    const SHAPE_TUBE = 6;
    const SHAPE_PROBE = 7;
    /// A decal or a density volume.
    const SHAPE_REGION = 8;
    const SHAPE_PLANAR_PROBE = 9;

    /// The shares of each cascade's reach, and of its half width, over which it blends into the next.
    const CASCADE_BLEND_PERCENT = 15;
    const CASCADE_BORDER_PERCENT = 5;
    /// Texels round the edge of a shadow tile that only filters read.
    const SHADOW_GUARD_TEXELS = 4;

    /// A `Casting`'s word: its light's slot, whether the light has a size, whether it has a map too, and the shadow's
    /// strength from this bit up.
    const CASTING_SLOT = 0x3fffff;
    const CASTING_SOFT = 0x400000;
    const CASTING_MAPPED = 0x800000;
    const CASTING_STRENGTH_SHIFT = 24;

    ---

    /// A light: in world space in the scene's buffer, and in view space and pre-exposed in a view's.
    struct Light {
        position: vec3,
        /// 0 if the light has no range.
        inverse_range_squared: float,
        /// Colour times intensity.
        color: vec3,
        /// The cone's fade is the square of (cosine - cos_outer) * cone_scale, clamped to 0..1.
        cone_scale: float,
        direction: vec3,
        /// -1 if it has no cone.
        cos_outer: float,
        /// Its place among the view's details, or NONE.
        detail: uint,
    }

    /// The rest of an item that is not a plain point or spot.
    ///
    /// In its own axes it reaches the points that are within its range of a box, within its cone, and have
    /// |xy| <= slopes z + opening. That one volume serves every shape.
    struct LightDetail {
        /// Right, up and forward in view space.
        axes: mat3,
        /// The box, whose centre is `center` along forward.
        half_size: vec3,
        center: float,
        slopes: vec2,
        opening: float,
        shape: uint,
        /// Of a tube, or of a spherical probe.
        radius: float,
        layers: uint,
        /// Where its patterns start, or NONE. For a probe, decal or density volume, `cookie` is its number.
        cookie: uint,
        profile: uint,
        /// From its own xy (over z, if it shines from a point) to the cookie's -1..1.
        cookie_scale: vec2,
        /// Its shadow tiles: none, one, a cube's six, or the sun's cascades.
        first_tile: uint,
        tile_count: uint,
        shadow_strength: float,
        source_radius: float,
        /// How much a probe counts against others that overlap it.
        weight: float,
        /// What a bake has of a light, as `LIGHT_*` bits.
        baking: uint,
    }

    /// A shadow map in the atlas. Its camera looks down -Z.
    struct ShadowTile {
        tile_from_view: mat4x3,
        depth_decoding: vec4,
        /// In texels of the atlas.
        center: vec2,
        texels_per_unit: vec2,
        half_size: float,
        perspective: float,
        /// For a cascade, the view depth up to which it serves.
        reach: float,
        /// Its light's own scales for the normal and slope biases, and the metres that its edges are blurred over.
        biases: vec2,
        softness: float,
    }

    /// How a light's shadow is traced. The word is 0 if it is not.
    struct Casting {
        word: uint,
        source_radius: float,
    }
}
