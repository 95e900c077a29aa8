//! Levels of detail.

use lightloop::{
    glam::{Affine3A, Vec3, vec3},
    scene::*,
};

use crate::{
    scenes::{casting, flat_camera, matte, painted, unlit, wall},
    support::*,
};

const SIZE: [u32; 2] = [96, 96];
const PATHS: [&str; 5] = [
    "path=deferred",
    "path=forward forward.depth_prepass=false",
    "path=forward forward.msaa=4",
    "culling.occlusion=true",
    "path=multi-pass",
];

/// A card whose ball is one metre across: red down to a size of 0.4, green to 0.2 and blue to 0.1.
fn card(alpha: Alpha) -> (Scene, Handle<Instance>) {
    let mut scene = Scene::new();
    let mesh = scene.add_mesh(Mesh::quad()).unwrap();
    let levels = [(Vec3::X, 0.4), (Vec3::Y, 0.2), (Vec3::Z, 0.1)].map(|(color, size)| {
        Level::new(mesh, scene.add_material(with(unlit(color), |it| it.alpha = alpha)).unwrap(), size)
    });
    let place = placed(Vec3::ZERO, [0.5f32.sqrt(); 3]);
    let handle = scene.add_instance(Instance::new(mesh, levels[0].material, place)).unwrap();
    scene.set_levels(handle, &levels).unwrap();
    (scene, handle)
}

/// The mean colour of a card's middle, from where it has this size.
fn seen_at(rig: &mut Rig, scene: &Scene, size: f32) -> Vec3 {
    let camera = Camera::look_at(Vec3::Z * 0.5 / (size * 0.25f32.tan()), Vec3::ZERO, 0.5);
    let (picture, half) = (rig.radiance(scene, &camera, [192; 2]), (size * 60.0) as u32);
    let middle = (96 - half..96 + half).flat_map(|y| (96 - half..96 + half).map(move |x| (x, y)));
    middle.map(|(x, y)| rgb(at(&picture, x, y))).sum::<Vec3>() / (4 * half * half) as f32
}

#[test]
fn levels_switch_by_size_fade_into_each_other_and_end() {
    let mut rig = Rig::new();
    for (alpha, paths) in [(Alpha::Opaque, &PATHS[..]), (Alpha::Blend, &PATHS[..3])] {
        let (scene, _) = card(alpha);
        for path in paths {
            rig.set(&format!("levels.fade=0.2 {path}"));
            for (size, expected) in [
                (0.6, Vec3::X),
                (0.46, vec3(0.75, 0.25, 0.0)),
                (0.42, vec3(0.25, 0.75, 0.0)),
                (0.39, Vec3::Y),
                (0.15, Vec3::Z),
                (0.11, Vec3::Z * 0.5),
                (0.09, Vec3::ZERO),
            ] {
                let found = seen_at(&mut rig, &scene, size);
                assert!(found.distance(expected) < 0.03, "{alpha:?}, {path}, at {size}: {found}");
            }
        }
    }
    let (scene, _) = card(Alpha::Opaque);
    assert_near(seen_at(rig.set("levels.bias=2"), &scene, 0.15), Vec3::Y, 0.002);
    assert_near(seen_at(rig.set("levels.fade=0"), &scene, 0.41), Vec3::X, 0.002);
    assert_near(seen_at(rig.set("debug.show=levels"), &scene, 0.15), vec3(1.0, 1.0, 0.0), 0.02);
}

#[test]
fn levels_follow_their_instance_and_go_with_it() {
    let (mut rig, (mut scene, handle)) = (Rig::new(), card(Alpha::Opaque));
    edit(&mut scene, handle, |it| it.world_from_mesh *= Affine3A::from_scale(Vec3::splat(2.0)));
    assert_near(seen_at(&mut rig, &scene, 0.15), Vec3::Y, 0.002);
    edit(&mut scene, handle, |it| it.world_from_mesh.translation.x = 2.0);
    assert_eq!(seen_at(&mut rig, &scene, 0.15), Vec3::ZERO);

    let Instance { mesh, material, .. } = *scene.instance(handle).unwrap();
    let (mut repainted, grey) = (scene.clone(), unlit(Vec3::splat(0.5)));
    edit(&mut repainted, handle, |it| it.world_from_mesh.translation.x = 0.0);
    repainted.set_levels(handle, &[0.9, 0.0].map(|size| Level::new(mesh, material, size))).unwrap();
    let grey = repainted.add_material(grey).unwrap();
    edit(&mut repainted, handle, |it| it.material = grey);
    assert_near(seen_at(&mut rig, &repainted, 0.15), Vec3::splat(0.5), 0.002);
    let refusal = scene.set_levels(handle, &[0.1, 0.2].map(|size| Level::new(mesh, material, size))).unwrap_err();
    assert!(refusal.to_string().contains("must fall") && scene.instances().count() == 3, "{refusal}");
    let mut without = scene.clone();
    without.remove_instance(handle).unwrap();
    assert_eq!(without.instances().count(), 0);
    edit(&mut scene, handle, |it| it.world_from_mesh.translation.x = 0.0);
    scene.set_levels(handle, &[]).unwrap();
    assert_near(seen_at(&mut rig, &scene, 0.03), Vec3::X, 0.002);
    assert_eq!(scene.instances().count(), 1);
}

