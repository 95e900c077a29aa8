//! Mip levels for a texture whose alpha is coverage.
//!
//! Plain means let the colour of clear texels bleed in, and pull a mask's alpha to one side of its cutoff, so that
//! leaves darken and thin with distance. Here colour is weighted by what shows, and alpha is scaled so that as much
//! passes the cutoff as at full size (Castano, 2010). That is done in blocks, so that dense parts do not pay for sparse.

use glam::{Vec3, Vec4, Vec4Swizzles};
use rayon::prelude::*;

use crate::scene::{Alpha, Material};

/// Cutoffs are rounded to this many steps, so that one that is animated seldom makes new levels.
const CUTOFF_STEPS: f32 = 40.0;

/// Texels along the side of a block.
const BLOCK: usize = 8;

/// A mask has no smaller level than this. One texel could only be all there or all gone.
const LEAST_MASK_SIDE: u32 = 4;

/// What a base colour map's alpha is used for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum AlphaUse {
    /// Nothing that its mips depend on.
    #[default]
    Plain,
    Blend,
    /// With the texture's alpha that just passes, in steps.
    Mask(u8),
}

impl AlphaUse {
    pub fn of(material: &Material) -> Self {
        match material.alpha {
            Alpha::Blend | Alpha::Additive => Self::Blend,
            Alpha::Mask(cutoff) if cutoff > 0.0 && cutoff <= material.base_color.w => {
                Self::Mask((cutoff / material.base_color.w * CUTOFF_STEPS).round().max(1.0) as u8)
            }
            _ => Self::Plain,
        }
    }

    fn cutoff(self) -> Option<f32> {
        if let Self::Mask(steps) = self { Some(f32::from(steps) / CUTOFF_STEPS) } else { None }
    }
}

/// Means over the full-size texels that one texel stands for.
#[derive(Clone, Copy, Default)]
struct Mean {
    /// Colour times the share that shows, and that share.
    shown: Vec4,
    alpha: f32,
    alpha_squared: f32,
}

struct Level {
    size: [usize; 2],
    means: Vec<Mean>,
}

/// The RGBA bytes of each level after the first.
pub(super) fn alpha_mips(size: [u32; 2], bytes: &[u8], is_srgb: bool, usage: AlphaUse) -> Vec<Vec<[u8; 4]>> {
    let (texels, cutoff) = (bytes.as_chunks::<4>().0, usage.cutoff());
    let decoded: [f32; 256] = std::array::from_fn(|byte| decode(byte as f32 / 255.0, is_srgb));
    let full_size = |index: usize| {
        let ([r, g, b, _], alpha) =
            (texels[index].map(|it| decoded[usize::from(it)]), f32::from(texels[index][3]) / 255.0);
        let share =
            cutoff.map_or(if usage == AlphaUse::Plain { 1.0 } else { alpha }, |cutoff| f32::from(alpha >= cutoff));
        Mean { shown: Vec4::new(r, g, b, 1.0) * share, alpha, alpha_squared: alpha * alpha }
    };
    let longest = size[0].max(size[1]);
    let mut levels: Vec<Level> = Vec::new();
    for _ in 0..longest.ilog2() {
        levels.push(match levels.last() {
            Some(last) => Level::halving(last.size, |index| last.means[index]),
            None => Level::halving(size.map(|side| side as usize), full_size),
        });
    }

    // Where nothing shows, a texel takes the colour of the level above, which is what filtering then blends in.
    let (mut encoded, mut above) = (Vec::new(), (vec![Vec3::ZERO], [1, 1]));
    for level in levels.iter().rev() {
        let (colors, alphas) = (level.colors(&above.0, above.1), level.alphas(cutoff));
        let texel = |(color, alpha): (&Vec3, f32)| {
            color.map(|it| encode(it, is_srgb)).extend(alpha).to_array().map(|it| (it * 255.0).round() as u8)
        };
        encoded.insert(0, colors.par_iter().zip(alphas).map(texel).collect());
        above = (colors, level.size);
    }
    if cutoff.is_some() {
        encoded.truncate((longest / LEAST_MASK_SIDE).max(1).ilog2() as usize);
    }
    encoded
}

