//! A glTF file's JSON and the bytes that it refers to.

use std::{
    collections::{BTreeSet, HashMap},
    path::Path,
};

use gltf::json::{self, Index, Root, validation::Checked};
use parking_lot::Mutex;
use rayon::prelude::*;
use serde_json::Value;

use super::{
    Fault, ImportOptions, Parsed, Within,
    budget::{Budget, Progress},
    draco,
    json::Json,
    meshopt,
    nodes::INSTANCING,
    require, text,
};

/// About the room that parsed JSON takes for each of its values.
const JSON_VALUE_BYTES: u64 = 64;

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

pub(super) struct Document<'a> {
    pub root: Root,
    buffers: Vec<Vec<u8>>,
    /// Packed buffer views, by index, as they would be had they never been packed.
    unpacked: HashMap<usize, Vec<u8>>,
    pub folder: &'a Path,
    pub options: &'a ImportOptions,
    pub budget: Budget,
    pub progress: Progress<'a>,
    warnings: Mutex<BTreeSet<String>>,
}

impl<'a> Document<'a> {
    pub fn open(path: &'a Path, options: &'a ImportOptions, report: &'a (dyn Fn(f32) + Sync)) -> Parsed<Self> {
        let budget = Budget::new(options.max_decoded_bytes);
        budget.spend(path.metadata()?.len())?;
        let bytes = text::read_file(path)?;
        let (json, mut binary) = if bytes.starts_with(b"glTF") { split_glb(&bytes)? } else { (bytes, None) };
        // Counting commas leaves out the data URIs, which do not grow.
        budget.spend(json.iter().filter(|&&byte| byte == b',').count() as u64 * JSON_VALUE_BYTES)?;
        let root = parse(&text::decode_text(&json)).within("not valid glTF")?;
        drop(json);
        require!(root.asset.version.starts_with("2."), "it is glTF {}; only 2.x is supported", root.asset.version);
        let unsupported = |name: &&String| !SUPPORTED_EXTENSIONS.contains(&name.as_str());
        let refused: Vec<&str> = root.extensions_required.iter().filter(unsupported).map(String::as_str).collect();
        require!(refused.is_empty(), "it requires {}, which Lightloop does not support", refused.join(" and "));

        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let progress = Progress::new(
            root.images.len() + root.meshes.iter().map(|mesh| mesh.primitives.len()).sum::<usize>(),
            report,
        );
        let mut document = Self {
            root,
            buffers: Vec::new(),
            unpacked: HashMap::new(),
            folder,
            options,
            budget,
            progress,
            warnings: Mutex::default(),
        };
        for name in document.root.extensions_used.iter().filter(unsupported) {
            document.warn(format!("{name} is not supported, and is ignored"));
        }
        for (index, buffer) in document.root.buffers.iter().enumerate() {
            // It stands for what packed views unpack to.
            if packing(buffer.extensions.as_ref().map(|it| &it.others)).is_some_and(|it| it.0["fallback"] == true) {
                document.buffers.push(Vec::new());
                continue;
            }
            let data = match &buffer.uri {
                Some(uri) => document.read_uri(uri).within(format_args!("buffer {index}"))?,
                None => binary.take().unwrap_or_default(),
            };
            let (held, claimed) = (data.len(), buffer.byte_length.0);
            let is_unread = buffer.uri.is_none() && index > 0;
            require!(
                held as u64 >= claimed || is_unread,
                "buffer {index} is cut short: it has {held} of {claimed} bytes"
            );
            document.buffers.push(data);
        }
        let views = document.root.buffer_views.par_iter().enumerate();
        let packed =
            views.filter_map(|(index, view)| Some((index, packing(view.extensions.as_ref().map(|it| &it.others))?)));
        let unpack = |(index, packing)| {
            Ok((
                index,
                meshopt::decode(packing, &document.buffers, &document.budget)
                    .within(format_args!("buffer view {index}"))?,
            ))
        };
        document.unpacked = packed.map(unpack).collect::<Parsed<_>>()?;
        Ok(document)
    }

    pub fn warn(&self, warning: impl Into<String>) {
        self.warnings.lock().insert(warning.into());
    }

    pub fn into_warnings(self) -> Vec<String> {
        self.warnings.into_inner().into_iter().collect()
    }

    /// A buffer view's bytes, and its stride if it has one.
    pub fn view(&self, index: Index<json::buffer::View>) -> Parsed<(&[u8], Option<usize>)> {
        let view = element(&self.root.buffer_views, index, "buffer view")?;
        if let Some(bytes) = self.unpacked.get(&index.value()) {
            return Ok((bytes, view.byte_stride.map(|stride| stride.0)));
        }
        element(&self.root.buffers, view.buffer, "buffer")?;
        let start = view.byte_offset.map_or(0, |offset| offset.0) as usize;
        let bytes = self.buffers[view.buffer.value()].get(start..start.saturating_add(view.byte_length.0 as usize));
        let bytes = bytes.ok_or_else(|| Fault(format!("buffer view {index} runs past the end of its buffer")))?;
        Ok((bytes, view.byte_stride.map(|stride| stride.0)))
    }
}

fn packing(extensions: Option<&serde_json::Map<String, Value>>) -> Option<Json<'_>> {
    meshopt::EXTENSIONS.iter().find_map(|name| extensions?.get(*name)).map(Json)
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

fn split_glb(bytes: &[u8]) -> Parsed<(Vec<u8>, Option<Vec<u8>>)> {
    const HEADER: usize = 12;
    let claimed =
        bytes.get(8..HEADER).map_or(HEADER, |word| bytemuck::pod_read_unaligned::<u32>(word).to_le() as usize);
    require!(claimed >= HEADER, "its GLB header claims only {claimed} bytes");
    require!(claimed <= bytes.len(), "it is cut short: it has {} of {claimed} bytes", bytes.len());
    let glb = gltf::Glb::from_slice(&bytes[..claimed]).within("not valid GLB")?;
    Ok((glb.json.into_owned(), glb.bin.map(|binary| binary.into_owned())))
}

pub(super) fn element<'a, T>(all: &'a [T], index: Index<T>, noun: &str) -> Parsed<&'a T> {
    all.get(index.value()).ok_or_else(|| Fault(format!("there is no {noun} {index}")))
}

/// The value of a property that has a fixed set of them.
pub(super) fn known<T: Copy>(value: &Checked<T>, property: &str) -> Parsed<T> {
    match value {
        Checked::Valid(value) => Ok(*value),
        Checked::Invalid => Err(Fault(format!("its {property} is not one that glTF defines"))),
    }
}
