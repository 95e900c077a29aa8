// Light lists, and the classes of tile that are shaded from them.

shared! {
    /// Kinds of list item. Each list holds one range of each.
    const KIND_POINT = 0;
    const KIND_SPOT = 1;
    /// Projectors, and points and spots with a shadow map, cookie, profile or layers. From here on, items have details.
    const KIND_DETAILED = 2;
    const KIND_AREA = 3;
    const KIND_PROBE = 4;
    /// These are in cluster lists alone.
    const KIND_DECAL = 5;
    const KIND_DENSITY = 6;
    const KIND_COUNT = 7;

    /// Classes of tile in deferred lighting, and the width of their indirect dispatches.
    const LIGHT_LEVELS = 4;
    /// From here on there is one for each class of material from CLASS_SPECULAR_COLOR to CLASS_BENT.
    const LAYERED_TILES = 8;
    const TILE_CLASSES = 15;
    /// Wide enough that the tiles of the largest image take under 65,535 rows.
    const CLASS_ROW_GROUPS = 128;

    /// Where the bounds pass finds its slots: counting on from one, in a list, or in a block's part of a list.
    const SLOTS_IN_ORDER = 0;
    const SLOTS_LISTED = 1;
    const SLOTS_BY_BLOCK = 2;

    /// Tile sizes as powers of two: 64 px big tiles, 32 px clusters, 16 px FPTL tiles, and their 8 px quarters.
    const BIG_TILE_SHIFT = 6;
    const CLUSTER_SHIFT = 5;
    const TILE_SHIFT = 4;
    const QUARTER_SHIFT = 3;
    const SLICE_COUNT = 64;

    ---

    /// The space that lists must cover besides the surfaces in depth.
    struct Cover {
        /// These pixels between these depths, as far as a surface.
        rectangle: vec4,
        depths: vec2,
        /// Everything nearer than this, hidden or not.
        whole_depth: float,
    }

    /// How a view's lists are laid out. The list at a pixel and slice is number (row * columns + column) * slices +
    /// slice, and `ranges` holds `list_count` ranges for each kind that is present.
    struct ListLayout {
        tile_shift: uint,
        columns: uint,
        slices: uint,
        list_count: uint,
        /// A depth z is in slice log2(z + x) * y + z of this.
        slicing: vec3,
        directional_count: uint,
        /// A bit for each kind that the view has.
        kinds_present: uint,
        big_tiles: uvec2,
        /// Where each kind starts in the view's lights, and in the root list at the start of the pool.
        kind_first: uint[KIND_COUNT],
        /// Items that passed the CPU's culling.
        item_count: uint,
        pool_capacity: uint,
        /// The most loop iterations that one invocation may run.
        loop_budget: uint,
    }

    /// Points or spots that are near each other: the box round all that they reach, and where their slots are listed.
    struct LightGroup {
        center: vec3,
        half_size: vec3,
        members: Range,
    }

    /// Some items of one kind for the bounds pass.
    struct BoundsJob {
        kind: uint,
        source: uint,
        first_slot: uint,
        count: uint,
        /// Among its kind, if every item is kept.
        first_place: uint,
    }

    /// What the list passes count as they go.
    struct ListCounters {
        /// Workgroups for binning the items that cover few big tiles, and those that cover many.
        narrow_groups: uvec3,
        wide_groups: uvec3,
        /// Workgroups for the tiles whose candidates do not fit in shared memory.
        crowded_groups: uvec3,
        narrow_count: uint,
        wide_count: uint,
        crowded_count: uint,
        /// Items in the root list.
        kind_count: uint[KIND_COUNT],
        pool_used: uint,
        /// Lists that did not fit in the pool, and what they needed in units of 16 entries.
        overflowed: uint,
        shortfall: uint,
        /// The longest range that shading will read.
        longest: uint,
        /// The entries of those that are longer than LONGEST_EXACT, in units of that.
        long_entries: uint,
    }

    /// The entries of each range that one pass shades.
    struct LightWindow {
        first: uint,
        count: uint,
    }
}
