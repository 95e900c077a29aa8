// The ray scene, and the passes that trace it.

shared! {
    /// A leaf's link: this bit, its items less one from the shift up, and below that the first of them.
    const BVH_LEAF = 0x80000000;
    const BVH_COUNT_SHIFT = 29;
    /// A triangle's `primitive` word: its index in its mesh, and from this bit up its roundness in 62nds of a radian.
    const ROUNDNESS_SHIFT = 27;

    /// A `RayInstance`'s `material` word: the material's slot; whether its back is drawn; whether lights that have shadow
    /// maps find it in those; whether it is blended; whether it stops every ray; and whether it casts shadows.
    const INSTANCE_MATERIAL = 0x07ffffff;
    const INSTANCE_TWO_SIDED = 0x08000000;
    const INSTANCE_MAPPED = 0x10000000;
    const INSTANCE_BLENDED = 0x20000000;
    const INSTANCE_OPAQUE = 0x40000000;
    const INSTANCE_CASTS = 0x80000000;
    /// Set in a `RayInstance`'s `end_node` if its BLAS is merged from several instances.
    const BLAS_MERGED = 0x80000000;
    /// A ray's mask. With the first it meets only what casts shadows, and passes through glass.
    const RAY_CASTERS = 1;
    const RAY_SURFACES = 2;

    /// Shares of light are stored times this, so that a half float holds a lamp's beside a hidden floodlight.
    const SHARE_SCALE = 1024;

    /// How a `HitMap` is read, as bits. A wrapping bit is for U, and the next for V.
    const READ_SRGB = 1;
    const READ_NEAREST = 2;
    const READ_SECOND_UVS = 4;
    const READ_CLAMPED = 8;
    const READ_MIRRORED = 32;

    ---

    /// Nodes are in depth-first order. A ray that misses an inner node goes on at its link, and otherwise at the next.
    ///
    /// This and the next two are whole texels, which `ray/scene.glsl` fetches.
    struct BvhNode {
        low: vec3,
        link: uint,
        high: vec3,
        unused: uint,
    }

    struct BvhTriangle {
        corners: mat3,
        primitive: uint,
        /// If it is part of a light's fitting, it does not stop a shadow ray that ends within this of it.
        fitting_reach: float,
        /// In a merged BLAS, the slot of its instance; otherwise NONE.
        instance: uint,
    }

    /// An instance, as rays see it.
    struct RayInstance {
        mesh_from_world: mat3,
        position: vec3,
        layers: uint,
        first_node: uint,
        end_node: uint,
        /// The greatest length of its axes.
        scale: float,
        /// For a level of detail, its span of the dither in two fractions of 16 bits.
        level_span: uint,
        /// With the `INSTANCE_*` bits.
        material: uint,
        color: vec4,
        cutoff: float,
        first_index: uint,
        first_vertex: uint,
        /// For ray queries: where its triangles start, and the address of their BLAS.
        first_triangle: uint,
        blas: uvec2,
        tiling: vec4,
    }

    /// A material's map, as shaders with no fragment read it. They are in the order of the `MapRecord`s.
    struct HitMap {
        /// Where its copy starts in `map_texels`, or NONE if it has none.
        first_texel: uint,
        size: uvec2,
        /// Each follows the one before.
        levels: uint,
        reading: uint,
        transform: mat3x2,
        /// The texture's index in the materials' descriptor set.
        texture_index: uint,
    }

    /// One BLAS to fit to its mesh as it now is.
    struct Refit {
        first_node: uint,
        node_count: uint,
        first_index: uint,
        first_vertex: uint,
        /// The material that displaces it, or NONE.
        displaced_by: uint,
    }

    /// For a pass that traces rays, samples lights, or both.
    struct Tracing {
        /// The TLAS's nodes.
        first_node: uint,
        end_node: uint,
        culling_mask: uint,
        /// Differs from one frame to the next.
        seed: uint,
        /// The budget of a point that traces or samples as it is shaded.
        rays: uint,
        /// The steps after which an invocation must stop.
        most_steps: uint,
        /// The place among the directional lights of the brightest that is traced, or NONE. It has rays of its own.
        sun: uint,
        /// The view depth at which a directional light's shadows have faded out.
        sun_reach: float,
        /// The share of a pixel that the rasteriser snaps corners to.
        subpixel: float,
        /// For ray queries: where the eye is from the TLAS's origin.
        eye_in_tlas: vec3,
        sampling: Sampling,
    }

    /// One round of choosing lights and tracing them, over a band of the view.
    struct Round {
        first_row: uint,
        rows: uint,
        number: uint,
        /// The lights that have no size are shared out among this many rounds: a power of two.
        parts: uint,
        /// Scales the weight of a light that is hidden from the tile.
        hidden_weight: float,
        /// 1 if `RayCounters` are wanted.
        is_counted: uint,
        /// The rounds that only find out which sources each tile sees.
        warming: uint,
    }

    /// What an 8 px tile's rays found in a frame. A light has one bit of each, which it may share.
    struct TileSights {
        seen: uvec4,
        /// Those that something stood in the way of, and those that were hidden already.
        blocked: uvec4,
    }

    struct RayCounters {
        /// Rays that ran out of steps in the last pass that they had.
        unfinished: uint,
        rays: uint,
        /// The most rounds that a pixel would share its lights out among, or 0 if every pixel is exact.
        parts: uint,
        any_soft: uint,
    }
}
