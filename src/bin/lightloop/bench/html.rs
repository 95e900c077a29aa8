//! Results as an HTML report.

use anyhow::Result;

use super::{charts, results::Results, run::Run, text};
use crate::{
    output::{escape, grouped},
    page,
};

pub fn write(results: &Results) -> Result<Vec<u8>> {
    let first = results.runs.first();
    let frames = first.map_or(0, |run| run.frame_ms.samples.len());
    let facts = [
        ("Scene", format!("{}, {} triangles", results.scene, grouped(results.triangles))),
        ("Camera", first.and_then(|run| run.camera.as_ref()).map(ToString::to_string).unwrap_or_default()),
        ("Settings", format!("preset {}, seed {}, {frames} timed frames a run", results.preset, results.seed)),
    ];
    let title = format!("Lightloop benchmark: {}", results.scene);
    let mut html = page::start(&title, &results.device, &results.origin, &facts);
    for remark in results.remarks() {
        html += &page::paragraph(if remark.is_headline { "result" } else { "caveat" }, &remark.text);
    }

    html += "<h2>Scaling</h2>\n";
    html += &charts::methods(results)?;
    html += "<div class=\"pair\">\n";
    html += &charts::scaling(results, "median frame, ms", |run| (run.frame_ms.median, run.frame_range()))?;
    html += &charts::scaling(results, "lights evaluated a pixel", |run| {
        (run.lights_evaluated_per_pixel, [run.lights_evaluated_per_pixel; 2])
    })?;
    html += "</div>\n";
    for runs in results.series() {
        html += &series(runs)?;
    }
    let settings = escape(&serde_json::to_string_pretty(&results.settings)?);
    html += &format!(
        "<h2>All settings</h2>\n<details><summary>As in the first run</summary><pre>{settings}</pre></details>\n</html>\n"
    );
    Ok(html.into_bytes())
}

fn series(runs: &[Run]) -> Result<String> {
    let mut html = format!("<h2>{}</h2>\n", escape(&Results::title(runs)));
    let warnings: indexmap::IndexSet<&String> = runs.iter().flat_map(|run| &run.warnings).collect();
    html.extend(warnings.iter().map(|warning| page::paragraph("notice", &format!("Warning: {warning}"))));
    let bars: Vec<_> = runs.iter().map(|run| (format!("{} lights", grouped(run.lights)), run)).collect();
    html += &charts::stacked_passes(&bars)?;
    html += &page::table(&text::rows(runs));
    html += "<div class=\"pair\">\n";
    for run in runs {
        for (png, what) in run.pictures.iter().zip(["a frame", "lights in each pixel's list"]) {
            html += &page::figure("png", png, &format!("{} lights: {what}", grouped(run.lights)));
        }
    }
    Ok(html + "</div>\n")
}
