//! The instances that emit light. Their triangles are numbered one instance after another.

use glam::{Affine2, Affine3A, Vec2};

use super::{Mirror, Upload, shape::Source};
use crate::{
    Result,
    error::ensure,
    gpu::shared::{Glow, GlowTriangle, LookMap, NONE, READ_SECOND_UVS},
    graph::BufferId,
    resident::{
        alpha_mips::AlphaUse,
        geometry::Geometry,
        map_copies::{MapCopies, Wanted},
    },
    scene::{Alpha, Instance, MAX_ITEMS, Material, Mesh, Scene, Topology},
};

#[derive(Default)]
pub(super) struct Glows {
    members: Vec<Member>,
    records: Vec<Glow>,
    sent_records: Mirror<Glow>,
    triangles: Mirror<GlowTriangle>,
    maps: MapCopies,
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

impl Glows {
    pub fn triangle_count(&self) -> usize {
        self.records.last().zip(self.members.last()).map_or(0, |(glow, it)| glow.first_triangle as usize + it.triangles)
    }

    pub fn is_patterned(&self) -> bool {
        self.records.iter().any(|it| it.emissive_map.first != NONE || it.is_blended != 0 || it.cutoff >= 0.0)
    }

    /// Returns what changed, and the buffers by the names that shaders give them.
    pub fn update(
        &mut self,
        upload: &mut Upload,
        scene: &Scene,
        geometry: &Geometry,
    ) -> Result<(Change, [(&'static str, BufferId); 3])> {
        const TEXELS: &str = "glow texels";
        let now = [
            scene.materials.revision(),
            scene.textures.revision(),
            scene.meshes.revision(),
            scene.instances.revision(),
        ];
        let (before, mut change) = (self.seen.replace(now), Change::default());
        let texels = if before.is_some_and(|before| before[..2] == now[..2]) {
            self.maps.texels(upload, TEXELS)?
        } else {
            let glowing = scene.materials().map(|(_, material)| material).filter(|material| material.glows());
            change.has_moved = true;
            self.maps.hold(upload, TEXELS, scene, &glowing.flat_map(maps_of).flatten().collect::<Vec<_>>())?
        };
        let mut is_sent = true;
        if before != Some(now) {
            let (members, records) = self.find(scene, geometry)?;
            (change.is_renumbered, is_sent) = (members != self.members, records == self.records);
            (self.members, self.records) = (members, records);
        }
        let poses = self.members.iter().filter_map(|it| scene.poses.get(&it.mesh)).map(|pose| pose.revision).sum();
        change.has_moved |= std::mem::replace(&mut self.poses_seen, poses) != poses || change.is_renumbered || !is_sent;

        let records = self.sent_records.reserve(upload, "glows", self.records.len())?;
        upload.whole(records, if is_sent { &[] } else { &self.records[..] });
        let triangles = self.triangles.reserve(upload, "glow triangles", self.triangle_count())?;
        Ok((change, [("glows", records), ("glow_texels", texels), ("glow_triangles", triangles)]))
    }

    fn find(&self, scene: &Scene, geometry: &Geometry) -> Result<(Vec<Member>, Vec<Glow>)> {
        let (mut members, mut records, mut count) = (Vec::new(), Vec::new(), 0);
        for (handle, instance) in scene.instances.iter().filter(|(at, it)| scene.has_live_glow(at.index(), it)) {
            let material = scene.materials.at(instance.material.index()).filter(|material| material.glows());
            let mesh = scene.meshes.at(instance.mesh.index()).filter(|mesh| mesh.topology == Topology::Triangles);
            let Some((material, triangles)) = material.zip(mesh.map(|mesh| mesh.indices.len() / 3)) else { continue };
            let (mesh, place) = (instance.mesh.index(), geometry.command(instance.mesh.index(), 0..0));
            members.push(Member {
                instance: handle.index(),
                mesh,
                mesh_revision: scene.meshes.changed_at(mesh),
                triangles,
            });
            records.push(Glow {
                first_triangle: count as u32,
                first_index: place.first_index,
                first_vertex: place.vertex_offset as u32,
                ..self.record(scene, instance, material)
            });
            count += triangles;
            ensure!(count <= MAX_ITEMS, Limit, "lighting.emissive takes at most {MAX_ITEMS} emissive triangles");
        }
        Ok((members, records))
    }

    fn record(&self, scene: &Scene, instance: &Instance, material: &Material) -> Glow {
        let [scale, offset] = instance.tiling.unwrap_or([Vec2::ONE, Vec2::ZERO]);
        let [emissive_map, alpha_map] = maps_of(material).map(|wanted| {
            let record = self.maps.record(scene, wanted);
            let tiled =
                Affine2::from_cols_array(&record.transform) * Affine2::from_scale_angle_translation(scale, 0.0, offset);
            if record.reading & READ_SECOND_UVS == 0 {
                LookMap { transform: tiled.to_cols_array(), ..record }
            } else {
                record
            }
        });
        Glow {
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
            emissive_map,
            alpha_map,
        }
    }

    /// Each triangle in its mesh's rest pose. Neighbours there stay neighbours in any other.
    pub fn sources(&self, scene: &Scene) -> Vec<Source> {
        let with_mesh = |(it, glow): (&Member, &Glow)| Some((scene.meshes.at(it.mesh)?, *glow));
        let of_mesh = |(mesh, glow): (&'_ Mesh, Glow)| -> Vec<Source> {
            let placing = Affine3A::from_cols_array(&glow.world_from_mesh);
            let source = |corners: &[u32]| {
                let [a, b, c] = [0, 1, 2].map(|at| placing.transform_point3(mesh.positions[corners[at] as usize]));
                let (center, flux) = ((a + b + c) / 3.0, (b - a).cross(c - a).length() * glow.emissive.element_sum());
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

/// The emissive map, and the one that has alpha.
fn maps_of(material: &Material) -> [Option<Wanted>; 2] {
    let with_alpha = material.maps.base_color.filter(|_| material.alpha != Alpha::Opaque);
    let wanted = [(material.maps.emissive, AlphaUse::Plain), (with_alpha, AlphaUse::of(material))];
    wanted.map(|(map, usage)| Some(Wanted { map: map?, usage, is_full_size: false }))
}
