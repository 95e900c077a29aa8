//! Traced shadows for the surfaces in a G-buffer.
//!
//! Shading sums every light exactly, so only the *share* of that sum which arrives is sampled and filtered (Heitz, Hill
//! and McGuire, 2018).
//!
//! 1. `choose` picks a few of a pixel's lights by what they would give it, and seldom those that are hidden from its tile.
//! 2. `trace` sends a ray to each. A still does these two many times over, in *rounds*.
//! 3. `gather` makes the share, and finds its history. These three take a band of the view at a time, to save memory.
//! 4. `filter` smooths it. A pixel whose lights all had rays is left as it is.

use ash::vk::Format;

use super::{Filter, Shadows, Signal, Tracer, Tracers, tracer::PERIOD};
use crate::{
    Result,
    gpu::shared::{RayCounters, RayNotes, Round, TileSights},
    graph::{Attachments, BufferId, Groups, ImageId, Load, Program},
    passes::{Bands, Frame, GBuffer, LightLists, RAY_WORK, RayReport, shading::Lighting},
    settings::{AntiAliasing, ListMode, Show},
};

/// Scales the chance of a light that is hidden from a tile. Lower is less noisy, until such a light comes into sight.
const HIDDEN_WEIGHT: f32 = 0.1;

/// The least rays in a round of a still, and the least rounds if any light has a size.
const STILL_RAYS: u32 = 4;
const SOFT_ROUNDS: u32 = 16;

/// The images that a view's traced shadows end in.
pub(crate) struct Traced {
    /// Unfiltered, as `shadow/estimate.glsl` packs them.
    pub estimates: ImageId,
    pub shares: ImageId,
}

/// How much a frame traces.
pub(crate) struct Effort {
    pub rays: u32,
    rounds: u32,
    /// As in `Round`.
    parts: u32,
    /// Whether this is a still's first frame, which finds out how much its last must do; or a later one.
    surveys: bool,
    pub converges: bool,
}

/// The share of its traced lights that reaches each pixel of a G-buffer, if the view has any.
pub fn trace(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists, shadows: &Shadows) -> Option<ImageId> {
    if shadows.tracer.is_some() && lists.any_traced() && is_idle(frame) {
        // Shading keeps its pipeline, so that a traced light can come into sight with no stutter.
        let shares = frame.image("traced shares", Format::R16G16B16A16_SFLOAT);
        frame.graph.draw("clear shares", Attachments::new().color(shares, Load::ZERO), []);
        return Some(shares);
    }
    trace_all(frame, gbuffer, lists, shadows).map(|traced| traced.shares)
}

fn is_idle(frame: &Frame) -> bool {
    frame.reports.traced_lights == 0 && frame.world.rehearsal.is_none()
}

pub(crate) fn trace_all(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists, shadows: &Shadows) -> Option<Traced> {
    let tracer = shadows.tracer.as_ref().filter(|_| lists.any_traced())?;
    let traced = frame.group("traced shadows", |frame| declare(frame, gbuffer, lists, tracer));
    traced.map_err(|error| frame.graph.fail(error)).ok()
}

