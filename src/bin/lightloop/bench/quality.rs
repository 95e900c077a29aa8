//! How far a picture is from the true one.

use lightloop::Picture;
use serde::{Deserialize, Serialize};

/// The blocks across a picture that is held against the path tracer's, whose single pixels are noisy.
const BLOCKS: u32 = 32;

/// What a picture is held against.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Truth {
    /// Every light, with every shadow traced
    #[default]
    Direct,
    /// The path tracer
    PathTraced,
}

/// Both are shares of the exact picture's mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Quality {
    /// The mean absolute error, once both pictures are compressed by x / (1 + x / (4 mean)).
    pub error: f64,
    /// How much brighter its mean is.
    pub bias: f64,
    pub truth: Truth,
}

impl Quality {
    pub fn of(found: &Picture<f32>, exact: &Picture<f32>, truth: Truth) -> Self {
        let across = if truth == Truth::PathTraced { BLOCKS.min(exact.size[0]) } else { exact.size[0] };
        Self { truth, ..Self::of_values(&block_means(found, across), &block_means(exact, across)) }
    }

    fn of_values(found: &[f64], exact: &[f64]) -> Self {
        let (found_sum, exact_sum): (f64, f64) = (found.iter().sum(), exact.iter().sum());
        if exact_sum == 0.0 {
            return Self { error: f64::from(found_sum > 0.0), bias: f64::from(found_sum > 0.0), ..Self::default() };
        }
        let compressed = |value: &f64| value / (1.0 + value * exact.len() as f64 / (4.0 * exact_sum));
        let difference: f64 = found.iter().zip(exact).map(|(a, b)| (compressed(a) - compressed(b)).abs()).sum();
        Self {
            error: difference / exact.iter().map(compressed).sum::<f64>(),
            bias: found_sum / exact_sum - 1.0,
            ..Self::default()
        }
    }
}

/// Each channel's mean over each block of a grid, whose blocks are as near square as they can be.
fn block_means(picture: &Picture<f32>, across: u32) -> Vec<f64> {
    let ([width, height], across) = (picture.size.map(|side| side as usize), across as usize);
    let down = (height * across).div_ceil(width);
    let mut sums = vec![[0.0; 4]; across * down];
    for (place, &[red, green, blue, _]) in picture.pixels.iter().enumerate() {
        let sum = &mut sums[place / width * down / height * across + place % width * across / width];
        sum.iter_mut().zip([red, green, blue, 1.0]).for_each(|(sum, value)| *sum += f64::from(value));
    }
    sums.into_iter().flat_map(|[red, green, blue, count]| [red, green, blue].map(|sum| sum / count)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_are_compressed_and_bias_is_not() {
        // With a mean of 1, the values 1 and 4 become 0.8 and 2.
        let quality = Quality::of_values(&[4.0, 1.0], &[1.0, 1.0]);
        assert!((quality.error - 1.2 / 1.6).abs() < 1e-12 && quality.bias == 1.5);
        assert_eq!(Quality::of_values(&[0.0], &[0.0]), Quality::default());
    }
}
