//! Handles to a frame's images and buffers.

use std::sync::{Arc, OnceLock};

use ash::vk;
use parking_lot::Mutex;

use super::plan::State;
use crate::{
    Error, Result,
    gpu::{Buffer, HostImage, Image, ImageDesc, is_depth},
};

/// An image in the frame being built. It means nothing in any other frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ImageId {
    pub(super) key: Key,
    pub(super) desc: ImageDesc,
}

/// A buffer in the frame being built. It means nothing in any other frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BufferId {
    pub(super) key: Key,
    pub(super) size: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Key {
    pub frame: u64,
    pub index: usize,
}

impl ImageId {
    /// Its size, format and samples.
    pub fn desc(&self) -> ImageDesc {
        self.desc
    }
}

impl BufferId {
    /// Its size in bytes.
    pub fn size(&self) -> u64 {
        self.size
    }
}

/// Something to bind to a shader. `None` converts to a placeholder, for a resource that a switch turns off.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Resource {
    /// A storage image, or one that is fetched or sampled at the nearest texel.
    Image(ImageId),
    /// An image that is sampled with linear filtering, clamped at its edges.
    Filtered(ImageId),
    /// The same, but wrapping round from its right edge to its left.
    Panorama(ImageId),
    /// A uniform or storage buffer.
    Buffer(BufferId),
    /// A small buffer or a one-texel `sampler2D`, which the shader must not read.
    Placeholder,
}

impl From<ImageId> for Resource {
    fn from(image: ImageId) -> Self {
        Self::Image(image)
    }
}

impl From<BufferId> for Resource {
    fn from(buffer: BufferId) -> Self {
        Self::Buffer(buffer)
    }
}

impl<T: Into<Self>> From<Option<T>> for Resource {
    fn from(resource: Option<T>) -> Self {
        resource.map_or(Self::Placeholder, Into::into)
    }
}

/// Bytes that arrive from the GPU once their frame has finished.
#[derive(Clone, Debug, Default)]
pub struct Readback(pub(super) Arc<OnceLock<Vec<u8>>>);

impl Readback {
    /// The data, once the renderer has seen the frame finish.
    pub fn get<T: bytemuck::Pod>(&self) -> Option<Vec<T>> {
        self.0.get().map(|bytes| bytemuck::pod_collect_to_vec(bytes))
    }
}

pub(super) type SharedState = Arc<Mutex<State>>;

/// A resource that outlives frames, with what they have done to it.
pub(crate) struct Tracked<T> {
    pub resource: Arc<T>,
    pub(super) state: SharedState,
}

impl<T> Clone for Tracked<T> {
    fn clone(&self) -> Self {
        Self { resource: self.resource.clone(), state: self.state.clone() }
    }
}

impl<T> From<Arc<T>> for Tracked<T> {
    fn from(resource: Arc<T>) -> Self {
        Self { resource, state: Arc::default() }
    }
}

/// A row of the frame's table of resources.
#[derive(Clone)]
pub(super) struct Entry {
    pub name: String,
    pub backing: Backing,
    /// `None` for an upload, which the GPU only reads, and for an image not yet placed.
    pub state: Option<SharedState>,
    /// Whether what earlier frames left in it may be thrown away.
    pub transient: bool,
}

#[derive(Clone)]
pub(super) enum Backing {
    /// An image that will be placed once the passes have said how they use it.
    Wanted(ImageDesc, vk::ImageUsageFlags),
    Image(Arc<Image>),
    Host(Arc<Image>, HostImage),
    Buffer {
        buffer: Arc<Buffer>,
        offset: u64,
        size: u64,
    },
}

impl Entry {
    pub fn image(&self) -> Option<&Arc<Image>> {
        match &self.backing {
            Backing::Image(image) | Backing::Host(image, _) => Some(image),
            _ => None,
        }
    }

    /// The image of an entry that a pass uses, and so has been placed.
    pub fn placed_image(&self) -> Result<&Arc<Image>> {
        self.image().ok_or_else(|| Error::Pass(format!("{} is not an image", self.name)))
    }

    pub fn structure(&self) -> Option<vk::AccelerationStructureKHR> {
        if let Backing::Buffer { buffer, .. } = &self.backing {
            buffer.structure.as_ref().map(|it| it.handle)
        } else {
            None
        }
    }

    pub fn host(&self) -> Option<&HostImage> {
        if let Backing::Host(_, host) = &self.backing { Some(host) } else { None }
    }

    pub fn keep_alive(&self) -> Option<Arc<dyn Send + Sync>> {
        match &self.backing {
            Backing::Wanted(..) => None,
            Backing::Image(image) | Backing::Host(image, _) => Some(image.clone()),
            Backing::Buffer { buffer, .. } => Some(buffer.clone()),
        }
    }

    pub fn buffer(&self) -> vk::DescriptorBufferInfo {
        match &self.backing {
            Backing::Buffer { buffer, offset, size } => {
                vk::DescriptorBufferInfo { buffer: *buffer.handle, offset: *offset, range: *size }
            }
            _ => vk::DescriptorBufferInfo::default(),
        }
    }
}

/// Depth is sampled in the layout in which it can also be tested.
pub(super) fn sampled_layout(format: vk::Format) -> vk::ImageLayout {
    match is_depth(format) {
        true => vk::ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
        false => vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL,
    }
}
