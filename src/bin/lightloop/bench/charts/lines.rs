//! A figure against the light count, on logarithmic axes.

use anyhow::Result;
use plotters::{
    coord::{Shift, ranged1d::Ranged},
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::{
    axis::LogAxis,
    style::{FONT, GREY, LINE_HEIGHT, color, wrap},
};

/// Where the plot, and the legend's text, start.
const LEFT: i32 = 88;
const LEGEND_LEFT: i32 = LEFT + 36;

pub struct Chart<'a> {
    /// Without the legend and notes.
    pub size: (u32, u32),
    pub title: String,
    pub y_label: &'a str,
    pub budget_ms: Option<f64>,
    pub lines: Vec<Line>,
    pub notes: Vec<String>,
}

pub struct Line {
    pub name: String,
    /// Whether its runs left something out. It is then dashed.
    pub is_partial: bool,
    /// Each light count, with its value and the ends of its error bar.
    pub points: Vec<(f64, f64, [f64; 2])>,
}

impl Chart<'_> {
    pub fn draw(mut self) -> Result<String> {
        for line in &mut self.lines {
            line.points.retain(|(_, _, [low, _])| *low > 0.0);
            line.points.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let text_width = self.size.0 - LEGEND_LEFT as u32 - 12;
        let entries = self.lines.iter().enumerate().filter(|(_, line)| !line.points.is_empty());
        let entries: Vec<_> = entries.map(|(index, line)| (index, wrap(&line.name, text_width))).collect();
        let notes: Vec<_> = self.notes.iter().flat_map(|note| wrap(note, text_width)).collect();
        let rows = entries.iter().map(|(_, text)| text.len()).sum::<usize>() + notes.len() + 1;
        let mut svg = String::new();
        {
            let size = (self.size.0, self.size.1 + rows as u32 * LINE_HEIGHT as u32);
            let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            area.fill(&WHITE)?;
            let (above, below) = area.split_vertically(self.size.1);
            self.plot(&above)?;
            let mut top = 0;
            for (index, text) in entries.iter().filter(|(_, text)| !text.is_empty()) {
                let dashes: &[_] =
                    if self.lines[*index].is_partial { &[(0, 7), (11, 18), (22, 29)] } else { &[(0, 29)] };
                for (from, to) in dashes {
                    below.draw(&Rectangle::new(
                        [(LEFT + from, top + 4), (LEFT + to, top + 8)],
                        color(*index).filled(),
                    ))?;
                }
                for row in text {
                    below.draw_text(row, &FONT.into_text_style(&below), (LEGEND_LEFT, top))?;
                    top += LINE_HEIGHT;
                }
            }
            for (row, note) in (0..).zip(&notes) {
                below.draw_text(
                    note,
                    &FONT.into_text_style(&below).color(&GREY),
                    (LEFT, top + 8 + row * LINE_HEIGHT),
                )?;
            }
        }
        Ok(svg)
    }

    fn plot(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<()> {
        let points = || self.lines.iter().flat_map(|line| &line.points);
        let counts = LogAxis::round(points().map(|point| point.0));
        let values = LogAxis::round(points().flat_map(|point| point.2).chain(self.budget_ms));
        let title = wrap(&self.title, u32::MAX).concat();
        area.draw_text(&title, &(FONT.0, 22).into_text_style(area), (LEFT, 12))?;
        let mut builder = ChartBuilder::on(area);
        builder.margin(12).margin_top(if title.is_empty() { 12 } else { 44 }).margin_right(36);
        let mut chart =
            builder.x_label_area_size(44).y_label_area_size(LEFT - 12).build_cartesian_2d(counts.clone(), values)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("lights").y_desc(self.y_label).x_labels(self.size.0 as usize / 100).y_labels(10).label_style(FONT);
        mesh.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1)).draw()?;
        if let Some(budget) = self.budget_ms {
            let across = counts.range();
            chart.draw_series(LineSeries::new([(across.start, budget), (across.end, budget)], GREY.stroke_width(2)))?;
            let (x, y) = chart.backend_coord(&(across.start, budget));
            let style = FONT.into_text_style(area).color(&GREY).pos(Pos::new(HPos::Left, VPos::Bottom));
            area.draw_text(&format!("budget: {budget} ms"), &style, (x + 8, y - 2))?;
        }
        for (index, line) in self.lines.iter().enumerate() {
            let (path, ink) = (line.points.iter().map(|&(lights, value, _)| (lights, value)), color(index));
            match line.is_partial {
                true => chart.draw_series(DashedLineSeries::new(path.clone(), 7, 4, ink.stroke_width(2)))?,
                false => chart.draw_series(LineSeries::new(path.clone(), ink.stroke_width(2)))?,
            };
            chart.draw_series(path.map(|point| Circle::new(point, 3, ink.filled())))?;
            let uncertain = line.points.iter().filter(|(_, _, [low, high])| low < high);
            let bar = |&(lights, value, [low, high]): &(f64, f64, [f64; 2])| {
                ErrorBar::new_vertical(lights, low, value, high, ink.filled(), 8)
            };
            chart.draw_series(uncertain.map(bar))?;
        }
        Ok(())
    }
}
