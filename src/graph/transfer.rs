//! Passes that fill, copy and read back.

use ash::vk::{
    self, AccessFlags2 as Access, ImageLayout as Layout, ImageUsageFlags as Usage, PipelineStageFlags2 as Stages,
};

use super::{
    BufferId, Graph, ImageId, Readback,
    pass::{Command, Transfer},
    plan::{Lane, Scope},
    resources::{Backing, Entry},
};
use crate::{
    Result,
    error::ensure,
    gpu::{HostLights, Image, ImageDesc},
};

const READ: Scope = Scope::new(Stages::ALL_TRANSFER, Access::TRANSFER_READ);
const WRITE: Scope = Scope::new(Stages::ALL_TRANSFER, Access::TRANSFER_WRITE);

impl Graph {
    /// Sets every word of a buffer.
    pub fn fill(&mut self, name: &str, buffer: BufferId, word: u32) {
        self.add_pass(name, self.lane, |pass| {
            Ok(Command::Transfer(Transfer::Fill { buffer: pass.buffer(buffer, WRITE.stages, WRITE.access)?, word }))
        });
    }

    /// Copies a buffer to the start of another.
    pub fn copy_buffer(&mut self, name: &str, from: BufferId, to: BufferId) {
        self.copy_regions(name, from, to, vec![vk::BufferCopy::default().size(from.size)]);
    }

    /// Copies an image to another of the same shape.
    pub fn copy_image(&mut self, name: &str, from: ImageId, to: ImageId) {
        self.copy_image_to_level(name, from, to, 0);
    }

    pub(crate) fn copy_image_to_level(&mut self, name: &str, from: ImageId, to: ImageId, level: u32) {
        self.add_pass(name, Lane::Graphics, |pass| {
            let size = to.desc.size.map(|side| (side >> level).max(1));
            let alike = from.desc == ImageDesc { size, mips: from.desc.mips, ..to.desc };
            ensure!(alike, Pass, "it copies {:?} to {:?}", from.desc, to.desc);
            let from = pass.image(from, READ, Layout::TRANSFER_SRC_OPTIMAL, Usage::TRANSFER_SRC)?;
            let to = pass.image(to, WRITE, Layout::TRANSFER_DST_OPTIMAL, Usage::TRANSFER_DST)?;
            Ok(Command::Transfer(Transfer::Images { from, to, level }))
        });
    }

    /// Brings what a buffer holds at this point of the frame to the CPU.
    pub fn read_back(&mut self, name: &str, from: BufferId) -> Readback {
        let (to, readback) = self.readback_buffer(name, from.size);
        self.copy_buffer(name, from, to);
        readback
    }

    pub(crate) fn read_back_image(&mut self, name: &str, from: ImageId, texel_bytes: u64) -> Readback {
        let [width, height] = from.desc.size.map(u64::from);
        let (to, readback) = self.readback_buffer(name, width * height * texel_bytes);
        self.add_pass(name, Lane::Graphics, |pass| {
            let from = pass.image(from, READ, Layout::TRANSFER_SRC_OPTIMAL, Usage::TRANSFER_SRC)?;
            Ok(Command::Transfer(Transfer::ImageToBuffer { from, to: pass.buffer(to, WRITE.stages, WRITE.access)? }))
        });
        readback
    }

    pub(crate) fn copy_regions(&mut self, name: &str, from: BufferId, to: BufferId, regions: Vec<vk::BufferCopy>) {
        self.add_pass(name, self.lane, |pass| {
            let inside =
                |it: &vk::BufferCopy| it.src_offset + it.size <= from.size && it.dst_offset + it.size <= to.size;
            ensure!(from != to && regions.iter().all(inside), Pass, "it copies a buffer to itself or to a smaller one");
            let (from, to) =
                (pass.buffer(from, READ.stages, READ.access)?, pass.buffer(to, WRITE.stages, WRITE.access)?);
            Ok(Command::Transfer(Transfer::Buffers { from, to, regions }))
        });
    }

    pub(crate) fn copy_from_host(&mut self, name: &str, from: &HostLights, to: BufferId) {
        self.reads_host_buffer = true;
        self.add_pass(name, Lane::Graphics, |pass| {
            let to = pass.buffer(to, WRITE.stages, WRITE.access)?;
            Ok(Command::Transfer(Transfer::FromHost { from: from.buffer, offset: from.offset, to }))
        });
    }

    /// Fills an image's first level from tightly packed texels.
    pub(crate) fn copy_to_image(&mut self, name: &str, from: BufferId, to: ImageId) {
        self.copy_to_level(name, from, to, 0);
    }

    pub(crate) fn copy_to_level(&mut self, name: &str, from: BufferId, to: ImageId, level: u32) {
        self.copy_to_part(name, from, to, level, None);
    }

    /// `part` is a corner and a size, unless it is the whole level.
    pub(crate) fn copy_to_part(
        &mut self,
        name: &str,
        from: BufferId,
        to: ImageId,
        level: u32,
        part: Option<[[u32; 2]; 2]>,
    ) {
        self.add_pass(name, Lane::Graphics, |pass| {
            let to = pass.image(to, WRITE, Layout::TRANSFER_DST_OPTIMAL, Usage::TRANSFER_DST)?;
            let from = pass.buffer(from, READ.stages, READ.access)?;
            Ok(Command::Transfer(Transfer::BufferToImage { from, to, level, part }))
        });
    }

