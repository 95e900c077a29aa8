//! Reads what a finished view reported, for its statistics and for its next frame to learn from.

use super::{PixelReport, SurfaceReport, ViewStats};
use crate::{
    gpu::shared::{CLASS_EMPTY, DrawCommand, InspectedPixel, LONGEST_EXACT, ListCounters, RayCounters},
    graph::Readback,
    passes::{ListLengths, Reports, ViewMemory},
    pipeline::stack::DeclaredView,
};

/// Stops between the pre-exposure and the metered exposure at which half floats begin to lose range.
const PRE_EXPOSURE_SLACK: f32 = 5.0;

/// Stops by which the exposure that a picture was drawn for may differ from its own, unseen.
const ASSUMED_EXPOSURE_SLACK: f32 = 0.02;

/// Enough for a million steps.
const MOST_TRACE_PASSES: u32 = 256;

/// The statistics of a view whose frame has finished, and what its next frame should start from.
///
/// `memory` is the view's as it is now, which earlier frames may have changed since this one was declared.
pub(super) fn conclude(
    view: DeclaredView,
    mut memory: ViewMemory,
    warnings: &mut Vec<String>,
) -> (ViewStats, ViewMemory) {
    fn read<T: bytemuck::Pod>(report: &Option<Readback>) -> Option<Vec<T>> {
        report.as_ref()?.get()
    }
    let reports = view.reports;
    let mut stats = ViewStats {
        camera: view.name,
        size: reports.size,
        settling_frames: reports.settling_frames,
        visible_instances: reports.visible_instances,
        unoccluded_instances: read::<DrawCommand>(&reports.draw_commands)
            .map(|commands| commands.iter().map(|command| command.instance_count as usize).sum()),
        visible_triangles: reports.visible_triangles,
        visible_lights: reports.visible_lights,
        dropped_lights: reports.dropped_lights,
        shadowed_lights: reports.shadowed_lights,
        unshadowed_lights: reports.unshadowed_lights,
        unshadowed_suns: reports.unshadowed_suns,
        shadow_maps_drawn: reports.shadow_maps_drawn,
        traced_lights: reports.traced_lights,
        bvh_bytes: reports.bvh_bytes,
        uses_ray_query: reports.uses_ray_query,
        uses_primary_rays: reports.uses_primary_rays,
        path_samples: reports.path_samples,
        sampled_lights: reports.sampled_lights,
        emissive_triangles: reports.emissive_triangles,
        samples_per_pixel: reports.samples_per_pixel,
        tile_classes: read::<[u32; 4]>(&reports.tile_classes).iter().flatten().map(|class| class[3]).collect(),
        pool_entries: reports.pool_entries,
        list_bytes: reports.list_bytes,
        pixel: read::<InspectedPixel>(&reports.inspected)
            .and_then(|found| found.first().copied())
            .map(PixelReport::new),
        ..ViewStats::default()
    };
    if let Some(&[counters]) = read::<ListCounters>(&reports.list_counters).as_deref() {
        stats.listed_lights = counters.kind_count.iter().sum();
        stats.list_entries = counters.pool_used.saturating_sub(reports.root_entries).min(reports.pool_entries);
        (stats.overflowed_lists, stats.longest_list) = (counters.overflowed, counters.longest);
        memory.has_long_lists = has_long_lists(&counters, reports.size, memory.has_long_lists);
        // A list that overflowed is counted at its parent's length, so these hold for a frame with a larger pool too.
        let ListCounters { longest, long_entries, .. } = counters;
        memory.last_lists = Some(ListLengths { items: reports.root_entries, longest, long_entries });
        let needed = stats.list_entries.saturating_add(counters.shortfall.saturating_mul(16));
        if counters.overflowed > 0 {
            // Children of a big tile that overflowed could not say what they need, so at least double.
            let wanted = needed.max(reports.pool_entries).saturating_mul(2);
            memory.pool_entries = wanted.max(memory.pool_entries).min(memory.pool_ceiling);
        } else if needed < memory.pool_entries / 8 {
            memory.pool_entries /= 2;
        }
    }
    memory.has_learnt = false;
    count_fragments(&reports, &mut stats, &mut memory, warnings);
    count_rays(&reports, &mut stats, &mut memory, warnings);
    reports.warnings.iter().for_each(|warning| push_once(warnings, warning));
    stats.left_out = left_out(&reports, &stats);
    if let Some(tiles) = read::<[u32; 3]>(&reports.light_counts) {
        let [covered, evaluated, reaching] =
            [0, 1, 2].map(|at| tiles.iter().map(|tile| f64::from(tile[at])).sum::<f64>());
        stats.covered_pixels = Some(covered as u64);
        stats.lights_evaluated_per_pixel = Some(evaluated / covered.max(1.0));
        stats.lights_reaching_per_pixel = Some(reaching / covered.max(1.0));
    }
    if let Some(&[factor]) = read::<f32>(&reports.exposure).as_deref() {
        let stops = (factor * view.pre_exposure).log2();
        stats.metered_stops = Some(stops);
        let is_surprise = (stops - memory.metered.log2()).abs() > ASSUMED_EXPOSURE_SLACK;
        (memory.metered, memory.has_learnt) =
            (stops.exp2(), memory.has_learnt || (is_surprise && reports.depends_on_exposure));
        if (stops - memory.pre_exposure.log2()).abs() > PRE_EXPOSURE_SLACK {
            memory.pre_exposure = stops.round().clamp(-60.0, 60.0).exp2();
        }
    } else {
        memory.pre_exposure = view.pre_exposure;
    }
    (stats, memory)
}

