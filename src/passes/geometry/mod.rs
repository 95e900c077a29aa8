mod depth_prepass;
mod draw_set;
mod gbuffer;
mod motion;
mod occlusion;
mod pyramid;

pub(super) use self::gbuffer::writes_emission;
pub use self::{
    depth_prepass::depth_prepass,
    draw_set::DrawSet,
    gbuffer::{GBuffer, gbuffer},
    motion::motion_vectors,
};
pub(crate) use self::{
    draw_set::Command,
    gbuffer::side_gbuffer,
    pyramid::{Extreme, depth_pyramid},
};
