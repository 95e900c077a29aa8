//! Groups things that are alike and near each other into blocks, so that culling tests a block and not its members.
//!
//! A thing that changes leaves its block and is *loose*, to be tested by itself, until the blocks are made again.

use glam::{UVec3, Vec3};
use rayon::prelude::*;

use crate::scene::Bounds;

/// The most members of a block: a workgroup's worth.
const BLOCK_SIZE: usize = 64;

/// The most blocks of a district.
const DISTRICT_SIZE: usize = 16;

/// In place of where a slot is, if it is loose.
const LOOSE: u32 = GONE - 1;

/// In place of a member that has left, and of where a vacant slot is.
pub(crate) const GONE: u32 = u32::MAX;

/// Where a slot's item belongs.
#[derive(Clone, Copy)]
pub(crate) enum Standing<K> {
    Vacant,
    Loose,
    /// With those that have the same key.
    InBlock(K, Bounds),
}

pub(crate) struct Block<K> {
    pub key: K,
    pub bounds: Bounds,
    /// The mean of its members' longest half sides.
    pub member_size: f32,
    /// Where its members are in `members`, and how many have not left.
    pub first: u32,
    pub length: u32,
    pub remaining: u32,
}

pub(crate) struct Blocks<K> {
    /// In order of key.
    pub blocks: Vec<Block<K>>,
    /// Runs of blocks, which are to those what they are to their members. `remaining` still counts members.
    pub districts: Vec<Block<K>>,
    /// Slots, or `GONE`.
    pub members: Vec<u32>,
    /// In order. They may be vacant.
    pub loose: Vec<u32>,
    /// How many became loose by changing.
    pub strays: usize,
    /// By slot, where it is in `members`.
    places: Vec<u32>,
}

impl<K: radsort::Key + PartialEq + Send + Sync> Blocks<K> {
    pub fn new(slot_count: usize, standing: impl Fn(usize) -> Standing<K>) -> Self {
        let (mut items, mut loose, mut places) = (Vec::new(), Vec::new(), vec![GONE; slot_count]);
        for (slot, place) in places.iter_mut().enumerate() {
            match standing(slot) {
                Standing::Vacant => {}
                Standing::InBlock(key, bounds) => items.push((slot as u32, key, bounds)),
                Standing::Loose => {
                    loose.push(slot as u32);
                    *place = LOOSE;
                }
            }
        }
        let centers = items.iter().map(|(.., bounds)| Bounds { min: bounds.center(), max: bounds.center() });
        let whole = centers.reduce(Bounds::union).unwrap_or(Bounds { min: Vec3::ZERO, max: Vec3::ZERO });
        let scale = 1023.0 / whole.size().max_element().max(1e-20);
        let on_curve = |bounds: &Bounds| hilbert_index(((bounds.center() - whole.min) * scale).as_uvec3());
        let mut order: Vec<(K, u32, u32)> =
            items.par_iter().enumerate().map(|(at, (_, key, bounds))| (*key, on_curve(bounds), at as u32)).collect();
        radsort::sort_by_key(&mut order, |&(key, on_curve, _)| (key, on_curve));

        let (mut blocks, mut members) = (Vec::new(), Vec::with_capacity(items.len()));
        for run in order.chunk_by(|a, b| a.0 == b.0).flat_map(|alike| alike.chunks(BLOCK_SIZE)) {
            let (first, length) = (members.len() as u32, run.len() as u32);
            let (mut bounds, mut member_size) = (items[run[0].2 as usize].2, 0.0);
            for (slot, _, own) in run.iter().map(|it| &items[it.2 as usize]) {
                places[*slot as usize] = members.len() as u32;
                members.push(*slot);
                bounds = bounds.union(*own);
                member_size += own.size().max_element() * 0.5 / length as f32;
            }
            blocks.push(Block { key: run[0].0, bounds, member_size, first, length, remaining: length });
        }
        Self { districts: districts_of(&blocks), blocks, members, loose, strays: 0, places }
    }

