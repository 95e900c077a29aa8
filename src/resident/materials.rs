//! Material records, and the descriptor sets that hold their textures.
//!
//! Where shaders can index textures, materials share sets of up to a thousand, so nearly any scene binds one.
//! Elsewhere a set has one place for each kind of map, and serves the materials that have the same textures.

use std::{collections::HashMap, sync::Arc};

use super::{Upload, mirror::Mirror, records::material_record, textures::Textures};
use crate::{
    Result,
    gpu::{TextureSet, shared},
    graph::BufferId,
    scene::{Alpha, Material, Scene, Shading},
};

const MAPS: usize = shared::MAP_COUNT as usize;

/// The texture slot in each place of a set.
type SetContents = Vec<Option<usize>>;

#[derive(Default)]
pub(crate) struct Materials {
    buffer: Mirror<shared::Material>,
    records: Vec<Option<shared::Material>>,
    /// By material slot.
    pub states: Vec<MaterialState>,
    pub sets: Vec<Arc<TextureSet>>,
    set_contents: Vec<SetContents>,
    /// Whether any material emits light or is unlit, so the G-buffer pass must write radiance.
    pub any_emissive: bool,
    pub any_blinn_phong: bool,
    seen: u64,
}

/// What a material needs of a draw. Sorting by it groups draws by pipeline, then by texture set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MaterialState {
    pub queue: u16,
    pub masked: bool,
    /// A bit for each map that is set.
    pub maps: u32,
    pub texture_set: usize,
    pub double_sided: bool,
}

impl Materials {
    pub(super) fn update(
        &mut self,
        upload: &mut Upload,
        scene: &Scene,
        textures: &Textures,
        textures_changed: bool,
    ) -> Result<BufferId> {
        let buffer = self.buffer.reserve(upload, "materials", scene.materials.slot_count())?;
        if !textures_changed && self.seen == scene.materials.revision() {
            return Ok(buffer);
        }
        self.seen = scene.materials.revision();
        let gpu = upload.graph.gpu.clone();
        let mut packer = Packer::new(gpu.features.bindless_textures, gpu.texture_set_capacity() as usize);
        self.records.resize(scene.materials.slot_count(), None);
        self.states.resize(scene.materials.slot_count(), MaterialState::default());
        let mut changed = Vec::new();
        for (handle, material) in scene.materials() {
            let (texture_set, places) = packer.place(material.maps().map(|map| map.map(|map| map.texture.index())));
            let (slot, record) = (handle.index(), Some(material_record(material, places)));
            self.states[slot] = MaterialState::new(material, texture_set);
            if std::mem::replace(&mut self.records[slot], record) != record {
                changed.push(slot..slot + 1);
            }
        }
        upload.slots(buffer, changed, |slot| self.records[slot]);
        let any = |test: fn(&Material) -> bool| scene.materials().any(|(_, material)| test(material));
        self.any_emissive = any(|it| it.shading == Shading::Unlit || it.emissive.max_element() > 0.0);
        self.any_blinn_phong = any(|it| matches!(it.shading, Shading::BlinnPhong { .. }));

        let old = std::mem::take(&mut self.set_contents).into_iter().zip(std::mem::take(&mut self.sets));
        let reusable: HashMap<_, _> = old.filter(|_| !textures_changed).collect();
        for contents in &packer.sets {
            let bindings = (0..packer.capacity).filter_map(|at| textures.binding(contents.get(at).copied().flatten()));
            self.sets.push(match reusable.get(contents) {
                Some(set) => set.clone(),
                None => TextureSet::new(&gpu, *upload.graph.pipelines.texture_layout, bindings.collect())?,
            });
        }
        self.set_contents = packer.sets;
        Ok(buffer)
    }
}

impl MaterialState {
    fn new(material: &Material, texture_set: usize) -> Self {
        Self {
            queue: material.draw_queue(),
            masked: material.alpha != Alpha::Opaque,
            maps: (0..).zip(material.maps()).map(|(bit, map)| u32::from(map.is_some()) << bit).sum(),
            texture_set,
            double_sided: material.double_sided,
        }
    }
}

struct Packer {
    bindless: bool,
    capacity: usize,
    sets: Vec<SetContents>,
    placed: HashMap<[Option<usize>; MAPS], (usize, [u32; MAPS])>,
}

impl Packer {
    fn new(bindless: bool, capacity: usize) -> Self {
        Self { bindless, capacity, sets: vec![Vec::new()], placed: HashMap::from([([None; MAPS], (0, [0; MAPS]))]) }
    }

    /// The set that holds these textures, and their places in it.
    fn place(&mut self, textures: [Option<usize>; MAPS]) -> (usize, [u32; MAPS]) {
        *self.placed.entry(textures).or_insert_with(|| {
            if !self.bindless {
                self.sets.push(textures.to_vec());
                return (self.sets.len() - 1, std::array::from_fn(|map| map as u32));
            }
            if self.sets.last().is_some_and(|set| set.len() + MAPS > self.capacity) {
                self.sets.push(Vec::new());
            }
            let index = self.sets.len() - 1;
            let set = &mut self.sets[index];
            let mut place = |texture: Option<usize>| {
                set.iter().position(|held| *held == texture).unwrap_or_else(|| {
                    set.push(texture);
                    set.len() - 1
                }) as u32
            };
            (index, textures.map(|texture| if texture.is_some() { place(texture) } else { 0 }))
        })
    }
}
