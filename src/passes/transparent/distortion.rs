use ash::vk::Format;

use crate::{
    gpu::{Blend, DepthTest},
    graph::{Attachments, Draw, Load, Resource},
    passes::{DrawSet, Frame, color_pyramid, single_sampled_depth},
};

/// Sums the shifts and blurs of some surfaces, and applies them to the frame's colour.
pub(super) fn apply(frame: &mut Frame, set: &DrawSet) {
    const PASS: &str = "distortion";
    if set.is_empty() {
        return;
    }
    let (shifts, depth) = (frame.image(PASS, Format::R16G16B16A16_SFLOAT), single_sampled_depth(frame));
    let draws = frame.draws(set, &frame.program(&["geometry/mesh.vert", "transparent/distortion.frag"]));
    let draws = draws.into_iter().map(|draw| draw.depth(DepthTest::Nearer, false).blend(Blend::Add));
    frame.graph.draw(PASS, Attachments::new().color(shifts, Load::ZERO).read_only_depth(depth), draws);

    let pyramid = Resource::Filtered(color_pyramid(frame));
    let program =
        frame.program(&["transparent/distort.frag"]).bind("distortion", shifts).bind("color_pyramid", pyramid);
    frame.graph.draw(PASS, Attachments::new().color(frame.color, Load::Keep), [Draw::fullscreen(program)]);
}
