//! The C library. `include/lightloop.h` is made from these files, comments and all, and `tests/header.rs` holds it to them.
//!
//! Every function has one safety rule, which the header gives: its pointers are null or point to what their types say.

#![allow(non_camel_case_types, reason = "they are C's names")]
#![allow(clippy::missing_safety_doc, reason = "the rule is the same for all")]

mod arguments;
mod device;
mod frames;
mod geometry;
mod lights;
mod log;
mod materials;
mod objects;
mod renderer;
mod reports;
mod scene;
mod status;
mod version;
mod views;

pub use self::{
    device::*, frames::*, geometry::*, lights::*, log::*, materials::*, renderer::*, reports::*, scene::*, status::*,
    version::*, views::*,
};
