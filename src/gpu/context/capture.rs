//! Frame captures through RenderDoc's in-application API.

use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// A connection to the RenderDoc that is loaded in this process.
pub struct RenderDoc(Api);

#[cfg(any(target_os = "linux", windows))]
type Api = renderdoc::RenderDoc<renderdoc::V141>;
#[cfg(not(any(target_os = "linux", windows)))]
type Api = std::convert::Infallible;

impl RenderDoc {
    /// The variable that makes the Vulkan loader add RenderDoc's layer when it is `1`.
    pub const ENABLE_VARIABLE: &str = "ENABLE_VULKAN_RENDERDOC_CAPTURE";
}

#[cfg(not(any(target_os = "linux", windows)))]
impl RenderDoc {
    /// Fails: RenderDoc runs only on Linux and Windows.
    pub fn connect() -> Result<Self> {
        Err(Error::Capture("RenderDoc runs only on Linux and Windows".into()))
    }

    /// It cannot be called, as there is no connection to be had.
    pub fn capture(&mut self, _: &Path, _: impl FnOnce() -> Result<()>) -> Result<PathBuf> {
        match self.0 {}
    }
}

#[cfg(any(target_os = "linux", windows))]
impl RenderDoc {
    /// Connects. Call it after the device has been created.
    ///
    /// RenderDoc is loaded if it launched the program, or if [`Self::ENABLE_VARIABLE`] was set at the start.
    pub fn connect() -> Result<Self> {
        renderdoc::RenderDoc::new().map(Self).map_err(|_| {
            Error::Capture(format!(
                "RenderDoc is not loaded: install it (Debian and Ubuntu: apt install renderdoccmd; others: \
                 renderdoc.org), and start the program from it or with {}=1",
                Self::ENABLE_VARIABLE
            ))
        })
    }

    /// Captures all the Vulkan work that `frame` does into a new `.rdc` file in `folder`, and returns its path.
    pub fn capture(&mut self, folder: &Path, frame: impl FnOnce() -> Result<()>) -> Result<PathBuf> {
        use std::ptr::null;
        let usable = folder.to_str().is_some_and(|text| !text.contains('\0'));
        crate::error::ensure!(usable, Capture, "RenderDoc cannot write to {}: the path is not UTF-8", folder.display());
        let index = self.0.get_num_captures();
        self.0.set_capture_file_path_template(folder.join("lightloop"));
        // Null handles stand for the only device and no window.
        self.0.start_frame_capture(null(), null());
        frame().inspect_err(|_| _ = self.0.discard_frame_capture(null(), null()))?;
        self.0.end_frame_capture(null(), null());
        let made = self.0.get_capture(index).map(|(path, _)| path);
        made.ok_or_else(|| Error::Capture("RenderDoc made no capture; its Vulkan layer is not active".into()))
    }
}
