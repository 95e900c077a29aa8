use super::classify_tiles;
use crate::{
    passes::{Frame, GBuffer, LightLists, geometry::writes_emission},
    settings::ListMode,
};

/// Lights the G-buffer into the frame's colour, in compute, with a variant of the shader for each class of tile.
pub fn deferred_lighting(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists) {
    let classes = classify_tiles(frame, gbuffer, lists);
    let program = (gbuffer.bind(frame.program(&["shading/deferred.comp"])))
        .bind("depth", frame.depth)
        .bind("color", frame.color)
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
}
