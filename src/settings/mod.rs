//! What is switched on, and how well.
//!
//! Settings come in layers. [`Limits`] bound what the pipeline may do, the rest of [`Settings`] is the default
//! for every camera, [`Volume`]s change those defaults by where a camera is, and [`Overrides`] change them for one camera.
//! Every field has a key of the same name in TOML.

mod choices;
mod effects;
mod eye;
mod groups;
mod keys;
mod overrides;
mod view;
mod volume;

use std::collections::BTreeMap;

use glam::Vec3;

pub(crate) use self::keys::{line_of, nearest};
pub use self::{
    choices::*,
    effects::*,
    eye::Eye,
    groups::*,
    overrides::Overrides,
    view::{Clear, View, Viewport},
    volume::Volume,
};
use crate::{Result, error::ensure};

/// The frames after which the jitter of temporal upscaling repeats.
pub(crate) const UPSCALING_FRAMES: u32 = 32;

impl Settings {
    /// The settings of a preset.
    pub fn preset(preset: Preset) -> Self {
        let mut settings = Self::default();
        match preset {
            Preset::Bare => {
                (settings.sky.mode, settings.shadows.enabled, settings.culling.occlusion) =
                    (SkyMode::Off, false, false);
                (settings.lighting.multiple_scattering, settings.lighting.probe_volume) = (false, false);
                (settings.ambient_occlusion.enabled, settings.reflections.probes) = (false, false);
                settings.leave_out_effects();
                (settings.exposure.adaptation, settings.lighting.sampling) = (0.0, Sampling::Off);
                settings.anisotropy = 1;
            }
            Preset::Fast | Preset::Default => {}
            Preset::High => {
                (settings.anti_aliasing, settings.anisotropy, settings.surfaces.subsurface_taps) =
                    (AntiAliasing::Taa, 16, 96);
                (settings.fog.resolution, settings.ambient_occlusion.half_resolution) = (FogResolution::High, false);
                (settings.reflections.screen_space, settings.reflections.size) = (true, 512);
                (settings.shadows.filter, settings.shadows.contact) = (ShadowFilter::ContactHardening, true);
                (settings.shadows.atlas_size, settings.shadows.cascade_size) = (8192, 2048);
                (settings.shadows.rays, settings.lighting.emissive) = (4, true);
            }
        }
        settings
    }

    /// Applies overrides. If the result is not valid, nothing changes.
    pub fn apply(&mut self, overrides: &Overrides) -> Result<()> {
        let changed = overrides.applied_to(self)?;
        changed.validate()?;
        *self = changed;
        Ok(())
    }

    /// The settings that one view renders with: these, the volumes round it, its overrides, then the limits.
    pub fn for_view(&self, view: &View) -> Result<Self> {
        let mut settings = self.at(view)?;
        for overrides in self.cameras.get(&view.camera.name).into_iter().chain([&view.overrides]) {
            overrides.check_settable_by("camera")?;
            settings.apply(overrides)?;
        }
        match settings.debug.show {
            Show::LightsPerTile => settings.light_lists.mode = ListMode::Fptl,
            Show::LightsPerCluster => settings.light_lists.mode = ListMode::Cluster,
            Show::TileClasses => settings.lighting.classify_tiles = true,
            Show::Reflections => settings.reflections.screen_space = true,
            _ => {}
        }
        if !settings.post_processing {
            settings.leave_out_effects();
            settings.tone_mapping = ToneMapping::Clamp;
        }
        if settings.debug.show != Show::Final {
            settings.exposure = Exposure { mode: ExposureMode::Manual, ..Exposure::default() };
            settings.leave_out_effects();
        }
        if settings.path.is_classic() {
            settings.lighting.sampling = Sampling::Off;
        }
        if settings.debug.show.is_of_gbuffer() {
            (settings.path, settings.fog.mode) = (RenderPath::Deferred, FogMode::Off);
        }
        if settings.path == RenderPath::PathTraced {
            settings.leave_all_to_paths();
            (settings.lighting.emissive, settings.reflections.probes) = (true, false);
        }
        settings.check_agreement()?;
        settings.forward.msaa = settings.forward.msaa.min(self.limits.msaa);
        settings.render_scale = settings.render_scale.min(self.limits.render_scale);
        settings.culling.occlusion &= self.limits.occlusion_culling;
        Ok(settings)
    }

