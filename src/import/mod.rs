//! Files to scenes and settings.

mod accessor;
mod added_lighting;
mod added_materials;
mod additions;
mod config;
mod cube;
mod document;
mod ies;
mod images;
mod json;
mod materials;
mod meshes;
mod nodes;
mod text;
mod textures;

use std::path::Path;

use self::document::Document;
pub use self::{
    config::{Config, load_color_tables},
    cube::load_cube,
    ies::load_ies,
    images::{load_cookie, load_density_mask, load_environment, load_texture},
    text::decode_text,
};
use crate::{Error, Result, scene::Scene};

/// How to read a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// Lets a file's URIs reach outside its own folder. They never reach the network.
    pub allow_outside_files: bool,
}

/// A scene from a file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The file's default scene, with its hierarchy flattened.
    pub scene: Scene,
    /// What was left out or changed, each said once.
    pub warnings: Vec<String>,
}

/// Reads a `.gltf` or `.glb` file.
pub fn load_gltf(path: impl AsRef<Path>, options: &ImportOptions) -> Result<Imported> {
    let path = path.as_ref();
    let import = || {
        let document = Document::open(path, options)?;
        let mut scene = Scene::new();
        let placed = nodes::flatten(&document)?;
        let materials = materials::add_materials(&document, &mut scene)?;
        let meshes = meshes::add_meshes(&document, &placed, &materials, &mut scene)?;
        nodes::add_contents(&document, &placed, &meshes, &mut scene)?;
        Ok(Imported { scene, warnings: document.into_warnings() })
    };
    import().map_err(|Fault(cause)| Error::file(path, cause))
}

/// What is wrong with a file, before its path is attached.
#[derive(Debug)]
struct Fault(String);

type Parsed<T> = Result<T, Fault>;

impl<E: std::error::Error> From<E> for Fault {
    fn from(cause: E) -> Self {
        Self(cause.to_string())
    }
}

/// Says which element of a file a fault is in.
trait Within<T> {
    fn within(self, element: impl std::fmt::Display) -> Parsed<T>;
}

impl<T, E: Into<Fault>> Within<T> for Result<T, E> {
    fn within(self, element: impl std::fmt::Display) -> Parsed<T> {
        self.map_err(|cause| Fault(format!("{element}: {}", cause.into().0)))
    }
}

/// Returns a [`Fault`] with a formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::import::Fault(format!($($message)+)));
        }
    };
}
use require;
