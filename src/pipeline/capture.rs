//! Draws what probes show: the reflection probes that are due, before any view, and each view's mirrors.

use super::deferred;
use crate::{
    Result,
    cull::Frustum,
    gpu::ImageDesc,
    graph::BufferId,
    passes::{
        self, Exposing, Frame, Past, Setup, Surfaces, Tools, ViewMemory, World,
        environment::{MirrorPictures, Mirrors, ProbeCapture, mirrored_camera, mirrors_in_sight},
        promised::SoFar,
        shadow_map::CUBE_FACES,
    },
    scene::{Camera, MAX_IMAGE_SIDE, Projection, ReflectionProbe},
    settings::{Settings, View},
};
use glam::{Mat3, Quat, Vec3};

/// Cameras at `position` that see the six faces of a cube.
pub(crate) fn cube_cameras(position: Vec3, near: f32) -> [Camera; 6] {
    CUBE_FACES.map(|(forward, up)| Camera {
        name: String::new(),
        position,
        rotation: Quat::from_mat3(&Mat3::from_cols(forward.cross(up), up, -forward)),
        projection: Projection::Perspective { yfov: std::f32::consts::FRAC_PI_2, near, far: None },
    })
}

/// Returns the blocks of those that were compressed.
pub(crate) fn capture_probes(
    tools: &mut Tools,
    world: &World,
    settings: &Settings,
    pre_exposure: f32,
) -> Result<Vec<(ReflectionProbe, BufferId)>> {
    let mut compressed = Vec::new();
    if world.scene.probes.len() == 0 {
        return Ok(compressed);
    }
    for capture in ProbeCapture::due(tools.graph, tools.cache, world.scene, settings, pre_exposure)? {
        tools.graph.enter_group("reflection probe");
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
                memory: ViewMemory { pre_exposure, ..ViewMemory::default() },
                past: Past::of_capture(),
                mirrors: Mirrors::default(),
                pairing: Default::default(),
            };
            let mut frame = Frame::new(face_tools, world, setup);
            deferred(&mut frame)?;
            capture.add_face(&mut frame);
        }
        let probe = capture.probe;
        compressed.extend(capture.finish(tools.graph).map(|blocks| (probe, blocks)));
        tools.graph.leave_group();
    }
    Ok(compressed)
}

/// Draws the picture of each mirror that a view sees, and returns that view's setup with them.
pub(super) fn with_mirrors<'a>(tools: &mut Tools, world: &World, setup: Setup<'a>) -> Result<Setup<'a>> {
    let Setup { view, settings, surfaces, memory, past, .. } = &setup;
    let is_lit = !settings.path.is_classic() && !settings.debug.show.is_of_gbuffer();
    if world.scene.planar_probes.len() == 0 || !settings.reflections.probes || !is_lit {
        return Ok(setup);
    }
    let seen = match world.warm_up {
        Some(_) => world.scene.planar_probes().map(|(_, it)| *it).take(1).collect(),
        None => mirrors_in_sight(world.scene, &Frustum::new(&view.camera, surfaces.aspect)),
    };
    if seen.is_empty() {
        return Ok(setup);
    }
    tools.graph.enter_group("planar probes");
    // The pictures stand side by side in one image.
    let (whole, widest) = (
        surfaces.color.desc().size,
        tools.graph.gpu.limits.max_image_dimension2_d.min(MAX_IMAGE_SIDE) / seen.len() as u32,
    );
    let scale = settings.reflections.planar_scale.min(widest as f32 / whole[0] as f32);
    let [width, height] = whole.map(|side| (side as f32 * scale).ceil() as u32);
    let size = [width.min(widest), height];
    let is_for_lens = settings.depth_of_field.enabled || settings.wants_motion();
    let pictures = MirrorPictures::new(tools.graph, size, seen.len(), is_for_lens)?;
    let [color, depth] = [("mirror colour", Surfaces::COLOR_FORMAT), ("mirror depth", Surfaces::DEPTH_FORMAT)]
        .map(|(name, format)| tools.graph.image(name, ImageDesc::new(size, format)));
    for (number, mirror) in (0..).zip(&seen) {
        let (culling_mask, builtin_mask) = (view.culling_mask & mirror.culling_mask, view.builtin_mask);
        let view = View { culling_mask, builtin_mask, ..mirrored_camera(&view.camera, mirror).into() };
        passes::clear(tools.graph, Some(color), Some(depth));
        let setup = Setup {
            view: &view,
            settings: settings.for_mirror(),
            surfaces: Surfaces {
                color,
                depth,
                exposing: Exposing { white: surfaces.exposing.white, ..Exposing::default() },
                ..*surfaces
            },
            memory: *memory,
            past: past.for_mirror(mirror),
            mirrors: Mirrors::inside(*mirror),
            pairing: Default::default(),
        };
        let mirror_tools = Tools { graph: tools.graph, cache: tools.cache, custom_passes: &mut Vec::new() };
        let mut frame = Frame::new(mirror_tools, world, setup);
        deferred(&mut frame)?;
        let seen_depth = SoFar(&mut frame).depths().seen(&mut frame);
        pictures.add(&mut frame, number, mirror, seen_depth);
    }
    let mirrors = pictures.finish(tools.graph, seen);
    tools.graph.leave_group();
    Ok(Setup { mirrors, ..setup })
}
