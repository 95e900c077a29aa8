//! The `lightloop` command, and the files that it reads and writes.

mod bench;
mod config;
mod files;
mod import;
mod render;
#[path = "../support/mod.rs"]
mod support;
mod volumes;
