use crate::{
    passes::{Frame, debug, decal, geometry, indirect, light_list, sampling, shading, shading::Lighting, shadow},
    settings::Show,
};

/// Shows a debug view in place of the picture.
pub(super) fn inspect(frame: &mut Frame) {
    let opaques = match frame.settings().debug.show {
        Show::Levels | Show::Overdraw => geometry::depth_prepass(frame),
        _ => geometry::visibility(frame, geometry::depth_prepass),
    };
    let boxes = decal::boxes(frame);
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
            let mut trace = |sources| shadow::trace_some(frame, &gbuffer, &lists, &shadows, sources);
            match trace(shadow::Sources::Lights).or_else(|| trace(shadow::Sources::Sun)) {
                Some(traced) => debug::show_traced(frame, &traced, show),
                None => frame.reports.warnings.push(format!("no light is traced, so {} shows nothing", show.name())),
            }
        }
        Show::TileClasses => {
            let (lists, _) = lights(frame);
            debug::show_tile_classes(frame, &gbuffer, &lists);
        }
        Show::DepthPyramid => debug::show_depth_pyramid(frame),
        Show::Levels => debug::show_levels(frame, &opaques),
        Show::Overdraw => debug::show_overdraw(frame, &opaques),
        Show::ScreenShadows => {
            let (lists, plan) = lights(frame);
            let shadows = shadow::maps(frame, &plan);
            match shadow::sun_mask(frame, &opaques, &lists, &shadows) {
                Some(mask) => debug::show_values(frame, mask, false),
                None => match shadow::trace_some(frame, &gbuffer, &lists, &shadows, shadow::Sources::Sun) {
                    Some(traced) => debug::show_traced(frame, &traced, Show::ShadowFiltered),
                    None => frame.warn("no sun casts shadows, so screen-shadows shows nothing"),
                },
            }
        }
        Show::Reflections => {
            let (lists, plan) = lights(frame);
            let shadows = shadow::maps(frame, &plan);
            let sun_mask = shadow::sun_mask(frame, &opaques, &lists, &shadows);
            let traced = shadow::trace(frame, &gbuffer, &lists, &shadows);
            let sampled = sampling::sample(frame, &gbuffer, &lists, &shadows);
            let lighting = Lighting::new(lists, shadows, None, sun_mask).with_traced(traced).with_sampled(sampled);
            let diffuse = shading::deferred(frame, &gbuffer, &lighting);
            let diffuse = shading::forward_only(frame, &opaques, &decals, &lighting, diffuse);
            shading::subsurface(frame, diffuse);
            indirect::reflections(frame, &gbuffer, &lighting);
        }
        channel => {
            let occlusion = (channel == Show::Occlusion).then(|| indirect::ambient_occlusion(frame, &opaques));
            debug::show_gbuffer(frame, &gbuffer, occlusion.flatten(), channel);
        }
    }
}
