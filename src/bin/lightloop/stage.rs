//! From options to a scene, its views and its settings.

use std::sync::Arc;

use anyhow::{Context, Result};
use lightloop::{
    Renderer,
    glam::vec3,
    import::{Animator, Config, load_color_tables, load_environment},
    scene::{Bake, Bounds, Camera, LightShape, Scatter, Scene},
    settings::{ExposureMode, Eye, FogMode, ListMode, Overrides, Preset, RenderPath, Settings, SkyMode, View},
    staging::{Staging, has_emission, is_lit_by_emission},
};

use crate::{
    case::Case,
    drift::Drift,
    load::{Layout, choose_camera, load_scene, swept_bounds},
    options::{DEFAULT_SEED, Options},
    output::note,
    progress,
};

/// A loaded scene that generated lights can be swapped in and out of.
#[derive(Clone)]
pub struct Stage {
    pub scene: Scene,
    options: Options,
    file_settings: Overrides,
    bake: Option<Arc<Bake>>,
    /// Where generated lights go.
    layout: Layout,
    pub light_bounds: Bounds,
    staging: Staging,
    /// The camera that the options chose.
    pub camera: Camera,
    /// For each of `cameras_of`, the place of the scene's camera that it moves with.
    followed: Vec<Option<usize>>,
    animator: Animator,
    /// The settings file's views, if it has any.
    views: Vec<View>,
    scatter: Option<Scatter>,
    generated: Drift,
}

impl Stage {
    pub fn load(options: &Options) -> Result<Self> {
        let config = options.config.as_ref().map(Config::load).transpose()?.unwrap_or_default();
        let bake = options.baked.as_ref().map(Bake::load).transpose()?.map(Arc::new);
        let (mut scene, animator, layout) = load_scene(options)?;
        let slab = if let Layout::Slab(slab) = layout { Some(slab) } else { None };
        let whole = swept_bounds(options, &mut scene, &animator)?;
        animator.apply(&mut scene, options.time)?;
        let mut staging = Staging::new(&scene, whole);
        let mut camera = choose_camera(options, &scene, &staging.frame())?;
        let mut views = config.apply(&mut scene, &camera)?;
        if options.make_levels && scene.make_levels()? == 0 {
            note("warning: --make-levels found no mesh that it could simplify");
        }
        let chosen = options.eye.is_none().then(|| source_of(&scene, &camera, None)).flatten();
        let of_views = cameras_of(&mut camera, &mut views).skip(1).map(|camera| source_of(&scene, camera, chosen));
        let followed = [chosen].into_iter().chain(of_views).collect();
        options.set.iter().try_for_each(|set| load_color_tables(&mut scene, set, "".as_ref()))?;
        if let Some(path) = &options.env {
            scene.set_environment(Some(load_environment(path)?))?;
            if options.preset == Preset::Bare {
                note("warning: --preset bare has no sky, so --env needs --set sky.mode=hdri to show");
            }
        }
        let aspect = options.aspects().next().unwrap_or(1.0);
        staging.measure(&scene, &camera, aspect);
        staging.subject = slab.unwrap_or(staging.subject);
        Ok(Self {
            scene,
            options: options.clone(),
            file_settings: config.settings,
            bake,
            layout,
            light_bounds: slab.unwrap_or(whole),
            staging,
            camera,
            followed,
            animator,
            views,
            scatter: None,
            generated: Drift::default(),
        })
    }

    /// Loads the scene for a command that draws one picture. A model that has no lights gets some.
    pub fn for_picture(options: &Options) -> Result<(Self, Case)> {
        let (mut stage, case) = Self::at_rest(options, options.baked.is_some())?;
        stage.use_bake(&case)?;
        stage.set_time(options.time)?;
        Ok((stage, case))
    }

    /// The same with every generated light at its home.
    pub fn for_bake(options: &Options) -> Result<(Self, Case)> {
        Self::at_rest(options, true)
    }

