//! How many rays a frame traces: a few for each pixel, or in a still many rounds of them.

use crate::{
    passes::Frame,
    settings::{AntiAliasing, Show},
};

/// The least rays in a round of a still, and the least rounds if any light has a size.
const STILL_RAYS: u32 = 4;
const SOFT_ROUNDS: u32 = 16;

/// The sun's penumbrae have the most contrast, and only they go on past the first few rounds.
const SUN_ROUNDS: u32 = 32;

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
        let memory = &frame.memory;
        Self::needing(frame, memory.shadow_parts, if memory.has_soft_shadows { SOFT_ROUNDS } else { 1 })
    }

    /// Half as many rays as all other lights get, or for a sun of no size one.
    pub fn of_sun(frame: &Frame, is_soft: bool) -> Self {
        let usual = Self { surveys: false, ..Self::needing(frame, 1, if is_soft { SUN_ROUNDS } else { 1 }) };
        let rays = if usual.converges { usual.rays } else { frame.settings.shadows.rays.div_ceil(2) };
        Self { rays: if is_soft { rays } else { 1 }, ..usual }
    }

    fn needing(frame: &Frame, parts: u32, soft_rounds: u32) -> Self {
        let (settings, past) = (&frame.settings, &frame.past);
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
        Self { rounds: thinned(parts.max(soft_rounds)), parts: thinned(parts), converges: true, ..one_round }
    }
}
