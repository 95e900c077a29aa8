//! Benchmark results, and their JSON. docs/benchmark.md describes the format; fields are only ever added.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use indexmap::IndexSet;
use lightloop::{
    Device,
    gpu::{DeviceInfo, DeviceKind, Policy},
    import::{decode_text, foreign_format},
    settings::Settings,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    budget::Found,
    rounds::Ratio,
    run::{Run, Variant, left_out_of},
    verdict::{Budget, Point},
};
use crate::{options::Options, origin::Origin, output::grouped};

const FORMAT: u64 = 1;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Results {
    pub format: u64,
    #[serde(flatten)]
    pub origin: Origin,
    pub device: DeviceInfo,
    pub scene: String,
    /// 0 in a result from before they were recorded.
    pub triangles: u64,
    pub preset: String,
    pub seed: u64,
    /// Those of the first run. It is kept as plain JSON, so results from any release load.
    pub settings: Value,
    pub policy: Option<Policy>,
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

/// A sentence about the results.
pub struct Remark {
    pub text: String,
    /// Whether it is a verdict on runs that drew all that was asked for.
    pub is_headline: bool,
}

impl Results {
    pub fn new(options: &Options, device: &Device, settings: &Settings, triangles: u64) -> Result<Self> {
        Ok(Self {
            format: FORMAT,
            origin: Origin::of_this_run(),
            device: device.info().clone(),
            scene: options.scene.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            triangles,
            preset: options.preset.name().into(),
            seed: options.seed,
            settings: as_json(settings, device)?,
            policy: Some(device.policy(settings)),
            ..Self::default()
        })
    }

    pub fn from_json(value: Value) -> Result<Self> {
        check_format(&value, FORMAT)?;
        let results: Self = serde_json::from_value(value)?;
        let untimed = results.runs.iter().position(|run| run.frame_ms.median <= 0.0);
        ensure!(untimed.is_none(), "run {} has no median frame time", untimed.unwrap_or(0) + 1);
        Ok(results)
    }

    pub fn to_json(&self) -> Result<Vec<u8>> {
        Ok((serde_json::to_string_pretty(self)? + "\n").into_bytes())
    }

    /// Records the end of a search whose runs are the latest, from `first` on. The first of them had no generated lights.
    pub fn add_budget(&mut self, budget_ms: f64, found: Found, first: usize) {
        let runs = &mut self.runs[first..];
        runs.sort_by_key(|run| run.lights);
        let point = |run: &Run| Point {
            lights: (run.lights - runs[0].lights) as f64,
            ms: run.frame_ms.median,
            range: run.frame_range(),
        };
        let (lights, budget_ms) = (found.generated_lights.map(|count| count as u64), (budget_ms * 1e3).round() / 1e3);
        let mut budget = Budget { lights, at_limit: found.at_limit, ..verdict(runs, point, budget_ms) };
        budget.range[0] = budget.range[0].min(lights.unwrap_or(0));
        self.budgets.push(budget);
    }

    /// Takes a sweep's runs as they now stand, and works out what follows from them.
    pub fn set_runs(&mut self, mut runs: Vec<Run>, budget_ms: f64) {
        self.estimates.clear();
        for series in runs.chunk_by_mut(|a, b| a.variant == b.variant) {
            let first = series[0].rounds.clone();
            series.iter_mut().for_each(|run| run.over_first = Ratio::of(&run.rounds, &first, |it| it.throughput_ms));
            let point =
                |run: &Run| Point { lights: run.lights as f64, ms: run.throughput_ms, range: run.throughput_range() };
            self.estimates.extend((series.len() > 1).then(|| verdict(series, point, budget_ms)));
        }
        self.runs = runs;
    }

    /// How many lights of a series fit, if it has a verdict.
    pub fn verdict_on(&self, variant: &Variant) -> Option<String> {
        let searched = self.budgets.iter().find(|it| it.variant == *variant).map(Budget::sentence);
        searched.or(self.estimates.iter().find(|it| it.variant == *variant).map(Budget::estimate_sentence))
    }

    /// A series' name, its verdict, and what it left out.
    pub fn summary(&self, runs: &[Run]) -> String {
        let caveat = left_out_of(runs).map(|what| format!("It leaves out {what}."));
        let sentences: Vec<String> = self.verdict_on(&runs[0].variant).into_iter().chain(caveat).collect();
        self.about(&runs[0].variant, &sentences.join(" "))
    }

    /// What is to be said besides the table: how many lights fit, what was left out, and what was skipped.
    pub fn remarks(&self) -> Vec<Remark> {
        let (whole, partial): (Vec<_>, Vec<_>) = self.series().partition(|runs| left_out_of(*runs).is_none());
        let aside = |text: String| Remark { text, is_headline: false };
        let judged = whole.iter().filter(|runs| self.verdict_on(&runs[0].variant).is_some());
        let mut all: Vec<_> = judged.map(|runs| Remark { text: self.summary(runs), is_headline: true }).collect();
        if !partial.is_empty() && self.series().count() > 1 {
            all.push(aside("These drew less than was asked for, so their times are not of the same work:".into()));
        }
        all.extend(partial.iter().map(|runs| aside(self.summary(runs))));
        for Skipped { lights, variant, time_limit_ms } in &self.skipped {
            let text = format!("skipped {} lights, as fewer already took over {time_limit_ms} ms.", grouped(*lights));
            all.push(aside(self.about(variant, &text)));
        }
        all
    }

    fn about(&self, variant: &Variant, remark: &str) -> String {
        format!("{}: {remark}", self.distinction(variant)).trim_matches([':', ' ']).replace(char::is_control, " ")
    }

    pub fn is_software(&self) -> bool {
        self.device.kind == DeviceKind::Software
    }

    /// A setting as one of its runs had it.
    pub fn setting<'a>(&'a self, run: &'a Run, key: &str) -> Option<&'a Value> {
        run.variant.swept.get(key).or_else(|| setting_in(&self.settings, key))
    }

    /// Runs that differ only in their light count.
    pub fn series(&self) -> impl Iterator<Item = &[Run]> {
        self.runs.chunk_by(|a, b| a.variant == b.variant)
    }

    /// Every pass name, in order of first appearance.
    pub fn pass_names<'a>(runs: impl IntoIterator<Item = &'a Run>) -> Vec<&'a str> {
        let names: IndexSet<&str> = runs.into_iter().flat_map(|run| run.passes_ms.keys().map(String::as_str)).collect();
        names.into_iter().collect()
    }

    /// The parts of a variant in which the runs differ.
    pub fn distinction(&self, variant: &Variant) -> String {
        let others: Vec<_> = self.series().map(|runs| runs[0].variant.parts()).collect();
        let varies = |part: &String| others.iter().any(|parts| !parts.contains(part));
        variant.parts().into_iter().filter(varies).collect::<Vec<_>>().join(", ")
    }

    pub fn label(&self, run: &Run) -> String {
        let label = format!("{} lights, {}", grouped(run.lights), self.distinction(&run.variant));
        let caveat = left_out_of([run]).map(|what| format!(" (leaves out {what})"));
        label.trim_end_matches(", ").to_owned() + &caveat.unwrap_or_default()
    }

    /// All of a series' options, and how its lights were shadowed.
    pub fn title(runs: &[Run]) -> String {
        let shadows = if runs[0].shadows == "off" { ", shadows off" } else { "" };
        let caveat = left_out_of(runs).map(|what| format!("; leaves out {what}")).unwrap_or_default();
        format!("{}{shadows}{caveat}", runs[0].variant.parts().join(", "))
    }
}

