use ash::vk::BufferCopy;

use super::{Builder, Details};
use crate::{
    cull::VisibleLights,
    gpu::shared::{BoundsJob, Casting, Range, SLOTS_BY_BLOCK, SLOTS_IN_ORDER, SLOTS_LISTED},
    graph::{BufferId, Graph, Groups, Program},
    resident::BlockBuffers,
    scene::spheres::ItemKind,
};

const PASS: &str = "light bounds";

/// The points and spots in sight, and the scene's buffers that hold them.
pub(super) struct PlainLights<'a> {
    pub visible: &'a VisibleLights,
    pub records: BufferId,
    pub blocks: Option<BlockBuffers>,
    /// If any light is traced.
    pub castings: Option<BufferId>,
}

/// Moves the visible items to view space and, with `cull`, bounds them and keeps only those near a surface.
///
/// Plain lights are read by slot from the scene's buffers, and the rest from `details`.
pub(super) fn bound(graph: &mut Graph, builder: &Builder, plain: &PlainLights, details: &Details, cull: bool) {
    for kind in ItemKind::ALL.into_iter().filter(|&kind| builder.lists.has(kind)) {
        let program = (builder.program("light_list/bounds.comp"))
            .bind("visible", None::<BufferId>)
            .bind("blocks", None::<BufferId>)
            // What a shader may write cannot be a placeholder.
            .bind("castings", builder.lists.castings.unwrap_or(builder.big_cursors))
            .constant("CASTINGS", plain.castings.is_some())
            .constant("HAS_CONE", matches!(kind, ItemKind::Spot | ItemKind::Detailed))
            .constant("KEEP_ALL", !cull);
        let (job, items) = (
            BoundsJob { kind: kind as u32, source: SLOTS_IN_ORDER, first_slot: 0, count: 0, first_place: 0 },
            &details.items[kind as usize],
        );
        if matches!(kind, ItemKind::Point | ItemKind::Spot) {
            let program = program.bind("scene_lights", plain.records).bind("scene_castings", plain.castings);
            bound_plain(graph, builder, plain, &program, kind, job);
        } else if items.is_empty() {
            graph.prepare(&program.constant("HAS_DETAIL", true));
        } else {
            let own = || &details.castings[items[0].detail as usize..][..items.len()];
            let program = (program.constant("HAS_DETAIL", true))
                .bind("scene_castings", plain.castings.map(|_| graph.upload("detailed castings", own())))
                .bind("scene_lights", graph.upload("detailed lights", items));
            run(graph, program, BoundsJob { count: items.len() as u32, ..job });
        }
    }
    if let Some(castings) = builder.lists.castings.filter(|_| !details.directional.is_empty()) {
        let staged = graph.stage(&details.directional_castings);
        let dst_offset = u64::from(builder.layout.item_count) * size_of::<Casting>() as u64;
        graph.copy_regions(PASS, staged, castings, vec![BufferCopy { src_offset: 0, dst_offset, size: staged.size() }]);
    }
}

fn run(graph: &mut Graph, program: Program, job: BoundsJob) {
    graph.dispatch(PASS, program.push(&job), Groups::for_items(job.count as usize, 64));
}

fn bound_plain(
    graph: &mut Graph,
    builder: &Builder,
    plain: &PlainLights,
    program: &Program,
    kind: ItemKind,
    job: BoundsJob,
) {
    let untested = &plain.visible.untested[kind as usize];
    let mut first_place = (plain.visible.count(kind) - untested.count) as u32;
    graph.prepare(program);
    if first_place > 0 {
        let program = program.clone().bind("visible", upload_slots(graph, plain.visible, kind, first_place as usize));
        run(graph, program, BoundsJob { source: SLOTS_LISTED, count: first_place, ..job });
    }
    for slots in &untested.slots {
        let count = slots.len() as u32;
        run(graph, program.clone(), BoundsJob { first_slot: slots.start, count, first_place, ..job });
        first_place += count;
    }
    if let Some(buffers) = plain.blocks.filter(|_| !untested.blocks.is_empty()) {
        let [kept, groups] = reject_blocks(graph, builder, buffers.blocks, &untested.blocks);
        let program = program.clone().bind("visible", buffers.members).bind("blocks", kept);
        graph.dispatch(PASS, program.push(&BoundsJob { source: SLOTS_BY_BLOCK, ..job }), Groups::Indirect(groups, 0));
    }
}

/// Returns the members of each block that is near a surface, and the workgroup counts for those.
fn reject_blocks(graph: &mut Graph, builder: &Builder, blocks: BufferId, in_sight: &[u32]) -> [BufferId; 2] {
    let (kept, groups) = (graph.buffer::<Range>("kept blocks", in_sight.len()), graph.buffer::<u32>("block groups", 3));
    let none = graph.upload("no groups", &[0u32, 1, 1]);
    graph.copy_buffer(PASS, none, groups);
    let program = (builder.program("light_list/blocks.comp").bind("blocks", blocks))
        .bind("in_sight", graph.upload("visible blocks", in_sight))
        .bind("kept", kept)
        .bind("kept_count", groups);
    graph.dispatch(PASS, program.push(&(in_sight.len() as u32)), Groups::for_items(in_sight.len(), 64));
    [kept, groups]
}

fn upload_slots(graph: &mut Graph, lights: &VisibleLights, kind: ItemKind, count: usize) -> BufferId {
    graph.upload_with("visible lights", count, |mut memory: &mut [u32]| {
        for slots in lights.slots(kind) {
            let (here, rest) = memory.split_at_mut(slots.len());
            here.copy_from_slice(slots);
            memory = rest;
        }
    })
}
