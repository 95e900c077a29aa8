use std::sync::Arc;

use glam::{Vec3, Vec4};

use super::layers::*;
use crate::scene::{DecalEffect, DrawState, Maps};

/// How a surface looks. The defaults are glTF's; colours are linear. docs/materials.md has an overview.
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
    /// Scales a tangent-space normal map's X and Y.
    pub normal_scale: f32,
    /// Whether the normal and bent normal maps are in the mesh's own axes.
    pub object_space_normals: bool,
    /// How much of the maps' occlusion applies, from 0 to 1.
    pub occlusion_strength: f32,
    /// What alpha means.
    pub alpha: Alpha,
    /// Whether back faces are drawn.
    pub double_sided: bool,
    /// Lower queues are drawn first. `None` is 2000 for opaque materials, 2450 for masked and 3000 for transparent.
    pub queue: Option<u16>,
    /// Its textures.
    pub maps: Maps,
    /// The index of refraction, from 1 to 1,000 (KHR_materials_ior).
    pub ior: f32,
    /// Scales a dielectric's reflection at every angle, from 0 to 1 (KHR_materials_specular).
    pub specular_strength: f32,
    /// Scales its reflection head on. With [`Shading::SpecularColor`], it is that reflection.
    pub specular_color: Vec3,
    /// Roughens tight curves, so that their highlights do not sparkle.
    pub specular_antialiasing: bool,
    /// Brushed highlights.
    pub anisotropy: Option<Anisotropy>,
    /// A thin film.
    pub iridescence: Option<Iridescence>,
    /// Varnish.
    pub clear_coat: Option<ClearCoat>,
    /// Fibres.
    pub sheen: Option<Sheen>,
    /// Strands. It takes the place of every other layer.
    pub hair: Option<Hair>,
    /// A second highlight, and a coat that tints.
    pub stack_lit: Option<StackLit>,
    /// The model of diffuse light.
    pub diffuse: Diffuse,
    /// Diffuse light from behind.
    pub translucency: Option<Translucency>,
    /// Subsurface scattering.
    pub subsurface: Option<Subsurface>,
    /// Glass.
    pub transmission: Option<Transmission>,
    /// Thickness and absorption.
    pub body: Body,
    /// How the detail map is used.
    pub detail: Detail,
    /// How the height map is used.
    pub height: Height,
    /// How it is drawn, if it is blended or transmissive.
    pub transparency: Transparency,
    /// Makes its instances mesh decals: they are not drawn, but mark the opaque surfaces that they lie on.
    pub decal: Option<DecalEffect>,
    /// GLSL that changes the surface before it is lit.
    pub shader: Option<Arc<SurfaceShader>>,
    /// GLSL that moves each vertex.
    pub vertex_shader: Option<Arc<SurfaceShader>>,
    /// The farthest that it moves one, in the mesh's units. Culling relies on this.
    pub vertex_reach: f32,
    /// Layers of ground.
    pub terrain: Option<Terrain>,
    /// Overrides of depth, stencil, blending, faces and colour mask. With any, it is lit as transparents are, and drawn
    /// after them unless it writes depth as an opaque surface does.
    pub draw: Option<DrawState>,
    /// Numbers for its shaders, which they read as `MATERIAL.parameters[i]`.
    pub parameters: [Vec4; 4],
}

/// A lighting model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shading {
    /// glTF's metallic-roughness BRDF.
    Standard,
    /// The same, with the base colour diffuse and `specular_color` reflected. `metallic` is not used.
    SpecularColor,
    /// The base colour as a display shows it, untouched by lights and exposure.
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
    /// The share of the pixel that the surface covers. It casts shadows where that is at least a half.
    Blend,
    /// The same, but the colour is already multiplied by it, so highlights stay at full strength.
    Premultiplied,
    /// The share of its light that is added. It hides nothing and casts no shadow.
    Additive,
}

/// The passes that draw a material.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SurfaceKind {
    /// Opaque or masked.
    #[default]
    Opaque,
    /// Blended or transmissive, or with a [`DrawState`].
    Transparent,
    /// A mesh decal.
    Decal,
}

/// GLSL that defines `void custom_surface(inout Surface surface, inout vec3 emission)`, or for a vertex shader
/// `void custom_vertex(inout Vertex vertex)`.
///
/// If it does not compile, its materials are magenta and [`FrameStats::warnings`](crate::FrameStats::warnings) has the
/// compiler's message. It needs `glslc`, or the `glsl` feature.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct SurfaceShader {
    /// Shown in messages.
    pub name: String,
    /// The code.
    pub source: String,
}

