//! Every setting, with its default.

use std::collections::BTreeMap;

use glam::{Vec3, vec3};
use serde::{Deserialize, Serialize};

use super::{Overrides, Volume, choices::*, effects::*};

group! {
    /// Everything about how frames are rendered. The default is [`Preset::Default`].
    Settings {
        /// Deferred or forward shading, the path tracer, or a classic method.
        path: RenderPath = RenderPath::Deferred,
        /// Whether light lists are built on their own queue. It applies to whole frames, not single cameras.
        async_compute: AsyncCompute = AsyncCompute::Auto,
        /// Pixels rendered for each target pixel, along each side: 0.1 to 2.
        render_scale: f32 = 1.0,
        /// Anisotropic texture filtering, 1 (off) to 16; 0 leaves it to the device. It applies to whole frames.
        anisotropy: u32 = 0,
        /// How pixels find their lights.
        light_lists: ListOptions = ListOptions::default(),
        /// How hidden instances are skipped.
        culling: Culling = Culling::default(),
        /// How opaque surfaces are put into draws.
        drawing: Drawing = Drawing::default(),
        /// How levels of detail are chosen.
        levels: Levels = Levels::default(),
        /// Options of the forward path.
        forward: Forward = Forward::default(),
        /// Options of the path tracer.
        path_tracing: PathTracing = PathTracing::default(),
        /// Options of the `per-object` path.
        per_object: PerObject = PerObject::default(),
        /// Copies made for custom passes.
        copies: Copies = Copies::default(),
        /// Transparency, decals and subsurface scattering.
        surfaces: Surfaces = Surfaces::default(),
        /// How surfaces are lit.
        lighting: Lighting = Lighting::default(),
        /// Shadows of the lights that cast them.
        shadows: Shadows = Shadows::default(),
        /// Darkens indirect light in creases.
        ambient_occlusion: AmbientOcclusion = AmbientOcclusion::default(),
        /// Reflection probes and screen-space reflections.
        reflections: Reflections = Reflections::default(),
        /// The background, and the light that comes from it.
        sky: Sky = Sky::default(),
        /// Fog.
        fog: Fog = Fog::default(),
        /// Off, it leaves out all from here to `dithering`, and the tone curve. Exposure stays.
        post_processing: bool = true,
        /// Makes NaNs black before a filter can spread them.
        nan_guard: bool = true,
        /// How jagged edges are smoothed.
        anti_aliasing: AntiAliasing = AntiAliasing::Smaa,
        /// The blur of a lens.
        depth_of_field: DepthOfField = DepthOfField::default(),
        /// The blur of what moves.
        motion_blur: MotionBlur = MotionBlur::default(),
        /// A glow round bright things.
        bloom: Bloom = Bloom::default(),
        /// Ghosts of bright things.
        lens_flare: LensFlare = LensFlare::default(),
        /// Darker corners.
        vignette: Vignette = Vignette::default(),
        /// White balance and grading.
        grading: Grading = Grading::default(),
        /// Adds noise of one step of the target, so that gradients show no bands.
        dithering: bool = true,
        /// Lowers the render scale to meet a frame time.
        dynamic_resolution: DynamicResolution = DynamicResolution::default(),
        /// How radiance is scaled for display.
        exposure: Exposure = Exposure::default(),
        /// How exposed radiance is fitted to the display's range.
        tone_mapping: ToneMapping = ToneMapping::Neutral,
        /// Ways to see what the renderer is doing.
        debug: DebugOptions = DebugOptions::default(),
        /// How the work is fitted to the device.
        tuning: Tuning = Tuning::default(),
        /// Bounds on all of the above, which no camera can exceed.
        limits: Limits = Limits::default(),
        /// Overrides by where a camera is.
        volumes: Vec<Volume> = Vec::new(),
        /// Overrides for the cameras of these names. A [`View`](super::View)'s own overrides apply on top.
        cameras: BTreeMap<String, Overrides> = BTreeMap::new(),
    }
}

