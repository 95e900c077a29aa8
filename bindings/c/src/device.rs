//! A host's Vulkan device.

use std::{
    ffi::{c_char, c_void},
    mem::offset_of,
    ptr::NonNull,
    sync::Arc,
};

use lightloop::{
    Device,
    ash::{
        self, khr,
        prelude::VkResult,
        vk::{self, Handle},
    },
    gpu::{Allocator, Features, HostDevice, Memory, MemoryRequest, MemoryUse, Queue, Requirements},
};

use crate::{
    arguments::{flags, one, sized, to_fill},
    status::{Outcome, call, call_back, ll_status, refusal},
};

pub const LL_FEATURE_ANISOTROPY: u32 = 1;
pub const LL_FEATURE_BINDLESS_TEXTURES: u32 = 2;
pub const LL_FEATURE_FRAGMENT_STORES: u32 = 4;
pub const LL_FEATURE_BC_TEXTURES: u32 = 8;
pub const LL_FEATURE_ASTC_TEXTURES: u32 = 16;
pub const LL_FEATURE_MULTIVIEW: u32 = 32;
pub const LL_FEATURE_RAY_QUERY: u32 = 64;
/// Set this yourself if your instance has VK_EXT_debug_utils, for names in captures.
pub const LL_FEATURE_DEBUG_NAMES: u32 = 128;
/// Likewise for VK_EXT_calibrated_timestamps on your device, so that the two queues' pass times can be compared.
pub const LL_FEATURE_CALIBRATED_TIMESTAMPS: u32 = 256;
/// Likewise for VK_KHR_shader_maximal_reconvergence and its feature. With this or the next, a subgroup loads lights together.
pub const LL_FEATURE_MAXIMAL_RECONVERGENCE: u32 = 512;
/// Likewise for VK_KHR_shader_subgroup_uniform_control_flow and its feature.
pub const LL_FEATURE_SUBGROUP_UNIFORM_CONTROL_FLOW: u32 = 1024;
pub const LL_FEATURE_NON_UNIFORM_TEXTURES: u32 = 2048;

#[derive(Clone, Copy)]
#[repr(C)]
pub enum ll_memory_use {
    /// The GPU alone uses it. Memory for the rest must be host-coherent and mapped.
    LL_MEMORY_DEVICE = 0,
    LL_MEMORY_UPLOAD = 1,
    /// As large as the scene, and copied once, so it belongs in system memory.
    LL_MEMORY_STAGING = 2,
    LL_MEMORY_READBACK = 3,
}

/// A request for device memory, and your answer. With LL_FEATURE_RAY_QUERY, it must have device addresses.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_memory {
    pub size: u32,
    /// An ll_memory_use.
    pub usage: u32,
    /// As in VkMemoryRequirements.
    pub bytes: u64,
    pub alignment: u64,
    pub memory_type_bits: u32,
    /// 1 for a buffer, and 0 for an optimally tiled image.
    pub is_linear: u32,
    /// A VkDeviceMemory. You fill in this and the rest.
    pub memory: u64,
    pub offset: u64,
    /// The start of the range, if it is mapped.
    pub mapped: *mut c_void,
    /// Whatever you need to free it.
    pub token: *mut c_void,
}

/// Your Vulkan handles. They must outlive the renderer, which destroys none of them.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_host_device {
    pub size: u32,
    /// The LL_FEATURE_ flags of what you enabled. No others are used.
    pub features: u32,
    /// vkGetInstanceProcAddr.
    pub get_instance_proc_addr: Option<unsafe extern "C" fn()>,
    /// A VkInstance of Vulkan 1.3 or later.
    pub instance: *mut c_void,
    pub physical_device: *mut c_void,
    pub device: *mut c_void,
    /// A VkQueue that can do graphics and compute.
    pub graphics_queue: *mut c_void,
    /// Another for async compute, or null.
    pub compute_queue: *mut c_void,
    pub graphics_family: u32,
    pub compute_family: u32,
    /// Your allocator, which returns a VkResult. With both null, the renderer has its own.
    pub allocate: Option<unsafe extern "C" fn(user: *mut c_void, memory: *mut ll_memory) -> i32>,
    pub deallocate: Option<unsafe extern "C" fn(user: *mut c_void, memory: *const ll_memory)>,
    pub user: *mut c_void,
}

/// The structs that you will chain into VkDeviceCreateInfo. What the renderer uses is switched on in them, and nothing off.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_requirements {
    pub size: u32,
    /// Gets the flags for ll_host_device.
    pub features: u32,
    /// A VkPhysicalDeviceFeatures.
    pub core: *mut c_void,
    /// A VkPhysicalDeviceVulkan11Features, or null to do without multiview.
    pub vulkan11: *mut c_void,
    /// The same for 1.2 and 1.3, which are needed.
    pub vulkan12: *mut c_void,
    pub vulkan13: *mut c_void,
    /// A VkPhysicalDeviceAccelerationStructureFeaturesKHR and a VkPhysicalDeviceRayQueryFeaturesKHR, or null to trace in
    /// compute. Chain them only if `features` gets LL_FEATURE_RAY_QUERY.
    pub acceleration_structure: *mut c_void,
    pub ray_query: *mut c_void,
    /// Gets the device extensions to enable.
    pub extensions: *const *const c_char,
    pub extension_count: usize,
}
sized!(ll_memory.token, ll_host_device.user, ll_requirements.extension_count);

