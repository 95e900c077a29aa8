//! What a device must offer, and what we use if it does.

use std::ffi::{CStr, CString};

use ash::{ext, khr, vk};

use crate::{Error, Result, error::ensure};

const STAND_INS: [&CStr; 3] =
    [khr::dynamic_rendering::NAME, khr::synchronization2::NAME, ext::extended_dynamic_state::NAME];

/// The optional things that the renderer uses where they are enabled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Features {
    /// `samplerAnisotropy`. Without it the `anisotropy` setting is held to 1.
    pub anisotropy: bool,
    /// `shaderSampledImageArrayDynamicIndexing`. Without it, each material's textures are bound apart.
    pub bindless_textures: bool,
    /// `shaderSampledImageArrayNonUniformIndexing`. Without it, a ray's hit reads copies of its maps, of 1,024 px at most.
    pub non_uniform_textures: bool,
    /// `fragmentStoresAndAtomics`. Without it, transparent surfaces are always sorted as whole instances.
    pub fragment_stores: bool,
    /// The instance extension `VK_EXT_debug_utils`, for object names and pass labels.
    pub debug_names: bool,
    /// `VK_EXT_calibrated_timestamps`, which a host must add to its extensions to set this. Without it, Vulkan does not
    /// promise that two queues' times can be compared.
    pub calibrated_timestamps: bool,
    /// `VK_KHR_shader_maximal_reconvergence` and its feature, likewise. With this or the next, a subgroup loads its lights
    /// together.
    pub maximal_reconvergence: bool,
    /// `VK_KHR_shader_subgroup_uniform_control_flow` and its feature, likewise.
    pub subgroup_uniform_control_flow: bool,
    /// `textureCompressionBC`. KTX2 textures become BC7 with it, else ASTC with the next, else RGBA8.
    pub bc_textures: bool,
    /// `textureCompressionASTC_LDR`.
    pub astc_textures: bool,
    /// All that [`Requirements::add_ray_query`] adds. Without it, rays are traced in compute.
    pub ray_query: bool,
    /// Vulkan 1.1's `multiview`, which a host must enable to set this. Without it, each eye has its own draws.
    pub multiview: bool,
}

/// What a host that creates the device must enable for the renderer.
///
/// Chain the three structures into `VkDeviceCreateInfo`, after switching on in them whatever else you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Requirements {
    /// Core features: those required, and the optional ones that this device has.
    pub core: vk::PhysicalDeviceFeatures,
    /// Vulkan 1.2 features.
    pub vulkan12: vk::PhysicalDeviceVulkan12Features<'static>,
    /// Vulkan 1.3 features.
    pub vulkan13: vk::PhysicalDeviceVulkan13Features<'static>,
    /// To be chained too, after [`Self::add_ray_query`] has returned true.
    pub acceleration_structure: vk::PhysicalDeviceAccelerationStructureFeaturesKHR<'static>,
    /// Likewise.
    pub ray_query: vk::PhysicalDeviceRayQueryFeaturesKHR<'static>,
    /// Device extensions to enable. There are none but those of ray queries; pass the list on even so.
    pub extensions: Vec<&'static CStr>,
    /// The optional features switched on in `core`. Pass it to [`HostDevice`](crate::gpu::HostDevice) if you keep them.
    pub optional: Features,
    pub(super) uses_stand_ins: bool,
}

impl Requirements {
    /// The least `apiVersion` to create the instance with.
    pub const API_VERSION: u32 = vk::API_VERSION_1_3;

    /// Instance extensions that the renderer can use but does not need. See [`Features::debug_names`].
    pub const OPTIONAL_INSTANCE_EXTENSIONS: &[&CStr] = &[ash::ext::debug_utils::NAME];

