//! What one case drew, and how long it took.

use indexmap::IndexMap;
use lightloop::{
    CpuTimes, FrameStats,
    glam::{Quat, Vec3},
    scene::{Camera, Projection},
    settings::RenderPath,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    quality::Quality,
    rounds::{Ratio, Round},
    times::Times,
};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Run {
    /// Every light in the scene, generated or not.
    pub lights: u64,
    #[serde(flatten)]
    pub variant: Variant,
    /// A frame's share of the time, with frames in flight. It is 0 in a result from before it was recorded.
    pub throughput_ms: f64,
    pub gpu_ms: f64,
    /// Moving the scene's lights and animations, which is not the renderer's time.
    pub edit_ms: f64,
    pub bound_by: String,
    pub rounds: Vec<Round>,
    /// Its throughput's time over that of the first run with its options.
    pub over_first: Ratio,
    pub camera: Option<Viewpoint>,
    /// `off`, or the method. It is empty in a result that does not say what it left out.
    pub shadows: String,
    /// The first view's pixels, after any render scale.
    pub rendered_size: [u32; 2],
    /// What the scene and settings ask for and the frames lacked.
    pub left_out: Vec<String>,
    pub shadowed_lights: u64,
    pub unshadowed_lights: u64,
    pub dropped_lights: u64,
    pub warnings: Vec<String>,
    pub frame_ms: Times,
    pub cpu_ms: f64,
    pub cpu_stages_ms: CpuTimes,
    pub passes_ms: IndexMap<String, f64>,
    pub queues_ms: QueueTimes,
    pub lights_evaluated_per_pixel: f64,
    pub lights_reaching_per_pixel: f64,
    /// Of the lights and emissive triangles that are sampled; 0 if every pixel is exact.
    pub samples_per_pixel: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quality: Option<Quality>,
    pub lists: Lists,
    pub triangles_in_frustum: u64,
    /// The instances that survived occlusion culling, as a share of those in the frustum.
    pub unoccluded_share: f64,
    /// Those with an opaque surface; 0 if no light is listed.
    pub covered_pixels: u64,
    pub shadow_rays: u64,
    pub draw_calls: u32,
    pub barriers: u32,
    pub submissions: u32,
    pub gpu_memory_bytes: u64,
    /// The frame nearest the median, for the trace.
    #[serde(skip)]
    pub typical_frame: FrameStats,
    /// The picture and, if there are lists, their heat map, as PNGs, for the HTML report.
    #[serde(skip)]
    pub pictures: Vec<Vec<u8>>,
}

/// All that can be swept, but the light count.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Variant {
    pub size: [u32; 2],
    pub path: String,
    pub light_lists: String,
    /// Whether its rays were ray queries.
    pub ray_query: bool,
    /// Whether rays found the opaque surfaces, in place of the rasteriser.
    pub primary_rays: bool,
    pub no_big_tiles: bool,
    pub no_fine_pruning: bool,
    pub in_fragment_shader: bool,
    /// Empty in a result from before there was any.
    pub sampling: String,
    pub async_compute: String,
    pub spots: f32,
    pub overlap: f32,
    pub clumps: u32,
    pub shadowed: f32,
    pub moving: bool,
    pub stereo: bool,
    /// The settings that `--sweep` set and that have no field above, by key.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub swept: IndexMap<String, Value>,
}

/// Where the first view was seen from.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Viewpoint {
    pub name: String,
    pub position: Vec3,
    pub rotation: Quat,
    /// The vertical field of view in degrees, or for an orthographic lens the metres in view.
    pub fov: Option<f32>,
    pub height: Option<f32>,
}

/// How long each queue was busy, and both at once.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct QueueTimes {
    pub graphics: f64,
    pub compute: f64,
    pub overlap: f64,
    /// Whether Vulkan promises that the two queues' clocks agree.
    pub calibrated: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Lists {
    pub lights_in_frustum: u64,
    pub lights_binned: u64,
    pub entries: u64,
    pub longest: u64,
    pub overflowed: u64,
    pub bytes: u64,
}

impl Viewpoint {
    pub fn of(camera: &Camera) -> Self {
        let (fov, height) = match camera.projection {
            Projection::Perspective { yfov, .. } => (Some(yfov.to_degrees()), None),
            Projection::OffAxis { sides: [.., down, up], .. } => (Some((up - down).to_degrees()), None),
            Projection::Orthographic { half_height, .. } => (None, Some(2.0 * half_height)),
            _ => (None, None),
        };
        Self { name: camera.name.clone(), position: camera.position, rotation: camera.rotation, fov, height }
    }

    /// Whether it shows the same, whatever its name and however another build rounded it.
    pub fn is_like(&self, other: &Self) -> bool {
        let lens = |it: &Self| [it.fov, it.height].map(|size| size.map(|size| format!("{size:.3e}")));
        self.position.abs_diff_eq(other.position, 1e-4 * self.position.length())
            && self.rotation.angle_between(other.rotation) < 2e-3
            && lens(self) == lens(other)
    }
}

