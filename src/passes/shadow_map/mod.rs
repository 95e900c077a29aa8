//! The choice between shadow maps and rays for each light, and the maps.
//!
//! `plan` makes that choice. `cascades` and `faces` aim the maps' cameras, and `atlas` finds each a place. A tile is known
//! by its camera and size, so it is drawn again only when they or its casters change.

mod atlas;
mod cascades;
mod faces;
mod maps;
mod plan;

use self::atlas::Atlas;
pub(crate) use self::{
    faces::CUBE_FACES,
    plan::{Allotment, Placed},
};
pub use self::{
    maps::{Shadows, maps},
    plan::{ShadowPlan, plan},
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
    /// Whether it has only the casters that rays cannot see.
    is_partial: bool,
}

const GUARD_TEXELS: f32 = SHADOW_GUARD_TEXELS as f32;
