//! Declares the pass that builds, refits and compacts acceleration structures.

use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stages};

use super::{
    BufferId, Graph, Readback,
    pass::Command,
    plan::Lane,
    structures::{BUILD, Builds, SCRATCH_ALIGNMENT, StructureWork, USE},
};
use crate::Result;

/// Builds run together while their scratch memory fits in this.
const SCRATCH_BYTES: u64 = 64 << 20;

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
