//! Where results go, and what writing them must not destroy.

use std::fs;

use crate::{bench::QUICK, files::*, support::*};

#[test]
fn no_output_replaces_an_input_another_output_or_a_protected_file() {
    let folder = Folder::new();
    let names = ["sky.exr", "model.glb", "a.toml", "kept.png"];
    names.iter().for_each(|name| drop(folder.write(name, "precious")));
    let read_only = with(folder.path("kept.png").metadata().unwrap().permissions(), |it| it.set_readonly(true));
    fs::set_permissions(folder.path("kept.png"), read_only).unwrap();

    folder.refuses("render --env sky.exr -o ./sky.exr", 2, "is an input");
    folder.refuses("bench --config a.toml --json a.toml", 2, "is an input");
    folder.refuses("bench --html model.glb", 2, "a model's name");
    folder.refuses("bench --json out --csv ./out", 2, "two outputs");
    folder.refuses("bench --json - --csv -", 2, "two outputs");
    folder.refuses("render -o kept.png", 1, "kept.png: it is read-only");
    assert!(names.iter().all(|name| folder.read(name) == "precious"));
}

#[cfg(unix)]
#[test]
fn standard_output_is_added_to_and_links_are_written_through() {
    let folder = Folder::new();
    let log = fs::OpenOptions::new().append(true).open(folder.write("all.csv", "earlier\n")).unwrap();
    fs::create_dir(folder.path("results")).unwrap();
    std::os::unix::fs::symlink("results/new.json", folder.path("latest.json")).unwrap();
    succeed(folder.command(&format!("{QUICK} --lights 100 --csv /dev/stdout --json latest.json")).stdout(log));

    let all = folder.read("all.csv");
    assert!(matches!(all.lines().collect::<Vec<_>>()[..], ["earlier", _, row] if row.starts_with("pillars,")), "{all}");
    assert!(folder.path("latest.json").is_symlink() && folder.json("results/new.json")["format"] == 1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_result_that_cannot_be_printed_is_a_failure() {
    let full = fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    assert_refusal(lightloop(["devices"]).stdout(full).output().unwrap(), 1, "cannot write to standard output");
}
