//! Every mesh in one set of vertex and index buffers, so that one indirect call can draw any of them.

use std::ops::Range;

use glam::Vec3;
use rayon::prelude::*;

use super::{
    Upload,
    gpu_array::{GpuArray, Space},
    records::vertex_record,
};
use crate::{
    Result,
    gpu::shared::{DrawCommand, VertexAttributes},
    graph::BufferId,
    scene::Scene,
};

#[derive(Default)]
pub(crate) struct Geometry {
    positions: GpuArray<Vec3>,
    attributes: GpuArray<VertexAttributes>,
    indices: GpuArray<u32>,
    vertex_space: Space,
    index_space: Space,
    /// The vertices and indices of each mesh slot; empty if it is vacant.
    placements: Vec<[Range<usize>; 2]>,
    seen: u64,
    /// The revision that the frame before had seen.
    seen_before: u64,
}

impl Geometry {
    /// Whether a mesh was uploaded in this frame, and so was nowhere in the last.
    pub(super) fn is_fresh(&self, scene: &Scene, slot: usize) -> bool {
        scene.meshes.changed_at(slot) > self.seen_before
    }

    /// Returns the positions, attributes and indices.
    pub(super) fn update(&mut self, upload: &mut Upload, scene: &Scene) -> Result<[BufferId; 3]> {
        self.seen_before = self.seen;
        self.placements.resize(scene.meshes.slot_count(), [0..0, 0..0]);
        let (mut meshes, mut vertex_ranges, mut index_ranges) = (Vec::new(), Vec::new(), Vec::new());
        for slot in scene.meshes.changed_since(self.seen).into_iter().flatten() {
            let [vertices, indices] = std::mem::take(&mut self.placements[slot]);
            self.vertex_space.give_back(vertices);
            self.index_space.give_back(indices);
            if let Some(mesh) = scene.meshes.at(slot) {
                let placement =
                    [self.vertex_space.take(mesh.positions.len())?, self.index_space.take(mesh.indices.len())?];
                meshes.push(mesh);
                vertex_ranges.push(placement[0].clone());
                index_ranges.push(placement[1].clone());
                self.placements[slot] = placement;
            }
        }
        self.seen = scene.meshes.revision();

        let positions = self.positions.reserve(upload, "vertex positions", self.vertex_space.end)?;
        let attributes = self.attributes.reserve(upload, "vertex attributes", self.vertex_space.end)?;
        let indices = self.indices.reserve(upload, "indices", self.index_space.end)?;
        upload.ranges(positions, &vertex_ranges, |mesh, staged| staged.copy_from_slice(&meshes[mesh].positions));
        upload.ranges(indices, &index_ranges, |mesh, staged| staged.copy_from_slice(&meshes[mesh].indices));
        upload.ranges(attributes, &vertex_ranges, |mesh, staged: &mut [VertexAttributes]| {
            let vertices = staged.par_iter_mut().enumerate().with_min_len(4096);
            vertices.for_each(|(vertex, staged)| *staged = vertex_record(meshes[mesh], vertex));
        });
        Ok([positions, attributes, indices])
    }

    pub(super) fn first_vertex(&self, mesh: usize) -> usize {
        self.placements[mesh][0].start
    }

    pub fn command(&self, mesh: usize, instances: Range<u32>) -> DrawCommand {
        let [vertices, indices] = &self.placements[mesh];
        DrawCommand {
            index_count: indices.len() as u32,
            instance_count: instances.len() as u32,
            first_index: indices.start as u32,
            vertex_offset: vertices.start as i32,
            first_instance: instances.start,
        }
    }
}
