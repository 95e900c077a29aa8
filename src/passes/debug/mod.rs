mod count_lights;
mod gizmos;
mod views;

pub(crate) use self::{
    count_lights::count_lights,
    gizmos::gizmos,
    views::{heat_map, show_gbuffer},
};
