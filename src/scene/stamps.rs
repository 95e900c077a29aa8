//! When each slot of a table last changed, so that any number of readers can ask what is new to them.

use std::ops::Range;

/// Slots under one summary stamp. Finding changes among a million slots reads 4,096 of those.
pub(crate) const CHUNK: usize = 256;

/// The revisions at which one chunk's slots last changed.
#[derive(Clone)]
pub(crate) struct Stamps {
    /// No slot's is before the first or after the second.
    span: [u64; 2],
    slots: [u64; CHUNK],
}

impl Default for Stamps {
    fn default() -> Self {
        Self { span: [0; 2], slots: [0; CHUNK] }
    }
}

impl Stamps {
    pub fn at(&self, offset: usize) -> u64 {
        self.slots[offset]
    }

    pub fn touch(&mut self, offset: usize, revision: u64) {
        (self.slots[offset], self.span[1]) = (revision, revision);
    }

    /// Worth calling after many changes: a chunk that has changed all through is then not read slot by slot.
    pub fn summarize(&mut self) {
        self.span[0] = self.slots.iter().copied().min().unwrap_or(0);
    }
}

/// The runs of slots that changed after `revision`, given every chunk in order.
pub(crate) fn runs_since<'a>(chunks: impl Iterator<Item = &'a Stamps>, revision: u64) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    let mut add = |slots: Range<usize>| match runs.last_mut() {
        Some(run) if run.end == slots.start => run.end = slots.end,
        _ => runs.push(slots),
    };
    for (first, stamps) in (0..).step_by(CHUNK).zip(chunks).filter(|(_, it)| it.span[1] > revision) {
        if stamps.span[0] > revision {
            add(first..first + CHUNK);
        } else {
            (first..).zip(&stamps.slots).filter(|(_, at)| **at > revision).for_each(|(slot, _)| add(slot..slot + 1));
        }
    }
    runs
}
