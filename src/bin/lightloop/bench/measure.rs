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
    Renderer, ViewStats,
    scene::Scatter,
    settings::{ListMode, RenderPath, Settings, Show, View},
};

use super::{
    Arguments,
    quality::Quality,
    results::{Run, Variant, median},
    tally::{Tally, Timed, total},
};
use crate::{files::encode_png, options::Case, output::grouped, stage::Stage};

/// Extra warm-up frames allowed for the list pool to grow.
const MAX_GROWING_FRAMES: u32 = 12;

/// Frames in flight are timed for at least this long, so that filling and draining the queue count for little.
const LEAST_BURST_MS: f64 = 100.0;

pub struct Bench<'a> {
    /// Each run starts from a copy of this, so none pays for the slots or memory of a larger one.
    pub loaded: Stage,
    pub stage: Stage,
    /// The lights that it has been given, and the moving frames that it has been through.
    pub staged: Option<Scatter>,
    pub number: u32,
    pub renderer: Renderer,
    pub arguments: &'a Arguments,
    pub progress: ProgressBar,
    pub interrupted: Arc<AtomicBool>,
}

impl Bench<'_> {
    /// One round of a case: some frames that are each waited for, and then some with frames in flight.
    pub fn visit(&mut self, case: &Case, frames: u32, tally: &mut Tally) -> Result<()> {
        let is_first = tally.run.rounds.is_empty();
        self.progress.set_message(format!("{} lights", grouped(case.scatter.count)));
        self.progress.set_length(self.progress.length().unwrap_or(0).max(self.progress.position() + u64::from(frames)));
        if self.staged.as_ref() != Some(&case.scatter) {
            (self.stage, self.staged) = (self.loaded.clone(), None);
            self.stage.generate(&case.scatter)?;
            self.stage.use_bake(case)?;
            self.staged = Some(case.scatter.clone());
        }
        self.number = 0;
        self.stage.set_time(self.arguments.options.time)?;
        self.stage.prepare(&mut self.renderer, case)?;
        self.warm_up(case, if is_first { self.arguments.warm_up } else { 1 })?;

        let timed =
            (0..frames).map(|_| self.frame(case).inspect(|_| self.progress.inc(1))).collect::<Result<Vec<_>>>()?;
        let in_flight = frames.max((LEAST_BURST_MS / median(timed.iter().map(|it| it.frame_ms))).min(1000.0) as u32);
        let mut untimed = self.renderer.settings().clone();
        let usual = untimed.clone();
        untimed.debug.time_passes = false;
        self.renderer.set_settings(untimed)?;
        let started = Instant::now();
        (0..in_flight).try_for_each(|_| self.submit(case).map(drop))?;
        self.renderer.finish()?;
        let throughput_ms = ms_since(started) / f64::from(in_flight);
        self.renderer.set_settings(usual)?;
        if is_first {
            self.describe(case, &mut tally.run)?;
        }
        tally.add_round(timed, throughput_ms);
        Ok(())
    }

    /// Until the pipelines are built, the pool has grown, and the device has been busy for long enough to speed up.
    fn warm_up(&mut self, case: &Case, frames: u32) -> Result<()> {
        let (mut pool_entries, mut started) = (0, Instant::now());
        for done in 1.. {
            let stats = self.frame(case)?.stats;
            let before = std::mem::replace(&mut pool_entries, total(&stats, |view| view.pool_entries));
            let is_growing = total(&stats, |view| view.overflowed_lists) > 0 && before != pool_entries;
            let is_unsettled = (is_growing || stats.pipelines_built > 0) && done < frames + MAX_GROWING_FRAMES;
            if is_unsettled || done == 1 {
                started = Instant::now();
            } else if done >= frames {
                break;
            }
        }
        while ms_since(started) < f64::from(self.arguments.warm_up_ms) {
            self.submit(case)?;
        }
        Ok(self.renderer.finish().map(drop)?)
    }

    /// Fills in all that is not a time.
    fn describe(&mut self, case: &Case, run: &mut Run) -> Result<()> {
        let settings = self.stage.settings(case)?;
        let used = as_used(&settings, &self.stage.views())?;
        (run.lights, run.variant) = (self.stage.light_count() as u64, variant(case, &used));
        run.variant.stereo = self.stage.views().iter().any(|view| view.eyes.is_some());
        if self.arguments.quality {
            run.quality = Some(self.quality(case)?);
        }

        let mut counting = settings.clone();
        counting.debug.count_lights = true;
        self.renderer.set_settings(counting)?;
        let counted = self.frame(case)?.stats;
        run.variant.ray_query = counted.views.iter().any(|view| view.uses_ray_query);
        run.lists.lights_in_frustum = total(&counted, |view| view.visible_lights as u32);
        for warning in &counted.warnings {
            self.progress.suspend(|| crate::output::note(format_args!("warning: {warning}")));
        }
        let mean = |pick: fn(&ViewStats) -> Option<f64>| {
            counted.views.iter().filter_map(pick).sum::<f64>() / counted.views.len().max(1) as f64
        };
        run.lights_evaluated_per_pixel = mean(|view| view.lights_evaluated_per_pixel);
        run.lights_reaching_per_pixel = mean(|view| view.lights_reaching_per_pixel);
        if self.arguments.html.is_some() {
            run.pictures = self.pictures(
                case,
                settings,
                if used.path.is_classic() { ListMode::None } else { used.light_lists.mode },
            )?;
        }
        Ok(())
    }

    /// Returns the milliseconds that moving the scene took.
    fn submit(&mut self, case: &Case) -> Result<f64> {
        anyhow::ensure!(!self.interrupted.load(Ordering::Relaxed), "interrupted; the runs that had finished are kept");
        let started = Instant::now();
        if case.moving {
            self.number += 1;
            self.stage.set_time(self.arguments.options.time + self.number as f32 / 60.0)?;
        }
        let edit_ms = ms_since(started);
        self.renderer.render_offscreen(&self.stage.scene, &self.stage.views(), case.size)?;
        Ok(edit_ms)
    }

    /// One whole frame, from moving the lights to the finished target.
    fn frame(&mut self, case: &Case) -> Result<Timed> {
        let started = Instant::now();
        let (edit_ms, stats) = (self.submit(case)?, self.renderer.finish()?);
        Ok(Timed { frame_ms: ms_since(started), edit_ms, stats })
    }

    /// One more frame, against a still with every light shaded and the most rays.
    fn quality(&mut self, case: &Case) -> Result<Quality> {
        let (scene, mut views) = (&self.stage.scene, self.stage.views());
        let found = self.renderer.render_next_radiance(scene, &views, case.size)?;
        let exactly = |view: &mut View| {
            if case.path.is_some_and(RenderPath::is_classic) {
                view.overrides.set("path", "deferred")?;
            }
            view.overrides.set("lighting.sampling", "off")?.set("shadows.rays", "16").map(drop)
        };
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

fn ms_since(start: Instant) -> f64 {
    start.elapsed().as_secs_f64() * 1e3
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
        ray_query: false,
        no_big_tiles: !settings.light_lists.big_tiles,
        no_fine_pruning: !settings.light_lists.fine_pruning,
        in_fragment_shader: settings.lighting.in_fragment_shader,
        sampling: settings.lighting.sampling.name().into(),
        async_compute: settings.async_compute.name().into(),
        spots: case.scatter.spot_share,
        overlap: case.scatter.overlap,
        clumps: case.scatter.clumps,
        shadowed: case.scatter.shadow_share,
        moving: case.moving,
        stereo: false,
    }
}
