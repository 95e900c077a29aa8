//! The lights that culling leaves a view with.

use std::ops::Range;

use wide::f32x8;

use crate::scene::{
    Light, Role, Scene,
    spheres::{ItemKind, LANES},
};

/// Blocks of spheres in one parallel job: 16,384 lights, 256 KiB.
pub(super) const JOB_BLOCKS: usize = 2048;

/// Stands for [`VisibleLights::sky_sun`] among the slots of directional lights.
pub(crate) const SKY_SUN: usize = usize::MAX;

/// The lights that may reach something in sight.
#[derive(Default)]
pub(crate) struct VisibleLights {
    /// Each job's finds. They stay apart so that the only copy made is the one into GPU memory.
    pub(super) jobs: Vec<Finds>,
    /// A directional light that comes from the sky, and is not one of the scene's.
    pub sky_sun: Option<Light>,
    /// Directional lights that are wholly baked. They shape the sky, and nothing else.
    pub(super) baked_suns: Vec<u32>,
    /// Whether each of the scene's was tested by itself.
    pub are_single: bool,
    /// Points, then spots, that were not tested one by one.
    pub untested: [Untested; 2],
    /// What those are estimated to add to `jobs`.
    pub(super) estimate: Estimate,
}

/// Plain lights of one kind that the GPU is to test.
#[derive(Default)]
pub(crate) struct Untested {
    /// Blocks that touch the frustum.
    pub blocks: Vec<u32>,
    /// Slots, among which are lights of other kinds.
    pub slots: Vec<Range<u32>>,
    pub count: usize,
}

#[derive(Default)]
pub(super) struct Estimate {
    pub in_sight: f32,
    /// At least as many as are in sight.
    pub shadowed: usize,
    pub breadth: f32,
    pub coverage: f32,
    pub span: Option<DepthSpan>,
}

pub(super) struct Finds {
    pub slots: [Vec<u32>; ItemKind::COUNT],
    pub directional: Vec<u32>,
    /// Those among `slots` that want shadows, if asked for, as each block's first slot and lanes.
    pub shadowed: Vec<(u32, u8)>,
    pub nearest: f32x8,
    pub farthest: f32x8,
    pub smallest: f32x8,
    pub breadth: f32x8,
    pub coverage: f32x8,
}

/// Where the visible lights that have a range lie, for fitting depth slices to them.
#[derive(Clone, Copy)]
pub(crate) struct DepthSpan {
    pub nearest: f32,
    pub farthest: f32,
    pub smallest_radius: f32,
}

impl DepthSpan {
    pub(super) fn union(self, other: Self) -> Self {
        Self {
            nearest: self.nearest.min(other.nearest),
            farthest: self.farthest.max(other.farthest),
            smallest_radius: self.smallest_radius.min(other.smallest_radius),
        }
    }
}

impl VisibleLights {
    /// Those that were tested one by one.
    pub fn slots(&self, kind: ItemKind) -> impl Iterator<Item = &[u32]> {
        self.jobs.iter().map(move |job| job.slots[kind as usize].as_slice())
    }

    /// With those that are untested.
    pub fn count(&self, kind: ItemKind) -> usize {
        self.slots(kind).map(<[u32]>::len).sum::<usize>() + self.untested.get(kind as usize).map_or(0, |it| it.count)
    }

    /// As [`Self::total`], with an estimate of how many of the untested ones are in sight.
    pub fn in_sight(&self) -> usize {
        self.total() - self.untested.iter().map(|it| it.count).sum::<usize>() + self.estimate.in_sight as usize
    }

    /// Adds lights that the CPU knows nothing of, but that points are in the first slots and spots in the second.
    pub fn add_unknown(&mut self, slots: &[Range<u32>; 2], want_shadows: bool) {
        for (untested, slots) in self.untested.iter_mut().zip(slots).filter(|(_, slots)| !slots.is_empty()) {
            untested.slots.push(slots.clone());
            untested.count += slots.len();
            self.estimate.in_sight += slots.len() as f32;
            self.estimate.coverage += slots.len() as f32;
            self.estimate.shadowed += if want_shadows { slots.len() } else { 0 };
        }
    }

    /// Lights of every kind, directional ones too.
    pub fn total(&self) -> usize {
        ItemKind::ALL.map(|kind| self.count(kind)).iter().sum::<usize>() + self.directional().count()
    }

