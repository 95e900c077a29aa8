//! Buffers, images and acceleration structures, and their memory.

pub(super) mod buffer;
pub(super) mod image;
pub(super) mod memory;
pub(super) mod structure;
