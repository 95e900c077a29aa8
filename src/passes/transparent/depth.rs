//! The depth of transparent surfaces. A material's cutoffs are numbered: for a mask, the prepass and the postpass.

use crate::{
    gpu::DepthTest,
    graph::{Attachments, Faces, ImageId, Load},
    passes::{
        DrawSet, Frame, copy_of_depth,
        geometry::{Command, Depths, is_seen_by_its_alpha},
    },
    resident::Features,
};

/// Adds the depth of the blended surfaces, if the lens or motion vectors will read it.
pub(super) fn with_blended(frame: &mut Frame, mut depths: Depths, set: &DrawSet) -> Depths {
    let blended = set.only(is_seen_by_its_alpha);
    let is_read = frame.settings.depth_of_field.enabled || frame.settings.wants_motion();
    depths.seen = (is_read && !blended.is_empty()).then(|| copy_of_depth(frame, "depth with blended"));
    depths.seen.inspect(|&depth| write(frame, "blended depth", depth, &blended, 0));
    depths
}

pub(super) fn prepass(frame: &mut Frame, depth: ImageId, set: &DrawSet) {
    write(frame, "transparent depth prepass", depth, &set.only(|state| state.has(Features::DEPTH_PREPASS)), 1);
}

/// Glass that is not blended is solid, and so always has one.
pub(super) fn postpass(frame: &mut Frame, set: &DrawSet) {
    const PASS: &str = "transparent depth postpass";
    write(frame, PASS, frame.depth, &set.only(|state| !state.has(Features::BLENDING)), 0);
    write(frame, PASS, frame.depth, &set.only(|state| state.has(Features::DEPTH_POSTPASS)), 2);
}

fn write(frame: &mut Frame, pass: &str, depth: ImageId, set: &DrawSet, cutoff: u32) {
    if set.is_empty() {
        return;
    }
    let with_both_sides = |command: &Command| {
        let mut command = *command;
        if command.state.has(Features::BACK_FACES_FIRST) {
            command.state.faces = Faces::Both;
        }
        command
    };
    let set = set.of(set.commands().iter().map(with_both_sides));
    let draws = frame.depth_draws(&set, |program| program.bind("view", frame.uniform).constant("CUTOFF", cutoff));
    let draws = draws.into_iter().map(|draw| draw.depth(DepthTest::Nearer, true));
    frame.graph.draw(pass, Attachments::new().depth(depth, Load::Keep), draws);
}
