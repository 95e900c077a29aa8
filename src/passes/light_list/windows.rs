//! Splits the shading of very long lists over several passes, each of which takes one *window* of every list.
//!
//! There are two reasons: lavapipe ends a shader's loops after 65,535 iterations, and a GPU's watchdog ends a
//! submission that takes two seconds. Where the [`Workload`] could, each window is also split into *parts* of the view,
//! and each of those is submitted by itself. Otherwise there is one window, and none of this is in the shader.
//!
//! The first pass shades as usual. The rest set `LIGHTS_ONLY` and add their lights to it; they are indirect, and do nothing
//! unless some list reaches them. `light_list/windows.glsl` is the shader's side.

use std::ops::Range;

use super::{layout::root_ranges, workload::Workload};
use crate::{
    gpu::{Blend, DepthTest, shared::ListLayout},
    graph::{Attachments, BufferId, Draw, Graph, Groups, ImageId, Load, Program},
    passes::{DrawSet, Frame, RAY_WORK, blend_image, copy_of, geometry::Opaques, ray::Tracers},
    scene::spheres::ItemKind,
    settings::ListMode,
};

/// The fewest entries of a window that only the watchdog calls for. With fewer, sums in half floats would be rounded too often.
const HEAVY_LENGTH: u32 = 16_384;

/// More passes than this would cost more to record than a small window could ever be worth.
const MOST_WINDOWS: u32 = 256;
const MOST_PARTS: u32 = 256;

/// A compute pass's parts are interleaved, and so are even. A draw's are bands of rows, and one of those may hold this
/// many times its share of the work.
const UNEVENNESS: u32 = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Windows {
    /// The entries that one pass shades, and the passes that the longest possible range would need.
    length: u32,
    count: u32,
    /// The same for passes that trace in place, which walk a list three times and need loops to spare for rays.
    for_tracing: [u32; 2],
    /// The longest range that any view of the scene could have, and what this one's are expected to be.
    possible: u32,
    pub expected: Workload,
    /// The rays of a point that traces in place, counted as lights; and whether these passes have any.
    ray_work: u32,
    traces: bool,
    /// The lights that one submission may shade at every pixel.
    lights_a_submission: u32,
    /// The lists' counters, which say how long the longest range turned out.
    counters: BufferId,
}

impl Windows {
    pub(super) fn new(
        frame: &Frame,
        layout: &ListLayout,
        possible: [usize; ItemKind::COUNT],
        mode: ListMode,
        has_clusters: bool,
        counters: BufferId,
    ) -> Self {
        let lengths = root_ranges(layout).map(|range| range.count);
        let [longest, possible] = [lengths, possible.map(|count| count as u32)]
            .map(|all| all[..ItemKind::LIGHTS].iter().copied().fold(layout.directional_count.max(1), u32::max));
        // Loop iterations for one light of each kind: a detailed one has a few small loops inside.
        // Lanes that share a cluster's lights may go through as many lists as there are lanes.
        let plain = if mode == ListMode::Cluster { 8 } else { 1 };
        let costs = lengths.into_iter().zip([plain, plain, 8, 8]).filter(|(length, _)| *length > 0);
        let loops = costs.map(|(_, cost)| cost).sum::<u32>() + 8 * layout.directional_count.min(1);
        // A quarter of the budget is left for the loops over batches of lights, and for shadow filters.
        let affordable = frame.graph.gpu.quirks.loop_budget.map_or(u32::MAX, |budget| budget / 4 * 3 / loops.max(1));
        let expected = Workload::foresee(frame, layout, mode, longest, has_clusters);
        let pixels = frame.size().map(u64::from).iter().product::<u64>();
        let lights_a_submission = (frame.graph.most_work / pixels).clamp(1, u32::MAX.into()) as u32;
        // Only what parts alone cannot split needs more windows.
        let splittable = lights_a_submission.saturating_mul(MOST_PARTS);
        let most = match mode {
            ListMode::None => affordable.min(HEAVY_LENGTH),
            _ if expected.mean > splittable => affordable.min(splittable.max(HEAVY_LENGTH)),
            _ => affordable,
        };
        let length = match frame.settings.light_lists.lights_per_pass {
            0 => most,
            wanted => wanted.max(longest.div_ceil(MOST_WINDOWS)).min(most),
        };
        let shorter = length.min(affordable / 8).max(1);
        Self {
            length,
            count: longest.div_ceil(length),
            for_tracing: [shorter, longest.div_ceil(shorter)],
            possible,
            expected,
            ray_work: RAY_WORK * Tracers::Surfaces.budget(frame),
            traces: false,
            lights_a_submission,
            counters,
        }
    }

