//! The settings that are one of several words.

use serde::{Deserialize, Serialize};

choice! {
    /// How lights get their shadows.
    ShadowMethod {
        /// Cascades for the sun where they serve as well, and rays for every other light.
        Auto = "auto",
        /// Shadow maps, for one sun and `shadows.max_lights` other lights. The rest shine unshadowed.
        Maps = "maps",
        /// Rays, for every light.
        Traced = "traced",
    }
}

choice! {
    /// What traces rays.
    ShadowTracer {
        /// Ray queries where the device has them, and otherwise compute.
        Auto = "auto",
        /// Our own traversal, on any device.
        Compute = "compute",
        /// `VK_KHR_ray_query`, which GPUs have hardware for.
        RayQuery = "ray-query",
    }
}

choice! {
    /// Whether a pixel shades all the lights that reach it, or a few that stand for them.
    Sampling {
        /// All, but where so many reach it that sampling is much cheaper.
        Auto = "auto",
        /// A few, chosen by what they are likely to give. A still converges to the exact picture.
        On = "on",
        /// All.
        Off = "off",
    }
}

choice! {
    /// How the edges in shadow maps are softened.
    ShadowFilter {
        /// Not at all.
        Hard = "hard",
        /// Evenly, over three texels.
        Pcf = "pcf",
        /// More with distance from the caster, by each light's source radius.
        ContactHardening = "contact-hardening",
    }
}

choice! {
    /// A starting point for [`Settings`](super::Settings).
    Preset {
        /// Direct light alone, and black where nothing is drawn.
        Bare = "bare",
        /// A good picture at a moderate cost.
        Default = "default",
        /// The best picture.
        High = "high",
        /// As the default, but it will not gain effects that cost more: for benchmarks that must stay comparable.
        Fast = "fast",
    }
}

choice! {
    /// A built-in pipeline.
    RenderPath {
        /// Fills a G-buffer, then shades it in compute.
        Deferred = "deferred",
        /// Shades as it draws.
        Forward = "forward",
        /// Follows light through any number of bounces. It is the reference for the rest, and takes many frames to converge.
        PathTraced = "path-traced",
        /// A classic method: forward, with an additive pass for each light over the objects that it touches.
        MultiPass = "multi-pass",
        /// A classic method: deferred, with a stencilled sphere or cone for each light.
        LightVolumes = "light-volumes",
        /// A classic method: one forward pass, with a main light and a few more for each object. It drops the rest.
        PerObject = "per-object",
    }
}

choice! {
    /// Which of the path tracer's pictures are denoised.
    Denoising {
        /// Those for a display, and not radiance.
        Auto = "auto",
        /// All.
        On = "on",
        /// None.
        Off = "off",
    }
}

choice! {
    /// How the path tracer finds the light of emissive surfaces and the sky. All converge to one picture.
    Strategy {
        /// Both ways, by multiple importance sampling.
        Mis = "mis",
        /// By sampling them.
        Lights = "lights",
        /// By running into them.
        Bsdf = "bsdf",
    }
}

choice! {
    /// Whether light lists are built on their own queue.
    AsyncCompute {
        /// Where the device has a second queue, graphics has something to do meanwhile, and there are
        /// `tuning.async_lights` lights.
        Auto = "auto",
        /// Always. On one queue the work still goes in separate submissions, joined by semaphores.
        On = "on",
        /// Never.
        Off = "off",
    }
}

choice! {
    /// How the BVH and the light BVH are read.
    TexelBuffers {
        /// As texels on a software driver, or where a stage may bind few storage buffers.
        Auto = "auto",
        /// Through texel buffers.
        On = "on",
        /// Through storage buffers.
        Off = "off",
    }
}

choice! {
    /// The lists that shading reads.
    ListMode {
        /// Fine-pruned tiled lists: each holds just the lights that reach one of its pixels.
        Fptl = "fptl",
        /// Tiles cut into depth slices.
        Cluster = "cluster",
        /// Every light at every pixel: the slow reference that the others must match.
        None = "none",
    }
}

choice! {
    /// How transparent surfaces are put in order.
    TransparencyMode {
        /// Sorted where that is sure to be right, and order-independent otherwise.
        Auto = "auto",
        /// Whole instances, by their centres: the cheapest, and wrong where they cross or overlap themselves.
        Sorted = "sorted",
        /// Each pixel's fragments, by their depth.
        OrderIndependent = "order-independent",
    }
}

choice! {
    /// How the deferred path finds the opaque surface at each pixel.
    Visibility {
        /// Rays on a device that has almost no raster units, and otherwise the rasteriser.
        Auto = "auto",
        /// By drawing triangles.
        Raster = "raster",
        /// By a ray for each pixel, in compute.
        Rays = "rays",
    }
}

