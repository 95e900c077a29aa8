//! The scene as rays see it: a TLAS, which is a BVH over instances, whose leaves each lead to a BLAS, a BVH over a mesh's
//! triangles. `ray/scene.glsl` has the buffers.
//!
//! It exists only while some view traces. Like the rest of the resident scene, it sends only what has changed.

mod blas;
mod bvh;
mod hardware;
mod merging;
mod tlas;

use std::ops::Range;

use glam::{DMat3, DVec3, Mat3, Vec3};

pub(crate) use self::hardware::Anchor;
use self::{
    blas::{BlasKey, Blases},
    bvh::moved,
    hardware::HardwareScene,
    merging::Group,
    tlas::Tlas,
};
use super::{
    HitMapBuffers, Lights, Resident, SceneBuffers, Upload,
    gpu_array::{GpuArray, Space},
    records::casting_record,
};
use crate::{
    Result,
    error::ensure,
    gpu::shared::{
        BLAS_MERGED, BvhNode, BvhTriangle, Casting, INSTANCE_BLENDED, INSTANCE_CASTS, INSTANCE_MAPPED, INSTANCE_OPAQUE,
        INSTANCE_TWO_SIDED, RayInstance,
    },
    graph::{BufferId, Graph, Program},
    scene::{Alpha, Instance, Light, Scene, Topology},
};

#[derive(Default)]
pub(crate) struct RayScene {
    /// Whether it has the instances that cast no shadow too.
    holds_all: bool,
    blases: Blases,
    tlas: Tlas,
    /// For ray queries, which use the triangles and records here but not the nodes.
    hardware: Option<HardwareScene>,
    /// Both levels' nodes, and the part that is set aside for the TLAS's.
    nodes: GpuArray<BvhNode>,
    node_space: Space,
    tlas_room: Range<usize>,
    triangles: GpuArray<BvhTriangle>,
    /// By instance slot.
    records: GpuArray<RayInstance>,
    keys: Vec<Option<BlasKey>>,
    /// By light slot.
    castings: GpuArray<Casting>,
    /// The revisions of instances, materials and lights.
    seen: [u64; 3],
    /// The slots of the lights that only the GPU knows, and those of them that cast.
    lent: (Range<usize>, Vec<Range<usize>>),
    /// What an earlier view was given, and in which frame.
    latest: Option<(u64, RaySceneBuffers)>,
}

/// The ray scene, as one frame's passes refer to them.
#[derive(Clone, Debug)]
pub(crate) struct RaySceneBuffers {
    /// In the order of `NAMES`.
    named: [Option<BufferId>; NAMES.len()],
    pub tlas_nodes: Range<u32>,
    /// For ray queries: the driver's TLAS, and its origin in the world.
    pub structure: Option<(BufferId, Vec3)>,
    holds_all: bool,
    /// A `Casting` for each of the scene's light slots.
    pub castings: BufferId,
    /// Of the trees and all that only rays read, and of what this update sent.
    pub bytes: u64,
    pub uploaded_bytes: u64,
}

impl RaySceneBuffers {
    pub fn records(&self) -> Option<BufferId> {
        self.named[2]
    }

    /// Binds the buffers of `ray/trace.glsl`, or placeholders.
    pub fn bind(buffers: Option<&Self>, program: Program) -> Program {
        let structure = buffers.and_then(|it| it.structure).map(|(structure, _)| structure);
        let named = |place: usize| buffers.and_then(|it| it.named[place]);
        NAMES
            .iter()
            .enumerate()
            .fold(program, |program, (place, name)| program.bind(name, named(place)))
            .bind("tlas", structure)
            .constant("ANY_NON_CASTERS", buffers.is_some_and(|it| it.holds_all))
            .constant("RAY_QUERY", structure.is_some())
    }
}

/// As `ray/scene.glsl` and `ray/hit_attributes.glsl` have them. Those from `MESHES` on are bound only if they are read.
const NAMES: [&str; 6] =
    ["bvh_nodes", "bvh_triangles", "ray_instances", "ray_instance_rows", "mesh_indices", "mesh_vertices"];
const MESHES: usize = 4;

/// What a view wants of the ray scene.
pub(crate) struct RaySceneRequest {
    pub most_bytes: u64,
    /// Asks for ray queries.
    pub anchor: Option<Anchor>,
    /// Whether rays are to meet the instances that cast no shadow too. It then holds those until it is dropped.
    pub holds_all: bool,
    /// Whether hits' surfaces will be evaluated.
    pub reads_meshes: bool,
    pub maps: HitMapBuffers,
}

