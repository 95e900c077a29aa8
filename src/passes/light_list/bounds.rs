use super::Builder;
use crate::{
    cull::VisibleLights,
    graph::{BufferId, Graph, Groups},
    scene::spheres::ItemKind,
};

/// Moves the visible lights to view space and, with `cull`, bounds them and keeps only those near a surface.
pub(super) fn bound(graph: &mut Graph, builder: &Builder, lights: &VisibleLights, scene_lights: BufferId, cull: bool) {
    for (kind, count) in ItemKind::ALL.map(|kind| (kind, lights.count(kind))).into_iter().filter(|it| it.1 > 0) {
        let visible = graph.upload_with("visible lights", count, |mut memory: &mut [u32]| {
            for slots in lights.slots(kind) {
                let (here, rest) = memory.split_at_mut(slots.len());
                here.copy_from_slice(slots);
                memory = rest;
            }
        });
        let program = (builder.program("light_list/bounds.comp"))
            .bind("visible", visible)
            .bind("scene_lights", scene_lights)
            .constant("IS_SPOT", kind == ItemKind::Spot)
            .constant("KEEP_ALL", !cull)
            .push(&(count as u32));
        graph.dispatch("light bounds", program, Groups::for_items(count, 64));
    }
}
