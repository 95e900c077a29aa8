//! The depth of transparent surfaces. A material's cutoffs are numbered: for a mask, the prepass and the postpass.

use crate::{
    gpu::DepthTest,
    graph::{Attachments, Faces, ImageId, Load},
    passes::{
        DrawSet, Frame, copy_of, copy_of_depth,
        geometry::{Command, Depths, is_seen_by_its_alpha},
    },
    resident::Features,
};

/// Adds the depth of the blended surfaces and leaves out that of clear panes, if the lens or motion vectors will read it.
pub(super) fn as_seen(frame: &mut Frame, mut depths: Depths, set: &DrawSet, overridden: &DrawSet) -> Depths {
    const PASS: &str = "seen depth";
    let blended = set.only(is_seen_by_its_alpha);
    let is_read = frame.settings.depth_of_field.enabled || frame.settings.wants_motion() || frame.mirrors.is_in_one();
    if let Some(opaque) = depths.opaque.filter(|_| is_read && set.features().contains(Features::CLEAR_GLASS)) {
        let (depth, rest) = (copy_of(frame.graph, PASS, opaque), set.only(|state| !state.has(Features::CLEAR_GLASS)));
        prepass(frame, depth, &rest);
        postpass(frame, depth, &rest);
        write(frame, PASS, depth, &overridden.only(|state| !state.has(Features::BLENDING)), 0);
        depths.seen = Some(depth);
    } else if is_read && !blended.is_empty() {
        depths.seen = Some(copy_of_depth(frame, PASS));
    }
    depths.seen.inspect(|&depth| write(frame, "blended depth", depth, &blended, 0));
    depths
}

pub(super) fn prepass(frame: &mut Frame, depth: ImageId, set: &DrawSet) {
    write(frame, "transparent depth prepass", depth, &set.only(|state| state.has(Features::DEPTH_PREPASS)), 1);
}

/// Glass that is not blended is solid, and so always has one.
pub(super) fn postpass(frame: &mut Frame, depth: ImageId, set: &DrawSet) {
    const PASS: &str = "transparent depth postpass";
    write(frame, PASS, depth, &set.only(|state| !state.has(Features::BLENDING)), 0);
    write(frame, PASS, depth, &set.only(|state| state.has(Features::DEPTH_POSTPASS)), 2);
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
