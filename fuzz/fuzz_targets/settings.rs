#![no_main]

use std::path::Path;

use lightloop::{
    glam::Vec3,
    import::Config,
    scene::{Camera, Scene},
    settings::Settings,
};

fn open(path: &Path) -> lightloop::Result<()> {
    let (config, mut settings) = (Config::load(path)?, Settings::default());
    settings.apply(&config.settings)?;
    let camera = Camera::look_at(Vec3::Z, Vec3::ZERO, 1.0);
    let views = config.apply(&mut Scene::new(), &camera)?;
    views.iter().chain([&camera.into()]).try_for_each(|view| settings.for_view(view).map(drop))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(lightloop_fuzz::as_file(bytes, open)));
