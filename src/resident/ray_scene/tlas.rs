//! The top level: the TLAS, over the instances.
//!
//! One that moves has the boxes above it refitted. New ones get a tree of their own at the end, where a ray goes on to
//! once it has left the trees before. When that has made rays slow, the whole is built again in the background.

use std::{collections::BTreeSet, ops::Range};

use super::bvh::{Bvh, Effort, children, moved};
use crate::{
    gpu::shared::{BVH_LEAF, BvhNode, NONE},
    resident::background::Background,
    scene::Bounds,
};

/// Up to this many instances, a build takes less than handing it over would.
const FEW: usize = 256;

#[derive(Default)]
pub(super) struct Tlas {
    /// A leaf's link holds its instance's slot.
    pub nodes: Vec<BvhNode>,
    parents: Vec<u32>,
    /// The area that each inner node may grow to before it counts as worn.
    allowed_areas: Vec<f32>,
    /// By slot. An instance that no longer casts keeps its leaf until the next build.
    boxes: Vec<Option<Bounds>>,
    leaves: Vec<u32>,
    /// Nodes that have swollen, and leaves that are empty.
    worn: usize,
    roots: usize,
    changed: Vec<Range<usize>>,
    next: Background<Option<Bvh>>,
}

impl Tlas {
    /// Takes in the slots whose boxes have changed, and returns the nodes that have.
    pub fn update(&mut self, slot_count: usize, changes: &[(usize, Option<Bounds>)]) -> Vec<Range<usize>> {
        self.boxes.resize(slot_count, None);
        self.leaves.resize(slot_count, NONE);
        for &(slot, bounds) in changes {
            self.worn += usize::from(self.boxes[slot].is_some() && bounds.is_none());
            // A ray's origin is rounded on its way from the eye's coordinates to the world's.
            self.boxes[slot] = bounds.map(|it| it.grown(it.min.abs().max(it.max.abs()).max_element() * 5e-7));
        }
        match self.next.take_finished() {
            Some(tree) => self.start_from(tree),
            None => self.follow(changes.iter().map(|&(slot, _)| slot)),
        }
        if self.next.is_idle() && (self.roots > 4 || self.worn > self.nodes.len() / 32) {
            let live = self.live(0..slot_count);
            match live.len() > FEW {
                true => self.next.start(move || build(&live, Effort::Thorough)),
                false => self.start_from(build(&live, Effort::Thorough)),
            }
        }
        std::mem::take(&mut self.changed)
    }

    fn live(&self, slots: impl IntoIterator<Item = usize>) -> Vec<(usize, Bounds)> {
        slots.into_iter().filter_map(|slot| Some((slot, self.boxes[slot]?))).collect()
    }

    fn start_from(&mut self, tree: Option<Bvh>) {
        let boxes = std::mem::take(&mut self.boxes);
        *self = Self { leaves: vec![NONE; boxes.len()], boxes, ..Self::default() };
        tree.into_iter().for_each(|tree| self.append(tree));
        self.follow(0..self.boxes.len());
        self.changed = Some(0..self.nodes.len()).into_iter().filter(|all| !all.is_empty()).collect();
    }

    fn follow(&mut self, slots: impl Iterator<Item = usize>) {
        let (new, known): (Vec<_>, Vec<_>) = self.live(slots).into_iter().partition(|it| self.leaves[it.0] == NONE);
        let mut waiting = BTreeSet::new();
        for (slot, bounds) in known {
            waiting.extend(self.fit(self.leaves[slot] as usize, bounds));
        }
        // Children come after their parents.
        while let Some(place) = waiting.pop_last() {
            let all = children(&self.nodes, place).map(|child| bounds_of(&self.nodes[child])).reduce(Bounds::union);
            waiting.extend(all.and_then(|bounds| self.fit(place, bounds)));
            if area(&self.nodes[place]) > self.allowed_areas[place] {
                (self.allowed_areas[place], self.worn) = (f32::INFINITY, self.worn + 1);
            }
        }
        self.changed.sort_unstable_by_key(|run| run.start);
        let is_quick = new.len() > FEW;
        if let Some(tree) = build(&new, if is_quick { Effort::Quick } else { Effort::Thorough }) {
            self.worn += if is_quick { new.len() } else { 0 };
            self.append(tree);
        }
    }

