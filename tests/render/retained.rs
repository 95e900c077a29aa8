//! Editing a scene between frames.

use std::sync::Arc;

use fastrand::Rng;
use lightloop::{
    glam::{Affine3A, Vec3, vec3},
    scene::{Instance, Light, Line, Material, Mesh, Scene, Texels, Texture},
    settings::View,
};

use crate::{
    scenes::{self, in_cube, lit_yard},
    support::*,
};

const SIZE: [u32; 2] = [120, 80];

#[test]
fn only_what_changed_is_uploaded() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), scenes::pillars(10_000));
    let mut uploaded = |scene: &Scene| rig.frame(scene, &camera, [16, 16]).uploaded_bytes;
    assert!(uploaded(&scene) > 10_000 * 32);
    assert_eq!(uploaded(&scene), 0);

    let (light, instance) = (scene.lights().nth(5000).unwrap().0, scene.instances().nth(100).unwrap().0);
    scene.set_light(light, Light::point(Vec3::Y, Vec3::ONE, 1.0, Some(2.0))).unwrap();
    assert!((1..=128).contains(&uploaded(&scene)));
    edit(&mut scene, instance, |it| it.world_from_mesh.translation.y += 1.0);
    assert!((1..=128).contains(&uploaded(&scene)));
    scene.add_material(Material::default()).unwrap();
    assert!((1..=512).contains(&uploaded(&scene)));
    scene.edit_lights(|handle, light| light.position.x += f32::from(handle.index() < 10)).unwrap();
    // Each sends its position and its slot, and leaves its block.
    assert_eq!(uploaded(&scene), 10 * (12 + 4 + 4));
}

#[test]
fn a_refused_frame_costs_no_upload() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), scenes::pillars(100));
    rig.frame(&scene, &camera, [16, 16]);
    let mut refuses = |scene: &Scene, settings: &str, cause: &str| {
        let view = with(View::from(camera.clone()), |it| it.overrides = overrides(settings));
        let error = rig.render_offscreen(scene, &[view], [16, 16]).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    };
    refuses(&scene, "async_compute=on", "applies to whole frames");
    scene.lines.push(Line::new(Vec3::NAN, Vec3::ZERO, Vec3::ONE));
    refuses(&scene, "path=forward", "debug line");
    (scene.lines, scene.time) = (Vec::new(), f32::NAN);
    refuses(&scene, "path=forward", "time is NaN");
    scene.time = 0.0;
    assert_eq!(rig.frame(&scene, &camera, [16, 16]).uploaded_bytes, 0);
}

fn random_edit(scene: &mut Scene, rng: &mut Rng) {
    macro_rules! any {
        ($all:ident) => {
            rng.choice(scene.$all().map(|(handle, _)| handle).collect::<Vec<_>>()).unwrap()
        };
    }
    let light = Light::point(in_cube(rng, 5.0).with_y(2.0), in_cube(rng, 0.5) + 0.5, 4.0, Some(5.0));
    let texture = Texture::new([2, 2], Texels::Srgb((0..16).map(|_| rng.u8(100..)).collect::<Arc<[u8]>>()));
    let (mesh, material, instance) = (any!(meshes), any!(materials), any!(instances));
    match rng.u32(..12) {
        0 => _ = scene.add_light(light).unwrap(),
        1 => _ = scene.remove_light(any!(lights)).unwrap(),
        2 => scene.set_light(any!(lights), light.into_spot(Vec3::NEG_Y, 0.3, 0.9)).unwrap(),
        3 => _ = scene.add_instance(Instance::new(mesh, material, Affine3A::from_translation(light.position))).unwrap(),
        4 => _ = scene.remove_instance(instance).unwrap(),
        5 => edit(scene, instance, |it| (it.mesh, it.material) = (mesh, material)),
        6 => drop(add(
            scene,
            Mesh::sphere(rng.u32(4..40)),
            Material::new(light.color, 0.0, 0.5),
            placed(light.position, Vec3::ONE),
        )),
        7 => scene
            .set_mesh(mesh, with(Mesh::sphere(rng.u32(4..40)), |it| it.positions.iter_mut().for_each(|at| at.x *= 1.5)))
            .unwrap(),
        8 => {
            let map = scene.add_texture(texture).unwrap().into();
            scene
                .set_material(material, with(Material::new(light.color, 0.2, 0.6), |it| it.maps.base_color = Some(map)))
                .unwrap();
        }
        9 if scene.textures().next().is_some() => scene.set_texture(any!(textures), texture).unwrap(),
        10 => scene.edit_lights(|handle, light| light.position.y += (handle.index() % 3) as f32 * 0.1).unwrap(),
        // These are refused while something uses them.
        _ => {
            let texture = scene.textures().next().map(|(handle, _)| handle);
            _ = (scene.remove_mesh(mesh), scene.remove_material(material), texture.map(|it| scene.remove_texture(it)));
        }
    }
}

