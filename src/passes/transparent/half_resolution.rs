use super::{Layer, depth, order::Item};
use crate::{
    gpu::{Blend, DepthTest, ImageDesc},
    graph::{Attachments, Draw, Load, Program},
    passes::{DrawSet, Frame, copy_of, single_sampled_depth},
    resident::Features,
};

/// Draws surfaces into a layer of half the width and height, and lays that over the frame.
pub(super) fn draw(frame: &mut Frame, whole: &Layer, items: &[Item], set: &DrawSet) {
    const PASS: &str = "half-resolution transparents";
    if items.is_empty() {
        return;
    }
    let (full_depth, size) = (single_sampled_depth(frame), frame.size().map(|side| side.div_ceil(2)));
    let color = frame.graph.image("half-resolution colour", ImageDesc::new(size, frame.color.desc().format));
    let half_depth = frame.graph.image("half-resolution depth", ImageDesc::new(size, full_depth.desc().format));
    let shrink = Draw::fullscreen(Program::new(&["transparent/half_depth.frag"]).bind("depth", full_depth));
    let attachments = Attachments::new().color(color, Load::ZERO).depth(half_depth, Load::Discard);
    frame.graph.draw(PASS, attachments, [shrink.depth(DepthTest::Always, true).blend(Blend::Nothing)]);

    let writes_depth = set.features().contains(Features::DEPTH_PREPASS);
    let depth = if writes_depth { copy_of(frame.graph, "half-resolution depth", half_depth) } else { half_depth };
    depth::prepass(frame, depth, set);
    Layer { color, depth, ..*whole }.draw(frame, items);

    let program = (frame.program(&["transparent/upsample.frag"]))
        .bind("depth", full_depth)
        .bind("half_depth", half_depth)
        .bind("half_color", color);
    let enlarge = Draw::fullscreen(program).blend(Blend::Premultiplied);
    frame.graph.draw(PASS, Attachments::new().color(frame.color, Load::Keep), [enlarge]);
}
