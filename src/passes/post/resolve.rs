//! From radiance to the target: exposure, tone mapping, scaling and the clear colour, in one draw.

use ash::vk::Format;
use glam::Vec4;

use super::{single_sampled_color, single_sampled_depth};
use crate::{
    gpu::{
        Blend,
        shared::{ResolveParameters, TONE_CLAMP, TONE_NEUTRAL, TONE_RAW},
    },
    graph::{Attachments, BufferId, Draw, Groups, ImageId, Load, Resource},
    passes::{Frame, Target},
    settings::{Clear, ExposureMode, Show, ToneMapping},
};

/// What a target receives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    /// Exposed and tone-mapped colour.
    Display,
    /// Linear radiance.
    Radiance,
}

pub(crate) fn resolve(frame: &mut Frame, target: Target, load: Load, output: Output, tone_mapping: ToneMapping) {
    let color = single_sampled_color(frame);
    let exposure = &frame.settings.exposure;
    let (is_metered, stops) = (exposure.mode == ExposureMode::Auto, exposure.stops);
    // Radiance is metered too, since that is what steers pre-exposure.
    let metered = is_metered.then(|| meter(frame, color));
    let (tone, scale) = match (output, tone_mapping) {
        (Output::Radiance, _) => (TONE_RAW, frame.memory.pre_exposure.recip()),
        _ if frame.settings.debug.show != Show::Final => (TONE_CLAMP, 1.0),
        (_, ToneMapping::Clamp) => (TONE_CLAMP, if is_metered { stops.exp2() } else { 1.0 }),
        (_, ToneMapping::Neutral) => (TONE_NEUTRAL, if is_metered { stops.exp2() } else { 1.0 }),
    };
    let (background, blend) = match frame.view.clear {
        Clear::Sky => (Vec4::W, Blend::Replace),
        Clear::Color(color) => (color.extend(1.0), Blend::Replace),
        Clear::Depth | Clear::Nothing => (Vec4::ZERO, Blend::Premultiplied),
    };
    let program = (frame.program(&["post/resolve.frag"]))
        .bind("color", Resource::Filtered(color))
        .bind("metered_exposure", metered)
        .constant("METERED", is_metered && output == Output::Display)
        .constant("TONE", tone)
        .constant("SCALED", frame.size() != target.size)
        .constant("ENCODE_SRGB", encodes_srgb(target.image))
        .push(&ResolveParameters { background: background.into(), scale });
    let draw = Draw::fullscreen(program).viewport(target.corner, target.size).blend(blend);
    frame.graph.draw("tone mapping", Attachments::new().color(target.image, load), [draw]);
}

/// The factor that exposes `color` well, from a histogram of its surfaces.
fn meter(frame: &mut Frame, color: ImageId) -> BufferId {
    const PASS: &str = "exposure";
    let (depth, exposure) = (single_sampled_depth(frame), frame.graph.buffer::<f32>("metered exposure", 1));
    let program =
        frame.program(&["post/meter.comp"]).bind("color", color).bind("depth", depth).bind("exposure", exposure);
    frame.graph.dispatch(PASS, program, Groups::Direct([1; 3]));
    frame.reports.exposure = Some(frame.graph.read_back(PASS, exposure));
    exposure
}

/// Whether shaders must encode sRGB for this target: it is meant for display, and its format does not.
pub(crate) fn encodes_srgb(target: ImageId) -> bool {
    [
        Format::R8G8B8A8_UNORM,
        Format::B8G8R8A8_UNORM,
        Format::A8B8G8R8_UNORM_PACK32,
        Format::A2B10G10R10_UNORM_PACK32,
        Format::A2R10G10B10_UNORM_PACK32,
        Format::R5G6B5_UNORM_PACK16,
    ]
    .contains(&target.desc().format)
}
