//! The logical device, whether ours or a host's.

use std::{
    ffi::{CStr, c_char},
    sync::{Arc, atomic::AtomicU64},
};

use ash::{ext, khr, vk};

use super::{
    extras::Extras,
    instance::{Instance, Validation},
    quirks::Quirks,
    requirements, select,
};
use crate::{
    Error, Result,
    error::ensure,
    gpu::{Allocator, Context, DeviceInfo, Features, HostDevice, Requirements, ValidationLog, resources::memory},
};

/// How to create a [`Device`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DeviceOptions {
    /// An index into [`list_devices`](crate::gpu::list_devices), or part of a name. `None` prefers a discrete GPU.
    pub device: Option<String>,
    /// Turns on the Khronos layer with synchronisation checks. A frame in which it finds an error fails.
    pub validate: bool,
    /// Validates, and also finds what a software driver forgives and a GPU does not. The layer checks the bounds of each
    /// access that a shader makes, and its races on shared memory. New memory that the CPU can reach is filled with NaNs.
    /// It is slow, and needs a driver with buffer device addresses and a recent layer.
    pub validate_memory: bool,
    /// Leaves ray queries off, for tools that cannot follow them.
    pub without_ray_query: bool,
    /// Has compute shaders run with one of [`Device::subgroup_sizes`], and not the driver's choice.
    pub subgroup_size: Option<u32>,
}

/// A queue and the family that it belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Queue {
    /// The queue.
    pub handle: vk::Queue,
    /// Its family.
    pub family: u32,
}

impl Queue {
    /// Pairs a queue with its family.
    pub fn new(handle: vk::Queue, family: u32) -> Self {
        Self { handle, family }
    }
}

/// A Vulkan device for a [`Renderer`](crate::Renderer) to run on.
pub struct Device(pub(crate) Arc<Gpu>);

pub(crate) struct Gpu {
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub device: ash::Device,
    pub graphics: Queue,
    pub compute: Option<Queue>,
    pub debug: Option<ext::debug_utils::Device>,
    pub calibration: Option<ext::calibrated_timestamps::Device>,
    pub features: Features,
    pub limits: vk::PhysicalDeviceLimits,
    pub largest_heap_bytes: u64,
    pub families: Vec<vk::QueueFamilyProperties>,
    pub info: DeviceInfo,
    pub quirks: Quirks,
    /// The functions of `VK_KHR_acceleration_structure`, if ray queries are enabled.
    pub structures: Option<khr::acceleration_structure::Device>,
    /// What compute shaders must run with.
    pub subgroup_size: Option<u32>,
    pub allocated_bytes: AtomicU64,
    /// Held while using a queue, which a window may do from another thread as it closes.
    pub queue_turn: parking_lot::Mutex<()>,
    pub allocator: Arc<dyn Allocator>,
    /// Last, so that it is dropped after the allocator.
    pub(in crate::gpu) ours: Option<OurDevice>,
}

pub(in crate::gpu) struct OurDevice {
    device: ash::Device,
    pub extensions: Vec<&'static CStr>,
    subgroup_size: Option<u32>,
    pub(super) instance: Instance,
}

impl Gpu {
    /// A host's queues are left alone, since they may hold work that waits for the host.
    pub fn wait_to_destroy_semaphores(&self) {
        if self.quirks.lingers_on_semaphores && self.ours.is_some() {
            let _turn = self.queue_turn.lock();
            // SAFETY: no other thread is using the queues. If the device is lost, it is idle.
            let _ = unsafe { self.device.device_wait_idle() };
        }
    }
}

impl Drop for OurDevice {
    fn drop(&mut self) {
        // SAFETY: every child object holds the `Gpu` that holds this, so they are gone.
        unsafe { self.device.destroy_device(None) }
    }
}

impl Device {
    /// Creates an instance and a device of our own, with no window.
    pub fn new(options: &DeviceOptions) -> Result<Self> {
        Self::create(options, &[], &[], &|_, _| None)
    }

    /// Runs on a device that the host created. The renderer never destroys what it borrowed.
    ///
    /// # Safety
    /// The handles belong together and outlive the renderer and all that it returns. The device was created with
    /// [`Requirements`] and the stated optional features. No other thread uses the queues during a renderer call.
    pub unsafe fn adopt(host: HostDevice) -> Result<Self> {
        // SAFETY: the caller's promise.
        unsafe { Self::assemble(host, None) }
    }

    /// What the device is.
    pub fn info(&self) -> &DeviceInfo {
        &self.0.info
    }

    /// The optional features in use.
    pub fn features(&self) -> Features {
        self.0.features
    }

