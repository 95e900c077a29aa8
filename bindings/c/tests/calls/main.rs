//! The C functions, called as C would: against the Rust library's own pictures, and with bad arguments.

#![allow(clippy::undocumented_unsafe_blocks, reason = "every pointer is null or to a live value")]

#[macro_use]
mod support;

mod editing;
mod errors;
mod files;
mod host;
mod pictures;
