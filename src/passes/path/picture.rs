//! A view's picture: the means of its pixels' samples, which later frames add to until something changes.

use ash::vk::{Format, ImageUsageFlags};

use super::{Start, Wavefront, denoise::denoised, shortcuts::shortcuts};
use crate::{
    Result,
    gpu::{
        Image, ImageDesc,
        shared::{self, PathWave},
    },
    graph::{Groups, ImageId, Program, Tracked},
    passes::Frame,
    settings::{Denoising, Settings, Strategy, View},
};

/// As `path/gather.comp` has them.
const MEANS: [&str; 4] = ["mean_light", "mean_seen", "mean_albedo", "mean_normal"];

/// The waves in one frame of a still. Progress is known between frames.
const WAVES_A_FRAME: u32 = 8;

/// A float counts no further.
const MOST_SAMPLES: u32 = 1 << 23;

struct Accumulation {
    subject: Subject,
    means: Vec<Tracked<Image>>,
    samples: u32,
}

/// All that a picture's light depends on.
#[derive(PartialEq)]
struct Subject {
    view: View,
    settings: Settings,
    size: [u32; 2],
    scene: [u64; 4],
}

/// Adds samples to the view's picture, and lays that over the frame's colour.
pub fn trace(frame: &mut Frame) {
    if let Err(error) = frame.group("path tracer", declare) {
        frame.graph.fail(error);
    }
}

fn declare(frame: &mut Frame) -> Result<()> {
    let ([width, height], options) = (frame.size(), frame.settings.path_tracing.clone());
    let in_band = frame.graph.policy.band_bytes / Wavefront::SLOT_BYTES;
    let most_slots = in_band.clamp(64, Wavefront::most_slots(frame.graph).into()) as u32;
    let (pixels, mut kept) = (width * height, resume(frame)?);
    let per_frame = (WAVES_A_FRAME * most_slots / pixels).max(1);
    let end = match frame.past.converges {
        false => kept.samples + 1,
        // An overlay has no history. A still's first frame may be drawn again, while it finds its exposure.
        true if frame.past.place.is_none() => options.samples,
        true if kept.samples == 0 => 1,
        true => (kept.samples + per_frame).min(options.samples),
    };
    let means: Vec<ImageId> =
        MEANS.iter().zip(&kept.means).map(|(name, it)| frame.graph.import_image(name, it)).collect();
    let with_means =
        |program: Program| MEANS.into_iter().zip(&means).fold(program, |it, (name, &image)| it.bind(name, image));

    let lanes = if frame.past.converges { (most_slots / pixels).clamp(1, options.samples) } else { 1 };
    let points = pixels.div_ceil(pixels.div_ceil(most_slots));
    let sums = frame.graph.buffer::<[[f32; 4]; 4]>("path sums", (points * lanes) as usize);
    let Some(wavefront) = Wavefront::new(frame, Start::Camera, points * lanes, &[("path_sums", sums)]) else {
        return Ok(());
    };
    let whole = wave_of(frame, wavefront.wave);
    for first_sample in (kept.samples..end).step_by(lanes as usize) {
        for first_point in (0..pixels).step_by(points as usize) {
            let points = points.min(pixels - first_point);
            let wave =
                PathWave { first_point, points, first_sample, paths: points * lanes.min(end - first_sample), ..whole };
            frame.graph.fill("start paths", sums, 0);
            wavefront.trace(frame.graph, wave);
            let gather = with_means(wavefront.program("path/gather.comp", &wave));
            frame.graph.dispatch("gather paths", gather, Groups::for_items(points as usize, 64));
        }
    }
    wavefront.report(frame);

    let is_denoised =
        options.denoise == Denoising::On || (options.denoise == Denoising::Auto && frame.exposing.white.is_some());
    let is_looked_at = !frame.past.converges || end == 1 || end == options.samples;
    let program = with_means(frame.program(&["path/show.comp"]));
    let filtered = (is_denoised && is_looked_at).then(|| denoised(frame, &program, end));
    let program = program.bind("filtered", filtered).bind("color", frame.color);
    frame.for_each_pixel("show paths", program.constant("IS_FILTERED", filtered.is_some()));

    (frame.reports.path_samples, kept.samples) = (end, end);
    if frame.past.converges {
        frame.reports.settling_frames =
            frame.reports.settling_frames.max(1 + (options.samples - 1).div_ceil(per_frame));
    }
    shortcuts(frame);
    if let Some(place) = frame.past.place {
        frame.cache.keep_at(place).0 = Some(kept);
    }
    Ok(())
}

/// What the last frame left, with no samples unless they are of the same subject.
fn resume(frame: &mut Frame) -> Result<Accumulation> {
    let (view, settings) = (View { cut: false, inspect: None, ..frame.view.clone() }, frame.settings.clone());
    let subject = Subject { view, settings, size: frame.size(), scene: frame.scene().state() };
    // Only the GPU knows where a host's lights are.
    let may_change = frame.host_light_count() > frame.scene().particle_light_count() && !frame.past.is_still;
    let last = frame.past.place.and_then(|place| frame.cache.keep_at::<Accumulation>(place).0.take());
    let follows_on = |it: &&Accumulation| frame.past.before.is_some() && !may_change && it.subject == subject;
    let samples = last.as_ref().filter(follows_on).map_or(0, |it| it.samples % MOST_SAMPLES);
    let (mut old, desc) =
        (last.into_iter().flat_map(|it| it.means), ImageDesc::new(frame.size(), Format::R32G32B32A32_SFLOAT));
    let make = |name| frame.graph.reuse_or_make(old.next(), name, desc, ImageUsageFlags::STORAGE);
    Ok(Accumulation { subject, means: MEANS.into_iter().map(make).collect::<Result<_>>()?, samples })
}

fn wave_of(frame: &Frame, wave: PathWave) -> PathWave {
    let (options, lens) = (&frame.settings.path_tracing, &frame.settings.depth_of_field);
    PathWave {
        bounces: options.bounces,
        strategy: match options.strategy {
            Strategy::Mis => shared::BY_BOTH,
            Strategy::Lights => shared::BY_SOURCES,
            Strategy::Bsdf => shared::BY_BSDF,
        },
        brightest: if options.clamp > 0.0 { options.clamp * frame.memory.pre_exposure } else { f32::MAX },
        aperture: if lens.enabled { frame.aperture() } else { 0.0 },
        focus: lens.focus_distance,
        ..wave
    }
}
