//! Dynamic resolution: steers the render scale by the GPU's time for finished frames.

use crate::settings::DynamicResolution;

/// The scale moves in steps, since each change makes new image objects, though in the same memory.
const STEP: f32 = 1.0 / 32.0;

/// Frames that the decision waits for. Their median ignores one that built a pipeline or a shadow map.
const SAMPLES: usize = 3;

/// The share of the target that a change aims for, so that noise does not undo it.
const HEADROOM: f32 = 0.92;

pub(crate) struct Resolution {
    scale: f32,
    /// The times of the latest frames at that scale.
    times_ms: Vec<f32>,
    target_size: [u32; 2],
}

impl Default for Resolution {
    fn default() -> Self {
        Self { scale: 1.0, times_ms: Vec::new(), target_size: [0; 2] }
    }
}

impl Resolution {
    /// A target of a new size starts at full scale, which gives every image all the memory that it will need.
    pub fn scale_for(&mut self, target_size: [u32; 2], settings: &DynamicResolution) -> f32 {
        if target_size != self.target_size {
            *self = Self { target_size, ..Self::default() };
        }
        self.scale(settings)
    }

    fn scale(&self, settings: &DynamicResolution) -> f32 {
        if settings.enabled { self.scale.max(settings.min_scale) } else { 1.0 }
    }

    /// Takes in a finished frame, which may be from before the last change.
    pub fn observe(&mut self, settings: &DynamicResolution, scale: f32, gpu_ms: f32) {
        self.times_ms.extend((settings.enabled && scale == self.scale(settings) && gpu_ms > 0.0).then_some(gpu_ms));
        if self.times_ms.len() < SAMPLES {
            return;
        }
        self.times_ms.sort_by(f32::total_cmp);
        let median = std::mem::take(&mut self.times_ms)[SAMPLES / 2];
        // Time goes at most as the pixels do, so this never overshoots upward.
        let fitting = (scale * (settings.target_ms * HEADROOM / median).sqrt() / STEP).floor() * STEP;
        if median > settings.target_ms || fitting > scale {
            self.scale = fitting.clamp(settings.min_scale, 1.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_settles_just_under_the_target_and_stays_there() {
        let (settings, mut resolution) =
            (DynamicResolution { enabled: true, target_ms: 16.0, min_scale: 0.3 }, Resolution::default());
        let mut rng = fastrand::Rng::with_seed(1);
        for (full_ms, least, most) in [(40.0, 13.5, 16.0), (400.0, 38.9, 39.1), (20.0, 13.5, 16.0), (5.0, 8.0, 8.0)] {
            let mut scales = Vec::new();
            for frame in 0..90 {
                let scale = resolution.scale(&settings);
                let spike = if frame % 20 == 0 { 100.0 } else { 0.0 };
                resolution.observe(
                    &settings,
                    scale,
                    (3.0 + full_ms * scale * scale) * (0.98 + 0.04 * rng.f32()) + spike,
                );
                scales.push(scale);
            }
            let settled_ms = 3.0 + full_ms * scales[89].powi(2);
            assert!(
                (least..=most).contains(&settled_ms) && scales[45..].iter().all(|it| *it == scales[89]),
                "{scales:?}"
            );
        }
    }
}
