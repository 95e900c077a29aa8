//! Finds the opaque objects in sight that a light touches.

use obvhs::{
    aabb::Aabb,
    bvh2::Bvh2,
    ploc::{PlocBuilder, PlocSearchDistance, SortPrecision},
};

use super::scope::{opaque_filter, reach_of};
use crate::{
    passes::Frame,
    scene::{Bounds, Handle, Instance, Light},
};

pub struct Objects {
    pub all: Vec<(Handle<Instance>, Bounds)>,
    tree: Bvh2,
}

impl Objects {
    pub fn in_sight(frame: &Frame) -> Self {
        let (scene, filter, mut all) = (frame.scene(), opaque_filter(frame), frame.instances_in_sight());
        let is_drawn = |it: &Instance| {
            it.layers & filter.layers != 0
                && scene.material(it.material).is_ok_and(|own| Some(own.kind()) == filter.kind)
        };
        all.retain(|(handle, _)| scene.instance(*handle).is_ok_and(is_drawn));
        let boxes: Vec<_> = all.iter().map(|(_, bounds)| aabb(bounds)).collect();
        let numbers = (0..boxes.len() as u32).collect();
        let tree = PlocBuilder::new().build(PlocSearchDistance::Minimum, &boxes, numbers, SortPrecision::U64, 0);
        Self { all, tree }
    }

    /// Calls `visit` with each one's place in `all`.
    pub fn touched_by(&self, light: &Light, mut visit: impl FnMut(usize)) {
        let Some(reach) = reach_of(light) else { return (0..self.all.len()).for_each(visit) };
        self.tree.aabb_traverse(aabb(&reach), |tree, leaf| {
            let leaf = &tree.nodes[leaf as usize];
            let places = tree.primitive_indices[leaf.first_index as usize..][..leaf.prim_count as usize].iter();
            places
                .map(|&place| place as usize)
                .filter(|&place| touches(light, &self.all[place].1))
                .for_each(&mut visit);
            true
        });
    }
}

fn touches(light: &Light, bounds: &Bounds) -> bool {
    light.range.is_none_or(|range| gap_squared(light, bounds) <= range * range * 1.002)
}

pub fn gap_squared(light: &Light, bounds: &Bounds) -> f32 {
    light.position.clamp(bounds.min, bounds.max).distance_squared(light.position)
}

fn aabb(bounds: &Bounds) -> Aabb {
    let [min, max] = [bounds.min, bounds.max].map(|corner| corner.to_array().map(|it| it.clamp(-1e15, 1e15)).into());
    Aabb::new(min, max)
}
