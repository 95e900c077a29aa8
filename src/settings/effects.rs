//! Fog and post-processing, with their defaults.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use super::within;
use crate::{Result, error::ensure};

choice! {
    /// How fog thickens with distance from the camera.
    FogMode {
        /// There is none.
        Off = "off",
        /// From clear at `start` to solid at `end`.
        Linear = "linear",
        /// `exp(-density * distance)` gets through.
        Exponential = "exponential",
        /// `exp(-(density * distance)^2)` gets through.
        ExponentialSquared = "exponential-squared",
        /// Exponential, with density volumes, and lit by every light.
        Volumetric = "volumetric",
    }
}

choice! {
    /// The cells of the fog volume.
    FogResolution {
        /// An eighth of the view's width and height, by 64 slices.
        Normal = "normal",
        /// A quarter, by 128.
        High = "high",
    }
}

choice! {
    /// How jagged edges are smoothed.
    AntiAliasing {
        /// They are not.
        None = "none",
        /// The cheapest, and the softest.
        Fxaa = "fxaa",
        /// Rebuilds edges from their stair steps.
        Smaa = "smaa",
        /// Gathers samples over frames, which also steadies highlights and thin things.
        Taa = "taa",
    }
}

group! {
    /// Fog between the camera and all that it sees.
    Fog {
        /// What kind there is.
        mode: FogMode = FogMode::Off,
        /// Extinction for each metre.
        density: f32 = 0.02,
        /// Its radiance in nits or, for volumetric fog, its albedo from 0 to 1.
        color: Vec3 = Vec3::splat(0.9),
        /// The metres at which linear fog starts.
        start: f32 = 0.0,
        /// The metres at which it is solid.
        end: f32 = 100.0,
        /// The height up to which fog has its full density.
        base_height: f32 = 0.0,
        /// Above that it thins by `exp(-height_falloff * metres)`.
        height_falloff: f32 = 0.0,
        /// The metres of fog through which the sky is seen.
        sky_distance: f32 = 100.0,
        /// Henyey-Greenstein's g, from -0.95 to 0.95. Above 0, volumetric fog glows round lights.
        anisotropy: f32 = 0.0,
        /// Scales the light that volumetric fog takes from the sky and the probe volume.
        ambient: f32 = 1.0,
        /// Whether exponential and volumetric fog dim light on its way to a surface. A directional light's lux is what arrives.
        dims_lights: bool = true,
        /// The cells of its volume.
        resolution: FogResolution = FogResolution::Normal,
        /// The metres that the volume reaches. Fog beyond it has only ambient and unshadowed directional light.
        distance: f32 = 64.0,
        /// From 0 for even slices to 1, at which the last is a thousand times as thick as the first.
        slice_distribution: f32 = 0.5,
        /// Samples another point of each cell in every frame, and blends them over time.
        reprojection: bool = true,
    }
}

group! {
    /// A glow round bright things, as from dust on a lens.
    Bloom {
        /// The share of light that is spread, from 0 (off) to 1.
        intensity: f32 = 0.04,
        /// How far, from 0 to 1: the share that goes on to each doubling of the radius.
        scatter: f32 = 0.65,
        /// Exposed radiance up to this stays where it is.
        threshold: f32 = 0.0,
    }
}

group! {
    /// Ghosts of bright things, on the line from each through the middle of the picture.
    LensFlare {
        /// The share of their light that the ghosts have between them, from 0 (off) to 1.
        intensity: f32 = 0.0,
        /// Exposed radiance up to this makes none.
        threshold: f32 = 4.0,
        /// How many each has, 1 to 8.
        ghosts: u32 = 4,
    }
}

group! {
    /// Darkens the picture toward its corners.
    Vignette {
        /// The share of light that the corners lose, from 0 (off) to 1.
        intensity: f32 = 0.0,
        /// The share of the way in from them at which it starts, up to 1.
        width: f32 = 0.7,
    }
}

group! {
    /// The blur of a thin lens on a sensor 24 mm high.
    DepthOfField {
        /// Whether there is any.
        enabled: bool = false,
        /// The metres ahead that are sharp.
        focus_distance: f32 = 5.0,
        /// The focal length over the aperture.
        f_stop: f32 = 2.0,
        /// The greatest radius, as a share of the view's height: up to 0.1.
        max_radius: f32 = 0.015,
    }
}

group! {
    /// The blur of what moves between frames.
    MotionBlur {
        /// Whether there is any.
        enabled: bool = false,
        /// The share of a frame for which the shutter is open, up to 2.
        shutter: f32 = 0.5,
        /// The longest streak, as a share of the view's height: up to 0.5.
        max_length: f32 = 0.08,
    }
}

group! {
    /// Changes to colour. The table comes after tone mapping, and the rest before it.
    Grading {
        /// White balance: a light of this many kelvin looks as one of 6,500 otherwise would.
        temperature: f32 = 6500.0,
        /// From -1 (green) to 1 (magenta).
        tint: f32 = 0.0,
        /// Multiplies colour.
        filter: Vec3 = Vec3::ONE,
        /// 0 is grey.
        saturation: f32 = 1.0,
        /// Scales stops about middle grey.
        contrast: f32 = 1.0,
        /// The name of one of the scene's colour tables, or none. A settings file or the command loads it as a path.
        table: String = String::new(),
        /// How much of the table applies, from 0 to 1.
        table_strength: f32 = 1.0,
    }
}

