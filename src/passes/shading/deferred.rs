use super::{classify_tiles, forward::forward_only_opaques};
use crate::{
    passes::{Frame, GBuffer, LightLists, geometry::writes_emission},
    resident::Features,
    settings::ListMode,
};

/// Lights the G-buffer into the frame's colour, in compute, with a variant of the shader for each class of tile.
/// Then it draws, forward, the surfaces that the G-buffer could not hold.
pub fn deferred_lighting(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists) {
    let classes = classify_tiles(frame, gbuffer, lists);
    let split = frame.split_diffuse().filter(|_| gbuffer.features.contains(Features::SUBSURFACE));
    let program = (gbuffer.bind(frame.program(&["shading/deferred.comp"])))
        .bind("depth", frame.depth)
        .bind("color", frame.color)
        // Storage images have no placeholder.
        .bind("subsurface_light", split.map_or(frame.color, |split| split.light))
        .bind("subsurface_tint", split.map_or(frame.color, |split| split.tint))
        .constant("SPLIT_DIFFUSE", split.is_some())
        .constant("SHARED_LISTS", lists.mode != ListMode::Cluster);
    let (program, has_emission, size) = (frame.bind_lighting(program, lists), writes_emission(frame), frame.size());
    for &class in &classes.possible {
        let program = classes.specialize(program.clone(), class, lists);
        lists.dispatch_windows(
            frame.graph,
            "deferred lighting",
            classes.groups(class, size),
            |is_first| match is_first {
                true => program.clone().constant("ACCUMULATE", has_emission),
                false => program.clone().constant("ACCUMULATE", true).constant("AMBIENT", false),
            },
        );
    }
    forward_only_opaques(frame, lists);
}
