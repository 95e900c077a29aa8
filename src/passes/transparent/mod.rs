//! Transparent surfaces, shaded forward from the clusters.
//!
//! 1. The solid ones of the materials that override how they are drawn, and the depth prepass of those that ask for it.
//! 2. The pre-refraction stage, then the main stage, a queue at a time: `sorted` by instance where `order` shows that to
//!    be right, and `listed` for each pixel where it may not be.
//! 3. The half-resolution stage, enlarged by depth.
//! 4. Distortion of the whole.
//! 5. The depth postpass.
//! 6. The rest of those that override how they are drawn.

mod census;
mod choice;
mod depth;
mod distortion;
mod half_resolution;
mod layer;
mod listed;
mod order;
mod outline;
mod overridden;
mod sorted;

pub(super) use self::overridden::{mark_overridden, overridden_set};
use self::{layer::Layer, order::Item, overridden::Overridden};
pub use super::geometry::Depths;
use crate::{
    cull::{DrawFilter, VisibleInstance},
    passes::{DrawSet, Frame, contents::transparents_in_sight, fog::FogVolume, lighting::Lighting},
    resident::Features,
    scene::Stage,
};

/// Draws blended and transmissive surfaces over the frame's colour. Call it after the sky and the fog.
pub fn draw(frame: &mut Frame, lighting: &Lighting, fog: &FogVolume) -> Depths {
    let states = &frame.world.resident.materials.states;
    let drawn = transparents_in_sight(frame).into_iter().filter(|it| it.layers & frame.view.builtin_mask != 0);
    let (overridden, usual): (Vec<_>, _) = drawn.partition(|it| states[it.material as usize].has(Features::OVERRIDDEN));
    let items = items_in_order(frame, usual);
    if items.is_empty() && overridden.is_empty() {
        return Depths::default();
    }
    frame.group("transparents", |frame| {
        let (whole, halved) = items.split_at(items.partition_point(|item| item.stage != Stage::HalfResolution));
        let [all, whole_set, halved_set] = [&items[..], whole, halved].map(|items| batched(frame, items));
        let overriding = overridden_set(frame, &overridden);
        let (depths, lighting) =
            (Depths::before(frame, all.features() | overriding.features()), lighting.off_the_depth_buffer());
        let layer = Layer { color: frame.color, depth: frame.depth, lighting: &lighting, fog, depths: &depths };
        let mut overridden = Overridden::new(frame, &overriding);
        overridden.draw_solids(frame, &layer);
        depth::prepass(frame, frame.depth, &whole_set);
        layer.draw(frame, whole);
        half_resolution::draw(frame, &layer, halved, &halved_set);
        distortion::apply(frame, &all.only(|state| state.has(Features::DISTORTION)));
        depth::postpass(frame, frame.depth, &all);
        overridden.draw_rest(frame, &Layer { color: frame.color, ..layer });
        let depths = depth::as_seen(frame, depths, &all, &overriding);
        frame.promised.keep_depths(depths)
    })
}

/// By stage and queue, and nearest first within those.
fn items_in_order(frame: &mut Frame, instances: Vec<VisibleInstance>) -> Vec<Item> {
    // Of two at one depth, the later in the scene is in front.
    let mut items: Vec<Item> = instances.into_iter().rev().filter_map(|it| Item::new(frame, it)).collect();

    // What is drawn after glass cannot be seen through it.
    let glass: Vec<usize> = (0..items.len()).filter(|&at| items[at].is_glass).collect();
    for at in 0..items.len() {
        let shows_through = |&glass: &usize| items[at].may_be_behind(&items[glass]);
        if items[at].stage == Stage::HalfResolution && glass.iter().any(shows_through) {
            items[at].stage = Stage::Main;
        }
    }
    radsort::sort_by_key(&mut items, |item| (item.stage as u8, item.queue, item.instance.depth));
    items
}

fn batched(frame: &mut Frame, items: &[Item]) -> DrawSet {
    frame.draw_set_of(&items.iter().map(|item| item.instance).collect::<Vec<_>>(), &DrawFilter::default(), None)
}
