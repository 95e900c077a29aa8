//! glTF textures: decodes the images in use, in parallel, and adds each pairing with a sampler once.

use std::{
    borrow::Cow,
    collections::{BTreeSet, HashMap},
};

use gltf::json::{
    self, Index,
    texture::{MagFilter, MinFilter, WrappingMode},
};
use rayon::prelude::*;

use super::{
    Parsed, Within,
    document::{Document, element, known},
    images::{Decoded, decode_rgba, measure},
    uri::data_uri,
};
use crate::scene::{Filter, Handle, Sampler, Scene, Texels, Texture, Wrap};

/// What the glTF crate makes of a texture that names no image.
const NO_SOURCE: usize = u32::MAX as usize;

pub(super) struct Textures<'a> {
    document: &'a Document<'a>,
    /// By image index; `None` where the image is missing.
    images: HashMap<usize, Option<Decoded>>,
    /// By image, sampler and whether it is sRGB.
    added: HashMap<(usize, Sampler, bool), Handle<Texture>>,
}

impl<'a> Textures<'a> {
    pub fn decode(document: &'a Document, used: impl Iterator<Item = u32>) -> Parsed<Self> {
        let textures = used.filter_map(|index| document.root.textures.get(index as usize));
        let used: BTreeSet<usize> = textures.map(|texture| image_of(document, texture)).collect();
        // Every size is known, and paid for, before any image is decoded.
        let read = |index| Ok((index, read_image(document, index).within(format_args!("image {index}"))?));
        let files = used.into_par_iter().map(read).collect::<Parsed<Vec<_>>>()?;
        let decode = |(index, bytes): (usize, Option<Cow<[u8]>>)| {
            let image = bytes.map(|bytes| decode_rgba(&bytes)).transpose().within(format_args!("image {index}"))?;
            document.progress.step();
            Ok((index, image))
        };
        Ok(Self { document, images: files.into_par_iter().map(decode).collect::<Parsed<_>>()?, added: HashMap::new() })
    }

    /// `None` if its image is missing.
    pub fn add(&mut self, scene: &mut Scene, index: u32, srgb: bool) -> Parsed<Option<Handle<Texture>>> {
        let root = &self.document.root;
        let texture = element(&root.textures, Index::new(index), "texture")?;
        let image = image_of(self.document, texture);
        let Some(Some((size, bytes))) = self.images.get(&image) else { return Ok(None) };
        let sampler = texture.sampler.map(|index| sampler(element(&root.samplers, index, "sampler")?));
        let sampler = sampler.transpose().within(format_args!("texture {index}"))?.unwrap_or_default();
        if let Some(&texture) = self.added.get(&(image, sampler, srgb)) {
            return Ok(Some(texture));
        }
        let source = &root.images[image];
        let name = source.name.clone().or(source.uri.clone().filter(|uri| data_uri(uri).is_none()));
        let texels = if srgb { Texels::Srgb(bytes.clone()) } else { Texels::Linear(bytes.clone()) };
        let texture = scene.add_texture(Texture { name: name.unwrap_or_default(), size: *size, texels, sampler })?;
        self.added.insert((image, sampler, srgb), texture);
        Ok(Some(texture))
    }
}

/// The WebP or KTX2 image if there is one and its file is there, else the plain one.
fn image_of(document: &Document, texture: &json::Texture) -> usize {
    let source = |name| {
        Some(texture.extensions.as_ref()?.others.get(name)?["source"].as_u64()?.min(u64::from(u32::MAX - 1)) as usize)
    };
    let is_missing = |&image: &usize| {
        document
            .root
            .images
            .get(image)
            .and_then(|it| it.uri.as_ref())
            .is_some_and(|uri| matches!(document.is_missing(uri), Ok(true)))
    };
    let (packed, plain) =
        (["EXT_texture_webp", "KHR_texture_basisu"].into_iter().find_map(source), texture.source.value());
    packed.filter(|image| plain == NO_SOURCE || !is_missing(image)).unwrap_or(plain)
}

/// `None`, with a warning, if the image's file is missing.
fn read_image<'a>(document: &'a Document, index: usize) -> Parsed<Option<Cow<'a, [u8]>>> {
    if index == NO_SOURCE {
        document.warn("a texture has no image in a supported format, and is left out");
        return Ok(None);
    }
    let image = element(&document.root.images, Index::new(index as u32), "image")?;
    let bytes = match (&image.uri, image.buffer_view) {
        (Some(uri), _) if document.is_missing(uri)? => {
            document.warn(format!("the texture `{uri}` is missing; a neutral one stands in"));
            return Ok(None);
        }
        (Some(uri), _) => Cow::Owned(document.read_uri(uri)?),
        (None, view) => view.map(|view| document.view(view)).transpose()?.unwrap_or_default().0.into(),
    };
    let [width, height] = measure(&bytes)?.map(u64::from);
    document.budget.spend(width * height * 4)?;
    Ok(Some(bytes))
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
