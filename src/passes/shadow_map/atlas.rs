//! Places for square tiles in the shadow atlas, kept from frame to frame.
//!
//! Cells are numbered along a Z-order curve, on which an aligned run of 4^n cells is a square. Tiles placed from the
//! largest down therefore always fit if their areas do.

use std::{cmp::Reverse, collections::HashMap};

use crate::{gpu::Image, graph::Tracked};

/// The side of the smallest tile.
pub(super) const CELL: u32 = 32;

pub(super) struct Atlas {
    pub image: Tracked<Image>,
    pub(super) tiles: Tiles,
}

#[derive(Default)]
pub(super) struct Tiles(HashMap<u64, Tile>);

#[derive(Clone, Copy)]
pub(super) struct Tile {
    first_cell: usize,
    size: u32,
    /// If it has been drawn: the scene's revisions when it was last found good, and a hash of its casters.
    pub drawn: Option<([u64; 7], u64)>,
}

impl Tile {
    pub fn corner(&self) -> [u32; 2] {
        [0, 1]
            .map(|axis| (0..12).map(|bit| (self.first_cell as u32 >> (2 * bit + axis) & 1) << bit).sum::<u32>() * CELL)
    }

    fn cells(size: u32) -> usize {
        (size / CELL).pow(2) as usize
    }
}

impl Tiles {
    pub fn get(&mut self, key: u64) -> Option<&mut Tile> {
        self.0.get_mut(&key)
    }

    /// Gives each (key, size) a tile, keeping those that have one. Their areas must add up to no more than the atlas.
    ///
    /// Tiles that are not asked for stay until their room is needed, since another view may ask for them.
    pub fn place(&mut self, wanted: &[(u64, u32)], atlas_size: u32) {
        let mut wanted = wanted.to_vec();
        wanted.sort_by_key(|&(_, size)| Reverse(size));
        if !self.try_place(&wanted, atlas_size) {
            self.0.retain(|key, _| wanted.iter().any(|(wanted, _)| wanted == key));
            if !self.try_place(&wanted, atlas_size) {
                self.0.clear();
                self.try_place(&wanted, atlas_size);
            }
        }
    }

    fn try_place(&mut self, wanted: &[(u64, u32)], atlas_size: u32) -> bool {
        if wanted.iter().all(|(key, _)| self.0.contains_key(key)) {
            return true;
        }
        let mut taken = vec![false; Tile::cells(atlas_size)];
        self.0.values().for_each(|tile| taken[tile.first_cell..][..Tile::cells(tile.size)].fill(true));
        let mut added = HashMap::new();
        for &(key, size) in wanted {
            if self.0.contains_key(&key) || added.contains_key(&key) {
                continue;
            }
            let cells = Tile::cells(size);
            let Some(run) = taken.chunks_exact(cells).position(|run| !run.contains(&true)) else { return false };
            taken[run * cells..][..cells].fill(true);
            added.insert(key, Tile { first_cell: run * cells, size, drawn: None });
        }
        self.0.extend(added);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_that_fit_by_area_are_always_placed_apart() {
        let (mut tiles, mut rng) = (Tiles::default(), fastrand::Rng::with_seed(1));
        for _ in 0..300 {
            let (mut wanted, mut room) = (Vec::new(), 512 * 512);
            for key in (0..60).filter(|_| rng.bool()) {
                let size = CELL << (key % 4);
                if size * size <= room {
                    room -= size * size;
                    wanted.push((key, size));
                }
            }
            tiles.place(&wanted, 512);
            let squares: Vec<_> = wanted.iter().map(|&(key, size)| (tiles.get(key).unwrap().corner(), size)).collect();
            for (index, (corner, size)) in squares.iter().enumerate() {
                let is_apart = |(other, side): &([u32; 2], u32)| {
                    (0..2).any(|at| corner[at] + size <= other[at] || other[at] + side <= corner[at])
                };
                assert!(corner.iter().all(|at| at + size <= 512) && squares[..index].iter().all(is_apart));
            }
        }
    }
}
