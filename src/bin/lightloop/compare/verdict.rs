//! Whether one run was faster than another, and whether they did the same work.

use crate::{
    bench::run::{Run, left_out_of},
    output::grouped,
};

/// A change of time and its noise, in percent.
pub struct Change {
    pub percent: f64,
    /// `None` if a run has too few frames to tell.
    pub noise: Option<f64>,
}

impl Change {
    /// Of the median frame time.
    pub fn of_frames(old: &Run, new: &Run) -> Self {
        let has_spread = [old, new].iter().all(|run| run.frame_ms.samples.len() > 1);
        let noise = has_spread.then(|| old.frame_noise().hypot(new.frame_noise()) / old.frame_ms.median * 100.0);
        Self { percent: (new.frame_ms.median / old.frame_ms.median - 1.0) * 100.0, noise }
    }

    /// Of the throughput. It is within its noise if the ranges of the two runs' rounds overlap.
    pub fn of_throughput(old: &Run, new: &Run) -> Self {
        let ([old_low, old_high], [new_low, new_high]) = (old.throughput_range(), new.throughput_range());
        let change = new.throughput_ms - old.throughput_ms;
        let gap = if change > 0.0 { new_low - old_high } else { old_low - new_high };
        Self {
            percent: change / old.throughput_ms * 100.0,
            noise: Some((change.abs() - gap) / old.throughput_ms * 100.0),
        }
    }

    pub fn is_clear(&self) -> bool {
        self.noise.is_some_and(|noise| self.percent.abs() > noise)
    }

    pub fn word(&self) -> &'static str {
        match self.noise {
            None => "too few frames to call",
            Some(_) if !self.is_clear() => "within noise",
            Some(_) if self.percent > 0.0 => "slower",
            Some(_) => "faster",
        }
    }
}

/// How what two runs drew differs, as far as both recorded it.
pub fn differences_in_work(old: &Run, new: &Run) -> Vec<String> {
    let mut found = Vec::new();
    let mut note =
        |what: &str, [old, new]: [String; 2]| found.extend((old != new).then(|| format!("{what}: {old} and {new}")));
    if [old, new].iter().all(|run| !run.shadows.is_empty()) {
        note("left out", [old, new].map(|run| left_out_of([run]).map_or("nothing".into(), |it| format!("\"{it}\""))));
        note("shadows", [old, new].map(|run| run.shadows.clone()));
        note("lights without shadows", [old, new].map(|run| grouped(run.unshadowed_lights)));
        note("pixels", [old, new].map(|run| format!("{}x{}", run.rendered_size[0], run.rendered_size[1])));
    }
    note("lights dropped", [old, new].map(|run| grouped(run.dropped_lights)));
    note("samples a pixel", [old, new].map(|run| run.samples_per_pixel.to_string()));
    if let Some((old, new)) = old.camera.as_ref().zip(new.camera.as_ref()).filter(|(old, new)| !old.is_like(new)) {
        found.push(format!("cameras: {old} and {new}"));
    }
    found
}
