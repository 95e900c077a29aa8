//! What the fuzz targets share.

use std::path::Path;

/// Runs `open` on a file that holds `bytes`, alone in its folder.
pub fn as_file<T>(bytes: &[u8], open: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    std::fs::write(&path, bytes).unwrap();
    open(&path)
}
