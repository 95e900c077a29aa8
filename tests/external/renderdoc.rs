//! Makes a capture and replays it with RenderDoc itself.

use std::process::Command;

use serde_json::Value;

use crate::{runs, support::*};

/// The Python that Debian's RenderDoc module is built for.
const PYTHON: &str = "/usr/bin/python3";

pub fn is_installed() -> bool {
    runs(PYTHON, &["-c", "import renderdoc"])
}

pub fn replay() {
    let folder = tempfile::tempdir().unwrap();
    let capture = folder.path().join("a frame.rdc");
    succeed(lightloop(["capture", "--size", "256x144", "--async-compute", "on", "-o"]).arg(&capture));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    let printed = succeed(Command::new(PYTHON).args(["-c", include_str!("replay.py")]).arg(&capture));
    let report: Value = serde_json::from_str(printed.lines().last().unwrap()).unwrap();
    let has = |list: &str, name: &str| report[list].as_array().unwrap().contains(&name.into());

    let lists = ["light bounds", "big tiles", "FPTL"].map(|pass| format!("light lists/{pass}"));
    for pass in
        lists.iter().map(String::as_str).chain(["depth prepass", "G-buffer", "deferred lighting", "tone mapping"])
    {
        assert!(has("work", &format!("camera main/{pass}")), "{pass} is not in {}", report["work"]);
    }
    assert!(!has("work", ""), "some work has no label");
    for name in [
        "depth",
        "radiance",
        "G-buffer normal",
        "list pool",
        "list ranges",
        "view lights",
        "scene lights",
        "light_list/fptl.comp",
    ] {
        assert!(has("resources", name), "{name} is not in {}", report["resources"]);
    }
    assert_eq!(report["unnamed"], Value::Array(Vec::new()));
    assert!(report["brightest"].as_f64().unwrap() > 0.1, "the replayed frame is dark");
    assert_eq!(report["sources"].to_string().contains("// Lights the G-buffer."), cfg!(feature = "shader-source"));
}
