use glam::{Vec3, Vec4};

use super::{Eye, Overrides};
use crate::{
    Result,
    error::ensure,
    scene::{Camera, Handle, Projection, Texture},
};

/// A camera, and where and how it is drawn. A frame is any number of views.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct View {
    /// The point of view.
    pub camera: Camera,
    /// Makes it stereo, with a left and a right eye. They take the two halves of the viewport, or the two layers of an image
    /// that [has them](crate::gpu::HostImage::with_two_layers). An overlay with no eyes has those of its base.
    pub eyes: Option<[Eye; 2]>,
    /// Views with a lower depth are drawn first. Ties keep their order.
    pub depth: i32,
    /// The part of the target to draw to.
    pub viewport: Viewport,
    /// What lies behind the geometry.
    pub clear: Clear,
    /// Only instances on these layers are visible.
    pub culling_mask: u32,
    /// Planes in the world, besides those of the lens. An instance is not drawn if `xyz · point + w` is negative at every
    /// point of its box, for any one of them.
    pub culling_planes: Vec<Vec4>,
    /// The built-in passes draw only visible instances on these layers, leaving the rest to custom passes.
    pub builtin_mask: u32,
    /// A [`Texels::Rendered`](crate::scene::Texels::Rendered) texture to draw to in place of the frame's target.
    pub texture: Option<Handle<Texture>>,
    /// Only the [`Volume`](super::Volume)s on these layers apply.
    pub volume_mask: u32,
    /// Says that this frame does not follow from the last, so that temporal effects start afresh.
    ///
    /// A new camera name or viewport size counts as a cut by itself, as does a large turn, zoom or move.
    pub cut: bool,
    /// Settings for this view alone.
    pub overrides: Overrides,
    /// A pipeline from [`Renderer::add_pipeline`](crate::Renderer::add_pipeline) to use in place of the `path`.
    pub pipeline: Option<String>,
    /// Lends this view's depth, normals and light lists to the host, as [`Exports`](crate::Exports).
    pub export: bool,
    /// A pixel of the target to report on, as [`ViewStats::pixel`](crate::ViewStats::pixel), if it is in the viewport.
    pub inspect: Option<[u32; 2]>,
    /// Views drawn in order into this one's radiance, before exposure and tone mapping happen once for them all.
    ///
    /// An overlay clears [`Clear::Depth`] or [`Clear::Nothing`] and has no viewport, texture or overlays of its own.
    /// It takes the base view's render scale, samples and exposure. The last one's settings choose the tone mapping.
    /// The base view's TAA, depth of field and motion blur come before it, and its other effects after.
    pub overlays: Vec<View>,
}

/// A rectangle in fractions of the target, from its top left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Viewport {
    /// The left edge.
    pub x: f32,
    /// The top edge.
    pub y: f32,
    /// The width.
    pub width: f32,
    /// The height.
    pub height: f32,
}

/// What a view starts from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Clear {
    /// The sky.
    Sky,
    /// A linear colour, shown as given: exposure and tone mapping do not touch it.
    Color(Vec3),
    /// The colour that is already there. Everything in the view is drawn in front of it.
    Depth,
    /// The colour and depth that are already there, so the view's geometry mingles with it.
    ///
    /// Depth carries over from a view with the same target, viewport, render scale and samples.
    Nothing,
}

impl Viewport {
    /// The whole target.
    pub const FULL: Self = Self::new(0.0, 0.0, 1.0, 1.0);

    /// A rectangle from its top left corner and size.
    pub const fn new(x: f32, y: f32, width: f32, height: f32) -> Self {
        Self { x, y, width, height }
    }

    /// The corner and size in pixels. Edges are rounded, so neighbouring viewports meet exactly.
    pub(crate) fn in_pixels(&self, target: [u32; 2]) -> ([u32; 2], [u32; 2]) {
        let edge = |fraction: f32, axis: usize| ((fraction * target[axis] as f32).round() as u32).min(target[axis]);
        let corner = [edge(self.x, 0), edge(self.y, 1)];
        (corner, [edge(self.x + self.width, 0) - corner[0], edge(self.y + self.height, 1) - corner[1]])
    }
}

