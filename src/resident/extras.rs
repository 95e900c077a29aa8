//! What few scenes need of their instances: levels of detail, and tiling.

use std::{collections::HashSet, ops::Range};

use super::{Upload, gpu_array::GpuArray};
use crate::{
    Result,
    gpu::shared::InstanceExtra,
    graph::BufferId,
    scene::{Band, Scene},
};

#[derive(Default)]
pub(crate) struct Extras {
    records: Option<GpuArray<InstanceExtra>>,
    /// The meshes that are levels, or have been.
    pub level_meshes: HashSet<usize>,
}

impl Extras {
    pub(super) fn update(
        &mut self,
        upload: &mut Upload,
        scene: &Scene,
        changed: &[Range<usize>],
    ) -> Result<Option<BufferId>> {
        if scene.levels.bands.is_empty() && scene.tiled == 0 {
            *self = Self::default();
            return Ok(None);
        }
        let count = scene.instances.slot_count();
        let runs = if self.records.is_some() { changed.to_vec() } else { std::iter::once(0..count).collect() };
        let levels = runs.iter().flat_map(|run| scene.levels.bands.range(run.clone()));
        self.level_meshes.extend(levels.filter_map(|(&slot, _)| Some(scene.instances.at(slot)?.mesh.index())));
        let buffer = self.records.get_or_insert_default().reserve(upload, "instance extras", count)?;
        upload.slots(buffer, runs, |slot| {
            let (instance, band) = (scene.instances.at(slot)?, scene.band(slot));
            let ((center, radius), sizes) = (band.unwrap_or(Band::ALWAYS).ball(), band.unwrap_or(Band::ALWAYS).sizes);
            let (level, tiling) = (band.map_or(0, |it| it.number + 1), instance.scale_and_offset());
            Some(InstanceExtra { center, radius, sizes, level, tiling })
        });
        Ok(Some(buffer))
    }
}
