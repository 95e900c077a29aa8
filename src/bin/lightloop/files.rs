//! The files that commands write.

use std::{
    fs::{self, OpenOptions},
    io::{Cursor, ErrorKind, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use lightloop::Picture;
use tempfile::NamedTempFile;

use crate::{Usage, options::Options, output::write_to_stdout};

/// Where a result goes.
#[derive(PartialEq)]
pub enum OutputFile {
    /// Written whole or not at all. The path has no links left in it, so writing through a link keeps the link.
    Replaced(PathBuf),
    /// A pipe, a device or a file that the shell opened, which is written once and never replaced.
    Stream(PathBuf),
    Stdout,
}

impl OutputFile {
    /// Fails now, before any work is done, if the file could not be written.
    pub fn new(path: &Path) -> Result<Self> {
        let is_under = |names: &[&str]| names.iter().any(|name| path.starts_with(name));
        if path.as_os_str() == "-" || is_under(&["/dev/stdout", "/dev/fd/1"]) {
            return Ok(Self::Stdout);
        }
        let is_folder = path.is_dir() || path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
        ensure!(!is_folder, "cannot write {}: it is a folder", path.display());
        let failure = |error: std::io::Error| anyhow::anyhow!("cannot write {}: {}", path.display(), error.kind());
        match path.metadata() {
            Ok(found) if !found.is_file() || is_under(&["/dev/stderr", "/dev/fd"]) => {
                return Ok(Self::Stream(path.into()));
            }
            Ok(found) => ensure!(!found.permissions().readonly(), "cannot write {}: it is read-only", path.display()),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(failure(error)),
            Err(_) => {}
        }
        let resolved = resolve(path).map_err(failure)?;
        temporary_beside(&resolved).map_err(failure)?;
        Ok(Self::Replaced(resolved))
    }

    /// As [`Self::new`], but refuses the files that the options name as inputs.
    pub fn apart_from_inputs(path: &Path, options: &Options) -> Result<Self> {
        let file = Self::new(path)?;
        let mut inputs = options.input_files().filter_map(|input| input.canonicalize().ok());
        if inputs.any(|input| file == Self::Replaced(input)) {
            bail!(Usage(format!("{} is an input, and writing it would destroy it", path.display())));
        }
        Ok(file)
    }

    pub fn is_stream(&self) -> bool {
        !matches!(self, Self::Replaced(_))
    }

    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        let (path, outcome) = match self {
            Self::Replaced(path) => (path, replace(path, bytes)),
            Self::Stream(path) => {
                (path, OpenOptions::new().append(true).open(path).and_then(|mut it| it.write_all(bytes)))
            }
            Self::Stdout => return write_to_stdout(bytes),
        };
        outcome.with_context(|| format!("cannot write {}", path.display()))
    }
}

/// The full path with every link followed, even to a file that is not there yet.
fn resolve(path: &Path) -> std::io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    // A file that is there gives its name as the disk spells it.
    if let Ok(found) = path.canonicalize() {
        return Ok(found);
    }
    let (folder, name) = path.parent().zip(path.file_name()).ok_or(ErrorKind::NotFound)?;
    Ok(folder.canonicalize()?.join(name))
}

fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let mut file = temporary_beside(path)?;
    file.write_all(bytes)?;
    if let Ok(old) = path.metadata() {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.persist(path).map(drop).map_err(|error| error.error)
}

fn temporary_beside(path: &Path) -> std::io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(".lightloop").tempfile_in(path.parent().unwrap_or(path))
}

pub fn encode_png(picture: &Picture<u8>) -> Result<Vec<u8>> {
    let image = image::RgbaImage::from_raw(picture.size[0], picture.size[1], picture.pixels.concat());
    let image = image::DynamicImage::from(image.context("the picture is the wrong size")?);
    let opaque = picture.pixels.iter().all(|pixel| pixel[3] == u8::MAX);
    encode(&if opaque { image.into_rgb8().into() } else { image }, image::ImageFormat::Png)
}

pub fn encode_exr(picture: &Picture<f32>) -> Result<Vec<u8>> {
    let rgb = picture.pixels.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
    let image = image::Rgb32FImage::from_raw(picture.size[0], picture.size[1], rgb);
    encode(&image.context("the picture is the wrong size")?.into(), image::ImageFormat::OpenExr)
}

fn encode(image: &image::DynamicImage, format: image::ImageFormat) -> Result<Vec<u8>> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, format)?;
    Ok(bytes.into_inner())
}
