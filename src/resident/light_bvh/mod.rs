//! The light BVH, which lights and emissive triangles are sampled from. It exists only while some view samples.
//!
//! Each kind of source has a `branch` of its own. The CPU only decides its `shape`; the GPU fits every box to the
//! sources as they now are.

mod branch;
mod emissive;
mod emitting_parts;
mod patches;
mod pattern;
mod shape;

use bytemuck::Zeroable;
use glam::Vec2;

use self::{branch::Branch, emissive::EmissiveMeshes, shape::Source};
use super::{
    HitMapBuffers, Resident, SceneBuffers, Upload,
    gpu_array::{GpuArray, Space},
    records::light_record,
};
use crate::{
    Result,
    gpu::shared::LightNode,
    graph::{BufferId, Graph, Program},
    scene::{Band, Light, Scene},
};

/// The nodes that the roots are among: those of the lights and of the triangles, and two that stay dark.
const ROOTS: usize = 4;

#[derive(Default)]
pub(crate) struct LightBvh {
    nodes: GpuArray<LightNode>,
    space: Space,
    lights: Branch,
    lights_seen: Option<u64>,
    triangles: Branch,
    emissive_meshes: EmissiveMeshes,
}

/// What a view samples.
#[derive(Clone, Copy)]
pub(crate) struct Sources<'a> {
    pub lights: bool,
    pub triangles: bool,
    /// Whether paths run into those too, and must know how likely each was to be sampled.
    pub are_hit: bool,
    /// Whether the frame is worth waiting for the best shape.
    pub is_still: bool,
    /// Gives a level of detail's span of the dither.
    pub level_span: &'a dyn Fn(Band) -> Vec2,
}

/// The tree, as one frame's passes refer to it.
#[derive(Clone, Debug)]
pub(crate) struct LightBvhBuffers {
    named: Vec<(&'static str, BufferId)>,
    /// As `Sampling` has them.
    pub tops: [u32; 2],
    pub light_count: u32,
    pub triangle_count: u32,
    is_textured: bool,
    pub uploaded_bytes: u64,
}

impl LightBvhBuffers {
    /// Binds the buffers of `light_bvh/sources.glsl` that the tree has, or placeholders.
    pub fn bind(buffers: Option<&Self>, program: Program) -> Program {
        let names = ["light_nodes", "scene_lights", "emissive_meshes", "emissive_triangles", "triangle_trails"];
        let program = names.into_iter().fold(program, |program, name| program.bind(name, None::<BufferId>));
        (buffers.iter().flat_map(|it| &it.named))
            .fold(program, |program, &(name, buffer)| program.bind(name, buffer))
            .constant("TEXTURED_EMISSION", buffers.is_some_and(|it| it.is_textured))
    }
}

impl LightBvh {
    /// Adds the passes that bring the wanted branches up to date. After an error, start again from a new one.
    pub fn update(
        &mut self,
        graph: &mut Graph,
        scene: &Scene,
        resident: &Resident,
        buffers: &SceneBuffers,
        wanted: Sources,
        maps: Option<HitMapBuffers>,
    ) -> Result<LightBvhBuffers> {
        let (upload, is_new) = (&mut Upload::new(graph), self.space.end == 0);
        if is_new {
            self.space.take(ROOTS)?;
        }
        let mut named = Vec::new();
        if wanted.lights {
            let has_moved = self.lights_seen.replace(scene.lights.revision()) != Some(scene.lights.revision());
            let count = resident.lights.end();
            // Spare leaves take the lights that are added, until the next shape.
            let sources = || (0..count + count / 16 + 16).map(|slot| source_of(scene.lights.at(slot))).collect();
            self.lights.follow(&mut self.space, count, has_moved, wanted.is_still, sources)?;
            if resident.lights.any_lent() {
                self.lights.fit_again();
            }
            named.push(("scene_lights", buffers.lights));
        }
        if wanted.triangles {
            let copy_side = maps.map_or(1, |it| it.longest_side);
            let (change, emissive_meshes) =
                self.emissive_meshes.update(upload, scene, &resident.geometry, copy_side, wanted.level_span)?;
            if change.has_other_levels {
                self.triangles.fit_again();
            }
            if change.is_renumbered {
                self.triangles.forget_shape();
            }
            let (count, sources) = (self.emissive_meshes.triangle_count(), || self.emissive_meshes.sources(scene));
            self.triangles.follow(&mut self.space, count, change.has_moved, wanted.is_still, sources)?;
            named.extend(emissive_meshes);
            if wanted.are_hit {
                named.push(("triangle_trails", self.triangles.trails(upload)?));
            }
        }
        let nodes = self.nodes.reserve(upload, "light BVH", self.space.end)?;
        if is_new {
            upload.whole(nodes, &[LightNode::zeroed(); ROOTS]);
        }
        named.push(("light_nodes", nodes));

        let is_textured = wanted.triangles && self.emissive_meshes.is_textured(scene);
        if is_textured {
            named.extend([("mesh_indices", buffers.indices), ("mesh_vertices", buffers.attributes)]);
        }
        let (tops, triangle_count) =
            ([self.lights.top(), self.triangles.top()], self.emissive_meshes.triangle_count() as u32);
        let triangle_count = if wanted.triangles { triangle_count } else { 0 };
        let light_count = resident.lights.end() as u32;
        let made = LightBvhBuffers { named, tops, light_count, triangle_count, is_textured, uploaded_bytes: 0 };
        let leaves =
            |shader: &str| LightBvhBuffers::bind(Some(&made), HitMapBuffers::bind(maps, Program::new(&[shader])));
        if wanted.lights {
            self.lights.fit(upload, leaves("light_bvh/light_leaves.comp"), nodes, 0)?;
        }
        if wanted.triangles {
            let program = (leaves("light_bvh/triangle_leaves.comp").bind("positions", buffers.positions))
                .bind("mesh_indices", buffers.indices)
                .bind("mesh_vertices", buffers.attributes);
            self.triangles.fit(upload, program, nodes, 1)?;
        }
        Ok(LightBvhBuffers { uploaded_bytes: upload.bytes, ..made })
    }
}

fn source_of(light: Option<&Light>) -> Source {
    let Some(light) = light.filter(|light| light.kind().is_some()) else { return Source::default() };
    let flux = light.brightness() * 0.5 * (1.0 - light_record(light).cos_outer);
    // One that is switched off keeps its place among the rest.
    Source { center: light.position, radius: light.half_size().length(), flux: flux.clamp(1e-20, 1e20) }
}
