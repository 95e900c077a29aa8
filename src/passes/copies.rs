//! Clears, copies and resolves of a view's colour and depth.

use super::{Frame, Surfaces};
use crate::{
    gpu::{Blend, DepthTest, ImageDesc},
    graph::{Attachments, Draw, Graph, Groups, ImageId, Load, Program, Resource},
    settings::Show,
};

/// Makes the copies that the `copies` settings ask for, as [`Frame::depth_copy`] and [`Frame::opaque_color`].
pub fn copies(frame: &mut Frame) {
    if frame.settings.copies.depth {
        frame.depth_copy = Some(copy_of_depth(frame, "depth copy"));
    }
    if frame.settings.copies.opaque_color {
        const PASS: &str = "opaque colour copy";
        let color = single_sampled_color(frame);
        frame.opaque_color = Some(match frame.settings.copies.opaque_downsampling {
            1 if color == frame.color => copy_of(frame.graph, PASS, color),
            1 => color,
            factor => {
                let program = Program::new(&["post/shrink.comp"]).push(&factor);
                filter(frame.graph, PASS, program, color, color.desc().size.map(|side| side.div_ceil(factor)))
            }
        });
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
    if frame.depth.desc().samples == 1 {
        return frame.depth;
    }
    frame.graph.derived_from(frame.depth).unwrap_or_else(|| {
        let resolved = resolve_depth(frame);
        frame.graph.note_derived(frame.depth, resolved);
        resolved
    })
}

fn resolve_depth(frame: &mut Frame) -> ImageId {
    let desc = frame.depth.desc();
    let resolved = frame.image("resolved depth", desc.format);
    let program =
        frame.program(&["post/farthest_sample.frag"]).bind("depth", frame.depth).constant("SAMPLES", desc.samples);
    let draw = Draw::fullscreen(program).depth(DepthTest::Always, true);
    frame.graph.draw("resolve depth", Attachments::new().depth(resolved, Load::Discard), [draw]);
    resolved
}

/// The frame's single-sampled depth as it is now, in an image that no other pass has.
pub(crate) fn copy_of_depth(frame: &mut Frame, name: &str) -> ImageId {
    if frame.depth.desc().samples == 1 { copy_of(frame.graph, name, frame.depth) } else { resolve_depth(frame) }
}

pub(crate) fn single_sampled_color(frame: &mut Frame) -> ImageId {
    resolved(frame.graph, frame.color)
}

/// The same for the end of the frame. For a display, samples are averaged as they will be shown.
pub(crate) fn finished_color(frame: &mut Frame) -> ImageId {
    let desc = frame.color.desc();
    if desc.samples == 1 || frame.exposing.white.is_none() || frame.settings.debug.show != Show::Final {
        return single_sampled_color(frame);
    }
    let result = frame.image("resolved colour", desc.format);
    let program = frame.program(&["post/resolve_samples.comp"]).bind("color", frame.color).bind("result", result);
    frame.graph.dispatch("resolve samples", program.constant("SAMPLES", desc.samples), Groups::covering(desc.size, 8));
    frame.reports.depends_on_exposure = true;
    result
}

/// The frame's colour as it is now, with every mip level.
pub(crate) fn color_pyramid(frame: &mut Frame) -> ImageId {
    let color = single_sampled_color(frame);
    pyramid_of(frame, color)
}

pub(crate) fn pyramid_of(frame: &mut Frame, color: ImageId) -> ImageId {
    const PASS: &str = "colour pyramid";
    let pyramid = frame.graph.image(PASS, color.desc().with_all_mips());
    frame.graph.copy_image(PASS, color, pyramid);
    frame.graph.generate_mips(PASS, pyramid);
    pyramid
}

/// A colour image, or with MSAA the mean of each pixel's samples.
pub(crate) fn resolved(graph: &mut Graph, image: ImageId) -> ImageId {
    if image.desc().samples == 1 {
        return image;
    }
    let resolved = graph.image("resolved colour", ImageDesc { samples: 1, ..image.desc() });
    graph.draw("resolve samples", Attachments::new().color(image, Load::Keep).resolve_to(resolved), []);
    resolved
}

pub(crate) fn copy_of(graph: &mut Graph, name: &str, image: ImageId) -> ImageId {
    let copy = graph.image(name, image.desc());
    graph.copy_image(name, image, copy);
    copy
}

/// Draws one image onto another of its size.
pub(crate) fn blend_image(graph: &mut Graph, pass: &str, from: ImageId, onto: ImageId, blend: Blend) {
    let program = Program::new(&["post/copy.frag"]).bind("source", resolved(graph, from));
    graph.draw(pass, Attachments::new().color(onto, Load::Keep), [Draw::fullscreen(program).blend(blend)]);
}

/// Runs a shader that includes `post/image.glsl` on an image, and returns its result.
pub(super) fn filter(graph: &mut Graph, pass: &str, program: Program, color: ImageId, size: [u32; 2]) -> ImageId {
    let result = graph.image(pass, ImageDesc::new(size, Surfaces::COLOR_FORMAT));
    // Not every device can filter 32-bit floats.
    let source = if color.desc().format == Surfaces::COLOR_FORMAT { Resource::Filtered(color) } else { color.into() };
    graph.dispatch(pass, program.bind("color", source).bind("result", result), Groups::covering(size, 8));
    result
}

impl Frame<'_> {
    /// For a custom pass: the frame's colour as it is now, with one sample a pixel and every mip level.
    pub fn color_pyramid(&mut self) -> ImageId {
        color_pyramid(self)
    }
}
