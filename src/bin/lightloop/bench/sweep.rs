//! The order in which cases are visited.

use anyhow::Result;

use super::{
    budget,
    measure::Bench,
    results::{Results, Skipped},
    run::Run,
    tally::Tally,
};
use crate::case::Case;

const USUAL_BUDGET_MS: f64 = 16.7;
const CLASSIC_LIMIT_MS: f64 = 2000.0;

/// Visits every case once in each round, and calls `save` after each visit.
pub fn in_rounds(
    bench: &mut Bench,
    cases: &[Case],
    results: &mut Results,
    save: impl Fn(&Results) -> Result<()>,
) -> Result<()> {
    let arguments = bench.arguments;
    let (rounds, mut tallies) = (arguments.rounds.min(arguments.frames), Vec::<(&Case, Tally)>::new());
    let budget_ms = arguments.budget_ms.map_or(USUAL_BUDGET_MS, to_microseconds);
    let frames = |round: u32| (arguments.frames + rounds - 1 - round) / rounds;
    let limit_of = |run: &Run| {
        let usual = run.variant.is_classic().then_some(CLASSIC_LIMIT_MS);
        arguments.time_limit_ms.map(to_microseconds).or(usual).unwrap_or(f64::INFINITY)
    };
    let mut publish = |tallies: &[(&Case, Tally)], skipped: Option<Skipped>| {
        results.set_runs(tallies.iter().map(|(_, tally)| tally.run.clone()).collect(), budget_ms);
        results.skipped.extend(skipped);
        save(results)
    };
    for case in cases {
        let is_past = |(earlier, tally): &&(&Case, Tally)| {
            has_fewer_lights(earlier, case) && tally.run.frame_ms.median > limit_of(&tally.run)
        };
        let skipped = tallies.iter().find(is_past).map(|(_, it)| Skipped {
            lights: case.scatter.count as u64,
            variant: it.run.variant.clone(),
            time_limit_ms: limit_of(&it.run),
        });
        if skipped.is_none() {
            let mut tally = Tally::default();
            bench.visit(case, frames(0), &mut tally)?;
            tallies.push((case, tally));
        }
        publish(&tallies, skipped)?;
    }
    for (round, place) in (1..rounds).flat_map(|round| (0..cases.len()).map(move |place| (round, place))) {
        if let Some((case, tally)) =
            tallies.get_mut(place).filter(|(_, it)| it.run.frame_ms.median <= limit_of(&it.run))
        {
            bench.visit(case, frames(round), tally)?;
            publish(&tallies, None)?;
        }
    }
    Ok(())
}

/// Searches for the most lights that fit, in each case in turn.
pub fn search(
    bench: &mut Bench,
    cases: &[Case],
    budget_ms: f64,
    results: &mut Results,
    save: impl Fn(&Results) -> Result<()>,
) -> Result<()> {
    cases.iter().try_for_each(|case| {
        let first = results.runs.len();
        let found = budget::search(case, budget_ms, |case| {
            let mut tally = Tally::default();
            bench.visit(case, bench.arguments.frames, &mut tally)?;
            let median = tally.run.frame_ms.median;
            results.runs.push(tally.run);
            save(results).map(|()| median)
        })?;
        results.add_budget(budget_ms, found, first);
        save(results)
    })
}

/// Whether that is all that they differ in.
fn has_fewer_lights(case: &Case, other: &Case) -> bool {
    let mut raised = case.clone();
    raised.scatter.count = other.scatter.count;
    case.scatter.count < other.scatter.count && raised == *other
}

fn to_microseconds(ms: f32) -> f64 {
    (f64::from(ms) * 1e3).round() / 1e3
}
