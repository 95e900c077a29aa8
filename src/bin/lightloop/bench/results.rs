//! Benchmark results, and their JSON. docs/benchmark.md describes the format; fields are only ever added.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use indexmap::IndexMap;
use lightloop::{
    CpuTimes, FrameStats,
    gpu::{DeviceInfo, DeviceKind},
    import::{decode_text, foreign_format},
    settings::Settings,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    budget::{Found, estimate},
    quality::Quality,
    rounds::{Ratio, Round},
};
use crate::{options::Options, output::grouped};

const FORMAT: u64 = 1;

pub const SOFTWARE_NOTICE: &str =
    "This is a software device: its times say nothing about any GPU's. Compare them only as ratios.";

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Results {
    pub format: u64,
    pub version: String,
    pub device: DeviceInfo,
    pub scene: String,
    pub preset: String,
    pub seed: u64,
    /// Those of the first run. It is kept as plain JSON, so results from any release load.
    pub settings: Value,
    pub runs: Vec<Run>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub budgets: Vec<Budget>,
    /// The same, read off a sweep's curves.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub estimates: Vec<Budget>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub skipped: Vec<Skipped>,
}

/// A case that was not run, as fewer lights had already taken longer than the time limit.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Skipped {
    /// Generated lights.
    pub lights: u64,
    #[serde(flatten)]
    pub variant: Variant,
    pub time_limit_ms: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Run {
    /// Every light in the scene, generated or not.
    pub lights: u64,
    #[serde(flatten)]
    pub variant: Variant,
    /// A frame's share of the time, with frames in flight. 0 in a result from release 0.1.0, as are the next few.
    pub throughput_ms: f64,
    pub gpu_ms: f64,
    /// Moving the scene's lights and animations, which is not the renderer's time.
    pub edit_ms: f64,
    pub bound_by: String,
    pub rounds: Vec<Round>,
    /// Its throughput's time over that of the first run with its options.
    pub over_first: Ratio,
    pub dropped_lights: u64,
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
    pub draw_calls: u32,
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
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Times {
    pub median: f64,
    pub p95: f64,
    pub p99: f64,
    pub samples: Vec<f64>,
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

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Budget {
    #[serde(flatten)]
    pub variant: Variant,
    pub budget_ms: f64,
    /// Generated lights; null if the budget is missed with none.
    pub lights: Option<u64>,
    pub at_limit: bool,
}

impl Results {
    pub fn new(options: &Options, device: &DeviceInfo, settings: &Settings) -> Result<Self> {
        Ok(Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            device: device.clone(),
            scene: options.scene.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            preset: options.preset.name().into(),
            seed: options.seed,
            // Through text, so that 0.1 is not widened to 0.10000000149.
            settings: serde_json::from_str(&serde_json::to_string(settings)?)?,
            ..Self::default()
        })
    }

    pub fn load(path: &Path) -> Result<Self> {
        let read = || {
            ensure!(!path.is_dir(), "it is a folder");
            let bytes = std::fs::read(path)?;
            let value: Value =
                serde_json::from_str(&decode_text(&bytes)).or_else(|error| match foreign_format(&bytes, path) {
                    Some(found) => bail!(found),
                    None => Err(error).context("not JSON"),
                })?;
            let format = value["format"].as_u64().context("not a benchmark result: it has no format")?;
            ensure!((1..=FORMAT).contains(&format), "it has format {format}, and this release reads {FORMAT}");
            let results: Self = serde_json::from_value(value)?;
            let untimed = results.runs.iter().position(|run| run.frame_ms.median <= 0.0);
            ensure!(untimed.is_none(), "run {} has no median frame time", untimed.unwrap_or(0) + 1);
            Ok(results)
        };
        read().with_context(|| path.display().to_string())
    }

    pub fn to_json(&self) -> Result<Vec<u8>> {
        Ok((serde_json::to_string_pretty(self)? + "\n").into_bytes())
    }

    /// Records the end of a search whose runs are the latest.
    pub fn add_budget(&mut self, budget_ms: f64, found: Found) {
        let variant = self.runs.last().map(|run| run.variant.clone()).unwrap_or_default();
        let searched = self.runs.iter().rposition(|run| run.variant != variant).map_or(0, |other| other + 1);
        self.runs[searched..].sort_by_key(|run| run.lights);
        let (lights, budget_ms) = (found.generated_lights.map(|count| count as u64), (budget_ms * 1e3).round() / 1e3);
        self.budgets.push(Budget { variant, budget_ms, lights, at_limit: found.at_limit });
    }

    /// Takes a sweep's runs as they now stand, and works out what follows from them.
    pub fn set_runs(&mut self, mut runs: Vec<Run>, budget_ms: f64) {
        self.estimates.clear();
        for series in runs.chunk_by_mut(|a, b| a.variant == b.variant) {
            let first = series[0].rounds.clone();
            series.iter_mut().for_each(|run| run.over_first = Ratio::of(&run.rounds, &first, |it| it.throughput_ms));
            let found = estimate(series.iter().map(|run| (run.lights as f64, run.throughput_ms)).collect(), budget_ms);
            let (variant, lights) = (series[0].variant.clone(), found.generated_lights.map(|count| count as u64));
            self.estimates.extend((series.len() > 1).then_some(Budget {
                variant,
                budget_ms,
                lights,
                at_limit: found.at_limit,
            }));
        }
        self.runs = runs;
    }

    /// What is to be said besides the table: how many lights fit, and what was skipped.
    pub fn remarks(&self) -> Vec<String> {
        let about = |variant: &Variant, remark: String| {
            format!("{}: {remark}", self.distinction(variant)).trim_start_matches(": ").to_owned()
        };
        let skipped = |it: &Skipped| {
            let (lights, limit) = (grouped(it.lights), it.time_limit_ms);
            about(&it.variant, format!("skipped {lights} lights, as fewer already took over {limit} ms."))
        };
        (self.budgets.iter().map(|it| about(&it.variant, it.sentence())))
            .chain(self.estimates.iter().map(|it| about(&it.variant, it.estimate_sentence())))
            .chain(self.skipped.iter().map(skipped))
            .collect()
    }

    pub fn is_software(&self) -> bool {
        self.device.kind == DeviceKind::Software
    }

    /// Whether a setting that both results know has different values. Later releases know more.
    pub fn settings_differ_from(&self, other: &Self) -> bool {
        fn differ(a: &Value, b: &Value) -> bool {
            match (a, b) {
                (Value::Object(a), Value::Object(b)) => {
                    a.iter().any(|(key, a)| b.get(key).is_some_and(|b| differ(a, b)))
                }
                _ => a != b,
            }
        }
        differ(&self.settings, &other.settings)
    }

    /// Runs that differ only in their light count.
    pub fn series(&self) -> impl Iterator<Item = &[Run]> {
        self.runs.chunk_by(|a, b| a.variant == b.variant)
    }

    /// Every pass name, in order of first appearance.
    pub fn pass_names<'a>(runs: impl IntoIterator<Item = &'a Run>) -> Vec<&'a str> {
        let names: indexmap::IndexSet<&str> =
            runs.into_iter().flat_map(|run| run.passes_ms.keys().map(String::as_str)).collect();
        names.into_iter().collect()
    }

    /// The parts of a variant in which the runs differ.
    pub fn distinction(&self, variant: &Variant) -> String {
        let varies = |(at, part): &(usize, String)| self.runs.iter().any(|run| run.variant.parts()[*at] != *part);
        variant.parts().into_iter().enumerate().filter(varies).map(|(_, part)| part).collect::<Vec<_>>().join(", ")
    }

    pub fn label(&self, run: &Run) -> String {
        format!("{} lights, {}", grouped(run.lights), self.distinction(&run.variant)).trim_end_matches(", ").to_owned()
    }
}

