//! Frames in flight: what each one owns, and what comes back when it finishes.

use std::{collections::VecDeque, ops::Range, sync::Arc};

use ash::vk;

use super::{
    Readback,
    arena::Arena,
    clock::{Clock, Timings},
    plan::Lane,
};
use crate::{
    Error, Result,
    gpu::{Buffer, Context, DescriptorPools, Gpu, MemoryUse, Owned},
};

/// Recorded frames that a host may leave unretired.
const MAX_UNRETIRED: usize = 16;

/// What one frame needs to itself. It is reused once that frame has finished.
pub(super) struct Slot {
    pub uploads: Arena,
    pub staging: Arena,
    pub downloads: Arena,
    pub descriptors: DescriptorPools,
    pub held: Vec<Arc<dyn Send + Sync>>,
    pub readbacks: Vec<(Readback, Arc<Buffer>, Range<usize>)>,
    pub clock: Clock,
    commands: [Option<Commands>; 2],
}

struct Commands {
    pool: Owned<vk::CommandPool>,
    buffers: Vec<vk::CommandBuffer>,
    taken: usize,
}

impl Default for Slot {
    fn default() -> Self {
        Self {
            uploads: Arena::new("frame uploads", MemoryUse::Upload),
            staging: Arena::new("staging", MemoryUse::Staging),
            downloads: Arena::new("frame readbacks", MemoryUse::Readback),
            descriptors: DescriptorPools::default(),
            held: Vec::new(),
            readbacks: Vec::new(),
            clock: Clock::default(),
            commands: [None, None],
        }
    }
}

impl Slot {
    /// A command buffer for `lane`, already begun.
    pub fn begin_commands(&mut self, gpu: &Arc<Gpu>, lane: Lane) -> Result<vk::CommandBuffer> {
        let name = format!("{lane:?} commands").to_lowercase();
        // SAFETY: the pool belongs to this slot, which no frame in flight uses.
        unsafe {
            let commands = match &mut self.commands[lane as usize] {
                Some(commands) => commands,
                vacant => {
                    let info = vk::CommandPoolCreateInfo::default().queue_family_index(gpu.queue(lane).family);
                    let pool = gpu.own(&name, gpu.device.create_command_pool(&info, None))?;
                    vacant.insert(Commands { pool, buffers: Vec::new(), taken: 0 })
                }
            };
            if commands.taken == commands.buffers.len() {
                let info =
                    vk::CommandBufferAllocateInfo::default().command_pool(*commands.pool).command_buffer_count(1);
                let buffer = gpu.device.allocate_command_buffers(&info).while_doing("allocating commands")?[0];
                gpu.set_name(buffer, &name);
                commands.buffers.push(buffer);
            }
            let buffer = commands.buffers[commands.taken];
            commands.taken += 1;
            let info = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
            gpu.device.begin_command_buffer(buffer, &info).while_doing("beginning commands")?;
            Ok(buffer)
        }
    }

    /// Delivers the readbacks, reads the timestamps and readies the slot for reuse.
    ///
    /// # Safety
    /// The GPU has finished the frame.
    unsafe fn recycle(&mut self, gpu: &Gpu) -> Result<Timings> {
        // SAFETY: the caller's promise. Each readback's range lies in its buffer.
        unsafe {
            for (readback, buffer, range) in self.readbacks.drain(..) {
                let bytes = std::slice::from_raw_parts(buffer.mapped()?.as_ptr().add(range.start), range.len());
                readback.0.get_or_init(|| bytes.to_vec());
            }
            for commands in self.commands.iter_mut().flatten() {
                gpu.device.reset_command_pool(*commands.pool, Default::default()).while_doing("resetting commands")?;
                commands.taken = 0;
            }
            self.descriptors.reset(gpu)?;
        }
        self.held.clear();
        self.uploads.reset();
        self.staging.reset();
        self.downloads.reset();
        // SAFETY: as above.
        unsafe { self.clock.read(gpu) }
    }
}

struct InFlight {
    frame: u64,
    /// The graphics timeline's value when it has finished; `None` if the host submits it and will say.
    done_at: Option<u64>,
    /// The compute timeline's last value by then. That wait is implied, but the validation layer can lose track of it.
    compute_done_at: u64,
    slot: Slot,
}

