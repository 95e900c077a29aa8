//! Meshes, how they are made and posed, their instances and bounds, and debug lines.

pub(super) mod bounds;
pub(super) mod box_tree;
pub(super) mod instance;
pub(super) mod levels;
pub(super) mod line;
pub(super) mod mesh;
pub(super) mod pose;
mod shapes;
mod simplify;
mod tangents;
