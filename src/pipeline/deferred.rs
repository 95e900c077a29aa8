use crate::{
    Result,
    passes::{self, Frame, Point},
};

/// Fills a G-buffer and draws shadow maps while the compute queue builds the light lists, then shades it in compute.
pub fn deferred(frame: &mut Frame) -> Result<()> {
    frame.run_custom_passes(Point::BeforeRendering)?;
    passes::depth_prepass(frame);
    frame.run_custom_passes(Point::AfterDepth)?;
    let lists = passes::light_lists(frame);
    passes::decal_buffer(frame);
    let gbuffer = passes::gbuffer(frame);
    passes::shadow_maps(frame);
    passes::fog_volume(frame, &lists);
    passes::ambient_occlusion(frame);
    passes::sun_mask(frame, &lists);
    passes::deferred_lighting(frame, &gbuffer, &lists);
    passes::subsurface_scattering(frame);
    passes::screen_space_reflections(frame, &lists);
    frame.run_custom_passes(Point::AfterOpaques)?;
    passes::sky(frame);
    passes::fog(frame);
    passes::copies(frame);
    frame.run_custom_passes(Point::AfterSky)?;
    passes::transparents(frame, &lists);
    passes::motion_vectors(frame);
    frame.run_custom_passes(Point::AfterTransparents)
}
