//! `lightloop bench` and `lightloop compare`.

use serde_json::{Value, json};

use crate::{files::*, support::*};

pub const QUICK: &str = "bench --preset bare --size 96x54 --frames 3 --warm-up 1 --warm-up-ms 0 --rounds 1";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_sweep_runs_every_combination_and_writes_every_format() {
    let folder = Folder::new();
    let sweep = "--lights 100,2000 --light-lists fptl,cluster --async-compute on,off --motion still,moving";
    let table =
        folder.run(&format!("{QUICK} {sweep} --validate --json a.json --csv a.csv --html a.html --trace trace.json"));
    assert!(
        ["2,000", "p99", "FPTL", "clusters", "deferred lighting", "compute queue"]
            .iter()
            .all(|word| table.contains(word)),
        "{table}"
    );

    let results = folder.json("a.json");
    let runs = results["runs"].as_array().unwrap();
    assert_eq!((&results["format"], runs.len(), &results["settings"]["sky"]["mode"]), (&json!(1), 16, &json!("off")));
    for run in runs {
        let (frame, passes) = (&run["frame_ms"], run["passes_ms"].as_object().unwrap());
        assert!(
            0.0 < number(&run["cpu_ms"])
                && number(&frame["median"]) <= number(&frame["p95"])
                && number(&run["gpu_memory_bytes"]) > 1e5
        );
        assert!(
            number(&run["lights_evaluated_per_pixel"]) >= number(&run["lights_reaching_per_pixel"])
                && number(&run["lights_reaching_per_pixel"]) > 2.0
        );
        assert_eq!(passes.contains_key("upload"), run["moving"] == true);
        assert_eq!(passes.contains_key("clusters"), run["light_lists"] == "cluster");
        assert_eq!(number(&run["queues_ms"]["compute"]) > 0.0, run["async_compute"] == "on");
        assert!(!passes.contains_key("count lights"));
    }

    let mut csv = csv::Reader::from_path(folder.path("a.csv")).unwrap();
    let median = csv.headers().unwrap().iter().position(|name| name == "frame_ms_median").unwrap();
    let medians: Vec<f64> = csv.records().map(|row| row.unwrap()[median].parse().unwrap()).collect();
    assert!(
        medians.len() == 16
            && medians.iter().zip(runs).all(|(median, run)| (median - number(&run["frame_ms"]["median"])).abs() < 1e-3)
    );

    let (html, is_software) = (folder.read("a.html"), results["device"]["kind"] == "software");
    assert_eq!((html.matches("<svg").count(), html.matches("data:image/png").count()), (3 + 8, 32));
    assert!(
        html.contains(results["device"]["driver"].as_str().unwrap())
            && !html.contains("<script")
            && !html.contains("src=\"http")
    );
    assert_eq!([html.contains("software device"), table.contains("software device")], [is_software; 2]);

    let trace = folder.json("trace.json");
    let track = |name: &str| {
        trace["traceEvents"].as_array().unwrap().iter().find(|event| event["name"] == name).unwrap()["tid"].clone()
    };
    assert_eq!([track("cull"), track("G-buffer"), track("FPTL")], [0, 1, 2]);
}

#[test]
fn a_file_is_one_run_of_its_own_lights_and_its_name_stays_text() {
    let (folder, name) = (Folder::new(), "=1+1,\"<img>.gltf");
    let document = with(square(), |it| {
        it["nodes"][0]["extensions"] = json!({"KHR_lights_punctual": {"light": 0}});
        it["extensions"] = json!({"KHR_lights_punctual": {"lights": [{"type": "point", "range": 9}]}});
    });
    folder.write(name, document.to_string());
    folder.run(&format!("{QUICK} {name} --json a.json --csv a.csv --html a.html"));
    let runs = folder.json("a.json")["runs"].clone();
    assert_eq!(
        (runs.as_array().unwrap().len(), &runs[0]["lights"], &runs[0]["lights_reaching_per_pixel"]),
        (1, &json!(1), &json!(1.0))
    );
    assert_eq!(
        &csv::Reader::from_path(folder.path("a.csv")).unwrap().records().next().unwrap().unwrap()[0],
        format!("'{name}")
    );
    assert!(folder.read("a.html").contains("&quot;&lt;img&gt;.gltf") && !folder.read("a.html").contains("<img>"));
}

#[test]
fn a_run_is_labelled_with_what_it_used_and_idle_options_are_named() {
    let folder = Folder::new();
    folder.write("a.gltf", square().to_string());
    folder.write(
        "a.toml",
        "[[scene.views]]\nname = 'mine'\n[cameras.mine]\npath = 'forward'\n[cameras.typo]\nrender_scale = 0.5",
    );
    let words = "a.gltf --config a.toml --spots 1 --light-lists none --json - --html a.html";
    let output = folder.command(&format!("{QUICK} {words}")).output().unwrap();
    let remarks = String::from_utf8(output.stderr).unwrap();
    assert!(["camera \"typo\"", "add --lights", "p99"].iter().all(|it| remarks.contains(it)), "{remarks}");
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["runs"][0]["path"], "forward");
    assert_eq!(folder.read("a.html").matches("data:image/png").count(), 1);
}

