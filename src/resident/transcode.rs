//! Turns a KTX2 texture into the block-compressed format that a device has.

use std::sync::Arc;

use ash::vk::Format;
use basisu::{DecodeFlags, TargetFormat, Transcoder};
use rayon::prelude::*;

use crate::{
    gpu::Features,
    scene::{Texels, Texture},
};

/// The format and each level. `None` if it has to be RGBA8: its texels have been replaced, or the file lacks the mips that
/// its sampler needs, which cannot be made from blocks.
pub(super) fn transcoded(texture: &Texture, features: Features) -> Option<(Format, Vec<Vec<u8>>)> {
    let (Texels::Srgb(bytes) | Texels::Linear(bytes)) = &texture.texels else { return None };
    let file = &texture.basis.as_ref().filter(|basis| Arc::ptr_eq(&basis.decoded, bytes))?.file;
    let (target, formats) = match features {
        Features { bc_textures: true, .. } => {
            (TargetFormat::Bc7Rgba, [Format::BC7_UNORM_BLOCK, Format::BC7_SRGB_BLOCK])
        }
        Features { astc_textures: true, .. } => {
            (TargetFormat::Astc4x4Rgba, [Format::ASTC_4X4_UNORM_BLOCK, Format::ASTC_4X4_SRGB_BLOCK])
        }
        _ => return None,
    };
    let wanted = if texture.sampler.mips.is_some() { texture.size[0].max(texture.size[1]).ilog2() + 1 } else { 1 };
    let level = |level: u32| {
        let blocks: u32 = texture.size.iter().map(|side| (side >> level).max(1).div_ceil(4)).product();
        let transcoder =
            Transcoder::new(file).ok().filter(|it| <[u32; 2]>::from(it.base_dimensions()) == texture.size)?;
        transcoder.transcode(level, target, DecodeFlags::NONE).ok().filter(|bytes| bytes.len() == 16 * blocks as usize)
    };
    // The importer has read only the first level, and the rest may be damaged.
    let levels = (0..wanted).into_par_iter().map(|at| std::panic::catch_unwind(|| level(at)).ok().flatten());
    Some((formats[usize::from(matches!(texture.texels, Texels::Srgb(_)))], levels.collect::<Option<_>>()?))
}
