//! The reports' charts, as SVG. Each has its own legend, so that it can be published alone.

mod axis;
mod lines;
mod stacks;
mod style;

use anyhow::Result;

pub use self::{
    lines::{Chart, Line},
    stacks::stacked_passes,
};
use super::{
    results::Results,
    run::{Run, left_out_of},
};
use crate::output::grouped;

/// A figure of a run, and the least and most that it may be.
pub type Figure = fn(&Run) -> (f64, [f64; 2]);

impl Line {
    /// One figure of some runs against their light counts.
    pub fn of(name: String, runs: &[&Run], figure: Figure) -> Self {
        let point = |run: &&Run| (run.lights.max(1) as f64, figure(run).0, figure(run).1);
        Self { name, is_partial: left_out_of(runs.iter().copied()).is_some(), points: runs.iter().map(point).collect() }
    }
}

/// A small chart of one figure, with a line for each series.
pub fn scaling(results: &Results, y_label: &str, figure: Figure) -> Result<String> {
    let line = |runs: &[Run]| Line::of(results.distinction(&runs[0].variant), &Vec::from_iter(runs), figure);
    let lines = results.series().map(line).collect();
    Chart { size: (560, 340), title: String::new(), y_label, budget_ms: None, lines, notes: Vec::new() }.draw()
}

/// Each series' throughput, with the budget, the verdicts and all that a reader needs to trust them.
pub fn methods(results: &Results) -> Result<String> {
    let line = |runs: &[Run]| {
        Line::of(results.summary(runs), &Vec::from_iter(runs), |run| (run.throughput_ms, run.throughput_range()))
    };
    let shared = results.runs.first().map_or(Vec::new(), |run| {
        let varying = results.distinction(&run.variant);
        let shadows = results.runs.iter().all(|run| run.shadows == "off").then(|| "shadows off".into());
        run.variant.parts().into_iter().filter(|part| !varying.contains(part)).chain(shadows).collect()
    });
    let software = if results.is_software() { ", a software device whose times are no GPU's" } else { "" };
    let notes = vec![
        format!("Preset {}, {} triangles, {}.", results.preset, grouped(results.triangles), shared.join(", ")),
        "Bars span the rounds. A dashed line drew less than was asked for, and so is not of the same work.".into(),
        format!("{}{software}.", results.device.name),
        format!("Lightloop {}, {}.", results.origin.build(), results.origin.date),
    ];
    Chart {
        size: (960, 460),
        title: format!("{}: frame time against the number of lights", results.scene),
        y_label: "ms a frame, with frames in flight",
        budget_ms: results.estimates.iter().chain(&results.budgets).next().map(|it| it.budget_ms),
        lines: results.series().map(line).collect(),
        notes,
    }
    .draw()
}
