//! Records the building, refitting and compacting of acceleration structures.
//!
//! The graph tracks only the top structure. Those of meshes are ordered by barriers over all memory here, and reach shaders
//! only through a top structure that is built after them.

use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stages};

use super::resources::Entry;
use crate::{
    Result,
    gpu::{Buffer, Contents, Gpu, Owned},
};

pub(super) const BUILD: Stages = Stages::ACCELERATION_STRUCTURE_BUILD_KHR;
pub(super) const USE: Access = Access::from_raw(
    Access::ACCELERATION_STRUCTURE_READ_KHR.as_raw() | Access::ACCELERATION_STRUCTURE_WRITE_KHR.as_raw(),
);

/// No device needs more of scratch memory's address.
pub(super) const SCRATCH_ALIGNMENT: u64 = 256;

pub(crate) struct Build {
    pub structure: Arc<Buffer>,
    pub contents: Contents,
    pub is_refit: bool,
}

#[derive(Default)]
pub(crate) struct StructureWork {
    pub builds: Vec<Build>,
    /// From each to its compact copy.
    pub copies: Vec<[Arc<Buffer>; 2]>,
    /// Those whose compact sizes are wanted.
    pub measured: Vec<Arc<Buffer>>,
}

pub(super) struct Builds {
    pub work: Arc<StructureWork>,
    /// For each build. 0 starts a new batch.
    pub scratch_offsets: Vec<u64>,
    /// The entries of the items, corners and scratch memory.
    pub buffers: [usize; 3],
    pub sizes: Option<(Arc<Owned<vk::QueryPool>>, usize)>,
}

impl Builds {
    /// # Safety
    /// `commands` is being recorded, and the planned barriers for this pass precede it.
    pub unsafe fn record(self, gpu: &Gpu, commands: vk::CommandBuffer, entries: &[Entry]) -> Result<()> {
        let (device, functions) = (&gpu.device, gpu.structures()?);
        let handle = |buffer: &Arc<Buffer>| buffer.structure.as_ref().map_or(Default::default(), |it| it.handle);
        // SAFETY: the caller's promise. The frame holds all that is named, and each size was the device's own answer.
        unsafe {
            let order = |before: Stages, after: Stages| {
                let barriers = [vk::MemoryBarrier2::default()
                    .src_stage_mask(before)
                    .src_access_mask(USE)
                    .dst_stage_mask(after)
                    .dst_access_mask(USE)];
                device.cmd_pipeline_barrier2(commands, &vk::DependencyInfo::default().memory_barriers(&barriers));
            };
            let [items, corners, scratch] = self.buffers.map(|entry| {
                let range = entries[entry].buffer();
                device.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(range.buffer))
                    + range.offset
            });
            order(Stages::ALL_COMMANDS, BUILD);
            for [from, to] in &self.work.copies {
                let info = vk::CopyAccelerationStructureInfoKHR::default().src(handle(from)).dst(handle(to));
                functions.cmd_copy_acceleration_structure(
                    commands,
                    &info.mode(vk::CopyAccelerationStructureModeKHR::COMPACT),
                );
            }
            let placed: Vec<_> = self.work.builds.iter().zip(&self.scratch_offsets).collect();
            for batch in placed.chunk_by(|_, (_, offset)| **offset != 0) {
                let geometries: Vec<_> =
                    batch.iter().map(|(build, _)| build.contents.geometry(items, corners)).collect();
                let (mut infos, mut ranges) = (Vec::new(), Vec::new());
                for ((build, offset), geometry) in batch.iter().zip(&geometries) {
                    let mut info =
                        build.contents.build_info(geometry).dst_acceleration_structure(handle(&build.structure));
                    info.scratch_data.device_address = scratch.next_multiple_of(SCRATCH_ALIGNMENT) + **offset;
                    if build.is_refit {
                        info = info
                            .mode(vk::BuildAccelerationStructureModeKHR::UPDATE)
                            .src_acceleration_structure(handle(&build.structure));
                    }
                    infos.push(info);
                    ranges.push(
                        vk::AccelerationStructureBuildRangeInfoKHR::default().primitive_count(build.contents.count()),
                    );
                }
                functions.cmd_build_acceleration_structures(commands, &infos, &ranges.chunks(1).collect::<Vec<_>>());
                order(BUILD, BUILD);
            }
            if let Some((pool, entry)) = self.sizes {
                let (measured, to) =
                    (self.work.measured.iter().map(handle).collect::<Vec<_>>(), entries[entry].buffer());
                let (count, kind) = (measured.len() as u32, vk::QueryType::ACCELERATION_STRUCTURE_COMPACTED_SIZE_KHR);
                device.cmd_reset_query_pool(commands, **pool, 0, count);
                functions.cmd_write_acceleration_structures_properties(commands, &measured, kind, **pool, 0);
                let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
                device.cmd_copy_query_pool_results(commands, **pool, 0, count, to.buffer, to.offset, 8, flags);
            }
            order(BUILD, Stages::ALL_COMMANDS);
        }
        Ok(())
    }
}
