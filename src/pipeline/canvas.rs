use crate::{
    Result,
    gpu::ImageDesc,
    graph::{Attachments, Graph, ImageId, Load},
    passes::{self, Exposing, Output, Surfaces, Target},
    settings::{Clear, RenderPath, Settings, View},
};

/// An image that views end in.
pub(crate) struct Canvas {
    /// One, or one for each eye, each with whether it holds anything worth keeping.
    layers: Vec<(ImageId, bool)>,
    pub output: Output,
    pub is_linear: bool,
    /// The depth that the last view left in each rectangle.
    pub(super) depths: Vec<(Target, ImageId)>,
}

impl Canvas {
    pub fn new(layers: &[ImageId], output: Output, has_contents: bool) -> Self {
        Self {
            layers: layers.iter().map(|&it| (it, has_contents)).collect(),
            output,
            is_linear: false,
            depths: Vec::new(),
        }
    }

    pub fn image(&self) -> ImageId {
        self.layers[0].0
    }

    /// Where a view goes, or each of its eyes. On two layers, one with no eyes is drawn in both.
    pub(super) fn targets(&self, view: &View) -> Vec<Target> {
        let (image, (corner, size)) = (self.image(), view.viewport.in_pixels(self.image().desc().size));
        let is_linear = self.is_linear;
        if view.eyes.is_none() || self.layers.len() > 1 {
            return self.layers.iter().map(|&(image, _)| Target { image, corner, size, is_linear }).collect();
        }
        let half = size[0] / 2;
        [0, size[0] - half]
            .map(|x| Target { image, corner: [corner[0] + x, corner[1]], size: [half, size[1]], is_linear })
            .into()
    }

    /// Cleared colour and depth for a base view, or with [`Clear::Nothing`] the depth already in its rectangle.
    pub(super) fn surfaces(
        &self,
        graph: &mut Graph,
        target: Target,
        settings: &Settings,
        clear: Clear,
        exposing: Exposing,
    ) -> Result<Surfaces> {
        let size = target.size.map(|side| ((side as f32 * settings.render_scale).round() as u32).max(1));
        let samples = if settings.path == RenderPath::Forward { settings.forward.msaa } else { 1 };
        let desc = |format| ImageDesc { samples, ..ImageDesc::new(size, format) };
        let earlier =
            self.depths.iter().rfind(|(place, depth)| *place == target && depth.desc() == desc(Surfaces::DEPTH_FORMAT));
        let kept = earlier.filter(|_| clear == Clear::Nothing).map(|(_, depth)| *depth);
        let color = graph.checked_image("radiance", desc(Surfaces::COLOR_FORMAT))?;
        let depth = kept.unwrap_or_else(|| graph.image("depth", desc(Surfaces::DEPTH_FORMAT)));
        passes::clear(graph, Some(color), kept.is_none().then_some(depth));
        Ok(Surfaces { color, depth, aspect: target.size[0] as f32 / target.size[1] as f32, exposing })
    }

    pub(super) fn load_for(&mut self, target: Target, clear: Clear) -> Load {
        let replaces_all = target.size == target.image.desc().size && matches!(clear, Clear::Sky | Clear::Color(_));
        let layer = self.layers.iter_mut().find(|(image, _)| *image == target.image);
        match layer.is_some_and(|(_, has_contents)| std::mem::replace(has_contents, true)) {
            _ if replaces_all => Load::Discard,
            true => Load::Keep,
            false => Load::ZERO,
        }
    }

    pub(super) fn ensure_contents(&mut self, graph: &mut Graph) {
        for (image, has_contents) in &mut self.layers {
            if !std::mem::replace(has_contents, true) {
                graph.draw("clear", Attachments::new().color(*image, Load::ZERO), []);
            }
        }
    }
}
