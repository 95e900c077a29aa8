//! Host-visible memory that one frame fills from the start and the next reuse takes back whole.

use std::sync::Arc;

use crate::{
    Result,
    gpu::{Buffer, Gpu, MemoryUse},
};

const CHUNK_BYTES: u64 = 1 << 20;

/// The largest offset alignment that Vulkan lets a device ask for.
const ALIGNMENT: u64 = 256;

pub(super) struct Arena {
    name: &'static str,
    usage: MemoryUse,
    /// Each buffer, and the bytes of it that are taken.
    chunks: Vec<(Arc<Buffer>, u64)>,
}

impl Arena {
    pub fn new(name: &'static str, usage: MemoryUse) -> Self {
        Self { name, usage, chunks: Vec::new() }
    }

    /// A buffer and an offset in it.
    pub fn take(&mut self, gpu: &Arc<Gpu>, size: u64) -> Result<(Arc<Buffer>, u64)> {
        // Small requests stay out of large chunks, which would otherwise never look idle.
        let suits = |(buffer, taken): &(Arc<Buffer>, u64)| {
            taken + size <= buffer.size && buffer.size <= CHUNK_BYTES.max(size * 4)
        };
        let index = match self.chunks.iter().position(suits) {
            Some(index) => index,
            None => {
                self.chunks.push((Buffer::new(gpu, self.name, CHUNK_BYTES.max(size + size / 8), self.usage)?, 0));
                self.chunks.len() - 1
            }
        };
        let (buffer, taken) = &mut self.chunks[index];
        let offset = std::mem::replace(taken, (*taken + size).next_multiple_of(ALIGNMENT));
        Ok((buffer.clone(), offset))
    }

    /// Frees the chunks that this frame left untouched.
    pub fn trim(&mut self) {
        self.chunks.retain(|(_, taken)| *taken > 0);
    }

    pub fn reset(&mut self) {
        self.chunks.iter_mut().for_each(|(_, taken)| *taken = 0);
    }
}
