//! glTF materials, and the textures that they use.

use std::collections::{BTreeSet, HashMap};

use glam::{Vec3, Vec4};
use gltf::json::{
    self, Index,
    material::AlphaMode,
    texture::{MagFilter, MinFilter, WrappingMode},
};
use rayon::prelude::*;

use super::{
    Parsed, Within,
    document::{Document, element, known},
    images::{Decoded, decode_rgba},
};
use crate::scene::{Alpha, Filter, Handle, Map, Material, Sampler, Scene, Shading, Texels, Texture, Wrap};

/// Adds every material, in the file's order.
pub(super) fn add_materials(document: &Document, scene: &mut Scene) -> Parsed<Vec<Handle<Material>>> {
    let root = &document.root;
    let used = root
        .materials
        .iter()
        .flat_map(texture_uses)
        .flatten()
        .filter_map(|(index, _)| root.textures.get(index.value()));
    let used: BTreeSet<usize> = used.map(|texture| texture.source.value()).collect();
    let decode = |index| Ok((index, decode_image(document, index).within(format_args!("image {index}"))?));
    let images = used.into_par_iter().map(decode).collect::<Parsed<_>>()?;
    let mut textures = Textures { document, images, added: HashMap::new() };
    let mut add = |source| {
        let material = convert(source, &mut textures, scene)?;
        Parsed::Ok(scene.add_material(material)?)
    };
    root.materials
        .iter()
        .enumerate()
        .map(|(index, source)| add(source).within(format_args!("material {index}")))
        .collect()
}

/// Each map's texture and set of coordinates, in the order of [`Material::maps`].
fn texture_uses(material: &json::Material) -> [Option<(Index<json::Texture>, u32)>; 5] {
    let plain = |info: &Option<json::texture::Info>| info.as_ref().map(|info| (info.index, info.tex_coord));
    [
        plain(&material.pbr_metallic_roughness.base_color_texture),
        plain(&material.pbr_metallic_roughness.metallic_roughness_texture),
        material.normal_texture.as_ref().map(|info| (info.index, info.tex_coord)),
        material.occlusion_texture.as_ref().map(|info| (info.index, info.tex_coord)),
        plain(&material.emissive_texture),
    ]
}

fn convert(source: &json::Material, textures: &mut Textures, scene: &mut Scene) -> Parsed<Material> {
    let (pbr, [base_color, metallic_roughness, normal, occlusion, emissive]) =
        (&source.pbr_metallic_roughness, texture_uses(source));
    let unlit = source.extensions.as_ref().is_some_and(|all| all.others.contains_key("KHR_materials_unlit"));
    Ok(Material {
        name: source.name.clone().unwrap_or_default(),
        shading: if unlit { Shading::Unlit } else { Shading::Standard },
        // Exporters round a little past the ends of these ranges.
        base_color: Vec4::from(pbr.base_color_factor.0).clamp(Vec4::ZERO, Vec4::ONE),
        metallic: pbr.metallic_factor.0.clamp(0.0, 1.0),
        roughness: pbr.roughness_factor.0.clamp(0.0, 1.0),
        emissive: Vec3::from(source.emissive_factor.0),
        normal_scale: source.normal_texture.as_ref().map_or(1.0, |info| info.scale),
        occlusion_strength: source.occlusion_texture.as_ref().map_or(1.0, |info| info.strength.0.clamp(0.0, 1.0)),
        alpha: match known(&source.alpha_mode, "alpha mode")? {
            AlphaMode::Opaque => Alpha::Opaque,
            AlphaMode::Mask => Alpha::Mask(source.alpha_cutoff.map_or(0.5, |cutoff| cutoff.0)),
            AlphaMode::Blend => {
                textures.document.warn("blended materials are drawn as masked");
                Alpha::Mask(0.5)
            }
        },
        double_sided: source.double_sided,
        base_color_map: textures.map(scene, base_color, true)?,
        metallic_roughness_map: textures.map(scene, metallic_roughness, false)?,
        normal_map: textures.map(scene, normal, false)?,
        occlusion_map: textures.map(scene, occlusion, false)?,
        emissive_map: textures.map(scene, emissive, true)?,
        ..Material::default()
    })
}

struct Textures<'a> {
    document: &'a Document<'a>,
    /// By image index; `None` where the image is missing.
    images: HashMap<usize, Option<Decoded>>,
    /// By image, sampler and whether it is sRGB.
    added: HashMap<(usize, Sampler, bool), Handle<Texture>>,
}

impl Textures<'_> {
    fn map(&mut self, scene: &mut Scene, used: Option<(Index<json::Texture>, u32)>, srgb: bool) -> Parsed<Option<Map>> {
        let Some((index, uv_set)) = used else { return Ok(None) };
        let root = &self.document.root;
        let texture = element(&root.textures, index, "texture")?;
        let image = texture.source.value();
        let Some(Some((size, bytes))) = self.images.get(&image) else { return Ok(None) };
        let sampler = texture.sampler.map(|index| sampler(element(&root.samplers, index, "sampler")?));
        let sampler = sampler.transpose().within(format_args!("texture {index}"))?.unwrap_or_default();
        let texture = match self.added.get(&(image, sampler, srgb)) {
            Some(&texture) => texture,
            None => {
                let source = &root.images[image];
                let name = source.name.clone().or(source.uri.clone().filter(|uri| !uri.starts_with("data:")));
                let texels = if srgb { Texels::Srgb(bytes.clone()) } else { Texels::Linear(bytes.clone()) };
                scene.add_texture(Texture { name: name.unwrap_or_default(), size: *size, texels, sampler })?
            }
        };
        self.added.insert((image, sampler, srgb), texture);
        if uv_set > 1 {
            self.document
                .warn("only two sets of texture coordinates are supported; maps that use others use the first");
        }
        Ok(Some(Map { texture, uv_set: (uv_set == 1).into() }))
    }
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
