//! The workload for geometry: three million triangles of rough ground and rocks, nearly all in sight.

use std::f32::consts::TAU;

use fastrand::Rng;
use glam::{Affine3A, Quat, Vec2, Vec3, vec2, vec3};

use super::generate::in_unit_cube;
use crate::{
    Result,
    scene::{Bounds, Camera, Instance, Material, Mesh, Scene},
};

/// The ground's side in metres, and the cells along it.
const SIDE: f32 = 60.0;
const CELLS: u32 = 512;

/// The different rocks, each of 16,384 triangles, and the places along each side that one stands in.
const SHAPES: usize = 16;
const PLACES: usize = 13;

/// A sum of waves in random directions, each shorter and lower than the last.
struct Relief(Vec<(Vec3, f32, f32)>);

impl Relief {
    fn new(rng: &mut Rng, mut frequency: f32, mut height: f32) -> Self {
        let wave = |_| {
            let direction = (in_unit_cube(rng) - 0.5).normalize_or(Vec3::X);
            (frequency, height) = (frequency * 1.19, height * 0.85);
            (direction * frequency, rng.f32() * TAU, height)
        };
        Self((0..24).map(wave).collect())
    }

    /// The height at a point, and its gradient.
    fn at(&self, point: Vec3) -> (f32, Vec3) {
        self.0.iter().fold((0.0, Vec3::ZERO), |(sum, gradient), &(wave, phase, height)| {
            let (sine, cosine) = (wave.dot(point) + phase).sin_cos();
            (sum + height * sine, gradient + wave * height * cosine)
        })
    }
}

impl Scene {
    /// Rough ground with 169 boulders, which have 3.3 million triangles between them, and a camera. It has no lights yet.
    ///
    /// Returns the scene and the box to scatter lights through.
    pub fn boulders() -> Result<(Self, Bounds)> {
        let (mut scene, mut rng) = (Self::new(), Rng::with_seed(1));
        let relief = Relief::new(&mut rng, 0.25, 0.2);
        let soil =
            scene.add_material(Material { name: "soil".into(), ..Material::new(vec3(0.5, 0.46, 0.4), 0.0, 0.8) })?;
        let stone =
            scene.add_material(Material { name: "stone".into(), ..Material::new(Vec3::splat(0.7), 0.0, 0.5) })?;
        let ground = scene.add_mesh(ground(&relief))?;
        scene.add_instance(Instance::new(ground, soil, Affine3A::IDENTITY))?;
        let shapes = (0..SHAPES).map(|_| scene.add_mesh(rock(&mut rng))).collect::<Result<Vec<_>>>()?;
        for place in 0..PLACES * PLACES {
            let cell = vec2((place % PLACES) as f32, (place / PLACES) as f32) + 0.2 + 0.6 * vec2(rng.f32(), rng.f32());
            let Vec2 { x, y: z } = (cell / PLACES as f32 - 0.5) * SIDE;
            let size = (1.2 + 1.6 * rng.f32()) * (0.8 + 0.4 * in_unit_cube(&mut rng));
            let center = vec3(x, relief.at(vec3(x, 0.0, z)).0 + 0.25 * size.y, z);
            let placement =
                Affine3A::from_scale_rotation_translation(size, Quat::from_rotation_y(rng.f32() * TAU), center);
            scene.add_instance(Instance::new(shapes[place % SHAPES], stone, placement))?;
        }
        let camera = Camera::look_at(vec3(1.0, 15.0, 30.0), vec3(0.0, 0.0, 9.0), 55f32.to_radians());
        scene.cameras.push(Camera { name: "main".into(), ..camera });
        Ok((scene, Bounds::new(vec3(-SIDE / 2.0, 0.5, -SIDE / 2.0), vec3(SIDE / 2.0, 5.0, SIDE / 2.0))))
    }
}

fn ground(relief: &Relief) -> Mesh {
    let mut mesh = Mesh::default();
    for (row, column) in (0..=CELLS).flat_map(|row| (0..=CELLS).map(move |column| (row, column))) {
        let point = (vec3(column as f32, 0.0, row as f32) / CELLS as f32 - vec3(0.5, 0.0, 0.5)) * SIDE;
        let (height, gradient) = relief.at(point);
        mesh.positions.push(point.with_y(height));
        mesh.normals.push((-gradient).with_y(1.0).normalize());
        if row < CELLS && column < CELLS {
            let (here, nearer) = (row * (CELLS + 1) + column, (row + 1) * (CELLS + 1) + column);
            mesh.indices.extend([here, nearer, nearer + 1, here, nearer + 1, here + 1]);
        }
    }
    mesh
}

fn rock(rng: &mut Rng) -> Mesh {
    let (mut mesh, relief) = (Mesh::sphere(128), Relief::new(rng, 1.2, 0.06));
    for (position, normal) in mesh.positions.iter_mut().zip(&mut mesh.normals) {
        let (height, gradient) = relief.at(*normal);
        let radius = 0.5 + height;
        (*position, *normal) = (*normal * radius, (*normal * radius - gradient.reject_from(*normal)).normalize());
    }
    mesh.tangents.clear();
    mesh
}
