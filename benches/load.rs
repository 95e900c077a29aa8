//! How the time to load a file grows with its size. Run with `cargo bench --bench load`.

#[path = "../tests/support/sized.rs"]
mod sized;

use std::time::Instant;

use lightloop::import::{ImportOptions, load_gltf};

fn main() {
    let (folder, mut worst) = (tempfile::tempdir().unwrap(), 0f64);
    for (kind, count) in sized::KINDS {
        // Both sizes are past what the caches hold and the allocator keeps, so that they pay alike.
        let counts = [10 * count, 100 * count];
        let (paths, mut fastest) = (counts.map(|count| sized::write(folder.path(), kind, count)), [f64::MAX; 2]);
        for size in [0, 1].repeat(5) {
            let started = Instant::now();
            let _loaded = load_gltf(&paths[size], &ImportOptions::default()).unwrap();
            fastest[size] = fastest[size].min(started.elapsed().as_secs_f64() * 1e3);
        }
        let ([few, many], [small, large]) = (counts, fastest);
        println!("{few} {kind} in {small:.0} ms, and {many} in {large:.0} ms: {:.1} times as long", large / small);
        worst = worst.max(large / small);
    }
    assert!(worst <= 12.0, "ten times the file may take twelve times as long");
}
