//! Visible instances as indirect, instanced draws.

use std::{sync::Arc, time::Instant};

use crate::{
    cull::{DrawFilter, DrawList, SortOrder, VisibleInstance},
    gpu::shared::MAP_BASE_COLOR,
    graph::{BufferId, Draw, MeshDraws, Program, Run},
    passes::Frame,
    resident::MaterialState,
    scene::{Handle, Material},
};

/// Every device with multi-draw indirect takes this many commands in a call.
const MAX_RUN: usize = 65_535;

/// Part of a view's visible set, ready to draw with any shaders.
#[derive(Clone, Debug)]
pub struct DrawSet {
    /// Instance slots, in the order that the commands index them.
    pub(crate) slots: BufferId,
    pub(crate) commands: BufferId,
    pub(crate) instance_count: usize,
    material_override: BufferId,
    /// For each command, its material's needs and whether it is mirrored.
    states: Arc<[(MaterialState, bool)]>,
}

impl DrawSet {
    pub(crate) fn command_count(&self) -> usize {
        self.states.len()
    }

    pub(crate) fn two_sided(self) -> Self {
        let states = self.states.iter().map(|&(state, _)| (MaterialState { double_sided: true, ..state }, false));
        Self { states: states.collect(), ..self }
    }

    /// The same commands, rewritten on the GPU.
    pub(crate) fn rewritten(&self, slots: BufferId, commands: BufferId) -> Self {
        Self { slots, commands, ..self.clone() }
    }
}

impl Frame<'_> {
    /// Filters and sorts the visible instances. With `material`, they are all drawn with that in place of their own.
    pub fn draw_set(&mut self, filter: &DrawFilter, material: Option<Handle<Material>>) -> DrawSet {
        let instances = std::mem::take(&mut self.instances);
        let set = self.draw_set_of(&instances, filter, material);
        self.instances = instances;
        set
    }

    pub(crate) fn draw_set_of(
        &mut self,
        instances: &[VisibleInstance],
        filter: &DrawFilter,
        material: Option<Handle<Material>>,
    ) -> DrawSet {
        let (started, resident) = (Instant::now(), self.world.resident);
        let material = material.filter(|&it| self.scene().material(it).map_err(|error| self.graph.fail(error)).is_ok());
        let DrawList { slots, mut batches } = DrawList::new(self.scene(), instances, filter);
        let states = &resident.materials.states;
        let state =
            |own: usize| MaterialState { queue: states[own].queue, ..states[material.map_or(own, Handle::index)] };
        match filter.order {
            SortOrder::Batched => batches.sort_by_key(|batch| (state(batch.material), batch.mirrored)),
            _ => batches.sort_by_key(|batch| state(batch.material).queue),
        }
        let commands: Vec<_> =
            batches.iter().map(|it| resident.geometry.command(it.mesh, it.instances.clone())).collect();
        self.reports.cull_time += started.elapsed();
        DrawSet {
            slots: self.graph.upload("visible instances", &slots),
            commands: self.graph.upload("draw commands", &commands),
            instance_count: slots.len(),
            material_override: self
                .graph
                .upload("material override", &[material.map_or(u32::MAX, |it| it.index() as u32)]),
            states: batches.iter().map(|batch| (state(batch.material), batch.mirrored)).collect(),
        }
    }

    /// Draws a set with a program, usually `geometry/mesh.vert` and a fragment shader that includes `lib/material.glsl`.
    ///
    /// There is one draw for each variant of material, however many instances there are.
    pub fn draws(&self, set: &DrawSet, program: &Program) -> Vec<Draw> {
        self.draws_by_variant(set, |state| state, |_| program.clone())
    }

    /// Draws only depth, merging the materials that differ in nothing that depth needs.
    pub(crate) fn depth_draws(&self, set: &DrawSet, view: BufferId) -> Vec<Draw> {
        let relevant = |state: MaterialState| match state.maps & 1 << MAP_BASE_COLOR {
            maps if state.masked && maps != 0 => MaterialState { maps, ..state },
            _ => MaterialState { maps: 0, texture_set: 0, ..state },
        };
        self.draws_by_variant(set, relevant, |masked| {
            Program::new(if masked {
                &["geometry/mesh.vert", "geometry/masked_depth.frag"]
            } else {
                &["geometry/depth.vert"]
            })
            .bind("view", view)
        })
    }

    fn draws_by_variant(
        &self,
        set: &DrawSet,
        relevant: impl Fn(MaterialState) -> MaterialState,
        program: impl Fn(bool) -> Program,
    ) -> Vec<Draw> {
        let (buffers, materials) = (&self.world.buffers, &self.world.resident.materials);
        let states: Vec<_> = set.states.iter().map(|&(state, mirrored)| (relevant(state), mirrored)).collect();
        let mut next_command = 0;
        let mut run = |alike: &[(MaterialState, bool)]| {
            let ((state, mirrored), start) = (alike[0], next_command);
            next_command += alike.len() as u32;
            let textures = materials.sets[state.texture_set].clone();
            Run { commands: start..next_command, double_sided: state.double_sided, mirrored, textures }
        };
        let draw = |variant: &[(MaterialState, bool)]| {
            let MaterialState { masked, maps, .. } = variant[0].0;
            let program = program(masked)
                .bind("instances", buffers.instances)
                .bind("materials", buffers.materials)
                .bind("visible", set.slots)
                .bind("material_override", set.material_override)
                .constant("MASKED", masked)
                .constant("MAPS", maps);
            let meshes = MeshDraws {
                positions: buffers.positions,
                attributes: buffers.attributes,
                indices: buffers.indices,
                commands: set.commands,
                runs: variant.chunk_by(PartialEq::eq).flat_map(|alike| alike.chunks(MAX_RUN)).map(&mut run).collect(),
                rendered_textures: buffers.rendered_textures.clone(),
            };
            Draw::meshes(program, meshes)
        };
        states.chunk_by(|(a, _), (b, _)| (a.masked, a.maps) == (b.masked, b.maps)).map(draw).collect()
    }

    /// What the built-in passes draw: the prepass's survivors if it has run, else all that is visible.
    pub(crate) fn opaque_set(&mut self) -> DrawSet {
        let filter = DrawFilter { layers: self.view.builtin_mask, ..DrawFilter::default() };
        self.prepassed.clone().unwrap_or_else(|| self.draw_set(&filter, None))
    }
}
