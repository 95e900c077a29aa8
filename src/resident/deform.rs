//! Morphs and skins posed meshes in compute, into their own places in the vertex buffers. Every pass then draws them as
//! it draws any other mesh, and a mesh whose pose has not changed costs nothing.

use std::{collections::HashMap, mem::replace, ops::Range};

use ash::vk::BufferCopy;
use glam::Vec3;

use super::{Upload, geometry::Geometry, gpu_array::GpuArray, records::vertex_record};
use crate::{
    Result,
    gpu::shared::{Deformation, VertexAttributes},
    graph::{BufferId, Graph, Groups, Program},
    scene::{Influence, Mesh, MorphTarget, Pose, Scene},
};

const PASS: &str = "skinning";

/// The most of a mesh at rest that one dispatch reads. Every device can bind it, and the results of a batch of vertices.
const PIECE_WORDS: usize = 1 << 22;
const BATCH_VERTICES: usize = 1 << 19;

// A vertex has at least a position, so a piece is never too many workgroups for one axis.
const _: () = assert!(PIECE_WORDS / 3 / 64 <= crate::gpu::shared::MAX_GROUPS as usize);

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
    /// One for each run of `Layout::piece_vertices`.
    pieces: Vec<GpuArray<u32>>,
    /// The revisions of the mesh and of the pose that the vertex buffers hold.
    seen: Option<(u64, u64)>,
}

/// What each vertex of a source holds.
struct Layout {
    /// How many of position, normal and tangent each target moves.
    target_vectors: usize,
    /// Whether four words for both sets of texture coordinates follow those, and then four for a colour.
    morphs_uvs: bool,
    morphs_colors: bool,
    vertex_words: usize,
    piece_vertices: usize,
}

/// One dispatch.
struct Piece {
    program: Program,
    record: Deformation,
    /// Its first vertex in the scene's buffers.
    home: usize,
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

        let (mut pieces, mut total) = (Vec::new(), 0);
        for (slot, mesh) in stale {
            let (source, home) = (self.sources.entry(slot).or_default(), geometry.first_vertex(slot));
            let is_new = source.seen.replace(revisions(slot)).is_none_or(|(seen, _)| seen != revisions(slot).0);
            pieces.extend(source.pieces(upload, (mesh, &scene.poses[&slot].pose), home, is_new)?);
            if !geometry.is_fresh(scene, slot) {
                self.shifts.insert(slot, total as i32 - home as i32);
            }
            total += mesh.positions.len();
        }
        let before = upload.graph.buffer::<Vec3>("previous positions", total);
        let back = regions::<Vec3>(&pieces).map(|it| BufferCopy {
            src_offset: it.dst_offset,
            dst_offset: it.src_offset,
            ..it
        });
        upload.graph.copy_regions(PASS, positions, before, back.collect());

        let mut rest = &pieces[..];
        while !rest.is_empty() {
            let batch;
            (batch, rest) = rest.split_at(starts(rest).take_while(|&start| start < BATCH_VERTICES).count());
            pose(upload.graph, batch, [positions, attributes]);
        }
        Ok(Some(before))
    }
}

/// Makes pieces side by side in buffers of their own, which can be bound however large the scene's are.
fn pose(graph: &mut Graph, batch: &[Piece], [positions, attributes]: [BufferId; 2]) {
    let total = batch.iter().map(|piece| piece.record.vertex_count as usize).sum();
    let now = graph.buffer::<Vec3>("posed positions", total);
    let posed = graph.buffer::<VertexAttributes>("posed attributes", total);
    for (piece, start) in batch.iter().zip(starts(batch)) {
        let program = piece.program.clone().bind("positions", now).bind("attributes", posed);
        let record = Deformation { first_result: start as u32, ..piece.record };
        graph.dispatch(PASS, program.push(&record), Groups::for_items(record.vertex_count as usize, 64));
    }
    graph.copy_regions(PASS, now, positions, regions::<Vec3>(batch).collect());
    graph.copy_regions(PASS, posed, attributes, regions::<VertexAttributes>(batch).collect());
}

/// Each piece's first vertex, with them side by side.
fn starts(pieces: &[Piece]) -> impl Iterator<Item = usize> {
    pieces.iter().scan(0, |next, piece| Some(replace(next, *next + piece.record.vertex_count as usize)))
}

/// From there to their homes.
fn regions<T>(pieces: &[Piece]) -> impl Iterator<Item = BufferCopy> {
    pieces.iter().zip(starts(pieces)).map(|(piece, start)| {
        let vertices = [start, piece.home, piece.record.vertex_count as usize];
        let [src_offset, dst_offset, size] = vertices.map(|count| (count * size_of::<T>()) as u64);
        BufferCopy { src_offset, dst_offset, size }
    })
}

