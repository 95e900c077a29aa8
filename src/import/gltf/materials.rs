//! glTF materials and their extensions.

use std::collections::HashMap;

use glam::{Affine2, DVec3, Vec2, Vec3, Vec4};
use gltf::json::{self, material::AlphaMode};
use serde_json::Value;

use super::{
    file::{
        document::{Document, known},
        json::{HUGE, Json},
        list::List,
        tidy::typed,
    },
    textures::Textures,
};
use crate::{
    import::base::{Parsed, Within},
    scene::*,
};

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

/// The extensions that only a metallic-roughness material can have.
const LAYERS: &[&str] = &[
    "anisotropy",
    "clearcoat",
    "diffuse_transmission",
    "dispersion",
    "ior",
    "iridescence",
    "sheen",
    "specular",
    "transmission",
    "volume",
];

/// A map that a material asks for: its place among [`Maps`], and the JSON that says how it is used.
type Wanted<'a> = (usize, Json<'a>);

/// One of the file's materials, in the scene.
#[derive(Clone, Copy)]
pub(super) struct Added {
    pub handle: Handle<Material>,
    /// The `n` of the `TEXCOORD_n` that its maps need in each of a mesh's two sets.
    pub uv_sources: [Option<u32>; 2],
}

/// Adds every material that is valid, in the file's order. One that is not is an error only for a mesh that uses it.
/// It reads any of `stand_ins` in place of the file's own.
pub(super) fn add_materials(
    document: &Document,
    stand_ins: &HashMap<usize, Value>,
    scene: &mut Scene,
) -> Parsed<List<Added>> {
    let drafts = document.root.materials.map(|index, source| {
        let source = stand_ins.get(&index).unwrap_or(source);
        let material = convert(alpha_mode(source)?, Json(source))?;
        warn_of_excluded_layers(document, index, &material, Json(source));
        let mut wanted = wanted_maps(&material, Json(source));
        for (place, _) in wanted.split_off(MAX_MAPS.min(wanted.len())) {
            let name = Maps::KINDS[place].0;
            document.warn(format!("material {index} has more than {MAX_MAPS} maps, so its {name} map is left out"));
        }
        Ok((material, wanted))
    });
    let used = drafts.good().flat_map(|(_, (_, wanted))| wanted).filter_map(|(_, info)| info.get("index").ok()?);
    let mut textures = Textures::decode(document, used)?;
    let added = drafts.map(|index, (material, wanted)| {
        let mut material = material.clone();
        let sets = wanted.iter().map(|(_, info)| uv_source(*info)).collect::<Parsed<Vec<u32>>>()?;
        let uv_sources = place_uv_sets(&sets);
        for (&(place, info), set) in wanted.iter().zip(sets) {
            let (name, srgb) = Maps::KINDS[place];
            let texture = textures.add(scene, info.need("index").within(name)?, srgb)?;
            // Leaving a map out is neutral, except that the whole surface would glow.
            if texture.is_none() && name == "emissive" {
                material.emissive = Vec3::ZERO;
            }
            let uv_set = uv_sources.iter().position(|&source| source == Some(set)).unwrap_or_else(|| {
                document.warn(format!(
                    "material {index} uses more than two sets of texture coordinates, so its {name} map does not get TEXCOORD_{set}"
                ));
                0
            });
            let transform = uv_transform(info).within(name)?;
            *material.maps.all_mut()[place] = texture.map(|texture| Map { texture, uv_set: uv_set as u8, transform });
        }
        Ok(Added { handle: scene.add_material(material)?, uv_sources })
    });
    document.warn_of_unused(added.faults());
    Ok(added)
}

fn alpha_mode(source: &Value) -> Parsed<AlphaMode> {
    known(&typed::<json::Material>(source)?.alpha_mode, "alpha mode")
}

/// A material from JSON that differs only in its numbers from that of `loaded`, whose textures it takes.
pub(super) fn with_textures_of(loaded: &Material, source: &Value) -> Parsed<Material> {
    let mut material = convert(alpha_mode(source)?, Json(source))?;
    for (place, info) in wanted_maps(&material, Json(source)) {
        let (transform, map) = (uv_transform(info)?, loaded.maps.all()[place]);
        *material.maps.all_mut()[place] = map.map(|map| Map { transform, ..map });
        material.emissive *= f32::from(map.is_some() || Maps::KINDS[place].0 != "emissive");
    }
    Ok(material)
}

