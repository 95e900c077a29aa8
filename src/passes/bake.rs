//! The GPU's part of a bake: paths from points, and segments between them.
//!
//! Paths go in step, with a pass for each part of a bounce: `light` shades one source from the light BVH or one
//! directional light, `shadow` traces the ray to it, and `extend` finds the next surface. `emit` finds that surface from a
//! lamp instead, for a second `shadow`.

use std::ops::Range;

use super::{
    Frame,
    lighting::Lighting,
    ray::{Hits, Tracer, Tracers},
};
use crate::{
    gpu::shared::{BakePath, BakePoint, BakeRound, BakeSum, Segment},
    graph::{Groups, Readback},
    settings::SkyMode,
};

/// Some samples of some points.
pub(crate) struct Paths<'a> {
    pub points: &'a [BakePoint],
    /// The number of the first, which seeds it.
    pub first_point: u32,
    pub samples: Range<u32>,
    /// The samples of a point that are traced side by side.
    pub lanes: u32,
    /// `None` for the light that comes straight from its source. Otherwise it is all the rest: the sky's, and that of
    /// this many bounces.
    pub bounces: Option<u32>,
}

/// A `BakeSum` for each point, for each lane in turn.
pub(crate) fn trace_paths(frame: &mut Frame, job: &Paths) -> Option<Readback> {
    let tracer = Tracer::new(frame, Hits::Colors)?;
    let lighting = Lighting::for_paths(frame, tracer);
    let sources = [(true, frame.lights.directional().next().is_some()), (false, lighting.lists.are_sampled())];

    let (points, has_lamps) = (job.points.len() as u32, lighting.lists.lack_lights());
    let buffers = [
        ("points", frame.graph.upload("baked points", job.points)),
        ("paths", frame.graph.buffer::<BakePath>("paths", (points * job.lanes) as usize)),
        ("sums", frame.graph.buffer::<BakeSum>("path sums", (points * job.lanes) as usize)),
    ];
    let [start, light, emit, shadow, extend] = ["start", "light", "emit", "shadow", "extend"].map(|shader| {
        let program = lighting.bind_for(frame, frame.program(&[&format!("bake/{shader}.comp")]), Tracers::Pass);
        let program = Tracer::bind_surfaces(frame, program);
        buffers.iter().fold(program.constant("BLINN_PHONG", true), |program, &(name, it)| program.bind(name, it))
    });
    let (graph, sums) = (&mut *frame.graph, buffers[2].1);
    graph.fill("start paths", sums, 0);
    for first_sample in job.samples.clone().step_by(job.lanes as usize) {
        let paths = points * job.lanes.min(job.samples.end - first_sample);
        let (round, groups) = (
            BakeRound { first_point: job.first_point, points, paths, first_sample, bounce: 0 },
            Groups::for_items(paths as usize, 64),
        );
        graph.dispatch("start paths", start.clone().push(&round), groups);
        for round in (0..=job.bounces.unwrap_or(0)).map(|bounce| BakeRound { bounce, ..round }) {
            for (takes_sun, _) in sources.into_iter().filter(|it| it.1 && (round.bounce > 0 || job.bounces.is_none())) {
                graph.dispatch("light paths", light.clone().constant("TAKES_SUN", takes_sun).push(&round), groups);
                graph.dispatch("shadow paths", shadow.clone().push(&round), groups);
            }
            if has_lamps && job.bounces.is_some_and(|last| round.bounce < last) {
                graph.dispatch("emit paths", emit.clone().push(&round), groups);
                graph.dispatch("shadow paths", shadow.clone().push(&round), groups);
            }
            let has_sky = frame.settings.sky.mode != SkyMode::Off;
            if job.bounces.is_some_and(|last| round.bounce < last || has_sky) {
                graph.dispatch("extend paths", extend.clone().push(&round), groups);
            }
        }
        graph.submit_if(true);
    }
    Some(graph.read_back("read sums", sums))
}

/// For each, the normal of the first surface on it and the share of the way there, which is 1 if there is none and
/// negative for a back.
pub(crate) fn trace_segments(frame: &mut Frame, segments: &[Segment]) -> Option<Readback> {
    let tracer = Tracer::new(frame, Hits::Unread)?;
    let crossings = frame.graph.buffer::<[f32; 4]>("crossings", segments.len());
    let program = Tracer::bind(Some(&tracer), frame, frame.program(&["bake/segments.comp"]), Tracers::Pass)
        .bind("segments", frame.graph.upload("segments", segments))
        .bind("crossings", crossings)
        .push(&(segments.len() as u32));
    frame.graph.dispatch("trace segments", program, Groups::for_items(segments.len(), 64));
    Some(frame.graph.read_back("read crossings", crossings))
}
