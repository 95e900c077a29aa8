//! Visible instances as indirect, instanced draws.

use std::{sync::Arc, time::Instant};

use super::bind_decal_buffer;
use crate::{
    cull::{Batch, Crowd, DrawFilter, DrawList, SortOrder, VisibleInstance},
    graph::{BufferId, Draw, Faces, MeshDraws, Program, Run},
    passes::{Frame, geometry::choose_levels, pairing::Recipe, particles::OrderedParticles},
    resident::{Features, MaterialState, Variant},
    scene::{Handle, Material, SurfaceKind, Topology},
    settings::Drawing,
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
    /// The slots as the CPU has them.
    pub(crate) order: Arc<Vec<u32>>,
    material_override: BufferId,
    /// Those of the commands that are drawn.
    drawn: Arc<[Command]>,
    /// The most commands in one call.
    longest_run: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Command {
    index: u32,
    pub material: usize,
    pub state: MaterialState,
    mirrored: bool,
    /// For an emitter: its particles, and a uniform with its place among the set's slots.
    particles: Option<(OrderedParticles, BufferId)>,
}

impl DrawSet {
    pub(crate) fn command_count(&self) -> usize {
        self.drawn.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.drawn.is_empty()
    }

    pub(crate) fn commands(&self) -> &[Command] {
        &self.drawn
    }

    /// The features that its materials have between them.
    pub(crate) fn features(&self) -> Features {
        self.drawn.iter().map(|command| command.state.variant.features).collect()
    }

    /// Some of its commands, in any order.
    pub(crate) fn of(&self, commands: impl IntoIterator<Item = Command>) -> Self {
        Self { drawn: commands.into_iter().collect(), ..self.clone() }
    }

    pub(crate) fn only(&self, wanted: impl Fn(&MaterialState) -> bool) -> Self {
        self.of(self.drawn.iter().copied().filter(|command| wanted(&command.state)))
    }

    /// Its parts that each take one draw call.
    pub(crate) fn calls(&self) -> impl Iterator<Item = Self> {
        calls(&self.drawn, self.longest_run).map(|alike| self.of(alike.iter().copied()))
    }

    pub(crate) fn with_faces(&self, faces: Faces) -> Self {
        self.of(self.drawn.iter().map(|it| Command { state: MaterialState { faces, ..it.state }, ..*it }))
    }

    /// For a shadow map: it does not matter which face is the front, and levels have been chosen already.
    pub(crate) fn for_shadows(&self) -> Self {
        let whole = |it: MaterialState| MaterialState { variant: Variant { is_level: false, ..it.variant }, ..it };
        self.of(self.drawn.iter().map(|it| Command { mirrored: false, state: whole(it.state), ..*it }))
            .with_faces(Faces::Both)
    }

    pub(crate) fn has_levels(&self) -> bool {
        self.drawn.iter().any(|it| it.state.variant.is_level)
    }

    /// The same commands, rewritten on the GPU.
    pub(crate) fn rewritten(&self, slots: BufferId, commands: BufferId) -> Self {
        Self { slots, commands, ..self.clone() }
    }
}

fn calls(commands: &[Command], longest: usize) -> impl Iterator<Item = &[Command]> {
    let follows = |a: &Command, b: &Command| (a.index + 1, a.state, a.mirrored) == (b.index, b.state, b.mirrored);
    commands.chunk_by(follows).flat_map(move |alike| alike.chunks(longest))
}

impl Frame<'_> {
    /// Filters and sorts the visible instances. With `material`, they are all drawn with that in place of their own.
    pub fn draw_set(&mut self, filter: &DrawFilter, material: Option<Handle<Material>>) -> DrawSet {
        let set = self.with_all_levels(filter, material);
        choose_levels(self, set)
    }

    /// Vertex shaders drop the levels that are not wanted, but only after they have run.
    pub(crate) fn with_all_levels(&mut self, filter: &DrawFilter, material: Option<Handle<Material>>) -> DrawSet {
        self.for_both_eyes(Recipe::Sorted(None, filter.clone(), material), |frame| {
            let instances = std::mem::take(&mut frame.instances);
            let set = frame.draw_set_from((&instances.singles, &instances.crowd), filter, material);
            frame.instances = instances;
            set
        })
    }

    /// Makes a set, unless this is a right eye and the left has made it.
    pub(in crate::passes) fn for_both_eyes(
        &mut self,
        recipe: Recipe,
        make: impl FnOnce(&mut Self) -> DrawSet,
    ) -> DrawSet {
        self.pairing.set(&recipe).unwrap_or_else(|| {
            let set = make(self);
            self.pairing.keep(recipe, set)
        })
    }

    pub(crate) fn draw_set_of(
        &mut self,
        instances: &[VisibleInstance],
        filter: &DrawFilter,
        material: Option<Handle<Material>>,
    ) -> DrawSet {
        let slots = self.eye().map(|_| instances.iter().map(|it| it.slot).collect());
        self.for_both_eyes(Recipe::Sorted(slots, filter.clone(), material), |frame| {
            frame.draw_set_from((instances, &Crowd::default()), filter, material)
        })
    }

    fn draw_set_from(
        &mut self,
        instances: (&[VisibleInstance], &Crowd),
        filter: &DrawFilter,
        material: Option<Handle<Material>>,
    ) -> DrawSet {
        let (started, resident, scene) = (Instant::now(), self.world.resident, self.scene());
        let material = material.filter(|&it| self.scene().material(it).map_err(|error| self.graph.fail(error)).is_ok());
        let states = &resident.materials.states;
        let state =
            |own: usize| MaterialState { queue: states[own].queue, ..states[material.map_or(own, Handle::index)] };
        let Drawing { instancing, batching, .. } = self.settings.drawing;
        let goes_alone =
            |own| !instancing || (filter.order == SortOrder::BackToFront && state(own).has(Features::BACK_FACES_FIRST));
        let DrawList { slots, mut batches } = DrawList::new(self.scene(), instances, filter, goes_alone);
        let state = |batch: &Batch| {
            let (state, topology) =
                (state(batch.material), scene.meshes.at(batch.mesh).map_or(Topology::Triangles, |it| it.topology));
            let is_level = resident.extras.level_meshes.contains(&batch.mesh);
            let emitter = Some(slots[batch.instances.start as usize])
                .filter(|&slot| scene.emitted.contains_key(&(slot as usize)));
            MaterialState { variant: Variant { topology, is_level, emitter, ..state.variant }, ..state }
        };
        match filter.order {
            SortOrder::Batched => batches.sort_by_cached_key(|batch| (state(batch), batch.mirrored)),
            _ => batches.sort_by_key(|batch| state(batch).queue),
        }
        let commands: Vec<_> =
            batches.iter().map(|it| resident.geometry.command(it.mesh, it.instances.clone())).collect();
        let command = |(index, batch): (u32, &Batch)| {
            let state = state(batch);
            let particles = state.variant.emitter.and_then(|slot| self.particles_of(slot));
            let particles = particles.map(|it| (it, self.graph.upload("emitter's place", &[batch.instances.start])));
            Command { index, material: batch.material, state, mirrored: batch.mirrored, particles }
        };
        let drawn = (0..).zip(&batches).map(command).collect();
        self.reports.cull_time += started.elapsed();
        DrawSet {
            slots: self.graph.upload("visible instances", &slots),
            commands: self.graph.upload("draw commands", &commands),
            instance_count: slots.len(),
            material_override: self
                .graph
                .upload("material override", &[material.map_or(u32::MAX, |it| it.index() as u32)]),
            drawn,
            longest_run: if batching { MAX_RUN } else { 1 },
            order: Arc::new(slots),
        }
    }

    /// Draws a set with a program, usually `geometry/mesh.vert` and a fragment shader that includes `lib/material.glsl`.
    ///
    /// There is one draw for each variant of material, however many instances there are.
    pub fn draws(&self, set: &DrawSet, program: &Program) -> Vec<Draw> {
        self.draws_by_variant(set, |state| state, |_| program.clone())
    }

    /// Draws only depth, merging the materials that differ in nothing that depth needs.
    pub(crate) fn depth_draws(&self, set: &DrawSet, bind: impl Fn(Program) -> Program) -> Vec<Draw> {
        self.draws_by_variant(set, MaterialState::for_depth, |state| {
            bind(Program::new(
                match (
                    state.has(Features::MASKED) || state.variant.is_level,
                    state.has(Features::DISPLACEMENT) || state.moves_vertices(),
                ) {
                    (true, _) => &["geometry/mesh.vert", "geometry/masked_depth.frag"],
                    (false, true) => &["geometry/mesh.vert"],
                    (false, false) => &["geometry/depth.vert"],
                },
            ))
        })
    }

    pub(crate) fn draws_by_variant(
        &self,
        set: &DrawSet,
        relevant: impl Fn(MaterialState) -> MaterialState,
        program: impl Fn(MaterialState) -> Program,
    ) -> Vec<Draw> {
        let (buffers, materials) = (&self.world.buffers, &self.world.resident.materials);
        let commands: Vec<_> = set.drawn.iter().map(|it| Command { state: relevant(it.state), ..*it }).collect();
        let run = |alike: &[Command]| {
            let Command { index, state, mirrored, particles, .. } = alike[0];
            let index = if particles.is_some() { 0 } else { index };
            let textures = materials.sets[state.texture_set].clone();
            Run { commands: index..index + alike.len() as u32, faces: state.faces, mirrored, textures }
        };
        let draw = |alike: &[Command]| {
            let Command { state, particles, .. } = alike[0];
            let program = (state.variant.apply(buffers.baked.bind(bind_decal_buffer(program(state)))))
                .with_surface(
                    state.variant.shaders.map(|own| own.map(|place| materials.summary.shaders[place].clone())),
                )
                .bind("instances", buffers.instances)
                .bind("instance_extras", buffers.extras)
                .constant("TILED", self.scene().tiled > 0)
                .bind("materials", buffers.materials)
                .bind("map_records", buffers.maps)
                .bind("visible", set.slots)
                .bind("material_override", set.material_override);
            let program = match particles {
                Some((particles, place)) => particles.bind(program).bind("emitter_place", place),
                None => program,
            };
            let meshes = MeshDraws {
                topology: state.variant.topology,
                positions: buffers.positions,
                attributes: buffers.attributes,
                indices: buffers.indices,
                commands: particles.map_or(set.commands, |(it, _)| it.command),
                runs: calls(alike, set.longest_run).map(run).collect(),
                rendered_textures: buffers.rendered_textures.clone(),
            };
            Draw::meshes(program, meshes)
        };
        commands.chunk_by(|a, b| a.state.variant == b.state.variant).map(draw).collect()
    }

    /// The visible instances of one kind that the built-in passes draw.
    pub(crate) fn builtin_set(&mut self, kind: SurfaceKind, order: SortOrder) -> DrawSet {
        self.draw_set(
            &DrawFilter { layers: self.view.builtin_mask, kind: Some(kind), order, ..DrawFilter::default() },
            None,
        )
    }
}
