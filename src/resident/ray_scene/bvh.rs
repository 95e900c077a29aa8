//! Bounding volume hierarchies, in the order that `ray/traverse.glsl` walks them.

use glam::Vec3;
use obvhs::{
    aabb::Aabb,
    bvh2::{Bvh2, leaf_collapser::collapse, reinsertion::ReinsertionOptimizer},
    ploc::{PlocBuilder, PlocSearchDistance, SortPrecision},
};

use crate::{
    gpu::shared::{BVH_COUNT_SHIFT, BVH_LEAF, BvhNode, NONE},
    scene::Bounds,
};

/// The most items that a leaf's link can count.
pub(super) const FULLEST_LEAF: u32 = 4;

/// A box with over this share of its parent's area is met by most rays that get to it, so testing it costs more than it saves.
/// Its children go to its parent.
const LIKELY: f32 = 0.6;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// For when a frame is waiting.
    Quick,
    Thorough,
}

pub(super) struct Bvh {
    pub nodes: Vec<BvhNode>,
    /// Of each node, or `NONE`.
    pub parents: Vec<u32>,
    /// The boxes' numbers, in the order that leaves count them in.
    pub items: Vec<u32>,
}

impl Bvh {
    /// Over at least one box.
    pub fn new(boxes: &[Bounds], leaf_size: u32, effort: Effort) -> Self {
        let source = arrange(boxes, leaf_size, effort);
        let mut tree = Self { nodes: Vec::new(), parents: Vec::new(), items: Vec::with_capacity(boxes.len()) };
        let (mut waiting, area) = (vec![(0, NONE, f32::INFINITY)], |node: usize| source.nodes[node].aabb().half_area());
        while let Some((from, parent, parents_area)) = waiting.pop() {
            let (found, place) = (&source.nodes[from], tree.nodes.len() as u32);
            let (first, mut node) =
                (found.first_index as usize, BvhNode { low: Vec3::MAX, high: Vec3::MIN, link: 0, unused: 0 });
            if found.is_leaf() {
                node.link = BVH_LEAF | (found.prim_count - 1) << BVH_COUNT_SHIFT | tree.items.len() as u32;
                for &item in &source.primitive_indices[first..first + found.prim_count as usize] {
                    let Bounds { min, max } = boxes[item as usize];
                    (node.low, node.high) = (node.low.min(min), node.high.max(max));
                    tree.items.push(item);
                }
            } else {
                // Any hit ends a shadow ray, and the larger child is the likelier to have one.
                let larger = first + usize::from(area(first + 1) > area(first));
                let is_skipped = area(from) > LIKELY * parents_area;
                let (above, above_area) = if is_skipped { (parent, parents_area) } else { (place, area(from)) };
                waiting.extend([2 * first + 1 - larger, larger].map(|child| (child, above, above_area)));
                if is_skipped {
                    continue;
                }
            }
            tree.nodes.push(node);
            tree.parents.push(parent);
        }
        for place in (1..tree.nodes.len()).rev() {
            let (child, end) = (tree.nodes[place], after(&tree.nodes, place) as u32);
            let parent = &mut tree.nodes[tree.parents[place] as usize];
            let (low, high) = (parent.low.min(child.low), parent.high.max(child.high));
            *parent = BvhNode { low, high, link: parent.link.max(end), unused: 0 };
        }
        tree
    }
}

/// The first node that is not under this one.
pub(super) fn after(nodes: &[BvhNode], place: usize) -> usize {
    if nodes[place].link >= BVH_LEAF { place + 1 } else { nodes[place].link as usize }
}

/// The children of an inner node.
pub(super) fn children(nodes: &[BvhNode], place: usize) -> impl Iterator<Item = usize> {
    let end = after(nodes, place);
    std::iter::successors(Some(place + 1), move |&child| Some(after(nodes, child)).filter(|&next| next < end))
}

/// A node of a tree whose nodes and items are to start at these places.
pub(super) fn moved(node: BvhNode, first_node: usize, first_item: usize) -> BvhNode {
    BvhNode { link: node.link + if node.link >= BVH_LEAF { first_item } else { first_node } as u32, ..node }
}

/// Only the shape of the result is used, so the builder can be given boxes that suit it: in a unit cube, where areas
/// neither overflow nor vanish, and with no two alike, which would make a chain.
fn arrange(boxes: &[Bounds], leaf_size: u32, effort: Effort) -> Bvh2 {
    let whole = boxes.iter().copied().reduce(Bounds::union).unwrap_or(Bounds::POINT);
    let scale = (whole.max * 0.5 - whole.min * 0.5).max_element().max(1e-30).recip();
    let mut rng = fastrand::Rng::with_seed(0);
    let mut suited = |bounds: &Bounds| {
        let [min, max] = [bounds.min, bounds.max].map(|corner| (corner * 0.5 - whole.center() * 0.5) * scale);
        let shift = Vec3::new(rng.f32(), rng.f32(), rng.f32()) * ((max - min).max_element() * 1e-2 + 1e-6);
        Aabb::new((min + shift).to_array().into(), (max + shift + 1e-7).to_array().into())
    };
    let (boxes, numbers) = (boxes.iter().map(&mut suited).collect::<Vec<_>>(), (0..boxes.len() as u32).collect());
    let distance = if effort == Effort::Quick { PlocSearchDistance::Minimum } else { PlocSearchDistance::Medium };
    let mut tree = PlocBuilder::with_capacity(boxes.len()).build(distance, &boxes, numbers, SortPrecision::U64, 0);
    if effort == Effort::Thorough && boxes.len() > 2 {
        ReinsertionOptimizer::default().run(&mut tree, 0.1, None);
    }
    if leaf_size > 1 {
        collapse(&mut tree, leaf_size, 1.0);
    }
    tree
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_box_is_in_one_leaf_and_inside_all_above_it() {
        let mut rng = fastrand::Rng::with_seed(3);
        for (count, spread, effort) in [1, 2, 3, 5000].into_iter().flat_map(|count| {
            [(count, 1.0, Effort::Thorough), (count, 1e37, Effort::Quick), (count, 0.0, Effort::Thorough)]
        }) {
            let mut point = || Vec3::new(rng.f32(), rng.f32(), rng.f32()) * spread;
            let boxes: Vec<_> = (0..count).map(|_| point()).map(|at| Bounds::new(at, at * 1.01)).collect();
            let (tree, mut found) = (Bvh::new(&boxes, FULLEST_LEAF, effort), Vec::new());
            for (place, leaf) in tree.nodes.iter().enumerate().filter(|(_, node)| node.link >= BVH_LEAF) {
                let (first, more) = (leaf.link & ((1 << BVH_COUNT_SHIFT) - 1), leaf.link >> BVH_COUNT_SHIFT & 3);
                let up = |&node: &usize| Some(tree.parents[node] as usize).filter(|&it| it != NONE as usize);
                let above: Vec<usize> = std::iter::successors(Some(place), up).collect();
                assert!(above.len() < 64, "{} deep among {count}", above.len());
                for &item in &tree.items[first as usize..=(first + more) as usize] {
                    let (bounds, nodes) = (boxes[item as usize], &tree.nodes);
                    assert!(above.iter().all(|&it| nodes[it].low.cmple(bounds.min).all() && after(nodes, it) > place));
                    assert!(above.iter().all(|&it| nodes[it].high.cmpge(bounds.max).all()));
                    found.push(item);
                }
            }
            found.sort_unstable();
            assert!(found.into_iter().eq(0..count) && after(&tree.nodes, 0) == tree.nodes.len());
        }
    }
}
