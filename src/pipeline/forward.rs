use super::after_opaques;
use crate::{
    Result,
    passes::{Frame, Point, decal, fog, geometry, indirect, light_list, sampling, shading, shading::Lighting, shadow},
};

/// Shades surfaces as it draws them, from the same lists and light loop.
pub fn forward(frame: &mut Frame) -> Result<()> {
    frame.run_custom_passes(Point::BeforeRendering)?;
    let has_prepass = frame.settings().forward.depth_prepass || geometry::needs_prepass(frame);
    let opaques = if has_prepass { geometry::prepass(frame) } else { geometry::without_prepass(frame) };
    frame.run_custom_passes(Point::AfterDepth)?;

    let (shadow_plan, boxes) = (shadow::plan(frame), decal::boxes(frame));
    let lists = light_list::build(frame, &opaques, &shadow_plan, &boxes);
    let decals = decal::buffer(frame, &opaques, &boxes);
    let shadows = shadow::maps(frame, &shadow_plan);
    let fog = fog::volume(frame, &lists, &shadows);
    let occlusion = indirect::ambient_occlusion(frame, &opaques);
    let sun_mask = shadow::sun_mask(frame, &opaques, &lists, &shadows);
    let needs_gbuffer = shadows.are_traced() || lists.are_sampled() || frame.settings().reflections.screen_space;
    let gbuffer = needs_gbuffer.then(|| geometry::side_gbuffer(frame, &opaques, &decals));
    let traced = gbuffer.and_then(|gbuffer| shadow::trace(frame, &gbuffer, &lists, &shadows));
    let sampled = gbuffer.and_then(|gbuffer| sampling::sample(frame, &gbuffer, &lists, &shadows));

    let lighting = Lighting::new(lists, shadows, occlusion, sun_mask).with_traced(traced).with_sampled(sampled);
    let diffuse = shading::forward(frame, &opaques, &decals, &lighting);
    shading::subsurface(frame, diffuse);
    if let Some(gbuffer) = gbuffer {
        indirect::reflections(frame, &gbuffer, &lighting);
    }
    after_opaques(frame, &lighting, &fog)
}
