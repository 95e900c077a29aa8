//! Decides which sources share a node. The GPU fits the boxes.
//!
//! A descent treats a node as evenly filled, so a good one is small where it is bright, and holds sources that are alike.

use std::ops::Range;

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use crate::gpu::shared::{NONE, SOURCE_LEAF};

/// The places along a run where it may be split.
const BINS: usize = 16;

/// Runs are simply halved where they are this short, and from this deep, which bounds a descent.
const SHORT_RUN: usize = 16;
const DEEP: usize = 8;

/// Sources this many times as bright as their run's mean get a node of their own, if they give this share of its light.
const MUCH_BRIGHTER: f32 = 16.0;
const NOTABLE_SHARE: f32 = 0.1;

#[derive(Clone, Copy, Default)]
pub(super) struct Source {
    pub center: Vec3,
    pub radius: f32,
    /// Only roughly. It is 0 for one that is not there.
    pub flux: f32,
}

/// A tree in which each node has four children, one level after another.
#[derive(Default)]
pub(super) struct Shape {
    /// For each node: its first child, `SOURCE_LEAF` plus its source, or `NONE`. The first four are under the root.
    pub links: Vec<u32>,
    pub levels: Vec<Range<usize>>,
    pub sources: usize,
}

type Run<'a> = &'a mut [(Source, u32)];

#[derive(Clone, Copy)]
struct Heap {
    low: Vec3A,
    high: Vec3A,
    flux: f32,
}

impl Heap {
    const EMPTY: Self = Self { low: Vec3A::MAX, high: Vec3A::MIN, flux: 0.0 };

    fn of(source: &Source, radius: f32) -> Self {
        let center = Vec3A::from(source.center);
        Self { low: center - radius, high: center + radius, flux: source.flux }
    }

    fn with(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high), flux: self.flux + other.flux }
    }

    fn cost(self) -> f32 {
        self.flux * (self.high - self.low).length_squared()
    }
}

impl Shape {
    /// For each source, the child to take at each level to reach it, in two bits each from the lowest.
    pub fn trails(&self) -> Vec<[u32; 2]> {
        let (mut of_nodes, mut of_sources) = (vec![0u64; self.links.len()], vec![[0; 2]; self.sources]);
        for (depth, node) in
            self.levels.iter().enumerate().flat_map(|(depth, it)| it.clone().map(move |node| (depth, node)))
        {
            let trail = of_nodes[node] | (node as u64 % 4) << (2 * depth);
            match self.links[node] {
                NONE => {}
                leaf @ SOURCE_LEAF.. => {
                    of_sources[(leaf - SOURCE_LEAF) as usize] = [trail as u32, (trail >> 32) as u32]
                }
                first => of_nodes[first as usize..][..4].fill(trail),
            }
        }
        of_sources
    }

    /// Work in the background is not `parallel`, and so leaves the pool to the frame.
    pub fn new(sources: Vec<Source>, parallel: bool) -> Self {
        let mut all: Vec<(Source, u32)> = sources.into_iter().zip(0..).collect();
        let mut shape = Self { sources: all.len(), ..Self::default() };
        let mut runs: Vec<Run> = vec![&mut all];
        while !runs.is_empty() {
            let is_deep = shape.levels.len() >= DEEP;
            let quartered = |run| quarter(run, is_deep);
            let children: Vec<[Run; 4]> = if parallel {
                runs.into_par_iter().map(quartered).collect()
            } else {
                runs.into_iter().map(quartered).collect()
            };
            let level = shape.links.len()..shape.links.len() + 4 * children.len();
            runs = Vec::new();
            for child in children.into_iter().flatten() {
                shape.links.push(match child {
                    [] => NONE,
                    [(_, number)] => SOURCE_LEAF + *number,
                    _ => (level.end + 4 * runs.len()) as u32,
                });
                runs.extend((child.len() > 1).then_some(child));
            }
            shape.levels.push(level);
        }
        shape
    }
}

fn quarter(run: Run<'_>, is_deep: bool) -> [Run<'_>; 4] {
    let (mut parts, is_even) = (
        [Default::default(), Default::default(), Default::default(), Default::default()],
        is_deep || run.len() <= SHORT_RUN,
    );
    // Full groups of four waste no nodes.
    let size = if run.len() <= 4 { 1 } else { (run.len().next_power_of_two() / 4).max(4) };
    let (first, second) = split(run, is_even, 2 * size);
    ((parts[0], parts[1]), (parts[2], parts[3])) = (split(first, is_even, size), split(second, is_even, size));
    parts
}

