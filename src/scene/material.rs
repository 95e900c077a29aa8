use glam::{Vec3, Vec4};

use super::{Handle, Texture};
use crate::{Result, error::ensure};

/// How a surface looks. The fields and their defaults are glTF's; colours are linear.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// Lets settings files refer to the material.
    pub name: String,
    /// The lighting model.
    pub shading: Shading,
    /// Colour and alpha, from 0 to 1.
    pub base_color: Vec4,
    /// From 0 (dielectric) to 1 (metal).
    pub metallic: f32,
    /// Perceptual roughness, from 0 to 1.
    pub roughness: f32,
    /// Emitted light, in nits.
    pub emissive: Vec3,
    /// Scales the normal map's X and Y.
    pub normal_scale: f32,
    /// How much of the occlusion map applies, from 0 to 1.
    pub occlusion_strength: f32,
    /// What alpha means.
    pub alpha: Alpha,
    /// Whether back faces are drawn.
    pub double_sided: bool,
    /// Lower queues are drawn first. `None` is 2000 for opaque materials and 2450 for masked ones.
    pub queue: Option<u16>,
    /// Multiplies `base_color`.
    pub base_color_map: Option<Map>,
    /// Green multiplies `roughness`; blue multiplies `metallic`.
    pub metallic_roughness_map: Option<Map>,
    /// Tangent-space normals.
    pub normal_map: Option<Map>,
    /// Red dims indirect light.
    pub occlusion_map: Option<Map>,
    /// Multiplies `emissive`.
    pub emissive_map: Option<Map>,
}

/// A lighting model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shading {
    /// glTF's metallic-roughness BRDF.
    Standard,
    /// The base colour as radiance, untouched by lights.
    Unlit,
    /// Lambert plus `specular * (shininess + 8) / (8 pi) * (N.H)^shininess`.
    BlinnPhong {
        /// The highlight's colour, from 0 to 1.
        specular: Vec3,
        /// The highlight's exponent, from 1 to 4,096.
        shininess: f32,
    },
}

/// What a material's alpha means.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Alpha {
    /// Nothing.
    Opaque,
    /// The surface has holes where alpha is below this cutoff.
    Mask(f32),
}

/// A texture as a material uses it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Map {
    /// The image and its sampler.
    pub texture: Handle<Texture>,
    /// Which of the mesh's two sets of texture coordinates to use.
    pub uv_set: u8,
}

impl From<Handle<Texture>> for Map {
    fn from(texture: Handle<Texture>) -> Self {
        Self { texture, uv_set: 0 }
    }
}

impl Default for Material {
    fn default() -> Self {
        Self {
            name: String::new(),
            shading: Shading::Standard,
            base_color: Vec4::ONE,
            metallic: 1.0,
            roughness: 1.0,
            emissive: Vec3::ZERO,
            normal_scale: 1.0,
            occlusion_strength: 1.0,
            alpha: Alpha::Opaque,
            double_sided: false,
            queue: None,
            base_color_map: None,
            metallic_roughness_map: None,
            normal_map: None,
            occlusion_map: None,
            emissive_map: None,
        }
    }
}

impl Material {
    /// A plain, opaque, standard material.
    pub fn new(color: Vec3, metallic: f32, roughness: f32) -> Self {
        Self { base_color: color.extend(1.0), metallic, roughness, ..Self::default() }
    }

    /// The maps, in the order of the shaders' `MAP_*` constants.
    pub(crate) fn maps(&self) -> [Option<Map>; 5] {
        [self.base_color_map, self.metallic_roughness_map, self.normal_map, self.occlusion_map, self.emissive_map]
    }

    pub(crate) fn draw_queue(&self) -> u16 {
        self.queue.unwrap_or(if self.alpha == Alpha::Opaque { 2000 } else { 2450 })
    }

    pub(super) fn validate(&self) -> Result<()> {
        check_unit("a material's base colour", self.base_color.as_ref())?;
        check_unit("a material's metallic factor", &[self.metallic])?;
        check_unit("a material's roughness", &[self.roughness])?;
        check_unit("a material's occlusion strength", &[self.occlusion_strength])?;
        check_amount("a material's emissive colour", self.emissive.as_ref())?;
        ensure!(self.normal_scale.is_finite(), Scene, "a material's normal scale is {}", self.normal_scale);
        if let Alpha::Mask(cutoff) = self.alpha {
            check_amount("a material's alpha cutoff", &[cutoff])?;
        }
        if let Shading::BlinnPhong { specular, shininess } = self.shading {
            check_unit("a material's specular colour", specular.as_ref())?;
            ensure!((1.0..=4096.0).contains(&shininess), Scene, "shininess must be 1 to 4096, not {shininess}");
        }
        for map in self.maps().into_iter().flatten() {
            ensure!(map.uv_set < 2, Scene, "a map uses texture coordinate set {}; there are two", map.uv_set);
        }
        Ok(())
    }
}

pub(super) fn check_unit(what: &str, values: &[f32]) -> Result<()> {
    for value in values {
        ensure!((0.0..=1.0).contains(value), Scene, "{what} must be from 0 to 1, not {value}");
    }
    Ok(())
}

pub(super) fn check_amount(what: &str, values: &[f32]) -> Result<()> {
    for value in values {
        ensure!(value.is_finite() && *value >= 0.0, Scene, "{what} must be finite and not negative, not {value}");
    }
    Ok(())
}
