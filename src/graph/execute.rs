//! A frame's life: begin, place resources, plan, record, submit, finish.

use std::sync::{Arc, OnceLock};

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stages};

use super::{
    Graph, Resource, Timings,
    pass::{Command, Pass, Transfer},
    plan::{Batch, Lane, Planner, Scope, State, Step, Topology, Use},
    pool::{Asker, Pool},
    record::Recorder,
    resources::{Backing, Entry, sampled_layout},
    schedule::{Node, merged, waves},
};
use crate::{
    Result,
    gpu::{Context, HostCommands, HostSemaphore, HostSync, Image},
    settings::Settings,
};

/// Where a frame's commands go.
pub(crate) enum Delivery<'a> {
    Submit(&'a HostSync),
    Record(HostCommands),
}

pub(crate) struct Submitted {
    pub draw_calls: u32,
    pub submissions: u32,
    pub barriers: u32,
}

/// An image or buffer of a frame, lent to the host. Later frames leave it alone for as long as this is held.
///
/// Once the frame has run, any stage on the graphics queue may read it with no barrier. Drop it after that work.
#[derive(Clone)]
pub struct Lease(Arc<OnceLock<Entry>>);

impl Lease {
    /// The image, ready to be written to a descriptor but for its sampler. Null if this is a buffer.
    pub fn image_info(&self) -> vk::DescriptorImageInfo {
        let describe = |image: &Arc<Image>| {
            vk::DescriptorImageInfo::default().image_view(*image.view).image_layout(sampled_layout(image.desc.format))
        };
        self.0.get().and_then(Entry::image).map(describe).unwrap_or_default()
    }

    /// The image itself, or null.
    pub fn image(&self) -> vk::Image {
        self.0.get().and_then(Entry::image).map(|image| image.handle).unwrap_or_default()
    }

    /// The array layer of that image, which is 1 for a right eye that was drawn with multiview.
    pub fn layer(&self) -> u32 {
        self.0.get().and_then(Entry::image).map_or(0, |image| image.whole().base_array_layer)
    }

    /// The buffer, ready to be written to a descriptor. Null if this is an image.
    pub fn buffer_info(&self) -> vk::DescriptorBufferInfo {
        self.0.get().map(Entry::buffer).unwrap_or_default()
    }
}

impl Graph {
    /// Lends the host a resource as it is at the end of the frame. The lease fills when the frame is delivered.
    pub fn lease(&mut self, resource: impl Into<Resource>) -> Lease {
        let mut resource = resource.into();
        // An upload's memory is reused with its frame's slot, so the host gets a copy.
        if let Resource::Buffer(upload) = resource
            && self.entries.get(upload.key.index).is_some_and(|entry| entry.state.is_none())
        {
            let copy = self.buffer::<u8>("leased upload", upload.size as usize);
            self.copy_buffer("lease", upload, copy);
            resource = copy.into();
        }
        let lease = Lease(Arc::default());
        self.leases.push((lease.clone(), resource));
        lease
    }

    /// Starts declaring a frame, and returns its number. `split` forces async compute on or off.
    pub(crate) fn begin(&mut self, split: Option<bool>, settings: &Settings) -> Result<u64> {
        self.slot = self.slots.take(settings.limits.frames_in_flight as usize)?;
        (self.policy, self.work) = (self.gpu.policy(settings), 0);
        self.most_work = u64::from(settings.limits.work_per_submission) * 1_000_000;
        self.topology = Topology::new(self.gpu.graphics.family, self.gpu.compute.map(|queue| queue.family), split);
        (self.frame, self.forks_if_useful, self.keeps_room) = (self.frame + 1, split.is_none(), false);
        Ok(self.frame)
    }

