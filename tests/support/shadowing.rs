//! The loads and measures that traced shadows are held to, in the tests and in `benches/shadows.rs`.

use std::path::Path;

use lightloop::{
    Picture, Renderer,
    glam::{Vec3, vec3},
    import::{ImportOptions, load_gltf},
    scene::{Camera, Material, Mesh, Scatter, Scene},
    settings::View,
};

use super::{
    add, colors, edit, placed,
    reference::{Reference, every_pixel},
    with,
};

pub fn casting(count: usize) -> Scatter {
    with(Scatter::new(count, 1), |it| it.shadow_share = 1.0)
}

pub fn hotel(lights: usize) -> (Scene, Camera) {
    let mut scene = Scene::hotel().unwrap();
    scene.light_hotel(&casting(lights)).unwrap();
    let camera = scene.cameras[0].clone();
    (scene, camera)
}

pub fn by_rays(scene: &Scene, camera: &Camera, size: [u32; 2]) -> Vec<Vec3> {
    let reference = Reference::new(scene);
    every_pixel(size, |pixel| reference.shadowed_pixel(camera, size, pixel))
}

fn mean_of(pixels: impl Iterator<Item = Vec3>) -> f32 {
    let (sum, count) = pixels.fold((0.0, 0), |(sum, count), it| (sum + f64::from(it.element_sum()), count + 3));
    (sum / f64::from(count.max(1))) as f32
}

/// The mean absolute error over the mean, once both pictures are compressed by x / (1 + x / (4 mean)).
pub fn error(found: &[Vec3], expected: &[Vec3]) -> f32 {
    let mean = mean_of(expected.iter().copied());
    let compressed = |pixel: &Vec3| pixel / (1.0 + pixel / (4.0 * mean));
    mean_of(found.iter().zip(expected).map(|(a, b)| (compressed(a) - compressed(b)).abs()))
        / mean_of(expected.iter().map(compressed))
}

/// The mean light where there must be none, over the picture's mean.
pub fn leak(found: &[Vec3], expected: &[Vec3]) -> f32 {
    let dark = found.iter().zip(expected).filter(|(_, expected)| **expected == Vec3::ZERO).map(|(found, _)| *found);
    mean_of(dark) / mean_of(expected.iter().copied())
}

pub fn next_frame(renderer: &mut Renderer, scene: &Scene, camera: &Camera, size: [u32; 2]) -> Picture<f32> {
    renderer.render_next_radiance(scene, &[View::from(camera.clone())], size).unwrap()
}

/// The last of 40 frames at 30 a second, with the camera moving at 2 m/s and a slab gliding through the rooms at 1.5 m/s;
/// and what rays make of it.
pub fn moving_hotel(renderer: &mut Renderer, size: [u32; 2]) -> (Vec<Vec3>, Vec<Vec3>) {
    let (mut scene, mut camera) = hotel(500);
    let slab = Material::new(Vec3::splat(0.8), 0.0, 0.5);
    let slab = add(&mut scene, Mesh::cube(), slab, placed(vec3(0.2, 1.0, 10.0), [1.5, 0.1, 14.0]));
    let mut last = Vec::new();
    for _ in 0..40 {
        camera.position.x += 2.0 / 30.0;
        edit(&mut scene, slab, |it| it.world_from_mesh.translation.x += 1.5 / 30.0);
        last = colors(&next_frame(renderer, &scene, &camera, size));
    }
    (last, by_rays(&scene, &camera, size))
}

/// The error of one frame against the next, with nothing moving and history full.
pub fn flicker(renderer: &mut Renderer, size: [u32; 2]) -> f32 {
    let (scene, camera) = hotel(500);
    let frames: Vec<_> = (0..42).map(|_| colors(&next_frame(renderer, &scene, &camera, size))).collect();
    error(&frames[41], &frames[40])
}

pub fn sponza(data: &Path) -> (Scene, Camera) {
    let mut scene = load_gltf(data.join("scenes/Sponza/Sponza.gltf"), &ImportOptions::default()).unwrap().scene;
    scene.scatter_lights(&scene.bounds().unwrap(), &casting(1000)).unwrap();
    // The reference reads no mips.
    for (handle, mut texture) in scene.textures().map(|(handle, it)| (handle, it.clone())).collect::<Vec<_>>() {
        texture.sampler.mips = None;
        scene.set_texture(handle, texture).unwrap();
    }
    (scene, Camera::look_at(vec3(7.0, 2.5, 0.4), vec3(0.0, 2.0, 0.0), 1.05))
}
