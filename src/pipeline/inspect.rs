use crate::{
    passes::{self, Frame},
    settings::Show,
};

/// Shows a debug view in place of the picture.
pub(super) fn inspect(frame: &mut Frame) {
    passes::depth_prepass(frame);
    let gbuffer = passes::gbuffer(frame);
    match frame.settings().debug.show {
        Show::LightsPerTile | Show::LightsPerCluster => {
            let lists = passes::light_lists(frame);
            passes::heat_map(frame, &gbuffer, &lists);
        }
        channel => passes::show_gbuffer(frame, &gbuffer, channel),
    }
}
