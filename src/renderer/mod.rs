//! The embedder's door.

mod baking;
mod ceilings;
mod conclude;
mod pictures;
mod resolution;
mod stats;
mod unbaked;
mod warm_up;

use std::{
    collections::VecDeque,
    iter::repeat,
    mem::{replace, take},
    sync::atomic::Ordering,
    time::{Duration, Instant},
};

use ash::vk;

pub use self::{
    baking::BakeOptions,
    ceilings::Ceilings,
    pictures::Picture,
    stats::{CpuTimes, FrameStats, PixelReport, SurfaceReport, ViewStats},
};
use self::{conclude::conclude, resolution::Resolution};
use crate::{
    Error, Exports, Result,
    error::ensure,
    gpu::{Device, HostCommands, HostImage, HostLights, HostSync, ImageDesc, Spirv},
    graph::{Delivery, Graph, ImageId, Timings},
    passes::{Cache, Continuity, CustomPass, Frame, Output, Point, Tools, ViewMemory, World},
    pipeline::{
        canvas::Canvas,
        stack::{CustomPipelines, DeclaredView, Stack, Stacks},
    },
    resident::Resident,
    scene::{Line, Scene},
    settings::{AsyncCompute, Settings, View},
};

/// Draws scenes on one device.
///
/// Each frame takes a scene and any number of views. Sizes, settings and even the scene may change from one frame to
/// the next. After any error but [`Error::DeviceLost`], the renderer is still usable.
pub struct Renderer {
    /// First, so that dropping the renderer waits for its frames before anything that they use goes.
    graph: Graph,
    resident: Resident,
    unbaked: Option<unbaked::Unbaked>,
    cache: Cache,
    settings: Settings,
    custom_passes: Vec<CustomPass>,
    pipelines: CustomPipelines,
    memories: Vec<ViewMemory>,
    unfinished: VecDeque<(FrameStats, Vec<DeclaredView>)>,
    stats: Option<FrameStats>,
    /// The last frame's warnings, even if it was the renderer's own, so that each is logged once.
    logged: Vec<String>,
    resolution: Resolution,
    host_lights: Option<HostLights>,
    progress: Option<Box<dyn FnMut(f32) + Send>>,
    /// Of the frame being declared.
    continuity: Continuity,
    device: Device,
}

/// A frame that is on its way.
#[derive(Clone)]
#[non_exhaustive]
pub struct Rendered {
    /// Its number, which [`FrameStats`] and [`Renderer::retire`] use.
    pub frame: u64,
    /// One for each view that has `export` set, in the order drawn.
    pub exports: Vec<Exports>,
}

/// Where a frame ends.
enum Destination<'a> {
    Own(ImageDesc, Output),
    Host(&'a HostImage),
}

impl Renderer {
    /// A renderer with default settings.
    pub fn new(device: Device) -> Result<Self> {
        Ok(Self {
            graph: Graph::new(&device.0)?,
            resident: Resident::default(),
            unbaked: None,
            cache: Cache::default(),
            settings: Settings::default(),
            custom_passes: Vec::new(),
            pipelines: CustomPipelines::new(),
            memories: Vec::new(),
            unfinished: VecDeque::new(),
            stats: None,
            logged: Vec::new(),
            resolution: Resolution::default(),
            host_lights: None,
            progress: None,
            continuity: Continuity::Moving,
            device,
        })
    }

    /// The device that it runs on.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// The settings in force.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Changes the settings from the next frame on. If they are not valid, nothing changes.
    pub fn set_settings(&mut self, settings: Settings) -> Result<()> {
        settings.validate()?;
        if settings.light_lists != self.settings.light_lists {
            self.memories.iter_mut().for_each(|memory| memory.pool_entries = 0);
        }
        if settings != self.settings {
            self.memories.iter_mut().for_each(|memory| memory.pool_ceiling = u32::MAX);
        }
        self.settings = settings;
        Ok(())
    }

    /// From the next frame on, adds the lights in a host's buffer to those of whatever scene is drawn.
    pub fn set_host_lights(&mut self, lights: Option<HostLights>) {
        self.host_lights = lights;
    }

    /// Submits a frame to an image of the renderer's own and does not wait: for benchmarks, captures and exports.
    pub fn render_offscreen(&mut self, scene: &Scene, views: &[View], size: [u32; 2]) -> Result<Rendered> {
        let destination = Destination::Own(ImageDesc::new(size, vk::Format::R8G8B8A8_SRGB), Output::Display);
        self.frame(scene, views, destination, Delivery::Submit(&HostSync::default()), |_, _| {})
    }

    /// Submits a frame that draws into the host's image, and does not wait.
    pub fn render_into(
        &mut self,
        scene: &Scene,
        views: &[View],
        image: &HostImage,
        sync: &HostSync,
    ) -> Result<Rendered> {
        self.frame(scene, views, Destination::Host(image), Delivery::Submit(sync), |_, _| {})
    }

    /// Records a frame into the host's command buffer, all on one queue, and submits nothing.
    pub fn record_into(
        &mut self,
        scene: &Scene,
        views: &[View],
        image: &HostImage,
        commands: HostCommands,
    ) -> Result<Rendered> {
        self.frame(scene, views, Destination::Host(image), Delivery::Record(commands), |_, _| {})
    }

