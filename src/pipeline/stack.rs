//! Declares a whole frame: each base view in order of depth, its overlays, and one resolve to its target.

use std::collections::HashMap;

use super::{
    canvas::Canvas,
    capture::{capture_probes, with_mirrors},
    classic, deferred,
    export::{Exports, export},
    forward,
    inspect::inspect,
};
use crate::{
    Error, Result,
    error::ensure,
    gpu::ImageDesc,
    passes::{
        self, Continuity, Exposing, Frame, Moment, Output, Past, Point, Reports, Setup, Surfaces, Target, Tools,
        ViewMemory, World, debug,
        post::{self, Ending, Lens, Marks},
        promised::SoFar,
        shading,
    },
    resident::Textures,
    scene::{Handle, Texture},
    settings::{Clear, ExposureMode, RenderPath, Settings, View},
};

pub(crate) type CustomPipelines = HashMap<String, passes::Declare>;

/// A valid base view, with the settings that it and each of its overlays render with.
pub(crate) struct Stack<'a> {
    view: &'a View,
    settings: Settings,
    overlays: Vec<Settings>,
}

impl<'a> Stack<'a> {
    pub fn in_order(views: &'a [View], settings: &Settings) -> Result<Vec<Self>> {
        let stack = |view: &'a View| {
            view.validate()?;
            let overlays = view.overlays.iter().map(|overlay| settings.for_view(overlay)).collect::<Result<_>>()?;
            Ok(Self { view, settings: settings.for_view(view)?, overlays })
        };
        let mut stacks = views.iter().map(stack).collect::<Result<Vec<_>>>()?;
        stacks.sort_by_key(|stack| stack.view.depth);
        Ok(stacks)
    }
}

/// A view that has been declared.
pub(crate) struct DeclaredView {
    pub name: String,
    pub pre_exposure: f32,
    pub reports: Reports,
}

pub(crate) struct Stacks<'a> {
    pub world: &'a World<'a>,
    pub settings: &'a Settings,
    pub pipelines: &'a mut CustomPipelines,
    /// By each view's place in the order of drawing.
    pub memories: &'a [ViewMemory],
    pub continuity: Continuity,
    /// Multiplies the render scale of every view.
    pub resolution_scale: f32,
    pub base_views: usize,
    pub declared: Vec<DeclaredView>,
    pub exports: Vec<Exports>,
}