impl From<Camera> for View {
    fn from(camera: Camera) -> Self {
        Self {
            camera,
            eyes: None,
            depth: 0,
            viewport: Viewport::FULL,
            clear: Clear::Sky,
            culling_mask: u32::MAX,
            culling_planes: Vec::new(),
            builtin_mask: u32::MAX,
            texture: None,
            volume_mask: u32::MAX,
            cut: false,
            overrides: Overrides::new(),
            pipeline: None,
            export: false,
            inspect: None,
            overlays: Vec::new(),
        }
    }
}

impl View {
    /// An overlay that is drawn in front of its base view.
    pub fn overlay(camera: Camera) -> Self {
        Self { clear: Clear::Depth, ..camera.into() }
    }

    /// Where it is seen from: the camera, or midway between the eyes.
    pub(crate) fn position(&self) -> Vec3 {
        let Some([left, right]) = self.eyes else { return self.camera.position };
        Eye { position: left.position.midpoint(right.position), ..left }.of(&self.camera).position
    }

    /// What one eye sees of it and of its overlays, as a view with no eyes.
    pub(crate) fn for_eye(&self, eye: usize) -> Self {
        let camera = self.eyes.map_or_else(|| self.camera.clone(), |eyes| eyes[eye].of(&self.camera));
        let overlay = |it: &Self| Self { eyes: it.eyes.or(self.eyes), ..it.clone() }.for_eye(eye);
        Self { camera, eyes: None, overlays: self.overlays.iter().map(overlay).collect(), ..self.clone() }
    }

    fn validate_eyes(&self, eyes: Option<[Eye; 2]>) -> Result<()> {
        for camera in eyes.iter().flatten().map(|eye| eye.of(&self.camera)) {
            camera.validate()?;
            let is_flat = matches!(camera.projection, Projection::Orthographic { .. });
            ensure!(
                !is_flat,
                Settings,
                "stereo needs a perspective lens, and camera {:?} is orthographic",
                camera.name
            );
        }
        Ok(())
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.camera.validate()?;
        self.validate_eyes(self.eyes)?;
        let Viewport { x, y, width, height } = self.viewport;
        let inside = [(x, width), (y, height)].iter().all(|&(at, size)| at >= 0.0 && size > 0.0 && at + size <= 1.0001);
        ensure!(inside, Settings, "a viewport must lie within 0 to 1, not at {x},{y} with size {width},{height}");
        for plane in &self.culling_planes {
            ensure!(plane.is_finite() && plane.truncate() != Vec3::ZERO, Settings, "{plane} is not a culling plane");
        }
        if let Clear::Color(color) = self.clear {
            ensure!(color.is_finite() && color.min_element() >= 0.0, Settings, "{color} is not a clear colour");
        }
        for (index, overlay) in self.overlays.iter().enumerate() {
            let faults = [
                (matches!(overlay.clear, Clear::Sky | Clear::Color(_)), "would erase its base; clear depth or nothing"),
                (!overlay.overlays.is_empty(), "has overlays of its own; list them all on the base"),
                (overlay.texture.is_some(), "has a texture of its own; it draws to its base's target"),
                (overlay.viewport != Viewport::FULL, "has a viewport of its own; it draws to its base's"),
                (overlay.eyes.is_some() && self.eyes.is_none(), "has eyes, and its base has none"),
            ];
            for (found, fault) in faults {
                ensure!(!found, Settings, "invalid camera stack: overlay {index} ({:?}) {fault}", overlay.camera.name);
            }
            overlay.validate()?;
            overlay.validate_eyes(overlay.eyes.or(self.eyes))?;
        }
        Ok(())
    }
}