    /// Says that the host's submissions of recorded frames, up to and including `frame`, have finished.
    pub fn retire(&mut self, frame: u64) -> Result<()> {
        self.graph.retire(frame)?;
        self.conclude_finished()
    }

    /// Submits a frame and presents it. `size` is the window's, in pixels.
    ///
    /// Returns `None`, having drawn nothing, while the window is minimised or in the middle of a resize.
    #[cfg(feature = "present")]
    pub fn present(
        &mut self,
        scene: &Scene,
        views: &[View],
        window: &mut crate::gpu::Window,
        size: [u32; 2],
    ) -> Result<Option<Rendered>> {
        let Some(acquired) = window.acquire(&self.device.0, size)? else { return Ok(None) };
        let (destination, delivery) = (Destination::Host(&acquired.image), Delivery::Submit(&acquired.sync));
        let rendered = self.frame(scene, views, destination, delivery, |graph, _| graph.hold(acquired.clone()));
        if rendered.is_err() {
            window.abandon(acquired);
            return rendered.map(Some);
        }
        window.present(&acquired).and(rendered.map(Some))
    }

    /// Waits for every frame that the renderer submitted, and returns the statistics of the last.
    pub fn finish(&mut self) -> Result<FrameStats> {
        self.graph.wait()?;
        self.conclude_finished()?;
        Ok(self.stats.clone().unwrap_or_default())
    }

    /// The statistics of the latest frame known to have finished. It never waits.
    pub fn stats(&self) -> Option<&FrameStats> {
        self.stats.as_ref()
    }

    /// Makes a shader available to passes under `name`. It replaces any of that name, even a built-in one, though
    /// the names and interfaces of those may change in any release.
    pub fn add_shader(&mut self, name: &str, code: Spirv) -> Result<()> {
        self.graph.pipelines.set_shader(name, code.0)
    }

    /// Calls `declare` at `point` of every view, after the passes already there. It replaces any pass of this name.
    pub fn add_pass(
        &mut self,
        name: &str,
        point: Point,
        declare: impl FnMut(&mut Frame) -> Result<()> + Send + 'static,
    ) {
        self.remove_pass(name);
        self.custom_passes.push(CustomPass { point, name: name.into(), declare: Box::new(declare) });
    }

    /// Removes a custom pass, and says whether there was one of this name.
    pub fn remove_pass(&mut self, name: &str) -> bool {
        self.custom_passes.extract_if(.., |pass| pass.name == name).count() > 0
    }

    /// Adds a whole pipeline, which a [`View`] chooses by name. It leaves radiance in the frame's colour.
    pub fn add_pipeline(&mut self, name: &str, declare: impl FnMut(&mut Frame) -> Result<()> + Send + 'static) {
        self.pipelines.insert(name.into(), Box::new(declare));
    }

    /// The pipeline cache's contents, to save for [`Self::load_pipeline_cache`] in a later run.
    pub fn pipeline_cache(&self) -> Result<Vec<u8>> {
        self.graph.pipelines.save_cache()
    }

    /// Starts the pipeline cache from saved contents. Those that are damaged, or from another device or driver, are
    /// ignored.
    pub fn load_pipeline_cache(&mut self, data: &[u8]) -> Result<()> {
        self.graph.pipelines.load_cache(data)
    }

    /// Runs frames of the renderer's own making, and then puts back the user's settings, passes and statistics.
    fn without_custom_passes<R>(
        &mut self,
        settings: Settings,
        frames: impl FnOnce(&mut Self) -> Result<R>,
    ) -> Result<R> {
        self.finish()?;
        let kept = (
            replace(&mut self.settings, settings),
            take(&mut self.custom_passes),
            take(&mut self.memories),
            self.stats.take(),
        );
        let outcome = frames(self);
        (self.settings, self.custom_passes, self.memories, self.stats) = kept;
        outcome
    }

    fn frame(
        &mut self,
        scene: &Scene,
        views: &[View],
        destination: Destination,
        delivery: Delivery,
        last_passes: impl FnOnce(&mut Graph, ImageId),
    ) -> Result<Rendered> {
        // The usual mistakes are found before the frame begins, since a later one costs the GPU its copy of the scene.
        ensure!(scene.time.is_finite(), Scene, "the scene's time is {}", scene.time);
        scene.lines.iter().try_for_each(Line::validate)?;
        let views = Stack::in_order(views, &self.settings)?;
        let unbaked = unbaked::Unbaked::of(scene, &self.settings, self.unbaked.take())?;
        let scene = unbaked.as_ref().map_or(scene, |it| &it.scene);
        let frame = self.begin(matches!(delivery, Delivery::Record(_)))?;
        let outcome =
            self.conclude_finished().and_then(|()| self.build(frame, scene, views, destination, delivery, last_passes));
        self.unbaked = unbaked;
        if outcome.is_err() {
            self.abandon();
        }
        if matches!(outcome, Err(Error::OutOfMemory(_))) {
            self.memories.iter_mut().for_each(ViewMemory::give_up_pool);
        }
        outcome
    }

