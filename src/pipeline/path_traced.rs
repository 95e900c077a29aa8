use crate::{
    Result,
    passes::{Frame, Point, fog, fog::FogVolume, geometry, geometry::Depths, path, post},
};

/// Traces paths from the camera. Depth is drawn too, for exposure, gizmos and custom passes.
pub fn path_traced(frame: &mut Frame) -> Result<()> {
    frame.run_custom_passes(Point::BeforeRendering)?;
    geometry::depth_prepass(frame);
    frame.run_custom_passes(Point::AfterDepth)?;
    path::trace(frame);
    frame.run_custom_passes(Point::AfterOpaques)?;
    fog::apply(frame, &FogVolume::default());
    post::copies(frame);
    frame.run_custom_passes(Point::AfterSky)?;
    geometry::motion(frame, &Depths::default());
    frame.run_custom_passes(Point::AfterTransparents)
}
