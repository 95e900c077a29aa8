//! Compiles shaders from a folder, and again when their source changes.

use std::{
    collections::{BTreeMap, HashMap},
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow};
use lightloop::{Renderer, gpu::Spirv};
use parking_lot::Mutex;
use rayon::prelude::*;

pub struct ShaderFolder {
    root: PathBuf,
    /// The text of every file as last read.
    sources: BTreeMap<String, String>,
    /// The files that each shader was last compiled from, and its error if it had one.
    shaders: HashMap<String, (Vec<String>, Option<String>)>,
}

impl ShaderFolder {
    pub fn new(root: &Path) -> Self {
        Self { root: root.into(), sources: BTreeMap::new(), shaders: HashMap::new() }
    }

    /// Recompiles the shaders whose files have changed. One that fails keeps its last good code, and is this call's
    /// error until it is mended.
    pub fn reload(&mut self, renderer: &mut Renderer) -> Result<()> {
        let mut sources = BTreeMap::new();
        read_sources(&self.root, "", &mut sources).with_context(|| self.root.display().to_string())?;
        let changed = |file: &String| sources.get(file) != self.sources.get(file);
        let is_stale = |name: &String| self.shaders.get(name).is_none_or(|(files, _)| files.iter().any(changed));
        let stale = sources.par_iter().filter(|(name, _)| !name.ends_with(".glsl") && is_stale(name));
        let compile = |(name, source): (&String, &String)| {
            let files = Mutex::new(vec![name.clone()]);
            let code = Spirv::from_glsl_with(name, source, |include| {
                files.lock().push(include.to_owned());
                sources.get(include).cloned()
            });
            (name.clone(), files.into_inner(), code)
        };
        for (name, files, code) in stale.map(compile).collect::<Vec<_>>() {
            let error = code.and_then(|code| renderer.add_shader(&name, code)).err();
            self.shaders.insert(name, (files, error.map(|error| error.to_string())));
        }
        self.shaders.retain(|name, _| sources.contains_key(name));
        self.sources = sources;
        self.shaders.values().filter_map(|(_, error)| error.clone()).min().map_or(Ok(()), |error| Err(anyhow!(error)))
    }
}

fn read_sources(folder: &Path, prefix: &str, sources: &mut BTreeMap<String, String>) -> std::io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() {
            read_sources(&entry.path(), &format!("{name}/"), sources)?;
        } else if entry.path().is_file() && [".glsl", ".comp", ".vert", ".frag"].iter().any(|it| name.ends_with(it)) {
            sources.insert(name, lightloop::import::decode_text(&fs::read(entry.path())?).into_owned());
        }
    }
    Ok(())
}
