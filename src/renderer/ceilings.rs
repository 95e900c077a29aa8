//! The fastest that a device does each kind of work.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::Renderer;
use crate::{
    Result,
    gpu::HostSync,
    graph::Delivery,
    passes::ceilings::{self, Workload},
};

/// Work is repeated until it takes this long, beside which a submission takes nothing. It is far from any watchdog.
const SECONDS: f64 = 0.05;
const MOST_TIMES: u32 = 1 << 15;

/// The best of this many counts, as clocks may still be rising in the first.
const TRIES: usize = 4;

/// A device's peak rates, each a second.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Ceilings {
    /// Bytes read and written while copying a buffer that no cache holds.
    pub copy_bytes: f64,
    /// 32-bit floating-point operations in a compute shader, of which a fused multiply-add is two.
    pub flops: f64,
    /// Triangles of half a pixel, drawn to depth.
    pub triangles: f64,
    /// Pixels of four bytes, filled by a fragment shader.
    pub pixels: f64,
}

impl Renderer {
    /// Measures the device, in about two seconds.
    pub fn measure_ceilings(&mut self) -> Result<Ceilings> {
        self.finish()?;
        Ok(Ceilings {
            copy_bytes: self.rate_of(ceilings::copy::<false>)?.max(self.rate_of(ceilings::copy::<true>)?),
            flops: self.rate_of(ceilings::arithmetic)?,
            triangles: self.rate_of(ceilings::triangles)?,
            pixels: self.rate_of(ceilings::fill)?,
        })
    }

    fn rate_of(&mut self, workload: Workload) -> Result<f64> {
        // This builds its pipeline, and writes all of its memory.
        self.time(workload, 2)?;
        let (mut times, mut rates) = (1, Vec::new());
        while rates.len() < TRIES {
            let (amount, seconds) = self.time(workload, times)?;
            if seconds >= SECONDS || times == MOST_TIMES {
                rates.push(amount / seconds);
            } else {
                times = (times * (SECONDS / seconds).clamp(2.0, 16.0) as u32).min(MOST_TIMES);
            }
        }
        Ok(rates.into_iter().fold(0.0, f64::max))
    }

    /// The amount of work, and its seconds.
    fn time(&mut self, workload: Workload, times: u32) -> Result<(f64, f64)> {
        self.begin(true)?;
        self.graph.times_passes = true;
        let (amount, started) = (workload(&mut self.graph, times), Instant::now());
        self.graph.deliver(Delivery::Submit(&HostSync::default())).inspect_err(|_| self.abandon())?;
        self.graph.wait()?;
        let on_device: f64 =
            self.graph.take_finished().iter().flat_map(|it| &it.1.passes).map(|it| it.duration_ms).sum();
        // A queue need not have timestamps.
        Ok((amount, if on_device > 0.0 { on_device * 1e-3 } else { started.elapsed().as_secs_f64() }))
    }
}
