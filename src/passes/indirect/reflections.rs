use crate::{
    gpu::Blend,
    graph::{Attachments, Draw, Load, Resource},
    passes::{
        Frame, LightLists,
        geometry::{Extreme, depth_pyramid, side_gbuffer},
        post::color_pyramid,
        single_sampled_depth,
    },
};

/// Traces each smooth pixel's reflection through the depth pyramid. Where it finds a surface, that surface's colour
/// replaces the probe's or sky's that lighting gave. Call it once opaque surfaces are lit.
pub fn screen_space_reflections(frame: &mut Frame, lists: &LightLists) {
    if !frame.settings.reflections.screen_space {
        return;
    }
    frame.group("screen-space reflections", |frame| {
        let (gbuffer, depth) = match frame.gbuffer {
            Some(gbuffer) => (gbuffer, single_sampled_depth(frame)),
            None => side_gbuffer(frame),
        };
        let (layout, pyramid) = depth_pyramid(frame, depth, Extreme::Nearest);
        let blurred = color_pyramid(frame);
        let settings = &frame.settings.reflections;
        let program = (gbuffer.bind(frame.program(&["indirect/reflections.frag"])))
            .bind("depth", depth)
            .bind("pyramid_layout", layout)
            .bind("pyramid", pyramid)
            .bind("colors", Resource::Filtered(blurred))
            .push(&[settings.max_roughness, settings.thickness]);
        let draw = Draw::fullscreen(frame.bind_lighting(program, lists)).blend(Blend::Add);
        frame.graph.draw("trace reflections", Attachments::new().color(frame.color, Load::Keep), [draw]);
    });
}
