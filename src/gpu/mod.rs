//! The Vulkan backend: devices, memory, shaders and pipelines, and the hand-offs with a host program.
//!
//! Every object has a name and one owner, which destroys it on drop. Frames in flight share ownership of what they
//! use, so nothing ever waits for the device to go idle.

mod context;
mod pipelines;
mod resources;
pub(crate) mod shared;
mod spirv;

#[cfg(feature = "present")]
pub use self::context::swapchain::Window;
pub use self::{
    context::{
        capture::RenderDoc,
        device::{Device, DeviceOptions, Queue},
        host::{HostCommands, HostDevice, HostImage, HostLight, HostLights, HostSemaphore, HostSync, ImageState},
        instance::ValidationLog,
        policy::Policy,
        requirements::{Features, Requirements},
        select::{DeviceInfo, DeviceKind, list_devices},
    },
    pipelines::statistics::ShaderStatistics,
    resources::{
        image::ImageDesc,
        memory::{Allocator, Memory, MemoryRequest, MemoryUse},
    },
    spirv::shader::{GLSL_INCLUDES, Spirv},
};
pub(crate) use self::{
    context::{
        device::Gpu,
        object::{Context, Owned},
    },
    pipelines::{
        descriptors::{Descriptor, DescriptorPools, Samplers, TextureSet},
        pipeline::{Pipeline, PipelineKey, Pipelines},
        raster::{BOTH_EYES, RasterKey},
    },
    resources::{
        buffer::Buffer,
        image::{Image, has_stencil, is_depth},
        structure::Contents,
    },
    spirv::{
        multiview::RIGHT_EYE_BINDINGS,
        shader::{BindingKind, Shaders},
    },
};
pub use crate::scene::{Blend, DepthTest, Stencil, StencilChange, StencilTest};
