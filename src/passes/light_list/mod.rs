//! Finds the lights that reach each pixel.
//!
//! 1. `occupancy` notes which depth slices hold a surface under every 16, 32 and 64 px tile.
//! 2. `bounds` gives each light that survived the CPU a screen rectangle and depth range, drops those that meet no
//!    occupied slice, and packs the rest in view space. They are the *root list*.
//! 3. `big_tiles` scatters the root list into 64 px tiles: count, allocate, fill.
//! 4. `fine` prunes each big tile's list into FPTL lists, clusters, or both if there are transparents or fog.
//!
//! Every list is a range of one pool of indices, which starts with the root list. A list that does not fit takes its
//! parent's range, so shading needs no special case and never loses a light.

mod big_tiles;
mod bounds;
mod details;
mod fine;
mod layout;
mod occupancy;
mod windows;
mod workload;

use self::{
    bounds::PlainLights,
    details::{Details, Shadowing},
};
pub(crate) use self::{details::in_view_space, windows::Windows};
use crate::{
    gpu::shared::{self, KIND_COUNT, ListCounters, ListLayout, Range},
    graph::{BufferId, Groups, ImageId, Program, Resource},
    passes::{
        Frame, copy_of_depth,
        decal::BoxDecals,
        geometry::Opaques,
        light_bvh::{Sampler, Scope},
        ray::Tracer,
        shadow_map::ShadowPlan,
        single_sampled_depth,
    },
    scene::spheres::ItemKind,
    settings::{ListMode, ListOptions, RenderPath, Sampling},
};

/// A view's lights, and the lists that say which reach where.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LightLists {
    /// The kind of lists. It is clusters in place of FPTL where there is no single-sampled depth to prune with.
    pub mode: ListMode,
    /// A `ListLayout` uniform.
    pub layout: BufferId,
    /// A `Range` for each list and kind of light.
    pub ranges: BufferId,
    /// Indices into `lights`, which the ranges point at.
    pub pool: BufferId,
    /// Every listed light and probe, in view space and pre-exposed.
    pub lights: BufferId,
    /// Directional lights, likewise. They reach every pixel and are in no list.
    pub directional_lights: BufferId,
    /// A `LightDetail` for each light or probe that has one.
    pub details: BufferId,
    /// If any light is traced: a `Casting` for each of `lights`, and then for each directional one.
    castings: Option<BufferId>,
    pub(crate) traces_more_than_sun: bool,
    /// The place among the directional lights of the one that has cascades.
    pub(crate) shadowed_sun: Option<u32>,
    /// The layout and ranges of the clusters that were built beside FPTL lists, if any were.
    clusters: Option<[BufferId; 2]>,
    counters: BufferId,
    /// Those that the scene has, in sight or not, so that turning needs no other pipelines.
    kinds: [bool; ItemKind::COUNT],
    has_directional: bool,
    has_directional_details: bool,
    /// In the order that the lists number them.
    pub(crate) decals: BoxDecals,
    pub(crate) windows: Windows,
    /// What points sample from, in place of long lists and for emissive triangles.
    pub(crate) sampler: Option<Sampler>,
}

