use crate::{
    passes::{self, Frame},
    settings::Show,
};

/// Shows a debug view in place of the picture.
pub(super) fn inspect(frame: &mut Frame) {
    passes::depth_prepass(frame);
    passes::decal_buffer(frame);
    let gbuffer = passes::gbuffer(frame);
    match frame.settings().debug.show {
        Show::LightsPerTile | Show::LightsPerCluster => {
            let lists = passes::light_lists(frame);
            passes::heat_map(frame, &gbuffer, &lists);
        }
        show @ (Show::Cascades | Show::ShadowAtlas) => {
            let lists = passes::light_lists(frame);
            passes::shadow_maps(frame);
            passes::show_shadows(frame, &gbuffer, &lists, show == Show::ShadowAtlas);
        }
        Show::TileClasses => {
            let lists = passes::light_lists(frame);
            passes::show_tile_classes(frame, &gbuffer, &lists);
        }
        Show::Occlusion => {
            passes::ambient_occlusion(frame);
            passes::show_gbuffer(frame, &gbuffer, Show::Occlusion);
        }
        channel => passes::show_gbuffer(frame, &gbuffer, channel),
    }
}
