//! Lists physical devices and picks one.

use ash::vk;
use serde::{Deserialize, Serialize};

use super::instance::{DRIVER_ADVICE, ICD_ADVICE, Instance, Validation};
use crate::{
    Error, Result,
    gpu::{Context, Requirements},
};

/// A description of a Vulkan device.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// Its name.
    pub name: String,
    /// What sort of device it is.
    pub kind: DeviceKind,
    /// The driver's name and version.
    pub driver: String,
    /// The Vulkan version that it offers.
    pub vulkan: String,
    /// Whether it has a second queue for async compute.
    pub compute_queue: bool,
    /// Why the renderer cannot use it, if it cannot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unusable: Option<String>,
}

/// A sort of device, in order of preference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DeviceKind {
    /// A GPU with its own memory.
    Discrete,
    /// A GPU that shares the CPU's memory.
    Integrated,
    /// A virtual GPU, or one that does not say.
    #[default]
    Other,
    /// A driver that runs on the CPU. Its times say nothing about any GPU's.
    Software,
}

impl std::fmt::Display for DeviceInfo {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let kind = format!("{:?}", self.kind).to_lowercase();
        write!(f, "{} [{kind}, {}, Vulkan {}]", self.name, self.driver, self.vulkan)
    }
}

/// Every Vulkan device on this machine, in the order that [`DeviceOptions::device`](crate::gpu::DeviceOptions) counts.
pub fn list_devices() -> Result<Vec<DeviceInfo>> {
    Ok(candidates(&Instance::new(Validation::Off, &[])?)?.into_iter().map(|(_, info)| info).collect())
}

pub(super) fn candidates(instance: &Instance) -> Result<Vec<(vk::PhysicalDevice, DeviceInfo)>> {
    // SAFETY: a plain query.
    let devices = match unsafe { instance.raw.enumerate_physical_devices() } {
        // The loader's answer when its drivers find no hardware.
        Err(vk::Result::ERROR_INITIALIZATION_FAILED) => Vec::new(),
        listed => listed.while_doing("listing devices")?,
    };
    if devices.is_empty() {
        return Err(Error::NoDevice(format!("no Vulkan device was found: {DRIVER_ADVICE}{ICD_ADVICE}")));
    }
    // SAFETY: the devices come from this instance.
    Ok(devices.into_iter().map(|physical| (physical, unsafe { describe(&instance.raw, physical) })).collect())
}

/// The index of the best usable device among those that `wanted`, an index or part of a name, matches.
pub(super) fn choose(devices: &[DeviceInfo], wanted: Option<&str>) -> Result<usize> {
    // A larger number is a model, as in "4090".
    let matches = |(index, info): &(usize, &DeviceInfo)| match wanted.map(|text| (text, text.parse::<usize>())) {
        None => true,
        Some((_, Ok(number))) if number < 100 => number == *index,
        Some((text, _)) => info.name.to_lowercase().contains(&text.to_lowercase()),
    };
    let matching: Vec<_> = devices.iter().enumerate().filter(matches).collect();
    if let Some((index, _)) = matching.iter().filter(|(_, it)| it.unusable.is_none()).min_by_key(|(_, it)| it.kind) {
        return Ok(*index);
    }
    Err(Error::NoDevice(if matching.is_empty() {
        let names: Vec<_> = devices.iter().enumerate().map(|(index, it)| format!("{index}: {}", it.name)).collect();
        format!("no device matches {:?}; there are {}", wanted.unwrap_or_default(), names.join(", "))
    } else {
        let reason = |it: &DeviceInfo| format!("{} {}", it.name, it.unusable.as_deref().unwrap_or_default());
        let reasons: Vec<_> = matching.iter().map(|(_, info)| reason(info)).collect();
        format!("no device fits ({}): update the driver, or {DRIVER_ADVICE}", reasons.join("; "))
    }))
}

/// Queues as (family, index).
#[derive(Debug, PartialEq)]
pub(super) struct QueueChoice {
    pub graphics: (u32, u32),
    pub compute: Option<(u32, u32)>,
}

/// Prefers a compute-only family for async work, since that is what maps to a separate hardware queue.
pub(super) fn choose_queues(families: &[vk::QueueFamilyProperties]) -> Option<QueueChoice> {
    let both = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
    let find = |flags| families.iter().position(|it| it.queue_flags & both == flags && it.queue_count > 0);
    let graphics = find(both)?;
    let sibling = (families[graphics].queue_count > 1).then_some((graphics as u32, 1));
    let compute = find(vk::QueueFlags::COMPUTE).map(|family| (family as u32, 0)).or(sibling);
    Some(QueueChoice { graphics: (graphics as u32, 0), compute })
}

