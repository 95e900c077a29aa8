//! Levels of detail. Each is an instance of its own, which is drawn while its group has some sizes on the screen.

use std::collections::{BTreeMap, HashMap, HashSet};

use glam::{Affine3A, Mat3A, Vec2, Vec3, vec2};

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
    /// The middle of the box round the finest level, and its half edges, in this instance's own axes.
    center: Vec3,
    edges: Mat3A,
    /// The least and the greatest.
    pub sizes: Vec2,
    /// The finest is 0.
    pub number: u32,
    /// The group's last level, and its least size.
    last: (u32, f32),
    /// The slot of an instance of the finest level.
    pub group: usize,
    /// Whether the sizes come from an error in the mesh, which an instance may stretch.
    pub follows_error: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Levels {
    /// By instance slot.
    pub bands: BTreeMap<usize, Band>,
    /// The coarser levels that go wherever an instance does.
    followers: HashMap<usize, Vec<Handle<Instance>>>,
    /// The groups that stay at their finest, as only that has a lightmap.
    pub held: HashSet<usize>,
    /// For a bake: the level that every group shows at any size, or else its last.
    forced: Option<u32>,
}

impl Band {
    /// For an instance that is in no group.
    pub const ALWAYS: Self = Self {
        center: Vec3::ZERO,
        edges: Mat3A::IDENTITY,
        sizes: vec2(0.0, ANY_SIZE),
        number: 0,
        last: (0, 0.0),
        group: 0,
        follows_error: false,
    };

    /// For level `number` of those that have these least sizes.
    pub fn new(group: usize, finest: &Bounds, least_sizes: &[f32], number: usize) -> Self {
        let sizes = vec2(least_sizes[number], number.checked_sub(1).map_or(ANY_SIZE, |finer| least_sizes[finer]));
        let (center, edges, last) = (finest.center(), Mat3A::from_diagonal(finest.size() * 0.5), least_sizes.len() - 1);
        let (number, last) = (number as u32, (last as u32, least_sizes[last]));
        Self { center, edges, sizes, number, last, group, follows_error: false }
    }

    /// The same box in other axes.
    pub fn transformed(self, transform: &Affine3A) -> Self {
        Self { center: transform.transform_point3(self.center), edges: transform.matrix3 * self.edges, ..self }
    }

    pub fn ball(&self) -> (Vec3, f32) {
        (self.center, Vec3::from([0, 1, 2].map(|axis| self.edges.col(axis).length())).length())
    }

    /// For what a group emits, which goes on when it is too small to be drawn.
    pub fn without_end(self) -> Self {
        Self { sizes: if self.sizes.x == self.last.1 { self.sizes.with_x(0.0) } else { self.sizes }, ..self }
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
        let coarser = levels[1..].iter().map(|it| self.add_instance(instance(it)));
        let coarser = coarser.collect::<Result<Vec<_>>>()?;
        for (number, member) in [handle].iter().chain(&coarser).enumerate() {
            self.set_band(*member, Band::new(handle.index(), &finest, &sizes, number));
            if let Some(fittings) = self.fittings.of_instances.get(&handle.index()) {
                self.fittings.of_instances.insert(member.index(), fittings.clone());
            }
        }
        if self.has_baked_texels(handle.index()) {
            self.levels.held.insert(handle.index());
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
        let (own, instance) = (self.levels.bands.get(&slot)?, self.instances.at(slot)?);
        let band = own.transformed(&instance.world_from_mesh);
        // The error grows with the longest axis, and the size only with the whole.
        let stretch = (band.ball().1 / (own.ball().1 * instance.greatest_scale())).min(1.0);
        let sizes = match self.levels.forced.or(self.levels.held.contains(&own.group).then_some(0)) {
            Some(shown) if own.number != shown.min(own.last.0) => Vec2::splat(ANY_SIZE),
            Some(_) => vec2(if self.levels.forced.is_some() { 0.0 } else { own.last.1 }, ANY_SIZE),
            None if own.follows_error => own.sizes * stretch.max(1e-6),
            None => own.sizes,
        };
        Some(Band { sizes, ..band })
    }

    pub(crate) fn force_level(&mut self, level: Option<u32>) {
        if std::mem::replace(&mut self.levels.forced, level) != level {
            self.levels.bands.keys().for_each(|&slot| self.instances.touch(slot));
        }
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
                self.set_instance(follower, Instance { mesh, material, ..*leader })?;
            }
        }
        Ok(())
    }

    pub(in crate::scene) fn drop_levels(&mut self, handle: Handle<Instance>) -> Result<()> {
        self.levels.bands.remove(&handle.index());
        self.levels.held.remove(&handle.index());
        let mut followers = self.levels.followers.remove(&handle.index()).unwrap_or_default();
        followers.retain(|&follower| self.instance(follower).is_ok());
        followers.into_iter().try_for_each(|follower| self.remove_instance(follower).map(drop))
    }
}
