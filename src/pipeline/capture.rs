//! Captures the reflection probes that are due, before any view is drawn.

use super::deferred;
use crate::{
    Result,
    gpu::ImageDesc,
    passes::{
        self, Frame, Past, Setup, Surfaces, Tools, ViewMemory, World, indirect::ProbeCapture, shadow::CUBE_FACES,
    },
    scene::{Camera, Projection},
    settings::{Settings, View},
};
use glam::{Mat3, Quat, Vec3};

const CAPTURED_LAYERS: u32 = 8;

/// Cameras at `position` that see the six faces of a cube.
pub(crate) fn cube_cameras(position: Vec3, near: f32) -> [Camera; 6] {
    CUBE_FACES.map(|(forward, up)| Camera {
        name: String::new(),
        position,
        rotation: Quat::from_mat3(&Mat3::from_cols(forward.cross(up), up, -forward)),
        projection: Projection::Perspective { yfov: std::f32::consts::FRAC_PI_2, near, far: None },
    })
}

pub(super) fn capture_probes(tools: &mut Tools, world: &World, settings: &Settings, pre_exposure: f32) -> Result<()> {
    if world.scene.probes.len() == 0 {
        return Ok(());
    }
    for capture in ProbeCapture::due(tools.graph, tools.cache, world.scene, settings, pre_exposure)? {
        tools.graph.enter_group("reflection probe");
        // Nothing is read back from a capture, so it starts with room for many layers.
        let fragments = capture.face_size.pow(2) * CAPTURED_LAYERS;
        let desc = |format| ImageDesc::new([capture.face_size; 2], format);
        let (color, depth) = (
            tools.graph.image("probe face", desc(Surfaces::COLOR_FORMAT)),
            tools.graph.image("probe depth", desc(Surfaces::DEPTH_FORMAT)),
        );
        for camera in cube_cameras(capture.probe.position, capture.probe.half_size().min_element() * 1e-3) {
            let view = View { culling_mask: capture.probe.culling_mask, ..camera.into() };
            passes::clear(tools.graph, Some(color), Some(depth));
            let face_tools = Tools { graph: tools.graph, cache: tools.cache, custom_passes: &mut Vec::new() };
            let setup = Setup {
                view: &view,
                settings: settings.for_capture(),
                surfaces: Surfaces { color, depth, aspect: 1.0, exposing: Default::default() },
                memory: ViewMemory { pre_exposure, fragments, ..ViewMemory::default() },
                past: Past::of_capture(),
            };
            let mut frame = Frame::new(face_tools, world, setup);
            deferred(&mut frame)?;
            capture.add_face(&mut frame);
        }
        capture.finish(tools.graph);
        tools.graph.leave_group();
    }
    Ok(())
}
