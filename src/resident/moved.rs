//! Which instances have moved since the last frame, and from where.

use std::ops::Range;

use glam::Affine3A;

use crate::scene::{Handle, Instance, Scene};

#[derive(Default)]
pub(crate) struct Moved {
    /// By slot.
    placements: Vec<Option<Placement>>,
    frame: u64,
    /// Whether any instance changed in this frame.
    pub any: bool,
}

#[derive(Clone, Copy)]
struct Placement {
    handle: Handle<Instance>,
    now: Affine3A,
    /// Where it was until that frame.
    before: Option<(u64, Affine3A)>,
}

impl Moved {
    pub(super) fn update(&mut self, scene: &Scene, changed: &[Range<usize>]) {
        (self.frame, self.any) = (self.frame + 1, !changed.is_empty());
        self.placements.resize(scene.instances.slot_count(), None);
        for slot in changed.iter().cloned().flatten() {
            let old = self.placements[slot].take();
            self.placements[slot] = scene.instances.entry_at(slot).map(|(handle, instance)| {
                let now = instance.world_from_mesh;
                let before = old.filter(|old| old.handle == handle && old.now != now).map(|old| (self.frame, old.now));
                Placement { handle, now, before }
            });
        }
    }

    /// Where an instance was in the last frame, if that is somewhere else.
    pub fn before(&self, slot: u32) -> Option<Affine3A> {
        let (frame, before) = self.placements[slot as usize].as_ref()?.before?;
        (frame == self.frame).then_some(before)
    }
}
