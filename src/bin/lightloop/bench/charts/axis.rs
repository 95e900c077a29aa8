//! A logarithmic axis with round numbers on it, however narrow its range.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::{bench::run::span, output::grouped};

/// The multiples of each power of ten that may be marked, from the fewest to the most.
const MARKS: [&[f64]; 4] =
    [&[1.0], &[1.0, 2.0, 5.0], &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0], &[1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0]];

#[derive(Clone)]
pub struct LogAxis(Range<f64>);

impl LogAxis {
    /// With room to spare round some positive values.
    pub fn round(values: impl Iterator<Item = f64>) -> Self {
        let [low, high] = span(values).map(|value| if value > 0.0 { value } else { 1.0 });
        let margin = (high / low).powf(0.04).max(1.25);
        Self(low / margin..high * margin)
    }

    fn marks(&self, multiples: &[f64]) -> Vec<f64> {
        let powers = (self.0.start.log10().floor() as i32..=self.0.end.log10() as i32).map(|it| 10f64.powi(it));
        powers.flat_map(|power| multiples.iter().map(move |it| it * power)).filter(|it| self.0.contains(it)).collect()
    }
}

impl Ranged for LogAxis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + ((value / self.0.start).ln() / (self.0.end / self.0.start).ln() * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let mut fitting = MARKS.iter().map(|it| self.marks(it)).filter(|marks| marks.len() <= hint.max_num_points());
        fitting.next_back().unwrap_or_else(|| self.marks(MARKS[0]))
    }

    fn range(&self) -> Range<f64> {
        self.0.clone()
    }
}

impl ValueFormatter<f64> for LogAxis {
    fn format(value: &f64) -> String {
        if *value >= 100.0 { grouped(value.round() as u64) } else { (*value as f32).to_string() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_range_has_several_round_marks() {
        let labels = |values: [f64; 2]| {
            Vec::from_iter(LogAxis::round(values.into_iter()).key_points(8).iter().map(LogAxis::format))
        };
        assert_eq!(labels([1e3, 1e6]), ["1,000", "10,000", "100,000", "1,000,000"]);
        assert_eq!(labels([0.13, 0.29]), ["0.12", "0.15", "0.2", "0.25", "0.3"]);
    }
}