#[test]
fn only_the_level_that_is_drawn_casts() {
    let (mut rig, mut scene) = (Rig::new(), wall(matte()));
    // Both are off the screen. The finer shades its left, and the coarser its right.
    let material = scene.add_material(matte()).unwrap();
    let levels = [(-0.5, 0.5), (0.5, 0.0)].map(|(x, size)| {
        let mesh = with(Mesh::cube(), |it| it.positions.iter_mut().for_each(|it| *it = *it * 0.6 + Vec3::X * x));
        Level::new(scene.add_mesh(mesh).unwrap(), material, size)
    });
    let handle =
        scene.add_instance(Instance::new(levels[0].mesh, material, placed(vec3(0.0, 3.0, 3.0), [1.0; 3]))).unwrap();
    scene.set_levels(handle, &levels).unwrap();
    scene.add_light(casting(Light::directional(vec3(0.0, -1.0, -1.0), Vec3::ONE, 5.0), 0.0)).unwrap();
    for method in ["maps", "traced", "traced shadows.tracer=compute path=forward"] {
        for (bias, expected) in [(2.0, [false, true]), (0.5, [true, false]), (2.0, [false, true])] {
            let settings =
                format!("shadows.enabled=true shadows.atlas_size=1024 levels.bias={bias} shadows.method={method}");
            let picture = rig.set(&settings).radiance(&scene, &flat_camera(), SIZE);
            assert_eq!([24, 72].map(|x| at(&picture, x, 48)[0] > 0.5), expected, "{settings}");
        }
    }
}

#[test]
fn made_levels_look_like_the_mesh_and_only_one_glows() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add(&mut scene, Mesh::cube(), matte(), placed(vec3(0.0, -1.0, -20.0), [20.0, 1.0, 60.0]));
    let ball = with(Material::new(vec3(0.8, 0.4, 0.2), 0.0, 0.6), |it| it.emissive = Vec3::splat(0.2));
    let ball = add(&mut scene, Mesh::sphere(64), ball, Affine3A::IDENTITY);
    for step in 1..20 {
        let place = Affine3A::from_translation(vec3(0.3, 0.0, -2.0) * step as f32);
        scene.add_instance(with(*scene.instance(ball).unwrap(), |it| it.world_from_mesh = place)).unwrap();
    }
    scene.add_light(Light::directional(vec3(1.0, -1.0, -0.5), Vec3::ONE, 3.0).with_shadow()).unwrap();
    let mut simplified = scene.clone();
    assert_eq!(simplified.make_levels().unwrap(), 20);
    let sizes: Vec<_> = simplified.meshes().map(|(_, it)| it.indices.len()).collect();
    assert!(sizes.len() >= 5 && sizes[1..5].is_sorted_by(|finer, coarser| *finer > 2 * coarser), "{sizes:?}");
    let camera = Camera::look_at(vec3(-1.0, 1.0, 3.0), vec3(0.5, 0.0, -3.0), 0.6);
    for settings in ["shadows.method=maps", "shadows.method=traced"] {
        rig.set(&format!("shadows.enabled=true {settings}"));
        let [full, reduced] = [&scene, &simplified].map(|it| colors(&rig.radiance(it, &camera, [320, 240])));
        let error = mean_error(&reduced, &full);
        println!("{settings}: {error}");
        assert!(error > 0.0 && error < 0.01, "{settings}: {error}");
    }
    rig.set("lighting.emissive=true shadows.enabled=true levels.bias=0.1");
    let [full, reduced] = [&mut scene, &mut simplified].map(|scene| {
        scene.edit_lights(|_, light| light.intensity = 0.0).unwrap();
        mean(&rig.radiance(scene, &Camera::look_at(vec3(-3.0, 0.2, -3.0), vec3(-0.6, -0.5, -3.0), 0.3), [32, 32]))
    });
    assert!(full > 0.005 && (reduced / full - 1.0).abs() < 0.1, "the floor has {reduced} of {full}");
}

