//! Measures levels of detail, particles and stereo against their targets, as a table. It needs `LIGHTLOOP_DATA`.

#[path = "../tests/support/mod.rs"]
mod support;
mod targets;

use std::path::PathBuf;

use lightloop::{
    glam::{Affine3A, Vec3, vec3},
    import::{ImportOptions, load_gltf},
    scene::{Camera, Instance, Light, Material, Scatter, Scene},
    settings::{Eye, View},
};
use support::{colors, mean_error, with};
use targets::*;

const UNSHADOWED: &str = "shadows.enabled=false";

/// 10,000 of Blender's monkey, 40 abreast.
fn crowd() -> (Scene, Camera) {
    let data = PathBuf::from(std::env::var_os("LIGHTLOOP_DATA").expect("LIGHTLOOP_DATA names the test data"));
    let model = load_gltf(data.join("khronos/IridescenceSuzanne/IridescenceSuzanne.glb"), &ImportOptions::default());
    let mut scene = Scene::new();
    let mesh = scene.add_mesh(model.unwrap().scene.meshes().next().unwrap().1.clone()).unwrap();
    let material = scene.add_material(Material::new(vec3(0.8, 0.5, 0.3), 0.0, 0.5)).unwrap();
    for at in 0..10_000 {
        let place = Affine3A::from_translation(vec3((at % 40) as f32 - 19.5, 0.0, -(at / 40) as f32) * 4.0);
        scene.add_instance(Instance::new(mesh, material, place)).unwrap();
    }
    scene.add_light(Light::directional(vec3(0.4, -1.0, -0.6), Vec3::ONE, 3.0)).unwrap();
    (scene, Camera::look_at(vec3(0.0, 5.0, 10.0), vec3(0.0, 0.0, -15.0), 0.8))
}

fn main() {
    heading();
    let (full, camera) = crowd();
    let mut simplified = full.clone();
    simplified.make_levels().unwrap();
    let triangles: Vec<_> = simplified.meshes().map(|(_, it)| it.indices.len() / 3).collect();
    row("The levels' triangles", format!("{triangles:?}"), "");
    let [expected, found] = [&full, &simplified]
        .map(|it| colors(&renderer(UNSHADOWED).render_radiance(it, &[camera.clone().into()], TIMED).unwrap()));
    row("The picture with levels against that without", percent(mean_error(&found, &expected)), "");
    let loads = [full, simplified].map(|scene| (renderer(UNSHADOWED), (scene, camera.clone())));
    row("10,000 copies: the time with levels over that without", ratio(loads), "0.33");

    for (name, settings) in [("", ""), (", sampled", "lighting.sampling=on")] {
        let loads = [1000, 100_000].map(|sparks| {
            let mut scene = Scene::fountain().unwrap();
            scene.light_fountain(&Scatter::new(sparks, 1)).unwrap();
            (View::from(scene.cameras[0].clone()), scene, PICTURE)
        });
        row(&format!("`fountain`: the CPU time of 100,000 sparks over 1,000{name}"), cpu_ratio(settings, loads), "");
    }

    for lights in [1000, 1_000_000] {
        let (mut scene, slab) = Scene::pillars().unwrap();
        scene.scatter_lights(&slab, &Scatter::new(lights, 1)).unwrap();
        two_eyes_over_one(&format!("`pillars` with {lights} lights"), scene.cameras[0].clone(), scene);
    }
    let (mut scene, camera) = crowd();
    scene.make_levels().unwrap();
    two_eyes_over_one("the 10,000 copies", camera, scene);
}

fn two_eyes_over_one(name: &str, camera: Camera, scene: Scene) {
    let stereo = with(View::from(camera.clone()), |it| it.eyes = Some(Eye::parallel(0.064)));
    let loads = [(camera.into(), scene.clone(), PICTURE), (stereo, scene, [2 * PICTURE[0], PICTURE[1]])];
    row(&format!("The CPU time of two eyes over one, for {name}"), cpu_ratio("culling.occlusion=true", loads), "1.2");
}

/// The second load's CPU time over the first's, as they take turns.
fn cpu_ratio(settings: &str, loads: [(View, Scene, [u32; 2]); 2]) -> String {
    let mut loads = loads.map(|load| (renderer(&format!("{UNSHADOWED} {settings}")), load));
    in_turns(31, || {
        let [first, second] = loads.each_mut().map(|(renderer, (view, scene, size))| {
            scene.time += 1.0 / 60.0;
            renderer.render_offscreen(scene, std::slice::from_ref(view), *size).unwrap();
            renderer.finish().unwrap().cpu.total_ms()
        });
        second / first
    })
}