    fn at_rest(options: &Options, is_baked: bool) -> Result<(Self, Case)> {
        let (case, mut stage) = (options.only_case()?, Self::load(options)?);
        let has_no_lights = stage.light_count() == 0 && options.lights.is_empty() && case.scatter.count == 0;
        if has_no_lights && is_baked {
            stage.light_for_bake()?;
        } else if has_no_lights && !stage.is_lit_by_glow(&case)? {
            if options.preset == Preset::Bare {
                note("warning: the scene has no lights, and --preset bare adds none; try --lights 100");
            } else if stage.scene.environment().is_none() {
                stage.staging.add_lights(&mut stage.scene, &stage.camera)?;
            }
        }
        let has_sun = stage.scene.lights().any(|(_, light)| light.shape == LightShape::Directional);
        if !has_sun && stage.settings(&case)?.sky.mode == SkyMode::Procedural {
            note("warning: a procedural sky is lit by a directional light, and the scene has none, so it gets one");
            stage.staging.add_daylight(&mut stage.scene)?;
        }
        if stage.scene.bounds().is_none() {
            note("warning: the scene has nothing to draw");
        }
        stage.warn_of_idle_options(std::slice::from_ref(&case), case.scatter.count > 0)?;
        stage.generate(&case.scatter)?;
        Ok((stage, case))
    }

    /// Those of particles too.
    pub fn light_count(&self) -> usize {
        self.scene.light_count() + self.scene.particle_light_count()
    }

    /// A bake holds for any camera and preset, so what a model with no lights gets depends on neither.
    pub fn light_for_bake(&mut self) -> Result<()> {
        let glows = is_lit_by_emission(&self.scene);
        if self.scene.light_count() > 0 || self.scene.environment().is_some() || glows {
            Ok(())
        } else {
            Ok(self.staging.add_daylight(&mut self.scene)?)
        }
    }

    /// Attaches the bake that the options name, and warns if the scene has changed since.
    pub fn use_bake(&mut self, case: &Case) -> Result<()> {
        let Some((bake, folder)) = self.bake.clone().zip(self.options.baked.as_ref().map(|it| it.display())) else {
            return Ok(());
        };
        self.scene.set_bake(Some(bake.clone())).with_context(|| format!("{folder}"))?;
        let changes = bake.changes(&self.scene, &self.settings(case)?);
        if !changes.is_empty() {
            note(format_args!("warning: the bake in {folder} is out of date: {}", changes.join(", ")));
        }
        if case.scatter.count > 0 && (case.moving || self.options.time != 0.0) {
            note("warning: generated lights move with time, and a bake holds their light as it is at time 0");
        }
        Ok(())
    }

    /// Whether emissive surfaces are to light a bake. They do under any preset, unless they are known to be fittings.
    pub fn bakes_glows(&self, case: &Case) -> Result<bool> {
        let is_named =
            [&self.file_settings].into_iter().chain(&self.options.set).any(|it| it.contains("lighting.emissive"));
        Ok(if is_named { self.settings(case)?.lighting.emissive } else { !self.options.is_showcase() })
    }

    /// Whether emissive surfaces are to be the only light. A preset alone makes them so only if they are bright enough.
    fn is_lit_by_glow(&self, case: &Case) -> Result<bool> {
        let settings = self.settings(case)?;
        let is_asked_for = settings.lighting.emissive && !Settings::preset(self.options.preset).lighting.emissive;
        Ok(settings.has_emissive_light()
            && has_emission(&self.scene)
            && (is_asked_for || is_lit_by_emission(&self.scene)))
    }

