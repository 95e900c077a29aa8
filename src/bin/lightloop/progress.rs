//! Says how far long work has got: with a bar on a terminal, and otherwise in a line now and then.

use std::{thread, time::Duration};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::output::note;

/// Work that is over by then says nothing to a pipe or a file; and the time between lines after that.
const FIRST_LINE: Duration = Duration::from_secs(5);
const BETWEEN_LINES: Duration = Duration::from_secs(10);

const BAR: &str = "{msg} {bar:30} {percent}%, {eta} left";

/// For work of so many steps. Its message says what that is.
pub fn bar(what: &'static str, steps: u64) -> ProgressBar {
    watched(ProgressBar::new(steps), BAR, what)
}

/// For work whose length is not known.
pub fn spinner(what: &'static str) -> ProgressBar {
    watched(ProgressBar::no_length(), "{msg} for {elapsed}", what)
}

/// Turns a spinner into a bar for a renderer's still.
pub fn follow(spinner: &ProgressBar, renderer: &mut lightloop::Renderer) {
    const STEPS: u64 = 1000;
    spinner.set_style(ProgressStyle::with_template(BAR).unwrap_or(ProgressStyle::default_bar()));
    spinner.set_length(STEPS);
    let bar = spinner.clone();
    renderer.watch_progress(move |share| bar.set_position((share * STEPS as f32) as u64));
}

fn watched(bar: ProgressBar, template: &str, what: &'static str) -> ProgressBar {
    let bar = bar.with_style(ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar()));
    let (bar, is_piped) = (bar.clone().with_message(what), bar.is_hidden());
    let (watched, between) = (bar.downgrade(), if is_piped { BETWEEN_LINES } else { Duration::from_secs(1) });
    thread::spawn(move || {
        thread::sleep(FIRST_LINE.min(between));
        while let Some(bar) = watched.upgrade().filter(|bar| !bar.is_finished()) {
            match bar.length().filter(|_| bar.position() > 0) {
                _ if !is_piped => bar.tick(),
                Some(steps) => {
                    let (percent, left) = (bar.position() * 100 / steps.max(1), HumanDuration(bar.eta()));
                    note(format_args!("{}: {percent}%, {left} left", bar.message()));
                }
                None => note(format_args!("{}: {} so far", bar.message(), HumanDuration(bar.elapsed()))),
            }
            drop(bar);
            thread::sleep(between);
        }
    });
    bar
}
