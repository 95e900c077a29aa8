//! Follows a wave of paths, a step at a time. `path/state.glsl` has the method.

use ash::vk::Format;
use bytemuck::Zeroable;

use crate::{
    Result,
    gpu::{
        ImageDesc,
        shared::{self, PATH_QUEUES, PathWave, SKY_ROWS},
    },
    graph::{BufferId, Graph, Groups, ImageId, Program, Resource},
    passes::{
        Frame, decal,
        environment::sky_maps,
        fog::FogVolume,
        lighting::Lighting,
        ray::{Attempts, Hits, Tracer, Tracers},
    },
    resident::Features,
    settings::{Clear, FogMode, SkyMode, Strategy},
};

const LANES: u32 = 64;

/// The times that a path may pass through glass, besides its bounces.
const CROSSINGS: u32 = 12;

type Texel = [u32; 4];

/// Where paths start.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Start {
    Camera,
    /// At a bake's points, for the light that comes straight from its sources.
    PointsForDirect,
    /// The same for all the rest.
    PointsForIndirect,
}

pub(crate) struct Wavefront {
    /// What the scene and settings decide of every wave.
    pub wave: PathWave,
    start: Start,
    /// It has all that any of the passes binds, but for what changes from step to step.
    program: Program,
    /// Those of shadow rays that are in use.
    queues: Vec<u32>,
    has_fog: bool,
    crossings: u32,
    paths: [BufferId; 2],
    counts: [BufferId; 2],
    attempts: Attempts,
}

impl Wavefront {
    /// What a slot takes, with its sums.
    pub const SLOT_BYTES: u64 = 16 * (2 * 3 + 1 + 2 + 3 * 3 + 4);

    /// The most slots, so that no buffer is too large to bind and no dispatch too wide. Shadow rays' is the largest.
    pub fn most_slots(graph: &Graph) -> u32 {
        let as_texels = graph.policy.texel_buffers.then_some(graph.gpu.limits.max_texel_buffer_elements);
        let texels = as_texels.unwrap_or(u32::MAX).min(graph.policy.binding_bytes / size_of::<Texel>() as u32);
        (texels / (3 * PATH_QUEUES)).min(1 << 19)
    }