/// An even split puts `first` sources in the first part.
fn split(run: Run<'_>, is_even: bool, first: usize) -> (Run<'_>, Run<'_>) {
    if run.len() <= if is_even { first } else { 1 } {
        return (run, &mut []);
    }
    let there = run.iter().filter(|(source, _)| source.flux > 0.0);
    let (whole, count) =
        there.fold((Heap::EMPTY, 0), |(heap, count), (it, _)| (heap.with(Heap::of(it, 0.0)), count + 1));
    let axis = (whole.high - whole.low).max_position();
    let at = if is_even {
        None
    } else if count < run.len() {
        Some(partition(run, |source| source.flux > 0.0))
    } else {
        apart_from_bright(run, whole).or_else(|| at_least_cost(run, whole, axis))
    };
    let at = at.filter(|at| (1..run.len()).contains(at)).unwrap_or_else(|| {
        let at = if is_even { first } else { run.len().next_power_of_two() / 2 };
        run.select_nth_unstable_by(at, |(a, _), (b, _)| a.center[axis].total_cmp(&b.center[axis]));
        at
    });
    run.split_at_mut(at)
}

fn apart_from_bright(run: Run, whole: Heap) -> Option<usize> {
    let least = MUCH_BRIGHTER * whole.flux / run.len() as f32;
    let bright: f32 = run.iter().map(|(source, _)| source.flux).filter(|&flux| flux > least).sum();
    (bright > NOTABLE_SHARE * whole.flux).then(|| partition(run, |source| source.flux > least))
}

fn at_least_cost(run: Run, whole: Heap, axis: usize) -> Option<usize> {
    let scale = BINS as f32 / (whole.high - whole.low)[axis];
    let bin = |source: &Source| (((source.center[axis] - whole.low[axis]) * scale) as usize).min(BINS - 1);
    let mut bins = [Heap::EMPTY; BINS];
    run.iter().for_each(|(source, _)| bins[bin(source)] = bins[bin(source)].with(Heap::of(source, source.radius)));
    let (mut before, mut after) = (bins, bins);
    for at in 1..BINS {
        before[at] = before[at].with(before[at - 1]);
        after[BINS - 1 - at] = after[BINS - 1 - at].with(after[BINS - at]);
    }
    let costs = (1..BINS).map(|at| (at, before[at - 1].cost() + after[at].cost())).filter(|(_, cost)| cost.is_finite());
    let (best, _) = costs.min_by(|(_, a), (_, b)| a.total_cmp(b))?;
    Some(partition(run, |source| bin(source) < best))
}

/// Moves those that are wanted to the front, and counts them.
fn partition(run: Run, is_wanted: impl Fn(&Source) -> bool) -> usize {
    let mut kept = 0;
    for at in 0..run.len() {
        let is_kept = is_wanted(&run[at].0);
        run.swap(kept, at);
        kept += usize::from(is_kept);
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The depth of each source's leaf.
    fn depths(sources: Vec<Source>) -> Vec<usize> {
        let (mut depths, shape) = (vec![0; sources.len()], Shape::new(sources, true));
        let mut pending: Vec<(usize, usize)> = (0..4).map(|node| (node, 1)).collect();
        while let Some((node, depth)) = pending.pop() {
            assert!(shape.levels[depth - 1].contains(&node));
            match shape.links[node] {
                NONE => {}
                link if link >= SOURCE_LEAF => {
                    assert_eq!(std::mem::replace(&mut depths[(link - SOURCE_LEAF) as usize], depth), 0)
                }
                link => pending.extend((0..4).map(|child| (link as usize + child, depth + 1))),
            }
        }
        depths
    }

    #[test]
    fn every_source_has_one_leaf_that_is_not_too_deep() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (count, spread) in
            [0, 1, 2, 5, 17, 5000].into_iter().flat_map(|count| [0.0, 1.0, 1e30].map(|spread| (count, spread)))
        {
            let mut next = || Source {
                center: Vec3::new(rng.f32(), rng.f32(), rng.f32()).powf(20.0) * spread,
                radius: 0.0,
                flux: (rng.f32() - 0.1).max(0.0).powi(9),
            };
            assert!(depths((0..count).map(|_| next()).collect()).iter().all(|depth| (1..=DEEP + 7).contains(depth)));
        }
    }

    #[test]
    fn a_bright_source_among_dim_ones_is_near_the_root() {
        let source =
            |at: usize| Source { center: Vec3::X * at as f32, radius: 0.0, flux: if at == 777 { 1000.0 } else { 1.0 } };
        assert_eq!(depths((0..4096).map(source).collect())[777], 1);
    }
}
