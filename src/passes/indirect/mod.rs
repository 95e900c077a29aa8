//! Indirect light in screen space: ambient occlusion and reflections.

mod ambient_occlusion;
mod reflections;

pub use self::{ambient_occlusion::ambient_occlusion, reflections::reflections};
