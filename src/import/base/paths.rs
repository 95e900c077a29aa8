//! Finds the file that a name means, whichever system the name was written on.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

use super::fault::{Fault, Parsed, require};
use crate::{Error, Result};

/// What TOML makes of a backslash and these letters between double quotes, as in "textures\tile.png".
const ESCAPES: [(char, &str); 6] =
    [('\u{8}', "/b"), ('\u{1b}', "/e"), ('\u{c}', "/f"), ('\n', "/n"), ('\r', "/r"), ('\t', "/t")];

/// The file that a settings file names. It may be anywhere, and may not exist.
pub(crate) fn find_file(folder: &Path, name: &Path) -> Result<PathBuf> {
    let exact = folder.join(name);
    let Some(name) = name.to_str().filter(|_| !exact.exists()) else { return Ok(exact) };
    let name = ESCAPES.iter().fold(name.to_owned(), |name, &(escape, meant)| name.replace(escape, meant));
    let [decoded, literal] = local_spellings(&name).map_err(|Fault(cause)| Error::file(&exact, cause))?;
    let has_drive = matches!(name.as_bytes(), [letter, b':', b'/' | b'\\', ..] if letter.is_ascii_alphabetic());
    match find_in_any_case(folder, &literal).or_else(|miss| find_in_any_case(folder, &decoded).or(Err(miss))) {
        Ok(found) => Ok(found),
        Err(Miss::Ambiguous) => Err(Error::file(exact, "several names differ from it only in case; spell one exactly")),
        Err(Miss::Absent) if has_drive && !cfg!(windows) => {
            Err(Error::file(name, "it is on a Windows drive; give a path from the settings file's folder"))
        }
        Err(Miss::Absent) => Ok(folder.join(literal)),
    }
}

/// A name with its percent-escapes decoded, and as it is: some exporters write a name that has a % in it unchanged.
pub(crate) fn local_spellings(name: &str) -> Parsed<[PathBuf; 2]> {
    let decoded: Vec<u8> = percent_decode_str(name).collect();
    let spellings =
        [&String::from_utf8_lossy(&decoded), name].map(|it| without_file_scheme(&it.replace('\\', "/")).to_owned());
    // Two slashes start a share's name on Windows.
    let is_local = spellings.iter().all(|name| !name.contains("://") && !name.starts_with("//"));
    require!(is_local, "{name} is not a local file, and Lightloop never uses the network");
    Ok(spellings.map(PathBuf::from))
}

/// The path of a `file:` URI that names no host.
fn without_file_scheme(name: &str) -> &str {
    let path = name.strip_prefix("file://").filter(|path| path.starts_with('/'));
    // The slash before a drive's letter belongs to the URI.
    path.map_or(name, |path| if cfg!(windows) && path.get(2..3) == Some(":") { &path[1..] } else { path })
}

/// Why a name found no file.
pub(crate) enum Miss {
    Absent,
    Ambiguous,
}

/// A file made on Windows may name `wood.PNG` for `wood.png`, and one from macOS keep accents apart from their letters.
pub(crate) fn find_in_any_case(folder: &Path, relative: &Path) -> Result<PathBuf, Miss> {
    relative.components().try_fold(folder.to_owned(), |folder, part| {
        if folder.join(part).exists() {
            return Ok(folder.join(part));
        }
        let plain = |name: &OsStr| name.to_string_lossy().to_lowercase().nfc().collect::<String>();
        let wanted = plain(part.as_os_str());
        // The working folder's path may be empty.
        let names = folder.join(".").read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
        match &names.filter(|name| plain(name) == wanted).collect::<Vec<_>>()[..] {
            [] => Err(Miss::Absent),
            [name] => Ok(folder.join(name)),
            _ => Err(Miss::Ambiguous),
        }
    })
}
