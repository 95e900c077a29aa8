mod count_lights;
mod gizmos;
mod inspect_pixel;
mod views;

pub(crate) use self::{
    count_lights::count_lights,
    gizmos::gizmos,
    inspect_pixel::inspect_pixel,
    views::{heat_map, show_gbuffer, show_shadows, show_tile_classes, show_traced},
};
