//! `lightloop compare`

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::{
    bench::results::{Results, Run},
    options::number,
    output::{note, say, table},
};

#[derive(clap::Args)]
pub struct Arguments {
    /// The baseline, from `lightloop bench --json`
    #[arg(value_name = "A.json")]
    before: PathBuf,
    /// The result to compare with it
    #[arg(value_name = "B.json")]
    after: PathBuf,
    /// Fail if any run is slower by more than this and by more than its noise
    #[arg(long, value_name = "PERCENT", num_args = 0..=1, default_missing_value = "5", value_parser = number(0.0, 1e6))]
    fail_on_regression: Option<f32>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (before, after) = (Results::load(&arguments.before)?, Results::load(&arguments.after)?);
    let differences = [
        ("devices or drivers", before.device != after.device),
        ("scenes", before.scene != after.scene),
        ("seeds", before.seed != after.seed),
        ("settings", before.settings_differ_from(&after)),
    ];
    for (what, _) in differences.iter().filter(|(_, differs)| *differs) {
        note(format_args!("warning: the two results come from different {what}"));
    }
    let pair = |old| after.runs.iter().find(|new| new.is_same_case(old)).map(|new| (old, new));
    let pairs: Vec<(&Run, &Run)> = before.runs.iter().filter_map(pair).collect();
    let modes = |results: &Results| results.runs.first().map(|run| run.variant.sampling.clone());
    let cause =
        if modes(&before) == modes(&after) { "" } else { "; runs with different lighting.sampling are not paired" };
    ensure!(!pairs.is_empty(), "the two results have no run in common{cause}");
    let unmatched = (before.runs.len() + after.runs.len()).saturating_sub(2 * pairs.len());
    if unmatched > 0 {
        note(format_args!("warning: {unmatched} run(s) are in only one of the results"));
    }

    let mut rows = vec![
        ["run", "A, ms", "B, ms", "change", "noise", "verdict", "pass that changed most"].map(String::from).to_vec(),
    ];
    let mut regressions = 0;
    for (old, new) in pairs {
        let (from, to) = (old.frame_ms.median, new.frame_ms.median);
        let change = (to / from - 1.0) * 100.0;
        // Two standard errors of the difference between the medians.
        let noise = 2.0 * old.frame_ms.standard_error().hypot(new.frame_ms.standard_error()) / from * 100.0;
        let verdict = if change.abs() <= noise {
            "within noise"
        } else if change > 0.0 {
            "slower"
        } else {
            "faster"
        };
        regressions +=
            u32::from(arguments.fail_on_regression.is_some_and(|allowed| change > noise.max(allowed.into())));
        rows.push(vec![
            before.label(old),
            format!("{from:.2}"),
            format!("{to:.2}"),
            format!("{change:+.1}%"),
            format!("±{noise:.1}%"),
            verdict.into(),
            largest_pass_change(old, new),
        ]);
    }
    say(table(&rows))?;
    ensure!(regressions == 0, "{regressions} run(s) got slower by more than their noise and the allowance");
    Ok(())
}

fn largest_pass_change(old: &Run, new: &Run) -> String {
    let change = |name: &String| new.pass_ms(name) - old.pass_ms(name);
    let largest =
        old.passes_ms.keys().chain(new.passes_ms.keys()).max_by(|a, b| change(a).abs().total_cmp(&change(b).abs()));
    largest.map(|name| format!("{name} {:+.2} ms", change(name))).unwrap_or_default()
}
