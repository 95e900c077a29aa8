//! Cookies, profiles, density masks and colour tables in one buffer of words, which shaders filter by hand. A buffer
//! needs no array of textures, so any number of lights or volumes can use any number of them on every device.
//!
//! A cookie or profile starts with its width, height and number of levels. A cookie's levels of RGBA bytes follow,
//! largest first. A profile has one level of floats from 0 to 1: vertical angles across, and horizontal ones down.
//! A mask is its three sides, then its bytes. A table is its curves and then its cube, each a size (0 if it is absent),
//! a domain and its colours.

use glam::Vec3;

use super::{Upload, gpu_array::GpuArray};
use crate::{
    Result,
    graph::BufferId,
    scene::{ColorTable, Cookie, DensityMask, Lookup, Profile, Scene, table::Table},
};

/// Profiles are resampled every half degree from the axis, and every two and a half round it.
const PROFILE_SIZE: [u32; 2] = [361, 145];

#[derive(Default)]
pub(crate) struct Patterns {
    buffer: GpuArray<u32>,
    word_count: usize,
    /// Where each slot's pattern starts.
    pub cookies: Vec<u32>,
    pub profiles: Vec<u32>,
    pub masks: Vec<u32>,
    pub tables: Vec<u32>,
    seen: [u64; 4],
}

impl Patterns {
    pub(super) fn update(&mut self, upload: &mut Upload, scene: &Scene) -> Result<Option<BufferId>> {
        let revisions = [
            scene.cookies.revision(),
            scene.profiles.revision(),
            scene.density_masks.revision(),
            scene.color_tables.revision(),
        ];
        let mut words = Vec::new();
        if std::mem::replace(&mut self.seen, revisions) != revisions {
            self.cookies = append(&mut words, &scene.cookies, cookie_words);
            self.profiles = append(&mut words, &scene.profiles, profile_words);
            self.masks = append(&mut words, &scene.density_masks, mask_words);
            self.tables = append(&mut words, &scene.color_tables, table_words);
            self.word_count = words.len();
        }
        if self.word_count == 0 {
            self.buffer = GpuArray::default();
            return Ok(None);
        }
        let buffer = self.buffer.reserve(upload, "patterns", self.word_count)?;
        upload.whole(buffer, &words);
        Ok(Some(buffer))
    }
}

/// Returns where each slot's pattern starts.
fn append<T>(words: &mut Vec<u32>, patterns: &Table<T>, encode: fn(&T) -> Vec<u32>) -> Vec<u32> {
    let add = |slot| {
        let start = words.len() as u32;
        words.extend(patterns.at(slot).map(encode).unwrap_or_default());
        start
    };
    (0..patterns.slot_count()).map(add).collect()
}

fn mask_words(mask: &DensityMask) -> Vec<u32> {
    let word = |bytes: &[u8]| bytes.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte));
    mask.size.into_iter().chain(mask.texels.chunks(4).map(word)).collect()
}

fn table_words(table: &ColorTable) -> Vec<u32> {
    let absent = Lookup::new(0, [].into());
    let words = |lookup: &Lookup| {
        [&[lookup.size], bytemuck::cast_slice(&lookup.domain), bytemuck::cast_slice(&lookup.values)].concat()
    };
    [&table.curves, &table.cube].map(|part| words(part.as_ref().unwrap_or(&absent))).concat()
}

fn profile_words(profile: &Profile) -> Vec<u32> {
    let ([width, height], peak) =
        (if profile.is_round() { [PROFILE_SIZE[0], 1] } else { PROFILE_SIZE }, profile.peak_candela());
    let value =
        |index: u32| (profile.candela_at((index % width) as f32 * 0.5, (index / width) as f32 * 2.5) / peak).to_bits();
    [width, height, 1].into_iter().chain((0..width * height).map(value)).collect()
}

/// Shaders decode by squaring, so that is how levels are stored.
fn cookie_words(cookie: &Cookie) -> Vec<u32> {
    let decode = |byte: u8| match f32::from(byte) / 255.0 {
        dark @ ..=0.04045 => dark / 12.92,
        value => ((value + 0.055) / 1.055).powf(2.4),
    };
    let linear: [f32; 256] = std::array::from_fn(|byte| decode(byte as u8));
    let encode = |color: &Vec3| {
        let [red, green, blue] = (color.map(f32::sqrt) * 255.0).round().to_array().map(|level| level as u8);
        u32::from_le_bytes([red, green, blue, 0])
    };
    let texels = cookie.texels.as_chunks::<4>().0.iter();
    let mut level: Vec<Vec3> = texels.map(|texel| Vec3::from([0, 1, 2].map(|at| linear[texel[at] as usize]))).collect();
    let ([mut width, mut height], levels) = (cookie.size, cookie.size[0].max(cookie.size[1]).ilog2() + 1);
    let mut words = vec![width, height, levels];
    for _ in 0..levels {
        words.extend(level.iter().map(encode));
        let (half_width, half_height) = ((width / 2).max(1), (height / 2).max(1));
        let texel = |x: u32, y: u32| level[(y.min(height - 1) * width + x.min(width - 1)) as usize];
        let mean = |x: u32, y: u32| (texel(x, y) + texel(x + 1, y) + texel(x, y + 1) + texel(x + 1, y + 1)) * 0.25;
        let smaller = (0..half_width * half_height).map(|at| mean(at % half_width * 2, at / half_width * 2)).collect();
        (level, width, height) = (smaller, half_width, half_height);
    }
    words
}