/// The frames in flight, and the timelines that track them.
pub(super) struct Slots {
    gpu: Arc<Gpu>,
    pub timelines: [Owned<vk::Semaphore>; 2],
    /// The last value submitted on each.
    pub submitted: [u64; 2],
    in_flight: VecDeque<InFlight>,
    spare: Vec<Slot>,
    /// Frames that have finished since the renderer last asked, with their pass times.
    pub finished: Vec<(u64, Timings)>,
}

impl Slots {
    pub fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let timeline = |name| gpu.create_semaphore(name, vk::SemaphoreType::TIMELINE);
        let timelines = [timeline("graphics timeline")?, timeline("compute timeline")?];
        Ok(Self {
            gpu: gpu.clone(),
            timelines,
            submitted: [0; 2],
            in_flight: VecDeque::new(),
            spare: Vec::new(),
            finished: Vec::new(),
        })
    }

    /// A free slot, once fewer than `frames_in_flight` of our own submissions are running.
    pub fn take(&mut self, frames_in_flight: usize) -> Result<Slot> {
        let running: Vec<_> = self.in_flight.iter().filter_map(|it| Some([it.done_at?, it.compute_done_at])).collect();
        if self.in_flight.len() - running.len() >= MAX_UNRETIRED {
            return Err(Error::Limit(format!("{MAX_UNRETIRED} recorded frames are waiting for `Renderer::retire`")));
        }
        self.wait(running.iter().rev().nth(frames_in_flight - 1).copied().unwrap_or_default())?;
        self.collect(0)?;
        self.spare.truncate(frames_in_flight);
        Ok(self.spare.pop().unwrap_or_default())
    }

    pub fn launch(&mut self, frame: u64, done_at: Option<u64>, mut slot: Slot) {
        slot.uploads.trim();
        slot.staging.trim();
        slot.downloads.trim();
        self.in_flight.push_back(InFlight { frame, done_at, compute_done_at: self.submitted[1], slot });
    }

    /// Waits for all that we submitted, and for nothing that the host did.
    pub fn drain(&mut self) -> Result<()> {
        self.wait(self.submitted)?;
        self.collect(0)?;
        // Idle slots would otherwise keep a scene's whole first upload.
        self.spare.truncate(1);
        Ok(())
    }

    /// Recycles our finished submissions, and the frames up to `retired` that the host submitted.
    pub fn collect(&mut self, retired: u64) -> Result<()> {
        // SAFETY: plain queries.
        let [graphics, compute] =
            self.timelines.each_ref().map(|it| unsafe { self.gpu.device.get_semaphore_counter_value(**it) });
        let (graphics, compute) =
            (graphics.while_doing(self.running_frame())?, compute.while_doing(self.running_frame())?);
        let is_done = |frame: &InFlight| {
            frame.done_at.map_or(frame.frame <= retired, |value| value <= graphics && frame.compute_done_at <= compute)
        };
        while let Some(mut done) = self.in_flight.iter().position(is_done).and_then(|at| self.in_flight.remove(at)) {
            // SAFETY: the timeline or the host says that the frame has finished.
            self.finished.push((done.frame, unsafe { done.slot.recycle(&self.gpu) }?));
            self.spare.push(done.slot);
        }
        Ok(())
    }

    fn wait(&self, values: [u64; 2]) -> Result<()> {
        let semaphores = [*self.timelines[0], *self.timelines[1]];
        let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
        // SAFETY: the semaphores are ours, and the values have been submitted.
        unsafe { self.gpu.device.wait_semaphores(&info, u64::MAX) }.while_doing(self.running_frame())
    }

    fn running_frame(&self) -> impl std::fmt::Display {
        std::fmt::from_fn(|f| match self.in_flight.front() {
            Some(oldest) => {
                let passes: Vec<&str> = oldest.slot.clock.passes.iter().map(|(name, ..)| name.as_str()).collect();
                write!(f, "running frame {} ({})", oldest.frame, passes.join(", "))
            }
            None => write!(f, "between frames"),
        })
    }
}

impl Drop for Slots {
    fn drop(&mut self) {
        // If the device is lost, everything counts as finished.
        let _ = self.wait(self.submitted);
        self.gpu.wait_to_destroy_semaphores();
    }
}