    /// Returns the node's parent, if that now needs fitting too.
    fn fit(&mut self, place: usize, bounds: Bounds) -> Option<usize> {
        let node = &mut self.nodes[place];
        (bounds_of(node) != bounds).then(|| (node.low, node.high) = (bounds.min, bounds.max))?;
        self.changed.push(place..place + 1);
        Some(self.parents[place]).filter(|&parent| parent != NONE).map(|parent| parent as usize)
    }

    fn append(&mut self, tree: Bvh) {
        let first = self.nodes.len();
        for (node, parent) in tree.nodes.into_iter().zip(tree.parents) {
            if let Some(slot) = node.link.checked_sub(BVH_LEAF) {
                self.leaves[slot as usize] = self.nodes.len() as u32;
            }
            self.nodes.push(moved(node, first, 0));
            self.parents.push(parent.saturating_add(first as u32));
            self.allowed_areas.push(2.0 * area(&node));
        }
        self.changed.push(first..self.nodes.len());
        self.roots += 1;
    }
}

fn build(instances: &[(usize, Bounds)], effort: Effort) -> Option<Bvh> {
    let boxes: Vec<Bounds> = instances.iter().map(|it| it.1).collect();
    let mut tree = (!boxes.is_empty()).then(|| Bvh::new(&boxes, 1, effort))?;
    for leaf in tree.nodes.iter_mut().filter(|node| node.link >= BVH_LEAF) {
        leaf.link = BVH_LEAF | instances[tree.items[(leaf.link - BVH_LEAF) as usize] as usize].0 as u32;
    }
    Some(tree)
}

fn bounds_of(node: &BvhNode) -> Bounds {
    Bounds { min: node.low, max: node.high }
}

fn area(node: &BvhNode) -> f32 {
    let size = node.high - node.low;
    size.x * size.y + size.y * size.z + size.z * size.x
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::{super::bvh::after, *};

    #[test]
    fn a_copy_that_is_told_only_what_changed_finds_every_instance() {
        for slots in [40, 1500] {
            let (mut tlas, mut copy, mut rng) = (Tlas::default(), Vec::new(), fastrand::Rng::with_seed(1));
            let mut centers = vec![None; slots];
            for _ in 0..150 {
                let changed: BTreeSet<usize> = (0..rng.usize(..slots / 8)).map(|_| rng.usize(..slots)).collect();
                for &slot in &changed {
                    centers[slot] = (rng.f32() < 0.8).then(|| Vec3::new(rng.f32(), rng.f32(), rng.f32()) * 100.0);
                }
                let change = |&slot: &usize| (slot, centers[slot].map(|at| Bounds::new(at - 1.0, at + 1.0)));
                let runs = tlas.update(slots, &changed.iter().map(change).collect::<Vec<_>>());
                assert!(runs.is_sorted_by(|a, b| a.end <= b.start));
                copy.resize(tlas.nodes.len(), bytemuck::Zeroable::zeroed());
                runs.into_iter().for_each(|run| copy[run.clone()].copy_from_slice(&tlas.nodes[run]));
                for (slot, center) in centers.iter().enumerate().filter_map(|(slot, at)| Some((slot, (*at)?))) {
                    let holds = |node: &BvhNode| node.low.cmple(center).all() && node.high.cmpge(center).all();
                    let mut place = 0;
                    while !(holds(&copy[place]) && copy[place].link == BVH_LEAF | slot as u32) {
                        place = if holds(&copy[place]) { place + 1 } else { after(&copy, place) };
                    }
                }
            }
            assert!(tlas.nodes.len() < 3 * slots);
        }
    }
}
