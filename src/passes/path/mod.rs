//! The path tracer. `wavefront` follows paths for both pictures and bakes; `picture` sums a view's samples from frame to
//! frame, and `denoise` filters them. `shortcuts` says where a scene is not drawn as it really is.

mod denoise;
mod picture;
mod shortcuts;
mod wavefront;

pub use self::picture::trace;
pub(crate) use self::wavefront::{Start, Wavefront};
