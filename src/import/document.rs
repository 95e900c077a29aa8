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
    container,
    json::Json,
    meshopt, require, text,
};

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
        let (root, mut binary) = container::open(&text::read_file(path)?, &budget)?;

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
        for name in document.root.extensions_used.iter().filter(|name| !container::is_supported(name)) {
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
