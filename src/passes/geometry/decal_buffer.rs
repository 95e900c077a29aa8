//! The decal buffer, as the passes that evaluate materials read it. `decal::buffer` draws it.

use crate::graph::{ImageId, Program, Resource};

const NAMES: [&str; 4] = ["decal_color", "decal_tilt", "decal_finish", "decal_emission"];

/// What decals do to the opaque surface at each pixel. The default is nothing.
// The parts of a `DecalLayer`. There is emission only if a decal in sight has some.
#[derive(Clone, Copy, Debug, Default)]
pub struct DecalBuffer(pub(crate) [Option<ImageId>; 4]);

impl DecalBuffer {
    pub(crate) fn emits(&self) -> bool {
        self.0[3].is_some()
    }

    /// Makes a program that evaluates opaque materials apply the decals.
    pub(crate) fn bind(&self, program: Program) -> Program {
        (NAMES.into_iter().zip(self.0))
            .fold(program, |program, (name, image)| program.bind(name, image))
            .constant("BUFFERED_DECALS", self.0[0].is_some())
            .constant("DECAL_EMISSION", self.emits())
    }
}

/// Gives `lib/material.glsl` something to bind, where the program has not asked for decals.
pub(crate) fn bind_decal_buffer(program: Program) -> Program {
    NAMES.into_iter().fold(program, |program, name| program.bind_default(name, Resource::Placeholder))
}
