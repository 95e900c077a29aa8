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
    const PASS: &str = "motion vectors";
    if !frame.settings.wants_motion() || frame.motion.is_some() {
        return frame.motion;
    }
    let (motion, depth, previous) =
        (frame.image("motion", Format::R32G32_SFLOAT), depths.seen(frame), frame.previous_uniform(0, 0));
    let objects =
        frame.program(&["geometry/object_motion.vert", "geometry/object_motion.frag"]).bind("previous", previous);
    // The farthest sample of a pixel is not exactly where its centre is.
    let test = if depth == frame.depth { DepthTest::Equal } else { DepthTest::Nearer };
    let objects = depth_draws_of_moved(frame, objects, is_in_depth).into_iter().map(|draw| draw.depth(test, false));
    let (camera, load) = match traced_motion(frame, depth) {
        Some((program, _)) => {
            frame.for_each_pixel(PASS, program.bind("previous", previous).bind("motion", motion));
            (None, Load::Keep)
        }
        None => {
            let camera = frame.program(&["geometry/camera_motion.frag"]).bind("depth", depth);
            (Some(Draw::fullscreen(camera.bind("previous", previous))), Load::Discard)
        }
    };
    let draws: Vec<Draw> = camera.into_iter().chain(objects).collect();
    if !draws.is_empty() {
        frame.graph.draw(PASS, Attachments::new().color(motion, load).read_only_depth(depth), draws);
    }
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
    let draws = depth_draws_of_moved(frame, program, |state| state.kind == SurfaceKind::Opaque);
    let depth = gbuffer.own_depth.unwrap_or(frame.depth);
    let traced = traced_motion(frame, depth).filter(|(_, any_moved)| *any_moved);
    (traced.is_some() || !draws.is_empty()).then_some(())?;
    let positions = frame.image(PASS, Format::R32G32B32A32_SFLOAT);
    let load = if traced.is_some() { Load::Keep } else { Load::ZERO };
    if let Some((program, _)) = traced {
        frame.for_each_pixel(PASS, program.bind("places", positions).constant("FOR_DENOISER", true));
    }
    if !draws.is_empty() {
        let attachments = Attachments::new().color(positions, load).read_only_depth(depth);
        frame.graph.draw(PASS, attachments, draws.into_iter().map(|draw| draw.depth(DepthTest::Equal, false)));
    }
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

/// If the view has primary rays: the program for the motion of what they found, and whether any of that has moved.
fn traced_motion(frame: &mut Frame, depth: ImageId) -> Option<(Program, bool)> {
    let program = frame.primary.clone()?.bind_rays(frame, frame.program(&["geometry/traced_motion.comp"]));
    let slots: Vec<u32> = moved_instances(frame, |it| frame.can_trace(it), false).iter().map(|it| it.slot).collect();
    let program = (bind_previous(frame, program, &slots))
        .bind("depth", depth)
        .bind("moved_slots", frame.graph.upload("moved instances", &slots))
        .bind("positions", frame.world.buffers.positions)
        .constant("ANY_MOVED", !slots.is_empty())
        .push(&(slots.len() as u32));
    Some((program, !slots.is_empty()))
}

/// The instances that are drawn and have moved, or with `takes_all` any; and their program, which has
/// `geometry/object_motion.vert`.
fn moved(
    frame: &mut Frame,
    program: Program,
    is_drawn: fn(&MaterialState) -> bool,
    takes_all: bool,
) -> Option<(DrawSet, Program)> {
    let (states, has_rays) = (&frame.world.resident.materials.states, frame.primary.is_some());
    let is_drawn = |it: &VisibleInstance| is_drawn(&states[it.material as usize]) && !(has_rays && frame.can_trace(it));
    let instances = Some(moved_instances(frame, is_drawn, takes_all)).filter(|it| !it.is_empty())?;
    let set =
        frame.draw_set_of(&instances, &DrawFilter { layers: frame.view.builtin_mask, ..DrawFilter::default() }, None);
    let program = bind_previous(frame, program, &set.order);
    Some((set, program))
}

/// Those in sight and `wanted` that have moved since the last frame, in order of slot.
fn moved_instances(frame: &Frame, wanted: impl Fn(&VisibleInstance) -> bool, takes_all: bool) -> Vec<VisibleInstance> {
    let (scene, resident) = (frame.scene(), frame.world.resident);
    let (is_warm_up, elapsed) = (frame.world.warm_up.is_some(), frame.past.elapsed);
    let any_moved =
        frame.past.before.is_some() && (resident.moved.any || !resident.deformer.shifts.is_empty() || is_warm_up);
    let is_timed = |it: &VisibleInstance| {
        let moves_vertices = resident.materials.states[it.material as usize].moves_vertices();
        elapsed != 0.0 && (moves_vertices || scene.emitted.contains_key(&(it.slot as usize)))
    };
    let any_timed = elapsed != 0.0 && !(scene.emitted.is_empty() && frame.materials().shaders.is_empty());
    let mut instances = frame.instances.such_that(scene, |it| (any_moved || any_timed || takes_all) && wanted(it));
    instances.retain(|it| {
        let has_moved = resident.moved.before(it.slot).is_some() || vertex_shift(frame, it.slot).is_some();
        is_warm_up || takes_all || has_moved || is_timed(it)
    });
    instances
}

fn vertex_shift(frame: &Frame, slot: u32) -> Option<i32> {
    frame.world.resident.deformer.shifts.get(&frame.scene().instances.at(slot as usize)?.mesh.index()).copied()
}

/// Binds where each of these instances was, and the vertices that were posed otherwise.
fn bind_previous(frame: &mut Frame, program: Program, slots: &[u32]) -> Program {
    let before = frame.previous_frustum();
    let record = |&slot: &u32| {
        let now = frame.scene().instances.at(slot as usize).map(|it| it.world_from_mesh);
        let (placed, shift) = (frame.world.resident.moved.before(slot).or(now), vertex_shift(frame, slot));
        PreviousInstance {
            view_from_mesh: before.view_from(placed.unwrap_or_default()).to_cols_array(),
            is_deformed: shift.is_some().into(),
            vertex_shift: shift.unwrap_or(0),
            elapsed: frame.past.elapsed,
        }
    };
    let records: Vec<_> = slots.iter().map(record).collect();
    (program.bind("previous_positions", frame.world.buffers.previous_positions))
        .bind("previous_instances", frame.graph.upload("previous instances", &records))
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
