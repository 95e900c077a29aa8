mod copies;
mod resolve;

pub use self::copies::copies;
pub(crate) use self::{
    copies::{clear, single_sampled_color, single_sampled_depth},
    resolve::{Output, encodes_srgb, resolve},
};
