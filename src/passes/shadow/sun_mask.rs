use ash::vk::Format;

use crate::{
    graph::{Groups, ImageId},
    passes::{Frame, LightLists, geometry::Opaques, shadow_map::Shadows, single_sampled_depth},
};

/// Resolves the sun's cascades and contact shadows to one value a pixel, so that lighting reads a single texel.
///
/// It needs the depth prepass. Without one, or with MSAA, lighting filters the cascades itself, and this returns any
/// mask that a custom pass has put in [`Frame::sun_mask`].
pub fn sun_mask(frame: &mut Frame, opaques: &Opaques, lists: &LightLists, shadows: &Shadows) -> Option<ImageId> {
    let (resolves, contact) = (frame.depth.desc().samples == 1, frame.settings.shadows.contact);
    let Some(sun) = lists.shadowed_sun.filter(|_| opaques.are_in_depth && shadows.has_sun() && (resolves || contact))
    else {
        return frame.sun_mask;
    };
    let (depth, mask) = (single_sampled_depth(frame), frame.image("sun mask", Format::R32_SFLOAT));
    let program = lists.bind(frame.program(&["shadow/sun_mask.comp"])).bind("depth", depth).bind("mask", mask);
    let program = shadows.bind(frame, program).constant("CASCADES", resolves).constant("CONTACT", contact);
    let push = [sun, frame.settings.shadows.contact_length.to_bits()];
    frame.graph.dispatch("sun mask", program.push(&push), Groups::covering(frame.size(), 8));
    Some(*frame.sun_mask.insert(mask))
}
