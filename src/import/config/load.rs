//! Reads a settings file, and the colour tables that it names.

use std::path::{Path, PathBuf};

use super::additions::Additions;
use crate::{
    Error, Result,
    import::{
        base::{
            Fault, Parsed,
            kinds::Kind,
            paths::find_file,
            require, source,
            text::{UNDECODABLE, is_garbled},
        },
        formats::load_cube,
    },
    scene::{Camera, ColorTable, Scene},
    settings::{Overrides, View, line_of},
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
        source::load(path, Kind::Settings, |source| {
            let text = source.text();
            check_spelling(&text)?;
            Ok(Self { settings: Overrides::from_toml(&text)?, additions: Additions::parse(&text)?, path: path.into() })
        })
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

/// Explains what TOML cannot: backslashes that were not meant as escapes, typeset marks, and names in a code page.
fn check_spelling(text: &str) -> Parsed<()> {
    let parsed = text.parse::<toml::Table>();
    // Comments do not matter.
    require!(!parsed.as_ref().is_ok_and(|table| is_garbled(&table.to_string())), "{UNDECODABLE}");
    let Err(error) = parsed else { return Ok(()) };
    let at = error.span().unwrap_or_default().start;
    let (line, (before, after)) = (line_of(text, at), text.split_at_checked(at).unwrap_or_default());
    require!(
        !text.lines().nth(line - 1).is_some_and(|it| it.contains(char::REPLACEMENT_CHARACTER)),
        "line {line}: {UNDECODABLE}"
    );
    require!(
        !before.rsplit(['"', '\n']).next().is_some_and(|quoted| quoted.contains('\\')),
        "line {line}: between double quotes a backslash starts an escape; write a path with `/`, or in single quotes"
    );
    require!(
        !after.starts_with(['\u{a0}', '‘', '’', '“', '”']),
        "line {line}: it has a curly quote or a no-break space, as word processors write; type a plain one"
    );
    Ok(())
}

/// Reads each colour table that some settings name and the scene lacks, taking its name as a path from `folder`.
pub fn load_color_tables(scene: &mut Scene, settings: &Overrides, folder: &Path) -> Result<()> {
    for name in settings.color_tables() {
        if scene.find_color_table(&name).is_none() {
            let table = load_cube(find_file(folder, name.as_ref())?)?;
            scene.add_color_table(ColorTable { name, ..table })?;
        }
    }
    Ok(())
}
