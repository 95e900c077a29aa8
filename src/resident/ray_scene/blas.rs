//! The bottom level: a BLAS for each mesh, shared by its instances, or for each group that `merging` makes.

use std::{collections::HashMap, ops::Range};

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use super::{
    Space, Upload,
    bvh::{Bvh, Effort, FULLEST_LEAF, moved},
    merging::Group,
};
use crate::{
    Result,
    gpu::shared::{BvhNode, BvhTriangle, MAX_GROUPS, NONE, ROUNDNESS_SHIFT, Refit},
    graph::{BufferId, Graph, Groups, Program},
    resident::{background::Background, geometry::Geometry},
    scene::{Bounds, Instance, Mesh, Scene},
};

/// With more new triangles than this in a frame, they get quick trees, and thorough ones later.
const FEW_TRIANGLES: usize = 4096;

const MERGED: usize = usize::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct BlasKey {
    /// `MERGED` for a group, whose number is then the revision.
    mesh: usize,
    revision: u64,
    is_posed: bool,
    /// The material that displaces it.
    displaced_by: Option<usize>,
}

impl BlasKey {
    pub fn deforms(&self) -> bool {
        self.is_posed || self.displaced_by.is_some()
    }

    pub fn of(scene: &Scene, instance: &Instance) -> Self {
        let (mesh, material) = (instance.mesh.index(), instance.material.index());
        let displaced_by = scene.materials.at(material).filter(|it| it.displacement() > 0.0).map(|_| material);
        Self { mesh, revision: scene.meshes.changed_at(mesh), is_posed: scene.poses.contains_key(&mesh), displaced_by }
    }
}

#[derive(Default)]
struct Blas {
    users: u32,
    /// Empty until it is built.
    nodes: Range<usize>,
    triangles: Range<usize>,
    is_rough: bool,
    /// The revisions of the pose, material and textures that it was last fitted to.
    fitted: Option<[u64; 3]>,
    group: Option<Group>,
}

#[derive(Default)]
pub(super) struct Blases {
    all: HashMap<BlasKey, Blas>,
    pub triangle_space: Space,
    /// Whether any BLAS may be unbuilt, unused or rough.
    needs_care: bool,
    deforming: Vec<BlasKey>,
    groups_made: u64,
    better: Background<Vec<(BlasKey, Bvh)>>,
}

impl Blases {
    pub fn change_user(&mut self, from: Option<BlasKey>, to: Option<BlasKey>) {
        self.needs_care |= from != to;
        for (key, change) in [(from, -1), (to, 1)].into_iter().filter_map(|(key, change)| Some((key?, change))) {
            let blas = self.all.entry(key).or_default();
            blas.users = blas.users.wrapping_add_signed(change);
        }
    }

    /// Its members are still to be made its users.
    pub fn add_group(&mut self, group: Group) -> BlasKey {
        self.groups_made += 1;
        let key = BlasKey { mesh: MERGED, revision: self.groups_made, is_posed: false, displaced_by: None };
        self.all.insert(key, Blas { group: Some(group), ..Blas::default() });
        key
    }

    pub fn group(&self, key: &BlasKey) -> Option<&Group> {
        (key.mesh == MERGED).then(|| self.all.get(key)?.group.as_ref())?
    }

    pub fn group_mut(&mut self, key: &BlasKey) -> Option<&mut Group> {
        (key.mesh == MERGED).then(|| self.all.get_mut(key)?.group.as_mut())?
    }

    pub fn is_built(&self, key: &BlasKey) -> bool {
        self.all.get(key).is_some_and(|blas| !blas.nodes.is_empty())
    }

    pub fn nodes_of(&self, key: &BlasKey) -> Range<usize> {
        self.all[key].nodes.clone()
    }

    pub fn triangles_of(&self, key: &BlasKey) -> Option<Range<usize>> {
        self.all.get(key).map(|blas| blas.triangles.clone())
    }

    pub fn triangles(&self) -> impl Iterator<Item = (BlasKey, Range<usize>)> {
        self.all.iter().map(|(key, blas)| (*key, blas.triangles.clone()))
    }

