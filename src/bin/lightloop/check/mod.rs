//! `lightloop check`

mod ambience;
mod blocks;
mod display;
mod judge;
mod report;
mod specimen;
pub mod summary;
mod surfaces;
mod trials;

use std::{
    collections::{HashMap, hash_map::Entry},
    path::PathBuf,
    process::ExitCode,
};

use anyhow::{Result, ensure};
use lightloop::{Device, Renderer, gpu::DeviceKind};

use self::{
    judge::Pictures,
    report::Report,
    specimen::Specimen,
    summary::{OnDevice, Outcome, Summary, Verdict},
    trials::{Subject, TRIALS, Trial},
};
use crate::{
    Usage,
    files::OutputFile,
    options::DeviceArguments,
    output::{note, say_apart_from},
    session,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// Save the device's details, every result and its pictures, for a bug report
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Save the device and every result as JSON
    #[arg(long, value_name = "FILE.json")]
    json: Option<PathBuf>,
    /// Times that each picture is drawn again, to catch races [default: 10, or 1 on a software device]
    #[arg(long, value_name = "N")]
    repeats: Option<u32>,
    /// Run only the checks whose names contain this
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Leave out this many first, for the suite to go on after one that ended the program
    #[arg(long, value_name = "N", default_value_t = 0, hide = true)]
    skip: usize,
    #[command(flatten)]
    device: DeviceArguments,
}

struct Checker<'a> {
    arguments: &'a Arguments,
    specimens: HashMap<Subject, Specimen>,
    repeats: u32,
    /// With the subgroup size that it was made for.
    kept: Option<(Renderer, Option<u32>)>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let open = |path: &Option<PathBuf>| path.as_deref().map(OutputFile::new).transpose();
    let (html, json) = (open(&arguments.report)?, open(&arguments.json)?);
    ensure!(html.is_none() || html != json, Usage("--report and --json name the same file".into()));
    let tell = |line: &str| say_apart_from(json == Some(OutputFile::Stdout), line);
    let device = Device::new(&arguments.device.options())?;
    note(format_args!("device: {}", device.info()));
    let plan = plan(&device, arguments.only.as_deref().unwrap_or_default());
    let to_do =
        plan.iter().map(|(name, ..)| Verdict { name: name.clone(), outcome: Outcome::NotRun, detail: String::new() });
    let mut results = OnDevice { device: device.info().clone(), summary: Summary::of(to_do.collect()) };
    let mut report = Report::new(&device);
    drop(device);

    // They are saved as they grow, in case a driver crashes.
    let save = |results: &OnDevice, report: &Report, streams: bool| {
        let files = [(&html, report.bytes()), (&json, &serde_json::to_vec_pretty(results)?)];
        let mut due = files.iter().filter_map(|(file, bytes)| Some((file.as_ref()?, bytes)));
        due.try_for_each(|(file, bytes)| if file.is_stream() == streams { file.write(bytes) } else { Ok(()) })
    };
    let repeats = arguments.repeats.unwrap_or(if results.device.kind == DeviceKind::Software { 1 } else { 10 });
    let mut checker = Checker { arguments, specimens: HashMap::new(), repeats, kept: None };
    for (number, (_, trial, subgroup_size)) in plan.iter().enumerate().skip(arguments.skip) {
        save(&results, &report, false)?;
        checker.kept.take_if(|(_, size)| size != subgroup_size).map_or(Ok(()), |(it, _)| session::shut_down(it))?;
        let mut pictures = Pictures::default();
        let found = checker.attempt(trial, *subgroup_size, &mut pictures);
        let (outcome, detail) = found.unwrap_or_else(|error| (Outcome::Failed, format!("{error:#}")));
        results.summary.record(number, outcome, detail);
        let line = results.summary.trials[number].to_string();
        tell(&line)?;
        if html.is_some() {
            report.add(&line, trial.settings, &pictures)?;
        }
    }
    if !results.device.compute_queue && arguments.only.is_none() {
        tell("absent  two queues: the device has one, which async compute shared")?;
    }
    let Summary { passed, failed, .. } = results.summary;
    ensure!(passed + failed + arguments.skip > 0, Usage("--only names no check that this device can run".into()));
    [false, true].into_iter().try_for_each(|streams| save(&results, &report, streams))?;
    checker.kept.map_or(Ok(()), |(renderer, _)| session::shut_down(renderer))?;
    let advice = if html.is_some() {
        "Please send the report"
    } else {
        "Please run it again with --report FILE.html, and send that"
    };
    tell(&match failed {
        0 => format!("All {passed} passed."),
        _ => format!("{failed} of {} failed. {advice} with a bug report.", passed + failed),
    })?;
    Ok(ExitCode::from(u8::from(failed > 0)))
}

/// Each trial whose name contains `only`, with that name and its subgroup size.
fn plan(device: &Device, only: &str) -> Vec<(String, &'static Trial, Option<u32>)> {
    let of_size =
        |size| TRIALS[..3].iter().map(move |it| (format!("subgroups of {size}: {}", it.name), it, Some(size)));
    let all = TRIALS.iter().map(|trial| (trial.name.to_owned(), trial, None));
    all.chain(device.subgroup_sizes().into_iter().flat_map(of_size)).filter(|(name, ..)| name.contains(only)).collect()
}

impl Checker<'_> {
    fn attempt(
        &mut self,
        trial: &Trial,
        subgroup_size: Option<u32>,
        pictures: &mut Pictures,
    ) -> Result<(Outcome, String)> {
        let mut renderer = self.kept.take().map_or_else(|| self.renderer(subgroup_size), |(kept, _)| Ok(kept))?;
        let specimen = match self.specimens.entry(trial.subject) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(trial.subject.specimen()?),
        };
        let found = match trial.lack_in(renderer.device()) {
            Some(lack) => (Outcome::Absent, format!("the device has no {lack}")),
            None => {
                let wrong = trial.run(&mut renderer, specimen, self.repeats, pictures)?;
                (Outcome::Passed, format!("{:.2}% of pixels differ", wrong * 100.0))
            }
        };
        // After a failure the device may be lost, so the next starts afresh.
        self.kept = Some((renderer, subgroup_size));
        Ok(found)
    }

    fn renderer(&self, subgroup_size: Option<u32>) -> Result<Renderer> {
        let mut options = self.arguments.device.options();
        options.subgroup_size = subgroup_size;
        session::unannounced(Device::new(&options)?, &self.arguments.device)
    }
}
