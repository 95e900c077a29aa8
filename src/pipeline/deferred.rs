use super::after_opaques;
use crate::{
    Result,
    passes::{Frame, Point, decal, fog, geometry, indirect, light_list, sampling, shading, shading::Lighting, shadow},
};

/// Fills a G-buffer and draws shadow maps while the compute queue builds the light lists, then shades it in compute.
pub fn deferred(frame: &mut Frame) -> Result<()> {
    frame.run_custom_passes(Point::BeforeRendering)?;
    let opaques = geometry::visibility(frame, geometry::prepass);
    let (opaques, filled) = geometry::gbuffer_for_depth(frame, opaques);
    frame.run_custom_passes(Point::AfterDepth)?;

    let (shadow_plan, boxes) = (shadow::plan(frame), decal::boxes(frame));
    let lists = light_list::build(frame, &opaques, &shadow_plan, &boxes);
    let decals = decal::buffer(frame, &opaques, &boxes);
    let gbuffer = filled.unwrap_or_else(|| geometry::gbuffer(frame, &opaques, &decals));
    let shadows = shadow::maps(frame, &shadow_plan);
    let fog = fog::volume(frame, &lists, &shadows);
    let occlusion = indirect::ambient_occlusion(frame, &opaques);
    let sun_mask = shadow::sun_mask(frame, &opaques, &lists, &shadows);
    let traced = shadow::trace(frame, &gbuffer, &lists, &shadows);
    let sampled = sampling::sample(frame, &gbuffer, &lists, &shadows);

    let lighting = Lighting::new(lists, shadows, occlusion, sun_mask).with_traced(traced).with_sampled(sampled);
    let diffuse = shading::deferred(frame, &gbuffer, &lighting);
    let diffuse = shading::forward_only(frame, &opaques, &decals, &lighting, diffuse);
    shading::subsurface(frame, diffuse);
    indirect::reflections(frame, &gbuffer, &lighting);
    after_opaques(frame, &lighting, &fog)
}
