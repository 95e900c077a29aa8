//! GPU arrays that grow, and writes to parts of them.

use std::{marker::PhantomData, ops::Range};

use ash::vk;
use bytemuck::Pod;
use range_alloc::RangeAllocator;
use rayon::prelude::*;

use super::Upload;
use crate::{
    Result,
    error::ensure,
    gpu::{Buffer, MemoryUse, shared::MAX_GROUPS},
    graph::{BufferId, Groups, Program, Tracked},
};

/// Past this many runs, a shader scatters them: drivers take each copy's regions one at a time.
const MANY_RUNS: usize = 64;

pub(super) struct GpuArray<T> {
    buffer: Option<Tracked<Buffer>>,
    used_bytes: u64,
    element: PhantomData<T>,
}

impl<T> Default for GpuArray<T> {
    fn default() -> Self {
        Self { buffer: None, used_bytes: 0, element: PhantomData }
    }
}

impl<T> GpuArray<T> {
    /// The array with room for `count` elements, and all that it held.
    pub fn reserve(&mut self, upload: &mut Upload, name: &str, count: usize) -> Result<BufferId> {
        let graph = &mut *upload.graph;
        let needed = (count.max(1) * size_of::<T>()) as u64;
        let old_bytes = std::mem::replace(&mut self.used_bytes, needed);
        if let Some(buffer) = self.buffer.as_ref().filter(|buffer| buffer.resource.size >= needed) {
            return Ok(graph.import_buffer(name, buffer, needed));
        }
        let capacity = needed.max(old_bytes + old_bytes / 2);
        let buffer = Buffer::new(&graph.gpu, name, capacity, MemoryUse::Device)?.into();
        let grown = graph.import_buffer(name, &buffer, needed);
        if let Some(old) = self.buffer.replace(buffer) {
            let old = graph.import_buffer(name, &old, old_bytes);
            graph.copy_buffer(Upload::PASS, old, grown);
        }
        Ok(grown)
    }
}

/// Draw commands address vertices with a signed 32-bit offset.
const MAX_ELEMENTS: usize = i32::MAX as usize;

/// Shares an array out in ranges.
pub(super) struct Space {
    free: RangeAllocator<usize>,
    /// The end of the highest range ever given out.
    pub end: usize,
}

impl Default for Space {
    fn default() -> Self {
        Self { free: RangeAllocator::new(0..MAX_ELEMENTS), end: 0 }
    }
}

impl Space {
    pub fn take(&mut self, count: usize) -> Result<Range<usize>> {
        let range = self.free.allocate_range(count).unwrap_or_default();
        ensure!(!range.is_empty(), Limit, "the scene has more than {MAX_ELEMENTS} vertices or indices");
        self.end = self.end.max(range.end);
        Ok(range)
    }

    pub fn give_back(&mut self, range: Range<usize>) {
        if !range.is_empty() {
            self.free.free_range(range);
        }
    }
}

impl Upload<'_> {
    /// Writes runs of a table's slots, in parallel. A vacant slot becomes zeros.
    pub(super) fn slots<T: Pod + Send>(
        &mut self,
        to: BufferId,
        runs: Vec<Range<usize>>,
        record: impl Fn(usize) -> Option<T> + Sync,
    ) {
        if runs.len() > MANY_RUNS && to.size() <= self.graph.policy.binding_bytes.into() {
            return self.scatter(to, &runs.into_iter().flatten().map(|slot| slot as u32).collect::<Vec<_>>(), record);
        }
        self.ranges(to, &runs, |run, staged: &mut [T]| {
            let slots = staged.par_iter_mut().zip(runs[run].clone()).with_min_len(4096);
            slots.for_each(|(staged, slot)| *staged = record(slot).unwrap_or_else(T::zeroed));
        });
    }

    fn scatter<T: Pod + Send>(&mut self, to: BufferId, slots: &[u32], record: impl Fn(usize) -> Option<T> + Sync) {
        let record_words = size_of::<T>() / 4;
        for slots in slots.chunks(MAX_GROUPS as usize * 64 / record_words) {
            let records = self.graph.upload_with("scattered records", slots.len(), |staged: &mut [T]| {
                let pairs = staged.par_iter_mut().zip(slots).with_min_len(4096);
                pairs.for_each(|(staged, &slot)| *staged = record(slot as usize).unwrap_or_else(T::zeroed));
            });
            let (words, slots) = (slots.len() * record_words, self.graph.upload("scattered slots", slots));
            self.bytes += records.size() + slots.size();
            let program = Program::new(&["upload/scatter.comp"]).bind("slots", slots).bind("records", records);
            let program = program.bind("target", to).push(&[words as u32, record_words as u32]);
            self.graph.dispatch(Self::PASS, program, Groups::for_items(words, 64));
        }
    }

    /// Writes from the start, unless there is nothing to write.
    pub(super) fn whole<T: Pod>(&mut self, to: BufferId, values: &[T]) {
        let range = Some(0..values.len()).filter(|range| !range.is_empty());
        self.ranges(to, range.as_slice(), |_, staged| staged.copy_from_slice(values));
    }

    /// Writes ranges of elements. `fill` gets each range's number and its staging memory.
    pub(super) fn ranges<T: Pod>(&mut self, to: BufferId, ranges: &[Range<usize>], fill: impl Fn(usize, &mut [T])) {
        if ranges.is_empty() {
            return;
        }
        let bytes = |elements: usize| (elements * size_of::<T>()) as u64;
        let mut regions = Vec::with_capacity(ranges.len());
        let staging = self.graph.stage_with(ranges.iter().map(Range::len).sum(), |staged: &mut [T]| {
            let mut at = 0;
            for (index, range) in ranges.iter().enumerate() {
                fill(index, &mut staged[at..at + range.len()]);
                regions.push(vk::BufferCopy {
                    src_offset: bytes(at),
                    dst_offset: bytes(range.start),
                    size: bytes(range.len()),
                });
                at += range.len();
            }
        });
        self.bytes += staging.size();
        self.graph.copy_regions(Self::PASS, staging, to, regions);
    }
}
