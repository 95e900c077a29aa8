//! Each run's median frame in Chrome's trace format: a process for each run, and a track for the CPU and each queue.

use anyhow::Result;
use lightloop::graph::QueueKind;
use serde_json::json;

use super::results::Results;

const TRACKS: [&str; 3] = ["CPU", "graphics queue", "compute queue"];

pub fn write(results: &Results) -> Result<Vec<u8>> {
    let mut events = Vec::new();
    for (process, run) in (1..).zip(&results.runs) {
        events.push(json!({"ph": "M", "name": "process_name", "pid": process, "args": {"name": results.label(run)}}));
        for (track, name) in TRACKS.iter().enumerate() {
            events
                .push(json!({"ph": "M", "name": "thread_name", "pid": process, "tid": track, "args": {"name": name}}));
        }
        let mut span = |track: usize, name: &str, start_ms: f64, duration_ms: f64| {
            events.push(json!({"ph": "X", "name": name, "pid": process, "tid": track, "ts": start_ms * 1e3, "dur": duration_ms * 1e3}));
        };
        let (cpu, mut elapsed) = (run.typical_frame.cpu, 0.0);
        for (name, duration) in
            [("upload", cpu.upload_ms), ("cull", cpu.cull_ms), ("declare", cpu.declare_ms), ("record", cpu.record_ms)]
        {
            span(0, name, elapsed, duration);
            elapsed += duration;
        }
        // Without calibrated timestamps, the GPU's work is placed where the CPU's ends.
        elapsed += run.typical_frame.gpu_delay_ms.unwrap_or(0.0);
        for pass in &run.typical_frame.passes {
            span(
                if pass.queue == QueueKind::Graphics { 1 } else { 2 },
                &pass.name,
                elapsed + pass.start_ms,
                pass.duration_ms,
            );
        }
    }
    Ok(serde_json::to_vec(&json!({"displayTimeUnit": "ms", "traceEvents": events, "otherData": results.origin}))?)
}