    pub(crate) fn deliver(&mut self, delivery: Delivery) -> Result<Submitted> {
        let leased = self.declare_exits();
        self.error.take().map_or(Ok(()), Err)?;
        self.pipelines.compile()?;
        self.place_images()?;
        let (mut batches, states) = self.plan();
        // A wait holds for all that is later on its queue, and a binary semaphore can be waited for only once.
        let mut has_waited = false;
        for batch in batches.iter_mut().filter(|batch| batch.lane == Lane::Graphics) {
            batch.waits_for_host = !has_waited && (batch.waits_for_host || self.reads_host_buffer);
            has_waited |= batch.waits_for_host;
        }
        self.slot.clock.start(&self.gpu, self.times_passes.then_some(self.passes.len() + batches.len()))?;
        let passes = std::mem::take(&mut self.passes);
        let mut recorder = Recorder::new(&self.gpu, &self.entries, &mut self.slot, passes);
        let (done_at, submissions) = match delivery {
            Delivery::Record(HostCommands(commands)) => {
                // SAFETY: the promise made to `HostCommands::new`. With no async lane, batches simply follow on.
                batches.iter().try_for_each(|batch| unsafe { recorder.record(commands, batch) })?;
                (None, 0)
            }
            Delivery::Submit(_) => (batches.last().map(|batch| batch.signal), batches.len() as u32),
        };
        let recorded = batches.iter().take(submissions as usize).map(|batch| recorder.record_own(batch));
        let recorded = recorded.collect::<Result<Vec<_>>>()?;
        let draw_calls = recorder.draw_calls;
        if let Delivery::Submit(sync) = delivery {
            self.slot.clock.note_submission(&self.gpu);
            let submitted = (batches.iter().zip(recorded)).try_for_each(|(batch, commands)| {
                self.submit(batch, commands, sync, Some(batch.signal) == done_at && batch.lane == Lane::Graphics)
            });
            // Part of the frame may be running, and must finish before its slot is dropped.
            submitted.inspect_err(|_| _ = self.slots.drain())?;
        }

        for (entry, state) in self.entries.iter().zip(states) {
            self.compute_family_owns_images |=
                !entry.transient && !self.shares_images() && state.is_owned_by(Lane::Compute);
            entry.state.iter().for_each(|shared| *shared.lock() = state);
            self.slot.held.extend(entry.keep_alive());
        }
        for (lease, index) in leased {
            lease.0.get_or_init(|| self.entries[index].clone());
        }
        self.slots.launch(self.frame, done_at, std::mem::take(&mut self.slot));
        self.forget_declarations();
        self.images.trim(self.frame, self.keeps_room);
        self.buffers.trim(self.frame, self.keeps_room);
        let barriers = batches.iter().flat_map(|it| &it.steps).filter(|it| matches!(it, Step::Barriers(_))).count();
        Ok(Submitted { draw_calls, submissions, barriers: barriers as u32 })
    }

    /// Whether lasting images must be dropped before a frame is recorded for the host. Only a submission to the compute
    /// queue could release them, and such a frame makes none.
    pub(crate) fn must_forget_images(&mut self, delivery: &Delivery) -> bool {
        matches!(delivery, Delivery::Record(_)) && std::mem::take(&mut self.compute_family_owns_images)
    }

    /// Drops a frame that was declared only to find its pipelines. The last such must be followed by `abandon`.
    pub(crate) fn discard(&mut self) -> Result<()> {
        let error = self.error.take();
        self.forget_declarations();
        self.slot = Default::default();
        error.map_or(Ok(()), Err)
    }

    /// Drops a frame that failed, and the pools too: their history is unknown, and memory may be what ran out.
    pub(crate) fn abandon(&mut self) {
        self.forget_declarations();
        (self.slot, self.images, self.buffers) = (Default::default(), Pool::default(), Pool::default());
    }

    /// Waits for every frame that we submitted.
    pub(crate) fn wait(&mut self) -> Result<()> {
        self.slots.drain()
    }

    /// Notes that the host's submissions of recorded frames up to `frame` have finished.
    pub(crate) fn retire(&mut self, frame: u64) -> Result<()> {
        self.slots.collect(frame)
    }

    /// The frames that have finished since the last call, with their pass times.
    pub(crate) fn take_finished(&mut self) -> Vec<(u64, Timings)> {
        std::mem::take(&mut self.slots.finished)
    }

    fn forget_declarations(&mut self) {
        self.entries.clear();
        self.imported.clear();
        self.layered.clear();
        self.scratch.clear();
        self.passes.clear();
        self.groups.clear();
        self.leases.clear();
        self.host_reads.clear();
        (self.reads_host_buffer, self.derived) = (false, None);
        (self.lane, self.placeholders, self.error) = (Lane::Graphics, Default::default(), None);
    }

    /// Adds the pass that leaves things as the host expects them, and returns each lease with its entry.
    fn declare_exits(&mut self) -> Vec<(Lease, usize)> {
        let (leases, host_reads) = (std::mem::take(&mut self.leases), std::mem::take(&mut self.host_reads));
        let mut leased = Vec::new();
        self.add_pass("hand over", Lane::Graphics, |pass| {
            for (lease, resource) in leases {
                leased.push((lease, pass.read_anywhere(resource)?));
            }
            host_reads
                .into_iter()
                .try_for_each(|buffer| pass.buffer(buffer, Stages::HOST, Access::HOST_READ).map(drop))?;
            Ok(Command::None)
        });
        let exits = self.entries.iter().enumerate().filter_map(|(resource, entry)| {
            let scope = Scope::new(Stages::ALL_COMMANDS, Access::MEMORY_READ | Access::MEMORY_WRITE);
            entry.host().map(|host| Use { resource, scope, layout: host.exit.layout })
        });
        if let Some(pass) = self.passes.last_mut() {
            pass.uses.extend(exits);
        }
        leased
    }

