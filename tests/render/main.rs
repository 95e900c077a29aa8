//! The library, rendering on a real device under validation.

mod accuracy;
mod casters;
mod classic;
mod crowds;
#[cfg(feature = "glsl")]
mod custom;
mod decals;
mod display;
mod extent;
mod faults;
mod fog;
mod glows;
mod host;
mod indirect;
mod inputs;
mod lights;
mod lists;
mod materials;
mod minification;
mod occlusion;
mod ordering;
mod output;
mod panorama;
mod poses;
mod post;
mod retained;
mod sampled;
mod scenes;
mod shadows;
#[path = "../support/mod.rs"]
mod support;
mod temporal;
mod traced;
mod transparency;
mod views;
mod warm_up;
