//! A Vulkan driver for tests: lavapipe, with the compute-only queue family that desktop GPUs have.
//!
//! The validation layer sits above it and sees two real queues, so it checks their commands, stages, hand-overs and
//! hazards. Below, both feed lavapipe's one queue, which takes no notice of families.

use std::{
    ffi::{CStr, c_char},
    mem::transmute,
    slice,
    sync::{LazyLock, Mutex, OnceLock},
};

use ash::vk::{self, Handle};
use libloading::Library;

type Function = vk::PFN_vkVoidFunction;

const COMPUTE_FAMILY: u32 = 1;

// SAFETY: lavapipe is an ordinary driver, and stays loaded for as long as this does.
static LAVAPIPE: LazyLock<Library> = LazyLock::new(|| unsafe { Library::new("libvulkan_lvp.so") }.expect("lavapipe"));

/// The addresses of our compute queues. Each is a word that the loader owns, and then the queue that it stands for.
static COMPUTE_QUEUES: Mutex<Vec<u64>> = Mutex::new(Vec::new());

/// Defines functions that take the place of lavapipe's. Each body can call the one that it replaces by its first name.
macro_rules! replace {
    ($($real:ident = $name:ident($($argument:ident: $kind:ty),*) $(-> $result:ty)? $body:block)+) => {
        /// # Safety
        /// `real` is what lavapipe gives for this name.
        unsafe fn replacement(name: *const c_char, real: Function) -> Function {
            // SAFETY: the loader passes a C string.
            let (name, found) = (unsafe { CStr::from_ptr(name) }.to_str().ok()?, real?);
            $(if name.trim_end_matches("KHR") == stringify!($name) {
                type Signature = unsafe extern "system" fn($($kind),*) $(-> $result)?;
                static REAL: OnceLock<Signature> = OnceLock::new();
                unsafe extern "system" fn ours($($argument: $kind),*) $(-> $result)? {
                    let $real = REAL.wait();
                    // SAFETY: the caller keeps Vulkan's rules for this function.
                    unsafe { $body }
                }
                // SAFETY: that is the signature of the function of this name.
                return unsafe {
                    REAL.get_or_init(|| transmute::<unsafe extern "system" fn(), Signature>(found));
                    Some(transmute::<Signature, unsafe extern "system" fn()>(ours))
                };
            })+
            real
        }
    };
}

replace! {
    real = vkGetDeviceProcAddr(device: vk::Device, name: *const c_char) -> Function {
        replacement(name, real(device, name))
    }
    real = vkGetPhysicalDeviceQueueFamilyProperties(
        device: vk::PhysicalDevice, count: &mut u32, families: *mut vk::QueueFamilyProperties
    ) {
        list_families(count, families, |count, family| real(device, count, family), |family| family);
    }
    real = vkGetPhysicalDeviceQueueFamilyProperties2(
        device: vk::PhysicalDevice, count: &mut u32, families: *mut vk::QueueFamilyProperties2
    ) {
        list_families(count, families, |count, family| real(device, count, family), |it| &mut it.queue_family_properties);
    }
    real = vkCreateDevice(
        physical: vk::PhysicalDevice, info: &vk::DeviceCreateInfo, allocator: *const (), device: *mut vk::Device
    ) -> vk::Result {
        let graphics = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        real(physical, &info.queue_create_infos(&graphics), allocator, device)
    }
    real = vkGetDeviceQueue(device: vk::Device, family: u32, index: u32, queue: &mut vk::Queue) {
        real(device, 0, index, queue);
        if family == COMPUTE_FAMILY {
            *queue = compute_queue_for(*queue);
        }
    }
    real = vkCreateCommandPool(
        device: vk::Device, info: &vk::CommandPoolCreateInfo, allocator: *const (), pool: *mut vk::CommandPool
    ) -> vk::Result {
        real(device, &info.queue_family_index(0), allocator, pool)
    }
    real = vkQueueSubmit(queue: vk::Queue, count: u32, all: *const vk::SubmitInfo, fence: vk::Fence) -> vk::Result {
        real(underlying(queue), count, all, fence)
    }
    real = vkQueueSubmit2(queue: vk::Queue, count: u32, all: *const vk::SubmitInfo2, fence: vk::Fence) -> vk::Result {
        real(underlying(queue), count, all, fence)
    }
    real = vkQueueWaitIdle(queue: vk::Queue) -> vk::Result {
        real(underlying(queue))
    }
    real = vkSetDebugUtilsObjectNameEXT(device: vk::Device, info: &vk::DebugUtilsObjectNameInfoEXT) -> vk::Result {
        if info.object_type == vk::ObjectType::QUEUE { vk::Result::SUCCESS } else { real(device, info) }
    }
}

/// Lists lavapipe's one family twice, the second time without graphics.
///
/// # Safety
/// `families` is null, or has room for `count`.
unsafe fn list_families<T>(
    count: &mut u32,
    families: *mut T,
    describe: impl Fn(&mut u32, &mut T),
    properties: impl Fn(&mut T) -> &mut vk::QueueFamilyProperties,
) {
    *count = if families.is_null() { 2 } else { (*count).min(2) };
    if !families.is_null() {
        // SAFETY: the caller's promise.
        let families = unsafe { slice::from_raw_parts_mut(families, *count as usize) };
        families.iter_mut().for_each(|family| describe(&mut 1, family));
        if let Some(compute) = families.get_mut(COMPUTE_FAMILY as usize) {
            properties(compute).queue_flags &= !vk::QueueFlags::GRAPHICS;
        }
    }
}

/// The same handle each time for one queue. It is never freed.
fn compute_queue_for(graphics: vk::Queue) -> vk::Queue {
    /// What the loader expects to find in a new object's first word.
    const LOADER_MAGIC: u64 = 0x01CD_C0DE;
    let mut queues = COMPUTE_QUEUES.lock().expect("no panic");
    // SAFETY: the addresses are ours.
    let known = queues.iter().copied().find(|&address| unsafe { stood_for(address) } == graphics);
    vk::Queue::from_raw(known.unwrap_or_else(|| {
        let address = Box::into_raw(Box::new([LOADER_MAGIC, graphics.as_raw()])) as u64;
        queues.push(address);
        address
    }))
}

fn underlying(queue: vk::Queue) -> vk::Queue {
    let is_ours = COMPUTE_QUEUES.lock().expect("no panic").contains(&queue.as_raw());
    // SAFETY: just checked.
    if is_ours { unsafe { stood_for(queue.as_raw()) } } else { queue }
}

/// # Safety
/// `address` is in `COMPUTE_QUEUES`.
unsafe fn stood_for(address: u64) -> vk::Queue {
    // SAFETY: the caller's promise.
    vk::Queue::from_raw(unsafe { (*(address as *const [u64; 2]))[1] })
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: *mut u32) -> vk::Result {
    type Signature = unsafe extern "system" fn(*mut u32) -> vk::Result;
    // SAFETY: every driver has this function, with this signature.
    unsafe { LAVAPIPE.get::<Signature>(b"vk_icdNegotiateLoaderICDInterfaceVersion").expect("a driver")(version) }
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetInstanceProcAddr(instance: vk::Instance, name: *const c_char) -> Function {
    // SAFETY: as above.
    unsafe {
        let find = LAVAPIPE.get::<vk::PFN_vkGetInstanceProcAddr>(b"vk_icdGetInstanceProcAddr").expect("a driver");
        replacement(name, find(instance, name))
    }
}
