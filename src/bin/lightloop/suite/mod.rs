//! `lightloop suite`: the self-check, the device's ceilings and then the loads from the lightest up, each in a process of
//! its own. This process never touches the device, so it can always end on time.

mod child;
mod floors;
mod html;
mod loads;
mod pace;
pub mod results;
pub mod text;

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail, ensure};
use image::codecs::jpeg::JpegEncoder;
use lightloop::{Device, gpu::DeviceKind};
use tempfile::TempDir;

use self::{
    child::{Ending, Watch},
    loads::{Group, Load},
    pace::Pace,
    results::{Dropped, Row, Score, Suite},
};
use crate::{
    Usage,
    bench::results::{Results, read_json},
    case::number,
    check::summary::{OnDevice, Outcome, Summary},
    files::OutputFile,
    interrupt::catch_interrupt,
    options::DeviceArguments,
    origin::Origin,
    output::{note, say},
    session,
};

/// The shares of the whole time by which the check, and then the ceilings, must be over.
const CHECK_SHARE: f32 = 0.35;
const CEILINGS_SHARE: f32 = 0.45;

/// Kept for stopping the last load and writing the report.
const RESERVE: Duration = Duration::from_secs(2);

/// A part that makes no progress for this long, and for four times its whole forecast, has hung.
const LEAST_PATIENCE: Duration = Duration::from_secs(45);

const NO_TIME: &str = "there was no time left; a larger --minutes has them run";

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for suite.json and report.html, which is made if need be
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// End within this time, by dropping the heaviest loads
    #[arg(long, value_name = "N", default_value_t = 5.0, value_parser = number(0.1, 1440.0))]
    minutes: f32,
    /// Run only the loads whose names contain this
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Run only the checks whose names contain this
    #[arg(long, value_name = "TEXT")]
    only_checks: Option<String>,
    /// A device from `lightloop devices` [default: the best, preferring a discrete GPU]
    #[arg(long, value_name = "NAME|INDEX")]
    device: Option<String>,
}

#[derive(clap::Args)]
pub struct CeilingsArguments {
    #[arg(long)]
    json: PathBuf,
    #[command(flatten)]
    device: DeviceArguments,
}

struct Runner<'a> {
    arguments: &'a Arguments,
    suite: Suite,
    started: Instant,
    scratch: TempDir,
    interrupted: Arc<AtomicBool>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (started, all, folder) = (Instant::now(), loads::all(), &arguments.output);
    let mut chosen: Vec<_> =
        all.iter().filter(|it| it.name.contains(arguments.only.as_deref().unwrap_or(""))).collect();
    ensure!(!chosen.is_empty(), Usage(format!("--only names no load; one is {:?}", all[0].name)));
    chosen.sort_by_key(|load| (load.group == Group::Tuning, load.reference_ms as u64));
    fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
    let (json, report) = (OutputFile::new(&folder.join("suite.json"))?, OutputFile::new(&folder.join("report.html"))?);
    let suite = Suite {
        format: results::FORMAT,
        suite: loads::VERSION,
        origin: Origin::of_this_run(),
        minutes: arguments.minutes,
        ..Suite::default()
    };
    let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
    let mut runner = Runner { arguments, suite, started, scratch, interrupted: catch_interrupt()? };
    // The files are rewritten after each part, so that even a machine that goes down keeps what had finished.
    let save = |runner: &mut Runner| {
        let suite = runner.tidy(&all);
        json.write(&[serde_json::to_vec_pretty(suite)?, b"\n".into()].concat())?;
        report.write(&html::write(suite)?)
    };

    runner.check()?;
    note(text::check(&runner.suite.check));
    runner.ceilings()?;
    let mut pace = Pace::new(runner.suite.device.kind == DeviceKind::Software);
    for (done, load) in chosen.iter().enumerate() {
        save(&mut runner)?;
        runner.load(load, chosen.len() - done, &mut pace)?;
    }
    save(&mut runner)?;
    say(text::report(&runner.suite))?;
    note(format_args!("The report is {}", folder.join("report.html").display()));
    ensure!(!runner.interrupted.load(Ordering::Relaxed), "interrupted; the loads that had finished are kept");
    ensure!(!runner.suite.has_failures(), "a check or a load failed; please send the report with a bug report");
    Ok(())
}

/// The part that measures ceilings.
pub fn ceilings(arguments: &CeilingsArguments) -> Result<()> {
    let mut renderer = session::unannounced(Device::new(&arguments.device.options())?, &arguments.device)?;
    OutputFile::new(&arguments.json)?.write(&serde_json::to_vec(&renderer.measure_ceilings()?)?)?;
    session::shut_down(renderer)
}

