//! A small hierarchy of boxes, for the CPU's own searches. It halves by count, so boxes that coincide cost nothing more.

use std::ops::Range;

use super::bounds::Bounds;

const FULLEST_LEAF: usize = 4;

pub(crate) struct BoxTree {
    /// Each box and its number, in the order of the leaves.
    pub items: Vec<(Bounds, u32)>,
    /// The root is node 1, and the children of node n are 2n and 2n + 1.
    nodes: Vec<Bounds>,
}

impl BoxTree {
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let mut items: Vec<(Bounds, u32)> = boxes.into_iter().zip(0..).collect();
        let mut nodes = vec![Bounds::POINT; 2 * items.len().div_ceil(FULLEST_LEAF).next_power_of_two()];
        fit(&mut items, &mut nodes, 1);
        Self { items, nodes }
    }

    /// Calls `enters` with the root's box and its range of `items`, and with the children of each for which it is true.
    /// The last argument says that a node has none.
    pub fn walk(&self, mut enters: impl FnMut(&Bounds, Range<usize>, bool) -> bool) {
        let mut waiting = vec![(1, 0..self.items.len())];
        while let Some((node, range)) = waiting.pop().filter(|(_, range)| !range.is_empty()) {
            let (is_leaf, middle) = (range.len() <= FULLEST_LEAF, range.start + range.len() / 2);
            if enters(&self.nodes[node], range.clone(), is_leaf) && !is_leaf {
                waiting.extend([(2 * node, range.start..middle), (2 * node + 1, middle..range.end)]);
            }
        }
    }

    /// The numbers of the boxes that pass a test, which any box round one of those must pass too.
    pub fn such_that(&self, passes: impl Fn(&Bounds) -> bool) -> Vec<usize> {
        let mut found = Vec::new();
        self.walk(|bounds, range, is_leaf| {
            let is_met = passes(bounds);
            let items = self.items[range].iter().take_while(|_| is_met && is_leaf);
            found.extend(items.filter(|item| passes(&item.0)).map(|item| item.1 as usize));
            is_met
        });
        found
    }
}

fn fit(items: &mut [(Bounds, u32)], nodes: &mut [Bounds], node: usize) {
    nodes[node] = items.iter().map(|item| item.0).reduce(Bounds::union).unwrap_or(Bounds::POINT);
    if items.len() > FULLEST_LEAF {
        let centers = Bounds::around(items.iter().map(|item| item.0.center())).unwrap_or(Bounds::POINT);
        let (axis, middle) = (centers.size().max_position(), items.len() / 2);
        items.select_nth_unstable_by(middle, |a, b| a.0.center()[axis].total_cmp(&b.0.center()[axis]));
        let (first, second) = items.split_at_mut(middle);
        fit(first, nodes, 2 * node);
        fit(second, nodes, 2 * node + 1);
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    #[test]
    fn a_search_finds_what_testing_every_box_does() {
        let mut rng = fastrand::Rng::with_seed(5);
        for count in [0, 1, 4, 5, 33, 1000] {
            let mut point = || Vec3::new(rng.f32(), rng.f32(), rng.f32()).map(|it| (it * 4.0).round());
            let boxes: Vec<Bounds> = (0..count).map(|_| Bounds::new(point(), point())).collect();
            let (tree, wanted) = (BoxTree::new(boxes.iter().copied()), point());
            let mut found = tree.such_that(|it| it.contains(wanted));
            found.sort_unstable();
            assert!(found.into_iter().eq((0..count).filter(|&at| boxes[at].contains(wanted))));
        }
    }
}
