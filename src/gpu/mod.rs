//! The Vulkan backend: devices, memory, shaders and pipelines, and the hand-offs with a host program.
//!
//! Every object has a name and one owner, which destroys it on drop. Frames in flight share ownership of what they
//! use, so nothing ever waits for the device to go idle.

mod buffer;
mod capture;
mod descriptors;
mod device;
mod extras;
mod flow;
mod fold;
mod glsl;
mod host;
mod image;
mod instance;
mod memory;
mod multiview;
mod object;
mod pipeline;
mod pipeline_cache;
mod policy;
mod prune;
mod quirks;
mod raster;
mod requirements;
mod select;
mod shader;
#[macro_use]
mod shared_macros;
pub(crate) mod shared;
mod statistics;
mod structure;
#[cfg(feature = "present")]
mod swapchain;
mod variant;
mod words;

#[cfg(feature = "present")]
pub use self::swapchain::Window;
pub(crate) use self::{
    buffer::Buffer,
    descriptors::{Descriptor, DescriptorPools, Samplers, TextureSet},
    device::Gpu,
    image::{Image, has_stencil, is_depth},
    multiview::RIGHT_EYE_BINDINGS,
    object::{Context, Owned},
    pipeline::{Pipeline, PipelineKey, Pipelines},
    raster::{BOTH_EYES, RasterKey},
    shader::{BindingKind, Shaders},
    structure::Contents,
};
pub use self::{
    capture::RenderDoc,
    device::{Device, DeviceOptions, Queue},
    host::{HostCommands, HostDevice, HostImage, HostLight, HostLights, HostSemaphore, HostSync, ImageState},
    image::ImageDesc,
    instance::ValidationLog,
    memory::{Allocator, Memory, MemoryRequest, MemoryUse},
    policy::Policy,
    requirements::{Features, Requirements},
    select::{DeviceInfo, DeviceKind, list_devices},
    shader::{GLSL_INCLUDES, Spirv},
    statistics::ShaderStatistics,
};
pub use crate::scene::{Blend, DepthTest, Stencil, StencilChange, StencilTest};
