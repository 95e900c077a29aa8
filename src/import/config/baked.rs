//! The lightmaps of a settings file's `[scene]` table.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

use glam::Vec2;
use serde::Deserialize;

use super::table::table;
use crate::{
    import::{
        base::{Parsed, paths::find_file, require},
        formats::images::load_lightmap,
    },
    scene::{BakedLight, Lightmap, LightmapEncoding, Scene},
};

table! {
    pub(super) LightmapEntry {
        file: PathBuf,
        encoding: Option<LightmapEncoding>,
        intensity: Option<f32>,
        scale: Option<Vec2>,
        offset: Vec2,
        pub material: Option<String>,
    }
}

/// The files that have been named so far, each read once.
pub(super) struct Lightmaps<'a> {
    folder: &'a Path,
    files: HashMap<(PathBuf, Option<LightmapEncoding>), Lightmap>,
}

impl<'a> Lightmaps<'a> {
    pub fn new(folder: &'a Path) -> Self {
        Self { folder, files: HashMap::new() }
    }

    pub fn light(&mut self, entry: &LightmapEntry) -> Parsed<BakedLight> {
        require!(!entry.file.as_os_str().is_empty(), "a lightmap needs a `file`");
        let key = (find_file(self.folder, &entry.file)?, entry.encoding);
        let map = self.files.get(&key).cloned().map_or_else(|| load_lightmap(&key.0, key.1), Ok)?;
        let map = self.files.entry(key).or_insert(map).clone().scaled(entry.intensity.unwrap_or(1.0))?;
        Ok(BakedLight::Lightmap(map, entry.scale.unwrap_or(Vec2::ONE), entry.offset))
    }

    /// Gives it to every instance whose material has the entry's name.
    pub fn attach(&mut self, entry: &LightmapEntry, scene: &mut Scene) -> Parsed<()> {
        require!(entry.material.is_some(), "a lightmap needs the `material` whose instances it lights");
        let is_named = |material| scene.material(material).is_ok_and(|it| Some(&it.name) == entry.material.as_ref());
        let users: Vec<_> =
            scene.instances().filter(|(_, it)| is_named(it.material)).map(|(handle, _)| handle).collect();
        require!(
            !users.is_empty(),
            "no instance has a material named {:?}",
            entry.material.as_deref().unwrap_or_default()
        );
        let light = self.light(entry)?;
        Ok(users.into_iter().try_for_each(|user| scene.set_baked_light(user, Some(light.clone())))?)
    }
}
