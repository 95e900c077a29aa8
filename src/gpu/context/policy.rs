//! The choices that suit one device and not another. All are made here, and settings can override each, so one build can
//! time them against each other.

use serde::{Deserialize, Serialize};

use crate::{
    gpu::{Device, DeviceKind, Gpu},
    settings::{Settings, TexelBuffers},
};

/// The storage buffers that the largest shader binds when it reads no texels, with some to spare.
const STORAGE_BUFFERS: u32 = 40;

/// How frames are fitted to a device, once the settings' overrides are applied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Policy {
    /// Whether the BVH and the light BVH are read through texel buffers.
    pub texel_buffers: bool,
    /// What traced shadows, and sampled light, may each keep for a band of rows.
    pub band_bytes: u64,
    /// The most that one storage buffer may bind.
    pub binding_bytes: u32,
    /// The anisotropy of texture filtering.
    pub anisotropy: u32,
    /// Whether passes that do not depend on each other run together.
    pub overlap_passes: bool,
    /// The fewest lights whose lists are worth a second queue.
    pub async_lights: u32,
    /// Whether `drawing.visibility = auto` means rays.
    pub prefers_rays: bool,
}

/// What a policy goes by.
#[derive(Clone, Copy)]
struct Traits {
    kind: DeviceKind,
    /// Of its largest heap.
    memory_bytes: u64,
    storage_buffers: u32,
    binding_bytes: u32,
    anisotropy: u32,
    has_few_raster_units: bool,
}

impl Policy {
    fn new(device: Traits, settings: &Settings) -> Self {
        let (tuning, is_software) = (&settings.tuning, device.kind == DeviceKind::Software);
        let mib = |mib: u32| (mib > 0).then_some(u64::from(mib) << 20);
        // Each band ends in a barrier at which a GPU drains, so a GPU gets as few as its memory allows.
        let band_bytes = match device.kind {
            DeviceKind::Software => 32 << 20,
            DeviceKind::Integrated => 64 << 20,
            _ => (device.memory_bytes / 32).clamp(32 << 20, 512 << 20),
        };
        Self {
            // lavapipe loads from a storage buffer one lane at a time, and fetches texels three times as fast.
            texel_buffers: match tuning.texel_buffers {
                TexelBuffers::Auto => is_software || device.storage_buffers < STORAGE_BUFFERS,
                choice => choice == TexelBuffers::On,
            },
            band_bytes: mib(tuning.band_mib).unwrap_or(band_bytes),
            binding_bytes: mib(tuning.binding_mib).unwrap_or(u64::MAX).min(device.binding_bytes.into()) as u32,
            anisotropy: match settings.anisotropy {
                // lavapipe's anisotropic filter can take minutes over a frame.
                0 if is_software => 1,
                0 => device.anisotropy.min(8),
                wanted => device.anisotropy.min(wanted),
            },
            overlap_passes: tuning.overlap_passes,
            async_lights: tuning.async_lights,
            prefers_rays: device.has_few_raster_units,
        }
    }
}

/// NVIDIA's Hopper GPUs run vertex and fragment shaders on 4 of up to 132 multiprocessors. Vulkan has no query for that.
fn has_few_raster_units(name: &str) -> bool {
    let is_hopper = |word: &str| ["H20", "H100", "H200", "H800", "GH200"].contains(&word);
    name.starts_with("NVIDIA") && name.split([' ', '-']).any(is_hopper)
}

impl Gpu {
    pub fn policy(&self, settings: &Settings) -> Policy {
        let traits = Traits {
            kind: self.info.kind,
            memory_bytes: self.largest_heap_bytes,
            storage_buffers: self.limits.max_per_stage_descriptor_storage_buffers,
            binding_bytes: self.limits.max_storage_buffer_range,
            anisotropy: if self.features.anisotropy { self.limits.max_sampler_anisotropy as u32 } else { 1 },
            has_few_raster_units: has_few_raster_units(&self.info.name),
        };
        Policy::new(traits, settings)
    }
}

impl Device {
    /// How frames with these settings are fitted to the device.
    pub fn policy(&self, settings: &Settings) -> Policy {
        self.0.policy(settings)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Overrides;

    const GPU: Traits = Traits {
        kind: DeviceKind::Discrete,
        memory_bytes: 8 << 30,
        storage_buffers: 1 << 20,
        binding_bytes: u32::MAX,
        anisotropy: 16,
        has_few_raster_units: false,
    };

    fn choices(device: Traits, changes: &str) -> (bool, u64, u32, u32) {
        let mut settings = Settings::default();
        settings.apply(&Overrides::from_toml(changes).unwrap()).unwrap();
        let policy = Policy::new(device, &settings);
        (policy.texel_buffers, policy.band_bytes >> 20, policy.binding_bytes >> 20, policy.anisotropy)
    }

    #[test]
    fn a_gpu_does_not_get_what_suits_a_software_driver_unless_asked() {
        let software = Traits { kind: DeviceKind::Software, binding_bytes: 128 << 20, ..GPU };
        assert_eq!(choices(GPU, ""), (false, 256, 4095, 8));
        assert_eq!(choices(software, ""), (true, 32, 128, 1));
        let as_software = "anisotropy = 1\ntuning = { texel_buffers = 'on', band_mib = 32, binding_mib = 128 }";
        assert_eq!(choices(GPU, as_software), choices(software, ""));
    }

    #[test]
    fn only_data_centre_gpus_have_few_raster_units() {
        let names = ["NVIDIA H100 80GB HBM3", "NVIDIA H200", "NVIDIA H100-SXM5", "NVIDIA GeForce RTX 4090", "UHD H200"];
        assert_eq!(names.map(has_few_raster_units), [true, true, true, false, false]);
    }

    #[test]
    fn no_override_passes_what_the_device_has() {
        let small = Traits { storage_buffers: 31, binding_bytes: 128 << 20, anisotropy: 1, ..GPU };
        assert_eq!(choices(small, "anisotropy = 16\ntuning.binding_mib = 4096"), (true, 256, 128, 1));
    }
}
