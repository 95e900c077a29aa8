//! Turns planned batches into Vulkan commands.

use std::{ops::Range, sync::Arc};

use ash::vk;

use super::{
    Attachments, Draw, Faces, Groups, ImageId, Load,
    declare::depth_layout,
    pass::{Bound, BoundResource, Command, Pass},
    plan::{Barrier, Batch, Lane, Scope, Step},
    program::{Geometry, MeshDraws},
    recording::Recording,
    resources::{Entry, sampled_layout},
    slot::Slot,
};
use crate::{
    Error, Result,
    gpu::{BOTH_EYES, BindingKind, Context, Descriptor, Gpu, Pipeline, has_stencil, is_depth, shared::DrawCommand},
};

pub(super) struct Recorder<'a> {
    gpu: &'a Arc<Gpu>,
    entries: &'a [Entry],
    slot: &'a mut Slot,
    passes: Vec<Pass>,
    commands: vk::CommandBuffer,
    /// The labels that are open, outermost first. The innermost is a pass.
    labels: Vec<String>,
    has_begun_compute: bool,
    pub draw_calls: u32,
}

/// Orders a frame's compute work after that of earlier frames. The semaphores imply this, through graphics, so it costs
/// nothing; but the validation layer can lose that chain once graphics is known to have finished.
///
/// # Safety
/// `commands` is being recorded, outside a render pass.
unsafe fn follow_earlier_frames(device: &ash::Device, commands: vk::CommandBuffer) {
    let barriers = [after_all(Scope::new(vk::PipelineStageFlags2::ALL_COMMANDS, vk::AccessFlags2::MEMORY_WRITE))];
    // SAFETY: the caller's promise.
    unsafe { device.cmd_pipeline_barrier2(commands, &vk::DependencyInfo::default().memory_barriers(&barriers)) }
}

/// Has all that follows wait for some accesses, to whatever memory.
fn after_all(before: Scope) -> vk::MemoryBarrier2<'static> {
    (vk::MemoryBarrier2::default().src_stage_mask(before.stages).src_access_mask(before.access))
        .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
        .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE)
}

impl<'a> Recorder<'a> {
    pub fn new(gpu: &'a Arc<Gpu>, entries: &'a [Entry], slot: &'a mut Slot, passes: Vec<Pass>) -> Self {
        let commands = vk::CommandBuffer::null();
        Self { gpu, entries, slot, passes, commands, labels: Vec::new(), has_begun_compute: false, draw_calls: 0 }
    }

    /// Records a batch into a command buffer of the slot's.
    pub fn record_own(&mut self, batch: &Batch) -> Result<vk::CommandBuffer> {
        let commands = self.slot.begin_commands(self.gpu, batch.lane)?;
        // SAFETY: the command buffer was just begun, for the batch's lane.
        unsafe {
            if batch.lane == Lane::Compute && !std::mem::replace(&mut self.has_begun_compute, true) {
                follow_earlier_frames(&self.gpu.device, commands);
            }
            self.record(commands, batch)?;
            self.gpu.device.end_command_buffer(commands).while_doing("ending commands")?;
        }
        Ok(commands)
    }

    /// # Safety
    /// `commands` is being recorded for the batch's lane, outside a render pass. The other functions here rely on that.
    pub unsafe fn record(&mut self, commands: vk::CommandBuffer, batch: &Batch) -> Result<()> {
        self.commands = commands;
        let passes = batch
            .steps
            .iter()
            .filter_map(|step| if let Step::Pass(at) = step { Some(&self.passes[*at]) } else { None });
        let mut paths: Vec<_> = passes.filter(|it| !matches!(it.command, Command::None)).map(|it| &it.path).collect();
        paths.dedup();
        // SAFETY: the caller's promise. `move_to` marks each of those, and the end.
        unsafe { self.slot.clock.reset(self.gpu, commands, batch.lane, (paths.len() + paths.len().min(1)) as u32) };
        let mut pending: Vec<&[Barrier]> = Vec::new();
        for step in &batch.steps {
            match step {
                Step::Barriers(barriers) => pending.push(barriers),
                Step::Pass(index) => {
                    let path = std::mem::take(&mut self.passes[*index].path);
                    let command = std::mem::replace(&mut self.passes[*index].command, Command::None);
                    if !matches!(command, Command::None) {
                        self.move_to(&path, batch.lane);
                    }
                    pending.drain(..).for_each(|barriers| self.barriers(barriers));
                    self.run(path.last().map_or("", String::as_str), command)?;
                }
            }
        }
        self.move_to(&[], batch.lane);
        pending.into_iter().for_each(|barriers| self.barriers(barriers));
        Ok(())
    }

