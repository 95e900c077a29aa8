//! From radiance to the target.
//!
//! `lens` filters one camera's radiance. `develop` meters it and makes bloom. `resolve` then exposes, grades and tone
//! maps it in the one draw that reaches the target, unless FXAA, SMAA or scaling needs display colours first.

mod develop;
mod lens;
mod marks;
mod mirror_images;
mod resolve;

pub(crate) use self::{
    lens::{Lens, lens_effects},
    marks::{Marks, marks},
    resolve::{Ending, Output, encodes_srgb, resolve},
};
pub use super::copies::copies;
use super::copies::filter;
