use crate::{
    gpu::shared,
    graph::{Groups, ImageId},
    passes::{Frame, GBuffer, LightLists, shading::classify_tiles, shadow::Traced, shadow_map::Shadows},
    settings::Show,
};

/// Colours each pixel by the length of its list, and adds a legend.
pub(crate) fn heat_map(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists) {
    let program = lists.bind(gbuffer.bind(frame.program(&["debug/heat_map.comp"])));
    let program = program.bind("depth", frame.depth).bind("color", frame.color);
    frame.graph.dispatch("heat map", program, Groups::covering(frame.size(), 8));
}

pub(crate) fn show_gbuffer(frame: &mut Frame, gbuffer: &GBuffer, occlusion: Option<ImageId>, show: Show) {
    let channel = match show {
        Show::BaseColor => shared::SHOW_BASE_COLOR,
        Show::Normal => shared::SHOW_NORMAL,
        Show::Roughness => shared::SHOW_ROUGHNESS,
        Show::Metallic => shared::SHOW_METALLIC,
        Show::Occlusion => shared::SHOW_OCCLUSION,
        Show::MaterialClass => shared::SHOW_CLASS,
        Show::Lightmaps => shared::SHOW_BAKED,
        Show::Depth => shared::SHOW_DEPTH,
        // The G-buffer pass has already written emitted light to the frame's colour.
        _ => return,
    };
    let program = gbuffer
        .bind(frame.program(&["debug/show_gbuffer.comp"]))
        .push(&channel)
        .bind("screen_occlusion", occlusion)
        .constant("SCREEN_OCCLUSION", occlusion.is_some());
    let program = program.bind("depth", frame.depth).bind("color", frame.color);
    frame.graph.dispatch("show G-buffer", program, Groups::covering(frame.size(), 8));
}

/// Shows the sun's cascades over the scene, or with `atlas` the atlas itself.
pub(crate) fn show_shadows(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists, shadows: &Shadows, atlas: bool) {
    let tile_count = shadows.maps.as_ref().map_or(0, |plan| plan.lights.values().map(|light| light.tile_count).sum());
    let program = lists.bind(gbuffer.bind(frame.program(&["debug/show_shadows.comp"]))).constant("ATLAS", atlas);
    let program = shadows.bind(frame, program).bind("depth", frame.depth).bind("color", frame.color);
    let program = program.push(&[lists.shadowed_sun.unwrap_or(shared::NONE), tile_count]);
    frame.graph.dispatch("show shadows", program, Groups::covering(frame.size(), 8));
}

/// Shows the work that traced shadows took, or their result.
pub(crate) fn show_traced(frame: &mut Frame, traced: &Traced, show: Show) {
    let shown = match show {
        Show::ShadowRays => shared::SHOW_RAYS,
        Show::ShadowCost => shared::SHOW_STEPS,
        Show::ShadowRaw => shared::SHOW_RAW_SHARES,
        _ => shared::SHOW_FILTERED_SHARES,
    };
    let program = frame.program(&["debug/show_traced.comp"]).bind("color", frame.color).push(&shown);
    let program = program.bind("estimates", traced.estimates).bind("shares", traced.shares);
    frame.graph.dispatch("show traced shadows", program, Groups::covering(frame.size(), 8));
}

/// Colours each tile through the very dispatches that would light it.
pub(crate) fn show_tile_classes(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists) {
    let classes = classify_tiles(frame, gbuffer, lists);
    for &class in &classes.possible {
        let program = gbuffer.bind(frame.program(&["debug/show_tile_class.comp"])).bind("depth", frame.depth);
        let program = classes.bind_tiles(program.bind("color", frame.color), class);
        frame.graph.dispatch("show tile classes", program, classes.groups(class, frame.size()));
    }
}
