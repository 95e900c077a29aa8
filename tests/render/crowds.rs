//! Scenes with enough lights or instances to be culled by the block, as they stand still and as they change.

use fastrand::Rng;
use lightloop::{
    glam::{Vec3, vec3},
    scene::{Alpha, Camera, Instance, Light, LightShape, Material, Mesh, Scatter, Scene},
};

use crate::support::*;

const SIZE: [u32; 2] = [96, 54];
const COUNT: usize = 10_000;

/// Shading with no lists uses no blocks, and a new renderer knows nothing of what has changed.
#[track_caller]
fn assert_as_if_new(rig: &mut Rig, plain: &mut Rig, scene: &Scene, what: &str) {
    let found = rig.radiance(scene, &scene.cameras[0], SIZE);
    assert_same(&found, &plain.set("light_lists.mode=none").radiance(&scene.clone(), &scene.cameras[0], SIZE), what);
}

#[test]
fn no_light_is_lost_however_many_move_or_change() {
    let (mut rig, mut plain, (mut scene, slab)) = (Rig::new(), Rig::new(), Scene::pillars().unwrap());
    let mut lights = scene.scatter_lights(&slab, &with(Scatter::new(COUNT, 1), |it| it.spot_share = 0.3)).unwrap();
    scene.add_light(Light::directional(vec3(0.2, -1.0, 0.1), Vec3::ONE, 0.01)).unwrap();
    scene.add_light(Light::point(Vec3::Y * 50.0, Vec3::ONE, 30.0, None)).unwrap();
    let panel = LightShape::Rectangle { size: [1.0; 2].into() };
    scene
        .add_light(Light::point(vec3(0.0, 2.0, 28.0), Vec3::ONE, 1.0, Some(4.0)).into_shape(panel, Vec3::NEG_Y))
        .unwrap();
    assert_as_if_new(&mut rig, &mut plain, &scene, "still");
    let estimate = rig.last().views[0].visible_lights as f32;
    let exact = plain.set("debug.count_lights=true").frame(&scene, &scene.cameras[0], SIZE).views[0].visible_lights;
    assert!((estimate / exact as f32 - 1.0).abs() < 0.25, "{estimate} for {exact}");

    let mut rng = Rng::with_seed(1);
    let mut places =
        |count| (0..count).map(|_| slab.min + slab.size() * vec3(rng.f32(), rng.f32(), rng.f32())).collect::<Vec<_>>();
    let some: Vec<_> = lights.iter().rev().step_by(20).copied().collect();
    scene.move_lights(&some, &places(some.len())).unwrap();
    assert_as_if_new(&mut rig, &mut plain, &scene, "one in twenty moved");
    rig.frame(&scene, &scene.cameras[0], SIZE);
    scene.move_lights(&some, &places(some.len())).unwrap();
    assert_eq!(rig.frame(&scene, &scene.cameras[0], SIZE).uploaded_bytes, 16 * some.len() as u64);

    for handle in lights.extract_if(.., |handle| handle.index() % 70 == 0).collect::<Vec<_>>() {
        scene.remove_light(handle).unwrap();
    }
    scene.edit_lights(|handle, light| light.intensity *= if handle.index() % 90 == 1 { 5.0 } else { 1.0 }).unwrap();
    scene.add_light(Light::point(vec3(0.0, 1.0, 30.0), Vec3::ONE, 3.0, Some(5.0))).unwrap();
    assert_as_if_new(&mut rig, &mut plain, &scene, "some removed, changed and added");

    scene.move_lights(&lights, &places(lights.len())).unwrap();
    assert_as_if_new(&mut rig, &mut plain, &scene, "all moved");
    // Once they are still, another thread makes blocks again, and those are uploaded.
    assert!((0..2000).any(|_| rig.frame(&scene, &scene.cameras[0], [8, 8]).uploaded_bytes > 0));
    assert_as_if_new(&mut rig, &mut plain, &scene, "still again");
}

#[test]
fn moving_every_light_sends_twelve_bytes_for_each_and_a_bad_move_changes_nothing() {
    let (mut rig, (mut scene, slab)) = (Rig::new(), Scene::pillars().unwrap());
    let lights = scene.scatter_lights(&slab, &Scatter::new(1024, 1)).unwrap();
    rig.frame(&scene, &scene.cameras[0], SIZE);
    scene.edit_lights(|_, light| light.position.y *= 0.5).unwrap();
    assert_eq!(rig.frame(&scene, &scene.cameras[0], SIZE).uploaded_bytes, 12 * 1024 + 16);
    assert_as_if_new(&mut rig, &mut Rig::new(), &scene, "lowered");

    let (before, gone) = (*scene.light(lights[0]).unwrap(), scene.remove_light(lights[9]).map(|_| lights[9]).unwrap());
    let mut refusal =
        |handles: &[_], positions: &[Vec3]| scene.move_lights(handles, positions).unwrap_err().to_string();
    assert!(refusal(&lights[..2], &[Vec3::ONE]).contains("2 lights to move, and 1 positions"));
    assert!(refusal(&lights[..2], &[Vec3::ONE, Vec3::NAN]).contains("NaN"));
    assert!(refusal(&[lights[0], gone], &[Vec3::ONE; 2]).contains("light 9 is not in the scene"));
    assert_eq!(*scene.light(lights[0]).unwrap(), before);
    scene.move_lights(&[lights[5], lights[0], lights[5]], &[Vec3::X, Vec3::Y, Vec3::Z]).unwrap();
    assert_eq!([0, 5].map(|at| scene.light(lights[at]).unwrap().position), [Vec3::Y, Vec3::Z]);
}

#[test]
fn instances_in_blocks_are_drawn_as_the_reference_has_them() {
    let (mut rig, mut scene, mut rng) = (Rig::new(), Scene::new(), Rng::with_seed(2));
    let cube = scene.add_mesh(Mesh::cube()).unwrap();
    let materials =
        [Vec3::X, Vec3::Y, Vec3::ONE].map(|color| scene.add_material(Material::new(color, 0.0, 0.8)).unwrap());
    let mut place = move || placed((vec3(rng.f32(), rng.f32(), rng.f32()) - 0.5) * 60.0, [1.0; 3]);
    let handles: Vec<_> =
        (0..COUNT).map(|at| scene.add_instance(Instance::new(cube, materials[at % 3], place())).unwrap()).collect();
    scene.add_light(Light::directional(vec3(0.3, -0.5, -1.0), Vec3::ONE, 2.0)).unwrap();
    let camera = Camera::look_at(vec3(3.0, 2.0, 40.0), Vec3::ZERO, 0.7);
    for changing in [0, 200, COUNT / 2] {
        handles[1..][..changing].iter().for_each(|&handle| edit(&mut scene, handle, |it| it.world_from_mesh = place()));
        let expected = reference::render(&scene, &camera, SIZE);
        for settings in ["culling.occlusion=true", ""] {
            let share = agreement(&rig.set(settings).radiance(&scene, &camera, SIZE), &expected);
            assert!(share > 0.99, "{share} with {changing} changed");
        }
        assert!((COUNT / 4..COUNT * 3 / 4).contains(&rig.last().views[0].visible_instances));
    }
    let veil = with(Material::new(Vec3::ZERO, 1.0, 1.0), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.5));
    let clear = mean(&rig.radiance(&scene, &camera, SIZE));
    add(&mut scene, Mesh::quad(), veil, placed(Vec3::Z * 35.0, [50.0; 3]));
    assert!((mean(&rig.radiance(&scene.clone(), &camera, SIZE)) / clear - 0.5).abs() < 0.02);
}