group! {
    /// How pixels find their lights. None of this changes the image.
    ListOptions {
        /// Which lists shading reads.
        mode: ListMode = ListMode::Fptl,
        /// Builds clusters for the empty space in front of surfaces too, for a host's transparents.
        cover_volume: bool = false,
        /// Entries (4 bytes each) that the list pool starts with; 0 sizes it from the screen.
        initial_pool_entries: u32 = 0,
        /// The most entries of a list that one dispatch or draw shades; 0 leaves it to the device.
        lights_per_pass: u32 = 0,
        /// Whether lights that are near a surface are first binned into 64 px tiles. If not, each tile goes through all.
        big_tiles: bool = true,
        /// Whether FPTL tests lights against each pixel. If not, a 16 px tile keeps all that meet its range of depths.
        fine_pruning: bool = true,
    }
}

group! {
    /// Options of the `per-object` path.
    PerObject {
        /// The lights that an object has besides the main one, 0 to 64.
        lights: u32 = 8,
        /// Shades those at vertices, with no highlights.
        at_vertices: bool = false,
    }
}

group! {
    /// How instances are skipped.
    Culling {
        /// Tests instances against the depth pyramid on the GPU. It does not change the image.
        occlusion: bool = true,
        /// For each layer from the first, the metres beyond which its instances are not drawn; 0 for no limit. They still cast shadows.
        layer_distances: Vec<f32> = Vec::new(),
    }
}

group! {
    /// How surfaces are put into draws. None of this changes the image, but where two surfaces are in one place.
    Drawing {
        /// Rays differ from the rasteriser only at edges and in texture filtering. What they cannot find is still drawn.
        visibility: Visibility = Visibility::Auto,
        /// Occlusion culling, ambient occlusion, decals and contact shadows need `all`, and switch it on.
        prepass: Prepass = Prepass::All,
        /// The order of opaque surfaces.
        order: OpaqueOrder = OpaqueOrder::Batched,
        /// Whether instances that are alike share a draw command.
        instancing: bool = true,
        /// Whether commands that have the same state share a draw call.
        batching: bool = true,
        /// Whether two eyes share their draws, on a device that has multiview.
        multiview: bool = true,
    }
}

group! {
    /// Options of the path tracer.
    PathTracing {
        /// For each pixel of a still. Any other frame adds one, until something changes.
        samples: u32 = 64,
        /// The most times that light bounces, 0 to 100. With 0 there is only direct light.
        bounces: u32 = 32,
        /// The most nits that one sample of bounced light may bring, which trades light for fewer specks; 0 for no limit.
        clamp: f32 = 0.0,
        /// Which pictures are denoised.
        denoise: Denoising = Denoising::Auto,
        /// How light that a path could run into is found.
        strategy: Strategy = Strategy::Mis,
    }
}

group! {
    /// How levels of detail are chosen.
    Levels {
        /// Multiplies sizes on the screen, so above 1 finer levels are kept for longer.
        bias: f32 = 1.0,
        /// A level is dithered into the next while it is within this share above its least size. From 0 to 1.
        fade: f32 = 0.15,
    }
}

group! {
    /// Options of the forward path.
    Forward {
        /// Draws depth first, so each pixel is shaded once and FPTL lists can be used. Without it, clusters are.
        /// Occlusion culling, ambient occlusion, decals and contact shadows need it, and switch it on.
        depth_prepass: bool = true,
        /// Samples a pixel: 1, 2, 4 or 8. Above 1, shading reads clusters.
        msaa: u32 = 1,
    }
}

group! {
    /// Copies made after the sky, which later passes can sample while they draw to the originals.
    Copies {
        /// Depth, with one sample a pixel.
        depth: bool = false,
        /// The colour of opaque surfaces and sky, with one sample a pixel.
        opaque_color: bool = false,
        /// That copy is this many times smaller along each side: 1, 2, 4 or 8.
        opaque_downsampling: u32 = 1,
        /// Motion vectors, after the transparents, even if no effect needs them.
        motion_vectors: bool = false,
    }
}

