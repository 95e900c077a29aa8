use crate::{
    gpu::{Blend, DepthTest},
    graph::{Attachments, Load, Program},
    passes::{Frame, LightLists, geometry::writes_emission},
};

/// Draws and lights opaque surfaces in one go.
pub fn forward_opaques(frame: &mut Frame, lists: &LightLists) {
    const PASS: &str = "forward opaques";
    let (set, program) = (frame.opaque_set(), frame.forward_program(lists));
    let color = Attachments::new().color(frame.color, Load::Keep);
    for window in lists.windows() {
        let program = program.clone().push(&window);
        if window.first == 0 {
            let (attachments, test, write) = frame.opaque_depth(color.clone());
            let draws = frame.draws(&set, &program).into_iter().map(|draw| draw.depth(test, write));
            frame.graph.draw(PASS, attachments, draws);
        } else {
            let gated = set.rewritten(set.slots, lists.gate(frame.graph, PASS, set.commands, window));
            let draws = frame.draws(&gated, &program.constant("AMBIENT", false).constant("EMISSION", false));
            let draws = draws.into_iter().map(|draw| draw.depth(DepthTest::Equal, false).blend(Blend::Add));
            frame.graph.draw(PASS, color.clone().read_only_depth(frame.depth), draws);
        }
    }
}

impl Frame<'_> {
    /// The forward path's program, for drawing a [`DrawSet`](crate::passes::DrawSet) fully lit in a custom pass.
    ///
    /// FPTL lists hold only the lights of the surfaces in depth. For other surfaces, use clusters with `cover_volume`.
    pub fn forward_program(&mut self, lists: &LightLists) -> Program {
        let program = self.program(&["geometry/mesh.vert", "shading/forward.frag"]).push(&[0, u32::MAX]);
        let program = program.constant("BLINN_PHONG", self.world.resident.materials.any_blinn_phong);
        let program = program.constant("MULTISAMPLED", self.color.desc().samples > 1);
        let program = program.constant("EMISSION", writes_emission(self));
        self.bind_lighting(program, lists)
    }
}
