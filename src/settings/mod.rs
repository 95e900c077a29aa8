//! What is switched on, and how well.
//!
//! Settings come in three layers. [`Limits`] bound what the pipeline may do, the rest of [`Settings`] is the default
//! for every camera, and [`Overrides`] change those defaults for one. Every field has a key of the same name in TOML.

mod keys;
mod overrides;
mod view;

use std::collections::BTreeMap;

use glam::{Vec3, vec3};
use serde::{Deserialize, Serialize};

pub(crate) use self::keys::{line_of, nearest};
pub use self::{
    overrides::Overrides,
    view::{Clear, View, Viewport},
};
use crate::{Result, error::ensure};

/// Defines a group of settings with its defaults beside its fields.
macro_rules! group {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ty = $default:expr,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $kind,)+
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)+ }
            }
        }
    };
}

/// Defines a setting that is one of several words.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* #[serde(rename = $word)] $variant,)+
        }

        impl $name {
            /// Every value.
            pub const ALL: &[Self] = &[$(Self::$variant,)+];

            /// The value as TOML and the command line spell it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)+
                }
            }
        }
    };
}

group! {
    /// Everything about how frames are rendered. The default is [`Preset::Default`].
    Settings {
        /// Deferred or forward shading.
        path: Path = Path::Deferred,
        /// Whether light lists are built on their own queue. It applies to whole frames, not single cameras.
        async_compute: AsyncCompute = AsyncCompute::Auto,
        /// Pixels rendered for each target pixel, along each side: 0.1 to 2.
        render_scale: f32 = 1.0,
        /// Anisotropic texture filtering, 1 (off) to 16. It applies to whole frames, not single cameras.
        anisotropy: u32 = 1,
        /// How pixels find their lights.
        light_lists: LightLists = LightLists::default(),
        /// How hidden instances are skipped.
        culling: Culling = Culling::default(),
        /// Options of the forward path.
        forward: Forward = Forward::default(),
        /// Copies made for custom passes.
        copies: Copies = Copies::default(),
        /// The background, and the light that comes from it.
        sky: Sky = Sky::default(),
        /// How radiance is scaled for display.
        exposure: Exposure = Exposure::default(),
        /// How exposed radiance is fitted to the display's range.
        tone_mapping: ToneMapping = ToneMapping::Neutral,
        /// Ways to see what the renderer is doing.
        debug: Debug = Debug::default(),
        /// Bounds on all of the above, which no camera can exceed.
        limits: Limits = Limits::default(),
        /// Overrides for the cameras of these names. A [`View`]'s own overrides apply on top.
        cameras: BTreeMap<String, Overrides> = BTreeMap::new(),
    }
}

group! {
    /// How pixels find their lights. None of this changes the image.
    LightLists {
        /// Which lists shading reads.
        mode: ListMode = ListMode::Fptl,
        /// Builds clusters for the empty space in front of surfaces too, for a host's transparents.
        cover_volume: bool = false,
        /// Entries (4 bytes each) that the list pool starts with; 0 sizes it from the screen.
        initial_pool_entries: u32 = 0,
        /// The most entries of a list that one dispatch or draw shades; 0 leaves it to the device.
        lights_per_pass: u32 = 0,
    }
}

group! {
    /// How hidden instances are skipped. None of this changes the image.
    Culling {
        /// Tests instances against the depth pyramid on the GPU. On the forward path it implies a depth prepass.
        occlusion: bool = true,
    }
}

group! {
    /// Options of the forward path.
    Forward {
        /// Draws depth first, so each pixel is shaded once and FPTL lists can be used. Without it, clusters are.
        depth_prepass: bool = true,
        /// Samples a pixel: 1, 2, 4 or 8. Above 1, shading reads clusters.
        msaa: u32 = 1,
    }
}

group! {
    /// Copies made after the sky, which later passes can sample while they draw to the originals.
    Copies {
        /// Depth, with one sample a pixel.
        depth: bool = false,
        /// The colour of opaque surfaces and sky, with one sample a pixel.
        opaque_color: bool = false,
    }
}

group! {
    /// The background, and the light that comes from it.
    Sky {
        /// What kind of sky there is.
        mode: SkyMode = SkyMode::Gradient,
        /// Multiplies the sky's radiance.
        intensity: f32 = 1.0,
        /// The share of the sky's light that reaches surfaces.
        ambient: f32 = 1.0,
        /// The gradient straight up, in nits.
        zenith: Vec3 = vec3(0.016, 0.023, 0.036),
        /// The gradient at the horizon, in nits.
        horizon: Vec3 = vec3(0.032, 0.034, 0.038),
        /// The gradient straight down, in nits.
        ground: Vec3 = vec3(0.011, 0.01, 0.009),
    }
}

group! {
    /// How radiance is scaled for display.
    Exposure {
        /// Who picks the scale.
        mode: ExposureMode = ExposureMode::Auto,
        /// Brightens by this many stops. In manual mode, 0 shows a radiance of one nit as white.
        stops: f32 = 0.0,
    }
}

group! {
    /// Ways to see what the renderer is doing.
    Debug {
        /// What to show in place of the picture.
        show: Show = Show::Final,
        /// Outlines the reach of each visible light.
        light_gizmos: bool = false,
        /// Outlines the bounds of each visible instance.
        bounds_gizmos: bool = false,
        /// Counts the lights evaluated at and reaching each pixel, for the frame's statistics. It costs a pass.
        count_lights: bool = false,
    }
}

