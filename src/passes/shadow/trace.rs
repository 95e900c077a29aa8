//! Traced shadows for the surfaces in a G-buffer.
//!
//! Shading sums every light exactly, so only the *share* of that sum which arrives is sampled and filtered (Heitz, Hill
//! and McGuire, 2018).
//!
//! 1. `choose` picks a few of a pixel's lights by what they would give it, and seldom those that are hidden from its tile.
//! 2. `trace` sends a ray to each. A still does these two many times over, in *rounds*.
//! 3. `gather` makes the share, and finds its history. These three take a band of the view at a time, to save memory.
//! 4. The denoiser filters it. A pixel whose lights all had rays is left as it is.
//!
//! The sun goes through these apart. It is often a million times as bright as the lamps of a room that it does not reach.

use ash::vk::Format;

use crate::{
    Result,
    gpu::shared::{Round, TileSights},
    graph::{Attachments, Groups, ImageId, Load, Program},
    passes::{
        Bands, Frame, GBuffer, LightLists, RAY_WORK,
        denoise::{Denoiser, Signal},
        lighting::{Lighting, Shares},
        ray::{Attempts, Effort, PERIOD, Tracer, Tracers},
        shadow_map::Shadows,
    },
    settings::{ListMode, Show},
};

const LIGHTS: Signal = Signal { name: "shadow", has_levels: true, keeps_exact_apart: false, scratch: "estimates" };
const SUN: Signal = Signal { name: "sun shadow", has_levels: false, keeps_exact_apart: false, scratch: "estimates" };

/// Scales the weight of a light that is hidden from a tile. Lower is less noisy, until such a light comes into sight.
const HIDDEN_WEIGHT: f32 = 0.1;

/// The images that some traced shadows end in.
pub(crate) struct Traced {
    /// Unfiltered, as `denoise/estimate.glsl` packs them.
    pub estimates: ImageId,
    pub shares: ImageId,
}

/// Which of a view's lights a chain of passes is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sources {
    Lights,
    Sun,
}

/// The shares that reach each pixel of a G-buffer, if the view has any traced light.
pub fn trace(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists, shadows: &Shadows) -> Option<Shares> {
    let has_sun = shadows.tracer.as_ref().filter(|_| lists.any_traced())?.sun.is_some();
    let is_idle = frame.reports.traced_lights == usize::from(has_sun) && frame.world.warm_up.is_none();
    let lights = if lists.traces_more_than_sun && is_idle {
        // Shading keeps its pipeline, so that a traced light can come into sight with no stutter.
        let shares = frame.image("traced shares", Format::R16G16B16A16_SFLOAT);
        frame.graph.draw("clear shares", Attachments::new().color(shares, Load::ZERO), []);
        Some(shares)
    } else {
        trace_some(frame, gbuffer, lists, shadows, Sources::Lights).map(|traced| traced.shares)
    };
    Some(Shares { lights, sun: trace_some(frame, gbuffer, lists, shadows, Sources::Sun).map(|traced| traced.shares) })
}

pub(crate) fn trace_some(
    frame: &mut Frame,
    gbuffer: &GBuffer,
    lists: &LightLists,
    shadows: &Shadows,
    sources: Sources,
) -> Option<Traced> {
    let tracer = shadows.tracer.as_ref().filter(|_| lists.any_traced())?;
    let (group, signal, effort) = match sources {
        Sources::Lights => ("traced shadows", LIGHTS, lists.traces_more_than_sun.then(|| Effort::of(frame))?),
        Sources::Sun => ("traced sun", SUN, Effort::of_sun(frame, tracer.sun?.is_soft)),
    };
    let traced = frame.group(group, |frame| declare(frame, gbuffer, lists, tracer, (sources, signal, effort)));
    traced.map_err(|error| frame.graph.fail(error)).ok()
}

fn declare(
    frame: &mut Frame,
    gbuffer: &GBuffer,
    lists: &LightLists,
    tracer: &Tracer,
    (sources, signal, effort): (Sources, Signal, Effort),
) -> Result<Traced> {
    let (is_sun, size) = (sources == Sources::Sun, frame.size());
    let denoiser = Denoiser::new(frame, signal, effort.converges)?;
    // `shadow/band.glsl` has the texels.
    let listed = if is_sun { 0 } else { lists.windows.expected.mean };
    let bands = Bands::new(frame, 3 + effort.rays, listed + RAY_WORK * effort.rays);
    let attempts = Attempts::new(frame, "choose lights", &bands, 1);
    let tiles = size.iter().map(|side| side.div_ceil(8) as usize).product();
    let sights = (!is_sun).then(|| frame.graph.buffer::<TileSights>("lights seen", tiles));
    let kept_sights =
        sights.and(frame.past.place).map(|_| frame.graph.history_buffer::<TileSights>("lights seen before", tiles));
    sights.into_iter().for_each(|sights| frame.graph.fill("choose lights", sights, 0));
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
            .constant("FOR_SUN", is_sun)
            .constant("TALLIES_WORK", tallies_work)
    });
    let choose = (Lighting::new(lists.clone(), Shadows::default(), None, None).bind(frame, choose))
        .with(|program| Tracer::bind(Some(tracer), frame, program, Tracers::Pass))
        .bind("sights_before", guide.or(sights))
        // It must be an image of integers, even where it is not read.
        .bind("history", denoiser.estimates_before().unwrap_or(gbuffer.material))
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
    sights
        .zip(kept_sights)
        .into_iter()
        .for_each(|(sights, kept)| frame.graph.copy_buffer("gather shadows", sights, kept));
    attempts.report(frame, "gather shadows", is_counted, effort.surveys);
    let is_noisy = !is_sun || tracer.sun.is_some_and(|sun| sun.is_soft);
    let frames = if !frame.past.is_still { PERIOD } else { 1 + u32::from(is_sun && frame.past.converges) };
    frame.reports.settling_frames = frame.reports.settling_frames.max(if is_noisy { frames } else { 1 });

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
