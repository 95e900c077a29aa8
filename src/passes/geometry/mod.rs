//! The passes that find opaque surfaces without lighting them: depth, the G-buffer and motion vectors.

mod decal_buffer;
mod depth_prepass;
mod depths;
mod draw_set;
mod gbuffer;
mod motion;
mod occlusion;
mod primary_rays;
mod pyramid;
mod select;

pub use self::{
    decal_buffer::DecalBuffer,
    depth_prepass::{Opaques, depth_prepass, needs_prepass, prepass, visibility, without_prepass},
    depths::Depths,
    draw_set::DrawSet,
    gbuffer::{GBuffer, gbuffer, gbuffer_for_depth, side_gbuffer},
    motion::motion,
};
pub(crate) use self::{
    decal_buffer::bind_decal_buffer,
    depths::is_seen_by_its_alpha,
    draw_set::Command,
    gbuffer::writes_emission,
    motion::{fleeting_pixels, previous_positions},
    primary_rays::PrimaryHits,
    pyramid::{Extreme, depth_pyramid},
    select::choose_levels,
};