impl Runner<'_> {
    /// When a share of its time is up.
    fn deadline(&self, share: f32) -> Instant {
        self.started + (Duration::from_secs_f32(self.arguments.minutes * 60.0) - RESERVE).mul_f32(share)
    }

    /// Runs this program with some arguments, and returns how it ended and the JSON that it wrote, if it got so far.
    fn part(
        &self,
        words: &[&str],
        deadline: Instant,
        patience: Duration,
    ) -> Result<(Ending, Option<serde_json::Value>)> {
        if Instant::now() >= deadline || self.interrupted.load(Ordering::Relaxed) {
            return Ok((Ending::OutOfTime, None));
        }
        let json = self.scratch.path().join("part.json");
        let mut command = Command::new(env::current_exe().context("cannot find this program")?);
        command.args(words).arg("--json").arg(&json);
        command.args(self.arguments.device.iter().map(|device| format!("--device={device}")));
        let ending = Watch { deadline, patience, progress: &json, interrupted: &self.interrupted }.run(&mut command)?;
        let written = read_json(&json).ok();
        written.iter().try_for_each(|_| fs::remove_file(&json))?;
        Ok((ending, written))
    }

    /// After a trial that ends its process, another process goes on with the next.
    fn check(&mut self) -> Result<()> {
        let (mut done, only) = (Vec::new(), format!("--only={}", self.arguments.only_checks.as_deref().unwrap_or("")));
        loop {
            let words = ["check", &only, "--skip", &done.len().to_string()];
            let (ending, written) = self.part(&words, self.deadline(CHECK_SHARE), LEAST_PATIENCE)?;
            let Some(OnDevice { device, mut summary }) = written.map(serde_json::from_value).transpose()? else {
                return match ending {
                    _ if !done.is_empty() => Ok(()),
                    Ending::Failed(cause) => bail!(cause.replace("--only ", "--only-checks ")),
                    _ => bail!("the device did not start in the time allowed"),
                };
            };
            if done.is_empty() {
                note(format_args!("device: {device}"));
            }
            summary.trials.splice(..done.len(), done);
            let next = summary.trials.iter().position(|trial| trial.outcome == Outcome::NotRun);
            (self.suite.device, self.suite.check) = (device, Summary::of(summary.trials));
            match (ending, next) {
                (Ending::Failed(cause), Some(next)) => {
                    self.suite.check.record(next, Outcome::Failed, cause);
                    done = self.suite.check.trials[..=next].to_vec();
                }
                (Ending::Failed(cause), None) if self.suite.check.failed == 0 => {
                    self.drop_part("the end of the self-check", Ending::Failed(cause));
                    return Ok(());
                }
                _ => return Ok(()),
            }
        }
    }

    fn ceilings(&mut self) -> Result<()> {
        let (ending, written) = self.part(&["ceilings"], self.deadline(CEILINGS_SHARE), LEAST_PATIENCE)?;
        self.suite.ceilings = written.map(serde_json::from_value).transpose()?;
        if ending != Ending::Done {
            self.drop_part("the device's ceilings", ending);
        }
        Ok(())
    }

    /// `waiting` counts this load and those after it.
    fn load(&mut self, load: &Load, waiting: usize, pace: &mut Pace) -> Result<()> {
        let (deadline, picture) = (self.deadline(1.0), self.scratch.path().join("frame.png"));
        let left = deadline.saturating_duration_since(Instant::now());
        let effort = pace.effort(load, left / waiting as u32);
        if effort.expected > left {
            self.drop_part(&load.name, Ending::OutOfTime);
            return Ok(());
        }
        let words = format!("bench {} {}", load.words, effort.words);
        let picture_name = picture.to_str().context("the temporary folder's name is not Unicode")?;
        let with_picture: Vec<_> =
            words.split(' ').chain(["--time-limit-ms", "1e9", "--picture", picture_name]).collect();
        let (ending, written) = self.part(&with_picture, deadline, LEAST_PATIENCE.max(4 * effort.expected))?;
        let results = written.map(Results::from_json).transpose()?.filter(|_| ending == Ending::Done);
        let Some((mut run, results)) = results.and_then(|mut it| Some((it.runs.pop()?, it))) else {
            self.drop_part(&load.name, ending);
            return Ok(());
        };
        note(format_args!("{}: {} ms", load.name, text::throughput(&run)));
        pace.note(load, run.throughput_ms.max(run.frame_ms.median));
        run.pictures = vec![as_jpeg(&picture)?];
        self.suite.policy = self.suite.policy.or(results.policy.filter(|_| load.group == Group::Main));
        self.suite.runs.push(Row {
            name: load.name.clone(),
            group: load.group,
            command: format!("lightloop {words}"),
            floors_ms: self.suite.ceilings.map(|it| floors::floors(&run, results.triangles, &it)).unwrap_or_default(),
            scene: results.scene,
            triangles: results.triangles,
            reference_ms: load.reference_ms,
            run,
        });
        Ok(())
    }

    fn drop_part(&mut self, name: &str, ending: Ending) {
        let (reason, failed) = match ending {
            Ending::Failed(cause) => (cause, true),
            _ if self.interrupted.load(Ordering::Relaxed) => ("the suite was interrupted".into(), false),
            _ => (NO_TIME.into(), false),
        };
        self.suite.dropped.push(Dropped { name: name.into(), reason, failed });
    }

    /// Puts the rows in the order of `all`, and brings the score and the time up to date.
    fn tidy(&mut self, all: &[Load]) -> &Suite {
        let (suite, main) = (&mut self.suite, all.iter().filter(|load| load.group == Group::Main).count());
        suite.runs.sort_by_key(|row| all.iter().position(|load| load.name == row.name));
        suite.score = Score::of(suite.runs.iter(), main).filter(|_| suite.check.failed == 0);
        suite.seconds = self.started.elapsed().as_secs_f64();
        suite
    }
}

fn as_jpeg(png: &Path) -> Result<Vec<u8>> {
    let (picture, mut jpeg) = (image::open(png).context("cannot read a load's picture")?, Vec::new());
    JpegEncoder::new_with_quality(&mut jpeg, 85).encode_image(&picture.into_rgb8())?;
    Ok(jpeg)
}
