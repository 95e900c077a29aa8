//! GPU occlusion culling: a depth pyramid, a visibility flag for each instance, and the indirect draws that follow.

use crate::{
    gpu::shared::{DrawCommand, MAX_GROUPS, PYRAMID_LEVELS, PyramidLayout},
    graph::{BufferId, Groups},
    passes::{DrawSet, Frame, single_sampled_depth},
};

pub(super) struct Occlusion {
    candidates: DrawSet,
    /// `VISIBLE` and `NEWLY_VISIBLE` by instance slot, kept from frame to frame.
    flags: BufferId,
}

impl Occlusion {
    pub const PASS: &str = "occlusion culling";

    pub fn new(frame: &mut Frame, candidates: DrawSet) -> Self {
        let slots = frame.scene().instances.slot_count().next_power_of_two();
        Self { candidates, flags: frame.graph.history_buffer::<u32>("instance visibility", slots) }
    }

    /// The candidates that have `flag`, in their order.
    pub fn select(&self, frame: &mut Frame, flag: u32) -> DrawSet {
        let command_count = self.candidates.command_count();
        let slots = frame.graph.buffer::<u32>("unoccluded instances", self.candidates.instance_count);
        let commands = frame.graph.buffer::<DrawCommand>("unoccluded draw commands", command_count);
        let program = (frame.program(&["geometry/select_instances.comp"]))
            .bind("candidates", self.candidates.slots)
            .bind("candidate_commands", self.candidates.commands)
            .bind("flags", self.flags)
            .bind("selected", slots)
            .bind("commands", commands)
            .push(&[flag, command_count as u32]);
        frame.graph.dispatch(Self::PASS, program, Groups::Direct([MAX_GROUPS.min(command_count as u32), 1, 1]));
        self.candidates.rewritten(slots, commands)
    }

    /// Updates every candidate's flags from the depth drawn so far.
    pub fn test(&self, frame: &mut Frame) {
        let (layout, pyramid) = depth_pyramid(frame);
        let count = self.candidates.instance_count;
        let program = (frame.program(&["geometry/test_occlusion.comp"]))
            .bind("pyramid_layout", layout)
            .bind("pyramid", pyramid)
            .bind("instances", frame.world.buffers.instances)
            .bind("candidates", self.candidates.slots)
            .bind("flags", self.flags)
            .push(&(count as u32));
        frame.graph.dispatch(Self::PASS, program, Groups::for_items(count, 64));
    }
}

/// The farthest depth under tiles of 8 pixels, then 16, and so on until two cover the view.
fn depth_pyramid(frame: &mut Frame) -> (BufferId, BufferId) {
    let size = frame.size();
    let level_size = |level: u32| size.map(|side| side.div_ceil(8 << level));
    let (mut layout, mut texels) = (PyramidLayout { level_count: 0, level_first: [0; PYRAMID_LEVELS as usize] }, 0);
    for level in
        (0..PYRAMID_LEVELS).take_while(|&level| level == 0 || level_size(level - 1).iter().any(|&side| side > 2))
    {
        (layout.level_first[level as usize], layout.level_count) = (texels, level + 1);
        texels += level_size(level)[0] * level_size(level)[1];
    }
    let depth = single_sampled_depth(frame);
    let pyramid = frame.graph.buffer::<f32>("depth pyramid", texels as usize);
    let uploaded = frame.graph.upload("depth pyramid layout", &[layout]);
    for level in 0..layout.level_count {
        let program = (frame.program(&["geometry/depth_pyramid.comp"]))
            .bind("depth", depth)
            .bind("pyramid_layout", uploaded)
            .bind("pyramid", pyramid)
            .constant("FROM_DEPTH", level == 0)
            .push(&level);
        frame.graph.dispatch("depth pyramid", program, Groups::covering(level_size(level), 8));
    }
    (uploaded, pyramid)
}
