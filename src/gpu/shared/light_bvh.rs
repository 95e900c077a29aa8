// The light BVH, and what is sampled from it.

shared! {
    /// A source in the light BVH is a light's slot, or this plus the number of an emissive triangle.
    const FIRST_TRIANGLE = 0x400000;
    /// A leaf of the light BVH links to this plus its source.
    const SOURCE_LEAF = 0x80000000;
    /// A patch is one of the triangles that halving a mesh's triangle along its edges gives. Its word has the column and row
    /// of its first corner, in this many bits each; whether it points the other way; and from the shift up, the halvings.
    const PATCH_BITS = 12;
    const PATCH_FLIPPED = 0x1000000;
    const PATCH_DEPTH_SHIFT = 25;
    /// Set in it if the last two corners are swapped, as its instance is mirrored.
    const PATCH_MIRRORED = 0x80000000;
    /// With `lighting.sampling = auto`, a list that is no longer than this is shaded exactly.
    const LONGEST_EXACT = 256;

    ---

    struct Sampling {
        /// The first node under the root of the lights, and of the triangles.
        tops: uvec2,
        /// Lights are sampled where a list has at least this many.
        shortest_sampled: uint,
        described_count: uint,
        /// The slots of the scene's lights, and the emissive triangles. A tile may cache one that has since gone.
        light_count: uint,
        triangle_count: uint,
    }

    /// A box of sources in the light BVH, as two texels. `light_bvh/node.glsl` has the packing.
    struct LightNode {
        center: vec3,
        flux: float,
        extents: uvec2,
        aim: uint,
        /// The first of its four children, or its source.
        link: uint,
    }

    /// One pass of fitting a branch of the light BVH.
    struct LightBvhFit {
        /// The nodes to fit, counted from `top`.
        level: Range,
        top: uint,
        root: uint,
        /// Leaves for any more than this stay dark.
        sources: uint,
    }

    /// An instance that emits light.
    struct EmissiveMesh {
        world_from_mesh: mat4x3,
        /// Its slot. They are in that order.
        instance: uint,
        emissive: vec3,
        alpha: float,
        /// Negative if nothing is cut away.
        cutoff: float,
        /// 1 or 0.
        is_blended: uint,
        is_two_sided: uint,
        layers: uint,
        first_triangle: uint,
        /// Where its `EmissivePatch`es start, or NONE if it emits from each whole triangle.
        first_patch: uint,
        first_index: uint,
        first_vertex: uint,
        material: uint,
        /// The scale and offset of its first texture coordinates.
        tiling: vec4,
        /// For a level of detail, its span of the dither.
        level_span: vec2,
    }

    /// The part of a mesh's triangle that is one source.
    struct EmissivePatch {
        primitive: uint,
        word: uint,
    }

    /// One of its patches, as three texels. The corners are in the world, and it emits from their front.
    struct EmissiveTriangle {
        corners: mat3,
        emitter: uint,
        part: EmissivePatch,
    }

    /// A sampled light that has a detail, in view space and pre-exposed.
    struct DescribedLight {
        slot: uint,
        light: Light,
        casting: Casting,
    }
}
