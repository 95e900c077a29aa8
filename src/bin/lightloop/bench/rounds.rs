//! A sweep visits each of its cases several times over, so that a machine's drift falls on all of them alike.

use serde::{Deserialize, Serialize};

/// The medians of one visit to a case, in milliseconds.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Round {
    pub throughput_ms: f64,
    pub frame_ms: f64,
    pub gpu_ms: f64,
    pub cpu_ms: f64,
}

/// One figure over another.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Ratio {
    pub value: f64,
    /// With 95% confidence, if there were several rounds.
    pub interval: Option<[f64; 2]>,
}

impl Ratio {
    /// The geometric mean of each round's own ratio, with Student's interval for that.
    pub fn of(above: &[Round], below: &[Round], pick: fn(&Round) -> f64) -> Self {
        /// The 97.5th percentile, by degrees of freedom.
        const STUDENT: [f64; 10] = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];
        let pairs = above.iter().zip(below).map(|(above, below)| (pick(above) / pick(below)).ln());
        let logs: Vec<f64> = pairs.filter(|log| log.is_finite()).collect();
        let count = logs.len() as f64;
        let mean = logs.iter().sum::<f64>() / count.max(1.0);
        let interval = (logs.len() > 1).then(|| {
            let variance = logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (count - 1.0);
            let student = STUDENT.get(logs.len() - 2).copied().unwrap_or(1.96 + 2.7 / (count - 1.0));
            [-1.0, 1.0].map(|side| (mean + side * student * (variance / count).sqrt()).exp())
        });
        Self { value: mean.exp(), interval }
    }
}

impl std::fmt::Display for Ratio {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.interval.filter(|[low, high]| low != high) {
            Some([low, high]) => write!(f, "{:.2} ({low:.2}-{high:.2})", self.value),
            None => write!(f, "{:.2}", self.value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drift_cancels_and_the_interval_is_students() {
        let rounds =
            |times: &[f64]| times.iter().map(|&gpu_ms| Round { gpu_ms, ..Round::default() }).collect::<Vec<_>>();
        let ratio = |above, below| Ratio::of(&rounds(above), &rounds(below), |round| round.gpu_ms);
        assert_eq!(ratio(&[2.0, 4.0, 8.0], &[1.0, 2.0, 4.0]).to_string()[..4], *"2.00");
        // Logarithms of -0.1, 0 and 0.1 have a standard error of 0.0577.
        let spread = [-0.1, 0.0, 0.1].map(f64::exp);
        assert_eq!(ratio(&spread, &[1.0; 3]).to_string(), "1.00 (0.78-1.28)");
        assert!(ratio(&[3.0], &[1.0]).interval.is_none());
    }
}
