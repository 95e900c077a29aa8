//! Cookies and profiles in one buffer of words, which `lib/patterns.glsl` filters by hand. A buffer needs no array of
//! textures, so any number of lights can use any number of them on every device.
//!
//! Each starts with its width, height and number of levels. A cookie's levels of RGBA bytes follow, largest first. A
//! profile has one level of floats from 0 to 1: vertical angles across, and horizontal ones down.

use glam::Vec3;

use super::{Upload, mirror::Mirror};
use crate::{
    Result,
    graph::BufferId,
    scene::{Cookie, Profile, Scene},
};

/// Profiles are resampled every half degree from the axis, and every two and a half round it.
const PROFILE_SIZE: [u32; 2] = [361, 145];

#[derive(Default)]
pub(crate) struct Patterns {
    buffer: Mirror<u32>,
    word_count: usize,
    /// Where each slot's pattern starts.
    pub cookies: Vec<u32>,
    pub profiles: Vec<u32>,
    seen: [u64; 2],
}

impl Patterns {
    pub(super) fn update(&mut self, upload: &mut Upload, scene: &Scene) -> Result<Option<BufferId>> {
        let (revisions, mut words) = ([scene.cookies.revision(), scene.profiles.revision()], Vec::new());
        if std::mem::replace(&mut self.seen, revisions) != revisions {
            let mut append = |pattern: Option<Vec<u32>>| {
                let start = words.len() as u32;
                words.extend(pattern.unwrap_or_default());
                start
            };
            self.cookies =
                (0..scene.cookies.slot_count()).map(|slot| append(scene.cookies.at(slot).map(cookie_words))).collect();
            self.profiles = (0..scene.profiles.slot_count())
                .map(|slot| append(scene.profiles.at(slot).map(profile_words)))
                .collect();
            self.word_count = words.len();
        }
        if self.word_count == 0 {
            self.buffer = Mirror::default();
            return Ok(None);
        }
        let buffer = self.buffer.reserve(upload, "light patterns", self.word_count)?;
        upload.whole(buffer, &words);
        Ok(Some(buffer))
    }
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
