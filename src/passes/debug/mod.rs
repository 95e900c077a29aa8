mod count_lights;
mod gizmos;
mod inspect_pixel;
mod screen;
mod views;

pub(crate) use self::{
    count_lights::count_lights,
    gizmos::gizmos,
    inspect_pixel::inspect_pixel,
    screen::{show_depth_pyramid, show_levels, show_overdraw, show_values},
    views::{heat_map, show_gbuffer, show_shadows, show_tile_classes, show_traced},
};
