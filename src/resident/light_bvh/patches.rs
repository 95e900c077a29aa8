//! Cuts emissive triangles into patches, so that samples go where a map is bright.
//!
//! A patch is sampled evenly, which is noisy if most of it is dark. Such a patch is cut into four, and any of those that is
//! wholly dark is dropped. The light BVH then tells the rest apart as it does any sources.

use std::collections::BinaryHeap;

use glam::{IVec2, Vec2};

use super::pattern::Pattern;
use crate::gpu::shared::{EmissivePatch, PATCH_BITS, PATCH_DEPTH_SHIFT, PATCH_FLIPPED};

/// Where no more than this share of a patch is bright, it is cut even if that does not help at once.
const SPARSE: f32 = 0.25;

/// Otherwise a cut must leave no more than this share of the noise.
const WORTHWHILE: f32 = 0.9;

/// A part of a triangle, on a grid along two of its edges.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Patch {
    pub primitive: u32,
    corner: [i32; 2],
    /// 1, or -1 if it points the other way.
    way: i32,
    depth: u32,
}

impl Patch {
    pub fn whole(primitive: u32) -> Self {
        Self { primitive, corner: [0; 2], way: 1, depth: 0 }
    }

    /// Its corners, from those of its triangle.
    pub fn of<T>(&self, [a, b, c]: [T; 3]) -> [T; 3]
    where
        T: Copy + std::ops::Add<Output = T> + std::ops::Sub<Output = T> + std::ops::Mul<f32, Output = T>,
    {
        [IVec2::ZERO, IVec2::X, IVec2::Y].map(|step| {
            let place = (IVec2::from(self.corner) + step * self.way).as_vec2() / (1 << self.depth) as f32;
            a + (b - a) * place.x + (c - a) * place.y
        })
    }

    fn quarters(&self) -> [Self; 4] {
        [(IVec2::ZERO, 1), (IVec2::X, 1), (IVec2::Y, 1), (IVec2::ONE, -1)].map(|(step, turn)| Self {
            corner: (2 * IVec2::from(self.corner) + step * self.way).into(),
            way: self.way * turn,
            depth: self.depth + 1,
            ..*self
        })
    }

    pub fn record(&self) -> EmissivePatch {
        let corner = (self.corner[0] | self.corner[1] << PATCH_BITS) as u32;
        let word = corner | if self.way < 0 { PATCH_FLIPPED } else { 0 } | self.depth << PATCH_DEPTH_SHIFT;
        EmissivePatch { primitive: self.primitive, word }
    }
}

/// What is left of some triangles after up to `most_cuts` cuts, the noisiest first. `shape` gives a triangle's texture
/// coordinates and its area.
pub(super) fn cut(
    triangles: impl Iterator<Item = u32>,
    pattern: &Pattern,
    shape: impl Fn(u32) -> ([Vec2; 3], f32),
    most_cuts: usize,
) -> Vec<Patch> {
    let moments = |patch: &Patch| {
        let [a, b, c] = patch.of(shape(patch.primitive).0);
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        (pattern.moments(low, high), ((high - low) / pattern.texel).max_element() > 1.5)
    };
    let (mut kept, mut waiting) = (Vec::new(), BinaryHeap::new());
    let mut judge = |patch: Patch, waiting: &mut BinaryHeap<(u32, Patch)>| {
        let (Vec2 { x: mean, y: square }, is_wide) = moments(&patch);
        let after_cut = || patch.quarters().iter().map(|it| moments(it).0.y.sqrt() / 4.0).sum::<f32>();
        let (root, can_be_cut) = (square.sqrt(), is_wide && patch.depth + 1 < PATCH_BITS);
        if can_be_cut
            && (mean * mean < SPARSE * square || (mean < WORTHWHILE * root && after_cut() < WORTHWHILE * root))
        {
            let noise = (root - mean) * shape(patch.primitive).1 / (1 << (2 * patch.depth)) as f32;
            waiting.push((noise.to_bits(), patch));
        } else if mean > 0.0 {
            kept.push(patch);
        }
    };
    triangles.for_each(|number| judge(Patch::whole(number), &mut waiting));
    for _ in 0..most_cuts {
        waiting.pop().into_iter().flat_map(|(_, it)| it.quarters()).for_each(|it| judge(it, &mut waiting));
    }
    kept.extend(waiting.into_iter().map(|(_, patch)| patch));
    kept
}

#[cfg(test)]
mod tests {
    use glam::vec2;

    use super::*;
    use crate::scene::Wrap;

    #[test]
    fn patches_cover_each_bright_texel_once_and_little_else() {
        let (mut rng, uvs) = (fastrand::Rng::with_seed(2), [vec2(-0.2, 0.1), vec2(1.7, 0.0), vec2(0.1, 1.6)]);
        let mut texels = vec![[0; 4]; 200 * 120];
        let spots: Vec<usize> = (0..3).map(|_| rng.usize(..texels.len())).collect();
        spots.iter().for_each(|&at| texels[at] = [255; 4]);
        let pattern = Pattern::new(&texels, [200, 120], [Wrap::Repeat; 2], |it| f32::from(it[0]) / 255.0);
        let patches = cut(0..1, &pattern, |_| (uvs, 1.0), 2000);
        let holds = |[a, b, c]: [Vec2; 3], point: Vec2| {
            [(a, b), (b, c), (c, a)].iter().all(|(p, q)| (q - p).perp_dot(point - p) > 0.0)
        };
        for (at, tile) in spots.into_iter().flat_map(|at| [Vec2::ZERO, Vec2::X, Vec2::Y].map(|tile| (at, tile))) {
            let point = vec2((at % 200) as f32 + 0.43, (at / 200) as f32 + 0.61) * pattern.texel + tile;
            assert_eq!(patches.iter().filter(|it| holds(it.of(uvs), point)).count(), usize::from(holds(uvs, point)));
        }
        let area: f32 = patches.iter().map(|it| 0.25f32.powi(it.depth as i32)).sum();
        assert!(area > 0.0 && area < 0.01, "{area}");
    }
}
