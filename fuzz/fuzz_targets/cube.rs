#![no_main]

use lightloop::{import::load_cube, scene::Scene};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(loaded) = lightloop_fuzz::as_file(bytes, |path| load_cube(path)) {
        Scene::new().add_color_table(loaded).expect("what loads is valid");
    }
});