impl Stacks<'_> {
    pub fn declare(&mut self, mut tools: Tools, stacks: Vec<Stack>, mut canvas: Canvas) -> Result<()> {
        let uses_probes =
            |stack: &Stack| stack.overlays.iter().chain([&stack.settings]).any(|it| it.reflections.probes);
        if let Some(first) = stacks.first().filter(|_| stacks.iter().any(uses_probes)) {
            let pre_exposure = self.exposed_memory(0, &first.settings).pre_exposure;
            capture_probes(&mut tools, self.world, self.settings, pre_exposure)?;
        }
        let mut texture_canvases: HashMap<Handle<Texture>, Canvas> = HashMap::new();
        for stack in stacks {
            let Some(handle) = stack.view.texture else {
                self.stack(tools.lend(), stack, &mut canvas)?;
                continue;
            };
            // Drawing goes through a canvas, so a view can see its own texture, as it was.
            let texture = self.world.resident.textures.target(tools.graph, self.world.scene, handle)?;
            let canvas = texture_canvases.entry(handle).or_insert_with(|| {
                let image =
                    tools.graph.image("texture canvas", ImageDesc::new(texture.desc().size, Textures::RENDERED_FORMAT));
                Canvas { image, output: Output::Display, has_contents: false, depths: Vec::new() }
            });
            self.stack(tools.lend(), stack, canvas)?;
            canvas.ensure_contents(tools.graph);
            tools.graph.copy_image("update texture", canvas.image, texture);
            tools.graph.generate_mips("update texture", texture);
            tools.cache.texture_draws += 1;
        }
        canvas.ensure_contents(tools.graph);
        Ok(())
    }

    fn stack(&mut self, mut tools: Tools, stack: Stack, canvas: &mut Canvas) -> Result<()> {
        let Stack { view, mut settings, overlays } = stack;
        let (corner, size) = view.viewport.in_pixels(canvas.image.desc().size);
        if size.contains(&0) {
            return Ok(());
        }
        let target = Target { image: canvas.image, corner, size };
        settings.render_scale *= self.resolution_scale;
        let (memory, mut tone_mapping) = (self.exposed_memory(self.declared.len(), &settings), settings.tone_mapping);
        tools.graph.enter_group(&label(view));
        let surfaces = canvas.surfaces(
            tools.graph,
            target,
            &settings,
            view.clear,
            exposing(view, &settings, &memory, canvas.output),
        )?;
        let (place, continuity, pre_exposure) = (self.base_views, self.continuity, memory.pre_exposure);
        self.base_views += 1;
        let now = Moment { place, continuity, view, settings: &settings, viewport: size, pre_exposure };
        let past = Past::advance(tools.cache, self.world.scene, now);
        let setup = Setup { view, settings, surfaces, memory, past, mirrors: Default::default() };
        let setup = with_mirrors(&mut tools, self.world, setup)?;
        let mut base = Frame::new(tools, self.world, setup);
        let marks = self.run_pipeline(&mut base, target, None)?;
        let lens = Lens { motion: SoFar(&mut base).motion(), depths: SoFar(&mut base).depths() };
        let mut marks = post::lens_effects(&mut base, lens, marks)?;
        base.remove_jitter();

        let (base_index, mut depth) = (self.declared.len(), base.depth);
        for (overlay, settings) in view.overlays.iter().zip(overlays) {
            ensure!(
                depth.desc().samples == 1 || settings.path == RenderPath::Forward,
                Settings,
                "invalid camera stack: overlay {:?} is not forward, so it cannot draw into a base with MSAA",
                overlay.camera.name
            );
            tone_mapping = settings.tone_mapping;
            base.graph.enter_group(&label(overlay));
            if overlay.clear == Clear::Depth {
                depth = base.graph.image("depth", depth.desc());
                passes::clear(base.graph, None, Some(depth));
            }
            let memory = ViewMemory { pre_exposure: memory.pre_exposure, ..self.memory(self.declared.len() + 1) };
            let surfaces = Surfaces { color: base.color, depth, ..surfaces };
            let setup = Setup {
                view: overlay,
                settings,
                surfaces,
                memory,
                past: past.for_overlay(),
                mirrors: Default::default(),
            };
            let setup = with_mirrors(&mut base.tools(), self.world, setup)?;
            let mut frame = Frame::new(base.tools(), self.world, setup);
            marks = self.run_pipeline(&mut frame, target, marks)?;
            let Frame { color, reports, .. } = frame;
            self.declared.push(DeclaredView {
                name: overlay.camera.name.clone(),
                pre_exposure: memory.pre_exposure,
                reports,
            });
            base.color = color;
            base.graph.leave_group();
        }

        let load = canvas.load_for(target, view.clear);
        post::resolve(&mut base, marks, Ending { target, load, output: canvas.output, curve: tone_mapping });
        debug::gizmos(&mut base, target);
        base.target = Some(target);
        base.run_custom_passes(Point::AfterPost)?;
        base.graph.leave_group();
        canvas.depths.push((target, depth));
        self.declared.insert(
            base_index,
            DeclaredView { name: view.camera.name.clone(), pre_exposure: memory.pre_exposure, reports: base.reports },
        );
        Ok(())
    }

    /// Draws a view, and returns its marks added to those `under` it.
    fn run_pipeline(&mut self, frame: &mut Frame, target: Target, under: Option<Marks>) -> Result<Option<Marks>> {
        match (&frame.view.pipeline, frame.settings.path) {
            _ if frame.settings.debug.show.is_of_gbuffer() => inspect(frame),
            (Some(name), _) => {
                let unknown = || Error::Settings(format!("no pipeline named {name:?} has been added"));
                self.pipelines.get_mut(name).ok_or_else(unknown)?(frame)?;
            }
            (None, RenderPath::Deferred) => deferred(frame)?,
            (None, RenderPath::Forward) => forward(frame)?,
            (None, RenderPath::MultiPass) => classic::multi_pass(frame)?,
            (None, RenderPath::LightVolumes) => classic::light_volumes(frame)?,
            (None, RenderPath::PerObject) => classic::per_object(frame)?,
        }
        // A pipeline returns nothing, and a custom one may leave anything out, even the light that waits to be scattered.
        let made = SoFar(frame);
        let (diffuse, fog, depths) = (made.diffuse(), made.fog(), made.depths());
        shading::subsurface(frame, diffuse);
        if let Some(lists) = frame.lists.clone().filter(|it| frame.settings.debug.count_lights && !it.lack_lights()) {
            debug::count_lights(frame, &lists, &depths);
        }
        if let Some(pixel) = frame.view.inspect.and_then(|pixel| target.rendered_pixel(pixel, frame.size())) {
            let lists = SoFar(frame).lists();
            debug::inspect_pixel(frame, frame.gbuffer, &lists, &depths, pixel);
        }
        self.exports.extend(frame.view.export.then(|| export(frame)));
        Ok(post::marks(frame, &fog, &depths, under))
    }

    fn exposed_memory(&self, index: usize, settings: &Settings) -> ViewMemory {
        match settings.exposure.mode {
            ExposureMode::Manual => ViewMemory { pre_exposure: settings.exposure.stops.exp2(), ..self.memory(index) },
            ExposureMode::Auto => self.memory(index),
        }
    }

    fn memory(&self, index: usize) -> ViewMemory {
        self.memories.get(index).copied().unwrap_or_default()
    }
}

fn exposing(view: &View, settings: &Settings, memory: &ViewMemory, output: Output) -> Exposing {
    let is_metered = settings.exposure.mode == ExposureMode::Auto;
    let white = if is_metered { memory.pre_exposure / (memory.metered * settings.exposure.stops.exp2()) } else { 1.0 };
    // Half floats must hold it, and the colours below it.
    let white = (output == Output::Display).then_some(white.clamp(1.0 / 256.0, 16_384.0));
    Exposing { white, is_metered, is_shared: !view.overlays.is_empty() }
}

fn label(view: &View) -> String {
    format!("camera {}", view.camera.name).trim_end().to_owned()
}
