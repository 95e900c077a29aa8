//! The `lightloop` command, and the files that it reads and writes.

mod animation;
mod bake;
mod bench;
mod check;
mod config;
mod drawing;
mod files;
mod film;
mod formats;
mod geometry;
mod gltf_schema;
mod honesty;
mod import;
mod mutation;
mod outputs;
mod paths;
mod pointers;
mod released;
mod render;
mod sampling;
mod silence;
mod suite;
#[path = "../support/mod.rs"]
mod support;
mod volumes;