fn declare(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists, tracer: &Tracer) -> Result<Traced> {
    let (effort, size) = (Effort::of(frame), frame.size());
    let filter = Filter::new(frame, Signal::Shadows, effort.converges)?;
    let counters = frame.graph.buffer::<RayCounters>("ray counters", 1);
    let tiles = size.iter().map(|side| side.div_ceil(8) as usize).product();
    let sights = frame.graph.buffer::<TileSights>("lights seen", tiles);
    let kept_sights = frame.past.place.map(|_| frame.graph.history_buffer::<TileSights>("lights seen before", tiles));
    [counters, sights].into_iter().for_each(|buffer| frame.graph.fill("choose lights", buffer, 0));
    let guide = kept_sights.filter(|_| filter.follows_on());

    let previous = frame.previous_uniform(0, 0);
    let tallies_work = matches!(frame.settings.debug.show, Show::ShadowRays | Show::ShadowCost);
    let [choose, trace, gather] = ["shadow/choose.comp", "shadow/trace.comp", "shadow/gather.comp"].map(|shader| {
        (gbuffer.bind(frame.program(&[shader])))
            .bind("depth", gbuffer.own_depth.unwrap_or(frame.depth))
            .bind("previous", previous)
            .bind("counters", counters)
            .bind("sights", sights)
            .constant("TALLIES_WORK", tallies_work)
    });
    let choose = (Lighting::new(lists.clone(), Shadows::default(), None, None).bind(frame, choose))
        .with(|program| Tracer::bind(Some(tracer), frame, program, Tracers::Pass))
        .bind("sights_before", guide.unwrap_or(sights))
        .constant("SHARED_LISTS", frame.graph.gpu.subgroups_rejoin() && lists.mode != ListMode::Cluster)
        .constant("RAYS", effort.rays);
    let trace = Tracer::bind(Some(tracer), frame, lists.bind(trace), Tracers::Pass);
    let trace = trace.constant("RAYS", effort.rays);
    let gather = filter.bind(gather, gbuffer);
    let is_counted = effort.surveys || frame.settings.debug.count_lights;
    let first = Round {
        first_row: 0,
        rows: 0,
        number: 0,
        parts: effort.parts,
        hidden_weight: if guide.is_some() { HIDDEN_WEIGHT } else { 1.0 },
        is_counted: is_counted.into(),
        warming: 0,
    };
    // `shadow/round.glsl` has the texels.
    let bands = Bands::new(frame, 3 + effort.rays, lists.windows.expected.mean + RAY_WORK * effort.rays);
    sample_in_bands(frame, bands, &effort, first, [choose, trace, gather]);
    kept_sights.into_iter().for_each(|kept| frame.graph.copy_buffer("gather shadows", sights, kept));
    report(frame, counters, &effort, is_counted);

    Ok(Traced { estimates: filter.estimates, shares: filter.finish(frame) })
}

fn sample_in_bands(frame: &mut Frame, bands: Bands, effort: &Effort, first: Round, programs: [Program; 3]) {
    let (width, rows, graph) = (frame.size()[0], bands.rows, &mut *frame.graph);
    let mut image = |name, layers: u32| bands.image(graph, name, layers, Format::R32G32B32A32_SFLOAT);
    let (wholes, lits, chosen) =
        (image("unshadowed sums", 1), image("shadowed sums", 1), image("chosen lights", effort.rays));
    let notes = graph.buffer::<RayNotes>("ray notes", (rows * width) as usize);
    let [choose, trace, gather] = programs
        .map(|program| program.bind("wholes", wholes).bind("lits", lits).bind("chosen", chosen).bind("notes", notes));
    for band in bands.iter() {
        let (whole, groups) = (Round { first_row: band.first_row, rows, ..first }, Groups::covering(band.size, 8));
        for round in (0..effort.rounds).map(|number| Round { number, ..whole }) {
            graph.add_work(band.work);
            graph.dispatch("choose lights", choose.clone().push(&round), groups);
            for left in (0..frame.memory.trace_passes).rev() {
                graph.dispatch("trace shadows", trace.clone().constant("IS_LAST", left == 0).push(&round), groups);
            }
        }
        graph.dispatch("gather shadows", gather.clone().push(&whole), groups);
    }
}

fn report(frame: &mut Frame, counters: BufferId, effort: &Effort, is_counted: bool) {
    let counters = frame.graph.read_back("gather shadows", counters);
    frame.reports.rays.push(RayReport { counters, is_counted, surveys: effort.surveys });
    if !frame.past.is_still {
        frame.reports.settling_frames = frame.reports.settling_frames.max(PERIOD);
    }
}

impl Effort {
    pub fn of(frame: &Frame) -> Self {
        let (settings, past, memory) = (&frame.settings, &frame.past, &frame.memory);
        let one_frame = Self { rays: settings.shadows.rays, rounds: 1, parts: 1, surveys: false, converges: false };
        if !past.converges || matches!(settings.debug.show, Show::ShadowRays | Show::ShadowCost | Show::ShadowRaw) {
            return one_frame;
        }
        let one_round = Self { rays: one_frame.rays.max(STILL_RAYS), surveys: past.age == 0, ..one_frame };
        // Temporal anti-aliasing averages a still's frames. Otherwise only the last is seen.
        let is_averaged = settings.anti_aliasing == AntiAliasing::Taa;
        if past.age == 0 || (!is_averaged && past.age + 1 < settings.settling_frames()) {
            return one_round;
        }
        let thinned = |rounds: u32| (if is_averaged { rounds / 4 } else { rounds }).max(1);
        let rounds = memory.shadow_parts.max(if memory.has_soft_shadows { SOFT_ROUNDS } else { 1 });
        Self { rounds: thinned(rounds), parts: thinned(memory.shadow_parts), converges: true, ..one_round }
    }
}
