use super::{Lighting, SplitDiffuse, classify_tiles};
use crate::{
    passes::{Frame, GBuffer},
    resident::Features,
    settings::ListMode,
};

/// Lights the G-buffer into the frame's colour, in compute, with a variant of the shader for each class of tile.
pub fn deferred(frame: &mut Frame, gbuffer: &GBuffer, lighting: &Lighting) -> SplitDiffuse {
    deferred_onto(frame, gbuffer, lighting, SplitDiffuse::default())
}

pub(crate) fn deferred_onto(
    frame: &mut Frame,
    gbuffer: &GBuffer,
    lighting: &Lighting,
    earlier: SplitDiffuse,
) -> SplitDiffuse {
    let lists = &lighting.lists;
    let (classes, diffuse) = (classify_tiles(frame, gbuffer, lists), earlier.with_room(frame));
    let split = diffuse.0.filter(|_| gbuffer.features.contains(Features::SUBSURFACE));
    let program = (gbuffer.bind(frame.program(&["shading/deferred.comp"])))
        .bind("depth", frame.depth)
        .bind("color", frame.color)
        // Storage images have no placeholder.
        .bind("subsurface_light", split.map_or(frame.color, |split| split.light))
        .bind("subsurface_tint", split.map_or(frame.color, |split| split.tint))
        .constant("SPLIT_DIFFUSE", split.is_some())
        .constant("SHARED_LISTS", lists.mode != ListMode::Cluster)
        .constant("HAS_EMISSION", gbuffer.has_emission);
    let (program, size) = (lighting.bind(frame, program), frame.size());
    for &class in &classes.possible {
        let program = classes.specialize(program.clone(), class, lists);
        lighting.windows().dispatch(frame.graph, "deferred lighting", &program, classes.groups(class, size));
    }
    diffuse
}
