//! How the time to load a file grows with its size. Run with `cargo bench --bench load`.

#[path = "../tests/support/sized.rs"]
mod sized;

use std::{env, path::Path, process::Command, time::Instant};

use lightloop::import::{ImportOptions, load_gltf};

const FILE_VARIABLE: &str = "LIGHTLOOP_BENCH_FILE";

/// In a process of its own, or a small file would reuse pages that a large one has to fault in.
fn milliseconds_to_load(path: &Path) -> f64 {
    let output = Command::new(env::current_exe().unwrap()).env(FILE_VARIABLE, path).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).parse().unwrap()
}

fn main() {
    if let Some(path) = env::var_os(FILE_VARIABLE) {
        let started = Instant::now();
        let _loaded = load_gltf(path, &ImportOptions::default()).unwrap();
        return print!("{}", started.elapsed().as_secs_f64() * 1e3);
    }
    let (folder, mut worst) = (tempfile::tempdir().unwrap(), 0f64);
    for (kind, count) in sized::KINDS {
        // Large enough that fixed costs do not flatter the ratio.
        let counts = [10 * count, 100 * count];
        let (paths, mut fastest) = (counts.map(|count| sized::write(folder.path(), kind, count)), [f64::MAX; 2]);
        for size in [0, 1].repeat(15) {
            fastest[size] = fastest[size].min(milliseconds_to_load(&paths[size]));
        }
        let ([few, many], [small, large]) = (counts, fastest);
        println!("{few} {kind} in {small:.0} ms, and {many} in {large:.0} ms: {:.1} times as long", large / small);
        worst = worst.max(large / small);
    }
    assert!(worst <= 12.0, "ten times the file may take twelve times as long");
}
