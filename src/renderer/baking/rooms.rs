//! Finds the rooms of a scene that has no reflection probes, so that gloss indoors shows the room and not the sky.

use glam::Vec3;

use super::tracing::{AXES, Tracing};
use crate::{
    Result,
    gpu::shared::Segment,
    scene::{Bounds, ProbeVolume, Scene},
};

const MOST_ROOMS: usize = 8;

/// A box with less than this share of the largest's volume is a gap behind furniture.
const LEAST_SHARE: f32 = 0.01;

/// Boxes, the largest first. Each is what one cell of the volume sees along the axes, if it is walled in.
pub(super) fn find(tracing: &mut Tracing, scene: &Scene, volume: &ProbeVolume) -> Result<Vec<Bounds>> {
    let (eye, reach) = (tracing.eye(), volume.bounds.size().max_element());
    let from = |start: Vec3| AXES.map(|axis| Segment { start: start - eye, span: axis * reach });
    let crossings = tracing.crossings(scene, &volume.positions().flat_map(from).collect::<Vec<_>>())?;
    let seen_from = |(cell, crossings): (Vec3, &[[f32; 4]; 6])| {
        // A share of 1 is no wall, and a negative one is a wall's back. One side may be a window or an open roof.
        let shares = crossings.map(|it| it[3]);
        let (walls, backs) = (shares.iter().filter(|&&it| it < 1.0), shares.iter().filter(|&&it| it < 0.0));
        let [right, left, up, down, near, far] = shares.map(|it| it.abs() * reach);
        let min = (cell - Vec3::new(left, down, far)).max(volume.bounds.min);
        let max = (cell + Vec3::new(right, up, near)).min(volume.bounds.max);
        (walls.count() >= 5 && backs.count() <= 2).then(|| (cell, Bounds::new(min, max)))
    };
    let mut cells: Vec<_> = volume.positions().zip(crossings.as_chunks().0).filter_map(seen_from).collect();
    let cubic_metres = |it: &Bounds| it.size().element_product();
    cells.sort_by(|a, b| cubic_metres(&b.1).total_cmp(&cubic_metres(&a.1)));
    let mut rooms: Vec<Bounds> = Vec::new();
    for (cell, bounds) in cells {
        let is_new = !rooms.iter().any(|room| room.contains(cell) || room.contains(bounds.center()));
        let is_large = rooms.first().is_none_or(|it| cubic_metres(&bounds) > cubic_metres(it) * LEAST_SHARE);
        if is_new && is_large && rooms.len() < MOST_ROOMS && bounds.size().min_element() > 1e-3 {
            rooms.push(bounds);
        }
    }
    Ok(rooms)
}
