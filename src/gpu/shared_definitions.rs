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

    /// An index of nothing.
    const NONE = 0xffffffff;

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

    /// The shares of each cascade's reach, and of its half width, over which it blends into the next.
    const CASCADE_BLEND_PERCENT = 15;
    const CASCADE_BORDER_PERCENT = 5;
    /// Texels round the edge of a shadow tile that only filters read.
    const SHADOW_GUARD_TEXELS = 4;

    /// A `Casting`'s word: its light's slot, whether the light has a size, and the shadow's strength from this bit up.
    const CASTING_SLOT = 0x3fffff;
    const CASTING_SOFT = 0x400000;
    const CASTING_STRENGTH_SHIFT = 23;

    /// A leaf's link: this bit, its items less one from the shift up, and below that the first of them.
    const BVH_LEAF = 0x80000000;
    const BVH_COUNT_SHIFT = 29;
    /// A triangle's label: its number in its mesh, and from this bit up its roundness in 62nds of a radian.
    const ROUNDNESS_SHIFT = 27;

    /// A source in the light tree is a light's slot, or this plus the number of an emissive triangle.
    const FIRST_TRIANGLE = 0x400000;
    /// A leaf of the light tree links to this plus its source.
    const SOURCE_LEAF = 0x80000000;
    /// With `lighting.sampling = auto`, a list that is no longer than this is shaded exactly.
    const LONGEST_EXACT = 256;

    /// The maps that rays read.
    const LOOK_BASE_COLOR = 0;
    const LOOK_TRANSMISSION = 1;
    const LOOK_METALLIC = 2;
    const LOOK_THICKNESS = 3;
    const LOOK_HEIGHT = 4;
    const LOOK_MAPS = 5;
    /// How one is read, as bits. A wrapping bit is for U, and the next for V.
    const READ_SRGB = 1;
    const READ_NEAREST = 2;
    const READ_SECOND_UVS = 4;
    const READ_CLAMPED = 8;
    const READ_MIRRORED = 32;

    /// Prefiltered environments: levels from mirror to matte, and cells across the image that holds them.
    const ROUGHNESS_LEVELS = 6;
    const CELLS_PER_ROW = 8;
    /// Where each level is in its cell, in eighths of the sharpest one's side: one hexadecimal digit a level.
    const LEVEL_COLUMNS = 0xaba880;
    const LEVEL_ROWS = 0x544400;
    /// Texels across the sky's map of diffuse light, which lies under its cell.
    const DIFFUSE_MAP_SIZE = 64;
    /// Rows in the finest grid of a panorama's patches. Two more grids each have a quarter as many along each axis.
    const PATCH_ROWS = 128;
    /// Texels along each side of the FGD and LTC tables.
    const TABLE_SIZE = 64;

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

    /// The most workgroups along one axis that every device can dispatch.
    const MAX_GROUPS = 65535;
    /// The workgroups in each row of a dispatch that may have more than that. It is low so that tests have several rows.
    const ROW_GROUPS = 256;

    /// Lighting models, as the G-buffer stores them.
    const CLASS_EMPTY = 0;
    const CLASS_STANDARD = 1;
    const CLASS_UNLIT = 2;
    /// From here on, a class has parameters.
    const CLASS_BLINN_PHONG = 3;
    const CLASS_SPECULAR_COLOR = 4;
    const CLASS_ANISOTROPIC = 5;
    const CLASS_IRIDESCENT = 6;
    const CLASS_COATED = 7;
    const CLASS_SHEEN = 8;
    const CLASS_TRANSLUCENT = 9;
    const CLASS_BENT = 10;
    /// More than the parameters hold. Deferred lighting leaves it to a forward pass.
    const CLASS_FORWARD = 15;

    /// A material's texture maps. Depth passes need only the first two.
    const MAP_BASE_COLOR = 0;
    const MAP_HEIGHT = 1;
    const MAP_METALLIC_ROUGHNESS = 2;
    const MAP_MASK = 3;
    const MAP_NORMAL = 4;
    const MAP_OCCLUSION = 5;
    const MAP_EMISSIVE = 6;
    const MAP_DETAIL = 7;
    const MAP_BENT_NORMAL = 8;
    const MAP_SPECULAR = 9;
    const MAP_SPECULAR_COLOR = 10;
    const MAP_ANISOTROPY = 11;
    const MAP_IRIDESCENCE = 12;
    const MAP_IRIDESCENCE_THICKNESS = 13;
    const MAP_CLEAR_COAT = 14;
    const MAP_CLEAR_COAT_ROUGHNESS = 15;
    const MAP_CLEAR_COAT_NORMAL = 16;
    const MAP_SHEEN_COLOR = 17;
    const MAP_SHEEN_ROUGHNESS = 18;
    const MAP_TRANSLUCENCY = 19;
    const MAP_TRANSLUCENCY_COLOR = 20;
    const MAP_SUBSURFACE = 21;
    const MAP_TRANSMISSION = 22;
    const MAP_THICKNESS = 23;
    const MAP_DISTORTION = 24;
    const MAP_TERRAIN_CONTROL = 25;
    /// Four of each.
    const MAP_TERRAIN_COLOR = 26;
    const MAP_TERRAIN_NORMAL = 30;
    const MAP_SHADER_COLOR_0 = 34;
    const MAP_SHADER_COLOR_1 = 35;
    const MAP_SHADER_DATA_0 = 36;
    const MAP_SHADER_DATA_1 = 37;
    /// The most that one material has, and the kinds that a projected decal reads.
    const MAX_MAPS = 16;
    const DECAL_MAPS = 7;

    /// What a decal changes, as bits.
    const DECAL_COLOR = 1;
    const DECAL_NORMAL = 2;
    const DECAL_FINISH = 4;

    /// What a draw's particles are, if it has any.
    const FORM_BILLBOARD = 1;
    const FORM_TRAIL = 2;
    const FORM_MESH = 3;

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

    /// What occlusion culling found out about an instance, as bits.
    const VISIBLE = 1;
    const NEWLY_VISIBLE = 2;

    /// Cells along each side of the grid that exposure is metered on.
    const METER_CELLS = 64;

    /// Levels in the depth pyramid of the largest target.
    const PYRAMID_LEVELS = 12;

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
    }

    /// What is baked for an instance. Places count words of `lib/baked.glsl`'s buffer.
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

    /// A path from such a point, at the surface that it has got to.
    struct BakePath {
        position: vec3,
        normal: vec3,
        face: vec3,
        layers: uint,
        /// Zero once it has ended.
        throughput: vec3,
        first_direction: vec3,
        /// Of all that it has brought so far.
        brightness: float,
        /// The shadow ray that waits, and the light that it would bring.
        origin: vec3,
        direction: vec3,
        reach: float,
        strength: float,
        light: vec3,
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

    struct BakeRound {
        /// Path number i is for point i % points, and takes sample first_sample + i / points.
        first_point: uint,
        points: uint,
        paths: uint,
        first_sample: uint,
        /// The surfaces that each has met.
        bounce: uint,
    }

    struct Segment {
        start: vec3,
        span: vec3,
    }

    struct Instance {
        world_from_mesh: mat4x3,
        /// Replaces the base colour factor, unless negative.
        color: vec4,
        /// Replaces the alpha cutoff, unless negative.
        alpha_cutoff: float,
        material: uint,
        /// Light layers, then decal layers: a byte each.
        layers: uint,
        /// World-space bounds.
        center: vec3,
        half_size: vec3,
    }

    /// What few scenes need of an instance.
    struct InstanceExtra {
        /// The ball of its group of levels, in the world; and the least and greatest sizes at which it is drawn.
        center: vec3,
        radius: float,
        sizes: vec2,
        /// Its level plus one, or 0.
        level: uint,
        /// Those that it casts shadows on.
        casting_layers: uint,
        /// A scale and an offset.
        tiling: vec4,
    }

    /// An emitter at one moment. Its particles are in a ring, so that each keeps its place and its light's.
    struct Emission {
        position: vec3,
        radius: float,
        direction: vec3,
        cos_spread: float,
        speed: vec2,
        life: vec2,
        acceleration: vec3,
        drag: float,
        size: vec2,
        first_color: vec4,
        last_color: vec4,
        spin: float,
        trail: float,
        seed: uint,
        capacity: uint,
        /// The newest particle's number, place and age; the seconds between two; and how many of the ring have been born.
        newest: uint,
        newest_place: uint,
        newest_age: float,
        interval: float,
        born: uint,
        /// Among the scene's lights, or NONE.
        first_light: uint,
        light_color: vec3,
        light_range: float,
    }

    /// Places are from its emitter.
    struct Particle {
        position: vec3,
        /// Negative if it is not alive.
        age: float,
        first_velocity: vec3,
        /// The share of its life that has gone.
        aged: float,
        luck: uint,
    }

    struct MapRecord {
        /// The texture's index in its set.
        place: uint,
        transform: mat3x2,
    }

    /// Each fade is clamp(x * value + y, 0, 1): of the distance from the eye, and of the cosine to the surface's normal.
    struct DecalEffect {
        changes: uint,
        layers: uint,
        distance_fade: vec2,
        angle_fade: vec2,
    }

    struct Material {
        base_color: vec4,
        emissive: vec3,
        /// For a mask or a shadow, a transparent depth prepass, and its postpass.
        cutoffs: vec3,
        metallic: float,
        /// For Blinn-Phong, log2(shininess) / 12.
        roughness: float,
        material_class: uint,
        normal_scale: float,
        occlusion_strength: float,
        /// A dielectric's reflectance head on, or Blinn-Phong's highlight colour; and a weight for it.
        specular: vec4,
        ior: float,
        /// The cosine and sine of its rotation, and its strength.
        anisotropy: vec3,
        /// Strength, index of refraction, and least and greatest thickness in nanometres.
        iridescence: vec4,
        /// Strength, roughness and normal scale.
        clear_coat: vec3,
        /// Colour and roughness.
        sheen: vec4,
        /// The second lobe's roughness and share, for StackLit or hair; for hair the share is what goes through.
        second_lobe: vec2,
        coat_color: vec3,
        /// Of hair's two highlights, in radians.
        hair_shifts: vec2,
        /// Colour and strength.
        translucency: vec4,
        /// Scattering distance and strength.
        subsurface: vec4,
        diffusion_profile: uint,
        transmission: float,
        dispersion: float,
        thickness: float,
        /// For each metre.
        absorption: vec3,
        /// Strength on colour, normal and smoothness.
        detail: vec3,
        /// Scale and midpoint.
        height: vec2,
        soft_distance: float,
        /// Offset and blur, in screen heights.
        distortion: vec2,
        decal: DecalEffect,
        decal_reach: float,
        terrain_roughness: vec4,
        terrain_metallic: vec4,
        parameters: mat4,
        /// Where the records of the maps that it has start. They are in order.
        first_map: uint,
    }

    /// A texture in the decal atlas.
    struct AtlasMap {
        /// Its corner and side in texels. The side is 0 if there is no map.
        tile: vec3,
        transform: mat3x2,
    }

    /// A box that projects down its own -Z.
    struct Decal {
        /// To a cube from -1 to 1.
        box_from_view: mat4x3,
        /// The corners of the pixels that it may cover.
        rectangle: vec4,
        effect: DecalEffect,
        color: vec4,
        opacity: float,
        /// Negative if alpha is blended.
        alpha_cutoff: float,
        emissive: vec3,
        roughness: float,
        metallic: float,
        normal_scale: float,
        occlusion_strength: float,
        maps: AtlasMap[DECAL_MAPS],
    }

    /// The space that lists must cover besides the surfaces in depth.
    struct Cover {
        /// These pixels between these depths, as far as a surface.
        rectangle: vec4,
        depths: vec2,
        /// Everything nearer than this, hidden or not.
        whole_depth: float,
    }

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

    /// Nodes are in depth-first order. A ray that misses an inner node goes on at its link, and otherwise at the next.
    ///
    /// This and the next two are whole texels, which `lib/bvh.glsl` fetches.
    struct BvhNode {
        low: vec3,
        link: uint,
        high: vec3,
        unused: uint,
    }

    struct BvhTriangle {
        corners: mat3,
        label: uint,
        unused: uvec2,
    }

    /// An instance, as rays see it.
    struct Caster {
        mesh_from_world: mat3,
        position: vec3,
        /// 0 if it casts no shadow.
        layers: uint,
        first_node: uint,
        end_node: uint,
        /// The greatest and the mean length of its axes.
        scale: float,
        mean_scale: float,
        /// Its material's slot, or NONE if that stops every ray.
        look: uint,
        color: vec4,
        cutoff: float,
        first_index: uint,
        first_vertex: uint,
        /// For ray queries: where its triangles start, and the address of their structure.
        first_triangle: uint,
        structure: uvec2,
        tiling: vec4,
    }

    struct LookMap {
        /// Among the casters' texels, or NONE.
        first: uint,
        size: uvec2,
        reading: uint,
        transform: mat3x2,
    }

    /// What a material does to a ray.
    struct Look {
        transmission: float,
        metallic: float,
        /// Absorption times thickness; negative if the glass is thin.
        optical_depth: vec3,
        /// Scale and midpoint.
        height: vec2,
        /// 1 if light bounces off it, or else 0.
        bounces: float,
        maps: LookMap[LOOK_MAPS],
    }

    /// One tree of triangles to fit to its mesh as it now is.
    struct Refit {
        first_node: uint,
        node_count: uint,
        first_index: uint,
        first_vertex: uint,
        /// The material that displaces it, or NONE.
        look: uint,
    }

    struct Sampling {
        /// The first node under the root of the lights, and of the triangles.
        tops: uvec2,
        /// Lights are sampled where a list has at least this many.
        shortest_sampled: uint,
        described_count: uint,
        /// The slots of the scene's lights, and the emissive triangles. A tile may remember one that has since gone.
        light_count: uint,
        triangle_count: uint,
    }

    /// For a pass that traces rays, samples lights, or both.
    struct Tracing {
        /// The nodes whose leaves are casters.
        first_node: uint,
        end_node: uint,
        culling_mask: uint,
        /// Differs from one frame to the next.
        seed: uint,
        /// The budget of a point that traces or samples as it is shaded.
        rays: uint,
        /// The steps after which an invocation must stop.
        most_steps: uint,
        /// The view depth at which a directional light's shadows have faded out.
        sun_reach: float,
        /// The share of a pixel that the rasteriser snaps corners to.
        subpixel: float,
        /// For ray queries: where the eye is from the top structure's origin.
        eye_in_structure: vec3,
        sampling: Sampling,
    }

    /// One round of choosing lights and tracing them, over a band of the view.
    struct Round {
        first_row: uint,
        rows: uint,
        number: uint,
        /// The lights that have no size are shared out among this many rounds: a power of two.
        parts: uint,
        /// Scales the chance of a light that is hidden from the tile.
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

    /// What is seldom needed of a pixel between the passes of a round.
    struct RayNotes {
        /// Where its next ray has got to.
        resume: uvec2,
        /// Rays and steps, for a debug view.
        work: uvec2,
    }

    struct RayCounters {
        /// Pixels that ran out of steps in the last pass that they had.
        unfinished: uint,
        rays: uint,
        /// The most rounds that a pixel would share its lights out among, or 0 if every pixel is exact.
        parts: uint,
        any_soft: uint,
    }

    /// Part of the list pool, or of any array.
    struct Range {
        first: uint,
        count: uint,
    }

    /// A box of sources in the light tree, as two texels. `lib/light_node.glsl` has the packing.
    struct LightNode {
        center: vec3,
        flux: float,
        extents: uvec2,
        aim: uint,
        /// The first of its four children, or its source.
        link: uint,
    }

    /// One pass of fitting a branch of the light tree.
    struct TreeFit {
        /// The nodes to fit, counted from `top`.
        level: Range,
        top: uint,
        root: uint,
        /// Leaves for any more than this stay dark.
        sources: uint,
    }

    /// An instance that emits light.
    struct Glow {
        world_from_mesh: mat4x3,
        emissive: vec3,
        alpha: float,
        /// Negative if nothing is cut away.
        cutoff: float,
        /// 1 or 0.
        is_blended: uint,
        is_two_sided: uint,
        layers: uint,
        first_triangle: uint,
        first_index: uint,
        first_vertex: uint,
        emissive_map: LookMap,
        alpha_map: LookMap,
    }

    /// One of its triangles, as three texels. The corners are in the world, and it emits from their front.
    struct GlowTriangle {
        corners: mat3,
        glow: uint,
        /// 1 if the last two corners are swapped, as its instance is mirrored.
        is_mirrored: uint,
        unused: uint,
    }

    /// A sampled light that has a detail, in view space and pre-exposed.
    struct DescribedLight {
        slot: uint,
        light: Light,
        casting: Casting,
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

    /// Where indirect light comes from.
    struct Indirect {
        sky_from_view: mat3,
        /// From the sky's stored values to pre-exposed radiance: as seen, and as it lights surfaces.
        sky_scale: float,
        ambient_scale: float,
        /// Texels across the sharpest level of a prefiltered environment.
        map_size: uint,
        /// The probe volume's least corner relative to the eye, in the world's axes.
        volume_from_eye: vec3,
        cell_size: vec3,
        cells: uvec3,
        /// Where its radiance and its walls start among the baked words.
        volume_first: uint,
        walls_first: uint,
        /// The share of it that is lost for each cell beyond its box.
        volume_fade: float,
        /// The mirrors' pictures that stand side by side.
        mirror_count: uint,
    }

    /// A gradient's zenith, horizon and ground; or an atmosphere's direction to the sun and its illuminance.
    struct SkyRecipe {
        first: vec3,
        second: vec3,
        third: vec3,
    }

    /// Part of a panorama, as one source of light.
    struct Patch {
        /// Radiance times solid angle.
        light: vec3,
        solid_angle: float,
        /// The mean direction of its light, and of its area.
        light_center: vec3,
        center: vec3,
    }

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

    /// VkDrawIndexedIndirectCommand.
    struct DrawCommand {
        index_count: uint,
        instance_count: uint,
        first_index: uint,
        vertex_offset: int,
        first_instance: uint,
    }

    /// The farthest depth under each 8 px tile, then each 16 px tile, and so on, one level after another.
    struct PyramidLayout {
        level_count: uint,
        level_first: uint[PYRAMID_LEVELS],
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

    /// Where an instance was in the frame before.
    struct PreviousInstance {
        view_from_mesh: mat4x3,
        /// 1 if its mesh's pose has changed. A vertex's index plus the shift then finds its last position.
        is_deformed: uint,
        vertex_shift: int,
        /// The seconds of the scene's time since then.
        elapsed: float,
    }

    /// One mesh to morph and skin.
    struct Deformation {
        vertex_count: uint,
        first_result: uint,
        influences_a_vertex: uint,
        /// 1 or 0.
        is_skinned: uint,
        target_count: uint,
        /// How many of position, normal and tangent each target moves.
        target_vectors: uint,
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
    }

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
