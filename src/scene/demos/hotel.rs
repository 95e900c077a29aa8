//! The workload for shadows: a floor of rooms with thin walls, where most of the lights that reach a point are hidden.

use fastrand::Rng;
use glam::{Affine3A, Quat, Vec3, vec3};

use super::generate::in_unit_cube;
use crate::{
    Result,
    scene::{Camera, Handle, Instance, Light, Material, Mesh, Projection, Scatter, Scene},
};

/// Rooms along each side, and their sizes in metres.
const ROOMS: usize = 12;
const SIDE: f32 = 4.0;
const HEIGHT: f32 = 2.6;
const WALL: f32 = 0.05;
const WIDTH: f32 = ROOMS as f32 * SIDE;

impl Scene {
    /// 12 by 12 roofless rooms with 5 cm walls, each with a table and a cabinet, and a camera above. It has no lights yet.
    pub fn hotel() -> Result<Self> {
        let (mut scene, mut rng) = (Self::new(), Rng::with_seed(1));
        let cube = scene.add_mesh(Mesh::cube())?;
        let plaster = Material { name: "plaster".into(), ..Material::new(Vec3::splat(0.8), 0.0, 0.5) };
        let plaster = scene.add_material(plaster)?;
        let mut boxes = vec![(vec3(0.0, -0.5, 0.0), vec3(WIDTH + 1.0, 1.0, WIDTH + 1.0))];
        for at in (0..=ROOMS).map(|line| line as f32 * SIDE - WIDTH / 2.0) {
            boxes.push((vec3(at, HEIGHT / 2.0, 0.0), vec3(WALL, HEIGHT, WIDTH)));
            boxes.push((vec3(0.0, HEIGHT / 2.0, at), vec3(WIDTH, HEIGHT, WALL)));
        }
        for middle in room_middles() {
            let aside = in_unit_cube(&mut rng) * 2.0 - 1.0;
            boxes.push((middle + vec3(aside.x, 0.75, aside.z), vec3(1.4, 0.04, 0.8)));
            boxes.push((middle + vec3(1.4 * aside.y, 0.55, -1.5), vec3(0.8, 1.1, 0.5)));
        }
        for (center, size) in boxes {
            let placement = Affine3A::from_scale_rotation_translation(size, Quat::IDENTITY, center);
            scene.add_instance(Instance::new(cube, plaster, placement))?;
        }
        scene.cameras.push(Camera {
            name: "main".into(),
            position: vec3(0.7, 15.0, 17.0),
            rotation: Quat::from_rotation_x(-58f32.to_radians()),
            projection: Projection::Perspective { yfov: 50f32.to_radians(), near: 0.1, far: Some(200.0) },
        });
        Ok(scene)
    }

    /// Adds lights to the rooms of [`Scene::hotel`], tinted by room. Their sum is the same at any count.
    ///
    /// Three rooms in four get some, or as many as `clumps`. With the usual `overlap` their range is 6 m, and it goes as
    /// the cube root of that.
    pub fn light_hotel(&mut self, scatter: &Scatter) -> Result<Vec<Handle<Light>>> {
        let mut rng = Rng::with_seed(scatter.seed);
        let mut rooms: Vec<_> = room_middles().map(|middle| (middle, 0.2 + 0.7 * in_unit_cube(&mut rng))).collect();
        rng.shuffle(&mut rooms);
        rooms.truncate(if scatter.clumps > 0 { scatter.clumps as usize } else { rooms.len() * 3 / 4 });
        let (range, candela) = (3.0 * scatter.overlap.cbrt(), 500.0 / scatter.count as f32);
        scatter.add_to(self, rng, |rng| {
            let (middle, tint) = rooms[rng.usize(..rooms.len())];
            let position = middle + vec3(-1.8, 1.2, -1.8) + in_unit_cube(rng) * vec3(3.6, 1.1, 3.6);
            Light::point(position, tint + in_unit_cube(rng) * 0.2 - 0.1, (0.2 + 1.6 * rng.f32()) * candela, Some(range))
        })
    }
}

fn room_middles() -> impl Iterator<Item = Vec3> {
    let along = |index: usize| (index as f32 + 0.5) * SIDE - WIDTH / 2.0;
    (0..ROOMS * ROOMS).map(move |room| vec3(along(room / ROOMS), 0.0, along(room % ROOMS)))
}
