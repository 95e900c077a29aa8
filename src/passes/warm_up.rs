//! A frame that is declared only to find the pipelines that it needs.

use super::light_bvh::Scope;
use crate::{
    resident::{MaterialState, Materials},
    scene::SurfaceKind,
};

/// What such a frame supposes. In all of them, every instance has just moved.
#[derive(Clone, Copy)]
pub(crate) struct WarmUp {
    pub shown: Shown,
    /// Where lights are sampled, if the settings leave that open.
    pub scope: Scope,
}

/// Which materials are in sight, besides the opaque ones that are lit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shown {
    All,
    NoOthers,
    /// Those with this state that are unlit, or that are not.
    Only(MaterialState, bool),
}

impl Shown {
    /// `None` for a material that is always in sight.
    pub fn only(materials: &Materials, slot: usize) -> Option<Self> {
        let (state, is_unlit) = (materials.states[slot], materials.is_unlit(slot));
        let state = MaterialState { texture_set: 0, queue: 0, ..state };
        (state.kind != SurfaceKind::Opaque || is_unlit).then_some(Self::Only(state, is_unlit))
    }
}

impl WarmUp {
    pub fn shows(&self, materials: &Materials, slot: u32) -> bool {
        self.shown == Shown::All || Shown::only(materials, slot as usize).is_none_or(|own| own == self.shown)
    }
}
