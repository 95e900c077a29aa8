//! Text as people save it.

use std::{borrow::Cow, path::Path};

use super::{Parsed, require};

/// GLB cannot describe more.
const MAX_FILE_BYTES: u64 = 1 << 32;

/// A whole regular file. Anything else, such as a pipe or a device, could block for ever.
pub(super) fn read_file(path: &Path) -> Parsed<Vec<u8>> {
    let found = std::fs::metadata(path)?;
    require!(found.is_file(), "it is not a file");
    require!(found.len() <= MAX_FILE_BYTES, "it is larger than {} GiB", MAX_FILE_BYTES >> 30);
    Ok(std::fs::read(path)?)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Anything else is read as Latin-1.
///
/// It is public for the `lightloop` command, and may change in any release.
#[doc(hidden)]
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>()).into()
    };
    match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => String::from_utf8_lossy(rest),
        [0xff, 0xfe, rest @ ..] | rest @ [1..=255, 0, ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] | rest @ [0, 1..=255, ..] => utf16(rest, u16::from_be_bytes),
        _ => std::str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), Cow::Borrowed),
    }
}
