use crate::{
    gpu::shared,
    graph::Groups,
    passes::{Frame, GBuffer, LightLists},
    settings::Show,
};

/// Colours each pixel by the length of its list, and adds a legend.
pub(crate) fn heat_map(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists) {
    let program = lists.bind(gbuffer.bind(frame.program(&["debug/heat_map.comp"])));
    let program = program.bind("depth", frame.depth).bind("color", frame.color);
    frame.graph.dispatch("heat map", program, Groups::covering(frame.size(), 8));
}

pub(crate) fn show_gbuffer(frame: &mut Frame, gbuffer: &GBuffer, show: Show) {
    let channel = match show {
        Show::BaseColor => shared::SHOW_BASE_COLOR,
        Show::Normal => shared::SHOW_NORMAL,
        Show::Roughness => shared::SHOW_ROUGHNESS,
        Show::Metallic => shared::SHOW_METALLIC,
        Show::Occlusion => shared::SHOW_OCCLUSION,
        Show::MaterialClass => shared::SHOW_CLASS,
        Show::Depth => shared::SHOW_DEPTH,
        // The G-buffer pass has already written emitted light to the frame's colour.
        _ => return,
    };
    let program = gbuffer.bind(frame.program(&["debug/show_gbuffer.comp"])).push(&channel);
    let program = program.bind("depth", frame.depth).bind("color", frame.color);
    frame.graph.dispatch("show G-buffer", program, Groups::covering(frame.size(), 8));
}
