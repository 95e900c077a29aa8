//! From a glTF file's bytes to its JSON.

use gltf::json::Root;
use serde::{Deserialize, de::IgnoredAny};
use serde_json::Value;

use super::{Fault, Parsed, Within, budget::Budget, draco, meshopt, nodes::INSTANCING, require, text};
use crate::scene::MAX_ITEMS;

/// About the room that parsed JSON takes for each of its values.
const JSON_VALUE_BYTES: u64 = 64;

/// And that a node and a material take as they load, though either can be written as `{}`.
const NODE_BYTES: u64 = 512;
const MATERIAL_BYTES: u64 = 6144;

const SUPPORTED_EXTENSIONS: &[&str] = &[
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
    "KHR_texture_basisu",
    "EXT_texture_webp",
    draco::EXTENSION,
    meshopt::EXTENSIONS[0],
    meshopt::EXTENSIONS[1],
    INSTANCING,
];

/// What decides whether the rest is worth parsing. Its lists are only counted.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Outline<List> {
    asset: Value,
    extensions_required: Vec<String>,
    nodes: List,
    materials: List,
}

/// The JSON, and a GLB's binary chunk.
pub(super) fn open(bytes: &[u8], budget: &Budget) -> Parsed<(Root, Option<Vec<u8>>)> {
    let (json, binary) = if bytes.starts_with(b"glTF") { split_glb(bytes)? } else { (bytes, None) };
    // Counting commas leaves out the data URIs, which do not grow.
    budget.spend(json.iter().filter(|&&byte| byte == b',').count() as u64 * JSON_VALUE_BYTES)?;
    let text = text::decode_text(json);
    let text = text.trim_end_matches('\0');
    match serde_json::from_str::<Outline<Vec<IgnoredAny>>>(text) {
        Ok(outline) => {
            outline.check_support()?;
            let materials = outline.materials.len();
            require!(materials <= MAX_ITEMS, "it has {materials} materials, and the limit is {MAX_ITEMS}");
            budget.spend(outline.nodes.len() as u64 * NODE_BYTES + materials as u64 * MATERIAL_BYTES)?;
        }
        // The lists of glTF 1.0 are tables.
        Err(error) => {
            serde_json::from_str::<Outline<IgnoredAny>>(text).iter().try_for_each(Outline::check_support)?;
            return Err(error).within("not valid glTF");
        }
    }
    Ok((parse(text).within("not valid glTF")?, binary.map(<[u8]>::to_vec)))
}

pub(super) fn is_supported(extension: &str) -> bool {
    SUPPORTED_EXTENSIONS.contains(&extension)
}

impl<List> Outline<List> {
    fn check_support(&self) -> Parsed<()> {
        let [version, least] = ["version", "minVersion"].map(|key| self.asset[key].as_str().unwrap_or("2.0"));
        require!(version.starts_with("2."), "it is glTF {version}; only 2.x is supported");
        require!(matches!(least, "2" | "2.0"), "it needs a reader of glTF {least}; Lightloop reads 2.0");
        let refused: Vec<&str> =
            self.extensions_required.iter().map(String::as_str).filter(|it| !is_supported(it)).collect();
        require!(refused.is_empty(), "it requires {}, which Lightloop does not support", refused.join(" and "));
        Ok(())
    }
}

/// The glTF crate insists on some things that the format does not, so a file that it refuses gets another try.
fn parse(text: &str) -> serde_json::Result<Root> {
    serde_json::from_str(text).or_else(|error| {
        let mut root: Value = serde_json::from_str(text)?;
        fn each<'a>(value: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
            value.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten()
        }
        for scene in each(&mut root, "scenes").filter_map(Value::as_object_mut) {
            scene.entry("nodes").or_insert(Value::Array(Vec::new()));
        }
        for channels in each(&mut root, "animations").filter_map(|it| it.get_mut("channels")?.as_array_mut()) {
            channels.retain(|channel| !channel["target"]["node"].is_null());
        }
        make_integers(&mut root);
        // The first error has the line number.
        serde_json::from_value(root).map_err(|_| error)
    })
}

/// glTF lets an integer be written as `6.0`.
fn make_integers(value: &mut Value) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(make_integers),
        Value::Object(all) => all.values_mut().for_each(make_integers),
        _ => {
            if let Some(whole) = value.as_f64().filter(|it| it.fract() == 0.0 && (0.0..1e15).contains(it)) {
                *value = (whole as u64).into();
            }
        }
    }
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
