//! Scenes that several tests use.

use std::f32::consts::PI;

use fastrand::Rng;
use lightloop::{
    glam::{Affine3A, Quat, Vec3, vec3},
    scene::{
        Camera, Instance, Light, Map, Material, Mesh, Projection, Scatter, Scene, Shading, Shadow, Texels, Texture,
        Wrap,
    },
};

use crate::support::{add, placed, reference, with};

pub fn pillars(lights: usize) -> (Scene, Camera) {
    let (mut scene, slab) = Scene::pillars().unwrap();
    scene.scatter_lights(&slab, &Scatter::new(lights, 1)).unwrap();
    let camera = scene.cameras[0].clone();
    (scene, camera)
}

pub fn between(rng: &mut Rng, low: f32, high: f32) -> f32 {
    low + (high - low) * rng.f32()
}

pub fn in_cube(rng: &mut Rng, half: f32) -> Vec3 {
    Vec3::from_array([0; 3].map(|_| between(rng, -half, half)))
}

/// A floor and a wall round `origin`, with boxes and balls of random materials, and a camera that sees them.
pub fn yard(seed: u64, origin: Vec3) -> (Scene, Camera) {
    let (mut scene, mut rng) = (Scene::new(), Rng::with_seed(seed));
    let matte = || Material::new(Vec3::splat(0.7), 0.0, 0.6);
    add(&mut scene, Mesh::cube(), matte(), placed(origin + vec3(0.0, -0.5, 0.0), [24.0, 1.0, 24.0]));
    add(&mut scene, Mesh::cube(), matte(), placed(origin + vec3(0.0, 3.0, -8.0), [15.0, 6.0, 0.5]));
    let meshes = [Mesh::cube(), Mesh::sphere(16)].map(|mesh| scene.add_mesh(mesh).unwrap());
    for index in 0..10 {
        let material =
            Material::new(in_cube(&mut rng, 0.4) + 0.55, [0.0, 0.5, 1.0][index % 3], between(&mut rng, 0.25, 1.0));
        let material = scene.add_material(material).unwrap();
        let turn = Quat::from_scaled_axis(in_cube(&mut rng, 2.0));
        let position = origin + in_cube(&mut rng, 5.0) * vec3(1.0, 0.2, 1.0) + Vec3::Y;
        let placement = Affine3A::from_scale_rotation_translation(in_cube(&mut rng, 0.7) + 1.6, turn, position);
        scene.add_instance(Instance::new(meshes[index % 2], material, placement)).unwrap();
    }
    (scene, Camera::look_at(origin + vec3(1.3, 4.1, 9.2), origin + vec3(0.0, 0.7, 0.0), 1.0))
}

/// Points and spots of many sizes round `origin`.
pub fn add_lights(scene: &mut Scene, seed: u64, count: usize, origin: Vec3) {
    let mut rng = Rng::with_seed(seed);
    for _ in 0..count {
        let (position, range) = (
            origin + in_cube(&mut rng, 10.0) * vec3(1.0, 0.3, 1.0) + Vec3::Y * 2.5,
            between(&mut rng, -1.0, 3.0).exp2(),
        );
        let light = Light::point(position, in_cube(&mut rng, 0.45) + 0.55, 0.2 * range * range, Some(range));
        let outer = between(&mut rng, 0.1, 1.57);
        let spot = light.into_spot(in_cube(&mut rng, 1.0), outer * rng.f32() * 0.9, outer);
        scene.add_light(if rng.bool() { light } else { spot }).unwrap();
    }
}

pub fn lit_yard(seed: u64) -> (Scene, Camera) {
    with(yard(seed, Vec3::ZERO), |(scene, _)| add_lights(scene, seed, 120, Vec3::ZERO))
}

pub fn unlit(color: Vec3) -> Material {
    with(Material::new(color, 0.0, 1.0), |material| material.shading = Shading::Unlit)
}

pub fn matte() -> Material {
    Material::new(Vec3::ONE, 0.0, 1.0)
}

/// The light, casting from a source of this radius.
pub fn casting(light: Light, radius: f32) -> Light {
    with(light, |it| it.shadow = Some(with(Shadow::default(), |shadow| shadow.source_radius = radius)))
}

pub fn glow(nits: Vec3) -> Material {
    with(Material::new(Vec3::ZERO, 0.0, 1.0), |material| material.emissive = nits)
}

/// Looks down -Z from z = 10 at the square from -1 to 1.
pub fn flat_camera() -> Camera {
    with(Camera::look_at(Vec3::Z * 10.0, Vec3::ZERO, 1.0), |camera| {
        camera.projection = Projection::Orthographic { half_height: 1.0, near: 0.0, far: 20.0 };
    })
}

/// A wall that fills the flat camera's sight.
pub fn wall(material: Material) -> Scene {
    with(Scene::new(), |scene| _ = add(scene, Mesh::quad(), material, placed(Vec3::ZERO, [100.0; 3])))
}

/// A square map of linear bytes, clamped at its edges.
pub fn painted(scene: &mut Scene, side: u32, texel: impl Fn(u32, u32) -> [u8; 4]) -> Option<Map> {
    let bytes = (0..side * side).flat_map(|index| texel(index % side, index / side)).collect();
    let texture = with(Texture::new([side; 2], Texels::Linear(bytes)), |it| it.sampler.wrap = [Wrap::Clamp; 2]);
    Some(scene.add_texture(texture).unwrap().into())
}

pub fn even(scene: &mut Scene, texel: [u8; 4]) -> Option<Map> {
    painted(scene, 1, |_, _| texel)
}

/// A room 8 x 4 x 8 m of glowing panels, from `floor` up or, mirrored, down. Its floor is left open.
pub fn add_room(scene: &mut Scene, mirrored: bool) {
    let flip = Affine3A::from_scale(vec3(1.0, if mirrored { -1.0 } else { 1.0 }, 1.0));
    for (side, panel) in (0..4).flat_map(|side| (0..4).map(move |panel| (side, panel))) {
        let color = vec3(0.2 + 0.25 * panel as f32, 0.9 - 0.2 * side as f32, 0.15 + 0.7 * (panel % 2) as f32);
        let place = placed(vec3((panel % 2) as f32 * 4.0 - 2.0, (panel / 2) as f32 * 2.0 + 1.0, -4.0), [4.0, 2.0, 1.0]);
        add(scene, Mesh::quad(), unlit(color), flip * Affine3A::from_rotation_y(side as f32 * PI / 2.0) * place);
    }
    add(scene, Mesh::cube(), unlit(Vec3::splat(0.5)), flip * placed(Vec3::Y * 4.5, [8.0, 1.0, 8.0]));
}

/// The room over a mirror, and what the camera would see if the mirror were a hole into its twin.
pub fn mirror_room(camera: &Camera, size: [u32; 2], furnish: impl Fn(&mut Scene, f32)) -> (Scene, Vec<Vec3>) {
    let (mut scene, mut twin) = (Scene::new(), Scene::new());
    add_room(&mut scene, false);
    furnish(&mut scene, 1.0);
    add(&mut scene, Mesh::cube(), Material::new(Vec3::ONE, 1.0, 0.0), placed(Vec3::NEG_Y * 0.5, [8.0, 1.0, 8.0]));
    for sign in [1.0, -1.0] {
        add_room(&mut twin, sign < 0.0);
        furnish(&mut twin, sign);
    }
    (scene, reference::render(&twin, camera, size))
}
