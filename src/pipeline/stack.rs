//! Declares a whole frame: each base view in order of depth, its overlays, and one resolve to its target.

use std::collections::HashMap;

use super::{
    canvas::Canvas,
    capture::{capture_probes, with_mirrors},
    classic, deferred,
    export::{Exports, export},
    forward,
    inspect::inspect,
    path_traced,
};
use crate::{
    Error, Result,
    cull::Frustum,
    error::ensure,
    gpu::ImageDesc,
    passes::{
        self, Continuity, Exposing, Frame, Moment, Output, Pairing, Past, Point, Reports, Setup, Surfaces, Target,
        Tools, ViewMemory, World, debug,
        post::{self, Ending, Lens, Marks},
        promised::SoFar,
        shading,
    },
    resident::Textures,
    scene::{Handle, Texture},
    settings::{Clear, ExposureMode, RenderPath, Settings, View, Visibility},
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
                Canvas::new(&[image], Output::Display, false)
            });
            self.stack(tools.lend(), stack, canvas)?;
            canvas.ensure_contents(tools.graph);
            tools.graph.copy_image("update texture", canvas.image(), texture);
            tools.graph.generate_mips("update texture", texture);
            tools.cache.texture_draws += 1;
        }
        canvas.ensure_contents(tools.graph);
        Ok(())
    }

    fn stack(&mut self, mut tools: Tools, mut stack: Stack, canvas: &mut Canvas) -> Result<()> {
        let targets = canvas.targets(stack.view);
        if targets[0].size.contains(&0) {
            return Ok(());
        }
        stack.settings.render_scale *= self.resolution_scale;
        tools.graph.enter_group(&label(stack.view));
        let memory = self.exposed_memory(self.declared.len(), &stack.settings);
        if let [left, right] = targets[..] {
            self.both_eyes(tools.lend(), &stack, canvas, [left, right], memory)?;
        } else {
            let setup = self.set_up(&mut tools, &stack, stack.view, canvas, targets[0], memory)?;
            self.draw(tools.lend(), setup, &stack.overlays, canvas, targets[0], Vec::new())?;
        }
        tools.graph.leave_group();
        Ok(())
    }

    /// Declares one eye after the other, and has the graph join their draws.
    fn both_eyes(
        &mut self,
        mut tools: Tools,
        stack: &Stack,
        canvas: &mut Canvas,
        targets: [Target; 2],
        memory: ViewMemory,
    ) -> Result<()> {
        let views = [0, 1].map(|eye| stack.view.for_eye(eye));
        let own = self.memory(self.declared.len() + 1 + stack.overlays.len());
        let right_memory = ViewMemory { pre_exposure: memory.pre_exposure, metered: memory.metered, ..own };
        let left = self.set_up(&mut tools, stack, &views[0], canvas, targets[0], memory)?;
        let mut right = self.set_up(&mut tools, stack, &views[1], canvas, targets[1], right_memory)?;

        let pair = |(left, other): (&View, &View)| {
            let outlook = Frustum::around([left, other].map(|it| Frustum::new(&it.camera, right.surfaces.aspect)));
            let too_wide = || Error::Settings("two eyes must see less than 180 degrees between them".into());
            outlook.map(Pairing::new).ok_or_else(too_wide)
        };
        let cameras = [(&views[0], &views[1])].into_iter().chain(views[0].overlays.iter().zip(&views[1].overlays));
        let mut pairings = cameras.map(pair).collect::<Result<Vec<_>>>()?;
        right.pairing = pair((&views[0], &views[1]))?;
        // A user's code may expect depth to be clear still.
        if stack.view.pipeline.is_none() && tools.custom_passes.iter().all(|it| it.point != Point::BeforeRendering) {
            pairings[0].partner = Some((right.upload_uniform(tools.graph, self.world.scene), right.surfaces.depth));
        }

        let start = tools.graph.pass_count();
        let pairings = self.draw(tools.lend(), left, &stack.overlays, canvas, targets[0], pairings)?;
        let middle = tools.graph.pass_count();
        self.draw(tools.lend(), right, &stack.overlays, canvas, targets[1], pairings)?;
        if stack.settings.drawing.multiview {
            tools.graph.join_eyes(start..middle);
        }
        Ok(())
    }

    /// Clears a base view's images, notes its frame, and draws what its mirrors show.
    fn set_up<'a>(
        &mut self,
        tools: &mut Tools,
        stack: &Stack,
        view: &'a View,
        canvas: &Canvas,
        target: Target,
        memory: ViewMemory,
    ) -> Result<Setup<'a>> {
        let settings = stack.settings.clone();
        let exposing = exposing(view, &settings, &memory, canvas.output);
        let surfaces = canvas.surfaces(tools.graph, target, &settings, view.clear, exposing)?;
        let (place, continuity, pre_exposure) = (self.base_views, self.continuity, memory.pre_exposure);
        self.base_views += 1;
        let now = Moment { place, continuity, view, settings: &settings, viewport: target.size, pre_exposure };
        let (past, (mirrors, pairing)) = (Past::advance(tools.cache, self.world.scene, now), Default::default());
        with_mirrors(tools, self.world, Setup { view, settings, surfaces, memory, past, mirrors, pairing })
    }

    /// Draws a base view and its overlays to a target. In stereo each has a pairing, and leaves one for the next eye.
    fn draw(
        &mut self,
        tools: Tools,
        setup: Setup,
        overlays: &[Settings],
        canvas: &mut Canvas,
        target: Target,
        pairings: Vec<Pairing>,
    ) -> Result<Vec<Pairing>> {
        let (mut pairings, mut handed_on) = (pairings.into_iter(), Vec::new());
        let setup = Setup { pairing: pairings.next().unwrap_or_default(), ..setup };
        let Setup { view, surfaces, memory, past, .. } = setup;
        let mut tone_mapping = setup.settings.tone_mapping;
        let mut base = Frame::new(tools, self.world, setup);
        let marks = self.run_pipeline(&mut base, target, None)?;
        let gbuffer = base.mirrors.images.map(|_| SoFar(&mut base).gbuffer());
        let lens = Lens { motion: SoFar(&mut base).motion(), depths: SoFar(&mut base).depths(), gbuffer };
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
            if base.settings.post_processing && settings.post_processing {
                tone_mapping = settings.tone_mapping;
            }
            base.graph.enter_group(&label(overlay));
            if overlay.clear == Clear::Depth {
                depth = base.graph.image("depth", depth.desc());
                passes::clear(base.graph, None, Some(depth));
            }
            let memory = ViewMemory { pre_exposure: memory.pre_exposure, ..self.memory(self.declared.len() + 1) };
            let surfaces = Surfaces { color: base.color, depth, ..surfaces };
            let setup = Setup {
                view: overlay,
                settings: settings.clone(),
                surfaces,
                memory,
                past: past.for_overlay(),
                mirrors: Default::default(),
                pairing: pairings.next().unwrap_or_default(),
            };
            let setup = with_mirrors(&mut base.tools(), self.world, setup)?;
            let mut frame = Frame::new(base.tools(), self.world, setup);
            marks = self.run_pipeline(&mut frame, target, marks)?;
            let (color, (reports, pairing)) = (frame.color, frame.finish());
            handed_on.push(pairing);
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
        canvas.depths.push((target, depth));
        let (reports, pairing) = base.finish();
        handed_on.insert(0, pairing);
        self.declared.insert(
            base_index,
            DeclaredView { name: view.camera.name.clone(), pre_exposure: memory.pre_exposure, reports },
        );
        Ok(handed_on)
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
            (None, RenderPath::PathTraced) => path_traced(frame)?,
            (None, RenderPath::MultiPass) => classic::multi_pass(frame)?,
            (None, RenderPath::LightVolumes) => classic::light_volumes(frame)?,
            (None, RenderPath::PerObject) => classic::per_object(frame)?,
        }
        if frame.settings.drawing.visibility == Visibility::Rays && frame.primary.is_none() {
            frame.warn("drawing.visibility = rays is for the deferred path, so this view's surfaces are rasterised");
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
        Ok(post::marks(frame, frame.gbuffer, &fog, &depths, under))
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
