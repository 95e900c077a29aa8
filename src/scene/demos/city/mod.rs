//! A city at night, after rain. An avenue runs down -Z between blocks of buildings, with streets across it.

mod buildings;
mod kit;
mod signs;
mod streets;
mod textures;
mod traffic;

use std::sync::Arc;

use fastrand::Rng;
use glam::{Vec3, vec3};

use self::{kit::Kit, traffic::Car};
use super::generate::in_unit_cube;
use crate::{
    Result,
    scene::{Camera, Handle, Light, Scatter, Scene},
};

/// Metres from the avenue's middle to its kerbs and to the buildings; and the same for a cross street.
const KERB: f32 = 7.0;
const FRONT: f32 = 11.0;
const CROSS_FRONT: f32 = 7.0;

/// The distance from one crossing to the next, and their number. The first is at Z = 0.
const BLOCK: f32 = 62.0;
const BLOCKS: usize = 5;

/// All the generated lights together, in candela.
const FESTOON_CANDELA: f32 = 26_000.0;

/// What moves in [`Scene::city`], and where its lights go.
#[derive(Clone, Debug)]
pub struct City {
    cars: Arc<[Car]>,
    /// The place and colour of each bulb that hangs over a street or in a tree.
    bulbs: Arc<[(Vec3, Vec3)]>,
}

impl Scene {
    /// Wet streets at night, with lit windows, neon signs, lamps, traffic and a camera. Every light casts, and none has a
    /// range. Windows and signs give light with `lighting.emissive`, and it looks right at an exposure of -3.5 stops.
    pub fn city() -> Result<(Self, City)> {
        let mut kit = Kit::new()?;
        buildings::add_all(&mut kit);
        streets::add_all(&mut kit)?;
        let cars = traffic::add_all(&mut kit)?.into();
        let (mut scene, bulbs) = kit.finish()?;
        let camera = Camera::look_at(vec3(-0.2, 2.0, 5.0), vec3(1.0, 9.5, -40.0), 54f32.to_radians());
        scene.cameras.push(Camera { name: "main".into(), ..camera });
        let city = City { cars, bulbs: bulbs.into() };
        city.drive(&mut scene, 0.0)?;
        Ok((scene, city))
    }
}

impl City {
    /// Adds lights round the bulbs that hang over the streets and in the trees. Their sum is the same at any count.
    ///
    /// They have no range, so `overlap` changes nothing. With `clumps`, only that many bulbs get them.
    pub fn light(&self, scene: &mut Scene, scatter: &Scatter) -> Result<Vec<Handle<Light>>> {
        let (mut rng, mut bulbs) = (Rng::with_seed(scatter.seed), self.bulbs.to_vec());
        rng.shuffle(&mut bulbs);
        bulbs.truncate(if scatter.clumps > 0 { scatter.clumps as usize } else { usize::MAX });
        scatter.add_to(scene, rng, |rng| {
            let (place, color) = bulbs[rng.usize(..bulbs.len())];
            Light::point(place + (in_unit_cube(rng) - 0.5) * 0.1, color, FESTOON_CANDELA / scatter.count as f32, None)
        })
    }

    /// Puts the cars and their lights where they are at a time.
    pub fn drive(&self, scene: &mut Scene, seconds: f32) -> Result<()> {
        self.cars.iter().try_for_each(|car| car.drive(scene, seconds))
    }
}
