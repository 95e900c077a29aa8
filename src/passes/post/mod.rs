mod copies;
mod resolve;

pub use self::copies::copies;
pub(crate) use self::{
    copies::{
        blend_image, clear, color_pyramid, copy_of, copy_of_depth, opaque_depth, resolved, single_sampled_color,
        single_sampled_depth,
    },
    resolve::{Output, encodes_srgb, resolve},
};
