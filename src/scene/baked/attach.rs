//! Gives a scene's instances, lights and probes their parts of a bake.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    sync::Arc,
};

use glam::Vec2;

use super::{
    bake::{Bake, SavedProbe},
    keys::{Matcher, probe_key},
    lightmap::{BakedLight, Lightmap},
};
use crate::{
    Result,
    error::ensure,
    scene::{Handle, Instance, Mesh, ProbeShape, ProbeVolume, ReflectionProbe, Role, Scene},
};

#[derive(Clone, Default)]
pub(crate) struct Attached {
    pub bake: Option<Arc<Bake>>,
    /// By instance slot.
    pub instances: BTreeMap<usize, Lit>,
    /// The slots of the instances that the bake knows.
    pub known: HashSet<usize>,
    /// Whether any light is left wholly to the bake.
    pub any_withheld: bool,
    /// By probe slot, with the revision of the probe that it stands for.
    pub probes: HashMap<usize, (u64, SavedProbe)>,
    /// The instances that take no shadows.
    pub unshadowed: usize,
    volume_before: Option<Arc<ProbeVolume>>,
    /// The probes that the bake added.
    rooms: Vec<Handle<ReflectionProbe>>,
}

#[derive(Clone)]
pub(crate) enum Lit {
    Given(Box<BakedLight>),
    /// For each vertex of the mesh, as it was at this revision: one place in the atlas, or two.
    Charted {
        atlas: Lightmap,
        places: Arc<[Vec2]>,
        mesh: (Handle<Mesh>, u64),
    },
}

impl Attached {
    pub fn is_used(&self) -> bool {
        !self.instances.is_empty() || self.unshadowed > 0
    }
}

impl Scene {
    /// The bake that lights the scene.
    pub fn bake(&self) -> Option<&Arc<Bake>> {
        self.baked.bake.as_ref()
    }

    /// Lights the scene with a bake, or with none. Its probe volume takes the place of the scene's, and a scene with no
    /// reflection probes gains one for each room that the bake found.
    ///
    /// An instance is known by its triangles and place, and a light by all that it gives. Any that the bake does not know
    /// stay real-time, and [`Bake::changes`] lists them; it is an error if it knows no instance at all. Meshes gain
    /// vertices along the edges of their charts.
    pub fn set_bake(&mut self, bake: Option<Arc<Bake>>) -> Result<()> {
        let mut matcher = Matcher::new(bake.iter().flat_map(|bake| &bake.instances).map(|it| (it.key, it)));
        let keyed = if bake.is_some() { self.static_instances() } else { Vec::new() };
        let known: Vec<_> =
            keyed.iter().filter_map(|&(handle, it, key)| Some((handle, it.mesh, matcher.take(key)?))).collect();
        ensure!(
            bake.is_none() || !known.is_empty(),
            Scene,
            "the bake is of another scene: it has none of this one's instances"
        );
        self.detach_bake()?;
        let Some(bake) = &bake else { return Ok(()) };

        self.baked.known = known.iter().map(|(handle, ..)| handle.index()).collect();
        let mut chart_vertices: HashMap<(Handle<Mesh>, usize), Option<Vec<u32>>> = HashMap::new();
        for (_, mesh, baked) in &known {
            if let Some(charts) = baked.charts.filter(|&it| !chart_vertices.contains_key(&(*mesh, it))) {
                self.split_for_charts(*mesh, &bake.corners[charts])?;
                chart_vertices.insert((*mesh, charts), None);
            }
        }
        for (handle, mesh, baked) in known {
            let Some(charts) = baked.charts.filter(|_| !self.baked.instances.contains_key(&handle.index())) else {
                continue;
            };
            let own = self.mesh(mesh)?;
            let vertices = chart_vertices.entry((mesh, charts)).or_default().get_or_insert_with(|| {
                let mut vertices = vec![0; own.positions.len()];
                own.indices.iter().zip(&bake.corners[charts]).for_each(|(&own, &it)| vertices[own as usize] = it);
                vertices
            });
            let places = vertices.iter().flat_map(|&it| &baked.places[it as usize * baked.sides..][..baked.sides]);
            let (atlas, mesh) = (bake.atlas.clone(), (mesh, self.meshes.changed_at(mesh.index())));
            self.baked
                .instances
                .insert(handle.index(), Lit::Charted { atlas, places: places.copied().collect(), mesh });
        }
        self.hold_unbaked_levels();
        self.attach_rooms(bake)?;
        self.attach_lights_and_probes(bake)?;
        self.baked.volume_before = self.probe_volume.replace(Arc::new(bake.volume.clone()));
        self.baked.bake = Some(bake.clone());
        self.bound_again(|_| true)
    }

    /// Gives one instance and its levels a lightmap or harmonics from elsewhere, or takes away any that it has.
    pub fn set_baked_light(&mut self, handle: Handle<Instance>, light: Option<BakedLight>) -> Result<()> {
        let has_uvs = self.mesh(self.instance(handle)?.mesh)?.uvs.iter().any(|set| !set.is_empty());
        light.iter().try_for_each(BakedLight::validate)?;
        let needs_uvs = matches!(light, Some(BakedLight::Lightmap(..)));
        ensure!(has_uvs || !needs_uvs, Scene, "a lightmap needs a mesh that has texture coordinates");
        match light {
            Some(light) => self.baked.instances.insert(handle.index(), Lit::Given(Box::new(light))),
            None => self.baked.instances.remove(&handle.index()),
        };
        self.instances.touch(handle.index());
        self.share_baked_light(handle);
        Ok(())
    }

