//! The instances that emit light. Their triangles are numbered one instance after another.

use glam::Affine3A;

use super::{GpuArray, Upload, shape::Source};
use crate::{
    Result,
    error::ensure,
    gpu::shared::{EmissiveMesh, EmissiveTriangle},
    graph::BufferId,
    resident::geometry::Geometry,
    scene::{Alpha, Instance, MAX_ITEMS, Material, Mesh, Scene, Topology},
};

#[derive(Default)]
pub(super) struct EmissiveMeshes {
    members: Vec<Member>,
    records: Vec<EmissiveMesh>,
    sent_records: GpuArray<EmissiveMesh>,
    triangles: GpuArray<EmissiveTriangle>,
    /// The revisions of materials, textures, meshes and instances; and the sum of those of the members' poses.
    seen: Option<[u64; 4]>,
    poses_seen: u64,
}

#[derive(PartialEq)]
struct Member {
    instance: usize,
    mesh: usize,
    mesh_revision: u64,
    triangles: usize,
}

#[derive(Default)]
pub(super) struct Change {
    pub is_renumbered: bool,
    /// Or has changed in any other way.
    pub has_moved: bool,
}

impl EmissiveMeshes {
    pub fn triangle_count(&self) -> usize {
        self.records
            .last()
            .zip(self.members.last())
            .map_or(0, |(emitter, it)| emitter.first_triangle as usize + it.triangles)
    }

    /// Whether the emission of any varies across a triangle.
    pub fn is_textured(&self, scene: &Scene) -> bool {
        let has_map = |slot: u32| scene.materials.at(slot as usize).is_some_and(|it| it.maps.emissive.is_some());
        self.records.iter().any(|it| it.is_blended != 0 || it.cutoff >= 0.0 || has_map(it.material))
    }

    /// Returns what changed, and the buffers by the names that shaders give them.
    pub fn update(
        &mut self,
        upload: &mut Upload,
        scene: &Scene,
        geometry: &Geometry,
    ) -> Result<(Change, [(&'static str, BufferId); 2])> {
        let now = [
            scene.materials.revision(),
            scene.textures.revision(),
            scene.meshes.revision(),
            scene.instances.revision(),
        ];
        let (before, mut change) = (self.seen.replace(now), Change::default());
        change.has_moved = before.is_none_or(|before| before[..2] != now[..2]);
        let mut is_sent = true;
        if before != Some(now) {
            let (members, records) = self.find(scene, geometry)?;
            (change.is_renumbered, is_sent) = (members != self.members, records == self.records);
            (self.members, self.records) = (members, records);
        }
        let poses = self.members.iter().filter_map(|it| scene.poses.get(&it.mesh)).map(|pose| pose.revision).sum();
        change.has_moved |= std::mem::replace(&mut self.poses_seen, poses) != poses || change.is_renumbered || !is_sent;

        let records = self.sent_records.reserve(upload, "emissive_meshes", self.records.len())?;
        upload.whole(records, if is_sent { &[] } else { &self.records[..] });
        let triangles = self.triangles.reserve(upload, "emissive triangles", self.triangle_count())?;
        Ok((change, [("emissive_meshes", records), ("emissive_triangles", triangles)]))
    }

    fn find(&self, scene: &Scene, geometry: &Geometry) -> Result<(Vec<Member>, Vec<EmissiveMesh>)> {
        let (mut members, mut records, mut count) = (Vec::new(), Vec::new(), 0);
        for (handle, instance) in scene.instances.iter().filter(|(at, it)| scene.is_live_emitter(at.index(), it)) {
            let material = scene.materials.at(instance.material.index()).filter(|material| material.is_light_source());
            let mesh = scene.meshes.at(instance.mesh.index()).filter(|mesh| mesh.topology == Topology::Triangles);
            let Some((material, triangles)) = material.zip(mesh.map(|mesh| mesh.indices.len() / 3)) else { continue };
            let (mesh, place) = (instance.mesh.index(), geometry.command(instance.mesh.index(), 0..0));
            members.push(Member {
                instance: handle.index(),
                mesh,
                mesh_revision: scene.meshes.changed_at(mesh),
                triangles,
            });
            records.push(EmissiveMesh {
                first_triangle: count as u32,
                first_index: place.first_index,
                first_vertex: place.vertex_offset as u32,
                ..Self::record(instance, material)
            });
            count += triangles;
            ensure!(count <= MAX_ITEMS, Limit, "lighting.emissive takes at most {MAX_ITEMS} emissive triangles");
        }
        Ok((members, records))
    }

    fn record(instance: &Instance, material: &Material) -> EmissiveMesh {
        EmissiveMesh {
            world_from_mesh: instance.world_from_mesh.to_cols_array(),
            emissive: material.emissive,
            alpha: instance.color.unwrap_or(material.base_color).w,
            cutoff: if let Alpha::Mask(cutoff) = material.alpha {
                instance.alpha_cutoff.unwrap_or(cutoff)
            } else {
                -1.0
            },
            is_blended: matches!(material.alpha, Alpha::Blend | Alpha::Additive).into(),
            is_two_sided: material.double_sided.into(),
            layers: instance.layers,
            first_triangle: 0,
            first_index: 0,
            first_vertex: 0,
            material: instance.material.index() as u32,
            tiling: instance.scale_and_offset(),
        }
    }

    /// Each triangle in its mesh's rest pose. Neighbours there stay neighbours in any other.
    pub fn sources(&self, scene: &Scene) -> Vec<Source> {
        let with_mesh = |(it, emitter): (&Member, &EmissiveMesh)| Some((scene.meshes.at(it.mesh)?, *emitter));
        let of_mesh = |(mesh, emitter): (&'_ Mesh, EmissiveMesh)| -> Vec<Source> {
            let placing = Affine3A::from_cols_array(&emitter.world_from_mesh);
            let source = |corners: &[u32]| {
                let [a, b, c] = [0, 1, 2].map(|at| placing.transform_point3(mesh.positions[corners[at] as usize]));
                let (center, flux) =
                    ((a + b + c) / 3.0, (b - a).cross(c - a).length() * emitter.emissive.element_sum());
                Source {
                    center,
                    radius: center.distance(a) * 0.6,
                    flux: if flux > 1e-20 { flux.min(1e20) } else { 1e-20 },
                }
            };
            mesh.indices.chunks_exact(3).map(source).collect()
        };
        self.members.iter().zip(&self.records).filter_map(with_mesh).flat_map(of_mesh).collect()
    }
}
