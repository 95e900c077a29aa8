//! Tests that need something from outside the repository. Without it they are reported as ignored, unless `CI` is set.

mod data;
mod renderdoc;
#[path = "../support/mod.rs"]
mod support;
#[cfg(feature = "viewer")]
mod viewer;

use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Trial};

/// A test that runs only if `present`, and otherwise says what it needs.
fn needing(needs: &str, present: bool, name: &str, test: impl FnOnce() + Send + 'static) -> Trial {
    let missing = format!("needs {needs}");
    let is_ignored = !present && std::env::var_os("CI").is_none();
    let name = if is_ignored { format!("{name} (not run: {missing})") } else { name.to_owned() };
    Trial::test(name, move || present.then(test).ok_or(missing.into())).with_ignored_flag(is_ignored)
}

fn runs(program: &str, arguments: &[&str]) -> bool {
    Command::new(program).args(arguments).output().is_ok_and(|output| output.status.success())
}

fn main() -> ExitCode {
    let mut trials = data::trials();
    trials.push(needing(
        "python3-renderdoc",
        renderdoc::is_installed(),
        "renderdoc::a_capture_replays_with_names",
        renderdoc::replay,
    ));
    #[cfg(feature = "viewer")]
    trials.extend(viewer::trials());
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
