//! glTF textures: decodes the images in use, in parallel, and adds each pairing with a sampler once.

use std::{
    borrow::Cow,
    collections::{BTreeSet, HashMap},
};

use gltf::json::{
    self,
    texture::{MagFilter, MinFilter, WrappingMode},
};
use rayon::prelude::*;

use super::file::{
    document::{Document, known},
    json::Json,
    uri::data_uri,
};
use crate::{
    import::{
        base::{Fault, Parsed, Within, source::Source},
        formats::images::{self, Decoded},
    },
    scene::{Filter, Handle, Sampler, Scene, Texels, Texture, Wrap},
};

/// What the glTF crate makes of a texture that names no image.
const NO_SOURCE: usize = u32::MAX as usize;

pub(super) struct Textures<'a> {
    document: &'a Document<'a>,
    /// By image index; `None` where the image is missing. A fault waits for a material to want the image.
    images: HashMap<usize, Parsed<Option<Decoded>>>,
    /// By image, sampler and whether it is sRGB.
    added: HashMap<(usize, Sampler, bool), Handle<Texture>>,
}

struct ImageFile<'a> {
    bytes: Cow<'a, [u8]>,
    decoded_bytes: u64,
}

impl<'a> Textures<'a> {
    pub fn decode(document: &'a Document, used: impl Iterator<Item = usize>) -> Parsed<Self> {
        let textures = used.flat_map(|index| document.root.textures.get(index));
        let used: BTreeSet<usize> = textures.flat_map(|texture| image_of(document, texture)).collect();
        let files: Vec<_> = used.into_par_iter().map(|index| (index, read_image(document, index))).collect();
        // Every size is known, and paid for, before any image is decoded.
        for (index, file) in &files {
            if let Ok(Some(file)) = file {
                document.budget.spend(file.decoded_bytes).within(format_args!("image {index}"))?;
            }
        }
        let decode = |(index, file): (usize, Parsed<Option<ImageFile>>)| {
            let report = &|warning| document.warn(format!("image {index}: {warning}"));
            let decode = |file: ImageFile| {
                images::decode(Source { bytes: &file.bytes, report }).within(format_args!("image {index}"))
            };
            let image = file.and_then(|file| file.map(decode).transpose());
            document.progress.step();
            (index, image)
        };
        Ok(Self { document, images: files.into_par_iter().map(decode).collect(), added: HashMap::new() })
    }

    /// `None` if its image is missing.
    pub fn add(&mut self, scene: &mut Scene, index: usize, srgb: bool) -> Parsed<Option<Handle<Texture>>> {
        let root = &self.document.root;
        let texture = root.textures.get(index)?;
        let image = image_of(self.document, texture).within(format_args!("texture {index}"))?;
        let decoded = self.images.get(&image).map(Result::as_ref).transpose().map_err(Fault::clone)?;
        let Some(Some(decoded)) = decoded else { return Ok(None) };
        let sampler = texture
            .sampler
            .map(|index| sampler(root.samplers.get(index.value())?).within(format_args!("sampler {index}")));
        let sampler = sampler.transpose().within(format_args!("texture {index}"))?.unwrap_or_default();
        if let Some(&texture) = self.added.get(&(image, sampler, srgb)) {
            return Ok(Some(texture));
        }
        let source = root.images.get(image)?;
        let name = source.name.clone().or(source.uri.clone().filter(|uri| data_uri(uri).is_none()));
        let size = decoded.size;
        let bytes = decoded.rgba(srgb, |warning| self.document.warn(format!("image {image}: {warning}")));
        let texels = if srgb { Texels::Srgb(bytes) } else { Texels::Linear(bytes) };
        let texture = scene.add_texture(Texture {
            name: name.unwrap_or_default(),
            size,
            texels,
            sampler,
            basis: decoded.basis.clone(),
        })?;
        self.added.insert((image, sampler, srgb), texture);
        Ok(Some(texture))
    }
}

/// The WebP or KTX2 image if there is one and its file is there, else the plain one.
fn image_of(document: &Document, texture: &json::Texture) -> Parsed<usize> {
    let source = |name: &str| {
        let extension = texture.extensions.as_ref()?.others.get(name)?;
        Json(extension).get::<usize>("source").within(name).transpose()
    };
    let is_missing = |image: usize| {
        let uri = document.root.images.get(image).ok().and_then(|it| it.uri.as_ref());
        uri.is_some_and(|uri| matches!(document.is_missing(uri), Ok(true)))
    };
    let packed = ["EXT_texture_webp", "KHR_texture_basisu"].into_iter().filter_map(source);
    let mut images = packed.collect::<Parsed<Vec<usize>>>()?;
    images.extend(Some(texture.source.value()).filter(|&plain| plain != NO_SOURCE));
    Ok(images.iter().copied().find(|&image| !is_missing(image)).or(images.last().copied()).unwrap_or(NO_SOURCE))
}

/// `None`, with a warning, if the image's file is missing.
fn read_image<'a>(document: &'a Document, index: usize) -> Parsed<Option<ImageFile<'a>>> {
    if index == NO_SOURCE {
        document.warn("a texture has no image in a supported format, and is left out");
        return Ok(None);
    }
    let image = document.root.images.get(index)?;
    let read = || {
        let bytes = match (&image.uri, image.buffer_view) {
            (Some(uri), _) if document.is_missing(uri)? => {
                document.warn(format!("the texture `{uri}` is missing; a neutral one stands in"));
                return Ok(None);
            }
            (Some(uri), _) => Cow::Owned(document.read_uri(uri)?),
            (None, Some(view)) => document.view(view.value())?.0.into(),
            (None, None) => return Err(Fault("it has neither a URI nor a buffer view".into())),
        };
        Ok(Some(ImageFile { decoded_bytes: images::decoded_bytes(&bytes)?, bytes }))
    };
    read().within(format_args!("image {index}"))
}

fn sampler(source: &json::texture::Sampler) -> Parsed<Sampler> {
    use Filter::{Linear, Nearest};
    let wrap = |mode| {
        known(mode, "wrap mode").map(|mode| match mode {
            WrappingMode::ClampToEdge => Wrap::Clamp,
            WrappingMode::MirroredRepeat => Wrap::Mirror,
            WrappingMode::Repeat => Wrap::Repeat,
        })
    };
    let (minify, mips) = match source.min_filter.as_ref().map(|filter| known(filter, "filter")).transpose()? {
        Some(MinFilter::Nearest) => (Nearest, None),
        Some(MinFilter::Linear) => (Linear, None),
        Some(MinFilter::NearestMipmapNearest) => (Nearest, Some(Nearest)),
        Some(MinFilter::LinearMipmapNearest) => (Linear, Some(Nearest)),
        Some(MinFilter::NearestMipmapLinear) => (Nearest, Some(Linear)),
        Some(MinFilter::LinearMipmapLinear) | None => (Linear, Some(Linear)),
    };
    let magnify = source.mag_filter.as_ref().map(|filter| known(filter, "filter")).transpose()?;
    let magnify = if magnify == Some(MagFilter::Nearest) { Nearest } else { Linear };
    Ok(Sampler { magnify, minify, mips, wrap: [wrap(&source.wrap_s)?, wrap(&source.wrap_t)?] })
}
