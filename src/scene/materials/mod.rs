//! What surfaces look like: materials, their layers, maps and textures, and decals.

pub(super) mod decal;
pub(super) mod draw_state;
pub(super) mod layers;
pub(super) mod maps;
pub(super) mod material;
pub(super) mod texture;
mod validation;
