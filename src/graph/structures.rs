//! The pass that builds, refits and compacts acceleration structures.
//!
//! The graph tracks only the top structure. Those of meshes are ordered by barriers over all memory here, and reach shaders
//! only through a top structure that is built after them.

use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stages};

use super::{BufferId, Graph, Readback, pass::Command, plan::Lane, resources::Entry};
use crate::{
    Result,
    gpu::{Buffer, Contents, Gpu, Owned},
};

const BUILD: Stages = Stages::ACCELERATION_STRUCTURE_BUILD_KHR;
const USE: Access = Access::from_raw(
    Access::ACCELERATION_STRUCTURE_READ_KHR.as_raw() | Access::ACCELERATION_STRUCTURE_WRITE_KHR.as_raw(),
);

/// No device needs more of scratch memory's address.
const SCRATCH_ALIGNMENT: u64 = 256;
/// Builds run together while their scratch memory fits in this.
const SCRATCH_BYTES: u64 = 64 << 20;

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
    work: Arc<StructureWork>,
    /// For each build. 0 starts a new batch.
    scratch_offsets: Vec<u64>,
    /// The entries of the items, corners and scratch memory.
    buffers: [usize; 3],
    sizes: Option<(Arc<Owned<vk::QueryPool>>, usize)>,
}

impl Graph {
    /// `inputs` are as `Contents::geometry` takes them, and `top` is the top structure if that is what is built.
    /// Returns a `u64` for each structure that is measured.
    pub(crate) fn build_structures(
        &mut self,
        name: &str,
        work: StructureWork,
        inputs: [BufferId; 2],
        top: Option<BufferId>,
    ) -> Result<Option<Readback>> {
        let (mut scratch_offsets, mut end, mut most) = (Vec::new(), 0, 0);
        for build in &work.builds {
            let sizes = build.contents.sizes(&self.gpu)?;
            let needed = if build.is_refit { sizes.update_scratch_size } else { sizes.build_scratch_size };
            let needed = needed.max(1).next_multiple_of(SCRATCH_ALIGNMENT);
            let offset = if end + needed > SCRATCH_BYTES { 0 } else { end };
            scratch_offsets.push(offset);
            (end, most) = (offset + needed, most.max(offset + needed));
        }
        let (scratch, count) =
            (self.buffer::<u8>("structure scratch", (most + SCRATCH_ALIGNMENT) as usize), work.measured.len());
        let measure = || {
            let info =
                vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::ACCELERATION_STRUCTURE_COMPACTED_SIZE_KHR);
            // SAFETY: the create info is complete.
            let pool = self.gpu.own("compact sizes", unsafe {
                self.gpu.device.create_query_pool(&info.query_count(count as u32), None)
            });
            pool.map(|pool| (Arc::new(pool), self.buffer::<u64>("compact sizes", count)))
        };
        let (sizes, work) = ((count > 0).then(measure).transpose()?, Arc::new(work));
        self.hold(Arc::new((work.clone(), sizes.as_ref().map(|(pool, _)| pool.clone()))));
        let written = sizes.as_ref().map(|(_, buffer)| *buffer);
        self.add_pass(name, Lane::Graphics, |pass| {
            let [items, corners] = inputs.map(|input| pass.buffer(input, BUILD, Access::SHADER_READ));
            top.map(|top| pass.buffer(top, BUILD, USE)).transpose()?;
            let copied = |(pool, buffer)| {
                pass.buffer(buffer, Stages::ALL_TRANSFER, Access::TRANSFER_WRITE).map(|entry| (pool, entry))
            };
            let sizes = sizes.map(copied).transpose()?;
            Ok(Command::Structures(Builds {
                work,
                scratch_offsets,
                buffers: [items?, corners?, pass.buffer(scratch, BUILD, USE)?],
                sizes,
            }))
        });
        Ok(written.map(|buffer| self.read_back(name, buffer)))
    }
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