    /// Warns of options and settings that change none of the cases.
    pub fn warn_of_idle_options(&self, cases: &[Case], generates_lights: bool) -> Result<()> {
        let (views, all) = (self.views(), cases.iter().map(|case| self.settings(case)).collect::<Result<Vec<_>>>()?);
        let views = || views.iter().flat_map(|view| view.overlays.iter().chain([view]));
        for name in all[0].cameras.keys() {
            if !views().map(|view| &view.camera).chain(&self.scene.cameras).any(|camera| camera.name == *name) {
                note(format_args!("warning: there are settings for camera {name:?}, but no camera has that name"));
            }
        }
        let used = || all.iter().flat_map(|settings| views().filter_map(|view| settings.for_view(view).ok()));
        if all[0].forward.msaa > 1 && !used().any(|own| own.path == RenderPath::Forward) {
            note("warning: forward.msaa does nothing on the deferred path; add --path forward");
        }
        if !generates_lights && cases.iter().any(|case| case.scatter != Scatter::new(0, DEFAULT_SEED)) {
            note("warning: --seed, --spots, --overlap, --clumps and --shadowed shape generated lights; add --lights");
        } else if self.options.shadowed.iter().any(|&share| share > 0.0) && !used().any(|own| own.shadows.enabled) {
            note("warning: --shadowed does nothing while shadows are off; add --set shadows.enabled=true");
        }
        let any_casts = self.scene.lights().any(|(_, it)| it.shadow.is_some())
            || self.scene.particle_light_count() > 0
            || self.options.casts_by_default()
            || cases.iter().any(|case| case.scatter.shadow_share > 0.0);
        let traces = |own: Settings| own.shadows.enabled && (any_casts || own.lighting.emissive);
        if cases.iter().any(|case| case.settings.contains_key("shadows.tracer")) && !used().any(traces) {
            note("warning: --tracer does nothing while no light casts shadows; see --shadowed and shadows.enabled");
        }
        if used().any(|own| !own.light_lists.fine_pruning && own.light_lists.mode == ListMode::Cluster) {
            note("warning: only FPTL has fine pruning, so turning it off does nothing to cluster lists");
        }
        Ok(())
    }

    /// Stops the chosen camera, and the views that share its place, from moving with the animation.
    #[cfg(feature = "viewer")]
    pub fn release_camera(&mut self) {
        let chosen = self.followed[0];
        self.followed.iter_mut().filter(|it| **it == chosen).for_each(|it| *it = None);
    }

    pub fn views(&self) -> Vec<View> {
        self.views_with_eyes(self.options.stereo)
    }

    pub fn views_with_eyes(&self, distance: Option<f32>) -> Vec<View> {
        let mut views = if self.views.is_empty() { vec![self.camera.clone().into()] } else { self.views.clone() };
        if let Some(metres) = distance {
            views.iter_mut().filter(|it| it.texture.is_none()).for_each(|it| it.eyes = Some(Eye::parallel(metres)));
        }
        views
    }

    /// The preset, then the settings file, then `--set`, then the case's own.
    pub fn settings(&self, case: &Case) -> Result<Settings> {
        let mut settings = Settings::preset(self.options.preset);
        if self.options.preset != Preset::Bare {
            self.suit_to_scene(&mut settings);
        }
        [&self.file_settings].into_iter().chain(&self.options.set).try_for_each(|it| settings.apply(it))?;
        settings.apply(&case.overrides()?)?;
        settings.path_tracing.samples = self.options.samples.unwrap_or(settings.path_tracing.samples);
        settings.debug.show = self.options.show.unwrap_or(settings.debug.show);
        Ok(settings)
    }

    /// Defaults that depend on what is being shown.
    fn suit_to_scene(&self, settings: &mut Settings) {
        if self.options.is_city() {
            return suit_to_city(settings);
        }
        if self.options.is_showcase() {
            (settings.sky.mode, settings.reflections.screen_space) = (SkyMode::Procedural, true);
            (settings.fog.mode, settings.fog.density, settings.fog.height_falloff) = (FogMode::Volumetric, 0.003, 0.25);
            settings.fog.anisotropy = 0.3;
            // What glows there are the fittings of lights.
            settings.lighting.emissive = false;
        }
        if self.options.is_gallery() {
            settings.sky.mode = SkyMode::Procedural;
        }
        self.staging.suit(&self.scene, &self.camera, settings);
        if self.options.is_showcase() {
            settings.fog.distance = 20.0;
        }
        if let Some(target) = self.options.target {
            settings.depth_of_field.focus_distance = self.camera.position.distance(target).clamp(1e-6, 1e9);
        }
    }

    /// Puts a case's settings in force, and bakes the probe volume if there is one that they use.
    pub fn prepare(&mut self, renderer: &mut Renderer, case: &Case) -> Result<()> {
        renderer.set_settings(self.settings(case)?)?;
        if renderer.settings().lighting.probe_volume
            && renderer.settings().path != lightloop::settings::RenderPath::PathTraced
            && self.scene.probe_volume().is_some_and(|it| it.radiance.is_none())
        {
            let bar = progress::bar("baking the probe volume", 100);
            renderer.bake_probe_volume(&mut self.scene, |done| bar.set_position((done * 100.0) as u64))?;
            bar.finish_and_clear();
        }
        Ok(())
    }

