use std::mem::offset_of;

use super::Builder;
use crate::{
    gpu::shared::ListCounters,
    graph::{Graph, Groups},
};

const PASS: &str = "big tiles";

/// Scatters the root list into 64 px tiles, so the work follows the tiles that each light covers.
pub(super) fn bin(graph: &mut Graph, builder: &Builder) {
    graph.fill(PASS, builder.big_cursors, 0);
    scatter(graph, builder, false);
    graph.dispatch(PASS, builder.program("light_list/allocate_big_tiles.comp"), Groups::Direct([1; 3]));
    scatter(graph, builder, true);
}

/// A light over a few tiles gets one invocation; one over many gets a workgroup.
fn scatter(graph: &mut Graph, builder: &Builder, fill: bool) {
    if !builder.options.big_tiles {
        return;
    }
    for (wide, groups) in
        [(false, offset_of!(ListCounters, narrow_groups)), (true, offset_of!(ListCounters, wide_groups))]
    {
        let program = builder.program("light_list/scatter.comp").constant("WIDE", wide).constant("FILL", fill);
        graph.dispatch(PASS, program, builder.counted_groups(groups));
    }
}
