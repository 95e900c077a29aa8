//! Binds all that the light loop reads, and switches off all that this view lacks.

use glam::{Mat3, UVec3, Vec3};

use crate::{
    Result,
    gpu::shared::{Indirect, ShadowBias},
    graph::{Program, Resource},
    passes::{
        Frame, LightLists,
        indirect::{fgd_table, ltc_table, sky_maps},
    },
    resident::Features,
    scene::{ProbeVolume, spheres::ItemKind},
    settings::{ShadowFilter, SkyMode},
};

impl Frame<'_> {
    /// Binds what `lib/light_loop.glsl` declares: lists, shadows, sky, probes and occlusion.
    pub fn bind_lighting(&mut self, program: Program, lists: &LightLists) -> Program {
        let program = self.bind_shadows(lists.bind(program));
        self.bind_indirect(program.clone(), lists).unwrap_or_else(|error| {
            self.graph.fail(error);
            program
        })
    }

    /// Binds what `lib/shadows.glsl` declares.
    pub(crate) fn bind_shadows(&mut self, program: Program) -> Program {
        let (settings, plan) = (&self.settings.shadows, self.shadows.as_ref().filter(|plan| plan.is_drawn));
        let bias = ShadowBias { normal: settings.normal_bias, slope: settings.slope_bias };
        program
            .bind("shadow_atlas", plan.map(|plan| plan.atlas))
            .bind("shadow_tiles", plan.map(|plan| plan.tiles))
            .bind("shadow_bias", plan.map(|_| self.graph.upload("shadow bias", &[bias])))
            .bind("sun_mask", self.sun_mask)
            .constant("SHADOWS", plan.is_some())
            .constant("PCF", settings.filter == ShadowFilter::Pcf)
            .constant("CONTACT_HARDENING", settings.filter == ShadowFilter::ContactHardening)
            .constant("SUN_MASK", self.sun_mask.is_some())
            .constant(
                "SUN_CASCADES",
                plan.is_some_and(|it| it.sun.is_some()) && (self.sun_mask.is_none() || self.depth.desc().samples > 1),
            )
    }

    /// For lighting points other than those in depth, which the screen's own masks say nothing about.
    pub(crate) fn off_the_depth_buffer(&self, program: Program) -> Program {
        let has_cascades = self.shadows.as_ref().is_some_and(|plan| plan.is_drawn && plan.sun.is_some());
        program.constant("SCREEN_OCCLUSION", false).constant("SUN_MASK", false).constant("SUN_CASCADES", has_cascades)
    }

    pub(crate) fn has_shadows(&self) -> bool {
        self.shadows.as_ref().is_some_and(|plan| plan.is_drawn)
    }

    pub(crate) fn wants_ambient_occlusion(&self) -> bool {
        let has_probes = self.settings.reflections.probes && self.scene().probes.len() > 0;
        self.settings.ambient_occlusion.enabled && (self.has_sky_light() || self.baked_volume().is_some() || has_probes)
    }

    fn has_sky_light(&self) -> bool {
        self.settings.sky.mode != SkyMode::Off && self.settings.sky.ambient > 0.0
    }

    fn baked_volume(&self) -> Option<&ProbeVolume> {
        self.scene().probe_volume().filter(|volume| self.settings.lighting.probe_volume && volume.radiance.is_some())
    }

    /// The uniform of `lib/environment.glsl`, given the nits that a stored 1 stands for in the sky's maps.
    pub(super) fn indirect_record(&self, sky_scale: f32) -> Indirect {
        let (sky, volume) = (&self.settings.sky, self.baked_volume());
        // A procedural sky stays where its sun is.
        let turn = if sky.mode == SkyMode::Hdri { -sky.rotation.to_radians() } else { 0.0 };
        let sky_scale = sky_scale * sky.intensity * self.memory.pre_exposure;
        Indirect {
            sky_from_view: Mat3::from_rotation_y(turn) * self.frustum.view_from_world.transpose(),
            sky_scale,
            ambient_scale: sky_scale * sky.ambient,
            map_size: self.settings.reflections.size,
            volume_from_eye: volume.map_or(Vec3::ZERO, |volume| volume.bounds.min - self.frustum.eye),
            cell_size: volume.map_or(Vec3::ONE, ProbeVolume::cell_size),
            cells: volume.map_or(UVec3::ONE.into(), |volume| volume.cells),
        }
    }

    fn bind_indirect(&mut self, program: Program, lists: &LightLists) -> Result<Program> {
        let sky = if self.has_sky_light() { sky_maps(self)? } else { None };
        let (has_volume, has_probes) = (self.baked_volume().is_some(), lists.has(ItemKind::Probe));
        let (has_ambient, has_areas) = (sky.is_some() || has_volume || has_probes, lists.has(ItemKind::Area));
        let compensates = self.settings.lighting.multiple_scattering;
        let for_materials = self.materials().any_transparent || self.materials().opaque.contains(Features::SHEEN);
        let needs_fgd =
            has_ambient || has_areas || compensates || for_materials || self.settings.reflections.screen_space;
        let fgd = needs_fgd.then(|| fgd_table(self)).transpose()?;
        let ltc = has_areas.then(|| ltc_table(self)).transpose()?;
        let probes = self
            .cache
            .probes
            .peek()
            .filter(|_| has_probes)
            .map(|maps| self.graph.import_image("probe reflections", &maps.image));
        let record = self.indirect_record(sky.map_or(0.0, |sky| sky.scale));
        Ok(program
            .bind("indirect", has_ambient.then(|| self.graph.upload("indirect light", &[record])))
            .bind("sky_maps", sky.map(|sky| Resource::Filtered(sky.maps)))
            .bind("sky_harmonics", sky.map(|sky| sky.harmonics))
            .bind("probe_maps", probes.map(Resource::Filtered))
            .bind("volume_radiance", self.world.buffers.volume)
            .bind("screen_occlusion", self.ambient_occlusion)
            .bind("fgd_table", fgd.map(Resource::Filtered))
            .bind("ltc_table", ltc.map(Resource::Filtered))
            .bind("patterns", self.world.buffers.patterns)
            .constant("AMBIENT", has_ambient)
            .constant("SKY_LIGHT", sky.is_some())
            .constant("VOLUME", has_volume)
            .constant("SCREEN_OCCLUSION", self.ambient_occlusion.is_some())
            .constant("MULTIPLE_SCATTERING", compensates)
            .constant("PATTERNS", self.scene().cookies.len() + self.scene().profiles.len() > 0))
    }
}
