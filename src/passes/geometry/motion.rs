use ash::vk::Format;

use super::{Depths, GBuffer, is_seen_by_its_alpha};
use crate::{
    cull::{DrawFilter, VisibleInstance},
    gpu::{DepthTest, shared::PreviousInstance},
    graph::{Attachments, Draw, ImageId, Load, Program},
    passes::{DrawSet, Frame},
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
    let objects =
        frame.program(&["geometry/object_motion.vert", "geometry/object_motion.frag"]).bind("previous", previous);
    // The farthest sample of a pixel is not exactly where its centre is.
    let test = if depth == frame.depth { DepthTest::Equal } else { DepthTest::Nearer };
    draws.extend(depth_draws_of_moved(frame, objects, is_in_depth).into_iter().map(|draw| draw.depth(test, false)));
    frame.graph.draw("motion vectors", Attachments::new().color(motion, Load::Discard).read_only_depth(depth), draws);
    Some(*frame.motion.insert(motion))
}

/// For reprojection before lighting: where each of a G-buffer's surfaces was in the last frame's view space, with 1 in alpha,
/// if it has moved. `None` if none has.
pub(crate) fn previous_positions(frame: &mut Frame, gbuffer: &GBuffer) -> Option<ImageId> {
    const PASS: &str = "previous positions";
    if let Some((_, made)) = frame.previous_positions.filter(|(of, _)| *of == gbuffer.normal) {
        return Some(made);
    }
    let program = frame.program(&["geometry/object_motion.vert", "geometry/previous_position.frag"]);
    let draws = Some(depth_draws_of_moved(frame, program, |state| state.kind == SurfaceKind::Opaque))
        .filter(|it| !it.is_empty())?;
    let (positions, depth) = (frame.image(PASS, Format::R32G32B32A32_SFLOAT), gbuffer.own_depth.unwrap_or(frame.depth));
    let attachments = Attachments::new().color(positions, Load::ZERO).read_only_depth(depth);
    frame.graph.draw(PASS, attachments, draws.into_iter().map(|draw| draw.depth(DepthTest::Equal, false)));
    frame.previous_positions = Some((gbuffer.normal, positions));
    Some(positions)
}

/// 1 where a blended surface moves otherwise than `motion` says. `None` if none can.
pub(crate) fn fleeting_pixels(frame: &mut Frame, depths: &Depths, motion: ImageId) -> Option<ImageId> {
    const PASS: &str = "fleeting pixels";
    let program = frame.program(&["geometry/object_motion.vert", "geometry/fleeting.frag"]);
    let program = program.bind("previous", frame.previous_uniform(0, 0)).bind("motion", motion);
    let has_parallax = frame.previous_frustum().eye != frame.frustum.eye;
    let (set, program) =
        moved(frame, program, |state| state.has(Features::BLENDING) && state.kind != SurfaceKind::Decal, has_parallax)?;
    let draws = frame.draws(&set, &program).into_iter().map(|draw| draw.depth(DepthTest::Nearer, false));
    let (mask, depth) = (frame.image(PASS, Format::R8_UNORM), depths.opaque(frame));
    frame.graph.draw(PASS, Attachments::new().color(mask, Load::ZERO).read_only_depth(depth), draws);
    Some(mask)
}

/// The instances in sight that have moved since the last frame, or with `takes_all` any; and their program, which has
/// `geometry/object_motion.vert`.
fn moved(
    frame: &mut Frame,
    program: Program,
    is_drawn: fn(&MaterialState) -> bool,
    takes_all: bool,
) -> Option<(DrawSet, Program)> {
    let (moved, states) = (&frame.world.resident.moved, &frame.world.resident.materials.states);
    let (scene, shifts) = (frame.scene(), &frame.world.resident.deformer.shifts);
    let shift = |slot: u32| shifts.get(&scene.instances.at(slot as usize)?.mesh.index()).copied();
    let (is_warm_up, elapsed) = (frame.world.warm_up.is_some(), frame.past.elapsed);
    let any_moved = frame.past.before.is_some() && (moved.any || !shifts.is_empty() || is_warm_up);
    let is_timed = |it: &VisibleInstance| {
        elapsed != 0.0
            && (states[it.material as usize].moves_vertices() || scene.emitted.contains_key(&(it.slot as usize)))
    };
    let any_timed = elapsed != 0.0 && !(scene.emitted.is_empty() && frame.materials().shaders.is_empty());
    let mut instances = frame
        .instances
        .such_that(scene, |it| (any_moved || any_timed || takes_all) && is_drawn(&states[it.material as usize]));
    instances.retain(|it| {
        is_warm_up || takes_all || moved.before(it.slot).is_some() || shift(it.slot).is_some() || is_timed(it)
    });
    if instances.is_empty() {
        return None;
    }
    let set =
        frame.draw_set_of(&instances, &DrawFilter { layers: frame.view.builtin_mask, ..DrawFilter::default() }, None);
    let before = frame.previous_frustum();
    let record = |&slot: &u32| {
        let placed =
            moved.before(slot).or(scene.instances.at(slot as usize).map(|it| it.world_from_mesh)).unwrap_or_default();
        PreviousInstance {
            view_from_mesh: before.view_from(placed).to_cols_array(),
            is_deformed: shift(slot).is_some().into(),
            vertex_shift: shift(slot).unwrap_or(0),
            elapsed,
        }
    };
    let program = program.bind("previous_positions", frame.world.buffers.previous_positions).bind(
        "previous_instances",
        frame.graph.upload("previous instances", &set.order.iter().map(record).collect::<Vec<_>>()),
    );
    Some((set, program))
}

/// Draws those where they are in depth.
fn depth_draws_of_moved(frame: &mut Frame, program: Program, is_drawn: fn(&MaterialState) -> bool) -> Vec<Draw> {
    let Some((set, program)) = moved(frame, program, is_drawn, false) else { return Vec::new() };
    let cutoff = |state: MaterialState| {
        [(Features::DEPTH_POSTPASS, 2), (Features::DEPTH_PREPASS, 1)]
            .into_iter()
            .find(|it| state.has(it.0) && !is_seen_by_its_alpha(&state))
            .map_or(0u32, |it| it.1)
    };
    let draws = |pass: u32| {
        let part = set.only(|state| cutoff(*state) == pass);
        frame.draws_by_variant(&part, MaterialState::for_depth, |_| program.clone().constant("CUTOFF", pass))
    };
    (0..3).flat_map(draws).collect()
}

fn is_in_depth(state: &MaterialState) -> bool {
    let writes_depth = !state.has(Features::BLENDING) || state.has(Features::DEPTH_PREPASS | Features::DEPTH_POSTPASS);
    state.kind != SurfaceKind::Decal
        && !state.has(Features::CLEAR_GLASS)
        && (writes_depth || is_seen_by_its_alpha(state))
}
