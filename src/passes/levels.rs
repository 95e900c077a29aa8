//! The levels of detail that cast a view's shadows: of each group, the one that has most of the view's pixels.
//!
//! `geometry/lod.glsl` has the same formulas.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::Frame;
use crate::graph::{BufferId, Groups};

/// The frame, and the key, that casters' levels were last chosen for.
#[derive(Clone, Copy, PartialEq)]
struct Choice(u64, u64);

impl<'a> Frame<'a> {
    /// Whether an instance is such a level, or in no group.
    pub(crate) fn casting_level_test(&self) -> impl Fn(u32) -> bool + use<'a> {
        let (scene, frustum, settings) = (self.scene(), self.outlook, &self.settings.levels);
        let scale = settings.bias / (1.0 + 0.5 * settings.fade);
        move |slot| {
            scene.band(slot as usize).is_none_or(|band| {
                let (center, radius) = band.ball();
                let size =
                    scale * radius / (frustum.slope.y * center.distance(frustum.eye) + frustum.offset.y).max(1e-20);
                (band.sizes.x..band.sizes.y).contains(&size)
            })
        }
    }

    /// Changes whenever that test may.
    pub(crate) fn levels_key(&self) -> u64 {
        let (frustum, settings, mut hasher) = (self.outlook, &self.settings.levels, DefaultHasher::new());
        let lens = [frustum.slope.y, frustum.offset.y, settings.bias, settings.fade];
        (frustum.eye.to_array().map(f32::to_bits), lens.map(f32::to_bits)).hash(&mut hasher);
        if self.scene().levels.bands.is_empty() { 0 } else { hasher.finish() }
    }

    /// Hides the other levels from rays.
    pub(crate) fn choose_casting_levels(&mut self, ray_instances: Option<BufferId>) {
        // A second eye finds them chosen, and a write of its own would keep its passes from joining the first's.
        let choice = Choice(self.graph.frame(), self.levels_key());
        let is_wanted = !self.scene().levels.bands.is_empty();
        if is_wanted && (self.cache.keep().0.replace(choice) != Some(choice) || self.eye() != Some(1)) {
            let count = self.scene().instances.slot_count();
            let program = self.program(&["ray/choose_lods.comp"]).bind("ray_instances", ray_instances);
            let program = program.bind("instance_extras", self.world.buffers.extras).push(&(count as u32));
            self.graph.dispatch("levels of detail", program, Groups::for_items(count, 64));
        }
    }
}