group! {
    /// The background, and the light that comes from it.
    Sky {
        /// What kind of sky there is.
        mode: SkyMode = SkyMode::Gradient,
        /// Multiplies the sky's radiance.
        intensity: f32 = 1.0,
        /// The share of the sky's light that reaches surfaces.
        ambient: f32 = 1.0,
        /// Turns an HDRI about +Y, in degrees.
        rotation: f32 = 0.0,
        /// Whether the sky shows its sun: the procedural one, or one that is lifted out of a panorama.
        sun_disc: bool = true,
        /// Makes a panorama's sun, if it has one, a directional light that casts shadows. No light is gained or lost.
        lift_sun: bool = true,
        /// The gradient straight up, in nits.
        zenith: Vec3 = vec3(0.016, 0.023, 0.036),
        /// The gradient at the horizon, in nits.
        horizon: Vec3 = vec3(0.032, 0.034, 0.038),
        /// The gradient straight down, in nits.
        ground: Vec3 = vec3(0.011, 0.01, 0.009),
    }
}

group! {
    /// Transparency, decals and subsurface scattering.
    Surfaces {
        /// How transparent surfaces are put in order.
        transparency: TransparencyMode = TransparencyMode::Auto,
        /// The layers of glass at a pixel that bend and blur what is behind them, 1 to 16. Any more only tint it.
        refraction_layers: u32 = 4,
        /// Whether decals are drawn.
        decals: bool = true,
        /// The most texels along the side of the box decals' atlas: a power of two. Their largest textures shrink to
        /// fit. It applies to whole frames.
        decal_atlas_size: u32 = 4096,
        /// Taps a pixel in the subsurface blur, 8 to 1,024.
        subsurface_taps: u32 = 48,
    }
}

group! {
    /// How surfaces are lit.
    Lighting {
        /// Gives rough highlights the light that bounces more than once between microfacets, which glTF's BRDF loses.
        multiple_scattering: bool = true,
        /// Whether the scene's probe volume lights it, once baked. That of a whole bake always does.
        probe_volume: bool = true,
        /// Shades each deferred tile with a variant that holds only what it needs. It does not change the image.
        classify_tiles: bool = true,
        /// Runs deferred lighting in one fragment shader, and not in compute. It does not change the image.
        in_fragment_shader: bool = false,
        /// Where lights are sampled. A pixel then has `shadows.rays` samples in a frame. `light_lists.mode = none` never does.
        sampling: Sampling = Sampling::Auto,
        /// Whether emissive triangles light the scene. They are always sampled.
        emissive: bool = false,
    }
}

group! {
    /// Shadows of the lights that cast them.
    Shadows {
        /// Whether there are any.
        enabled: bool = true,
        /// Which lights have shadow maps, and which are traced.
        method: ShadowMethod = ShadowMethod::Auto,
        /// What traces rays. It applies to whole frames, not single cameras.
        tracer: ShadowTracer = ShadowTracer::Auto,
        /// The rays that a pixel may trace in a frame, 1 to 16. Transparents, which are not filtered, get four times as many.
        rays: u32 = 2,
        /// How the edges in maps are softened.
        filter: ShadowFilter = ShadowFilter::Pcf,
        /// The metres from the camera at which the sun's shadows have faded out. By default they never do.
        distance: f32 = 1e9,
        /// The most cascades that the sun has, 1 to 8. Only those that something in view needs are drawn.
        cascades: u32 = 8,
        /// The metres from the camera at which each cascade ends, in place of those chosen for the scene. The last goes on
        /// to `distance`, or to all that is in sight. At most 7, rising.
        cascade_splits: Vec<f32> = Vec::new(),
        /// The metres from the camera by which a bake's shadowmask has taken over from real-time shadows.
        mask_distance: f32 = 20.0,
        /// The least share of a subtractive bake's light that a moving thing's shadow leaves.
        subtractive_color: Vec3 = vec3(0.04, 0.05, 0.07),
        /// Texels along a cascade's side: a power of two, held to a quarter of the atlas's.
        cascade_size: u32 = 1024,
        /// Texels along the atlas's side: a power of two from 256 to 16,384. It applies to whole frames.
        atlas_size: u32 = 4096,
        /// The most lights besides the sun that have maps in one view.
        max_lights: u32 = 32,
        /// Scales how far a point is lifted along its normal before it is tested.
        normal_bias: f32 = 1.0,
        /// Scales the depth that is allowed for a surface that slopes away from the light.
        slope_bias: f32 = 1.0,
        /// Adds the sun's fine shadows from the depth buffer, where cascades are too coarse for them.
        contact: bool = false,
        /// How far those reach, in metres.
        contact_length: f32 = 0.25,
    }
}

