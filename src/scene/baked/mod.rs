//! Light that was worked out beforehand: lightmaps, whole bakes, and how they are attached to a scene.

mod attach;
pub(crate) mod bake;
pub(crate) mod keys;
pub(crate) mod lightmap;

pub(crate) use self::attach::{Attached, Lit};
