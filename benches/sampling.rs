//! Measures sampled lights and emissive triangles against their targets, as a table.

#[path = "../tests/support/mod.rs"]
mod support;
mod targets;

use support::{colors, sampling::*, shadowing::error};
use targets::*;

const SAMPLED: &str = "lighting.sampling=on";
const GLOWING: &str = "lighting.emissive=true";

/// A step that no width is a multiple of.
const STEP: usize = 23;

fn main() {
    heading();
    for (lights, name, target) in [(50_000, "50,000", "2"), (1_000_000, "1,000,000", "4")] {
        let loads = [500, lights].map(|lights| (renderer(SAMPLED), hotel_with_no_range(lights)));
        row(&format!("`hotel` with no range: the time of {name} lights over 500"), ratio(loads), target);
    }
    row(
        "GPU memory for that million at 1920x1080",
        memory(renderer(SAMPLED), &hotel_with_no_range(1_000_000)),
        "600 MB",
    );

    let (scene, camera) = hotel_with_no_range(5000);
    let spots = Spots::by_rays(&scene, &camera, PICTURE, STEP);
    let still = renderer(SAMPLED).render_radiance(&scene, &[camera.clone().into()], PICTURE).unwrap();
    let [still, frame] =
        [colors(&still), arriving(&mut renderer(SAMPLED), &scene, &camera, PICTURE)].map(|it| spots.of(&it));
    row("A still with 5,000: its error", percent(error(&still, &spots.expected)), "4%");
    row("The same: the bias of its mean", percent(bias(&still, &spots.expected)), "2%");
    row("A film frame of that, the camera moving", percent(error(&frame, &spots.expected)), "10%");
    let loads = [SAMPLED, ""].map(|settings| (renderer(settings), hotel_with_no_range(500)));
    row("500 with no range: an exact frame's time over a sampled one's", ratio(loads), "");

    let (scene, camera) = glowing_room(1);
    let spots = Spots::by_integration(&scene, &camera, PICTURE, STEP, 8);
    let still = colors(&renderer(GLOWING).render_radiance(&scene, &[camera.into()], PICTURE).unwrap());
    row("A room lit by glowing boxes, against integration", percent(error(&spots.of(&still), &spots.expected)), "6%");
    let loads = [5, 53].map(|cuts| (renderer(GLOWING), glowing_room(cuts)));
    row("The same: the time of 101,124 emissive triangles over 900", ratio(loads), "2");
}
