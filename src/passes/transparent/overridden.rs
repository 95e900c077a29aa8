//! Materials that have a `DrawState`, by queue and then from the back.
//!
//! The frame's depth has no stencil, so where any of them uses one they are drawn against a copy that has.

use super::Layer;
use crate::{
    cull::{DrawFilter, SortOrder, VisibleInstance},
    gpu::ImageDesc,
    graph::{Attachments, Draw, ImageId, Load, Program, Resource},
    passes::{DrawSet, Frame},
    resident::Features,
    scene::{Blend, DepthTest, DrawState, Stencil, StencilTest},
};

const PASS: &str = "overridden draws";

/// The parts that are still to be drawn.
pub(super) struct Overridden {
    parts: Vec<(DrawSet, DrawState)>,
    uses_stencil: bool,
    stencil: Option<ImageId>,
}

impl Overridden {
    pub fn new(frame: &Frame, set: &DrawSet) -> Self {
        let parts = parts(frame, set);
        Self { uses_stencil: parts.iter().any(|(_, state)| state.stencil.is_some()), parts, stencil: None }
    }

    /// Draws as far as the last that hides what is behind it as an opaque surface does, so that transparents go over those.
    pub fn draw_solids(&mut self, frame: &mut Frame, layer: &Layer) {
        let is_solid =
            |(_, it): &(DrawSet, DrawState)| surely_writes_depth(it) && it.depth_test == Some(DepthTest::Nearer);
        self.draw(frame, layer, self.parts.iter().rposition(is_solid).map_or(0, |last| last + 1));
    }

    pub fn draw_rest(mut self, frame: &mut Frame, layer: &Layer) {
        self.draw(frame, layer, self.parts.len());
    }

    fn draw(&mut self, frame: &mut Frame, layer: &Layer, count: usize) {
        if count == 0 {
            return;
        }
        let program = layer.program(frame, &["geometry/mesh.vert", "transparent/shade.frag"]);
        let programs =
            layer.lighting.windows().programs(frame.graph, &program.bind("color_pyramid", Resource::Placeholder));
        let (parts, mut draws) = (self.parts.drain(..count).collect::<Vec<_>>(), Vec::new());
        for (part, state) in &parts {
            let is_tint = state.blend == Some(Blend::Multiply);
            let windows = if is_tint || state.blend == Some(Blend::Nothing) { 1 } else { programs.len() };
            for (window, program) in programs[..windows].iter().enumerate() {
                let state = for_window(*state, window == 0, window + 1 == windows);
                let program = program.clone().constant("MULTIPLIED", is_tint);
                draws.extend(frame.draws(part, &program).into_iter().map(|draw| draw.state(state)));
            }
        }
        let stencil = self.uses_stencil.then(|| *self.stencil.get_or_insert_with(|| with_stencil(frame, layer.depth)));
        let attachments = Attachments::new().color(layer.color, Load::Keep);
        frame.graph.draw(PASS, attachments.depth(stencil.unwrap_or(layer.depth), Load::Keep), draws);
        if self.uses_stencil {
            write_depth(frame, layer.depth, &parts);
        }
    }
}

pub(in crate::passes) fn overridden_set(frame: &mut Frame, instances: &[VisibleInstance]) -> DrawSet {
    frame.draw_set_of(instances, &DrawFilter { order: SortOrder::BackToFront, ..DrawFilter::default() }, None)
}

/// Draws them again with a program whose output is premultiplied, wherever they put a colour of their own.
pub(in crate::passes) fn mark_overridden(
    frame: &mut Frame,
    [image, depth]: [ImageId; 2],
    set: &DrawSet,
    program: &Program,
) {
    let mut draws = Vec::new();
    for (part, state) in parts(frame, set) {
        let blend = match state.blend {
            _ if state.color_mask.is_some_and(|mask| mask[..3] == [false; 3]) => Blend::Nothing,
            Some(Blend::Multiply | Blend::Nothing | Blend::Add | Blend::Sum) => Blend::Nothing,
            _ => Blend::Premultiplied,
        };
        let state = DrawState { blend: Some(blend), color_mask: None, ..state };
        draws.extend(frame.draws(&part, program).into_iter().map(|draw| draw.state(state)));
    }
    let depth = with_stencil(frame, depth);
    frame.graph.draw("mark surfaces", Attachments::new().color(image, Load::Keep).depth(depth, Load::Keep), draws);
}

/// Each run of one material, and its state with the defaults filled in.
fn parts(frame: &Frame, set: &DrawSet) -> Vec<(DrawSet, DrawState)> {
    let part = |commands: &[crate::passes::geometry::Command]| {
        let (own, covers) =
            (frame.scene().materials.at(commands[0].material)?.draw?, !commands[0].state.has(Features::BLENDING));
        let blend = own.blend.unwrap_or(if covers { Blend::Replace } else { Blend::Premultiplied });
        let depth_write = own.depth_write.or(Some(covers && blend == Blend::Replace));
        let state = DrawState {
            depth_test: own.depth_test.or(Some(DepthTest::Nearer)),
            depth_write,
            blend: Some(blend),
            ..own
        };
        Some((set.of(commands.iter().copied()), state))
    };
    set.commands().chunk_by(|a, b| a.material == b.material).filter_map(part).collect()
}

/// Later windows of lights are added to the same fragments, so the stencil must not change before the last.
fn for_window(state: DrawState, is_first: bool, is_last: bool) -> DrawState {
    let tested = |it: Stencil| {
        if is_last { it } else { Stencil { test: it.test, reference: it.reference, ..Stencil::default() } }
    };
    let state = DrawState { stencil: state.stencil.map(tested), ..state };
    let depth_test = if state.depth_write == Some(true) { Some(DepthTest::Equal) } else { state.depth_test };
    if is_first { state } else { DrawState { depth_test, depth_write: Some(false), blend: Some(Blend::Add), ..state } }
}

fn with_stencil(frame: &mut Frame, depth: ImageId) -> ImageId {
    let desc = ImageDesc { format: frame.graph.stencil_format(), ..depth.desc() };
    let shader = if desc.samples > 1 { "transparent/copy_sample_depth.frag" } else { "transparent/copy_depth.frag" };
    let draw = |sample: u32| Draw::fullscreen(Program::new(&[shader]).bind("depth", depth).push(&sample));
    let copy = frame.graph.image("depth and stencil", desc);
    let draws = (0..desc.samples).map(|sample| draw(sample).depth(DepthTest::Always, true));
    frame.graph.draw(PASS, Attachments::new().depth(copy, Load::ZERO), draws);
    copy
}

/// The copy cannot be read back, so only what no stencil test could have stopped is written again.
fn write_depth(frame: &mut Frame, depth: ImageId, parts: &[(DrawSet, DrawState)]) {
    let draws = parts.iter().filter(|(_, state)| surely_writes_depth(state)).flat_map(|(part, state)| {
        let draws = frame.depth_draws(part, |program| program.bind("view", frame.uniform));
        draws.into_iter().map(|draw| draw.state(DrawState { stencil: None, ..*state }))
    });
    let draws: Vec<_> = draws.collect();
    frame.graph.draw(PASS, Attachments::new().depth(depth, Load::Keep), draws);
}

fn surely_writes_depth(state: &DrawState) -> bool {
    state.depth_write == Some(true) && state.stencil.is_none_or(|it| it.test == StencilTest::Always)
}
