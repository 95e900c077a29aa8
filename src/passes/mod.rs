//! The passes that pipelines are made of.
//!
//! A pass is a function that takes a [`Frame`] and what it reads, and returns what it makes. One that has nothing to do
//! declares nothing, and returns a value that says so. [`pipeline::deferred`](crate::pipeline::deferred) shows them all.

pub(crate) mod bake;
mod bands;
mod cache;
pub(crate) mod ceilings;
pub(crate) mod debug;
pub mod decal;
pub mod fog;
mod frame;
pub mod geometry;
mod history;
pub mod indirect;
mod levels;
pub mod light_list;
mod pairing;
mod particles;
pub mod post;
mod previous;
pub(crate) mod promised;
mod rehearsal;
mod released;
mod reports;
pub mod sampling;
mod scene_bounds;
pub mod shading;
pub mod shadow;
pub mod transparent;
mod view_record;
mod visible;

pub(crate) use self::{
    bands::{Bands, RAY_WORK},
    cache::Cache,
    frame::{CustomPass, Declare, Exposing, Setup, Surfaces, Tools, World},
    history::{Continuity, Moment, Past},
    pairing::Pairing,
    post::{Output, clear, single_sampled_depth},
    promised::Promised,
    rehearsal::{Rehearsal, Shown},
    reports::{ListLengths, RayReport, Reports, ViewMemory},
};
pub use self::{
    frame::{Frame, Point, Target},
    geometry::{DrawSet, GBuffer},
    light_list::LightLists,
    released::*,
};
