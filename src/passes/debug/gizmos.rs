use glam::{Vec2, Vec3, vec2};

use crate::{
    gpu::{Blend, shared::LineVertex},
    graph::{Attachments, Draw, Load},
    passes::{Frame, Target, post::encodes_srgb, single_sampled_depth},
    scene::{Light, LightShape, Line, spheres::ItemKind},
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
        program.constant("ENCODE_SRGB", encodes_srgb(target))
    };
    let scene = frame.scene();
    let has_edges = |slot: u32| scene.lights.at(slot as usize).is_some_and(|light| !edges(light).is_empty());
    let mut lines = scene.lines.clone();
    if debug.light_gizmos {
        let shaped =
            [ItemKind::Detailed, ItemKind::Area].into_iter().flat_map(|kind| frame.lights.slots(kind)).flatten();
        lines.extend(shaped.filter_map(|&slot| scene.lights.at(slot as usize)).flat_map(edges));
        let slots: Vec<u32> = [ItemKind::Point, ItemKind::Spot, ItemKind::Detailed]
            .into_iter()
            .flat_map(|kind| frame.lights.slots(kind))
            .flatten()
            .copied()
            .filter(|&slot| !has_edges(slot))
            .collect();
        let program = program(frame, "debug/light_gizmo.vert").bind("scene_lights", buffers.lights);
        draws.push(Draw::lines(
            program.bind("visible", frame.graph.upload("outlined lights", &slots)),
            LIGHT_VERTICES,
            slots.len() as u32,
        ));
    }
    if debug.bounds_gizmos {
        let slots: Vec<u32> = frame.instances.slots().collect();
        let program = program(frame, "debug/bounds_gizmo.vert").bind("instances", buffers.instances);
        draws.push(Draw::lines(
            program.bind("visible", frame.graph.upload("outlined instances", &slots)),
            BOX_VERTICES,
            slots.len() as u32,
        ));
    }
    let frustum = frame.frustum;
    let vertices: Vec<_> = (lines.iter())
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

/// The outline of a light that has straight edges. Round ones are drawn by a shader.
fn edges(light: &Light) -> Vec<Line> {
    let half = light.half_size().truncate();
    let (near, far, length) = match light.shape {
        LightShape::Pyramid { half_angles } => {
            let length = light.range.unwrap_or(1.0);
            (Vec2::ZERO, half_angles.map(f32::tan) * length, length)
        }
        LightShape::Box { .. } => (half, half, light.half_size().z * 2.0),
        LightShape::Rectangle { .. } => (half, Vec2::ZERO, half.min_element()),
        LightShape::Tube { radius, .. } => (half.with_y(radius), half.with_y(radius), radius),
        _ => return Vec::new(),
    };
    let (axes, color) = (light.axes(), light.color / light.color.max_element().max(1e-20));
    let corner = |at: usize, half: Vec2, depth: f32| -> Vec3 {
        light.position
            + axes * (half * [Vec2::ONE, vec2(-1.0, 1.0), Vec2::NEG_ONE, vec2(1.0, -1.0)][at % 4]).extend(depth)
    };
    let side = |at| {
        [
            (corner(at, near, 0.0), corner(at + 1, near, 0.0)),
            (corner(at, near, 0.0), corner(at, far, length)),
            (corner(at, far, length), corner(at + 1, far, length)),
        ]
    };
    (0..4).flat_map(side).map(|(from, to)| Line::new(from, to, color)).collect()
}
