//! The levels of detail that cast a view's shadows and give it light. A pixel's rays meet the levels that it shows, and a
//! shadow map has the one with most of the view's pixels.
//!
//! `geometry/lod.glsl` has the same formulas.

use std::hash::{DefaultHasher, Hash, Hasher};

use glam::{Vec2, vec2};

use super::Frame;
use crate::{
    graph::{BufferId, Groups},
    scene::Band,
};

/// The frame, and the key, that casters' levels were last chosen for.
#[derive(Clone, Copy, PartialEq)]
struct Choice(u64, u64);

impl<'a> Frame<'a> {
    /// Gives a level's span of the dither.
    pub(crate) fn level_spans(&self) -> impl Fn(Band) -> Vec2 + use<> {
        let (frustum, bias, fade) = (self.outlook, self.settings.levels.bias, self.settings.levels.fade);
        move |band| {
            let (center, radius) = band.ball();
            let half_height = frustum.slope.y * center.distance(frustum.eye) + frustum.offset.y;
            let size = (bias * radius / half_height.max(1e-20)).min(1e20);
            let share = |least: f32| ((size / least.max(1e-9) - 1.0) / fade.max(1e-6)).clamp(0.0, 1.0);
            vec2(share(band.sizes.y), if band.sizes.x == 0.0 { 1.0 } else { share(band.sizes.x) })
        }
    }

    /// Whether an instance is the level that shadow maps have, or in no group.
    pub(crate) fn casting_level_test(&self) -> impl Fn(u32) -> bool + use<'a> {
        let (scene, span) = (self.scene(), self.level_spans());
        move |slot| scene.band(slot as usize).map(&span).is_none_or(|span| span.x < 0.5 && span.y >= 0.5)
    }

    /// Changes whenever that test may.
    pub(crate) fn levels_key(&self) -> u64 {
        let (frustum, settings, mut hasher) = (self.outlook, &self.settings.levels, DefaultHasher::new());
        let lens = [frustum.slope.y, frustum.offset.y, settings.bias, settings.fade];
        (frustum.eye.to_array().map(f32::to_bits), lens.map(f32::to_bits)).hash(&mut hasher);
        if self.scene().levels.bands.is_empty() { 0 } else { hasher.finish() }
    }

    /// Tells rays each level's span.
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
