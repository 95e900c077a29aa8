use rayon::prelude::*;
use wide::f32x8;

use super::Frustum;
use crate::scene::{
    Light, Scene,
    spheres::{ItemKind, LANES, SphereBlock},
};

/// Blocks in one parallel job: 16,384 lights, 256 KiB of spheres.
const JOB_BLOCKS: usize = 2048;

/// Stands for [`VisibleLights::sky_sun`] among the slots of directional lights.
pub(crate) const SKY_SUN: usize = usize::MAX;

/// The lights that may reach something in sight.
#[derive(Default)]
pub(crate) struct VisibleLights {
    /// Each job's finds. They stay apart so that the only copy made is the one into GPU memory.
    jobs: Vec<Finds>,
    /// A directional light that comes from the sky, and is not one of the scene's.
    pub sky_sun: Option<Light>,
}

struct Finds {
    slots: [Vec<u32>; ItemKind::COUNT],
    directional: Vec<u32>,
    /// Those among `slots` that want shadows, if asked for, as each block's first slot and lanes.
    shadowed: Vec<(u32, u8)>,
    any_shadowed: bool,
    nearest: f32x8,
    farthest: f32x8,
    smallest: f32x8,
    breadth: f32x8,
}

/// What culling finds out besides the lights in sight.
#[derive(Clone, Copy, Default)]
pub(crate) struct LightQuery {
    /// Counts every light as in sight.
    pub keeps_all: bool,
    pub shadows: bool,
    pub breadth: bool,
}

/// Where the visible lights that have a range lie, for fitting depth slices to them.
pub(crate) struct DepthSpan {
    pub nearest: f32,
    pub farthest: f32,
    pub smallest_radius: f32,
}

impl VisibleLights {
    pub fn slots(&self, kind: ItemKind) -> impl Iterator<Item = &[u32]> {
        self.jobs.iter().map(move |job| job.slots[kind as usize].as_slice())
    }

    pub fn count(&self, kind: ItemKind) -> usize {
        self.slots(kind).map(<[u32]>::len).sum()
    }

    /// Lights of every kind, directional ones too.
    pub fn total(&self) -> usize {
        ItemKind::ALL.map(|kind| self.count(kind)).iter().sum::<usize>() + self.directional().count()
    }

    pub fn directional(&self) -> impl Iterator<Item = usize> {
        let own = self.jobs.iter().flat_map(|job| &job.directional).map(|&slot| slot as usize);
        own.chain(self.sky_sun.map(|_| SKY_SUN))
    }

    pub fn light<'a>(&'a self, scene: &'a Scene, slot: usize) -> Option<&'a Light> {
        if slot == SKY_SUN { self.sky_sun.as_ref() } else { scene.lights.at(slot) }
    }

    /// The listed lights that want shadows.
    pub fn shadow_casters(&self) -> Vec<u32> {
        let mut slots = Vec::new();
        self.jobs.iter().flat_map(|job| &job.shadowed).for_each(|&(first, lanes)| push_lanes(&mut slots, first, lanes));
        slots
    }

    pub fn shadow_caster_count(&self) -> usize {
        self.jobs.iter().flat_map(|job| &job.shadowed).map(|(_, lanes)| lanes.count_ones() as usize).sum()
    }

    /// Whether the scene has any such light, in sight or not.
    pub fn scene_has_shadow_casters(&self) -> bool {
        self.jobs.iter().any(|job| job.any_shadowed)
    }

    /// Moves a plain point or spot among the detailed lights.
    pub fn make_detailed(&mut self, slot: u32) {
        let slots = &mut self.jobs[slot as usize / (JOB_BLOCKS * LANES)].slots;
        for plain in [ItemKind::Point, ItemKind::Spot] {
            if let Ok(place) = slots[plain as usize].binary_search(&slot) {
                slots[plain as usize].remove(place);
                slots[ItemKind::Detailed as usize].push(slot);
            }
        }
    }

    /// About how many lights fill the view, if asked for. Each counts as the square of its share of it, so that small
    /// ones, which depth will thin out, count for nothing.
    pub fn breadth(&self) -> f32 {
        self.jobs.iter().map(|job| job.breadth.reduce_add()).sum()
    }

    pub fn depth_span(&self) -> Option<DepthSpan> {
        let lanes = |pick: fn(&Finds) -> f32x8| self.jobs.iter().flat_map(move |job| pick(job).to_array());
        let span = DepthSpan {
            nearest: lanes(|job| job.nearest).fold(f32::INFINITY, f32::min),
            farthest: lanes(|job| job.farthest).fold(f32::NEG_INFINITY, f32::max),
            smallest_radius: lanes(|job| job.smallest).fold(f32::INFINITY, f32::min),
        };
        span.smallest_radius.is_finite().then_some(span)
    }
}

