//! The options that every command that draws shares.

use std::path::PathBuf;

use anyhow::Result;
use lightloop::{
    DeviceOptions,
    glam::Vec3,
    scene::Scatter,
    settings::{AsyncCompute, ListMode, Overrides, Preset, RenderPath, Sampling, ShadowTracer, Show},
};

use crate::{
    Usage,
    case::{Axis, Case, light_count, number, size},
};

pub const DEFAULT_SEED: u64 = 1;
const DEFAULT_SIZE: [u32; 2] = [1280, 720];

/// Parses one of a setting's words.
macro_rules! words {
    ($kind:ty) => {
        clap::builder::TypedValueParser::try_map(
            clap::builder::PossibleValuesParser::new(<$kind>::ALL.iter().map(|value| value.name())),
            |word| <$kind>::ALL.iter().copied().find(|value| value.name() == word).ok_or("unknown value"),
        )
    };
}
pub(crate) use words;

/// Options that take a list are swept by `bench`; the other commands take one value.
#[derive(clap::Args, Clone)]
pub struct Options {
    /// A .gltf or .glb file, or a built-in scene: `pillars`, `hotel`, `city`, `fountain`, `boulders`, `showcase` or `gallery`
    #[arg(default_value = "pillars")]
    pub scene: PathBuf,
    /// Width and height in pixels [default: 1280x720]
    #[arg(long, value_name = "WxH", value_delimiter = ',', value_parser = size)]
    pub size: Vec<[u32; 2]>,
    /// Time in seconds; animations play and generated lights drift as it passes
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, allow_negative_numbers = true, value_parser = number(-1e9, 1e9))]
    pub time: f32,
    /// Light the scene with an equirectangular HDR panorama, and show it as the sky
    #[arg(long, value_name = "FILE.hdr|.exr")]
    pub env: Option<PathBuf>,
    /// Light the scene with what `lightloop bake` wrote for it
    #[arg(long, value_name = "FOLDER")]
    pub baked: Option<PathBuf>,
    /// Make levels of detail for the meshes that have none
    #[arg(long)]
    pub make_levels: bool,
    /// One of the file's animations [default: its first, and any others that move other things]
    #[arg(long, value_name = "NAME|INDEX")]
    pub animation: Option<String>,
    /// One of the file's scenes [default: the one that it names]
    #[arg(long, value_name = "NAME|INDEX")]
    pub file_scene: Option<String>,
    /// One of the file's material variants (KHR_materials_variants) [default: its plain materials]
    #[arg(long, value_name = "NAME|INDEX")]
    pub variant: Option<String>,
    /// Refuse a file that would decode to more than this [default: 8192]
    #[arg(long, value_name = "N")]
    pub max_decoded_mib: Option<u32>,
    /// Let a glTF file refer to files outside its own folder
    #[arg(long)]
    pub allow_outside_files: bool,

    /// Add this many seeded lights through the scene's bounds [default for pillars and boulders: 1000, or in bench 1000,10000,100000; for hotel: 500, or 24,500,5000; for city: 100000, or 1000,100000,1000000; for fountain: 100000, or 1000,10000,100000]
    #[arg(long, value_name = "N", value_delimiter = ',', allow_negative_numbers = true, value_parser = light_count, help_heading = "Generated lights")]
    pub lights: Vec<usize>,
    /// The seed for generated lights
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED, help_heading = "Generated lights")]
    pub seed: u64,
    /// The share of them that are spots, from 0 to 1 [default: 0]
    #[arg(long, value_name = "SHARE", value_delimiter = ',', value_parser = number(0.0, 1.0), help_heading = "Generated lights")]
    pub spots: Vec<f32>,
    /// How many of them hold a point in the scene, on average; more makes them larger [default: 8]
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = number(0.001, 1e6), help_heading = "Generated lights")]
    pub overlap: Vec<f32>,
    /// Gather them in this many clumps; 0 spreads them evenly [default: 0]
    #[arg(long, value_name = "N", value_delimiter = ',', help_heading = "Generated lights")]
    pub clumps: Vec<u32>,
    /// The share of them that cast shadows, from 0 to 1 [default: 0, or for hotel, city and boulders 1]
    #[arg(long, value_name = "SHARE", value_delimiter = ',', value_parser = number(0.0, 1.0), help_heading = "Generated lights")]
    pub shadowed: Vec<f32>,

    /// One of the scene's cameras [default: its first, or else one that frames it]
    #[arg(long, value_name = "NAME|INDEX", conflicts_with_all = ["eye", "target"], help_heading = "Camera")]
    pub camera: Option<String>,
    /// Where the camera is
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = point, help_heading = "Camera")]
    pub eye: Option<Vec3>,
    /// What it looks at [default: the middle of the scene]
    #[arg(long, value_name = "X,Y,Z", requires = "eye", allow_hyphen_values = true, value_parser = point, help_heading = "Camera")]
    pub target: Option<Vec3>,
    /// Its vertical field of view [default with --eye: 60]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = number(0.01, 179.9), help_heading = "Camera")]
    pub fov: Option<f32>,
    /// Two parallel eyes this far apart, either side of the camera, in the left and right halves of the picture
    #[arg(long, value_name = "METRES", allow_negative_numbers = true, value_parser = number(0.0, 1e6), help_heading = "Camera")]
    pub stereo: Option<f32>,

    /// The settings to start from
    #[arg(long, default_value = "default", value_parser = words!(Preset), help_heading = "Settings")]
    pub preset: Preset,
    /// A TOML file of settings, and of additions to the scene
    #[arg(long, value_name = "FILE.toml", help_heading = "Settings")]
    pub config: Option<PathBuf>,
    /// Change one setting, such as exposure.stops=1; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment, help_heading = "Settings")]
    pub set: Vec<Overrides>,
    /// The pipeline, the path tracer, or a classic method to measure it against
    #[arg(long, value_delimiter = ',', value_parser = words!(RenderPath), help_heading = "Settings")]
    pub path: Vec<RenderPath>,
    /// Paths for each pixel of a path-traced still, or each texel of a bake [default: 64, or for a bake 128]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000), help_heading = "Settings")]
    pub samples: Option<u32>,
    /// The lists that shading reads; `none` shades every light at every pixel
    #[arg(long, value_name = "MODE", value_delimiter = ',', value_parser = words!(ListMode), help_heading = "Settings")]
    pub light_lists: Vec<ListMode>,
    /// The steps that make tile lists short; with `none`, deferred is plain tiled shading and forward is Forward+
    #[arg(long, value_name = "STEPS", value_delimiter = ',', value_parser = ["full", "big-tiles", "fine", "none"], help_heading = "Settings")]
    pub pruning: Vec<String>,
    /// The kind of shader that deferred lighting runs in
    #[arg(long, value_name = "STAGE", value_delimiter = ',', value_parser = ["compute", "fragment"], help_heading = "Settings")]
    pub lighting_stage: Vec<String>,
    /// Whether a pixel shades a few lights that stand for all that reach it
    #[arg(long, value_name = "MODE", value_delimiter = ',', value_parser = words!(Sampling), help_heading = "Settings")]
    pub sampling: Vec<Sampling>,
    /// What traces shadow rays
    #[arg(long, value_delimiter = ',', value_parser = words!(ShadowTracer), help_heading = "Settings")]
    pub tracer: Vec<ShadowTracer>,
    /// Build the light lists on a separate queue
    #[arg(long, value_name = "MODE", value_delimiter = ',', value_parser = words!(AsyncCompute), help_heading = "Settings")]
    pub async_compute: Vec<AsyncCompute>,
    /// Show a debug view in place of the picture
    #[arg(long, value_name = "VIEW", value_parser = words!(Show), help_heading = "Settings")]
    pub show: Option<Show>,

    #[command(flatten)]
    pub device: DeviceArguments,
}

