//! The report's charts, as SVG. No name from a file is ever drawn here.

use anyhow::Result;
use plotters::prelude::*;

use super::results::{Budget, Results, Run};
use crate::output::grouped;

const SIZE: (u32, u32) = (560, 340);
const FONT: (&str, i32) = ("sans-serif", 15);

/// A colour for each series or pass. Neighbours differ in both hue and lightness.
pub fn color(index: usize) -> RGBColor {
    const COLORS: [u32; 16] = [
        0x3566c4, 0xee8a1d, 0x2e9e5b, 0xd23f44, 0x8d5bc7, 0x19b3c4, 0x8a5a3c, 0xe377c2, 0x9aa520, 0x59616e, 0xa5c3f2,
        0xffc98a, 0x9bdca8, 0xf5a3a3, 0xcdb6ea, 0xc3c8d0,
    ];
    let [_, red, green, blue] = COLORS[index % COLORS.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

/// One figure against the light count, a line for each series.
pub fn scaling(results: &Results, axis: &str, value: fn(&Run) -> f64) -> Result<String> {
    let point = |run: &Run| (run.lights.max(1) as f64, value(run));
    let points = || results.runs.iter().map(point);
    let (fewest, most) =
        (points().map(|it| it.0).fold(f64::MAX, f64::min), points().map(|it| it.0).fold(1.0, f64::max));
    let highest = points().map(|it| it.1).fold(1e-3, f64::max);
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        let mut builder = ChartBuilder::on(&area);
        builder.margin(12).margin_right(36).x_label_area_size(44).y_label_area_size(76);
        let mut chart = builder.build_cartesian_2d((fewest / 1.5..most * 1.5).log_scale(), 0.0..highest * 1.1)?;
        let count = |lights: &f64| grouped(lights.round() as u64);
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("lights").y_desc(axis).x_labels(6).y_labels(6).x_label_formatter(&count).label_style(FONT);
        mesh.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1)).draw()?;
        for (index, runs) in results.series().enumerate() {
            let mut line: Vec<_> = runs.iter().map(point).collect();
            line.sort_by(|a, b| a.0.total_cmp(&b.0));
            chart.draw_series(LineSeries::new(line, color(index).filled().stroke_width(2)).point_size(3))?;
        }
    }
    Ok(svg)
}

/// Throughput against the light count on logarithmic axes, with a line for each series, the budget, and a legend.
pub fn methods(results: &Results) -> Result<String> {
    let point = |run: &Run| (run.lights.max(1) as f64, run.throughput_ms.max(1e-3));
    let budget = results.estimates.iter().chain(&results.budgets).next().map(|it| it.budget_ms);
    let span = |values: Vec<f64>| {
        values.iter().copied().fold(f64::MAX, f64::min) / 1.3..values.iter().copied().fold(1e-3, f64::max) * 1.3
    };
    let counts = span(results.runs.iter().map(|run| point(run).0).collect());
    let times = span(results.runs.iter().map(|run| point(run).1).chain(budget).collect());
    let (mut svg, chart_height) = (String::new(), 420);
    {
        let height = chart_height + 22 * results.series().count() as u32 + 10;
        let area = SVGBackend::with_string(&mut svg, (900, height)).into_drawing_area();
        area.fill(&WHITE)?;
        let (above, legend) = area.split_vertically(chart_height);
        let mut builder = ChartBuilder::on(&above);
        builder.margin(12).margin_right(36).x_label_area_size(44).y_label_area_size(76);
        let mut chart = builder.build_cartesian_2d(counts.clone().log_scale(), times.log_scale())?;
        let number = |value: &f64| if *value >= 1.0 { grouped(value.round() as u64) } else { format!("{value:.3}") };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("lights")
            .y_desc("ms a frame")
            .x_label_formatter(&number)
            .y_label_formatter(&number)
            .label_style(FONT);
        mesh.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1)).draw()?;
        if let Some(budget) = budget {
            chart.draw_series(LineSeries::new([(counts.start, budget), (counts.end, budget)], BLACK.mix(0.6)))?;
        }
        for (index, runs) in results.series().enumerate() {
            let mut line: Vec<_> = runs.iter().map(point).collect();
            line.sort_by(|a, b| a.0.total_cmp(&b.0));
            chart.draw_series(LineSeries::new(line, color(index).filled().stroke_width(2)).point_size(3))?;
            let (variant, top) = (&runs[0].variant, 22 * index as i32);
            let found = results.budgets.iter().find(|it| it.variant == *variant).map(Budget::sentence);
            let fits =
                found.or(results.estimates.iter().find(|it| it.variant == *variant).map(Budget::estimate_sentence));
            let drops = if runs.iter().any(|run| run.dropped_lights > 0) { " It drops lights." } else { "" };
            let label = format!("{}: {}{drops}", results.distinction(variant), fits.unwrap_or_default());
            legend.draw(&Rectangle::new([(88, top + 4), (108, top + 10)], color(index).filled()))?;
            legend.draw_text(label.trim_matches([':', ' ']), &FONT.into_text_style(&legend), (116, top))?;
        }
    }
    Ok(svg)
}

/// A bar for each run of a series, stacked from the CPU's time and then each pass's.
pub fn stacked_passes(runs: &[Run], passes: &[&str]) -> Result<String> {
    let layers = |run: &Run| -> Vec<f64> {
        [run.cpu_ms].into_iter().chain(passes.iter().map(|name| run.pass_ms(name))).collect()
    };
    let longest = runs.iter().map(|run| layers(run).iter().sum()).fold(1e-3, f64::max);
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (2 * SIZE.0, 70 + 40 * runs.len() as u32)).into_drawing_area();
        let mut builder = ChartBuilder::on(&area);
        builder.margin(10).x_label_area_size(44).y_label_area_size(130);
        let mut chart = builder.build_cartesian_2d(0.0..longest * 1.03, runs.len() as f64 - 0.5..-0.5)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("milliseconds").disable_y_mesh().disable_y_axis().label_style(FONT);
        mesh.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1)).draw()?;
        for (row, run) in runs.iter().enumerate() {
            let (middle, mut start) = (row as f64, 0.0);
            area.draw_text(
                &format!("{} lights", grouped(run.lights)),
                &FONT.into_text_style(&area),
                (10, chart.backend_coord(&(0.0, middle)).1 - 6),
            )?;
            chart.draw_series(layers(run).into_iter().enumerate().map(|(index, time)| {
                start += time;
                Rectangle::new([(start - time, middle - 0.35), (start, middle + 0.35)], color(index).filled())
            }))?;
        }
    }
    Ok(svg)
}