group! {
    /// Darkens indirect light in creases, from the depth buffer.
    AmbientOcclusion {
        /// Whether it does.
        enabled: bool = true,
        /// The metres within which surfaces shade each other.
        radius: f32 = 0.6,
        /// The power to which visibility is raised, up to 8.
        strength: f32 = 1.0,
        /// Whether horizons are found for one pixel in four, and the rest filled in.
        half_resolution: bool = true,
    }
}

group! {
    /// Reflection probes and screen-space reflections.
    Reflections {
        /// Whether the scene's reflection probes and planar probes are used.
        probes: bool = true,
        /// Keeps reflection probes in BC6H, an eighth of the size, where the device has that. It applies to whole frames.
        compress: bool = true,
        /// The size of a planar probe's picture over the view's, from 0.1 to 1.
        planar_scale: f32 = 1.0,
        /// Texels across the sharpest map of the sky and each probe: a power of two, 32 to 1,024. It applies to whole frames.
        size: u32 = 256,
        /// Whether smooth surfaces reflect what is on the screen.
        screen_space: bool = false,
        /// The roughness at which they have faded to probes and sky.
        max_roughness: f32 = 0.5,
        /// The metres behind a visible surface within which a ray counts as hitting it.
        thickness: f32 = 0.25,
    }
}

group! {
    /// How radiance is scaled for display.
    Exposure {
        /// Who picks the scale.
        mode: ExposureMode = ExposureMode::Auto,
        /// Brightens by this many stops. In manual mode, 0 shows a radiance of one nit as white.
        stops: f32 = 0.0,
        /// The seconds in which a metered exposure goes 63% of the way to a new value. A cut goes at once.
        adaptation: f32 = 0.4,
        /// The least that metering brightens by.
        min_stops: f32 = -60.0,
        /// The most.
        max_stops: f32 = 60.0,
    }
}

group! {
    /// Ways to see what the renderer is doing.
    DebugOptions {
        /// What to show in place of the picture.
        show: Show = Show::Final,
        /// Outlines the reach of each visible light.
        light_gizmos: bool = false,
        /// Outlines the bounds of each visible instance.
        bounds_gizmos: bool = false,
        /// Counts the lights evaluated at and reaching each pixel, for the frame's statistics. It costs a pass.
        count_lights: bool = false,
        /// Times each pass on the GPU, for the frame's statistics. It applies to whole frames, not single cameras.
        time_passes: bool = true,
    }
}

group! {
    /// Overrides for the device's [policy](crate::gpu::Policy). They change a frame's time and not its picture, and apply
    /// to whole frames.
    Tuning {
        /// How the BVH and the light BVH are read.
        texel_buffers: TexelBuffers = TexelBuffers::Auto,
        /// The MiB that traced shadows, and sampled light, may each keep for a band of rows; 0 leaves it to the device.
        band_mib: u32 = 0,
        /// The most MiB that one storage buffer may bind; 0 for all that the device allows.
        binding_mib: u32 = 0,
        /// Whether passes that do not depend on each other are run together, with no barrier between them.
        overlap_passes: bool = true,
        /// The fewest lights in a scene for which `async_compute = auto` builds their lists on the second queue.
        async_lights: u32 = 20_000,
    }
}

group! {
    /// Bounds on the pipeline. A setting that asks for more is held to them.
    Limits {
        /// The most samples a pixel.
        msaa: u32 = 8,
        /// The largest render scale.
        render_scale: f32 = 2.0,
        /// Whether any camera may use occlusion culling.
        occlusion_culling: bool = true,
        /// The most entries that a camera's list pool grows to. Lists that do not fit cost time, never light.
        pool_entries: u32 = 1 << 27,
        /// Millions of pixels times lights that one submission may shade, since drivers reset a GPU that takes 2 s over one.
        /// A ray counts as 32 lights.
        work_per_submission: u32 = 4000,
        /// The most fragments that order-independent transparency holds, at 24 to 44 bytes each.
        transparent_fragments: u32 = 1 << 24,
        /// The most MiB that the BVH of traced shadows may take. It applies to whole frames.
        bvh_mib: u32 = 4096,
        /// Frames that the CPU may run ahead of the GPU, 1 to 4.
        frames_in_flight: u32 = 2,
    }
}
