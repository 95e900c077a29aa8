//! glTF materials and their extensions.

use glam::{Affine2, Vec2, Vec3, Vec4};
use gltf::json::material::AlphaMode;

use super::{
    Parsed, Within,
    document::{Document, known},
    json::Json,
    textures::Textures,
};
use crate::scene::*;

/// Where glTF keeps each map: its extension less `KHR_materials_`, and its key. Later rows win.
const MAP_PLACES: &[(&str, &str, &str)] = &[
    ("base_color", "pbrMetallicRoughness", "baseColorTexture"),
    ("metallic_roughness", "pbrMetallicRoughness", "metallicRoughnessTexture"),
    ("normal", "", "normalTexture"),
    ("occlusion", "", "occlusionTexture"),
    ("emissive", "", "emissiveTexture"),
    ("specular", "specular", "specularTexture"),
    ("specular_color", "specular", "specularColorTexture"),
    ("anisotropy", "anisotropy", "anisotropyTexture"),
    ("iridescence", "iridescence", "iridescenceTexture"),
    ("iridescence_thickness", "iridescence", "iridescenceThicknessTexture"),
    ("clear_coat", "clearcoat", "clearcoatTexture"),
    ("clear_coat_roughness", "clearcoat", "clearcoatRoughnessTexture"),
    ("clear_coat_normal", "clearcoat", "clearcoatNormalTexture"),
    ("sheen_color", "sheen", "sheenColorTexture"),
    ("sheen_roughness", "sheen", "sheenRoughnessTexture"),
    ("translucency", "diffuse_transmission", "diffuseTransmissionTexture"),
    ("translucency_color", "diffuse_transmission", "diffuseTransmissionColorTexture"),
    ("transmission", "transmission", "transmissionTexture"),
    ("thickness", "volume", "thicknessTexture"),
    ("base_color", GLOSSY, "diffuseTexture"),
    ("specular_color", GLOSSY, "specularGlossinessTexture"),
];

const GLOSSY: &str = "pbrSpecularGlossiness";

/// A map that a material asks for: its place among [`Maps`], and the JSON that says how it is used.
type Wanted<'a> = (usize, Json<'a>);

/// Adds every material, in the file's order.
pub(super) fn add_materials(document: &Document, scene: &mut Scene) -> Parsed<Vec<Handle<Material>>> {
    fn each<T, R>(all: impl IntoIterator<Item = T>, mut work: impl FnMut(T) -> Parsed<R>) -> Parsed<Vec<R>> {
        all.into_iter().enumerate().map(|(index, it)| work(it).within(format_args!("material {index}"))).collect()
    }
    let sources =
        each(&document.root.materials, |it| Ok((known(&it.alpha_mode, "alpha mode")?, serde_json::to_value(it)?)))?;
    let converted = each(&sources, |(mode, source)| Ok((convert(*mode, Json(source))?, Json(source))))?;
    let wanted: Vec<Vec<Wanted>> = converted.iter().map(|(material, source)| wanted_maps(material, *source)).collect();
    let used = wanted.iter().flatten().filter_map(|(_, info)| info.get("index").ok()?);
    let mut textures = Textures::decode(document, used)?;
    each(converted.into_iter().zip(wanted), |((mut material, _), wanted)| {
        for (place, info) in wanted {
            let (name, srgb) = Maps::KINDS[place];
            let texture = textures.add(scene, info.need("index").within(name)?, srgb)?;
            // Leaving a map out is neutral, except that the whole surface would glow.
            if texture.is_none() && name == "emissive" {
                material.emissive = Vec3::ZERO;
            }
            *material.maps.all_mut()[place] = texture.map(|texture| map(document, texture, info)).transpose()?;
        }
        Ok(scene.add_material(material)?)
    })
}

fn part<'a>(source: Json<'a>, name: &str) -> Json<'a> {
    match name {
        "" => source,
        "pbrMetallicRoughness" => source.at(name),
        _ => source.extension(&format!("KHR_materials_{name}")),
    }
}

/// The maps that would have an effect, so that no other image is decoded.
fn wanted_maps<'a>(material: &Material, source: Json<'a>) -> Vec<Wanted<'a>> {
    let is_glossy = part(source, GLOSSY).exists();
    let find = |&(name, holder, key): &(&str, &str, &str)| {
        let info = part(source, holder).at(key);
        let is_read = (material.shading != Shading::Unlit || name == "base_color")
            && !(is_glossy && holder == "pbrMetallicRoughness")
            && material.lacks_for_map(name).is_none();
        Maps::KINDS
            .iter()
            .position(|kind| kind.0 == name)
            .filter(|_| is_read && info.exists())
            .map(|place| (place, info))
    };
    MAP_PLACES.iter().filter_map(find).collect()
}

fn map(document: &Document, texture: Handle<Texture>, info: Json) -> Parsed<Map> {
    let moved = info.extension("KHR_texture_transform");
    let uv_set: u32 = moved.or("texCoord", info.or("texCoord", 0)?)?;
    if uv_set > 1 {
        document.warn("only two sets of texture coordinates are supported; maps that use others use the first");
    }
    // The angle is anticlockwise with V pointing down.
    let (scale, angle, offset) =
        (moved.or("scale", Vec2::ONE)?, -moved.or("rotation", 0f32)?, moved.or("offset", Vec2::ZERO)?);
    Ok(Map {
        texture,
        uv_set: (uv_set == 1).into(),
        transform: Affine2::from_scale_angle_translation(scale, angle, offset),
    })
}

