//! Files that hold one thing: an image, a light profile, a colour table or a bake.

mod bake_file;
mod cube;
pub(super) mod ies;
pub(super) mod images;

pub use self::{cube::load_cube, ies::load_ies};
