//! The passes that pipelines are made of.
//!
//! A pass is a function that takes a [`Frame`] and what it reads, and returns what it makes. One that has nothing to do
//! declares nothing, and returns a value that says so. [`pipeline::deferred`](crate::pipeline::deferred) shows them all.

pub(crate) mod bake;
mod bands;
mod cache;
pub(crate) mod ceilings;
mod contents;
mod copies;
pub(crate) mod debug;
pub mod decal;
mod denoise;
pub(crate) mod environment;
pub mod fog;
mod frame;
pub mod geometry;
mod history;
pub mod indirect;
mod levels;
pub(crate) mod light_bvh;
pub mod light_list;
mod lighting;
mod pairing;
mod particles;
pub mod path;
pub mod post;
mod previous;
pub(crate) mod promised;
mod ray;
mod reports;
pub mod sampling;
mod scene_bounds;
pub mod shading;
pub mod shadow;
pub(crate) mod shadow_map;
pub mod transparent;
mod view_record;
mod visible;
mod warm_up;

pub(crate) use self::{
    bands::{Bands, RAY_WORK},
    cache::Cache,
    copies::{
        blend_image, clear, color_pyramid, copy_of, copy_of_depth, finished_color, pyramid_of, resolved,
        single_sampled_color, single_sampled_depth,
    },
    frame::{CustomPass, Declare, Exposing, Setup, Surfaces, Tools, World},
    history::{Continuity, Moment, Past},
    pairing::Pairing,
    post::Output,
    promised::Promised,
    reports::{ListLengths, RayReport, Reports, ViewMemory},
    warm_up::{Shown, WarmUp},
};
pub use self::{
    frame::{Frame, Point, Target},
    geometry::{DrawSet, GBuffer},
    light_list::LightLists,
};
