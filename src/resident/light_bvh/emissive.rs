//! The instances that emit light. Their patches, which are mostly whole triangles, are numbered one instance after another.

use std::collections::HashMap;

use glam::{Affine3A, Vec2};

use super::{
    GpuArray, Upload,
    emitting_parts::{EmittingParts, Parts},
    patches::Patch,
    shape::Source,
};
use crate::{
    Result,
    error::ensure,
    gpu::shared::{EmissiveMesh, EmissivePatch, EmissiveTriangle, NONE},
    graph::BufferId,
    resident::geometry::Geometry,
    scene::{Alpha, Band, Bounds, Instance, MAX_ITEMS, Material, Scene, Topology},
};

#[derive(Default)]
pub(super) struct EmissiveMeshes {
    members: Vec<Member>,
    records: Vec<EmissiveMesh>,
    sent_records: GpuArray<EmissiveMesh>,
    triangles: GpuArray<EmissiveTriangle>,
    parts: EmittingParts,
    patches: Vec<EmissivePatch>,
    sent_patches: GpuArray<EmissivePatch>,
    /// The revisions of materials, textures, meshes and instances, and the size of maps' copies; and the sum of the
    /// revisions of the members' poses.
    seen: Option<[u64; 5]>,
    poses_seen: u64,
    /// The revision of the lights, and the boxes of the fittings that then stood for one.
    fittings_seen: (u64, Vec<Bounds>),
}

struct Member {
    instance: usize,
    mesh: usize,
    mesh_revision: u64,
    triangles: usize,
    parts: Option<Parts>,
}

impl PartialEq for Member {
    fn eq(&self, other: &Self) -> bool {
        let key = |it: &Self| (it.instance, it.mesh, it.mesh_revision, it.parts.as_ref().map(|parts| parts.0));
        key(self) == key(other)
    }
}

