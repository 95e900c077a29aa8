//! The optional extensions that a device of our own enables where it has them.

use std::ffi::{CStr, c_void};

use ash::{ext, khr, vk};

use super::{instance::Instance, requirements::has_extension};
use crate::gpu::Features;

const MAXIMAL_RECONVERGENCE_SINCE: u32 = vk::make_api_version(0, 1, 3, 276);

pub(super) struct Extras {
    pub extensions: Vec<&'static CStr>,
    statistics: vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR<'static>,
    maximal: vk::PhysicalDeviceShaderMaximalReconvergenceFeaturesKHR<'static>,
    uniform: vk::PhysicalDeviceShaderSubgroupUniformControlFlowFeaturesKHR<'static>,
    portability: vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static>,
}

impl Extras {
    /// It also notes them in `features`.
    pub fn find(instance: &Instance, physical: vk::PhysicalDevice, features: &mut Features) -> Self {
        let offered = [
            khr::pipeline_executable_properties::NAME,
            khr::shader_maximal_reconvergence::NAME,
            khr::shader_subgroup_uniform_control_flow::NAME,
            // A device that offers this, as MoltenVK does, must have it enabled.
            khr::portability_subset::NAME,
            ext::calibrated_timestamps::NAME,
        ];
        // A validation layer reports an extension that is newer than itself as an error.
        let has_old_layer = instance.layer_version.is_some_and(|it| it < MAXIMAL_RECONVERGENCE_SINCE);
        let known = offered.into_iter().filter(|&it| !(has_old_layer && it == khr::shader_maximal_reconvergence::NAME));
        // SAFETY: our physical devices all come from our instance.
        let extensions = known.filter(|name| unsafe { has_extension(&instance.raw, physical, name) }).collect();
        let (statistics, maximal, uniform, portability) = Default::default();
        let mut extras = Self { extensions, statistics, maximal, uniform, portability };
        let mut query =
            vk::PhysicalDeviceFeatures2 { p_next: extras.chain(std::ptr::null_mut()), ..Default::default() };
        let clocks = ext::calibrated_timestamps::Instance::new(&instance.entry, &instance.raw);
        // SAFETY: plain queries, of extensions that the device has.
        unsafe {
            instance.raw.get_physical_device_features2(physical, &mut query);
            features.calibrated_timestamps = extras.extensions.contains(&ext::calibrated_timestamps::NAME)
                && clocks
                    .get_physical_device_calibrateable_time_domains(physical)
                    .is_ok_and(|all| all.contains(&vk::TimeDomainEXT::DEVICE));
        }
        features.maximal_reconvergence = extras.maximal.shader_maximal_reconvergence == vk::TRUE;
        features.subgroup_uniform_control_flow = extras.uniform.shader_subgroup_uniform_control_flow == vk::TRUE;
        extras
    }

    /// Links the feature structures of its extensions in front of `rest`. It must not move while the chain is in use.
    pub fn chain(&mut self, mut rest: *mut c_void) -> *mut c_void {
        macro_rules! link {
            ($($field:ident: $name:expr,)+) => {$(
                if self.extensions.contains(&$name) {
                    self.$field.p_next = rest;
                    rest = (&raw mut self.$field).cast();
                }
            )+};
        }
        link! {
            statistics: khr::pipeline_executable_properties::NAME,
            maximal: khr::shader_maximal_reconvergence::NAME,
            uniform: khr::shader_subgroup_uniform_control_flow::NAME,
            portability: khr::portability_subset::NAME,
        }
        rest
    }
}