/// Finds the lights whose bounding spheres touch the frustum.
pub(crate) fn cull_lights(scene: &Scene, frustum: &Frustum, query: LightQuery) -> VisibleLights {
    let chunks = scene.light_spheres.par_chunks(JOB_BLOCKS).enumerate();
    VisibleLights {
        jobs: chunks.map(|(job, blocks)| cull_blocks(blocks, job * JOB_BLOCKS, frustum, query)).collect(),
        sky_sun: None,
    }
}

fn cull_blocks(blocks: &[SphereBlock], first_block: usize, frustum: &Frustum, query: LightQuery) -> Finds {
    let infinity = f32x8::splat(f32::INFINITY);
    let mut finds = Finds {
        slots: Default::default(),
        directional: Vec::new(),
        shadowed: Vec::new(),
        any_shadowed: false,
        nearest: infinity,
        farthest: -infinity,
        smallest: infinity,
        breadth: f32x8::ZERO,
    };
    // A sphere clears a slanted side plane when it is this many radii out, measured square to the view axis.
    let slant = (frustum.slope * frustum.slope + 1.0).map(f32::sqrt);
    let (eye, slope, offset) = (frustum.eye, frustum.slope, frustum.offset);
    for (index, block) in blocks.iter().enumerate() {
        let (x, y, z) = (
            f32x8::from_array(block.x) - eye.x,
            f32x8::from_array(block.y) - eye.y,
            f32x8::from_array(block.z) - eye.z,
        );
        let along = |axis: usize| {
            let row = frustum.view_from_world.row(axis);
            x * row.x + y * row.y + z * row.z
        };
        let (depth, radius) = (-along(2), f32x8::from_array(block.radius));
        let (front, back) = (depth - radius, depth + radius);
        let inside = along(0).abs().simd_le(depth * slope.x + offset.x + radius * slant.x)
            & along(1).abs().simd_le(depth * slope.y + offset.y + radius * slant.y)
            & back.simd_ge(f32x8::splat(frustum.near))
            & front.simd_le(f32x8::splat(frustum.far));

        let bounded = inside & radius.simd_lt(infinity);
        finds.nearest = finds.nearest.fast_min(bounded.select(front, infinity));
        finds.farthest = finds.farthest.fast_max(bounded.select(back, -infinity));
        finds.smallest = finds.smallest.fast_min(bounded.select(radius, infinity));

        if query.breadth {
            let near = depth.fast_max(f32x8::ZERO);
            let share = radius * radius / ((near * slope.x + offset.x) * (near * slope.y + offset.y) + 1e-30);
            finds.breadth += inside.select((share * share * 0.5).fast_min(f32x8::ONE), f32x8::ZERO);
        }

        let visible = if query.keeps_all { u8::MAX } else { inside.to_bitmask() as u8 };
        let first_slot = ((first_block + index) * LANES) as u32;
        for (slots, lanes) in finds.slots.iter_mut().zip(block.kinds).filter(|(_, lanes)| *lanes != 0) {
            push_lanes(slots, first_slot, lanes & visible);
        }
        if query.shadows && block.shadowed != 0 {
            finds.shadowed.push((first_slot, block.shadowed & inside.to_bitmask() as u8));
            finds.any_shadowed = true;
        }
        if block.directional != 0 {
            push_lanes(&mut finds.directional, first_slot, block.directional);
        }
    }
    finds
}

/// Appends the slots of the set lanes. It does not branch on them, since visibility is close to random.
fn push_lanes(slots: &mut Vec<u32>, first_slot: u32, lanes: u8) {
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

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::scene::Scatter;

    #[test]
    fn simd_culling_agrees_with_distances_to_the_planes() {
        let (mut scene, slab) = Scene::pillars().unwrap();
        let handles = scene.scatter_lights(&slab, &Scatter { spot_share: 0.3, ..Scatter::new(40_003, 5) }).unwrap();
        scene.remove_light(handles[20_000]).unwrap();
        let frustum = Frustum::new(&scene.cameras[0], 1.5);
        let visible = cull_lights(&scene, &frustum, LightQuery::default());
        let found: std::collections::HashSet<_> =
            ItemKind::ALL.into_iter().flat_map(|kind| visible.slots(kind)).flatten().copied().collect();
        assert!((10_000..30_000).contains(&found.len()));
        for (handle, light) in scene.lights() {
            let (center, radius) = light.bounding_sphere();
            let clearance =
                |(normal, at): (Vec3, f32)| (normal.dot(center - frustum.eye) + at) / normal.length() + radius;
            let least = frustum.planes().map(clearance).into_iter().fold(f32::MAX, f32::min);
            assert!(least.abs() < 1e-3 || found.contains(&(handle.index() as u32)) == (least > 0.0));
        }
        assert!(!found.contains(&20_000));
    }
}
