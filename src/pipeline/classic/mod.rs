//! The classic ways to light a scene, to measure the light lists against.
//!
//! They give direct light from points, spots and directional lights to opaque surfaces, with the same BSDFs as the rest.
//! They use nothing but the public API, which `tests/public_api.rs` holds them to.

mod light_volumes;
mod multi_pass;
mod per_object;
mod scope;
mod touching;

pub use self::{light_volumes::light_volumes, multi_pass::multi_pass, per_object::per_object};
