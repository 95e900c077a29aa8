//! Foresees how long a frame's lists will be, before the GPU has built them, so that heavy shading can be split between
//! submissions. What counts is the sum over all pixels: one long list is next to no work.

use crate::{
    gpu::shared::{BIG_TILE_SHIFT, CLUSTER_SHIFT, LONGEST_EXACT, ListLayout, QUARTER_SHIFT},
    passes::{Frame, ListLengths},
    settings::ListMode,
};

/// By how much lists may grow from one frame to the next without passing what was foreseen.
const GROWTH: f32 = 2.0;

/// Bounds on the entries of a pixel's list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Workload {
    /// Over the view.
    pub mean: u32,
    pub longest: u32,
}

impl Workload {
    /// `root` is the longest range that there could be.
    pub(super) fn foresee(frame: &Frame, layout: &ListLayout, mode: ListMode, root: u32, has_clusters: bool) -> Self {
        let pixels = frame.size().map(|side| side as f32).iter().product();
        let (mean, longest) = match frame.memory.last_lists {
            _ if mode == ListMode::None => (f32::MAX, f32::MAX),
            Some(last) if layout.item_count as f32 <= GROWTH * last.items as f32 => {
                let side: u32 = 1 << if has_clusters { CLUSTER_SHIFT } else { QUARTER_SHIFT };
                from_last_frame(last, (side * side) as f32 / pixels)
            }
            _ => (from_bounds(frame, layout, pixels), f32::MAX),
        };
        let within = |length: f32| (length.max(frame.lights.breadth()) as u32).max(layout.directional_count).min(root);
        Self { mean: within(mean), longest: within(longest) }
    }
}

/// The counters sum only the lists that are over `LONGEST_EXACT`, each of which serves at most `list_share` of the view.
fn from_last_frame(last: ListLengths, list_share: f32) -> (f32, f32) {
    let (longest, unit) = (GROWTH * last.longest as f32, LONGEST_EXACT as f32);
    (longest.min(unit + GROWTH * unit * last.long_entries as f32 * list_share), longest)
}

/// With nothing measured, a list may be as long as its big tile's, and that as long as the root if the pool overflows.
fn from_bounds(frame: &Frame, layout: &ListLayout, pixels: f32) -> f32 {
    // A square of side s meets (s + 1)^2 unit tiles, and Minkowski's inequality bounds the sum of those.
    let tile_share = ((1u32 << (2 * BIG_TILE_SHIFT)) as f32 / pixels).min(1.0);
    let mean = (frame.lights.coverage().sqrt() + (frame.lights.in_sight() as f32 * tile_share).sqrt()).powi(2);
    let fits = mean / tile_share <= (layout.pool_capacity - layout.item_count) as f32;
    if fits && frame.settings.light_lists.big_tiles { mean } else { f32::MAX }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_long_list_hardly_counts_and_many_do() {
        let mean = |lists: u32| {
            let last = ListLengths { items: 1_000_000, longest: 5120, long_entries: lists * 5120 / LONGEST_EXACT };
            from_last_frame(last, 64.0 / (3840.0 * 2160.0)).0
        };
        assert!(mean(1) < 257.0 && mean(480 * 270) == 2.0 * 5120.0);
    }
}
