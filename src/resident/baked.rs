//! Baked light, in the one buffer of `bake/baked.glsl`: lightmaps, each instance's places in one or its harmonics, and
//! the probe volume. A record for each instance says where its parts are.

use std::{collections::HashMap, ops::Range, sync::Arc};

use bytemuck::Zeroable;
use glam::{UVec2, Vec2, Vec3, Vec4, Vec4Swizzles, vec2};

use super::{
    Upload,
    geometry::Geometry,
    gpu_array::{GpuArray, Space},
};
use crate::{
    Result,
    gpu::shared::{self, BakedInstance, NONE, WALL_REACH},
    graph::{BufferId, Program},
    scene::{
        BakedLight, HARMONIC_SCALES, Lightmap, ProbeVolume, Scene,
        baked::{Lit, lightmap},
    },
};

const _: () = assert!(lightmap::STEEPEST_GRADIENT == shared::STEEPEST_GRADIENT);

#[derive(Default)]
pub(super) struct Baked {
    words: GpuArray<u32>,
    space: Space,
    /// By the address of their words, which they hold on to.
    lightmaps: HashMap<usize, (Arc<[u32]>, Range<usize>)>,
    /// By instance slot: its own words, and its lightmap's address.
    instances: HashMap<usize, (Range<usize>, Option<usize>)>,
    volume: Option<(Arc<ProbeVolume>, Range<usize>)>,
    /// With the revision of the instances that they are for.
    records: Option<(GpuArray<BakedInstance>, u64)>,
    /// Whether anything glows besides what is in the bake, with the revisions of instances and materials then.
    live_glows: Option<([u64; 2], bool)>,
}

/// Baked light, as one frame's passes refer to it.
#[derive(Clone, Copy, Default)]
pub(crate) struct BakedBuffers {
    words: Option<BufferId>,
    records: Option<BufferId>,
    /// Where the probe volume's radiance starts. Its walls follow.
    pub volume_first: u32,
    pub holds_all_emission: bool,
}

impl BakedBuffers {
    /// Whether any instance has baked light, or takes no shadows.
    pub fn is_on_surfaces(&self) -> bool {
        self.records.is_some()
    }

    /// Binds what `bake/baked.glsl` and `geometry/mesh.glsl` declare.
    pub fn bind(&self, program: Program) -> Program {
        program
            .bind("baked_words", self.words)
            .bind("baked_instances", self.records)
            .constant("BAKED", self.is_on_surfaces())
    }
}

/// What is still to be sent, each with its place.
type Unsent = Vec<(Range<usize>, Arc<[u32]>)>;

impl Baked {
    pub fn update(&mut self, upload: &mut Upload, scene: &Scene, geometry: &Geometry) -> Result<BakedBuffers> {
        let volume = scene.probe_volume.as_ref().filter(|it| it.radiance.is_some());
        if volume.is_none() && !scene.baked.is_used() {
            if self.space.end > 0 || self.records.is_some() {
                *self = Self::default();
            }
            return Ok(BakedBuffers::default());
        }
        let mut unsent = Unsent::new();
        if let Some((_, old)) = self.volume.take_if(|(seen, _)| !volume.is_some_and(|now| Arc::ptr_eq(seen, now))) {
            self.space.give_back(old);
        }
        if let Some(volume) = volume.filter(|_| self.volume.is_none()) {
            self.volume = Some((volume.clone(), place(&mut self.space, volume_words(volume), &mut unsent)?));
        }
        let records = self.update_records(upload, scene, geometry, &mut unsent)?;
        let words = self.words.reserve(upload, "baked light", self.space.end)?;
        let (ranges, contents): (Vec<_>, Vec<_>) = unsent.into_iter().unzip();
        upload.ranges(words, &ranges, |at, staged| staged.copy_from_slice(&contents[at]));
        let volume_first = self.volume.as_ref().map_or(0, |(_, place)| place.start as u32);
        let holds_all_emission = (scene.bake().is_some() || records.is_some()) && !self.has_live_glows(scene);
        Ok(BakedBuffers { words: Some(words), records, volume_first, holds_all_emission })
    }

    fn has_live_glows(&mut self, scene: &Scene) -> bool {
        let now = [scene.instances.revision(), scene.materials.revision()];
        self.live_glows.take_if(|(seen, _)| *seen != now);
        let glows = |material| scene.material(material).is_ok_and(|it| it.is_light_source());
        let find = || {
            scene.materials().any(|(_, it)| it.is_light_source())
                && scene.instances().any(|(at, it)| glows(it.material) && scene.is_live_emitter(at.index(), it))
        };
        self.live_glows.get_or_insert_with(|| (now, find())).1
    }