    /// Filters each level of an image from the one above.
    pub(crate) fn generate_mips(&mut self, name: &str, image: ImageId) {
        for level in 1..image.desc.mips {
            self.add_pass(name, Lane::Graphics, |pass| {
                let image =
                    pass.image(image, READ.union(WRITE), Layout::GENERAL, Usage::TRANSFER_SRC | Usage::TRANSFER_DST)?;
                Ok(Command::Transfer(Transfer::Mip { image, level }))
            });
        }
    }

    fn readback_buffer(&mut self, name: &str, size: u64) -> (BufferId, Readback) {
        let readback = Readback::default();
        let placed = self.slot.downloads.take(&self.gpu, size).map(|(buffer, offset)| {
            self.slot.readbacks.push((readback.clone(), buffer.clone(), offset as usize..(offset + size) as usize));
            (Backing::Buffer { buffer, offset, size }, Some(Default::default()))
        });
        let buffer = self.add_buffer(name, size, placed);
        self.host_reads.push(buffer);
        (buffer, readback)
    }
}

impl Transfer {
    /// # Safety
    /// `commands` is being recorded, and the planned barriers for this pass precede it.
    pub unsafe fn record(self, device: &ash::Device, commands: vk::CommandBuffer, entries: &[Entry]) -> Result<()> {
        let image = |index: usize| entries[index].placed_image();
        let texels = |buffer: usize, image: &Image, level: u32| {
            let region = vk::BufferImageCopy::default().buffer_offset(entries[buffer].buffer().offset);
            (
                entries[buffer].buffer().buffer,
                [region.image_subresource(image.level(level)).image_extent(image.desc.mip_extent(level))],
            )
        };
        let (source, destination) = (Layout::TRANSFER_SRC_OPTIMAL, Layout::TRANSFER_DST_OPTIMAL);
        // SAFETY: the caller's promise; declaring checked the ranges and shapes.
        unsafe {
            match self {
                Self::Fill { buffer, word } => {
                    let range = entries[buffer].buffer();
                    device.cmd_fill_buffer(commands, range.buffer, range.offset, range.range, word);
                }
                Self::Buffers { from, to, mut regions } => {
                    let (from, to) = (entries[from].buffer(), entries[to].buffer());
                    for region in &mut regions {
                        region.src_offset += from.offset;
                        region.dst_offset += to.offset;
                    }
                    device.cmd_copy_buffer(commands, from.buffer, to.buffer, &regions);
                }
                Self::FromHost { from, offset, to } => {
                    // The graph cannot see the host's accesses, so this keeps apart from all of them.
                    let (any, to) = (Scope::new(Stages::ALL_COMMANDS, Access::MEMORY_WRITE), entries[to].buffer());
                    let order = |before: Scope, after: Scope| {
                        let barrier = (vk::BufferMemoryBarrier2::default().buffer(from).offset(offset).size(to.range))
                            .src_stage_mask(before.stages)
                            .src_access_mask(before.access)
                            .dst_stage_mask(after.stages)
                            .dst_access_mask(after.access);
                        let barriers = [barrier];
                        device.cmd_pipeline_barrier2(
                            commands,
                            &vk::DependencyInfo::default().buffer_memory_barriers(&barriers),
                        );
                    };
                    order(any, READ);
                    let region = vk::BufferCopy { src_offset: offset, dst_offset: to.offset, size: to.range };
                    device.cmd_copy_buffer(commands, from, to.buffer, &[region]);
                    order(READ, any);
                }
                Self::Images { from, to, level } => {
                    let (from, to) = (image(from)?, image(to)?);
                    let region = vk::ImageCopy::default().extent(from.desc.mip_extent(0));
                    let region = region.src_subresource(from.level(0)).dst_subresource(to.level(level));
                    device.cmd_copy_image(commands, from.handle, source, to.handle, destination, &[region]);
                }
                Self::BufferToImage { from, to, level, part } => {
                    let (buffer, mut regions) = texels(from, image(to)?, level);
                    if let Some([[x, y], [width, height]]) = part {
                        regions[0].image_offset = vk::Offset3D { x: x as i32, y: y as i32, z: 0 };
                        regions[0].image_extent = vk::Extent3D { width, height, depth: 1 };
                    }
                    device.cmd_copy_buffer_to_image(commands, buffer, image(to)?.handle, destination, &regions);
                }
                Self::ImageToBuffer { from, to } => {
                    let (buffer, regions) = texels(to, image(from)?, 0);
                    device.cmd_copy_image_to_buffer(commands, image(from)?.handle, source, buffer, &regions);
                }
                Self::Mip { image: index, level } => {
                    let image @ &Image { handle, desc, .. } = &**image(index)?;
                    let corners = |level| {
                        let vk::Extent3D { width, height, .. } = desc.mip_extent(level);
                        [vk::Offset3D::default(), vk::Offset3D { x: width as i32, y: height as i32, z: 1 }]
                    };
                    let region = vk::ImageBlit {
                        src_subresource: image.level(level - 1),
                        src_offsets: corners(level - 1),
                        dst_subresource: image.level(level),
                        dst_offsets: corners(level),
                    };
                    device.cmd_blit_image(
                        commands,
                        handle,
                        Layout::GENERAL,
                        handle,
                        Layout::GENERAL,
                        &[region],
                        vk::Filter::LINEAR,
                    );
                }
            }
        }
        Ok(())
    }
}
