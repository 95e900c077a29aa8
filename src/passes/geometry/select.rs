//! Narrows a draw set on the GPU.

use crate::{
    gpu::shared::{DrawCommand, MAX_GROUPS},
    graph::{BufferId, Groups},
    passes::{DrawSet, Frame, pairing::Recipe},
};

/// The instances of the levels of detail that the view draws.
pub(crate) fn choose_levels(frame: &mut Frame, set: DrawSet) -> DrawSet {
    if !set.has_levels() {
        return set;
    }
    frame.for_both_eyes(Recipe::Levels(set.commands), |frame| select(frame, "levels of detail", &set, None))
}

/// The same, and of those only the ones that have a flag, in their order.
pub(super) fn select(frame: &mut Frame, pass: &str, candidates: &DrawSet, flag: Option<(BufferId, u32)>) -> DrawSet {
    let command_count = candidates.command_count();
    let slots = frame.graph.buffer::<u32>("selected instances", candidates.instance_count);
    let commands = frame.graph.buffer::<DrawCommand>("selected draw commands", command_count);
    let program = (frame.program(&["geometry/select_instances.comp"]))
        .bind("candidates", candidates.slots)
        .bind("candidate_commands", candidates.commands)
        .bind("flags", flag.map(|(flags, _)| flags))
        .bind("instance_extras", frame.world.buffers.extras)
        .bind("selected", slots)
        .bind("commands", commands)
        .constant("FLAGGED", flag.is_some())
        .constant("LEVELS", !frame.scene().levels.bands.is_empty())
        .push(&[flag.map_or(0, |(_, flag)| flag), command_count as u32]);
    frame.graph.dispatch(pass, program, Groups::Direct([MAX_GROUPS.min(command_count as u32), 1, 1]));
    candidates.rewritten(slots, commands)
}
