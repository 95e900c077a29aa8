//! Levels of detail. Each is an instance of its own, which is drawn while its group has some sizes on the screen.

use std::collections::{BTreeMap, HashMap, HashSet};

use glam::{Affine3A, Vec2, Vec3, vec2};

use crate::{
    Result,
    error::ensure,
    scene::{Bounds, Handle, Instance, Material, Mesh, Scene, checks::check_within},
};

/// Stands for no limit to a size.
const ANY_SIZE: f32 = 1e30;

/// One level of detail.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// Its geometry.
    pub mesh: Handle<Mesh>,
    /// Its surface.
    pub material: Handle<Material>,
    /// It is drawn while the ball round the finest level is at least this share of the view's height.
    pub least_size: f32,
}

impl Level {
    /// A level from its parts.
    pub fn new(mesh: Handle<Mesh>, material: Handle<Material>, least_size: f32) -> Self {
        Self { mesh, material, least_size }
    }
}

/// When one instance of a group is drawn.
#[derive(Clone, Copy)]
pub(crate) struct Band {
    /// The group's ball, in this instance's own axes.
    center: Vec3,
    radius: f32,
    /// The least and the greatest.
    pub sizes: Vec2,
    /// The finest is 0.
    pub number: u32,
}

#[derive(Clone, Default)]
pub(crate) struct Levels {
    /// By instance slot.
    pub bands: BTreeMap<usize, Band>,
    /// The coarser levels that go wherever an instance does.
    followers: HashMap<usize, Vec<Handle<Instance>>>,
}

impl Band {
    /// For an instance that is in no group.
    pub const ALWAYS: Self = Self { center: Vec3::ZERO, radius: 1.0, sizes: vec2(0.0, ANY_SIZE), number: 0 };

    /// For level `number` of those that have these least sizes.
    pub fn new(finest: &Bounds, least_sizes: &[f32], number: usize) -> Self {
        let sizes = vec2(least_sizes[number], number.checked_sub(1).map_or(ANY_SIZE, |finer| least_sizes[finer]));
        Self { center: finest.center(), radius: finest.size().length() * 0.5, sizes, number: number as u32 }
    }

    /// The same ball in other axes.
    pub fn transformed(self, transform: &Affine3A) -> Self {
        let scale = [0, 1, 2].map(|axis| transform.matrix3.col(axis).length()).iter().product::<f32>().cbrt();
        Self { center: transform.transform_point3(self.center), radius: self.radius * scale, ..self }
    }

    pub fn ball(&self) -> (Vec3, f32) {
        (self.center, self.radius)
    }
}

impl Levels {
    pub fn is_coarse(&self, slot: usize) -> bool {
        self.bands.get(&slot).is_some_and(|band| band.number > 0)
    }
}

impl Scene {
    /// Gives an instance levels of detail, finest first, or with none takes them away. Smaller than the last, it is not drawn.
    ///
    /// It takes the first level's mesh and material. Each other level becomes an instance that follows it in all else.
    pub fn set_levels(&mut self, handle: Handle<Instance>, levels: &[Level]) -> Result<()> {
        let (own, sizes) = (*self.instance(handle)?, levels.iter().map(|it| it.least_size).collect::<Vec<_>>());
        check_within("a level's least size", &sizes, 0.0, 1e9)?;
        ensure!(sizes.is_sorted_by(|a, b| a > b), Scene, "levels' least sizes must fall, and are {sizes:?}");
        ensure!(!self.levels.is_coarse(handle.index()), Scene, "instance {} is a level of another", handle.index());
        ensure!(!self.emitted.contains_key(&handle.index()), Scene, "an emitter cannot have levels");
        let instance = |level: &Level| Instance { mesh: level.mesh, material: level.material, ..own };
        levels.iter().try_for_each(|level| self.check_instance(&instance(level)))?;
        let fits = self.instances.len() + levels.len() <= crate::scene::MAX_ITEMS;
        ensure!(fits, Limit, "a scene holds at most {} instances, levels included", crate::scene::MAX_ITEMS);

        self.drop_levels(handle)?;
        self.set_instance(handle, levels.first().map_or(own, instance))?;
        let Some(finest) = levels.first().map(|it| self.mesh_bounds[it.mesh.index()]) else { return Ok(()) };
        let coarser = levels[1..].iter().map(|it| self.add_instance(Instance { is_static: false, ..instance(it) }));
        let coarser = coarser.collect::<Result<Vec<_>>>()?;
        for (number, member) in [handle].iter().chain(&coarser).enumerate() {
            self.set_band(*member, Band::new(&finest, &sizes, number));
        }
        self.levels.followers.insert(handle.index(), coarser);
        self.share_baked_light(handle);
        Ok(())
    }

    /// The instances, without those that the scene keeps itself: emitters, and the levels that follow a finer one.
    pub fn independent_instances(&self) -> impl Iterator<Item = (Handle<Instance>, &Instance)> {
        let followers: HashSet<_> = self.levels.followers.values().flatten().collect();
        self.instances().filter(move |(it, _)| !followers.contains(it) && !self.emitted.contains_key(&it.index()))
    }

    pub(crate) fn set_band(&mut self, handle: Handle<Instance>, band: Band) {
        self.levels.bands.insert(handle.index(), band);
        self.instances.touch(handle.index());
    }

    /// An instance's band, in the world.
    pub(crate) fn band(&self, slot: usize) -> Option<Band> {
        Some(self.levels.bands.get(&slot)?.transformed(&self.instances.at(slot)?.world_from_mesh))
    }

    pub(in crate::scene) fn followers_of(&self, leader: Handle<Instance>) -> Vec<Handle<Instance>> {
        self.levels.followers.get(&leader.index()).cloned().unwrap_or_default()
    }

    /// Levels that had the leader's `old` material take its new one.
    pub(in crate::scene) fn lead_levels(
        &mut self,
        handle: Handle<Instance>,
        leader: &Instance,
        old: Handle<Material>,
    ) -> Result<()> {
        for follower in self.followers_of(handle) {
            if let Ok(&Instance { mesh, material, .. }) = self.instance(follower) {
                let material = if material == old { leader.material } else { material };
                self.set_instance(follower, Instance { mesh, material, is_static: false, ..*leader })?;
            }
        }
        Ok(())
    }

    pub(in crate::scene) fn drop_levels(&mut self, handle: Handle<Instance>) -> Result<()> {
        self.levels.bands.remove(&handle.index());
        let mut followers = self.levels.followers.remove(&handle.index()).unwrap_or_default();
        followers.retain(|&follower| self.instance(follower).is_ok());
        followers.into_iter().try_for_each(|follower| self.remove_instance(follower).map(drop))
    }
}
