use std::sync::Arc;

use crate::{Result, error::ensure};

/// The longest side of a texture or target, in pixels.
pub const MAX_IMAGE_SIDE: u32 = 16_384;

/// An image and the way it is sampled. Mip levels are made on the GPU.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Texture {
    /// Shown in captures and error messages.
    pub name: String,
    /// Width and height in pixels.
    pub size: [u32; 2],
    /// What the texture holds.
    pub texels: Texels,
    /// Filtering and wrapping.
    pub sampler: Sampler,
    pub(crate) basis: Option<Basis>,
}

/// The KTX2 file that some texels were decoded from, which a GPU can have in a compressed format of its own.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Basis {
    pub file: Arc<[u8]>,
    pub decoded: Arc<[u8]>,
}

/// A texture's contents. Rows run from the top.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Texels {
    /// RGBA bytes with sRGB-encoded colour, for base colour and emissive maps.
    Srgb(Arc<[u8]>),
    /// RGBA bytes read as they are, for normal, metallic-roughness and occlusion maps.
    Linear(Arc<[u8]>),
    /// Whatever a [`View`](crate::settings::View) last drew into it; black before that.
    Rendered,
}

/// How a texture is filtered and wrapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Sampler {
    /// Used when a texel covers more than a pixel.
    pub magnify: Filter,
    /// Used when a texel covers less than a pixel.
    pub minify: Filter,
    /// Used between mip levels; `None` reads only the full-size level.
    pub mips: Option<Filter>,
    /// Along U and V.
    pub wrap: [Wrap; 2],
}

/// Interpolation between texels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Filter {
    /// The closest texel.
    Nearest,
    /// A blend of the closest texels.
    Linear,
}

/// What lies outside 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// The image again.
    Repeat,
    /// The image reflected.
    Mirror,
    /// The edge texel.
    Clamp,
}

impl Default for Sampler {
    fn default() -> Self {
        Self { magnify: Filter::Linear, minify: Filter::Linear, mips: Some(Filter::Linear), wrap: [Wrap::Repeat; 2] }
    }
}

impl Texture {
    /// A texture that repeats and is filtered trilinearly.
    pub fn new(size: [u32; 2], texels: Texels) -> Self {
        Self { name: String::new(), size, texels, sampler: Sampler::default(), basis: None }
    }

    pub(in crate::scene) fn validate(&self) -> Result<()> {
        let [width, height] = self.size;
        let fits = self.size.iter().all(|side| (1..=MAX_IMAGE_SIDE).contains(side));
        ensure!(fits, Scene, "a texture's sides must be 1 to {MAX_IMAGE_SIDE} pixels, not {width}x{height}");
        if let Texels::Srgb(bytes) | Texels::Linear(bytes) = &self.texels {
            let (given, needed) = (bytes.len(), width as usize * height as usize * 4);
            ensure!(given == needed, Scene, "a {width}x{height} texture needs {needed} bytes, not {given}");
        }
        Ok(())
    }
}