    pub fn any_deform(&self) -> bool {
        !self.deforming.is_empty()
    }

    /// Lets go of the BLASes that nothing uses, and counts the triangles of the rest if they may have changed.
    pub fn tidy(&mut self, scene: &Scene, node_space: &mut Space) -> Option<usize> {
        self.needs_care.then_some(())?;
        for (_, blas) in self.all.extract_if(|_, blas| blas.users == 0) {
            node_space.give_back(blas.nodes);
            self.triangle_space.give_back(blas.triangles);
        }
        self.deforming = self.all.keys().filter(|key| key.deforms()).copied().collect();
        let of_mesh = |key: &BlasKey| Some(scene.meshes.at(key.mesh)?.indices.len() / 3);
        Some(
            self.all.keys().filter_map(|key| self.group(key).map(Group::triangle_count).or_else(|| of_mesh(key))).sum(),
        )
    }

    /// The trees that are new in this frame, which have been given places. With `improves`, quick ones are later
    /// made again.
    pub fn build(&mut self, scene: &Scene, node_space: &mut Space, improves: bool) -> Result<Vec<(BlasKey, Bvh)>> {
        if !self.needs_care {
            return Ok(Vec::new());
        }
        let mut built = self.better.take_finished().unwrap_or_default();
        built.retain(|(key, _)| self.all.get(key).is_some_and(|blas| blas.is_rough));
        let (improved, unbuilt) = (built.len(), self.boxes_where(scene, |blas| blas.nodes.is_empty()));
        let is_quick = unbuilt.iter().map(|(_, boxes)| boxes.len()).sum::<usize>() > FEW_TRIANGLES;
        let effort = if is_quick { Effort::Quick } else { Effort::Thorough };
        // Only those that have lasted a frame are worth improving.
        if self.better.is_idle() && improved == 0 {
            let rough = self.boxes_where(scene, |blas| blas.is_rough);
            let improve = |(key, boxes): (_, Vec<_>)| (key, Bvh::new(&boxes, FULLEST_LEAF, Effort::Thorough));
            if !rough.is_empty() {
                self.better.start(move || rough.into_iter().map(improve).collect());
            }
        }
        built.par_extend(unbuilt.into_par_iter().map(|(key, boxes)| (key, Bvh::new(&boxes, FULLEST_LEAF, effort))));
        for (place, (key, tree)) in built.iter().enumerate() {
            let blas = self.all.entry(*key).or_default();
            node_space.give_back(std::mem::take(&mut blas.nodes));
            self.triangle_space.give_back(std::mem::take(&mut blas.triangles));
            (blas.nodes, blas.triangles) =
                (node_space.take(tree.nodes.len())?, self.triangle_space.take(tree.items.len())?);
            (blas.is_rough, blas.fitted) = (improves && is_quick && place >= improved, None);
        }
        self.needs_care = self.all.values().any(|blas| blas.is_rough);
        Ok(built)
    }

    fn boxes_where(&self, scene: &Scene, wanted: impl Fn(&Blas) -> bool + Sync) -> Vec<(BlasKey, Vec<Bounds>)> {
        let chosen: Vec<_> = self.all.iter().filter(|(_, blas)| wanted(blas)).collect();
        let boxes = |key: &BlasKey, blas: &Blas| match &blas.group {
            Some(group) => Some(group.boxes(scene)),
            None => Some(scene.meshes.at(key.mesh)?.triangle_boxes().collect()),
        };
        chosen.into_par_iter().filter_map(|(key, blas)| Some((*key, boxes(key, blas)?))).collect()
    }

