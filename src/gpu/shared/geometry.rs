// Instances, draws and particles.

shared! {
    /// What a draw's particles are, if it has any.
    const FORM_BILLBOARD = 1;
    const FORM_TRAIL = 2;
    const FORM_MESH = 3;

    /// What occlusion culling found out about an instance, as bits.
    const VISIBLE = 1;
    const NEWLY_VISIBLE = 2;

    /// Levels in the depth pyramid of the largest target.
    const PYRAMID_LEVELS = 12;

    ---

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
}
