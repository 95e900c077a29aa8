//! Draws transparent instances from the back, with a new colour pyramid for each round of glass.

use super::{
    Layer,
    order::{Item, Rounds},
};
use crate::{
    cull::{DrawFilter, SortOrder},
    gpu::{Blend, DepthTest},
    graph::{Draw, Faces, Program, Resource},
    passes::{DrawSet, Frame, color_pyramid, copy_of, geometry::Command},
    resident::Features,
};

pub(super) fn draw(frame: &mut Frame, layer: &Layer, items: &[Item], rounds: &Rounds) {
    let program = layer.program(frame, &["geometry/mesh.vert", "transparent/shade.frag"]);
    // Where the order is in doubt, glass that is not blended sorts itself by depth.
    let uses_depth = !rounds.can_be_sorted && rounds.last > 0;
    let depth = if uses_depth { copy_of(frame.graph, "depth of glass", layer.depth) } else { layer.depth };
    for round in 0..=rounds.last {
        let in_round = items.iter().zip(&rounds.of_items).filter(|(_, own)| **own == round);
        let instances: Vec<_> = in_round.rev().map(|(item, _)| item.instance).collect();
        if instances.is_empty() {
            continue;
        }
        let filter = DrawFilter { order: SortOrder::BackToFront, ..DrawFilter::default() };
        let set = frame.draw_set_of(&instances, &filter, None);
        let pyramid = (round > 0).then(|| Resource::Filtered(color_pyramid(frame)));
        let pass = if round > 0 { "refractive" } else { "blended" };
        let program = program.clone().bind("color_pyramid", pyramid);
        let draws = |frame: &Frame, set: &DrawSet, program: &Program| draws(frame, set, program, uses_depth);
        layer.lighting.windows().draw_blended(frame, pass, [layer.color, depth], &set, &program, draws);
    }
}

fn draws(frame: &Frame, set: &DrawSet, program: &Program, writes_depth: bool) -> Vec<Draw> {
    let share_draws =
        |a: &Command, b: &Command| a.state.variant == b.state.variant && !a.state.has(Features::BACK_FACES_FIRST);
    let mut all = Vec::new();
    for commands in set.commands().chunk_by(share_draws) {
        let (part, state) = (set.of(commands.iter().copied()), commands[0].state);
        let sides = match state.has(Features::BACK_FACES_FIRST) {
            true => vec![part.with_faces(Faces::Back), part.with_faces(Faces::Front)],
            false => vec![part],
        };
        let covers = !state.has(Features::BLENDING);
        let blend = if covers { Blend::Replace } else { Blend::Premultiplied };
        let shaded = sides.iter().flat_map(|side| frame.draws(side, program));
        all.extend(shaded.map(|draw| draw.depth(DepthTest::Nearer, covers && writes_depth).blend(blend)));
    }
    all
}
