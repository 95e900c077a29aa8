use std::path::{Path, PathBuf};

use super::{Fault, additions::Additions, text};
use crate::{
    Error, Result,
    scene::{Camera, Scene},
    settings::{Overrides, View},
};

/// A `--config` file: settings, and under `[scene]`, what to add to a loaded scene. docs/settings.md has the format.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// The file's settings.
    pub settings: Overrides,
    additions: Additions,
    path: PathBuf,
}

impl Config {
    /// Reads a TOML file. An error names its line, and for an unknown key, the nearest valid one.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = || {
            let bytes = text::read_file(path)?;
            let text = text::decode_text(&bytes).replace("\r\n", "\n").replace('\r', "\n");
            Ok(Self { settings: Overrides::from_toml(&text)?, additions: Additions::parse(&text)?, path: path.into() })
        };
        read().map_err(|Fault(cause)| Error::file(path, cause))
    }

    /// Applies the `[scene]` table, and returns its views: none, if it has none.
    ///
    /// A view that names no camera of its own uses `main`. After an error, the scene may be partly changed.
    pub fn apply(&self, scene: &mut Scene, main: &Camera) -> Result<Vec<View>> {
        self.additions
            .apply(scene, main, self.path.parent().unwrap_or(Path::new("")))
            .map_err(|Fault(cause)| Error::file(&self.path, cause))
    }
}