impl RayScene {
    /// Adds the passes that bring it up to date. [`Error::Limit`](crate::Error::Limit) means that it would take more
    /// than `most_bytes`, or than the device can bind. After any error, start again from a new one.
    pub fn update(
        &mut self,
        graph: &mut Graph,
        scene: &Scene,
        resident: &Resident,
        buffers: &SceneBuffers,
        request: RaySceneRequest,
    ) -> Result<RaySceneBuffers> {
        let RaySceneRequest { most_bytes, anchor, holds_all, reads_meshes, maps } = request;
        if holds_all && !self.holds_all {
            *self = Self { holds_all, ..Self::default() };
        }
        let are_enough = |it: &RaySceneBuffers| !reads_meshes || it.named[MESHES].is_some();
        if let Some((_, latest)) = self.latest.as_ref().filter(|(frame, it)| *frame == graph.frame() && are_enough(it))
        {
            return Ok(RaySceneBuffers { uploaded_bytes: 0, ..latest.clone() });
        }
        if anchor.is_some() != self.hardware.is_some() {
            *self = Self {
                hardware: anchor.map(|_| HardwareScene::default()),
                holds_all: self.holds_all,
                ..Self::default()
            };
        }
        let as_texels = graph.gpu.limits.max_texel_buffer_elements.saturating_mul(16);
        let in_one =
            graph.policy.binding_bytes.min(if graph.policy.texel_buffers { as_texels } else { u32::MAX }).into();
        let room = Room { in_all: most_bytes, in_one };
        let upload = &mut Upload::new(graph);
        let mut changed = self.follow_instances(scene);
        let tidied = self.blases.tidy(scene, &mut self.node_space);
        if let Some(triangles) = tidied {
            room.check(&[(triangles * size_of::<BvhTriangle>()) as u64], &[])?;
        }
        let built = self.blases.build(scene, &mut self.node_space, anchor.is_none())?;
        let bounds = |&slot: &usize| match self.keys[slot].map(|key| self.blases.group(&key)) {
            Some(Some(group)) => (slot, (group.leader() == Some(slot)).then_some(group.bounds)),
            own => (slot, own.map(|_| scene.instance_bounds[slot])),
        };
        let mut tlas_runs = self.tlas.update(self.keys.len(), &changed.iter().map(bounds).collect::<Vec<_>>());
        let tlas_count = self.tlas.nodes.len();
        if tlas_count > self.tlas_room.len() {
            self.node_space.give_back(self.tlas_room.clone());
            (self.tlas_room, tlas_runs) = (self.node_space.take(tlas_count + tlas_count / 2)?, Vec::new());
            tlas_runs.push(0..tlas_count);
        }

        let nodes = self.nodes.reserve(upload, "BVH nodes", self.node_space.end)?;
        let triangles = self.triangles.reserve(upload, "BVH triangles", self.blases.triangle_space.end)?;
        let records = self.records.reserve(upload, "ray_instances", self.keys.len())?;
        let reads_meshes = reads_meshes || resident.materials.summary.rays.may_pass() || self.blases.any_deform();
        let [indices, vertices] = [buffers.indices, buffers.attributes].map(|it| reads_meshes.then_some(it));
        let own = [nodes, triangles, records, maps.records, maps.texels];
        let borrowed: Vec<u64> = indices.iter().chain(&vertices).map(BufferId::size).collect();
        room.check(&own.map(|it| it.size()), &borrowed)?;

        self.blases.send(upload, scene, &built, [nodes, triangles]);
        let first = self.tlas_room.start;
        let runs = tlas_runs.into_iter().map(|run| first + run.start..first + run.end).collect();
        upload.slots(nodes, runs, |place| Some(moved(self.tlas.nodes[place - first], first, 0)));
        let moves =
            self.hardware.as_mut().map(|it| it.follow(upload.graph, &self.blases, tidied.is_some())).transpose()?;
        if !built.is_empty() || moves == Some(true) {
            changed = (0..self.keys.len()).collect();
        }
        let runs = changed.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect();
        upload.slots(records, runs, |slot| {
            let key = self.keys[slot]?;
            let record = instance_record(scene, resident, scene.instances.at(slot)?, self.blases.nodes_of(&key))?;
            let structure = bytemuck::cast(self.hardware.as_ref().map_or(0, |it| it.address_of(&key)));
            Some(RayInstance {
                first_triangle: self.blases.triangles_of(&key)?.start as u32,
                blas: structure,
                end_node: record.end_node | self.blases.group(&key).map_or(0, |_| BLAS_MERGED),
                ..record
            })
        });
        let castings = self.send_castings(upload, scene, &resident.lights)?;
        self.seen = [scene.instances.revision(), scene.materials.revision(), scene.lights.revision()];

        let mut made = RaySceneBuffers {
            named: [Some(nodes), Some(triangles), Some(records), Some(records), indices, vertices],
            tlas_nodes: first as u32..(first + tlas_count) as u32,
            structure: None,
            holds_all: self.holds_all,
            castings,
            bytes: own.iter().map(BufferId::size).sum(),
            uploaded_bytes: 0,
        };
        let refit =
            RaySceneBuffers::bind(Some(&made), HitMapBuffers::bind(Some(maps), Program::new(&["ray/refit_blas.comp"])));
        let (refitted, refits) = self.blases.refits(scene, &resident.geometry);
        blas::refit(upload.graph, &refit.bind("positions", buffers.positions), &refits);
        if let Some((hardware, anchor)) = self.hardware.as_mut().zip(anchor) {
            let has_changed = hardware.build_blases(upload, triangles, &refitted)? || !changed.is_empty();
            let tlas = hardware.tlas(upload.graph, records, self.keys.len(), has_changed, anchor)?;
            (made.structure, made.bytes) = (Some((tlas, hardware.origin)), made.bytes + hardware.bytes);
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
            Some(casting_record(slot, light?))
        });
        Ok(castings)
    }

    /// Notes the BLAS of each instance that has changed or whose material has, and returns their slots in order.
    fn follow_instances(&mut self, scene: &Scene) -> Vec<usize> {
        let ([instances_seen, materials_seen, _], instances) = (self.seen, &scene.instances);
        let has_new_material = |it: &Instance| scene.materials.changed_at(it.material.index()) > materials_seen;
        let has_changed = |&slot: &usize| {
            instances.changed_at(slot) > instances_seen || instances.at(slot).is_some_and(has_new_material)
        };
        let mut changed: Vec<usize> = match scene.materials.revision() == materials_seen {
            true => instances.changed_since(instances_seen).into_iter().flatten().collect(),
            false => (0..instances.slot_count()).filter(has_changed).collect(),
        };
        self.keys.resize(instances.slot_count(), None);
        let (mut arrivals, mut leaders) = (Vec::new(), Vec::new());
        for &slot in &changed {
            let traced =
                instances.at(slot).filter(|it| (self.holds_all || it.casts_shadows) && meets_rays(scene, slot, it));
            let (key, was) = (traced.map(|it| BlasKey::of(scene, it)), self.keys[slot]);
            let rigid = key.filter(|it| !it.deforms());
            if let Some(group) = was.and_then(|it| self.blases.group_mut(&it)) {
                if group.keeps(scene, slot, rigid.and(traced)) {
                    continue;
                }
                leaders.extend(group.leader());
            }
            // A driver builds and walks its own trees.
            let may_merge = was.is_none() && self.hardware.is_none();
            arrivals.extend(rigid.filter(|it| may_merge && !self.blases.is_built(it)).map(|_| slot));
            self.set_key(slot, key);
        }
        for group in Group::form(scene, &arrivals) {
            let slots: Vec<usize> = group.slots().collect();
            let key = self.blases.add_group(group);
            slots.into_iter().for_each(|slot| self.set_key(slot, Some(key)));
        }
        if !leaders.is_empty() {
            changed.extend(leaders);
            changed.sort_unstable();
            changed.dedup();
        }
        changed
    }

    fn set_key(&mut self, slot: usize, key: Option<BlasKey>) {
        self.blases.change_user(std::mem::replace(&mut self.keys[slot], key), key);
    }
}

