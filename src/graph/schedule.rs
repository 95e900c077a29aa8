//! Orders a frame's passes into *waves*. No pass of a wave depends on another, so one barrier serves them all and a GPU
//! can run them together. It is pure data: nothing here calls Vulkan.
//!
//! This is list scheduling, as soon as possible: a pass goes in the wave after the last one that holds a pass that it
//! conflicts with. Passes never move out of their *segment*, a run of passes on one lane. A segment also ends where
//! graphics first needs what compute is making, since moving that pass up would move the wait up with it.

use ash::vk::ImageLayout;

use super::plan::{Lane, Use};

/// What scheduling knows of a pass.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub lane: Lane,
    pub uses: &'a [Use],
    /// Whether it has a wave to itself, with every earlier pass before it and every later one after.
    pub is_fence: bool,
}

/// What the passes so far have done to a resource. Each number is the first wave that is clear of them.
#[derive(Clone, Copy, Default)]
struct Seen {
    layout: ImageLayout,
    for_reading: usize,
    for_writing: usize,
    after_compute: usize,
}

/// The numbers of the passes in each wave. They use resources below `resources`.
pub(super) fn waves<'a>(passes: impl Iterator<Item = Node<'a>>, resources: usize) -> Vec<Vec<usize>> {
    let (mut waves, mut seen) = (Vec::<Vec<usize>>::new(), vec![Seen::default(); resources]);
    // The first wave of this segment, and the waves whose compute work graphics has waited for.
    let (mut segment, mut joined, mut lane) = (0, 0, Lane::Graphics);
    for (number, pass) in passes.enumerate() {
        let joins = pass.lane == Lane::Graphics && pass.uses.iter().any(|it| seen[it.resource].after_compute > joined);
        if joins {
            joined = waves.len();
        }
        if joins || pass.is_fence || pass.lane != lane {
            (segment, lane) = (waves.len(), pass.lane);
        }
        // A change of layout rewrites the image.
        let changes = |used: &Use, seen: &Seen| used.scope.writes() || used.layout != seen.layout;
        let wave = pass.uses.iter().fold(segment, |wave, used| {
            let seen = &seen[used.resource];
            wave.max(if changes(used, seen) { seen.for_writing } else { seen.for_reading })
        });
        for used in pass.uses {
            let seen = &mut seen[used.resource];
            if changes(used, seen) {
                // The wave's barrier makes a transition, so other readers can share the wave.
                seen.for_reading = wave + usize::from(used.scope.writes());
            }
            (seen.layout, seen.for_writing) = (used.layout, seen.for_writing.max(wave + 1));
            if lane == Lane::Compute {
                seen.after_compute = seen.for_writing;
            }
        }
        waves.resize_with(waves.len().max(wave + 1), Vec::new);
        waves[wave].push(number);
        if pass.is_fence {
            segment = waves.len();
        }
    }
    waves
}

/// All that the passes of a wave do, as if they were one.
pub(super) fn merged<'a>(uses: impl Iterator<Item = &'a Use>) -> Vec<Use> {
    let mut all = Vec::<Use>::new();
    for used in uses {
        match all.iter_mut().find(|it| it.resource == used.resource) {
            Some(shared) => shared.scope = shared.scope.union(used.scope),
            None => all.push(*used),
        }
    }
    all
}
