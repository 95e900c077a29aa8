//! Decides which pixels sample their lights, and binds what they sample from.

use crate::{
    gpu::shared::{self, DescribedLight, LONGEST_EXACT},
    graph::{BufferId, Program},
    passes::{
        Frame,
        ray::{Tracer, Tracers, hit_maps},
    },
    resident::{LightBvh, LightBvhBuffers, MapUses, Sources},
    settings::{ListMode, RenderPath, Sampling},
};

/// A still that samples takes many rounds, and costs about as much as lists of this length.
const LONGEST_EXACT_STILL: u32 = 8192;

/// The pixels that sample their lights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scope {
    Nowhere,
    LongLists,
    /// So that no light need be listed.
    Everywhere,
}

/// What a view's points sample from.
#[derive(Clone, Debug)]
pub(crate) struct Sampler {
    pub scope: Scope,
    tree: LightBvhBuffers,
    /// The sampled lights that have details, and whether any is of the detailed kind and of the area kind.
    described: Option<(BufferId, u32)>,
    kinds: [bool; 2],
}

impl Scope {
    pub fn of(frame: &Frame) -> Self {
        let (settings, view, lights) = (&frame.settings, frame.view, &frame.lights);
        // Debug views show the lists, and what is made from them.
        if settings.debug.show.is_of_gbuffer()
            || settings.light_lists.mode == ListMode::None
            || lights.total() == lights.directional().count()
        {
            return Self::Nowhere;
        }
        let is_alone = frame.past.is_still || frame.past.is_capture;
        let is_crowded = lights.breadth() > if is_alone { LONGEST_EXACT_STILL } else { LONGEST_EXACT } as f32;
        // Code of the host's own may walk the lists.
        let lends_lists = view.export || view.pipeline.is_some() || !frame.custom_passes.is_empty();
        match settings.lighting.sampling {
            Sampling::Off => Self::Nowhere,
            Sampling::On => Self::Everywhere,
            Sampling::Auto if let Some(warm_up) = frame.world.warm_up => warm_up.scope,
            Sampling::Auto if is_crowded && !lends_lists => Self::Everywhere,
            Sampling::Auto if is_crowded || (frame.memory.has_long_lists && !is_alone) => Self::LongLists,
            Sampling::Auto => Self::Nowhere,
        }
    }
}

impl Sampler {
    /// Brings the light BVH up to date. `None` if the view samples nothing.
    pub fn new(frame: &mut Frame, scope: Scope, described: &[DescribedLight], kinds: [bool; 2]) -> Option<Self> {
        let (lights, triangles, world) = (scope != Scope::Nowhere, frame.has_emissive_lights(), frame.world);
        let (is_still, level_span) = (frame.past.is_still, &frame.level_spans());
        let are_hit = frame.settings.path == RenderPath::PathTraced;
        let wanted = (lights || triangles).then_some(Sources { lights, triangles, are_hit, is_still, level_span })?;
        let maps = if triangles { Some(hit_maps(frame, MapUses::EMISSION)?) } else { None };
        let kept = &mut frame.cache.keep::<LightBvh>().0;
        let updated =
            kept.get_or_insert_default().update(frame.graph, world.scene, world.resident, &world.buffers, wanted, maps);
        let tree = updated.inspect_err(|_| *kept = None).map_err(|error| frame.graph.fail(error)).ok()?;

        let (reports, local_lights) =
            (&mut frame.reports, frame.lights.in_sight() - frame.lights.directional().count());
        reports.uploaded_bytes += tree.uploaded_bytes;
        (reports.sampled_lights, reports.emissive_triangles) =
            (if lights { local_lights } else { 0 }, tree.triangle_count as usize);
        let upload = || (frame.graph.upload("described lights", described), described.len() as u32);
        let (described, kinds) = ((!described.is_empty()).then(upload), kinds.map(|is_there| is_there && lights));
        (lights || tree.triangle_count > 0).then_some(Self { scope, tree, described, kinds })
    }

    pub fn has_triangles(&self) -> bool {
        self.tree.triangle_count > 0
    }

    pub fn has_areas(&self) -> bool {
        self.kinds[1]
    }

    /// Binds what `light_bvh/sources.glsl` and `ray/trace.glsl` declare.
    pub fn bind(
        sampler: Option<&Self>,
        tracer: Option<&Tracer>,
        frame: &mut Frame,
        program: Program,
        who: Tracers,
    ) -> Program {
        let takes_lights = sampler.is_some_and(|it| it.scope != Scope::Nowhere);
        let program = Tracer::bind_with(tracer, sampler.map(Self::record), frame, program, who);
        LightBvhBuffers::bind(sampler.map(|it| &it.tree), program)
            .bind("described_lights", sampler.and_then(|it| it.described).map(|(buffer, _)| buffer))
            .bind("scene_castings", tracer.filter(|_| takes_lights).map(Tracer::scene_castings))
            .constant("SAMPLED_LIGHTS", takes_lights)
            .constant("SAMPLED_TRIANGLES", sampler.is_some_and(Self::has_triangles))
            .constant("SAMPLED_DETAILED", sampler.is_some_and(|it| it.kinds[0]))
            .constant("SAMPLED_AREAS", sampler.is_some_and(Self::has_areas))
    }

    fn record(&self) -> shared::Sampling {
        shared::Sampling {
            tops: self.tree.tops,
            shortest_sampled: if self.scope == Scope::Everywhere { 0 } else { LONGEST_EXACT + 1 },
            described_count: self.described.map_or(0, |(_, count)| count),
            light_count: self.tree.light_count,
            triangle_count: self.tree.triangle_count,
        }
    }
}