    pub fn send(
        &self,
        upload: &mut Upload,
        scene: &Scene,
        built: &[(BlasKey, Bvh)],
        [nodes, triangles]: [BufferId; 2],
    ) {
        let (node_ranges, triangle_ranges): (Vec<_>, Vec<_>) =
            built.iter().map(|(key, _)| (self.all[key].nodes.clone(), self.all[key].triangles.clone())).unzip();
        upload.ranges(nodes, &node_ranges, |blas, staged: &mut [BvhNode]| {
            let place = |&node: &BvhNode| moved(node, node_ranges[blas].start, triangle_ranges[blas].start);
            staged.iter_mut().zip(&built[blas].1.nodes).for_each(|(staged, node)| *staged = place(node));
        });
        let groups: Vec<_> = built.iter().map(|(key, _)| self.group(key)).collect();
        upload.ranges(triangles, &triangle_ranges, |blas, staged: &mut [BvhTriangle]| {
            let ((key, tree), staged) = (&built[blas], staged.par_iter_mut().with_min_len(4096));
            let source = |number: u32| match groups[blas] {
                Some(group) => group.triangle(scene, number as usize),
                None => Some((scene.meshes.at(key.mesh)?, number, NONE)),
            };
            staged.zip(&tree.items).for_each(|(staged, &number)| {
                *staged = source(number).map_or(bytemuck::Zeroable::zeroed(), triangle_record);
            });
        });
    }

    /// What to fit in this frame: the trees whose meshes have been posed or displaced anew.
    pub fn refits(&mut self, scene: &Scene, geometry: &Geometry) -> (Vec<BlasKey>, Vec<Refit>) {
        let mut refit = |key: &BlasKey| {
            let (blas, pose) = (self.all.get_mut(key)?, scene.poses.get(&key.mesh));
            let displacer = key.displaced_by.map(|slot| [scene.materials.changed_at(slot), scene.textures.revision()]);
            let [material, textures] = displacer.unwrap_or_default();
            let (revisions, place) =
                ([pose.map_or(0, |it| it.revision), material, textures], geometry.command(key.mesh, 0..0));
            (blas.fitted.replace(revisions) != Some(revisions)).then_some(Refit {
                first_node: blas.nodes.start as u32,
                node_count: blas.nodes.len() as u32,
                first_index: place.first_index,
                first_vertex: place.vertex_offset as u32,
                displaced_by: key.displaced_by.map_or(NONE, |slot| slot as u32),
            })
        };
        self.deforming.iter().filter_map(|key| Some((*key, refit(key)?))).unzip()
    }
}

/// `program` is `ray/refit_blas.comp`, with all bound but these.
pub(super) fn refit(graph: &mut Graph, program: &Program, refits: &[Refit]) {
    /// How many times larger each pass's branches are than the last's.
    const GROWTH: u32 = 16;
    for refits in refits.chunks(MAX_GROUPS as usize) {
        let largest = refits.iter().map(|it| it.node_count).max().unwrap_or(0);
        let program = program.clone().bind("refits", graph.upload("BVH refits", refits));
        let (groups, mut done) = (Groups::Direct([largest.div_ceil(64).min(MAX_GROUPS), refits.len() as u32, 1]), 0);
        while done < largest {
            let most = done.saturating_mul(GROWTH).max(1);
            graph.dispatch("refit BVH", program.clone().push(&[done, most]), groups);
            done = most;
        }
    }
}

fn corners(values: &[Vec3], mesh: &Mesh, triangle: u32) -> [Vec3; 3] {
    [0, 1, 2].map(|corner| values[mesh.indices[3 * triangle as usize + corner] as usize])
}

fn triangle_record((mesh, number, instance): (&Mesh, u32, u32)) -> BvhTriangle {
    let [a, b, c] = corners(&mesh.positions, mesh, number);
    let face = (b - a).normalize_or_zero().cross((c - a).normalize_or_zero()).normalize_or_zero();
    let bend = corners(&mesh.normals, mesh, number).map(|normal| normal.cross(face).length());
    let roundness = (Vec3::from(bend).max_element() * 62.0).round().min(31.0) as u32;
    let (primitive, fitting_reach) = (number | roundness << ROUNDNESS_SHIFT, mesh.fitting_reach_of(number));
    BvhTriangle { corners: Mat3::from_cols(a, b, c), primitive, fitting_reach, instance }
}