    pub fn directional(&self) -> impl Iterator<Item = usize> {
        let own = self.jobs.iter().flat_map(|job| &job.directional).map(|&slot| slot as usize);
        own.chain(self.sky_sun.map(|_| SKY_SUN))
    }

    pub fn set_aside_baked_suns(&mut self, scene: &Scene) {
        let is_baked = |slot: &mut u32| scene.lights.at(*slot as usize).is_some_and(|it| it.role() == Role::Withheld);
        self.baked_suns = self.jobs.iter_mut().flat_map(|job| job.directional.extract_if(.., is_baked)).collect();
    }

    /// The directional lights that a sky may take its sun from.
    pub fn suns(&self) -> impl Iterator<Item = usize> {
        self.directional().chain(self.baked_suns.iter().map(|&slot| slot as usize))
    }

    pub fn light<'a>(&'a self, scene: &'a Scene, slot: usize) -> Option<&'a Light> {
        if slot == SKY_SUN { self.sky_sun.as_ref() } else { scene.lights.at(slot) }
    }

    /// The listed lights that want shadows, of those that were tested one by one.
    pub fn shadow_casters(&self) -> Vec<u32> {
        let mut slots = Vec::new();
        self.jobs.iter().flat_map(|job| &job.shadowed).for_each(|&(first, lanes)| push_lanes(&mut slots, first, lanes));
        slots
    }

    pub fn shadow_caster_count(&self) -> usize {
        let tested = self.jobs.iter().flat_map(|job| &job.shadowed).map(|(_, lanes)| lanes.count_ones() as usize);
        tested.sum::<usize>() + self.estimate.shadowed
    }

    /// Moves a plain point or spot among the detailed lights. They must have been culled singly.
    pub fn make_detailed(&mut self, slot: u32) {
        let slots = &mut self.jobs[slot as usize / (JOB_BLOCKS * LANES)].slots;
        for plain in [ItemKind::Point, ItemKind::Spot] {
            if let Ok(place) = slots[plain as usize].binary_search(&slot) {
                slots[plain as usize].remove(place);
                slots[ItemKind::Detailed as usize].push(slot);
            }
        }
    }

    /// About how many lights fill the view. Each counts as the square of its share of it, so that small
    /// ones, which depth will thin out, count for nothing.
    pub fn breadth(&self) -> f32 {
        self.jobs.iter().map(|job| job.breadth.reduce_add()).sum::<f32>() + self.estimate.breadth
    }

    /// About how many lights' rectangles on screen hold a pixel. A light of unknown size counts as filling the view.
    pub fn coverage(&self) -> f32 {
        self.jobs.iter().map(|job| job.coverage.reduce_add()).sum::<f32>() + self.estimate.coverage
    }

    pub fn depth_span(&self) -> Option<DepthSpan> {
        let lanes = |pick: fn(&Finds) -> f32x8| self.jobs.iter().flat_map(move |job| pick(job).to_array());
        let span = DepthSpan {
            nearest: lanes(|job| job.nearest).fold(f32::INFINITY, f32::min),
            farthest: lanes(|job| job.farthest).fold(f32::NEG_INFINITY, f32::max),
            smallest_radius: lanes(|job| job.smallest).fold(f32::INFINITY, f32::min),
        };
        span.smallest_radius.is_finite().then_some(span).into_iter().chain(self.estimate.span).reduce(DepthSpan::union)
    }
}

/// Appends the slots of the set lanes. It does not branch on them, since visibility is close to random.
pub(super) fn push_lanes(slots: &mut Vec<u32>, first_slot: u32, lanes: u8) {
    let kept = slots.len() + lanes.count_ones() as usize;
    slots.extend(SET_LANES[lanes as usize].map(|lane| first_slot + u32::from(lane)));
    slots.truncate(kept);
}

/// For each byte, the positions of its set bits.
static SET_LANES: [[u8; LANES]; 256] = {
    let mut table = [[0; LANES]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut bits, mut found) = (byte as u32, 0);
        while bits != 0 {
            table[byte][found] = bits.trailing_zeros() as u8;
            (bits, found) = (bits & (bits - 1), found + 1);
        }
        byte += 1;
    }
    table
};
