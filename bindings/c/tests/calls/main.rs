//! The C functions, called as C would: against the Rust library's own pictures, and with bad arguments.

#![allow(clippy::undocumented_unsafe_blocks, reason = "every pointer is null or to a live value")]
#![allow(clippy::needless_update, reason = "`c!` ends in zeros, as C does, even when every field is given")]

#[macro_use]
mod support;

mod editing;
mod errors;
mod files;
mod host;
mod pictures;
