//! Emitters of particles.

mod edits;
pub(super) mod emitter;
