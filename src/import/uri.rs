//! From a file's URIs to bytes. They never reach the network, nor leave the file's folder unless that is allowed.

use std::{
    ffi::OsStr,
    path::{Component, Path, PathBuf},
};

use base64::{Engine, engine};
use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

use super::{Parsed, Within, document::Document, require, text};

impl Document<'_> {
    pub fn read_uri(&self, uri: &str) -> Parsed<Vec<u8>> {
        let Some((header, data)) = data_uri(uri) else {
            let path = self.locate(uri)?;
            self.budget.spend(path.metadata().within(uri)?.len()).within(uri)?;
            return text::read_file(&path).within(uri);
        };
        let mut bytes: Vec<u8> = percent_decode_str(data).collect();
        if !header.to_ascii_lowercase().ends_with(";base64") {
            return Ok(bytes);
        }
        bytes.retain(|byte| !byte.is_ascii_whitespace());
        let lenient =
            engine::GeneralPurposeConfig::new().with_decode_padding_mode(engine::DecodePaddingMode::Indifferent);
        engine::GeneralPurpose::new(&base64::alphabet::STANDARD, lenient).decode(bytes).within("its data URI")
    }

    pub fn is_missing(&self, uri: &str) -> Parsed<bool> {
        Ok(data_uri(uri).is_none() && (uri.is_empty() || !self.locate(uri)?.exists()))
    }

    /// The file that a URI names. It may not exist.
    fn locate(&self, uri: &str) -> Parsed<PathBuf> {
        // Some exporters write a name as it is, even if it has a % in it.
        let spellings = [percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/"), uri.replace('\\', "/")];
        let spellings = spellings.map(|name| without_file_scheme(&name).to_owned());
        // Two slashes start a share's name on Windows.
        let is_local = spellings.iter().all(|name| !name.contains("://") && !name.starts_with("//"));
        require!(is_local, "{uri} is not a local file, and Lightloop never uses the network");
        let [decoded, literal] = spellings.map(PathBuf::from);
        let found = [&decoded, &literal].into_iter().find_map(|relative| find_in_any_case(self.folder, relative));
        // Links count too, where the file exists to follow them.
        let inside = match (found.as_ref().map(|path| path.canonicalize()), self.folder.canonicalize()) {
            (Some(Ok(real)), Ok(folder)) => real.starts_with(folder),
            _ => decoded.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)),
        };
        require!(
            inside || self.options.allow_outside_files,
            "{uri} is outside the file's folder; allow that with --allow-outside-files (ImportOptions::allow_outside_files)"
        );
        Ok(found.unwrap_or(self.folder.join(decoded)))
    }
}

/// The header and the data.
pub(super) fn data_uri(uri: &str) -> Option<(&str, &str)> {
    uri.split_at_checked(5).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("data:"))?.1.split_once(',')
}

/// The path of a `file:` URI that names no host.
fn without_file_scheme(name: &str) -> &str {
    let path = name.strip_prefix("file://").filter(|path| path.starts_with('/'));
    // The slash before a drive's letter belongs to the URI.
    path.map_or(name, |path| if cfg!(windows) && path.get(2..3) == Some(":") { &path[1..] } else { path })
}

/// A file made on Windows may name `wood.PNG` for `wood.png`, and one from macOS keep accents apart from their letters.
/// A name that matches two files finds neither.
fn find_in_any_case(folder: &Path, relative: &Path) -> Option<PathBuf> {
    relative.components().try_fold(folder.to_owned(), |folder, part| {
        if folder.join(part).exists() {
            return Some(folder.join(part));
        }
        let plain = |name: &OsStr| name.to_string_lossy().to_lowercase().nfc().collect::<String>();
        let wanted = plain(part.as_os_str());
        let mut alike = folder.read_dir().ok()?.flatten().filter(|it| plain(&it.file_name()) == wanted);
        alike.next().filter(|_| alike.next().is_none()).map(|entry| entry.path())
    })
}
