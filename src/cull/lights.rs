//! Finds the lights in sight. A few are tested one by one. Very many are taken by the block, or while most of them move
//! not at all: the GPU tests each anyway.

use std::ops::Range;

use glam::Vec3;
use rayon::prelude::*;
use wide::f32x8;

use super::{
    Blocks, Frustum, Standing,
    blocks::Block,
    visible_lights::{DepthSpan, Estimate, Finds, JOB_BLOCKS, Untested, VisibleLights, push_lanes},
};
use crate::scene::{
    Bounds, Scene,
    spheres::{Census, ItemKind, LANES, SphereBlock},
    stamps::CHUNK,
};

/// How many blocks of spheres stand for all the lights that are not culled.
const SAMPLED_BLOCKS: usize = 512;

/// So many of that sample may fill the view by chance, and each would stand for hundreds.
const BY_CHANCE: f32 = 3.0;

/// The radius that a block gives a light with no range.
const ENDLESS: f32 = 1e15;

/// How a scene's plain lights are to be culled.
#[derive(Clone, Copy)]
pub(crate) enum Grouping<'a> {
    Singly,
    InBlocks(&'a Blocks<LightKey>),
    NotAtAll(&'a Census),
}

/// From the low bit: whether a light is a spot, whether it wants shadows, and its radius as a power of four.
pub(crate) type LightKey = u16;

/// Where a light belongs among the blocks.
pub(crate) fn light_standing(block: &SphereBlock, lane: usize) -> Standing<LightKey> {
    let (bit, (center, radius)) = (|lanes: u8| u16::from(lanes >> lane & 1), block.sphere(lane));
    match block.plain_and_other().map(bit) {
        [0, 0] => Standing::Vacant,
        [0, _] => Standing::Loose,
        _ => {
            let key = bit(block.kinds[1]) | bit(block.shadowed) << 1 | ((radius.to_bits() >> 24) as u16) << 2;
            let reach = Vec3::splat(radius.min(ENDLESS));
            Standing::InBlock(key, Bounds { min: center - reach, max: center + reach })
        }
    }
}

/// What culling finds out besides the lights in sight.
#[derive(Clone, Copy, Default)]
pub(crate) struct LightQuery {
    /// Counts every light as in sight.
    pub keeps_all: bool,
    pub shadows: bool,
}

/// Finds the lights whose bounding spheres may touch the frustum.
pub(crate) fn cull_lights(scene: &Scene, frustum: &Frustum, query: LightQuery, grouping: Grouping) -> VisibleLights {
    let all = scene.lights.slot_count().div_ceil(LANES);
    let test =
        |lanes: &mut dyn Iterator<Item = (usize, u8)>| test_spheres(lanes, |at| scene.sphere_block(at), frustum, query);
    match grouping {
        Grouping::Singly => {
            let job = |first: usize| test(&mut (first..all.min(first + JOB_BLOCKS)).map(|block| (block, u8::MAX)));
            VisibleLights {
                jobs: (0..all).into_par_iter().step_by(JOB_BLOCKS).map(job).collect(),
                are_single: true,
                ..Default::default()
            }
        }
        Grouping::InBlocks(blocks) => {
            let lanes = |slots: &[u32]| {
                (slots[0] as usize / LANES, slots.iter().fold(0, |lanes, slot| lanes | 1 << (*slot as usize % LANES)))
            };
            let job = |loose: &[u32]| test(&mut loose.chunk_by(|a, b| a ^ b < LANES as u32).map(lanes));
            VisibleLights {
                jobs: blocks.loose.par_chunks(4 * JOB_BLOCKS).map(job).collect(),
                ..test_blocks(blocks, frustum, query)
            }
        }
        Grouping::NotAtAll(census) => {
            let lanes = |block: usize, which: usize| (block, scene.sphere_block(block).plain_and_other()[which]);
            let chunks = scene.light_chunks.iter().enumerate().take(if census.others() > 0 { usize::MAX } else { 0 });
            let with_others = chunks.filter(|(_, chunk)| chunk.census.others() > 0);
            let blocks = with_others.flat_map(|(chunk, _)| chunk * CHUNK / LANES..(chunk + 1) * CHUNK / LANES);
            let stride = all.div_ceil(SAMPLED_BLOCKS).max(1);
            let sample = test(&mut (0..all).step_by(stride).map(|block| lanes(block, 0)));
            let sample = VisibleLights { jobs: vec![sample], ..Default::default() };
            let untested = |count: usize| {
                let slots = (count > 0).then_some(0..scene.lights.slot_count() as u32);
                Untested { blocks: Vec::new(), slots: slots.into_iter().collect(), count }
            };
            VisibleLights {
                jobs: vec![test(&mut blocks.map(|block| lanes(block, 1)))],
                sky_sun: None,
                baked_suns: Vec::new(),
                are_single: false,
                untested: [ItemKind::Point, ItemKind::Spot].map(|kind| untested(census.of(kind))),
                estimate: Estimate {
                    in_sight: (sample.total() * stride) as f32,
                    shadowed: if query.shadows { census.shadowed } else { 0 },
                    breadth: (sample.breadth() - BY_CHANCE).max(0.0) * stride as f32,
                    coverage: sample.coverage() * stride as f32,
                    span: sample.depth_span(),
                },
            }
        }
    }
}

fn test_blocks(blocks: &Blocks<LightKey>, frustum: &Frustum, query: LightQuery) -> VisibleLights {
    let (test, forward) = (frustum.block_test(), -frustum.view_from_world.row(2));
    let (mut untested, mut estimate) = (<[Untested; 2]>::default(), Estimate::default());
    let mut take = |numbers: Range<u32>, block: &Block<LightKey>, is_whole: bool| {
        let (untested, count) = (&mut untested[usize::from(block.key & 1)], block.remaining as usize);
        untested.blocks.extend(numbers);
        untested.count += count;
        estimate.shadowed += if query.shadows && block.key & 2 != 0 { count } else { 0 };

        let (depth, radius) = (forward.dot(block.bounds.center() - frustum.eye), block.member_size);
        let reach = forward.abs().dot(block.bounds.size()) * 0.5;
        let share_at = |depth: f32| {
            radius * radius / ((frustum.slope * depth.max(0.0) + frustum.offset).element_product() + 1e-30)
        };
        let breadth_at = |depth: f32| (share_at(depth).powi(2) * 0.5).min(1.0);
        let in_sight = count as f32 * if is_whole || share_at(depth) > 1.0 { 1.0 } else { 0.5 };
        estimate.in_sight += in_sight;
        estimate.coverage += in_sight * share_at(depth).min(1.0);
        // Of a wide block round the eye, or across a long lens, only a few fill the view.
        let is_wide = || (block.bounds.size() - 2.0 * radius).length() > radius;
        estimate.breadth += match !is_whole && count as f32 * breadth_at(depth - reach) > 1.0 && is_wide() {
            true => count as f32 * mean_breadth(block, frustum),
            false => in_sight * breadth_at(depth),
        };
        if radius <= ENDLESS / 2.0 {
            let span = DepthSpan { nearest: depth - reach, farthest: depth + reach, smallest_radius: radius };
            estimate.span = Some(estimate.span.map_or(span, |it| it.union(span)));
        }
    };
    let sight = |block: &Block<LightKey>| (block.remaining > 0).then(|| test(&block.bounds)).flatten();
    for district in &blocks.districts {
        let numbers = district.first..district.first + district.length;
        match sight(district) {
            Some(true) => take(numbers, district, true),
            Some(false) => {
                for (number, block) in numbers.map(|number| (number, &blocks.blocks[number as usize])) {
                    sight(block).into_iter().for_each(|is_whole| take(number..number + 1, block, is_whole));
                }
            }
            None => {}
        }
    }
    VisibleLights { untested, estimate, ..Default::default() }
}

/// Of spheres spread evenly through a block. Its true members lie all over memory, and would take far longer to read.
fn mean_breadth(block: &Block<LightKey>, frustum: &Frustum) -> f32 {
    let (radius, size) = (block.member_size, block.bounds.size() - 2.0 * block.member_size);
    let spread = [0, LANES].map(|first| {
        // Roberts' R3 sequence.
        let places: [Vec3; LANES] = std::array::from_fn(|lane| {
            let share = (Vec3::new(0.819_172_5, 0.671_043_6, 0.549_700_5) * (first + lane) as f32 + 0.5).fract();
            block.bounds.min + radius + size * share
        });
        let [x, y, z] = [0, 1, 2].map(|axis| places.map(|place| place[axis]));
        SphereBlock { x, y, z, radius: [radius; LANES], ..SphereBlock::default() }
    });
    let finds = test_spheres(&mut (0..2).map(|at| (at, u8::MAX)), |at| &spread[at], frustum, LightQuery::default());
    finds.breadth.reduce_add() / (2 * LANES) as f32
}

/// Tests some lanes of some blocks of spheres.
fn test_spheres<'a>(
    lanes: &mut dyn Iterator<Item = (usize, u8)>,
    block_at: impl Fn(usize) -> &'a SphereBlock,
    frustum: &Frustum,
    query: LightQuery,
) -> Finds {
    let infinity = f32x8::splat(f32::INFINITY);
    let mut finds = Finds {
        slots: Default::default(),
        directional: Vec::new(),
        shadowed: Vec::new(),
        nearest: infinity,
        farthest: -infinity,
        smallest: infinity,
        breadth: f32x8::ZERO,
        coverage: f32x8::ZERO,
    };
    // A sphere clears a slanted side plane when it is this many radii out, measured square to the view axis.
    let slant = (frustum.slope + frustum.shift.abs()).map(|steepest| steepest.hypot(1.0));
    let (eye, slope, offset) = (frustum.eye, frustum.slope, frustum.offset);
    let [right, up, back] = [0, 1, 2].map(|axis| frustum.view_from_world.row(axis));
    let axes = [right + back * frustum.shift.x, up + back * frustum.shift.y, back];
    for (index, wanted) in lanes.filter(|(_, wanted)| *wanted != 0) {
        let block = block_at(index);
        let radii =
            std::array::from_fn(|lane| if wanted >> lane & 1 == 1 { block.radius[lane] } else { -f32::INFINITY });
        let (x, y, z) = (
            f32x8::from_array(block.x) - eye.x,
            f32x8::from_array(block.y) - eye.y,
            f32x8::from_array(block.z) - eye.z,
        );
        let along = |axis: usize| x * axes[axis].x + y * axes[axis].y + z * axes[axis].z;
        let (depth, radius) = (-along(2), f32x8::from_array(radii));
        let (front, back) = (depth - radius, depth + radius);
        let inside = along(0).abs().simd_le(depth * slope.x + offset.x + radius * slant.x)
            & along(1).abs().simd_le(depth * slope.y + offset.y + radius * slant.y)
            & back.simd_ge(f32x8::splat(frustum.near))
            & front.simd_le(f32x8::splat(frustum.far));

        let bounded = inside & radius.simd_lt(infinity);
        finds.nearest = finds.nearest.fast_min(bounded.select(front, infinity));
        finds.farthest = finds.farthest.fast_max(bounded.select(back, -infinity));
        finds.smallest = finds.smallest.fast_min(bounded.select(radius, infinity));

        let near = depth.fast_max(f32x8::ZERO);
        let share = radius * radius / ((near * slope.x + offset.x) * (near * slope.y + offset.y) + 1e-30);
        finds.breadth += inside.select((share * share * 0.5).fast_min(f32x8::ONE), f32x8::ZERO);
        finds.coverage += inside.select(share.fast_min(f32x8::ONE), f32x8::ZERO);

        let visible = if query.keeps_all { wanted } else { inside.to_bitmask() as u8 };
        let first_slot = (index * LANES) as u32;
        for (slots, lanes) in finds.slots.iter_mut().zip(block.kinds).filter(|(_, lanes)| *lanes != 0) {
            push_lanes(slots, first_slot, lanes & visible);
        }
        if query.shadows && block.shadowed != 0 {
            finds.shadowed.push((first_slot, block.shadowed & inside.to_bitmask() as u8));
        }
        if block.directional & wanted != 0 {
            push_lanes(&mut finds.directional, first_slot, block.directional & wanted);
        }
    }
    finds
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Scatter;

    #[test]
    fn simd_culling_agrees_with_distances_to_the_planes() {
        let (mut scene, slab) = Scene::pillars().unwrap();
        let handles = scene.scatter_lights(&slab, &Scatter { spot_share: 0.3, ..Scatter::new(40_003, 5) }).unwrap();
        scene.remove_light(handles[20_000]).unwrap();
        let frustum = Frustum::new(&scene.cameras[0], 1.5);
        let visible = cull_lights(&scene, &frustum, LightQuery::default(), Grouping::Singly);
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

    #[test]
    fn blocks_agree_with_single_tests_on_how_many_lights_fill_the_view() {
        for (count, overlap, clumps) in
            [(10_000, 8.0, 0), (200_000, 8.0, 0), (50_000, 8.0, 9), (50_000, 900.0, 0), (20_000, 1e5, 0)]
        {
            let (mut scene, slab) = Scene::pillars().unwrap();
            scene.scatter_lights(&slab, &Scatter { overlap, clumps, ..Scatter::new(count, 5) }).unwrap();
            let standing = |slot: usize| light_standing(scene.sphere_block(slot / LANES), slot % LANES);
            let blocks = Blocks::new(count, standing);
            for (yfov, ahead) in [(1.0, 0.0), (1.0, 9.0), (2.0, 4.0), (0.3, 0.0), (0.05, 3.0)] {
                let mut camera = scene.cameras[0].clone();
                camera.set_yfov(yfov).unwrap();
                camera.position.z -= ahead;
                let frustum = Frustum::new(&camera, 1.8);
                let [exact, found] = [Grouping::Singly, Grouping::InBlocks(&blocks)]
                    .map(|grouping| cull_lights(&scene, &frustum, LightQuery::default(), grouping).breadth());
                assert!(
                    (found - exact).abs() < 30.0 + 0.3 * exact,
                    "{count} lights, a lens of {yfov}: {found} for {exact}"
                );
            }
        }
    }

    #[test]
    fn a_few_sampled_lights_by_the_eye_do_not_make_a_crowd() {
        let broadest = |overlap: f32| {
            let (mut scene, slab) = Scene::pillars().unwrap();
            scene.scatter_lights(&slab, &Scatter { overlap, ..Scatter::new(1_000_000, 5) }).unwrap();
            let from = |step: u32| {
                let mut camera = scene.cameras[0].clone();
                camera.position += Vec3::new((step % 30) as f32 - 15.0, -2.0, (step / 30) as f32 * -2.0);
                let grouping = Grouping::NotAtAll(&Census::default());
                cull_lights(&scene, &Frustum::new(&camera, 1.8), LightQuery::default(), grouping).breadth()
            };
            (0..900).map(from).fold(0.0, f32::max)
        };
        // About 50 and 5,000 fill the view.
        let [sparse, dense] = [8.0, 2000.0].map(broadest);
        assert!(sparse < 256.0 && dense > 3000.0, "{sparse} and {dense}");
    }
}
