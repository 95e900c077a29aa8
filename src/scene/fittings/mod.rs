//! Fittings: the small things that modellers put a light inside, such as a bulb or a lantern's panes.
//!
//! A fitting does not shadow a light within it, and what it emits is taken to be that light. It shadows other lights as
//! usual. `search` decides what is one.

mod pieces;
mod search;

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::{
    Result,
    scene::{Bounds, BoxTree, Handle, Instance, Light, Mesh, Scene},
};

#[derive(Clone, Default)]
pub(crate) struct Fittings {
    /// By instance slot.
    pub of_instances: BTreeMap<usize, Vec<Fitting>>,
    /// By light slot, the distance within which its fittings lie.
    radii: HashMap<usize, f32>,
}

#[derive(Clone, Copy)]
pub(crate) struct Fitting {
    /// `None` once it is settled that the light counts.
    light: Option<Handle<Light>>,
    /// Round it and its light, in its mesh's axes.
    bounds: Bounds,
}

impl Scene {
    /// Finds the fittings that lights are inside, and returns how many lights have one. Loading a glTF or settings file does
    /// this. Call it before [`Scene::set_bake`].
    ///
    /// A fitting does not shadow its own light, and if it glows, that is not counted as more light. It is a part of a mesh
    /// that is up to 60 cm across and shuts the light in, alone or with what it is fixed to. An open shade is not one.
    pub fn find_fittings(&mut self) -> Result<usize> {
        let (mut fittings, mut reaches) = (Fittings::default(), BTreeMap::<usize, Vec<f32>>::new());
        for found in search::fittings(self) {
            let Some((instance, mesh)) =
                self.instances.at(found.instance).and_then(|it| Some((it, self.mesh(it.mesh).ok()?)))
            else {
                continue;
            };
            let points = || found.piece.vertices.iter().map(|&vertex| mesh.positions[vertex as usize]);
            let reach = 1.05 * points().map(|point| point.distance(found.place)).fold(0.0, f32::max);
            let own = reaches.entry(instance.mesh.index()).or_insert_with(|| vec![0.0; mesh.positions.len()]);
            found.piece.vertices.iter().for_each(|&at| own[at as usize] = own[at as usize].max(reach));
            let bounds = found.piece.bounds.union(Bounds::new(found.place, found.place)).grown(0.05 * reach);
            fittings.of_instances.entry(found.instance).or_default().push(Fitting { light: Some(found.light), bounds });
            let radius = fittings.radii.entry(found.light.index()).or_default();
            *radius = radius.max(reach * instance.greatest_scale());
        }
        let changed = |(handle, mesh): (Handle<Mesh>, &Mesh)| {
            let fitting_reaches = reaches.remove(&handle.index()).unwrap_or_default();
            (fitting_reaches != mesh.fitting_reaches).then(|| (handle, Mesh { fitting_reaches, ..mesh.clone() }))
        };
        let changed: HashMap<_, _> = self.meshes().filter_map(changed).collect();
        let handles: HashSet<_> = changed.keys().copied().collect();
        changed.into_iter().try_for_each(|(handle, mesh)| self.meshes.replace(handle, mesh).map(drop))?;
        self.fittings = fittings;
        self.bound_again(|it| handles.contains(&it.mesh)).map(|()| self.fittings.radii.len())
    }

    pub(crate) fn fitting_radius(&self, light_slot: usize) -> f32 {
        self.fittings.radii.get(&light_slot).copied().unwrap_or(0.0)
    }

    fn stands_for_light(&self, instance_slot: usize, fitting: &Fitting) -> bool {
        let holds = |(light, instance): (&Light, &Instance)| {
            light.brightness() > 0.0 && fitting.bounds.transformed(&instance.world_from_mesh).contains(light.position)
        };
        fitting.light.is_none_or(|it| self.light(it).ok().zip(self.instances.at(instance_slot)).is_some_and(holds))
    }

    /// The boxes of an instance's fittings whose lights are still in them, and on.
    pub(crate) fn lit_fittings(&self, slot: usize) -> Vec<Bounds> {
        let all = self.fittings.of_instances.get(&slot).into_iter().flatten();
        all.filter(|it| self.stands_for_light(slot, it)).map(|it| it.bounds).collect()
    }

    /// For a bake, which switches lights off in turn.
    pub(crate) fn settle_fittings(&mut self) {
        let settled = |slot: usize| self.lit_fittings(slot).into_iter().map(|bounds| Fitting { light: None, bounds });
        self.fittings.of_instances = self.fittings.of_instances.keys().map(|&at| (at, settled(at).collect())).collect();
    }
}

impl Mesh {
    /// A test of whether a triangle is part of one of these fittings.
    pub(crate) fn fitting_test(&self, fittings: &[Bounds]) -> impl Fn(usize) -> bool {
        let tree = BoxTree::new(fittings.iter().copied());
        move |number| {
            let holds = |it: &Bounds| self.triangle(number).iter().all(|&corner| it.contains(corner));
            self.fitting_reach_of(number as u32) > 0.0 && !tree.such_that(holds).is_empty()
        }
    }
}
