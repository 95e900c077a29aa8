//! Fog. The three plain kinds are a formula of distance. Volumetric fog is a 3D texture that fills the frustum: one
//! pass finds and lights the medium in each cell, and another sums the cells outward from the eye.
//!
//! Either is laid over opaque surfaces and the sky in one pass. Transparent surfaces look it up themselves.

mod volume;

use ash::vk::Format;
use glam::vec2;

pub use self::volume::volume;
use crate::{
    gpu::{Blend, ImageDesc, shared},
    graph::{Attachments, BufferId, Draw, ImageId, Load, Program, Resource},
    passes::{Frame, contents::fog_span},
    settings::{Clear, FogMode, FogResolution},
};

/// The view's volumetric fog. The default is none, which leaves the plain kinds.
#[derive(Clone, Copy, Debug, Default)]
pub struct FogVolume(Option<ImageId>);

/// Lays fog over what has been drawn. Call it after the sky and before the transparents.
pub fn apply(frame: &mut Frame, volume: &FogVolume) {
    if volume.mode(frame) == shared::FOG_OFF {
        return;
    }
    let samples = frame.depth.desc().samples;
    let owns_background = matches!(frame.view.clear, Clear::Sky | Clear::Color(_));
    let program = (frame.program(&[if samples > 1 { "fog/apply_sample.frag" } else { "fog/apply.frag" }]))
        .bind("depth", frame.depth)
        .bind("depth_before", frame.starting_depth.unwrap_or(frame.depth))
        .constant("OWN_BACKGROUND", owns_background);
    let program = volume.bind(frame, program);
    if frame.primary.is_some() {
        return frame.for_each_pixel("fog", program.with_shader("fog/apply.comp").bind("color", frame.color));
    }
    let draws = (0..samples).map(|sample| Draw::fullscreen(program.clone().push(&sample)).blend(Blend::Premultiplied));
    frame.graph.draw("fog", Attachments::new().color(frame.color, Load::Keep), draws);
}

impl FogVolume {
    /// Binds what `fog/sample.glsl` declares.
    pub fn bind(&self, frame: &mut Frame, program: Program) -> Program {
        let unused = || ImageDesc { depth: 2, ..ImageDesc::new([1, 1], Format::R8G8B8A8_UNORM) };
        let volume = self.0.unwrap_or_else(|| frame.graph.image("3D placeholder", unused()));
        program
            .bind("fog", uniform(frame))
            .bind("fog_volume", Resource::Filtered(volume))
            .constant("FOG", self.mode(frame))
    }

    fn mode(&self, frame: &Frame) -> u32 {
        match frame.settings.fog.mode {
            FogMode::Linear => shared::FOG_LINEAR,
            FogMode::Exponential => shared::FOG_EXPONENTIAL,
            FogMode::ExponentialSquared => shared::FOG_SQUARED,
            FogMode::Volumetric if self.0.is_some() => shared::FOG_VOLUMETRIC,
            _ => shared::FOG_OFF,
        }
    }
}

fn cells(frame: &Frame) -> [u32; 3] {
    let (pixels, slices) = if frame.settings.fog.resolution == FogResolution::High { (4, 128) } else { (8, 64) };
    let [columns, rows] = frame.size().map(|side| side.div_ceil(pixels));
    [columns, rows, slices]
}

fn uniform(frame: &mut Frame) -> BufferId {
    let (fog, frustum) = (&frame.settings.fog, &frame.frustum);
    let doublings = (fog.slice_distribution * 10.0).max(0.05);
    let record = shared::Fog {
        color: fog.color * if fog.mode == FogMode::Volumetric { 1.0 } else { frame.memory.pre_exposure },
        density: fog.density,
        start: fog.start,
        end: fog.end,
        thinning: (frustum.view_from_world.y_axis.extend(frustum.eye.y - fog.base_height) * fog.height_falloff).into(),
        sky_distance: fog.sky_distance,
        anisotropy: fog.anisotropy,
        ambient: fog.ambient,
        slicing: vec2(doublings, fog_span(frame) / (doublings.exp2() - 1.0)),
        cells: cells(frame),
    };
    frame.graph.upload("fog", &[record])
}
