//! Measures traced shadows against their targets. `tools/shadow_targets.sh` runs it, and adds the registers.

#[path = "../tests/support/mod.rs"]
mod support;
mod targets;

use lightloop::scene::{Camera, Scene};
use support::{colors, shadowing::*};
use targets::*;

fn stills(name: &str, (scene, camera): &(Scene, Camera), target: &str) {
    let expected = by_rays(scene, camera, PICTURE);
    let [deferred, forward] = ["deferred", "forward"].map(|path| {
        let mut renderer = renderer(&format!("path={path}"));
        colors(&renderer.render_radiance(scene, &[camera.clone().into()], PICTURE).unwrap())
    });
    let both =
        |measure: fn(&[_], &[_]) -> f32| [&deferred, &forward].map(|it| percent(measure(it, &expected))).join(", ");
    row(&format!("{name}: a still's error, deferred and forward"), both(error), target);
    row("The same: light where there must be none", both(leak), "2%");
}

fn pillars(lights: usize) -> (Scene, Camera) {
    let (mut scene, slab) = Scene::pillars().unwrap();
    scene.scatter_lights(&slab, &casting(lights)).unwrap();
    let camera = scene.cameras[0].clone();
    (scene, camera)
}

fn main() {
    heading();
    for lights in [24, 500, 5000] {
        stills(&format!("`hotel`, {lights} lights"), &hotel(lights), "3%");
    }
    match std::env::var_os("LIGHTLOOP_DATA") {
        Some(data) => stills("Sponza, 1000 lights", &sponza(data.as_ref()), "5%"),
        None => row("Sponza, 1000 lights", "not run: needs LIGHTLOOP_DATA".into(), "5%"),
    }
    let (found, expected) = moving_hotel(&mut renderer(""), PICTURE);
    row("A film frame of `hotel`, the camera and a slab moving", percent(error(&found, &expected)), "8%");
    row("One frame against the next, with nothing moving", percent(flicker(&mut renderer(""), PICTURE)), "");
    let hotels = [(renderer("shadows.enabled=false"), hotel(500)), (renderer(""), hotel(500))];
    row("`hotel`: a traced frame's time over an unshadowed one's", ratio(hotels), "4");
    let loads = [1000, 1_000_000].map(|lights| (renderer(""), pillars(lights)));
    row("`pillars`, all casting: a million lights' time over a thousand's", ratio(loads), "3");
    row("GPU memory for that million at 1920x1080", memory(renderer(""), &pillars(1_000_000)), "450 MB");
}