impl Variant {
    /// The path, and for the paths that have them, its lists.
    fn method(&self) -> String {
        if !["deferred", "forward"].contains(&self.path.as_str()) {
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
        format!("{}, {} lists{pruning}{stage}", self.path, self.light_lists)
    }

    pub fn parts(&self) -> [String; 9] {
        [
            format!("{}x{}{}", self.size[0], self.size[1], if self.stereo { " stereo" } else { "" }),
            self.method(),
            format!("sampling {}", if self.sampling.is_empty() { "off" } else { &self.sampling }),
            format!("async {}", self.async_compute),
            format!("{:.0}% spots", self.spots * 100.0),
            format!("overlap {}", self.overlap),
            if self.clumps == 0 { "even".into() } else { format!("{} clumps", self.clumps) },
            format!("{:.0}% shadowed{}", self.shadowed * 100.0, if self.ray_query { " by ray query" } else { "" }),
            if self.moving { "moving".into() } else { "still".into() },
        ]
    }
}

impl Run {
    pub fn is_same_case(&self, other: &Self) -> bool {
        // A result that names no mode was exact, and so is like any run that sampled nothing.
        let are_exact = self.samples_per_pixel + other.samples_per_pixel == 0;
        let has_no_mode = self.variant.sampling.is_empty() || other.variant.sampling.is_empty();
        let sampling = if are_exact && has_no_mode { &other.variant.sampling } else { &self.variant.sampling };
        self.lights == other.lights && Variant { sampling: sampling.clone(), ..self.variant.clone() } == other.variant
    }

