use glam::Affine2;

use crate::{
    Result,
    error::ensure,
    scene::{Handle, Texture},
};

/// The most maps that one material can have.
pub(crate) const MAX_MAPS: usize = 16;

/// A texture as a material uses it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Map {
    /// The image and its sampler.
    pub texture: Handle<Texture>,
    /// Which of the mesh's two sets of texture coordinates to use.
    pub uv_set: u8,
    /// Moves, turns and scales the coordinates.
    pub transform: Affine2,
}

impl From<Handle<Texture>> for Map {
    fn from(texture: Handle<Texture>) -> Self {
        Self { texture, uv_set: 0, transform: Affine2::IDENTITY }
    }
}

/// Defines the maps in the order of the shaders' `MAP_*` constants, and says which hold colours.
macro_rules! maps {
    ($($(#[$doc:meta])* $name:ident $($srgb:ident)?,)+) => {
        /// A material's textures. Each multiplies the factor of its name unless it says otherwise, and one that is not
        /// set is not sampled.
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        #[non_exhaustive]
        pub struct Maps {
            $($(#[$doc])* pub $name: Option<Map>,)+
        }

        impl Maps {
            /// Each map's name, and whether its image is sRGB.
            pub(crate) const KINDS: &[(&str, bool)] = &[$((stringify!($name), !stringify!($($srgb)?).is_empty())),+];

            pub(crate) fn all(&self) -> [Option<Map>; Self::KINDS.len()] {
                [$(self.$name),+]
            }

            pub(crate) fn all_mut(&mut self) -> [&mut Option<Map>; Self::KINDS.len()] {
                [$(&mut self.$name),+]
            }
        }
    };
}

maps! {
    /// Colour and alpha.
    base_color srgb,
    /// Red is height, as [`Height`](crate::scene::Height) uses it.
    height,
    /// Green is roughness and blue metallic.
    metallic_roughness,
    /// Red is metallic, green occlusion, blue where the detail map applies, and alpha smoothness (1 - roughness).
    mask,
    /// Normals, in tangent space unless the material has `object_space_normals`.
    normal,
    /// Red dims indirect light.
    occlusion,
    /// Emitted colour.
    emissive srgb,
    /// Changes about a half: red to lightness, blue to smoothness, and alpha and green to the normal's X and Y.
    detail,
    /// The mean direction that is not occluded, in the same space as `normal`. Indirect light comes from there.
    bent_normal,
    /// Alpha.
    specular,
    /// Colour. With [`Shading::SpecularColor`](crate::scene::Shading::SpecularColor), alpha multiplies smoothness.
    specular_color srgb,
    /// Red and green are a direction in tangent space, and blue is strength.
    anisotropy,
    /// Red.
    iridescence,
    /// Green picks from the film's range of thickness.
    iridescence_thickness,
    /// Red.
    clear_coat,
    /// Green.
    clear_coat_roughness,
    /// The coat's own normals, in tangent space.
    clear_coat_normal,
    /// Colour.
    sheen_color srgb,
    /// Alpha.
    sheen_roughness,
    /// Alpha.
    translucency,
    /// Colour.
    translucency_color srgb,
    /// Red.
    subsurface,
    /// Red.
    transmission,
    /// Green.
    thickness,
    /// Red and green are a shift to the right and up, about a half. Blue is blur, and alpha scales both.
    distortion,
    /// The weights of a [`Terrain`](crate::scene::Terrain)'s four layers. Only their proportions count.
    terrain_control,
    /// Colour of its first layer.
    terrain_color_0 srgb,
    /// Colour of its second layer.
    terrain_color_1 srgb,
    /// Colour of its third layer.
    terrain_color_2 srgb,
    /// Colour of its fourth layer.
    terrain_color_3 srgb,
    /// Normals of its first layer, in tangent space.
    terrain_normal_0,
    /// Normals of its second layer, in tangent space.
    terrain_normal_1,
    /// Normals of its third layer, in tangent space.
    terrain_normal_2,
    /// Normals of its fourth layer, in tangent space.
    terrain_normal_3,
    /// A colour for the material's own shaders, as `MAP_SHADER_COLOR_0`.
    shader_color_0 srgb,
    /// Another.
    shader_color_1 srgb,
    /// Any other values for them, as `MAP_SHADER_DATA_0`.
    shader_data_0,
    /// More.
    shader_data_1,
}

impl Maps {
    pub(crate) fn present(&self) -> impl Iterator<Item = Map> + use<> {
        self.all().into_iter().flatten()
    }

    /// A bit for each map that is set and passes a test.
    pub(crate) fn bits(&self, test: impl Fn(Map) -> bool) -> u64 {
        (0..).zip(self.all()).map(|(bit, map)| u64::from(map.is_some_and(&test)) << bit).sum()
    }

    pub(in crate::scene) fn validate(&self) -> Result<()> {
        let count = self.present().count();
        ensure!(count <= MAX_MAPS, Limit, "a material has at most {MAX_MAPS} maps, not {count}");
        for map in self.present() {
            ensure!(map.uv_set < 2, Scene, "a map uses texture coordinate set {}; there are two", map.uv_set);
            ensure!(map.transform.is_finite(), Scene, "a map's transform is not finite");
        }
        Ok(())
    }
}
