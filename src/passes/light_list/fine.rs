use std::mem::offset_of;

use super::Builder;
use crate::{
    gpu::shared::{BIG_TILE_SHIFT, CLUSTER_SHIFT, KIND_COUNT, ListCounters, MAX_GROUPS, TILE_SHIFT},
    graph::{Graph, Groups},
    settings::ListMode,
};

/// Prunes each big tile's list into the lists that shading reads.
pub(super) fn prune(graph: &mut Graph, builder: &Builder) {
    let tiles = |shift: u32| builder.layout.big_tiles.map(|count| count << (BIG_TILE_SHIFT - shift));
    let clusters = builder.lists.clusters();
    if clusters.mode == ListMode::Cluster {
        let is_fitted = builder.layout.tile_shift == TILE_SHIFT;
        let [columns, rows] = tiles(if is_fitted { TILE_SHIFT } else { CLUSTER_SHIFT });
        let program = clusters.bind(builder.program("light_list/clusters.comp")).constant("FITTED", is_fitted);
        graph.dispatch("clusters", program, Groups::Direct([columns, rows, 1]));
    }
    if builder.lists.mode != ListMode::Fptl {
        return;
    }
    let [columns, rows] = tiles(TILE_SHIFT);
    let crowded = graph.buffer::<u32>("crowded tiles", (columns * rows * KIND_COUNT).min(MAX_GROUPS) as usize);
    let program = builder.program("light_list/fptl.comp").bind("crowded_queue", crowded);
    let program = program.constant("FINE", builder.options.fine_pruning);
    graph.dispatch("FPTL", program.clone(), Groups::Direct([columns, rows, 1]));
    let crowded_groups = builder.counted_groups(offset_of!(ListCounters, crowded_groups));
    graph.dispatch("FPTL", program.constant("CROWDED", true), crowded_groups);
}
