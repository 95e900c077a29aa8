//! The built-in pipelines, each one short list of passes. A custom pipeline is a function like these.

mod after_opaques;
pub(crate) mod canvas;
pub(crate) mod capture;
pub mod classic;
mod deferred;
pub(crate) mod export;
mod forward;
mod inspect;
mod path_traced;
pub(crate) mod stack;

pub use self::{after_opaques::after_opaques, deferred::deferred, forward::forward, path_traced::path_traced};
pub use crate::cull::{DrawFilter, SortOrder};
