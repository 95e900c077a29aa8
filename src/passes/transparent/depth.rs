//! The depth of transparent surfaces. A material's cutoffs are numbered: for a mask, the prepass and the postpass.

use crate::{
    gpu::DepthTest,
    graph::{Attachments, Faces, ImageId, Load},
    passes::{
        DrawSet, Frame,
        geometry::Command,
        post::{copy_of, copy_of_depth},
        single_sampled_depth,
    },
    resident::{Features, MaterialState},
};

/// The frame's depth without its transparent surfaces, and with all of them. The default is for a frame that has none.
// Each is copied only if something will read it, and otherwise the frame's own serves.
#[derive(Clone, Copy, Debug, Default)]
pub struct Depths {
    /// With one sample a pixel.
    pub(super) opaque: Option<ImageId>,
    /// With all the frame's samples.
    opaque_samples: Option<ImageId>,
    seen: Option<ImageId>,
}

impl Depths {
    /// Takes the copies that are needed from before materials with these features are drawn.
    pub(super) fn before(frame: &mut Frame, features: Features) -> Self {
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
        Self { opaque, opaque_samples, seen: None }
    }

    pub(super) fn with_blended(self, frame: &mut Frame, set: &DrawSet) -> Self {
        let blended = set.only(is_seen_by_its_alpha);
        let is_read = frame.settings.depth_of_field.enabled || frame.settings.wants_motion();
        let seen = (is_read && !blended.is_empty()).then(|| copy_of_depth(frame, "depth with blended"));
        seen.inspect(|&depth| write(frame, "blended depth", depth, &blended, 0));
        Self { seen, ..self }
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

pub(super) fn prepass(frame: &mut Frame, depth: ImageId, set: &DrawSet) {
    write(frame, "transparent depth prepass", depth, &set.only(|state| state.has(Features::DEPTH_PREPASS)), 1);
}

/// Glass that is not blended is solid, and so always has one.
pub(super) fn postpass(frame: &mut Frame, set: &DrawSet) {
    const PASS: &str = "transparent depth postpass";
    write(frame, PASS, frame.depth, &set.only(|state| !state.has(Features::BLENDING)), 0);
    write(frame, PASS, frame.depth, &set.only(|state| state.has(Features::DEPTH_POSTPASS)), 2);
}

/// Whether a material hides what is behind it, and leaves it to us to say where.
pub(in crate::passes) fn is_seen_by_its_alpha(state: &MaterialState) -> bool {
    let has_own_depth = state.has(Features::DEPTH_PREPASS | Features::DEPTH_POSTPASS);
    state.has(Features::BLENDED | Features::PREMULTIPLIED) && (!has_own_depth || state.has(Features::HALF_RESOLUTION))
}

fn write(frame: &mut Frame, pass: &str, depth: ImageId, set: &DrawSet, cutoff: u32) {
    if set.is_empty() {
        return;
    }
    let with_both_sides = |command: &Command| {
        let mut command = *command;
        if command.state.has(Features::BACK_FACES_FIRST) {
            command.state.faces = Faces::Both;
        }
        command
    };
    let set = set.of(set.commands().iter().map(with_both_sides));
    let draws = frame.depth_draws(&set, |program| program.bind("view", frame.uniform).constant("CUTOFF", cutoff));
    let draws = draws.into_iter().map(|draw| draw.depth(DepthTest::Nearer, true));
    frame.graph.draw(pass, Attachments::new().depth(depth, Load::Keep), draws);
}
