//! A pass once it is declared: what it uses, and what there is to record.

use std::{ops::Range, sync::Arc};

use ash::vk;

use super::{
    plan::{Lane, Use},
    program::{Attachments, Draw, Groups},
    recording::Recording,
    structures::Builds,
};
use crate::gpu::{Owned, Pipeline, TextureSet};

pub(super) struct Pass {
    /// The groups that it is in, then its own name.
    pub path: Vec<String>,
    pub lane: Lane,
    pub uses: Vec<Use>,
    pub command: Command,
    /// Whether it is the last of a submission.
    pub ends_batch: bool,
    /// Whether it keeps its place among all the others.
    pub is_pinned: bool,
}

pub(super) enum Command {
    /// Only leaves resources in a state.
    None,
    Dispatch(Bound, Groups),
    /// With the turns, if the draws take them.
    Raster(Attachments, Vec<(Bound, Draw)>, Option<Range<u32>>),
    Transfer(Transfer),
    Structures(Builds),
    Raw(Attachments, Box<dyn FnOnce(&Recording) + Send>),
}

/// An entry of the frame's table, and its sampler if it is sampled.
pub(super) type BoundResource = (usize, Option<Arc<Owned<vk::Sampler>>>);

/// A pipeline with a resource for each of its bindings.
pub(super) struct Bound {
    pub pipeline: Arc<Pipeline>,
    pub resources: Vec<BoundResource>,
    pub push: Vec<u8>,
    /// A dispatch's. A draw of meshes has a set for each run.
    pub textures: Option<Arc<TextureSet>>,
}

impl Bound {
    /// Whether one descriptor set serves both.
    pub fn binds_as(&self, other: &Self) -> bool {
        let key = |(entry, sampler): &BoundResource| (*entry, sampler.as_ref().map(Arc::as_ptr));
        Arc::ptr_eq(&self.pipeline, &other.pipeline)
            && self.resources.iter().map(key).eq(other.resources.iter().map(key))
    }
}

/// A transfer between entries of the frame's table.
pub(super) enum Transfer {
    Fill { buffer: usize, word: u32 },
    Buffers { from: usize, to: usize, regions: Vec<vk::BufferCopy> },
    FromHost { from: vk::Buffer, offset: u64, to: usize },
    Images { from: usize, to: usize, level: u32 },
    BufferToImage { from: usize, to: usize, level: u32, part: Option<[[u32; 2]; 2]> },
    ImageToBuffer { from: usize, to: usize },
    Mip { image: usize, level: u32 },
}
