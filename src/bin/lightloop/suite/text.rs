//! The suite's results as sentences and tables, for the terminal and the report alike.

use indexmap::IndexMap;
use lightloop::{Ceilings, gpu::DeviceKind};

use super::results::{Row, Score, Suite};
use crate::{
    bench::run::{Run, left_out_of},
    check::summary::{Outcome, Summary},
    output::{figures, table},
    page::SOFTWARE_NOTICE,
};

pub fn report(suite: &Suite) -> String {
    let mut parts = vec![table(&times(&Vec::from_iter(&suite.runs)))];
    parts.extend(suite.ceilings.map(|it| table(&ceilings(&[("ceiling", Some(it))]))));
    parts.extend((suite.device.kind == DeviceKind::Software).then(|| SOFTWARE_NOTICE.into()));
    let sentences = faults(suite).into_iter().chain(omissions(suite)).chain([check(&suite.check), score(suite)]);
    parts.push(sentences.map(|it| it.replace(char::is_control, " ")).collect::<Vec<_>>().join("\n"));
    parts.join("\n\n")
}

pub fn score(suite: &Suite) -> String {
    match suite.score {
        Some(score @ Score { loads, of, .. }) if loads == of => format!("Score: {score}"),
        Some(score @ Score { loads, of, .. }) => format!("Partial score: {score}, from {loads} of {of} loads"),
        None if suite.check.failed > 0 => "No score, as the device drew a wrong picture".into(),
        None => "No score, as no main load ran".into(),
    }
}

impl std::fmt::Display for Score {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} ({})", figures(self.value), self.range.map(figures).join(" to "))
    }
}

pub fn check(check: &Summary) -> String {
    let not_run =
        if check.not_run > 0 { format!(", and {} did not run in time", check.not_run) } else { String::new() };
    format!("Self-check: {} passed, {} failed{not_run}.", check.passed, check.failed)
}

pub fn faults(suite: &Suite) -> Vec<String> {
    let checks = suite.check.trials.iter().filter(|it| it.outcome == Outcome::Failed).map(|it| (&it.name, &it.detail));
    let loads = suite.dropped.iter().filter(|it| it.failed).map(|it| (&it.name, &it.reason));
    checks.chain(loads).map(|(name, cause)| format!("FAILED {name}: {cause}")).collect()
}

/// A sentence for each reason that loads were dropped for.
pub fn omissions(suite: &Suite) -> Vec<String> {
    let mut by_reason = IndexMap::<&str, Vec<&str>>::new();
    for dropped in suite.dropped.iter().filter(|it| !it.failed) {
        by_reason.entry(&dropped.reason).or_default().push(&dropped.name);
    }
    by_reason.into_iter().map(|(reason, names)| format!("Dropped, as {reason}: {}.", names.join("; "))).collect()
}

/// Its throughput, with the range of its rounds.
pub fn throughput(run: &Run) -> String {
    format!("{} ({})", figures(run.throughput_ms), run.throughput_range().map(figures).join("-"))
}

pub fn times(rows: &[&Row]) -> Vec<Vec<String>> {
    let line = |Row { name, run, .. }: &Row| {
        let (memory, left_out) =
            ((run.gpu_memory_bytes / 1_000_000).to_string(), left_out_of([run]).unwrap_or_default());
        vec![name.clone(), throughput(run), figures(run.gpu_ms), figures(run.cpu_ms), memory, left_out]
    };
    let heading = ["load", "ms a frame (range)", "GPU, ms", "CPU, ms", "memory, MB", "left out"];
    [heading.map(String::from).to_vec()].into_iter().chain(rows.iter().copied().map(line)).collect()
}

/// Each pass that has a floor, or takes a fiftieth of the frame.
pub fn passes(Row { run, floors_ms, .. }: &Row) -> Vec<Vec<String>> {
    let main = run.passes_ms.iter().filter(|(name, ms)| floors_ms.contains_key(*name) || **ms > run.gpu_ms / 50.0);
    let line = |(name, ms): (&String, &f64)| {
        let floor = floors_ms.get(name).filter(|floor| **floor > 0.0);
        let [floor, over] = [floor.copied(), floor.map(|it| ms / it)].map(|it| it.map(figures).unwrap_or_default());
        vec![name.clone(), figures(*ms), floor, over]
    };
    [["pass", "ms", "floor, ms", "over its floor"].map(String::from).to_vec()]
        .into_iter()
        .chain(main.map(line))
        .collect()
}

/// With a column for each of some headings.
pub fn ceilings(columns: &[(&str, Option<Ceilings>)]) -> Vec<Vec<String>> {
    let line = |name: &str, pick: fn(Ceilings) -> f64| {
        let cells = columns.iter().map(|(_, it)| it.map_or("-".into(), |it| figures(pick(it))));
        [name.to_owned()].into_iter().chain(cells).collect()
    };
    vec![
        ["a second"].into_iter().chain(columns.iter().map(|it| it.0)).map(String::from).collect(),
        line("GB copied, read and written", |it| it.copy_bytes / 1e9),
        line("GFLOP", |it| it.flops / 1e9),
        line("million triangles", |it| it.triangles / 1e6),
        line("million pixels filled", |it| it.pixels / 1e6),
    ]
}