    /// The requirements for one physical device, or an error that lists what it lacks.
    ///
    /// # Safety
    /// `physical` comes from `instance`, which is alive.
    pub unsafe fn of(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Result<Self> {
        // SAFETY: the caller's promise.
        let needs = unsafe { Self::allowing_stand_ins(instance, physical) }?;
        ensure!(!needs.uses_stand_ins, NoDevice, "needs Vulkan 1.3 but has 1.2");
        Ok(needs)
    }

    /// Asks for hardware rays too, and returns whether the device has them. An [`Allocator`](crate::gpu::Allocator) of the
    /// host's must then give memory that has device addresses.
    ///
    /// # Safety
    /// As for [`Self::of`], with the same device.
    pub unsafe fn add_ray_query(&mut self, instance: &ash::Instance, physical: vk::PhysicalDevice) -> bool {
        let names = [khr::ray_query::NAME, khr::acceleration_structure::NAME, khr::deferred_host_operations::NAME];
        let (mut structures, mut queries) = (self.acceleration_structure, self.ray_query);
        let mut has12 = vk::PhysicalDeviceVulkan12Features::default();
        // SAFETY: the caller's promise, and the device knows these structures if it has the extensions.
        unsafe {
            if self.optional.ray_query || !names.iter().all(|name| has_extension(instance, physical, name)) {
                return self.optional.ray_query;
            }
            let all = vk::PhysicalDeviceFeatures2::default().push_next(&mut structures).push_next(&mut queries);
            instance.get_physical_device_features2(physical, &mut all.push_next(&mut has12));
        }
        self.optional.ray_query =
            [structures.acceleration_structure, queries.ray_query, has12.buffer_device_address] == [vk::TRUE; 3];
        if self.optional.ray_query {
            self.extensions.extend(names);
            self.acceleration_structure.acceleration_structure = vk::TRUE;
            (self.ray_query.ray_query, self.vulkan12.buffer_device_address) = (vk::TRUE, vk::TRUE);
        }
        self.optional.ray_query
    }

    /// As [`Self::of`], but also accepts Vulkan 1.2 with the extensions that 1.3 absorbed. RenderDoc shows a 1.3 device
    /// that way if it cannot replay buffer device addresses on it.
    ///
    /// # Safety
    /// As for [`Self::of`].
    pub(super) unsafe fn allowing_stand_ins(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Result<Self> {
        // SAFETY: the caller's promise.
        let (version, has_stand_ins) = unsafe {
            let has_stand_ins = STAND_INS.iter().all(|name| has_extension(instance, physical, name));
            (instance.get_physical_device_properties(physical).api_version, has_stand_ins)
        };
        let uses_stand_ins = version < Self::API_VERSION;
        let (major, minor) = (vk::api_version_major(version), vk::api_version_minor(version));
        let is_recent = !uses_stand_ins || (minor == 2 && has_stand_ins);
        ensure!(is_recent, NoDevice, "needs Vulkan 1.3 but has {major}.{minor}");
        let mut has12 = vk::PhysicalDeviceVulkan12Features::default();
        let mut all = vk::PhysicalDeviceFeatures2::default().push_next(&mut has12);
        // SAFETY: as above, and the device knows these structures.
        unsafe { instance.get_physical_device_features2(physical, &mut all) };
        let has = all.features;

        let mut wanted = Self {
            core: vk::PhysicalDeviceFeatures {
                sampler_anisotropy: has.sampler_anisotropy,
                texture_compression_bc: has.texture_compression_bc,
                texture_compression_astc_ldr: has.texture_compression_astc_ldr,
                shader_sampled_image_array_dynamic_indexing: has.shader_sampled_image_array_dynamic_indexing,
                fragment_stores_and_atomics: has.fragment_stores_and_atomics,
                ..Default::default()
            },
            vulkan12: vk::PhysicalDeviceVulkan12Features {
                shader_sampled_image_array_non_uniform_indexing: has12.shader_sampled_image_array_non_uniform_indexing,
                ..Default::default()
            },
            // Every 1.3 device has these two.
            vulkan13: vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true).synchronization2(true),
            extensions: if uses_stand_ins { STAND_INS.into() } else { Vec::new() },
            uses_stand_ins,
            acceleration_structure: Default::default(),
            ray_query: Default::default(),
            optional: Features {
                anisotropy: has.sampler_anisotropy == vk::TRUE,
                bindless_textures: has.shader_sampled_image_array_dynamic_indexing == vk::TRUE,
                non_uniform_textures: has12.shader_sampled_image_array_non_uniform_indexing == vk::TRUE,
                fragment_stores: has.fragment_stores_and_atomics == vk::TRUE,
                bc_textures: has.texture_compression_bc == vk::TRUE,
                astc_textures: has.texture_compression_astc_ldr == vk::TRUE,
                ..Features::default()
            },
        };
        let required = [
            ("multiDrawIndirect", has.multi_draw_indirect, &mut wanted.core.multi_draw_indirect),
            (
                "drawIndirectFirstInstance",
                has.draw_indirect_first_instance,
                &mut wanted.core.draw_indirect_first_instance,
            ),
            ("independentBlend", has.independent_blend, &mut wanted.core.independent_blend),
            ("scalarBlockLayout", has12.scalar_block_layout, &mut wanted.vulkan12.scalar_block_layout),
            ("timelineSemaphore", has12.timeline_semaphore, &mut wanted.vulkan12.timeline_semaphore),
        ];
        let mut missing = Vec::new();
        for (name, present, enable) in required {
            *enable = vk::TRUE;
            missing.extend((present == vk::FALSE).then_some(name));
        }
        let mut subgroups = vk::PhysicalDeviceSubgroupProperties::default();
        let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut subgroups);
        // SAFETY: as above.
        unsafe { instance.get_physical_device_properties2(physical, &mut properties) };
        let sharing = vk::SubgroupFeatureFlags::BALLOT | vk::SubgroupFeatureFlags::SHUFFLE;
        missing.extend((!subgroups.supported_operations.contains(sharing)).then_some("subgroup ballots and shuffles"));
        if missing.is_empty() { Ok(wanted) } else { Err(Error::NoDevice(format!("lacks {}", missing.join(", ")))) }
    }
}

/// # Safety
/// `physical` comes from `instance`.
pub(super) unsafe fn has_extension(instance: &ash::Instance, physical: vk::PhysicalDevice, name: &CStr) -> bool {
    // SAFETY: the caller's promise.
    let found = unsafe { instance.enumerate_device_extension_properties(physical) }.unwrap_or_default();
    found.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name))
}

/// The device with its 1.3 functions loaded from the extensions that stand in for them.
///
/// # Safety
/// `device` comes from `instance`.
pub(super) unsafe fn load_stand_ins(instance: &ash::Instance, device: &ash::Device) -> ash::Device {
    let address = |name: &CStr| {
        let named = |suffix: &str| CString::new([name.to_bytes(), suffix.as_bytes()].concat()).ok();
        // SAFETY: the caller's promise. A promoted function has the same signature under each name.
        let find = |name: CString| unsafe { instance.get_device_proc_addr(device.handle(), name.as_ptr()) };
        ["KHR", "EXT"].into_iter().filter_map(named).find_map(find).map_or(std::ptr::null(), |it| it as *const _)
    };
    let (v1_0, v1_1, v1_2) = (device.fp_v1_0().clone(), device.fp_v1_1().clone(), device.fp_v1_2().clone());
    ash::Device::from_parts_1_3(device.handle(), v1_0, v1_1, v1_2, ash::DeviceFnV1_3::load(address))
}
