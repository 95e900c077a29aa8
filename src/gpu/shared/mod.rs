//! Every constant and struct that the CPU and shaders share. `build.rs` turns this into `lib/shared.glsl`.
//!
//! Buffers use scalar layout, so a struct is packed the same way in both languages.

#[macro_use]
mod macros;

/// All of a vertex but its position, which has its own stream so that depth-only passes read less.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct VertexAttributes {
    pub normal: [f32; 3],
    pub tangent: [i16; 4],
    pub uvs: [f32; 4],
    pub color: [u16; 4],
}

include!("subjects.rs");