fn switches(features: &mut Features) -> [(u32, &mut bool); 12] {
    [
        (LL_FEATURE_ANISOTROPY, &mut features.anisotropy),
        (LL_FEATURE_BINDLESS_TEXTURES, &mut features.bindless_textures),
        (LL_FEATURE_NON_UNIFORM_TEXTURES, &mut features.non_uniform_textures),
        (LL_FEATURE_FRAGMENT_STORES, &mut features.fragment_stores),
        (LL_FEATURE_BC_TEXTURES, &mut features.bc_textures),
        (LL_FEATURE_ASTC_TEXTURES, &mut features.astc_textures),
        (LL_FEATURE_MULTIVIEW, &mut features.multiview),
        (LL_FEATURE_RAY_QUERY, &mut features.ray_query),
        (LL_FEATURE_DEBUG_NAMES, &mut features.debug_names),
        (LL_FEATURE_CALIBRATED_TIMESTAMPS, &mut features.calibrated_timestamps),
        (LL_FEATURE_MAXIMAL_RECONVERGENCE, &mut features.maximal_reconvergence),
        (LL_FEATURE_SUBGROUP_UNIFORM_CONTROL_FLOW, &mut features.subgroup_uniform_control_flow),
    ]
}

pub(crate) fn vulkan<T: Handle>(pointer: *mut c_void, name: &str) -> Outcome<T> {
    if pointer.is_null() {
        Err(refusal(format!("`{name}` is null")))
    } else {
        Ok(T::from_raw(pointer.expose_provenance() as u64))
    }
}

unsafe fn instance_of(host: &ll_host_device) -> Outcome<(ash::Instance, vk::PhysicalDevice)> {
    let function = host.get_instance_proc_addr.ok_or_else(|| refusal("`host.get_instance_proc_addr` is null"))?;
    let (instance, physical) =
        (vulkan(host.instance, "host.instance")?, vulkan(host.physical_device, "host.physical_device")?);
    // SAFETY: the crate's rule.
    unsafe {
        let get_instance_proc_addr =
            std::mem::transmute::<unsafe extern "C" fn(), vk::PFN_vkGetInstanceProcAddr>(function);
        Ok((ash::Instance::load(&ash::StaticFn { get_instance_proc_addr }, instance), physical))
    }
}

pub(crate) unsafe fn adopt(host: ll_host_device) -> Outcome<Device> {
    let graphics = Queue::new(vulkan(host.graphics_queue, "host.graphics_queue")?, host.graphics_family);
    // SAFETY: the crate's rule.
    let mut lent = unsafe {
        let (instance, physical) = instance_of(&host)?;
        let device = ash::Device::load(instance.fp_v1_0(), vulkan(host.device, "host.device")?);
        HostDevice::new(&instance, physical, &device, graphics)
    };
    lent.compute = vulkan(host.compute_queue, "").ok().map(|queue| Queue::new(queue, host.compute_family));
    let switches = switches(&mut lent.enabled);
    let given = flags(host.features, switches.each_ref().map(|(flag, _)| *flag), "host.features")?;
    switches.into_iter().zip(given).for_each(|((_, switch), is_on)| *switch = is_on);
    lent.allocator = match (host.allocate, host.deallocate) {
        (Some(allocate), Some(deallocate)) => Some(Arc::new(HostAllocator { allocate, deallocate, user: host.user })),
        (None, None) => None,
        _ => return Err(refusal("give both `host.allocate` and `host.deallocate`, or neither")),
    };
    // SAFETY: the header asks for the same promises.
    Ok(unsafe { Device::adopt(lent) }?)
}

/// Switches on in `theirs` what is on in `ours`, whose last switch is at byte `last`.
unsafe fn switch_on<T>(ours: &T, theirs: *mut c_void, first: usize, last: usize) {
    for at in (first..=last).step_by(size_of::<vk::Bool32>()) {
        // SAFETY: both are a `T`, which has only switches between those places.
        unsafe {
            *theirs.byte_add(at).cast::<vk::Bool32>() |= *std::ptr::from_ref(ours).byte_add(at).cast::<vk::Bool32>()
        };
    }
}

