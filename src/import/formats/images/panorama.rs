//! What is done to a panorama of any format, once it is decoded.

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use crate::{import::base::source::Source, scene::Environment};

/// What an HDR file is read for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Environment,
    /// Its pixels stay where they are, and keep their alpha.
    Texture,
}

/// A panorama in its file's own units.
pub(super) struct Panorama {
    pub size: [u32; 2],
    /// In rows from the top.
    pub texels: Vec<Vec3>,
    /// What the texels have been multiplied by, if the file says and a texture wants it.
    pub alpha: Option<Vec<f32>>,
    /// Factors for the file's own channels.
    pub to_nits: Vec3,
    pub to_rec_709: Mat3,
    /// A pixel's width over its height.
    pub pixel_aspect: f32,
}

impl Panorama {
    pub fn into_environment(self, source: Source) -> Environment {
        let size @ [width, height] = self.size;
        let shape = width as f32 * self.pixel_aspect / height as f32;
        if width.min(height) > 1 && !(1.9..=2.1).contains(&shape) {
            source.warn(format_args!(
                "its shape is {shape:.2}:1, and an equirectangular panorama's is 2:1; it is stretched over the sphere"
            ));
        }
        Environment::new(size, self.into_nits(source).into())
    }

    pub fn into_nits(self, source: Source) -> Vec<Vec3> {
        let (mut texels, to_radiance) = (self.texels, self.to_rec_709 * Mat3::from_diagonal(self.to_nits));
        let mut clipped = 0;
        for texel in &mut texels {
            let converted = finite(to_radiance * finite(*texel));
            let is_outside = |color: Vec3| color.min_element() < -0.01 * color.max_element();
            clipped += usize::from(is_outside(converted) && !is_outside(*texel));
            *texel = converted.max(Vec3::ZERO);
        }
        if clipped * 100 > texels.len() {
            let share = clipped * 100 / texels.len();
            source.warn(format_args!("{share}% of its colours lie outside Rec. 709's gamut, and are clipped"));
        }
        texels
    }

    /// RGBA bytes with straight alpha. Only `srgb` ones are colours, which have primaries to convert.
    pub fn to_rgba(&self, srgb: bool, warn: impl FnOnce(String)) -> Vec<u8> {
        // Less than this would round to 255 anyway.
        const CLIPPED: f32 = 1.002;
        let encode = |(index, bytes): (usize, &mut [u8])| {
            let alpha = self.alpha.as_ref().map_or(1.0, |all| all[index].clamp(0.0, 1.0));
            let stored = finite(self.texels[index] / if alpha > 0.0 { alpha } else { 1.0 });
            let linear = if srgb { finite(self.to_rec_709 * stored) } else { stored };
            let encoded = if srgb { linear.map(encode_srgb) } else { linear };
            // The cast saturates.
            bytes.copy_from_slice(&encoded.extend(alpha).to_array().map(|value| (value * 255.0).round() as u8));
            linear.max_element()
        };
        let mut bytes = vec![0; self.texels.len() * 4];
        let most = bytes.par_chunks_mut(4).enumerate().map(encode).reduce(|| 0.0, f32::max);
        if most >= CLIPPED {
            warn(format!("its values reach {most:.3}, and those above 1 are clipped; only a panorama keeps them"));
        }
        bytes
    }
}

fn encode_srgb(value: f32) -> f32 {
    if value > 0.003_130_8 { 1.055 * value.powf(1.0 / 2.4) - 0.055 } else { value * 12.92 }
}

/// NaN and infinity would spread to whatever they are mixed with.
pub(super) fn finite(color: Vec3) -> Vec3 {
    color.map(|value| match value {
        f32::INFINITY => 65_504.0,
        _ if value.is_finite() => value,
        _ => 0.0,
    })
}
