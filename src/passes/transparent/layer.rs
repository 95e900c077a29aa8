//! Draws sorted transparent surfaces, each with the passes that its material asks for.

use crate::{
    gpu::{Blend, DepthTest},
    graph::{Attachments, Draw, Faces, ImageId, Load, Program},
    passes::{
        DrawSet, Frame, LightLists,
        geometry::Command,
        post::{blend_image, copy_of},
    },
    resident::Features,
};

/// Where they are drawn.
pub(super) struct Layer<'a> {
    pub color: ImageId,
    pub depth: ImageId,
    pub lists: &'a LightLists,
}

impl Layer<'_> {
    /// Blending is linear, so each window of lights after the first is blended by itself, from the same depth, and added.
    pub fn draw(&self, frame: &mut Frame, pass: &str, set: &DrawSet, program: &Program) {
        if set.is_empty() {
            return;
        }
        let spare = (self.lists.windows().count() > 1).then(|| {
            let [color, depth] =
                [self.color, self.depth].map(|image| frame.graph.image("further lights", image.desc()));
            (color, depth, copy_of(frame.graph, "depth before transparents", self.depth))
        });
        for window in self.lists.windows() {
            let program = program.clone().push(&window);
            let Some((color, depth, depth_before)) = spare.filter(|_| window.first > 0) else {
                let attachments = Attachments::new().color(self.color, Load::Keep).depth(self.depth, Load::Keep);
                let draws = draws(frame, set, &program);
                frame.graph.draw(pass, attachments, draws);
                continue;
            };
            let gated = set.rewritten(set.slots, self.lists.gate(frame.graph, pass, set.commands, window));
            let draws = draws(frame, &gated, &program.constant("AMBIENT", false).constant("EMISSION", false));
            frame.graph.copy_image(pass, depth_before, depth);
            frame.graph.draw(pass, Attachments::new().color(color, Load::ZERO).depth(depth, Load::Keep), draws);
            blend_image(frame.graph, pass, color, self.color, Blend::Add);
        }
    }
}

fn draws(frame: &Frame, set: &DrawSet, program: &Program) -> Vec<Draw> {
    let share_draws =
        |a: &Command, b: &Command| a.state.variant == b.state.variant && !a.state.has(Features::SEVERAL_DRAWS);
    let mut all = Vec::new();
    for commands in set.commands().chunk_by(share_draws) {
        let (part, state) = (set.of(commands.iter().copied()), commands[0].state);
        let sides = match state.has(Features::BACK_FACES_FIRST) {
            true => vec![part.with_faces(Faces::Back), part.with_faces(Faces::Front)],
            false => vec![part],
        };
        let depth = |wanted: Features, cutoff: u32| {
            let bind = move |program: Program| program.bind("view", frame.uniform).constant("CUTOFF", cutoff);
            let draws =
                sides.iter().filter(move |_| state.has(wanted)).flat_map(move |side| frame.depth_draws(side, bind));
            draws.map(|draw| draw.depth(DepthTest::Nearer, true).blend(Blend::Nothing))
        };
        // Glass that is not blended hides what is behind it, and sorts itself by depth.
        let covers = !state.has(Features::BLENDING);
        let blend = if covers { Blend::Replace } else { Blend::Premultiplied };
        let shaded = sides.iter().flat_map(|side| frame.draws(side, program));
        all.extend(depth(Features::DEPTH_PREPASS, 1));
        all.extend(shaded.map(|draw| draw.depth(DepthTest::Nearer, covers).blend(blend)));
        all.extend(depth(Features::DEPTH_POSTPASS, 2));
    }
    all
}
