use super::sky::bind_sky;
use crate::{
    passes::{Frame, GBuffer, LightLists, geometry::writes_emission},
    settings::ListMode,
};

/// Lights the G-buffer into the frame's colour, in compute.
pub fn deferred_lighting(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists) {
    let program =
        gbuffer.bind(frame.program(&["shading/deferred.comp"])).bind("depth", frame.depth).bind("color", frame.color);
    let program = program.constant("SHARED_LISTS", lists.mode != ListMode::Cluster);
    let (program, has_emission, size) = (bind_sky(frame, program), writes_emission(frame), frame.size());
    lists.dispatch_windows(frame.graph, "deferred lighting", size, |is_first| match is_first {
        true => program.clone().constant("ACCUMULATE", has_emission),
        false => program.clone().constant("ACCUMULATE", true).constant("AMBIENT", false),
    });
}
