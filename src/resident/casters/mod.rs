//! The scene as shadow rays see it: a tree of instances (`top`) whose leaves each lead to a tree of triangles (`shapes`).
//!
//! It exists only while some view traces. Like the rest of the resident scene, it sends only what has changed.

mod looks;
mod shapes;
mod structures;
mod top;
mod tree;

use std::ops::Range;

use glam::{DMat3, DVec3, Mat3, Vec3, vec3};

pub(crate) use self::structures::Anchor;
use self::{
    looks::Looks,
    shapes::{ShapeKey, Shapes},
    structures::Structures,
    top::Top,
    tree::moved,
};
use super::{
    Lights, Resident, SceneBuffers, Upload,
    mirror::{Mirror, Space},
    records::casting_record,
};
use crate::{
    Result,
    error::ensure,
    gpu::shared::{BvhNode, BvhTriangle, Caster, Casting, NONE},
    graph::{BufferId, Graph, Program},
    scene::{Alpha, Instance, Light, Scene, Topology},
};

#[derive(Default)]
pub(crate) struct Casters {
    looks: Looks,
    shapes: Shapes,
    top: Top,
    /// For ray queries, which use the triangles and records here but not the nodes.
    structures: Option<Structures>,
    /// Both levels' nodes, and the part that is set aside for the top's.
    nodes: Mirror<BvhNode>,
    node_space: Space,
    top_room: Range<usize>,
    triangles: Mirror<BvhTriangle>,
    /// By instance slot.
    records: Mirror<Caster>,
    keys: Vec<Option<ShapeKey>>,
    /// By light slot.
    castings: Mirror<Casting>,
    /// The revisions of instances, materials and lights.
    seen: [u64; 3],
    /// The slots of the lights that only the GPU knows, and those of them that cast.
    lent: (Range<usize>, Vec<Range<usize>>),
    /// What an earlier view was given, and in which frame.
    latest: Option<(u64, CasterBuffers)>,
}

/// The casters, as one frame's passes refer to them.
#[derive(Clone, Debug)]
pub(crate) struct CasterBuffers {
    /// In the order of `NAMES`.
    named: Vec<Option<BufferId>>,
    pub top_nodes: Range<u32>,
    /// For ray queries: the top structure, and its origin in the world.
    pub structure: Option<(BufferId, Vec3)>,
    /// A `Casting` for each of the scene's light slots.
    pub castings: BufferId,
    /// Of the trees and all that only rays read, and of what this update sent.
    pub bytes: u64,
    pub uploaded_bytes: u64,
}

impl CasterBuffers {
    pub fn records(&self) -> Option<BufferId> {
        self.named[2]
    }

    /// Binds the buffers of `lib/tracer.glsl`, or placeholders.
    pub fn bind(buffers: Option<&Self>, program: Program) -> Program {
        let structure = buffers.and_then(|it| it.structure).map(|(structure, _)| structure);
        let named = |place: usize| buffers.and_then(|it| it.named[place]);
        NAMES
            .iter()
            .enumerate()
            .fold(program, |program, (place, name)| program.bind(name, named(place)))
            .bind("top_structure", structure)
            .constant("RAY_QUERY", structure.is_some())
    }
}

/// As `lib/bvh.glsl` and `lib/looks.glsl` have them.
const NAMES: [&str; 8] = [
    "bvh_nodes",
    "bvh_triangles",
    "casters",
    "caster_looks",
    "caster_texels",
    "caster_rows",
    "caster_indices",
    "caster_vertices",
];

impl Casters {
    /// Casters that have the colour of every surface.
    pub fn with_colors(holds_colors: bool) -> Self {
        let mut casters = Self::default();
        casters.looks.holds_colors = holds_colors;
        casters
    }