#[derive(clap::Args, Clone)]
pub struct DeviceArguments {
    /// A device from `lightloop devices` [default: the best, preferring a discrete GPU]
    #[arg(long, value_name = "NAME|INDEX", help_heading = "Device")]
    pub device: Option<String>,
    /// Turn on the Khronos validation layer with synchronisation checks, and fail on any error
    #[arg(long, help_heading = "Device")]
    pub validate: bool,
    /// The same, and also check the bounds of what shaders access and fill new memory with NaNs; it is slow
    #[arg(long, help_heading = "Device")]
    pub validate_memory: bool,
    /// Compile the shaders from this folder, such as the repository's `shaders`; the viewer reloads them as they change
    #[cfg(feature = "hot-reload")]
    #[arg(long, value_name = "FOLDER", help_heading = "Device")]
    pub shaders: Option<PathBuf>,
}

impl DeviceArguments {
    pub fn options(&self) -> DeviceOptions {
        let mut options = DeviceOptions::default();
        (options.device, options.validate) = (self.device.clone(), self.validate);
        options.validate_memory = self.validate_memory;
        options
    }
}

impl Options {
    /// The width over the height of what a camera or an eye sees, at each size.
    pub fn aspects(&self) -> impl Iterator<Item = f32> {
        let share = if self.stereo.is_some() { 0.5 } else { 1.0 };
        let sizes = if self.size.is_empty() { &[DEFAULT_SIZE] } else { &self.size[..] };
        sizes.iter().map(move |&[width, height]| share * width as f32 / height as f32)
    }

