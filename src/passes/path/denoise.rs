//! Filters the path tracer's picture, guided by albedo, normals and depth.

use ash::vk::Format;

use crate::{
    graph::{ImageId, Program},
    passes::Frame,
};

/// Each reaches twice as far as the last.
const LEVELS: u32 = 5;

/// Returns the light over its albedo. `means` has what `path/means.glsl` declares.
pub(super) fn denoised(frame: &mut Frame, means: &Program, samples: u32) -> ImageId {
    const PASS: &str = "denoise paths";
    let mut images = [(); 2].map(|()| frame.image("filtered paths", Format::R32G32B32A32_SFLOAT));
    let first = means.clone().with_shader("path/demodulate.comp").bind("result", images[0]);
    frame.for_each_pixel(PASS, first.push(&(samples as f32)));
    for level in 0..LEVELS {
        let program = means.clone().with_shader("path/filter.comp").bind("noisy", images[0]).bind("result", images[1]);
        frame.for_each_pixel(PASS, program.push(&(1u32 << level)));
        images.reverse();
    }
    images[0]
}
