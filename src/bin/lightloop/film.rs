//! `lightloop render --film`

use std::{
    collections::HashSet,
    ops::RangeInclusive,
    path::{Path, PathBuf},
    sync::atomic::Ordering,
};

use anyhow::{Context, Result, bail, ensure};
use lightloop::{
    Renderer,
    settings::{ExposureMode, View},
};

use crate::{
    Usage, files::OutputFile, interrupt::catch_interrupt, options::Options, output::note, progress,
    shortcomings::frame_warnings, stage::Stage,
};

/// The renderer's jitter and random numbers repeat after this many frames. Every range starts from a cut at a multiple
/// of it, so a frame gets the same ones however the film is split.
const PERIOD: i64 = 32;

/// Frames that find the exposure and the room that lists need, as a still's tries do.
const TRIES: u32 = 3;

/// Exposure adapts by time and not by frames, so it is warmed up at no more than this many a second.
const ADAPTING_FPS: f32 = 30.0;

const LAST_FRAME: u32 = 10_000_000;

/// Draws the next frame, and encodes it if asked to.
pub type Take<'a> = &'a mut dyn FnMut(&mut Renderer, &Stage, &[View], bool) -> Result<Vec<u8>>;

pub struct Film {
    frames: RangeInclusive<u32>,
    fps: f32,
    folder: PathBuf,
    /// The file name before its number, the digits, and the rest.
    name: (String, usize, String),
}

pub fn frame_range(text: &str) -> Result<RangeInclusive<u32>, String> {
    let number = |text: &str| text.trim().parse().ok().filter(|&number| number <= LAST_FRAME);
    let range = text.split_once("..").and_then(|(first, last)| Some(number(first)?..=number(last)?));
    range.filter(|range| !range.is_empty()).ok_or(format!("frames are FIRST..LAST, in order, from 0 to {LAST_FRAME}"))
}

impl Film {
    /// Makes the folder, and fails now if the first frame could not be written.
    pub fn new(frames: RangeInclusive<u32>, fps: f32, pattern: &Path, options: &Options) -> Result<Self> {
        let name = pattern.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        let Some((start, rest)) = name.rfind('#').map(|last| name.split_at(last + 1)) else {
            bail!(Usage(format!("{} needs #### in its name, for each frame's number", pattern.display())));
        };
        let (before, folder) = (start.trim_end_matches('#'), pattern.parent().unwrap_or(pattern).to_owned());
        std::fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let film = Self { frames, fps, folder, name: (before.into(), start.len() - before.len(), rest.into()) };
        film.file((*film.frames.start()).into(), options)?;
        Ok(film)
    }

    fn file(&self, frame: i64, options: &Options) -> Result<OutputFile> {
        let (before, digits, rest) = &self.name;
        OutputFile::apart_from_inputs(&self.folder.join(format!("{before}{frame:0digits$}{rest}")), options)
    }

    pub fn shoot(&self, renderer: &mut Renderer, stage: &mut Stage, options: &Options, take: Take) -> Result<()> {
        let (first, last, interrupted) =
            (i64::from(*self.frames.start()), i64::from(*self.frames.end()), catch_interrupt()?);
        let mut draw = |renderer: &mut Renderer, frame: i64, is_cut: bool| {
            let done = frame.max(first);
            ensure!(!interrupted.load(Ordering::Relaxed), "interrupted; go on with --film {done}..{last}");
            // Before frame 0, time stands still.
            stage.set_time((frame.max(0) as f64 / f64::from(self.fps)) as f32)?;
            let mut views = stage.views();
            views.iter_mut().for_each(|view| view.cut |= is_cut);
            take(renderer, stage, &views, frame >= first && !is_cut).map(|bytes| (bytes, views))
        };
        let views = draw(renderer, first, true)?.1;
        let (settling, adapting) = self.warm_up(renderer, &views)?;
        // With frames far closer than that, all but the last of the warm-up takes a stride, over whole periods.
        let stride = if self.fps > 2.0 * ADAPTING_FPS { (self.fps / ADAPTING_FPS) as i64 } else { 1 };
        let dense = (first - if stride > 1 { settling } else { settling.max(adapting) }).div_euclid(PERIOD) * PERIOD;
        let strides = ((dense - (first - adapting)).max(0) as u64).div_ceil((stride * PERIOD) as u64) as i64 * PERIOD;
        let early: Vec<i64> = (1..=strides).rev().map(|back| dense - back * stride).chain(dense..first).collect();
        let start = early.first().copied().unwrap_or(first);
        (0..TRIES).try_for_each(|_| draw(renderer, start, true).map(drop))?;

        let progress = progress::bar("warming up", early.len() as u64);
        early.iter().skip(1).try_for_each(|&frame| draw(renderer, frame, false).map(|_| progress.inc(1)))?;
        progress.finish_and_clear();
        let (progress, mut said) = (progress::bar("film", (last - first + 1) as u64), HashSet::new());
        for frame in first..=last {
            self.file(frame, options)?.write(&draw(renderer, frame, false)?.0)?;
            let warnings = frame_warnings(&renderer.finish()?, renderer.settings());
            // Only its numbers may differ from one frame to the next.
            for warning in warnings.iter().filter(|it| said.insert(it.replace(char::is_numeric, ""))) {
                progress.suspend(|| note(format_args!("warning: frame {frame}: {warning}")));
            }
            progress.inc(1);
        }
        progress.finish_and_clear();
        Ok(())
    }

    /// The frames after which it no longer shows where history began, and where exposure did.
    fn warm_up(&self, renderer: &mut Renderer, views: &[View]) -> Result<(i64, i64)> {
        // A scene that has a BVH may trace in the next frame, even if it did not in this one.
        let stats = renderer.finish()?;
        let settling = |it: &lightloop::ViewStats| if it.bvh_bytes > 0 { PERIOD } else { it.settling_frames.into() };
        let (settled, mut frames) = (2 * stats.views.iter().map(settling).max().unwrap_or(1) - 1, 0);
        for view in views {
            let exposure = renderer.settings().for_view(view)?.exposure;
            let seconds = if exposure.mode == ExposureMode::Auto { 5.0 * exposure.adaptation } else { 0.0 };
            // There is nothing to adapt to before frame 0.
            frames = frames.max(((seconds * self.fps).ceil() as i64).min((*self.frames.start()).into()));
        }
        Ok((settled, frames))
    }
}
