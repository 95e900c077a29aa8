use std::{collections::HashMap, time::Instant};

use ash::vk;
use glam::{Vec2, Vec4};

use super::{
    Cache, GBuffer, LightLists, Pairing, Past, Promised, Reports, ViewMemory, WarmUp, copy_of,
    environment::{Mirrors, lifted_sun},
    geometry::PrimaryHits,
    particles::OrderedParticles,
    view_record::{jittered, view_record, with_settings},
};
use crate::{
    Result,
    cull::{Frustum, Grouping, LightQuery, VisibleInstances, VisibleLights, cull_instances, cull_lights},
    gpu::{ImageDesc, shared},
    graph::{BufferId, Graph, Groups, ImageId, Program},
    resident::{Resident, SceneBuffers, Summary},
    scene::Scene,
    settings::{Clear, FogMode, ListMode, RenderPath, Settings, View},
};

/// One view being declared: what is fixed for it, and what custom passes are promised.
///
/// Built-in passes hand each other their results as arguments. They also leave some here, for custom passes to find.
pub struct Frame<'a> {
    /// Where passes are added.
    pub graph: &'a mut Graph,
    /// Pre-exposed radiance in RGBA16F. Alpha is coverage: where it is 0, the clear colour shows.
    pub color: ImageId,
    /// Reversed 32-bit depth: 1 at the near plane and 0 at the far one.
    pub depth: ImageId,
    /// What [`post::copies`](super::post::copies) made, if `copies.depth` is set.
    pub depth_copy: Option<ImageId>,
    /// What [`post::copies`](super::post::copies) made, if `copies.opaque_color` is set.
    pub opaque_color: Option<ImageId>,
    /// What [`geometry::gbuffer`](super::geometry::gbuffer) made.
    pub gbuffer: Option<GBuffer>,
    /// What [`light_list::build`](super::light_list::build) made.
    pub lists: Option<LightLists>,
    /// What [`indirect::ambient_occlusion`](super::indirect::ambient_occlusion) made: 1 where nothing is in the way.
    pub ambient_occlusion: Option<ImageId>,
    /// What [`shadow::sun_mask`](super::shadow::sun_mask) made: 1 in full sun.
    pub sun_mask: Option<ImageId>,
    /// What [`geometry::motion`](super::geometry::motion) made: RG32F pixels from each point to where it was a frame ago.
    pub motion: Option<ImageId>,
    /// Where the finished picture is, at [`Point::AfterPost`].
    pub target: Option<Target>,
    /// The rest of the promise. Passes can only write to it.
    pub(crate) promised: Promised,

    pub(crate) world: &'a World<'a>,
    pub(crate) view: &'a View,
    pub(crate) settings: Settings,
    pub(crate) frustum: Frustum,
    /// What is culled to, and what levels and shadows are chosen for: the frustum, or one round both eyes.
    pub(crate) outlook: Frustum,
    pub(crate) pairing: Pairing,
    pub(crate) uniform: BufferId,
    pub(crate) instances: VisibleInstances,
    pub(crate) lights: VisibleLights,
    pub(crate) exposing: Exposing,
    pub(crate) memory: ViewMemory,
    pub(crate) past: Past,
    pub(crate) mirrors: Mirrors,
    /// If rays found its opaque surfaces. Passes over the whole view then run in compute too.
    pub(crate) primary: Option<PrimaryHits>,
    /// The emitters whose particles have been put in order for this view, by the slots of their instances.
    pub(crate) ordered_particles: HashMap<u32, OrderedParticles>,
    /// What the denoiser reprojects by, which its signals share, after the normals of the G-buffer that it is for.
    pub(crate) previous_positions: Option<(ImageId, ImageId)>,
    /// A copy of the depth that the view started with, if it is drawn over another and has fog.
    pub(crate) starting_depth: Option<ImageId>,

    pub(crate) custom_passes: &'a mut Vec<CustomPass>,
    pub(crate) cache: &'a mut Cache,
    pub(crate) reports: Reports,
}

/// What a frame starts from.
pub(crate) struct Setup<'a> {
    pub view: &'a View,
    pub settings: Settings,
    pub surfaces: Surfaces,
    pub memory: ViewMemory,
    pub past: Past,
    pub mirrors: Mirrors,
    pub pairing: Pairing,
}

