use crate::{
    gpu::shared::InspectedPixel,
    graph::Groups,
    passes::{Frame, GBuffer, LightLists, geometry::Depths, single_sampled_color},
};

/// Reads back what is at one pixel of the view.
pub(crate) fn inspect_pixel(
    frame: &mut Frame,
    gbuffer: Option<GBuffer>,
    lists: &LightLists,
    depths: &Depths,
    pixel: [u32; 2],
) {
    const PASS: &str = "inspect pixel";
    let (color, depth) = (single_sampled_color(frame), depths.opaque(frame));
    let (has_gbuffer, gbuffer) = (gbuffer.is_some(), gbuffer.unwrap_or_else(|| GBuffer::placeholder(frame.graph)));
    let result = frame.graph.buffer::<InspectedPixel>("inspected pixel", 1);
    let program = (lists.bind(gbuffer.bind(frame.program(&["debug/inspect_pixel.comp"]))))
        .bind("color", color)
        .bind("depth", depth)
        .bind("result", result)
        .constant("HAS_GBUFFER", has_gbuffer)
        .push(&pixel);
    frame.graph.dispatch(PASS, program, Groups::Direct([1; 3]));
    frame.reports.inspected = Some(frame.graph.read_back(PASS, result));
}
