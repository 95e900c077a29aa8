//! What a host program lends to the renderer. Making each of these is where the host gives its word.

use std::sync::Arc;

use ash::vk;

use crate::gpu::{Allocator, Features, Queue};

/// The handles of a device, for [`Device::adopt`](crate::gpu::Device::adopt).
#[derive(Clone)]
#[non_exhaustive]
pub struct HostDevice {
    /// An instance of Vulkan 1.3 or later.
    pub instance: ash::Instance,
    /// The physical device.
    pub physical: vk::PhysicalDevice,
    /// The logical device.
    pub device: ash::Device,
    /// A queue that can do graphics and compute.
    pub graphics: Queue,
    /// A second queue, for async compute.
    pub compute: Option<Queue>,
    /// The optional features that the host enabled. No others are used.
    pub enabled: Features,
    /// The host's allocator. Without one the renderer makes its own.
    pub allocator: Option<Arc<dyn Allocator>>,
}

impl HostDevice {
    /// A device with one queue and no optional features.
    pub fn new(instance: &ash::Instance, physical: vk::PhysicalDevice, device: &ash::Device, graphics: Queue) -> Self {
        let (instance, device) = (instance.clone(), device.clone());
        Self { instance, physical, device, graphics, compute: None, enabled: Features::default(), allocator: None }
    }
}

/// The layout and owner of a host's image at a hand-over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImageState {
    /// The layout. On entry, `UNDEFINED` discards the contents.
    pub layout: vk::ImageLayout,
    /// The queue family that owns the image, if it is not that of the renderer's graphics queue.
    ///
    /// The renderer records its half of the transfer and the host the other. Both halves keep `layout` unchanged.
    pub family: Option<u32>,
}

impl ImageState {
    /// Owned by another queue family.
    pub fn on_family(layout: vk::ImageLayout, family: u32) -> Self {
        Self { layout, family: Some(family) }
    }
}

impl From<vk::ImageLayout> for ImageState {
    fn from(layout: vk::ImageLayout) -> Self {
        Self { layout, family: None }
    }
}

/// A host's image to draw a frame into.
#[derive(Clone, Copy, Debug)]
pub struct HostImage {
    pub(crate) image: vk::Image,
    pub(crate) format: vk::Format,
    pub(crate) size: [u32; 2],
    pub(crate) layers: u32,
    pub(crate) entry: ImageState,
    pub(crate) exit: ImageState,
    pub(crate) is_linear: bool,
    pub(crate) allows_storage: bool,
}

impl HostImage {
    /// Describes an image, the state it is in when the frame starts, and the state to leave it in.
    ///
    /// `_SRGB` and `_UNORM` formats of up to 10 bits receive sRGB-encoded colour. Others receive the same tone-mapped
    /// colour, linear, except that a format of integers is an error.
    ///
    /// # Safety
    /// The image is a 2D, single-sampled colour attachment of this format and size on the renderer's device, with
    /// any usage that the two layouts need. It is
    /// in the `entry` state whenever a frame that uses it starts, and lives until that frame has finished.
    pub unsafe fn new(
        image: vk::Image,
        format: vk::Format,
        size: [u32; 2],
        entry: impl Into<ImageState>,
        exit: impl Into<ImageState>,
    ) -> Self {
        Self {
            image,
            format,
            size,
            layers: 1,
            entry: entry.into(),
            exit: exit.into(),
            is_linear: false,
            allows_storage: false,
        }
    }

    /// Has a `_UNORM` format receive linear colour, as an OpenXR runtime expects of one. Other formats are as they were.
    pub fn with_linear_color(self) -> Self {
        Self { is_linear: true, ..self }
    }

    /// Lets a view whose surfaces are found by rays end in compute, with no draw, if the format is `R8G8B8A8_UNORM`,
    /// `R16G16B16A16_SFLOAT` or `R32G32B32A32_SFLOAT`.
    ///
    /// # Safety
    /// The image has the `STORAGE` usage.
    pub unsafe fn with_storage(self) -> Self {
        Self { allows_storage: true, ..self }
    }

