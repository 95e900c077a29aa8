#![no_main]

use lightloop::{import::load_ies, scene::Scene};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(loaded) = lightloop_fuzz::as_file(bytes, |path| load_ies(path)) {
        Scene::new().add_profile(loaded).expect("what loads is valid");
    }
});
