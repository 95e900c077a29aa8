//! Scene and camera to sorted visible sets, on the CPU with rayon.

mod blocks;
mod draw_list;
mod frustum;
mod instances;
mod lights;
mod visible_lights;

pub use self::draw_list::{DrawFilter, SortOrder};
pub(crate) use self::{
    blocks::{Blocks, GONE, Standing},
    draw_list::{Batch, DrawList},
    frustum::{Extent, Frustum},
    instances::{Crowd, InstanceKey, VisibleInstance, VisibleInstances, cull_instances, instance_standing},
    lights::{Grouping, LightKey, LightQuery, cull_lights, light_standing},
    visible_lights::{SKY_SUN, VisibleLights},
};