impl std::fmt::Display for Viewpoint {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "at {:.2} facing {:.2}", self.position, self.rotation * Vec3::NEG_Z + 0.0)?;
        self.fov.map_or(Ok(()), |fov| write!(f, ", {fov:.1} degrees high"))?;
        self.height.map_or(Ok(()), |height| write!(f, ", {height} m high"))
    }
}

impl Variant {
    /// The settings that its own fields stand for.
    pub const OWN_SETTINGS: [&str; 8] = [
        "path",
        "light_lists.mode",
        "light_lists.big_tiles",
        "light_lists.fine_pruning",
        "lighting.in_fragment_shader",
        "lighting.sampling",
        "shadows.tracer",
        "async_compute",
    ];

    pub fn is_classic(&self) -> bool {
        RenderPath::ALL.iter().any(|path| path.is_classic() && path.name() == self.path)
    }

    /// The path, and for the paths that have them, its lists.
    fn method(&self) -> String {
        if self.is_classic() {
            return self.path.clone();
        }
        let pruning = match (self.no_big_tiles, self.no_fine_pruning) {
            (false, false) => "",
            (true, false) => ", no big tiles",
            (false, true) => ", no fine pruning",
            (true, true) if self.path == "forward" => ", unpruned (Forward+)",
            (true, true) => ", unpruned (plain tiled)",
        };
        let stage = if self.in_fragment_shader { ", in a fragment shader" } else { "" };
        let visibility = if self.primary_rays { ", primary rays" } else { "" };
        format!("{}, {} lists{pruning}{stage}{visibility}", self.path, self.light_lists)
    }

    pub fn parts(&self) -> Vec<String> {
        let own = [
            format!("{}x{}{}", self.size[0], self.size[1], if self.stereo { " stereo" } else { "" }),
            self.method(),
            format!("sampling {}", if self.sampling.is_empty() { "off" } else { &self.sampling }),
            format!("async {}", self.async_compute),
            format!("{:.0}% spots", self.spots * 100.0),
            format!("overlap {}", self.overlap),
            if self.clumps == 0 { "even".into() } else { format!("{} clumps", self.clumps) },
            format!("{:.0}% casting{}", self.shadowed * 100.0, if self.ray_query { ", ray queries" } else { "" }),
            if self.moving { "moving".into() } else { "still".into() },
        ];
        own.into_iter().chain(self.swept.iter().map(|(key, value)| format!("{key}={}", plain(value)))).collect()
    }
}

impl Run {
    /// Whether it has the same light count and options. Swept settings are left to the caller, who knows the others.
    pub fn is_same_case(&self, other: &Self) -> bool {
        // A result that names no mode was exact, and so is like any run that sampled nothing.
        let are_exact = self.samples_per_pixel + other.samples_per_pixel == 0;
        let has_no_mode = self.variant.sampling.is_empty() || other.variant.sampling.is_empty();
        let sampling = if are_exact && has_no_mode { &other.variant.sampling } else { &self.variant.sampling };
        let (sampling, swept) = (sampling.clone(), other.variant.swept.clone());
        self.lights == other.lights && Variant { sampling, swept, ..self.variant.clone() } == other.variant
    }

    /// The least and greatest throughput of its rounds. With one round, the spread of its frames stands in.
    pub fn throughput_range(&self) -> [f64; 2] {
        match &self.rounds[..] {
            [] | [_] => span(self.frame_ms.samples.iter().map(|ms| self.throughput_ms * ms / self.frame_ms.median)),
            rounds => span(rounds.iter().map(|round| round.throughput_ms)),
        }
    }

    /// The median frame time, less and plus its noise.
    pub fn frame_range(&self) -> [f64; 2] {
        [-1.0, 1.0].map(|side| (self.frame_ms.median + side * self.frame_noise()).max(0.1 * self.frame_ms.median))
    }

    /// Two standard errors of the median frame time: from its frames, or from its rounds if they drifted by more.
    pub fn frame_noise(&self) -> f64 {
        let of_rounds = Times::of(self.rounds.iter().map(|round| round.frame_ms).collect());
        2.0 * self.frame_ms.standard_error().max(of_rounds.standard_error())
    }

    pub fn pass_ms(&self, name: &str) -> f64 {
        self.passes_ms.get(name).copied().unwrap_or(0.0)
    }

    pub fn evaluated_over_reaching(&self) -> Option<f64> {
        (self.lights_reaching_per_pixel > 0.0).then(|| self.lights_evaluated_per_pixel / self.lights_reaching_per_pixel)
    }
}

/// What some runs left out between them, as in `shadows and fog`.
pub fn left_out_of<'a>(runs: impl IntoIterator<Item = &'a Run>) -> Option<String> {
    let all: indexmap::IndexSet<&str> = runs.into_iter().flat_map(|run| &run.left_out).map(String::as_str).collect();
    let all = Vec::from_iter(all);
    let (last, others) = all.split_last()?;
    Some(if others.is_empty() { (*last).into() } else { format!("{} and {last}", others.join(", ")) })
}

/// A value as it would be typed.
pub fn plain(value: &Value) -> String {
    value.as_str().map_or(value.to_string(), str::to_owned)
}

/// The least and the greatest.
pub fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.map(|value| [value; 2]).reduce(|[low, high], [it, _]| [low.min(it), high.max(it)]).unwrap_or_default()
}
