use std::{ptr::NonNull, sync::Arc};

use ash::vk::{self, BufferUsageFlags as Usage};

use super::memory::Allocation;
use crate::{
    Error, Result,
    gpu::{Context, Gpu, MemoryRequest, MemoryUse, Owned},
};

/// A buffer that is fit for any use on either queue: unlike images, buffers lose nothing by it.
pub(crate) struct Buffer {
    /// The acceleration structure that it holds. It is first, so that it goes first.
    pub structure: Option<Structure>,
    pub handle: Owned<vk::Buffer>,
    pub size: u64,
    allocation: Allocation,
}

pub(crate) struct Structure {
    pub(in crate::gpu) functions: ash::khr::acceleration_structure::Device,
    pub handle: vk::AccelerationStructureKHR,
    pub address: u64,
}

impl Drop for Structure {
    fn drop(&mut self) {
        // SAFETY: its buffer keeps the device alive, and every frame that uses it holds that buffer.
        unsafe { self.functions.destroy_acceleration_structure(self.handle, None) }
    }
}

impl Buffer {
    pub fn new(gpu: &Arc<Gpu>, name: &str, size: u64, usage: MemoryUse) -> Result<Arc<Self>> {
        Self::unshared(gpu, name, size, usage).map(Arc::new)
    }

    pub(super) fn unshared(gpu: &Arc<Gpu>, name: &str, size: u64, usage: MemoryUse) -> Result<Self> {
        let transfer = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let geometry = Usage::VERTEX_BUFFER | Usage::INDEX_BUFFER | Usage::INDIRECT_BUFFER;
        let flags = transfer | geometry | Usage::STORAGE_BUFFER | Usage::UNIFORM_BUFFER | Usage::UNIFORM_TEXEL_BUFFER;
        let for_rays = Usage::SHADER_DEVICE_ADDRESS
            | Usage::ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_KHR
            | Usage::ACCELERATION_STRUCTURE_STORAGE_KHR;
        let flags = if gpu.features.ray_query { flags | for_rays } else { flags };
        let mut info = vk::BufferCreateInfo::default().size(size).usage(flags);
        let families = [gpu.graphics.family, gpu.compute.unwrap_or(gpu.graphics).family];
        if families[0] != families[1] {
            info = info.sharing_mode(vk::SharingMode::CONCURRENT).queue_family_indices(&families);
        }
        // SAFETY: the create info is complete, and the memory bound meets the buffer's own requirements.
        unsafe {
            let handle = gpu.own(name, gpu.device.create_buffer(&info, None))?;
            let requirements = gpu.device.get_buffer_memory_requirements(*handle);
            let allocation = Allocation::new(gpu, &MemoryRequest { name, requirements, usage, linear: true })?;
            let bound = gpu.device.bind_buffer_memory(*handle, allocation.memory.memory, allocation.memory.offset);
            bound.while_doing(format_args!("binding memory to {name}"))?;
            Ok(Self { structure: None, handle, size, allocation })
        }
    }

    /// The start of an upload or readback buffer. Touch only ranges that no frame in flight uses.
    pub fn mapped(&self) -> Result<NonNull<u8>> {
        self.allocation.memory.mapped.ok_or_else(|| Error::Vulkan("mapping memory: the allocator did not".into()))
    }
}
