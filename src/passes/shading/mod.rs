//! The passes that light opaque surfaces, and the sky behind them.

mod classify;
mod deferred;
mod forward;
mod sky;
mod subsurface;

pub(crate) use self::{classify::classify_tiles, forward::forward_program};
pub use self::{
    deferred::deferred,
    forward::{forward, forward_only},
    sky::sky,
    subsurface::{SplitDiffuse, subsurface},
};
pub use super::lighting::Lighting;
