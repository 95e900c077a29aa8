use super::SplitDiffuse;
use crate::{
    gpu::shared::CLASS_FORWARD,
    graph::{Attachments, Load, Program},
    passes::{
        Frame,
        geometry::{DecalBuffer, Opaques, writes_emission},
        lighting::Lighting,
    },
};

/// Draws and lights opaque surfaces in one go.
pub fn forward(frame: &mut Frame, opaques: &Opaques, decals: &DecalBuffer, lighting: &Lighting) -> SplitDiffuse {
    forward_onto(frame, opaques, decals, lighting, SplitDiffuse::default())
}

/// The same for those alone whose materials have more features than the G-buffer holds. It adds to `diffuse`.
pub fn forward_only(
    frame: &mut Frame,
    opaques: &Opaques,
    decals: &DecalBuffer,
    lighting: &Lighting,
    diffuse: SplitDiffuse,
) -> SplitDiffuse {
    if !frame.materials().any_forward_only {
        return diffuse;
    }
    let set = opaques.set.only(|state| state.variant.features.class() == CLASS_FORWARD);
    forward_onto(frame, &Opaques { set, ..*opaques }, decals, lighting, diffuse)
}

fn forward_onto(
    frame: &mut Frame,
    opaques: &Opaques,
    decals: &DecalBuffer,
    lighting: &Lighting,
    earlier: SplitDiffuse,
) -> SplitDiffuse {
    let diffuse = earlier.with_room(frame);
    let program = decals.bind(forward_program(frame, decals, lighting)).constant("SPLIT_DIFFUSE", diffuse.0.is_some());
    let images = [frame.color].into_iter().chain(diffuse.0.into_iter().flat_map(|split| [split.light, split.tint]));
    let colors = images.fold(Attachments::new(), |all, image| all.color(image, Load::Keep));
    lighting.windows().draw_opaque(frame, "forward opaques", opaques, &program, &colors);
    diffuse
}

pub(crate) fn forward_program(frame: &mut Frame, decals: &DecalBuffer, lighting: &Lighting) -> Program {
    let emits = writes_emission(frame, decals) || frame.materials().any_transparent;
    let program = frame.program(&["geometry/mesh.vert", "shading/forward.frag"]).constant("EMISSION", emits);
    lighting.bind(frame, program)
}
