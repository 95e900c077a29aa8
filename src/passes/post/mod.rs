//! From radiance to the target.
//!
//! `lens` filters one camera's radiance. `develop` meters it and makes bloom. `resolve` then exposes, grades and tone
//! maps it in the one draw that reaches the target, unless FXAA, SMAA or scaling needs display colours first.

mod copies;
mod develop;
mod lens;
mod marks;
mod resolve;

pub use self::copies::copies;
pub(crate) use self::{
    copies::{
        blend_image, clear, color_pyramid, copy_of, copy_of_depth, finished_color, pyramid_of, resolved,
        single_sampled_color, single_sampled_depth,
    },
    lens::{Lens, lens_effects},
    marks::{Marks, marks},
    resolve::{Ending, Output, encodes_srgb, resolve},
};
use crate::{
    gpu::ImageDesc,
    graph::{Graph, Groups, ImageId, Program, Resource},
    passes::Surfaces,
};

/// Runs a shader that includes `post/image.glsl` on an image, and returns its result.
fn filter(graph: &mut Graph, pass: &str, program: Program, color: ImageId, size: [u32; 2]) -> ImageId {
    let result = graph.image(pass, ImageDesc::new(size, Surfaces::COLOR_FORMAT));
    // Not every device can filter 32-bit floats.
    let source = if color.desc().format == Surfaces::COLOR_FORMAT { Resource::Filtered(color) } else { color.into() };
    graph.dispatch(pass, program.bind("color", source).bind("result", result), Groups::covering(size, 8));
    result
}
