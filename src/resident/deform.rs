//! Morphs and skins posed meshes in compute, into their own places in the vertex buffers. Every pass then draws them as
//! it draws any other mesh, and a mesh whose pose has not changed costs nothing.

use std::collections::HashMap;

use ash::vk::BufferCopy;
use glam::Vec3;

use super::{Upload, geometry::Geometry, mirror::Mirror, records::vertex_record};
use crate::{
    Result,
    gpu::shared::{Deformation, MAX_GROUPS, VertexAttributes},
    graph::{BufferId, Groups, Program},
    scene::{Influence, Mesh, Pose, Scene},
};

const PASS: &str = "skinning";

#[derive(Default)]
pub(crate) struct Deformer {
    /// By mesh slot.
    sources: HashMap<usize, Source>,
    /// For each mesh whose pose changed in this frame, what to add to a vertex's index to find its last position.
    pub shifts: HashMap<usize, i32>,
}

/// A mesh at rest, as `geometry/deform.comp` reads it.
#[derive(Default)]
struct Source {
    words: Mirror<u32>,
    word_count: usize,
    /// The revisions of the mesh and of the pose that the vertex buffers hold.
    seen: Option<(u64, u64)>,
}

impl Deformer {
    /// Returns the last frame's positions of the meshes in `shifts`.
    pub(super) fn update(
        &mut self,
        upload: &mut Upload,
        scene: &Scene,
        geometry: &Geometry,
        [positions, attributes]: [BufferId; 2],
    ) -> Result<Option<BufferId>> {
        self.sources.retain(|slot, _| scene.poses.contains_key(slot));
        self.shifts.clear();
        let revisions = |slot: usize| (scene.meshes.changed_at(slot), scene.poses[&slot].revision);
        let is_stale = |slot: &usize| self.sources.get(slot).is_none_or(|source| source.seen != Some(revisions(*slot)));
        let stale: Vec<(usize, &Mesh)> = scene
            .poses
            .keys()
            .copied()
            .filter(is_stale)
            .filter_map(|slot| Some((slot, scene.meshes.at(slot)?)))
            .collect();
        if stale.is_empty() {
            return Ok(None);
        }

        // They are made side by side in buffers of their own, which can be bound however large the scene's are.
        let total = stale.iter().map(|(_, mesh)| mesh.positions.len()).sum();
        let [before, now] =
            ["previous positions", "posed positions"].map(|name| upload.graph.buffer::<Vec3>(name, total));
        let posed = upload.graph.buffer::<VertexAttributes>("posed attributes", total);
        let (mut moves, mut first) = (Vec::new(), 0);
        for (slot, mesh) in stale {
            let (source, count, home) =
                (self.sources.entry(slot).or_default(), mesh.positions.len(), geometry.first_vertex(slot));
            let is_new = source.seen.replace(revisions(slot)).is_none_or(|(seen, _)| seen != revisions(slot).0);
            let words = if is_new { source_words(mesh) } else { Vec::new() };
            source.word_count = if is_new { words.len() } else { source.word_count };
            let buffer = source.words.reserve(upload, "mesh at rest", source.word_count)?;
            upload.whole(buffer, &words);
            let program = program(upload, mesh, &scene.poses[&slot].pose, first).bind("source", buffer);
            let groups = Groups::Direct([(count.div_ceil(64) as u32).min(MAX_GROUPS), 1, 1]);
            upload.graph.dispatch(PASS, program.bind("positions", now).bind("attributes", posed), groups);
            self.shifts.insert(slot, first as i32 - home as i32);
            moves.push([first, home, count]);
            first += count;
        }
        let regions = |size: usize| {
            let region = move |it: &[usize; 3]| it.map(|vertices| (vertices * size) as u64);
            moves.iter().map(region).map(|[src_offset, dst_offset, size]| BufferCopy { src_offset, dst_offset, size })
        };
        let back = regions(size_of::<Vec3>()).map(|it| BufferCopy {
            src_offset: it.dst_offset,
            dst_offset: it.src_offset,
            ..it
        });
        upload.graph.copy_regions(PASS, positions, before, back.collect());
        upload.graph.copy_regions(PASS, now, positions, regions(size_of::<Vec3>()).collect());
        upload.graph.copy_regions(PASS, posed, attributes, regions(size_of::<VertexAttributes>()).collect());
        Ok(Some(before))
    }
}

fn program(upload: &mut Upload, mesh: &Mesh, pose: &Pose, first: usize) -> Program {
    let joints: Vec<[f32; 12]> = pose.joints.iter().map(|joint| joint.to_cols_array()).collect();
    let active = (0..).zip(&pose.morph_weights).filter(|(_, weight)| **weight != 0.0);
    let targets: Vec<Influence> = active.map(|(target, &weight)| Influence::new(target, weight)).collect();
    upload.bytes += (size_of_val(&joints[..]) + size_of_val(&targets[..])) as u64;
    let record = Deformation {
        vertex_count: mesh.positions.len() as u32,
        first_result: first as u32,
        influences_a_vertex: mesh.influences_a_vertex() as u32,
        is_skinned: u32::from(!joints.is_empty()),
        target_count: targets.len() as u32,
    };
    let program = Program::new(&["geometry/deform.comp"]).bind("joints", upload.graph.upload("joints", &joints));
    program.bind("targets", upload.graph.upload("morph weights", &targets)).push(&record)
}

/// Positions, attributes and influences, then for each target the offsets of each vertex's position, normal and tangent.
fn source_words(mesh: &Mesh) -> Vec<u32> {
    let vertices = 0..mesh.positions.len();
    let mut words = bytemuck::cast_slice(&mesh.positions).to_vec();
    vertices.clone().for_each(|vertex| words.extend(bytemuck::cast_slice::<_, u32>(&[vertex_record(mesh, vertex)])));
    for influences in mesh.influences.chunks(mesh.influences_a_vertex().max(1)) {
        let sum: f64 = influences.iter().map(|it| f64::from(it.weight)).sum();
        // A joint with no weight need not be in the pose.
        let scaled = |it: &Influence| {
            if it.weight > 0.0 { [it.joint, ((f64::from(it.weight) / sum) as f32).to_bits()] } else { [0; 2] }
        };
        words.extend(influences.iter().flat_map(scaled));
    }
    for (target, vertex) in mesh.morph_targets.iter().flat_map(|target| vertices.clone().map(move |it| (target, it))) {
        let offsets = [&target.positions, &target.normals, &target.tangents]
            .map(|it| it.get(vertex).copied().unwrap_or_default());
        words.extend(bytemuck::cast_slice::<_, u32>(&offsets));
    }
    words
}
