//! Times one case.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use anyhow::{Context, Result};
use image::{RgbaImage, imageops};
use indicatif::ProgressBar;
use lightloop::{
    FrameStats, Renderer, ViewStats,
    scene::Scatter,
    settings::{ListMode, Settings, Show, View},
};

use super::{
    Arguments,
    quality::{Quality, Truth},
    results::{as_json, setting_in},
    run::{Run, Variant, Viewpoint},
    tally::{Tally, Timed, total},
    times::median,
};
use crate::{
    case::Case,
    files::encode_png,
    output::{grouped, note},
    shortcomings::frame_warnings,
    stage::Stage,
};

/// Extra warm-up frames allowed for the list pool to grow.
const MAX_GROWING_FRAMES: u32 = 12;

/// Frames in flight are timed for at least this long, so that filling and draining the queue count for little.
const LEAST_BURST_MS: f64 = 100.0;

/// Every light is shaded and has a traced shadow, on the finest geometry.
const TRUE_PICTURE: [(&str, &str); 4] =
    [("lighting.sampling", "off"), ("shadows.method", "traced"), ("shadows.rays", "16"), ("levels.bias", "1000")];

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
        self.progress.set_message(format!("timing {} lights", grouped(case.scatter.count)));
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
        // Frames that are timed pass by pass run their passes in turn, so that each has its own time.
        let (mut timed, mut untimed) = (self.renderer.settings().clone(), self.renderer.settings().clone());
        (timed.tuning.overlap_passes, untimed.debug.time_passes) = (false, false);
        self.renderer.set_settings(timed)?;
        self.warm_up(case, if is_first { self.arguments.warm_up } else { 1 })?;

        let timed =
            (0..frames).map(|_| self.frame(case).inspect(|_| self.progress.inc(1))).collect::<Result<Vec<_>>>()?;
        let in_flight = frames.max((LEAST_BURST_MS / median(timed.iter().map(|it| it.frame_ms))).min(1000.0) as u32);
        self.renderer.set_settings(untimed)?;
        let started = Instant::now();
        (0..in_flight).try_for_each(|_| self.submit(case).map(drop))?;
        let last = self.renderer.finish()?;
        let throughput_ms = ms_since(started) / f64::from(in_flight);
        (tally.run.barriers, tally.run.submissions) = (last.barriers, last.submissions);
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
        let (views, as_json) = (self.stage.views(), as_json(&settings, self.renderer.device())?);
        (run.lights, run.variant) = (self.stage.light_count() as u64, variant(case, &used));
        let swept = case.settings.keys().filter(|key| !Variant::OWN_SETTINGS.contains(&key.as_str()));
        run.variant.swept = swept.filter_map(|key| Some((key.clone(), setting_in(&as_json, key)?.clone()))).collect();
        run.variant.stereo = views.iter().any(|view| view.eyes.is_some());
        run.camera = views.iter().find(|view| view.texture.is_none()).map(|view| Viewpoint::of(&view.camera));
        run.shadows = if used.shadows.enabled { used.shadows.method.name() } else { "off" }.into();

        // These frames follow on from the timed ones, so that they show what was timed and not a converged still.
        let mut counting = settings.clone();
        counting.debug.count_lights = true;
        self.renderer.set_settings(counting)?;
        let has_pictures = self.arguments.html.is_some() || self.arguments.picture.is_some();
        run.pictures.extend(has_pictures.then(|| self.picture(case)).transpose()?);
        let counted = if has_pictures { self.renderer.finish()? } else { self.frame(case)?.stats };
        add_counts(run, &counted);
        run.warnings = frame_warnings(&counted, &used);
        run.warnings.iter().for_each(|warning| self.progress.suspend(|| note(format_args!("warning: {warning}"))));
        self.renderer.set_settings(settings.clone())?;
        if let Some(truth) = self.arguments.quality {
            run.quality = Some(self.quality(case, &settings, truth)?);
        }
        if self.arguments.html.is_some() && !used.path.is_classic() && used.light_lists.mode != ListMode::None {
            let (mut settings, is_fptl) = (settings, used.light_lists.mode == ListMode::Fptl);
            settings.debug.show = if is_fptl { Show::LightsPerTile } else { Show::LightsPerCluster };
            self.renderer.set_settings(settings)?;
            run.pictures.push(self.picture(case)?);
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

    /// One more frame, against a still that takes no short cut.
    fn quality(&mut self, case: &Case, settings: &Settings, truth: Truth) -> Result<Quality> {
        let (scene, mut views) = (&self.stage.scene, self.stage.views());
        let found = self.renderer.render_next_radiance(scene, &views, case.size)?;
        let truly = |view: &mut View| {
            let own = settings.for_view(view)?;
            if truth == Truth::PathTraced {
                view.overrides.set("path", "path-traced")?.set("path_tracing.denoise", "off")?;
            } else if own.path.is_classic() {
                view.overrides.set("path", "deferred")?;
            }
            view.overrides.set("render_scale", own.render_scale.max(1.0))?;
            TRUE_PICTURE.into_iter().try_for_each(|(key, value)| view.overrides.set(key, value).map(drop))
        };
        for view in &mut views {
            truly(view)?;
            view.overlays.iter_mut().try_for_each(truly)?;
        }
        let exact = self.renderer.render_radiance(scene, &views, case.size);
        Ok(Quality::of(&found, &exact.context("--quality cannot draw the true picture")?, truth))
    }

    /// The next frame, as a PNG of a size for a report. It is drawn at full size, since lists depend on that.
    fn picture(&mut self, case: &Case) -> Result<Vec<u8>> {
        const REPORT_WIDTH: u32 = 1280;
        let mut picture = self.renderer.render_next(&self.stage.scene, &self.stage.views(), case.size)?;
        let [width, height] = case.size.map(|side| side.div_ceil(case.size[0].div_ceil(REPORT_WIDTH)));
        let whole = RgbaImage::from_raw(case.size[0], case.size[1], picture.pixels.concat());
        let shrunk = imageops::thumbnail(&whole.context("the picture is the wrong size")?, width, height);
        (picture.size, picture.pixels) = ([width, height], shrunk.pixels().map(|pixel| pixel.0).collect());
        encode_png(&picture)
    }
}