fn verdict(runs: &[Run], point: impl Fn(&Run) -> Point, budget_ms: f64) -> Budget {
    let left_out: IndexSet<_> = runs.iter().flat_map(|run| run.left_out.clone()).collect();
    Budget {
        variant: runs[0].variant.clone(),
        left_out: left_out.into_iter().collect(),
        ..Budget::estimate(runs.iter().map(point).collect(), budget_ms)
    }
}

/// With the anisotropy that the device gives, since that changes the work.
pub fn as_json(settings: &Settings, device: &Device) -> Result<Value> {
    let mut settings = settings.clone();
    settings.anisotropy = device.policy(&settings).anisotropy;
    // Through text, so that 0.1 is not widened to 0.10000000149.
    Ok(serde_json::from_str(&serde_json::to_string(&settings)?)?)
}

pub fn setting_in<'a>(settings: &'a Value, key: &str) -> Option<&'a Value> {
    key.split('.').try_fold(settings, |table, part| table.get(part))
}

pub fn read_json(path: &Path) -> Result<Value> {
    ensure!(!path.is_dir(), "it is a folder");
    let bytes = std::fs::read(path)?;
    serde_json::from_str(&decode_text(&bytes)).or_else(|error| match foreign_format(&bytes, path) {
        Some(found) => bail!(found),
        None => Err(error).context("not JSON"),
    })
}

pub fn check_format(value: &Value, newest: u64) -> Result<()> {
    let format = value["format"].as_u64().context("not a benchmark result: it has no format")?;
    ensure!((1..=newest).contains(&format), "it has format {format}, and this release reads {newest}");
    Ok(())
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
        assert_holds(&serde_json::to_value(Results::from_json(read_json(path).unwrap()).unwrap()).unwrap(), &written);
    }
}
