//! How many lights fit a frame budget, and how sure that is.

use serde::{Deserialize, Serialize};

use super::run::Variant;
use crate::output::grouped;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Budget {
    #[serde(flatten)]
    pub variant: Variant,
    pub budget_ms: f64,
    /// Null if the budget is missed with none.
    pub lights: Option<u64>,
    pub at_limit: bool,
    /// The counts that fit if every run is as slow, and as fast, as its noise allows.
    pub range: [u64; 2],
    /// Whether the runs disagree on which side of the budget some count is, so that only `range` means anything.
    pub too_noisy: bool,
    /// What those runs left out.
    pub left_out: Vec<String>,
}

/// A count of lights, its milliseconds, and the least and most that those may be.
#[derive(Clone, Copy)]
pub struct Point {
    pub lights: f64,
    pub ms: f64,
    pub range: [f64; 2],
}

impl Budget {
    /// Reads it off some runs, by straight lines on logarithmic axes.
    pub fn estimate(mut points: Vec<Point>, budget_ms: f64) -> Self {
        points.sort_by(|a, b| a.lights.total_cmp(&b.lights));
        // Where the line from the last of so many points to the next crosses the budget.
        let after = |fitting: usize, ms: fn(&Point) -> f64| {
            let below = &points[fitting.checked_sub(1)?];
            let lights = points.get(fitting).map_or(below.lights, |above| {
                let share = (budget_ms / ms(below)).ln() / (ms(above) / ms(below)).ln();
                below.lights.max(1.0) * (above.lights / below.lights.max(1.0)).powf(share)
            });
            Some(lights.round() as u64)
        };
        let first_fit = |ms: fn(&Point) -> f64| points.iter().take_while(|it| ms(it) <= budget_ms).count();
        let last_fit = |ms: fn(&Point) -> f64| points.iter().rposition(|it| ms(it) <= budget_ms).map_or(0, |at| at + 1);
        let [usual, fast, slow]: [fn(&Point) -> f64; 3] = [|it| it.ms, |it| it.range[0], |it| it.range[1]];
        let (least, most) = (after(first_fit(slow), slow), after(last_fit(fast), fast));
        Self {
            budget_ms,
            lights: after(first_fit(usual), usual),
            at_limit: first_fit(usual) == points.len(),
            range: [least, most].map(Option::unwrap_or_default),
            too_noisy: first_fit(usual) != last_fit(usual) || least.is_some() != most.is_some(),
            ..Self::default()
        }
    }

    /// For one that was read off a sweep.
    pub fn estimate_sentence(&self) -> String {
        let (budget, [least, most]) = (self.budget_ms, self.range.map(grouped));
        self.unless_noisy(match self.lights {
            None => format!("Even the fewest lights miss {budget} ms."),
            Some(_) if self.at_limit => format!("At least {least} lights fit in {budget} ms."),
            Some(lights) => format!("About {} lights fit in {budget} ms ({least} to {most}).", grouped(lights)),
        })
    }

    /// For one that was searched for.
    pub fn sentence(&self) -> String {
        let (budget, [least, most]) = (self.budget_ms, self.range.map(grouped));
        self.unless_noisy(match self.lights.map(grouped) {
            None => format!("The scene misses {budget} ms with no generated lights."),
            Some(lights) if self.at_limit => {
                format!("{lights} lights fit in {budget} ms, and the renderer or device holds no more.")
            }
            Some(lights) => format!("{lights} lights fit in {budget} ms ({least} to {most})."),
        })
    }

    fn unless_noisy(&self, sentence: String) -> String {
        let (budget, [least, most]) = (self.budget_ms, self.range.map(grouped));
        match self.too_noisy {
            true => format!("The times are too noisy to say how many lights fit in {budget} ms: {least} to {most}."),
            false => sentence,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sentence(times: [f64; 3], noise: f64, budget_ms: f64) -> String {
        let point = |(lights, ms): (f64, f64)| Point { lights, ms, range: [ms / noise, ms * noise] };
        Budget::estimate([1e2, 1e4, 1e6].into_iter().zip(times).map(point).rev().collect(), budget_ms)
            .estimate_sentence()
    }

    #[test]
    fn a_power_law_is_estimated_exactly_and_its_noise_gives_the_range() {
        let times = [10.0, 100.0, 1000.0];
        assert_eq!(sentence(times, 1.25, 20.0), "About 400 lights fit in 20 ms (256 to 625).");
        assert_eq!(sentence(times, 1.25, 5.0), "Even the fewest lights miss 5 ms.");
        assert_eq!(sentence(times, 1.25, 5000.0), "At least 1,000,000 lights fit in 5000 ms.");
        assert_eq!(sentence(times, 2.0, 1000.0), "At least 250,000 lights fit in 1000 ms.");
    }

    #[test]
    fn no_verdict_contradicts_a_run() {
        for (times, noise) in [([720.0, 571.0, 900.0], 1.0), ([600.0, 800.0, 650.0], 1.0), ([720.0, 800.0, 900.0], 1.1)]
        {
            assert!(sentence(times, noise, 700.0).contains("too noisy"), "{times:?}");
        }
    }
}