group! {
    /// Lowers the render scale until the GPU's time for a frame meets a target. It applies to whole frames.
    DynamicResolution {
        /// Whether it does. Still pictures are always at full scale.
        enabled: bool = false,
        /// The target, in milliseconds.
        target_ms: f32 = 16.0,
        /// The least share of `render_scale` that it goes to, from 0.1 to 1.
        min_scale: f32 = 0.5,
    }
}

impl super::Settings {
    pub(super) fn validate_effects(&self) -> Result<()> {
        let Self { fog, bloom, depth_of_field: lens, motion_blur, grading, dynamic_resolution, exposure, .. } = self;
        let amounts = [
            ("fog.density", fog.density, 0.0, 1e4),
            ("fog.start", fog.start, 0.0, 1e9),
            ("fog.end", fog.end, 0.0, 1e9),
            ("fog.base_height", fog.base_height, -1e9, 1e9),
            ("fog.height_falloff", fog.height_falloff, 0.0, 1e4),
            ("fog.sky_distance", fog.sky_distance, 0.0, 1e9),
            ("fog.anisotropy", fog.anisotropy, -0.95, 0.95),
            ("fog.ambient", fog.ambient, 0.0, 100.0),
            ("fog.distance", fog.distance, 1e-6, 1e9),
            ("fog.slice_distribution", fog.slice_distribution, 0.0, 1.0),
            ("bloom.intensity", bloom.intensity, 0.0, 1.0),
            ("bloom.scatter", bloom.scatter, 0.0, 1.0),
            ("bloom.threshold", bloom.threshold, 0.0, 1e9),
            ("lens_flare.intensity", self.lens_flare.intensity, 0.0, 1.0),
            ("lens_flare.threshold", self.lens_flare.threshold, 0.0, 1e9),
            ("lens_flare.ghosts", self.lens_flare.ghosts as f32, 1.0, 8.0),
            ("vignette.intensity", self.vignette.intensity, 0.0, 1.0),
            ("vignette.width", self.vignette.width, 0.01, 1.0),
            ("depth_of_field.focus_distance", lens.focus_distance, 1e-6, 1e9),
            ("depth_of_field.f_stop", lens.f_stop, 1e-4, 1e4),
            ("depth_of_field.max_radius", lens.max_radius, 0.0, 0.1),
            ("motion_blur.shutter", motion_blur.shutter, 0.0, 2.0),
            ("motion_blur.max_length", motion_blur.max_length, 0.0, 0.5),
            ("grading.temperature", grading.temperature, 2000.0, 20_000.0),
            ("grading.tint", grading.tint, -1.0, 1.0),
            ("grading.saturation", grading.saturation, 0.0, 4.0),
            ("grading.contrast", grading.contrast, 0.1, 4.0),
            ("grading.table_strength", grading.table_strength, 0.0, 1.0),
            ("dynamic_resolution.target_ms", dynamic_resolution.target_ms, 1e-3, 1e6),
            ("dynamic_resolution.min_scale", dynamic_resolution.min_scale, 0.1, 1.0),
            ("exposure.adaptation", exposure.adaptation, 0.0, 1e4),
            ("exposure.min_stops", exposure.min_stops, -60.0, 60.0),
            ("exposure.max_stops", exposure.max_stops, -60.0, 60.0),
        ];
        let colors = [("fog.color", fog.color), ("grading.filter", grading.filter)];
        let channels = colors.into_iter().flat_map(|(key, color)| color.to_array().map(|value| (key, value, 0.0, 1e9)));
        amounts.into_iter().chain(channels).try_for_each(|(key, value, least, most)| within(key, value, least, most))
    }

    /// What depends on more than one key, and so can be judged only once every layer is in.
    pub(super) fn check_agreement(&self) -> Result<()> {
        let Self { fog, exposure, .. } = self;
        let is_albedo = fog.mode != FogMode::Volumetric || fog.color.max_element() <= 1.0;
        ensure!(
            is_albedo,
            Settings,
            "fog.color is an albedo for volumetric fog, so it must be from 0 to 1, not {}",
            fog.color
        );
        ensure!(fog.mode != FogMode::Linear || fog.start <= fog.end, Settings, "fog.start is beyond fog.end");
        ensure!(exposure.min_stops <= exposure.max_stops, Settings, "exposure.min_stops is above exposure.max_stops");
        Ok(())
    }

    /// Whether anything builds up from frame to frame, or looks back to the last.
    pub(crate) fn is_temporal(&self) -> bool {
        self.settling_frames() > 1 || self.wants_motion()
    }

    pub(crate) fn wants_motion(&self) -> bool {
        let is_shown = self.debug.show == super::Show::Motion;
        self.anti_aliasing == AntiAliasing::Taa || self.motion_blur.enabled || self.copies.motion_vectors || is_shown
    }

    /// Whether TAA rebuilds the picture at the target's size. Dynamic resolution has it do so from the start, to keep history.
    pub(crate) fn upscales(&self) -> bool {
        let is_smaller = self.render_scale < 1.0 || (self.dynamic_resolution.enabled && self.render_scale == 1.0);
        is_smaller && self.anti_aliasing == AntiAliasing::Taa && self.debug.show == super::Show::Final
    }

    /// The frames that it takes for history to fill.
    pub(crate) fn settling_frames(&self) -> u32 {
        match (self.anti_aliasing, self.fog.mode) {
            _ if self.upscales() => super::UPSCALING_FRAMES,
            (AntiAliasing::Taa, _) => 16,
            (_, FogMode::Volumetric) if self.fog.reprojection => 8,
            _ => 1,
        }
    }
}
