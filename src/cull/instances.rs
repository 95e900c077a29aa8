//! Finds the instances in sight: one by one, or by the block where there are very many.

use std::ops::Range;

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::{Blocks, Frustum, GONE, Standing};
use crate::scene::{Bounds, Instance, Scene};

/// What a block's instances share: material, geometry and layers, as `VisibleInstance` has them.
pub(crate) type InstanceKey = (u32, u32, u32);

/// An instance in sight, with all that sorting needs, so that sorting never goes back to the scene.
#[derive(Clone, Copy)]
pub(crate) struct VisibleInstance {
    pub slot: u32,
    pub layers: u32,
    pub material: u32,
    /// The mesh's slot, doubled, plus one if mirrored.
    pub(super) geometry: u32,
    /// Of the centre of its bounds.
    pub depth: f32,
}

#[derive(Default)]
pub(crate) struct VisibleInstances {
    pub singles: Vec<VisibleInstance>,
    pub crowd: Crowd,
}

/// Visible instances that were found by the block.
#[derive(Default)]
pub(crate) struct Crowd {
    pub(super) parts: Vec<Part>,
    slots: Vec<u32>,
    eye: Vec3,
    forward: Vec3,
}

/// A block's instances that are in sight.
pub(super) struct Part {
    /// One of them, with the block's depth.
    pub first: VisibleInstance,
    slots: Range<usize>,
}

impl VisibleInstance {
    pub fn new(scene: &Scene, frustum: &Frustum, slot: usize, instance: &Instance) -> Self {
        let (material, geometry, layers) = key_of(instance);
        let depth = frustum.view_from_world.row(2).dot(frustum.eye - scene.instance_bounds[slot].center());
        Self { slot: slot as u32, layers, material, geometry, depth }
    }

    /// The mesh's slot.
    pub fn mesh(&self) -> usize {
        self.geometry as usize / 2
    }
}

impl Crowd {
    pub(super) fn slots(&self, part: &Part) -> &[u32] {
        &self.slots[part.slots.clone()]
    }

    pub(super) fn members(&self, scene: &Scene, part: &Part) -> impl Iterator<Item = VisibleInstance> {
        let depth = |slot: u32| self.forward.dot(scene.instance_bounds[slot as usize].center() - self.eye);
        self.slots(part).iter().map(move |&slot| VisibleInstance { slot, depth: depth(slot), ..part.first })
    }
}

impl VisibleInstances {
    pub fn count(&self) -> usize {
        self.singles.len() + self.crowd.slots.len()
    }

    pub fn slots(&self) -> impl Iterator<Item = u32> {
        self.singles.iter().map(|it| it.slot).chain(self.crowd.slots.iter().copied())
    }

    /// Those that are `wanted`, in order of slot. It must go by nothing but their material, mesh and layers.
    pub fn such_that(&self, scene: &Scene, wanted: impl Fn(&VisibleInstance) -> bool) -> Vec<VisibleInstance> {
        let parts = self.crowd.parts.iter().filter(|part| wanted(&part.first));
        let crowd = parts.flat_map(|part| self.crowd.members(scene, part));
        let mut found: Vec<_> = self.singles.iter().copied().filter(&wanted).chain(crowd).collect();
        found.sort_by_key(|it| it.slot);
        found
    }

    /// Leaves out those that are behind a plane, or farther than all their layers' distances. A distance of 0 is no limit.
    pub fn narrow(&mut self, scene: &Scene, eye: Vec3, planes: &[Vec4], distances: &[f32]) {
        if planes.is_empty() && distances.is_empty() {
            return;
        }
        let limited = || (0..).zip(distances).filter(|(_, distance)| **distance > 0.0);
        let is_in_reach = |bounds: &Bounds, layers: u32| {
            let gap = eye.distance(eye.clamp(bounds.min, bounds.max));
            limited().filter(|(_, most)| gap > **most).fold(layers, |left, (layer, _)| left & !(1 << layer)) != 0
        };
        let is_in_front = |bounds: &Bounds, plane: &Vec4| {
            plane.dot(bounds.center().extend(1.0)) + plane.truncate().abs().dot(bounds.size()) * 0.5 >= 0.0
        };
        let mut singles = self.such_that(scene, |_| true);
        singles.retain(|it| {
            let bounds = &scene.instance_bounds[it.slot as usize];
            is_in_reach(bounds, it.layers) && planes.iter().all(|plane| is_in_front(bounds, plane))
        });
        *self = Self { singles, crowd: Crowd::default() };
    }
}

fn key_of(instance: &Instance) -> InstanceKey {
    let geometry = instance.mesh.index() as u32 * 2 + u32::from(instance.is_mirrored());
    (instance.material.index() as u32, geometry, instance.layers)
}

/// Where an instance belongs among the blocks.
pub(crate) fn instance_standing(scene: &Scene, slot: usize) -> Standing<InstanceKey> {
    scene.instances.at(slot).map_or(Standing::Vacant, |it| Standing::InBlock(key_of(it), scene.instance_bounds[slot]))
}

pub(crate) fn cull_instances(
    scene: &Scene,
    frustum: &Frustum,
    mask: u32,
    blocks: Option<&Blocks<InstanceKey>>,
) -> VisibleInstances {
    let (test, eye, forward) = (frustum.block_test(), frustum.eye, -frustum.view_from_world.row(2));
    let single = |slot: usize| {
        let instance = test(&scene.instance_bounds[slot]).and_then(|_| scene.instances.at(slot))?;
        (instance.layers & mask != 0).then(|| VisibleInstance::new(scene, frustum, slot, instance))
    };
    let Some(blocks) = blocks else {
        let singles = (0..scene.instance_bounds.len()).into_par_iter().with_min_len(4096).filter_map(single).collect();
        return VisibleInstances { singles, crowd: Crowd::default() };
    };
    let mut crowd = Crowd { eye, forward, ..Crowd::default() };
    for block in blocks.blocks.iter().filter(|block| block.key.2 & mask != 0) {
        let Some(is_whole) = test(&block.bounds) else { continue };
        let (members, start) = (blocks.members_of(block), crowd.slots.len());
        if is_whole && block.remaining == block.length {
            crowd.slots.extend_from_slice(members);
        } else {
            let in_sight = |slot: &&u32| **slot != GONE && test(&scene.instance_bounds[**slot as usize]).is_some();
            crowd.slots.extend(members.iter().filter(in_sight));
        }
        if let Some(&slot) = crowd.slots.get(start) {
            let ((material, geometry, layers), depth) = (block.key, forward.dot(block.bounds.center() - eye));
            let first = VisibleInstance { slot, layers, material, geometry, depth };
            crowd.parts.push(Part { first, slots: start..crowd.slots.len() });
        }
    }
    let singles = blocks.loose.par_iter().with_min_len(4096).filter_map(|&slot| single(slot as usize)).collect();
    VisibleInstances { singles, crowd }
}