    /// Has the left eye drawn to array layer 0 and the right eye to layer 1. A view with no eyes is drawn to both.
    ///
    /// # Safety
    /// The image has those layers, and what was promised of it holds for both.
    pub unsafe fn with_two_layers(self) -> Self {
        Self { layers: 2, ..self }
    }
}

/// A host's semaphore.
#[derive(Clone, Copy, Debug)]
pub struct HostSemaphore {
    pub(crate) handle: vk::Semaphore,
    pub(crate) value: u64,
}

impl HostSemaphore {
    /// A binary semaphore.
    ///
    /// # Safety
    /// It lives until the frame has finished, and may be waited on or signalled by a submission made now.
    pub unsafe fn binary(handle: vk::Semaphore) -> Self {
        Self { handle, value: 0 }
    }

    /// A value of a timeline semaphore.
    ///
    /// # Safety
    /// It lives until the frame has finished. A value to signal is above all those signalled before it.
    pub unsafe fn timeline(handle: vk::Semaphore, value: u64) -> Self {
        Self { handle, value }
    }
}

/// Orders a frame against the host's work.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HostSync {
    /// The frame waits for these before it touches the host's image or lights. Earlier passes run ahead.
    pub wait: Vec<HostSemaphore>,
    /// These are signalled when the frame has finished.
    pub signal: Vec<HostSemaphore>,
}

/// A host's command buffer to record a frame into.
#[derive(Debug)]
pub struct HostCommands(pub(crate) vk::CommandBuffer);

impl HostCommands {
    /// Wraps a command buffer. Recording a frame disturbs its bound pipelines, descriptor sets and dynamic state.
    ///
    /// # Safety
    /// It is a primary command buffer being recorded, outside a render pass. If recording succeeds, the host submits
    /// it once to the renderer's graphics queue before it asks for another frame; if not, the host discards it. The
    /// host calls [`Renderer::retire`](crate::Renderer::retire), or drops the renderer, only after it has completed.
    pub unsafe fn new(commands: vk::CommandBuffer) -> Self {
        Self(commands)
    }
}

/// One point or spot light in a host's buffer: 48 bytes, laid out as three `vec4`s. Units are those of
/// [`Light`](crate::scene::Light). One with a negative range, or a value that is not finite, is dark.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct HostLight {
    /// In the world.
    pub position: [f32; 3],
    /// 0 if it has none.
    pub range: f32,
    /// Colour times intensity, in candela.
    pub color: [f32; 3],
    /// For a spot, the cosine of its inner angle.
    pub cos_inner: f32,
    /// For a spot, the way that it shines.
    pub direction: [f32; 3],
    /// For a spot, the cosine of its outer angle.
    pub cos_outer: f32,
}

/// Lights in a host's buffer, for [`Renderer::set_host_lights`](crate::Renderer::set_host_lights). The CPU never sees
/// them.
#[derive(Clone, Copy, Debug)]
pub struct HostLights {
    pub(crate) buffer: vk::Buffer,
    pub(crate) offset: u64,
    pub(crate) counts: [u32; 2],
    pub(crate) cast_shadows: bool,
}

impl HostLights {
    /// A [`HostLight`] for each of `points` and then for each of `spots`, from byte `offset` on.
    ///
    /// Each frame reads them as it starts: after all that is earlier on the renderer's graphics queue, and after
    /// [`HostSync::wait`]. Later work on that queue may overwrite them with no barrier.
    ///
    /// # Safety
    /// The buffer is on the renderer's device, has `TRANSFER_SRC` usage, is that long, and can be used by the graphics
    /// queue's family. It lives until every frame that was begun while it was set has finished.
    pub unsafe fn new(buffer: vk::Buffer, offset: u64, points: u32, spots: u32) -> Self {
        Self { buffer, offset, counts: [points, spots], cast_shadows: false }
    }

    /// Gives them all traced shadows.
    pub fn with_shadows(self) -> Self {
        Self { cast_shadows: true, ..self }
    }
}
