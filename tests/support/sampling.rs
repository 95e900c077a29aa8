//! The loads and measures that sampled light is held to, in the tests and in `benches/sampling.rs`.

use lightloop::{
    Renderer,
    glam::{Vec3, vec3},
    scene::{Camera, Material, Mesh, Scene},
};
use rayon::prelude::*;

use super::{
    add, colors, placed,
    reference::Reference,
    shadowing::{hotel, next_frame},
    with,
};

/// Rays to every light are slow, so a picture is judged on one pixel in so many.
pub struct Spots {
    step: usize,
    pub expected: Vec<Vec3>,
}

impl Spots {
    pub fn new([width, height]: [u32; 2], step: usize, value: impl Fn([u32; 2]) -> Vec3 + Sync) -> Self {
        let pixels = (0..width * height).into_par_iter().step_by(step);
        Self { step, expected: pixels.map(|at| value([at % width, at / width])).collect() }
    }

    pub fn by_rays(scene: &Scene, camera: &Camera, size: [u32; 2], step: usize) -> Self {
        let reference = Reference::new(scene);
        Self::new(size, step, |pixel| reference.shadowed_pixel(camera, size, pixel))
    }

    pub fn by_integration(scene: &Scene, camera: &Camera, size: [u32; 2], step: usize, parts: u32) -> Self {
        let reference = Reference::new(scene);
        Self::new(size, step, |pixel| reference.glowing_pixel(camera, size, pixel, parts))
    }

    pub fn of(&self, picture: &[Vec3]) -> Vec<Vec3> {
        picture.iter().copied().step_by(self.step).collect()
    }
}

/// How much brighter a picture's mean is than it should be.
pub fn bias(found: &[Vec3], expected: &[Vec3]) -> f32 {
    let sum = |pixels: &[Vec3]| pixels.iter().map(|pixel| f64::from(pixel.element_sum())).sum::<f64>();
    (sum(found) / sum(expected) - 1.0) as f32
}

pub fn hotel_with_no_range(lights: usize) -> (Scene, Camera) {
    with(hotel(lights), |(scene, _)| scene.edit_lights(|_, light| light.range = None).unwrap())
}

/// The last of 40 frames at 30 a second, in which the camera moves at 2 m/s and ends where it is.
pub fn arriving(renderer: &mut Renderer, scene: &Scene, camera: &Camera, size: [u32; 2]) -> Vec<Vec3> {
    let frame = |left: u32| {
        let camera = with(camera.clone(), |it| it.position.x -= left as f32 * 2.0 / 30.0);
        colors(&next_frame(renderer, scene, &camera, size))
    };
    (0..40).rev().map(frame).fold(Vec::new(), |_, latest| latest)
}

/// A room with no lights but three glowing boxes, each of `12 * cuts * cuts` triangles, and a table to cast shadows.
pub fn glowing_room(cuts: u32) -> (Scene, Camera) {
    let (mut scene, plaster) = (Scene::new(), Material::new(Vec3::splat(0.8), 0.0, 0.6));
    let inside_out = with(Mesh::cube(), |mesh| {
        mesh.indices.reverse();
        mesh.normals.iter_mut().for_each(|normal| *normal = -*normal);
    });
    add(&mut scene, inside_out, plaster.clone(), placed(Vec3::Y * 1.5, [6.0, 3.0, 8.0]));
    add(&mut scene, Mesh::cube(), plaster, placed(vec3(0.0, 0.7, -1.5), [1.6, 0.1, 1.2]));
    let boxes = [
        (vec3(0.3, 2.7, -1.0), vec3(0.9, 0.1, 0.6), vec3(20.0, 18.0, 14.0)),
        (vec3(-2.0, 0.55, -2.5), Vec3::splat(0.5), vec3(8.0, 1.0, 0.5)),
        (vec3(2.3, 1.3, -2.0), vec3(0.15, 1.2, 0.15), vec3(1.0, 6.0, 14.0)),
    ];
    for (center, size, nits) in boxes {
        let material = with(Material::new(Vec3::ZERO, 0.0, 1.0), |it| it.emissive = nits);
        add(&mut scene, cut_cube(cuts), material, placed(center, size));
    }
    (scene, Camera::look_at(vec3(0.2, 1.6, 3.5), vec3(0.0, 1.2, -2.0), 0.95))
}

fn cut_cube(cuts: u32) -> Mesh {
    let mut positions = Vec::new();
    for face in Mesh::cube().positions.chunks(4) {
        let at =
            |x: u32, y: u32| face[0] + ((face[1] - face[0]) * x as f32 + (face[3] - face[0]) * y as f32) / cuts as f32;
        for (x, y) in (0..cuts * cuts).map(|cell| (cell % cuts, cell / cuts)) {
            positions.extend([at(x, y), at(x + 1, y), at(x + 1, y + 1), at(x, y), at(x + 1, y + 1), at(x, y + 1)]);
        }
    }
    let indices = (0..positions.len() as u32).collect();
    Mesh::new(positions, indices)
}
