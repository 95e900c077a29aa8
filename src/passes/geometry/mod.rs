mod depth_prepass;
mod draw_set;
mod gbuffer;
mod occlusion;

pub(crate) use self::gbuffer::normals;
pub(super) use self::gbuffer::writes_emission;
pub use self::{
    depth_prepass::depth_prepass,
    draw_set::DrawSet,
    gbuffer::{GBuffer, gbuffer},
};