    fn place_images(&mut self) -> Result<()> {
        let asker = Asker { gpu: &self.gpu, frame: self.frame, keeps_room: self.keeps_room };
        let singles: Vec<usize> = (0..self.entries.len()).collect();
        for layers in self.layered.iter().map(|pair| &pair[..]).chain(singles.chunks(1)) {
            let wanted = layers.iter().filter_map(|&at| match self.entries[at].backing {
                Backing::Wanted(desc, usage) if !usage.is_empty() => Some((desc, usage)),
                _ => None,
            });
            let Some((desc, usage)) = wanted.reduce(|(desc, usage), (_, more)| (desc, usage | more)) else { continue };
            let images = self.images.image(asker, &self.entries[layers[0]].name, desc, usage, layers.len())?;
            for (&at, image) in layers.iter().zip(images) {
                let entry = &mut self.entries[at];
                (entry.backing, entry.state) = (Backing::Image(image.resource), Some(image.state));
            }
        }
        Ok(())
    }

    /// The batches, and the state that they will leave each entry in.
    fn plan(&self) -> (Vec<Batch>, Vec<State>) {
        let current = |entry: &Entry| {
            let state = entry.state.as_ref().map_or(State::default(), |shared| *shared.lock());
            if entry.transient { state.discarded() } else { state }
        };
        let mut states: Vec<State> = self.entries.iter().map(current).collect();
        let mut planner = Planner::new(self.topology.families, self.slots.submitted, &mut states);
        let mut taken = Vec::new();
        for wave in waves(self.passes.iter().map(|pass| self.node(pass)), self.entries.len()) {
            let (first, uses) = (&self.passes[wave[0]], merged(wave.iter().flat_map(|&at| &self.passes[at].uses)));
            for resource in uses.iter().map(|used| used.resource) {
                if let Some(host) =
                    self.entries[resource].host().filter(|_| !taken.iter().any(|(it, _)| *it == resource))
                {
                    planner.take_from_host(resource, host.entry.layout, host.entry.family);
                    taken.push((resource, host.exit.family));
                }
            }
            planner.wave(&wave, first.lane, &uses);
            if first.ends_batch {
                planner.end_batch(first.lane);
            }
        }
        taken.into_iter().for_each(|(resource, family)| planner.give_to_host(resource, family));
        (planner.finish(), states)
    }

    fn node<'a>(&self, pass: &'a Pass) -> Node<'a> {
        // Passes sample settled textures, and trace bottom-level structures, without declaring them; and the graph cannot see
        // into the host's commands or buffers.
        let hides_accesses = matches!(
            pass.command,
            Command::None | Command::Raw(..) | Command::Structures(_) | Command::Transfer(Transfer::FromHost { .. })
        );
        let waits_for_host = pass.uses.iter().any(|used| self.entries[used.resource].host().is_some());
        let is_fence =
            !self.policy.overlap_passes || pass.is_pinned || hides_accesses || waits_for_host || pass.ends_batch;
        Node { lane: pass.lane, uses: &pass.uses, is_fence }
    }

    fn submit(&mut self, batch: &Batch, commands: vk::CommandBuffer, sync: &HostSync, is_last: bool) -> Result<()> {
        let describe = |semaphore, value| {
            vk::SemaphoreSubmitInfo::default().semaphore(semaphore).value(value).stage_mask(Stages::ALL_COMMANDS)
        };
        let of_host = |all: &[HostSemaphore], wanted: bool| -> Vec<_> {
            all.iter().filter(|_| wanted).map(|it| describe(it.handle, it.value)).collect()
        };
        let (mut waits, mut signals) = (of_host(&sync.wait, batch.waits_for_host), of_host(&sync.signal, is_last));
        waits.extend(batch.wait.map(|value| describe(*self.slots.timelines[batch.lane.other() as usize], value)));
        signals.push(describe(*self.slots.timelines[batch.lane as usize], batch.signal));
        let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
        let info = vk::SubmitInfo2::default().wait_semaphore_infos(&waits).signal_semaphore_infos(&signals);
        let _turn = self.gpu.queue_turn.lock();
        // SAFETY: the commands are recorded, the slot will hold all that they use, and the queue is ours for now.
        unsafe {
            self.gpu.device.queue_submit2(
                self.gpu.queue(batch.lane).handle,
                &[info.command_buffer_infos(&commands)],
                vk::Fence::null(),
            )
        }
        .while_doing(format_args!("submitting frame {}", self.frame))?;
        self.slots.submitted[batch.lane as usize] = batch.signal;
        Ok(())
    }
}
