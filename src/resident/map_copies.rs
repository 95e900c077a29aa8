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

/// A copy starts at the largest level with no longer side than this. It is less if they would not all fit.
const LONGEST_SIDE: u32 = 1024;
const ROOM_TEXELS: u32 = 1 << 24;

type Texel = [u8; 4];

/// A map, and how it is to be read.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub map: Map,
    pub usage: AlphaUse,
    pub is_full_size: bool,
    /// Whether the smaller levels are wanted too.
    pub has_mips: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CopyKey {
    texture: usize,
    revision: u64,
    usage: AlphaUse,
    longest_side: u32,
    has_mips: bool,
}

#[derive(Default)]
pub(super) struct MapCopies {
    texels: GpuArray<Texel>,
    space: Space,
    /// The place, size and levels of each.
    copies: HashMap<CopyKey, (Range<usize>, [u32; 2], u32)>,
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
        for (_, (place, ..)) in self.copies.extract_if(|key, _| !wanted.contains(key)) {
            self.space.give_back(place);
        }
        let (mut places, mut fresh) = (Vec::new(), Vec::new());
        for key in wanted {
            let texture = scene.textures.at(key.texture).filter(|_| !self.copies.contains_key(&key));
            if let Some((mut levels, size)) =
                texture.and_then(|it| copied_levels(it, key.usage, key.longest_side, key.has_mips))
            {
                let place = self.space.take(levels.iter().map(|it| it.len()).sum())?;
                self.copies.insert(key, (place.clone(), size, levels.len() as u32));
                places.push(place);
                fresh.push(if levels.len() == 1 { levels.remove(0) } else { levels.concat().into() });
            }
        }
        let buffer = self.texels(upload, name)?;
        upload.ranges(buffer, &places, |copy, staged| staged.copy_from_slice(&fresh[copy]));
        Ok(buffer)
    }

    /// Where a map's copy is, and how to read it. The caller fills in the texture's index.
    pub fn record(&self, scene: &Scene, wanted: &Wanted) -> HitMap {
        let (copy, map) = (self.copies.get(&self.key(scene, wanted)), wanted.map);
        let (first_texel, size, levels) = copy.map_or((NONE, [0; 2], 0), |it| (it.0.start as u32, it.1, it.2));
        let reading = scene.textures.at(map.texture.index()).map_or(0, |texture| reading(texture, map));
        HitMap { first_texel, size, levels, reading, transform: map.transform.to_cols_array(), texture_index: 0 }
    }

    fn key(&self, scene: &Scene, wanted: &Wanted) -> CopyKey {
        let (texture, usage) = (wanted.map.texture.index(), wanted.usage);
        let longest_side = if wanted.is_full_size { u32::MAX } else { self.longest_side };
        CopyKey {
            texture,
            revision: scene.textures.changed_at(texture),
            usage,
            longest_side,
            has_mips: wanted.has_mips,
        }
    }
}

type Level<'a> = Cow<'a, [Texel]>;

/// One level, and its size. `None` for a texture that views draw to.
pub(super) fn copied_texels(texture: &Texture, usage: AlphaUse, longest_side: u32) -> Option<(Level<'_>, [u32; 2])> {
    copied_levels(texture, usage, longest_side, false).map(|(mut levels, size)| (levels.remove(0), size))
}

fn copied_levels(
    texture: &Texture,
    usage: AlphaUse,
    longest_side: u32,
    has_mips: bool,
) -> Option<(Vec<Level<'_>>, [u32; 2])> {
    let (Texels::Srgb(bytes) | Texels::Linear(bytes)) = &texture.texels else { return None };
    let size_at = |level: usize| texture.size.map(|side| (side >> level).max(1));
    let first = (0..).take_while(|&level| size_at(level).iter().any(|&side| side > longest_side)).count();
    let (is_srgb, has_mips) = (matches!(texture.texels, Texels::Srgb(_)), has_mips && texture.sampler.mips.is_some());
    let smaller = if first > 0 || has_mips { alpha_mips(texture.size, bytes, is_srgb, usage) } else { Vec::new() };
    let first = first.min(smaller.len());
    let levels = [bytes.as_chunks().0.into()].into_iter().chain(smaller.into_iter().map(Level::from)).skip(first);
    Some((levels.take(if has_mips { usize::MAX } else { 1 }).collect(), size_at(first)))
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
