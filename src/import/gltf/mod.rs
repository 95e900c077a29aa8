//! glTF files to scenes, and their animations. `file` reads what a file holds, the rest give it meaning, and `load`
//! takes the steps in order.

mod animated_materials;
mod animation;
mod cameras;
mod clip;
mod draco;
mod file;
mod hierarchy;
mod levels;
mod lights;
mod load;
mod materials;
mod meshes;
mod morph;
mod nodes;
mod options;
mod primitive;
mod target;
mod textures;
mod variants;

pub use self::{
    animation::Animator,
    load::{Imported, load_gltf, load_gltf_with_progress},
    options::ImportOptions,
};
