//! What rays need of the materials that have holes, are glass, or displace: a record, and a copy of a few maps.

use bytemuck::Zeroable;
use glam::{Vec3, vec2};

use super::Upload;
use crate::{
    Result,
    gpu::shared::{LOOK_MAPS, Look},
    graph::BufferId,
    resident::{
        alpha_mips::AlphaUse,
        map_copies::{MapCopies, Wanted},
        mirror::Mirror,
    },
    scene::{Map, Material, Scene, Shading},
};

#[derive(Default)]
pub(super) struct Looks {
    records: Mirror<Look>,
    maps: MapCopies,
    /// The revisions of materials and textures.
    seen: Option<[u64; 2]>,
    /// Whether every material's base colour is wanted, for light to bounce.
    pub holds_colors: bool,
}

impl Looks {
    /// Returns the records, by material slot, and the texels.
    pub fn update(&mut self, upload: &mut Upload, scene: &Scene) -> Result<[BufferId; 2]> {
        const TEXELS: &str = "caster texels";
        let records = self.records.reserve(upload, "caster looks", scene.materials.slot_count())?;
        let revisions = [scene.materials.revision(), scene.textures.revision()];
        if self.seen.replace(revisions) == Some(revisions) {
            return Ok([records, self.maps.texels(upload, TEXELS)?]);
        }
        let wanted: Vec<Wanted> =
            scene.materials().flat_map(|(_, it)| maps_of(it, self.holds_colors)).flatten().collect();
        let texels = self.maps.hold(upload, TEXELS, scene, &wanted)?;
        let all = Some(0..scene.materials.slot_count()).filter(|all| !all.is_empty());
        upload.slots(records, all.into_iter().collect(), |slot| {
            let material = scene.materials.at(slot)?;
            Some(Look {
                maps: maps_of(material, self.holds_colors).map(|map| self.maps.record(scene, map)),
                ..look_record(material)
            })
        });
        Ok([records, texels])
    }
}

/// In the order of the `LOOK_*` constants.
fn maps_of(material: &Material, holds_colors: bool) -> [Option<Wanted>; LOOK_MAPS as usize] {
    let (maps, is_glass) = (&material.maps, material.transmission.is_some());
    let plain = |map: Map| Wanted { map, usage: AlphaUse::Plain, is_full_size: false };
    let base_color = maps.base_color.filter(|_| holds_colors || material.may_pass_rays());
    let wanted = [
        base_color.map(|map| Wanted { usage: AlphaUse::of(material), ..plain(map) }),
        maps.transmission.filter(|_| is_glass).map(plain),
        maps.metallic_roughness.filter(|_| is_glass).map(plain),
        maps.thickness.filter(|_| is_glass).map(plain),
        // A vertex must be displaced exactly as it is drawn.
        maps.height.filter(|_| material.displacement() > 0.0).map(|map| Wanted { is_full_size: true, ..plain(map) }),
    ];
    wanted.map(|map| map.filter(|_| material.meets_rays()))
}

fn look_record(material: &Material) -> Look {
    let body = &material.body;
    Look {
        transmission: material.transmission.as_ref().map_or(0.0, |it| it.strength),
        metallic: if material.shading == Shading::Standard { material.metallic } else { 0.0 },
        optical_depth: if body.thickness > 0.0 { body.absorption() * body.thickness } else { Vec3::NEG_ONE },
        height: vec2(material.height.scale, material.height.midpoint),
        bounces: f32::from(material.shading != Shading::Unlit),
        ..Look::zeroed()
    }
}
