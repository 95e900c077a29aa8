//! The passes that pipelines are made of. Each is a function that adds work to a [`Frame`].

mod debug;
mod frame;
mod geometry;
mod light_list;
mod post;
mod shading;

pub(crate) use self::{
    debug::{count_lights, gizmos, heat_map, inspect_pixel, show_gbuffer},
    frame::{CustomPass, Reports, Surfaces, ViewMemory, World},
    geometry::normals,
    post::{Output, clear, resolve, single_sampled_depth},
};
pub use self::{
    frame::{Frame, Point, Target},
    geometry::{DrawSet, GBuffer, depth_prepass, gbuffer},
    light_list::{LightLists, light_lists},
    post::copies,
    shading::{deferred_lighting, forward_opaques, sky},
};
