//! The source's layers run one way, as docs/architecture.md lists them.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

/// What the crate's root exports from a layer.
const EXPORTS: &[(&str, &str)] =
    &[("Error", "error"), ("Result", "error"), ("Device", "gpu"), ("DeviceOptions", "gpu"), ("Exports", "pipeline")];

/// And what `passes` does from a subsystem.
const PASS_EXPORTS: &[(&str, &str)] =
    &[("DrawSet", "geometry"), ("GBuffer", "geometry"), ("LightLists", "light_list"), ("Output", "post")];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The folders in the table under one of the manual's headings, lowest first.
fn folders(heading: &str) -> Vec<String> {
    let manual = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let table = manual.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    table.lines().filter_map(|line| Some(line.strip_prefix("| `")?.split_once('/')?.0.to_owned())).collect()
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|it| it == "rs")).collect()
}

/// The first name of every path that follows `prefix`, through any braces.
fn names_after(prefix: &str, source: &str) -> BTreeSet<String> {
    let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let word = |text: &str| text.trim_start().chars().take_while(|it| it.is_alphanumeric() || *it == '_').collect();
    let mut names = BTreeSet::new();
    for rest in code.split(prefix).skip(1) {
        let mut depth = 0;
        names.insert(word(rest));
        for (at, letter) in rest.char_indices() {
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            match (depth, letter) {
                (0, _) => break,
                (1, '{' | ',') => _ = names.insert(word(&rest[at + 1..])),
                _ => {}
            }
        }
    }
    names.remove("");
    names
}

#[test]
fn the_scan_sees_through_braces_and_skips_comments() {
    let source = "use crate::{\n    A,\n    b::{c, d},\n    e::F,\n};\n// crate::g\nfn f() { crate::h::i(j, k) }";
    assert_eq!(Vec::from_iter(names_after("crate::", source)), ["A", "b", "e", "h"]);
}

#[test]
fn every_file_is_in_a_layer_and_uses_only_those_before_it() {
    let (layers, src) = (folders("Layers"), root().join("src"));
    for path in sources(&src) {
        let own = path.strip_prefix(&src).unwrap().iter().next().unwrap().to_str().unwrap();
        if ["lib.rs", "macros.rs", "error.rs", "bin"].contains(&own) {
            continue;
        }
        let place = layers.iter().position(|it| it == own).unwrap_or_else(|| panic!("{path:?} is in no layer"));
        for name in names_after("crate::", &fs::read_to_string(&path).unwrap()) {
            let used = EXPORTS.iter().find(|(export, _)| *export == name).map_or(&*name, |(_, layer)| layer);
            assert!(used == "error" || layers[..=place].iter().any(|it| it == used), "{path:?} uses {name}");
        }
    }
    assert!(layers.iter().all(|layer| src.join(layer).is_dir()));
}

#[test]
fn no_two_files_of_a_folder_import_each_other() {
    let siblings = |path: &Path| names_after("super::", &fs::read_to_string(path).unwrap_or_default());
    for path in sources(&root().join("src")) {
        let own = path.file_stem().unwrap().to_str().unwrap();
        for name in siblings(&path).into_iter().filter(|name| name != own) {
            assert!(!siblings(&path.with_file_name(format!("{name}.rs"))).contains(own), "{path:?} and {name}.rs");
        }
    }
}

#[test]
fn built_in_passes_take_their_inputs_as_arguments() {
    let readers = ["promised.rs"];
    for path in sources(&root().join("src/passes")).iter().filter(|path| !readers.iter().any(|it| path.ends_with(it))) {
        let source = fs::read_to_string(path).unwrap();
        let found =
            ["SoFar", "frame.bind_lighting", "frame.bind_fog", "frame.forward_program"].map(|it| source.contains(it));
        assert!(!found.contains(&true), "{path:?} reads what other passes left in the frame");
    }
}

/// Of the methods that a file adds to `Frame`.
fn frame_methods(source: &str) -> Vec<String> {
    let blocks = source.split("\nimpl").filter(|it| it.lines().next().is_some_and(|it| it.contains(" Frame<")));
    blocks.flat_map(|block| names_after(" fn ", block.split("\n}").next().unwrap())).collect()
}

#[test]
fn each_subsystem_of_the_passes_uses_only_those_before_it() {
    let (subsystems, passes) = (folders("Subsystems"), root().join("src/passes"));
    let read = |path: &Path| fs::read_to_string(path).unwrap();
    let folders = fs::read_dir(&passes).unwrap().map(|it| it.unwrap()).filter(|it| it.path().is_dir());
    let found: BTreeSet<_> = folders.map(|it| it.file_name().into_string().unwrap()).collect();
    assert_eq!(found, subsystems.iter().cloned().collect());
    assert_eq!(frame_methods("\nimpl Frame<'_> {\n    pub fn a() {}\n}\nfn b() {}"), ["a"]);

    for (place, own) in subsystems.iter().enumerate() {
        let later = &subsystems[place + 1..];
        let later_files = later.iter().flat_map(|it| sources(&passes.join(it)));
        let later_methods: Vec<_> = later_files.flat_map(|path| frame_methods(&read(&path))).collect();
        for path in sources(&passes.join(own)) {
            let source = read(&path);
            let mut names = names_after("passes::", &source);
            names.extend(names_after(if path.ends_with("mod.rs") { "super::" } else { "super::super::" }, &source));
            for name in names {
                let used = PASS_EXPORTS.iter().find(|(export, _)| *export == name).map_or(&*name, |(_, from)| from);
                assert!(later.iter().all(|it| it != used), "{path:?} uses {name}");
            }
            let called = later_methods.iter().find(|method| source.contains(&format!("frame.{method}(")));
            assert_eq!(called, None, "{path:?}");
        }
    }
}

#[test]
fn no_line_of_a_shader_is_over_120_columns() {
    let folders = fs::read_dir(root().join("shaders")).unwrap().map(|it| it.unwrap().path()).filter(|it| it.is_dir());
    for path in folders.flat_map(|it| fs::read_dir(it).unwrap()).map(|it| it.unwrap().path()) {
        let long = fs::read_to_string(&path).unwrap().lines().position(|line| line.chars().count() > 120);
        assert_eq!(long.map(|place| place + 1), None, "{path:?}");
    }
}
