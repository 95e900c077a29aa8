//! A glTF file's JSON and the bytes that it refers to.

use std::{
    collections::BTreeSet,
    path::{Component, Path, PathBuf},
};

use base64::{Engine, engine};
use gltf::json::{self, Index, Root, validation::Checked};
use parking_lot::Mutex;

use super::{Fault, ImportOptions, Parsed, Within, require, text};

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
];

pub(super) struct Document<'a> {
    pub root: Root,
    buffers: Vec<Vec<u8>>,
    folder: &'a Path,
    options: &'a ImportOptions,
    warnings: Mutex<BTreeSet<String>>,
}

impl<'a> Document<'a> {
    pub fn open(path: &'a Path, options: &'a ImportOptions) -> Parsed<Self> {
        let bytes = text::read_file(path)?;
        let (json, mut binary) = if bytes.starts_with(b"glTF") { split_glb(&bytes)? } else { (bytes, None) };
        let root: Root = serde_json::from_str(&text::decode_text(&json)).within("not valid glTF")?;
        require!(root.asset.version.starts_with("2."), "it is glTF {}; only 2.x is supported", root.asset.version);
        let unsupported = |name: &&String| !SUPPORTED_EXTENSIONS.contains(&name.as_str());
        let refused: Vec<&str> = root.extensions_required.iter().filter(unsupported).map(String::as_str).collect();
        require!(refused.is_empty(), "it requires {}, which Lightloop does not support", refused.join(" and "));

        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut document = Self { root, buffers: Vec::new(), folder, options, warnings: Mutex::default() };
        for name in document.root.extensions_used.iter().filter(unsupported) {
            document.warn(format!("{name} is not supported, and is ignored"));
        }
        for (index, buffer) in document.root.buffers.iter().enumerate() {
            let data = match &buffer.uri {
                Some(uri) => document.read_uri(uri).within(format_args!("buffer {index}"))?,
                None => binary.take().unwrap_or_default(),
            };
            let (held, claimed) = (data.len(), buffer.byte_length.0);
            require!(held as u64 >= claimed, "buffer {index} is cut short: it has {held} of {claimed} bytes");
            document.buffers.push(data);
        }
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
        element(&self.root.buffers, view.buffer, "buffer")?;
        let start = view.byte_offset.map_or(0, |offset| offset.0) as usize;
        let bytes = self.buffers[view.buffer.value()].get(start..start.saturating_add(view.byte_length.0 as usize));
        let bytes = bytes.ok_or_else(|| Fault(format!("buffer view {index} runs past the end of its buffer")))?;
        Ok((bytes, view.byte_stride.map(|stride| stride.0)))
    }

    pub fn read_uri(&self, uri: &str) -> Parsed<Vec<u8>> {
        if let Some((header, data)) = uri.strip_prefix("data:").and_then(|rest| rest.split_once(',')) {
            if !header.ends_with(";base64") {
                return Ok(percent_encoding::percent_decode_str(data).collect());
            }
            let lenient =
                engine::GeneralPurposeConfig::new().with_decode_padding_mode(engine::DecodePaddingMode::Indifferent);
            return engine::GeneralPurpose::new(&base64::alphabet::STANDARD, lenient)
                .decode(data)
                .within("its data URI");
        }
        text::read_file(&self.locate(uri)?).within(uri)
    }

    /// The file that a URI names. It may not exist.
    pub fn locate(&self, uri: &str) -> Parsed<PathBuf> {
        require!(!uri.contains("://"), "{uri} is not a local file, and Lightloop never uses the network");
        let relative = PathBuf::from(percent_encoding::percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/"));
        let path = self.folder.join(&relative);
        // Links count too, where the file exists to follow them.
        let inside = match (path.canonicalize(), self.folder.canonicalize()) {
            (Ok(real), Ok(folder)) => real.starts_with(folder),
            _ => relative.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)),
        };
        require!(
            inside || self.options.allow_outside_files,
            "{uri} is outside the file's folder; allow that with --allow-outside-files (ImportOptions::allow_outside_files)"
        );
        Ok(path)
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
