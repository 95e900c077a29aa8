use super::Builder;
use crate::graph::{Graph, Groups};

/// Sixteen for its 16 px tiles, four for its 32 px ones, and its own.
pub(super) const MASKS_PER_BIG_TILE: usize = 21;

/// Marks the depth slices that lists must cover: those with a surface, or with `cover_volume` all up to the last.
pub(super) fn mark(graph: &mut Graph, builder: &Builder, cover_volume: bool) {
    const PASS: &str = "slice occupancy";
    if builder.depth.is_none() {
        return graph.fill(PASS, builder.occupancy, u32::MAX);
    }
    let [columns, rows] = builder.layout.big_tiles;
    let program = builder.program("light_list/occupancy.comp").constant("COVER_VOLUME", cover_volume);
    graph.dispatch(PASS, program, Groups::Direct([columns, rows, 1]));
}
