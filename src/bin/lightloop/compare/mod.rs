//! `lightloop compare`

mod benches;
mod suites;
mod verdict;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::{
    bench::results::{Results, read_json},
    case::number,
    output::say,
    suite::results::Suite,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// The baseline: a file from `lightloop bench --json`, or a suite's folder or suite.json
    #[arg(value_name = "A.json")]
    baseline: PathBuf,
    /// Results of the same kind to compare with it
    #[arg(value_name = "B.json", required = true)]
    others: Vec<PathBuf>,
    /// Fail if any run is slower by more than this and by more than its noise
    #[arg(long, value_name = "PERCENT", num_args = 0..=1, default_missing_value = "5", value_parser = number(0.0, 1e6))]
    fail_on_regression: Option<f32>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (mut benches, mut suites) = (Vec::new(), Vec::new());
    for path in [&arguments.baseline].into_iter().chain(&arguments.others) {
        load(path, &mut benches, &mut suites).with_context(|| path.display().to_string())?;
    }
    let slowdowns = match (&benches[..], &suites[..]) {
        ([baseline, others @ ..], []) => {
            let mut slowdowns = Vec::new();
            for (other, path) in others.iter().zip(&arguments.others) {
                if others.len() > 1 {
                    say(format_args!("\nB is {}", path.display()))?;
                }
                slowdowns.extend(benches::compare(baseline, other)?);
            }
            slowdowns
        }
        ([], _) => suites::compare(&suites)?,
        _ => bail!("a suite's result cannot be compared with one of `lightloop bench`"),
    };
    let allowed = arguments.fail_on_regression.map_or(f64::INFINITY, f64::from);
    let regressions = slowdowns.iter().filter(|percent| **percent > allowed).count();
    ensure!(regressions == 0, "{regressions} run(s) got slower by more than their noise and the allowance");
    Ok(())
}

fn load(path: &Path, benches: &mut Vec<Results>, suites: &mut Vec<Suite>) -> Result<()> {
    let within = path.join("suite.json");
    let value = read_json(if within.is_file() { &within } else { path })?;
    match Suite::is_one(&value) {
        true => suites.push(Suite::from_json(value)?),
        false => benches.push(Results::from_json(value)?),
    }
    Ok(())
}
