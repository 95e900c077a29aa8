//! What a frame cost.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::graph::PassTime;

/// What a finished frame cost.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FrameStats {
    /// The frame's number.
    pub frame: u64,
    /// Time on the CPU. Waiting for the GPU is not included.
    pub cpu: CpuTimes,
    /// Time on the GPU, in order of submission, unless `debug.time_passes` is off. Passes that overlap share their time
    /// unevenly; with `tuning.overlap_passes` off, each has its own.
    pub passes: Vec<PassTime>,
    /// From the frame's submission to its first pass, if the device has calibrated timestamps.
    pub gpu_delay_ms: Option<f64>,
    /// Pipelines that the frame had to wait for the driver to compile. See [`Renderer::warm_up`](crate::Renderer::warm_up).
    pub pipelines_built: u32,
    /// Each view, in the order drawn.
    pub views: Vec<ViewStats>,
    /// Bytes of scene data sent to the GPU: 0 if the scene did not change.
    pub uploaded_bytes: u64,
    /// Draw calls recorded. One indirect call counts once, however much it draws.
    pub draw_calls: u32,
    /// Queue submissions made.
    pub submissions: u32,
    /// Pipeline barriers recorded between passes.
    pub barriers: u32,
    /// Bytes of every live buffer and image, upload memory included.
    pub gpu_memory_bytes: u64,
    /// What could not be drawn as asked, such as a surface shader that does not compile, with the compiler's message.
    pub warnings: Vec<String>,
    /// What dynamic resolution multiplied the render scale by.
    pub resolution_scale: f32,
}

/// A frame's time on the CPU, in milliseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CpuTimes {
    /// Finding and packing what changed in the scene.
    pub upload_ms: f64,
    /// Frustum culling and sorting.
    pub cull_ms: f64,
    /// Declaring passes, and building any pipelines that are new.
    pub declare_ms: f64,
    /// Planning barriers, recording and submitting.
    pub record_ms: f64,
}

/// What one view found.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ViewStats {
    /// The camera's name.
    pub camera: String,
    /// The pixels that it was rendered at.
    pub size: [u32; 2],
    /// The frames that its temporal effects take to settle after a cut: 1 if it has none.
    pub settling_frames: u32,
    /// Instances in the frustum.
    pub visible_instances: usize,
    /// Their triangles, at the finest level of detail, if `debug.count_lights` is set.
    pub visible_triangles: Option<u64>,
    /// Instances that survived occlusion culling, if it ran.
    pub unoccluded_instances: Option<usize>,
    /// Lights in the frustum. Where a scene has 8,192 or more this is an estimate, unless `debug.count_lights` is set.
    pub visible_lights: usize,
    /// Each time that a light touches an object and is left out. Only the `per-object` path leaves any out.
    pub dropped_lights: u64,
    /// What the scene and settings ask for and the picture lacks, in words such as `shadows`, `lights` and `fog`.
    pub left_out: Vec<String>,
    /// Lights in sight that have shadows. Among 8,192 or more, some that are not in sight may be counted.
    pub shadowed_lights: usize,
    /// Lights in sight that want shadows and shine without. That happens on the classic paths, and with maps alone, where
    /// more important ones filled the atlas or the count, and only one directional light has shadows.
    pub unshadowed_lights: usize,
    /// The directional lights among those.
    pub unshadowed_suns: usize,
    /// Shadow maps drawn in this frame. The rest were still good from an earlier one.
    pub shadow_maps_drawn: usize,
    /// The lights among `shadowed_lights` that are traced.
    pub traced_lights: usize,
    /// The rays that surfaces in depth traced, if `debug.count_lights` is set.
    pub shadow_rays: Option<u32>,
    /// Pixels whose rays ran into a software driver's limit on loops, and counted as blocked. Later frames allow for them.
    pub unfinished_pixels: u32,
    /// Bytes of the BVH and all else that only rays read: 0 if the scene has no traced light.
    pub bvh_bytes: u64,
    /// Whether its rays are ray queries.
    pub uses_ray_query: bool,
    /// Whether rays found its opaque surfaces, in place of the rasteriser. See `drawing.visibility`.
    pub uses_primary_rays: bool,
    /// The samples that each pixel of the path tracer's picture has so far, or 0 on another path.
    pub path_samples: u32,
    /// The lights in sight that some pixel may sample: all but the directional ones, or 0 if every pixel is exact.
    pub sampled_lights: usize,
    /// The triangles that light the scene, with `lighting.emissive`.
    pub emissive_triangles: usize,
    /// The most samples of either that a pixel took, or 0.
    pub samples_per_pixel: u32,
    /// The 8 px tiles in each class of deferred lighting, if there was more than one class. See docs/lighting.md.
    pub tile_classes: Vec<u32>,
    /// Lights and probes that the GPU found to be near a surface, and binned.
    pub listed_lights: u32,
    /// Entries in all lists.
    pub list_entries: u32,
    /// Entries that the pool had room for.
    pub pool_entries: u32,
    /// Lists that did not fit, and shaded from their parent's.
    pub overflowed_lists: u32,
    /// The most lights of one kind in a list that shading reads.
    pub longest_list: u32,
    /// Bytes of the lists and all that building them takes.
    pub list_bytes: u64,
    /// Fragments that order-independent transparency shaded.
    pub transparent_fragments: u32,
    /// Those that found no room in its pool, and were blended out of order.
    pub unsorted_fragments: u32,
    /// The pixels that show an opaque surface, if `debug.count_lights` is set and any light is listed.
    pub covered_pixels: Option<u64>,
    /// The mean length of a covered pixel's list, if `debug.count_lights` is set.
    pub lights_evaluated_per_pixel: Option<f64>,
    /// The mean number of lights whose range and cone hold a covered pixel, likewise. Neither is known where no
    /// lights are listed, as all are sampled.
    pub lights_reaching_per_pixel: Option<f64>,
    /// The exposure in stops, before `exposure.stops`, if it was metered.
    pub metered_stops: Option<f32>,
    /// What is at the pixel that the view's `inspect` names.
    pub pixel: Option<PixelReport>,
}

