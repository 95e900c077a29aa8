//! Sampled light for the surfaces in a G-buffer.
//!
//! 1. `pick` takes sources from the light tree, and `draw` weighs them against what the pixel's 8 px tile remembers.
//! 2. `trace` sends a ray to each that is kept.
//! 3. `collect` adds up what arrived, and has each tile remember its brightest sources. A still does these many
//!    times over, in *rounds*, until a tile has settled.
//! 4. `gather` hands the light that enters a surface, and the rest, each to the filter that traced shadows use.
//!
//! These take a band of the view at a time, to save memory.

use ash::vk::Format;

use crate::{
    Result,
    gpu::shared::{NONE, RayCounters, Round},
    graph::{Groups, ImageId, Program},
    passes::{
        Bands, Frame, GBuffer, LightLists, RAY_WORK, RayReport,
        shading::Lighting,
        shadow::{Effort, Filter, PERIOD, Shadows, Signal, Tracers},
    },
    settings::AntiAliasing,
};

/// The most rounds in a still, and those before them in which tiles only find their sources.
const STILL_ROUNDS: u32 = 32;
const WARMING_ROUNDS: u32 = 3;

/// The filtered light of a G-buffer's sampled lights and emissive triangles.
#[derive(Clone, Copy, Debug)]
pub struct Sampled {
    pub(crate) matte: ImageId,
    pub(crate) gloss: ImageId,
}

/// What the lights that are sampled give each pixel of a G-buffer, shadows included, if the view has any.
pub fn sample(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists, shadows: &Shadows) -> Option<Sampled> {
    lists.sampler.as_ref()?;
    let sampled = frame.group("sampled lights", |frame| declare(frame, gbuffer, lists, shadows));
    sampled.map_err(|error| frame.graph.fail(error)).ok()
}

fn declare(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists, shadows: &Shadows) -> Result<Sampled> {
    let (effort, tracer) = (Effort::of(frame), shadows.tracer.as_ref());
    let matte = Filter::new(frame, Signal::Matte, effort.converges)?;
    let gloss = Filter::new(frame, Signal::Gloss, effort.converges)?;
    let tiles = frame.size().iter().map(|side| side.div_ceil(8) as usize).product();
    let memory = match frame.past.place {
        Some(_) => frame.graph.history_buffer::<[u32; 8]>("remembered sources", tiles),
        None => frame.graph.buffer::<[u32; 8]>("remembered sources", tiles),
    };
    if !matte.follows_on() {
        frame.graph.fill("pick sources", memory, NONE);
    }
    let counters = frame.graph.buffer::<RayCounters>("sample counters", 1);
    frame.graph.fill("pick sources", counters, 0);

    let (previous, lighting) =
        (frame.previous_uniform(0, 0), Lighting::new(lists.clone(), shadows.clone(), None, None));
    let [pick, draw, trace, gather] = ["pick", "draw", "trace", "gather"].map(|shader| {
        let program = gbuffer
            .bind(frame.program(&[&format!("sampling/{shader}.comp")]))
            .bind("depth", gbuffer.own_depth.unwrap_or(frame.depth));
        let who = if shader == "trace" { Tracers::Pass } else { Tracers::Surfaces };
        (lighting.bind_for(frame, program, who).bind("previous", previous).bind("tile_memory", memory))
            .constant("RAYS", effort.rays)
    });
    let programs = Programs {
        pick,
        draw: draw.constant("SPLIT_DIFFUSE", true),
        trace: tracer.map(|_| trace.bind("counters", counters)),
        collect: (frame.program(&["sampling/collect.comp"]).bind("tile_memory", memory))
            .constant("HAS_TRACER", tracer.is_some())
            .constant("IS_DISPLAYED", frame.exposing.white.is_some())
            .constant("RAYS", effort.rays),
        gathers: [matte.bind(gather.clone(), gbuffer), gloss.bind(gather, gbuffer).constant("IS_GLOSS", true)],
    };
    let (rounds, is_counted) = (rounds(frame, &effort), frame.settings.debug.count_lights);
    let warming = if frame.past.converges && !matte.follows_on() { WARMING_ROUNDS } else { 0 };
    let first = Round {
        first_row: 0,
        rows: 0,
        number: 0,
        parts: 1,
        hidden_weight: 1.0,
        is_counted: is_counted.into(),
        warming,
    };
    programs.run_in_bands(frame, first, effort.rays, warming + rounds);

    let counters = frame.graph.read_back("gather samples", counters);
    let reports = &mut frame.reports;
    reports.rays.push(RayReport { counters, is_counted, surveys: false });
    reports.samples_per_pixel = effort.rays * rounds;
    let frames = if frame.past.converges {
        2
    } else if frame.past.is_still {
        1
    } else {
        PERIOD
    };
    reports.settling_frames = reports.settling_frames.max(frames);
    Ok(Sampled { matte: matte.finish(frame), gloss: gloss.finish(frame) })
}