    /// Closes and opens labels to arrive at `path`. Neighbouring passes of one name share a label and a time.
    fn move_to(&mut self, path: &[String], lane: Lane) {
        if self.labels == path {
            return;
        }
        let (gpu, commands) = (self.gpu, self.commands);
        let shared = self.labels.iter().zip(path).take_while(|(open, wanted)| open == wanted).count();
        // SAFETY: see `record`.
        unsafe {
            self.slot.clock.mark(gpu, commands, lane, path.last());
            self.labels.drain(shared..).for_each(|_| gpu.label(commands, None));
            path[shared..].iter().for_each(|name| gpu.label(commands, Some(name)));
        }
        self.labels = path.to_vec();
    }

    fn barriers(&self, barriers: &[Barrier]) {
        let (mut images, mut buffers, mut aliases) = (Vec::new(), Vec::new(), Vec::new());
        for &Barrier { resource, before, after, layouts, families } in barriers {
            let [from, to] = families.unwrap_or([vk::QUEUE_FAMILY_IGNORED; 2]);
            macro_rules! scoped {
                ($barrier:ty) => {
                    <$barrier>::default()
                        .src_stage_mask(before.stages)
                        .src_access_mask(before.access)
                        .dst_stage_mask(after.stages)
                        .dst_access_mask(after.access)
                        .src_queue_family_index(from)
                        .dst_queue_family_index(to)
                };
            }
            if let Some(image) = self.entries[resource].image() {
                let barrier = scoped!(vk::ImageMemoryBarrier2).image(image.handle).subresource_range(image.whole());
                // What came before may have been done to another image in the same memory.
                if layouts[0] == vk::ImageLayout::UNDEFINED && image.take_second_hand() {
                    aliases.push(after_all(before));
                }
                images.push(barrier.old_layout(layouts[0]).new_layout(layouts[1]));
            } else {
                // A pooled buffer's used length varies from frame to frame, so the barrier covers all of it.
                let buffer = self.entries[resource].buffer().buffer;
                buffers.push(scoped!(vk::BufferMemoryBarrier2).buffer(buffer).size(vk::WHOLE_SIZE));
            }
        }
        let info = vk::DependencyInfo::default().image_memory_barriers(&images).buffer_memory_barriers(&buffers);
        // SAFETY: see `record`.
        unsafe {
            if !aliases.is_empty() {
                let info = vk::DependencyInfo::default().memory_barriers(&aliases);
                self.gpu.device.cmd_pipeline_barrier2(self.commands, &info);
            }
            self.gpu.device.cmd_pipeline_barrier2(self.commands, &info)
        }
    }

    fn run(&mut self, name: &str, command: Command) -> Result<()> {
        let (device, commands) = (&self.gpu.device, self.commands);
        // SAFETY: see `record`. Declaring checked the pass, and its barriers have just been recorded.
        unsafe {
            match command {
                Command::None => {}
                Command::Transfer(transfer) => transfer.record(device, commands, self.entries)?,
                Command::Structures(builds) => builds.record(self.gpu, commands, self.entries)?,
                Command::Dispatch(bound, groups) => {
                    let set = self.write_set(name, &bound)?;
                    self.bind(&bound, set, vk::PipelineBindPoint::COMPUTE)?;
                    if let Some(textures) = bound.textures {
                        let (point, layout) = (vk::PipelineBindPoint::COMPUTE, *bound.pipeline.layout);
                        device.cmd_bind_descriptor_sets(commands, point, layout, 1, &[textures.handle], &[]);
                        self.slot.held.push(textures);
                    }
                    match groups {
                        Groups::Direct([x, y, z]) => device.cmd_dispatch(commands, x, y, z),
                        Groups::Indirect(buffer, offset) => {
                            let range = self.entries[buffer.key.index].buffer();
                            device.cmd_dispatch_indirect(commands, range.buffer, range.offset + offset);
                        }
                    }
                }
                Command::Raster(attachments, draws, turns) => {
                    let area = self.begin_rendering(&attachments)?;
                    self.draw_all(name, &draws, turns, area)?;
                    device.cmd_end_rendering(commands);
                }
                Command::Raw(attachments, record) => {
                    let rendering =
                        attachments.images().next().map(|_| self.begin_rendering(&attachments)).transpose()?;
                    record(&Recording { commands, entries: self.entries });
                    rendering.inspect(|_| device.cmd_end_rendering(commands));
                }
            }
        }
        Ok(())
    }

