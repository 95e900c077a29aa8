//! What a device must offer, and what we use if it does.

use std::ffi::CStr;

use ash::vk;

use crate::{Error, Result};

/// The optional things that the renderer uses where they are enabled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Features {
    /// `samplerAnisotropy`. Without it the `anisotropy` setting is held to 1.
    pub anisotropy: bool,
    /// `shaderSampledImageArrayDynamicIndexing`. Without it, each material's textures are bound apart.
    pub bindless_textures: bool,
    /// The instance extension `VK_EXT_debug_utils`, for object names and pass labels.
    pub debug_names: bool,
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
    /// Device extensions to enable. There are none today; pass the list on so that later releases can add some.
    pub extensions: Vec<&'static CStr>,
    /// The optional features switched on in `core`. Pass it to [`HostDevice`](super::HostDevice) if you keep them.
    pub optional: Features,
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
        let version = unsafe { instance.get_physical_device_properties(physical) }.api_version;
        if version < Self::API_VERSION {
            let (major, minor) = (vk::api_version_major(version), vk::api_version_minor(version));
            return Err(Error::NoDevice(format!("needs Vulkan 1.3 but has {major}.{minor}")));
        }
        let mut has12 = vk::PhysicalDeviceVulkan12Features::default();
        let mut has13 = vk::PhysicalDeviceVulkan13Features::default();
        let mut all = vk::PhysicalDeviceFeatures2::default().push_next(&mut has12).push_next(&mut has13);
        // SAFETY: as above, and the device knows these structures.
        unsafe { instance.get_physical_device_features2(physical, &mut all) };
        let has = all.features;

        let mut wanted = Self {
            core: vk::PhysicalDeviceFeatures {
                sampler_anisotropy: has.sampler_anisotropy,
                shader_sampled_image_array_dynamic_indexing: has.shader_sampled_image_array_dynamic_indexing,
                ..Default::default()
            },
            vulkan12: Default::default(),
            vulkan13: Default::default(),
            extensions: Vec::new(),
            optional: Features {
                anisotropy: has.sampler_anisotropy == vk::TRUE,
                bindless_textures: has.shader_sampled_image_array_dynamic_indexing == vk::TRUE,
                debug_names: false,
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
            ("dynamicRendering", has13.dynamic_rendering, &mut wanted.vulkan13.dynamic_rendering),
            ("synchronization2", has13.synchronization2, &mut wanted.vulkan13.synchronization2),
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
