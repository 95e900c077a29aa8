//! Debug views of what is drawn, and of what is made from its depth.

use ash::vk::Format;

use crate::{
    cull::SortOrder,
    gpu::{Blend, DepthTest},
    graph::{Attachments, Draw, Groups, ImageId, Load, Program},
    passes::{Frame, geometry::Opaques},
    scene::SurfaceKind,
};

pub(crate) fn show_depth_pyramid(frame: &mut Frame) {
    let program = frame.program(&["debug/show_pyramid.comp"]).bind("color", frame.color);
    let program = frame.bind_depth_pyramid(program, false);
    frame.graph.dispatch("show depth pyramid", program, Groups::covering(frame.size(), 8));
}

/// Shows an image's red as grey, or as a count on the heat scale.
pub(crate) fn show_values(frame: &mut Frame, values: ImageId, as_heat: bool) {
    let program = frame.program(&["debug/show_values.comp"]).bind("values", values).bind("color", frame.color);
    frame.graph.dispatch("show values", program.constant("AS_HEAT", as_heat), Groups::covering(frame.size(), 8));
}

pub(crate) fn show_levels(frame: &mut Frame, opaques: &Opaques) {
    let draws = all_draws(frame, opaques, frame.program(&["geometry/mesh.vert", "debug/show_level.frag"]));
    let attachments = Attachments::new().color(frame.color, Load::ZERO).depth(frame.depth, Load::Keep);
    frame.graph.draw("show levels", attachments, draws.map(|draw| draw.depth(DepthTest::Nearer, true)));
}

pub(crate) fn show_overdraw(frame: &mut Frame, opaques: &Opaques) {
    let counts = frame.image("overdraw", Format::R16_SFLOAT);
    let draws = all_draws(frame, opaques, frame.program(&["geometry/mesh.vert", "debug/count_layers.frag"]));
    frame.graph.draw(
        "overdraw",
        Attachments::new().color(counts, Load::ZERO),
        draws.map(|draw| draw.blend(Blend::Add)),
    );
    show_values(frame, counts, true);
}

fn all_draws(frame: &mut Frame, opaques: &Opaques, program: Program) -> impl Iterator<Item = Draw> + use<> {
    let transparent = frame.builtin_set(SurfaceKind::Transparent, SortOrder::Batched);
    frame.draws(&opaques.set, &program).into_iter().chain(frame.draws(&transparent, &program))
}
