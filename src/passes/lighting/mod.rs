//! Binds all that the light loop reads, and switches off all that this view lacks.

use glam::{Mat3, UVec3, Vec3};

use crate::{
    Result,
    gpu::shared::Indirect,
    graph::{ImageId, Program, Resource},
    passes::{
        Frame, LightLists,
        environment::{ProbeMaps, fgd_table, sky_maps},
        light_bvh::Sampler,
        light_list::{self, Windows},
        ray::{Tracer, Tracers},
        shadow_map::Shadows,
    },
    resident::Features,
    scene::{ProbeVolume, spheres::ItemKind},
    settings::{FogMode, SkyMode},
};

/// The shares of its traced lights, and of the sun, that reach each pixel of a G-buffer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shares {
    pub(crate) lights: Option<ImageId>,
    pub(crate) sun: Option<ImageId>,
}

/// The filtered light of a G-buffer's sampled lights and emissive triangles.
#[derive(Clone, Copy, Debug)]
pub struct Sampled {
    pub(crate) diffuse: ImageId,
    pub(crate) specular: ImageId,
}

/// All that lights a view's surfaces, besides the sky and probes, which the view has anyway.
#[derive(Clone, Debug)]
pub struct Lighting {
    pub(crate) lists: LightLists,
    shadows: Shadows,
    occlusion: Option<ImageId>,
    sun_mask: Option<ImageId>,
    traced_shares: Option<Shares>,
    sampled: Option<Sampled>,
}

impl Lighting {
    /// From what the passes of those names made.
    pub fn new(lists: LightLists, shadows: Shadows, occlusion: Option<ImageId>, sun_mask: Option<ImageId>) -> Self {
        Self { lists, shadows, occlusion, sun_mask, traced_shares: None, sampled: None }
    }

    /// For the points of paths, which are not on screen and trace every shadow.
    pub(crate) fn for_paths(frame: &mut Frame, tracer: Tracer) -> Self {
        Self::new(light_list::for_paths(frame, &tracer), Shadows { maps: None, tracer: Some(tracer) }, None, None)
    }

    /// With what [`shadow::trace`](crate::passes::shadow::trace()) made. Without it, each point traces its own lights as
    /// it is shaded, and nothing filters the noise.
    pub fn with_traced(self, traced_shares: Option<Shares>) -> Self {
        Self { traced_shares, ..self }
    }

    /// With what [`sampling::sample`](crate::passes::sampling::sample) made. Without it, each point samples for itself.
    pub fn with_sampled(self, sampled: Option<Sampled>) -> Self {
        Self { sampled, ..self }
    }

    pub(crate) fn windows(&self) -> Windows {
        let traces_in_place = (self.shadows.are_traced() && self.lists.any_traced() && self.traced_shares.is_none())
            || (self.lists.are_sampled() && self.sampled.is_none());
        if traces_in_place { self.lists.windows.for_tracing() } else { self.lists.windows }
    }

    /// For points other than those in depth, which FPTL lists and the screen's own masks say nothing about.
    pub(crate) fn off_the_depth_buffer(&self) -> Self {
        Self::new(self.lists.clusters(), self.shadows.clone(), None, None)
    }

    /// Binds what `lib/light_loop.glsl` declares: lists, shadows, sky, probes and occlusion.
    pub fn bind(&self, frame: &mut Frame, program: Program) -> Program {
        self.bind_for(frame, program, Tracers::Surfaces)
    }

    pub(crate) fn bind_for(&self, frame: &mut Frame, program: Program, who: Tracers) -> Program {
        let (sampler, tracer) = (self.lists.sampler.as_ref(), self.shadows.tracer.as_ref());
        let shares = self.traced_shares.unwrap_or_default();
        let is_on_screen = self.traced_shares.is_some() || self.sampled.is_some();
        let filters_cascades = self.sun_mask.is_none() || frame.depth.desc().samples > 1;
        let program = (self.shadows.bind(frame, self.lists.bind(program)))
            .with(|program| Sampler::bind(sampler, tracer, frame, program, who))
            .bind("sampled_diffuse", self.sampled.map(|it| it.diffuse))
            .bind("sampled_specular", self.sampled.map(|it| it.specular))
            .constant("SCREEN_SAMPLES", self.sampled.is_some())
            .bind("traced_shares", shares.lights)
            .bind("sun_shares", shares.sun)
            .constant("LIGHT_SHARES", shares.lights.is_some())
            .constant("SUN_SHARES", shares.sun.is_some())
            .constant("SCREEN_SHARES", self.traced_shares.is_some())
            .constant("SEARCHES_PIXELS", is_on_screen && frame.depth.desc().samples > 1)
            .bind("sun_mask", self.sun_mask)
            .bind("screen_occlusion", self.occlusion)
            .constant("SUN_MASK", self.sun_mask.is_some())
            .constant("SUN_CASCADES", self.shadows.has_sun() && filters_cascades)
            .constant("SCREEN_OCCLUSION", self.occlusion.is_some());
        frame.bind_indirect(program.clone(), &self.lists).unwrap_or_else(|error| {
            frame.graph.fail(error);
            program
        })
    }
}