    pub fn count(&self) -> u32 {
        self.count
    }

    pub fn for_tracing(self) -> Self {
        Self { length: self.for_tracing[0], count: self.for_tracing[1], traces: true, ..self }
    }

    /// Lights in compute. The shader must add to what is there if `LIGHTS_ONLY` is set.
    pub fn dispatch(&self, graph: &mut Graph, pass: &str, program: &Program, groups: Groups) {
        let run = |graph: &mut Graph, index: u32, groups: Groups| {
            for part in 0..self.parts_of(index) {
                let program = self.program(graph, program, index, part);
                graph.dispatch(pass, program, groups);
                graph.submit_if(self.is_heavy(index));
            }
        };
        run(graph, 0, groups);
        if self.count > 1 {
            let (arguments, offset) = match groups {
                Groups::Direct(counts) => (graph.upload("workgroup counts", &counts), 0),
                Groups::Indirect(arguments, offset) => (arguments, offset),
            };
            let gated = self.gate(graph, pass, arguments, 1..self.count);
            for index in 1..self.count {
                run(graph, index, Groups::Indirect(gated, offset + u64::from(index - 1) * arguments.size()));
            }
        }
    }

    /// The submissions that it takes to shade so many entries at every pixel.
    fn submissions_for(&self, entries: u32) -> u32 {
        let work = entries.saturating_add(if self.traces { self.ray_work } else { 0 });
        work.div_ceil(self.lights_a_submission).clamp(1, MOST_PARTS)
    }

    fn is_heavy(&self, index: u32) -> bool {
        self.submissions_for(self.expected.mean) > 1 && index.saturating_mul(self.length) < self.expected.longest.max(1)
    }

    fn parts_of(&self, index: u32) -> u32 {
        if self.is_heavy(index) { self.submissions_for(self.expected.mean.min(self.length)) } else { 1 }
    }

    fn bands_of(&self, index: u32) -> u32 {
        let for_the_longest = self.submissions_for(self.expected.longest.min(self.length));
        if self.is_heavy(index) { for_the_longest.min(UNEVENNESS * self.parts_of(index)) } else { 1 }
    }

    /// Adds a raster pass for each band that a window splits some rows of an image into.
    pub fn draw_in_bands(
        &self,
        graph: &mut Graph,
        pass: &str,
        index: u32,
        (width, all): (u32, Range<u32>),
        attachments: &Attachments,
        draws: &[Draw],
    ) {
        let (rows, height) = ((all.len() as u32).div_ceil(self.bands_of(index)), all.end);
        for top in all.step_by(rows as usize) {
            let band = draws.iter().map(|draw| draw.clone().scissor([0, top], [width, rows.min(height - top)]));
            graph.draw(pass, attachments.clone(), band);
            graph.submit_if(self.is_heavy(index));
        }
    }

    /// Draws and lights opaque surfaces into some colour attachments.
    pub fn draw_opaque(
        &self,
        frame: &mut Frame,
        pass: &str,
        opaques: &Opaques,
        program: &Program,
        colors: &Attachments,
    ) {
        self.draw(frame, pass, &opaques.set, program, |frame, set, program, index| {
            let is_first = index == 0;
            let (attachments, test, write) = match is_first {
                true => opaques.attach_depth(colors.clone(), frame.depth),
                false => (colors.clone().read_only_depth(frame.depth), DepthTest::Equal, false),
            };
            let blend = if is_first { Blend::Replace } else { Blend::Add };
            let draws = frame.draws(set, program).into_iter().map(|draw| draw.depth(test, write).blend(blend));
            let ([width, height], draws) = (frame.size(), draws.collect::<Vec<_>>());
            self.draw_in_bands(frame.graph, pass, index, (width, 0..height), &attachments, &draws);
        });
    }