fn warn_of_excluded_layers(document: &Document, index: usize, material: &Material, source: Json) {
    let model = match material.shading {
        Shading::Unlit => "unlit",
        Shading::SpecularColor => GLOSSY,
        _ => return,
    };
    for layer in LAYERS.iter().chain([&GLOSSY]).filter(|&&layer| layer != model && part(source, layer).exists()) {
        document.warn(format!("material {index} has KHR_materials_{model}, so its KHR_materials_{layer} is ignored"));
    }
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
    let is_glossy = material.shading == Shading::SpecularColor;
    let find = |&(name, holder, key): &(&str, &str, &str)| {
        let info = part(source, holder).at(key);
        let is_read = (material.shading != Shading::Unlit || name == "base_color")
            && (holder.is_empty() || (holder == GLOSSY) == is_glossy)
            && material.lacks_for_map(name).is_none();
        Maps::KINDS
            .iter()
            .position(|kind| kind.0 == name)
            .filter(|_| is_read && info.exists())
            .map(|place| (place, info))
    };
    MAP_PLACES.iter().filter_map(find).collect()
}

fn uv_source(info: Json) -> Parsed<u32> {
    info.extension("KHR_texture_transform").or("texCoord", info.or("texCoord", 0)?)
}

/// Sets 0 and 1 keep their places, and higher ones take what is free, from the last.
fn place_uv_sets(sets: &[u32]) -> [Option<u32>; 2] {
    let mut sources = [0, 1].map(|set| sets.contains(&set).then_some(set));
    for &set in sets {
        if !sources.contains(&Some(set))
            && let Some(free) = sources.iter_mut().rfind(|source| source.is_none())
        {
            *free = Some(set);
        }
    }
    sources
}

fn uv_transform(info: Json) -> Parsed<Affine2> {
    let moved = info.extension("KHR_texture_transform");
    // The angle is anticlockwise with V pointing down.
    let (scale, angle) = (moved.or("scale", Vec2::ONE)?, -moved.angle("rotation")?);
    Ok(Affine2::from_scale_angle_translation(scale, angle, moved.or("offset", Vec2::ZERO)?))
}

fn convert(mode: AlphaMode, source: Json) -> Parsed<Material> {
    let (pbr, glossy) = (source.at("pbrMetallicRoughness"), part(source, GLOSSY));
    let color = |holder: Json, key| Parsed::Ok(holder.or(key, Vec4::ONE)?.clamp(Vec4::ZERO, Vec4::ONE));
    let core = Material {
        name: source.or("name", String::new())?,
        base_color: color(pbr, "baseColorFactor")?,
        metallic: pbr.unit("metallicFactor", 1.0)?,
        roughness: pbr.unit("roughnessFactor", 1.0)?,
        emissive: emission(source)?,
        normal_scale: source.at("normalTexture").at_least("scale", 1.0, -HUGE)?,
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

fn emission(source: Json) -> Parsed<Vec3> {
    let strength = part(source, "emissive_strength").or("emissiveStrength", 1f64)?.max(0.0);
    let factor = source.or("emissiveFactor", DVec3::ZERO)?.max(DVec3::ZERO);
    Ok((factor * strength).min(DVec3::splat(f32::MAX.into())).as_vec3())
}

/// A layer whose strength is 0 is left out, so that it costs nothing.
fn with_layers(core: Material, source: Json) -> Parsed<Material> {
    let [specular, brushed, film, coat, sheen, diffuse, volume] =
        ["specular", "anisotropy", "iridescence", "clearcoat", "sheen", "diffuse_transmission", "volume"]
            .map(|name| part(source, name));
    let anisotropy = Anisotropy {
        strength: brushed.unit("anisotropyStrength", 0.0)?,
        rotation: brushed.angle("anisotropyRotation")?,
    };
    let iridescence = Iridescence {
        strength: film.unit("iridescenceFactor", 0.0)?,
        ior: film.at_least("iridescenceIor", 1.3, 1.0)?.min(1000.0),
        thickness: [
            film.at_least("iridescenceThicknessMinimum", 100.0, 0.0)?,
            film.at_least("iridescenceThicknessMaximum", 400.0, 0.0)?,
        ],
    };
    let clear_coat = ClearCoat {
        strength: coat.unit("clearcoatFactor", 0.0)?,
        roughness: coat.unit("clearcoatRoughnessFactor", 0.0)?,
        normal_scale: coat.at("clearcoatNormalTexture").at_least("scale", 1.0, -HUGE)?,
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
        attenuation_distance: match volume.or("attenuationDistance", 0f32)? {
            0.0 => f32::INFINITY,
            distance => distance.abs().max(1e-9).copysign(distance),
        },
    };
    let ior: f32 = part(source, "ior").or("ior", 1.5)?;
    Ok(Material {
        // 0 stands for infinity.
        ior: if ior == 0.0 { 1000.0 } else { ior.clamp(1.0, 1000.0) },
        specular_strength: specular.unit("specularFactor", 1.0)?,
        specular_color: specular.or("specularColorFactor", Vec3::ONE)?.clamp(Vec3::ZERO, Vec3::splat(HUGE)),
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
