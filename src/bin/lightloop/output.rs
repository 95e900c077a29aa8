//! Messages, tables and files.

use std::{
    fmt::Display,
    io::{Cursor, ErrorKind, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use lightloop::Picture;
use tempfile::NamedTempFile;

/// Prints a result. A reader that has gone away, as `head` does, is no error.
pub fn say(text: impl Display) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

/// Prints a remark on one line. Names from files cannot move the cursor or break the line.
pub fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{}", text.to_string().replace(char::is_control, " "));
}

/// Rows of cells as aligned text: the first column to the left, and the rest to the right.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let line = |row: &Vec<String>| {
        let cell = |(column, cell): (usize, &String)| match (column, width(column).unwrap_or(0)) {
            (0, width) => format!("{cell:<width$}"),
            (_, width) => format!("  {cell:>width$}"),
        };
        row.iter().enumerate().map(cell).collect::<String>().trim_end().replace(char::is_control, " ")
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// A count with its thousands marked.
pub fn grouped(count: impl TryInto<u64>) -> String {
    indicatif::HumanCount(count.try_into().unwrap_or(u64::MAX)).to_string()
}

/// A file that will be written whole or not at all.
pub struct OutputFile(PathBuf);

impl OutputFile {
    /// Fails now, before any work is done, if the file could not be written.
    pub fn new(path: &Path) -> Result<Self> {
        // Writing through a link keeps the link.
        let file = Self(path.canonicalize().unwrap_or_else(|_| path.into()));
        let is_folder = path.is_dir() || path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
        ensure!(!is_folder, "cannot write {}: it is a folder", path.display());
        if let Some(error) = file.0.symlink_metadata().err().filter(|error| error.kind() != ErrorKind::NotFound) {
            bail!("cannot write {}: {}", path.display(), error.kind());
        }
        if !file.is_stream() {
            file.temporary()?;
        }
        Ok(file)
    }

    pub fn folder(&self) -> &Path {
        self.0.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    /// Whether it is a pipe or device, which can be written only once and cannot be replaced.
    pub fn is_stream(&self) -> bool {
        self.0.metadata().is_ok_and(|found| !found.is_file())
    }

    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        let failure = || format!("cannot write {}", self.0.display());
        if self.is_stream() {
            return std::fs::write(&self.0, bytes).with_context(failure);
        }
        let mut file = self.temporary()?;
        file.write_all(bytes).with_context(failure)?;
        if let Ok(old) = self.0.metadata() {
            file.as_file().set_permissions(old.permissions()).with_context(failure)?;
        }
        file.persist(&self.0).map(drop).map_err(|error| error.error).with_context(failure)
    }

    fn temporary(&self) -> Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let made = builder.prefix(".lightloop").tempfile_in(self.folder());
        made.map_err(|error| anyhow::anyhow!("cannot write {}: {}", self.0.display(), error.kind()))
    }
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
