//! Shades a few sources in place of all that reach a point.
//!
//! `plan` decides where, and readies the light tree. `screen` samples and filters for the surfaces in depth; any other
//! point samples as it is shaded, with the same code (`lib/samples.glsl`).

mod plan;
mod screen;

pub(crate) use self::plan::{Sampler, Scope};
pub use self::screen::{Sampled, sample};
