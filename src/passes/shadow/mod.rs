//! Shadows, from maps and from rays.
//!
//! `plan` decides which lights get which. For maps, `cascades` and `faces` aim the cameras and `atlas` finds each a place.
//! A tile is known by its camera and size, so it is drawn again only when they or its casters change. For rays, `tracer`
//! has the casters, and `trace` shadows the surfaces in depth.

mod atlas;
mod cascades;
mod faces;
mod filter;
mod maps;
mod plan;
mod sun_mask;
mod trace;
mod tracer;

use self::atlas::Atlas;
pub(crate) use self::{
    faces::CUBE_FACES,
    filter::{Filter, Signal},
    plan::{Allotment, Placed},
    trace::{Effort, Traced, trace_all},
    tracer::{PERIOD, Tracer, Tracers},
};
pub use self::{
    maps::{Shadows, maps},
    plan::{ShadowPlan, plan},
    sun_mask::sun_mask,
    trace::trace,
};
use crate::{cull::Frustum, gpu::shared::SHADOW_GUARD_TEXELS, scene::Shadow};

/// A camera to draw shadow casters from, and the side of its tile in texels.
#[derive(Clone, Copy, Debug)]
struct Map {
    frustum: Frustum,
    size: u32,
    /// For a cascade, the view depth up to which it serves.
    reach: f32,
    /// Its light's.
    shadow: Shadow,
}

const GUARD_TEXELS: f32 = SHADOW_GUARD_TEXELS as f32;
