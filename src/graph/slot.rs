//! Frames in flight: what each one owns, and what comes back when it finishes.

use std::{collections::VecDeque, ops::Range, sync::Arc};

use ash::vk;
use serde::{Deserialize, Serialize};

use super::{Readback, arena::Arena, plan::Lane};
use crate::{
    Error, Result,
    gpu::{Buffer, Context, DescriptorPools, Gpu, MemoryUse, Owned, Queue},
};

/// Recorded frames that a host may leave unretired.
const MAX_UNRETIRED: usize = 16;

/// When a pass ran on the GPU.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PassTime {
    /// The pass. Several can share a name.
    pub name: String,
    /// Where it ran.
    pub queue: QueueKind,
    /// Milliseconds from the start of the frame's first pass.
    pub start_ms: f64,
    /// How long it took, in milliseconds.
    pub duration_ms: f64,
}

/// One of the renderer's two streams of submissions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum QueueKind {
    /// The graphics queue.
    Graphics,
    /// Async compute. On a device with one queue it shares that.
    Compute,
}

/// What one frame needs to itself. It is reused once that frame has finished.
pub(super) struct Slot {
    pub uploads: Arena,
    pub staging: Arena,
    pub downloads: Arena,
    pub descriptors: DescriptorPools,
    pub held: Vec<Arc<dyn Send + Sync>>,
    pub readbacks: Vec<(Readback, Arc<Buffer>, Range<usize>)>,
    /// The timed passes. Number `n` owns queries `2n` and `2n + 1`.
    pub timed: Vec<(String, Lane)>,
    queries: Option<(Owned<vk::QueryPool>, u32)>,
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
            timed: Vec::new(),
            queries: None,
            commands: [None, None],
        }
    }
}

impl Slot {
    pub fn query_pool(&mut self, gpu: &Arc<Gpu>, needed: u32) -> Result<vk::QueryPool> {
        if let Some((pool, _)) = self.queries.as_ref().filter(|(_, count)| *count >= needed) {
            return Ok(**pool);
        }
        let count = needed.max(64).next_power_of_two();
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(count);
        // SAFETY: the create info is complete.
        let pool = gpu.own("pass timestamps", unsafe { gpu.device.create_query_pool(&info, None) })?;
        Ok(*self.queries.insert((pool, count)).0)
    }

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
    unsafe fn recycle(&mut self, gpu: &Gpu) -> Result<Vec<PassTime>> {
        let mut ticks = vec![0u64; self.timed.len() * 2];
        // SAFETY: the caller's promise. Each readback's range lies in its buffer.
        unsafe {
            for (readback, buffer, range) in self.readbacks.drain(..) {
                let bytes = std::slice::from_raw_parts(buffer.mapped()?.as_ptr().add(range.start), range.len());
                readback.0.get_or_init(|| bytes.to_vec());
            }
            if let Some((pool, _)) = self.queries.as_ref().filter(|_| !ticks.is_empty()) {
                match gpu.device.get_query_pool_results(**pool, 0, &mut ticks, vk::QueryResultFlags::TYPE_64) {
                    Err(vk::Result::NOT_READY) => ticks.clear(),
                    read => read.while_doing("reading timestamps")?,
                }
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

        let bits =
            self.timed.iter().map(|(_, lane)| gpu.families[gpu.queue(*lane).family as usize].timestamp_valid_bits);
        let ticks = from_earliest(&ticks, bits.min().unwrap_or(u64::BITS));
        let ms = |ticks: u64| ticks as f64 * f64::from(gpu.limits.timestamp_period) * 1e-6;
        let time = |((name, lane), pair): ((String, Lane), &[u64])| PassTime {
            name,
            queue: if lane == Lane::Graphics { QueueKind::Graphics } else { QueueKind::Compute },
            start_ms: ms(pair[0]),
            duration_ms: ms(pair[1].saturating_sub(pair[0])),
        };
        Ok(self.timed.drain(..).zip(ticks.chunks_exact(2)).map(time).collect())
    }
}

/// Each reading of a clock of so many `bits` as ticks since the earliest, even if the clock wrapped round among them.
fn from_earliest(ticks: &[u64], bits: u32) -> Vec<u64> {
    let unused = u64::BITS.saturating_sub(bits);
    let offsets = ticks.iter().map(|tick| (tick.wrapping_sub(ticks[0]) << unused) as i64 >> unused);
    let earliest = offsets.clone().min().unwrap_or(0);
    offsets.map(|offset| offset.abs_diff(earliest)).collect()
}

struct InFlight {
    frame: u64,
    /// The graphics timeline's value when it has finished; `None` if the host submits it and will say.
    done_at: Option<u64>,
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
    pub finished: Vec<(u64, Vec<PassTime>)>,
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
        let running: Vec<u64> = self.in_flight.iter().filter_map(|frame| frame.done_at).collect();
        if self.in_flight.len() - running.len() >= MAX_UNRETIRED {
            return Err(Error::Limit(format!("{MAX_UNRETIRED} recorded frames are waiting for `Renderer::retire`")));
        }
        self.wait([running.iter().rev().nth(frames_in_flight - 1).copied().unwrap_or(0), 0])?;
        self.collect(0)?;
        self.spare.truncate(frames_in_flight);
        Ok(self.spare.pop().unwrap_or_default())
    }

    pub fn launch(&mut self, frame: u64, done_at: Option<u64>, mut slot: Slot) {
        slot.uploads.trim();
        slot.staging.trim();
        slot.downloads.trim();
        self.in_flight.push_back(InFlight { frame, done_at, slot });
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
        // SAFETY: a plain query.
        let reached = unsafe { self.gpu.device.get_semaphore_counter_value(*self.timelines[0]) };
        let reached = reached.while_doing(self.running_frame())?;
        let is_done = |frame: &InFlight| frame.done_at.map_or(frame.frame <= retired, |value| value <= reached);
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
                let passes: Vec<&str> = oldest.slot.timed.iter().map(|(name, _)| name.as_str()).collect();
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
    }
}

impl Gpu {
    pub(super) fn queue(&self, lane: Lane) -> Queue {
        self.compute.filter(|_| lane == Lane::Compute).unwrap_or(self.graphics)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_may_wrap_round_within_a_frame() {
        assert_eq!(from_earliest(&[(1 << 36) - 5, 3, (1 << 36) - 9, 20], 36), [4, 12, 0, 29]);
        assert_eq!(from_earliest(&[u64::MAX, 1], 64), [0, 2]);
    }
}
