//! Keys by which a bake knows a scene's parts again, in another run and whatever their order.
//!
//! They are stored, so what goes into each is part of the bake's format.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::scene::{
    Alpha, Handle, Instance, Light, LightMode, LightShape, Map, Material, Mesh, ProbeShape, ReflectionProbe, Scene,
    Shading, Texels,
};

/// FNV-1a by the word, with the high bits folded back in.
#[derive(Clone, Copy)]
pub(crate) struct Key(pub u64);

impl Default for Key {
    fn default() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }
}

impl Key {
    pub fn word(self, word: impl Into<u64>) -> Self {
        let mixed = (self.0 ^ word.into()).wrapping_mul(0x100_0000_01b3);
        Self(mixed ^ mixed >> 29)
    }

    /// The last digits are dropped, since sines differ a little from one machine to another.
    pub fn numbers(self, numbers: &[f32]) -> Self {
        let rounded = |it: f32| if it.abs() < 1e-6 { 0 } else { it.to_bits().wrapping_add(1 << 7) >> 8 };
        numbers.iter().fold(self, |key, &number| key.word(rounded(number)))
    }

    /// For numbers of about 1 at most, whose digits near 0 do not matter.
    fn shares(self, shares: &[f32]) -> Self {
        shares.iter().fold(self, |key, share| key.word(((share * 4096.0).round() as i32).cast_unsigned()))
    }

    pub fn bytes(self, bytes: &[u8]) -> Self {
        self.word(crc32fast::hash(bytes))
    }
}

/// An instance that a bake takes in, and its key.
pub(crate) type Keyed<'a> = (Handle<Instance>, &'a Instance, u64);

impl Scene {
    pub(crate) fn stands_still(&self, instance: &Instance) -> bool {
        let is_rigid = |mesh: &Mesh| mesh.influences.is_empty() && mesh.morph_targets.is_empty();
        instance.is_static && self.meshes.at(instance.mesh.index()).is_some_and(is_rigid)
    }

    /// By slot. A mesh counts by its triangles' corners, so splitting its vertices changes nothing.
    fn mesh_keys(&self, with_vertex: impl Fn(Key, &Mesh, usize) -> Key + Sync) -> Vec<Option<Key>> {
        let of_mesh = |slot: usize| {
            let mesh = self.meshes.at(slot)?;
            Some(mesh.indices.iter().fold(Key::default(), |key, &at| with_vertex(key, mesh, at as usize)))
        };
        (0..self.meshes.slot_count()).into_par_iter().map(of_mesh).collect()
    }

