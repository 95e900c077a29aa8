//! Which parts of an instance are sampled as lights: not the dark parts of its map, nor its lights' fittings.

use std::{
    collections::HashMap,
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use glam::Vec2;

use super::{
    patches::{Patch, cut},
    pattern::Pattern,
};
use crate::{
    resident::{alpha_mips::AlphaUse, map_copies::copied_texels},
    scene::{Alpha, Bounds, Instance, Map, Material, Mesh, Scene, Texels},
};

/// The cuts that all instances share, and the most for one.
const ALL_CUTS: usize = 1 << 16;
const MOST_CUTS: usize = 2048;

/// The patches of some instances, and the key of all that they depend on.
pub(super) type Parts = (u64, Arc<[Patch]>);

/// What was worked out for the last list of instances, and so far for this one.
#[derive(Default)]
pub(super) struct EmittingParts {
    patterns: [HashMap<PatternKey, Option<Arc<Pattern>>>; 2],
    lists: [HashMap<u64, Arc<[Patch]>>; 2],
    longest_side: u32,
    cuts: usize,
}

/// A texture and its revision; the use of its alpha if that is the pattern; and the longest side of its copy.
type PatternKey = (usize, u64, Option<AlphaUse>, u32);

impl EmittingParts {
    /// Starts on a list of so many instances, whose maps are copied at up to this size.
    pub fn start(&mut self, instances: usize, longest_side: u32) {
        self.patterns = [std::mem::take(&mut self.patterns[1]), HashMap::new()];
        self.lists = [std::mem::take(&mut self.lists[1]), HashMap::new()];
        (self.longest_side, self.cuts) = (longest_side, (ALL_CUTS / instances.next_power_of_two()).min(MOST_CUTS));
    }

    /// `None` if all of every triangle is.
    pub fn of(&mut self, scene: &Scene, instance: &Instance, fittings: &[Bounds]) -> Option<Parts> {
        let (mesh, material) = (scene.mesh(instance.mesh).ok()?, scene.material(instance.material).ok()?);
        let has_still_uvs = mesh.morph_targets.iter().flat_map(|it| &it.uvs).all(Vec::is_empty);
        let patterned = pattern_of(material).filter(|_| has_still_uvs).and_then(|(map, alpha)| {
            let key = (map.texture.index(), scene.textures.changed_at(map.texture.index()), alpha, self.longest_side);
            let make = || self.patterns[0].get(&key).cloned().unwrap_or_else(|| read_pattern(scene, key).map(Arc::new));
            let pattern = self.patterns[1].get(&key).cloned().unwrap_or_else(make);
            self.patterns[1].insert(key, pattern.clone());
            Some((map, key, pattern?))
        });
        (patterned.is_some() || !fittings.is_empty()).then_some(())?;

        let mut hasher = DefaultHasher::new();
        (instance.mesh, scene.meshes.changed_at(instance.mesh.index()), self.cuts).hash(&mut hasher);
        patterned.as_ref().map(|(map, key, _)| (map.uv_set, key)).hash(&mut hasher);
        let placing = patterned
            .iter()
            .flat_map(|(map, ..)| map.transform.to_cols_array().into_iter().chain(instance.scale_and_offset()));
        let boxes = fittings.iter().flat_map(|it| [it.min, it.max]).flat_map(<[f32; 3]>::from);
        placing.chain(boxes).for_each(|number| hasher.write_u32(number.to_bits()));
        let key = hasher.finish();
        let known = self.lists.iter().find_map(|lists| lists.get(&key).cloned());
        let patches = known.unwrap_or_else(|| {
            let is_fitting = mesh.fitting_test(fittings);
            let triangles = (0..mesh.indices.len() as u32 / 3).filter(|&it| !is_fitting(it as usize));
            match &patterned {
                Some((map, _, pattern)) => {
                    cut(triangles, pattern, |it| shape(mesh, instance, map, it), self.cuts).into()
                }
                None => triangles.map(Patch::whole).collect(),
            }
        });
        self.lists[1].insert(key, patches.clone());
        Some((key, patches))
    }
}

/// The emissive map, or else the alpha that cuts the surface out.
fn pattern_of(material: &Material) -> Option<(Map, Option<AlphaUse>)> {
    let is_cut_out = matches!(material.alpha, Alpha::Blend | Alpha::Additive | Alpha::Mask(f32::MIN_POSITIVE..));
    let by_alpha = material.maps.base_color.filter(|_| is_cut_out).map(|map| (map, Some(AlphaUse::of(material))));
    material.maps.emissive.map(|map| (map, None)).or(by_alpha)
}

fn read_pattern(scene: &Scene, (texture, _, alpha, longest_side): PatternKey) -> Option<Pattern> {
    let texture = scene.textures.at(texture)?;
    let (texels, size) = copied_texels(texture, alpha.unwrap_or(AlphaUse::Plain), longest_side)?;
    let is_srgb = alpha.is_none() && matches!(texture.texels, Texels::Srgb(_));
    let brightness = |[r, g, b, a]: [u8; 4]| {
        let value = f32::from(if alpha.is_some() { a } else { r.max(g).max(b) }) / 255.0;
        if is_srgb { value * value } else { value }
    };
    Some(Pattern::new(&texels, size, texture.sampler.wrap, brightness))
}

fn shape(mesh: &Mesh, instance: &Instance, map: &Map, triangle: u32) -> ([Vec2; 3], f32) {
    let [scale, offset] = instance.tiling.filter(|_| map.uv_set == 0).unwrap_or([Vec2::ONE, Vec2::ZERO]);
    let uv =
        |corner: usize| mesh.uvs[usize::from(map.uv_set)].get(mesh.indices[3 * triangle as usize + corner] as usize);
    let [a, b, c] = mesh.triangle(triangle as usize);
    let place = |corner| map.transform.transform_point2(uv(corner).copied().unwrap_or_default() * scale + offset);
    ([0, 1, 2].map(place), (b - a).cross(c - a).length())
}