/// What a view drew at one pixel.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PixelReport {
    /// The pixel, in the view's own image.
    pub pixel: [u32; 2],
    /// Its radiance, in nits.
    pub radiance: Vec3,
    /// The surface's place in the world, if there is a surface.
    pub position: Option<Vec3>,
    /// The lights in its list.
    pub listed_lights: u32,
    /// What the G-buffer holds, if the pipeline has one.
    pub surface: Option<SurfaceReport>,
}

/// One pixel of the G-buffer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfaceReport {
    /// The shading normal, in world space.
    pub normal: Vec3,
    /// The linear base colour.
    pub base_color: Vec3,
    /// Perceptual roughness.
    pub roughness: f32,
    /// The metallic factor.
    pub metallic: f32,
}

impl FrameStats {
    /// The time for which a pass was running on either queue. Waits for the display or an earlier frame do not count.
    pub fn gpu_ms(&self) -> f64 {
        let mut spans: Vec<_> = self.passes.iter().map(|it| (it.start_ms, it.start_ms + it.duration_ms)).collect();
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        let add = |(busy, reached): (f64, f64), (start, end): (f64, f64)| {
            (busy + (end - start.max(reached)).max(0.0), reached.max(end))
        };
        spans.into_iter().fold((0.0, 0.0), add).0
    }
}

impl CpuTimes {
    /// All of it.
    pub fn total_ms(&self) -> f64 {
        self.upload_ms + self.cull_ms + self.declare_ms + self.record_ms
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::QueueKind::{Compute, Graphics};

    #[test]
    fn gpu_time_counts_overlap_once_and_waiting_not_at_all() {
        let passes = [
            (Graphics, 4.0, 3.0),
            (Graphics, 16.0, 1.0),
            (Compute, 0.0, 0.5),
            (Compute, 5.0, 1.0),
            (Compute, 6.5, 1.5),
        ]
        .map(|(queue, start_ms, duration_ms)| PassTime { name: String::new(), queue, start_ms, duration_ms });
        assert_eq!(FrameStats { passes: passes.into(), ..FrameStats::default() }.gpu_ms(), 5.5);
    }
}
