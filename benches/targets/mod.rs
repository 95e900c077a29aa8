//! What the tables of targets share.

use std::time::Instant;

use lightloop::{
    Device, DeviceOptions, Renderer,
    scene::{Camera, Scene},
    settings::{Preset, Settings},
};

use crate::support::overrides;

pub const PICTURE: [u32; 2] = [640, 360];
const TIMED: [u32; 2] = [1280, 720];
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

/// The second load's time over the first's, as they take turns: the median, and the least and greatest.
pub fn ratio(mut loads: [(Renderer, (Scene, Camera)); 2]) -> String {
    let mut turn = || {
        let [first, second] = loads.each_mut().map(|(renderer, (scene, camera))| {
            let started = Instant::now();
            renderer.render_offscreen(scene, &[camera.clone().into()], TIMED).unwrap();
            renderer.finish().unwrap();
            started.elapsed().as_secs_f64()
        });
        second / first
    };
    let mut ratios: Vec<f64> = (0..TURNS + 3).map(|_| turn()).collect::<Vec<_>>().split_off(3);
    ratios.sort_by(f64::total_cmp);
    format!("{:.2} ({:.2} to {:.2})", ratios[TURNS / 2], ratios[0], ratios[TURNS - 1])
}

/// At 1920x1080, once a few frames have been drawn.
pub fn memory(mut renderer: Renderer, (scene, camera): &(Scene, Camera)) -> String {
    let frame =
        |_| renderer.render_offscreen(scene, &[camera.clone().into()], [1920, 1080]).and_then(|_| renderer.finish());
    let bytes = (0..4).map(frame).collect::<Result<Vec<_>, _>>().unwrap()[3].gpu_memory_bytes;
    format!("{:.0} MB", bytes as f64 / 1e6)
}