/// A place in a pipeline where custom passes run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Point {
    /// Colour and depth are cleared.
    BeforeRendering,
    /// The depth prepass, if there is one, has run. The light lists will cover whatever is in depth after this.
    AfterDepth,
    /// Opaque surfaces are lit.
    AfterOpaques,
    /// The sky is drawn and the copies are made.
    AfterSky,
    /// Radiance is complete, and not yet exposed.
    AfterTransparents,
    /// The picture is in [`Frame::target`]. This comes once for a stack of views, with the base view's frame.
    AfterPost,
}

/// A rectangle of the image that a view ends in. The image can be drawn to, but not sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// The whole image.
    pub image: ImageId,
    /// The rectangle's top left pixel.
    pub corner: [u32; 2],
    /// Its size in pixels.
    pub size: [u32; 2],
    /// Whether a `_UNORM` image is to hold linear colour.
    pub(crate) is_linear: bool,
}

/// A user's pass or pipeline.
pub(crate) type Declare = Box<dyn FnMut(&mut Frame) -> Result<()> + Send>;

pub(crate) struct CustomPass {
    pub point: Point,
    pub name: String,
    pub declare: Declare,
}

/// What views take turns to change.
pub(crate) struct Tools<'a> {
    pub graph: &'a mut Graph,
    pub cache: &'a mut Cache,
    pub custom_passes: &'a mut Vec<CustomPass>,
}

/// What all views of a frame share.
pub(crate) struct World<'a> {
    pub scene: &'a Scene,
    pub resident: &'a Resident,
    pub buffers: SceneBuffers,
    pub warm_up: Option<WarmUp>,
}

/// The images that a view draws into, and the aspect of the viewport that they will fill.
#[derive(Clone, Copy)]
pub(crate) struct Surfaces {
    pub color: ImageId,
    pub depth: ImageId,
    pub aspect: f32,
    pub exposing: Exposing,
}

/// What will become of a view's radiance. The default is that it is kept as it is.
#[derive(Clone, Copy, Default)]
pub(crate) struct Exposing {
    /// For a display: the stored value that it will show as white, as far as earlier frames tell.
    pub white: Option<f32>,
    pub is_metered: bool,
    /// Whether several views draw into it.
    pub is_shared: bool,
}

impl World<'_> {
    /// With `singly`, none of the scene's is left untested.
    fn find_lights(&self, frustum: &Frustum, settings: &Settings, singly: bool) -> VisibleLights {
        // A path may go anywhere.
        let keeps_all = settings.light_lists.mode == ListMode::None || settings.path == RenderPath::PathTraced;
        let resident = &self.resident.lights;
        let query = LightQuery { keeps_all, shadows: settings.shadows.enabled };
        let grouping = if singly || keeps_all { Grouping::Singly } else { resident.grouping() };
        let mut lights = cull_lights(self.scene, frustum, query, grouping);
        lights.add_unknown(&resident.lent, !resident.lent_casting.is_empty() && query.shadows);
        lights.set_aside_baked_suns(self.scene);
        lights
    }
}

impl Tools<'_> {
    pub fn lend(&mut self) -> Tools<'_> {
        Tools { graph: self.graph, cache: self.cache, custom_passes: self.custom_passes }
    }
}

impl Target {
    /// Where a pixel of the whole image falls in a view rendered at `size`, if it is in this rectangle.
    pub(crate) fn rendered_pixel(&self, pixel: [u32; 2], size: [u32; 2]) -> Option<[u32; 2]> {
        let along = |axis: usize| {
            let inside = pixel[axis].checked_sub(self.corner[axis]).filter(|&at| at < self.size[axis])?;
            Some((2 * inside + 1) * size[axis] / (2 * self.size[axis]))
        };
        Some([along(0)?, along(1)?])
    }
}

impl Surfaces {
    pub const COLOR_FORMAT: vk::Format = vk::Format::R16G16B16A16_SFLOAT;
    pub const DEPTH_FORMAT: vk::Format = vk::Format::D32_SFLOAT;
}

