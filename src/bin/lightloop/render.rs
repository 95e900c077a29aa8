//! `lightloop render`

use std::{ops::RangeInclusive, path::PathBuf};

use anyhow::{Result, bail};
use lightloop::{
    Device, Picture, Renderer,
    scene::Scene,
    settings::{RenderPath, Show, View},
};

use crate::{
    Usage,
    case::number,
    files::{OutputFile, encode_exr, encode_png},
    film::{Film, frame_range},
    options::Options,
    output::note,
    progress, session,
    shortcomings::frame_warnings,
    stage::Stage,
};

/// The frames a second of the film that a picture with motion is taken from.
const FRAME_RATE: f32 = 30.0;

type Shot<T> = fn(&mut Renderer, &Scene, &[View], [u32; 2]) -> lightloop::Result<Picture<T>>;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .png (exposed and tone mapped) or .exr (linear radiance) to write
    #[arg(short, long, value_name = "OUT.png|OUT.exr")]
    output: PathBuf,
    /// Write these frames of a film, each with its number in place of the #### in the output's name
    #[arg(long, value_name = "FIRST..LAST", conflicts_with = "time", value_parser = frame_range)]
    film: Option<RangeInclusive<u32>>,
    /// The film's frames a second: frame N is at N / fps seconds
    #[arg(long, value_name = "N", default_value_t = FRAME_RATE, requires = "film", value_parser = number(0.001, 10_000.0))]
    fps: f32,
    #[command(flatten)]
    options: Options,
}

/// How pictures of one kind are drawn and stored.
struct Format<T> {
    still: Shot<T>,
    next: Shot<T>,
    encode: fn(&Picture<T>) -> Result<Vec<u8>>,
}

enum Product {
    Picture(OutputFile),
    Film(Film),
}

pub fn run(arguments: &Arguments) -> Result<()> {
    match arguments.output.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("png") => render(
            arguments,
            Format { still: Renderer::render_picture, next: Renderer::render_next, encode: encode_png },
        ),
        Some("exr") => render(
            arguments,
            Format { still: Renderer::render_radiance, next: Renderer::render_next_radiance, encode: encode_exr },
        ),
        _ => bail!(Usage(format!("{} must end in .png or .exr", arguments.output.display()))),
    }
}

fn render<T>(Arguments { output, film, fps, options }: &Arguments, format: Format<T>) -> Result<()> {
    let product = match film {
        Some(frames) => Product::Film(Film::new(frames.clone(), *fps, output, options)?),
        None => Product::Picture(OutputFile::apart_from_inputs(output, options)?),
    };
    let (mut stage, case) = Stage::for_picture(options)?;
    let mut renderer = session::renderer(Device::new(&options.device.options())?, options)?;
    stage.prepare(&mut renderer, &case)?;
    let mut untimed = renderer.settings().clone();
    untimed.debug.time_passes = false;
    renderer.set_settings(untimed)?;
    let uses_paths = |view: &View| renderer.settings().for_view(view).is_ok_and(|it| it.path == RenderPath::PathTraced);
    let is_path_traced = stage.views().iter().any(uses_paths);
    if options.samples.is_some() && !is_path_traced {
        note("warning: --samples does nothing on this path; add --path path-traced");
    }
    match product {
        Product::Picture(file) => {
            let progress = progress::spinner("drawing");
            if is_path_traced {
                progress::follow(&progress, &mut renderer);
            }
            let picture = shoot(&mut renderer, &mut stage, case.size, &format);
            progress.finish_and_clear();
            let bytes = (format.encode)(&picture?)?;
            let warnings = frame_warnings(&renderer.finish()?, renderer.settings());
            warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
            conclude(renderer)?;
            file.write(&bytes)
        }
        Product::Film(film) => {
            film.shoot(&mut renderer, &mut stage, options, &mut |renderer, stage, views, is_kept| {
                // Each frame is then a still, which owes nothing to those before it.
                if is_path_traced && !is_kept {
                    return Ok(Vec::new());
                }
                let picture =
                    if is_path_traced { format.still } else { format.next }(renderer, &stage.scene, views, case.size)?;
                if is_kept { (format.encode)(&picture) } else { Ok(Vec::new()) }
            })?;
            conclude(renderer)
        }
    }
}

/// Prints the last frame's counts, and shuts down.
fn conclude(mut renderer: Renderer) -> Result<()> {
    let stats = renderer.finish()?;
    for view in stats.views {
        if let (Some(evaluated), Some(reaching)) = (view.lights_evaluated_per_pixel, view.lights_reaching_per_pixel) {
            note(format_args!("lights a pixel: {evaluated:.2} evaluated, {reaching:.2} reaching"));
        }
    }
    session::shut_down(renderer)
}

/// A still or, if the settings show motion, the last of the frames that lead up to the stage's time.
fn shoot<T>(
    renderer: &mut Renderer,
    stage: &mut Stage,
    size: [u32; 2],
    Format { still, next, .. }: &Format<T>,
) -> Result<Picture<T>> {
    let (views, time) = (stage.views(), stage.scene.time);
    let mut picture = still(renderer, &stage.scene, &views, size)?;
    let shows_motion = |view: &View| {
        renderer.settings().for_view(view).is_ok_and(|it| it.motion_blur.enabled || it.debug.show == Show::Motion)
    };
    if views.iter().any(shows_motion) {
        let frames = renderer.finish()?.views.iter().map(|view| view.settling_frames).max().unwrap_or(1);
        for early in (0..=frames).rev() {
            stage.set_time(time - early as f32 / FRAME_RATE)?;
            let cut = |view: &View| {
                let mut view = view.clone();
                view.cut = early == frames;
                view
            };
            picture = next(renderer, &stage.scene, &stage.views().iter().map(cut).collect::<Vec<_>>(), size)?;
        }
    }
    Ok(picture)
}
