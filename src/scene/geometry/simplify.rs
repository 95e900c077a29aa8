//! Makes levels of detail with meshoptimizer.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use meshopt::{SimplifyOptions, VertexDataAdapter, generate_position_remap, simplify_with_attributes_and_locks};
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

/// What a change of one counts for against the mesh's extent: in the normal, two sets of coordinates, and the colour.
const WEIGHTS: [f32; 11] = [0.25, 0.25, 0.25, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];

/// The most vertices at one position that are told apart. meshoptimizer takes time by the square of their number.
const MOST_AT_A_POSITION: u32 = 64;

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
            for member in self.followers_of(handle).into_iter().chain([handle]) {
                self.levels.bands.entry(member.index()).and_modify(|band| band.follows_error = true);
            }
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
        if is_rigid { self.welded().map_or(Vec::new(), |mesh| mesh.ladder()) } else { Vec::new() }
    }

    fn attributes_of(&self, vertex: usize) -> [f32; WEIGHTS.len()] {
        let [first, second] = [0, 1].map(|set| self.uvs[set].get(vertex).copied().unwrap_or_default());
        let ([x, y, z], [r, g, b, a]) =
            (self.normals[vertex].into(), self.colors.get(vertex).copied().unwrap_or_default().into());
        [x, y, z, first.x, first.y, second.x, second.y, r, g, b, a]
    }

    /// With each vertex and each triangle only once. Past the most at a position, further vertices become the last.
    fn welded(&self) -> Option<Self> {
        let places =
            generate_position_remap(&VertexDataAdapter::new(bytemuck::cast_slice(&self.positions), 12, 0).ok()?);
        let (mut known, mut crowds) = (HashMap::new(), vec![(0, 0); places.len()]);
        let first_alike = |(vertex, &place): (u32, &u32)| {
            let key = (place, self.attributes_of(vertex as usize).map(f32::to_bits));
            *known.entry(key).or_insert_with(|| {
                let (count, last) = &mut crowds[place as usize];
                (*count, *last) = (*count + 1, if *count < MOST_AT_A_POSITION { vertex } else { *last });
                *last
            })
        };
        let (firsts, mut seen): (Vec<u32>, _) = ((0..).zip(&places).map(first_alike).collect(), HashSet::new());
        let is_new = |corners: &&[u32; 3]| {
            let mut key = corners.map(|it| places[it as usize]);
            let least = (0..3).min_by_key(|&at| key[at]).unwrap_or(0);
            key.rotate_left(least);
            seen.insert(key)
        };
        let triangles = self.indices.as_chunks::<3>().0.iter().filter(is_new);
        Some(self.with_only(triangles.flatten().map(|&it| firsts[it as usize]).collect()))
    }

    fn ladder(&self) -> Vec<(Self, f32)> {
        let Ok(positions) = VertexDataAdapter::new(bytemuck::cast_slice(&self.positions), 12, 0) else {
            return Vec::new();
        };
        let attributes: Vec<f32> = (0..self.positions.len()).flat_map(|it| self.attributes_of(it)).collect();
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
