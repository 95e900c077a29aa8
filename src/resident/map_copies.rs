//! Copies of maps in one buffer, for shaders that need any material's and cannot index textures.

use std::{
    borrow::Cow,
    collections::{HashMap, HashSet},
    ops::Range,
};

use super::{
    Upload,
    alpha_mips::{AlphaUse, alpha_mips},
    gpu_array::{GpuArray, Space},
};
use crate::{
    Result,
    gpu::shared::{self, HitMap, NONE},
    graph::BufferId,
    scene::{Filter, Map, Scene, Texels, Texture, Wrap},
};

/// One level of a map is copied, the largest with no longer side than this. It is less if they would not all fit.
const LONGEST_SIDE: u32 = 1024;
const ROOM_TEXELS: u32 = 1 << 24;

type Texel = [u8; 4];

/// A map, and how it is to be read.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub map: Map,
    pub usage: AlphaUse,
    pub is_full_size: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CopyKey {
    texture: usize,
    revision: u64,
    usage: AlphaUse,
    longest_side: u32,
}

#[derive(Default)]
pub(super) struct MapCopies {
    texels: GpuArray<Texel>,
    space: Space,
    /// The place and size of each.
    copies: HashMap<CopyKey, (Range<usize>, [u32; 2])>,
    pub longest_side: u32,
}

impl MapCopies {
    pub fn texels(&mut self, upload: &mut Upload, name: &str) -> Result<BufferId> {
        self.texels.reserve(upload, name, self.space.end)
    }

    /// Holds these and no others from now on, and returns the texels.
    pub fn hold(&mut self, upload: &mut Upload, name: &str, scene: &Scene, wanted: &[Wanted]) -> Result<BufferId> {
        let count = wanted.iter().map(|it| it.map.texture).collect::<HashSet<_>>().len() as u32;
        self.longest_side = LONGEST_SIDE.min(1 << (ROOM_TEXELS / count.max(1)).max(1).isqrt().ilog2());
        let wanted: HashSet<CopyKey> = wanted.iter().map(|it| self.key(scene, it)).collect();
        for (_, (place, _)) in self.copies.extract_if(|key, _| !wanted.contains(key)) {
            self.space.give_back(place);
        }
        let (mut places, mut fresh) = (Vec::new(), Vec::new());
        for key in wanted {
            let texture = scene.textures.at(key.texture).filter(|_| !self.copies.contains_key(&key));
            if let Some((texels, size)) =
                texture.and_then(|texture| copied_texels(texture, key.usage, key.longest_side))
            {
                let place = self.space.take(texels.len())?;
                self.copies.insert(key, (place.clone(), size));
                places.push(place);
                fresh.push(texels);
            }
        }
        let buffer = self.texels(upload, name)?;
        upload.ranges(buffer, &places, |copy, staged| staged.copy_from_slice(&fresh[copy]));
        Ok(buffer)
    }

    /// Where a map's copy is, and how to read it. The caller fills in the texture's index.
    pub fn record(&self, scene: &Scene, wanted: &Wanted) -> HitMap {
        let (copy, map) = (self.copies.get(&self.key(scene, wanted)), wanted.map);
        let (first_texel, size) = copy.map_or((NONE, [0; 2]), |(place, size)| (place.start as u32, *size));
        let reading = scene.textures.at(map.texture.index()).map_or(0, |texture| reading(texture, map));
        HitMap { first_texel, size, reading, transform: map.transform.to_cols_array(), texture_index: 0 }
    }

    fn key(&self, scene: &Scene, wanted: &Wanted) -> CopyKey {
        let (texture, usage) = (wanted.map.texture.index(), wanted.usage);
        let longest_side = if wanted.is_full_size { u32::MAX } else { self.longest_side };
        CopyKey { texture, revision: scene.textures.changed_at(texture), usage, longest_side }
    }
}

/// `None` for a texture that views draw to.
pub(super) fn copied_texels(
    texture: &Texture,
    usage: AlphaUse,
    longest_side: u32,
) -> Option<(Cow<'_, [Texel]>, [u32; 2])> {
    let (Texels::Srgb(bytes) | Texels::Linear(bytes)) = &texture.texels else { return None };
    let size_at = |level: usize| texture.size.map(|side| (side >> level).max(1));
    let wanted = (0..).take_while(|&level| size_at(level).iter().any(|&side| side > longest_side)).count();
    let is_srgb = matches!(texture.texels, Texels::Srgb(_));
    let levels = if wanted > 0 { alpha_mips(texture.size, bytes, is_srgb, usage) } else { Vec::new() };
    let smaller = levels.into_iter().zip(1..wanted + 1).next_back();
    Some(smaller.map_or((bytes.as_chunks().0.into(), texture.size), |(texels, level)| (texels.into(), size_at(level))))
}

fn reading(texture: &Texture, map: Map) -> u32 {
    let wrapping = |axis: usize| match texture.sampler.wrap[axis] {
        Wrap::Repeat => 0,
        Wrap::Mirror => shared::READ_MIRRORED << axis,
        Wrap::Clamp => shared::READ_CLAMPED << axis,
    };
    let switches = [
        (matches!(texture.texels, Texels::Srgb(_)), shared::READ_SRGB),
        (texture.sampler.magnify == Filter::Nearest, shared::READ_NEAREST),
        (map.uv_set == 1, shared::READ_SECOND_UVS),
    ];
    switches.iter().filter(|(is_on, _)| *is_on).fold(wrapping(0) | wrapping(1), |bits, (_, bit)| bits | bit)
}
