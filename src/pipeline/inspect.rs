use crate::{
    passes::{Frame, debug, decal, geometry, indirect, light_list, shadow},
    settings::Show,
};

/// Shows a debug view in place of the picture.
pub(super) fn inspect(frame: &mut Frame) {
    let (opaques, boxes) = (geometry::depth_prepass(frame), decal::boxes(frame));
    let decals = decal::buffer(frame, &opaques, &boxes);
    let gbuffer = geometry::gbuffer(frame, &opaques, &decals);
    let lights = |frame: &mut Frame| {
        let plan = shadow::plan(frame);
        (light_list::build(frame, &opaques, &plan, &boxes), plan)
    };
    match frame.settings().debug.show {
        Show::LightsPerTile | Show::LightsPerCluster => {
            let (lists, _) = lights(frame);
            debug::heat_map(frame, &gbuffer, &lists);
        }
        show @ (Show::Cascades | Show::ShadowAtlas) => {
            let (lists, plan) = lights(frame);
            let shadows = shadow::maps(frame, &plan);
            debug::show_shadows(frame, &gbuffer, &lists, &shadows, show == Show::ShadowAtlas);
        }
        show @ (Show::ShadowRays | Show::ShadowCost | Show::ShadowRaw | Show::ShadowFiltered) => {
            let (lists, plan) = lights(frame);
            let shadows = shadow::maps(frame, &plan);
            match shadow::trace_all(frame, &gbuffer, &lists, &shadows) {
                Some(traced) => debug::show_traced(frame, &traced, show),
                None => frame.reports.warnings.push(format!("no light is traced, so {} shows nothing", show.name())),
            }
        }
        Show::TileClasses => {
            let (lists, _) = lights(frame);
            debug::show_tile_classes(frame, &gbuffer, &lists);
        }
        channel => {
            let occlusion = (channel == Show::Occlusion).then(|| indirect::ambient_occlusion(frame, &opaques));
            debug::show_gbuffer(frame, &gbuffer, occlusion.flatten(), channel);
        }
    }
}
