//! The driver's pipeline cache, and the checksum that keeps damaged contents from it.

use std::sync::Arc;

use ash::vk;

use crate::{
    Result,
    gpu::{Context, Gpu, Owned},
};

/// Saved contents start with this and then a checksum of the driver's own bytes, which follow.
const MARK: &[u8] = b"Lightloop cache\n";

pub(super) struct PipelineCache(pub Owned<vk::PipelineCache>);

impl PipelineCache {
    /// Empty, if `saved` is damaged or another device's.
    pub fn new(gpu: &Arc<Gpu>, saved: &[u8]) -> Result<Self> {
        let data = Self::usable_part(gpu, saved).unwrap_or_default();
        let info = vk::PipelineCacheCreateInfo::default().initial_data(data);
        // SAFETY: the data is empty or has this device's header.
        gpu.own("pipeline cache", unsafe { gpu.device.create_pipeline_cache(&info, None) }).map(Self)
    }

    pub fn usable_part<'a>(gpu: &Gpu, saved: &'a [u8]) -> Option<&'a [u8]> {
        let (_, data) = saved.strip_prefix(MARK)?.split_first_chunk().filter(|(sum, data)| **sum == checksum(data))?;
        // SAFETY: a plain query.
        let device = unsafe { gpu.instance.get_physical_device_properties(gpu.physical) };
        // Drivers should ignore another device's data, but not all do.
        let ids = [device.vendor_id, device.device_id].map(u32::to_le_bytes);
        (data.get(8..32)? == [ids.as_flattened(), &device.pipeline_cache_uuid].concat()).then_some(data)
    }

    pub fn save(&self, gpu: &Gpu) -> Result<Vec<u8>> {
        // SAFETY: the cache is ours.
        let data = unsafe { gpu.device.get_pipeline_cache_data(*self.0) }.while_doing("reading the pipeline cache")?;
        Ok([MARK, &checksum(&data), &data].concat())
    }
}

fn checksum(data: &[u8]) -> [u8; 4] {
    crc32fast::hash(data).to_le_bytes()
}
