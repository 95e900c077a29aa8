//! The instance and the device: choosing one, what it offers, and the hand-offs with a host.

pub(super) mod capture;
pub(super) mod device;
pub(super) mod extras;
pub(super) mod host;
pub(super) mod instance;
pub(super) mod object;
pub(super) mod policy;
pub(super) mod quirks;
pub(super) mod requirements;
pub(super) mod select;
#[cfg(feature = "present")]
pub(super) mod swapchain;
