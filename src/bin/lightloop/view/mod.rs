//! `lightloop view`

mod controls;
mod overlay;
mod panel;
mod viewer;

use std::process::ExitCode;

use anyhow::{Context, Result};
use winit::{
    application::ApplicationHandler,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, EventLoop},
    window::WindowId,
};

use self::viewer::Viewer;
use crate::{capture, case::Case, options::Options, stage::Stage};

#[derive(clap::Args)]
#[command(after_help = panel::KEYS)]
pub struct Arguments {
    /// Load RenderDoc, so that the capture key works
    #[arg(long)]
    renderdoc: bool,
    #[command(flatten)]
    options: Options,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    if arguments.renderdoc
        && let Some(status) = capture::rerun_with_renderdoc()?
    {
        return Ok(status);
    }
    let loaded = Stage::for_picture(&arguments.options)?;
    let events =
        EventLoop::new().ok().context("cannot open a window: there is no display, or its libraries are missing")?;
    let mut app = App { arguments, loaded: Some(loaded), viewer: None, outcome: Ok(()) };
    events.run_app(&mut app)?;
    app.outcome.map(|()| ExitCode::SUCCESS)
}

/// winit makes windows only once its loop is running.
struct App<'a> {
    arguments: &'a Arguments,
    loaded: Option<(Stage, Case)>,
    viewer: Option<Viewer>,
    outcome: Result<()>,
}

impl App<'_> {
    fn stop(&mut self, events: &ActiveEventLoop, outcome: Result<()>) {
        let closed = self.viewer.take().map_or(Ok(()), Viewer::close);
        self.outcome = outcome.and(closed);
        events.exit();
    }
}

impl ApplicationHandler for App<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        match self.loaded.take().map(|(stage, case)| Viewer::open(events, self.arguments, stage, &case)) {
            Some(Ok(viewer)) => self.viewer = Some(viewer),
            Some(Err(error)) => self.stop(events, Err(error)),
            None => {}
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match self.viewer.as_mut().map(|viewer| viewer.handle(&event)) {
            Some(Ok(true)) | None => {}
            Some(ended) => self.stop(events, ended.map(drop)),
        }
    }
}