choice! {
    /// The opaque surfaces whose depth is drawn before they are shaded.
    Prepass {
        /// All, so that each pixel is shaded once.
        All = "all",
        /// Those that have holes.
        Masked = "masked",
        /// None.
        None = "none",
    }
}

choice! {
    /// The order in which opaque surfaces of one queue are drawn.
    OpaqueOrder {
        /// By material and mesh, for the fewest draws; and roughly front to back within those.
        Batched = "batched",
        /// Nearest centre first.
        FrontToBack = "front-to-back",
        /// Farthest centre first.
        BackToFront = "back-to-front",
        /// As the scene lists them.
        Scene = "scene",
    }
}

choice! {
    /// A kind of sky.
    SkyMode {
        /// Black, and no ambient light.
        Off = "off",
        /// A blend of three colours.
        Gradient = "gradient",
        /// An atmosphere lit by the brightest directional light.
        Procedural = "procedural",
        /// The scene's environment panorama.
        Hdri = "hdri",
    }
}

choice! {
    /// Who picks the exposure.
    ExposureMode {
        /// The renderer meters each frame.
        Auto = "auto",
        /// `stops` alone.
        Manual = "manual",
    }
}

choice! {
    /// A curve from exposed radiance to the display's range.
    ToneMapping {
        /// Khronos PBR Neutral, which keeps hues and rolls highlights off to white.
        Neutral = "neutral",
        /// ACES, as Stephen Hill fitted it: a film's contrast, and darker than the others.
        Aces = "aces",
        /// AgX, which takes bright colours to white most gently.
        Agx = "agx",
        /// None: values above 1 are clipped.
        Clamp = "clamp",
    }
}

choice! {
    /// What to show.
    Show {
        /// The picture.
        Final = "final",
        /// A heat map of FPTL list lengths.
        LightsPerTile = "lights-per-tile",
        /// A heat map of the length of each pixel's cluster list.
        LightsPerCluster = "lights-per-cluster",
        /// The G-buffer's base colour.
        BaseColor = "base-color",
        /// The G-buffer's normals, in world space.
        Normal = "normal",
        /// The G-buffer's roughness.
        Roughness = "roughness",
        /// The G-buffer's metallic factor.
        Metallic = "metallic",
        /// The occlusion map times screen-space ambient occlusion.
        Occlusion = "occlusion",
        /// Emitted light.
        Emissive = "emissive",
        /// A colour for each lighting model.
        MaterialClass = "material-class",
        /// Distance from the camera: white when near, half as bright at 10 m.
        Depth = "depth",
        /// The sun's cascades, each in a colour, with its shadows.
        Cascades = "cascades",
        /// The shadow atlas, with each tile that this view uses outlined.
        ShadowAtlas = "shadow-atlas",
        /// A colour for each class of tile in deferred lighting.
        TileClasses = "tile-classes",
        /// Motion vectors: red for movement to the right, and green for down.
        Motion = "motion",
        /// The picture in grey, with NaNs in magenta and infinities in cyan.
        Nans = "nans",
        /// A heat map of the shadow rays that each pixel traces in a frame.
        ShadowRays = "shadow-rays",
        /// A heat map of the boxes and triangles that those rays test.
        ShadowCost = "shadow-cost",
        /// The share of traced light that arrives, as one frame's rays find it.
        ShadowRaw = "shadow-raw",
        /// The same once it is filtered.
        ShadowFiltered = "shadow-filtered",
        /// The light of lightmaps and instances' harmonics. What has neither is purple.
        Lightmaps = "lightmaps",
        /// The farthest depth under tiles of 8, 16, 32 and 64 pixels, in four bands from the left.
        DepthPyramid = "depth-pyramid",
        /// The sun's shadows as they are resolved on the screen, contact shadows included.
        ScreenShadows = "screen-shadows",
        /// What screen-space reflections find.
        Reflections = "reflections",
        /// Levels of detail: white for the finest, then red, yellow, green, cyan, blue and magenta. What has none is grey.
        Levels = "levels",
        /// A heat map of the surfaces that cover each pixel, hidden or not, after culling.
        Overdraw = "overdraw",
    }
}

impl RenderPath {
    /// Whether it is one of the methods that are there to be measured against, and use no light lists.
    pub fn is_classic(self) -> bool {
        !matches!(self, Self::Deferred | Self::Forward | Self::PathTraced)
    }
}

impl Show {
    /// Whether it needs a G-buffer, and not the view's own pipeline.
    pub(crate) fn is_of_gbuffer(self) -> bool {
        !matches!(self, Self::Final | Self::Motion | Self::Nans)
    }
}