    /// Takes slots that have changed out of their blocks, and returns the places that they left, in order.
    pub fn loosen(&mut self, slots: impl Iterator<Item = usize>) -> Vec<usize> {
        let (mut left, before) = (Vec::new(), self.loose.len());
        for slot in slots {
            self.places.resize(self.places.len().max(slot + 1), GONE);
            let place = std::mem::replace(&mut self.places[slot], LOOSE);
            self.loose.extend((place != LOOSE).then_some(slot as u32));
            if place < LOOSE {
                let block = self.blocks.partition_point(|block| block.first <= place) - 1;
                (self.members[place as usize], self.blocks[block].remaining) = (GONE, self.blocks[block].remaining - 1);
                let district = self.districts.partition_point(|district| district.first as usize <= block) - 1;
                self.districts[district].remaining -= 1;
                left.push(place as usize);
            }
        }
        if self.loose.len() > before {
            self.strays += self.loose.len() - before;
            self.loose.sort();
        }
        left.sort_unstable();
        left
    }

    pub fn members_of(&self, block: &Block<K>) -> &[u32] {
        &self.members[block.first as usize..][..block.length as usize]
    }
}

fn districts_of<K: Copy + PartialEq>(blocks: &[Block<K>]) -> Vec<Block<K>> {
    let mut next = 0;
    let district = |run: &[Block<K>]| {
        let (first, length) = (next, run.len() as u32);
        next += length;
        let bounds = run.iter().fold(run[0].bounds, |all, it| all.union(it.bounds));
        let member_size = run.iter().map(|it| it.member_size / length as f32).sum();
        Block {
            key: run[0].key,
            bounds,
            member_size,
            first,
            length,
            remaining: run.iter().map(|it| it.remaining).sum(),
        }
    };
    blocks.chunk_by(|a, b| a.key == b.key).flat_map(|alike| alike.chunks(DISTRICT_SIZE)).map(district).collect()
}

/// The place of a cell of a 1024-cube along Hilbert's curve, by Skilling's method (2004). Unlike Morton's curve it never
/// jumps, so any run of it is compact.
fn hilbert_index(cell: UVec3) -> u32 {
    let mut axes = cell.min(UVec3::splat(1023)).to_array();
    for level in (1..10).rev() {
        let below = (1 << level) - 1;
        for axis in 0..3 {
            let inverts = 0u32.wrapping_sub(axes[axis] >> level & 1);
            let swap = (axes[0] ^ axes[axis]) & below & !inverts;
            axes[0] ^= swap | below & inverts;
            axes[axis] ^= swap;
        }
    }
    let gray = (0..10).rev().fold(0, |bits, level| axes.iter().fold(bits, |bits, axis| bits << 1 | axis >> level & 1));
    [1, 2, 4, 8, 16].into_iter().fold(gray, |bits, shift| bits ^ bits >> shift)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_step_of_the_curve_is_to_a_neighbouring_cell() {
        let mut cells: Vec<_> = (0..4096).map(|at| UVec3::new(at % 16, at / 16 % 16, at / 256)).collect();
        cells.sort_by_key(|&cell| hilbert_index(cell));
        assert!(cells.windows(2).all(|pair| pair[0].manhattan_distance(pair[1]) == 1));
    }

    #[test]
    fn every_slot_is_in_one_block_that_holds_it_or_is_loose() {
        let bounds = |slot: usize| Bounds::new(Vec3::splat((slot * 37 % 101) as f32), Vec3::splat(200.0));
        let mut blocks = Blocks::new(1000, |slot| match slot % 10 {
            0 => Standing::Loose,
            _ => Standing::InBlock(slot as u32 % 3, bounds(slot)),
        });
        assert_eq!(blocks.loosen([5, 10, 5, 1000].into_iter()).len(), 1);
        let mut found = blocks.loose.clone();
        for block in &blocks.blocks {
            let members: Vec<_> = blocks.members_of(block).iter().copied().filter(|&slot| slot != GONE).collect();
            assert_eq!(members.len(), block.remaining as usize);
            assert!(members.iter().all(|&slot| slot % 3 == block.key));
            assert!(members.iter().all(|&slot| block.bounds.union(bounds(slot as usize)) == block.bounds));
            found.extend(members);
        }
        for district in &blocks.districts {
            let own = &blocks.blocks[district.first as usize..][..district.length as usize];
            assert_eq!(own.iter().map(|it| it.remaining).sum::<u32>(), district.remaining);
            assert!(own.iter().all(|it| it.key == district.key && district.bounds.union(it.bounds) == district.bounds));
        }
        assert_eq!(blocks.districts.iter().map(|it| it.length as usize).sum::<usize>(), blocks.blocks.len());
        found.sort();
        assert_eq!((found, blocks.strays), ((0..=1000).collect(), 2));
    }
}
