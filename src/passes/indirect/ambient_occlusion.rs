use ash::vk::Format;

use crate::{
    graph::Groups,
    passes::{Frame, single_sampled_depth},
};

/// Works out from the depth prepass how much of its surroundings each pixel sees. Only indirect light is dimmed by it.
pub fn ambient_occlusion(frame: &mut Frame) {
    const PASS: &str = "ambient occlusion";
    if !frame.wants_ambient_occlusion() || frame.prepassed.is_none() {
        return;
    }
    let (depth, groups, settings) =
        (single_sampled_depth(frame), Groups::covering(frame.size(), 8), frame.settings.ambient_occlusion.clone());
    let [noisy, smooth] =
        ["noisy ambient occlusion", "ambient occlusion"].map(|name| frame.image(name, Format::R32_SFLOAT));
    let search = frame.program(&["indirect/horizons.comp"]).bind("depth", depth).bind("visibility", noisy);
    frame.graph.dispatch(PASS, search.push(&settings.radius), groups);
    let blur = frame
        .program(&["indirect/blur_occlusion.comp"])
        .bind("depth", depth)
        .bind("noisy", noisy)
        .bind("visibility", smooth);
    frame.graph.dispatch(PASS, blur.push(&settings.strength), groups);
    frame.ambient_occlusion = Some(smooth);
}
