//! An image that transparent surfaces are drawn into, and what lights them.

use crate::{
    graph::{ImageId, Program},
    passes::{Frame, fog::FogVolume, geometry::Depths, lighting::Lighting},
};

#[derive(Clone, Copy)]
pub(super) struct Layer<'a> {
    pub color: ImageId,
    pub depth: ImageId,
    pub lighting: &'a Lighting,
    pub fog: &'a FogVolume,
    pub depths: &'a Depths,
}

impl Layer<'_> {
    /// Binds what `transparent/shade.glsl` declares.
    pub fn program(&self, frame: &mut Frame, shaders: &[&str]) -> Program {
        let program = frame.program(shaders).bind("opaque_depth", self.depths.opaque).constant("EMISSION", true);
        let program = self.lighting.bind(frame, self.lighting.lists.decals.bind(program));
        self.fog.bind(frame, program)
    }
}
