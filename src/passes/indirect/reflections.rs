use crate::{
    gpu::Blend,
    graph::{Attachments, Draw, Groups, ImageId, Load, Resource},
    passes::{
        Frame, GBuffer,
        geometry::{Extreme, depth_pyramid},
        lighting::Lighting,
        pyramid_of, single_sampled_color, single_sampled_depth,
    },
    settings::Show,
};

/// Traces each smooth pixel's reflection through the depth pyramid. Where it finds a surface, that surface's colour
/// replaces the probe's or sky's that lighting gave. Call it once opaque surfaces are lit.
pub fn reflections(frame: &mut Frame, gbuffer: &GBuffer, lighting: &Lighting) {
    if !frame.settings.reflections.screen_space {
        return;
    }
    frame.group("screen-space reflections", |frame| {
        let depth = gbuffer.own_depth.unwrap_or_else(|| single_sampled_depth(frame));
        let (layout, pyramid) = depth_pyramid(frame, depth, Extreme::Nearest);
        let colors = reflected_colors(frame, gbuffer, depth);
        let blurred = pyramid_of(frame, colors);
        let (settings, is_shown) = (&frame.settings.reflections, frame.settings.debug.show == Show::Reflections);
        let program = (gbuffer.bind(frame.program(&["indirect/reflections.frag"])))
            .bind("depth", depth)
            .bind("pyramid_layout", layout)
            .bind("pyramid", pyramid)
            .bind("colors", Resource::Filtered(blurred))
            .constant("FORWARD_LOBES", gbuffer.has_forward_lobes)
            .constant("SHOWN", is_shown)
            .push(&[settings.max_roughness, settings.thickness]);
        let program = lighting.bind(frame, program);
        if frame.primary.is_some() {
            let program = program.with_shader("indirect/reflections.comp").bind("color", frame.color);
            return frame.for_each_pixel("trace reflections", program);
        }
        let draw = Draw::fullscreen(program).blend(Blend::Add);
        let load = if is_shown { Load::ZERO } else { Load::Keep };
        frame.graph.draw("trace reflections", Attachments::new().color(frame.color, load), [draw]);
    });
}

/// The frame's colour, less the emission that highlights have already.
fn reflected_colors(frame: &mut Frame, gbuffer: &GBuffer, depth: ImageId) -> ImageId {
    let colors = single_sampled_color(frame);
    let Some(emitted) = gbuffer.emitted else { return colors };
    let reflected = frame.image("colour without emission", colors.desc().format);
    let program = gbuffer.bind(frame.program(&["indirect/without_emission.comp"])).bind("depth", depth);
    let program = program.bind("colors", colors).bind("emitted", emitted).bind("reflected", reflected);
    frame.graph.dispatch("leave out emission", program, Groups::covering(frame.size(), 8));
    reflected
}