/// What the list passes share.
struct Builder {
    lists: LightLists,
    layout: ListLayout,
    occupancy: BufferId,
    big_cursors: BufferId,
    /// Every buffer that list shaders share, by the name they give it.
    common: Vec<(&'static str, BufferId)>,
    depth: Option<ImageId>,
    options: ListOptions,
}

/// Builds the light lists, on the async compute queue if there is one. They cover whatever the depth prepass drew; with
/// no prepass, they are clusters that cover the whole view.
pub fn build(frame: &mut Frame, opaques: &Opaques, shadows: &ShadowPlan, boxes: &BoxDecals) -> LightLists {
    let shadowing = Shadowing {
        maps: shadows.maps.as_deref(),
        tracer: shadows.tracer.as_ref(),
        traces_listed: shadows.traces_listed,
        may_map_listed: shadows.may_map_listed,
    };
    build_for(frame, opaques.are_in_depth, &shadowing, boxes)
}

/// A view's lights for points that are not on screen, such as a path's. Every shadow is traced.
pub(crate) fn for_paths(frame: &mut Frame, tracer: &Tracer) -> LightLists {
    let shadowing = Shadowing { maps: None, tracer: Some(tracer), traces_listed: true, may_map_listed: false };
    build_for(frame, false, &shadowing, &BoxDecals::default())
}

fn build_for(frame: &mut Frame, has_depth: bool, shadows: &Shadowing, boxes: &BoxDecals) -> LightLists {
    frame.group("light lists", |frame| {
        let multisampled = frame.depth.desc().samples > 1;
        let mode = match frame.settings.light_lists.mode {
            ListMode::Fptl if !has_depth || multisampled => ListMode::Cluster,
            mode => mode,
        };
        let cover = occupancy::cover(
            frame,
            mode == ListMode::Cluster && (frame.settings.light_lists.cover_volume || multisampled),
        );
        // Only transparent surfaces find their decals in lists.
        let boxes =
            if cover.is_some() && frame.materials().any_transparent { boxes.clone() } else { BoxDecals::default() };
        let scope = Scope::of(frame);
        let details = Details::new(frame, shadows, boxes, scope);
        let layout = layout::list_layout(frame, &details, mode, has_depth && cover.is_none());
        let listed = mode != ListMode::None && layout.item_count > 0;
        // A second queue costs three more submissions and two waits, which short list passes cannot win back.
        let is_worth_a_queue = frame.world.resident.lights.end() >= frame.graph.policy.async_lights as usize;
        let can_overlap = listed && is_worth_a_queue && has_other_work(frame, shadows);
        let depth = (has_depth && listed).then(|| depth_for_lists(frame, can_overlap));
        let mut builder = Builder::new(frame, mode, layout, &details, depth, cover.is_some());
        let kinds = [ItemKind::Detailed, ItemKind::Area].map(|kind| details.possible_kinds[kind as usize] > 0);
        builder.lists.sampler = Sampler::new(frame, scope, &details.described, kinds);
        if listed && mode == ListMode::Fptl && cover.is_some() {
            builder.add_clusters(frame, &details);
        }

        let castings = shadows.tracer.filter(|_| details.is_traced).map(Tracer::scene_castings);
        let (records, blocks) = (frame.world.buffers.lights, frame.world.buffers.light_blocks);
        let plain = PlainLights { visible: &frame.lights, records, blocks, castings };
        frame.reports.list_counters = frame.graph.beside_graphics(can_overlap, |graph| {
            let counters = graph.upload("initial list counters", &[layout::initial_counters(&layout, mode)]);
            graph.copy_buffer("reset lists", counters, builder.lists.counters);
            if listed {
                occupancy::mark(graph, &builder, cover);
            }
            bounds::bound(graph, &builder, &plain, &details, listed);
            if listed {
                big_tiles::bin(graph, &builder);
                fine::prune(graph, &builder);
            }
            Some(graph.read_back("list statistics", builder.lists.counters))
        });
        frame.lists.insert(builder.lists).clone()
    })
}

/// Whether graphics has anything to do between the prepass and the first pass that reads the lists.
fn has_other_work(frame: &Frame, shadows: &Shadowing) -> bool {
    let (settings, is_sampled) =
        (&frame.settings, frame.has_emissive_lights() || frame.settings.lighting.sampling == Sampling::On);
    let is_plain_forward = settings.path == RenderPath::Forward && frame.view.pipeline.is_none();
    let has_shadows = shadows.maps.is_some() || shadows.tracer.is_some();
    let has_screen_work = frame.wants_ambient_occlusion() || frame.wants_decals() || settings.reflections.screen_space;
    !is_plain_forward || has_shadows || is_sampled || has_screen_work
}

/// An image belongs to one queue family at a time, so the compute queue gets a copy and graphics goes on with depth.
fn depth_for_lists(frame: &mut Frame, can_overlap: bool) -> ImageId {
    if frame.graph.forks(can_overlap) { copy_of_depth(frame, "copy depth") } else { single_sampled_depth(frame) }
}

impl Builder {
    fn new(
        frame: &mut Frame,
        mode: ListMode,
        layout: ListLayout,
        details: &Details,
        depth: Option<ImageId>,
        covers_volume: bool,
    ) -> Self {
        let counters = frame.graph.buffer::<ListCounters>("list counters", 1);
        let has_clusters = covers_volume || mode == ListMode::Cluster;
        let windows = Windows::new(frame, &layout, details.listable(), mode, has_clusters, counters);
        let (items, big_tiles) = (layout.item_count as usize, (layout.big_tiles[0] * layout.big_tiles[1]) as usize);
        let (graph, kinds) = (&mut *frame.graph, KIND_COUNT as usize);
        let is_listed = layout.tile_shift != layout::WHOLE_VIEW_SHIFT;
        let lists = LightLists {
            mode,
            layout: graph.upload("list layout", &[layout]),
            ranges: match is_listed {
                true => graph
                    .buffer::<Range>("list ranges", (layout.list_count * layout.kinds_present.count_ones()) as usize),
                false => graph.upload(
                    "root ranges",
                    &layout::root_ranges(&layout).into_iter().filter(|range| range.count > 0).collect::<Vec<_>>(),
                ),
            },
            pool: graph.buffer::<u32>("list pool", layout.pool_capacity as usize),
            lights: graph.buffer::<shared::Light>("view lights", items),
            directional_lights: graph.upload("directional lights", &details.directional),
            details: graph.upload("light details", &details.details),
            castings: (details.is_traced)
                .then(|| graph.buffer::<shared::Casting>("view castings", items + details.directional.len())),
            traces_more_than_sun: details.traces_more_than_sun,
            shadowed_sun: details.shadowed_sun,
            clusters: None,
            counters,
            kinds: details.listable().map(|most| most > 0),
            has_directional: !details.directional.is_empty(),
            has_directional_details: details.any_directional_detail,
            decals: details.decals.clone(),
            windows,
            sampler: None,
        };
        let if_listed = |count: usize| if is_listed { count } else { 0 };
        let occupancy =
            graph.buffer::<[u32; 2]>("slice occupancy", if_listed(big_tiles * occupancy::MASKS_PER_BIG_TILE));
        let big_cursors = graph.buffer::<u32>("big tile cursors", if_listed(big_tiles * kinds));
        let scratch = [
            ("occupancy", occupancy),
            ("item_bounds", graph.buffer::<[u32; 2]>("light bounds", if_listed(items))),
            ("bin_queue", graph.buffer::<u32>("binning queue", if_listed(items))),
            ("big_ranges", graph.buffer::<Range>("big tile ranges", if_listed(big_tiles * kinds))),
            ("big_cursors", big_cursors),
        ];
        let all = scratch.iter().map(|(_, buffer)| *buffer).chain([lists.ranges, lists.pool, lists.lights]);
        frame.reports.list_bytes = all.map(|buffer| buffer.size()).sum();
        frame.reports.root_entries = layout.item_count;
        frame.reports.pool_entries = layout.pool_capacity - layout.item_count;
        let common = [("view", frame.uniform), ("counters", lists.counters)].into_iter().chain(scratch).collect();
        Self { lists, layout, occupancy, big_cursors, common, depth, options: frame.settings.light_lists.clone() }
    }