    pub(crate) fn static_instances(&self) -> Vec<Keyed<'_>> {
        let meshes = self.mesh_keys(|key, mesh, at| key.numbers(mesh.positions[at].as_ref()));
        let still = self.instances().filter(|(_, instance)| self.stands_still(instance));
        let key = |it: &Instance| Some(meshes[it.mesh.index()]?.numbers(&it.world_from_mesh.to_cols_array()).0);
        still.filter_map(|(handle, instance)| Some((handle, instance, key(instance)?))).collect()
    }

    /// Gives the key of the normals, texture coordinates and colours of an instance's mesh.
    pub(crate) fn attribute_keys(&self) -> impl Fn(&Instance) -> Option<u64> + use<> {
        let meshes = self.mesh_keys(|key, mesh, at| {
            let key = mesh.normals.get(at).map_or(key, |it| key.shares(it.as_ref()));
            let key = mesh.uvs.iter().filter_map(|set| set.get(at)).fold(key, |key, it| key.shares(it.as_ref()));
            mesh.colors.get(at).map_or(key, |it| key.shares(it.as_ref()))
        });
        move |it| meshes[it.mesh.index()].map(|key| key.0)
    }

    /// Gives the key of what an instance does to light.
    pub(crate) fn look_keys(&self) -> impl FnMut(&Instance) -> u64 {
        let mut materials = HashMap::new();
        move |it| {
            let of_material = || self.material(it.material).map_or(Key::default(), |it| self.material_key(it));
            let key = materials.entry(it.material).or_insert_with(of_material).word(it.casts_shadows);
            key.word(it.light_layers)
                .numbers(it.color.unwrap_or_default().as_ref())
                .numbers(it.alpha_cutoff.as_slice())
                .numbers(bytemuck::cast_slice(it.tiling.as_slice()))
                .0
        }
    }

    fn material_key(&self, it: &Material) -> Key {
        let cutoff = if let Alpha::Mask(cutoff) = it.alpha { cutoff } else { -1.0 };
        let key = Key::default().numbers(it.base_color.as_ref()).numbers(it.emissive.as_ref());
        let key = key.numbers(&[cutoff, it.transmission.map_or(0.0, |it| it.strength), it.displacement()]);
        let with_map = |key: Key, map: Map| match self.texture(map.texture).map(|it| &it.texels) {
            Ok(Texels::Srgb(bytes) | Texels::Linear(bytes)) => key.bytes(bytes).numbers(&map.transform.to_cols_array()),
            _ => key,
        };
        let maps = [it.maps.base_color, it.maps.emissive].into_iter().flatten();
        let key = if it.shading == Shading::Unlit { key.word(true) } else { key };
        maps.fold(key.word(it.double_sided).word(it.is_blended()), with_map)
    }

    /// The lights that a bake takes in, with their keys.
    pub(crate) fn static_lights(&self) -> impl Iterator<Item = (Handle<Light>, u64)> {
        let cookies: HashMap<_, _> = self
            .cookies
            .iter()
            .map(|(at, it)| (at, Key::default().bytes(&it.texels).numbers(it.period.as_ref()).0))
            .collect();
        let profiles: HashMap<_, _> =
            self.profiles.iter().map(|(at, it)| (at, Key::default().numbers(it.samples()).0)).collect();
        self.lights().filter(|(_, it)| it.mode != LightMode::RealTime).map(move |(handle, it)| {
            let patterns = [it.cookie.map(|it| cookies[&it]), it.profile.map(|it| profiles[&it])];
            (handle, patterns.into_iter().flatten().fold(light_key(it), Key::word).0)
        })
    }
}

fn light_key(it: &Light) -> Key {
    let (shape, sizes): (u32, [f32; 2]) = match it.shape {
        LightShape::Point => (0, [0.0; 2]),
        LightShape::Spot { inner_angle, outer_angle } => (1, [inner_angle, outer_angle]),
        LightShape::Directional => (2, [0.0; 2]),
        LightShape::Pyramid { half_angles } => (3, half_angles.into()),
        LightShape::Box { size } => (4, size.into()),
        LightShape::Rectangle { size } => (5, size.into()),
        LightShape::Tube { length, radius } => (6, [length, radius]),
    };
    let vectors = [it.position, it.direction, it.up, it.color * it.intensity];
    let key = Key::default().word(shape).numbers(&sizes).numbers(bytemuck::cast_slice(&vectors));
    let key =
        key.numbers(it.range.as_slice()).numbers(&it.shadow.map_or([0.0; 2], |it| [it.strength, it.source_radius]));
    let key = key.numbers(it.shadow.map(|it| it.softness).filter(|&it| it > 0.0).as_slice());
    key.word(it.layers).word(it.mode == LightMode::Baked).word(it.cookie.is_some()).word(it.profile.is_some())
}

pub(crate) fn probe_key(probe: &ReflectionProbe) -> u64 {
    let key = Key::default().numbers(probe.position.as_ref()).numbers(probe.half_size().as_ref());
    key.word(matches!(probe.shape, ProbeShape::Box(_))).word(probe.culling_mask).0
}

/// Hands each value out once, to whatever asks by its key.
pub(crate) struct Matcher<T>(HashMap<u64, Vec<T>>);

impl<T> Matcher<T> {
    pub fn new(all: impl DoubleEndedIterator<Item = (u64, T)>) -> Self {
        let mut by_key: HashMap<u64, Vec<T>> = HashMap::new();
        all.rev().for_each(|(key, value)| by_key.entry(key).or_default().push(value));
        Self(by_key)
    }

    pub fn take(&mut self, key: u64) -> Option<T> {
        self.0.get_mut(&key)?.pop()
    }

    pub fn left(&self) -> impl Iterator<Item = &T> {
        self.0.values().flatten()
    }
}
