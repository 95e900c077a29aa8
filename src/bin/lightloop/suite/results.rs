//! The suite's results, and their JSON. docs/benchmark.md describes the format; fields are only ever added.

use anyhow::{Result, ensure};
use indexmap::IndexMap;
use lightloop::{
    Ceilings,
    gpu::{DeviceInfo, Policy},
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::loads::Group;
use crate::{
    bench::{results::check_format, run::Run},
    check::summary::Summary,
    origin::Origin,
};

pub const FORMAT: u64 = 1;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Suite {
    pub format: u64,
    /// The version of its loads.
    pub suite: u32,
    #[serde(flatten)]
    pub origin: Origin,
    pub device: DeviceInfo,
    pub policy: Option<Policy>,
    /// The time that it was allowed, and what it took.
    pub minutes: f32,
    pub seconds: f64,
    pub check: Summary,
    pub ceilings: Option<Ceilings>,
    pub score: Option<Score>,
    pub runs: Vec<Row>,
    pub dropped: Vec<Dropped>,
}

#[derive(Serialize, Deserialize)]
pub struct Row {
    pub name: String,
    pub group: Group,
    /// The `bench` command that repeats it.
    pub command: String,
    pub scene: String,
    pub triangles: u64,
    pub reference_ms: f64,
    pub floors_ms: IndexMap<String, f64>,
    #[serde(flatten)]
    pub run: Run,
}

/// A part that has no result.
#[derive(Serialize, Deserialize)]
pub struct Dropped {
    pub name: String,
    pub reason: String,
    /// Whether it crashed, hung or was refused. If not, there was no time for it.
    pub failed: bool,
}

/// The geometric mean of how many times faster than their references some loads ran.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Score {
    pub value: f64,
    /// With each load's slowest round, and with its fastest.
    pub range: [f64; 2],
    /// How many loads it is from, and how many a whole score has.
    pub loads: usize,
    pub of: usize,
}

impl Score {
    pub fn of<'a>(rows: impl Iterator<Item = &'a Row>, of: usize) -> Option<Self> {
        let rows: Vec<_> = rows.filter(|row| row.group == Group::Main).collect();
        let mean = |ms: fn(&Run) -> f64| {
            (rows.iter().map(|row| (row.reference_ms / ms(&row.run)).ln()).sum::<f64>() / rows.len() as f64).exp()
        };
        (!rows.is_empty()).then(|| Self {
            value: mean(|run| run.throughput_ms),
            range: [mean(|run| run.throughput_range()[1]), mean(|run| run.throughput_range()[0])],
            loads: rows.len(),
            of,
        })
    }
}

impl Suite {
    pub fn is_one(value: &Value) -> bool {
        value.get("suite").is_some()
    }

    pub fn from_json(value: Value) -> Result<Self> {
        check_format(&value, FORMAT)?;
        let suite: Self = serde_json::from_value(value)?;
        let untimed = suite.runs.iter().find(|row| row.run.throughput_ms <= 0.0).map(|row| row.name.as_str());
        ensure!(untimed.is_none(), "{} has no time", untimed.unwrap_or_default());
        Ok(suite)
    }

    pub fn row(&self, name: &str) -> Option<&Row> {
        self.runs.iter().find(|row| row.name == name)
    }

    pub fn has_failures(&self) -> bool {
        self.check.failed > 0 || self.dropped.iter().any(|it| it.failed)
    }
}
