//! The times of a run's frames.

use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Times {
    pub median: f64,
    pub p95: f64,
    pub p99: f64,
    pub samples: Vec<f64>,
}

impl Times {
    pub fn of(samples: Vec<f64>) -> Self {
        let [median, p95, p99] = [0.5, 0.95, 0.99].map(|share| percentile(samples.iter().copied(), share));
        Self { median, p95, p99, samples }
    }

    /// The standard error of the median, from the median absolute deviation so that one hitch does not inflate it.
    pub fn standard_error(&self) -> f64 {
        const SIGMA_PER_DEVIATION: f64 = 1.4826;
        const MEDIAN_OVER_MEAN: f64 = 1.2533;
        let deviation = median(self.samples.iter().map(|sample| (sample - self.median).abs()));
        MEDIAN_OVER_MEAN * SIGMA_PER_DEVIATION * deviation / (self.samples.len().max(1) as f64).sqrt()
    }
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    percentile(values, 0.5)
}

/// Interpolates between the two nearest ranks.
fn percentile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_by(f64::total_cmp);
    let rank = share * sorted.len().saturating_sub(1) as f64;
    let [below, above] = [rank.floor(), rank.ceil()].map(|at| sorted.get(at as usize).copied().unwrap_or(0.0));
    below + (above - below) * rank.fract()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_of_a_known_series() {
        let times = Times::of((0..=100).rev().map(f64::from).collect());
        assert_eq!([times.median, times.p95, times.p99], [50.0, 95.0, 99.0]);
        assert_eq!(Times::of(vec![1.0, 2.0]).median, 1.5);
        assert_eq!(Times::of(vec![5.0, 5.0, 5.0, 500.0]).standard_error(), 0.0);
    }
}
