use glam::{Affine3A, Vec2, Vec4};

use crate::{
    Result,
    error::ensure,
    scene::{
        Handle, Material, Mesh,
        checks::{check_amount, check_unit},
    },
};

/// A mesh placed in the world with a material.
///
/// Instances that share a mesh and a material are one draw, whatever their overrides.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Instance {
    /// The geometry.
    pub mesh: Handle<Mesh>,
    /// The surface.
    pub material: Handle<Material>,
    /// Placement. It may scale unevenly and mirror.
    pub world_from_mesh: Affine3A,
    /// A bit for each layer that the instance is on. Views and draw filters select by layer.
    pub layers: u32,
    /// It is lit only by lights whose `layers` share a bit with this. At least one must be set.
    pub light_layers: u8,
    /// It is marked only by decals whose `layers` share a bit with this.
    pub decal_layers: u8,
    /// Whether it casts shadows.
    pub casts_shadows: bool,
    /// Whether shadows fall on it.
    pub receives_shadows: bool,
    /// Whether it stands still, and so is part of a bake. One whose mesh has a skin or morph targets never is.
    pub is_static: bool,
    /// Replaces the material's base colour factor.
    pub color: Option<Vec4>,
    /// Replaces a masked material's cutoff.
    pub alpha_cutoff: Option<f32>,
    /// A scale and an offset for its first texture coordinates. Displacement does not use them.
    pub tiling: Option<[Vec2; 2]>,
}

impl Instance {
    /// An instance on the first layer, with no overrides.
    pub fn new(mesh: Handle<Mesh>, material: Handle<Material>, world_from_mesh: Affine3A) -> Self {
        Self {
            mesh,
            material,
            world_from_mesh,
            layers: 1,
            light_layers: 1,
            decal_layers: 1,
            casts_shadows: true,
            receives_shadows: true,
            is_static: true,
            color: None,
            alpha_cutoff: None,
            tiling: None,
        }
    }

    pub(crate) fn is_mirrored(&self) -> bool {
        self.world_from_mesh.matrix3.determinant() < 0.0
    }

    pub(crate) fn greatest_scale(&self) -> f32 {
        [0, 1, 2].map(|axis| self.world_from_mesh.matrix3.col(axis).length()).into_iter().fold(0.0, f32::max)
    }

    pub(crate) fn scale_and_offset(&self) -> [f32; 4] {
        bytemuck::cast(self.tiling.unwrap_or([Vec2::ONE, Vec2::ZERO]))
    }

    pub(in crate::scene) fn validate(&self) -> Result<()> {
        ensure!(self.world_from_mesh.is_finite(), Scene, "an instance's transform is not finite");
        ensure!(Vec4::from(self.scale_and_offset()).is_finite(), Scene, "an instance's tiling is not finite");
        ensure!(self.light_layers != 0, Scene, "an instance must be on at least one light layer");
        check_unit("an instance's colour", self.color.unwrap_or_default().as_ref())?;
        check_amount("an instance's alpha cutoff", self.alpha_cutoff.as_slice())
    }
}
