//! Times one case.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use anyhow::Result;
use indicatif::ProgressBar;
use lightloop::{
    CpuTimes, FrameStats, Renderer, ViewStats,
    graph::{PassTime, QueueKind},
    settings::{ListMode, Settings, Show, View},
};

use super::{
    Arguments,
    quality::Quality,
    results::{Lists, QueueTimes, Run, Times, Variant, median},
};
use crate::{files::encode_png, options::Case, output::grouped, stage::Stage};

/// Extra warm-up frames allowed for the list pool to grow.
const MAX_GROWING_FRAMES: u32 = 12;

pub struct Bench<'a> {
    /// Each run starts from a copy of this, so none pays for the slots or memory of a larger one.
    pub loaded: Stage,
    pub stage: Stage,
    pub renderer: Renderer,
    pub arguments: &'a Arguments,
    pub progress: ProgressBar,
    pub interrupted: Arc<AtomicBool>,
}

impl Bench<'_> {
    pub fn measure(&mut self, case: &Case) -> Result<Run> {
        let (settings, frames) = (self.stage.settings(case)?, self.arguments.frames);
        self.progress.set_message(format!("{} lights", grouped(case.scatter.count)));
        self.progress.set_length(self.progress.length().unwrap_or(0).max(self.progress.position() + u64::from(frames)));
        self.stage = self.loaded.clone();
        self.stage.generate(&case.scatter)?;
        self.stage.set_time(self.arguments.options.time)?;
        self.stage.prepare(&mut self.renderer, case)?;

        (1..self.arguments.warm_up).try_for_each(|_| self.frame(case, 0).map(drop))?;
        let mut pool_entries = 0;
        for _ in 0..MAX_GROWING_FRAMES {
            let stats = self.frame(case, 0)?.1;
            let before = std::mem::replace(&mut pool_entries, total(&stats, |view| view.pool_entries));
            if total(&stats, |view| view.overflowed_lists) == 0 || before == pool_entries {
                break;
            }
        }
        let timed = (1..=frames).map(|number| self.frame(case, number).inspect(|_| self.progress.inc(1)));
        let (times, stats): (Vec<f64>, Vec<FrameStats>) = timed.collect::<Result<_>>()?;
        let mut run = summarize(Times::of(times), &stats);
        let used = as_used(&settings, &self.stage.views())?;
        (run.lights, run.variant) = (self.stage.scene.light_count() as u64, variant(case, &used));

        if self.arguments.quality {
            run.quality = Some(self.quality(case)?);
        }

        let mut counting = settings.clone();
        counting.debug.count_lights = true;
        self.renderer.set_settings(counting)?;
        let counted = self.frame(case, frames)?.1;
        for warning in &counted.warnings {
            self.progress.suspend(|| crate::output::note(format_args!("warning: {warning}")));
        }
        let mean = |pick: fn(&ViewStats) -> Option<f64>| {
            counted.views.iter().filter_map(pick).sum::<f64>() / counted.views.len().max(1) as f64
        };
        run.lights_evaluated_per_pixel = mean(|view| view.lights_evaluated_per_pixel);
        run.lights_reaching_per_pixel = mean(|view| view.lights_reaching_per_pixel);
        if self.arguments.html.is_some() {
            run.pictures = self.pictures(case, settings, used.light_lists.mode)?;
        }
        Ok(run)
    }

    /// One whole frame, from moving the lights to the finished target, in milliseconds.
    fn frame(&mut self, case: &Case, number: u32) -> Result<(f64, FrameStats)> {
        anyhow::ensure!(!self.interrupted.load(Ordering::Relaxed), "interrupted; the runs that had finished are kept");
        let started = Instant::now();
        if case.moving {
            self.stage.set_time(self.arguments.options.time + number as f32 / 60.0)?;
        }
        self.renderer.render_offscreen(&self.stage.scene, &self.stage.views(), case.size)?;
        let stats = self.renderer.finish()?;
        Ok((started.elapsed().as_secs_f64() * 1e3, stats))
    }

    /// One more frame, against a still with every light shaded and the most rays.
    fn quality(&mut self, case: &Case) -> Result<Quality> {
        let (scene, mut views) = (&self.stage.scene, self.stage.views());
        let found = self.renderer.render_next_radiance(scene, &views, case.size)?;
        let exactly =
            |view: &mut View| view.overrides.set("lighting.sampling", "off")?.set("shadows.rays", "16").map(drop);
        for view in &mut views {
            exactly(view)?;
            view.overlays.iter_mut().try_for_each(exactly)?;
        }
        let exact = self.renderer.render_radiance(scene, &views, case.size)?;
        Ok(Quality::of(&found, &exact))
    }

    fn pictures(&mut self, case: &Case, mut settings: Settings, lists: ListMode) -> Result<Vec<Vec<u8>>> {
        const REPORT_WIDTH: u32 = 1280;
        let heat_map = match lists {
            ListMode::None => None,
            ListMode::Cluster => Some(Show::LightsPerCluster),
            _ => Some(Show::LightsPerTile),
        };
        let picture = |show| {
            settings.debug.show = show;
            self.renderer.set_settings(settings.clone())?;
            // Lists are built at full size, whatever size the report shows.
            let mut picture = self.renderer.render_picture(&self.stage.scene, &self.stage.views(), case.size)?;
            let (step, width) = (case.size[0].div_ceil(REPORT_WIDTH) as usize, case.size[0] as usize);
            picture.pixels =
                picture.pixels.chunks(width).step_by(step).flat_map(|row| row.iter().step_by(step)).copied().collect();
            picture.size = case.size.map(|side| side.div_ceil(step as u32));
            encode_png(&picture)
        };
        [Show::Final].into_iter().chain(heat_map).map(picture).collect()
    }
}