    /// Replaces the generated lights.
    pub fn generate(&mut self, scatter: &Scatter) -> Result<()> {
        if self.scatter.as_ref() == Some(scatter) {
            return Ok(());
        }
        self.scatter = None;
        // Last first, so that the new lights take the same slots in order.
        self.generated.lights.drain(..).rev().try_for_each(|handle| self.scene.remove_light(handle).map(drop))?;
        let lights = match &self.layout {
            Layout::Hotel => self.scene.light_hotel(scatter)?,
            Layout::Fountain => self.scene.light_fountain(scatter).map(|()| Vec::new())?,
            Layout::City(city) => city.light(&mut self.scene, scatter)?,
            Layout::Throughout | Layout::Slab(_) => self.scene.scatter_lights(&self.light_bounds, scatter)?,
        };
        // The hotel's lights stay in their rooms.
        self.generated = Drift::new(&self.scene, lights, if self.options.is_hotel() { 0.08 } else { f32::MAX })?;
        self.scatter = Some(scatter.clone());
        Ok(())
    }

    pub fn is_animated(&self) -> bool {
        self.animator.duration() > 0.0
    }

    /// Plays the animations, and moves each generated light along its own small loop, which starts at its home.
    pub fn set_time(&mut self, seconds: f32) -> Result<()> {
        self.scene.time = seconds;
        if let Layout::City(city) = &self.layout {
            return Ok(city.drive(&mut self.scene, seconds)?);
        }
        if self.is_animated() {
            let lenses: Vec<_> = self.scene.cameras.iter().map(|camera| camera.projection).collect();
            self.animator.apply(&mut self.scene, seconds)?;
            for (camera, place) in cameras_of(&mut self.camera, &mut self.views).zip(&self.followed) {
                if let Some((moved, lens)) = place.map(|place| (&self.scene.cameras[place], lenses[place])) {
                    // One that was given a lens of its own keeps it.
                    camera.projection = if camera.projection == lens { moved.projection } else { camera.projection };
                    (camera.position, camera.rotation) = (moved.position, moved.rotation);
                }
            }
        }
        self.generated.apply(&mut self.scene, seconds)
    }
}

fn suit_to_city(settings: &mut Settings) {
    (settings.lighting.emissive, settings.reflections.screen_space) = (true, true);
    (settings.exposure.mode, settings.exposure.stops) = (ExposureMode::Manual, -3.5);
    (settings.sky.zenith, settings.sky.horizon) = (vec3(0.1, 0.2, 0.6), vec3(1.3, 0.9, 1.8));
    (settings.sky.ground, settings.sky.ambient) = (vec3(0.3, 0.2, 0.2), 0.6);
    (settings.fog.mode, settings.fog.density, settings.fog.color) = (FogMode::Exponential, 0.003, vec3(1.3, 1.0, 1.7));
    (settings.reflections.max_roughness, settings.bloom.intensity) = (0.5, 0.07);
    // Even with `high`: a software driver's anisotropic filter takes minutes a frame here.
    settings.anisotropy = 0;
}

fn cameras_of<'a>(chosen: &'a mut Camera, views: &'a mut [View]) -> impl Iterator<Item = &'a mut Camera> {
    let of_view = |view: &'a mut View| view.overlays.iter_mut().map(|it| &mut it.camera).chain([&mut view.camera]);
    [chosen].into_iter().chain(views.iter_mut().flat_map(of_view))
}

/// The place of the scene's camera that `copy` was made from. A view can rename its copy, so names only break ties.
fn source_of(scene: &Scene, copy: &Camera, likeliest: Option<usize>) -> Option<usize> {
    let cameras = scene.cameras.iter().enumerate();
    let alike = cameras.filter(|(_, it)| (it.position, it.rotation) == (copy.position, copy.rotation));
    alike.min_by_key(|(place, it)| (it.name != copy.name, Some(*place) != likeliest)).map(|(place, _)| place)
}
