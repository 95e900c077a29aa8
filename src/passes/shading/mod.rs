mod bindings;
mod classify;
mod deferred;
mod forward;
mod sky;
mod subsurface;

pub(crate) use self::{classify::classify_tiles, subsurface::SplitDiffuse};
pub use self::{deferred::deferred_lighting, forward::forward_opaques, sky::sky, subsurface::subsurface_scattering};
