//! Where the GPU's time went.

use anyhow::Result;
use plotters::prelude::*;

use super::style::{FONT, LETTER_WIDTH, LINE_HEIGHT, PALETTE, color};
use crate::bench::{results::Results, run::Run};

const WIDTH: u32 = 1120;
const LEGEND_COLUMNS: usize = 5;

/// A bar for each named run, stacked from its passes' times. The shortest passes share one part.
pub fn stacked_passes(bars: &[(String, &Run)]) -> Result<String> {
    let runs = || bars.iter().map(|(_, run)| *run);
    let total = |run: &Run| run.passes_ms.values().sum::<f64>();
    let share = |name: &str| runs().map(|run| run.pass_ms(name) / total(run)).sum::<f64>();
    let (mut names, mut longest_first) = (Results::pass_names(runs()), Results::pass_names(runs()));
    longest_first.sort_by(|a, b| share(b).total_cmp(&share(a)));
    let rest = longest_first.split_off(longest_first.len().min(PALETTE.len()));
    names.retain(|name| !rest.contains(name));
    let others = (!rest.is_empty()).then_some(("other passes", RGBColor(0xc3, 0xc8, 0xd0)));
    let parts: Vec<_> = names.iter().enumerate().map(|(index, name)| (*name, color(index))).chain(others).collect();

    let plot_height = 70 + 36 * bars.len() as u32;
    let left = (bars.iter().map(|(name, _)| name.len()).max().unwrap_or(0) as f64 * LETTER_WIDTH) as i32 + 20;
    let mut svg = String::new();
    {
        let height = plot_height + (parts.len().div_ceil(LEGEND_COLUMNS) as u32 + 1) * LINE_HEIGHT as u32;
        let area = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        let (above, legend) = area.split_vertically(plot_height);
        let mut builder = ChartBuilder::on(&above);
        builder.margin(10).x_label_area_size(44).y_label_area_size(left);
        let longest = runs().map(total).fold(1e-3, f64::max);
        let mut chart = builder.build_cartesian_2d(0.0..longest * 1.03, bars.len() as f64 - 0.5..-0.5)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("GPU time by pass, ms").disable_y_mesh().disable_y_axis().label_style(FONT);
        mesh.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1)).draw()?;
        for (row, (label, run)) in bars.iter().enumerate() {
            let (middle, mut start) = (row as f64, 0.0);
            area.draw_text(label, &FONT.into_text_style(&area), (10, chart.backend_coord(&(0.0, middle)).1 - 6))?;
            let of_rest = rest.iter().map(|name| run.pass_ms(name)).sum();
            let times = names.iter().map(|name| run.pass_ms(name)).chain([of_rest]);
            chart.draw_series(times.zip(&parts).filter(|(time, _)| *time > 0.0).map(|(time, (_, ink))| {
                start += time;
                Rectangle::new([(start - time, middle - 0.35), (start, middle + 0.35)], ink.filled())
            }))?;
        }
        for (index, (name, ink)) in parts.iter().enumerate() {
            let column_width = (WIDTH as i32 - left - 20) / LEGEND_COLUMNS as i32;
            let x = left + 10 + (index % LEGEND_COLUMNS) as i32 * column_width;
            let y = (index / LEGEND_COLUMNS) as i32 * LINE_HEIGHT;
            legend.draw(&Rectangle::new([(x, y), (x + 12, y + 12)], ink.filled()))?;
            legend.draw_text(name, &FONT.into_text_style(&legend), (x + 18, y))?;
        }
    }
    Ok(svg)
}
