use glam::Vec3;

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
    let (to_sun, lux) = sky.sun.filter(|_| frame.settings.sky.sun_disc).unwrap_or((Vec3::Y, Vec3::ZERO));
    let record = frame.indirect_record(sky.scale);
    let program = (frame.program(&["shading/sky.frag"]))
        .bind("indirect", frame.graph.upload("indirect light", &[record]))
        .bind("panorama", Resource::Panorama(if frame.settings.sky.sun_disc { sky.panorama } else { sky.sunless }))
        .push(&[to_sun, (lux * frame.memory.pre_exposure).min(Vec3::splat(1e18))]);
    if frame.primary.is_some() {
        let program = program.with_shader("shading/sky.comp").bind("depth", frame.depth);
        return frame.for_each_pixel("sky", program.bind("color", frame.color));
    }
    let draw = Draw::fullscreen(program).depth(DepthTest::Equal, false);
    frame.graph.draw("sky", Attachments::new().color(frame.color, Load::Keep).read_only_depth(frame.depth), [draw]);
}
