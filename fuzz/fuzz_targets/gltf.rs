#![no_main]

use std::path::Path;

use lightloop::import::{ImportOptions, load_gltf};

fn open(path: &Path) -> lightloop::Result<()> {
    let mut options = ImportOptions::default();
    options.max_decoded_bytes = 32 << 20;
    let mut imported = load_gltf(path, &options)?;
    imported.animator.apply(&mut imported.scene, 1.5)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(lightloop_fuzz::as_file(bytes, open)));