#[test]
fn an_edited_scene_draws_as_a_fresh_upload_of_it_does() {
    let (mut kept, mut fresh, mut rng, (mut scene, camera)) = (Rig::new(), Rig::new(), Rng::with_seed(5), lit_yard(1));
    kept.set("async_compute=on culling.occlusion=true");
    for _ in 0..25 {
        for _ in 0..3 {
            (0..3).for_each(|_| random_edit(&mut scene, &mut rng));
            kept.render_offscreen(&scene, &[camera.clone().into()], SIZE).unwrap();
        }
        assert_same(&kept.radiance(&scene, &camera, SIZE), &fresh.radiance(&scene.clone(), &camera, SIZE), "edited");
    }
}

#[test]
fn a_clone_that_diverges_is_not_mistaken_for_its_original() {
    let (mut rig, mut red) = (Rig::new(), scenes::wall(scenes::unlit(Vec3::ONE)));
    let (mut blue, material) = (red.clone(), red.materials().next().unwrap().0);
    red.set_material(material, scenes::unlit(Vec3::X)).unwrap();
    blue.set_material(material, scenes::unlit(Vec3::Z)).unwrap();
    for (scene, color) in [(&red, Vec3::X), (&blue, Vec3::Z), (&red, Vec3::X)] {
        assert_eq!(middle(&rig.radiance(scene, &scenes::flat_camera(), [4, 4])), color);
    }
}

#[test]
fn draw_calls_do_not_grow_with_instances_or_their_overrides() {
    let (mut rig, mut rng, mut scene) = (Rig::new(), Rng::with_seed(1), Scene::new());
    let mesh = scene.add_mesh(Mesh::quad()).unwrap();
    let materials: Vec<_> = (0..50).map(|_| scene.add_material(Material::default()).unwrap()).collect();
    let calls = [100, 20_000].map(|count| {
        for index in 0..count {
            let instance = Instance::new(mesh, materials[index % 50], placed(in_cube(&mut rng, 1.0), [0.01; 3]));
            scene.add_instance(with(instance, |it| it.color = Some(Vec3::splat(rng.f32()).extend(1.0)))).unwrap();
        }
        rig.frame(&scene, &scenes::flat_camera(), SIZE).draw_calls
    });
    // Depth, the G-buffer and tone mapping.
    assert_eq!((calls, rig.last().views[0].visible_instances), ([3, 3], 20_100));
}

#[test]
fn bad_edits_are_refused_by_name_and_change_nothing() {
    let mut scene = scenes::wall(Material::default());
    let (handle, instance) = scene.instances().map(|(handle, it)| (handle, *it)).next().unwrap();
    let good = Light::point(Vec3::ZERO, Vec3::ONE, 1.0, Some(1.0));
    let (light, gone) = (scene.add_light(good).unwrap(), scene.add_light(good).unwrap());
    scene.remove_light(gone).unwrap();
    let refusals = [
        (scene.add_mesh(Mesh::new(vec![Vec3::ZERO; 3], vec![0, 1, 3])).err(), "index 3 is out of range"),
        (scene.add_mesh(Mesh::new(vec![Vec3::NAN; 3], vec![0, 1, 2])).err(), "positions are not all finite"),
        (scene.add_mesh(with(Mesh::quad(), |it| it.normals.truncate(2))).err(), "2 normals for 4 vertices"),
        (scene.add_texture(Texture::new([2, 2], Texels::Srgb(Arc::new([0; 15])))).err(), "needs 16 bytes"),
        (scene.add_texture(Texture::new([0, 2], Texels::Rendered)).err(), "not 0x2"),
        (scene.add_material(Material::new(Vec3::ONE, 0.0, f32::NAN)).err(), "roughness"),
        (
            scene.set_instance(handle, with(instance, |it| it.world_from_mesh.translation.x = f32::INFINITY)).err(),
            "transform",
        ),
        (scene.set_light(light, with(good, |it| it.intensity = -1.0)).err(), "intensity"),
        (scene.set_light(light, with(good, |it| it.range = Some(0.0))).err(), "range"),
        (scene.set_light(light, good.into_spot(Vec3::ZERO, 0.0, 1.0)).err(), "direction"),
        (scene.set_light(light, good.into_spot(Vec3::X, 0.0, 2.0)).err(), "angles"),
        (scene.set_light(gone, good).err(), "light 1 is not in the scene"),
        (scene.edit_lights(|_, light| light.position = vec3(f32::NAN, 0.0, 0.0)).err(), "position"),
        (scene.remove_mesh(instance.mesh).err(), "still used by 1"),
        (scene.remove_material(instance.material).err(), "still used by 1"),
    ];
    for (error, cause) in refusals {
        assert!(error.as_ref().is_some_and(|error| error.to_string().contains(cause)), "{error:?} should say {cause}");
    }
    assert_eq!((*scene.light(light).unwrap(), *scene.instance(handle).unwrap()), (good, instance));
}