    fn update_records(
        &mut self,
        upload: &mut Upload,
        scene: &Scene,
        geometry: &Geometry,
        unsent: &mut Unsent,
    ) -> Result<Option<BufferId>> {
        if !scene.baked.is_used() && self.records.is_none() {
            return Ok(None);
        }
        let (mut gpu_array, seen) = self.records.take().unwrap_or_default();
        let changed = scene.instances.changed_since(seen);
        let mut records = HashMap::new();
        for slot in changed.iter().cloned().flatten() {
            self.space.give_back(self.instances.remove(&slot).unwrap_or_default().0);
            if let Some(lit) = scene.baked_light(slot) {
                records.insert(slot, self.add(scene, geometry, slot, lit, unsent)?);
            }
        }
        if !changed.is_empty() && !self.lightmaps.is_empty() {
            let used: std::collections::HashSet<_> = self.instances.values().filter_map(|it| it.1).collect();
            self.lightmaps.extract_if(|at, _| !used.contains(at)).for_each(|(_, (_, old))| self.space.give_back(old));
        }
        if !scene.baked.is_used() {
            return Ok(None);
        }
        let buffer = gpu_array.reserve(upload, "baked instances", scene.instances.slot_count())?;
        upload.slots(buffer, changed, |slot| {
            let record = records.get(&slot).copied().unwrap_or(BakedInstance::zeroed());
            let unshadowed = if scene.instances.at(slot)?.receives_shadows { 0 } else { shared::BAKED_UNSHADOWED };
            Some(BakedInstance { flags: record.flags | unshadowed, ..record })
        });
        self.records = Some((gpu_array, scene.instances.revision()));
        Ok(Some(buffer))
    }

    fn add(
        &mut self,
        scene: &Scene,
        geometry: &Geometry,
        slot: usize,
        lit: &Lit,
        unsent: &mut Unsent,
    ) -> Result<BakedInstance> {
        let mesh_slot = scene.instances.at(slot).map_or(0, |it| it.mesh.index());
        let (vertices, has_second_uvs) =
            scene.meshes.at(mesh_slot).map_or((1, false), |it| (it.positions.len(), !it.uvs[1].is_empty()));
        let (lightmap, own, record) = match lit {
            Lit::Charted { atlas, places, .. } => {
                let own = place(&mut self.space, bytemuck::cast_slice(places).into(), unsent)?;
                let coordinate_words = own.len() / vertices;
                let first_coordinate =
                    own.start.wrapping_sub(geometry.first_vertex(mesh_slot) * coordinate_words) as i32;
                let record = self.lightmap(atlas, unsent)?;
                (
                    Some(atlas),
                    own,
                    BakedInstance { first_coordinate, coordinate_words: coordinate_words as u32, ..record },
                )
            }
            Lit::Given(given) => match &**given {
                BakedLight::Lightmap(map, scale, offset) => {
                    let (size, record) = (UVec2::from(map.size).as_vec2(), self.lightmap(map, unsent)?);
                    let transform = bytemuck::cast([scale * size, offset * size - 0.5]);
                    (Some(map), 0..0, BakedInstance { transform, uv_set: has_second_uvs.into(), ..record })
                }
                BakedLight::Harmonics(harmonics) => {
                    let own = place(&mut self.space, bytemuck::cast_slice(&polynomials(harmonics)).into(), unsent)?;
                    let (flags, first_word) = (shared::BAKED_LIGHT, own.start as u32);
                    (None, own, BakedInstance { flags, first_word, scale: 1.0, ..BakedInstance::zeroed() })
                }
            },
        };
        self.instances.insert(slot, (own, lightmap.map(address_of)));
        Ok(record)
    }

    fn lightmap(&mut self, map: &Lightmap, unsent: &mut Unsent) -> Result<BakedInstance> {
        if !self.lightmaps.contains_key(&address_of(map)) {
            self.lightmaps
                .insert(address_of(map), (map.words.clone(), place(&mut self.space, map.words.clone(), unsent)?));
        }
        let texel_words = map.texel_words() as u32;
        Ok(BakedInstance {
            flags: shared::BAKED_LIGHT | shared::BAKED_LIGHTMAP | if texel_words > 3 { shared::BAKED_MASK } else { 0 },
            first_word: self.lightmaps[&address_of(map)].1.start as u32,
            size: map.size,
            texel_words,
            scale: map.scale,
            ..BakedInstance::zeroed()
        })
    }
}

fn address_of(map: &Lightmap) -> usize {
    map.words.as_ptr().addr()
}

fn place(space: &mut Space, words: Arc<[u32]>, unsent: &mut Unsent) -> Result<Range<usize>> {
    let range = space.take(words.len())?;
    unsent.push((range.clone(), words));
    Ok(range)
}

/// Factors for the polynomials of `HARMONICS` in `environment/sample.glsl`, which have Y where the usual ones have Z.
fn polynomials(harmonics: &[Vec3; 9]) -> [Vec3; 9] {
    let [one, y, z, x, xy, yz, zz, xz, xx_yy] = std::array::from_fn(|at| harmonics[at] * HARMONIC_SCALES[at]);
    [one, x, y, z, xy, yz, xz, (xx_yy - 3.0 * zz) * 0.5, -(xx_yy + zz) * 0.5]
}

fn volume_words(volume: &ProbeVolume) -> Arc<[u32]> {
    let radiance: &[u32] = bytemuck::cast_slice(volume.radiance.as_deref().unwrap_or_default());
    radiance.iter().copied().chain(volume.walls().unwrap_or_default().as_flattened().iter().map(wall_word)).collect()
}

/// As `bake/probe_volume.glsl` reads it. The distance is rounded up, so that a probe sees the wall itself.
fn wall_word(wall: &Vec4) -> u32 {
    if wall.xyz() == Vec3::ZERO {
        return NONE;
    }
    let flat = wall.xy() / wall.xyz().abs().element_sum();
    let folded: Vec2 = if wall.z < 0.0 { (1.0 - vec2(flat.y, flat.x).abs()) * flat.signum() } else { flat };
    let digits = ((folded * 0.5 + 0.5) * 1022.0).round().as_uvec2();
    digits.x | digits.y << 10 | ((wall.w / WALL_REACH as f32 * 4094.0).ceil() as u32).min(4094) << 20
}
