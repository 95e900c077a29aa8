//! GPU occlusion culling: a depth pyramid, a visibility flag for each instance, and the indirect draws that follow.

use super::{Extreme, depth_pyramid, select::select};
use crate::{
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
        select(frame, Self::PASS, &self.candidates, Some((self.flags, flag)))
    }

    /// Updates every candidate's flags from the depth drawn so far. A second eye adds to what the first saw.
    pub fn test(&self, frame: &mut Frame, is_second_eye: bool) {
        let depth = single_sampled_depth(frame);
        let (layout, pyramid) = depth_pyramid(frame, depth, Extreme::Farthest);
        let count = self.candidates.instance_count;
        let program = (frame.program(&["geometry/test_occlusion.comp"]))
            .bind("pyramid_layout", layout)
            .bind("pyramid", pyramid)
            .bind("instances", frame.world.buffers.instances)
            .bind("candidates", self.candidates.slots)
            .bind("flags", self.flags)
            .push(&[count as u32, is_second_eye.into()]);
        frame.graph.dispatch(Self::PASS, program, Groups::for_items(count, 64));
    }
}
