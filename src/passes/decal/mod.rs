//! Decals. Opaque surfaces read them from a buffer that is drawn after the depth prepass; transparent ones find the
//! boxes in their clusters. Both sample the boxes' maps from one atlas, so any number of boxes is one draw.

mod atlas;
mod boxes;
mod buffer;

pub use self::{
    boxes::{BoxDecals, boxes},
    buffer::buffer,
};
pub use super::geometry::DecalBuffer;
