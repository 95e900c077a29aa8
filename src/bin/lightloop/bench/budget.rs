//! Finds the most lights that fit a frame budget.

use anyhow::Result;
use lightloop::{Error, scene::MAX_ITEMS};

use crate::case::Case;

/// The search ends when the count that fits and the one that does not are this close.
const PRECISION: f64 = 1.05;

#[derive(Debug, PartialEq)]
pub struct Found {
    /// `None` if the scene misses the budget with no generated lights at all.
    pub generated_lights: Option<usize>,
    /// Whether a limit of the renderer or device, not time, stopped the search.
    pub at_limit: bool,
}

/// Grows the count tenfold until a run misses, then bisects on a log scale. `measure` returns a run's median.
pub fn search(case: &Case, budget_ms: f64, mut measure: impl FnMut(&Case) -> Result<f64>) -> Result<Found> {
    let mut case = case.clone();
    let mut fits = |count: usize| {
        case.scatter.count = count;
        match measure(&case) {
            Err(error)
                if count > 0 && matches!(error.downcast_ref(), Some(Error::Limit(_) | Error::OutOfMemory(_))) =>
            {
                Ok(None)
            }
            median => median.map(|median| Some(median <= budget_ms)),
        }
    };
    if fits(0)? != Some(true) {
        return Ok(Found { generated_lights: None, at_limit: false });
    }
    let (mut good, mut bad, mut at_limit) = (0, None::<usize>, true);
    loop {
        let next = match bad {
            None if good < MAX_ITEMS => (good * 10).clamp(1000, MAX_ITEMS),
            Some(bad) if bad > good + 1 && bad as f64 > good as f64 * PRECISION => {
                ((good.max(1) as f64 * bad as f64).sqrt() as usize).clamp(good + 1, bad - 1)
            }
            _ => return Ok(Found { generated_lights: Some(good), at_limit }),
        };
        match fits(next)? {
            Some(true) => good = next,
            outcome => (bad, at_limit) = (Some(next), outcome.is_none()),
        }
    }
}

#[cfg(test)]
mod tests {
    use lightloop::scene::Scatter;

    use super::*;

    fn find(budget_ms: f64, device_limit: usize) -> Found {
        let case = Case::new(Scatter::new(0, 1));
        let model = |case: &Case| match case.scatter.count {
            count if count > device_limit => Err(Error::Limit("too many".into()).into()),
            count => Ok(2.0 + count as f64 / 1000.0),
        };
        search(&case, budget_ms, model).unwrap()
    }

    #[test]
    fn finds_the_count_where_a_known_cost_crosses_the_budget() {
        for (budget_ms, exact) in [(2.0205, 20), (16.7, 14_700), (802.0, 800_000)] {
            let found = find(budget_ms, usize::MAX);
            assert!(
                (exact * 95 / 100..=exact).contains(&found.generated_lights.unwrap()) && !found.at_limit,
                "{found:?}"
            );
        }
        assert_eq!(find(1.0, usize::MAX), Found { generated_lights: None, at_limit: false });
        assert_eq!(find(1e6, usize::MAX), Found { generated_lights: Some(MAX_ITEMS), at_limit: true });
        let capped = find(1e6, 50_000);
        assert!(capped.at_limit && (47_500..=50_000).contains(&capped.generated_lights.unwrap()));
    }
}
