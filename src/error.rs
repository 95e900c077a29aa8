use std::path::PathBuf;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Every message names its cause in one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No Vulkan device fits. The message says what is missing and how to get it.
    #[error("{0}")]
    NoDevice(String),
    /// The device was lost while doing the named thing. Make a new device and renderer.
    #[error("the GPU was lost while {0}")]
    DeviceLost(String),
    /// Memory ran out while doing the named thing. The renderer remains usable.
    #[error("out of GPU memory while {0}")]
    OutOfMemory(String),
    /// Any other failure reported by the driver.
    #[error("Vulkan failed while {0}")]
    Vulkan(String),
    /// The validation layer found an error, or was asked for and is missing.
    #[error("validation: {0}")]
    Validation(String),
    /// A mesh, material, instance, light, camera or handle is not valid.
    #[error("{0}")]
    Scene(String),
    /// A setting, view or target is not valid.
    #[error("{0}")]
    Settings(String),
    /// A file could not be read.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A pass or its shader is declared wrongly.
    #[error("{0}")]
    Pass(String),
    /// The work is larger than the device allows.
    #[error("{0}")]
    Limit(String),
    /// RenderDoc is missing, or made no capture.
    #[error("{0}")]
    Capture(String),
}

impl Error {
    pub(crate) fn file(path: impl Into<PathBuf>, cause: impl ToString) -> Self {
        Self::File { path: path.into(), cause: cause.to_string() }
    }
}

/// Returns the given kind of [`Error`] with a formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::$kind(format!($($message)+)));
        }
    }};
}
pub(crate) use ensure;
