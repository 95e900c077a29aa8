//! Image files: textures, cookies, density masks, lightmaps and panoramas.

mod decode;
#[cfg(feature = "exr")]
mod envmap;
mod load;
#[cfg(feature = "exr")]
mod openexr;
mod panorama;
mod primaries;
mod radiance;
mod size;

pub(crate) use self::decode::{Decoded, decode, decoded_bytes};
pub use self::load::{load_cookie, load_density_mask, load_environment, load_lightmap, load_texture};
