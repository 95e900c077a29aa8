//! What the left eye of a stereo view finds or makes for both.
//!
//! Each eye is declared as a frame of its own, so passes need know nothing of stereo. The right one takes over the left's
//! visible sets and draw commands, which is what lets the graph join their draws.

use std::collections::HashMap;

use super::{DrawSet, particles::OrderedParticles, shadow_map::Allotment};
use crate::{
    cull::{DrawFilter, Frustum, VisibleInstances, VisibleLights},
    graph::{BufferId, ImageId},
    scene::{Handle, Material},
};

/// The default is for a view with no eyes.
#[derive(Default)]
pub(crate) struct Pairing {
    pub(super) eye: Option<usize>,
    /// A frustum round both eyes.
    pub(super) outlook: Option<Frustum>,
    /// The right eye's uniform and depth, if the left's prepass may draw it too.
    pub(crate) partner: Option<(BufferId, ImageId)>,
    pub(super) found: Option<(VisibleInstances, VisibleLights)>,
    pub(super) particles: HashMap<u32, OrderedParticles>,
    pub(super) maps: Option<Allotment>,
    pub(super) exposure: Option<BufferId>,
    sets: Vec<(Recipe, DrawSet)>,
}

/// What a draw set was made from.
#[derive(PartialEq)]
pub(super) enum Recipe {
    /// These slots, or else all that are in sight.
    Sorted(Option<Vec<u32>>, DrawFilter, Option<Handle<Material>>),
    /// The commands of another.
    Levels(BufferId),
    /// The same. It is in both eyes' depth.
    Unoccluded(BufferId),
}

impl Pairing {
    /// For the left eye.
    pub fn new(outlook: Frustum) -> Self {
        Self { eye: Some(0), outlook: Some(outlook), ..Self::default() }
    }

    pub fn outlook(&self) -> Option<Frustum> {
        self.outlook
    }

    pub(super) fn is_left(&self) -> bool {
        self.eye == Some(0)
    }

    /// The set that the left eye made in this way. It takes its own sorted ones again too, or it would have two to the right's one.
    pub(super) fn set(&self, recipe: &Recipe) -> Option<DrawSet> {
        let may_reuse = self.eye == Some(1) || matches!(recipe, Recipe::Sorted(..));
        self.sets.iter().find(|(made, _)| may_reuse && made == recipe).map(|(_, set)| set.clone())
    }

    pub(super) fn keep(&mut self, recipe: Recipe, set: DrawSet) -> DrawSet {
        self.sets.extend(self.is_left().then(|| (recipe, set.clone())));
        set
    }
}
