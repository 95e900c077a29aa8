//! The suites of several devices, side by side.

use anyhow::{Result, ensure};
use indexmap::IndexSet;
use lightloop::gpu::DeviceKind;

use super::verdict::{Change, differences_in_work};
use crate::{
    bench::run::left_out_of,
    output::{figures, note, say, table},
    suite::{
        results::{Row, Score, Suite},
        text,
    },
};

/// Prints the tables, and returns each clear slowdown from the first suite in percent.
pub fn compare(suites: &[Suite]) -> Result<Vec<f64>> {
    let first = &suites[0];
    for other in suites {
        let [a, b] = [first.suite, other.suite];
        ensure!(a == b, "the suites are of versions {a} and {b}, which have different loads");
    }
    let line = |name: &str, cell: &dyn Fn(&Suite) -> String| -> Vec<String> {
        [name.to_owned()].into_iter().chain(suites.iter().map(cell)).collect()
    };
    let is_shared = |row: &&Row| suites.iter().all(|suite| suite.row(&row.name).is_some());
    let score = |suite: &Suite| Score::of(suite.runs.iter().filter(is_shared), 0);
    let mut rows = vec![
        line("device", &|it| it.device.name.clone()),
        line("  kind", &|it| if it.device.kind == DeviceKind::Software { "software, no GPU" } else { "GPU" }.into()),
        line("  driver", &|it| it.device.driver.clone()),
        line("  Lightloop", &|it| it.origin.build()),
        line("  date", &|it| it.origin.date.clone()),
        line("checks passed, failed and not run", &|it| {
            format!("{}, {}, {}", it.check.passed, it.check.failed, it.check.not_run)
        }),
        line(&format!("score, from the {} main loads that all ran", score(first).map_or(0, |it| it.loads)), &|it| {
            score(it).filter(|_| it.check.failed == 0).map_or("none".into(), |score| score.to_string())
        }),
    ];
    let columns: Vec<_> = suites.iter().map(|suite| ("", suite.ceilings)).collect();
    rows.extend(text::ceilings(&columns).into_iter().skip(1).map(|mut row| {
        row[0] += " a second";
        row
    }));
    rows.push(vec!["ms a frame (range), and over the first's".into()]);

    let mut slowdowns = Vec::new();
    for name in suites.iter().flat_map(|suite| &suite.runs).map(|row| &row.name).collect::<IndexSet<_>>() {
        let mut cells = vec![format!("  {name}")];
        for (place, suite) in suites.iter().enumerate() {
            let Some(Row { run, .. }) = suite.row(name) else {
                let has_failed = suite.dropped.iter().any(|it| it.name == *name && it.failed);
                cells.push(if has_failed { "failed" } else { "not run" }.into());
                continue;
            };
            let mut cell = text::throughput(run);
            cell.extend(left_out_of([run]).map(|what| format!(", leaves out {what}")));
            if let Some(Row { run: old, .. }) = first.row(name).filter(|_| place > 0) {
                let (change, unlike) = (Change::of_throughput(old, run), differences_in_work(old, run));
                slowdowns.extend(change.is_clear().then_some(change.percent));
                cell += &format!(", x{} {}", figures(run.throughput_ms / old.throughput_ms), change.word());
                cell.extend((!unlike.is_empty()).then_some(", but not the same work"));
                unlike.iter().for_each(|it| note(format_args!("warning: the runs of {name} have different {it}")));
            }
            cells.push(cell);
        }
        rows.push(cells);
    }
    say(table(&rows)).map(|()| slowdowns)
}
