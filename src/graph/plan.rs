//! Turns a list of passes and their accesses into submissions and barriers. It is pure data: nothing here calls Vulkan.
//!
//! Passes run on two lanes, graphics and compute, each with a timeline semaphore. Every resource remembers its last
//! write and the reads since. A hazard within a lane becomes a barrier. A hazard across lanes ends the other lane's
//! batch and starts one here that waits for it. If the lanes are different queue families and an image's contents
//! matter, a release goes at the end of that batch and the matching acquire here. States outlive the frame, so hazards
//! against earlier frames are found the same way.

use ash::vk::{AccessFlags2 as AccessFlags, ImageLayout, PipelineStageFlags2 as Stages};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    Graphics,
    Compute,
}

impl Lane {
    pub fn other(self) -> Self {
        if self == Self::Graphics { Self::Compute } else { Self::Graphics }
    }
}

/// Some stages, and what they do to memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scope {
    pub stages: Stages,
    pub access: AccessFlags,
}

impl Scope {
    const WRITES: AccessFlags = AccessFlags::from_raw(
        AccessFlags::SHADER_STORAGE_WRITE.as_raw()
            | AccessFlags::COLOR_ATTACHMENT_WRITE.as_raw()
            | AccessFlags::DEPTH_STENCIL_ATTACHMENT_WRITE.as_raw()
            | AccessFlags::TRANSFER_WRITE.as_raw()
            | AccessFlags::ACCELERATION_STRUCTURE_WRITE_KHR.as_raw()
            | AccessFlags::MEMORY_WRITE.as_raw(),
    );

    pub const fn new(stages: Stages, access: AccessFlags) -> Self {
        Self { stages, access }
    }

    pub fn writes(self) -> bool {
        self.access.intersects(Self::WRITES)
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.stages | other.stages, self.access | other.access)
    }

    pub fn contains(self, other: Self) -> bool {
        self.union(other) == self
    }
}

/// All that one pass does to one resource. Buffers stay in the `UNDEFINED` layout.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Use {
    pub resource: usize,
    pub scope: Scope,
    pub layout: ImageLayout,
}

/// What has been done to a resource.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct State {
    layout: ImageLayout,
    /// The lane whose family owns an image's contents. Buffers are shared, and have none.
    owner: Option<Lane>,
    write: Option<Write>,
    /// For each lane, the last batch to read since that write and all the stages that did.
    reads: [Option<(u64, Stages)>; 2],
}

#[derive(Clone, Copy, Debug)]
struct Write {
    lane: Lane,
    batch: u64,
    scope: Scope,
    /// What barriers on its own lane have made it visible to.
    visible: Scope,
}

impl State {
    pub fn is_owned_by(&self, lane: Lane) -> bool {
        self.owner == Some(lane)
    }