impl SurfaceShader {
    /// A shader that any number of materials can share.
    pub fn new(name: impl Into<String>, source: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { name: name.into(), source: source.into() })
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
            object_space_normals: false,
            occlusion_strength: 1.0,
            alpha: Alpha::Opaque,
            double_sided: false,
            queue: None,
            maps: Maps::default(),
            ior: 1.5,
            specular_strength: 1.0,
            specular_color: Vec3::ONE,
            specular_antialiasing: false,
            anisotropy: None,
            iridescence: None,
            clear_coat: None,
            sheen: None,
            hair: None,
            stack_lit: None,
            diffuse: Diffuse::Lambert,
            translucency: None,
            subsurface: None,
            transmission: None,
            body: Body::default(),
            detail: Detail::default(),
            height: Height::default(),
            transparency: Transparency::default(),
            decal: None,
            shader: None,
            vertex_shader: None,
            vertex_reach: 0.0,
            terrain: None,
            draw: None,
            parameters: [Vec4::ZERO; 4],
        }
    }
}

impl Material {
    /// A plain, opaque, standard material.
    pub fn new(color: Vec3, metallic: f32, roughness: f32) -> Self {
        Self { base_color: color.extend(1.0), metallic, roughness, ..Self::default() }
    }

    /// The passes that draw it.
    pub fn kind(&self) -> SurfaceKind {
        match self.decal {
            Some(_) => SurfaceKind::Decal,
            None if self.is_blended() || self.transmission.is_some() || self.draw.is_some() => SurfaceKind::Transparent,
            None => SurfaceKind::Opaque,
        }
    }

    pub(crate) fn is_blended(&self) -> bool {
        !matches!(self.alpha, Alpha::Opaque | Alpha::Mask(_))
    }

    pub(crate) fn is_layered(&self) -> bool {
        let above = self.anisotropy.is_some()
            || self.iridescence.is_some()
            || self.clear_coat.is_some()
            || self.sheen.is_some()
            || self.stack_lit.is_some()
            || self.diffuse != Diffuse::Lambert;
        above || self.translucency.is_some() || self.subsurface.is_some() || self.transmission.is_some()
    }

    pub(crate) fn may_emit(&self) -> bool {
        self.shading == Shading::Unlit || self.emissive.max_element() > 0.0 || self.shader.is_some()
    }

    /// Whether it is drawn into shadow maps, which cannot tint.
    pub(crate) fn casts_shadows(&self) -> bool {
        self.meets_rays() && self.transmission.is_none()
    }

    /// Whether it lights the scene, with `lighting.emissive`.
    pub(crate) fn is_light_source(&self) -> bool {
        self.emissive != Vec3::ZERO && self.shading != Shading::Unlit && self.decal.is_none()
    }

    pub(crate) fn meets_rays(&self) -> bool {
        self.decal.is_none() && self.alpha != Alpha::Additive
    }

    pub(crate) fn may_pass_rays(&self) -> bool {
        self.alpha != Alpha::Opaque || self.transmission.is_some()
    }

    pub(crate) fn draw_queue(&self) -> u16 {
        let usual = match self.kind() {
            SurfaceKind::Transparent => 3000,
            _ if self.alpha == Alpha::Opaque => 2000,
            _ => 2450,
        };
        self.queue.unwrap_or(usual).saturating_add_signed(self.transparency.priority.into())
    }

    /// The farthest that it moves a vertex.
    pub(crate) fn reach(&self) -> f32 {
        self.displacement() + self.vertex_reach
    }

    /// The part of that which its height map makes.
    pub(crate) fn displacement(&self) -> f32 {
        let Height { mode, scale, midpoint } = self.height;
        let displaces = mode == HeightMode::Displacement && self.maps.height.is_some();
        if displaces { scale * midpoint.max(1.0 - midpoint) } else { 0.0 }
    }

    /// The map whose coordinates tangents should follow, if it needs any.
    pub(crate) fn tangent_uv_set(&self) -> Option<u8> {
        let Maps { normal, bent_normal, anisotropy, clear_coat_normal, detail, .. } = self.maps;
        let Maps { terrain_normal_0, terrain_normal_1, terrain_normal_2, terrain_normal_3, .. } = self.maps;
        let terrain = [terrain_normal_0, terrain_normal_1, terrain_normal_2, terrain_normal_3];
        let own = normal.or(bent_normal).filter(|_| !self.object_space_normals);
        own.or(anisotropy)
            .or(clear_coat_normal)
            .or(detail)
            .or(terrain.into_iter().flatten().next())
            .map(|map| map.uv_set)
            .or((self.anisotropy.is_some() || self.hair.is_some()).then_some(0))
    }
}