    /// Makes room for clusters too. They share all but the last pass with the FPTL lists.
    fn add_clusters(&mut self, frame: &mut Frame, details: &Details) {
        let layout = layout::list_layout(frame, details, ListMode::Cluster, false);
        let ranges = frame
            .graph
            .buffer::<Range>("cluster ranges", (layout.list_count * layout.kinds_present.count_ones()) as usize);
        frame.reports.list_bytes += ranges.size();
        self.lists.clusters = Some([frame.graph.upload("cluster layout", &[layout]), ranges]);
    }

    fn program(&self, shader: &str) -> Program {
        let program = self.lists.bind(Program::new(&[shader])).bind("depth", self.depth);
        let program = program.constant("BIG_TILES", self.options.big_tiles);
        self.common.iter().fold(program, |program, &(name, buffer)| program.bind(name, buffer))
    }

    /// Workgroup counts that an earlier pass left at this offset of the counters.
    fn counted_groups(&self, offset: usize) -> Groups {
        Groups::Indirect(self.lists.counters, offset as u64)
    }
}

impl LightLists {
    /// Binds what `lib/light_lists.glsl` declares.
    pub fn bind(&self, program: Program) -> Program {
        program
            .bind("lists", self.layout)
            .bind("ranges", self.ranges)
            .bind("pool", self.pool)
            .bind("lights", self.lights)
            .bind("directional_lights", self.directional_lights)
            .bind("details", self.details)
            .bind("castings", self.castings)
            .bind("light_window", Resource::Placeholder)
            .constant("HAS_CASTINGS", self.any_traced())
            .constant("SPOTS", self.has(ItemKind::Spot))
            .constant("DETAILED", self.has(ItemKind::Detailed))
            .constant("AREAS", self.has(ItemKind::Area))
            .constant("PROBES", self.has(ItemKind::Probe))
            .constant("DECALS", self.has(ItemKind::Decal))
            .constant("DENSITY_VOLUMES", self.has(ItemKind::Density))
            .constant("DIRECTIONAL_DETAILS", self.has_directional_details)
            .constant("DIRECTIONAL", self.has_directional)
    }

    /// The lists for transparents and fog.
    pub(crate) fn clusters(&self) -> Self {
        self.clusters.map_or(self.clone(), |[layout, ranges]| Self {
            mode: ListMode::Cluster,
            layout,
            ranges,
            ..self.clone()
        })
    }

    /// Whether any listed or directional light is traced.
    pub(crate) fn any_traced(&self) -> bool {
        self.castings.is_some()
    }

    /// Whether any point samples its lights or emissive triangles, and so [`sample`](super::sampling::sample) has work.
    pub fn are_sampled(&self) -> bool {
        self.sampler.is_some()
    }

    /// Whether every pixel samples its lights, so that none is listed.
    pub(crate) fn lack_lights(&self) -> bool {
        self.sampler.as_ref().is_some_and(|sampler| sampler.scope == Scope::Everywhere)
    }

    /// Whether the lists may hold a kind.
    pub(crate) fn has(&self, kind: ItemKind) -> bool {
        self.kinds[kind as usize]
    }
}
