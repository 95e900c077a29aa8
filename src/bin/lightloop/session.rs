//! A renderer for one command, with the pipeline cache that earlier ones left on disk.

use std::{fs, io::Write, path::PathBuf};

use anyhow::Result;
use etcetera::BaseStrategy;
use lightloop::{Device, Renderer};

use crate::{
    options::{DeviceArguments, Options},
    output::note,
};

/// A renderer on a device, which it announces.
pub fn renderer(device: Device, options: &Options) -> Result<Renderer> {
    note(format_args!("device: {}", device.info()));
    unannounced(device, &options.device)
}

#[cfg_attr(not(feature = "hot-reload"), expect(unused_variables))]
pub fn unannounced(device: Device, options: &DeviceArguments) -> Result<Renderer> {
    let mut renderer = Renderer::new(device)?;
    if let Some(saved) = cache_file(&renderer).and_then(|path| fs::read(path).ok()) {
        renderer.load_pipeline_cache(&saved)?;
    }
    #[cfg(feature = "hot-reload")]
    if let Some(folder) = &options.shaders {
        crate::hot_reload::ShaderFolder::new(folder).reload(&mut renderer)?;
    }
    Ok(renderer)
}

/// Drops the renderer, and fails if the validation layer saw anything left behind.
pub fn shut_down(renderer: Renderer) -> Result<()> {
    // It only saves time, so a folder that cannot be written to is no fault.
    let _ = save_cache(&renderer);
    let log = renderer.device().validation_log();
    drop(renderer);
    Ok(log.check()?)
}

/// One for each device. `LIGHTLOOP_CACHE` names another folder, or if empty none.
fn cache_file(renderer: &Renderer) -> Option<PathBuf> {
    let folder = match std::env::var_os("LIGHTLOOP_CACHE") {
        Some(folder) => Some(PathBuf::from(folder)).filter(|folder| !folder.as_os_str().is_empty())?,
        None => etcetera::choose_base_strategy().ok()?.cache_dir().join("lightloop"),
    };
    let device: String = renderer.device().info().name.chars().filter(char::is_ascii_alphanumeric).collect();
    Some(folder.join(format!("pipelines-{device}.bin")))
}

fn save_cache(renderer: &Renderer) -> Option<()> {
    /// Past this, most of it is from shaders and drivers that are gone, and it starts again.
    const MOST_BYTES: usize = 256 << 20;
    let (path, contents) = (cache_file(renderer)?, renderer.pipeline_cache().ok()?);
    if contents.len() > MOST_BYTES {
        return fs::remove_file(path).ok();
    }
    if fs::read(&path).is_ok_and(|saved| saved == contents) {
        return Some(());
    }
    fs::create_dir_all(path.parent()?).ok()?;
    let mut file = tempfile::NamedTempFile::new_in(path.parent()?).ok()?;
    file.write_all(&contents).ok()?;
    file.persist(path).ok().map(drop)
}