    fn begin_rendering(&self, attachments: &Attachments) -> Result<vk::Rect2D> {
        let view = |image: ImageId| {
            let image = self.entries[image.key.index].placed_image()?;
            Ok::<_, Error>(**image.view_of_both.as_ref().filter(|_| attachments.has_both_eyes).unwrap_or(&image.view))
        };
        let describe = |image: ImageId, load: Option<Load>, layout| {
            let (load_op, color) = match load {
                Some(Load::Clear(color)) => (vk::AttachmentLoadOp::CLEAR, color),
                Some(Load::Discard) => (vk::AttachmentLoadOp::DONT_CARE, [0.0; 4]),
                Some(Load::Keep) | None => (vk::AttachmentLoadOp::LOAD, [0.0; 4]),
            };
            let store_op = if load.is_some() { vk::AttachmentStoreOp::STORE } else { vk::AttachmentStoreOp::NONE };
            // The union's first float is also its depth, and its second word its stencil.
            let color = if is_depth(image.desc.format) { [color[0], 0.0, 0.0, 0.0] } else { color };
            let clear = vk::ClearValue { color: vk::ClearColorValue { float32: color } };
            let info = vk::RenderingAttachmentInfo::default().image_view(view(image)?).image_layout(layout);
            Ok(info.load_op(load_op).store_op(store_op).clear_value(clear))
        };
        let layout = vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL;
        let colors = attachments.colors.iter().map(|&(image, load)| describe(image, Some(load), layout));
        let mut colors = colors.collect::<Result<Vec<_>>>()?;
        if let (Some(first), Some(resolve)) = (colors.first_mut(), attachments.resolve) {
            let averaged = first.resolve_mode(vk::ResolveModeFlags::AVERAGE);
            *first = averaged.resolve_image_view(view(resolve)?).resolve_image_layout(layout);
        }
        let depth = attachments.depth.map(|(image, load)| describe(image, load, depth_layout(load))).transpose()?;
        let [width, height] = attachments.images().next().map_or([0; 2], |image| image.desc.size);
        let area = vk::Rect2D::from(vk::Extent2D { width, height });
        let mut info = vk::RenderingInfo::default().render_area(area).layer_count(1).color_attachments(&colors);
        info.view_mask = if attachments.has_both_eyes { BOTH_EYES } else { 0 };
        if let Some(depth) = &depth {
            info = info.depth_attachment(depth);
            if attachments.depth.is_some_and(|(image, _)| has_stencil(image.desc.format)) {
                info = info.stencil_attachment(depth);
            }
        }
        // SAFETY: see `record`.
        unsafe { self.gpu.device.cmd_begin_rendering(self.commands, &info) };
        Ok(area)
    }

    fn write_set(&mut self, name: &str, bound: &Bound) -> Result<vk::DescriptorSet> {
        let pipeline = &bound.pipeline;
        let describe = |(kind, (index, sampler)): (BindingKind, &BoundResource)| {
            let Some(image) = self.entries[*index].image() else {
                let part = self.entries[*index].buffer();
                return if kind == BindingKind::Texels {
                    self.slot.descriptors.texels(self.gpu, part)
                } else {
                    Ok(self.entries[*index].structure().map_or(Descriptor::Buffer(part), Descriptor::Structure))
                };
            };
            let is_sampled = matches!(kind, BindingKind::Sampled | BindingKind::Fetched);
            Ok(Descriptor::Image(vk::DescriptorImageInfo {
                sampler: sampler.as_ref().map_or(vk::Sampler::null(), |sampler| ***sampler),
                image_view: **image.storage_view.as_ref().filter(|_| !is_sampled).unwrap_or(&image.view),
                image_layout: if is_sampled { sampled_layout(image.desc.format) } else { vk::ImageLayout::GENERAL },
            }))
        };
        let descriptors: Vec<_> =
            pipeline.bindings.iter().map(|it| it.kind).zip(&bound.resources).map(describe).collect::<Result<_>>()?;
        self.slot.held.push(pipeline.clone());
        self.slot.descriptors.write(self.gpu, name, pipeline, &descriptors)
    }

