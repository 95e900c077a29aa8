//! One result of `lightloop bench` against another.

use anyhow::{Result, ensure};
use indexmap::IndexSet;
use serde_json::Value;

use super::verdict::{Change, differences_in_work};
use crate::{
    bench::{
        results::Results,
        run::{Run, Variant, plain},
    },
    output::{grouped, note, say, table},
};

/// Settings that change how a picture is made, and not the picture.
const METHODS: [&str; 8] = [
    "tuning.",
    "limits.",
    "light_lists.",
    "drawing.",
    "culling.occlusion",
    "debug.time",
    "forward.depth",
    "lighting.classify",
];

/// Prints the table, and returns each clear slowdown in percent.
pub fn compare(before: &Results, after: &Results) -> Result<Vec<f64>> {
    let is_pair = |old: &Run, new: &Run| {
        let mut swept = old.variant.swept.keys().chain(new.variant.swept.keys());
        old.is_same_case(new) && swept.all(|key| before.setting(old, key) == after.setting(new, key))
    };
    let pair = |old| after.runs.iter().find(|new| is_pair(old, new)).map(|new| (old, new));
    let pairs: Vec<(&Run, &Run)> = before.runs.iter().filter_map(pair).collect();
    let (in_method, in_work) = differences(before, after);
    let of_runs = pairs.iter().flat_map(|(old, new)| differences_in_work(old, new));
    for difference in in_method.iter().chain(&in_work).cloned().chain(of_runs).collect::<IndexSet<_>>() {
        note(format_args!("warning: A and B have different {difference}"));
    }
    let modes = |results: &Results| results.runs.first().map(|run| run.variant.sampling.clone());
    let cause =
        if modes(before) == modes(after) { "" } else { "; runs with different lighting.sampling are not paired" };
    ensure!(!pairs.is_empty(), "the two results have no run in common{cause}");
    let unmatched = (before.runs.len() + after.runs.len()).saturating_sub(2 * pairs.len());
    if unmatched > 0 {
        note(format_args!("warning: {unmatched} run(s) are in only one of the results"));
    }

    let heading = ["run", "A, ms", "B, ms", "change", "noise", "verdict", "pass that changed most"];
    let (mut rows, mut slowdowns) = (vec![heading.map(String::from).to_vec()], Vec::new());
    for (old, new) in pairs {
        let (change, is_alike) =
            (Change::of_frames(old, new), in_work.is_empty() && differences_in_work(old, new).is_empty());
        slowdowns.extend(change.is_clear().then_some(change.percent));
        rows.push(vec![
            before.label(old),
            format!("{:.2}", old.frame_ms.median),
            format!("{:.2}", new.frame_ms.median),
            format!("{:+.1}%", change.percent),
            change.noise.map_or("-".into(), |noise| format!("±{noise:.1}%")),
            format!("{}{}", change.word(), if is_alike { "" } else { ", but not the same work" }),
            largest_pass_change(old, new),
        ]);
    }
    say(table(&rows)).map(|()| slowdowns)
}

/// What the results as wholes differ in: first what leaves the picture as it is, and then what changes it.
fn differences(before: &Results, after: &Results) -> (Vec<String>, Vec<String>) {
    type Describe = fn(&Results) -> String;
    // What either does not record is passed over.
    let differing = |(what, pick): (&str, Describe)| {
        let [a, b] = [before, after].map(pick);
        (a != b && !a.is_empty() && !b.is_empty()).then(|| format!("{what}: {a} and {b}"))
    };
    let of_method: [(_, Describe); 3] = [
        ("devices", |it| it.device.name.clone()),
        ("drivers", |it| it.device.driver.clone()),
        ("builds", |it| it.origin.build()),
    ];
    let of_work: [(_, Describe); 3] = [
        ("scenes", |it| it.scene.clone()),
        ("triangle counts", |it| if it.triangles > 0 { grouped(it.triangles) } else { String::new() }),
        ("seeds", |it| it.seed.to_string()),
    ];
    let [mut in_method, mut in_work] =
        [of_method, of_work].map(|all| Vec::from_iter(all.into_iter().filter_map(differing)));
    // Runs are paired by these, so the first runs' values say nothing.
    let swept: IndexSet<_> = before.runs.iter().chain(&after.runs).flat_map(|run| run.variant.swept.keys()).collect();
    for (key, a, b) in differing_settings("", &before.settings, &after.settings) {
        if !swept.contains(&key) && !Variant::OWN_SETTINGS.contains(&key.as_str()) {
            let list = if METHODS.iter().any(|start| key.starts_with(start)) { &mut in_method } else { &mut in_work };
            list.push(format!("settings of {key}: {} and {}", plain(a), plain(b)));
        }
    }
    (in_method, in_work)
}

/// Those that both know, since later releases know more.
fn differing_settings<'a>(key: &str, a: &'a Value, b: &'a Value) -> Vec<(String, &'a Value, &'a Value)> {
    match (a, b) {
        (Value::Object(a), Value::Object(b)) if key != "cameras" => {
            let within = |(name, a): (&String, &'a Value)| {
                Some(differing_settings(format!("{key}.{name}").trim_start_matches('.'), a, b.get(name)?))
            };
            a.iter().filter_map(within).flatten().collect()
        }
        _ => Vec::from_iter((a != b).then(|| (key.to_owned(), a, b))),
    }
}

fn largest_pass_change(old: &Run, new: &Run) -> String {
    let change = |name: &String| new.pass_ms(name) - old.pass_ms(name);
    let largest =
        old.passes_ms.keys().chain(new.passes_ms.keys()).max_by(|a, b| change(a).abs().total_cmp(&change(b).abs()));
    largest.map(|name| format!("{name} {:+.2} ms", change(name))).unwrap_or_default()
}
