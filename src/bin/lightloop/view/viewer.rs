//! The open window: its events and its frames.

use std::{path::PathBuf, sync::Arc, time::Instant};

use anyhow::{Context, Result};
use lightloop::{
    Device, Error, Renderer,
    glam::{Vec2, vec2},
    scene::Camera,
    settings::{Show, View},
};
use winit::{
    dpi::PhysicalSize,
    event::{KeyEvent, MouseButton, MouseScrollDelta, WindowEvent},
    event_loop::ActiveEventLoop,
    keyboard::{KeyCode, PhysicalKey},
    window::Window,
};

use super::{
    Arguments,
    controls::{Controls, Mode},
    overlay::Overlay,
    panel::{self, Choices, Status},
};
use crate::{
    capture,
    case::Case,
    files::{OutputFile, encode_png},
    output::note,
    session,
    stage::Stage,
};

pub struct Viewer {
    overlay: Overlay,
    surface: lightloop::gpu::Window,
    renderer: Renderer,
    window: Arc<Window>,
    egui: egui_winit::State,
    stage: Stage,
    first_camera: Camera,
    controls: Controls,
    choices: Choices,
    /// The last choices that rendered, to go back to when the device refuses new ones.
    working_choices: Option<Choices>,
    /// The choices that pipelines were last built for.
    warmed_for: Choices,
    cursor: Option<Vec2>,
    dragging: Option<MouseButton>,
    show_panel: bool,
    hidden: bool,
    /// A float would stop counting short frames after an hour or two.
    time: f64,
    last_frame: Instant,
    frame_ms: f32,
    message: String,
    shader_error: Option<String>,
    #[cfg(feature = "hot-reload")]
    shaders: Option<crate::hot_reload::ShaderFolder>,
}

impl Viewer {
    pub fn open(events: &ActiveEventLoop, arguments: &Arguments, mut stage: Stage, case: &Case) -> Result<Self> {
        let options = &arguments.options;
        let title = format!("Lightloop: {}", options.scene.file_name().unwrap_or_default().display());
        let attributes =
            Window::default_attributes().with_title(title).with_inner_size(PhysicalSize::<u32>::from(case.size));
        let window = Arc::new(events.create_window(attributes).context("cannot open a window")?);
        let (device, surface) = Device::with_window(&options.device.options(), window.clone())?;
        if arguments.renderdoc {
            capture::connect()?;
        }
        let mut renderer = session::renderer(device, options)?;
        stage.prepare(&mut renderer, case)?;
        renderer.warm_up(&stage.scene, &stage.views(), case.size, surface.format())?;
        // Here the camera is the user's to move.
        stage.release_camera();
        let controls = Controls::new(stage.camera.clone(), &stage.light_bounds);
        let choices = Choices {
            settings: stage.settings(case)?,
            scatter: case.scatter.clone(),
            moving: stage.is_animated(),
            mode: controls.mode,
            vsync: true,
            eye_distance: options.stereo.unwrap_or(0.0),
        };
        window.request_redraw();
        Ok(Self {
            egui: egui_winit::State::new(egui::Context::default(), egui::ViewportId::ROOT, &window, None, None, None),
            overlay: Overlay::new(&renderer, surface.format())?,
            surface,
            renderer,
            window,
            first_camera: stage.camera.clone(),
            stage,
            controls,
            warmed_for: choices.clone(),
            choices,
            working_choices: None,
            cursor: None,
            dragging: None,
            show_panel: true,
            hidden: false,
            time: options.time.into(),
            last_frame: Instant::now(),
            frame_ms: 0.0,
            message: String::new(),
            shader_error: None,
            #[cfg(feature = "hot-reload")]
            shaders: options.device.shaders.as_deref().map(crate::hot_reload::ShaderFolder::new),
        })
    }

    pub fn close(self) -> Result<()> {
        let Self { overlay, surface, mut renderer, .. } = self;
        let finished = renderer.finish();
        Overlay::detach(&mut renderer);
        drop((overlay, surface));
        finished.map_err(Into::into).and(session::shut_down(renderer))
    }

