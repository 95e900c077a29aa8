//! Sampled light for the surfaces in a G-buffer: a few sources are shaded in place of all that reach a pixel. Any other point
//! samples as it is shaded, with the same code (`sampling/ris.glsl`).
//!
//! 1. `pick` samples the light BVH, and `ris` resamples among that and the light cache of the pixel's 8 px tile.
//! 2. `trace` sends a ray to each sample that is kept.
//! 3. `collect` adds up what arrived, and has each tile cache its brightest sources. A still does these many times over,
//!    in *rounds*, until a tile has settled.
//! 4. `gather` hands diffuse and specular light each to the denoiser.
//!
//! These take a band of the view at a time, to save memory.

use ash::vk::Format;

pub use super::lighting::Sampled;
use crate::{
    Result,
    gpu::shared::{NONE, Round},
    graph::{Groups, Program},
    passes::{
        Bands, Frame, GBuffer, LightLists, RAY_WORK,
        denoise::{Denoiser, Signal},
        lighting::Lighting,
        ray::{Attempts, Effort, PERIOD, Tracers},
        shadow_map::Shadows,
    },
    settings::AntiAliasing,
};

const DIFFUSE: Signal = Signal { name: "diffuse", has_levels: false, keeps_exact_apart: false, scratch: "estimates" };
const SPECULAR: Signal =
    Signal { name: "specular", has_levels: false, keeps_exact_apart: true, scratch: "second estimates" };

/// The most rounds in a still, and those before them in which tiles only find their sources.
const STILL_ROUNDS: u32 = 32;
const WARMING_ROUNDS: u32 = 3;

/// What the lights that are sampled give each pixel of a G-buffer, shadows included, if the view has any.
pub fn sample(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists, shadows: &Shadows) -> Option<Sampled> {
    lists.sampler.as_ref()?;
    let sampled = frame.group("sampled lights", |frame| declare(frame, gbuffer, lists, shadows));
    sampled.map_err(|error| frame.graph.fail(error)).ok()
}

fn declare(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists, shadows: &Shadows) -> Result<Sampled> {
    let (effort, tracer) = (Effort::of(frame), shadows.tracer.as_ref());
    let diffuse = Denoiser::new(frame, DIFFUSE, effort.converges)?;
    let specular = Denoiser::new(frame, SPECULAR, effort.converges)?;
    let tiles = frame.size().iter().map(|side| side.div_ceil(8) as usize).product();
    let caches = match frame.past.place {
        Some(_) => frame.graph.history_buffer::<[u32; 8]>("tile light cache", tiles),
        None => frame.graph.buffer::<[u32; 8]>("tile light cache", tiles),
    };
    if !diffuse.follows_on() {
        frame.graph.fill("sample light BVH", caches, NONE);
    }

    let (previous, lighting) =
        (frame.previous_uniform(0, 0), Lighting::new(lists.clone(), shadows.clone(), None, None));
    let [pick, ris, trace, gather] = ["pick", "ris", "trace", "gather"].map(|shader| {
        let program = gbuffer
            .bind(frame.program(&[&format!("sampling/{shader}.comp")]))
            .bind("depth", gbuffer.own_depth.unwrap_or(frame.depth));
        let who = if shader == "trace" { Tracers::Pass } else { Tracers::Surfaces };
        (lighting.bind_for(frame, program, who).bind("previous", previous).bind("tile_caches", caches))
            .constant("RAYS", effort.rays)
    });
    let programs = Programs {
        pick,
        ris: ris.constant("SPLIT_DIFFUSE", true),
        trace: tracer.map(|_| trace),
        collect: (frame.program(&["sampling/collect.comp"]).bind("tile_caches", caches))
            .constant("HAS_TRACER", tracer.is_some())
            .constant("IS_DISPLAYED", frame.exposing.white.is_some())
            .constant("RAYS", effort.rays),
        gathers: [
            diffuse.bind(frame, gather.clone(), gbuffer),
            specular.bind(frame, gather, gbuffer).constant("IS_SPECULAR", true),
        ],
    };
    let (rounds, is_counted) = (rounds(frame, &effort), frame.settings.debug.count_lights);
    let warming = if frame.past.converges && !diffuse.follows_on() { WARMING_ROUNDS } else { 0 };
    let first = Round {
        first_row: 0,
        rows: 0,
        number: 0,
        parts: 1,
        hidden_weight: 1.0,
        is_counted: is_counted.into(),
        warming,
    };
    programs.run_in_bands(frame, first, effort.rays, warming + rounds).report(
        frame,
        "gather samples",
        is_counted,
        false,
    );

    let reports = &mut frame.reports;
    reports.samples_per_pixel = effort.rays * rounds;
    let frames = if frame.past.converges {
        2
    } else if frame.past.is_still {
        1
    } else {
        PERIOD
    };
    reports.settling_frames = reports.settling_frames.max(frames);
    Ok(Sampled { diffuse: diffuse.finish(frame), specular: specular.finish(frame) })
}

fn rounds(frame: &Frame, effort: &Effort) -> u32 {
    // Temporal anti-aliasing averages a still's frames.
    let sharing = if frame.settings.anti_aliasing == AntiAliasing::Taa { frame.settings.settling_frames() } else { 1 };
    if effort.converges { STILL_ROUNDS.div_ceil(sharing).max(2) } else { 1 }
}

struct Programs {
    pick: Program,
    ris: Program,
    trace: Option<Program>,
    collect: Program,
    gathers: [Program; 2],
}

impl Programs {
    fn run_in_bands(self, frame: &mut Frame, first: Round, picks: u32, rounds: u32) -> Attempts {
        let rays = if self.trace.is_some() { picks } else { 0 };
        // `sampling/records.glsl` has the texels.
        let bands = Bands::new(frame, 4 + picks + 3 * rays, RAY_WORK * (picks + rays));
        let attempts = Attempts::new(frame, "sample light BVH", &bands, rays);
        let graph = &mut *frame.graph;
        let mut image = |name, layers: u32, format| bands.image(graph, name, layers, format);
        let images = [
            ("samples", image("light samples", 2 + 2 * rays, Format::R32G32B32A32_SFLOAT)),
            ("rays", image("sample rays", picks, Format::R32G32B32A32_SFLOAT)),
            ("means", image("sample means", 2, Format::R32G32B32A32_SFLOAT)),
        ];
        let bound = |program: Program| images.iter().fold(program, |program, &(name, image)| program.bind(name, image));
        let ([pick, ris, collect], trace) = ([self.pick, self.ris, self.collect].map(bound), self.trace.map(bound));
        let gathers = self.gathers.map(bound);
        for band in bands.iter() {
            let whole = Round { first_row: band.first_row, rows: bands.rows, ..first };
            let [across, down] = band.size.map(|side| side.div_ceil(8));
            let groups = Groups::Direct([across, down, 1]);
            for round in (0..rounds).map(|number| Round { number, ..whole }) {
                graph.add_work(band.work);
                graph.dispatch("sample light BVH", pick.clone().push(&round), Groups::Direct([across, down, picks]));
                graph.dispatch("RIS", ris.clone().push(&round), groups);
                if let Some(trace) = &trace {
                    attempts.dispatch(
                        graph,
                        "trace samples",
                        trace.clone().push(&round),
                        Groups::Direct([across, down, rays]),
                    );
                }
                graph.dispatch("collect samples", collect.clone().push(&round), groups);
            }
            gathers.iter().for_each(|gather| graph.dispatch("gather samples", gather.clone().push(&whole), groups));
        }
        attempts
    }
}