impl Level {
    /// Each texel is the mean of those under it, by area, so that odd sizes lose none.
    fn halving(from: [usize; 2], source: impl Fn(usize) -> Mean + Sync) -> Self {
        let size = from.map(|side| (side / 2).max(1));
        let shares = |axis: usize, at: usize| {
            let (low, high, unit) = (at * from[axis], (at + 1) * from[axis], size[axis]);
            let share =
                move |under: usize| (high.min((under + 1) * unit) - low.max(under * unit)) as f32 / (high - low) as f32;
            (low / unit..high.div_ceil(unit)).map(move |under| (under, share(under)))
        };
        let mean = |index: usize| {
            let mut sum = Mean::default();
            for (y, down) in shares(1, index / size[0]) {
                for (x, across) in shares(0, index % size[0]) {
                    let (part, share) = (source(y * from[0] + x), down * across);
                    sum.shown += part.shown * share;
                    sum.alpha += part.alpha * share;
                    sum.alpha_squared += part.alpha_squared * share;
                }
            }
            sum
        };
        Self { size, means: (0..size[0] * size[1]).into_par_iter().with_min_len(1024).map(mean).collect() }
    }

    fn colors(&self, above: &[Vec3], above_size: [usize; 2]) -> Vec<Vec3> {
        let [width, height] = self.size;
        let color = |(index, mean): (usize, &Mean)| match mean.shown.w > 0.0 {
            true => mean.shown.xyz() / mean.shown.w,
            false => {
                above[index / width * above_size[1] / height * above_size[0] + index % width * above_size[0] / width]
            }
        };
        self.means.iter().enumerate().map(color).collect()
    }

    fn alphas(&self, cutoff: Option<f32>) -> Vec<f32> {
        let Some(cutoff) = cutoff else { return self.means.iter().map(|mean| mean.alpha).collect() };
        // Fine, even detail averages to one value. A little of its spread is put back, so that some texels can pass.
        let varied = |(index, mean): (usize, &Mean)| {
            let [x, y] = [index % self.size[0], index / self.size[0]].map(|it| it as f64);
            let noise = (x * 0.754_877_666 + y * 0.569_840_291).fract() as f32 - 0.5;
            let spread = (mean.alpha_squared - mean.alpha * mean.alpha).max(0.0).sqrt();
            mean.alpha + noise * spread.min(mean.alpha).min(1.0 - mean.alpha) * 0.5
        };
        let alphas: Vec<f32> = self.means.iter().enumerate().map(varied).collect();
        let [columns, rows] = self.size.map(|side| side.div_ceil(BLOCK));
        let gain = |block: usize| self.gain(&alphas, [block % columns, block / columns], cutoff);
        let gains: Vec<f32> = (0..columns * rows).into_par_iter().with_min_len(16).map(gain).collect();
        let block_of = |index: usize| index / self.size[0] / BLOCK * columns + index % self.size[0] / BLOCK;
        alphas.iter().enumerate().map(|(index, alpha)| (alpha * gains[block_of(index)]).min(1.0)).collect()
    }

    /// What a block's alpha must be multiplied by for the right share of it to pass, once it is filtered.
    fn gain(&self, alphas: &[f32], block: [usize; 2], cutoff: f32) -> f32 {
        let [width, height] = self.size;
        let [xs, ys] = [0, 1].map(|axis| block[axis] * BLOCK..((block[axis] + 1) * BLOCK).min(self.size[axis]));
        let texels = || ys.clone().flat_map(|y| xs.clone().map(move |x| (x, y)));
        let passing = (4.0 * texels().map(|(x, y)| self.means[y * width + x].shown.w).sum::<f32>()).round() as usize;
        if passing == 0 || passing == 4 * xs.len() * ys.len() {
            return 1.0;
        }
        let quarters = |(x, y): (usize, usize)| {
            [(-1, -1), (1, -1), (-1, 1), (1, 1)].map(|(right, down)| {
                let (other_x, other_y) =
                    (x.saturating_add_signed(right).min(width - 1), y.saturating_add_signed(down).min(height - 1));
                let row = |y: usize| 0.75 * alphas[y * width + x] + 0.25 * alphas[y * width + other_x];
                0.75 * row(y) + 0.25 * row(other_y)
            })
        };
        let mut samples: Vec<f32> = texels().flat_map(quarters).collect();
        let (passed, &mut first_to_fail, _) = samples.select_nth_unstable_by(passing, |a, b| b.total_cmp(a));
        let last_to_pass = passed.iter().copied().fold(1.0, f32::min);
        // A clean edge is already right, and stays as it is.
        let threshold = if (first_to_fail..=last_to_pass).contains(&cutoff) {
            cutoff
        } else {
            first_to_fail.midpoint(last_to_pass)
        };
        cutoff / threshold.max(1e-3)
    }
}

fn decode(value: f32, is_srgb: bool) -> f32 {
    match is_srgb {
        true if value > 0.04045 => ((value + 0.055) / 1.055).powf(2.4),
        true => value / 12.92,
        false => value,
    }
}

fn encode(value: f32, is_srgb: bool) -> f32 {
    match is_srgb {
        true if value > 0.003_130_8 => 1.055 * value.powf(1.0 / 2.4) - 0.055,
        true => value * 12.92,
        false => value,
    }
}