/// The most bytes that the ray scene may take.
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

fn meets_rays(scene: &Scene, slot: usize, instance: &Instance) -> bool {
    scene.materials.at(instance.material.index()).is_some_and(|material| material.meets_rays())
        && scene.meshes.at(instance.mesh.index()).is_some_and(|mesh| mesh.topology == Topology::Triangles)
        && scene.instance_bounds[slot].size().is_finite()
}

/// `None` if it is scaled to a line or a point.
fn instance_record(
    scene: &Scene,
    resident: &Resident,
    instance: &Instance,
    nodes: Range<usize>,
) -> Option<RayInstance> {
    let (material, axes) =
        (scene.materials.at(instance.material.index())?, Mat3::from(instance.world_from_mesh.matrix3));
    let place = resident.geometry.command(instance.mesh.index(), 0..0);
    Some(RayInstance {
        mesh_from_world: thickened(axes.as_dmat3()).try_inverse().map(|it| it.as_mat3()).filter(Mat3::is_finite)?,
        position: instance.world_from_mesh.translation.into(),
        layers: instance.layers,
        first_node: nodes.start as u32,
        end_node: nodes.end as u32,
        scale: instance.greatest_scale(),
        level_span: 0xffff << 16,
        material: instance.material.index() as u32
            | if material.may_pass_rays() { 0 } else { INSTANCE_OPAQUE }
            | if material.double_sided { INSTANCE_TWO_SIDED } else { 0 }
            | if material.is_blended() { INSTANCE_BLENDED } else { 0 }
            | if scene.is_untraceable(material) { INSTANCE_MAPPED } else { 0 }
            | if instance.casts_shadows { INSTANCE_CASTS } else { 0 },
        color: instance.color.unwrap_or(material.base_color).into(),
        cutoff: match material.alpha {
            Alpha::Mask(cutoff) => instance.alpha_cutoff.unwrap_or(cutoff),
            _ => -1.0,
        },
        first_index: place.first_index,
        first_vertex: place.vertex_offset as u32,
        first_triangle: 0,
        blas: [0; 2],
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