    pub fn is_hotel(&self) -> bool {
        self.scene.as_os_str() == "hotel"
    }

    pub fn is_city(&self) -> bool {
        self.scene.as_os_str() == "city"
    }

    /// The light counts for a picture and for a benchmark, if the scene is a workload and none are given.
    pub fn usual_counts(&self) -> (&'static [usize], &'static [usize]) {
        match self.scene.to_str() {
            Some("pillars" | "boulders") => (&[1000], &[1000, 10_000, 100_000]),
            Some("hotel") => (&[500], &[24, 500, 5000]),
            Some("city") => (&[100_000], &[1000, 100_000, 1_000_000]),
            Some("fountain") => (&[100_000], &[1000, 10_000, 100_000]),
            _ => (&[], &[]),
        }
    }

    pub fn is_showcase(&self) -> bool {
        self.scene.as_os_str() == "showcase"
    }

    pub fn is_gallery(&self) -> bool {
        self.scene.as_os_str() == "gallery"
    }

    pub fn input_files(&self) -> impl Iterator<Item = &PathBuf> {
        let is_built_in = !self.usual_counts().0.is_empty() || self.is_showcase() || self.is_gallery();
        (!is_built_in).then_some(&self.scene).into_iter().chain(&self.env).chain(&self.config)
    }

    /// Whether all of the generated lights cast shadows unless `--shadowed` says otherwise.
    pub fn casts_by_default(&self) -> bool {
        matches!(self.scene.to_str(), Some("hotel" | "city" | "boulders"))
    }

    /// The options that take lists, each a short form of `--sweep`.
    pub fn axes(&self) -> Vec<Axis> {
        vec![
            Axis::new("size", self.size.iter().map(|[width, height]| format!("{width}x{height}"))),
            Axis::new("path", self.path.iter().map(|it| it.name())),
            Axis::new("light_lists.mode", self.light_lists.iter().map(|it| it.name())),
            Axis::new("pruning", &self.pruning),
            Axis::new("lighting.in_fragment_shader", self.lighting_stage.iter().map(|it| it == "fragment")),
            Axis::new("lighting.sampling", self.sampling.iter().map(|it| it.name())),
            Axis::new("shadows.tracer", self.tracer.iter().map(|it| it.name())),
            Axis::new("async_compute", self.async_compute.iter().map(|it| it.name())),
            Axis::new("spots", &self.spots),
            Axis::new("overlap", &self.overlap),
            Axis::new("clumps", &self.clumps),
            Axis::new("shadowed", &self.shadowed),
            Axis::new("lights", &self.lights),
        ]
    }

    /// Every combination of some axes. The light counts are `default_counts` if none has any.
    pub fn cases(&self, mut axes: Vec<Axis>, default_counts: &[usize]) -> Result<Vec<Case>> {
        if !axes.iter().any(|axis| axis.key == "lights" && !axis.values.is_empty()) {
            axes.push(Axis::new("lights", default_counts));
        }
        let mut scatter = Scatter::new(0, self.seed);
        scatter.shadow_share = self.casts_by_default().into();
        Ok(Case { size: DEFAULT_SIZE, ..Case::new(scatter) }.sweep(axes).map_err(Usage)?)
    }

    /// The case of a command that draws one.
    pub fn only_case(&self) -> Result<Case> {
        match <[Case; 1]>::try_from(self.cases(self.axes(), self.usual_counts().0)?) {
            Ok([case]) => Ok(case),
            Err(_) => Err(Usage("only `bench` takes several values for an option".into()).into()),
        }
    }
}

fn point(text: &str) -> Result<Vec3, String> {
    let numbers: Option<Vec<f32>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    let point = numbers.and_then(|numbers| <[f32; 3]>::try_from(numbers).ok()).map(Vec3::from);
    point.filter(|point| point.is_finite()).ok_or("a point is three numbers: X,Y,Z".into())
}

fn assignment(text: &str) -> Result<Overrides, String> {
    let (key, value) = text.split_once('=').ok_or("a setting is KEY=VALUE")?;
    Overrides::new().set(key, value).cloned().map_err(|error| error.to_string())
}
