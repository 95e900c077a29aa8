//! Files as people save them: whole, and often not what their name says.

use std::{fmt::Display, path::Path};

use super::{
    fault::{Fault, Parsed, require},
    kinds::{self, Kind, foreign_format},
    text::{UNDECODABLE, decode_text, is_garbled},
};
use crate::{Error, Result};

/// GLB cannot describe more.
const MAX_FILE_BYTES: u64 = 1 << 32;

/// A file that is being parsed.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub bytes: &'a [u8],
    /// Takes its warnings.
    pub report: &'a (dyn Fn(String) + Sync),
}

impl Source<'_> {
    /// Says what is left out of the file, or assumed about it.
    pub fn warn(&self, message: impl Display) {
        (self.report)(message.to_string());
    }

    /// Its text, with every line ended by `\n`.
    pub fn text(&self) -> String {
        // 0x1a ended a file under DOS.
        decode_text(self.bytes).trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n")
    }
}

/// Reads and parses a file. If that fails on a file of some other format, the error names the format.
pub(crate) fn load<T>(path: &Path, kind: Kind, parse: impl FnOnce(Source) -> Parsed<T>) -> Result<T> {
    let bytes = read_bytes(path).map_err(|Fault(cause)| Error::file(path, cause))?;
    parse(Source { bytes: &bytes, report: &|message| warn(path, &message) }).map_err(|Fault(mut cause)| {
        if let Some(found) = kinds::other_kind(&bytes, kind) {
            cause = format!("{cause}; {found}");
        } else if let Some(found) = foreign_format(&bytes, path) {
            cause = found;
        } else if kind.is_text() && (is_garbled(&cause) || decode_text(&bytes).contains('\0')) {
            cause = format!("{}; {UNDECODABLE}", cause.replace('\0', ""));
        }
        Error::file(path, cause)
    })
}

/// A whole glTF file. One of another format is refused by name.
pub(crate) fn read_file(path: &Path) -> Parsed<Vec<u8>> {
    let bytes = read_bytes(path)?;
    if let Some(found) = kinds::other_kind(&bytes, Kind::Scene).or_else(|| foreign_format(&bytes, path)) {
        return Err(Fault(found));
    }
    let json = match bytes.strip_prefix(b"glTF").and_then(|rest| rest.split_first_chunk::<16>()) {
        Some(([.., a, b, c, d, b'J', b'S', b'O', b'N'], rest)) => {
            rest.get(..u32::from_le_bytes([*a, *b, *c, *d]) as usize)
        }
        _ => bytes.trim_ascii_start().starts_with(b"{").then_some(&bytes[..]),
    };
    if json.is_some_and(|json| is_garbled(decode_text(json).trim_end_matches('\0'))) {
        warn(path, UNDECODABLE);
    }
    Ok(bytes)
}

fn warn(path: &Path, message: &str) {
    tracing::warn!("{}: {message}", path.display());
}

/// A whole regular file. Anything else, such as a pipe or a device, could block for ever.
pub(crate) fn read_bytes(path: &Path) -> Parsed<Vec<u8>> {
    let found = std::fs::metadata(path)?;
    require!(found.is_file(), "it is not a file");
    require!(found.len() <= MAX_FILE_BYTES, "it is larger than {} GiB", MAX_FILE_BYTES >> 30);
    let bytes = std::fs::read(path)?;
    // This cannot wait for a parser to fail, since any bytes will do for a small buffer.
    kinds::lfs_pointer(&bytes).map_or(Ok(bytes), |found| Err(Fault(found)))
}
