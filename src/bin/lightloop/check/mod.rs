//! `lightloop check`

mod reference;
mod report;
mod trials;

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use lightloop::{Device, Renderer, glam::Vec3};

use self::{
    reference::Specimen,
    report::Report,
    trials::{Lights, TRIALS, Trial},
};
use crate::{
    Usage,
    files::OutputFile,
    options::DeviceArguments,
    output::{note, say},
    session,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// Save the device's details, every result and its pictures, for a bug report
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Times that each picture is drawn again, to catch races [default: 10, or 1 on a software device]
    #[arg(long, value_name = "N")]
    repeats: Option<u32>,
    /// Run only the checks whose names contain this
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    #[command(flatten)]
    device: DeviceArguments,
}

struct Checker<'a> {
    arguments: &'a Arguments,
    specimens: Vec<(Specimen, Vec<Vec3>)>,
    repeats: u32,
    report: Report,
    file: Option<OutputFile>,
    passed: u32,
    failed: u32,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let file = arguments.report.as_deref().map(OutputFile::new).transpose()?;
    let device = Device::new(&arguments.device.options())?;
    note(format_args!("device: {}", device.info()));
    let specimen =
        |lights: Lights| lights.specimen().map(|specimen| (specimen.expected(), specimen)).map(|(a, b)| (b, a));
    let is_software = device.info().kind == lightloop::gpu::DeviceKind::Software;
    let mut checker = Checker {
        arguments,
        specimens: Lights::ALL.into_iter().map(specimen).collect::<Result<_>>()?,
        repeats: arguments.repeats.unwrap_or(if is_software { 1 } else { 10 }),
        report: Report::new(&device),
        file,
        passed: 0,
        failed: 0,
    };
    let (sizes, has_two_queues) = (device.subgroup_sizes(), device.info().compute_queue);
    drop(device);
    checker.run_all(TRIALS, None)?;
    if !has_two_queues && arguments.only.is_none() {
        say("absent  two queues: the device has one, which async compute shared")?;
    }
    sizes.into_iter().try_for_each(|size| checker.run_all(&TRIALS[..3], Some(size)))?;

    let Checker { passed, failed, file, report, .. } = checker;
    anyhow::ensure!(passed + failed > 0, Usage("--only names no check that this device can run".into()));
    file.iter().try_for_each(|file| file.write(report.bytes()))?;
    let advice = if file.is_some() {
        "Please send the report"
    } else {
        "Please run it again with --report FILE.html, and send that"
    };
    say(if failed == 0 {
        format!("All {passed} passed.")
    } else {
        format!("{failed} of {} failed. {advice} with a bug report.", passed + failed)
    })?;
    Ok(ExitCode::from(u8::from(failed > 0)))
}

impl Checker<'_> {
    fn run_all(&mut self, trials: &[Trial], subgroup_size: Option<u32>) -> Result<()> {
        let mut kept = None;
        for trial in trials {
            let name = subgroup_size.map_or(trial.name.into(), |size| format!("subgroups of {size}: {}", trial.name));
            if self.arguments.only.as_ref().is_some_and(|only| !name.contains(only)) {
                continue;
            }
            let ((specimen, expected), mut picture) = (&self.specimens[trial.lights as usize], None);
            let outcome =
                kept.take().map_or_else(|| self.renderer(subgroup_size), Ok).and_then(|mut renderer: Renderer| {
                    let wrong = match trial.lack_in(renderer.device()) {
                        Some(lack) => Err(lack),
                        None => Ok(trial.run(&mut renderer, specimen, expected, self.repeats, &mut picture)?),
                    };
                    // After a failure the device may be lost, so the next starts afresh.
                    kept = Some(renderer);
                    Ok(wrong)
                });
            let line = match &outcome {
                Ok(Ok(wrong)) => format!("ok      {name} ({:.2}% of pixels differ)", wrong * 100.0),
                Ok(Err(lack)) => format!("absent  {name}: the device has no {lack}"),
                Err(error) => format!("FAILED  {name}: {error:#}"),
            };
            self.passed += u32::from(matches!(outcome, Ok(Ok(_))));
            self.failed += u32::from(outcome.is_err());
            say(&line)?;
            // It is saved as it grows, in case a driver crashes.
            if let Some(file) = &self.file {
                self.report.add(&line, trial.settings, picture.as_ref(), expected)?;
                if !file.is_stream() {
                    file.write(self.report.bytes())?;
                }
            }
        }
        kept.map_or(Ok(()), session::shut_down)
    }

    fn renderer(&self, subgroup_size: Option<u32>) -> Result<Renderer> {
        let mut options = self.arguments.device.options();
        options.subgroup_size = subgroup_size;
        session::unannounced(Device::new(&options)?, &self.arguments.device)
    }
}
