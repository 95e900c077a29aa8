//! Shader code: compiling it, reflecting it, and specialising it for one pipeline.

pub(super) mod flow;
pub(super) mod fold;
pub(super) mod glsl;
pub(super) mod multiview;
pub(super) mod prune;
pub(super) mod shader;
pub(super) mod variant;
pub(super) mod words;
