//! The frame's depth before and after its transparent surfaces. `transparent::draw` returns it.

use crate::{
    graph::ImageId,
    passes::{Frame, copy_of, copy_of_depth, finished_color, single_sampled_depth},
    resident::{Features, MaterialState},
    settings::AntiAliasing,
};

/// The frame's depth without its transparent surfaces, and with all of them. The default is for a frame that has none.
// Each is copied only if something will read it, and otherwise the frame's own serves.
#[derive(Clone, Copy, Debug, Default)]
pub struct Depths {
    /// With one sample a pixel.
    pub(crate) opaque: Option<ImageId>,
    /// With all the frame's samples.
    opaque_samples: Option<ImageId>,
    pub(crate) seen: Option<ImageId>,
    /// The frame's colour from before them, with one sample a pixel, if temporal anti-aliasing may need it.
    pub(crate) color_before: Option<ImageId>,
}

impl Depths {
    /// Takes the copies that are needed from before materials with these features are drawn.
    pub(crate) fn before(frame: &mut Frame, features: Features) -> Self {
        let is_read_later = frame.view.export || frame.view.inspect.is_some() || frame.settings.debug.count_lights;
        let is_read = is_read_later || features.intersects(Features::SOFT_EDGES | Features::TRANSMISSION);
        let opaque = is_read.then(|| copy_of_depth(frame, "opaque depth"));
        let will_change = features.intersects(
            Features::TRANSMISSION | Features::DEPTH_PREPASS | Features::DEPTH_POSTPASS | Features::OVERRIDDEN,
        );
        let is_marked_against = frame.materials().any_unlit || frame.exposing.is_shared;
        let opaque_samples = match opaque.filter(|_| frame.depth.desc().samples == 1) {
            None if will_change && is_marked_against => Some(copy_of(frame.graph, "opaque depth", frame.depth)),
            alike => alike,
        };
        let is_temporal = frame.settings.anti_aliasing == AntiAliasing::Taa && frame.past.place.is_some();
        let color_before =
            (is_temporal && !frame.past.is_still && features.intersects(Features::BLENDING)).then(|| {
                let color = finished_color(frame);
                if color == frame.color { copy_of(frame.graph, "colour before transparents", color) } else { color }
            });
        Self { opaque, opaque_samples, seen: None, color_before }
    }

    /// With one sample a pixel: the depth that the light lists were built for.
    pub(crate) fn opaque(&self, frame: &mut Frame) -> ImageId {
        self.opaque.unwrap_or_else(|| single_sampled_depth(frame))
    }

    pub(crate) fn opaque_samples(&self, frame: &Frame) -> ImageId {
        self.opaque_samples.unwrap_or(frame.depth)
    }

    /// With one sample a pixel, and each blended surface where it is most of what is seen: for the lens and motion.
    pub(crate) fn seen(&self, frame: &mut Frame) -> ImageId {
        self.seen.unwrap_or_else(|| single_sampled_depth(frame))
    }
}

/// Whether a material hides what is behind it, and leaves it to us to say where.
pub(crate) fn is_seen_by_its_alpha(state: &MaterialState) -> bool {
    let has_own_depth = state.has(Features::DEPTH_PREPASS | Features::DEPTH_POSTPASS);
    state.has(Features::BLENDED | Features::PREMULTIPLIED)
        && !state.has(Features::CLEAR_GLASS)
        && (!has_own_depth || state.has(Features::HALF_RESOLUTION))
}
