use crate::{
    Result,
    passes::{self, Frame, Point},
};

/// Shades surfaces as it draws them, from the same lists and light loop.
pub fn forward(frame: &mut Frame) -> Result<()> {
    frame.run_custom_passes(Point::BeforeRendering)?;
    if frame.settings().forward.depth_prepass || frame.settings().culling.occlusion {
        passes::depth_prepass(frame);
    }
    frame.run_custom_passes(Point::AfterDepth)?;
    let lists = passes::light_lists(frame);
    passes::forward_opaques(frame, &lists);
    frame.run_custom_passes(Point::AfterOpaques)?;
    passes::sky(frame);
    passes::copies(frame);
    frame.run_custom_passes(Point::AfterSky)?;
    frame.run_custom_passes(Point::AfterTransparents)
}
