//! The passes that draw opaque surfaces without lighting them: depth, the G-buffer and motion vectors.

mod depth_prepass;
mod draw_set;
mod gbuffer;
mod motion;
mod occlusion;
mod pyramid;
mod select;

pub use self::{
    depth_prepass::{Opaques, depth_prepass, needs_prepass, prepass, without_prepass},
    draw_set::DrawSet,
    gbuffer::{GBuffer, gbuffer, gbuffer_for_depth, side_gbuffer},
    motion::motion,
};
pub(crate) use self::{
    draw_set::Command,
    gbuffer::writes_emission,
    pyramid::{Extreme, depth_pyramid},
    select::choose_levels,
};
