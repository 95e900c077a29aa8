mod deferred;
mod forward;
mod sky;

pub use self::{deferred::deferred_lighting, forward::forward_opaques, sky::sky};
