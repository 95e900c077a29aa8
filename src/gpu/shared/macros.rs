/// Defines constants and structs for both Rust and GLSL. `build.rs` has the twin of this macro, which writes the GLSL.
macro_rules! shared {
    (
        $($(#[doc = $constant_doc:literal])* const $constant:ident = $value:literal;)*
        ---
        $($(#[doc = $doc:literal])* struct $name:ident {
            $($(#[doc = $field_doc:literal])* $field:ident: $kind:ident $([$count:ident])?,)+
        })*
    ) => {
        $($(#[doc = $constant_doc])* #[allow(dead_code, reason = "some are read by shaders alone")]
        pub const $constant: u32 = $value;)*

        $($(#[doc = $doc])*
        #[repr(C)]
        #[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
        pub struct $name {
            $($(#[doc = $field_doc])* pub $field: shared!(@type $kind $($count)?),)+
        })*

        #[cfg(test)]
        pub(super) const OWN_LAYOUTS: &[Layout] = &[$((
            stringify!($name),
            size_of::<$name>(),
            &[$((stringify!($field), std::mem::offset_of!($name, $field))),+],
        )),*];
    };
    (@type $kind:ident $count:ident) => { [shared!(@type $kind); $count as usize] };
    (@type uint) => { u32 };
    (@type int) => { i32 };
    (@type float) => { f32 };
    (@type uvec2) => { [u32; 2] };
    (@type uvec3) => { [u32; 3] };
    (@type uvec4) => { [u32; 4] };
    (@type vec2) => { glam::Vec2 };
    (@type vec3) => { glam::Vec3 };
    (@type vec4) => { [f32; 4] };
    (@type mat3) => { glam::Mat3 };
    (@type mat4) => { [f32; 16] };
    (@type mat3x2) => { [f32; 6] };
    (@type mat4x3) => { [f32; 12] };
    (@type $name:ident) => { $name };
}

/// Gives each subject's file a module, and exports all that they define. `build.rs` has a twin of this too.
macro_rules! subjects {
    ($($subject:ident),+) => {
        $(mod $subject {
            #[allow(unused_imports, reason = "some subjects use no other")]
            use super::*;
            include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/gpu/shared/", stringify!($subject), ".rs"));
        }
        pub use self::$subject::*;)+

        /// A struct's name, size and field offsets, to check against SPIR-V.
        #[cfg(test)]
        pub type Layout = (&'static str, usize, &'static [(&'static str, usize)]);

        #[cfg(test)]
        pub const LAYOUTS: &[&[Layout]] = &[$($subject::OWN_LAYOUTS),+];
    };
}
