use ash::vk::Format;

use crate::{
    cull::{DrawFilter, VisibleInstance},
    gpu::{DepthTest, shared::PreviousInstance},
    graph::{Attachments, Draw, ImageId, Load},
    passes::{
        Frame,
        transparent::{Depths, is_seen_by_its_alpha},
    },
    resident::{Features, MaterialState},
    scene::SurfaceKind,
};

/// The pixels from each point to where it was a frame ago, if any setting needs them: from depth for what stands still,
/// then by drawing what has moved. Those that a custom pass has put in [`Frame::motion`] are used as they are.
pub fn motion(frame: &mut Frame, depths: &Depths) -> Option<ImageId> {
    if !frame.settings.wants_motion() || frame.motion.is_some() {
        return frame.motion;
    }
    let (motion, depth, previous) =
        (frame.image("motion", Format::R32G32_SFLOAT), depths.seen(frame), frame.previous_uniform(0, 0));
    let camera = frame.program(&["geometry/camera_motion.frag"]).bind("depth", depth).bind("previous", previous);
    let mut draws = vec![Draw::fullscreen(camera)];

    let (moved, states) = (&frame.world.resident.moved, &frame.world.resident.materials.states);
    let (scene, shifts) = (frame.scene(), &frame.world.resident.deformer.shifts);
    let shift = |slot: u32| shifts.get(&scene.instances.at(slot as usize)?.mesh.index()).copied();
    let (is_rehearsal, elapsed) = (frame.world.rehearsal.is_some(), frame.past.elapsed);
    let any_moved = frame.past.before.is_some() && (moved.any || !shifts.is_empty() || is_rehearsal);
    let is_timed = |it: &VisibleInstance| {
        elapsed != 0.0
            && (states[it.material as usize].moves_vertices() || scene.emitted.contains_key(&(it.slot as usize)))
    };
    let any_timed = elapsed != 0.0 && !(scene.emitted.is_empty() && frame.materials().shaders.is_empty());
    let mut instances =
        frame.instances.such_that(scene, |it| (any_moved || any_timed) && is_in_depth(&states[it.material as usize]));
    instances.retain(|it| is_rehearsal || moved.before(it.slot).is_some() || shift(it.slot).is_some() || is_timed(it));
    if !instances.is_empty() {
        let set = frame.draw_set_of(
            &instances,
            &DrawFilter { layers: frame.view.builtin_mask, ..DrawFilter::default() },
            None,
        );
        let before = frame.previous_frustum();
        let record = |&slot: &u32| {
            let placed = moved
                .before(slot)
                .or(scene.instances.at(slot as usize).map(|it| it.world_from_mesh))
                .unwrap_or_default();
            PreviousInstance {
                view_from_mesh: before.view_from(placed).to_cols_array(),
                is_deformed: shift(slot).is_some().into(),
                vertex_shift: shift(slot).unwrap_or(0),
                elapsed,
            }
        };
        let program = (frame.program(&["geometry/object_motion.vert", "geometry/object_motion.frag"]))
            .bind("previous", previous)
            .bind("previous_positions", frame.world.buffers.previous_positions)
            .bind(
                "previous_instances",
                frame.graph.upload("previous instances", &set.order.iter().map(record).collect::<Vec<_>>()),
            );
        let cutoff = |state: MaterialState| {
            [(Features::DEPTH_POSTPASS, 2), (Features::DEPTH_PREPASS, 1)]
                .into_iter()
                .find(|it| state.has(it.0) && !is_seen_by_its_alpha(&state))
                .map_or(0u32, |it| it.1)
        };
        // The farthest sample of a pixel is not exactly where its centre is.
        let test = if depth == frame.depth { DepthTest::Equal } else { DepthTest::Nearer };
        for pass in 0..3 {
            let part = set.only(|state| cutoff(*state) == pass);
            let objects =
                frame.draws_by_variant(&part, MaterialState::for_depth, |_| program.clone().constant("CUTOFF", pass));
            draws.extend(objects.into_iter().map(|draw| draw.depth(test, false)));
        }
    }
    frame.graph.draw("motion vectors", Attachments::new().color(motion, Load::Discard).read_only_depth(depth), draws);
    Some(*frame.motion.insert(motion))
}

fn is_in_depth(state: &MaterialState) -> bool {
    let writes_depth = !state.has(Features::BLENDING) || state.has(Features::DEPTH_PREPASS | Features::DEPTH_POSTPASS);
    state.kind != SurfaceKind::Decal && (writes_depth || is_seen_by_its_alpha(state))
}
