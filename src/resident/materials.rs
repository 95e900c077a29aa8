//! Material records, and the descriptor sets that hold their textures.
//!
//! Where shaders can index textures, materials share sets of up to a thousand, so nearly any scene binds one.
//! Elsewhere a set holds one material's maps in order, and serves the materials that have the same textures.

use std::{collections::HashMap, sync::Arc};

use glam::{Vec3, vec3};

use super::{
    Features, MaterialState, Upload,
    gpu_array::GpuArray,
    records::material_record,
    textures::{TextureKey, Textures, texture_keys},
};
use crate::{
    Result,
    error::ensure,
    gpu::{Shaders, TextureSet, shared},
    graph::BufferId,
    scene::{Alpha, MAX_DIFFUSION_PROFILES, MAX_MAPS, Map, Material, Scene, Shading, SurfaceKind, SurfaceShader},
};

/// The texture in each place of a set.
type SetContents = Vec<TextureKey>;

#[derive(Default)]
pub(crate) struct Materials {
    buffer: GpuArray<shared::Material>,
    pub(super) records: Vec<Option<shared::Material>>,
    map_buffer: GpuArray<shared::MapRecord>,
    pub(super) maps: Vec<shared::MapRecord>,
    /// By material slot.
    pub states: Vec<MaterialState>,
    /// Whether primary rays can fill the G-buffer with it.
    pub are_traceable: Vec<bool>,
    pub sets: Vec<Arc<TextureSet>>,
    set_contents: Vec<SetContents>,
    pub summary: Summary,
    seen: u64,
}

/// What the scene's materials have between them.
#[derive(Default)]
pub(crate) struct Summary {
    /// Whether any emits light or is unlit.
    pub any_emissive: bool,
    pub any_unlit: bool,
    /// Whether any can light the scene.
    pub any_light_source: bool,
    pub any_transparent: bool,
    pub any_decal: bool,
    /// The features of opaque materials that change their lighting, and of those among them that are deferred.
    pub opaque: Features,
    pub deferred: Features,
    pub any_forward_only: bool,
    pub rays: RayNeeds,
    pub diffusion_profiles: Vec<Vec3>,
    /// Those that compile, and the messages of those that do not.
    pub shaders: Vec<Arc<SurfaceShader>>,
    pub warnings: Vec<String>,
}

/// What the materials that rays meet have between them.
#[derive(Default)]
pub(crate) struct RayNeeds {
    pub any_holes: bool,
    pub any_glass: bool,
    /// As a `Material` record has them.
    pub maps: u64,
    pub features: Features,
    pub any_untraceable: bool,
}

impl RayNeeds {
    pub fn may_pass(&self) -> bool {
        self.any_holes || self.any_glass
    }

    fn add(&mut self, scene: &Scene, material: &Material) {
        let has_holes = material.alpha != Alpha::Opaque;
        self.maps |= material.maps.bits(|_| true);
        self.features |= Features::of(material);
        self.any_holes |= has_holes && material.meets_rays();
        self.any_glass |= material.transmission.is_some() && material.meets_rays();
        self.any_untraceable |= scene.is_untraceable(material);
    }
}

impl Materials {
    pub fn is_unlit(&self, slot: usize) -> bool {
        self.records[slot].as_ref().is_some_and(|record| record.material_class == shared::CLASS_UNLIT)
    }

    /// Returns the records of materials and of their maps.
    pub(super) fn update(
        &mut self,
        upload: &mut Upload,
        scene: &Scene,
        textures: &Textures,
        textures_changed: bool,
    ) -> Result<[BufferId; 2]> {
        let buffer = self.buffer.reserve(upload, "materials", scene.materials.slot_count())?;
        if !textures_changed && self.seen == scene.materials.revision() {
            return Ok([buffer, self.map_buffer.reserve(upload, "maps", self.maps.len())?]);
        }
        (self.seen, self.summary) = (scene.materials.revision(), Summary::default());
        let gpu = upload.graph.gpu.clone();
        let mut packer = Packer::new(gpu.features.bindless_textures, gpu.texture_set_capacity() as usize);
        self.records.resize(scene.materials.slot_count(), None);
        self.states.resize(scene.materials.slot_count(), MaterialState::default());
        self.are_traceable.resize(scene.materials.slot_count(), false);

        let (mut changed, mut maps) = (Vec::new(), Vec::new());
        for (handle, original) in scene.materials() {
            let stand_in;
            let (material, shaders) = match self.summary.shaders_of(original, &mut upload.graph.pipelines.shaders) {
                Ok(shaders) => (original, shaders),
                Err(()) => {
                    stand_in = magenta(original);
                    (&stand_in, [None; 2])
                }
            };
            let (texture_set, places) = packer.place(texture_keys(scene, material).collect());
            let (slot, state) = (handle.index(), MaterialState::new(material, texture_set, shaders));
            let profile = self.summary.add(material, &state)?;
            self.summary.rays.add(scene, material);
            let record = Some(material_record(material, state.variant.features, maps.len() as u32, profile));
            let map_record = |(map, place): (Map, usize)| shared::MapRecord {
                place: place as u32,
                transform: map.transform.to_cols_array(),
            };
            maps.extend(material.maps.present().zip(places).map(map_record));
            (self.states[slot], self.are_traceable[slot]) = (state, is_traceable(scene, original, &state));
            if std::mem::replace(&mut self.records[slot], record) != record {
                changed.push(slot..slot + 1);
            }
        }
        upload.slots(buffer, changed, |slot| self.records[slot]);
        let map_buffer = self.map_buffer.reserve(upload, "maps", maps.len())?;
        let changed = (0..maps.len()).filter(|&at| self.maps.get(at) != maps.get(at)).map(|at| at..at + 1);
        upload.slots(map_buffer, changed.collect(), |at| Some(maps[at]));
        self.maps = maps;
        upload.graph.pipelines.keep_surfaces(|shader| {
            scene
                .materials()
                .any(|(_, it)| [&it.shader, &it.vertex_shader].iter().any(|own| own.as_deref() == Some(shader)))
        });

        let old = std::mem::take(&mut self.set_contents).into_iter().zip(std::mem::take(&mut self.sets));
        let reusable: HashMap<_, _> = old.filter(|_| !textures_changed).collect();
        for contents in &packer.sets {
            let (count, most) = (contents.len(), packer.capacity);
            ensure!(count <= most, Limit, "a material has {count} maps, and this device allows {most}");
            let bindings = (0..packer.capacity).filter_map(|at| textures.binding(contents.get(at).copied()));
            self.sets.push(match reusable.get(contents) {
                Some(set) => set.clone(),
                None => TextureSet::new(&gpu, *upload.graph.pipelines.texture_layout, bindings.collect())?,
            });
        }
        self.set_contents = packer.sets;
        Ok([buffer, map_buffer])
    }
}