fn convert(mode: AlphaMode, source: Json) -> Parsed<Material> {
    let (pbr, glossy) = (source.at("pbrMetallicRoughness"), part(source, GLOSSY));
    let color = |holder: Json, key| Parsed::Ok(holder.or(key, Vec4::ONE)?.clamp(Vec4::ZERO, Vec4::ONE));
    let core = Material {
        name: source.or("name", String::new())?,
        base_color: color(pbr, "baseColorFactor")?,
        metallic: pbr.unit("metallicFactor", 1.0)?,
        roughness: pbr.unit("roughnessFactor", 1.0)?,
        emissive: source.or("emissiveFactor", Vec3::ZERO)?.max(Vec3::ZERO)
            * part(source, "emissive_strength").at_least("emissiveStrength", 1.0, 0.0)?,
        normal_scale: source.at("normalTexture").or("scale", 1.0)?,
        occlusion_strength: source.at("occlusionTexture").unit("strength", 1.0)?,
        alpha: match mode {
            AlphaMode::Opaque => Alpha::Opaque,
            AlphaMode::Mask => Alpha::Mask(source.at_least("alphaCutoff", 0.5, 0.0)?),
            AlphaMode::Blend => Alpha::Blend,
        },
        double_sided: source.or("doubleSided", false)?,
        ..Material::default()
    };
    if part(source, "unlit").exists() {
        return Ok(Material { shading: Shading::Unlit, ..core });
    }
    if !glossy.exists() {
        return with_layers(core, source);
    }
    Ok(Material {
        shading: Shading::SpecularColor,
        base_color: color(glossy, "diffuseFactor")?,
        specular_color: glossy.color("specularFactor", 1.0)?,
        roughness: 1.0 - glossy.unit("glossinessFactor", 1.0)?,
        ..core
    })
}

/// A layer whose strength is 0 is left out, so that it costs nothing.
fn with_layers(core: Material, source: Json) -> Parsed<Material> {
    let [specular, brushed, film, coat, sheen, diffuse, volume] =
        ["specular", "anisotropy", "iridescence", "clearcoat", "sheen", "diffuse_transmission", "volume"]
            .map(|name| part(source, name));
    let anisotropy = Anisotropy {
        strength: brushed.unit("anisotropyStrength", 0.0)?,
        rotation: brushed.or("anisotropyRotation", 0.0)?,
    };
    let iridescence = Iridescence {
        strength: film.unit("iridescenceFactor", 0.0)?,
        ior: film.at_least("iridescenceIor", 1.3, 1.0)?,
        thickness: [
            film.at_least("iridescenceThicknessMinimum", 100.0, 0.0)?,
            film.at_least("iridescenceThicknessMaximum", 400.0, 0.0)?,
        ],
    };
    let clear_coat = ClearCoat {
        strength: coat.unit("clearcoatFactor", 0.0)?,
        roughness: coat.unit("clearcoatRoughnessFactor", 0.0)?,
        normal_scale: coat.at("clearcoatNormalTexture").or("scale", 1.0)?,
    };
    let sheen =
        Sheen { color: sheen.color("sheenColorFactor", 0.0)?, roughness: sheen.unit("sheenRoughnessFactor", 0.0)? };
    let translucency = Translucency {
        strength: diffuse.unit("diffuseTransmissionFactor", 0.0)?,
        color: diffuse.color("diffuseTransmissionColorFactor", 1.0)?,
    };
    let transmission = Transmission {
        strength: part(source, "transmission").unit("transmissionFactor", 0.0)?,
        dispersion: part(source, "dispersion").at_least("dispersion", 0.0, 0.0)?,
    };
    let body = Body {
        thickness: volume.at_least("thicknessFactor", 0.0, 0.0)?,
        attenuation_color: volume.color("attenuationColor", 1.0)?,
        // Some exporters write 0 for none.
        attenuation_distance: volume.get("attenuationDistance")?.filter(|&it| it != 0.0).unwrap_or(f32::INFINITY),
    };
    let ior: f32 = part(source, "ior").or("ior", 1.5)?;
    Ok(Material {
        // 0 stands for infinity.
        ior: if ior == 0.0 { 1000.0 } else { ior.clamp(1.0, 1000.0) },
        specular_strength: specular.unit("specularFactor", 1.0)?,
        specular_color: specular.or("specularColorFactor", Vec3::ONE)?.max(Vec3::ZERO),
        // The boundary of a volume has one side.
        double_sided: core.double_sided && (body.thickness == 0.0 || transmission.strength == 0.0),
        anisotropy: Some(anisotropy).filter(|it| it.strength > 0.0),
        iridescence: Some(iridescence).filter(|it| it.strength > 0.0),
        clear_coat: Some(clear_coat).filter(|it| it.strength > 0.0),
        sheen: Some(sheen).filter(|it| it.color != Vec3::ZERO),
        translucency: Some(translucency).filter(|it| it.strength > 0.0),
        transmission: Some(transmission).filter(|it| it.strength > 0.0),
        body,
        ..core
    })
}
