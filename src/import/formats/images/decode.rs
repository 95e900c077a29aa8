//! From an image's bytes to its pixels, by whichever decoder suits them.

use std::{io::Cursor, sync::Arc};

use image::DynamicImage;

#[cfg(feature = "exr")]
use super::openexr;
use super::{
    panorama::{Panorama, Purpose},
    radiance,
    size::checked_size,
};
use crate::{
    import::base::{Fault, Parsed, guarded, kinds::foreign_format, require, source::Source},
    scene::{Basis, MAX_IMAGE_SIDE},
};

const KTX2_MAGIC: &[u8] = b"\xabKTX 20\xbb\r\n\x1a\n";

/// About the room that a pixel of an HDR file takes on its way to bytes.
const HDR_PIXEL_BYTES: u64 = 48;

/// An image whose use is not yet known.
pub(crate) struct Decoded {
    pub size: [u32; 2],
    pixels: Pixels,
    pub basis: Option<Basis>,
}

enum Pixels {
    Bytes(Arc<[u8]>),
    Floats(Panorama),
}

impl Decoded {
    /// Bytes stay as they are. Floats are linear, so they are encoded if `srgb`.
    pub fn rgba(&self, srgb: bool, warn: impl FnOnce(String)) -> Arc<[u8]> {
        match &self.pixels {
            Pixels::Bytes(bytes) => bytes.clone(),
            Pixels::Floats(floats) => floats.to_rgba(srgb, warn).into(),
        }
    }
}

pub(super) struct HdrReader {
    count_pixels: fn(&[u8]) -> Parsed<u64>,
    pub read: fn(Source, Purpose) -> Parsed<Panorama>,
}

/// `None` for a file that is neither Radiance's nor OpenEXR's.
pub(super) fn hdr_reader(bytes: &[u8]) -> Parsed<Option<HdrReader>> {
    match bytes {
        #[cfg(feature = "exr")]
        [b'v', b'/', b'1', 1, ..] => Ok(Some(HdrReader { count_pixels: openexr::count_pixels, read: openexr::read })),
        #[cfg(not(feature = "exr"))]
        [b'v', b'/', b'1', 1, ..] => Err(Fault("reading OpenEXR needs Lightloop's `exr` feature".into())),
        _ if radiance::is_picture(bytes) => {
            Ok(Some(HdrReader { count_pixels: radiance::count_pixels, read: radiance::read }))
        }
        _ => Ok(None),
    }
}

/// The room that [`decode`] needs, from the header alone.
pub(crate) fn decoded_bytes(bytes: &[u8]) -> Parsed<u64> {
    match hdr_reader(bytes)? {
        Some(reader) => Ok(guarded(|| (reader.count_pixels)(bytes))?.saturating_mul(HDR_PIXEL_BYTES)),
        None => Ok(measure(bytes)?.map(u64::from).iter().product::<u64>() * 4),
    }
}

/// An image's size, from its header alone.
fn measure(bytes: &[u8]) -> Parsed<[u32; 2]> {
    let size = match bytes.strip_prefix(KTX2_MAGIC).and_then(|rest| rest.get(8..16)) {
        Some(words) => bytemuck::pod_read_unaligned::<[u32; 2]>(words).map(u32::from_le),
        None => {
            let measured = image::ImageReader::new(Cursor::new(bytes)).with_guessed_format()?.into_dimensions();
            // An image inside a glTF file has no name.
            measured.map_err(|error| foreign_format(bytes, "".as_ref()).map_or(error.into(), Fault))?.into()
        }
    };
    checked_size(size.map(|side| side as usize))
}

pub(crate) fn decode(source: Source) -> Parsed<Decoded> {
    let bytes = source.bytes;
    if let Some(reader) = hdr_reader(bytes)? {
        let floats = guarded(|| (reader.read)(source, Purpose::Texture))?;
        return Ok(Decoded { size: floats.size, pixels: Pixels::Floats(floats), basis: None });
    }
    let size = measure(bytes)?;
    if bytes.starts_with(KTX2_MAGIC) {
        check_ktx2_claims(bytes, size)?;
        let transcode =
            || basisu::Transcoder::new(bytes)?.transcode(0, basisu::TargetFormat::Rgba32, basisu::DecodeFlags::NONE);
        let texels = guarded(|| {
            transcode().map_err(|error| Fault(format!("it is not a whole Basis Universal texture ({error:?})")))
        })?;
        let basis = Basis { file: bytes.into(), decoded: texels.into() };
        return Ok(Decoded { size, pixels: Pixels::Bytes(basis.decoded.clone()), basis: Some(basis) });
    }
    let rgba = decode_plain(bytes)?.into_rgba8();
    Ok(Decoded { size: rgba.dimensions().into(), pixels: Pixels::Bytes(rgba.into_raw().into()), basis: None })
}

/// The transcoder allocates whatever the header asks for.
fn check_ktx2_claims(bytes: &[u8], size: [u32; 2]) -> Parsed<()> {
    let header = bytes.get(..104).ok_or_else(|| Fault("its KTX2 header is cut short".into()))?;
    let [depth, layers, faces, levels] = bytemuck::pod_read_unaligned::<[u32; 4]>(&header[28..44]).map(u32::from_le);
    require!(depth.max(layers).max(faces) <= 1, "it is a KTX2 volume, array or cube, not one 2D image");
    require!(levels <= 32, "its KTX2 header claims {levels} mip levels");
    let claims = bytes[80..].chunks_exact(24).take(levels.max(1) as usize);
    let unpacked = claims.map(|level| u64::from_le(bytemuck::pod_read_unaligned(&level[16..]))).max().unwrap_or(0);
    let most = size.map(|side| u64::from(side.next_multiple_of(4))).into_iter().product::<u64>() * 4;
    require!(unpacked <= most, "its KTX2 header claims {unpacked} bytes for {}x{} texels", size[0], size[1]);
    Ok(())
}

fn decode_plain(bytes: &[u8]) -> Parsed<DynamicImage> {
    let mut reader = image::ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
    let mut limits = image::Limits::default();
    (limits.max_image_width, limits.max_image_height) = (Some(MAX_IMAGE_SIDE), Some(MAX_IMAGE_SIDE));
    limits.max_alloc = Some(u64::from(MAX_IMAGE_SIDE).pow(2) * 8);
    reader.limits(limits);
    Ok(reader.decode()?)
}