impl Setup<'_> {
    fn frustum(&self) -> Frustum {
        Frustum::new(&self.view.camera, self.surfaces.aspect)
    }

    fn outlook(&self) -> Frustum {
        self.pairing.outlook().unwrap_or_else(|| self.frustum())
    }

    fn cull(&self, world: &World, cache: &mut Cache) -> (VisibleInstances, VisibleLights) {
        let (Self { view, settings, mirrors, .. }, outlook, scene) = (self, self.outlook(), world.scene);
        let mut instances = cull_instances(scene, &outlook, view.culling_mask, world.resident.instance_blocks());
        instances.narrow(scene, outlook.eye, &view.culling_planes, &settings.culling.layer_distances);
        mirrors.leave_out_what_is_behind(&mut instances.singles, scene);
        if let Some(warm_up) = &world.warm_up {
            let singles = instances.such_that(scene, |it| warm_up.shows(&world.resident.materials, it.material));
            instances = VisibleInstances { singles, ..Default::default() };
        }
        let mut lights = world.find_lights(&outlook, settings, settings.debug.light_gizmos);
        lights.sky_sun = lifted_sun(cache, scene, settings);
        (instances, lights)
    }

    pub fn upload_uniform(&self, graph: &mut Graph, scene: &Scene) -> BufferId {
        let (frustum, pre_exposure) = (self.frustum(), self.memory.pre_exposure);
        let record = shared::View {
            unlit_scale: self.surfaces.exposing.white.unwrap_or(pre_exposure),
            clip_plane: self.mirrors.clip_plane(&frustum).unwrap_or(Vec4::W).into(),
            upscaling: self.past.upscaled.map_or(1.0, |_| self.settings.render_scale),
            ..view_record(&frustum, self.surfaces.color.desc().size, pre_exposure, scene.time)
        };
        graph.upload("view", &[jittered(with_settings(record, &self.settings, &self.outlook()), self.past.jitter)])
    }
}

impl<'a> Frame<'a> {
    /// Culls the scene for a view.
    pub(crate) fn new(tools: Tools<'a>, world: &'a World<'a>, mut setup: Setup<'a>) -> Self {
        let (Tools { graph, cache, custom_passes }, started) = (tools, Instant::now());
        let (uniform, frustum) = (setup.upload_uniform(graph, world.scene), setup.frustum());
        let outlook = setup.outlook();
        let (instances, lights) = setup.pairing.found.take().unwrap_or_else(|| setup.cull(world, cache));
        let Setup { view, settings, surfaces, memory, past, mirrors, mut pairing } = setup;
        let reports = Reports {
            cull_time: started.elapsed(),
            visible_instances: instances.count(),
            visible_triangles: (settings.debug.count_lights)
                .then(|| instances.slots().map(|slot| world.scene.triangles_of(slot as usize)).sum()),
            visible_lights: match settings.debug.count_lights {
                true => world.find_lights(&outlook, &settings, true).in_sight() + lights.sky_sun.iter().count(),
                false => lights.in_sight(),
            },
            size: surfaces.color.desc().size,
            settling_frames: settings.settling_frames(),
            fragment_margin: memory.fragment_margin,
            ..Reports::default()
        };
        let is_fogged_over = settings.fog.mode != FogMode::Off && matches!(view.clear, Clear::Depth | Clear::Nothing);
        Self {
            starting_depth: is_fogged_over.then(|| copy_of(graph, "starting depth", surfaces.depth)),
            graph,
            color: surfaces.color,
            depth: surfaces.depth,
            depth_copy: None,
            opaque_color: None,
            gbuffer: None,
            lists: None,
            ambient_occlusion: None,
            sun_mask: None,
            motion: None,
            previous_positions: None,
            primary: None,
            target: None,
            promised: Promised::default(),
            world,
            view,
            settings,
            frustum,
            outlook,
            uniform,
            instances,
            lights,
            exposing: surfaces.exposing,
            memory,
            past,
            mirrors,
            ordered_particles: std::mem::take(&mut pairing.particles),
            pairing,
            custom_passes,
            cache,
            reports,
        }
    }

    /// For passes that need to know each of the scene's lights that is in sight.
    pub(crate) fn cull_lights_singly(&mut self) {
        if !self.lights.are_single {
            let (started, sky_sun) = (Instant::now(), self.lights.sky_sun);
            self.lights = self.world.find_lights(&self.outlook, &self.settings, true);
            self.lights.sky_sun = sky_sun;
            self.reports.cull_time += started.elapsed();
        }
    }