group! {
    /// Bounds on the pipeline. A setting that asks for more is held to them.
    Limits {
        /// The most samples a pixel.
        msaa: u32 = 8,
        /// The largest render scale.
        render_scale: f32 = 2.0,
        /// Whether any camera may use occlusion culling.
        occlusion_culling: bool = true,
        /// The most entries that a camera's list pool grows to. Lists that do not fit cost time, never light.
        pool_entries: u32 = 1 << 25,
        /// Frames that the CPU may run ahead of the GPU, 1 to 4.
        frames_in_flight: u32 = 2,
    }
}

choice! {
    /// A starting point for [`Settings`].
    Preset {
        /// Direct light alone, and black where nothing is drawn.
        Bare = "bare",
        /// A good picture at a moderate cost.
        Default = "default",
        /// The best picture.
        High = "high",
    }
}

choice! {
    /// A built-in pipeline.
    Path {
        /// Fills a G-buffer, then shades it in compute.
        Deferred = "deferred",
        /// Shades as it draws.
        Forward = "forward",
    }
}

choice! {
    /// Whether light lists are built on their own queue.
    AsyncCompute {
        /// Where the device has a second queue.
        Auto = "auto",
        /// Always. On one queue the work still goes in separate submissions, joined by semaphores.
        On = "on",
        /// Never.
        Off = "off",
    }
}

choice! {
    /// The lists that shading reads.
    ListMode {
        /// Fine-pruned tiled lists: each holds just the lights that reach one of its pixels.
        Fptl = "fptl",
        /// Tiles cut into depth slices.
        Cluster = "cluster",
        /// Every light at every pixel: the slow reference that the others must match.
        None = "none",
    }
}

choice! {
    /// A kind of sky.
    SkyMode {
        /// Black, and no ambient light.
        Off = "off",
        /// A blend of three colours.
        Gradient = "gradient",
    }
}

choice! {
    /// Who picks the exposure.
    ExposureMode {
        /// The renderer meters each frame.
        Auto = "auto",
        /// `stops` alone.
        Manual = "manual",
    }
}

choice! {
    /// A curve from exposed radiance to the display's range.
    ToneMapping {
        /// Khronos PBR Neutral, which keeps hues and rolls highlights off to white.
        Neutral = "neutral",
        /// None: values above 1 are clipped.
        Clamp = "clamp",
    }
}

choice! {
    /// What to show.
    Show {
        /// The picture.
        Final = "final",
        /// A heat map of FPTL list lengths.
        LightsPerTile = "lights-per-tile",
        /// A heat map of the length of each pixel's cluster list.
        LightsPerCluster = "lights-per-cluster",
        /// The G-buffer's base colour.
        BaseColor = "base-color",
        /// The G-buffer's normals, in world space.
        Normal = "normal",
        /// The G-buffer's roughness.
        Roughness = "roughness",
        /// The G-buffer's metallic factor.
        Metallic = "metallic",
        /// Ambient occlusion.
        Occlusion = "occlusion",
        /// Emitted light.
        Emissive = "emissive",
        /// A colour for each lighting model.
        MaterialClass = "material-class",
        /// Distance from the camera: white when near, half as bright at 10 m.
        Depth = "depth",
    }
}

impl Settings {
    /// The settings of a preset.
    pub fn preset(preset: Preset) -> Self {
        let mut settings = Self::default();
        match preset {
            Preset::Bare => (settings.sky.mode, settings.culling.occlusion) = (SkyMode::Off, false),
            Preset::Default => {}
            Preset::High => (settings.render_scale, settings.anisotropy) = (2.0, 16),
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

    /// The settings that one view renders with: these, its overrides, then the limits.
    pub(crate) fn for_view(&self, view: &View) -> Result<Self> {
        let mut settings = self.clone();
        for overrides in self.cameras.get(&view.camera.name).into_iter().chain([&view.overrides]) {
            overrides.check_per_camera()?;
            settings.apply(overrides)?;
        }
        match settings.debug.show {
            Show::LightsPerTile => settings.light_lists.mode = ListMode::Fptl,
            Show::LightsPerCluster => settings.light_lists.mode = ListMode::Cluster,
            _ => {}
        }
        if settings.debug.show != Show::Final {
            (settings.path, settings.exposure) = (Path::Deferred, Exposure { mode: ExposureMode::Manual, stops: 0.0 });
        }
        settings.forward.msaa = settings.forward.msaa.min(self.limits.msaa);
        settings.render_scale = settings.render_scale.min(self.limits.render_scale);
        settings.culling.occlusion &= self.limits.occlusion_culling;
        Ok(settings)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        for (key, samples) in [("forward.msaa", self.forward.msaa), ("limits.msaa", self.limits.msaa)] {
            ensure!([1, 2, 4, 8].contains(&samples), Settings, "{key} must be 1, 2, 4 or 8, not {samples}");
        }
        let sky_colors = [self.sky.zenith, self.sky.horizon, self.sky.ground];
        sky_colors.iter().flat_map(Vec3::as_ref).try_for_each(|&value| within("a sky colour", value, 0.0, 1e9))?;
        within("sky.intensity", self.sky.intensity, 0.0, 1e9)?;
        within("sky.ambient", self.sky.ambient, 0.0, 100.0)?;
        within("render_scale", self.render_scale, 0.1, 2.0)?;
        within("anisotropy", self.anisotropy, 1, 16)?;
        within("exposure.stops", self.exposure.stops, -40.0, 40.0)?;
        within("limits.render_scale", self.limits.render_scale, 0.1, 2.0)?;
        within("limits.pool_entries", self.limits.pool_entries, 1, 1 << 29)?;
        within("limits.frames_in_flight", self.limits.frames_in_flight, 1, 4)
    }
}

fn within<T: PartialOrd + std::fmt::Display>(key: &str, value: T, least: T, most: T) -> Result<()> {
    ensure!(value >= least && value <= most, Settings, "{key} must be from {least} to {most}, not {value}");
    Ok(())
}
