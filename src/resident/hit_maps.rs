//! The materials' maps for shaders that have no fragment: those of rays' hits, of displaced BLASes and of emissive triangles.
//!
//! Each map has a `HitMap` record, and those that something needs have a copy too. `ray/hit_maps.glsl` reads them.

use bitflags::bitflags;

use super::{
    Resident, SceneBuffers, Upload,
    alpha_mips::AlphaUse,
    gpu_array::GpuArray,
    map_copies::{MapCopies, Wanted},
};
use crate::{
    Result,
    gpu::shared::{self, HitMap},
    graph::{BufferId, Graph, Program},
    scene::{Alpha, Map, Material, Scene},
};

bitflags! {
    /// What copies are needed for.
    #[derive(Clone, Copy, Default, PartialEq)]
    pub(crate) struct MapUses: u32 {
        /// Holes, glass and displacement.
        const VISIBILITY = 1;
        const EMISSION = 1 << 1;
        const SURFACE = 1 << 2;
    }
}

#[derive(Default)]
pub(crate) struct HitMaps {
    records: GpuArray<HitMap>,
    copies: MapCopies,
    /// All that has been asked for since this was made.
    uses: MapUses,
    /// The revisions of materials and textures.
    seen: Option<[u64; 2]>,
    /// What was last given out, and in which frame.
    latest: Option<(u64, HitMapBuffers)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct HitMapBuffers {
    materials: BufferId,
    pub records: BufferId,
    pub texels: BufferId,
    /// Of a copy.
    pub longest_side: u32,
}

impl HitMapBuffers {
    /// Binds what `ray/hit_maps.glsl` declares, or placeholders.
    pub fn bind(buffers: Option<Self>, program: Program) -> Program {
        (program.bind("materials", buffers.map(|it| it.materials)))
            .bind("hit_maps", buffers.map(|it| it.records))
            .bind("map_texels", buffers.map(|it| it.texels))
    }
}

impl HitMaps {
    /// Returns the buffers, and the bytes that this call sent.
    pub fn update(
        &mut self,
        graph: &mut Graph,
        scene: &Scene,
        resident: &Resident,
        buffers: &SceneBuffers,
        uses: MapUses,
    ) -> Result<(HitMapBuffers, u64)> {
        const TEXELS: &str = "map copies";
        let (has_all, revisions) = (self.uses.contains(uses), [scene.materials.revision(), scene.textures.revision()]);
        if let Some((_, latest)) = self.latest.filter(|(frame, _)| has_all && *frame == graph.frame()) {
            return Ok((latest, 0));
        }
        self.uses |= uses;
        let (upload, materials) = (&mut Upload::new(graph), &resident.materials);
        let records = self.records.reserve(upload, "hit maps", materials.maps.len())?;
        let texels = if self.seen.replace(revisions) == Some(revisions) && has_all {
            self.copies.texels(upload, TEXELS)?
        } else {
            // A material whose shader does not compile is drawn with no maps, and has no records.
            let has_records = |slot: usize| materials.records[slot].is_some_and(|it| it.maps != [0; 2]);
            let mapped = scene.materials().filter(|(handle, _)| has_records(handle.index()));
            let maps: Vec<_> = mapped.flat_map(|(_, material)| maps_of(material, self.uses)).collect();
            let wanted: Vec<_> = maps.iter().filter(|(_, is_copied)| *is_copied).map(|(map, _)| *map).collect();
            let texels = self.copies.hold(upload, TEXELS, scene, &wanted)?;
            let record = |((map, _), own): (&(Wanted, bool), &shared::MapRecord)| HitMap {
                texture_index: own.place,
                ..self.copies.record(scene, map)
            };
            upload.whole(records, &maps.iter().zip(&materials.maps).map(record).collect::<Vec<_>>());
            texels
        };
        let made =
            HitMapBuffers { materials: buffers.materials, records, texels, longest_side: self.copies.longest_side };
        self.latest = Some((upload.graph.frame(), made));
        Ok((made, upload.bytes))
    }
}

/// Each map that a material has, and whether it needs a copy.
fn maps_of(material: &Material, uses: MapUses) -> impl Iterator<Item = (Wanted, bool)> {
    let (is_hit, emits) = (material.meets_rays(), material.is_light_source());
    let (is_glass, is_displaced) = (material.transmission.is_some(), material.displacement() > 0.0);
    let describe = move |kind: u32, map: Map| {
        let (for_visibility, for_emission) = match kind {
            shared::MAP_BASE_COLOR => (material.may_pass_rays(), material.alpha != Alpha::Opaque),
            shared::MAP_HEIGHT => (is_displaced, false),
            shared::MAP_TRANSMISSION | shared::MAP_METALLIC_ROUGHNESS | shared::MAP_THICKNESS => (is_glass, false),
            _ => (false, kind == shared::MAP_EMISSIVE),
        };
        let needs = [
            (MapUses::VISIBILITY, is_hit && for_visibility),
            (MapUses::EMISSION, emits && for_emission),
            (MapUses::SURFACE, is_hit),
        ];
        let usage = if kind == shared::MAP_BASE_COLOR { AlphaUse::of(material) } else { AlphaUse::Plain };
        // A vertex must be displaced exactly as it is drawn.
        let is_full_size = kind == shared::MAP_HEIGHT && is_displaced;
        let wanted = Wanted { map, usage, is_full_size, has_mips: uses.contains(MapUses::SURFACE) };
        (wanted, needs.iter().any(|&(of, is_needed)| is_needed && uses.contains(of)))
    };
    (0..).zip(material.maps.all()).filter_map(move |(kind, map)| Some(describe(kind, map?)))
}
