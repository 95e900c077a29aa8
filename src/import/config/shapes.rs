//! The meshes that a settings file can name.

use std::collections::HashMap;

use serde::Deserialize;

use crate::{
    import::base::Parsed,
    scene::{Handle, Mesh, Scene},
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Shape {
    #[default]
    Cube,
    Sphere,
    Quad,
}

impl Shape {
    /// Each is added to the scene once.
    pub fn mesh(self, scene: &mut Scene, added: &mut HashMap<Self, Handle<Mesh>>) -> Parsed<Handle<Mesh>> {
        let mesh = match (added.get(&self), self) {
            (Some(&mesh), _) => mesh,
            (None, Self::Cube) => scene.add_mesh(Mesh::cube())?,
            (None, Self::Sphere) => scene.add_mesh(Mesh::sphere(64))?,
            (None, Self::Quad) => scene.add_mesh(Mesh::quad())?,
        };
        Ok(*added.entry(self).or_insert(mesh))
    }
}
