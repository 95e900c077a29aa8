//! The suite's report.

use anyhow::Result;

use super::{
    loads::Group,
    results::{Row, Suite},
    text,
};
use crate::{
    bench::charts::{Chart, Line, stacked_passes},
    check::summary::Outcome,
    output::{escape, figures, grouped},
    page,
};

const GROUPS: [(Group, &str, &str); 3] = [
    (
        Group::Main,
        "Main loads",
        "A frame's time is its share of the wall time, with frames in flight. The range is of its rounds.",
    ),
    (
        Group::Methods,
        "Other methods",
        "These are not scored. One that leaves something out did not do the same work as the rest.",
    ),
    (
        Group::Tuning,
        "Tuning",
        "These are not scored. One that beats its main load shows a choice that is wrong for this device.",
    ),
];

pub fn write(suite: &Suite) -> Result<Vec<u8>> {
    let facts = [(
        "Suite",
        format!("version {}, in {:.0} s of the {} minutes allowed", suite.suite, suite.seconds, suite.minutes),
    )];
    let mut html =
        page::start(&format!("Lightloop suite: {}", suite.device.name), &suite.device, &suite.origin, &facts);
    html += &page::paragraph("score", &text::score(suite));
    html += &page::paragraph(
        "caveat",
        "It is how many times faster than a software driver on two cores the main loads ran, as a geometric mean.",
    );
    html += &page::paragraph("result", &text::check(&suite.check));
    html.extend(text::faults(suite).iter().chain(&text::omissions(suite)).map(|it| page::paragraph("notice", it)));
    for (group, heading, remark) in GROUPS {
        let rows: Vec<&Row> = suite.runs.iter().filter(|row| row.group == group).collect();
        if rows.is_empty() {
            continue;
        }
        html +=
            &format!("<h2>{heading}</h2>\n{}{}", page::paragraph("caveat", remark), page::table(&text::times(&rows)));
        if group == Group::Main {
            html += &scaling(&rows)?;
        }
        let shown = rows.iter().filter(|row| group != Group::Tuning && row.run.variant.size[1] == 1080);
        let pictures = shown.flat_map(|row| row.run.pictures.iter().map(|jpeg| page::figure("jpeg", jpeg, &row.name)));
        html += &format!("<div class=\"gallery\">\n{}</div>\n", pictures.collect::<String>());
    }

    html += "<h2>The device's ceilings</h2>\n";
    html += &page::table(&text::ceilings(&[("ceiling", suite.ceilings)]));
    html += "<h2>Passes beside their floors</h2>\n";
    html += &page::paragraph(
        "caveat",
        "A floor is the time that the least work for the picture would take at those ceilings.",
    );
    suite.runs.iter().filter(|row| row.group == Group::Main).try_for_each(|row| passes(row).map(|it| html += &it))?;

    html += "<h2>Self-check</h2>\n<details><summary>Every result</summary><pre>";
    let ran = suite.check.trials.iter().filter(|trial| trial.outcome != Outcome::NotRun);
    html.extend(ran.map(|trial| escape(&format!("{trial}\n"))));
    Ok((html + "</pre></details>\n</html>\n").into_bytes())
}

fn scaling(rows: &[&Row]) -> Result<String> {
    let line = |(name, height): (&str, u32)| {
        let pillars = rows.iter().filter(|row| row.scene == "pillars" && row.run.variant.size[1] == height);
        let runs: Vec<_> = pillars.map(|row| &row.run).collect();
        Line::of(name.into(), &runs, |run| (run.throughput_ms, run.throughput_range()))
    };
    let lines: Vec<Line> = [("1080p", 1080), ("4K", 2160)].map(line).into();
    if lines.iter().all(|line| line.points.len() < 2) {
        return Ok(String::new());
    }
    let (title, notes) =
        ("pillars: frame time against the number of lights".into(), vec!["Bars span the rounds.".into()]);
    Chart { size: (960, 400), title, y_label: "ms a frame", budget_ms: None, lines, notes }.draw()
}

fn passes(row: &Row) -> Result<String> {
    let (run, name) = (&row.run, escape(&row.name));
    let tracing_ms = run.pass_ms("trace shadows") + run.pass_ms("trace samples");
    let rays = (tracing_ms > 0.0)
        .then(|| format!(", {} million rays a second", figures(run.shadow_rays as f64 / tracing_ms / 1e3)));
    let facts = format!(
        "{} triangles, {} barriers, {} submission(s){}. To repeat it: {}",
        grouped(row.triangles),
        run.barriers,
        run.submissions,
        rays.unwrap_or_default(),
        row.command
    );
    Ok(format!(
        "<details{}><summary>{name}: {} ms on the GPU</summary>\n{}{}{}</details>\n",
        if run.variant.size[1] == 1080 { " open" } else { "" },
        figures(run.gpu_ms),
        page::paragraph("caveat", &facts),
        stacked_passes(&[(String::new(), run)])?,
        page::table(&text::passes(row))
    ))
}
