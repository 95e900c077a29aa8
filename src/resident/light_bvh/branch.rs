//! One kind of source in the light BVH. Its boxes are fitted whenever a source changes, and its shape now and then.

use std::ops::Range;

use super::{
    GpuArray, Space, Upload,
    shape::{Shape, Source},
};
use crate::{
    Result,
    gpu::shared::{self, LightBvhFit},
    graph::{BufferId, Groups, Program},
    resident::background::Background,
};

/// The frames that sources move for before the shape is made again. Until then the boxes only grow looser.
const FRAMES_A_SHAPE: u32 = 16;

/// A frame shapes this many sources itself, which takes about a millisecond and keeps a film repeatable.
const FEW_SOURCES: usize = 4096;

#[derive(Default)]
pub(super) struct Branch {
    shape: Shape,
    links: GpuArray<u32>,
    are_links_sent: bool,
    trails: GpuArray<[u32; 2]>,
    are_trails_sent: bool,
    /// The sources that there are. The shape may have leaves for more.
    count: usize,
    room: Range<usize>,
    /// Frames since a source first moved from where the shape has it.
    stale_for: u32,
    better: Background<Shape>,
    needs_fitting: bool,
}

impl Branch {
    pub fn forget_shape(&mut self) {
        (self.shape, self.better) = Default::default();
    }

    /// For sources whose places only the GPU knows, or whose light alone has changed.
    pub fn fit_again(&mut self) {
        self.needs_fitting = true;
    }

    /// Keeps a good enough shape for `count` sources, and finds room for its nodes. `sources` gives at least that many.
    pub fn follow(
        &mut self,
        space: &mut Space,
        count: usize,
        has_moved: bool,
        is_still: bool,
        sources: impl FnOnce() -> Vec<Source>,
    ) -> Result<()> {
        self.stale_for += u32::from(has_moved || self.stale_for > 0);
        // Particles' lights and the host's come and go without moving any of the scene's.
        self.needs_fitting |= has_moved || self.count != count;
        self.count = count;
        let (is_due, is_behind) = (self.stale_for >= FRAMES_A_SHAPE, self.stale_for > 0 || !self.better.is_idle());
        let is_outgrown = count > self.shape.sources || self.shape.links.is_empty();
        if is_outgrown || (is_still && is_behind) || (is_due && count <= FEW_SOURCES) {
            (self.better, self.stale_for) = (Background::default(), 0);
            self.adopt(Shape::new(sources(), true));
        } else if let Some(better) = self.better.take_finished() {
            self.adopt(better);
        } else if is_due && self.better.is_idle() {
            let sources = sources();
            self.better.start(move || Shape::new(sources, false));
            self.stale_for = 0;
        }
        let needed = self.shape.links.len();
        if needed > self.room.len() {
            space.give_back(std::mem::take(&mut self.room));
            self.room = space.take(needed + needed / 16)?;
        }
        Ok(())
    }

    fn adopt(&mut self, shape: Shape) {
        (self.shape, self.are_links_sent, self.needs_fitting) = (shape, false, true);
        self.are_trails_sent = false;
    }

    /// As [`Shape::trails`] has them.
    pub fn trails(&mut self, upload: &mut Upload) -> Result<BufferId> {
        let trails = self.trails.reserve(upload, "light BVH trails", self.shape.sources)?;
        if !std::mem::replace(&mut self.are_trails_sent, true) {
            upload.whole(trails, &self.shape.trails());
        }
        Ok(trails)
    }

    /// The first of the four nodes under the root.
    pub fn top(&self) -> u32 {
        self.room.start as u32
    }

    /// Fits every node if anything has changed: the leaves with that program, then each level, and last the node `root`.
    pub fn fit(&mut self, upload: &mut Upload, leaves: Program, nodes: BufferId, root: u32) -> Result<()> {
        if !std::mem::take(&mut self.needs_fitting) {
            return Ok(());
        }
        let links = self.links.reserve(upload, "light BVH links", self.shape.links.len())?;
        if !std::mem::replace(&mut self.are_links_sent, true) {
            upload.whole(links, &self.shape.links);
        }
        let mut run = |program: Program, level: Range<usize>| {
            let level = shared::Range { first: level.start as u32, count: level.len() as u32 };
            let fit = LightBvhFit { level, top: self.top(), root, sources: self.count as u32 };
            let program = program.bind("links", links).bind("nodes", nodes).push(&fit);
            upload.graph.dispatch("refit light BVH", program, Groups::for_many_items(level.count as usize, 64));
        };
        let branches = Program::new(&["light_bvh/branches.comp"]);
        run(leaves, 0..self.shape.links.len());
        self.shape.levels.iter().rev().skip(1).for_each(|level| run(branches.clone(), level.clone()));
        run(branches.constant("IS_ROOT", true), 0..1);
        Ok(())
    }
}
