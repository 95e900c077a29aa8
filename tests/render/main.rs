//! The library, rendering on a real device under validation.

mod accuracy;
#[cfg(feature = "glsl")]
mod custom;
mod decals;
mod faults;
mod host;
mod indirect;
mod inputs;
mod lights;
mod lists;
mod materials;
mod occlusion;
mod output;
mod retained;
mod scenes;
mod shadows;
#[path = "../support/mod.rs"]
mod support;
mod transparency;
mod views;