fn rounds(frame: &Frame, effort: &Effort) -> u32 {
    // Temporal anti-aliasing averages a still's frames.
    let sharing = if frame.settings.anti_aliasing == AntiAliasing::Taa { frame.settings.settling_frames() } else { 1 };
    if effort.converges { STILL_ROUNDS.div_ceil(sharing).max(2) } else { 1 }
}

struct Programs {
    pick: Program,
    draw: Program,
    trace: Option<Program>,
    collect: Program,
    gathers: [Program; 2],
}

impl Programs {
    fn run_in_bands(self, frame: &mut Frame, first: Round, picks: u32, rounds: u32) {
        let rays = if self.trace.is_some() { picks } else { 0 };
        // `sampling/records.glsl` has the texels.
        let bands = Bands::new(frame, 4 + picks + 3 * rays, RAY_WORK * (picks + rays));
        let (graph, passes) = (&mut *frame.graph, frame.memory.trace_passes);
        let mut image = |name, layers: u32, format| bands.image(graph, name, layers, format);
        let images = [
            ("samples", image("light samples", 2 + 2 * rays, Format::R32G32B32A32_SFLOAT)),
            ("rays", image("sample rays", picks, Format::R32G32B32A32_SFLOAT)),
            ("means", image("sample means", 2, Format::R32G32B32A32_SFLOAT)),
            ("resumes", image("unfinished rays", if passes > 1 { rays } else { 0 }, Format::R32G32B32A32_UINT)),
        ];
        let bound = |program: Program| images.iter().fold(program, |program, &(name, image)| program.bind(name, image));
        let ([pick, draw, collect], trace) = ([self.pick, self.draw, self.collect].map(bound), self.trace.map(bound));
        let gathers = self.gathers.map(bound);
        for band in bands.iter() {
            let whole = Round { first_row: band.first_row, rows: bands.rows, ..first };
            let [across, down] = band.size.map(|side| side.div_ceil(8));
            let groups = Groups::Direct([across, down, 1]);
            for round in (0..rounds).map(|number| Round { number, ..whole }) {
                graph.add_work(band.work);
                graph.dispatch("pick sources", pick.clone().push(&round), Groups::Direct([across, down, picks]));
                graph.dispatch("draw samples", draw.clone().push(&round), groups);
                for (pass, trace) in (0..passes).filter_map(|pass| Some((pass, trace.clone()?))) {
                    let trace = trace.constant("IS_FIRST", pass == 0).constant("IS_LAST", pass + 1 == passes);
                    graph.dispatch("trace samples", trace.push(&round), Groups::Direct([across, down, rays]));
                }
                graph.dispatch("collect samples", collect.clone().push(&round), groups);
            }
            gathers.iter().for_each(|gather| graph.dispatch("gather samples", gather.clone().push(&whole), groups));
        }
    }
}