    pub fn pass_ms(&self, name: &str) -> f64 {
        self.passes_ms.get(name).copied().unwrap_or(0.0)
    }

    pub fn evaluated_over_reaching(&self) -> Option<f64> {
        (self.lights_reaching_per_pixel > 0.0).then(|| self.lights_evaluated_per_pixel / self.lights_reaching_per_pixel)
    }
}

impl Budget {
    pub fn estimate_sentence(&self) -> String {
        let budget = self.budget_ms;
        match (self.lights, self.at_limit) {
            (None, _) => format!("Even the fewest lights miss {budget} ms."),
            (Some(lights), false) => format!("About {} lights fit in {budget} ms.", grouped(lights)),
            (Some(lights), true) => format!("At least {} lights fit in {budget} ms.", grouped(lights)),
        }
    }

    pub fn sentence(&self) -> String {
        let budget = self.budget_ms;
        match (self.lights, self.at_limit) {
            (None, _) => format!("The scene misses {budget} ms with no generated lights."),
            (Some(lights), false) => format!("{} lights fit in {budget} ms.", grouped(lights)),
            (Some(lights), true) => {
                format!("{} lights fit in {budget} ms, and the renderer or device holds no more.", grouped(lights))
            }
        }
    }
}

impl Times {
    pub fn of(samples: Vec<f64>) -> Self {
        let [median, p95, p99] = [0.5, 0.95, 0.99].map(|share| percentile(samples.iter().copied(), share));
        Self { median, p95, p99, samples }
    }

    /// The standard error of the median, from the median absolute deviation so that one hitch does not inflate it.
    pub fn standard_error(&self) -> f64 {
        const SIGMA_PER_DEVIATION: f64 = 1.4826;
        const MEDIAN_OVER_MEAN: f64 = 1.2533;
        let deviation = median(self.samples.iter().map(|sample| (sample - self.median).abs()));
        MEDIAN_OVER_MEAN * SIGMA_PER_DEVIATION * deviation / (self.samples.len().max(1) as f64).sqrt()
    }
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    percentile(values, 0.5)
}

/// Interpolates between the two nearest ranks.
fn percentile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_by(f64::total_cmp);
    let rank = share * sorted.len().saturating_sub(1) as f64;
    let [below, above] = [rank.floor(), rank.ceil()].map(|at| sorted.get(at as usize).copied().unwrap_or(0.0));
    below + (above - below) * rank.fract()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_field_of_a_released_result_is_lost() {
        fn assert_holds(read: &Value, written: &Value) {
            match written {
                Value::Object(all) => all.iter().for_each(|(key, it)| assert_holds(&read[key], it)),
                Value::Array(all) => all.iter().enumerate().for_each(|(index, it)| assert_holds(&read[index], it)),
                _ => assert_eq!(read, written),
            }
        }
        let path = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/released/bench-1.json"));
        let written: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        assert_holds(&serde_json::to_value(Results::load(path).unwrap()).unwrap(), &written);
    }

    #[test]
    fn percentiles_of_a_known_series() {
        let times = Times::of((0..=100).rev().map(f64::from).collect());
        assert_eq!([times.median, times.p95, times.p99], [50.0, 95.0, 99.0]);
        assert_eq!(Times::of(vec![1.0, 2.0]).median, 1.5);
        assert_eq!(Times::of(vec![5.0, 5.0, 5.0, 500.0]).standard_error(), 0.0);
    }
}