impl Frame<'_> {
    /// The uniform of `environment/sample.glsl`, given the nits that a stored 1 stands for in the sky's maps.
    pub(in crate::passes) fn indirect_record(&self, sky_scale: f32) -> Indirect {
        let (sky, volume) = (&self.settings.sky, self.baked_volume());
        // A procedural sky stays where its sun is.
        let turn = if sky.mode == SkyMode::Hdri { -sky.rotation.to_radians() } else { 0.0 };
        let sky_scale = sky_scale * sky.intensity * self.memory.pre_exposure;
        let volume_first = self.world.buffers.baked.volume_first;
        Indirect {
            sky_from_view: Mat3::from_rotation_y(turn) * self.frustum.view_from_world.transpose(),
            sky_scale,
            ambient_scale: sky_scale * sky.ambient,
            map_size: self.settings.reflections.size,
            volume_from_eye: volume.map_or(Vec3::ZERO, |volume| volume.bounds.min - self.frustum.eye),
            cell_size: volume.map_or(Vec3::ONE, ProbeVolume::cell_size),
            cells: volume.map_or(UVec3::ONE.into(), |volume| volume.cells),
            volume_first,
            walls_first: volume_first + volume.map_or(0, |volume| 18 * volume.cells.iter().product::<u32>()),
            // Nothing else has the lights that are left wholly to a bake.
            volume_fade: if self.scene().baked.any_withheld { 0.0 } else { 2.0 },
            mirror_count: self.mirrors.seen.len() as u32,
        }
    }

    fn bind_indirect(&mut self, program: Program, lists: &LightLists) -> Result<Program> {
        let sky = if self.has_sky_light() { sky_maps(self)? } else { None };
        let (has_volume, has_probes) = (self.baked_volume().is_some(), lists.has(ItemKind::Probe));
        let has_ambient = sky.is_some() || has_volume || has_probes || !self.scene().baked.instances.is_empty();
        let has_areas = lists.has(ItemKind::Area) || lists.sampler.as_ref().is_some_and(Sampler::has_areas);
        let compensates = self.settings.lighting.multiple_scattering;
        let for_materials = self.materials().any_transparent || self.materials().opaque.contains(Features::SHEEN);
        let needs_fgd =
            has_ambient || has_areas || compensates || for_materials || self.settings.reflections.screen_space;
        let fgd = needs_fgd.then(|| fgd_table(self)).transpose()?;
        let probes = self
            .cache
            .peek::<ProbeMaps>()
            .filter(|_| has_probes)
            .map(|maps| self.graph.import_image("probe reflections", &maps.image));
        let record = self.indirect_record(sky.map_or(0.0, |sky| sky.scale));
        let (fog, has_walls) = (&self.settings.fog, self.baked_volume().is_some_and(|it| it.walls().is_some()));
        Ok((self.world.buffers.baked.bind(program))
            .bind("indirect", has_ambient.then(|| self.graph.upload("indirect light", &[record])))
            .bind("sky_maps", sky.map(|sky| Resource::Filtered(sky.maps)))
            .bind("sky_harmonics", sky.map(|sky| sky.harmonics))
            .bind("probe_maps", probes.map(Resource::Filtered))
            .bind("mirror_pictures", self.mirrors.pictures.map(Resource::Filtered))
            .bind("fgd_table", fgd.map(Resource::Filtered))
            .bind("patterns", self.world.buffers.patterns)
            .constant("AMBIENT", has_ambient)
            .constant("SKY_LIGHT", sky.is_some())
            .constant("VOLUME", has_volume)
            .constant("VOLUME_WALLS", has_walls)
            .constant("PLANAR_PROBES", has_probes && self.scene().planar_probes.len() > 0 && !self.mirrors.is_in_one())
            .constant("FOG_DIMS", fog.dims_lights && matches!(fog.mode, FogMode::Exponential | FogMode::Volumetric))
            .constant("MULTIPLE_SCATTERING", compensates)
            .constant("PATTERNS", self.scene().cookies.len() + self.scene().profiles.len() > 0))
    }
}
