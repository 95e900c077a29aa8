use super::{SplitDiffuse, classify_tiles};
use crate::{
    gpu::Blend,
    graph::{Attachments, Draw, Load},
    passes::{Frame, GBuffer, lighting::Lighting},
    resident::Features,
    settings::ListMode,
};

/// Lights the G-buffer into the frame's colour, in compute, with a variant of the shader for each class of tile.
pub fn deferred(frame: &mut Frame, gbuffer: &GBuffer, lighting: &Lighting) -> SplitDiffuse {
    if frame.settings.lighting.in_fragment_shader {
        let diffuse = SplitDiffuse::default().with_room(frame);
        return in_fragment_shader(frame, gbuffer, lighting, diffuse);
    }
    let lists = &lighting.lists;
    let (classes, diffuse) = (classify_tiles(frame, gbuffer, lists), SplitDiffuse::default().with_room(frame));
    let split = diffuse.0.filter(|_| gbuffer.features.contains(Features::SUBSURFACE));
    let program = (gbuffer.bind(frame.program(&["shading/deferred.comp"])))
        .bind("depth", frame.depth)
        .bind("color", frame.color)
        // Storage images have no placeholder.
        .bind("subsurface_light", split.map_or(frame.color, |split| split.light))
        .bind("subsurface_tint", split.map_or(frame.color, |split| split.tint))
        .constant("SPLIT_DIFFUSE", split.is_some())
        // Subsurface light is summed on the side, so those lanes can go through no list but their own.
        .constant(
            "SHARED_LISTS",
            frame.graph.gpu.subgroups_rejoin() && (lists.mode != ListMode::Cluster || split.is_none()),
        )
        .constant("SEVERAL_LISTS", lists.mode == ListMode::Cluster)
        .constant("HAS_EMISSION", gbuffer.has_emission);
    let (program, size) = (lighting.bind(frame, program), frame.size());
    for &class in &classes.possible {
        let program = classes.specialize(program.clone(), class, lists);
        lighting.windows().dispatch(frame.graph, "deferred lighting", &program, classes.groups(class, size));
    }
    diffuse
}

fn in_fragment_shader(
    frame: &mut Frame,
    gbuffer: &GBuffer,
    lighting: &Lighting,
    diffuse: SplitDiffuse,
) -> SplitDiffuse {
    let split = diffuse.0.filter(|_| gbuffer.features.contains(Features::SUBSURFACE));
    let program = gbuffer.bind(frame.program(&["shading/deferred.frag"])).bind("depth", frame.depth);
    let program = lighting.bind(frame, program).constant("SPLIT_DIFFUSE", split.is_some());
    let images = [frame.color].into_iter().chain(split.into_iter().flat_map(|split| [split.light, split.tint]));
    let colors = images.fold(Attachments::new(), |all, image| all.color(image, Load::Keep));
    let (windows, size) = (lighting.windows(), frame.size());
    for (index, program) in (0..).zip(windows.programs(frame.graph, &program)) {
        let first = if gbuffer.has_emission { Blend::Sum } else { Blend::Replace };
        let draw = Draw::fullscreen(program).blend(if index > 0 { Blend::Add } else { first });
        windows.draw_in_bands(frame.graph, "deferred lighting", index, (size[0], 0..size[1]), &colors, &[draw]);
    }
    diffuse
}
