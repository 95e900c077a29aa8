use super::Builder;
use crate::{
    gpu::shared::Cover,
    graph::{Graph, Groups},
    passes::{
        Frame,
        contents::{fog_depth, transparent_cover},
    },
};

/// Sixteen for its 16 px tiles, four for its 32 px ones, and its own.
pub(super) const MASKS_PER_BIG_TILE: usize = 21;

/// The space that needs clusters besides the surfaces in depth. With `whole`, that is all in front of them.
pub(super) fn cover(frame: &Frame, whole: bool) -> Option<Cover> {
    let transparents = transparent_cover(frame);
    let whole_depth = transparents.map_or(0.0, |cover| cover.whole_depth).max(fog_depth(frame).unwrap_or(0.0));
    let everything = Cover { rectangle: [0.0, 0.0, f32::MAX, f32::MAX], depths: glam::vec2(0.0, 1e30), whole_depth };
    let nothing = Cover { rectangle: [-1.0; 4], ..everything };
    let cover = if whole { Some(everything) } else { transparents.or(fog_depth(frame).map(|_| nothing)) };
    cover.map(|cover| Cover { whole_depth, ..cover })
}

/// Marks the depth slices that lists must cover.
pub(super) fn mark(graph: &mut Graph, builder: &Builder, cover: Option<Cover>) {
    const PASS: &str = "slice occupancy";
    if builder.depth.is_none() {
        return graph.fill(PASS, builder.occupancy, u32::MAX);
    }
    let [columns, rows] = builder.layout.big_tiles;
    let program = builder.program("light_list/occupancy.comp").constant("COVER_VOLUME", cover.is_some());
    let program = program.push(&cover.unwrap_or(bytemuck::Zeroable::zeroed()));
    graph.dispatch(PASS, program, Groups::Direct([columns, rows, 1]));
}
