//! What a frame could not draw as it was asked to.

use lightloop::{FrameStats, settings::Settings};

/// A frame's own warnings, and one for each cause of missing shadows.
pub fn frame_warnings(stats: &FrameStats, settings: &Settings) -> Vec<String> {
    let mut all = stats.warnings.clone();
    // A classic path has said so itself.
    for view in stats.views.iter().filter(|_| !settings.path.is_classic()) {
        let (suns, with, without) =
            (view.unshadowed_suns, view.shadowed_lights, view.unshadowed_lights - view.unshadowed_suns);
        if suns > 0 {
            all.push(format!(
                "with maps alone, only the brightest directional light casts shadows (a panorama's sun is one), so {suns} more shine without"
            ));
        }
        if without > 0 {
            let is_full = with < settings.shadows.max_lights as usize;
            let cause = if is_full {
                "the atlas is full (see shadows.atlas_size), or they are particles'"
            } else {
                "see shadows.max_lights"
            };
            all.push(format!("{with} lights have shadows and {without} more do not; {cause}"));
        }
    }
    all
}
