//! Scene and camera to sorted visible sets, on the CPU with rayon.

mod frustum;
mod instances;
mod lights;

pub use self::instances::{DrawFilter, SortOrder};
pub(crate) use self::{
    frustum::{Extent, Frustum},
    instances::{Batch, DrawList, VisibleInstance, cull_instances},
    lights::{LightQuery, SKY_SUN, VisibleLights, cull_lights},
};
