//! How far a picture is from the true one.

use lightloop::Picture;
use serde::{Deserialize, Serialize};

/// Both are shares of the exact picture's mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Quality {
    /// The mean absolute error, once both pictures are compressed by x / (1 + x / (4 mean)).
    pub error: f64,
    /// How much brighter its mean is.
    pub bias: f64,
}

impl Quality {
    pub fn of(found: &Picture<f32>, exact: &Picture<f32>) -> Self {
        let values = |picture: &Picture<f32>| -> Vec<f64> {
            picture.pixels.iter().flat_map(|pixel| &pixel[..3]).map(|&value| value.into()).collect()
        };
        Self::of_values(&values(found), &values(exact))
    }

    fn of_values(found: &[f64], exact: &[f64]) -> Self {
        let (found_sum, exact_sum): (f64, f64) = (found.iter().sum(), exact.iter().sum());
        if exact_sum == 0.0 {
            return Self { error: f64::from(found_sum > 0.0), bias: f64::from(found_sum > 0.0) };
        }
        let compressed = |value: &f64| value / (1.0 + value * exact.len() as f64 / (4.0 * exact_sum));
        let difference: f64 = found.iter().zip(exact).map(|(a, b)| (compressed(a) - compressed(b)).abs()).sum();
        Self { error: difference / exact.iter().map(compressed).sum::<f64>(), bias: found_sum / exact_sum - 1.0 }
    }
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
