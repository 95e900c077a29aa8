//! How many rays a frame traces: a few for each pixel, or in a still many rounds of them.

use crate::{
    passes::Frame,
    settings::{AntiAliasing, Show},
};

/// The least rays in a round of a still, and the least rounds if any light has a size.
const STILL_RAYS: u32 = 4;
const SOFT_ROUNDS: u32 = 16;

/// How much a frame traces.
pub(crate) struct Effort {
    pub rays: u32,
    pub rounds: u32,
    /// As in `Round`.
    pub parts: u32,
    /// Whether this is a still's first frame, which finds out how much its last must do; or a later one.
    pub surveys: bool,
    pub converges: bool,
}

impl Effort {
    pub fn of(frame: &Frame) -> Self {
        let (settings, past, memory) = (&frame.settings, &frame.past, &frame.memory);
        let one_frame = Self { rays: settings.shadows.rays, rounds: 1, parts: 1, surveys: false, converges: false };
        if !past.converges || matches!(settings.debug.show, Show::ShadowRays | Show::ShadowCost | Show::ShadowRaw) {
            return one_frame;
        }
        let one_round = Self { rays: one_frame.rays.max(STILL_RAYS), surveys: past.age == 0, ..one_frame };
        // Temporal anti-aliasing averages a still's frames. Otherwise only the last is seen.
        let is_averaged = settings.anti_aliasing == AntiAliasing::Taa;
        if past.age == 0 || (!is_averaged && past.age + 1 < settings.settling_frames()) {
            return one_round;
        }
        let thinned = |rounds: u32| (if is_averaged { rounds / 4 } else { rounds }).max(1);
        let rounds = memory.shadow_parts.max(if memory.has_soft_shadows { SOFT_ROUNDS } else { 1 });
        Self { rounds: thinned(rounds), parts: thinned(memory.shadow_parts), converges: true, ..one_round }
    }
}
