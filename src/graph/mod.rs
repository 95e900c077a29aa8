//! The frame graph: passes declare what they read and write, and the graph derives the rest.
//!
//! Each frame is declared afresh, in an order in which it could run. The graph then places transient resources, brings
//! independent passes together, plans barriers, layouts, queue hand-offs and semaphore waits, and records every pass
//! inside a label and timestamps.
//! Declaring never fails on the spot: the first mistake is kept, and the frame returns it.

mod arena;
mod build_structures;
mod clock;
mod declare;
mod execute;
mod eyes;
mod pass;
mod plan;
mod pool;
mod program;
mod record;
mod recording;
mod resources;
mod schedule;
mod slot;
mod structures;
mod transfer;

use std::{collections::HashMap, sync::Arc};

use ash::vk;
use bytemuck::Pod;

use self::{
    arena::Arena,
    pass::Pass,
    plan::{Lane, Topology},
    pool::{Asker, Pool},
    resources::{Backing, Entry, Key},
    slot::{Slot, Slots},
};
pub(crate) use self::{
    clock::Timings,
    execute::Delivery,
    program::{MeshDraws, Run},
    resources::Tracked,
    structures::{Build, StructureWork},
};
pub use self::{
    clock::{PassTime, QueueKind},
    execute::Lease,
    program::{Attachments, Draw, Groups, Load, Program},
    recording::Recording,
    resources::{BufferId, ImageId, Readback, Resource},
};
pub use crate::scene::Faces;
use crate::{
    Error, Result,
    error::ensure,
    gpu::{Buffer, Gpu, HostImage, Image, ImageDesc, Pipelines, Policy, Samplers},
};

/// The frame being declared.
pub struct Graph {
    /// First, so that dropping the graph waits for the frames in flight before anything else goes.
    slots: Slots,
    pub(crate) gpu: Arc<Gpu>,
    pub(crate) policy: Policy,
    /// The pixels times lights that a submission may shade, and those that have been counted toward this one.
    pub(crate) most_work: u64,
    work: u64,
    pub(crate) pipelines: Pipelines,
    pub(crate) samplers: Samplers,
    images: Pool<Image>,
    buffers: Pool<Buffer>,
    frame: u64,
    slot: Slot,
    topology: Topology,
    /// Whether a frame has left a lasting image with a compute family of its own.
    compute_family_owns_images: bool,
    entries: Vec<Entry>,
    /// The entries of tracked resources, by the address of their state.
    imported: HashMap<usize, usize>,
    /// The entries that are the two layers of one image.
    layered: Vec<[usize; 2]>,
    scratch: Vec<ImageId>,
    passes: Vec<Pass>,
    groups: Vec<String>,
    lane: Lane,
    placeholders: (Option<BufferId>, [Option<ImageId>; 2]),
    /// An image, the last pass that had written it, and what was made from it then.
    derived: Option<(ImageId, Option<usize>, ImageId)>,
    leases: Vec<(Lease, Resource)>,
    host_reads: Vec<BufferId>,
    reads_host_buffer: bool,
    /// Whether the compute lane is used only where there is something to overlap with.
    forks_if_useful: bool,
    pub(crate) times_passes: bool,
    /// Whether the passes being declared run just where they are declared, as custom passes are promised.
    pub(crate) pins_passes: bool,
    /// Whether the frame is drawn smaller than it may be again, so that memory is not to shrink.
    pub(crate) keeps_room: bool,
    error: Option<Error>,
}

