//! `lightloop suite`, and comparing its results.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::{files::*, support::*};

fn one_load(folder: &Folder, only: &str) -> Command {
    let mut command = folder.command("suite -o out --minutes 60 --only-checks overflow --only");
    command.arg(only);
    command
}

#[test]
fn a_load_gets_a_row_a_picture_floors_and_a_partial_score() {
    let folder = Folder::new();
    let table = succeed(&mut one_load(&folder, "pillars, 10,000 lights, 1080p"));
    assert!(table.contains("Partial score") && table.contains("from 1 of 16 loads"), "{table}");
    let suite = folder.json("out/suite.json");
    let (run, number) = (&suite["runs"][0], |value: &Value| value.as_f64().unwrap());
    assert_eq!([&suite["check"]["passed"], &suite["check"]["failed"], &run["lights"]], [2, 0, 10_000]);
    assert_eq!((&run["size"], &run["left_out"]), (&json!([1920, 1080]), &json!([])));
    let score = number(&run["reference_ms"]) / number(&run["throughput_ms"]);
    assert!((number(&suite["score"]["value"]) / score - 1.0).abs() < 1e-9);
    // Each covered pixel has several lights to shade, and that is more than a byte or an operation.
    let floor = number(&run["floors_ms"]["deferred lighting"]) * 1e-3;
    assert!(floor * number(&suite["ceilings"]["flops"]) > 80.0 * number(&run["covered_pixels"]));
    let report = folder.read("out/report.html");
    assert!(report.contains("data:image/jpeg") && report.contains("over its floor") && !report.contains("<script"));
    assert!(report.contains(suite["device"]["name"].as_str().unwrap()));

    let other = |name: &str, change: &dyn Fn(&mut Value)| folder.write(name, with(suite.clone(), change).to_string());
    let slowed = |it: &mut Value| it["throughput_ms"] = json!(1000.0 * number(&it["throughput_ms"]));
    other("slow.json", &|it| {
        it["device"]["name"] = json!("Slow GPU");
        slowed(&mut it["runs"][0]);
        it["runs"][0]["rounds"].as_array_mut().unwrap().iter_mut().for_each(slowed);
    });
    other("less.json", &|it| it["runs"][0]["left_out"] = json!(["shadows"]));
    other("next.json", &|it| it["suite"] = json!(99));
    let table = folder.run("compare out slow.json less.json");
    let row = table.lines().find(|line| line.contains("10,000 lights")).unwrap();
    assert!(table.contains("Slow GPU") && row.contains("x1,000 slower"), "{table}");
    assert!(row.contains("leaves out shadows, x1.00 within noise, but not the same work"), "{table}");
    folder.refuses("compare out slow.json --fail-on-regression", 1, "1 run(s) got slower");
    folder.refuses("compare out next.json", 1, "versions 1 and 99");
    folder.write("bench.json", include_str!("released/bench-1.json"));
    folder.refuses("compare out bench.json", 1, "cannot be compared");
}

/// The suite's parts are its only children, so this finds the one that is running.
#[cfg(target_os = "linux")]
#[test]
fn a_part_that_dies_costs_one_row() {
    let folder = Folder::new();
    let mut suite =
        one_load(&folder, "1080p, per-object").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let read = |path: String| std::fs::read_to_string(path).unwrap_or_default();
    let load = loop {
        assert!(suite.try_wait().unwrap().is_none());
        let parent = format!("PPid:\t{}\n", suite.id());
        let mut all = std::fs::read_dir("/proc").unwrap().flatten().filter_map(|it| it.file_name().into_string().ok());
        let is_load = |id: &String| {
            read(format!("/proc/{id}/status")).contains(&parent)
                && read(format!("/proc/{id}/cmdline")).contains("bench")
        };
        match all.find(is_load) {
            Some(id) => break id,
            None => std::thread::sleep(std::time::Duration::from_millis(20)),
        }
    };
    succeed(Command::new("sh").args(["-c", &format!("kill -KILL {load}")]));
    let output = suite.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("FAILED pillars") && output.status.code() == Some(1));
    let results = folder.json("out/suite.json");
    assert_eq!((&results["dropped"][0]["failed"], &results["check"]["passed"]), (&json!(true), &json!(2)));
    assert!(folder.read("out/report.html").contains("SIGKILL") && results["ceilings"]["flops"].as_f64() > Some(0.0));
}

#[test]
fn what_stops_it_from_starting_is_said_at_once() {
    let folder = Folder::new();
    folder.refuses("suite -o out --only nothing", 2, "names no load");
    folder.refuses("suite -o out --minutes 0", 2, "--minutes");
    folder.write("file", "");
    folder.refuses("suite -o file", 1, "cannot make the folder");
    assert_refusal(folder.command("suite -o out --device nothing").output().unwrap(), 1, "no device matches");
    let mut without_driver = folder.command("suite -o out");
    without_driver.envs(["VK_DRIVER_FILES", "VK_ICD_FILENAMES"].map(|name| (name, "/nowhere.json")));
    assert_refusal(without_driver.output().unwrap(), 1, "install your GPU's Vulkan driver");
}
