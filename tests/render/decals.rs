//! Box and mesh decals, on opaque and transparent surfaces.

use fastrand::Rng;
use lightloop::{
    Picture,
    glam::{Affine3A, Quat, Vec3, vec3},
    scene::*,
};

use crate::{scenes::*, support::*};

const SIZE: [u32; 2] = [64, 64];

fn stamp(scene: &mut Scene, material: Material, size: Vec3, change: impl FnOnce(&mut Decal)) -> Handle<Decal> {
    let material = scene.add_material(material).unwrap();
    scene.add_decal(with(Decal::new(material, Vec3::ZERO, Quat::IDENTITY, size), change)).unwrap()
}

fn paint(color: Vec3) -> Material {
    Material::new(color, 0.0, 0.5)
}

fn shoot(rig: &mut Rig, scene: &Scene) -> Picture<f32> {
    rig.radiance(scene, &flat_camera(), SIZE)
}

fn lit(mut scene: Scene) -> Scene {
    scene.add_light(Light::point(vec3(0.6, 0.4, 1.5), Vec3::ONE, 2.0, None)).unwrap();
    scene
}

#[test]
fn a_covering_decal_looks_like_its_material() {
    let rich = |scene: &mut Scene| {
        with(Material::new(vec3(0.8, 0.4, 0.2), 1.0, 1.0), |it| {
            (it.maps.normal, it.maps.mask, it.emissive) =
                (even(scene, [170, 100, 240, 255]), even(scene, [204, 153, 0, 140]), Vec3::splat(0.05))
        })
    };
    let mut expected = Scene::new();
    let material = rich(&mut expected);
    pane(&mut expected, material);
    let [boxed, meshed] = [true, false].map(|is_box| {
        let mut scene = wall(paint(Vec3::Z));
        let material = rich(&mut scene);
        match is_box {
            true => drop(stamp(&mut scene, material, Vec3::splat(3.0), |_| {})),
            false => drop(pane(&mut scene, with(material, |it| it.decal = Some(DecalEffect::default())))),
        }
        lit(scene)
    });
    let (expected, mut rig) = (lit(expected), Rig::new());
    for settings in ["path=deferred", "path=forward forward.depth_prepass=false", "path=forward forward.msaa=4"] {
        rig.set(&format!("{settings} sky.mode=gradient sky.intensity=9 reflections.size=32"));
        let expected = colors(&shoot(&mut rig, &expected));
        for scene in [&boxed, &meshed] {
            let error = mean_error(&colors(&shoot(&mut rig, scene)), &expected);
            assert!(error < 0.015, "{settings}: {error}");
        }
    }
    assert_same(&shoot(rig.set("surfaces.decals=false"), &boxed), &shoot(&mut rig, &lit(wall(paint(Vec3::Z)))), "off");
}

fn pane(scene: &mut Scene, material: Material) -> Handle<Instance> {
    add(scene, Mesh::quad(), material, placed(Vec3::ZERO, [3.0; 3]))
}

#[test]
fn a_decal_changes_only_what_it_is_asked_to() {
    let mut rig = Rig::new();
    let mut scene = wall(Material::new(Vec3::Z, 0.0, 0.9));
    stamp(&mut scene, Material::new(Vec3::X, 1.0, 0.4), Vec3::splat(3.0), |it| it.effect.color = false);
    let expected = lit(wall(Material::new(Vec3::Z, 1.0, 0.4)));
    assert_all_within(&shoot(&mut rig, &lit(scene)), &shoot(&mut rig, &expected), 0.01, "finish alone");
}

#[test]
fn order_layers_and_fades_hold_on_walls_and_on_blended_surfaces() {
    let mut rig = Rig::new();
    for alpha in [Alpha::Opaque, Alpha::Blend] {
        let mut color = |turn: f32, change: &dyn Fn(&mut Decal)| {
            let mut scene = wall(with(unlit(Vec3::Z), |it| it.alpha = alpha));
            stamp(&mut scene, paint(Vec3::X), Vec3::ONE, |it| {
                (it.rotation, _) = (Quat::from_rotation_x(turn), change(it))
            });
            stamp(&mut scene, paint(Vec3::Y), Vec3::ONE, |it| (it.opacity, it.effect.order) = (0.5, 1));
            let picture = shoot(&mut rig, &scene);
            assert_eq!(rgb(at(&picture, 14, 32)), Vec3::Z, "outside the box");
            middle(&picture)
        };
        let under_green = |red: f32| Vec3::Z.lerp(Vec3::X, red).midpoint(Vec3::Y);
        let cases: [(f32, Change<Decal>, Vec3); 6] = [
            (0.0, &|_| {}, under_green(1.0)),
            (0.0, &|it| it.effect.order = 2, Vec3::X),
            (0.0, &|it| it.effect.layers = 2, under_green(0.0)),
            (0.0, &|it| it.effect.layers = 3, under_green(1.0)),
            (0.0, &|it| it.effect.fade_distance = Some([9.0, 13.0]), under_green(0.75)),
            (0.6f32.acos(), &|it| it.effect.fade_angle = [0.8f32.acos(), 0.4f32.acos()], under_green(0.5)),
        ];
        for (index, (turn, change, expected)) in cases.into_iter().enumerate() {
            let found = color(turn, change);
            assert!(found.distance(expected) < 0.012, "{alpha:?}, case {index}: {found} for {expected}");
        }
    }
}

