//! glTF textures: decodes the images in use, in parallel, and adds each pairing with a sampler once.

use std::collections::{BTreeSet, HashMap};

use gltf::json::{
    self, Index,
    texture::{MagFilter, MinFilter, WrappingMode},
};
use rayon::prelude::*;

use super::{
    Parsed, Within,
    document::{Document, element, known},
    images::{Decoded, decode_rgba},
};
use crate::scene::{Filter, Handle, Sampler, Scene, Texels, Texture, Wrap};

pub(super) struct Textures<'a> {
    document: &'a Document<'a>,
    /// By image index; `None` where the image is missing.
    images: HashMap<usize, Option<Decoded>>,
    /// By image, sampler and whether it is sRGB.
    added: HashMap<(usize, Sampler, bool), Handle<Texture>>,
}

impl<'a> Textures<'a> {
    pub fn decode(document: &'a Document, used: impl Iterator<Item = u32>) -> Parsed<Self> {
        let used: BTreeSet<usize> =
            used.filter_map(|index| document.root.textures.get(index as usize)).map(image_of).collect();
        let decode = |index| Ok((index, decode_image(document, index).within(format_args!("image {index}"))?));
        Ok(Self { document, images: used.into_par_iter().map(decode).collect::<Parsed<_>>()?, added: HashMap::new() })
    }

    /// `None` if its image is missing.
    pub fn add(&mut self, scene: &mut Scene, index: u32, srgb: bool) -> Parsed<Option<Handle<Texture>>> {
        let root = &self.document.root;
        let texture = element(&root.textures, Index::new(index), "texture")?;
        let image = image_of(texture);
        let Some(Some((size, bytes))) = self.images.get(&image) else { return Ok(None) };
        let sampler = texture.sampler.map(|index| sampler(element(&root.samplers, index, "sampler")?));
        let sampler = sampler.transpose().within(format_args!("texture {index}"))?.unwrap_or_default();
        if let Some(&texture) = self.added.get(&(image, sampler, srgb)) {
            return Ok(Some(texture));
        }
        let source = &root.images[image];
        let name = source.name.clone().or(source.uri.clone().filter(|uri| !uri.starts_with("data:")));
        let texels = if srgb { Texels::Srgb(bytes.clone()) } else { Texels::Linear(bytes.clone()) };
        let texture = scene.add_texture(Texture { name: name.unwrap_or_default(), size: *size, texels, sampler })?;
        self.added.insert((image, sampler, srgb), texture);
        Ok(Some(texture))
    }
}

fn image_of(texture: &json::Texture) -> usize {
    texture.source.value()
}

/// `None`, with a warning, if the image's file is missing.
fn decode_image(document: &Document, index: usize) -> Parsed<Option<Decoded>> {
    /// What the glTF crate makes of a texture that names no image.
    const NO_SOURCE: usize = u32::MAX as usize;
    if index == NO_SOURCE {
        document.warn("a texture has no image in a supported format, and is left out");
        return Ok(None);
    }
    let image = element(&document.root.images, Index::new(index as u32), "image")?;
    let bytes = match (&image.uri, image.buffer_view) {
        (Some(uri), _) if !uri.starts_with("data:") && !document.locate(uri)?.exists() => {
            document.warn(format!("the texture {uri} is missing, and is left out"));
            return Ok(None);
        }
        (Some(uri), _) => document.read_uri(uri)?,
        (None, view) => view.map(|view| document.view(view)).transpose()?.unwrap_or_default().0.to_vec(),
    };
    decode_rgba(&bytes).map(Some)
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
