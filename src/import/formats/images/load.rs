//! From image files to what a scene holds.

use std::{path::Path, sync::Arc};

use super::{
    decode::{decode, hdr_reader},
    panorama::Purpose,
};
use crate::{
    Result,
    import::base::{
        Fault, Parsed, guarded,
        kinds::Kind,
        require,
        source::{self, Source},
    },
    scene::{Cookie, DensityMask, Environment, Lightmap, LightmapEncoding, Texels, Texture},
};

/// Reads an equirectangular panorama from a Radiance `.hdr` file, or with the `exr` feature an OpenEXR one.
///
/// It is converted to Rec. 709 primaries, and to the brightness that its header gives. Negative and NaN values, which
/// such files often have a few of, become 0, and infinite ones 65,504. What is left out gets a `tracing` warning.
pub fn load_environment(path: impl AsRef<Path>) -> Result<Environment> {
    source::load(path.as_ref(), Kind::Panorama, |source| {
        let reader = hdr_reader(source.bytes)?.ok_or_else(|| Fault("it is not an HDR image (.hdr or .exr)".into()))?;
        Ok(guarded(|| (reader.read)(source, Purpose::Environment))?.into_environment(source))
    })
}

/// Reads a lightmap that was baked elsewhere: a Radiance or OpenEXR file in nits, or with an `encoding` an image of bytes.
pub fn load_lightmap(path: impl AsRef<Path>, encoding: Option<LightmapEncoding>) -> Result<Lightmap> {
    source::load(path.as_ref(), Kind::Image, |source| match (hdr_reader(source.bytes)?, encoding) {
        (Some(reader), None) => {
            let image = guarded(|| (reader.read)(source, Purpose::Environment))?;
            Ok(Lightmap::new(image.size, &image.into_nits(source))?)
        }
        (None, Some(encoding)) => {
            let (size, bytes) = read_rgba(source, false)?;
            Ok(Lightmap::from_bytes(size, &bytes, encoding)?)
        }
        (Some(_), Some(encoding)) => Err(Fault(format!("it is an HDR image, so it cannot be {}", encoding.name()))),
        (None, None) => Err(Fault("a lightmap that is not .hdr or .exr needs an encoding: rgbm or double-ldr".into())),
    })
}

/// Reads a cookie from a PNG, JPEG, WebP, KTX2, Radiance or OpenEXR file.
pub fn load_cookie(path: impl AsRef<Path>) -> Result<Cookie> {
    source::load(path.as_ref(), Kind::Image, |source| read_rgba(source, true))
        .map(|(size, texels)| Cookie::new(size, texels))
}

/// Reads a texture from an image file. `srgb` is for colours, as opposed to normals and other data.
///
/// An HDR file's values above 1 are clipped, with a `tracing` warning.
pub fn load_texture(path: impl AsRef<Path>, srgb: bool) -> Result<Texture> {
    source::load(path.as_ref(), Kind::Image, |source| {
        let image = decode(source)?;
        let bytes = image.rgba(srgb, source.report);
        let texture = Texture::new(image.size, if srgb { Texels::Srgb(bytes) } else { Texels::Linear(bytes) });
        Ok(Texture { name: path.as_ref().display().to_string(), basis: image.basis, ..texture })
    })
}

/// Reads a density mask from the red of an image that holds its `slices` one under another, from the least Z.
pub fn load_density_mask(path: impl AsRef<Path>, slices: u32) -> Result<DensityMask> {
    source::load(path.as_ref(), Kind::Image, |source| {
        let ([width, height], texels) = read_rgba(source, false)?;
        require!(slices > 0 && height % slices == 0, "its {height} rows are not {slices} equal slices");
        let row = width as usize * 4;
        // Rows run down, and Y up.
        let rows = texels.chunks(row * (height / slices) as usize).flat_map(|slice| slice.chunks(row).rev());
        Ok(DensityMask::new(
            [width, height / slices, slices],
            rows.flat_map(|row| row.iter().step_by(4).copied()).collect(),
        ))
    })
}

fn read_rgba(source: Source, srgb: bool) -> Parsed<([u32; 2], Arc<[u8]>)> {
    decode(source).map(|image| (image.size, image.rgba(srgb, source.report)))
}
