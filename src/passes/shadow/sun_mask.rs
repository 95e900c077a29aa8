use ash::vk::Format;

use crate::{
    graph::Groups,
    passes::{Frame, LightLists, single_sampled_depth},
};

/// Resolves the sun's cascades and contact shadows to one value a pixel, so that lighting reads a single texel.
///
/// It needs the depth prepass. Without one, or with MSAA, lighting filters the cascades itself.
pub fn sun_mask(frame: &mut Frame, lists: &LightLists) {
    let (resolves, contact) = (frame.depth.desc().samples == 1, frame.settings.shadows.contact);
    let Some(sun) =
        lists.shadowed_sun.filter(|_| frame.prepassed.is_some() && frame.has_shadows() && (resolves || contact))
    else {
        return;
    };
    let (depth, mask) = (single_sampled_depth(frame), frame.image("sun mask", Format::R32_SFLOAT));
    let program = lists.bind(frame.program(&["shadow/sun_mask.comp"])).bind("depth", depth).bind("mask", mask);
    let program = frame.bind_shadows(program).constant("CASCADES", resolves).constant("CONTACT", contact);
    let push = [sun, frame.settings.shadows.contact_length.to_bits()];
    frame.graph.dispatch("sun mask", program.push(&push), Groups::covering(frame.size(), 8));
    frame.sun_mask = Some(mask);
}