    /// Its limits.
    pub fn limits(&self) -> &vk::PhysicalDeviceLimits {
        &self.0.limits
    }

    /// The sizes that [`DeviceOptions::subgroup_size`] can ask for. There are none if the driver offers no choice.
    pub fn subgroup_sizes(&self) -> Vec<u32> {
        // SAFETY: the handles belong together.
        unsafe { select::subgroup_sizes(&self.0.instance, self.0.physical) }
    }

    /// The raw handles, for Vulkan work of your own on this device. They live as long as it does.
    pub fn handles(&self) -> HostDevice {
        let gpu = &self.0;
        let host = HostDevice::new(&gpu.instance, gpu.physical, &gpu.device, gpu.graphics);
        HostDevice { compute: gpu.compute, enabled: gpu.features, ..host }
    }

    /// The validation layer's errors. It stays empty unless [`DeviceOptions::validate`] was set.
    pub fn validation_log(&self) -> ValidationLog {
        self.0.ours.as_ref().map(|ours| ours.instance.log.clone()).unwrap_or_default()
    }

    /// `objection` says why a device will not do, if it will not.
    pub(in crate::gpu) fn create(
        options: &DeviceOptions,
        instance_extensions: &[*const c_char],
        device_extensions: &[&'static CStr],
        objection: &dyn Fn(&Instance, vk::PhysicalDevice) -> Option<String>,
    ) -> Result<Self> {
        let instance = Instance::new(Validation::of(options.validate, options.validate_memory), instance_extensions)?;
        let (physicals, mut infos): (Vec<_>, Vec<_>) = select::candidates(&instance)?.into_iter().unzip();
        for (&physical, info) in physicals.iter().zip(&mut infos) {
            let missing = device_extensions.iter().find(|name| !has_extension(&instance, physical, name));
            info.unusable = info.unusable.take().or(missing.map(|name| format!("lacks {}", name.to_string_lossy())));
            info.unusable = info.unusable.take().or_else(|| objection(&instance, physical));
        }
        let physical = physicals[select::choose(&infos, options.device.as_deref())?];
        // SAFETY: the physical device comes from this instance.
        let (mut needs, families) = unsafe {
            (
                Requirements::allowing_stand_ins(&instance.raw, physical)?,
                instance.raw.get_physical_device_queue_family_properties(physical),
            )
        };
        let mut extras = Extras::find(&instance, physical, &mut needs.optional);
        if !options.without_ray_query && !needs.uses_stand_ins {
            // SAFETY: as above.
            unsafe { needs.add_ray_query(&instance.raw, physical) };
        }
        if let Some(size) = options.subgroup_size {
            // SAFETY: as above.
            let sizes = unsafe { select::subgroup_sizes(&instance.raw, physical) };
            ensure!(sizes.contains(&size), NoDevice, "the device has no subgroups of {size} to choose, only {sizes:?}");
            needs.vulkan13.subgroup_size_control = vk::TRUE;
        }
        let queues =
            select::choose_queues(&families).ok_or(Error::NoDevice("the device has no graphics queue".into()))?;
        let priorities = [1.0; 2];
        let queue_info = |(family, last): (u32, u32)| {
            vk::DeviceQueueCreateInfo::default()
                .queue_family_index(family)
                .queue_priorities(&priorities[..=last as usize])
        };
        let queue_infos = match queues.compute {
            Some(compute) if compute.0 != queues.graphics.0 => vec![queue_info(queues.graphics), queue_info(compute)],
            compute => vec![queue_info(compute.unwrap_or(queues.graphics))],
        };

        // Every device has had it since Vulkan 1.1.
        let mut vulkan11 = vk::PhysicalDeviceVulkan11Features::default().multiview(true);
        let mut info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queue_infos)
            .enabled_features(&needs.core)
            .push_next(&mut vulkan11)
            .push_next(&mut needs.vulkan12);
        let mut rendering = vk::PhysicalDeviceDynamicRenderingFeatures::default().dynamic_rendering(true);
        let mut synchronization = vk::PhysicalDeviceSynchronization2Features::default().synchronization2(true);
        let mut state = vk::PhysicalDeviceExtendedDynamicStateFeaturesEXT::default().extended_dynamic_state(true);
        info = match needs.uses_stand_ins {
            true => info.push_next(&mut rendering).push_next(&mut synchronization).push_next(&mut state),
            false => info.push_next(&mut needs.vulkan13),
        };
        if needs.optional.ray_query {
            info = info.push_next(&mut needs.acceleration_structure).push_next(&mut needs.ray_query);
        }
        info.p_next = extras.chain(info.p_next.cast_mut());
        let extensions = [&needs.extensions, device_extensions, &extras.extensions].concat();
        let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        // SAFETY: the device offers all that is enabled, and the queues fetched are those asked for.
        unsafe {
            let created = instance.raw.create_device(physical, &info.enabled_extension_names(&names), None);
            let device = created.while_doing("creating the device")?;
            let device =
                if needs.uses_stand_ins { requirements::load_stand_ins(&instance.raw, &device) } else { device };
            let queue = |(family, index)| Queue::new(device.get_device_queue(family, index), family);
            let host = HostDevice {
                compute: queues.compute.map(queue),
                enabled: Features { debug_names: instance.has_debug_utils, multiview: true, ..needs.optional },
                ..HostDevice::new(&instance.raw, physical, &device, queue(queues.graphics))
            };
            Self::assemble(host, Some(OurDevice { device, extensions, subgroup_size: options.subgroup_size, instance }))
        }
    }

