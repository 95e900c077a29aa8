//! Joins the raster passes of two eyes into multiview passes.
//!
//! The eyes are declared one after the other. Two passes join if they draw the same geometry with the same pipelines, into
//! images that can be the layers of one. The right eye's earlier passes move up with it, if nothing of the left's that they
//! pass is in their way. Whatever does not join runs as it was declared, so the picture is the same.

use std::{collections::HashMap, ops::Range, sync::Arc};

use super::{
    Attachments, Draw, Graph, ImageId, Run,
    pass::{Bound, Command, Pass},
    plan::Use,
    program::Geometry,
    resources::Backing,
    schedule::merged,
};
use crate::gpu::RIGHT_EYE_BINDINGS;

impl Graph {
    pub(crate) fn pass_count(&self) -> usize {
        self.passes.len()
    }

    /// `left` is one eye's passes, and all that follow are the other's.
    pub(crate) fn join_eyes(&mut self, left: Range<usize>) {
        if !self.gpu.features.multiview || self.error.is_some() {
            return;
        }
        let right = self.passes.split_off(left.end);
        let left = self.passes.split_off(left.start);
        let (ends, count) = (ends_of_uses(&left), left.len());
        let (mut left, mut earliest, mut waiting) = (left.into_iter(), 0, Vec::new());
        for pass in right {
            let blocked_until = |used: &Use| ends.get(&used.resource).map(|it| it[usize::from(!used.scope.writes())]);
            earliest = pass.uses.iter().filter_map(blocked_until).fold(earliest, usize::max);
            let is_raster = matches!(pass.command, Command::Raster(..));
            let candidates = left.as_slice().iter().enumerate().skip(earliest.saturating_sub(count - left.len()));
            let mut namesakes =
                candidates.take(if is_raster { count } else { 0 }).filter(|(_, it)| it.path == pass.path);
            let Some((ahead, bounds)) = namesakes.find_map(|(at, it)| Some((at, self.bind_both(it, &pass)?))) else {
                waiting.push(pass);
                continue;
            };
            self.passes.extend(left.by_ref().take(ahead).chain(waiting.drain(..)));
            let joined = left.next().map(|first| self.join(first, pass, bounds));
            self.passes.extend(joined);
        }
        self.passes.extend(left.chain(waiting));
        self.derived = None;
    }

    /// What each draw of the joined pass would bind, if the two can join.
    fn bind_both(&mut self, left: &Pass, right: &Pass) -> Option<Vec<Bound>> {
        let (Command::Raster(ours, draws, turns), Command::Raster(theirs, others, their_turns)) =
            (&left.command, &right.command)
        else {
            return None;
        };
        let are_alike = ours.loads() == theirs.loads() && (turns, draws.len()) == (their_turns, others.len());
        let are_layers = layers(ours, theirs).all(|[first, second]| self.can_be_layers(first, second));
        let draw_alike = draws.iter().zip(others).all(|(ours, theirs)| draw_alike(ours, theirs));
        (are_alike && are_layers && draw_alike && !ours.has_both_eyes && !theirs.has_both_eyes).then_some(())?;

        let bind = |((ours, _), (theirs, _)): (&(Bound, Draw), &(Bound, Draw))| {
            let differs = |at: &usize| ours.resources[*at].0 != theirs.resources[*at].0;
            let apart: Vec<usize> = (0..ours.resources.len()).filter(differs).collect();
            let numbers = apart.iter().map(|&at| ours.pipeline.bindings[at].number).collect();
            let pipeline = self.pipelines.for_both_eyes(&ours.pipeline, numbers)?;
            let resource = |number: u32| {
                let at = ours.pipeline.bindings.iter().position(|it| it.number == number % RIGHT_EYE_BINDINGS)?;
                Some(if number < RIGHT_EYE_BINDINGS { ours } else { theirs }.resources[at].clone())
            };
            let resources = pipeline.bindings.iter().map(|it| resource(it.number)).collect::<Option<_>>()?;
            Some(Bound { pipeline, resources, push: ours.push.clone(), textures: None })
        };
        draws.iter().zip(others).map(bind).collect()
    }

    fn can_be_layers(&self, first: ImageId, second: ImageId) -> bool {
        let pair = [first.key.index, second.key.index];
        match pair.map(|at| &self.entries[at].backing) {
            _ if pair[0] == pair[1] || first.desc != second.desc => false,
            [Backing::Host(first, _), Backing::Host(second, _)] => {
                first.handle == second.handle && first.view_of_both.is_some()
            }
            [Backing::Wanted(..), Backing::Wanted(..)] => {
                self.layered.iter().all(|it| *it == pair || !it.iter().any(|at| pair.contains(at)))
            }
            _ => false,
        }
    }

    fn join(&mut self, mut left: Pass, right: Pass, bounds: Vec<Bound>) -> Pass {
        if let (Command::Raster(ours, draws, _), Command::Raster(theirs, ..)) = (&mut left.command, &right.command) {
            for pair in layers(ours, theirs).map(|pair| pair.map(|it| it.key.index)) {
                self.layered.extend((!self.layered.contains(&pair)).then_some(pair));
            }
            draws.iter_mut().zip(bounds).for_each(|((bound, _), both)| *bound = both);
            ours.has_both_eyes = true;
        }
        left.uses = merged(left.uses.iter().chain(&right.uses));
        Pass { ends_batch: left.ends_batch || right.ends_batch, ..left }
    }
}

/// For each resource, how many of the passes it takes to reach its last use and its last write.
fn ends_of_uses(passes: &[Pass]) -> HashMap<usize, [usize; 2]> {
    let mut ends = HashMap::<usize, [usize; 2]>::new();
    for (count, pass) in (1..).zip(passes) {
        for used in &pass.uses {
            let [last_use, last_write] = ends.entry(used.resource).or_default();
            (*last_use, *last_write) = (count, if used.scope.writes() { count } else { *last_write });
        }
    }
    ends
}

fn layers(left: &Attachments, right: &Attachments) -> impl Iterator<Item = [ImageId; 2]> {
    left.images().chain(left.resolve).zip(right.images().chain(right.resolve)).map(Into::into)
}

fn draw_alike((our_bound, ours): &(Bound, Draw), (their_bound, theirs): &(Bound, Draw)) -> bool {
    let is_same_geometry = match (&ours.geometry, &theirs.geometry) {
        (Geometry::Meshes(ours), Geometry::Meshes(theirs)) => {
            let state = |it: &Run| (it.commands.clone(), it.faces, it.mirrored, Arc::as_ptr(&it.textures));
            ours.commands == theirs.commands && ours.runs.iter().map(state).eq(theirs.runs.iter().map(state))
        }
        (Geometry::Triangles { vertices, instances }, Geometry::Triangles { vertices: theirs, instances: count })
        | (Geometry::Lines { vertices, instances }, Geometry::Lines { vertices: theirs, instances: count }) => {
            (vertices, instances) == (theirs, count)
        }
        (Geometry::Indirect(buffer, offset), Geometry::Indirect(theirs, at)) => (buffer, offset) == (theirs, at),
        _ => false,
    };
    let is_same_place = (ours.viewport, ours.scissor, ours.faces) == (theirs.viewport, theirs.scissor, theirs.faces);
    let is_same_program = Arc::ptr_eq(&our_bound.pipeline, &their_bound.pipeline) && our_bound.push == their_bound.push;
    is_same_geometry && is_same_place && is_same_program
}
