// Bakes, as they are made and as they are read.

shared! {
    /// A surface's `baked` word: whether it has light of its own, from a lightmap, with a shadowmask; and whether no
    /// shadow falls on it. From the shift up are the mask's four channels, of seven bits each.
    const BAKED_LIGHT = 1;
    const BAKED_LIGHTMAP = 2;
    const BAKED_MASK = 4;
    const BAKED_UNSHADOWED = 8;
    const BAKED_MASK_SHIFT = 4;
    /// A light's `baking`: its channel of the shadowmask plus one; whether lightmaps hold its direct light; and whether
    /// moving things' shadows are taken from that.
    const LIGHT_CHANNEL = 7;
    const LIGHT_IN_LIGHTMAPS = 8;
    const LIGHT_SUBTRACTS = 16;
    /// The steepest that baked light changes as a normal tilts.
    const STEEPEST_GRADIENT = 4;
    /// The cells within which a probe of the volume knows of walls.
    const WALL_REACH = 3;

    ---

    /// What is baked for an instance. Places count words of `bake/baked.glsl`'s buffer.
    struct BakedInstance {
        /// As in a surface's `baked` word.
        flags: uint,
        /// Of its lightmap or its harmonics.
        first_word: uint,
        size: uvec2,
        texel_words: uint,
        /// Nits for a stored 1.
        scale: float,
        /// Its own coordinates in texels, for one side or two: where those of vertex 0 would be, and the words in each.
        first_coordinate: int,
        coordinate_words: uint,
        /// If it has none: the mesh's set to use, and its scale and offset to texels.
        uv_set: uint,
        transform: vec4,
    }

    /// A point whose light is baked, from the eye along the world's axes.
    struct BakePoint {
        position: vec3,
        normal: vec3,
        /// That of its triangle.
        face: vec3,
        /// The sides of the patch over which its samples are spread.
        across: vec3,
        down: vec3,
        layers: uint,
    }

    /// What a path from such a point has besides.
    struct BakePath {
        first_direction: vec3,
        /// Of all that it has brought so far.
        brightness: float,
    }

    /// Sums over a point's paths. Light is irradiance over pi.
    struct BakeSum {
        light: vec3,
        /// Of each path's brightness.
        squares: float,
        /// Directions, weighted by brightness; and by that over their cosine.
        heading: vec3,
        vector: vec3,
        /// The brightness that there would be with no shadows.
        unshadowed: float,
    }

    struct Segment {
        start: vec3,
        span: vec3,
    }
}
