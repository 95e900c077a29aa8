//! Gathers a case's frames, and sums them up.

use indexmap::IndexSet;
use lightloop::{
    CpuTimes, FrameStats, ViewStats,
    graph::{PassTime, QueueKind},
};

use super::{
    rounds::Round,
    run::{Lists, QueueTimes, Run},
    times::{Times, median},
};

/// A frame that was waited for.
pub struct Timed {
    pub frame_ms: f64,
    /// The part of that spent in moving the scene.
    pub edit_ms: f64,
    pub stats: FrameStats,
}

#[derive(Default)]
pub struct Tally {
    frames: Vec<Timed>,
    /// Its times are of all the rounds so far.
    pub run: Run,
}

impl Tally {
    pub fn add_round(&mut self, frames: Vec<Timed>, throughput_ms: f64) {
        let middle = |frames: &[Timed], pick: fn(&Timed) -> f64| median(frames.iter().map(pick));
        self.run.rounds.push(Round {
            throughput_ms,
            frame_ms: middle(&frames, |it| it.frame_ms),
            gpu_ms: middle(&frames, |it| it.stats.gpu_ms()),
            cpu_ms: middle(&frames, |it| it.stats.cpu.total_ms()),
        });
        self.frames.extend(frames);
        let run = &mut self.run;
        run.frame_ms = Times::of(self.frames.iter().map(|it| it.frame_ms).collect());
        summarize(run, &self.frames.iter().map(|it| &it.stats).collect::<Vec<_>>());
        run.throughput_ms = median(run.rounds.iter().map(|round| round.throughput_ms));
        (run.gpu_ms, run.edit_ms) =
            (middle(&self.frames, |it| it.stats.gpu_ms()), middle(&self.frames, |it| it.edit_ms));
        run.bound_by = if run.cpu_ms + run.edit_ms > run.gpu_ms { "CPU" } else { "GPU" }.into();
    }
}

/// Each figure is its own median over the frames. Counts come from the frame nearest the median time.
fn summarize(run: &mut Run, frames: &[&FrameStats]) {
    let frame_ms = std::mem::take(&mut run.frame_ms);
    let middle = |pick: &dyn Fn(&FrameStats) -> f64| median(frames.iter().copied().map(pick));
    let busy = |frame: &FrameStats, keep: &dyn Fn(&PassTime) -> bool| -> f64 {
        frame.passes.iter().filter(|pass| keep(pass)).fold(0.0, |sum, pass| sum + pass.duration_ms)
    };
    let distance = |at: &usize| (frame_ms.samples[*at] - frame_ms.median).abs();
    let typical = frames[(0..frames.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)];
    let mut cpu_stages_ms = CpuTimes::default();
    cpu_stages_ms.upload_ms = middle(&|frame| frame.cpu.upload_ms);
    cpu_stages_ms.cull_ms = middle(&|frame| frame.cpu.cull_ms);
    cpu_stages_ms.declare_ms = middle(&|frame| frame.cpu.declare_ms);
    cpu_stages_ms.record_ms = middle(&|frame| frame.cpu.record_ms);
    let names = typical.passes.iter().map(|pass| &pass.name);
    *run = Run {
        cpu_ms: middle(&|frame| frame.cpu.total_ms()),
        cpu_stages_ms,
        passes_ms: names.map(|name| (name.clone(), middle(&|frame| busy(frame, &|pass| pass.name == *name)))).collect(),
        queues_ms: QueueTimes {
            graphics: middle(&|frame| busy(frame, &|pass| pass.queue == QueueKind::Graphics)),
            compute: middle(&|frame| busy(frame, &|pass| pass.queue == QueueKind::Compute)),
            overlap: middle(&|frame| overlap(&frame.passes)),
            calibrated: typical.gpu_delay_ms.is_some(),
        },
        lists: Lists {
            lights_in_frustum: run.lists.lights_in_frustum,
            lights_binned: total(typical, |view| view.listed_lights),
            entries: total(typical, |view| view.list_entries),
            longest: typical.views.iter().map(|view| view.longest_list.into()).max().unwrap_or(0),
            overflowed: total(typical, |view| view.overflowed_lists),
            bytes: typical.views.iter().map(|view| view.list_bytes).sum(),
        },
        samples_per_pixel: typical
            .views
            .iter()
            .map(|view| view.samples_per_pixel.max(view.path_samples.min(1)))
            .max()
            .unwrap_or(0),
        draw_calls: typical.draw_calls,
        gpu_memory_bytes: typical.gpu_memory_bytes,
        typical_frame: typical.clone(),
        frame_ms,
        rendered_size: typical.views.first().map_or([0; 2], |view| view.size),
        left_out: IndexSet::<&String>::from_iter(frames.iter().flat_map(|it| &it.views).flat_map(|it| &it.left_out))
            .into_iter()
            .cloned()
            .collect(),
        shadowed_lights: total(typical, |view| view.shadowed_lights as u32),
        unshadowed_lights: total(typical, |view| view.unshadowed_lights as u32),
        dropped_lights: typical.views.iter().map(|view| view.dropped_lights).sum(),
        ..std::mem::take(run)
    };
}

pub fn total(frame: &FrameStats, pick: impl Fn(&ViewStats) -> u32) -> u64 {
    frame.views.iter().map(|view| u64::from(pick(view))).sum()
}

/// The time during which a pass was running on each queue.
fn overlap(passes: &[PassTime]) -> f64 {
    let on = |queue| {
        passes
            .iter()
            .filter(move |pass| pass.queue == queue)
            .map(|pass| (pass.start_ms, pass.start_ms + pass.duration_ms))
    };
    let shared = |a: (f64, f64)| on(QueueKind::Compute).map(move |b| (a.1.min(b.1) - a.0.max(b.0)).max(0.0));
    on(QueueKind::Graphics).flat_map(shared).fold(0.0, |sum, time| sum + time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlap_counts_only_time_that_both_queues_were_busy() {
        let pass = |queue: &str, start: f64, duration: f64| {
            let json = serde_json::json!({"name": "", "queue": queue, "start_ms": start, "duration_ms": duration});
            serde_json::from_value(json).unwrap()
        };
        let passes = [
            pass("graphics", 0.0, 2.0),
            pass("compute", 1.5, 3.0),
            pass("graphics", 3.0, 1.0),
            pass("graphics", 5.0, 4.0),
        ];
        assert_eq!(overlap(&passes), 1.5);
    }
}
