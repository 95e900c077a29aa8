//! Shadows, from maps and from rays.
//!
//! [`plan`] decides which lights get which, and [`maps`] draws the maps. [`sun_mask`] and [`trace`] then shadow the surfaces in depth.

mod sun_mask;
mod trace;

pub(crate) use self::trace::{Sources, Traced, trace_some};
pub use self::{sun_mask::sun_mask, trace::trace};
pub use super::{
    lighting::Shares,
    shadow_map::{ShadowPlan, Shadows, maps, plan},
};
