//! The materials and decals of a settings file's `[scene]` table.

use std::{
    collections::{BTreeMap, HashMap},
    path::{Path, PathBuf},
};

use glam::{Affine2, Vec2, Vec3, Vec4};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::table::table;
use crate::{
    import::{
        base::{Fault, Parsed, Within, kinds::Kind, paths::find_file, require, source, text},
        formats::images::load_texture,
    },
    scene::*,
    settings::nearest,
};

table! {
    pub(super) MaterialEntry {
        pub(super) name: String,
        shading: Option<ShadingName>,
        color: Option<Color>,
        metallic: Option<f32>,
        roughness: Option<f32>,
        emissive: Option<Vec3>,
        specular: Option<Vec3>,
        shininess: Option<f32>,
        specular_color: Option<Vec3>,
        specular_strength: Option<f32>,
        ior: Option<f32>,
        alpha: Option<AlphaName>,
        alpha_cutoff: Option<f32>,
        double_sided: Option<bool>,
        queue: Option<u16>,
        view_texture: Option<String>,
        maps: BTreeMap<String, toml::Value>,
        normal_scale: Option<f32>,
        occlusion_strength: Option<f32>,
        object_space_normals: Option<bool>,
        specular_antialiasing: Option<bool>,
        anisotropy: Option<Anisotropy>,
        iridescence: Option<Iridescence>,
        clear_coat: Option<ClearCoat>,
        sheen: Option<Sheen>,
        hair: Option<Hair>,
        stack_lit: Option<StackLit>,
        diffuse: Option<Diffuse>,
        translucency: Option<Translucency>,
        subsurface: Option<Subsurface>,
        transmission: Option<Transmission>,
        body: Option<Body>,
        detail: Option<Detail>,
        height: Option<Height>,
        transparency: Option<Transparency>,
        decal: Option<DecalEffect>,
        shader: Option<PathBuf>,
        vertex_shader: Option<PathBuf>,
        vertex_reach: Option<f32>,
        terrain: Option<Terrain>,
        draw: Option<DrawState>,
        parameters: Vec<Vec4>,
        /// The entry as the file has it, which tells the keys of a layer that it sets from those left at their defaults.
        #[serde(skip)]
        pub written: toml::Table,
    }
    MapEntry {
        file: PathBuf,
        uv_set: u8,
        scale: Option<Vec2>,
        offset: Vec2,
        rotation: f32,
    }
    pub(super) DecalEntry {
        material: String,
        position: Vec3,
        rotation: Vec3,
        size: Option<Vec3>,
        opacity: Option<f32>,
        effect: DecalEffect,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum ShadingName {
    Standard,
    SpecularColor,
    Unlit,
    BlinnPhong,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum AlphaName {
    Opaque,
    Mask,
    Blend,
    Premultiplied,
    Additive,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(untagged, expecting = "a colour is three or four numbers")]
pub(super) enum Color {
    Rgb([f32; 3]),
    Rgba([f32; 4]),
}

impl From<Color> for Vec4 {
    fn from(color: Color) -> Self {
        match color {
            Color::Rgb(rgb) => Vec3::from(rgb).extend(1.0),
            Color::Rgba(rgba) => rgba.into(),
        }
    }
}

/// The textures that materials can name: files, each read once, and what views draw.
pub(super) struct NamedTextures<'a> {
    folder: &'a Path,
    files: HashMap<(PathBuf, bool), Handle<Texture>>,
    pub rendered: HashMap<String, Handle<Texture>>,
}

impl<'a> NamedTextures<'a> {
    pub fn new(folder: &'a Path) -> Self {
        Self { folder, files: HashMap::new(), rendered: HashMap::new() }
    }

    fn map(&mut self, scene: &mut Scene, value: &toml::Value, srgb: bool) -> Parsed<Map> {
        let entry = match value.as_str() {
            Some(file) => MapEntry { file: file.into(), ..MapEntry::default() },
            None => value.clone().try_into().map_err(|error: toml::de::Error| Fault(error.message().into()))?,
        };
        let key = (find_file(self.folder, &entry.file)?, srgb);
        let texture =
            self.files.get(&key).map_or_else(|| scene.add_texture(load_texture(&key.0, srgb)?), |&it| Ok(it))?;
        self.files.insert(key, texture);
        let transform = Affine2::from_scale_angle_translation(
            entry.scale.unwrap_or(Vec2::ONE),
            -entry.rotation.to_radians(),
            entry.offset,
        );
        Ok(Map { texture, uv_set: entry.uv_set, transform })
    }
}

fn materials_named(scene: &Scene, name: &str) -> Vec<Handle<Material>> {
    scene.materials().filter(|(_, material)| material.name == name).map(|(handle, _)| handle).collect()
}

pub(super) fn material_named(scene: &Scene, name: &str) -> Parsed<Handle<Material>> {
    materials_named(scene, name).first().copied().ok_or_else(|| Fault(format!("no material is named {name:?}")))
}

impl MaterialEntry {
    /// Changes the scene's materials of this name, or adds one.
    pub fn apply(&self, scene: &mut Scene, textures: &mut NamedTextures) -> Parsed<()> {
        require!(!self.name.is_empty(), "a material needs a name");
        let has_highlight = self.specular.is_some() || self.shininess.is_some();
        require!(
            self.shading == Some(ShadingName::BlinnPhong) || !has_highlight,
            "`specular` and `shininess` need shading = \"blinn-phong\""
        );
        require!(self.parameters.len() <= 4, "a material has at most four `parameters`");
        let mut handles = materials_named(scene, &self.name);
        if handles.is_empty() {
            handles
                .push(scene.add_material(Material { name: self.name.clone(), ..Material::new(Vec3::ONE, 0.0, 0.5) })?);
        }
        let read_shader = |path: &PathBuf| {
            source::load(&find_file(textures.folder, path)?, Kind::Shader, |source| {
                let code = text::decode_text(source.bytes);
                require!(!code.contains('\0'), "it is not text");
                Ok(SurfaceShader::new(path.display().to_string(), code))
            })
        };
        let shader = self.shader.as_ref().map(read_shader).transpose()?;
        let vertex_shader = self.vertex_shader.as_ref().map(read_shader).transpose()?;
        for handle in handles {
            let mut material = self.changed(scene.material(handle)?.clone())?;
            material.shader = shader.clone().or(material.shader);
            material.vertex_shader = vertex_shader.clone().or(material.vertex_shader);
            material.parameters[..self.parameters.len()].copy_from_slice(&self.parameters);
            self.set_maps(&mut material.maps, scene, textures)?;
            scene.set_material(handle, material)?;
        }
        Ok(())
    }

    fn set_maps(&self, maps: &mut Maps, scene: &mut Scene, textures: &mut NamedTextures) -> Parsed<()> {
        if let Some(name) = &self.view_texture {
            let found = textures
                .rendered
                .get(name)
                .ok_or_else(|| Fault(format!("no view named {name:?} has a texture_size")))?;
            maps.base_color = Some((*found).into());
        }
        for (name, value) in &self.maps {
            let names = || Maps::KINDS.iter().map(|kind| kind.0);
            let unknown = || Fault(format!("unknown map `{name}`; the nearest is `{}`", nearest(name, names())));
            let place = names().position(|known| known == name).ok_or_else(unknown)?;
            *maps.all_mut()[place] =
                Some(textures.map(scene, value, Maps::KINDS[place].1).within(format_args!("maps.{name}"))?);
        }
        Ok(())
    }

    /// A layer that the material already has keeps the values that the entry does not set.
    fn layer<T: Serialize + DeserializeOwned>(&self, key: &str, new: Option<T>, old: Option<T>) -> Parsed<Option<T>> {
        let (Some(written), Some(kept)) = (self.written.get(key).and_then(toml::Value::as_table), &old) else {
            return Ok(new.or(old));
        };
        let mut merged = toml::Table::try_from(kept)?;
        merged.extend(written.clone());
        Ok(Some(merged.try_into()?))
    }

    fn changed(&self, old: Material) -> Parsed<Material> {
        let alpha = match (self.alpha, self.alpha_cutoff) {
            (None, None) => old.alpha,
            (None | Some(AlphaName::Mask), cutoff) => Alpha::Mask(cutoff.unwrap_or(0.5)),
            (Some(AlphaName::Opaque), None) => Alpha::Opaque,
            (Some(AlphaName::Blend), None) => Alpha::Blend,
            (Some(AlphaName::Premultiplied), None) => Alpha::Premultiplied,
            (Some(AlphaName::Additive), None) => Alpha::Additive,
            (Some(_), Some(_)) => return Err(Fault("`alpha_cutoff` needs alpha = \"mask\"".into())),
        };
        Ok(Material {
            shading: self.shading.map_or(old.shading, |name| match name {
                ShadingName::Standard => Shading::Standard,
                ShadingName::SpecularColor => Shading::SpecularColor,
                ShadingName::Unlit => Shading::Unlit,
                ShadingName::BlinnPhong => Shading::BlinnPhong {
                    specular: self.specular.unwrap_or(Vec3::splat(0.04)),
                    shininess: self.shininess.unwrap_or(32.0),
                },
            }),
            base_color: self.color.map_or(old.base_color, Into::into),
            metallic: self.metallic.unwrap_or(old.metallic),
            roughness: self.roughness.unwrap_or(old.roughness),
            emissive: self.emissive.unwrap_or(old.emissive),
            alpha,
            double_sided: self.double_sided.unwrap_or(old.double_sided),
            queue: self.queue.or(old.queue),
            ior: self.ior.unwrap_or(old.ior),
            specular_strength: self.specular_strength.unwrap_or(old.specular_strength),
            specular_color: self.specular_color.unwrap_or(old.specular_color),
            normal_scale: self.normal_scale.unwrap_or(old.normal_scale),
            occlusion_strength: self.occlusion_strength.unwrap_or(old.occlusion_strength),
            object_space_normals: self.object_space_normals.unwrap_or(old.object_space_normals),
            specular_antialiasing: self.specular_antialiasing.unwrap_or(old.specular_antialiasing),
            anisotropy: self.layer("anisotropy", self.anisotropy, old.anisotropy)?,
            iridescence: self.layer("iridescence", self.iridescence, old.iridescence)?,
            clear_coat: self.layer("clear_coat", self.clear_coat, old.clear_coat)?,
            sheen: self.layer("sheen", self.sheen, old.sheen)?,
            hair: self.layer("hair", self.hair, old.hair)?,
            stack_lit: self.layer("stack_lit", self.stack_lit, old.stack_lit)?,
            diffuse: self.diffuse.unwrap_or(old.diffuse),
            translucency: self.layer("translucency", self.translucency, old.translucency)?,
            subsurface: self.layer("subsurface", self.subsurface, old.subsurface)?,
            transmission: self.layer("transmission", self.transmission, old.transmission)?,
            body: self.layer("body", self.body, Some(old.body))?.unwrap_or_default(),
            detail: self.layer("detail", self.detail, Some(old.detail))?.unwrap_or_default(),
            height: self.layer("height", self.height, Some(old.height))?.unwrap_or_default(),
            transparency: self.layer("transparency", self.transparency, Some(old.transparency))?.unwrap_or_default(),
            decal: self.layer("decal", self.decal, old.decal)?,
            terrain: self.layer("terrain", self.terrain, old.terrain)?,
            draw: self.layer("draw", self.draw, old.draw)?,
            vertex_reach: self.vertex_reach.unwrap_or(old.vertex_reach),
            ..old
        })
    }
}

impl DecalEntry {
    pub fn add(&self, scene: &mut Scene) -> Parsed<Handle<Decal>> {
        let decal = Decal::new(
            material_named(scene, &self.material)?,
            self.position,
            rotation_from_degrees(self.rotation),
            self.size.unwrap_or(Vec3::ONE),
        );
        Ok(scene.add_decal(Decal { opacity: self.opacity.unwrap_or(1.0), effect: self.effect, ..decal })?)
    }
}