/// # Safety
/// `physical` comes from `instance`.
pub(in crate::gpu) unsafe fn describe(instance: &ash::Instance, physical: vk::PhysicalDevice) -> DeviceInfo {
    // SAFETY: plain queries, by the caller's promise.
    let (properties, driver, families, requirements) = unsafe {
        (
            instance.get_physical_device_properties(physical),
            driver_properties(instance, physical),
            instance.get_physical_device_queue_family_properties(physical),
            Requirements::allowing_stand_ins(instance, physical),
        )
    };
    let text = |name: Result<&std::ffi::CStr, _>| name.unwrap_or_default().to_string_lossy().into_owned();
    let (version, queues) = (properties.api_version, choose_queues(&families));
    let no_queue = || queues.is_none().then(|| "lacks a queue for both graphics and compute".to_owned());
    DeviceInfo {
        name: text(properties.device_name_as_c_str()),
        kind: match properties.device_type {
            vk::PhysicalDeviceType::DISCRETE_GPU => DeviceKind::Discrete,
            vk::PhysicalDeviceType::INTEGRATED_GPU => DeviceKind::Integrated,
            vk::PhysicalDeviceType::CPU => DeviceKind::Software,
            _ => DeviceKind::Other,
        },
        driver: format!("{} {}", text(driver.driver_name_as_c_str()), text(driver.driver_info_as_c_str()))
            .trim()
            .into(),
        vulkan: format!(
            "{}.{}.{}",
            vk::api_version_major(version),
            vk::api_version_minor(version),
            vk::api_version_patch(version)
        ),
        unusable: requirements.err().map(|error| error.to_string()).or_else(no_queue),
        compute_queue: queues.is_some_and(|queues| queues.compute.is_some()),
    }
}

/// # Safety
/// `physical` comes from `instance`.
pub(super) unsafe fn driver_properties(
    instance: &ash::Instance,
    physical: vk::PhysicalDevice,
) -> vk::PhysicalDeviceDriverProperties<'static> {
    let mut driver = vk::PhysicalDeviceDriverProperties::default();
    // SAFETY: the caller's promise. The structure is core from 1.2.
    unsafe {
        if instance.get_physical_device_properties(physical).api_version >= vk::API_VERSION_1_2 {
            let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
            instance.get_physical_device_properties2(physical, &mut properties);
        }
    }
    driver
}

/// # Safety
/// `physical` comes from `instance`.
pub(super) unsafe fn subgroup_sizes(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Vec<u32> {
    let mut control = vk::PhysicalDeviceSubgroupSizeControlProperties::default();
    // SAFETY: the caller's promise. The structure is core from 1.3.
    unsafe {
        if instance.get_physical_device_properties(physical).api_version >= vk::API_VERSION_1_3 {
            instance.get_physical_device_properties2(
                physical,
                &mut vk::PhysicalDeviceProperties2::default().push_next(&mut control),
            );
        }
    }
    let is_offered = |size: &u32| {
        /// The largest workgroup of any built-in shader.
        const WIDEST_GROUP: u32 = 256;
        control.required_subgroup_size_stages.contains(vk::ShaderStageFlags::COMPUTE)
            && (control.min_subgroup_size..=control.max_subgroup_size).contains(size)
            && control.max_compute_workgroup_subgroups.saturating_mul(*size) >= WIDEST_GROUP
    };
    [4, 8, 16, 32, 64].into_iter().filter(is_offered).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn device(name: &str, kind: DeviceKind, unusable: Option<&str>) -> DeviceInfo {
        DeviceInfo { name: name.into(), kind, unusable: unusable.map(Into::into), ..Default::default() }
    }

    #[test]
    fn prefers_a_usable_discrete_gpu_and_explains_refusals() {
        let devices = [
            device("llvmpipe", DeviceKind::Software, None),
            device("Old Radeon", DeviceKind::Discrete, Some("needs Vulkan 1.3 but has 1.2")),
            device("Iris", DeviceKind::Integrated, None),
            device("RTX 4090", DeviceKind::Discrete, None),
        ];
        let pick = |wanted| choose(&devices, wanted).map_err(|error| error.to_string());
        assert_eq!([pick(None), pick(Some("iris")), pick(Some("0")), pick(Some("4090"))], [Ok(3), Ok(2), Ok(0), Ok(3)]);
        assert!(pick(Some("radeon")).unwrap_err().contains("Old Radeon needs Vulkan 1.3 but has 1.2"));
        assert!(pick(Some("9")).unwrap_err().contains("there are 0: llvmpipe, 1: Old Radeon"));
    }

    #[test]
    fn async_compute_takes_its_own_family_then_a_second_queue() {
        let family =
            |queue_flags, queue_count| vk::QueueFamilyProperties { queue_flags, queue_count, ..Default::default() };
        let (both, compute) = (vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE, vk::QueueFlags::COMPUTE);
        let second = |families: &[_]| choose_queues(families).unwrap().compute;
        assert_eq!(second(&[family(both, 1)]), None);
        assert_eq!(second(&[family(both, 16), family(vk::QueueFlags::TRANSFER, 2)]), Some((0, 1)));
        assert_eq!(second(&[family(both, 16), family(compute, 8)]), Some((1, 0)));
        assert_eq!(choose_queues(&[family(compute, 1)]), None);
    }
}
