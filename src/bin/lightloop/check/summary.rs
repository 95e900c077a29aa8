//! The check's results as data, which the suite takes in.

use lightloop::gpu::DeviceInfo;
use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    /// How many of `trials` have each outcome.
    pub passed: usize,
    pub failed: usize,
    pub absent: usize,
    pub not_run: usize,
    pub trials: Vec<Verdict>,
}

/// What `--json` writes.
#[derive(Serialize, Deserialize)]
pub struct OnDevice {
    pub device: DeviceInfo,
    #[serde(flatten)]
    pub summary: Summary,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Verdict {
    pub name: String,
    pub outcome: Outcome,
    pub detail: String,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Passed,
    Failed,
    /// The device lacks what it needs.
    Absent,
    NotRun,
}

impl Summary {
    pub fn of(trials: Vec<Verdict>) -> Self {
        let [passed, failed, absent, not_run] = [Outcome::Passed, Outcome::Failed, Outcome::Absent, Outcome::NotRun]
            .map(|outcome| trials.iter().filter(|trial| trial.outcome == outcome).count());
        Self { passed, failed, absent, not_run, trials }
    }

    pub fn record(&mut self, number: usize, outcome: Outcome, detail: String) {
        let mut trials = std::mem::take(&mut self.trials);
        (trials[number].outcome, trials[number].detail) = (outcome, detail);
        *self = Self::of(trials);
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { name, detail, .. } = self;
        match self.outcome {
            Outcome::Passed => write!(f, "ok      {name} ({detail})"),
            Outcome::Failed => write!(f, "FAILED  {name}: {detail}"),
            Outcome::Absent => write!(f, "absent  {name}: {detail}"),
            Outcome::NotRun => write!(f, "not run {name}"),
        }
    }
}
