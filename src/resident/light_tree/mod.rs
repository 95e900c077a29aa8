//! The tree that lights and emissive triangles are sampled from. It exists only while some view samples.
//!
//! Each kind of source has a `branch` of its own. The CPU only decides its `shape`; the GPU fits every box to the
//! sources as they now are.

mod branch;
mod glows;
mod shape;

use bytemuck::Zeroable;

use self::{branch::Branch, glows::Glows, shape::Source};
use super::{
    Resident, SceneBuffers, Upload,
    mirror::{Mirror, Space},
    records::light_record,
};
use crate::{
    Result,
    gpu::shared::LightNode,
    graph::{BufferId, Graph, Program},
    scene::{Light, Scene},
};

/// The nodes that the roots are among: those of the lights and of the triangles, and two that stay dark.
const ROOTS: usize = 4;

#[derive(Default)]
pub(crate) struct LightTree {
    nodes: Mirror<LightNode>,
    space: Space,
    lights: Branch,
    lights_seen: Option<u64>,
    triangles: Branch,
    glows: Glows,
}

/// What a view samples.
#[derive(Clone, Copy)]
pub(crate) struct Sources {
    pub lights: bool,
    pub triangles: bool,
    /// Whether the frame is worth waiting for the best shape.
    pub is_still: bool,
}

/// The tree, as one frame's passes refer to it.
#[derive(Clone, Debug)]
pub(crate) struct TreeBuffers {
    named: Vec<(&'static str, BufferId)>,
    /// As `Sampling` has them.
    pub tops: [u32; 2],
    pub light_count: u32,
    pub triangle_count: u32,
    is_patterned: bool,
    pub uploaded_bytes: u64,
}

impl TreeBuffers {
    /// Binds the buffers of `lib/sources.glsl` that the tree has, or placeholders.
    pub fn bind(buffers: Option<&Self>, program: Program) -> Program {
        let names = ["light_nodes", "scene_lights", "glows", "glow_texels", "glow_triangles"];
        let program = names.into_iter().fold(program, |program, name| program.bind(name, None::<BufferId>));
        (buffers.iter().flat_map(|it| &it.named))
            .fold(program, |program, &(name, buffer)| program.bind(name, buffer))
            .constant("PATTERNED_GLOWS", buffers.is_some_and(|it| it.is_patterned))
    }
}

impl LightTree {
    /// Adds the passes that bring the wanted branches up to date. After an error, start again from a new one.
    pub fn update(
        &mut self,
        graph: &mut Graph,
        scene: &Scene,
        resident: &Resident,
        buffers: &SceneBuffers,
        wanted: Sources,
    ) -> Result<TreeBuffers> {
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
            let (change, glows) = self.glows.update(upload, scene, &resident.geometry)?;
            if change.is_renumbered {
                self.triangles.forget_shape();
            }
            let (count, sources) = (self.glows.triangle_count(), || self.glows.sources(scene));
            self.triangles.follow(&mut self.space, count, change.has_moved, wanted.is_still, sources)?;
            named.extend(glows);
        }
        let nodes = self.nodes.reserve(upload, "light tree", self.space.end)?;
        if is_new {
            upload.whole(nodes, &[LightNode::zeroed(); ROOTS]);
        }
        named.push(("light_nodes", nodes));

        let is_patterned = wanted.triangles && self.glows.is_patterned();
        if is_patterned {
            named.extend([("caster_indices", buffers.indices), ("caster_vertices", buffers.attributes)]);
        }
        let (tops, triangle_count) = ([self.lights.top(), self.triangles.top()], self.glows.triangle_count() as u32);
        let triangle_count = if wanted.triangles { triangle_count } else { 0 };
        let light_count = resident.lights.end() as u32;
        let made = TreeBuffers { named, tops, light_count, triangle_count, is_patterned, uploaded_bytes: 0 };
        let leaves = |shader: &str| TreeBuffers::bind(Some(&made), Program::new(&[shader]));
        if wanted.lights {
            self.lights.fit(upload, leaves("sampling/light_leaves.comp"), nodes, 0)?;
        }
        if wanted.triangles {
            let program = (leaves("sampling/triangle_leaves.comp").bind("positions", buffers.positions))
                .bind("caster_indices", buffers.indices)
                .bind("caster_vertices", buffers.attributes);
            self.triangles.fit(upload, program, nodes, 1)?;
        }
        Ok(TreeBuffers { uploaded_bytes: upload.bytes, ..made })
    }
}

fn source_of(light: Option<&Light>) -> Source {
    let Some(light) = light.filter(|light| light.kind().is_some()) else { return Source::default() };
    let flux = light.brightness() * 0.5 * (1.0 - light_record(light).cos_outer);
    // One that is switched off keeps its place among the rest.
    Source { center: light.position, radius: light.half_size().length(), flux: flux.clamp(1e-20, 1e20) }
}
