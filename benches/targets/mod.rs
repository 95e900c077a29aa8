//! What the tables of targets share.

#![allow(dead_code, reason = "each table uses a different part")]

use std::time::Instant;

use lightloop::{
    Device, DeviceOptions, FrameStats, Renderer,
    scene::{Camera, Scene},
    settings::{Preset, Settings},
};

use crate::support::overrides;

pub const PICTURE: [u32; 2] = [640, 360];
pub const TIMED: [u32; 2] = [1280, 720];
const TURNS: usize = 9;

pub fn heading() {
    println!("{}\n\n| | Measured | At most |\n|---|---|---|", renderer("").device().info());
}

pub fn renderer(assignments: &str) -> Renderer {
    let mut renderer = Renderer::new(Device::new(&DeviceOptions::default()).unwrap()).unwrap();
    let mut settings = Settings::preset(Preset::Bare);
    settings.apply(&overrides(&format!("shadows.enabled=true {assignments}"))).unwrap();
    renderer.set_settings(settings).unwrap();
    renderer
}

pub fn row(name: &str, measured: String, target: &str) {
    println!("| {name} | {measured} | {target} |");
}

pub fn percent(share: f32) -> String {
    format!("{:.2}%", share * 100.0)
}

/// The second load's time over the first's, as they take turns.
pub fn ratio(mut loads: [(Renderer, (Scene, Camera)); 2]) -> String {
    in_turns(TURNS, || {
        let [first, second] =
            loads.each_mut().map(|(renderer, (scene, camera))| frame(renderer, scene, camera, TIMED).0);
        second / first
    })
}

/// One frame's milliseconds, and its statistics.
pub fn frame(renderer: &mut Renderer, scene: &Scene, camera: &Camera, size: [u32; 2]) -> (f64, FrameStats) {
    let started = Instant::now();
    let stats =
        renderer.render_offscreen(scene, &[camera.clone().into()], size).and_then(|_| renderer.finish()).unwrap();
    (started.elapsed().as_secs_f64() * 1e3, stats)
}

/// The median of some turns, after three to warm up, and its interval with about 95% confidence, by ranks.
pub fn in_turns(turns: usize, mut turn: impl FnMut() -> f64) -> String {
    let mut ratios: Vec<f64> = (0..turns + 3).map(|_| turn()).collect::<Vec<_>>().split_off(3);
    ratios.sort_by(f64::total_cmp);
    let outside = ((turns as f64 - 1.96 * (turns as f64).sqrt()) / 2.0).max(0.0) as usize;
    format!("{:.2} ({:.2} to {:.2})", ratios[turns / 2], ratios[outside], ratios[turns - 1 - outside])
}

/// At 1920x1080, once a few frames have been drawn.
pub fn memory(mut renderer: Renderer, (scene, camera): &(Scene, Camera)) -> String {
    let frame =
        |_| renderer.render_offscreen(scene, &[camera.clone().into()], [1920, 1080]).and_then(|_| renderer.finish());
    let bytes = (0..4).map(frame).collect::<Result<Vec<_>, _>>().unwrap()[3].gpu_memory_bytes;
    format!("{:.0} MB", bytes as f64 / 1e6)
}
