//! The `lightloop` command.

#![deny(unsafe_code)]

mod bake;
mod bench;
mod capture;
mod case;
mod check;
mod compare;
mod devices;
mod drift;
mod files;
mod film;
#[cfg(feature = "hot-reload")]
mod hot_reload;
mod interrupt;
mod load;
mod options;
mod origin;
mod output;
mod page;
mod progress;
mod render;
mod session;
mod shortcomings;
mod stage;
mod suite;
#[cfg(feature = "viewer")]
mod view;
mod warnings;

use std::process::ExitCode;

use clap::{Parser, Subcommand, error::ErrorKind};

/// A GPU-driven Vulkan renderer for scenes with very many lights.
#[derive(Parser)]
#[command(name = "lightloop", version, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Render a picture, or the frames of a film, to PNG or EXR
    Render(render::Arguments),
    /// Work out the light on all that stands still, for --baked
    Bake(bake::Arguments),
    /// Time frames over a sweep of light counts and other options
    Bench(bench::Arguments),
    /// Check a device and time a fixed set of loads on it, within five minutes, for one report and one score
    Suite(suite::Arguments),
    /// The suite's part that measures a device's peak rates
    #[command(hide = true)]
    Ceilings(suite::CeilingsArguments),
    /// Show how benchmark results differ, or put the suites of several devices side by side
    Compare(compare::Arguments),
    /// Save one frame as a RenderDoc capture
    Capture(capture::Arguments),
    /// Fly through a scene in a window
    #[cfg(feature = "viewer")]
    View(view::Arguments),
    /// Draw small scenes in every way, and check them against the CPU
    Check(check::Arguments),
    /// List the Vulkan devices
    Devices,
}

/// A mistake on the command line that only shows once it is parsed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

fn main() -> ExitCode {
    warnings::forward_to(|warning| output::note(format_args!("warning: {warning}")));
    let outcome = match Arguments::try_parse() {
        Ok(arguments) => run(arguments.command),
        Err(help) if !help.use_stderr() || help.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
            help.exit()
        }
        Err(error) => Err(Usage(first_paragraphs(&error)).into()),
    };
    outcome.unwrap_or_else(|error| {
        output::note(format_args!("error: {error:#}"));
        ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
    })
}

fn run(command: Command) -> anyhow::Result<ExitCode> {
    match command {
        Command::Render(arguments) => render::run(&arguments)?,
        Command::Bake(arguments) => bake::run(&arguments)?,
        Command::Bench(arguments) => bench::run(&arguments)?,
        Command::Suite(arguments) => suite::run(&arguments)?,
        Command::Ceilings(arguments) => suite::ceilings(&arguments)?,
        Command::Compare(arguments) => compare::run(&arguments)?,
        Command::Capture(arguments) => return capture::run(&arguments),
        #[cfg(feature = "viewer")]
        Command::View(arguments) => return view::run(&arguments),
        Command::Check(arguments) => return check::run(&arguments),
        Command::Devices => devices::run()?,
    }
    Ok(ExitCode::SUCCESS)
}

/// clap's cause and tips as one line, without its usage summary.
fn first_paragraphs(error: &clap::Error) -> String {
    let text = error.to_string();
    let lines =
        text.lines().take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more information"));
    lines.flat_map(str::split_whitespace).skip(1).collect::<Vec<_>>().join(" ")
}
