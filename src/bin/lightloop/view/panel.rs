//! The side panel.

use egui::{Color32, ComboBox, Grid, RichText, Slider, Ui};
use indexmap::IndexMap;
use lightloop::{
    FrameStats, PixelReport,
    glam::Vec3,
    graph::QueueKind,
    scene::Scatter,
    settings::{
        AntiAliasing, AsyncCompute, FogMode, ListMode, OpaqueOrder, Prepass, RenderPath, Sampling, Settings,
        ShadowMethod, Show, ToneMapping,
    },
};

use super::controls::Mode;
use crate::output::grouped;

pub const KEYS: &str = "Drag to look or orbit, right-drag to pan, scroll to zoom or change speed.\n\
    W A S D Q E move, Shift hurries. F fly or orbit, R reset, M move lights, V next view.\n\
    P screenshot, C RenderDoc capture, H hide the panel, Esc quit.";

/// What the panel changes.
#[derive(Clone, PartialEq)]
pub struct Choices {
    pub settings: Settings,
    pub scatter: Scatter,
    pub moving: bool,
    pub mode: Mode,
    pub vsync: bool,
    /// 0 leaves the views as they are.
    pub eye_distance: f32,
}

/// What it only shows.
pub struct Status<'a> {
    pub device: &'a str,
    pub frame_ms: f32,
    pub stats: &'a FrameStats,
    pub message: &'a str,
    pub error: Option<&'a str>,
}

macro_rules! choose {
    ($ui:expr, $label:literal, $value:expr, $kind:ty) => {
        ComboBox::from_label($label).selected_text($value.name()).height(400.0).show_ui($ui, |ui| {
            for &option in <$kind>::ALL {
                ui.selectable_value(&mut $value, option, option.name());
            }
        })
    };
}

pub fn show(context: &egui::Context, choices: &mut Choices, status: &Status) {
    let window = egui::Window::new("Lightloop").default_pos([8.0, 8.0]).default_width(250.0).default_height(680.0);
    window.vscroll(true).show(context, |ui| {
        ui.label(RichText::new(status.device).weak());
        for error in status.error.into_iter().chain(status.stats.warnings.iter().map(String::as_str)) {
            ui.label(RichText::new(error).monospace().color(Color32::LIGHT_RED));
        }
        controls(ui, choices);
        egui::CollapsingHeader::new("Timings").default_open(true).show(ui, |ui| timings(ui, status));
        egui::CollapsingHeader::new("Pixel").default_open(true).show(ui, |ui| {
            match status.stats.views.iter().rev().find_map(|view| view.pixel.as_ref()) {
                Some(pixel) => inspector(ui, pixel),
                None => drop(ui.weak("Point at the picture.")),
            }
        });
        ui.collapsing("Effects", |ui| effects(ui, choices));
        ui.collapsing("Keys", |ui| ui.label(KEYS));
        ui.label(status.message);
    });
}

fn controls(ui: &mut Ui, Choices { settings, scatter, moving, mode, vsync, .. }: &mut Choices) {
    let count = Slider::new(&mut scatter.count, 0..=2_000_000).logarithmic(true).smallest_positive(1.0);
    ui.add(count.clamping(egui::SliderClamping::Edits).text("lights"));
    ui.add(Slider::new(&mut scatter.spot_share, 0.0..=1.0).text("spots"));
    ui.add(Slider::new(&mut scatter.shadow_share, 0.0..=1.0).text("shadowed"));
    ui.add(
        Slider::new(&mut settings.exposure.stops, -8.0..=8.0).clamping(egui::SliderClamping::Edits).text("exposure"),
    );
    choose!(ui, "lists", settings.light_lists.mode, ListMode);
    choose!(ui, "path", settings.path, RenderPath);
    choose!(ui, "async compute", settings.async_compute, AsyncCompute);
    choose!(ui, "show", settings.debug.show, Show);
    ui.horizontal_wrapped(|ui| {
        ui.checkbox(moving, "play");
        ui.checkbox(&mut settings.culling.occlusion, "occlusion culling");
        ui.checkbox(&mut settings.shadows.enabled, "shadows");
        ui.checkbox(&mut settings.ambient_occlusion.enabled, "SSAO");
        ui.checkbox(&mut settings.reflections.screen_space, "SSR");
        ui.checkbox(&mut settings.debug.light_gizmos, "light gizmos");
        ui.checkbox(&mut settings.debug.bounds_gizmos, "bounds");
        ui.checkbox(vsync, "vsync");
    });
    ui.horizontal(|ui| {
        ui.selectable_value(mode, Mode::Fly, "fly");
        ui.selectable_value(mode, Mode::Orbit, "orbit");
    });
}

