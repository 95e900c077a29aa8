//! Puts an emitter's particles in order for a view, with a radix sort that keeps ties in order.
//!
//! The dead have the greatest key, so the same passes compact the living and count them into a draw command. Unless they
//! are blended, one pass over one byte is enough for that.

use super::Frame;
use crate::{
    gpu::shared::DrawCommand,
    graph::{BufferId, Groups, Program},
    resident::Swarm,
    scene::{Alpha, SurfaceKind},
};

const PASS: &str = "sort particles";

/// The items of one workgroup, and the values of a digit.
const BLOCK: usize = 256;

#[derive(Clone, Copy, Debug)]
pub(crate) struct OrderedParticles {
    pub swarm: Swarm,
    pub command: BufferId,
    /// The emitter's instance slot, once for each.
    pub slots: BufferId,
    /// Each one's key and place.
    order: BufferId,
}

impl OrderedParticles {
    /// Binds what `particles/vertex.glsl` declares, but for `emitter_place`.
    pub fn bind(&self, program: Program) -> Program {
        self.swarm
            .bind(program)
            .bind("particle_order", self.order)
            .bind("visible", self.slots)
            .constant("FORM", self.swarm.form)
    }
}

impl Frame<'_> {
    /// `None` unless this is the slot of an emitter's instance.
    pub(crate) fn particles_of(&mut self, slot: u32) -> Option<OrderedParticles> {
        let swarm = *self.world.buffers.swarms.get(&(slot as usize))?;
        let ordered = self.ordered_particles.get(&slot).copied().or_else(|| self.put_in_order(slot, swarm))?;
        self.ordered_particles.insert(slot, ordered);
        Some(ordered)
    }

    fn put_in_order(&mut self, slot: u32, swarm: Swarm) -> Option<OrderedParticles> {
        let instance = self.scene().instances.at(slot as usize)?;
        let material = self.scene().materials.at(instance.material.index())?;
        let is_sorted = material.kind() == SurfaceKind::Transparent && material.alpha != Alpha::Additive;
        let (count, blocks) = (swarm.capacity, Groups::for_items(swarm.capacity, BLOCK as u32));
        let [mut order, mut spare] = [0; 2].map(|_| self.graph.buffer::<[u32; 2]>("particle order", count));
        let slots = self.graph.buffer::<u32>("particle instances", count);
        let program = swarm.bind(self.program(&["particles/key.comp"])).bind("items", order).bind("slots", slots);
        self.graph.dispatch(PASS, program.constant("BY_DEPTH", is_sorted).push(&slot), blocks);

        let tallies = self.graph.buffer::<u32>("particle tallies", (count.div_ceil(BLOCK) + 1) * BLOCK);
        let command = self.graph.buffer::<DrawCommand>("particle draw command", 1);
        let DrawCommand { index_count, first_index, vertex_offset, .. } =
            self.world.resident.geometry.command(instance.mesh.index(), 0..0);
        for digit in 0..if is_sorted { 3 } else { 1 } {
            for (shader, groups) in [("tally", blocks), ("scan", Groups::Direct([1; 3])), ("scatter", blocks)] {
                let program =
                    Program::new(&[&format!("particles/{shader}.comp")]).bind("items", order).bind("sorted", spare);
                let program = program.bind("tallies", tallies).bind("command", command);
                let push = [count as u32, 8 * digit, index_count, first_index, vertex_offset as u32];
                self.graph.dispatch(PASS, program.push(&push), groups);
            }
            (order, spare) = (spare, order);
        }
        Some(OrderedParticles { swarm, command, slots, order })
    }
}
