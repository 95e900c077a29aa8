use crate::{
    gpu::{Blend, shared::LineVertex},
    graph::{Attachments, Draw, Load},
    passes::{Frame, Target, post::encodes_srgb, single_sampled_depth},
    scene::spheres::ItemKind,
};

/// Three loops of 32 lines, as `debug/light_gizmo.vert` draws them.
const LIGHT_VERTICES: u32 = 3 * 32 * 2;
const BOX_VERTICES: u32 = 12 * 2;

/// Draws debug lines and outlines on the finished picture, so that exposure leaves their colours alone.
pub(crate) fn gizmos(frame: &mut Frame, target: Target) {
    let (debug, buffers, mut draws) = (frame.settings.debug.clone(), &frame.world.buffers, Vec::new());
    if !debug.light_gizmos && !debug.bounds_gizmos && frame.scene().lines.is_empty() {
        return;
    }
    let depth = single_sampled_depth(frame);
    let program = |frame: &Frame, vertex_shader| {
        let program = frame.program(&[vertex_shader, "debug/line.frag"]).bind("depth", depth);
        program.constant("ENCODE_SRGB", encodes_srgb(target.image))
    };
    if debug.light_gizmos {
        let slots: Vec<u32> =
            ItemKind::ALL.into_iter().flat_map(|kind| frame.lights.slots(kind)).flatten().copied().collect();
        let program = program(frame, "debug/light_gizmo.vert").bind("scene_lights", buffers.lights);
        draws.push(Draw::lines(
            program.bind("visible", frame.graph.upload("outlined lights", &slots)),
            LIGHT_VERTICES,
            slots.len() as u32,
        ));
    }
    if debug.bounds_gizmos {
        let slots: Vec<u32> = frame.instances.iter().map(|instance| instance.slot).collect();
        let program = program(frame, "debug/bounds_gizmo.vert").bind("instances", buffers.instances);
        draws.push(Draw::lines(
            program.bind("visible", frame.graph.upload("outlined instances", &slots)),
            BOX_VERTICES,
            slots.len() as u32,
        ));
    }
    let frustum = frame.frustum;
    let vertices: Vec<_> = (frame.scene().lines.iter())
        .flat_map(|line| {
            line.ends
                .map(|end| LineVertex { position: frustum.view_from_world * (end - frustum.eye), color: line.color })
        })
        .collect();
    if !vertices.is_empty() {
        let program = program(frame, "debug/line.vert").bind("vertices", frame.graph.upload("debug lines", &vertices));
        draws.push(Draw::lines(program, vertices.len() as u32, 1));
    }
    let draws = draws.into_iter().map(|draw| draw.viewport(target.corner, target.size).blend(Blend::Premultiplied));
    frame.graph.draw("gizmos", Attachments::new().color(target.image, Load::Keep), draws);
}
