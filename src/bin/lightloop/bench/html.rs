//! Results as one HTML file that needs no network and runs no script.

use std::fmt::Write;

use anyhow::Result;
use base64::{Engine, prelude::BASE64_STANDARD};

use super::{
    charts,
    results::{Results, Run, SOFTWARE_NOTICE},
    text,
};
use crate::output::{escape, grouped};

pub fn write(results: &Results) -> Result<Vec<u8>> {
    let (title, device) = (escape(&format!("Lightloop benchmark: {}", results.scene)), &results.device);
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n<h1>{title}</h1>\n<dl>\n",
        include_str!("report.css")
    );
    let frames = results.runs.first().map_or(0, |run| run.frame_ms.samples.len());
    let facts = [
        ("Device", format!("{} ({})", device.name, format!("{:?}", device.kind).to_lowercase())),
        ("Driver", format!("{}, Vulkan {}", device.driver, device.vulkan)),
        ("Settings", format!("preset {}, seed {}, {frames} timed frames a run", results.preset, results.seed)),
        ("Lightloop", results.version.clone()),
    ];
    facts.iter().try_for_each(|(name, value)| writeln!(page, "<dt>{name}</dt><dd>{}</dd>", escape(value)))?;
    page += "</dl>\n";
    if results.is_software() {
        writeln!(page, "<p class=\"notice\">{SOFTWARE_NOTICE}</p>")?;
    }
    results.remarks().iter().try_for_each(|remark| writeln!(page, "<p class=\"result\">{}</p>", escape(remark)))?;

    page += "<h2>Scaling</h2>\n";
    page += &charts::methods(results)?;
    page += "<div class=\"pair\">\n";
    page += &charts::scaling(results, "median frame, ms", |run| run.frame_ms.median)?;
    page += &charts::scaling(results, "lights evaluated a pixel", |run| run.lights_evaluated_per_pixel)?;
    page += "</div>\n";
    if results.series().count() > 1 {
        page += &legend(results.series().map(|runs| results.distinction(&runs[0].variant)));
    }
    let passes = Results::pass_names(&results.runs);
    results.series().try_for_each(|runs| write_series(&mut page, runs, &passes))?;
    let settings = escape(&serde_json::to_string_pretty(&results.settings)?);
    writeln!(
        page,
        "<h2>All settings</h2>\n<details><summary>As in the first run</summary><pre>{settings}</pre></details>\n</html>"
    )?;
    Ok(page.into_bytes())
}

fn write_series(page: &mut String, runs: &[Run], passes: &[&str]) -> Result<()> {
    writeln!(page, "<h2>{}</h2>", escape(&runs[0].variant.parts().join(", ")))?;
    *page += &charts::stacked_passes(runs, passes)?;
    let used = Results::pass_names(runs);
    *page += &legend(
        ["CPU"].iter().chain(passes).map(|&name| if name == "CPU" || used.contains(&name) { name } else { "" }.into()),
    );
    *page += "<div class=\"scroll\"><table>\n";
    for (index, row) in text::rows(runs).iter().enumerate() {
        let (tag, class) =
            (if index == 0 { "th" } else { "td" }, if row[0].starts_with(' ') { " class=\"part\"" } else { "" });
        let cells: String = row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell.trim()))).collect();
        writeln!(page, "<tr{class}>{cells}</tr>")?;
    }
    *page += "</table></div>\n<div class=\"pair\">\n";
    for run in runs {
        for (png, what) in run.pictures.iter().zip(["the frame", "lights in each pixel's list"]) {
            let (caption, data) = (format!("{} lights: {what}", grouped(run.lights)), BASE64_STANDARD.encode(png));
            writeln!(
                page,
                "<figure><img alt=\"{caption}\" src=\"data:image/png;base64,{data}\"><figcaption>{caption}</figcaption></figure>"
            )?;
        }
    }
    *page += "</div>\n";
    Ok(())
}

/// Names beside the charts' colours. An empty name skips its colour.
fn legend(names: impl Iterator<Item = String>) -> String {
    let item = |(index, name): (usize, String)| {
        let color = charts::color(index);
        format!("<li><i style=\"background:rgb({},{},{})\"></i>{}</li>", color.0, color.1, color.2, escape(&name))
    };
    format!(
        "<ul class=\"legend\">{}</ul>\n",
        names.enumerate().filter(|it| !it.1.is_empty()).map(item).collect::<String>()
    )
}