#[test]
fn methods_are_swept_in_rounds_and_charted_together() {
    let (folder, quick) = (Folder::new(), "bench --preset bare --size 96x54 --frames 5 --warm-up-ms 1 --lights 10,200");
    let methods = "--path forward,per-object,light-volumes --pruning full,none";
    let table = folder.run(&format!("{quick} --rounds 2 {methods} --budget-ms 1e6 --json a.json --svg a.svg"));
    assert!(["throughput", "bound by", "lights dropped from objects"].iter().all(|it| table.contains(it)), "{table}");
    let (results, chart) = (folder.json("a.json"), folder.read("a.svg"));
    assert!(
        ["Forward+", "light-volumes: At least 200 lights fit", "It leaves out lights."]
            .iter()
            .all(|it| chart.contains(it))
    );
    let runs = results["runs"].as_array().unwrap();
    assert_eq!((runs.len(), runs[1]["frame_ms"]["samples"].as_array().unwrap().len()), (8, 5));
    let of_round = |round: usize| {
        number(&runs[1]["rounds"][round]["throughput_ms"]) / number(&runs[0]["rounds"][round]["throughput_ms"])
    };
    let (ratio, interval) = (number(&runs[1]["over_first"]["value"]), &runs[1]["over_first"]["interval"]);
    assert!((ratio / (of_round(0) * of_round(1)).sqrt() - 1.0).abs() < 1e-6);
    assert!(number(&interval[0]) <= ratio && ratio <= number(&interval[1]));

    let table = folder.run(&format!("{quick} --path multi-pass --time-limit-ms 0.001 --json a.json"));
    assert!(table.contains("skipped 200 lights, as fewer already took over 0.001 ms"), "{table}");
    assert_eq!(
        (folder.json("a.json")["runs"].as_array().unwrap().len(), &folder.json("a.json")["skipped"][0]["lights"]),
        (1, &json!(200))
    );
}

#[test]
fn the_pipeline_cache_is_kept_and_a_damaged_one_is_replaced() {
    let folder = Folder::new();
    let run = || {
        succeed(
            folder.command("render --preset bare --size 16x16 -o a.png").env("LIGHTLOOP_CACHE", folder.path("cache")),
        )
    };
    run();
    let file = std::fs::read_dir(folder.path("cache")).unwrap().next().unwrap().unwrap().path();
    let saved = std::fs::read(&file).unwrap();
    std::fs::write(&file, &saved[..saved.len() - 9]).unwrap();
    run();
    assert!(std::fs::read(&file).unwrap().len() >= saved.len());
}

#[test]
fn a_budget_that_nothing_meets_is_said_so() {
    let folder = Folder::new();
    assert!(
        folder
            .run(&format!("{QUICK} --budget-ms 0.001 --json a.json"))
            .contains("misses 0.001 ms with no generated lights")
    );
    assert_eq!(folder.json("a.json")["budgets"][0]["lights"], Value::Null);
    folder.refuses("bench --frames 0", 2, "--frames");
    folder.refuses("bench --json nowhere/a.json", 1, "cannot write");
}

#[test]
fn compare_tells_a_change_from_noise() {
    let folder = Folder::new();
    let write = |name: &str, median: f64, spread: f64| {
        let samples = [-1.0, -0.5, 0.0, 0.5, 1.0].map(|step| median + step * spread);
        let run = json!({"lights": 10, "frame_ms": {"median": median, "p95": median, "samples": samples}, "passes_ms": {"FPTL": median / 2.0}});
        folder.write(name, json!({"format": 1, "device": {}, "settings": {}, "runs": [run]}).to_string());
    };
    write("base.json", 10.0, 0.1);
    write("slow.json", 12.0, 0.1);
    write("noisy.json", 12.0, 6.0);
    let slower = folder.run("compare base.json slow.json");
    assert!(slower.contains("+20.0%") && slower.contains("slower") && slower.contains("FPTL +1.00 ms"), "{slower}");
    assert!(folder.run("compare slow.json base.json --fail-on-regression").contains("faster"));
    assert!(folder.run("compare base.json noisy.json --fail-on-regression").contains("within noise"));
    folder.run("compare base.json slow.json --fail-on-regression 25");
    folder.refuses("compare base.json slow.json --fail-on-regression", 1, "1 run(s) got slower");

    folder.write("future.json", r#"{"format": 2}"#);
    folder.write("other.json", r#"{"format": 1, "runs": [{"lights": 5, "frame_ms": {"median": 1}}]}"#);
    folder.refuses("compare base.json future.json", 1, "future.json: it has format 2");
    folder.refuses("compare base.json other.json", 1, "no run in common");
    folder.refuses("compare base.json absent.json", 1, "absent.json");
}

#[cfg(unix)]
#[test]
fn an_interrupted_sweep_keeps_its_finished_runs() {
    use std::process::{Command, Stdio};
    let (folder, counts) = (Folder::new(), (1..=5000).map(|count| count.to_string()).collect::<Vec<_>>());
    let mut sweep = folder.command(&format!("{QUICK} --lights {} --json a.json --csv a.csv", counts.join(",")));
    let mut sweep = sweep.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while !folder.path("a.csv").exists() {
        assert!(sweep.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    succeed(Command::new("sh").args(["-c", &format!("kill -INT {}", sweep.id())]));
    let output = sweep.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("p99"));
    assert_refusal(output, 1, "interrupted");
    let runs = folder.json("a.json")["runs"].as_array().unwrap().len();
    assert!((1..5000).contains(&runs) && folder.read("a.csv").lines().count() == runs + 1);
    assert_eq!(folder.names(), ["a.csv", "a.json"]);
}
