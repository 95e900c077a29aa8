use crate::{
    graph::Groups,
    passes::{Frame, LightLists, geometry::Depths},
};

/// For each 8 px tile, sums its covered pixels, the lights in their lists, and the lights that truly reach them.
pub(crate) fn count_lights(frame: &mut Frame, lists: &LightLists, depths: &Depths) {
    const PASS: &str = "count lights";
    let (size, depth) = (frame.size(), depths.opaque(frame));
    let sums = frame.graph.buffer::<[u32; 3]>("light counts", (size[0].div_ceil(8) * size[1].div_ceil(8)) as usize);
    frame.graph.fill(PASS, sums, 0);
    let program = lists.bind(frame.program(&["debug/count_lights.comp"])).bind("depth", depth).bind("sums", sums);
    lists.windows.dispatch(frame.graph, PASS, &program, Groups::covering(size, 8));
    frame.reports.light_counts = Some(frame.graph.read_back(PASS, sums));
}