    /// Hands what an instance was given on to its coarser levels. One with no coordinates cannot read a lightmap.
    pub(in crate::scene) fn share_baked_light(&mut self, leader: Handle<Instance>) {
        let Some(Lit::Given(given)) = self.baked.instances.get(&leader.index()).cloned() else {
            let given = self.followers_of(leader).into_iter().filter(|it| !self.has_baked_texels(it.index()));
            return given.collect::<Vec<_>>().into_iter().for_each(|it| _ = self.set_baked_light(it, None));
        };
        self.followers_of(leader).into_iter().for_each(|it| _ = self.set_baked_light(it, Some((*given).clone())));
    }

    /// An instance's baked light, unless that was for another mesh than it now has.
    pub(crate) fn baked_light(&self, slot: usize) -> Option<&Lit> {
        let own = self.instances.at(slot)?.mesh;
        let is_outdated = |lit: &&Lit| matches!(lit, Lit::Charted { mesh, .. } if *mesh != (own, self.meshes.changed_at(own.index())));
        self.baked.instances.get(&slot).filter(|lit| !is_outdated(lit))
    }

    /// Whether what an instance emits would be sampled as light. It is not if the bake or a lightmap has it already, nor for
    /// particles.
    pub(crate) fn is_live_emitter(&self, slot: usize, instance: &Instance) -> bool {
        let is_baked = self.baked.known.contains(&slot) && self.stands_still(instance);
        let has_lightmap =
            matches!(self.baked_light(slot), Some(Lit::Given(it)) if matches!(**it, BakedLight::Lightmap(..)));
        !(is_baked || has_lightmap || self.emitted.contains_key(&slot))
    }

    pub(in crate::scene) fn has_baked_texels(&self, slot: usize) -> bool {
        matches!(self.baked.instances.get(&slot), Some(Lit::Charted { .. }))
    }

    /// A level that the bake lacks would lose its lightmap, so its group is not to use it.
    fn hold_unbaked_levels(&mut self) {
        let groups = |is_wanted: &dyn Fn(usize, u32) -> bool| -> HashSet<usize> {
            self.levels.bands.iter().filter(|(slot, it)| is_wanted(**slot, it.number)).map(|(_, it)| it.group).collect()
        };
        let lit = groups(&|slot, number| number == 0 && self.has_baked_texels(slot));
        self.levels.held = &lit & &groups(&|slot, number| number > 0 && !self.baked.known.contains(&slot));
    }

    fn detach_bake(&mut self) -> Result<()> {
        if self.baked.bake.take().is_none() {
            return Ok(());
        }
        self.baked.instances.retain(|_, lit| matches!(lit, Lit::Given(_)));
        // The user may have removed one already.
        std::mem::take(&mut self.baked.rooms).into_iter().for_each(|it| _ = self.remove_probe(it));
        (self.baked.known, self.baked.any_withheld, self.levels.held) = Default::default();
        (self.probe_volume, self.baked.probes) = (self.baked.volume_before.take(), HashMap::new());
        let taken: Vec<_> = self.lights().filter(|(_, it)| it.role != Role::Live).map(|(handle, _)| handle).collect();
        taken.into_iter().try_for_each(|handle| self.set_role(handle, Role::Live))?;
        self.bound_again(|_| true)
    }

    fn attach_rooms(&mut self, bake: &Bake) -> Result<()> {
        let rooms = if self.probes.len() == 0 { &bake.rooms[..] } else { &[] };
        for room in rooms {
            // Just enough to hold the walls' inner faces, and not their outer ones.
            let margin = room.size().min_element() * 1e-3;
            let probe = ReflectionProbe::new(room.center(), ProbeShape::Box(room.size() + margin));
            let handle = self.add_probe(ReflectionProbe { blend_distance: margin, ..probe })?;
            self.baked.rooms.push(handle);
        }
        Ok(())
    }

    fn attach_lights_and_probes(&mut self, bake: &Bake) -> Result<()> {
        let mut roles = Matcher::new(bake.lights.iter().copied());
        let all = self.static_lights().map(|(handle, key)| (handle, roles.take(key).unwrap_or(Role::Unknown)));
        let taken: Vec<_> = all.filter(|(_, role)| *role != Role::Live).collect();
        self.baked.any_withheld = taken.iter().any(|(_, role)| *role == Role::Withheld);
        taken.into_iter().try_for_each(|(handle, role)| self.set_role(handle, role))?;
        let mut saved = Matcher::new(bake.probes.iter().map(|it| (it.key, it)));
        let known = self.probes().filter_map(|(handle, it)| Some((handle.index(), saved.take(probe_key(it))?)));
        self.baked.probes = known.map(|(slot, it)| (slot, (self.probes.changed_at(slot), it.clone()))).collect();
        Ok(())
    }

    /// Splits each vertex whose corners have different chart vertices.
    fn split_for_charts(&mut self, handle: Handle<Mesh>, corners: &[u32]) -> Result<()> {
        let mesh = self.mesh(handle)?;
        let (mut sources, mut firsts): (Vec<u32>, _) =
            ((0..mesh.positions.len() as u32).collect(), vec![None; mesh.positions.len()]);
        let (mut added, mut indices) = (HashMap::new(), mesh.indices.clone());
        for (index, &charted) in indices.iter_mut().zip(corners) {
            if *firsts[*index as usize].get_or_insert(charted) != charted {
                *index = *added.entry((*index, charted)).or_insert_with(|| {
                    sources.push(*index);
                    sources.len() as u32 - 1
                });
            }
        }
        if added.is_empty() {
            return Ok(());
        }
        let mut split = Mesh { indices, ..mesh.clone() };
        split.gather_vertices(&sources);
        self.meshes.replace(handle, split).map(drop)
    }
}