impl Source {
    fn pieces(
        &mut self,
        upload: &mut Upload,
        (mesh, pose): (&Mesh, &Pose),
        home: usize,
        is_new: bool,
    ) -> Result<Vec<Piece>> {
        let joints: Vec<[f32; 12]> = pose.joints.iter().map(|joint| joint.to_cols_array()).collect();
        let active = (0..).zip(&pose.morph_weights).filter(|(_, weight)| **weight != 0.0);
        let targets: Vec<[u32; 2]> = active.map(|(target, weight)| [target, weight.to_bits()]).collect();
        upload.bytes += (size_of_val(&joints[..]) + size_of_val(&targets[..])) as u64;
        let (layout, count) = (Layout::of(mesh), mesh.positions.len());
        let program = Program::new(&["geometry/deform.comp"])
            .constant("MORPHS_UVS", layout.morphs_uvs)
            .constant("MORPHS_COLORS", layout.morphs_colors)
            .bind("joints", upload.graph.upload("joints", &joints))
            .bind("targets", upload.graph.upload("morph weights", &targets));

        self.pieces.resize_with(count.div_ceil(layout.piece_vertices), GpuArray::default);
        let piece = |(words, first): (&mut GpuArray<u32>, usize)| {
            let vertices = first..count.min(first + layout.piece_vertices);
            let buffer = words.reserve(upload, "mesh at rest", vertices.len() * layout.vertex_words)?;
            if is_new {
                upload.whole(buffer, &layout.words(mesh, vertices.clone()));
            }
            let record = Deformation {
                vertex_count: vertices.len() as u32,
                first_result: 0,
                influences_a_vertex: mesh.influences_a_vertex() as u32,
                is_skinned: u32::from(!joints.is_empty()),
                target_count: targets.len() as u32,
                target_vectors: layout.target_vectors as u32,
            };
            Ok(Piece { program: program.clone().bind("source", buffer), record, home: home + first })
        };
        self.pieces.iter_mut().zip((0..).step_by(layout.piece_vertices)).map(piece).collect()
    }
}

impl Layout {
    fn of(mesh: &Mesh) -> Self {
        let last_moved = |target| offsets(target).iter().rposition(|it| !it.is_empty());
        let target_vectors = mesh.morph_targets.iter().filter_map(last_moved).max().unwrap_or(0) + 1;
        let fixed = (size_of::<Vec3>() + size_of::<VertexAttributes>()) / 4;
        let morphs_uvs = mesh.morph_targets.iter().flat_map(|target| &target.uvs).any(|it| !it.is_empty());
        let morphs_colors = mesh.morph_targets.iter().any(|target| !target.colors.is_empty());
        let target_words = 3 * target_vectors + 4 * (usize::from(morphs_uvs) + usize::from(morphs_colors));
        let vertex_words = fixed + 2 * mesh.influences_a_vertex() + target_words * mesh.morph_targets.len();
        Self { target_vectors, morphs_uvs, morphs_colors, vertex_words, piece_vertices: PIECE_WORDS / vertex_words }
    }

    /// Positions, attributes and influences, then for each target the offsets of each vertex.
    fn words(&self, mesh: &Mesh, vertices: Range<usize>) -> Vec<u32> {
        let mut words = bytemuck::cast_slice(&mesh.positions[vertices.clone()]).to_vec();
        for vertex in vertices.clone() {
            words.extend(bytemuck::cast_slice::<_, u32>(&[vertex_record(mesh, vertex)]));
        }
        let each = mesh.influences_a_vertex();
        for influences in mesh.influences[vertices.start * each..vertices.end * each].chunks(each.max(1)) {
            let sum: f64 = influences.iter().map(|it| f64::from(it.weight)).sum();
            // A joint with no weight need not be in the pose.
            let scaled = |it: &Influence| {
                if it.weight > 0.0 { [it.joint, ((f64::from(it.weight) / sum) as f32).to_bits()] } else { [0; 2] }
            };
            words.extend(influences.iter().flat_map(scaled));
        }
        for (target, vertex) in
            mesh.morph_targets.iter().flat_map(|target| vertices.clone().map(move |it| (target, it)))
        {
            let all = offsets(target).map(|it| it.get(vertex).copied().unwrap_or_default());
            words.extend(bytemuck::cast_slice::<_, u32>(&all[..self.target_vectors]));
            if self.morphs_uvs {
                let uvs = target.uvs.each_ref().map(|it| it.get(vertex).copied().unwrap_or_default());
                words.extend(bytemuck::cast_slice::<_, u32>(&uvs));
            }
            if self.morphs_colors {
                words.extend(target.colors.get(vertex).copied().unwrap_or_default().to_array().map(f32::to_bits));
            }
        }
        words
    }
}

fn offsets(target: &MorphTarget) -> [&[Vec3]; 3] {
    [&target.positions, &target.normals, &target.tangents]
}