    /// Adds the passes that bring it up to date. [`Error::Limit`](crate::Error::Limit) means that it would take more
    /// than `most_bytes`, or than the device can bind. After any error, start again from a new one. An `anchor`
    /// asks for ray queries.
    pub fn update(
        &mut self,
        graph: &mut Graph,
        scene: &Scene,
        resident: &Resident,
        buffers: &SceneBuffers,
        most_bytes: u64,
        anchor: Option<Anchor>,
    ) -> Result<CasterBuffers> {
        if let Some((_, latest)) = self.latest.as_ref().filter(|(frame, _)| *frame == graph.frame()) {
            return Ok(CasterBuffers { uploaded_bytes: 0, ..latest.clone() });
        }
        if anchor.is_some() != self.structures.is_some() {
            *self = Self {
                structures: anchor.map(|_| Structures::default()),
                ..Self::with_colors(self.looks.holds_colors)
            };
        }
        let as_texels = graph.gpu.limits.max_texel_buffer_elements.saturating_mul(16);
        let in_one =
            graph.policy.binding_bytes.min(if graph.policy.texel_buffers { as_texels } else { u32::MAX }).into();
        let room = Room { in_all: most_bytes, in_one };
        let upload = &mut Upload::new(graph);
        let mut changed = self.follow_instances(scene);
        let tidied = self.shapes.tidy(scene, &mut self.node_space);
        if let Some(triangles) = tidied {
            room.check(&[(triangles * size_of::<BvhTriangle>()) as u64], &[])?;
        }
        let built = self.shapes.build(scene, &mut self.node_space, anchor.is_none())?;
        let bounds = |&slot: &usize| (slot, self.keys[slot].map(|_| scene.instance_bounds[slot]));
        let mut top_runs = self.top.update(self.keys.len(), &changed.iter().map(bounds).collect::<Vec<_>>());
        let top_count = self.top.nodes.len();
        if top_count > self.top_room.len() {
            self.node_space.give_back(self.top_room.clone());
            (self.top_room, top_runs) = (self.node_space.take(top_count + top_count / 2)?, Vec::new());
            top_runs.push(0..top_count);
        }

        let nodes = self.nodes.reserve(upload, "BVH nodes", self.node_space.end)?;
        let triangles = self.triangles.reserve(upload, "BVH triangles", self.shapes.triangle_space.end)?;
        let records = self.records.reserve(upload, "casters", self.keys.len())?;
        let [looks, texels] = self.looks.update(upload, scene)?;
        let reads_meshes =
            self.looks.holds_colors || resident.materials.summary.rays.may_pass() || self.shapes.any_deform();
        let [indices, vertices] = [buffers.indices, buffers.attributes].map(|it| reads_meshes.then_some(it));
        let own = [nodes, triangles, records, looks, texels];
        let borrowed: Vec<u64> = indices.iter().chain(&vertices).map(BufferId::size).collect();
        room.check(&own.map(|it| it.size()), &borrowed)?;

        self.shapes.send(upload, scene, &built, [nodes, triangles]);
        let first = self.top_room.start;
        let runs = top_runs.into_iter().map(|run| first + run.start..first + run.end).collect();
        upload.slots(nodes, runs, |place| Some(moved(self.top.nodes[place - first], first, 0)));
        let moves =
            self.structures.as_mut().map(|it| it.follow(upload.graph, &self.shapes, tidied.is_some())).transpose()?;
        if !built.is_empty() || moves == Some(true) {
            changed = (0..self.keys.len()).collect();
        }
        let runs = changed.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect();
        upload.slots(records, runs, |slot| {
            let key = self.keys[slot]?;
            let record = caster_record(scene, resident, scene.instances.at(slot)?, self.shapes.nodes_of(&key))?;
            let structure = bytemuck::cast(self.structures.as_ref().map_or(0, |it| it.address_of(&key)));
            Some(Caster { first_triangle: self.shapes.triangles_of(&key)?.start as u32, structure, ..record })
        });
        let castings = self.send_castings(upload, scene, &resident.lights)?;
        self.seen = [scene.instances.revision(), scene.materials.revision(), scene.lights.revision()];

        let mut made = CasterBuffers {
            named: own.map(Some).into_iter().chain([Some(records), indices, vertices]).collect(),
            top_nodes: first as u32..(first + top_count) as u32,
            structure: None,
            castings,
            bytes: own.iter().map(BufferId::size).sum(),
            uploaded_bytes: 0,
        };
        let refit = CasterBuffers::bind(Some(&made), Program::new(&["shadow/refit.comp"]));
        let (refitted, refits) = self.shapes.refits(scene, &resident.geometry);
        shapes::refit(upload.graph, &refit.bind("positions", buffers.positions), &refits);
        if let Some((structures, anchor)) = self.structures.as_mut().zip(anchor) {
            let has_changed = structures.build_bottoms(upload, triangles, &refitted)? || !changed.is_empty();
            let top = structures.top(upload.graph, records, self.keys.len(), has_changed, anchor)?;
            (made.structure, made.bytes) = (Some((top, structures.origin)), made.bytes + structures.bytes);
        }
        made.uploaded_bytes = upload.bytes;
        Ok(self.latest.insert((upload.graph.frame(), made)).1.clone())
    }

    fn send_castings(&mut self, upload: &mut Upload, scene: &Scene, lights: &Lights) -> Result<BufferId> {
        let castings = self.castings.reserve(upload, "light castings", lights.end())?;
        let (mut runs, lent) = (scene.lights.changed_since(self.seen[2]), scene.lights.slot_count()..lights.end());
        let now = (lent.clone(), lights.lent_casting.clone());
        if std::mem::replace(&mut self.lent, now.clone()) != now && !lent.is_empty() {
            runs.push(lent.clone());
        }
        let stand_in = Light::point(Vec3::ZERO, Vec3::ONE, 1.0, None).with_sharp_shadow();
        upload.slots(castings, runs, |slot| {
            let light = if lent.contains(&slot) {
                lights.lent_casting.iter().any(|run| run.contains(&slot)).then_some(&stand_in)
            } else {
                scene.lights.at(slot)
            };
            Some(casting_record(slot, light?, 1.0))
        });
        Ok(castings)
    }

