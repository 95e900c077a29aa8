//! The GPU's part of a bake: paths from points, and segments between them.

use std::ops::Range;

use super::{
    Frame,
    path::{Start, Wavefront},
    ray::{Hits, Tracer, Tracers},
};
use crate::{
    gpu::shared::{BY_BOTH, BY_SOURCES, BakePath, BakePoint, BakeSum, PathWave, Segment},
    graph::{Groups, Readback},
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
    let (points, slots) = (job.points.len() as u32, job.points.len() * job.lanes as usize);
    let sums = frame.graph.buffer::<BakeSum>("path sums", slots);
    let buffers = [
        ("points", frame.graph.upload("baked points", job.points)),
        ("bake_paths", frame.graph.buffer::<BakePath>("baked paths", slots)),
        ("bake_sums", sums),
    ];
    let (start, strategy) =
        job.bounces.map_or((Start::PointsForDirect, BY_SOURCES), |_| (Start::PointsForIndirect, BY_BOTH));
    let wavefront = Wavefront::new(frame, start, slots as u32, &buffers)?;
    let whole = PathWave {
        first_point: job.first_point,
        points,
        strategy,
        bounces: job.bounces.unwrap_or(0),
        ..wavefront.wave
    };
    frame.graph.fill("start paths", sums, 0);
    for first_sample in job.samples.clone().step_by(job.lanes as usize) {
        let paths = points * job.lanes.min(job.samples.end - first_sample);
        wavefront.trace(frame.graph, PathWave { paths, first_sample, ..whole });
    }
    Some(frame.graph.read_back("read sums", sums))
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
