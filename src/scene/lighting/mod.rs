//! Lights and what shapes their beams, indirect light, and the fog that they shine through.

pub(super) mod density;
mod edits;
pub(super) mod indirect;
pub(super) mod light;
pub(super) mod pattern;
pub(super) mod photometry;
pub(super) mod planar;
pub(crate) mod spheres;
