use std::path::{Path, PathBuf};

use super::{Fault, additions::Additions, load_cube, text};
use crate::{
    Error, Result,
    scene::{Camera, ColorTable, Scene},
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

    /// Applies the `[scene]` table and loads the colour tables that the settings name. It returns the file's views.
    ///
    /// A view that names no camera of its own uses `main`. After an error, the scene may be partly changed.
    pub fn apply(&self, scene: &mut Scene, main: &Camera) -> Result<Vec<View>> {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        load_color_tables(scene, &self.settings, folder)?;
        self.additions.apply(scene, main, folder).map_err(|Fault(cause)| Error::file(&self.path, cause))
    }
}

/// Reads each colour table that some settings name and the scene lacks, taking its name as a path from `folder`.
pub fn load_color_tables(scene: &mut Scene, settings: &Overrides, folder: &Path) -> Result<()> {
    for name in settings.color_tables() {
        if scene.find_color_table(&name).is_none() {
            let table = load_cube(folder.join(&name))?;
            scene.add_color_table(ColorTable { name, ..table })?;
        }
    }
    Ok(())
}
