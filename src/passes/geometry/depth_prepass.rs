use super::occlusion::Occlusion;
use crate::{
    gpu::{
        DepthTest,
        shared::{NEWLY_VISIBLE, VISIBLE},
    },
    graph::{Attachments, Load},
    passes::{DrawSet, Frame},
};

/// Draws the depth of opaque surfaces, so that later passes shade each pixel once.
///
/// With occlusion culling it works in two phases: it draws what was visible last frame, tests everything against
/// that depth, then draws what has newly come into sight. Last frame only guesses at occluders, so a camera cut
/// costs time and never a missing object.
pub fn depth_prepass(frame: &mut Frame) {
    let candidates = frame.opaque_set();
    if !frame.settings.culling.occlusion || candidates.instance_count == 0 {
        draw_depth(frame, &candidates);
        frame.prepassed = Some(candidates);
        return;
    }
    let occlusion = Occlusion::new(frame, candidates);
    let early = occlusion.select(frame, VISIBLE);
    draw_depth(frame, &early);
    occlusion.test(frame);
    let (late, visible) = (occlusion.select(frame, NEWLY_VISIBLE), occlusion.select(frame, VISIBLE));
    frame.reports.draw_commands = Some(frame.graph.read_back(Occlusion::PASS, visible.commands));
    draw_depth(frame, &late);
    frame.prepassed = Some(visible);
}

fn draw_depth(frame: &mut Frame, set: &DrawSet) {
    let draws = frame.depth_draws(set, |program| program.bind("view", frame.uniform));
    let draws = draws.into_iter().map(|draw| draw.depth(DepthTest::Nearer, true));
    frame.graph.draw("depth prepass", Attachments::new().depth(frame.depth, Load::Keep), draws);
}