/// The settings with the path, lists and sampling that every view uses, since a camera or debug view can overrule the options.
fn as_used(settings: &Settings, views: &[View]) -> Result<Settings> {
    let own = views.iter().map(|view| settings.for_view(view)).collect::<Result<Vec<_>, _>>()?;
    let mut used = settings.clone();
    if own.iter().all(|it| it.path == own[0].path) {
        used.path = own[0].path;
    }
    if own.iter().all(|it| it.light_lists.mode == own[0].light_lists.mode) {
        used.light_lists.mode = own[0].light_lists.mode;
    }
    if own.iter().all(|it| it.lighting.sampling == own[0].lighting.sampling) {
        used.lighting.sampling = own[0].lighting.sampling;
    }
    Ok(used)
}

fn variant(case: &Case, settings: &Settings) -> Variant {
    Variant {
        size: case.size,
        path: settings.path.name().into(),
        light_lists: settings.light_lists.mode.name().into(),
        sampling: settings.lighting.sampling.name().into(),
        async_compute: settings.async_compute.name().into(),
        spots: case.scatter.spot_share,
        overlap: case.scatter.overlap,
        clumps: case.scatter.clumps,
        shadowed: case.scatter.shadow_share,
        moving: case.moving,
    }
}

/// Each figure is its own median over the frames. Counts come from the frame nearest the median time.
fn summarize(frame_ms: Times, frames: &[FrameStats]) -> Run {
    let middle = |pick: &dyn Fn(&FrameStats) -> f64| median(frames.iter().map(pick));
    let busy = |frame: &FrameStats, keep: &dyn Fn(&PassTime) -> bool| -> f64 {
        frame.passes.iter().filter(|pass| keep(pass)).fold(0.0, |sum, pass| sum + pass.duration_ms)
    };
    let distance = |at: &usize| (frame_ms.samples[*at] - frame_ms.median).abs();
    let typical = &frames[(0..frames.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)];
    let mut cpu_stages_ms = CpuTimes::default();
    cpu_stages_ms.upload_ms = middle(&|frame| frame.cpu.upload_ms);
    cpu_stages_ms.cull_ms = middle(&|frame| frame.cpu.cull_ms);
    cpu_stages_ms.declare_ms = middle(&|frame| frame.cpu.declare_ms);
    cpu_stages_ms.record_ms = middle(&|frame| frame.cpu.record_ms);
    let names = typical.passes.iter().map(|pass| &pass.name);
    Run {
        cpu_ms: middle(&|frame| frame.cpu.total_ms()),
        cpu_stages_ms,
        passes_ms: names.map(|name| (name.clone(), middle(&|frame| busy(frame, &|pass| pass.name == *name)))).collect(),
        queues_ms: QueueTimes {
            graphics: middle(&|frame| busy(frame, &|pass| pass.queue == QueueKind::Graphics)),
            compute: middle(&|frame| busy(frame, &|pass| pass.queue == QueueKind::Compute)),
            overlap: middle(&|frame| overlap(&frame.passes)),
        },
        lists: Lists {
            lights_in_frustum: total(typical, |view| view.visible_lights as u32),
            lights_binned: total(typical, |view| view.listed_lights),
            entries: total(typical, |view| view.list_entries),
            longest: typical.views.iter().map(|view| view.longest_list.into()).max().unwrap_or(0),
            overflowed: total(typical, |view| view.overflowed_lists),
            bytes: typical.views.iter().map(|view| view.list_bytes).sum(),
        },
        samples_per_pixel: typical.views.iter().map(|view| view.samples_per_pixel).max().unwrap_or(0),
        draw_calls: typical.draw_calls,
        gpu_memory_bytes: typical.gpu_memory_bytes,
        typical_frame: typical.clone(),
        frame_ms,
        ..Run::default()
    }
}

fn total(frame: &FrameStats, pick: impl Fn(&ViewStats) -> u32) -> u64 {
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
