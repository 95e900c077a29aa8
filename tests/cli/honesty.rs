//! A benchmark says what was really drawn, in every format.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::{bench::QUICK, files::*, support::*};

const HOTEL: &str = "hotel --lights 100,200 --set shadows.enabled=true --set shadows.atlas_size=512";

fn csv_rows(folder: &Folder, name: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(folder.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

/// Standard output, and standard error.
fn printed(folder: &Folder, words: &str) -> [String; 2] {
    let output = folder.command(words).output().unwrap();
    let both = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{both:?}");
    both
}

#[test]
fn lights_without_shadows_are_counted_warned_of_and_judged_against_the_true_picture() {
    let folder = Folder::new();
    let sweep = "--sweep shadows.method=traced,maps --set shadows.max_lights=4 --quality";
    let [table, remarks] = printed(&folder, &format!("{QUICK} {HOTEL} {sweep} --json a.json --csv a.csv"));
    assert!(remarks.contains("4 lights have shadows and") && table.contains("maps; leaves out shadows"), "{table}");
    let (runs, rows) = (folder.json("a.json")["runs"].clone(), csv_rows(&folder, "a.csv"));
    let (traced, mapped) = (&runs[1], &runs[3]);
    assert_eq!((&traced["left_out"], &traced["unshadowed_lights"]), (&json!([]), &json!(0)));
    assert_eq!((&mapped["left_out"], &mapped["shadowed_lights"]), (&json!(["shadows"]), &json!(4)));
    assert_eq!(mapped["unshadowed_lights"], mapped["lists"]["lights_in_frustum"].as_u64().unwrap() - 4);
    let [traced_error, mapped_error] = [traced, mapped].map(|run| run["quality"]["error"].as_f64().unwrap());
    assert!(traced_error < 0.1 && mapped_error > 0.3, "{traced_error} and {mapped_error}");
    let cells = ["shadows.method", "left_out", "unshadowed_lights"].map(|column| rows[3][column].clone());
    assert_eq!(cells, ["maps".into(), "shadows".into(), mapped["unshadowed_lights"].to_string()]);
}

#[test]
fn a_classic_method_says_what_it_leaves_out_in_every_format_and_is_no_headline() {
    let folder = Folder::new();
    let outputs = "--json a.json --csv a.csv --html a.html --svg a.svg --trace t.json";
    let table = folder.run(&format!("{QUICK} {HOTEL} --path per-object,multi-pass,deferred --budget-ms 1e6 {outputs}"));
    let results = folder.json("a.json");
    let left_out = [0, 2, 4].map(|run| results["runs"][run]["left_out"].clone());
    assert_eq!(left_out, [json!(["lights", "shadows"]), json!(["shadows"]), json!([])]);
    assert!(results["runs"][2]["unshadowed_lights"].as_u64().unwrap() > 20);
    assert_eq!(results["estimates"][1]["left_out"], json!(["shadows"]));
    for text in [table, folder.read("a.html"), folder.read("a.svg"), folder.read("t.json")] {
        assert!(text.contains("leaves out lights and shadows") && text.contains("leaves out shadows"), "{text}");
    }
    assert_eq!(csv_rows(&folder, "a.csv")[0]["left_out"], "lights; shadows");
    let (html, chart) = (folder.read("a.html"), folder.read("a.svg"));
    let headlines: Vec<_> = html.lines().filter(|line| line.contains("class=\"result\"")).collect();
    assert!(matches!(headlines[..], [only] if only.contains("deferred")), "{headlines:?}");
    assert!(["budget: 1000000 ms", "ms a frame", "lights\n"].iter().all(|label| chart.contains(label)), "{chart}");
}

#[test]
fn any_setting_can_be_swept_and_the_list_options_are_short_forms() {
    let folder = Folder::new();
    let sweeps = "--sweep sky.zenith=[1,1,1],[2,2,2] --sweep path=forward,deferred --sweep lights=5,9 --stereo 0.1";
    folder.run(&format!("{QUICK} {sweeps} --json a.json --csv a.csv"));
    let rows = csv_rows(&folder, "a.csv");
    let cells = |row: usize| ["sky.zenith", "path", "lights", "stereo"].map(|column| rows[row][column].as_str());
    assert_eq!((rows.len(), cells(1)), (8, ["[1.0,1.0,1.0]", "forward", "9", "true"]));
    assert_eq!(cells(6), ["[2.0,2.0,2.0]", "deferred", "5", "true"]);

    folder.run(&format!("{QUICK} --set sky.zenith=[2,2,2] --path deferred --lights 9 --stereo 0.1 --json b.json"));
    let [table, remarks] = printed(&folder, "compare a.json b.json");
    assert!(table.lines().count() == 2 && table.contains("sky.zenith=[2.0,2.0,2.0]"), "{table}");
    assert!(!table.contains("not the same work") && remarks.contains("7 run(s) are in only one"), "{remarks}");

    folder.refuses("bench --sweep shadows.ray=1,2", 2, "the nearest is `shadows.rays`");
    folder.refuses("bench --sweep shadows.rays", 2, "KEY=A,B");
    folder.refuses("bench --path forward --sweep path=deferred", 2, "path is swept twice");
}

#[test]
fn a_result_says_what_made_it_and_compare_names_what_differs() {
    let folder = Folder::new();
    folder.run(&format!("{QUICK} --lights 10 --json a.json"));
    folder.run(&format!("{QUICK} --lights 10 --eye 0,30,1 --target 0,0,0 --set render_scale=0.5 --json b.json"));
    let (a, b): (Value, Value) = (folder.json("a.json"), folder.json("b.json"));
    assert_eq!(a["command"], format!("lightloop {QUICK} --lights 10 --json a.json"));
    // A floor and 256 pillars, each a box.
    assert_eq!((&a["triangles"], &b["runs"][0]["camera"]["position"]), (&json!(257 * 12), &json!([0.0, 30.0, 1.0])));
    let date = humantime::parse_rfc3339(a["date"].as_str().unwrap()).unwrap();
    assert!(date.elapsed().unwrap().as_secs() < 86_400 && a["commit"].as_str().unwrap().len() >= 7);

    let [table, remarks] = printed(&folder, "compare a.json b.json");
    let named = ["render_scale: 1.0 and 0.5", "cameras: at [1.00, 5.00, 36.00]", "pixels: 96x54 and 48x27"];
    assert!(named.iter().all(|it| remarks.contains(it)) && table.contains("but not the same work"), "{remarks}");
    folder.write("c.json", with(a, |it| it["commit"] = json!("abc")).to_string());
    let [table, remarks] = printed(&folder, "compare a.json c.json");
    assert!(remarks.contains("commit abc") && !table.contains("not the same work"), "{remarks}");
}