fn left_out(reports: &Reports, stats: &ViewStats) -> Vec<String> {
    let counted = [
        (stats.dropped_lights > 0, "lights"),
        (stats.unshadowed_lights > 0, "shadows"),
        (stats.unsorted_fragments > 0, "the order of transparent surfaces"),
    ];
    let (counted, mut all) = (counted.into_iter().filter_map(|(lacks, what)| lacks.then_some(what)), Vec::new());
    counted.chain(reports.left_out.iter().map(String::as_str)).for_each(|what| push_once(&mut all, what));
    all
}

fn push_once(all: &mut Vec<String>, text: &str) {
    if !all.iter().any(|known| known == text) {
        all.push(text.into());
    }
}

/// Gives shadow rays more passes if some ran out of steps, and a still a second frame if its first was not exact.
fn count_rays(reports: &Reports, stats: &mut ViewStats, memory: &mut ViewMemory, warnings: &mut Vec<String>) {
    memory.was_cut_short = false;
    for report in &reports.rays {
        let Some(&[counters]) = report.counters.get::<RayCounters>().as_deref() else { continue };
        stats.unfinished_pixels += counters.unfinished;
        stats.shadow_rays = report.is_counted.then(|| stats.shadow_rays.unwrap_or(0).saturating_add(counters.rays));
        if report.surveys {
            (memory.shadow_parts, memory.has_soft_shadows) = (counters.parts, counters.any_soft != 0);
            stats.settling_frames = stats.settling_frames.max(if counters.parts > 0 { 2 } else { 1 });
        }
    }
    if stats.unfinished_pixels > 0 && memory.trace_passes < MOST_TRACE_PASSES {
        (memory.trace_passes, memory.was_cut_short) = (memory.trace_passes * 4, true);
    } else if stats.unfinished_pixels > 0 {
        push_once(warnings, "some shadow rays take more steps than this driver allows, and count as blocked");
    }
}

/// Whether long lists make a pixel's mean much longer than sampling costs. The answer sticks, so that it does not flicker.
fn has_long_lists(counters: &ListCounters, [width, height]: [u32; 2], had: bool) -> bool {
    // An FPTL list has 64 pixels, and a cluster about as many.
    let mean = counters.long_entries as f32 * (LONGEST_EXACT * 64) as f32 / (width * height) as f32;
    if counters.overflowed > 0 { had } else { mean > LONGEST_EXACT as f32 * if had { 0.25 } else { 0.5 } }
}

/// Leaves a margin if there were more transparent fragments than expected, as there may be with particles.
fn count_fragments(reports: &Reports, stats: &mut ViewStats, memory: &mut ViewMemory, warnings: &mut Vec<String>) {
    let (mut most, mut warn) = (0.0f32, |warning: &str| push_once(warnings, warning));
    for pool in &reports.fragments {
        let Some(&[count]) = pool.count.get::<u32>().as_deref() else { continue };
        stats.transparent_fragments = stats.transparent_fragments.saturating_add(count);
        stats.unsorted_fragments = stats.unsorted_fragments.saturating_add(count.saturating_sub(pool.capacity));
        memory.has_learnt |= count > pool.capacity && !pool.is_greatest;
        most = most.max(count as f32 / pool.expected.max(pool.capacity as f32 / 4.0));
        if count > pool.capacity && pool.is_greatest {
            warn("one row has more transparent fragments than the device can hold, so some are out of order");
        }
    }
    if reports.lacks_fragment_stores {
        warn("the device lacks fragmentStoresAndAtomics, so transparent surfaces that cross may be out of order");
    }
    let change = if most > 1.0 { 1.5 * most } else { (1.5 * most).clamp(0.98, 1.0) };
    memory.fragment_margin = (reports.fragment_margin * change).clamp(1.0, 1e6);
}

impl PixelReport {
    fn new(found: InspectedPixel) -> Self {
        let InspectedPixel { pixel, radiance, listed_lights, normal, base_color, roughness, metallic, .. } = found;
        let surface =
            (found.material_class != CLASS_EMPTY).then_some(SurfaceReport { normal, base_color, roughness, metallic });
        Self { pixel, radiance, position: (found.covered != 0).then_some(found.position), listed_lights, surface }
    }
}
