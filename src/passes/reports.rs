//! What comes back from a view's frame.

use std::time::Duration;

use crate::graph::Readback;

/// What a view has learnt from its earlier frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ViewMemory {
    pub pool_entries: u32,
    /// The most that it may grow to, since memory ran out.
    pub pool_ceiling: u32,
    /// Multiplies the transparent fragments that are expected. It is above 1 while they are found to be more.
    pub fragment_margin: f32,
    pub pre_exposure: f32,
    /// What metering last multiplied nits by.
    pub metered: f32,
    /// Whether the last frame would look different if it were drawn again from this.
    pub has_learnt: bool,
    /// The passes that a round of shadow rays gets, and whether the last frame found them too few.
    pub trace_passes: u32,
    pub was_cut_short: bool,
    /// What a still's first frame found: as `RayCounters` has them.
    pub shadow_parts: u32,
    pub has_soft_shadows: bool,
    /// Whether enough of its lists are long for sampling them to pay.
    pub has_long_lists: bool,
    pub last_lists: Option<ListLengths>,
}

/// What a finished frame's lists came to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ListLengths {
    /// In the root list.
    pub items: u32,
    /// As `ListCounters` has them.
    pub longest: u32,
    pub long_entries: u32,
}

pub(crate) struct RayReport {
    /// A `RayCounters`.
    pub counters: Readback,
    /// Whether it has more than the unfinished pixels, and whether that is for a still to learn from.
    pub is_counted: bool,
    pub surveys: bool,
}

/// One band's transparent fragments.
pub(crate) struct FragmentReport {
    pub count: Readback,
    pub capacity: u32,
    pub expected: f32,
    /// Whether it can grow no more.
    pub is_greatest: bool,
}

/// What a view's passes will report once the frame has finished.
#[derive(Default)]
pub(crate) struct Reports {
    pub cull_time: Duration,
    pub size: [u32; 2],
    pub settling_frames: u32,
    pub visible_instances: usize,
    pub visible_lights: usize,
    pub visible_triangles: Option<u64>,
    pub dropped_lights: u64,
    pub left_out: Vec<String>,
    /// The pool's entries: those of the root list, and the rest.
    pub root_entries: u32,
    pub pool_entries: u32,
    pub list_bytes: u64,
    pub shadowed_lights: usize,
    pub unshadowed_lights: usize,
    pub unshadowed_suns: usize,
    pub shadow_maps_drawn: usize,
    pub traced_lights: usize,
    pub bvh_bytes: u64,
    pub uses_ray_query: bool,
    pub uses_primary_rays: bool,
    pub path_samples: u32,
    pub uploaded_bytes: u64,
    pub rays: Vec<RayReport>,
    pub sampled_lights: usize,
    pub emissive_triangles: usize,
    pub samples_per_pixel: u32,
    pub warnings: Vec<String>,
    pub fragments: Vec<FragmentReport>,
    /// What `expected` was multiplied by.
    pub fragment_margin: f32,
    pub lacks_fragment_stores: bool,
    /// Whether the picture was drawn for the exposure of an earlier frame.
    pub depends_on_exposure: bool,
    pub tile_classes: Option<Readback>,
    pub list_counters: Option<Readback>,
    pub draw_commands: Option<Readback>,
    pub light_counts: Option<Readback>,
    pub exposure: Option<Readback>,
    pub inspected: Option<Readback>,
}

impl Default for ViewMemory {
    fn default() -> Self {
        Self {
            pool_entries: 0,
            pool_ceiling: u32::MAX,
            fragment_margin: 1.0,
            pre_exposure: 1.0,
            metered: 1.0,
            has_learnt: false,
            trace_passes: 1,
            was_cut_short: false,
            shadow_parts: 0,
            has_soft_shadows: false,
            has_long_lists: false,
            last_lists: None,
        }
    }
}

impl ViewMemory {
    /// A smaller pool only costs time, so one that has grown is the first thing to give up when memory runs out.
    pub fn give_up_pool(&mut self) {
        if self.pool_entries > 0 {
            (self.pool_ceiling, self.pool_entries) = (self.pool_entries / 2, 0);
        }
    }
}
