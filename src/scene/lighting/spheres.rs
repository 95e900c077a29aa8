//! What culling and uploading read of each light, kept apart from the lights themselves. Bounding spheres are laid out
//! eight to a block, so that culling is SIMD.

use glam::Vec3;

use crate::scene::{
    Light, Role,
    stamps::{CHUNK, Stamps},
};

pub(crate) const LANES: usize = 8;

/// The groups that every light list is divided into, so that each has a loop with no branch on kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ItemKind {
    Point,
    Spot,
    /// Projectors, and points and spots with a shadow, cookie, profile or layers.
    Detailed,
    Area,
    /// From here on, items are few and so have no spheres here.
    Probe,
    Decal,
    Density,
}

impl ItemKind {
    pub const ALL: [Self; 7] =
        [Self::Point, Self::Spot, Self::Detailed, Self::Area, Self::Probe, Self::Decal, Self::Density];
    /// The kinds that are lights.
    pub const LIGHTS: usize = 4;
    pub const COUNT: usize = Self::ALL.len();
}

#[derive(Clone, Copy)]
pub(crate) struct SphereBlock {
    pub x: [f32; LANES],
    pub y: [f32; LANES],
    pub z: [f32; LANES],
    pub radius: [f32; LANES],
    /// For each kind of light, a bit for each lane that holds one.
    pub kinds: [u8; ItemKind::LIGHTS],
    /// A bit for each lane that holds a directional light, which is in no list.
    pub directional: u8,
    /// A bit for each listed light that wants shadows.
    pub shadowed: u8,
}

/// The radius of a lane that holds nothing. No frustum touches it, so it cannot skew the depth slices.
const VACANT: f32 = f32::NEG_INFINITY;

impl Default for SphereBlock {
    fn default() -> Self {
        let origin = [0.0; LANES];
        Self {
            x: origin,
            y: origin,
            z: origin,
            radius: [VACANT; LANES],
            kinds: Default::default(),
            directional: 0,
            shadowed: 0,
        }
    }
}

impl SphereBlock {
    fn set_light(&mut self, lane: usize, light: Option<&Light>) {
        let bit = 1 << lane;
        self.kinds.iter_mut().chain([&mut self.directional, &mut self.shadowed]).for_each(|lanes| *lanes &= !bit);
        // The sky still needs a sun that is baked.
        let light = light.filter(|it| it.role() != Role::Withheld || it.kind().is_none());
        let Some(light) = light else { return self.set_sphere(lane, Vec3::ZERO, VACANT) };
        let (center, radius) = light.bounding_sphere();
        self.set_sphere(lane, center, radius);
        *light.kind().map_or(&mut self.directional, |kind| &mut self.kinds[kind as usize]) |= bit;
        self.shadowed |= if light.shadow.is_some() { bit & !self.directional } else { 0 };
    }

    pub fn sphere(&self, lane: usize) -> (Vec3, f32) {
        (Vec3::new(self.x[lane], self.y[lane], self.z[lane]), self.radius[lane])
    }

    /// A bit for each lane that holds a plain point or spot, and for each that holds any other light.
    pub fn plain_and_other(&self) -> [u8; 2] {
        let [points, spots, detailed, areas] = self.kinds;
        [points | spots, detailed | areas | self.directional]
    }

    fn census(&self) -> Census {
        let count = |lanes: u8| lanes.count_ones() as usize;
        Census { kinds: self.kinds.map(count), directional: count(self.directional), shadowed: count(self.shadowed) }
    }

    fn set_sphere(&mut self, lane: usize, center: Vec3, radius: f32) {
        (self.x[lane], self.y[lane], self.z[lane], self.radius[lane]) = (center.x, center.y, center.z, radius);
    }
}

/// How many lights there are of each sort.
#[derive(Clone, Copy, Default)]
pub(crate) struct Census {
    pub kinds: [usize; ItemKind::LIGHTS],
    pub directional: usize,
    /// Listed lights that want shadows.
    pub shadowed: usize,
}

impl Census {
    pub fn combine(self, other: Self, with: impl Fn(usize, usize) -> usize) -> Self {
        Self {
            kinds: std::array::from_fn(|kind| with(self.kinds[kind], other.kinds[kind])),
            directional: with(self.directional, other.directional),
            shadowed: with(self.shadowed, other.shadowed),
        }
    }

    pub fn of(&self, kind: ItemKind) -> usize {
        self.kinds[kind as usize]
    }

    /// Those that are not plain points or spots.
    pub fn others(&self) -> usize {
        self.of(ItemKind::Detailed) + self.of(ItemKind::Area) + self.directional
    }
}

/// For one chunk of the table of lights.
#[derive(Clone)]
pub(crate) struct LightChunk {
    pub census: Census,
    /// When a light last changed in nothing but its position. The table's own stamps leave that out.
    pub moved: Stamps,
    pub spheres: [SphereBlock; CHUNK / LANES],
    pub positions: [Vec3; CHUNK],
}

impl Default for LightChunk {
    fn default() -> Self {
        Self {
            census: Census::default(),
            moved: Stamps::default(),
            spheres: Default::default(),
            positions: [Vec3::ZERO; CHUNK],
        }
    }
}

impl LightChunk {
    pub fn set_light(&mut self, offset: usize, light: Option<&Light>) {
        let block = &mut self.spheres[offset / LANES];
        let rest = self.census.combine(block.census(), |all, here| all - here);
        block.set_light(offset % LANES, light);
        self.census = rest.combine(block.census(), |rest, here| rest + here);
        self.positions[offset] = light.map_or(Vec3::ZERO, |light| light.position);
    }

    pub fn move_light(&mut self, offset: usize, light: &Light, revision: u64) {
        let (center, radius) = light.bounding_sphere();
        let block = &mut self.spheres[offset / LANES];
        if block.radius[offset % LANES] != VACANT {
            block.set_sphere(offset % LANES, center, radius);
        }
        self.positions[offset] = light.position;
        self.moved.touch(offset, revision);
    }
}
