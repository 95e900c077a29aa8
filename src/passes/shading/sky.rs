use crate::{
    gpu::DepthTest,
    graph::{Attachments, Draw, Load, Resource},
    passes::{Frame, environment::sky_maps},
    settings::Clear,
};

/// Draws the sky where nothing else is, if the view clears to it.
pub fn sky(frame: &mut Frame) {
    if frame.view.clear != Clear::Sky {
        return;
    }
    let Some(sky) = sky_maps(frame).map_err(|error| frame.graph.fail(error)).ok().flatten() else { return };
    let (panorama, sun) = sky.as_seen(frame);
    let record = frame.indirect_record(sky.scale);
    let program = (frame.program(&["shading/sky.frag"]))
        .bind("indirect", frame.graph.upload("indirect light", &[record]))
        .bind("panorama", Resource::Panorama(panorama))
        .push(&sun);
    if frame.primary.is_some() {
        let program = program.with_shader("shading/sky.comp").bind("depth", frame.depth);
        return frame.for_each_pixel("sky", program.bind("color", frame.color));
    }
    let draw = Draw::fullscreen(program).depth(DepthTest::Equal, false);
    frame.graph.draw("sky", Attachments::new().color(frame.color, Load::Keep).read_only_depth(frame.depth), [draw]);
}
