//! Images of the light on surfaces. `bake/lightmap.glsl` reads what is packed here.

use std::sync::Arc;

use glam::{Vec2, Vec3, Vec4};
use serde::{Deserialize, Serialize};

use crate::{
    Result,
    error::ensure,
    scene::{MAX_IMAGE_SIDE, checks::check_amount},
};

/// As shaders have it.
pub(crate) const STEEPEST_GRADIENT: u32 = 4;

/// The most that RGB9E5 holds.
const STORED_PEAK: f32 = 65_000.0;

/// The light on surfaces: at each texel, the nits that a white matte surface would show. Clones share their texels.
#[derive(Clone, Debug, PartialEq)]
pub struct Lightmap {
    pub(crate) size: [u32; 2],
    /// One, three or four for each texel.
    pub(crate) words: Arc<[u32]>,
    /// Nits for a stored 1.
    pub(crate) scale: f32,
}

choice! {
    /// How a lightmap's light is held in bytes. Both are as Unity writes them, with a gamma of 2.2.
    LightmapEncoding {
        /// Colour times alpha times 5.
        Rgbm = "rgbm",
        /// Colour times 2.
        DoubleLdr = "double-ldr",
    }
}

/// The diffuse light that one instance takes in place of the sky's and the probe volume's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum BakedLight {
    /// A lightmap, a scale and an offset. They apply to the mesh's second texture coordinates, or else to its first.
    Lightmap(Lightmap, Vec2, Vec2),
    /// Radiance in nits along the world's axes, as real spherical harmonics: the band of one, then y, z, x, then xy, yz,
    /// 3z² - 1, xz and x² - y², all orthonormal and with positive signs.
    Harmonics([Vec3; 9]),
}

/// One texel of a bake.
#[derive(Clone, Copy, Default)]
pub(crate) struct Texel {
    pub light: Vec3,
    /// How its light changes as the normal tilts; and from 0 for even light, to 1 for light from one direction.
    pub gradient: Vec3,
    pub directionality: f32,
    /// Where walls cross the lines to the next texels across and down.
    pub walls: [Option<Crossing>; 2],
    pub mask: Vec4,
}

#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    /// The share of the way, and the wall's normal in the lightmap.
    pub along: f32,
    pub normal: Vec2,
}

impl Lightmap {
    /// From linear light in nits, in rows from the top.
    pub fn new(size: [u32; 2], light: &[Vec3]) -> Result<Self> {
        let ([width, height], count) = (size, light.len());
        let fits = size.iter().all(|side| (1..=MAX_IMAGE_SIDE).contains(side));
        ensure!(fits, Scene, "a lightmap's sides must be 1 to {MAX_IMAGE_SIDE} pixels, not {width}x{height}");
        ensure!(count == width as usize * height as usize, Scene, "a {width}x{height} lightmap has {count} texels");
        check_amount("a lightmap's light", bytemuck::cast_slice(light))?;
        let scale = scale_for(light.iter().copied());
        Ok(Self { size, words: light.iter().map(|light| shared_exponent(light / scale)).collect(), scale })
    }

    /// From RGBA bytes, in rows from the top. A decoded 1 is one nit.
    pub fn from_bytes(size: [u32; 2], rgba: &[u8], encoding: LightmapEncoding) -> Result<Self> {
        let (texels, rest) = rgba.as_chunks::<4>();
        ensure!(rest.is_empty(), Scene, "a lightmap needs four bytes for each texel, and has {}", rgba.len());
        let decode = |bytes: &[u8; 4]| {
            let stored = Vec4::from(bytes.map(f32::from)) / 255.0;
            (stored.truncate() * if encoding == LightmapEncoding::Rgbm { 5.0 * stored.w } else { 2.0 }).powf(2.2)
        };
        Self::new(size, &texels.iter().map(decode).collect::<Vec<_>>())
    }

    /// This lightmap with its light multiplied.
    pub fn scaled(self, factor: f32) -> Result<Self> {
        check_amount("a lightmap's intensity", &[factor, self.scale * factor * STORED_PEAK])?;
        Ok(Self { scale: self.scale * factor, ..self })
    }

    /// Width and height in texels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// `texel` gives the one at each index, if it is used.
    pub(crate) fn of_bake<'a>(size: [u32; 2], has_mask: bool, texel: impl Fn(usize) -> Option<&'a Texel>) -> Self {
        let all = || (0..size[0] as usize * size[1] as usize).map(&texel);
        let scale = scale_for(all().flatten().map(|texel| texel.light));
        let words = |texel: Option<&Texel>| texel.map_or([0; 4], |it| it.words(scale));
        Self {
            size,
            words: all().flat_map(|it| words(it).into_iter().take(3 + usize::from(has_mask))).collect(),
            scale,
        }
    }

    pub(crate) fn texel_words(&self) -> usize {
        self.words.len() / (self.size[0] as usize * self.size[1] as usize)
    }
}

impl BakedLight {
    pub(super) fn validate(&self) -> Result<()> {
        let is_finite = match self {
            Self::Lightmap(_, scale, offset) => scale.is_finite() && offset.is_finite(),
            Self::Harmonics(all) => all.iter().all(|it| it.is_finite()),
        };
        ensure!(is_finite, Scene, "an instance's baked light has a scale, offset or harmonic that is not finite");
        Ok(())
    }
}

impl Texel {
    fn words(&self, scale: f32) -> [u32; 4] {
        let steep = (self.gradient / STEEPEST_GRADIENT as f32).clamp(Vec3::NEG_ONE, Vec3::ONE);
        let tilt = (steep.signum() * steep.abs().sqrt()).extend(self.directionality) * 127.0;
        let wall = |wall: Option<Crossing>| {
            let angle = |normal: Vec2| (normal.to_angle() / std::f32::consts::PI * 256.0).round() as i32 as u8;
            wall.map_or([0; 2], |it| [((it.along * 256.0).round() as u8).max(1), angle(it.normal)])
        };
        [
            shared_exponent(self.light / scale),
            u32::from_le_bytes(tilt.round().to_array().map(|it| it as i8 as u8)),
            u32::from_le_bytes(bytemuck::cast(self.walls.map(wall))),
            u32::from_le_bytes((self.mask * 255.0).round().to_array().map(|it| it as u8)),
        ]
    }
}

fn scale_for(light: impl Iterator<Item = Vec3>) -> f32 {
    (light.fold(0.0, |most, it| it.max_element().max(most)) / STORED_PEAK).max(1e-30)
}

/// RGB9E5.
fn shared_exponent(color: Vec3) -> u32 {
    // The margin keeps rounding from carrying into a tenth bit.
    let exponent = ((color.max_element().max(0.0) * 1.001).to_bits() >> 23).saturating_sub(111).min(31);
    let digits = (color * (24.0 - exponent as f32).exp2()).round().min(Vec3::splat(511.0)).as_uvec3();
    digits.x | digits.y << 9 | digits.z << 18 | exponent << 27
}
