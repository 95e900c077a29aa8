//! Ray tracing, for any pass: traced shadows, sampled light and bakes all use it.
//!
//! [`Tracer`] brings the ray scene (`resident/ray_scene/`) up to date and binds it. `ray/trace.glsl` then offers
//! `trace_visibility` and `trace_closest`, which are ray queries where the device has them.

mod attempts;
mod effort;
mod hits;
mod tracer;

pub(crate) use self::{
    attempts::Attempts,
    effort::Effort,
    hits::{Hits, hit_maps, indexed_textures},
    tracer::{PERIOD, TracedSun, Tracer, Tracers},
};
use super::Frame;
use crate::{Error, graph::Program};

impl Frame<'_> {
    /// For a custom compute pass on the graphics queue: binds what `ray/trace.glsl` and `ray/hit_surface.glsl` declare.
    ///
    /// The frame fails if the scene is too large to trace.
    pub fn bind_rays(&mut self, program: Program) -> Program {
        let tracer = Tracer::new(self, Hits::Surfaces);
        if tracer.is_none() {
            self.graph.fail(Error::Limit("the scene is too large to trace; see limits.bvh_mib".into()));
        }
        let program = Tracer::bind(tracer.as_ref(), self, program, Tracers::Pass);
        Tracer::bind_surfaces(self, program)
    }
}
