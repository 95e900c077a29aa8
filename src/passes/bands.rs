//! Splits a view into bands of rows, for passes that hand each other much data for each pixel and trace rays. A band
//! bounds the memory that they need, and the work that a GPU's watchdog sees in one submission.

use ash::vk::Format;

use super::Frame;
use crate::{
    gpu::ImageDesc,
    graph::{Graph, ImageId},
    scene::MAX_IMAGE_SIDE,
};

/// The lights that take about as long to shade as one ray takes to trace, or one source to pick from the light BVH. A ray
/// tests some tens of boxes, each a fetch and about as much arithmetic as a light.
pub(crate) const RAY_WORK: u32 = 32;

/// The side of the tiles that bands are made of.
const TILE: u32 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Bands {
    size: [u32; 2],
    /// Of each band but the last.
    pub rows: u32,
    work_a_pixel: u64,
}

/// Some rows of the view.
#[derive(Clone, Copy)]
pub(crate) struct Band {
    pub first_row: u32,
    pub size: [u32; 2],
    /// Of one round, for [`Graph::add_work`].
    pub work: u64,
}

impl Bands {
    /// For passes that keep so many 16-byte `texels` for each pixel, and in a round do the work of so many `lights` there.
    pub fn new(frame: &Frame, texels: u32, lights: u32) -> Self {
        let ([width, height], graph) = (frame.size(), &*frame.graph);
        let by_memory = graph.policy.band_bytes / (u64::from(width) * u64::from(texels) * 16);
        let by_work = graph.most_work / (u64::from(width) * u64::from(lights.max(1)));
        let by_height = graph.gpu.limits.max_image_dimension2_d.min(MAX_IMAGE_SIDE) / texels;
        let most = (by_memory.min(by_work).min(by_height.into()) as u32 / TILE).max(1) * TILE;
        let rows = height.div_ceil(height.div_ceil(most)).next_multiple_of(TILE);
        Self { size: [width, height], rows, work_a_pixel: lights.into() }
    }

    /// An image with some layers for each pixel of a band, one under another.
    pub fn image(&self, graph: &mut Graph, name: &str, layers: u32, format: Format) -> ImageId {
        graph.scratch_image(name, ImageDesc::new([self.size[0], (self.rows * layers).max(1)], format))
    }

    pub fn iter(self) -> impl Iterator<Item = Band> {
        let [width, height] = self.size;
        (0..height).step_by(self.rows as usize).map(move |first_row| {
            let rows = self.rows.min(height - first_row);
            Band { first_row, size: [width, rows], work: u64::from(width * rows) * self.work_a_pixel }
        })
    }
}
