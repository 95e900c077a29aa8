//! Traced shadows for the surfaces in a G-buffer.
//!
//! Shading sums every light exactly, so only the *share* of that sum which arrives is sampled and filtered (Heitz, Hill
//! and McGuire, 2018).
//!
//! 1. `choose` picks a few of a pixel's lights by what they would give it, and seldom those that are hidden from its tile.
//! 2. `trace` sends a ray to each. A still does these two many times over, in *rounds*.
//! 3. `gather` makes the share, and finds its history. These three take a band of the view at a time, to save memory.
//! 4. The denoiser filters it. A pixel whose lights all had rays is left as it is.

use ash::vk::Format;

use crate::{
    Result,
    gpu::shared::{Round, TileSights},
    graph::{Attachments, Groups, ImageId, Load, Program},
    passes::{
        Bands, Frame, GBuffer, LightLists, RAY_WORK,
        denoise::{Denoiser, Signal},
        lighting::Lighting,
        ray::{Attempts, Effort, PERIOD, Tracer, Tracers},
        shadow_map::Shadows,
    },
    settings::{ListMode, Show},
};

const SHADOWS: Signal = Signal { name: "shadow", is_radiance: false, keeps_exact_apart: false };

/// Scales the weight of a light that is hidden from a tile. Lower is less noisy, until such a light comes into sight.
const HIDDEN_WEIGHT: f32 = 0.1;

/// The images that a view's traced shadows end in.
pub(crate) struct Traced {
    /// Unfiltered, as `denoise/estimate.glsl` packs them.
    pub estimates: ImageId,
    pub shares: ImageId,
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
    frame.reports.traced_lights == 0 && frame.world.warm_up.is_none()
}

pub(crate) fn trace_all(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists, shadows: &Shadows) -> Option<Traced> {
    let tracer = shadows.tracer.as_ref().filter(|_| lists.any_traced())?;
    let traced = frame.group("traced shadows", |frame| declare(frame, gbuffer, lists, tracer));
    traced.map_err(|error| frame.graph.fail(error)).ok()
}

fn declare(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists, tracer: &Tracer) -> Result<Traced> {
    let (effort, size) = (Effort::of(frame), frame.size());
    let denoiser = Denoiser::new(frame, SHADOWS, effort.converges)?;
    // `shadow/band.glsl` has the texels.
    let bands = Bands::new(frame, 3 + effort.rays, lists.windows.expected.mean + RAY_WORK * effort.rays);
    let attempts = Attempts::new(frame, "choose lights", &bands, 1);
    let tiles = size.iter().map(|side| side.div_ceil(8) as usize).product();
    let sights = frame.graph.buffer::<TileSights>("lights seen", tiles);
    let kept_sights = frame.past.place.map(|_| frame.graph.history_buffer::<TileSights>("lights seen before", tiles));
    frame.graph.fill("choose lights", sights, 0);
    let tallies_work = matches!(frame.settings.debug.show, Show::ShadowRays | Show::ShadowCost);
    let work = tallies_work.then(|| frame.graph.buffer::<[u32; 2]>("ray work", (bands.rows * size[0]) as usize));
    let guide = kept_sights.filter(|_| denoiser.follows_on());

    let previous = frame.previous_uniform(0, 0);
    let [choose, trace, gather] = ["shadow/choose.comp", "shadow/trace.comp", "shadow/gather.comp"].map(|shader| {
        (gbuffer.bind(frame.program(&[shader])))
            .bind("depth", gbuffer.own_depth.unwrap_or(frame.depth))
            .bind("previous", previous)
            .bind("counters", attempts.counters)
            .bind("ray_work", work)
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
    let gather = denoiser.bind(frame, gather, gbuffer);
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
    sample_in_bands(frame, bands, &attempts, &effort, first, [choose, trace, gather]);
    kept_sights.into_iter().for_each(|kept| frame.graph.copy_buffer("gather shadows", sights, kept));
    attempts.report(frame, "gather shadows", is_counted, effort.surveys);
    if !frame.past.is_still {
        frame.reports.settling_frames = frame.reports.settling_frames.max(PERIOD);
    }

    Ok(Traced { estimates: denoiser.estimates, shares: denoiser.finish(frame) })
}

fn sample_in_bands(
    frame: &mut Frame,
    bands: Bands,
    attempts: &Attempts,
    effort: &Effort,
    first: Round,
    programs: [Program; 3],
) {
    let (rows, graph) = (bands.rows, &mut *frame.graph);
    let mut image = |name, layers: u32| bands.image(graph, name, layers, Format::R32G32B32A32_SFLOAT);
    let (unshadowed_sums, shadowed_sums, chosen) =
        (image("unshadowed sums", 1), image("shadowed sums", 1), image("chosen lights", effort.rays));
    let [choose, trace, gather] = programs.map(|program| {
        program.bind("unshadowed_sums", unshadowed_sums).bind("shadowed_sums", shadowed_sums).bind("chosen", chosen)
    });
    for band in bands.iter() {
        let (whole, groups) = (Round { first_row: band.first_row, rows, ..first }, Groups::covering(band.size, 8));
        for round in (0..effort.rounds).map(|number| Round { number, ..whole }) {
            graph.add_work(band.work);
            graph.dispatch("choose lights", choose.clone().push(&round), groups);
            attempts.dispatch(graph, "trace shadows", trace.clone().push(&round), groups);
        }
        graph.dispatch("gather shadows", gather.clone().push(&whole), groups);
    }
}