    /// Notes the shape of each instance that has changed or whose material has, and returns their slots in order.
    fn follow_instances(&mut self, scene: &Scene) -> Vec<usize> {
        let ([instances_seen, materials_seen, _], instances) = (self.seen, &scene.instances);
        let has_new_material = |it: &Instance| scene.materials.changed_at(it.material.index()) > materials_seen;
        let has_changed = |&slot: &usize| {
            instances.changed_at(slot) > instances_seen || instances.at(slot).is_some_and(has_new_material)
        };
        let changed: Vec<usize> = match scene.materials.revision() == materials_seen {
            true => instances.changed_since(instances_seen).into_iter().flatten().collect(),
            false => (0..instances.slot_count()).filter(has_changed).collect(),
        };
        self.keys.resize(instances.slot_count(), None);
        for &slot in &changed {
            let key = instances.at(slot).filter(|it| casts(scene, slot, it)).map(|it| ShapeKey::of(scene, it));
            self.shapes.change_user(std::mem::replace(&mut self.keys[slot], key), key);
        }
        changed
    }
}

/// The most bytes that the casters may take.
struct Room {
    in_all: u64,
    in_one: u64,
}

impl Room {
    /// `borrowed` are buffers that the scene has anyway.
    fn check(&self, own: &[u64], borrowed: &[u64]) -> Result<()> {
        let (sum, largest) = (own.iter().sum::<u64>(), own.iter().chain(borrowed).copied().max().unwrap_or(0));
        let ([sum_mib, largest_mib], bindable) = ([sum, largest].map(|it| it.div_ceil(1 << 20)), self.in_one >> 20);
        ensure!(
            largest <= self.in_one,
            Limit,
            "tracing the scene needs a buffer of {largest_mib} MiB, and the device binds at most {bindable}"
        );
        ensure!(
            sum <= self.in_all,
            Limit,
            "the scene's BVH needs at least {sum_mib} MiB, which is over limits.bvh_mib"
        );
        Ok(())
    }
}

fn casts(scene: &Scene, slot: usize, instance: &Instance) -> bool {
    instance.casts_shadows
        && scene.materials.at(instance.material.index()).is_some_and(|material| material.meets_rays())
        && scene.meshes.at(instance.mesh.index()).is_some_and(|mesh| mesh.topology == Topology::Triangles)
        && scene.instance_bounds[slot].size().is_finite()
}

/// `None` if it is scaled to a line or a point.
fn caster_record(scene: &Scene, resident: &Resident, instance: &Instance, nodes: Range<usize>) -> Option<Caster> {
    let (material, axes) =
        (scene.materials.at(instance.material.index())?, Mat3::from(instance.world_from_mesh.matrix3));
    let lengths = vec3(axes.x_axis.length(), axes.y_axis.length(), axes.z_axis.length());
    let place = resident.geometry.command(instance.mesh.index(), 0..0);
    Some(Caster {
        mesh_from_world: thickened(axes.as_dmat3()).try_inverse().map(|it| it.as_mat3()).filter(Mat3::is_finite)?,
        position: instance.world_from_mesh.translation.into(),
        layers: instance.layers,
        first_node: nodes.start as u32,
        end_node: nodes.end as u32,
        scale: lengths.max_element(),
        mean_scale: lengths.element_sum() / 3.0,
        look: if material.may_pass_rays() { instance.material.index() as u32 } else { NONE },
        color: instance.color.unwrap_or(material.base_color).into(),
        cutoff: match material.alpha {
            Alpha::Opaque => -1.0,
            Alpha::Mask(cutoff) => instance.alpha_cutoff.unwrap_or(cutoff),
            _ => instance.alpha_cutoff.unwrap_or(0.5),
        },
        first_index: place.first_index,
        first_vertex: place.vertex_offset as u32,
        first_triangle: 0,
        structure: [0; 2],
        tiling: instance.scale_and_offset(),
    })
}

/// Gives a transform that flattens its mesh a little thickness, so that it has an inverse.
fn thickened(axes: DMat3) -> DMat3 {
    const LEAST: f64 = 1e-7;
    let across = |m: DMat3| {
        let crossings = [m.x_axis.cross(m.y_axis), m.y_axis.cross(m.z_axis), m.z_axis.cross(m.x_axis)];
        crossings.into_iter().fold(DVec3::ZERO, |a, b| if b.length() > a.length() { b } else { a })
    };
    let (normal, area) = across(axes).normalize_and_length();
    if axes.determinant().abs() >= LEAST * 0.5 * area * area.sqrt() {
        return axes;
    }
    let (lost, added) = (across(axes.transpose()).normalize_or_zero(), normal * LEAST * area.sqrt());
    axes + DMat3::from_cols(added * lost.x, added * lost.y, added * lost.z)
}