    fn bind(&mut self, bound: &Bound, set: vk::DescriptorSet, point: vk::PipelineBindPoint) -> Result<()> {
        let (device, commands, pipeline) = (&self.gpu.device, self.commands, &bound.pipeline);
        // SAFETY: see `record`. The set and push constants were made for this pipeline.
        unsafe {
            device.cmd_bind_pipeline(commands, point, pipeline.handle()?);
            device.cmd_bind_descriptor_sets(commands, point, *pipeline.layout, 0, &[set], &[]);
            if !bound.push.is_empty() {
                device.cmd_push_constants(commands, *pipeline.layout, pipeline.stages, 0, &bound.push);
            }
        }
        Ok(())
    }

    fn draw_all(
        &mut self,
        name: &str,
        draws: &[(Bound, Draw)],
        turns: Option<Range<u32>>,
        area: vk::Rect2D,
    ) -> Result<()> {
        let mut sets = Vec::with_capacity(draws.len());
        for alike in draws.chunk_by(|(a, _), (b, _)| a.binds_as(b)) {
            sets.extend(std::iter::repeat_n(self.write_set(name, &alike[0].0)?, alike.len()));
        }
        for turn in turns.unwrap_or(0..1) {
            for ((bound, draw), &set) in draws.iter().zip(&sets) {
                self.bind(bound, set, vk::PipelineBindPoint::GRAPHICS)?;
                self.draw(&bound.pipeline, draw, turn, area);
            }
        }
        Ok(())
    }

    fn draw(&mut self, pipeline: &Pipeline, draw: &Draw, turn: u32, area: vk::Rect2D) {
        let (device, commands) = (&self.gpu.device, self.commands);
        let whole @ vk::Rect2D { offset, extent } = draw.viewport.unwrap_or(area);
        let viewport = vk::Viewport::default().x(offset.x as f32).y(offset.y as f32).max_depth(1.0);
        // SAFETY: see `record`. Rendering has begun.
        unsafe {
            device.cmd_set_viewport(commands, 0, &[viewport.width(extent.width as f32).height(extent.height as f32)]);
            device.cmd_set_scissor(commands, 0, &[draw.scissor.unwrap_or(whole)]);
            if !matches!(draw.geometry, Geometry::Meshes(_)) {
                device.cmd_set_cull_mode(commands, draw.faces.unwrap_or(Faces::Both).culled());
                device.cmd_set_front_face(commands, vk::FrontFace::COUNTER_CLOCKWISE);
                self.draw_calls += 1;
            }
            match &draw.geometry {
                &Geometry::Triangles { vertices, instances } | &Geometry::Lines { vertices, instances } => {
                    device.cmd_draw(commands, vertices, instances, 0, turn * instances);
                }
                Geometry::Indirect(buffer, offset) => {
                    let range = self.entries[buffer.key.index].buffer();
                    device.cmd_draw_indirect(commands, range.buffer, range.offset + offset, 1, 16);
                }
                Geometry::Meshes(meshes) => self.draw_meshes(pipeline, meshes, draw.faces),
            }
        }
    }

    fn draw_meshes(&mut self, pipeline: &Pipeline, meshes: &MeshDraws, faces: Option<Faces>) {
        const STRIDE: u32 = size_of::<DrawCommand>() as u32;
        let (device, commands) = (&self.gpu.device, self.commands);
        let [positions, attributes, indices, indirect] =
            [meshes.positions, meshes.attributes, meshes.indices, meshes.commands]
                .map(|it| self.entries[it.key.index].buffer());
        // SAFETY: see `record`. Rendering has begun, and the runs lie within the command buffer.
        unsafe {
            let (streams, offsets) = ([positions.buffer, attributes.buffer], [positions.offset, attributes.offset]);
            device.cmd_bind_vertex_buffers(commands, 0, &streams, &offsets);
            device.cmd_bind_index_buffer(commands, indices.buffer, indices.offset, vk::IndexType::UINT32);
            for run in &meshes.runs {
                if pipeline.uses_texture_set {
                    let point = vk::PipelineBindPoint::GRAPHICS;
                    device.cmd_bind_descriptor_sets(commands, point, *pipeline.layout, 1, &[run.textures.handle], &[]);
                    self.slot.held.push(run.textures.clone());
                }
                let front = if run.mirrored { vk::FrontFace::CLOCKWISE } else { vk::FrontFace::COUNTER_CLOCKWISE };
                device.cmd_set_cull_mode(commands, faces.unwrap_or(run.faces).culled());
                device.cmd_set_front_face(commands, front);
                let offset = indirect.offset + u64::from(run.commands.start) * u64::from(STRIDE);
                device.cmd_draw_indexed_indirect(commands, indirect.buffer, offset, run.commands.len() as u32, STRIDE);
                self.draw_calls += 1;
            }
        }
    }
}
