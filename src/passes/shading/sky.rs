use crate::{
    gpu::{DepthTest, shared},
    graph::{Attachments, Draw, Load, Program},
    passes::Frame,
    settings::{Clear, SkyMode},
};

/// Draws the sky where nothing else is, if the view clears to it.
pub fn sky(frame: &mut Frame) {
    if frame.view.clear != Clear::Sky || frame.settings.sky.mode == SkyMode::Off {
        return;
    }
    let program = frame.program(&["shading/sky.frag"]);
    let draw = Draw::fullscreen(bind_sky(frame, program)).depth(DepthTest::Equal, false);
    frame.graph.draw("sky", Attachments::new().color(frame.color, Load::Keep).read_only_depth(frame.depth), [draw]);
}

/// Binds what `lib/sky.glsl` declares.
pub(super) fn bind_sky(frame: &mut Frame, program: Program) -> Program {
    let sky = &frame.settings.sky;
    let [zenith, horizon, ground] =
        [sky.zenith, sky.horizon, sky.ground].map(|it| it * sky.intensity * frame.memory.pre_exposure);
    let record = frame.graph.upload("sky", &[shared::Sky { zenith, horizon, ground, ambient: sky.ambient }]);
    program.bind("sky", record).constant("AMBIENT", sky.mode != SkyMode::Off && sky.ambient > 0.0)
}