/// Says what to create a device with, or what it lacks. Of `host`, it reads only as far as `physical_device`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_get_requirements(
    host: *const ll_host_device,
    requirements: *mut ll_requirements,
) -> ll_status {
    const OF_RAYS: &[*const c_char] = &[
        khr::ray_query::NAME.as_ptr(),
        khr::acceleration_structure::NAME.as_ptr(),
        khr::deferred_host_operations::NAME.as_ptr(),
    ];
    // SAFETY: the crate's rule. Each struct's type is checked before it is written.
    call(|| unsafe {
        use vk::StructureType as Type;
        let (asked, answer) = (one(requirements, "requirements")?, to_fill(requirements, "requirements")?);
        let (instance, physical) = instance_of(&one(host, "host")?)?;
        vulkan::<vk::Device>(asked.core, "requirements.core")?;
        for (pointer, kind, is_needed) in [
            (asked.vulkan11, Type::PHYSICAL_DEVICE_VULKAN_1_1_FEATURES, false),
            (asked.vulkan12, Type::PHYSICAL_DEVICE_VULKAN_1_2_FEATURES, true),
            (asked.vulkan13, Type::PHYSICAL_DEVICE_VULKAN_1_3_FEATURES, true),
            (
                asked.acceleration_structure,
                Type::PHYSICAL_DEVICE_ACCELERATION_STRUCTURE_FEATURES_KHR,
                !asked.ray_query.is_null(),
            ),
            (asked.ray_query, Type::PHYSICAL_DEVICE_RAY_QUERY_FEATURES_KHR, !asked.acceleration_structure.is_null()),
        ] {
            if pointer.cast::<Type>().as_ref().map_or(is_needed, |found| *found != kind) {
                return Err(refusal(format!("`requirements` needs a struct whose sType is {kind:?}")));
            }
        }

        let mut needs = Requirements::of(&instance, physical)?;
        if !asked.ray_query.is_null() && needs.add_ray_query(&instance, physical) {
            let structures = asked.acceleration_structure.cast::<vk::PhysicalDeviceAccelerationStructureFeaturesKHR>();
            (*structures).acceleration_structure = vk::TRUE;
            (*asked.ray_query.cast::<vk::PhysicalDeviceRayQueryFeaturesKHR>()).ray_query = vk::TRUE;
        }
        if let Some(vulkan11) = asked.vulkan11.cast::<vk::PhysicalDeviceVulkan11Features>().as_mut() {
            (vulkan11.multiview, needs.optional.multiview) = (vk::TRUE, true);
        }
        let first = size_of::<vk::BaseOutStructure>();
        switch_on(&needs.core, asked.core, 0, offset_of!(vk::PhysicalDeviceFeatures, inherited_queries));
        let last = offset_of!(vk::PhysicalDeviceVulkan12Features, subgroup_broadcast_dynamic_id);
        switch_on(&needs.vulkan12, asked.vulkan12, first, last);
        switch_on(&needs.vulkan13, asked.vulkan13, first, offset_of!(vk::PhysicalDeviceVulkan13Features, maintenance4));
        let features =
            switches(&mut needs.optional).into_iter().filter(|(_, is_on)| **is_on).map(|(flag, _)| flag).sum();
        let extensions = &OF_RAYS[..needs.extensions.len()];
        answer(ll_requirements {
            features,
            extensions: extensions.as_ptr(),
            extension_count: extensions.len(),
            ..asked
        });
        Ok(())
    })
}

struct HostAllocator {
    allocate: unsafe extern "C" fn(*mut c_void, *mut ll_memory) -> i32,
    deallocate: unsafe extern "C" fn(*mut c_void, *const ll_memory),
    user: *mut c_void,
}

struct Answer(ll_memory);

// SAFETY: the header says that callbacks run on any thread.
unsafe impl Send for HostAllocator {}
// SAFETY: as above.
unsafe impl Sync for HostAllocator {}
// SAFETY: its pointers are only handed back.
unsafe impl Send for Answer {}
// SAFETY: as above.
unsafe impl Sync for Answer {}

// SAFETY: the header asks for the same promises.
unsafe impl Allocator for HostAllocator {
    fn allocate(&self, request: &MemoryRequest) -> VkResult<Memory> {
        let usage = match request.usage {
            MemoryUse::Device => ll_memory_use::LL_MEMORY_DEVICE,
            MemoryUse::Staging => ll_memory_use::LL_MEMORY_STAGING,
            MemoryUse::Readback => ll_memory_use::LL_MEMORY_READBACK,
            _ => ll_memory_use::LL_MEMORY_UPLOAD,
        };
        let vk::MemoryRequirements { size: bytes, alignment, memory_type_bits } = request.requirements;
        let (size, usage, is_linear) = (size_of::<ll_memory>() as u32, usage as u32, request.linear.into());
        let mut answer =
            ll_memory { size, usage, bytes, alignment, memory_type_bits, is_linear, ..bytemuck::Zeroable::zeroed() };
        // SAFETY: the crate's rule.
        vk::Result::from_raw(call_back(|| unsafe { (self.allocate)(self.user, &mut answer) })).result()?;
        Ok(Memory::new(
            Handle::from_raw(answer.memory),
            answer.offset,
            NonNull::new(answer.mapped.cast()),
            Answer(answer),
        ))
    }

    fn free(&self, memory: Memory) {
        if let Some(Answer(answer)) = memory.token.downcast_ref() {
            // SAFETY: the crate's rule.
            call_back(|| unsafe { (self.deallocate)(self.user, answer) });
        }
    }
}
