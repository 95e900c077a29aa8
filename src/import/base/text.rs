//! Bytes to text.

use std::borrow::Cow;

pub(crate) const UNDECODABLE: &str =
    "its text is not UTF-8, nor UTF-16 with a byte-order mark, so some of it cannot be read; save it as UTF-8";

/// Decodes UTF-8, or what a byte-order mark names. Bytes that are neither become U+FFFD.
///
/// It is public for the `lightloop` command, and may change in any release.
#[doc(hidden)]
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    encoding_rs::UTF_8.decode(bytes).0
}

/// Whether decoded text shows that it was in another encoding: a code page leaves U+FFFD, and wider units leave zeros.
pub(crate) fn is_garbled(text: &str) -> bool {
    text.contains([char::REPLACEMENT_CHARACTER, '\0'])
}