    /// Returns whether to keep running.
    pub fn handle(&mut self, event: &WindowEvent) -> Result<bool> {
        let for_panel = self.egui.on_window_event(&self.window, event).consumed;
        match *event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => return Ok(false),
            WindowEvent::RedrawRequested => self.redraw()?,
            WindowEvent::Resized(_) => self.window.request_redraw(),
            WindowEvent::Occluded(hidden) => {
                self.hidden = hidden;
                self.window.request_redraw();
            }
            WindowEvent::Focused(false) => self.controls.held_keys.clear(),
            WindowEvent::KeyboardInput {
                event: KeyEvent { physical_key: PhysicalKey::Code(key), state, repeat: false, .. },
                // Keys that were pressed in another window arrive again with the focus.
                is_synthetic: false,
                ..
            } => {
                if !state.is_pressed() {
                    self.controls.held_keys.remove(&key);
                } else if !for_panel {
                    return Ok(self.press(key));
                }
            }
            WindowEvent::MouseInput { state, button, .. } => {
                self.dragging = (state.is_pressed() && !for_panel).then_some(button)
            }
            WindowEvent::MouseWheel { delta, .. } if !for_panel => self.controls.scroll(match delta {
                MouseScrollDelta::LineDelta(_, lines) => lines,
                MouseScrollDelta::PixelDelta(pixels) => pixels.y as f32 / 40.0,
            }),
            WindowEvent::CursorLeft { .. } => self.cursor = None,
            WindowEvent::CursorMoved { position, .. } => {
                let now = vec2(position.x as f32, position.y as f32);
                match (self.cursor.replace(now), self.dragging) {
                    (Some(before), Some(MouseButton::Left)) => self.controls.turn(now - before),
                    (Some(before), Some(_)) => self.controls.pan(now - before),
                    _ => {}
                }
            }
            _ => {}
        }
        Ok(true)
    }

    fn press(&mut self, key: KeyCode) -> bool {
        let Choices { mode, moving, settings, .. } = &mut self.choices;
        match key {
            KeyCode::Escape => return false,
            KeyCode::KeyF => *mode = if *mode == Mode::Fly { Mode::Orbit } else { Mode::Fly },
            KeyCode::KeyM => *moving = !*moving,
            KeyCode::KeyH => self.show_panel = !self.show_panel,
            KeyCode::KeyR => self.controls = Controls::new(self.first_camera.clone(), &self.stage.light_bounds),
            KeyCode::KeyV => {
                let mut later = Show::ALL.iter().copied().skip_while(|&show| show != settings.debug.show);
                settings.debug.show = later.nth(1).unwrap_or(Show::Final);
            }
            KeyCode::KeyP | KeyCode::KeyC => {
                let saved = if key == KeyCode::KeyP { self.screenshot() } else { self.capture() };
                self.report(saved.unwrap_or_else(|error| format!("{error:#}")));
            }
            _ => drop(self.controls.held_keys.insert(key)),
        }
        self.controls.mode = self.choices.mode;
        true
    }

    fn redraw(&mut self) -> Result<()> {
        let seconds = std::mem::replace(&mut self.last_frame, Instant::now()).elapsed().as_secs_f32();
        // A resize or an expose will ask for the next frame.
        if self.hidden || self.size().contains(&0) || self.window.is_minimized() == Some(true) {
            return Ok(());
        }
        self.window.request_redraw();
        self.frame_ms += (seconds * 1e3 - self.frame_ms) * (seconds * 4.0).min(1.0);
        // A long stall, such as compiling pipelines, must not fling the camera.
        let seconds = seconds.min(0.5);
        self.controls.advance(seconds);
        self.time += if self.choices.moving { seconds.into() } else { 0.0 };
        #[cfg(feature = "hot-reload")]
        self.reload_shaders();
        match (self.draw(), &self.working_choices) {
            (Err(error), Some(working)) if *working != self.choices && is_recoverable(&error) => {
                self.choices = working.clone();
                self.report(format!("{error:#}"));
            }
            // A reloaded shader can compile and still not fit its pass. The next edit may mend it.
            (Err(error), Some(_)) if matches!(error.downcast_ref(), Some(Error::Pass(_))) => {
                self.report(format!("{error:#}"))
            }
            (drawn, _) => self.working_choices = Some(drawn.map(|()| self.choices.clone())?),
        }
        Ok(())
    }

    fn draw(&mut self) -> Result<()> {
        let (context, stats) = (self.egui.egui_ctx().clone(), self.renderer.stats().cloned().unwrap_or_default());
        let status = Status {
            device: &self.renderer.device().info().name,
            frame_ms: self.frame_ms,
            stats: &stats,
            message: &self.message,
            error: self.shader_error.as_deref(),
        };
        let mut output = context.run_ui(self.egui.take_egui_input(&self.window), |ui| {
            if self.show_panel {
                panel::show(ui.ctx(), &mut self.choices, &status);
            }
        });
        self.egui.handle_platform_output(&self.window, std::mem::take(&mut output.platform_output));
        (self.controls.mode, self.surface.vsync) = (self.choices.mode, self.choices.vsync);

        let (mut views, size) = (self.views(), self.size());
        let pointed = self.cursor.filter(|_| self.show_panel && !context.is_pointer_over_egui());
        for view in views.iter_mut().filter(|view| view.texture.is_none()) {
            view.inspect = pointed.map(|cursor| cursor.as_uvec2().into());
        }
        let last = views.iter().filter(|view| view.texture.is_none()).max_by_key(|view| view.depth);
        // A choice that needed new pipelines here will need others as the camera turns.
        if stats.pipelines_built > 0 && self.working_choices.as_ref().is_some_and(|it| *it != self.warmed_for) {
            self.warmed_for = self.choices.clone();
            Overlay::detach(&mut self.renderer);
            let warmed = self.renderer.warm_up(&self.stage.scene, &views, size, self.surface.format());
            warmed.unwrap_or_else(|error| self.report(error.to_string()));
        }
        self.overlay.attach(&mut self.renderer, &context, output, last.cloned())?;
        self.stage.generate(&self.choices.scatter)?;
        self.stage.set_time(self.time as f32)?;
        self.renderer.set_settings(self.choices.settings.clone())?;
        self.renderer.present(&self.stage.scene, &views, &mut self.surface, size)?;
        Ok(())
    }

    /// The stage's views, with the controlled camera in place of the first.
    fn views(&self) -> Vec<View> {
        let mut views =
            self.stage.views_with_eyes((self.choices.eye_distance > 0.0).then_some(self.choices.eye_distance));
        let (first, now) = (&self.first_camera, &self.controls.camera);
        let steer = |camera: &mut Camera| {
            if (camera.position, camera.rotation) == (first.position, first.rotation) {
                let keeps_lens = camera.projection != first.projection;
                (camera.position, camera.rotation) = (now.position, now.rotation);
                camera.projection = if keeps_lens { camera.projection } else { now.projection };
            }
        };
        for view in &mut views {
            steer(&mut view.camera);
            view.overlays.iter_mut().for_each(|overlay| steer(&mut overlay.camera));
        }
        views
    }

    fn size(&self) -> [u32; 2] {
        self.window.inner_size().into()
    }

    fn screenshot(&mut self) -> Result<String> {
        let (path, views, size) = (unused_path("png"), self.views(), self.size());
        let file = OutputFile::new(&path)?;
        Overlay::detach(&mut self.renderer);
        file.write(&encode_png(&self.renderer.render_picture(&self.stage.scene, &views, size)?)?)?;
        Ok(format!("saved {} ({})", path.display(), self.controls.as_options()))
    }

    fn capture(&mut self) -> Result<String> {
        let mut renderdoc = capture::connect().ok().context("start the viewer with --renderdoc to make captures")?;
        let (path, views, size) = (unused_path("rdc"), self.views(), self.size());
        let file = OutputFile::new(&path)?;
        Overlay::detach(&mut self.renderer);
        capture::save(&mut renderdoc, &mut self.renderer, (&self.stage.scene, &views, size), &file)?;
        Ok(format!("saved {}", path.display()))
    }

    #[cfg(feature = "hot-reload")]
    fn reload_shaders(&mut self) {
        let Some(shaders) = &mut self.shaders else { return };
        let error = shaders.reload(&mut self.renderer).err().map(|error| format!("{error:#}"));
        if error != self.shader_error {
            note(error.as_deref().unwrap_or("the shaders compile again"));
            self.shader_error = error;
        }
    }

    fn report(&mut self, message: String) {
        if message != self.message {
            note(&message);
            self.message = message;
        }
    }
}

fn is_recoverable(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(Error::Limit(_) | Error::OutOfMemory(_) | Error::Settings(_)))
}

/// `lightloop-1.png` in the working folder, or the first such name that is free.
fn unused_path(extension: &str) -> PathBuf {
    (1..)
        .map(|number| PathBuf::from(format!("lightloop-{number}.{extension}")))
        .find(|path| !path.exists())
        .unwrap_or_default()
}
