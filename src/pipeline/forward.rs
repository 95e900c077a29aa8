use crate::{
    Result,
    passes::{self, Frame, Point},
};

/// Shades surfaces as it draws them, from the same lists and light loop.
pub fn forward(frame: &mut Frame) -> Result<()> {
    frame.run_custom_passes(Point::BeforeRendering)?;
    let settings = frame.settings();
    let needs_depth = settings.culling.occlusion || (settings.shadows.enabled && settings.shadows.contact);
    if settings.forward.depth_prepass || needs_depth || frame.wants_ambient_occlusion() || frame.wants_decals() {
        passes::depth_prepass(frame);
    }
    frame.run_custom_passes(Point::AfterDepth)?;
    let lists = passes::light_lists(frame);
    passes::decal_buffer(frame);
    passes::shadow_maps(frame);
    passes::fog_volume(frame, &lists);
    passes::ambient_occlusion(frame);
    passes::sun_mask(frame, &lists);
    passes::forward_opaques(frame, &lists);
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
