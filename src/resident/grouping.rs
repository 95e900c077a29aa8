//! Keeps a table's blocks for culling good enough as its items change.

use std::ops::Range;

use super::background::Background;
use crate::cull::Blocks;

/// Fewer items than this are quicker to test one by one.
pub(super) const MANY: usize = 8192;

/// The frames with few changes after which blocks are made again, if many items have strayed from them.
const QUIET_FRAMES: u32 = 8;

pub(super) struct Grouping<K> {
    /// `None` while there are few items, or too many have changed.
    pub blocks: Option<Blocks<K>>,
    /// The slots that there were when blocks were last made.
    made_for: usize,
    quiet_for: u32,
    /// Blocks in the making, and what has changed since they were begun.
    better: Background<Blocks<K>>,
    missed: Vec<Range<usize>>,
}

/// What the GPU's copy of the blocks needs.
pub(super) enum Regrouped {
    Afresh,
    /// The places among the members that have been left.
    Left(Vec<usize>),
}

impl<K> Default for Grouping<K> {
    fn default() -> Self {
        Self { blocks: None, made_for: 0, quiet_for: 0, better: Background::default(), missed: Vec::new() }
    }
}

impl<K: radsort::Key + PartialEq + Send + Sync + 'static> Grouping<K> {
    /// Takes in a frame's changes. `recipe` copies what blocks are made from, for another thread if they can wait.
    pub fn follow<Make: FnOnce() -> Blocks<K> + Send + 'static>(
        &mut self,
        slot_count: usize,
        changed: impl Iterator<Item = Range<usize>> + Clone,
        recipe: impl FnOnce() -> Make,
    ) -> Regrouped {
        if slot_count >= MANY && slot_count > 2 * self.made_for {
            *self = Self { blocks: Some(recipe()()), made_for: slot_count, ..Self::default() };
            return Regrouped::Afresh;
        }
        let changes: usize = changed.clone().map(|run| run.len()).sum();
        self.quiet_for = if changes > slot_count / 64 { 0 } else { self.quiet_for.saturating_add(1) };
        if !self.better.is_idle() {
            self.missed.extend(changed.clone());
        }
        if let Some(mut better) = self.better.take_finished() {
            if self.missed.iter().map(Range::len).sum::<usize>() <= slot_count / 16 {
                better.loosen(self.missed.drain(..).flatten());
                self.blocks = Some(better);
                return Regrouped::Afresh;
            }
            self.missed.clear();
        }
        self.blocks.take_if(|blocks| changes.max(blocks.strays) > slot_count / 8);
        let left = self.blocks.as_mut().map_or(Vec::new(), |blocks| blocks.loosen(changed.flatten()));
        let is_due = slot_count >= MANY && self.blocks.as_ref().is_none_or(|it| it.strays > slot_count / 32);
        if is_due && self.quiet_for >= QUIET_FRAMES && self.better.is_idle() {
            (self.made_for, self.quiet_for) = (slot_count, 0);
            self.better.start(recipe());
        }
        Regrouped::Left(left)
    }
}
