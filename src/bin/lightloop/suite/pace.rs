//! Foresees how long a load will take from those that have run, and so how many frames it gets and whether it fits.

use std::time::Duration;

use super::loads::Load;

/// Seconds to start, make a scene and build its pipelines.
const SETUP: f64 = 3.0;

/// Before any load has run: a frame's time over the reference's, on a software device and on a GPU.
const GUESSES: [f64; 2] = [1.0, 0.05];

pub struct Pace {
    /// Each finished load's frame time over its reference.
    slowness: Vec<f64>,
    guess: f64,
}

/// How a load is to be run.
pub struct Effort {
    /// For `lightloop bench`.
    pub words: String,
    pub expected: Duration,
}

impl Pace {
    pub fn new(is_software: bool) -> Self {
        Self { slowness: Vec::new(), guess: GUESSES[usize::from(!is_software)] }
    }

    pub fn note(&mut self, load: &Load, frame_ms: f64) {
        self.slowness.push(frame_ms / load.reference_ms);
    }

    /// The most thorough run that takes no more than `fair_share`, or else the least that has a spread.
    pub fn effort(&self, load: &Load, fair_share: Duration) -> Effort {
        let latest = &self.slowness[self.slowness.len().saturating_sub(3)..];
        let slowness = if latest.is_empty() { self.guess } else { latest.iter().sum::<f64>() / latest.len() as f64 };
        let frame = slowness * load.reference_ms * 1e-3;
        let effort = |(rounds, frames, warm_up_ms): (u32, u32, u32)| {
            // A round warms up for two frames or more, times some one by one, and then as many in flight for 0.1 s or more.
            let timed = frame * f64::from(frames);
            let round = 2.0 * frame + f64::from(warm_up_ms) * 1e-3 + timed + timed.max(0.1);
            Effort {
                words: format!("--rounds {rounds} --frames {} --warm-up 2 --warm-up-ms {warm_up_ms}", rounds * frames),
                expected: Duration::from_secs_f64(SETUP + f64::from(rounds) * round + frame),
            }
        };
        let mut fitting = [(5, 8, 200), (3, 2, 100)].into_iter().map(effort).filter(|it| it.expected <= fair_share);
        fitting.next().unwrap_or_else(|| effort((2, 1, 0)))
    }
}

#[cfg(test)]
mod tests {
    use super::{super::loads, *};

    #[test]
    fn a_slow_device_gets_fewer_frames_and_a_longer_forecast() {
        let (load, share) = (&loads::all()[0], Duration::from_secs(8));
        let [fast, slow] = [0.5, 5000.0].map(|frame_ms| {
            let mut pace = Pace::new(false);
            pace.note(load, frame_ms);
            pace.effort(load, share)
        });
        assert!(fast.words.starts_with("--rounds 5 --frames 40") && fast.expected < share);
        assert!(slow.words.starts_with("--rounds 2 --frames 2") && slow.expected == Duration::from_secs(48));
    }
}