/// A square metre of this many cells each way, with heights and colours by place.
fn sheet(cells: u32, height: impl Fn(Vec3) -> f32, color: impl Fn(Vec3) -> Vec3) -> Mesh {
    let place =
        |at: u32| vec3((at % (cells + 1)) as f32, (at / (cells + 1)) as f32, 0.0) / cells as f32 - vec3(0.5, 0.5, 0.0);
    let places: Vec<Vec3> = (0..(cells + 1).pow(2)).map(place).collect();
    let corners = (0..cells * cells).map(|cell| cell + cell / cells);
    with(Mesh::default(), |it| {
        it.indices = corners.flat_map(|at| [0, 1, cells + 2, 0, cells + 2, cells + 1].map(|step| at + step)).collect();
        it.positions = places.iter().map(|&at| at.with_z(height(at))).collect();
        it.normals = vec![Vec3::Z; places.len()];
        it.colors = places.iter().map(|&at| color(at).extend(1.0)).collect();
    })
}

#[test]
fn made_levels_keep_vertex_colours_second_uvs_and_what_a_node_stretches() {
    let (mut rig, camera) = (Rig::new(), Camera::look_at(vec3(0.0, -5.0, 5.0), Vec3::ZERO, 0.4));
    let stripes = |at: Vec3| if (at.x * 8.0).rem_euclid(2.0) < 1.0 { Vec3::X } else { Vec3::Y };
    let ridges = |at: Vec3| 1e-4 * (at.x * 25.0).sin();
    for case in ["colours", "second UVs", "stretched"] {
        let (mut scene, mut material) = (Scene::new(), unlit(Vec3::ONE));
        let mut mesh = sheet(64, ridges, |at| if case == "colours" { stripes(at) } else { Vec3::ONE });
        if case == "second UVs" {
            mesh.uvs = [|at: Vec3| at, stripes].map(|uv| mesh.positions.iter().map(|&at| uv(at).truncate()).collect());
            let map = painted(&mut scene, 2, |x, y| [255 * x as u8, 255 * y as u8, 0, 255]);
            material.maps.base_color = map.map(|map| with(map, |it| it.uv_set = 1));
        }
        add(&mut scene, mesh, material, placed(Vec3::ZERO, [2.0, 2.0, if case == "stretched" { 4e3 } else { 2.0 }]));
        let simplified = with(scene.clone(), |it| _ = it.make_levels().unwrap());
        let [full, reduced] = [&scene, &simplified].map(|it| colors(&rig.radiance(it, &camera, SIZE)));
        assert!(mean_error(&reduced, &full) < 0.02, "{case}: {}", mean_error(&reduced, &full));
    }
}

#[test]
fn two_levels_do_not_shade_each_other_while_they_fade() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    let material = scene.add_material(matte()).unwrap();
    let levels = [(0.0, 0.4), (0.05, 0.0)]
        .map(|(z, size)| Level::new(scene.add_mesh(sheet(1, |_| z, |_| Vec3::ONE)).unwrap(), material, size));
    let place = placed(Vec3::ZERO, [0.5f32.sqrt(); 3]);
    let handle = scene.add_instance(Instance::new(levels[0].mesh, material, place)).unwrap();
    scene.set_levels(handle, &levels).unwrap();
    scene.add_light(casting(Light::directional(Vec3::NEG_Z, Vec3::ONE, 3.0), 0.0)).unwrap();
    scene.add_light(casting(Light::point(Vec3::Z * 30.0, Vec3::ONE, 3e3, None), 0.0)).unwrap();
    for (size, path) in [(0.46, PATHS[0]), (0.42, PATHS[0]), (0.44, PATHS[1])] {
        let [open, found] = [false, true]
            .map(|it| seen_at(rig.set(&format!("levels.fade=0.2 {path} shadows.enabled={it}")), &scene, size));
        assert_near(found, open, 0.01);
    }
}
