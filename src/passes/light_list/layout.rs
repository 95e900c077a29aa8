//! Sizes the lists: tiles, depth slices and the pool.

use bytemuck::Zeroable;
use glam::{Vec3, vec3};

use super::Details;
use crate::{
    gpu::shared::{
        BIG_TILE_SHIFT, CLUSTER_SHIFT, KIND_COUNT, ListCounters, ListLayout, QUARTER_SHIFT, Range, SLICE_COUNT,
        TILE_SHIFT,
    },
    passes::Frame,
    scene::spheres::ItemKind,
    settings::ListMode,
};

/// A tile so large that the view is one list: the root.
pub(super) const WHOLE_VIEW_SHIFT: u32 = 16;

/// Where a driver has no limit. It also keeps the sum of simultaneous allocations from the pool within 32 bits.
const UNLIMITED_LOOPS: u32 = 1 << 20;

/// Where more lights than this each fill the view, pruning would test them all at every pixel, and keep them.
const BROADEST_PRUNED: u32 = 4096;

/// Clusters that are `for_surfaces` alone are finer, and are fitted to the pixels in them.
pub(super) fn list_layout(frame: &Frame, details: &Details, mode: ListMode, for_surfaces: bool) -> ListLayout {
    let (mut kind_first, mut item_count, mut kinds_present) = ([0; KIND_COUNT as usize], 0, 0);
    for kind in ItemKind::ALL {
        kind_first[kind as usize] = item_count;
        let is_listed = details.lists_lights || kind as usize >= ItemKind::LIGHTS;
        let count = if is_listed { frame.lights.count(kind).max(details.items[kind as usize].len()) as u32 } else { 0 };
        item_count += count;
        kinds_present |= u32::from(count > 0) << kind as u32;
    }
    let (tile_shift, slices) = match mode {
        ListMode::Fptl if item_count > 0 => (QUARTER_SHIFT, 1),
        ListMode::Cluster if item_count > 0 => (if for_surfaces { TILE_SHIFT } else { CLUSTER_SHIFT }, SLICE_COUNT),
        _ => (WHOLE_VIEW_SHIFT, 1),
    };
    let big_tiles = frame.size().map(|side| side.div_ceil(1 << BIG_TILE_SHIFT));
    // Whole big tiles, so that no pass checks for a ragged edge.
    let [columns, rows] = big_tiles.map(|count| (count << BIG_TILE_SHIFT).div_ceil(1 << tile_shift));
    let spare = if tile_shift == WHOLE_VIEW_SHIFT { 0 } else { pool_entries(frame, item_count) };
    ListLayout {
        tile_shift,
        columns,
        slices,
        list_count: columns * rows * slices,
        slicing: slicing(frame),
        directional_count: frame.lights.directional().count() as u32,
        kinds_present,
        big_tiles,
        kind_first,
        item_count,
        pool_capacity: item_count + spare,
        loop_budget: loop_budget(frame),
    }
}

/// A tile that would take more loops keeps its parent's list. Unlike pruning, shading can be split between submissions.
fn loop_budget(frame: &Frame) -> u32 {
    let allowed = frame.graph.gpu.quirks.loop_budget.unwrap_or(UNLIMITED_LOOPS);
    if frame.lights.breadth() > BROADEST_PRUNED as f32 { allowed.min(3 * BROADEST_PRUNED) } else { allowed }
}

/// Room for lists beyond the root: what earlier frames needed, or a guess that is ample for most scenes.
fn pool_entries(frame: &Frame, item_count: u32) -> u32 {
    let [width, height] = frame.size();
    let initial = match frame.settings.light_lists.initial_pool_entries {
        0 => (width * height).min(item_count.saturating_mul((width * height).div_ceil(32))) + 4 * item_count + 4096,
        entries => entries,
    };
    let bindable = (frame.graph.policy.binding_bytes / 4).saturating_sub(item_count);
    initial.max(frame.memory.pool_entries).min(frame.settings.limits.pool_entries).min(bindable)
}

/// Slices whose thickness grows by a constant factor, fitted to the depths where the visible lights are.
///
/// They are exponential in depth plus an offset. The offset keeps near slices from being far thinner than any light,
/// and makes the scheme work for an orthographic lens whose near plane is at 0.
fn slicing(frame: &Frame) -> Vec3 {
    let frustum = &frame.frustum;
    let ahead = frustum.view_from_world.row(2).dot(frame.outlook.eye - frustum.eye);
    let (nearest, farthest, radius) = match frame.lights.depth_span() {
        Some(span) => {
            ((span.nearest - ahead).max(frustum.near), (span.farthest - ahead).min(frustum.far), span.smallest_radius)
        }
        None => (frustum.near, frustum.far.min(frustum.near * 1e4 + 1.0), 0.0),
    };
    let length = (farthest - nearest).max(nearest * 1e-3).clamp(1e-12, 1e12);
    let offset = (radius * 8.0).clamp(length / 4096.0, length * 4.0);
    let scale = SLICE_COUNT as f32 / (1.0 + length / offset).log2();
    vec3(offset - nearest, scale, -offset.log2() * scale)
}

pub(super) fn root_ranges(layout: &ListLayout) -> [Range; KIND_COUNT as usize] {
    std::array::from_fn(|kind| {
        let (first, end) = (layout.kind_first[kind], layout.kind_first.get(kind + 1).unwrap_or(&layout.item_count));
        Range { first, count: end - first }
    })
}

pub(super) fn initial_counters(layout: &ListLayout, mode: ListMode) -> ListCounters {
    let kept = root_ranges(layout).map(|range| if mode == ListMode::None { range.count } else { 0 });
    ListCounters {
        narrow_groups: [0, 1, 1],
        wide_groups: [0, 1, 1],
        crowded_groups: [0, 1, 1],
        kind_count: kept,
        pool_used: layout.item_count,
        longest: kept.into_iter().fold(layout.directional_count, u32::max),
        ..ListCounters::zeroed()
    }
}
