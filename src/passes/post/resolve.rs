//! The last passes: edge smoothing, and the one that writes the target.

use ash::vk::Format;
use glam::Vec4;

use super::{
    Marks,
    develop::{bind_development, bind_plain},
    filter,
};
use crate::{
    gpu::{Blend, shared::ResolveParameters},
    graph::{Attachments, Draw, Graph, Groups, ImageId, Load, Program, Resource},
    passes::{Frame, Target, finished_color},
    settings::{AntiAliasing, Clear, ToneMapping},
};

/// What a target receives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    /// Exposed and tone-mapped colour.
    Display,
    /// Linear radiance.
    Radiance,
}

/// Where and how a stack of views ends.
#[derive(Clone, Copy)]
pub(crate) struct Ending {
    pub target: Target,
    pub load: Load,
    pub output: Output,
    pub curve: ToneMapping,
}

pub(crate) fn resolve(frame: &mut Frame, marks: Option<Marks>, Ending { target, load, output, curve }: Ending) {
    let (mut color, is_display) = (finished_color(frame), output == Output::Display);
    let (background, blend) = match frame.view.clear {
        Clear::Sky => (Vec4::W, Blend::Replace),
        Clear::Color(color) => (color.extend(1.0), Blend::Replace),
        Clear::Depth | Clear::Nothing => (Vec4::ZERO, Blend::Premultiplied),
    };
    let keeps_coverage = frame.view.clear != Clear::Sky;
    let [develop, mut program] = ["post/develop.comp", "post/resolve.frag"]
        .map(|it| Program::new(&[it]).constant("KEEPS_COVERAGE", keeps_coverage));
    let smooths = matches!(frame.settings.anti_aliasing, AntiAliasing::Fxaa | AntiAliasing::Smaa);
    // Scaling radiance would let a very bright edge outweigh all that it is averaged with.
    let is_scaled = color.desc().size != target.size;
    // With dynamic resolution, the image that this takes must be there before the scale drops.
    if is_display && (smooths || is_scaled || frame.settings.dynamic_resolution.enabled) {
        let develop = bind_development(frame, develop, color, marks, output, curve);
        let shown = filter(frame.graph, "tone mapping", develop, color, color.desc().size);
        (color, program) = (if smooths { smooth_edges(frame, shown) } else { shown }, bind_plain(frame, program, 1.0));
    } else {
        program = bind_development(frame, program, color, marks, output, curve);
    }

    let dither = encoding_step(target.image).filter(|_| is_display && frame.settings.dithering);
    let program = program
        .bind("color", Resource::Filtered(color))
        .constant("SCALED", is_scaled)
        .constant("DITHER", dither.is_some())
        .constant("ENCODE_SRGB", encodes_srgb(target))
        .constant("LINEAR_STEPS", target.is_linear && plain_bits(target.image.desc().format).is_some())
        .push(&ResolveParameters {
            background: background.into(),
            dither: dither.unwrap_or(0.0),
            corner: target.corner,
            size: target.size,
        });
    let may_store = frame.primary.is_some() && blend == Blend::Replace && frame.graph.can_store(target.image);
    if let Some(bits) = storable_bits(target.image.desc().format).filter(|_| may_store) {
        store(frame.graph, program.clone().constant("TARGET_BITS", bits), target, load);
        // A warm-up frame cannot know whether the host's image will allow storage.
        if frame.world.warm_up.is_none() {
            return;
        }
    }
    let draw = Draw::fullscreen(program).viewport(target.corner, target.size).blend(blend);
    frame.graph.draw("tone mapping", Attachments::new().color(target.image, load), [draw]);
}

/// The resolve in compute.
fn store(graph: &mut Graph, program: Program, target: Target, load: Load) {
    if let Load::Clear(_) = load {
        graph.draw("clear", Attachments::new().color(target.image, load), []);
    }
    let program = (program.with_shader("post/resolve.comp"))
        .constant("TARGET_IS_SRGB", target.image.desc().format == Format::R8G8B8A8_SRGB);
    let program =
        ["target_8", "target_16", "target_32"].into_iter().fold(program, |it, name| it.bind(name, target.image));
    graph.dispatch("tone mapping", program, Groups::covering(target.size, 8));
}

/// The bits in a channel, for the formats that `post/resolve.comp` writes.
fn storable_bits(format: Format) -> Option<u32> {
    match format {
        Format::R8G8B8A8_SRGB | Format::R8G8B8A8_UNORM => Some(8),
        Format::R16G16B16A16_SFLOAT => Some(16),
        Format::R32G32B32A32_SFLOAT => Some(32),
        _ => None,
    }
}

fn smooth_edges(frame: &mut Frame, shown: ImageId) -> ImageId {
    let size = frame.size();
    if frame.settings.anti_aliasing == AntiAliasing::Fxaa {
        return filter(frame.graph, "FXAA", Program::new(&["post/fxaa.comp"]), shown, size);
    }
    let edges = frame.image("SMAA edges", Format::R8G8B8A8_UNORM);
    let find = Program::new(&["post/smaa_edges.comp"]).bind("color", shown).bind("edges", edges);
    frame.graph.dispatch("SMAA", find, Groups::covering(size, 8));
    filter(frame.graph, "SMAA", Program::new(&["post/smaa_blend.comp"]).bind("edges", edges), shown, size)
}

/// The step between two of a target's values, unless it has too many for that to show.
fn encoding_step(target: ImageId) -> Option<f32> {
    let bits = match target.desc().format {
        Format::R8G8B8A8_SRGB | Format::B8G8R8A8_SRGB | Format::A8B8G8R8_SRGB_PACK32 => 8,
        format => plain_bits(format)?,
    };
    Some(1.0 / ((1 << bits) - 1) as f32)
}

/// Whether shaders must encode sRGB for this target: it is meant for display, and its format does not.
pub(crate) fn encodes_srgb(target: Target) -> bool {
    !target.is_linear && plain_bits(target.image.desc().format).is_some()
}

/// The bits of red in a UNORM format that has too few for linear colour.
fn plain_bits(format: Format) -> Option<u32> {
    match format {
        Format::A2B10G10R10_UNORM_PACK32 | Format::A2R10G10B10_UNORM_PACK32 => Some(10),
        Format::R8G8B8A8_UNORM | Format::B8G8R8A8_UNORM | Format::A8B8G8R8_UNORM_PACK32 => Some(8),
        Format::R8G8B8_UNORM | Format::B8G8R8_UNORM | Format::R8G8_UNORM | Format::R8_UNORM => Some(8),
        Format::R5G6B5_UNORM_PACK16 | Format::B5G6R5_UNORM_PACK16 | Format::A1R5G5B5_UNORM_PACK16 => Some(5),
        Format::R5G5B5A1_UNORM_PACK16 | Format::B5G5R5A1_UNORM_PACK16 => Some(5),
        Format::R4G4B4A4_UNORM_PACK16 | Format::B4G4R4A4_UNORM_PACK16 => Some(4),
        _ => None,
    }
}