    /// # Safety
    /// As for [`Device::adopt`].
    unsafe fn assemble(host: HostDevice, ours: Option<OurDevice>) -> Result<Self> {
        let HostDevice { instance, physical, device, graphics, compute, enabled, allocator } = host;
        // SAFETY: plain queries, by the caller's promise.
        let (mut info, driver, properties, memory, families) = unsafe {
            (
                select::describe(&instance, physical),
                select::driver_properties(&instance, physical),
                instance.get_physical_device_properties(physical),
                instance.get_physical_device_memory_properties(physical),
                instance.get_physical_device_queue_family_properties(physical),
            )
        };
        if let Some(reason) = &info.unusable {
            return Err(Error::NoDevice(format!("{} {reason}", info.name)));
        }
        let can =
            |queue: Queue, flags| families.get(queue.family as usize).is_some_and(|it| it.queue_flags.contains(flags));
        let graphics_fits = can(graphics, vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE);
        ensure!(graphics_fits, NoDevice, "queue family {} cannot do both graphics and compute", graphics.family);
        ensure!(
            compute.is_none_or(|it| can(it, vk::QueueFlags::COMPUTE)),
            NoDevice,
            "the compute queue cannot compute"
        );
        info.compute_queue = compute.is_some();
        tracing::info!("using {info}");

        let quirks = Quirks::of(driver.driver_id, &driver.driver_info_as_c_str().unwrap_or_default().to_string_lossy());
        let gpu = Gpu {
            debug: enabled.debug_names.then(|| ext::debug_utils::Device::new(&instance, &device)),
            calibration: (enabled.calibrated_timestamps)
                .then(|| ext::calibrated_timestamps::Device::new(&instance, &device)),
            allocator: allocator
                .map_or_else(|| memory::default_allocator(&instance, physical, &device, enabled.ray_query), Ok)?,
            quirks,
            structures: enabled.ray_query.then(|| khr::acceleration_structure::Device::new(&instance, &device)),
            subgroup_size: ours.as_ref().and_then(|ours| ours.subgroup_size),
            allocated_bytes: AtomicU64::new(0),
            queue_turn: Default::default(),
            features: Features { multiview: enabled.multiview && !quirks.mixes_views, ..enabled },
            limits: properties.limits,
            largest_heap_bytes: (memory.memory_heaps_as_slice().iter())
                .filter(|heap| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL))
                .fold(0, |largest, heap| heap.size.max(largest)),
            instance,
            physical,
            device,
            graphics,
            compute,
            families,
            info,
            ours,
        };
        if gpu.ours.is_some() {
            gpu.set_name(graphics.handle, "graphics queue");
            compute.inspect(|queue| gpu.set_name(queue.handle, "compute queue"));
        }
        Ok(Self(Arc::new(gpu)))
    }
}

impl Gpu {
    /// Whether memory is filled with [`POISON`](memory::POISON) before it is first used.
    pub fn poisons_memory(&self) -> bool {
        self.ours.as_ref().is_some_and(|ours| ours.instance.validation == Validation::Memory)
    }

    /// Whether lanes that branch alike are sure to be together, so that they can share a list's lights.
    pub fn subgroups_rejoin(&self) -> bool {
        self.features.maximal_reconvergence
            || self.features.subgroup_uniform_control_flow
            || self.quirks.runs_in_lockstep
    }
}

impl std::fmt::Debug for Device {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Device({})", self.info())
    }
}

fn has_extension(instance: &Instance, physical: vk::PhysicalDevice, name: &CStr) -> bool {
    // SAFETY: our physical devices all come from our instance.
    unsafe { requirements::has_extension(&instance.raw, physical, name) }
}