    /// Whether emissive surfaces light the scene, as they always do for the path tracer.
    pub fn has_emissive_light(&self) -> bool {
        self.lighting.emissive || self.path == RenderPath::PathTraced
    }

    /// Switches off what stands in for paths, and has every light sampled and traced.
    pub(crate) fn leave_all_to_paths(&mut self) {
        (self.path, self.shadows.enabled, self.shadows.method) = (RenderPath::PathTraced, true, ShadowMethod::Traced);
        (self.lighting.sampling, self.lighting.probe_volume) = (Sampling::On, false);
        (self.light_lists.mode, self.culling.occlusion) = (ListMode::Cluster, false);
        (self.anti_aliasing, self.motion_blur.enabled, self.fog.reprojection) = (AntiAliasing::None, false, false);
        (self.ambient_occlusion.enabled, self.reflections.screen_space) = (false, false);
    }

    fn leave_out_effects(&mut self) {
        (self.anti_aliasing, self.nan_guard, self.dithering) = (AntiAliasing::None, false, false);
        (self.depth_of_field.enabled, self.motion_blur.enabled, self.bloom.intensity) = (false, false, 0.0);
        (self.grading, self.lens_flare.intensity, self.vignette.intensity) = (Grading::default(), 0.0, 0.0);
    }

    /// For the small views that probes see: no fog, no effects that depend on the screen, and no reflections of other probes.
    pub(crate) fn for_capture(&self) -> Self {
        let mut settings =
            Self { path: RenderPath::Deferred, render_scale: 1.0, debug: DebugOptions::default(), ..self.clone() };
        (settings.cameras, settings.copies, settings.light_lists.initial_pool_entries) =
            (BTreeMap::new(), Copies::default(), 0);
        (settings.culling.occlusion, settings.ambient_occlusion.enabled, settings.lighting.classify_tiles) =
            (false, false, false);
        (settings.reflections.probes, settings.reflections.screen_space) = (false, false);
        settings.leave_out_effects();
        (settings.fog.mode, settings.volumes) = (FogMode::Off, Vec::new());
        // The sun's own light is counted directly. One cascade over the whole scene serves every face.
        (settings.sky.sun_disc, settings.shadows.contact, settings.shadows.cascades) = (false, false, 1);
        settings.shadows.cascade_splits.clear();
        // A capture is one frame, with no history.
        settings.shadows.rays = settings.shadows.rays.max(8);
        settings
    }