fn effects(ui: &mut Ui, Choices { settings, eye_distance, .. }: &mut Choices) {
    let slider = |ui: &mut Ui, label: &str, value: &mut f32, least: f32, most: f32| {
        ui.add(
            Slider::new(value, least..=most)
                .logarithmic(true)
                .smallest_positive(1e-3)
                .clamping(egui::SliderClamping::Edits)
                .text(label),
        );
    };
    slider(ui, "stereo, metres", eye_distance, 0.0, 1.0);
    choose!(ui, "prepass", settings.drawing.prepass, Prepass);
    if settings.drawing.prepass != Prepass::All && (settings.culling.occlusion || settings.ambient_occlusion.enabled) {
        ui.weak("Occlusion culling and SSAO need all of the prepass.");
    }
    choose!(ui, "opaque order", settings.drawing.order, OpaqueOrder);
    ui.horizontal_wrapped(|ui| {
        ui.checkbox(&mut settings.drawing.instancing, "instancing");
        ui.checkbox(&mut settings.drawing.batching, "batching");
        ui.checkbox(&mut settings.drawing.multiview, "multiview");
        ui.checkbox(&mut settings.post_processing, "post-processing");
    });
    slider(ui, "detail bias", &mut settings.levels.bias, 0.01, 100.0);
    choose!(ui, "light sampling", settings.lighting.sampling, Sampling);
    ui.checkbox(&mut settings.lighting.emissive, "emissive surfaces give light");
    choose!(ui, "shadows from", settings.shadows.method, ShadowMethod);
    ui.add(Slider::new(&mut settings.shadows.rays, 1..=16).text("shadow rays"));
    choose!(ui, "anti-aliasing", settings.anti_aliasing, AntiAliasing);
    choose!(ui, "tone mapping", settings.tone_mapping, ToneMapping);
    choose!(ui, "fog", settings.fog.mode, FogMode);
    slider(ui, "density", &mut settings.fog.density, 0.0, 1.0);
    slider(ui, "bloom", &mut settings.bloom.intensity, 0.0, 1.0);
    slider(ui, "lens flare", &mut settings.lens_flare.intensity, 0.0, 1.0);
    slider(ui, "vignette", &mut settings.vignette.intensity, 0.0, 1.0);
    slider(ui, "kelvin", &mut settings.grading.temperature, 2000.0, 20_000.0);
    ui.checkbox(&mut settings.depth_of_field.enabled, "depth of field");
    slider(ui, "focus", &mut settings.depth_of_field.focus_distance, 0.01, 1000.0);
    slider(ui, "f-stop", &mut settings.depth_of_field.f_stop, 0.05, 32.0);
    ui.checkbox(&mut settings.motion_blur.enabled, "motion blur");
    ui.checkbox(&mut settings.dynamic_resolution.enabled, "dynamic resolution");
    slider(ui, "target ms", &mut settings.dynamic_resolution.target_ms, 1.0, 1000.0);
}

fn timings(ui: &mut Ui, status: &Status) {
    let mut times = IndexMap::from([
        ("frame".to_owned(), f64::from(status.frame_ms)),
        ("CPU".to_owned(), status.stats.cpu.total_ms()),
    ]);
    for pass in &status.stats.passes {
        let queue = if pass.queue == QueueKind::Compute { " (async)" } else { "" };
        *times.entry(format!("  {}{queue}", pass.name)).or_default() += pass.duration_ms;
    }
    let mut rows: Vec<_> = times.into_iter().map(|(name, ms)| (name, format!("{ms:8.2} ms"))).collect();
    rows.push((
        "lights in sight".into(),
        grouped(status.stats.views.iter().map(|view| view.visible_lights).sum::<usize>()),
    ));
    if let Some(samples) = status.stats.views.iter().map(|view| view.path_samples).max().filter(|&it| it > 0) {
        rows.push(("samples a pixel".into(), format!("{:>8}", grouped(samples))));
    }
    rows.push(("GPU memory".into(), format!("{:8.0} MB", status.stats.gpu_memory_bytes as f64 / 1e6)));
    grid(ui, "timings", rows);
}

fn inspector(ui: &mut Ui, pixel: &PixelReport) {
    let three = |value: Vec3| format!("{:.3} {:.3} {:.3}", value.x, value.y, value.z);
    let mut rows =
        vec![("pixel", format!("{}, {}", pixel.pixel[0], pixel.pixel[1])), ("radiance", three(pixel.radiance))];
    if let Some(position) = pixel.position {
        rows.extend([("position", three(position)), ("lights in list", grouped(pixel.listed_lights))]);
    }
    if let Some(surface) = &pixel.surface {
        rows.extend([
            ("normal", three(surface.normal)),
            ("base colour", three(surface.base_color)),
            ("rough, metal", format!("{:.3} {:.3}", surface.roughness, surface.metallic)),
        ]);
    }
    grid(ui, "pixel", rows);
}

fn grid(ui: &mut Ui, id: &str, rows: Vec<(impl Into<egui::WidgetText>, String)>) {
    Grid::new(id).spacing([10.0, 0.0]).min_row_height(14.0).show(ui, |ui| {
        for (name, value) in rows {
            ui.label(name);
            ui.monospace(value);
            ui.end_row();
        }
    });
}