#[test]
fn mesh_decals_take_their_place_in_the_order_and_mark_only_what_they_lie_on() {
    let mut rig = Rig::new();
    for (order, z, expected) in [(0, 0.0, Vec3::Y), (2, -0.01, Vec3::X), (2, 0.5, Vec3::Y)] {
        let mut scene = wall(unlit(Vec3::Z));
        stamp(&mut scene, paint(Vec3::Y), Vec3::ONE, |it| it.effect.order = 1);
        let material = with(paint(Vec3::X), |it| it.decal = Some(with(DecalEffect::default(), |it| it.order = order)));
        add(&mut scene, Mesh::quad(), material, placed(Vec3::Z * z, [1.0; 3]));
        assert_eq!(middle(&shoot(&mut rig, &scene)), expected);
    }
}

#[test]
fn a_decal_on_glass_lines_up_with_itself_on_the_wall_behind() {
    let mut rig = Rig::new();
    let [on_wall, on_glass] = [(1, 0), (0, 1)].map(|(wall_layers, glass_layers)| {
        let mut scene = Scene::new();
        let glass = with(Material::new(Vec3::ONE, 0.0, 0.0), |it| {
            (it.transmission, it.ior) = (Some(Transmission::default()), 1.0)
        });
        for (material, z, layers) in [(paint(Vec3::ZERO), 0.0, wall_layers), (glass, 0.8, glass_layers)] {
            let instance = add(&mut scene, Mesh::quad(), material, placed(Vec3::Z * z, [4.0; 3]));
            edit(&mut scene, instance, |it| it.decal_layers = layers);
        }
        let picture = painted(&mut scene, 16, |x, y| {
            [x as u8 * 16, y as u8 * 16, 99, if (x / 4 + y / 4) % 2 == 0 { 255 } else { 0 }]
        });
        let sign = with(paint(Vec3::ONE), |it| {
            (it.maps.base_color, it.maps.emissive, it.emissive) = (picture, picture, Vec3::ONE)
        });
        stamp(&mut scene, sign, vec3(1.4, 0.9, 3.0), |it| {
            (it.position, it.rotation) = (vec3(0.2, -0.1, 0.0), Quat::from_rotation_z(0.5))
        });
        shoot(&mut rig, &scene)
    });
    assert!(mean(&on_wall) > 0.05);
    assert_all_within(&on_glass, &on_wall, 0.01, "on glass");
}

#[test]
fn a_thousand_decals_land_where_their_boxes_are() {
    let (mut rng, mut rig, size) = (Rng::with_seed(3), Rig::new(), [128, 128]);
    for (alpha, settings) in [(Alpha::Opaque, ""), (Alpha::Blend, ""), (Alpha::Blend, "light_lists.mode=none")] {
        let mut scene = wall(with(unlit(Vec3::ZERO), |it| it.alpha = alpha));
        for _ in 0..1000 {
            let (color, place, turn, order) = (
                in_cube(&mut rng, 0.4) + 0.55,
                in_cube(&mut rng, 1.0) * vec3(1.0, 1.0, 0.08),
                rng.f32() * 6.0,
                rng.i32(0..50),
            );
            let map = even(&mut scene, (color * 255.0).extend(255.0).to_array().map(|it| it as u8));
            stamp(&mut scene, with(paint(Vec3::ONE), |it| it.maps.base_color = map), Vec3::splat(0.12), |it| {
                (it.position, it.rotation, it.effect.order) = (place, Quat::from_rotation_z(turn), order)
            });
        }
        let expected = reference::every_pixel(size, |[x, y]| {
            let point = vec3(x as f32 - 63.5, 63.5 - y as f32, 0.0) / 64.0;
            let holds = |it: &&Decal| {
                Affine3A::from_rotation_translation(it.rotation, it.position)
                    .inverse()
                    .transform_point3(point)
                    .abs()
                    .max_element()
                    < 0.06
            };
            let top = scene.decals().map(|(_, it)| it).filter(holds).max_by_key(|it| it.effect.order);
            top.map_or(Vec3::ZERO, |decal| {
                let texture =
                    scene.texture(scene.material(decal.material).unwrap().maps.base_color.unwrap().texture).unwrap();
                let Texels::Linear(bytes) = &texture.texels else { unreachable!() };
                Vec3::from([0, 1, 2].map(|at| f32::from(bytes[at]) / 255.0))
            })
        });
        let share = agreement(&rig.set(settings).radiance(&scene, &flat_camera(), size), &expected);
        assert!(share > 0.999, "{alpha:?} {settings}: {share}");
        // Later frames have no atlas to draw.
        assert!(rig.frame(&scene, &flat_camera(), size).draw_calls < 8);
    }
}

#[test]
fn decals_are_checked_and_hold_their_materials() {
    let mut scene = Scene::new();
    let handle = stamp(&mut scene, paint(Vec3::X), Vec3::ONE, |_| {});
    let decal = *scene.decal(handle).unwrap();
    let refusals = [
        (scene.remove_material(decal.material).map(drop), "1 decals"),
        (scene.set_material(decal.material, with(paint(Vec3::X), |it| it.sheen = Some(Sheen::default()))), "no layers"),
        (scene.set_decal(handle, with(decal, |it| it.size.z = 0.0)), "size"),
        (scene.set_decal(handle, with(decal, |it| it.effect.fade_distance = Some([5.0, 1.0]))), "before it starts"),
    ];
    for (outcome, cause) in refusals {
        assert!(outcome.unwrap_err().to_string().contains(cause), "{cause}");
    }
    scene.remove_decal(handle).and(scene.remove_material(decal.material)).unwrap();
}
