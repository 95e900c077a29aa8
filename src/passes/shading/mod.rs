mod bindings;
mod classify;
mod deferred;
mod forward;
mod sky;

pub(crate) use self::classify::classify_tiles;
pub use self::{deferred::deferred_lighting, forward::forward_opaques, sky::sky};