    /// For what a mirror shows: as for a capture, but with this view's fog, cascades and reflection probes.
    pub(crate) fn for_mirror(&self) -> Self {
        let mut settings = Self { fog: self.fog.clone(), ..self.for_capture() };
        settings.shadows = Shadows { rays: settings.shadows.rays, ..self.shadows.clone() };
        (settings.reflections.probes, settings.fog.reprojection) = (true, false);
        settings.copies.motion_vectors = self.wants_motion();
        (settings.ambient_occlusion, settings.lighting) = (self.ambient_occlusion.clone(), self.lighting.clone());
        settings
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let (shadows, reflections) = (&self.shadows, &self.reflections);
        let sizes = [
            ("shadows.atlas_size", shadows.atlas_size, 256, 16_384),
            ("shadows.cascade_size", shadows.cascade_size, 64, 4096),
            ("reflections.size", reflections.size, 32, 1024),
            ("surfaces.decal_atlas_size", self.surfaces.decal_atlas_size, 64, 16_384),
        ];
        for (key, size, least, most) in sizes {
            ensure!(size.is_power_of_two(), Settings, "{key} must be a power of two, not {size}");
            within(key, size, least, most)?;
        }
        within("surfaces.subsurface_taps", self.surfaces.subsurface_taps, 8, 1024)?;
        within("surfaces.refraction_layers", self.surfaces.refraction_layers, 1, 16)?;
        self.validate_effects()?;
        for (number, volume) in (1..).zip(&self.volumes) {
            volume.validate().map_err(|error| crate::Error::Settings(format!("volumes: entry {number}: {error}")))?;
        }
        within("path_tracing.samples", self.path_tracing.samples, 1, 1 << 20)?;
        within("path_tracing.bounces", self.path_tracing.bounces, 0, 100)?;
        within("path_tracing.clamp", self.path_tracing.clamp, 0.0, 1e12)?;
        within("per_object.lights", self.per_object.lights, 0, 64)?;
        within("shadows.rays", shadows.rays, 1, 16)?;
        within("limits.work_per_submission", self.limits.work_per_submission, 1, u32::MAX)?;
        within("limits.bvh_mib", self.limits.bvh_mib, 1, 16_384)?;
        within("shadows.cascades", shadows.cascades, 1, 8)?;
        within("shadows.max_lights", shadows.max_lights, 0, 256)?;
        let amounts = [
            ("shadows.distance", shadows.distance, 1e-6, 1e9),
            ("shadows.normal_bias", shadows.normal_bias, 0.0, 100.0),
            ("shadows.slope_bias", shadows.slope_bias, 0.0, 100.0),
            ("shadows.contact_length", shadows.contact_length, 1e-9, 1e9),
            ("ambient_occlusion.radius", self.ambient_occlusion.radius, 1e-9, 1e9),
            ("ambient_occlusion.strength", self.ambient_occlusion.strength, 0.0, 8.0),
            ("reflections.max_roughness", reflections.max_roughness, 0.05, 1.0),
            ("reflections.thickness", reflections.thickness, 0.0, 1e9),
            ("shadows.mask_distance", shadows.mask_distance, 0.0, 1e9),
            ("reflections.planar_scale", reflections.planar_scale, 0.1, 1.0),
            ("levels.bias", self.levels.bias, 1e-3, 1e3),
            ("levels.fade", self.levels.fade, 0.0, 1.0),
            ("sky.rotation", self.sky.rotation, -360.0, 360.0),
        ];
        amounts.into_iter().try_for_each(|(key, value, least, most)| within(key, value, least, most))?;
        let distances = &self.culling.layer_distances;
        ensure!(
            distances.len() <= 32,
            Settings,
            "culling.layer_distances has {} entries for 32 layers",
            distances.len()
        );
        distances.iter().try_for_each(|&distance| within("culling.layer_distances", distance, 0.0, 1e9))?;
        let splits = &shadows.cascade_splits;
        splits.iter().try_for_each(|&split| within("shadows.cascade_splits", split, 1e-6, 1e9))?;
        let are_rising = splits.len() < 8 && splits.is_sorted_by(|a, b| a < b);
        ensure!(are_rising, Settings, "shadows.cascade_splits must be at most 7 rising distances, not {splits:?}");
        shadows
            .subtractive_color
            .as_ref()
            .iter()
            .try_for_each(|&it| within("shadows.subtractive_color", it, 0.0, 1.0))?;
        let downsampling = ("copies.opaque_downsampling", self.copies.opaque_downsampling);
        for (key, samples) in [("forward.msaa", self.forward.msaa), ("limits.msaa", self.limits.msaa), downsampling] {
            ensure!([1, 2, 4, 8].contains(&samples), Settings, "{key} must be 1, 2, 4 or 8, not {samples}");
        }
        let sky_colors = [self.sky.zenith, self.sky.horizon, self.sky.ground];
        sky_colors.iter().flat_map(Vec3::as_ref).try_for_each(|&value| within("a sky colour", value, 0.0, 1e9))?;
        within("sky.intensity", self.sky.intensity, 0.0, 1e9)?;
        within("sky.ambient", self.sky.ambient, 0.0, 100.0)?;
        within("render_scale", self.render_scale, 0.1, 2.0)?;
        within("anisotropy", self.anisotropy, 0, 16)?;
        within("tuning.band_mib", self.tuning.band_mib, 0, 16_384)?;
        within("tuning.binding_mib", self.tuning.binding_mib, 0, 4096)?;
        within("exposure.stops", self.exposure.stops, -40.0, 40.0)?;
        within("limits.render_scale", self.limits.render_scale, 0.1, 2.0)?;
        within("limits.pool_entries", self.limits.pool_entries, 1, 1 << 29)?;
        within("limits.transparent_fragments", self.limits.transparent_fragments, 1, 1 << 29)?;
        within("limits.frames_in_flight", self.limits.frames_in_flight, 1, 4)
    }
}

fn within<T: PartialOrd + std::fmt::Display>(key: &str, value: T, least: T, most: T) -> Result<()> {
    ensure!(value >= least && value <= most, Settings, "{key} must be from {least} to {most}, not {value}");
    Ok(())
}
