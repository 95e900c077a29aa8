//! Clears, copies and resolves of a view's colour and depth.

use crate::{
    gpu::DepthTest,
    graph::{Attachments, Draw, Graph, ImageId, Load},
    passes::Frame,
};

/// Makes the copies that the `copies` settings ask for, as [`Frame::depth_copy`] and [`Frame::opaque_color`].
pub fn copies(frame: &mut Frame) {
    if frame.settings.copies.depth {
        let depth = single_sampled_depth(frame);
        frame.depth_copy = Some(if depth == frame.depth { copy(frame, "depth copy", depth) } else { depth });
    }
    if frame.settings.copies.opaque_color {
        let color = single_sampled_color(frame);
        frame.opaque_color = Some(if color == frame.color { copy(frame, "opaque colour copy", color) } else { color });
    }
}

/// Clears whichever of the two is given: colour to no coverage, and depth to the far plane.
pub(crate) fn clear(graph: &mut Graph, color: Option<ImageId>, depth: Option<ImageId>) {
    let attachments = color.into_iter().fold(Attachments::new(), |all, color| all.color(color, Load::ZERO));
    if color.or(depth).is_some() {
        graph.draw("clear", depth.into_iter().fold(attachments, |all, depth| all.depth(depth, Load::ZERO)), []);
    }
}

/// The frame's depth, or with MSAA the farthest sample of each pixel.
pub(crate) fn single_sampled_depth(frame: &mut Frame) -> ImageId {
    let desc = frame.depth.desc();
    if desc.samples == 1 {
        return frame.depth;
    }
    let resolved = frame.image("resolved depth", desc.format);
    let program =
        frame.program(&["post/farthest_sample.frag"]).bind("depth", frame.depth).constant("SAMPLES", desc.samples);
    let draw = Draw::fullscreen(program).depth(DepthTest::Always, true);
    frame.graph.draw("resolve depth", Attachments::new().depth(resolved, Load::Discard), [draw]);
    resolved
}

/// The frame's colour, or with MSAA the mean of each pixel's samples.
pub(crate) fn single_sampled_color(frame: &mut Frame) -> ImageId {
    let desc = frame.color.desc();
    if desc.samples == 1 {
        return frame.color;
    }
    let resolved = frame.image("resolved colour", desc.format);
    frame.graph.draw("resolve samples", Attachments::new().color(frame.color, Load::Keep).resolve_to(resolved), []);
    resolved
}

fn copy(frame: &mut Frame, name: &str, image: ImageId) -> ImageId {
    let copy = frame.graph.image(name, image.desc());
    frame.graph.copy_image(name, image, copy);
    copy
}
