//! Creates one device with what both wgpu and the renderer need.

use lightloop::{
    Error, Result,
    ash::vk,
    gpu::{HostDevice, Queue, Requirements},
};
use wgpu::hal::api::Vulkan;

/// The family that wgpu's own devices use.
const FAMILY: u32 = 0;

pub(crate) fn open(
    adapter: &wgpu::Adapter,
    descriptor: &wgpu::DeviceDescriptor,
) -> Result<(wgpu::Device, wgpu::Queue, HostDevice)> {
    let refused = |cause: &dyn std::fmt::Display| {
        Error::NoDevice(format!("wgpu cannot use {}: {cause}", adapter.get_info().name))
    };
    let wgpu::DeviceDescriptor { required_features: features, required_limits: limits, memory_hints, .. } = descriptor;
    if !adapter.features().contains(*features) || !limits.check_limits(&adapter.limits()) {
        return Err(refused(&"it lacks some of the required features or limits"));
    }
    // SAFETY: the handles are the adapter's own, only what it offers is enabled, and wgpu takes over the device.
    unsafe {
        let hal = adapter.as_hal::<Vulkan>().ok_or_else(|| refused(&"its backend is not Vulkan"))?;
        let (instance, physical) = (hal.shared_instance().raw_instance(), hal.raw_physical_device());
        let (needs, extensions) = (Requirements::of(instance, physical)?, hal.required_device_extensions(*features));
        let mut theirs = hal.physical_device_features(&extensions, *features);
        let core = either(theirs.get_core(), needs.core);

        // wgpu chains a struct for each feature, timeline semaphores among them, which rules out those of whole versions.
        let mut scalar = vk::PhysicalDeviceScalarBlockLayoutFeatures::default().scalar_block_layout(true);
        let mut rendering = vk::PhysicalDeviceDynamicRenderingFeatures::default().dynamic_rendering(true);
        let mut synchronization = vk::PhysicalDeviceSynchronization2Features::default().synchronization2(true);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_family_index(FAMILY).queue_priorities(&[1.0])];
        let names: Vec<_> = extensions.iter().chain(&needs.extensions).map(|name| name.as_ptr()).collect();
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
        let info = theirs.add_to_device_create(info).enabled_features(&core);
        let info = info.push_next(&mut scalar).push_next(&mut rendering).push_next(&mut synchronization);
        let raw = instance.create_device(physical, &info, None).map_err(|cause| refused(&cause))?;

        let mut host = HostDevice::new(instance, physical, &raw, Queue::new(raw.get_device_queue(FAMILY, 0), FAMILY));
        host.enabled = needs.optional;
        host.enabled.non_uniform_textures = false;
        host.enabled.multiview = features.contains(wgpu::Features::MULTIVIEW);
        let opened = hal.device_from_raw(raw, None, &extensions, *features, limits, memory_hints, FAMILY, 0);
        let opened = opened.map_err(|cause| refused(&cause))?;
        drop(hal);
        let (device, queue) = adapter.create_device_from_hal(opened, descriptor).map_err(|cause| refused(&cause))?;
        Ok((device, queue, host))
    }
}

fn either(first: vk::PhysicalDeviceFeatures, second: vk::PhysicalDeviceFeatures) -> vk::PhysicalDeviceFeatures {
    type Switches = [vk::Bool32; size_of::<vk::PhysicalDeviceFeatures>() / size_of::<vk::Bool32>()];
    // SAFETY: the struct is nothing but switches.
    unsafe {
        let [first, second] = [first, second].map(|it| std::mem::transmute::<vk::PhysicalDeviceFeatures, Switches>(it));
        std::mem::transmute::<Switches, vk::PhysicalDeviceFeatures>(std::array::from_fn(|at| first[at] | second[at]))
    }
}
