// The path tracer.

shared! {
    /// Each step has a queue of paths, and after it one of shadow rays for each kind of source.
    const SOURCE_QUEUE = 1;
    const SUN_QUEUE = 2;
    const SKY_QUEUE = 3;
    const EMISSION_QUEUE = 4;
    const PATH_QUEUES = 5;

    /// How light that a path could hit is found.
    const BY_BOTH = 0;
    const BY_SOURCES = 1;
    const BY_BSDF = 2;

    /// Of the grid on which the sky is sampled. It is twice as wide.
    const SKY_ROWS = 128;

    ---

    /// Some paths that are traced side by side. The one in slot i is for point i % points, and takes sample
    /// first_sample + i / points.
    struct PathWave {
        first_point: uint,
        points: uint,
        paths: uint,
        first_sample: uint,
        /// The slots that the buffers have.
        capacity: uint,
        /// How many times they have been traced, and for shadow rays their queue.
        step: uint,
        queue: uint,
        bounces: uint,
        strategy: uint,
        /// The most pre-exposed light that one sample may bring after a bounce.
        brightest: float,
        /// The lens's width and the depth that is sharp, in metres.
        aperture: float,
        focus: float,
        decals: uint,
        /// As `shading/sky.glsl` takes them.
        to_sun: vec3,
        sun_illuminance: vec3,
    }
}