/// Not with a shader of its own, a map that a view draws to, or more layers than the G-buffer holds.
fn is_traceable(scene: &Scene, material: &Material, state: &MaterialState) -> bool {
    state.kind == SurfaceKind::Opaque
        && state.variant.features.class() != shared::CLASS_FORWARD
        && material.shader.is_none()
        && material.vertex_shader.is_none()
        && !material.maps.present().any(|map| scene.is_drawn_to(map))
}

/// What a material shows as when its shader does not compile. It is drawn by the same passes, and at any exposure.
fn magenta(material: &Material) -> Material {
    let shader = Material { shading: Shading::Unlit, ..Material::new(vec3(1.0, 0.0, 1.0), 0.0, 1.0) };
    let alpha = if material.kind() == SurfaceKind::Transparent { Alpha::Blend } else { shader.alpha };
    Material {
        alpha,
        double_sided: material.double_sided,
        queue: Some(material.draw_queue()),
        decal: material.decal,
        ..shader
    }
}

impl Summary {
    /// The places of a material's vertex and surface shaders, or an error if either does not compile.
    fn shaders_of(&mut self, material: &Material, shaders: &mut Shaders) -> Result<[Option<usize>; 2], ()> {
        // These include everything that the others do, so they find every clash of names.
        let hosts =
            [("geometry/object_motion.vert", &material.vertex_shader), ("transparent/shade.frag", &material.shader)];
        let [vertex, surface] =
            hosts.map(|(host, own)| own.as_ref().map(|it| self.place_of(it, host, shaders)).transpose());
        Ok([vertex?, surface?])
    }

    fn place_of(&mut self, shader: &Arc<SurfaceShader>, host: &str, shaders: &mut Shaders) -> Result<usize, ()> {
        if let Err(error) = shaders.with_surface(host, shader) {
            let warning = format!("surface shader {} is drawn magenta: {error}", shader.name);
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
            return Err(());
        }
        Ok(place_in(&mut self.shaders, shader.clone()))
    }

    /// Returns the number of the material's diffusion profile.
    fn add(&mut self, material: &Material, state: &MaterialState) -> Result<u32> {
        let lighting = state.variant.features & Features::LIGHTING;
        self.any_transparent |= state.kind == SurfaceKind::Transparent;
        self.any_unlit |= material.shading == Shading::Unlit;
        self.any_light_source |= material.is_light_source();
        self.any_decal |= state.kind == SurfaceKind::Decal;
        if state.kind == SurfaceKind::Opaque {
            let is_deferred = lighting.class() != shared::CLASS_FORWARD;
            self.any_emissive |= material.may_emit();
            self.any_forward_only |= !is_deferred;
            self.opaque |= lighting;
            self.deferred |= if is_deferred { lighting } else { Features::empty() };
        }
        let place = material.subsurface.as_ref().map_or(0, |it| place_in(&mut self.diffusion_profiles, it.profile));
        ensure!(
            place < MAX_DIFFUSION_PROFILES,
            Limit,
            "a scene has at most {MAX_DIFFUSION_PROFILES} diffusion profiles"
        );
        Ok(place as u32)
    }
}

/// Where a value is in a short list, to which it is added if it is new.
fn place_in<T: PartialEq>(list: &mut Vec<T>, value: T) -> usize {
    list.iter().position(|held| *held == value).unwrap_or_else(|| {
        list.push(value);
        list.len() - 1
    })
}

struct Packer {
    bindless: bool,
    capacity: usize,
    sets: Vec<SetContents>,
    placed: HashMap<SetContents, (usize, Vec<usize>)>,
}

impl Packer {
    fn new(bindless: bool, capacity: usize) -> Self {
        Self { bindless, capacity, sets: vec![Vec::new()], placed: HashMap::from([(Vec::new(), (0, Vec::new()))]) }
    }

    /// The set that holds these textures, and their places in it.
    fn place(&mut self, textures: SetContents) -> (usize, Vec<usize>) {
        let found = self.placed.entry(textures).or_insert_with_key(|textures| {
            if !self.bindless {
                self.sets.push(textures.clone());
                return (self.sets.len() - 1, (0..textures.len()).collect());
            }
            if self.sets.last().is_some_and(|set| set.len() + MAX_MAPS > self.capacity) {
                self.sets.push(Vec::new());
            }
            let index = self.sets.len() - 1;
            (index, textures.iter().map(|&texture| place_in(&mut self.sets[index], texture)).collect())
        });
        found.clone()
    }
}
