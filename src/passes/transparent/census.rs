//! Bounds the fragments that transparent surfaces will have in each row, before any is drawn.
//!
//! A triangle has no more fragments than its area would fill at its nearest, nor than its rectangle on screen. A mesh is
//! split wherever that is a loose bound, so the sum is within a few times the truth however suddenly things appear.

use std::ops::Range;

use glam::{Affine3A, Vec4Swizzles};

use super::{order::Item, outline::Outlines};
use crate::{cull::Extent, passes::Frame, scene::Bounds};

/// A part of a mesh is split if it may fill over this share of the view.
const LARGEST_PART: f32 = 0.25;

/// Where only a box is known, as for particles and posed meshes, what is in it is taken to be no nearer than this share of it.
const NEAREST_SHARE: f32 = 0.125;

/// The most fragments in each row of an image.
pub(super) struct Census(Vec<f64>);

impl Census {
    /// Each fragment counts `weight` times.
    pub fn new(frame: &mut Frame, items: &[Item], size: [u32; 2], weight: f64) -> Self {
        let (scene, frustum, mut steps) = (frame.scene(), frame.frustum, vec![0.0; size[1] as usize + 1]);
        let (in_sight, outlines) = (frustum.box_test(), frame.cache.keep::<Outlines>().0.get_or_insert_default());
        let (pixels, slant) = (size[0] as f32 * size[1] as f32, (1.0 + frustum.sight().slope.powi(2)).sqrt());
        let extent_of =
            |it: &Bounds, placing: Affine3A| frustum.extent_of(&frustum.view_from(placing * it.world_from_box()), size);
        // So many triangles, of this area in all. Each may touch a pixel, however small it is.
        let most = |extent: &Extent, nearest: f32, triangles: f32, area: f32| {
            let view_area = (2.0 * (frustum.slope * nearest.max(frustum.near) + frustum.offset)).element_product();
            let covered = (extent.pixels.zw() - extent.pixels.xy()).element_product();
            (triangles * covered).min(area * slant / view_area * pixels + triangles)
        };
        let mut add = |extent: &Extent, fragments: f32| {
            let (top, bottom) = (extent.pixels.y as usize, (extent.pixels.w.ceil() as usize).min(size[1] as usize));
            let each = if bottom > top && fragments > 0.0 {
                f64::from(fragments) * weight / (bottom - top) as f64
            } else {
                0.0
            };
            steps[top] += each;
            steps[bottom] -= each;
        };
        for item in items {
            let slot = item.instance.slot as usize;
            let Some(instance) = scene.instances.at(slot) else { continue };
            let (stretch, placing) = (instance.greatest_scale().powi(2), instance.world_from_mesh);
            let Some(areas) = outlines.areas_of(scene, instance.mesh.index()) else { continue };
            let (whole, emitter) =
                (0..areas.tree.items.len(), scene.emitted.get(&slot).and_then(|&it| scene.emitter(it).ok()));
            if !item.is_rigid {
                let (bounds, copies) = (scene.instance_bounds[slot], emitter.map_or(1.0, |it| it.capacity() as f32));
                let (extent, grown) = (
                    extent_of(&bounds, Affine3A::IDENTITY),
                    emitter.map_or(2.0 * stretch, |it| it.size[0].max(it.size[1]).powi(2)),
                );
                let nearest = extent.depths.x.max(NEAREST_SHARE * bounds.size().length());
                // A pose may grow a mesh from nothing, so there is room for a few layers right across its box.
                let area = (copies * grown * areas.of(whole.clone())).max(2.0 * bounds.size().length_squared());
                add(&extent, most(&extent, nearest, copies * whole.len() as f32, area));
                continue;
            }
            areas.tree.walk(|bounds, range, is_leaf| {
                let (extent, triangles) = (extent_of(bounds, placing), item.layers.unwrap_or(range.len() as f32));
                let fragments = most(&extent, extent.depths.x, triangles, stretch * areas.of(range));
                let is_seen = in_sight(&bounds.transformed(&placing));
                let is_split = is_seen && !is_leaf && item.layers.is_none() && fragments > LARGEST_PART * pixels;
                add(&extent, if is_seen && !is_split { fragments } else { 0.0 });
                is_split
            });
        }
        Self(
            steps[..size[1] as usize]
                .iter()
                .scan(0.0, |sum, step| {
                    *sum += step;
                    Some(f64::max(*sum, 0.0))
                })
                .collect(),
        )
    }

    pub fn of(&self, rows: Range<u32>) -> f64 {
        self.0[rows.start as usize..rows.end as usize].iter().sum()
    }

    pub fn fullest_row(&self) -> f64 {
        self.0.iter().copied().fold(0.0, f64::max)
    }

    /// Runs of rows that each have no more than `capacity`, or are one row.
    pub fn bands(&self, capacity: u32) -> Vec<Range<u32>> {
        let (mut bands, mut held) = (Vec::<Range<u32>>::new(), 0.0);
        for (row, fragments) in (0..).zip(&self.0) {
            match bands.last_mut().filter(|_| held + fragments <= capacity.into()) {
                Some(band) => (band.end, held) = (row + 1, held + fragments),
                None => {
                    bands.push(row..row + 1);
                    held = *fragments;
                }
            }
        }
        bands
    }
}
