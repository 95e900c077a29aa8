//! From a glTF file's bytes to its JSON.

use super::{budget::Budget, extensions::is_supported, json::Json, schema::Root, tidy::Object};
use crate::import::base::{Fault, Parsed, Within, require, text};

/// About the room that parsed JSON takes for each of its values.
const JSON_VALUE_BYTES: u64 = 64;

/// The JSON, and a GLB's binary chunk.
pub(super) fn open(bytes: &[u8], budget: &Budget) -> Parsed<(Root, Option<Vec<u8>>)> {
    let (json, binary) = if bytes.starts_with(b"glTF") { split_glb(bytes)? } else { (bytes, None) };
    // Counting commas leaves out the data URIs, which do not grow.
    budget.spend(json.iter().filter(|&&byte| byte == b',').count() as u64 * JSON_VALUE_BYTES)?;
    let text = text::decode_text(json);
    let text = text.trim_end_matches('\0');
    let failure =
        if text.contains('\0') { format!("not valid glTF: {}", text::UNDECODABLE) } else { "not valid glTF".into() };
    let file = Object::parse(text).within(&failure)?;
    check_support(&file)?;
    Ok((Root::read(&file, budget)?, binary.map(<[u8]>::to_vec)))
}

/// Whether the rest is worth parsing.
fn check_support(file: &Object) -> Parsed<()> {
    let asset = file.get("asset")?.unwrap_or_default();
    let version: String = Json(&asset).need("version").within("not valid glTF: asset")?;
    let least = Json(&asset).or("minVersion", "2.0".to_owned()).within("not valid glTF: asset")?;
    require!(version.starts_with("2."), "it is glTF {version}; only 2.x is supported");
    require!(matches!(&*least, "2" | "2.0"), "it needs a reader of glTF {least}; Lightloop reads 2.0");
    let mut refused: Vec<String> = file.get("extensionsRequired")?.unwrap_or_default();
    refused.retain(|it| !is_supported(it));
    require!(refused.is_empty(), "it requires {}, which Lightloop does not support", refused.join(" and "));
    Ok(())
}

/// The JSON chunk and the binary one. Others are ignored, as the format asks; the glTF crate refuses them.
fn split_glb(bytes: &[u8]) -> Parsed<(&[u8], Option<&[u8]>)> {
    const HEADER: usize = 12;
    let word = |bytes: &[u8], at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let (version, claimed) = (word(bytes, 4).unwrap_or(2), word(bytes, 8).unwrap_or(HEADER));
    require!(version == 2, "it is version {version} of GLB; only 2 is supported");
    require!(claimed >= HEADER, "its GLB header claims only {claimed} bytes");
    require!(claimed <= bytes.len(), "it is cut short: it has {} of {claimed} bytes", bytes.len());
    let (mut rest, mut json, mut binary) = (&bytes[HEADER..claimed], None, None);
    while let Some((length, (header, after))) = word(rest, 0).zip(rest.split_at_checked(8)) {
        require!(length <= after.len(), "not valid GLB: a chunk has {} of {length} bytes", after.len());
        let chunk;
        (chunk, rest) = after.split_at(length);
        match &header[4..] {
            b"JSON" => json = json.or(Some(chunk)),
            b"BIN\0" => binary = binary.or(Some(chunk)),
            _ => {}
        }
    }
    Ok((json.ok_or_else(|| Fault("not valid GLB: it has no JSON chunk".into()))?, binary))
}
