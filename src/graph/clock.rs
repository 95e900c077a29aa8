//! Times a frame's passes on the GPU. One timestamp ends a pass and begins the next.

use std::sync::Arc;

use ash::vk;
use serde::{Deserialize, Serialize};

use super::plan::Lane;
use crate::{
    Result,
    gpu::{Context, Gpu, Owned, Queue},
};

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

#[derive(Default)]
pub(crate) struct Timings {
    pub passes: Vec<PassTime>,
    /// From submission to the first pass, if the device's clock can be read from the CPU.
    pub delay_ms: Option<f64>,
}

#[derive(Default)]
pub(super) struct Clock {
    /// The frame's passes, each with the query that begins it if it is timed. The next query ends it.
    pub passes: Vec<(String, Lane, Option<u32>)>,
    pool: Option<(Owned<vk::QueryPool>, u32)>,
    is_running: bool,
    written: u32,
    submitted_at: Option<u64>,
}

impl Clock {
    /// Makes room for a frame's timestamps, or with `None` has it write none.
    pub fn start(&mut self, gpu: &Arc<Gpu>, needed: Option<usize>) -> Result<()> {
        self.is_running = needed.is_some();
        if let Some(needed) = needed.filter(|&it| self.pool.as_ref().is_none_or(|(_, count)| (*count as usize) < it)) {
            let count = needed.max(64).next_power_of_two() as u32;
            let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(count);
            // SAFETY: the create info is complete.
            self.pool =
                Some((gpu.own("pass timestamps", unsafe { gpu.device.create_query_pool(&info, None) })?, count));
        }
        Ok(())
    }

    fn pool_for(&self, gpu: &Gpu, lane: Lane) -> Option<vk::QueryPool> {
        self.pool.as_ref().filter(|_| self.is_running && gpu.clock_bits(lane) > 0).map(|(pool, _)| **pool)
    }

    /// Resets the next `count` queries.
    ///
    /// # Safety
    /// `commands` is being recorded for `lane`, outside a render pass, and the frame stays within what `start` was told.
    pub unsafe fn reset(&self, gpu: &Gpu, commands: vk::CommandBuffer, lane: Lane, count: u32) {
        if let Some(pool) = self.pool_for(gpu, lane).filter(|_| count > 0) {
            // SAFETY: the caller's promise.
            unsafe { gpu.device.cmd_reset_query_pool(commands, pool, self.written, count) }
        }
    }

    /// Ends the lane's pass, if there is one, and begins the `next`.
    ///
    /// # Safety
    /// As for `reset`, which has covered this query.
    pub unsafe fn mark(&mut self, gpu: &Gpu, commands: vk::CommandBuffer, lane: Lane, next: Option<&String>) {
        let query = self.pool_for(gpu, lane).map(|pool| {
            // SAFETY: the caller's promise.
            unsafe {
                gpu.device.cmd_write_timestamp2(commands, vk::PipelineStageFlags2::ALL_COMMANDS, pool, self.written)
            };
            self.written += 1;
            self.written - 1
        });
        self.passes.extend(next.map(|name| (name.clone(), lane, query)));
    }

    pub fn note_submission(&mut self, gpu: &Gpu) {
        let wanted = [vk::CalibratedTimestampInfoEXT::default().time_domain(vk::TimeDomainEXT::DEVICE)];
        let calibration = gpu.calibration.as_ref().filter(|_| self.written > 0);
        // SAFETY: the extension is enabled, and the device offers this domain.
        self.submitted_at =
            calibration.and_then(|it| unsafe { it.get_calibrated_timestamps(&wanted) }.ok()).map(|it| it.0[0]);
    }

    /// # Safety
    /// The GPU has finished the frame.
    pub unsafe fn read(&mut self, gpu: &Gpu) -> Result<Timings> {
        let (mut ticks, passes) =
            (vec![0u64; std::mem::take(&mut self.written) as usize], std::mem::take(&mut self.passes));
        let submitted_at = self.submitted_at.take();
        let Some((pool, _)) = self.pool.as_ref().filter(|_| !ticks.is_empty()) else { return Ok(Timings::default()) };
        // SAFETY: the caller's promise.
        match unsafe { gpu.device.get_query_pool_results(**pool, 0, &mut ticks, vk::QueryResultFlags::TYPE_64) } {
            Err(vk::Result::NOT_READY) => return Ok(Timings::default()),
            read => read.while_doing("reading timestamps")?,
        }
        let timed = || passes.iter().filter_map(|(name, lane, query)| Some((name, *lane, (*query)? as usize)));
        let bits = timed().map(|(_, lane, _)| gpu.clock_bits(lane)).min().unwrap_or(u64::BITS);
        let ms = |ticks: u64| ticks as f64 * f64::from(gpu.limits.timestamp_period) * 1e-6;
        let delay_ms = submitted_at.map(|at| {
            let offsets = from_earliest(&[&[at], &ticks[..]].concat(), bits);
            ms(offsets[1..].iter().copied().min().unwrap_or(0))
        });
        let ticks = from_earliest(&ticks, bits);
        let time = |(name, lane, query): (&String, Lane, usize)| PassTime {
            name: name.clone(),
            queue: if lane == Lane::Graphics { QueueKind::Graphics } else { QueueKind::Compute },
            start_ms: ms(ticks[query]),
            duration_ms: ms(ticks[query + 1].saturating_sub(ticks[query])),
        };
        Ok(Timings { passes: timed().map(time).collect(), delay_ms })
    }
}

/// Each reading of a clock of so many `bits` as ticks since the earliest, even if the clock wrapped round among them.
fn from_earliest(ticks: &[u64], bits: u32) -> Vec<u64> {
    let unused = u64::BITS.saturating_sub(bits);
    let offsets = ticks.iter().map(|tick| (tick.wrapping_sub(ticks[0]) << unused) as i64 >> unused);
    let earliest = offsets.clone().min().unwrap_or(0);
    offsets.map(|offset| offset.abs_diff(earliest)).collect()
}

impl Gpu {
    pub(super) fn queue(&self, lane: Lane) -> Queue {
        self.compute.filter(|_| lane == Lane::Compute).unwrap_or(self.graphics)
    }

    fn clock_bits(&self, lane: Lane) -> u32 {
        self.families[self.queue(lane).family as usize].timestamp_valid_bits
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
