//! Merges instances that have one transform into one BLAS.
//!
//! A model is usually split by material, so its parts' boxes all overlap and a ray would enter each in turn. Only instances that
//! arrive together are merged, and only if no other has their mesh, so no triangle is stored twice. One that later moves or changes
//! its mesh leaves. Its triangles stay behind, and rays pass through them.

use std::collections::{BTreeMap, HashMap};

use glam::Affine3A;

use crate::scene::{Bounds, Instance, Mesh, Scene};

/// A BLAS is built on one thread, so larger groups would hold up a first frame.
const MOST_TRIANGLES: usize = 1 << 20;

struct Member {
    slot: usize,
    mesh: usize,
    revision: u64,
    /// The number of its first triangle in the group, and how many it has.
    first: usize,
    count: usize,
    has_left: bool,
}

pub(super) struct Group {
    /// In order of slot.
    members: Vec<Member>,
    placement: Affine3A,
    pub bounds: Bounds,
    /// The place of the first member that is left, which stands for the group in the TLAS.
    leader: usize,
}

/// Whether an instance is likely to stay as it is, and is met by every ray that meets its neighbours.
fn may_merge(scene: &Scene, slot: usize, instance: &Instance) -> bool {
    instance.is_static && scene.band(slot).is_none() && !scene.emitted.contains_key(&slot)
}

impl Group {
    /// Groups some rigid instances, in order of slot. Those that are in none are left out.
    pub fn form(scene: &Scene, slots: &[usize]) -> Vec<Self> {
        let arrivals = || slots.iter().filter_map(|&slot| Some((slot, scene.instances.at(slot)?)));
        let mut users = HashMap::<usize, u32>::new();
        arrivals().for_each(|(_, it)| *users.entry(it.mesh.index()).or_default() += 1);
        let (mut open, mut full) = (BTreeMap::<[u32; 12], Self>::new(), Vec::new());
        for (slot, it) in arrivals().filter(|&(slot, it)| users[&it.mesh.index()] == 1 && may_merge(scene, slot, it)) {
            let (mesh, placement, bounds) = (it.mesh.index(), it.world_from_mesh, scene.instance_bounds[slot]);
            let count = scene.meshes.at(mesh).map_or(0, |it| it.indices.len() / 3);
            let empty = || Self { members: Vec::new(), placement, bounds, leader: 0 };
            let group = open.entry(placement.to_cols_array().map(f32::to_bits)).or_insert_with(empty);
            if group.triangle_count() + count > MOST_TRIANGLES {
                full.push(std::mem::replace(group, empty()));
            }
            let (revision, first) = (scene.meshes.changed_at(mesh), group.triangle_count());
            group.members.push(Member { slot, mesh, revision, first, count, has_left: false });
            group.bounds = group.bounds.union(bounds);
        }
        full.into_iter().chain(open.into_values()).filter(|it| it.members.len() > 1).collect()
    }

    pub fn slots(&self) -> impl Iterator<Item = usize> {
        self.members.iter().map(|it| it.slot)
    }

    pub fn leader(&self) -> Option<usize> {
        self.members.get(self.leader).map(|it| it.slot)
    }

    /// Whether a member that has changed stays. `now` is its instance, if that is still traced and rigid.
    pub fn keeps(&mut self, scene: &Scene, slot: usize, now: Option<&Instance>) -> bool {
        let Ok(place) = self.members.binary_search_by_key(&slot, |it| it.slot) else { return false };
        let member = &mut self.members[place];
        let stays = now.is_some_and(|it| {
            (it.mesh.index(), scene.meshes.changed_at(it.mesh.index())) == (member.mesh, member.revision)
                && it.world_from_mesh == self.placement
        });
        member.has_left = !stays;
        self.leader += self.members[self.leader..].iter().take_while(|it| it.has_left).count();
        stays
    }

    pub fn triangle_count(&self) -> usize {
        self.members.last().map_or(0, |it| it.first + it.count)
    }

    /// One for each triangle. Those of members that have left are points.
    pub fn boxes(&self, scene: &Scene) -> Vec<Bounds> {
        let mut all = Vec::with_capacity(self.triangle_count());
        for member in &self.members {
            all.extend(member.mesh(scene).into_iter().flat_map(Mesh::triangle_boxes));
            all.resize(member.first + member.count, Bounds::POINT);
        }
        all
    }

    /// A triangle's mesh, its number there, and its instance's slot, unless that has left.
    pub fn triangle<'a>(&self, scene: &'a Scene, number: usize) -> Option<(&'a Mesh, u32, u32)> {
        let member = &self.members[self.members.partition_point(|it| it.first <= number) - 1];
        Some((member.mesh(scene)?, (number - member.first) as u32, member.slot as u32))
    }
}

impl Member {
    fn mesh<'a>(&self, scene: &'a Scene) -> Option<&'a Mesh> {
        scene.meshes.at(self.mesh).filter(|_| !self.has_left)
    }
}
