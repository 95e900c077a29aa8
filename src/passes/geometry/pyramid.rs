use crate::{
    gpu::shared::{PYRAMID_LEVELS, PyramidLayout},
    graph::{BufferId, Groups, ImageId, Program},
    passes::{Frame, single_sampled_depth},
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extreme {
    Nearest,
    Farthest,
}

/// The extreme depth under tiles of 8 pixels, then 16, and so on until two cover the view: its layout, and its values.
pub(crate) fn depth_pyramid(frame: &mut Frame, depth: ImageId, extreme: Extreme) -> (BufferId, BufferId) {
    let size = frame.size();
    let level_size = |level: u32| size.map(|side| side.div_ceil(8 << level));
    let (mut layout, mut texels) = (PyramidLayout { level_count: 0, level_first: [0; PYRAMID_LEVELS as usize] }, 0);
    for level in
        (0..PYRAMID_LEVELS).take_while(|&level| level == 0 || level_size(level - 1).iter().any(|&side| side > 2))
    {
        (layout.level_first[level as usize], layout.level_count) = (texels, level + 1);
        texels += level_size(level)[0] * level_size(level)[1];
    }
    let pyramid = frame.graph.buffer::<f32>("depth pyramid", texels as usize);
    let uploaded = frame.graph.upload("depth pyramid layout", &[layout]);
    for level in 0..layout.level_count {
        let program = (frame.program(&["geometry/depth_pyramid.comp"]))
            .bind("depth", depth)
            .bind("pyramid_layout", uploaded)
            .bind("pyramid", pyramid)
            .constant("FROM_DEPTH", level == 0)
            .constant("NEAREST", extreme == Extreme::Nearest)
            .push(&level);
        frame.graph.dispatch("depth pyramid", program, Groups::covering(level_size(level), 8));
    }
    (uploaded, pyramid)
}

impl Frame<'_> {
    /// For a custom pass: binds what `lib/depth_pyramid.glsl` declares, from the frame's depth as it is now. Each tile has its
    /// nearest depth, or else its farthest.
    pub fn bind_depth_pyramid(&mut self, program: Program, nearest: bool) -> Program {
        let depth = single_sampled_depth(self);
        let (layout, values) = depth_pyramid(self, depth, if nearest { Extreme::Nearest } else { Extreme::Farthest });
        program.bind("pyramid_layout", layout).bind("pyramid", values)
    }
}
