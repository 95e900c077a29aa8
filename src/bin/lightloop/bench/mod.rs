//! `lightloop bench`

mod budget;
pub mod charts;
mod csv_file;
mod html;
mod measure;
mod quality;
pub mod results;
mod rounds;
pub mod run;
mod sweep;
mod tally;
mod text;
pub mod times;
mod trace;
mod verdict;

use std::path::PathBuf;

use anyhow::{Result, bail};
use lightloop::{Device, import::load_color_tables};

use self::{measure::Bench, results::Results};
use crate::{
    Usage,
    case::{Axis, number},
    files::OutputFile,
    interrupt::catch_interrupt,
    options::Options,
    output::say_apart_from,
    session,
    stage::Stage,
};

#[derive(clap::Args)]
#[command(after_help = "Options such as --lights, --size, --path, --light-lists, --pruning, --sampling, --spots, \
    --overlap, --clumps, --shadowed and --motion take lists, as in --lights 1000,10000. They are short forms of --sweep. \
    Every combination is run.")]
pub struct Arguments {
    /// Run with each of some values of any setting, as in shadows.rays=1,2,4; may be repeated
    #[arg(long, value_name = "KEY=A,B", value_parser = Axis::parse)]
    sweep: Vec<Axis>,
    /// Timed frames in each run, shared among its rounds
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    frames: u32,
    /// Untimed frames first; more are added while the list pool is still growing
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    warm_up: u32,
    /// Milliseconds for which the device is kept busy before each round, so that its clocks are up
    #[arg(long, value_name = "MS", default_value_t = 200.0, value_parser = number(0.0, 1e6))]
    warm_up_ms: f32,
    /// Times that a sweep goes through its runs, so that drift falls on all alike and ratios have intervals
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..=1000))]
    rounds: u32,
    /// Skip a method's higher counts once its frames take this long [default: 2000 for the classic methods, or no limit]
    #[arg(long, value_name = "MS", value_parser = number(0.001, 1e9))]
    time_limit_ms: Option<f32>,
    /// Whether animations play and generated lights move, and so are uploaded, every frame [default: still]
    #[arg(long, value_delimiter = ',', value_parser = ["still", "moving"])]
    motion: Vec<String>,
    /// Find the most lights whose median frame fits this many milliseconds; with --lights, estimate that from the sweep [default for estimates: 16.7]
    #[arg(long, value_name = "MS", value_parser = number(0.001, 1e6))]
    budget_ms: Option<f32>,
    /// Also measure each run's last frame against the true picture, which takes as long as shading every light does. With =path-traced that has bounced light too, from --samples paths a pixel
    #[arg(long, value_name = "TRUTH", num_args = 0..=1, require_equals = true, default_missing_value = "direct")]
    quality: Option<quality::Truth>,
    /// Write the results as versioned JSON, for `lightloop compare`
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write a row for each run as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write a self-contained report with charts and heat maps
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the chart of every method's time against the light count
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write each run's median frame as a Chrome trace, for Perfetto or chrome://tracing
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Write the first run's frame, for the suite's report
    #[arg(long, value_name = "FILE.png", hide = true)]
    picture: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
}

type Format = fn(&Results) -> Result<Vec<u8>>;

impl Arguments {
    fn outputs(&self) -> Result<Vec<(OutputFile, Format)>> {
        let formats: [(_, Format); 6] = [
            (&self.json, Results::to_json),
            (&self.csv, csv_file::write),
            (&self.html, html::write),
            (&self.svg, |results| Ok(charts::methods(results)?.into_bytes())),
            (&self.trace, trace::write),
            (&self.picture, |results| {
                Ok(results.runs.iter().flat_map(|run| &run.pictures).next().cloned().unwrap_or_default())
            }),
        ];
        let mut outputs = Vec::new();
        for (path, format) in formats {
            let Some(path) = path else { continue };
            // As in `bench --html model.glb`, where the report's own name was forgotten.
            if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("gltf") || it.eq_ignore_ascii_case("glb")) {
                bail!(Usage(format!("{} is a model's name, given where a report's belongs", path.display())));
            }
            let file = OutputFile::apart_from_inputs(path, &self.options)?;
            if !matches!(file, OutputFile::Stream(_)) && outputs.iter().any(|(earlier, _)| *earlier == file) {
                bail!(Usage(format!("{} is named for two outputs", path.display())));
            }
            outputs.push((file, format));
        }
        Ok(outputs)
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (mut options, files) = (arguments.options.clone(), arguments.outputs()?);
    let axes = [options.axes(), vec![Axis::new("motion", &arguments.motion)], arguments.sweep.clone()].concat();
    let has_counts = axes.iter().any(|axis| axis.key == "lights" && !axis.values.is_empty());
    let searched = arguments.budget_ms.filter(|_| !has_counts);
    let cases = options.cases(axes, if searched.is_some() { &[] } else { options.usual_counts().1 })?;
    // The scene is framed for every size.
    options.size = cases.iter().map(|case| case.size).collect();
    let (options, mut stage) = (&options, Stage::load(&options)?);
    for case in cases.iter().filter(|case| case.settings.keys().any(|key| key.contains("grading"))) {
        load_color_tables(&mut stage.scene, &case.overrides()?, "".as_ref())?;
    }
    let has_lights = searched.is_some() || cases.iter().any(|case| case.scatter.count > 0);
    if options.baked.is_some() && !has_lights {
        stage.light_for_bake()?;
    }
    if cases.iter().any(|case| case.moving) && !has_lights && !stage.is_animated() {
        bail!(Usage("--motion moving needs --lights, or a file with animations".into()));
    }
    stage.warn_of_idle_options(&cases, has_lights)?;
    let renderer = session::renderer(Device::new(&options.device.options())?, options)?;
    let mut results =
        Results::new(options, renderer.device(), &stage.settings(&cases[0])?, stage.scene.triangle_count())?;
    let progress = crate::progress::bar("timing", cases.len() as u64 * u64::from(arguments.frames));
    let mut bench = Bench {
        loaded: stage.clone(),
        stage,
        staged: None,
        number: 0,
        renderer,
        arguments,
        progress,
        interrupted: catch_interrupt()?,
    };

    // Files are rewritten after every round of a run, so an interrupted sweep keeps what it finished.
    let save = |results: &Results, streams: bool| {
        let mut due = files.iter().filter(|(file, _)| file.is_stream() == streams);
        due.try_for_each(|(file, format)| file.write(&format(results)?))
    };
    let outcome = match searched {
        Some(budget_ms) => sweep::search(&mut bench, &cases, budget_ms.into(), &mut results, |it| save(it, false)),
        None => sweep::in_rounds(&mut bench, &cases, &mut results, |it| save(it, false)),
    };
    bench.progress.finish_and_clear();
    if !results.runs.is_empty() {
        save(&results, true)?;
        say_apart_from(files.iter().any(|(file, _)| *file == OutputFile::Stdout), text::report(&results))?;
    }
    outcome.and_then(|()| session::shut_down(bench.renderer))
}
