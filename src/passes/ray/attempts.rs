//! Dispatches a pass that includes `ray/resume.glsl`: once on a GPU, and as often as rays have needed where loops are limited.

use crate::{
    gpu::shared::RayCounters,
    graph::{BufferId, Graph, Groups, Program},
    passes::{Bands, Frame, RayReport},
};

pub(crate) struct Attempts {
    count: u32,
    /// A `RayCounters`, which other passes of the round may add to.
    pub counters: BufferId,
    suspended: Option<BufferId>,
}

impl Attempts {
    /// For dispatches over a band, with so many invocations a pixel. `first_pass` is the round's first.
    pub fn new(frame: &mut Frame, first_pass: &str, bands: &Bands, layers: u32) -> Self {
        Self::for_invocations(frame, first_pass, frame.size()[0].next_multiple_of(8) * bands.rows * layers)
    }

    pub fn for_invocations(frame: &mut Frame, first_pass: &str, slots: u32) -> Self {
        let count = frame.memory.trace_passes;
        let counters = frame.graph.buffer::<RayCounters>("ray counters", 1);
        frame.graph.fill(first_pass, counters, 0);
        let suspended = (count > 1).then(|| frame.graph.buffer::<[u32; 4]>("suspended rays", slots as usize));
        Self { count, counters, suspended }
    }

    pub fn dispatch(&self, graph: &mut Graph, pass: &str, program: Program, groups: Groups) {
        let program = program.bind("counters", self.counters).bind("suspended_rays", self.suspended);
        for attempt in 0..self.count {
            let program = program.clone().constant("IS_FIRST_ATTEMPT", attempt == 0);
            graph.dispatch(pass, program.constant("IS_LAST_ATTEMPT", attempt + 1 == self.count), groups);
        }
    }

    /// Reads the counters back, so that later frames get more attempts if any ray was left unfinished.
    pub fn report(self, frame: &mut Frame, last_pass: &str, is_counted: bool, surveys: bool) {
        let counters = frame.graph.read_back(last_pass, self.counters);
        frame.reports.rays.push(RayReport { counters, is_counted, surveys });
    }
}