    /// A failed frame's uploads never ran, so the GPU's copy of the scene cannot be trusted.
    fn abandon(&mut self) {
        self.graph.abandon();
        (self.resident, self.cache) = Default::default();
    }

    fn begin(&mut self, is_on_one_queue: bool) -> Result<u64> {
        let split = match self.settings.async_compute {
            AsyncCompute::Auto if !is_on_one_queue => None,
            mode => Some(mode == AsyncCompute::On && !is_on_one_queue),
        };
        self.graph.times_passes = self.settings.debug.time_passes || self.settings.dynamic_resolution.enabled;
        self.graph.begin(split, &self.settings)
    }

    fn build(
        &mut self,
        frame: u64,
        scene: &Scene,
        views: Vec<Stack>,
        destination: Destination,
        delivery: Delivery,
        last_passes: impl FnOnce(&mut Graph, ImageId),
    ) -> Result<Rendered> {
        let (compiled, graph, started) = (self.graph.pipelines.compiled, &mut self.graph, Instant::now());
        let canvas = match destination {
            Destination::Own(desc, output) => Canvas::new(&[graph.checked_image("target", desc)?], output, false),
            Destination::Host(host) => {
                let has_contents = host.entry.layout != vk::ImageLayout::UNDEFINED;
                let mut canvas =
                    Canvas::new(&graph.import_host_image("host target", host)?, Output::Display, has_contents);
                canvas.is_linear = host.is_linear;
                canvas
            }
        };
        let image = canvas.image();
        if self.resident.switch_to(scene) | graph.must_forget_images(&delivery) {
            self.cache = Cache::default();
        }
        let buffers = self.resident.update(graph, scene, self.host_lights.as_ref())?;
        let (uploaded, world) = (Instant::now(), World { scene, resident: &self.resident, buffers, warm_up: None });

        let resolution_scale = if self.continuity == Continuity::Moving {
            self.resolution.scale_for(image.desc().size, &self.settings.dynamic_resolution)
        } else {
            1.0
        };
        graph.keeps_room = resolution_scale < 1.0;
        let mut stacks = Stacks {
            continuity: self.continuity,
            resolution_scale,
            base_views: 0,
            world: &world,
            settings: &self.settings,
            pipelines: &mut self.pipelines,
            memories: &self.memories,
            declared: Vec::new(),
            exports: Vec::new(),
        };
        stacks.declare(
            Tools { graph, cache: &mut self.cache, custom_passes: &mut self.custom_passes },
            views,
            canvas,
        )?;
        self.cache.end_frame();
        last_passes(graph, image);
        graph.pipelines.compile()?;
        let (declared_at, Stacks { declared, exports, .. }) = (Instant::now(), stacks);
        let submitted = graph.deliver(delivery)?;

        let (ms, culling) =
            (|time: Duration| time.as_secs_f64() * 1e3, declared.iter().map(|it| it.reports.cull_time).sum());
        let stats = FrameStats {
            frame,
            cpu: CpuTimes {
                upload_ms: ms(uploaded - started),
                cull_ms: ms(culling),
                declare_ms: ms((declared_at - uploaded).saturating_sub(culling)),
                record_ms: ms(declared_at.elapsed()),
            },
            uploaded_bytes: declared
                .iter()
                .fold(world.buffers.uploaded_bytes, |sum, it| sum + it.reports.uploaded_bytes),
            warnings: world.resident.materials.summary.warnings.clone(),
            resolution_scale,
            pipelines_built: graph.pipelines.compiled - compiled,
            draw_calls: submitted.draw_calls,
            submissions: submitted.submissions,
            barriers: submitted.barriers,
            ..FrameStats::default()
        };
        self.unfinished.push_back((stats, declared));
        Ok(Rendered { frame, exports })
    }

    /// Takes in the results of finished frames, and reports what the validation layer has found.
    fn conclude_finished(&mut self) -> Result<()> {
        for (frame, Timings { passes, delay_ms }) in self.graph.take_finished() {
            let found = self.unfinished.iter().position(|(stats, _)| stats.frame == frame);
            if let Some((mut stats, declared)) = found.and_then(|at| self.unfinished.remove(at)) {
                let memories = self.memories.iter().copied().chain(repeat(ViewMemory::default()));
                let (views, memories) = declared
                    .into_iter()
                    .zip(memories)
                    .map(|(view, now)| conclude(view, now, &mut stats.warnings))
                    .unzip();
                stats.warnings.iter().filter(|it| !self.logged.contains(it)).for_each(|new| tracing::warn!("{new}"));
                self.logged.clone_from(&stats.warnings);
                let gpu_memory_bytes = self.device.0.allocated_bytes.load(Ordering::Relaxed);
                let stats = FrameStats { passes, gpu_delay_ms: delay_ms, views, gpu_memory_bytes, ..stats };
                self.resolution.observe(
                    &self.settings.dynamic_resolution,
                    stats.resolution_scale,
                    stats.gpu_ms() as f32,
                );
                (self.stats, self.memories) = (Some(stats), memories);
            }
        }
        self.device.validation_log().check()
    }
}