#[derive(Default)]
pub(super) struct Change {
    pub is_renumbered: bool,
    /// Or has changed in any other way.
    pub has_moved: bool,
    /// Whether another level of detail emits.
    pub has_other_levels: bool,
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
        copy_side: u32,
        level_span: &dyn Fn(Band) -> Vec2,
    ) -> Result<(Change, [(&'static str, BufferId); 3])> {
        let Scene { materials, textures, meshes, instances, .. } = scene;
        let now =
            [materials.revision(), textures.revision(), meshes.revision(), instances.revision(), copy_side.into()];
        let (before, mut change) = (self.seen.replace(now), Change::default());
        change.has_moved = before.is_none_or(|before| before[..2] != now[..2]);
        let shown = |member: &Member| scene.band(member.instance).map_or(Vec2::Y, |it| level_span(it.without_end()));
        let mut is_sent = true;
        if self.have_fittings_changed(scene) || before != Some(now) {
            let (members, mut records) = self.find(scene, geometry, copy_side)?;
            records.iter_mut().zip(&self.records).for_each(|(record, old)| record.level_span = old.level_span);
            (change.is_renumbered, is_sent) = (members != self.members, records == self.records);
            (self.members, self.records) = (members, records);
        }
        let poses = self.members.iter().filter_map(|it| scene.poses.get(&it.mesh)).map(|pose| pose.revision).sum();
        change.has_moved |= std::mem::replace(&mut self.poses_seen, poses) != poses || change.is_renumbered || !is_sent;
        if !scene.levels.bands.is_empty() || before != Some(now) {
            for (record, span) in self.records.iter_mut().zip(self.members.iter().map(shown)) {
                let old = std::mem::replace(&mut record.level_span, span);
                is_sent &= old == span;
                change.has_other_levels |= (old.y > old.x) != (span.y > span.x);
            }
        }

        let records = self.sent_records.reserve(upload, "emissive_meshes", self.records.len())?;
        upload.whole(records, if is_sent { &[] } else { &self.records[..] });
        let patches = self.sent_patches.reserve(upload, "emissive patches", self.patches.len())?;
        upload.whole(patches, if change.is_renumbered { &self.patches[..] } else { &[] });
        let triangles = self.triangles.reserve(upload, "emissive triangles", self.triangle_count())?;
        Ok((change, [("emissive_meshes", records), ("emissive_patches", patches), ("emissive_triangles", triangles)]))
    }

    /// A fitting glows for itself while its light is off or elsewhere.
    fn have_fittings_changed(&mut self, scene: &Scene) -> bool {
        let lit = || scene.fittings.of_instances.keys().flat_map(|&slot| scene.lit_fittings(slot)).collect();
        self.fittings_seen.0 != scene.lights.revision()
            && std::mem::replace(&mut self.fittings_seen, (scene.lights.revision(), lit())).1 != self.fittings_seen.1
    }

    fn find(&mut self, scene: &Scene, geometry: &Geometry, copy_side: u32) -> Result<(Vec<Member>, Vec<EmissiveMesh>)> {
        let live = scene.instances.iter().filter(|(at, it)| scene.is_live_emitter(at.index(), it));
        let emitting: Vec<_> = live
            .filter_map(|(handle, instance)| {
                let material = scene.material(instance.material).ok().filter(|it| it.is_light_source())?;
                let mesh = scene.mesh(instance.mesh).ok().filter(|mesh| mesh.topology == Topology::Triangles)?;
                Some((handle.index(), instance, material, mesh.indices.len() / 3))
            })
            .collect();
        self.parts.start(emitting.iter().filter(|it| it.2.maps.present().next().is_some()).count(), copy_side);
        self.patches.clear();
        let (mut members, mut records, mut count, mut firsts) = (Vec::new(), Vec::new(), 0, HashMap::new());
        for (slot, instance, material, whole) in emitting {
            let parts = self.parts.of(scene, instance, &scene.lit_fittings(slot));
            let triangles = parts.as_ref().map_or(whole, |(_, patches)| patches.len());
            if triangles == 0 {
                continue;
            }
            let first_patch = parts.as_ref().map_or(NONE, |(key, patches)| {
                *firsts.entry(*key).or_insert_with(|| {
                    self.patches.extend(patches.iter().map(Patch::record));
                    (self.patches.len() - patches.len()) as u32
                })
            });
            let (mesh, place) = (instance.mesh.index(), geometry.command(instance.mesh.index(), 0..0));
            members.push(Member {
                instance: slot,
                mesh,
                mesh_revision: scene.meshes.changed_at(mesh),
                triangles,
                parts,
            });
            records.push(EmissiveMesh {
                instance: slot as u32,
                first_triangle: count as u32,
                first_patch,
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
            instance: 0,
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
            first_patch: NONE,
            first_index: 0,
            first_vertex: 0,
            material: instance.material.index() as u32,
            tiling: instance.scale_and_offset(),
            level_span: Vec2::Y,
        }
    }

    /// Each triangle in its mesh's rest pose. Neighbours there stay neighbours in any other.
    pub fn sources(&self, scene: &Scene) -> Vec<Source> {
        let of_member = |(member, emitter): (&Member, &EmissiveMesh)| -> Vec<Source> {
            let Some(mesh) = scene.meshes.at(member.mesh) else { return Vec::new() };
            let placing = Affine3A::from_cols_array(&emitter.world_from_mesh);
            let source = |number: usize| {
                let patch = member.parts.as_ref().map_or(Patch::whole(number as u32), |(_, all)| all[number]);
                let [a, b, c] =
                    patch.of(mesh.triangle(patch.primitive as usize)).map(|it| placing.transform_point3(it));
                let (center, flux) =
                    ((a + b + c) / 3.0, (b - a).cross(c - a).length() * emitter.emissive.element_sum());
                Source {
                    center,
                    radius: center.distance(a) * 0.6,
                    flux: if flux > 1e-20 { flux.min(1e20) } else { 1e-20 },
                }
            };
            (0..member.triangles).map(source).collect()
        };
        self.members.iter().zip(&self.records).flat_map(of_member).collect()
    }
}
