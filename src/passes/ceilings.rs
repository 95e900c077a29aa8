//! Passes that each do only one kind of work, to find the fastest that a device can do it. Each declares its work so many
//! `times`, and returns how much that is.

use ash::vk::Format;

use crate::{
    gpu::{DepthTest, ImageDesc},
    graph::{Attachments, Draw, Graph, Groups, Load, Program},
};

/// Several times the largest cache of any GPU.
const COPY_BYTES: u32 = 256 << 20;

/// Of the square targets.
const SIDE: u32 = 1024;

pub(crate) type Workload = fn(&mut Graph, u32) -> f64;

/// Bytes read and written, by the copy command or else by a shader. Either may be the faster.
pub(crate) fn copy<const IN_SHADER: bool>(graph: &mut Graph, times: u32) -> f64 {
    let count = (COPY_BYTES.min(graph.policy.binding_bytes) / 16) as usize;
    let buffers = ["first copy", "second copy"].map(|name| graph.buffer::<[u32; 4]>(name, count));
    for time in 0..times as usize {
        let (from, to) = (buffers[time % 2], buffers[1 - time % 2]);
        if IN_SHADER {
            let program = Program::new(&["ceilings/copy.comp"]).bind("from", from).bind("to", to);
            graph.dispatch("copy", program.push(&(count as u32)), Groups::for_many_items(count, 256));
        } else {
            graph.copy_buffer("copy", from, to);
        }
    }
    2.0 * buffers[0].size() as f64 * f64::from(times)
}

/// Floating-point operations, of which a fused multiply-add is two.
pub(crate) fn arithmetic(graph: &mut Graph, times: u32) -> f64 {
    const TURNS: u32 = 64;
    let invocations = times as usize * 16_384;
    let program = Program::new(&["ceilings/arithmetic.comp"]).bind("sink", graph.buffer::<f32>("sink", 1));
    let program = program.push(&[TURNS, 0.5f32.to_bits(), 1f32.to_bits()]);
    graph.dispatch("arithmetic", program, Groups::for_many_items(invocations, 256));
    invocations as f64 * f64::from(TURNS) * 64.0 * 2.0
}

/// Small triangles, into depth alone.
pub(crate) fn triangles(graph: &mut Graph, times: u32) -> f64 {
    const ROWS: u32 = 64;
    let depth = graph.image("depth", ImageDesc::new([SIDE; 2], Format::D32_SFLOAT));
    let draw = Draw::triangles(Program::new(&["ceilings/triangles.vert"]).push(&SIDE), 3 * SIDE * ROWS, times);
    graph.draw("triangles", Attachments::new().depth(depth, Load::ZERO), [draw.depth(DepthTest::Always, true)]);
    f64::from(SIDE * ROWS) * f64::from(times)
}

/// Pixels of four bytes. Each layer has a pass, so that no driver can skip the ones underneath.
pub(crate) fn fill(graph: &mut Graph, times: u32) -> f64 {
    let color = graph.image("colour", ImageDesc::new([4 * SIDE; 2], Format::R8G8B8A8_UNORM));
    for _ in 0..times {
        let draw = Draw::fullscreen(Program::new(&["ceilings/fill.frag"]));
        graph.draw("fill", Attachments::new().color(color, Load::Discard), [draw]);
    }
    f64::from(16 * SIDE * SIDE) * f64::from(times)
}