    /// Forgets the contents, but not the accesses that a new write must wait for.
    pub fn discarded(self) -> Self {
        Self { layout: ImageLayout::UNDEFINED, owner: None, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Barrier {
    pub resource: usize,
    pub before: Scope,
    pub after: Scope,
    pub layouts: [ImageLayout; 2],
    /// The old and new family, if ownership moves.
    pub families: Option<[u32; 2]>,
}

#[derive(Debug)]
pub(crate) enum Step {
    Barriers(Vec<Barrier>),
    Pass(usize),
}

/// One submission.
#[derive(Debug)]
pub(crate) struct Batch {
    pub lane: Lane,
    /// The value that it signals on its lane's timeline.
    pub signal: u64,
    /// The value that it waits for on the other lane's.
    pub wait: Option<u64>,
    pub waits_for_host: bool,
    pub steps: Vec<Step>,
}

pub(crate) struct Planner<'a> {
    families: [u32; 2],
    states: &'a mut [State],
    /// In submission order, which puts every signal before its wait.
    batches: Vec<Batch>,
    open: [Option<usize>; 2],
    timelines: [u64; 2],
    /// For each lane, the highest value of the other's that it has waited for.
    waited: [u64; 2],
}

impl<'a> Planner<'a> {
    const ANYTHING: Scope = Scope::new(Stages::ALL_COMMANDS, AccessFlags::MEMORY_WRITE);

    /// `timelines` are the values that earlier frames signal last.
    pub fn new(families: [u32; 2], timelines: [u64; 2], states: &'a mut [State]) -> Self {
        // Each frame ends with graphics waiting for compute.
        let waited = [timelines[Lane::Compute as usize], 0];
        Self { families, states, batches: Vec::new(), open: [None; 2], timelines, waited }
    }

    /// Adds some passes that do not depend on each other, behind one barrier. `uses` is what they do between them.
    pub fn wave(&mut self, passes: &[usize], lane: Lane, uses: &[Use]) {
        let (here, there) = (lane as usize, lane.other() as usize);
        let (mut wait, mut releases, mut barriers) = (0, Vec::new(), Vec::new());
        for used in uses {
            let state = self.states[used.resource];
            let layouts = [state.layout, used.layout];
            let barrier = Barrier {
                resource: used.resource,
                before: Scope::default(),
                after: used.scope,
                layouts,
                families: None,
            };
            if self.changes_family(&state, lane) {
                let transfer = Barrier { families: Some([self.families[there], self.families[here]]), ..barrier };
                releases.push(Barrier { before: earlier(&state, lane.other()), after: Scope::default(), ..transfer });
                barriers.push(transfer);
                continue;
            }
            let (transitions, own_write) = (layouts[0] != layouts[1], state.write.filter(|write| write.lane == lane));
            let foreign_write = state.write.filter(|write| write.lane != lane).map_or(0, |write| write.batch);
            if transitions || used.scope.writes() {
                let foreign = foreign_write.max(state.reads[there].map_or(0, |(batch, _)| batch));
                wait = wait.max(foreign);
                let mut before = earlier(&state, lane);
                if transitions && foreign > 0 {
                    // Chains the transition to the semaphore wait.
                    before.stages = Stages::ALL_COMMANDS;
                }
                barriers.extend((transitions || before != Scope::default()).then_some(Barrier { before, ..barrier }));
            } else if let Some(write) = own_write.filter(|write| !write.visible.contains(used.scope)) {
                // Widening to the union keeps `visible` true of every pairing of its stages and accesses.
                barriers.push(Barrier { before: write.scope, after: write.visible.union(used.scope), ..barrier });
            } else {
                wait = wait.max(foreign_write);
                if foreign_write > 0 && used.scope.stages.contains(Stages::HOST) {
                    // A semaphore makes a write visible to the device alone.
                    barriers.push(Barrier { before: Self::ANYTHING, ..barrier });
                }
            }
        }
        if !releases.is_empty() {
            let batch = self.batch(lane.other());
            batch.steps.push(Step::Barriers(releases));
            wait = batch.signal;
        }
        self.wait_for_other(lane, wait);
        let batch = self.batch(lane);
        batch.steps.extend((!barriers.is_empty()).then_some(Step::Barriers(barriers)));
        batch.steps.extend(passes.iter().copied().map(Step::Pass));
        let signal = batch.signal;
        uses.iter().for_each(|used| self.note(used, lane, signal));
    }

    pub fn end_batch(&mut self, lane: Lane) {
        self.open[lane as usize] = None;
    }

    /// Takes over a host's image, in a new batch that waits for the host's semaphores.
    pub fn take_from_host(&mut self, resource: usize, layout: ImageLayout, family: Option<u32>) {
        self.open[Lane::Graphics as usize] = None;
        let transfer = self.host_transfer(family).filter(|_| layout != ImageLayout::UNDEFINED);
        let batch = self.batch(Lane::Graphics);
        batch.waits_for_host = true;
        if let Some([ours, theirs]) = transfer {
            let after = Scope::new(Stages::ALL_COMMANDS, AccessFlags::MEMORY_READ | AccessFlags::MEMORY_WRITE);
            let families = Some([theirs, ours]);
            let acquire = Barrier { resource, before: Scope::default(), after, layouts: [layout; 2], families };
            batch.steps.push(Step::Barriers(vec![acquire]));
        }
        let write =
            Write { lane: Lane::Graphics, batch: batch.signal, scope: Self::ANYTHING, visible: Scope::default() };
        self.states[resource] = State { layout, owner: Some(Lane::Graphics), write: Some(write), reads: [None; 2] };
    }

    /// Releases an image, which a pass on the graphics lane has just put in its exit layout, to a host's family.
    pub fn give_to_host(&mut self, resource: usize, family: Option<u32>) {
        if let families @ Some(_) = self.host_transfer(family) {
            let layouts = [self.states[resource].layout; 2];
            let release = Barrier { resource, before: Self::ANYTHING, after: Scope::default(), layouts, families };
            self.batch(Lane::Graphics).steps.push(Step::Barriers(vec![release]));
        }
    }

    /// The batches. The last is on the graphics lane and follows all the others, so its signal ends the frame.
    pub fn finish(mut self) -> Vec<Batch> {
        self.wait_for_other(Lane::Graphics, self.timelines[Lane::Compute as usize]);
        self.batch(Lane::Graphics);
        self.batches
    }

    fn host_transfer(&self, family: Option<u32>) -> Option<[u32; 2]> {
        let ours = self.families[Lane::Graphics as usize];
        family.filter(|&theirs| theirs != ours).map(|theirs| [ours, theirs])
    }

    fn changes_family(&self, state: &State, lane: Lane) -> bool {
        state.is_owned_by(lane.other()) && self.families[0] != self.families[1]
    }

    fn note(&mut self, used: &Use, lane: Lane, batch: u64) {
        let moved = self.changes_family(&self.states[used.resource], lane);
        let state = &mut self.states[used.resource];
        if used.scope.writes() {
            let scope = Scope::new(used.scope.stages, used.scope.access & Scope::WRITES);
            (state.write, state.reads) = (Some(Write { lane, batch, scope, visible: Scope::default() }), [None; 2]);
        } else {
            if moved || state.layout != used.layout {
                // A transition is a write that its barrier has already made visible to this use.
                let scope = Scope::new(used.scope.stages, AccessFlags::NONE);
                (state.write, state.reads) = (Some(Write { lane, batch, scope, visible: used.scope }), [None; 2]);
            } else if let Some(write) = state.write.as_mut().filter(|write| write.lane == lane) {
                write.visible = write.visible.union(used.scope);
            }
            let stages = state.reads[lane as usize].map_or(Stages::NONE, |(_, stages)| stages);
            state.reads[lane as usize] = Some((batch, stages | used.scope.stages));
        }
        state.layout = used.layout;
        state.owner = (used.layout != ImageLayout::UNDEFINED).then_some(lane);
    }

    fn wait_for_other(&mut self, lane: Lane, value: u64) {
        if value <= self.waited[lane as usize] {
            return;
        }
        // A frame that the host submitted signalled nothing, so the next signal stands in for its batches.
        let value = if value > self.timelines[lane.other() as usize] { self.batch(lane.other()).signal } else { value };
        if value == self.timelines[lane.other() as usize] {
            self.open[lane.other() as usize] = None;
        }
        self.open[lane as usize] = None;
        self.waited[lane as usize] = value;
        self.batch(lane).wait = Some(value);
    }

    /// The lane's open batch, begun if there is none.
    fn batch(&mut self, lane: Lane) -> &mut Batch {
        let index = *self.open[lane as usize].get_or_insert_with(|| {
            self.timelines[lane as usize] += 1;
            let signal = self.timelines[lane as usize];
            self.batches.push(Batch { lane, signal, wait: None, waits_for_host: false, steps: Vec::new() });
            self.batches.len() - 1
        });
        &mut self.batches[index]
    }
}

/// What a write on `lane` must follow on that lane.
fn earlier(state: &State, lane: Lane) -> Scope {
    let write = state.write.filter(|write| write.lane == lane).map_or(Scope::default(), |write| write.scope);
    write.union(Scope::new(state.reads[lane as usize].map_or(Stages::NONE, |(_, stages)| stages), AccessFlags::NONE))
}

/// Which lane takes async passes, and each lane's queue family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Topology {
    pub async_lane: Lane,
    pub families: [u32; 2],
}

impl Topology {
    /// `split` forces the choice; without it, work is split only if there is a queue to gain from.
    pub fn new(graphics_family: u32, compute_family: Option<u32>, split: Option<bool>) -> Self {
        let async_lane = if split.unwrap_or(compute_family.is_some()) { Lane::Compute } else { Lane::Graphics };
        Self { async_lane, families: [graphics_family, compute_family.unwrap_or(graphics_family)] }
    }
}

#[cfg(test)]
#[path = "plan_tests.rs"]
mod tests;
