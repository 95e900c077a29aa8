//! Builds the pipelines that a scene can need before any frame has to wait for them.
//!
//! Passes choose their own pipelines, so the only sure way to find those is to declare frames. These are *warm-up frames*,
//! from several cameras and under several suppositions, and are never run.

use ash::vk;
use glam::Quat;

use super::Renderer;
use crate::{
    Error, Result,
    gpu::{ImageDesc, shared::LONGEST_EXACT},
    passes::{Cache, Continuity, Output, Shown, Tools, ViewMemory, WarmUp, World, light_bvh::Scope},
    pipeline::{
        canvas::Canvas,
        stack::{Stack, Stacks},
    },
    scene::{Camera, Scene},
    settings::{Eye, Settings, TransparencyMode, View},
};

impl Renderer {
    /// Uploads a scene, and builds in parallel the pipelines that moving frames of it can need with the settings in force,
    /// wherever these views' cameras go. `format` is the target's, which may have two layers if any view has eyes.
    ///
    /// Call it again if the settings change, or the scene gains new kinds of light or material. Custom passes are called
    /// for frames that never run. The next frame starts from a cut.
    pub fn warm_up(&mut self, scene: &Scene, views: &[View], size: [u32; 2], format: vk::Format) -> Result<()> {
        self.finish()?;
        let users_stats = self.stats.clone();
        self.render_offscreen(scene, &[], [1, 1])?;
        self.finish()?;
        self.stats = users_stats;
        let (layer, unbaked) = (ImageDesc::new(size, format), self.unbaked.take());
        let scene = unbaked.as_ref().map_or(scene, |it| &it.scene);
        let mut outcome = self.declare_warm_up_frames(scene, views, &[layer]);
        if outcome.is_ok() && views.iter().any(|view| view.eyes.is_some()) {
            outcome = match self.declare_warm_up_frames(scene, views, &[layer; 2]) {
                // Each eye is twice as wide there, which is no matter to a host that draws them side by side.
                Err(Error::Limit(_) | Error::OutOfMemory(_) | Error::Settings(_)) => Ok(()),
                other => other,
            };
        }
        // What the warm-up frames meant to draw into these was never drawn.
        self.graph.abandon();
        (self.cache, self.unbaked) = (Cache::default(), unbaked);
        outcome.and_then(|()| self.graph.pipelines.compile())
    }

    fn declare_warm_up_frames(&mut self, scene: &Scene, views: &[View], layers: &[ImageDesc]) -> Result<()> {
        let materials = &self.resident.materials;
        let mut shown = vec![Shown::All, Shown::NoOthers];
        for only in scene.materials().filter_map(|(handle, _)| Shown::only(materials, handle.index())) {
            shown.extend((!shown.contains(&only)).then_some(only));
        }
        let may_sample = self.resident.lights.end() > LONGEST_EXACT as usize;
        let scopes = &[Scope::Nowhere, Scope::LongLists, Scope::Everywhere][..if may_sample { 3 } else { 1 }];
        for settings in self.settings_on_the_way() {
            for views in from_all_sides(scene, views.to_vec(), layers[0].size) {
                for (&shown, &scope) in shown.iter().flat_map(|shown| scopes.iter().map(move |scope| (shown, scope))) {
                    self.update_for_warm_up(scene, &views, &settings, layers, WarmUp { shown, scope })?;
                }
            }
        }
        Ok(())
    }

    /// In each volume and in none, and with each way to order transparent surfaces.
    fn settings_on_the_way(&self) -> Vec<Settings> {
        let own = &self.settings;
        let outside =
            Settings { volumes: own.volumes.iter().filter(|it| it.is_global()).cloned().collect(), ..own.clone() };
        let mut all = vec![own.clone(), outside.clone()];
        for volume in own.volumes.iter().filter(|it| !it.is_global()) {
            let mut inside = outside.clone();
            inside.volumes.push(volume.everywhere());
            all.push(inside);
        }
        all.dedup();
        if own.surfaces.transparency == TransparencyMode::Auto && self.resident.materials.summary.any_transparent {
            let mut listed = all.clone();
            all.iter_mut().for_each(|it| it.surfaces.transparency = TransparencyMode::Sorted);
            listed.iter_mut().for_each(|it| it.surfaces.transparency = TransparencyMode::OrderIndependent);
            all.extend(listed);
        }
        all
    }

    /// Declares a frame after a cut and one that follows on, which between them have every state of a view's memory.
    fn update_for_warm_up(
        &mut self,
        scene: &Scene,
        views: &[View],
        settings: &Settings,
        layers: &[ImageDesc],
        warm_up: WarmUp,
    ) -> Result<()> {
        let has_loop_limit = self.graph.gpu.quirks.loop_budget.is_some();
        let least_scale = if settings.dynamic_resolution.enabled { 0.9 } else { 1.0 };
        for (cut, resolution_scale, trace_passes) in [(true, 1.0, 1), (false, 1.0, 1), (false, least_scale, 4)] {
            let views: Vec<_> = views.iter().map(|view| View { cut, ..view.clone() }).collect();
            let stacks = Stack::in_order(&views, settings)?;
            let memory =
                ViewMemory { trace_passes: if has_loop_limit { trace_passes } else { 1 }, ..ViewMemory::default() };
            let memories = vec![memory; views.iter().map(|view| 2 * (1 + view.overlays.len())).sum()];
            self.begin(false)?;
            let graph = &mut self.graph;
            let images = layers.iter().map(|&it| graph.checked_image("target", it)).collect::<Result<Vec<_>>>()?;
            let buffers = self.resident.update_for_warm_up(graph, scene, self.host_lights.as_ref())?;
            let mut stacks_so_far = Stacks {
                continuity: Continuity::Moving,
                resolution_scale,
                base_views: 0,
                world: &World { scene, resident: &self.resident, buffers, warm_up: Some(warm_up) },
                settings,
                pipelines: &mut self.pipelines,
                memories: &memories,
                declared: Vec::new(),
                exports: Vec::new(),
            };
            let tools = Tools { graph, cache: &mut self.cache, custom_passes: &mut self.custom_passes };
            stacks_so_far.declare(tools, stacks, Canvas::new(&images, Output::Display, false))?;
            self.graph.discard()?;
        }
        Ok(())
    }
}

/// The views as they are, seeing all of the scene, and seeing none of it.
fn from_all_sides(scene: &Scene, views: Vec<View>, [width, height]: [u32; 2]) -> Vec<Vec<View>> {
    let Some(bounds) = scene.bounds() else { return vec![views] };
    let whole = Camera::framing(&bounds, 1.0, width as f32 / height as f32);
    let rotation = whole.rotation * Quat::from_rotation_y(std::f32::consts::PI);
    let away = Camera { rotation, position: whole.position.lerp(bounds.center(), -3.0), ..whole.clone() };
    let through = |camera: &Camera| {
        let mut views = views.clone();
        for view in &mut views {
            // Eyes with poses and lenses of their own would see something else, or with this lens too much.
            view.eyes = view.eyes.map(|_| Eye::parallel(1e-3 * bounds.size().length()));
            view.overlays.iter_mut().for_each(|it| it.eyes = None);
            let cameras = view.overlays.iter_mut().map(|it| &mut it.camera).chain([&mut view.camera]);
            cameras.for_each(|own| *own = Camera { name: std::mem::take(&mut own.name), ..camera.clone() });
        }
        views
    };
    vec![through(&whole), through(&away), views]
}
