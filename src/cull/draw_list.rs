//! Filters and sorts instances into batches.

use std::ops::{Range, RangeInclusive};

use super::{VisibleInstance, instances::Crowd};
use crate::scene::{Material, Scene, SurfaceKind};

/// The most instances in one batch. Occlusion culling gives each batch one workgroup, so this spreads its work.
const MAX_BATCH: u32 = 1024;

/// Selects and orders part of a view's visible instances.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DrawFilter {
    /// The material queues to draw. Lower queues always come first.
    pub queues: RangeInclusive<u16>,
    /// An instance is drawn if it is on any of these layers.
    pub layers: u32,
    /// The kind of material to draw, or `None` for all.
    pub kind: Option<SurfaceKind>,
    /// The order within a queue.
    pub order: SortOrder,
}

/// The order of drawing within a queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SortOrder {
    /// Fewest draws: by material and mesh, and roughly front to back within those.
    Batched,
    /// Nearest centre first.
    FrontToBack,
    /// Farthest centre first, for blending.
    BackToFront,
    /// As the scene lists them.
    Scene,
}

impl Default for DrawFilter {
    fn default() -> Self {
        Self { queues: 0..=u16::MAX, layers: u32::MAX, kind: None, order: SortOrder::Batched }
    }
}

/// Instances in drawing order, cut into batches.
#[derive(Default)]
pub(crate) struct DrawList {
    pub slots: Vec<u32>,
    pub batches: Vec<Batch>,
}

/// Neighbours in a draw list that one indirect command can draw.
pub(crate) struct Batch {
    pub mesh: usize,
    pub material: usize,
    pub mirrored: bool,
    pub instances: Range<u32>,
}

impl DrawList {
    /// Filters and radix-sorts, so the cost is linear in the instances; or for a crowd in batched order, in its blocks.
    /// `goes_alone` names materials not to batch.
    pub fn new(
        scene: &Scene,
        (singles, crowd): (&[VisibleInstance], &Crowd),
        filter: &DrawFilter,
        goes_alone: impl Fn(usize) -> bool,
    ) -> Self {
        let passes = |it: &Material| {
            filter.queues.contains(&it.draw_queue()) && filter.kind.is_none_or(|kind| kind == it.kind())
        };
        let passing: Vec<bool> =
            (0..scene.materials.slot_count()).map(|slot| scene.materials.at(slot).is_some_and(passes)).collect();
        let wanted = |it: &VisibleInstance| it.layers & filter.layers != 0 && passing[it.material as usize];
        // Each is the first of some that are alike, and which of the crowd's parts they are.
        let parts = (0..).zip(&crowd.parts).filter(|(_, part)| wanted(&part.first));
        let mut sorted: Vec<(VisibleInstance, Option<u32>)> =
            singles.iter().copied().filter(wanted).map(|it| (it, None)).collect();
        match filter.order {
            SortOrder::Batched => sorted.extend(parts.map(|(at, part)| (part.first, Some(at)))),
            _ => sorted.extend(parts.flat_map(|(_, part)| crowd.members(scene, part)).map(|it| (it, None))),
        }
        match filter.order {
            SortOrder::Batched => radsort::sort_by_key(&mut sorted, |(it, _)| {
                // Sixteen steps to each doubling of depth are plenty for early depth rejection.
                let coarse_depth = (it.depth.max(0.0).to_bits() >> 19) as u16;
                u64::from(it.material) << 40 | u64::from(it.geometry) << 16 | u64::from(coarse_depth)
            }),
            SortOrder::FrontToBack => radsort::sort_by_key(&mut sorted, |(it, _)| it.depth),
            SortOrder::BackToFront => radsort::sort_by_key(&mut sorted, |(it, _)| -it.depth),
            SortOrder::Scene => radsort::sort_by_key(&mut sorted, |(it, _)| it.slot),
        }

        let mut list = Self::default();
        for run in sorted.chunk_by(|(a, _), (b, _)| (a.material, a.geometry) == (b.material, b.geometry)) {
            let (first, start) = (run[0].0, list.slots.len() as u32);
            for (instance, part) in run {
                match part {
                    Some(part) => list.slots.extend_from_slice(crowd.slots(&crowd.parts[*part as usize])),
                    None => list.slots.push(instance.slot),
                }
            }
            let (end, most) =
                (list.slots.len() as u32, if goes_alone(first.material as usize) { 1 } else { MAX_BATCH });
            list.batches.extend((start..end).step_by(most as usize).map(|start| Batch {
                mesh: first.geometry as usize / 2,
                material: first.material as usize,
                mirrored: first.geometry % 2 == 1,
                instances: start..end.min(start + most),
            }));
        }
        list
    }
}
