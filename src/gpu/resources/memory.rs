//! Device memory, from gpu-allocator or from the host's allocator.

use std::{
    any::Any,
    ptr::NonNull,
    sync::{Arc, Mutex, PoisonError, atomic::Ordering},
};

use ash::{prelude::VkResult, vk};
use gpu_allocator::{AllocationError, AllocationSizes, MemoryLocation, vulkan};

use crate::{
    Error, Result,
    gpu::{Context, Gpu},
};

/// Small blocks keep a small scene small; anything larger gets memory of its own.
const BLOCK_BYTES: u64 = 32 << 20;

/// A NaN as a float and as two halves, and as an index far past the end of any array.
pub(in crate::gpu) const POISON: u32 = 0x7fff_7fff;

/// A source of device memory. It is already implemented for a `Mutex` of gpu-allocator's Vulkan allocator.
///
/// # Safety
/// The memory returned meets the request, overlaps no other, and stays valid until it is freed. Unless the use is
/// [`MemoryUse::Device`], it is host-coherent and mapped. If [`Features::ray_query`](crate::gpu::Features) is on, it was
/// allocated with `VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT`.
pub unsafe trait Allocator: Send + Sync {
    /// Finds memory, or fails with `ERROR_OUT_OF_DEVICE_MEMORY`.
    fn allocate(&self, request: &MemoryRequest) -> VkResult<Memory>;

    /// Takes back what `allocate` returned.
    fn free(&self, memory: Memory);
}

/// What the renderer asks of an [`Allocator`].
#[derive(Debug)]
#[non_exhaustive]
pub struct MemoryRequest<'a> {
    /// The resource's name.
    pub name: &'a str,
    /// Its size, alignment and memory types.
    pub requirements: vk::MemoryRequirements,
    /// Who reads and writes it.
    pub usage: MemoryUse,
    /// True for a buffer, false for an optimally tiled image.
    pub linear: bool,
}

/// Who reads and writes some memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MemoryUse {
    /// The GPU alone.
    Device,
    /// The CPU writes and the GPU reads.
    Upload,
    /// The CPU writes and the GPU copies it once. It can be as large as the scene, so it belongs in system memory.
    Staging,
    /// The GPU writes and the CPU reads.
    Readback,
}

/// A range of device memory.
#[non_exhaustive]
pub struct Memory {
    /// The memory object.
    pub memory: vk::DeviceMemory,
    /// Where the range starts in it.
    pub offset: u64,
    /// The start of the range in the CPU's address space, if it is mapped.
    pub mapped: Option<NonNull<u8>>,
    /// Whatever the allocator needs to free it.
    pub token: Box<dyn Any + Send + Sync>,
}

// SAFETY: the pointer is to mapped device memory, which belongs to no thread.
unsafe impl Send for Memory {}
// SAFETY: as above; access goes through `Buffer`, which documents its own rule.
unsafe impl Sync for Memory {}

impl Memory {
    /// Describes a range.
    pub fn new(
        memory: vk::DeviceMemory,
        offset: u64,
        mapped: Option<NonNull<u8>>,
        token: impl Any + Send + Sync,
    ) -> Self {
        Self { memory, offset, mapped, token: Box::new(token) }
    }
}

// SAFETY: gpu-allocator maps host-visible memory and picks only coherent types for it.
unsafe impl Allocator for Mutex<vulkan::Allocator> {
    fn allocate(&self, request: &MemoryRequest) -> VkResult<Memory> {
        let description = vulkan::AllocationCreateDesc {
            name: request.name,
            requirements: request.requirements,
            location: match request.usage {
                MemoryUse::Device => MemoryLocation::GpuOnly,
                MemoryUse::Upload => MemoryLocation::CpuToGpu,
                // `CpuToGpu` prefers video memory, and with a resizable BAR could take all of it.
                MemoryUse::Staging | MemoryUse::Readback => MemoryLocation::GpuToCpu,
            },
            linear: request.linear,
            allocation_scheme: vulkan::AllocationScheme::GpuAllocatorManaged,
        };
        let found = self.lock().unwrap_or_else(PoisonError::into_inner).allocate(&description);
        let found = found.map_err(|error| match error {
            AllocationError::OutOfMemory => vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
            AllocationError::FailedToMap(_) => vk::Result::ERROR_MEMORY_MAP_FAILED,
            _ => vk::Result::ERROR_UNKNOWN,
        })?;
        // SAFETY: the handle is used only to bind this range.
        let memory = unsafe { found.memory() };
        Ok(Memory::new(memory, found.offset(), found.mapped_ptr().map(NonNull::cast), found))
    }

    fn free(&self, memory: Memory) {
        if let Ok(allocation) = memory.token.downcast()
            && let Err(error) = self.lock().unwrap_or_else(PoisonError::into_inner).free(*allocation)
        {
            tracing::error!("could not free GPU memory: {error}");
        }
    }
}

pub(in crate::gpu) fn default_allocator(
    instance: &ash::Instance,
    physical_device: vk::PhysicalDevice,
    device: &ash::Device,
    buffer_device_address: bool,
) -> Result<Arc<dyn Allocator>> {
    let allocator = vulkan::Allocator::new(&vulkan::AllocatorCreateDesc {
        instance: instance.clone(),
        device: device.clone(),
        physical_device,
        debug_settings: Default::default(),
        buffer_device_address,
        allocation_sizes: AllocationSizes::new(BLOCK_BYTES, BLOCK_BYTES),
    });
    Ok(Arc::new(Mutex::new(allocator.map_err(|cause| Error::Vulkan(format!("creating the allocator: {cause}")))?)))
}

/// Memory that is counted while it lives and freed on drop.
pub(super) struct Allocation {
    gpu: Arc<Gpu>,
    bytes: u64,
    /// The memory types that it may be of.
    types: u32,
    pub memory: Memory,
}

impl Allocation {
    pub fn new(gpu: &Arc<Gpu>, request: &MemoryRequest) -> Result<Self> {
        let (bytes, name) = (request.requirements.size, request.name);
        let memory =
            gpu.allocator.allocate(request).while_doing(format_args!("allocating {bytes} bytes for {name}"))?;
        gpu.allocated_bytes.fetch_add(bytes, Ordering::Relaxed);
        if let Some(start) = memory.mapped.filter(|_| gpu.poisons_memory()) {
            // SAFETY: the range is mapped and ours alone. Vulkan aligns buffers and images to at least a word.
            unsafe { std::slice::from_raw_parts_mut(start.cast::<u32>().as_ptr(), bytes as usize / 4) }.fill(POISON);
        }
        Ok(Self { gpu: gpu.clone(), bytes, types: request.requirements.memory_type_bits, memory })
    }

    pub fn meets(&self, needs: &vk::MemoryRequirements) -> bool {
        let is_aligned = self.memory.offset.is_multiple_of(needs.alignment);
        needs.size <= self.bytes && is_aligned && self.types & !needs.memory_type_bits == 0
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        self.gpu.allocated_bytes.fetch_sub(self.bytes, Ordering::Relaxed);
        self.gpu.allocator.free(std::mem::replace(&mut self.memory, Memory::new(Default::default(), 0, None, ())));
    }
}
