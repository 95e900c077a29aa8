//! Files to scenes and settings.

// Each folder uses only those before it: `base`, `formats`, then `gltf` and `config`.
mod base;
mod config;
mod formats;
mod gltf;

pub use self::{
    base::{kinds::foreign_format, text::decode_text},
    config::{Config, load_color_tables},
    formats::{
        images::{load_cookie, load_density_mask, load_environment, load_lightmap, load_texture},
        load_cube, load_ies,
    },
    gltf::{Animator, ImportOptions, Imported, load_gltf, load_gltf_with_progress},
};