    /// For what is drawn after temporal anti-aliasing, and so must hold still.
    pub(crate) fn remove_jitter(&mut self) {
        if std::mem::take(&mut self.past.jitter) != Vec2::ZERO {
            let record = view_record(&self.frustum, self.size(), self.memory.pre_exposure, self.scene().time);
            let record = with_settings(
                shared::View { unlit_scale: self.unlit_scale(), ..record },
                &self.settings,
                &self.outlook,
            );
            self.uniform = self.graph.upload("view", &[record]);
        }
    }

    /// What unlit colours are multiplied by to be stored.
    pub(crate) fn unlit_scale(&self) -> f32 {
        self.exposing.white.unwrap_or(self.memory.pre_exposure)
    }

    /// Ends it, and returns what it reports and what a right eye would take over.
    pub(crate) fn finish(self) -> (Reports, Pairing) {
        let Self { reports, mut pairing, instances, lights, ordered_particles, .. } = self;
        (pairing.eye, pairing.partner) = (Some(1), None);
        (pairing.found, pairing.particles) = (Some((instances, lights)), ordered_particles);
        (reports, pairing)
    }

    /// In a stereo view, 0 for the left eye and 1 for the right. Passes are declared for each, and [`Self::view`] is its own.
    pub fn eye(&self) -> Option<usize> {
        self.pairing.eye
    }

    /// Lends the frame's tools to an overlay.
    pub(crate) fn tools(&mut self) -> Tools<'_> {
        Tools { graph: self.graph, cache: self.cache, custom_passes: self.custom_passes }
    }

    /// The scene being drawn.
    pub fn scene(&self) -> &'a Scene {
        self.world.scene
    }

    pub(crate) fn materials(&self) -> &'a Summary {
        &self.world.resident.materials.summary
    }

    /// The view being drawn.
    pub fn view(&self) -> &'a View {
        self.view
    }

    /// The view's settings, after its overrides and the limits.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The size of `color` and `depth`: the viewport's, times the render scale.
    pub fn size(&self) -> [u32; 2] {
        self.depth.desc().size
    }

    /// A program with `view` bound, as `lib/view.glsl` declares it.
    pub fn program(&self, shaders: &[&str]) -> Program {
        let program = Program::new(shaders).bind("view", self.uniform);
        let program = if self.mirrors.is_in_one() { program.constant("CLIPPED", true) } else { program };
        let program = if self.past.upscaled.is_some() { program.constant("UPSCALED", true) } else { program };
        if self.past.is_capture && self.has_emissive_lights() {
            program.constant("HIDES_SAMPLED_EMISSION", true)
        } else {
            program
        }
    }

    pub(crate) fn is_path_traced(&self) -> bool {
        self.settings.path == RenderPath::PathTraced && self.view.pipeline.is_none()
    }

    /// Whether emissive surfaces may light this view.
    pub(crate) fn has_emissive_lights(&self) -> bool {
        self.settings.lighting.emissive
            && self.materials().any_light_source
            && !self.world.buffers.baked.holds_all_emission
    }

    /// A single-sampled image of the view's size, for this frame.
    pub fn image(&mut self, name: &str, format: vk::Format) -> ImageId {
        self.graph.image(name, ImageDesc::new(self.size(), format))
    }

    /// Runs a shader that includes `lib/pixels.glsl`.
    pub(crate) fn for_each_pixel(&mut self, pass: &str, program: Program) {
        self.graph.dispatch(pass, program, Groups::covering(self.size(), 8));
    }

    /// Declares the custom passes that were added at `point`. A pipeline calls this as it reaches each.
    pub fn run_custom_passes(&mut self, point: Point) -> Result<()> {
        let mut passes = std::mem::take(self.custom_passes);
        let mut here = passes.iter_mut().filter(|pass| pass.point == point);
        self.graph.pins_passes = true;
        let outcome = here.try_for_each(|pass| self.group(&pass.name, &mut pass.declare));
        (*self.custom_passes, self.graph.pins_passes) = (passes, false);
        outcome
    }

    /// Runs `declare` inside a named group. Groups are nested labels in captures.
    pub fn group<R>(&mut self, name: &str, declare: impl FnOnce(&mut Self) -> R) -> R {
        self.graph.enter_group(name);
        let result = declare(self);
        self.graph.leave_group();
        result
    }
}