    /// Draws and lights surfaces that `draws` blends over a colour and depth.
    ///
    /// Blending is linear, so each later window is blended by itself, from the same depth, and added.
    pub fn draw_blended(
        &self,
        frame: &mut Frame,
        pass: &str,
        [color, depth]: [ImageId; 2],
        set: &DrawSet,
        program: &Program,
        draws: impl Fn(&Frame, &DrawSet, &Program) -> Vec<Draw>,
    ) {
        let depth_before = (self.count > 1).then(|| copy_of(frame.graph, "depth before transparents", depth));
        let [spare_color, spare_depth] = [color, depth].map(|image| frame.graph.image("further lights", image.desc()));
        self.draw(frame, pass, set, program, |frame, set, program, index| {
            let draws = draws(frame, set, program);
            let onto = |graph: &mut Graph, color: ImageId, depth: ImageId| {
                let attachments = Attachments::new().color(color, Load::Keep).depth(depth, Load::Keep);
                let [width, height] = color.desc().size;
                self.draw_in_bands(graph, pass, index, (width, 0..height), &attachments, &draws);
            };
            let Some(depth_before) = depth_before.filter(|_| index > 0) else { return onto(frame.graph, color, depth) };
            frame.graph.copy_image(pass, depth_before, spare_depth);
            frame.graph.draw(pass, Attachments::new().color(spare_color, Load::ZERO), []);
            onto(frame.graph, spare_color, spare_depth);
            blend_image(frame.graph, pass, spare_color, color, Blend::Add);
        });
    }

    /// Calls `declare` with each window's set and program, and its number.
    pub fn draw(
        &self,
        frame: &mut Frame,
        pass: &str,
        set: &DrawSet,
        program: &Program,
        mut declare: impl FnMut(&mut Frame, &DrawSet, &Program, u32),
    ) {
        for index in 0..self.count {
            let commands =
                if index == 0 { set.commands } else { self.gate(frame.graph, pass, set.commands, index..index + 1) };
            let program = self.program(frame.graph, program, index, 0);
            declare(frame, &set.rewritten(set.slots, commands), &program, index);
            frame.graph.submit_if(self.is_heavy(index));
        }
    }

    /// The program for each window, for draws that are cheap where their lists are short.
    pub fn programs(&self, graph: &mut Graph, program: &Program) -> Vec<Program> {
        (0..self.count).map(|index| self.program(graph, program, index, 0)).collect()
    }

    fn program(&self, graph: &mut Graph, program: &Program, index: u32, part: u32) -> Program {
        // It goes by the scene and not by what is in sight, so that turning needs no other pipelines.
        if self.count == 1 && self.possible <= self.length && self.submissions_for(self.possible) == 1 {
            return program.clone();
        }
        let window = graph.upload("light window", &[[index * self.length, self.length, part, self.parts_of(index)]]);
        let program = program.clone().bind("light_window", window).constant("WINDOWED", true);
        if index == 0 {
            program
        } else {
            program.constant("LIGHTS_ONLY", true).constant("AMBIENT", false).constant("EMISSION", false)
        }
    }

    /// For each of some windows, a copy of indirect arguments that does nothing if no range reaches as far.
    fn gate(&self, graph: &mut Graph, pass: &str, arguments: BufferId, windows: Range<u32>) -> BufferId {
        let words = arguments.size() as usize / 4;
        let gated = graph.buffer::<u32>("gated arguments", words * windows.len());
        let program = Program::new(&["light_list/gate.comp"]).bind("counters", self.counters);
        let push = [windows.start, windows.len() as u32, self.length, words as u32];
        let program = program.bind("arguments", arguments).bind("gated", gated).push(&push);
        graph.dispatch(pass, program, Groups::for_many_items(words * windows.len(), 64));
        gated
    }
}
