use ash::vk::BufferCopy;

use super::{Builder, Details};
use crate::{
    cull::VisibleLights,
    gpu::shared::Casting,
    graph::{BufferId, Graph, Groups},
    scene::spheres::ItemKind,
};

/// The points and spots in sight, and the scene's buffers that hold them.
pub(super) struct PlainLights<'a> {
    pub visible: &'a VisibleLights,
    pub records: BufferId,
    /// If any light is traced.
    pub castings: Option<BufferId>,
}

/// Moves the visible items to view space and, with `cull`, bounds them and keeps only those near a surface.
///
/// Plain lights are read by slot from the scene's buffers, and the rest from `details`.
pub(super) fn bound(graph: &mut Graph, builder: &Builder, plain: &PlainLights, details: &Details, cull: bool) {
    const PASS: &str = "light bounds";
    for kind in ItemKind::ALL.into_iter().filter(|&kind| builder.lists.has(kind)) {
        let (count, visible, records, castings) = match &details.items[kind as usize][..] {
            [] => (
                plain.visible.count(kind),
                Some(upload_slots(graph, plain.visible, kind)),
                plain.records,
                plain.castings,
            ),
            items => {
                let own = || &details.castings[items[0].detail as usize..][..items.len()];
                let castings = plain.castings.map(|_| graph.upload("detailed castings", own()));
                (items.len(), None, graph.upload("detailed lights", items), castings)
            }
        };
        let program = (builder.program("light_list/bounds.comp"))
            .bind("visible", visible)
            .bind("scene_lights", records)
            .bind("scene_castings", castings)
            // What a shader may write cannot be a placeholder.
            .bind("castings", builder.lists.castings.unwrap_or(builder.big_cursors))
            .constant("CASTINGS", castings.is_some())
            .constant("HAS_CONE", matches!(kind, ItemKind::Spot | ItemKind::Detailed))
            .constant("HAS_DETAIL", visible.is_none())
            .constant("KEEP_ALL", !cull)
            .push(&[count as u32, kind as u32]);
        graph.dispatch(PASS, program, Groups::for_items(count, 64));
    }
    if let Some(castings) = builder.lists.castings.filter(|_| !details.directional.is_empty()) {
        let staged = graph.stage(&details.directional_castings);
        let dst_offset = u64::from(builder.layout.item_count) * size_of::<Casting>() as u64;
        graph.copy_regions(PASS, staged, castings, vec![BufferCopy { src_offset: 0, dst_offset, size: staged.size() }]);
    }
}

fn upload_slots(graph: &mut Graph, lights: &VisibleLights, kind: ItemKind) -> BufferId {
    graph.upload_with("visible lights", lights.count(kind), |mut memory: &mut [u32]| {
        for slots in lights.slots(kind) {
            let (here, rest) = memory.split_at_mut(slots.len());
            here.copy_from_slice(slots);
            memory = rest;
        }
    })
}
