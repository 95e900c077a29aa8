//! Makes levels of detail with meshoptimizer.

use std::collections::{BTreeMap, BTreeSet};

use meshopt::{SimplifyOptions, VertexDataAdapter, simplify_with_attributes_and_locks};
use rayon::prelude::*;

use crate::{
    Result,
    scene::{Level, Mesh, Scene, Topology},
};

/// A level takes over once its error is one of this many rows of the view.
const ROWS: f32 = 720.0;

/// Each level aims at this many times fewer triangles than the last, and none is made from fewer than the least.
const REDUCTION: usize = 3;
const LEAST_TRIANGLES: usize = 48;

/// What a change of one in the normal's three parts, and in the two coordinates, counts for against the mesh's extent.
const WEIGHTS: [f32; 5] = [0.25, 0.25, 0.25, 1.0, 1.0];

impl Scene {
    /// Gives levels of detail to each instance that has none and whose mesh can be simplified, and returns how many those are.
    ///
    /// Each level takes over where it is wrong by about a pixel in a view 720 high. Meshes that are posed or displaced are left alone.
    pub fn make_levels(&mut self) -> Result<usize> {
        let is_plain = |slot: usize, material| {
            !self.levels.bands.contains_key(&slot)
                && !self.emitted.contains_key(&slot)
                && self.material(material).is_ok_and(|it| it.reach() == 0.0)
        };
        let plain: Vec<_> =
            self.instances().filter(|(at, it)| is_plain(at.index(), it.material)).map(|(at, it)| (at, *it)).collect();
        let used: BTreeSet<usize> = plain.iter().map(|(_, it)| it.mesh.index()).collect();
        let simplify = |slot: usize| (slot, self.meshes.at(slot).map_or(Vec::new(), Mesh::simplified));
        let mut ladders = BTreeMap::new();
        for (slot, ladder) in used.into_par_iter().map(simplify).collect::<Vec<_>>() {
            let added = ladder.into_iter().map(|(mesh, size)| Ok((self.add_mesh(mesh)?, size)));
            ladders.insert(slot, added.collect::<Result<Vec<_>>>()?);
        }
        let mut count = 0;
        for (handle, it) in plain.into_iter().filter(|(_, it)| !ladders[&it.mesh.index()].is_empty()) {
            let ladder = &ladders[&it.mesh.index()];
            let meshes = [it.mesh].into_iter().chain(ladder.iter().map(|rung| rung.0));
            let sizes = ladder.iter().map(|rung| rung.1).chain([0.0]);
            let levels: Vec<_> = meshes.zip(sizes).map(|(mesh, size)| Level::new(mesh, it.material, size)).collect();
            self.set_levels(handle, &levels)?;
            count += 1;
        }
        Ok(count)
    }
}

impl Mesh {
    /// Ever coarser copies, each with the size under which it will do.
    fn simplified(&self) -> Vec<(Self, f32)> {
        let is_rigid =
            self.topology == Topology::Triangles && self.influences.is_empty() && self.morph_targets.is_empty();
        let positions = VertexDataAdapter::new(bytemuck::cast_slice(&self.positions), 12, 0).ok().filter(|_| is_rigid);
        let Some(positions) = positions else { return Vec::new() };
        let attributes_of = |vertex: usize| {
            let (normal, uv) = (self.normals[vertex], self.uvs[0].get(vertex).copied().unwrap_or_default());
            [normal.x, normal.y, normal.z, uv.x, uv.y]
        };
        let attributes: Vec<f32> = (0..self.positions.len()).flat_map(attributes_of).collect();
        let (locks, extent) = (vec![false; self.positions.len()], self.bounds().size());
        let (mut ladder, mut count, mut size) = (Vec::new(), self.indices.len(), 1e6f32);
        while count >= 3 * LEAST_TRIANGLES {
            let mut error = 0.0;
            let mut simplify = |more: SimplifyOptions| {
                let (stride, options) =
                    (size_of_val(&WEIGHTS), SimplifyOptions::Permissive | SimplifyOptions::ErrorClamped | more);
                let (all, wanted) = (&self.indices, count / REDUCTION);
                simplify_with_attributes_and_locks(
                    all,
                    &positions,
                    &attributes,
                    &WEIGHTS,
                    stride,
                    &locks,
                    wanted,
                    1.0,
                    options,
                    Some(&mut error),
                )
            };
            // Pruning drops small parts, and where it just misses the count, all of them.
            let pruned = simplify(SimplifyOptions::Prune);
            let indices = if pruned.is_empty() { simplify(SimplifyOptions::None) } else { pruned };
            if indices.is_empty() || indices.len() > count * 3 / 4 {
                break;
            }
            // The error is a share of the longest side, and a size is that of the diagonal.
            size = (extent.length() / (error * extent.max_element() * ROWS)).min(size * 0.75);
            count = indices.len();
            ladder.push((self.with_only(indices), size));
        }
        ladder
    }

    /// These triangles, and the vertices that they use.
    fn with_only(&self, mut indices: Vec<u32>) -> Self {
        let (mut places, mut sources) = (vec![None; self.positions.len()], Vec::new());
        for index in &mut indices {
            *index = *places[*index as usize].get_or_insert_with(|| {
                sources.push(*index);
                sources.len() as u32 - 1
            });
        }
        let mut mesh = Self { indices, ..self.clone() };
        mesh.gather_vertices(&sources);
        mesh
    }
}
