//! Results as a table for the terminal.

use lightloop::settings::RenderPath;

use super::{results::Results, rounds::Ratio, run::Run};
use crate::{
    output::{figures, grouped, table},
    page::SOFTWARE_NOTICE,
};

pub fn report(results: &Results) -> String {
    let mut sections: Vec<String> = (results.series())
        .map(|runs| {
            let title = format!("{}, {}: {}", results.scene, results.preset, Results::title(runs));
            format!("{}\n\n{}", title.replace(char::is_control, " "), table(&rows(runs)))
        })
        .collect();
    let remarks: Vec<String> = results.remarks().into_iter().map(|remark| remark.text).collect();
    sections.extend(Some(remarks.join("\n")).filter(|remarks| !remarks.is_empty()));
    sections.extend(results.is_software().then(|| SOFTWARE_NOTICE.to_owned()));
    sections.join("\n\n")
}

/// A column for each run, and a row for each figure. Rows that start with spaces are parts of the one above.
pub fn rows(runs: &[Run]) -> Vec<Vec<String>> {
    let row = |name: &str, cell: &dyn Fn(&Run) -> String| {
        [name.to_owned()].into_iter().chain(runs.iter().map(cell)).collect()
    };
    let number = |name: &str, value: &dyn Fn(&Run) -> f64| row(name, &|run| format!("{:.2}", value(run)));
    let megabytes =
        |name: &str, bytes: &dyn Fn(&Run) -> u64| row(name, &|run| format!("{:.1}", bytes(run) as f64 / 1e6));
    let mut rows = vec![
        row("lights", &|run| grouped(run.lights)),
        number("throughput, ms a frame", &|run| run.throughput_ms),
        row("  range", &|run| run.throughput_range().map(figures).join("-")),
        row("  over the first run", &|run| Ratio::of(&run.rounds, &runs[0].rounds, |it| it.throughput_ms).to_string()),
        row("  bound by", &|run| run.bound_by.clone()),
        number("GPU, ms", &|run| run.gpu_ms),
    ];
    rows.extend(
        Results::pass_names(runs).into_iter().map(|name| number(&format!("  {name}"), &|run| run.pass_ms(name))),
    );
    rows.push(number("CPU, ms", &|run| run.cpu_ms));
    if runs[0].variant.moving {
        rows.push(number("moving the scene, ms", &|run| run.edit_ms));
    }
    rows.extend([
        number("frame, median ms", &|run| run.frame_ms.median),
        number("  p95", &|run| run.frame_ms.p95),
        number("  p99", &|run| run.frame_ms.p99),
    ]);
    if runs.iter().any(|run| run.queues_ms.compute > 0.0) {
        rows.push(number("graphics queue, ms", &|run| run.queues_ms.graphics));
        rows.push(number("compute queue, ms", &|run| run.queues_ms.compute));
        rows.push(number(
            if runs[0].queues_ms.calibrated { "both at once, ms" } else { "both at once, ms (uncalibrated)" },
            &|run| run.queues_ms.overlap,
        ));
    }
    if runs.iter().any(|run| run.samples_per_pixel > 0) {
        rows.push(row("samples a pixel", &|run| run.samples_per_pixel.to_string()));
    }
    if runs.iter().all(|run| run.quality.is_some()) {
        let is_by_paths = runs[0].quality.is_some_and(|it| it.truth == super::quality::Truth::PathTraced);
        let name = if is_by_paths { "error against the path tracer, %" } else { "error against the true picture, %" };
        rows.push(number(name, &|run| run.quality.unwrap_or_default().error * 100.0));
        rows.push(number("  bias of the mean, %", &|run| run.quality.unwrap_or_default().bias * 100.0));
    }
    if runs.iter().any(|run| run.rendered_size != run.variant.size) {
        rows.push(row("first view's pixels", &|run| format!("{}x{}", run.rendered_size[0], run.rendered_size[1])));
    }
    if runs.iter().any(|run| run.shadowed_lights + run.unshadowed_lights > 0) {
        rows.push(row("lights with shadows", &|run| grouped(run.shadowed_lights)));
        rows.push(row("  that want them and have none", &|run| grouped(run.unshadowed_lights)));
    }
    if runs[0].variant.path == RenderPath::PerObject.name() {
        rows.push(row("lights dropped from objects", &|run| grouped(run.dropped_lights)));
    }
    if runs[0].variant.is_classic() {
        rows.push(row("lights in the frustum", &|run| grouped(run.lists.lights_in_frustum)));
        rows.push(megabytes("GPU memory, MB", &|run| run.gpu_memory_bytes));
        return rows;
    }
    // With no lights in the lists, nothing counts those that reach a pixel.
    let listed = |name: &str, value: &dyn Fn(&Run) -> f64| {
        row(name, &|run| {
            if run.samples_per_pixel > 0 && value(run) == 0.0 { "-".into() } else { format!("{:.2}", value(run)) }
        })
    };
    rows.extend([
        listed("lights reaching a pixel", &|run| run.lights_reaching_per_pixel),
        listed("  evaluated", &|run| run.lights_evaluated_per_pixel),
        row("  evaluated over reaching", &|run| {
            run.evaluated_over_reaching().map_or("-".into(), |ratio| format!("{ratio:.2}"))
        }),
        row("lights in the frustum", &|run| grouped(run.lists.lights_in_frustum)),
        row("  binned", &|run| grouped(run.lists.lights_binned)),
        row("list entries", &|run| grouped(run.lists.entries)),
        row("  longest list", &|run| grouped(run.lists.longest)),
        row("  lists that overflowed", &|run| grouped(run.lists.overflowed)),
        megabytes("GPU memory, MB", &|run| run.gpu_memory_bytes),
        megabytes("  for lists", &|run| run.lists.bytes),
    ]);
    rows
}