impl Graph {
    pub(crate) fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        Ok(Self {
            slots: Slots::new(gpu)?,
            gpu: gpu.clone(),
            policy: Policy::default(),
            most_work: u64::MAX,
            work: 0,
            pipelines: Pipelines::new(gpu)?,
            samplers: Samplers::default(),
            images: Pool::default(),
            buffers: Pool::default(),
            frame: 0,
            slot: Slot::default(),
            topology: Topology::new(gpu.graphics.family, None, None),
            compute_family_owns_images: false,
            entries: Vec::new(),
            imported: HashMap::new(),
            layered: Vec::new(),
            scratch: Vec::new(),
            passes: Vec::new(),
            groups: Vec::new(),
            lane: Lane::Graphics,
            placeholders: Default::default(),
            derived: None,
            leases: Vec::new(),
            host_reads: Vec::new(),
            reads_host_buffer: false,
            forks_if_useful: false,
            times_passes: true,
            pins_passes: false,
            keeps_room: false,
            error: None,
        })
    }

    /// An image for this frame alone. It starts undefined, and costs nothing if no pass uses it.
    pub fn image(&mut self, name: &str, desc: ImageDesc) -> ImageId {
        let backing = Backing::Wanted(desc, vk::ImageUsageFlags::empty());
        ImageId { key: self.add(Entry { name: name.into(), backing, state: None, transient: true }), desc }
    }

    /// The frame's one image of this name and shape. Those who ask take turns in it, so each must have declared all its uses
    /// before the next declares any.
    pub(crate) fn scratch_image(&mut self, name: &str, desc: ImageDesc) -> ImageId {
        let is_it = |it: &&ImageId| it.desc == desc && self.entries[it.key.index].name == name;
        self.scratch.iter().find(is_it).copied().unwrap_or_else(|| {
            let image = self.image(name, desc);
            *self.scratch.push_mut(image)
        })
    }

    /// The finest format with both depth and stencil that this device can draw to. Such an image is only an attachment.
    pub fn stencil_format(&self) -> vk::Format {
        let (fine, usage) = (vk::Format::D32_SFLOAT_S8_UINT, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
        let is_offered = Image::check_support(&self.gpu, "stencil", ImageDesc::new([1, 1], fine), usage).is_ok();
        if is_offered { fine } else { vk::Format::D24_UNORM_S8_UINT }
    }

    /// Whether draws can blend into an attachment of this format, which Vulkan promises only up to 16-bit floats.
    pub fn can_blend(&self, format: vk::Format) -> bool {
        Image::features(&self.gpu, format).contains(vk::FormatFeatureFlags::COLOR_ATTACHMENT_BLEND)
    }

    /// Whether a compute shader may write an image, if its format allows that.
    pub(crate) fn can_store(&self, image: ImageId) -> bool {
        self.entries[image.key.index].image().is_none_or(|it| it.usage.contains(vk::ImageUsageFlags::STORAGE))
    }

    /// As [`Self::image`], but refuses an impossible size now, before anything is sized from it.
    pub(crate) fn checked_image(&mut self, name: &str, desc: ImageDesc) -> Result<ImageId> {
        Image::check_support(&self.gpu, name, desc, vk::ImageUsageFlags::SAMPLED)?;
        Ok(self.image(name, desc))
    }

    /// An image that lasts between frames, made of `old` if that has the room. Its contents stay only if its shape does.
    pub(crate) fn reuse_or_make(
        &self,
        old: Option<Tracked<Image>>,
        name: &str,
        desc: ImageDesc,
        usage: vk::ImageUsageFlags,
    ) -> Result<Tracked<Image>> {
        let asker = Asker { gpu: &self.gpu, frame: self.frame, keeps_room: self.keeps_room };
        match old.filter(|it| asker.has_room(&it.resource, desc)) {
            Some(old) => asker.reshaped(&[old], name, desc).map(|mut layers| layers.remove(0)),
            None => Image::new(&self.gpu, name, desc, usage).map(Into::into),
        }
    }

    /// Notes that `copy` stands for `image`, until that is next written.
    pub(crate) fn note_derived(&mut self, image: ImageId, copy: ImageId) {
        self.derived = Some((image, self.last_write(image), copy));
    }

    pub(crate) fn derived_from(&self, image: ImageId) -> Option<ImageId> {
        self.derived.filter(|&(of, write, _)| of == image && write == self.last_write(image)).map(|(.., copy)| copy)
    }

    /// The place of the last pass so far that writes an image.
    fn last_write(&self, image: ImageId) -> Option<usize> {
        let writes = |pass: &Pass| pass.uses.iter().any(|it| it.resource == image.key.index && it.scope.writes());
        self.passes.iter().rposition(writes)
    }

    /// A buffer for this frame alone, of `count` elements. It starts undefined.
    pub fn buffer<T>(&mut self, name: &str, count: usize) -> BufferId {
        self.pooled_buffer(name, byte_size::<T>(count), false).0
    }

    /// A buffer that keeps its contents while every frame asks for it with this name and size. It starts as zeros.
    pub fn history_buffer<T>(&mut self, name: &str, count: usize) -> BufferId {
        let (buffer, is_new) = self.pooled_buffer(name, byte_size::<T>(count), true);
        if is_new {
            self.fill("clear history", buffer, 0);
        }
        buffer
    }

    /// A read-only buffer that holds `data` for this frame.
    pub fn upload<T: Pod>(&mut self, name: &str, data: &[T]) -> BufferId {
        self.upload_with(name, data.len(), |memory| memory.copy_from_slice(data))
    }

    /// As [`Self::upload`], but `write` fills GPU-visible memory in place. It should write all and read none.
    pub fn upload_with<T: Pod>(&mut self, name: &str, count: usize, write: impl FnOnce(&mut [T])) -> BufferId {
        self.write_to_arena(|slot| &mut slot.uploads, name, count, write)
    }

    /// As [`Self::upload`], for data that is only copied, and so need not take up video memory.
    pub(crate) fn stage<T: Pod>(&mut self, data: &[T]) -> BufferId {
        self.stage_with(data.len(), |memory| memory.copy_from_slice(data))
    }

    pub(crate) fn stage_with<T: Pod>(&mut self, count: usize, write: impl FnOnce(&mut [T])) -> BufferId {
        self.write_to_arena(|slot| &mut slot.staging, "staging", count, write)
    }

    fn write_to_arena<T: Pod>(
        &mut self,
        arena: fn(&mut Slot) -> &mut Arena,
        name: &str,
        count: usize,
        write: impl FnOnce(&mut [T]),
    ) -> BufferId {
        let size = byte_size::<T>(count);
        let placed = arena(&mut self.slot).take(&self.gpu, size).and_then(|(buffer, offset)| {
            let start = buffer.mapped()?;
            // SAFETY: the arena gave this range to us alone, and no frame in flight uses this slot.
            let bytes = unsafe { std::slice::from_raw_parts_mut(start.as_ptr().add(offset as usize), size as usize) };
            // Even an empty upload has an element, which a shader may read before it knows the count.
            let (bytes, padding) = bytes.split_at_mut(count * size_of::<T>());
            padding.fill(0);
            write(bytemuck::try_cast_slice_mut(bytes).map_err(|cause| Error::Pass(format!("{name}: {cause}")))?);
            Ok((Backing::Buffer { buffer, offset, size }, None))
        });
        self.add_buffer(name, size, placed)
    }

    /// Runs `declare` inside a named group. Groups are nested labels in captures.
    pub fn group<R>(&mut self, name: &str, declare: impl FnOnce(&mut Self) -> R) -> R {
        self.enter_group(name);
        let result = declare(self);
        self.leave_group();
        result
    }

    /// Puts the compute and buffer passes that `declare` adds on the async compute queue, if that is in use.
    pub fn on_async_queue<R>(&mut self, declare: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.lane, self.topology.async_lane);
        let result = declare(self);
        self.lane = outer;
        result
    }

    pub(crate) fn frame(&self) -> u64 {
        self.frame
    }

    /// Whether work should go to the compute lane, given whether graphics has anything to do meanwhile.
    pub(crate) fn forks(&self, can_overlap: bool) -> bool {
        self.topology.async_lane == Lane::Compute && (can_overlap || !self.forks_if_useful)
    }

    /// As [`Self::on_async_queue`] if it [forks](Self::forks), and otherwise on the lane that it is on.
    pub(crate) fn beside_graphics<R>(&mut self, can_overlap: bool, declare: impl FnOnce(&mut Self) -> R) -> R {
        if self.forks(can_overlap) { self.on_async_queue(declare) } else { declare(self) }
    }

    /// Whether both lanes can use an image without handing it over.
    pub(crate) fn shares_images(&self) -> bool {
        self.topology.families[0] == self.topology.families[1]
    }

    pub(crate) fn enter_group(&mut self, name: &str) {
        self.groups.push(name.into());
    }

    pub(crate) fn leave_group(&mut self) {
        self.groups.pop();
    }

    pub(crate) fn import_image(&mut self, name: &str, image: &Tracked<Image>) -> ImageId {
        let key = self.import(name, image, Backing::Image(image.resource.clone()));
        ImageId { key, desc: image.resource.desc }
    }

    pub(crate) fn import_buffer(&mut self, name: &str, buffer: &Tracked<Buffer>, size: u64) -> BufferId {
        BufferId {
            key: self.import(name, buffer, Backing::Buffer { buffer: buffer.resource.clone(), offset: 0, size }),
            size,
        }
    }

    /// One for each of its layers.
    pub(crate) fn import_host_image(&mut self, name: &str, host: &HostImage) -> Result<Vec<ImageId>> {
        let unusable = [vk::ImageLayout::UNDEFINED, vk::ImageLayout::PREINITIALIZED];
        ensure!(!unusable.contains(&host.exit.layout), Settings, "an image cannot be left in {:?}", host.exit.layout);
        let layers = Image::borrowed(&self.gpu, name, host)?;
        let add = |image: Arc<Image>| {
            let (desc, backing, state) = (image.desc, Backing::Host(image, *host), Some(Arc::default()));
            ImageId { key: self.add(Entry { name: name.into(), backing, state, transient: false }), desc }
        };
        Ok(layers.into_iter().map(add).collect())
    }

    /// Keeps something alive until the frame has finished.
    pub(crate) fn hold(&mut self, object: Arc<dyn Send + Sync>) {
        self.slot.held.push(object);
    }

    /// Keeps the first error of the frame.
    pub(crate) fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    fn import<T>(&mut self, name: &str, tracked: &Tracked<T>, backing: Backing) -> Key {
        let address = Arc::as_ptr(&tracked.state) as usize;
        if let Some(&index) = self.imported.get(&address) {
            return Key { frame: self.frame, index };
        }
        self.imported.insert(address, self.entries.len());
        self.add(Entry { name: name.into(), backing, state: Some(tracked.state.clone()), transient: false })
    }

    fn pooled_buffer(&mut self, name: &str, size: u64, exact: bool) -> (BufferId, bool) {
        let asker = Asker { gpu: &self.gpu, frame: self.frame, keeps_room: self.keeps_room };
        let found = self.buffers.buffer(asker, name, size, exact);
        let is_new = found.as_ref().is_ok_and(|(_, is_new)| *is_new);
        let placed = found.map(|(it, _)| (Backing::Buffer { buffer: it.resource, offset: 0, size }, Some(it.state)));
        (self.add_buffer(name, size, placed), is_new)
    }

    fn add_buffer(
        &mut self,
        name: &str,
        size: u64,
        placed: Result<(Backing, Option<resources::SharedState>)>,
    ) -> BufferId {
        let key = match placed {
            Ok((backing, state)) => self.add(Entry { name: name.into(), backing, state, transient: false }),
            Err(error) => {
                self.fail(error);
                // No frame has the number 0, so every pass that uses this is dropped.
                Key { frame: 0, index: 0 }
            }
        };
        BufferId { key, size }
    }

    fn add(&mut self, entry: Entry) -> Key {
        self.entries.push(entry);
        Key { frame: self.frame, index: self.entries.len() - 1 }
    }
}

/// Vulkan has no empty buffers, so even no elements take the room of one. Fills need whole words.
fn byte_size<T>(count: usize) -> u64 {
    /// Far above any device's memory, and far below overflow.
    const ABSURD: u64 = 1 << 48;
    (count.max(1) as u64).saturating_mul(size_of::<T>().max(1) as u64).min(ABSURD).next_multiple_of(4)
}
