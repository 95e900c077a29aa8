//! The steps from a glTF file to a scene.

use std::path::Path;

use super::{
    animated_materials, animation::Animator, file::document::Document, hierarchy, meshes, nodes,
    options::ImportOptions, variants,
};
use crate::{Error, Result, import::base::Fault, scene::Scene};

/// A scene from a file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The file's scene at rest, with its hierarchy flattened.
    pub scene: Scene,
    /// Plays its animations on `scene`.
    pub animator: Animator,
    /// The names of its material variants, for [`ImportOptions::variant`].
    pub variants: Vec<String>,
    /// What was left out or changed, each said once.
    pub warnings: Vec<String>,
}

/// Reads a `.gltf` or `.glb` file.
///
/// A bad element is an error if the scene shows it, and otherwise at most a warning. A bad camera keeps its place in
/// [`Scene::cameras`], and is an error when it is looked up or drawn with.
pub fn load_gltf(path: impl AsRef<Path>, options: &ImportOptions) -> Result<Imported> {
    load_gltf_with_progress(path, options, |_| {})
}

/// As [`load_gltf`]. `progress` gets the share of images and meshes that are decoded, from any thread.
pub fn load_gltf_with_progress(
    path: impl AsRef<Path>,
    options: &ImportOptions,
    progress: impl Fn(f32) + Sync,
) -> Result<Imported> {
    let path = path.as_ref();
    let import = || {
        let document = Document::open(path, options, &progress)?;
        let mut scene = Scene::new();
        let variant = variants::chosen(&document)?;
        let nodes = hierarchy::flatten(&document)?;
        let (materials, animated) = animated_materials::add_materials(&document, &mut scene)?;
        let parts = meshes::add_meshes(&document, &nodes, &materials, variant, &mut scene)?;
        let animator =
            Animator { path: path.into(), ..nodes::add_contents(&document, nodes, &parts, animated, &mut scene)? };
        scene.find_fittings()?;
        progress(1.0);
        let variants = variants::names(&document).map(String::from).collect();
        Ok(Imported { scene, animator, variants, warnings: document.into_warnings() })
    };
    import().map_err(|Fault(cause)| Error::file(path, cause))
}