    /// For up to `capacity` paths. `None` if the scene is too large to trace, which fails the frame.
    pub fn new(frame: &mut Frame, start: Start, capacity: u32, sums: &[(&'static str, BufferId)]) -> Option<Self> {
        let is_baked = start != Start::Camera;
        let tracer = Tracer::new(frame, if is_baked { Hits::Casters } else { Hits::Surfaces })?;
        let lighting = Lighting::for_paths(frame, tracer);
        let program = lighting.bind_for(frame, frame.program(&[]), Tracers::Pass);
        let program = frame.bind_bsdf(Tracer::bind_surfaces(frame, program));
        let program = FogVolume::default().bind(frame, program);
        let (program, sun) = bind_sky(frame, program).map_err(|error| frame.graph.fail(error)).ok()?;
        let decals = if is_baked { decal::BoxDecals::default() } else { decal::boxes(frame) };

        let (needs, settings) = (&frame.materials().rays, &frame.settings);
        let has_fog = settings.fog.mode == FogMode::Volumetric && settings.fog.density > 0.0;
        let used = [
            (shared::SOURCE_QUEUE, lighting.lists.are_sampled()),
            (shared::SUN_QUEUE, frame.lights.directional().next().is_some()),
            (shared::SKY_QUEUE, aims_at_sky(frame) && start != Start::PointsForDirect),
            (shared::EMISSION_QUEUE, lighting.lists.lack_lights() && start == Start::PointsForIndirect),
        ];
        let queues: Vec<u32> = used.into_iter().filter_map(|(queue, is_used)| is_used.then_some(queue)).collect();
        let wave = PathWave {
            capacity,
            brightest: f32::MAX,
            decals: decals.visible.len() as u32,
            to_sun: sun[0],
            sun_illuminance: sun[1],
            ..PathWave::zeroed()
        };

        let mut texels = |name: &str, count: u32| frame.graph.buffer::<Texel>(name, (count * capacity) as usize);
        let (paths, hits) = ([texels("paths", 3), texels("paths", 3)], texels("path hits", 1));
        let rays = texels("paths' shadow rays", 3 * queues.last().unwrap_or(&1));
        let turns = texels("paths' last turns", 2);
        let counts = [(); 2].map(|()| frame.graph.buffer::<Texel>("path queues", empty_queues().len()));
        let own = [
            ("path_hits", hits),
            ("found", hits),
            ("last_turns", turns),
            ("shadow_rays", rays),
            ("next_shadow_rays", rays),
        ];
        let program = own.iter().chain(sums).fold(decals.bind(program), |program, &(name, it)| program.bind(name, it));
        // The BSDF's general form has the dielectric's own Fresnel term, which a plain white surface needs too.
        let features = needs.features | Features::SPECULAR_COLOR;
        let program = (features.switch(Features::LIGHTING | Features::TRANSMISSION, program))
            .constant("FOR_BAKE", is_baked)
            .constant("BAKED", false)
            .constant("FOG_DIMS", false)
            .constant("HAS_FOG", has_fog)
            .constant("HAS_SKY", frame.has_sky_light())
            .constant("AIMS_AT_SKY", aims_at_sky(frame))
            .constant("ANY_DECALS", !decals.visible.is_empty());
        let attempts = Attempts::for_invocations(frame, "start paths", capacity.next_multiple_of(LANES));
        let crossings = if needs.any_glass { CROSSINGS } else { 0 };
        Some(Self { wave, start, program, queues, has_fog, crossings, paths, counts, attempts })
    }

    /// A shader that includes `path/sums.glsl`, for a wave.
    pub fn program(&self, shader: &str, wave: &PathWave) -> Program {
        let [now, next] = [wave.step, wave.step + 1].map(|step| step as usize % 2);
        (self.program.clone().with_shader(shader).push(wave))
            .bind("paths", self.paths[now])
            .bind("next_paths", self.paths[next])
            .bind("queues", self.counts[now])
            .bind("next_queues", self.counts[next])
    }

    /// Traces one wave to its end, in a submission of its own.
    pub fn trace(&self, graph: &mut Graph, wave: PathWave) {
        let mut counts = empty_queues();
        counts[0] = [wave.paths.div_ceil(LANES), 1, 1, wave.paths];
        let counts = graph.upload("empty path queues", &counts);
        self.counts.into_iter().for_each(|buffer| graph.copy_buffer("start paths", counts, buffer));
        let start = self.program("path/start.comp", &wave).bind("next_paths", self.paths[0]);
        graph.dispatch("start paths", start, Groups::for_items(wave.paths as usize, LANES));

        // The last step only finds what the last surface's path runs into.
        let steps = if self.start == Start::PointsForDirect { 1 } else { wave.bounces + 2 + self.crossings };
        for wave in (0..steps).map(|step| PathWave { step, ..wave }) {
            let at_points = wave.step == 0 && self.start != Start::Camera;
            let (groups, program) = (self.groups(&wave), |it| self.program(it, &wave).constant("AT_POINTS", at_points));
            if !at_points {
                self.attempts.dispatch(graph, "extend paths", program("path/extend.comp"), groups);
            }
            graph.dispatch("shade paths", program("path/shade.comp"), groups);
            if self.has_fog {
                graph.dispatch("shade paths", program("path/shade_fog.comp"), groups);
            }
            if self.queues.contains(&shared::EMISSION_QUEUE) {
                graph.dispatch("emit paths", program("path/emit.comp"), groups);
            }
            for rays in self.queues.iter().map(|&queue| PathWave { step: wave.step + 1, queue, ..wave }) {
                self.attempts.dispatch(
                    graph,
                    "shadow paths",
                    self.program("path/shadow.comp", &rays),
                    self.groups(&rays),
                );
            }
        }
        graph.submit_if(true);
    }

    /// Has later frames allow for any ray that a software driver cut short.
    pub fn report(self, frame: &mut Frame) {
        self.attempts.report(frame, "gather paths", false, false);
    }

    fn groups(&self, wave: &PathWave) -> Groups {
        let place = wave.step * PATH_QUEUES + wave.queue;
        Groups::Indirect(self.counts[wave.step as usize % 2], u64::from(place) * size_of::<Texel>() as u64)
    }
}

/// For as many steps as `path_tracing.bounces` and a bake allow.
fn empty_queues() -> Vec<Texel> {
    vec![[0, 1, 1, 0]; 128 * PATH_QUEUES as usize]
}

fn aims_at_sky(frame: &Frame) -> bool {
    let is_smooth = frame.settings.sky.mode == SkyMode::Gradient;
    frame.has_sky_light() && (!is_smooth || frame.settings.path_tracing.strategy == Strategy::Lights)
}

/// Binds what `path/sources.glsl` needs of the sky. It also returns the sun's disc, as `shading/sky.glsl` takes it.
fn bind_sky(frame: &mut Frame, program: Program) -> Result<(Program, [glam::Vec3; 2])> {
    let Some(sky) = sky_maps(frame)? else {
        let program =
            ["panorama", "sunless", "sky_sums"].into_iter().fold(program, |it, name| it.bind(name, None::<ImageId>));
        return Ok((program, Default::default()));
    };
    let sums = frame.graph.image("sky sums", ImageDesc::new([2 * SKY_ROWS + 1, SKY_ROWS + 1], Format::R32_SFLOAT));
    let (record, (panorama, sun)) = (frame.indirect_record(sky.scale), sky.as_seen(frame));
    let program = (program.bind("indirect", frame.graph.upload("indirect light", &[record])))
        .bind("panorama", Resource::Panorama(panorama))
        .bind("sunless", Resource::Panorama(sky.sunless))
        .bind("sky_sums", sums)
        .constant("SHOWS_SKY", frame.view.clear == Clear::Sky);
    frame.graph.dispatch("sky sums", program.clone().with_shader("path/sky_sums.comp"), Groups::Direct([1; 3]));
    Ok((program, sun))
}