/// Takes in a frame that had `debug.count_lights`.
fn add_counts(run: &mut Run, counted: &FrameStats) {
    let views = || counted.views.iter();
    let mean =
        |pick: fn(&ViewStats) -> Option<f64>| views().filter_map(pick).sum::<f64>() / views().len().max(1) as f64;
    run.variant.ray_query = views().any(|view| view.uses_ray_query);
    run.variant.primary_rays = views().any(|view| view.uses_primary_rays);
    run.lists.lights_in_frustum = total(counted, |view| view.visible_lights as u32);
    run.lights_evaluated_per_pixel = mean(|view| view.lights_evaluated_per_pixel);
    run.lights_reaching_per_pixel = mean(|view| view.lights_reaching_per_pixel);
    run.triangles_in_frustum = views().filter_map(|view| view.visible_triangles).sum();
    run.unoccluded_share = total(counted, |view| view.unoccluded_instances.unwrap_or(view.visible_instances) as u32)
        as f64
        / total(counted, |view| view.visible_instances as u32).max(1) as f64;
    run.covered_pixels = views().filter_map(|view| view.covered_pixels).sum();
    run.shadow_rays = total(counted, |view| view.shadow_rays.unwrap_or(0));
}

fn ms_since(start: Instant) -> f64 {
    start.elapsed().as_secs_f64() * 1e3
}

/// The settings with the path, lists, sampling and shadows that every view uses, since a camera or debug view can overrule the options.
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
    if own.iter().all(|it| it.shadows == own[0].shadows) {
        used.shadows = own[0].shadows.clone();
    }
    Ok(used)
}

fn variant(case: &Case, settings: &Settings) -> Variant {
    Variant {
        size: case.size,
        path: settings.path.name().into(),
        light_lists: settings.light_lists.mode.name().into(),
        ray_query: false,
        primary_rays: false,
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
        swept: Default::default(),
    }
}
