//! Lights inside bulbs, lanterns and shades.

use lightloop::{
    glam::{Affine3A, Vec3, vec3},
    scene::*,
};

use crate::{scenes::*, support::*};

const ON: &str = "shadows.enabled=true";
const LAMP: Vec3 = vec3(0.0, 0.0, 2.0);

/// The share of a bare lamp's light that the wall gets, once the lamp is furnished.
fn share(rig: &mut Rig, settings: &str, furnish: impl FnOnce(&mut Scene)) -> f32 {
    let (mut scene, camera) = (wall(matte()), with(flat_camera(), |it| it.position.z = 0.5));
    scene.add_light(casting(Light::point(LAMP, Vec3::ONE, 10.0, None), 0.0)).unwrap();
    let bare = mean(&rig.set(settings).radiance(&scene, &camera, [24, 24]));
    furnish(&mut scene);
    scene.find_fittings().unwrap();
    mean(&rig.radiance(&scene, &camera, [24, 24])) / bare
}

fn bulb(scene: &mut Scene, material: Material, across: f32) -> Handle<Instance> {
    add(scene, Mesh::sphere(12), material, placed(LAMP + 0.1 * across, [across; 3]))
}

#[test]
fn a_bulb_neither_blocks_its_light_nor_counts_it_twice() {
    let mut rig = Rig::new();
    for settings in ["", "path=forward", "shadows.method=maps", "lighting.sampling=on", "lighting.emissive=true"] {
        let found = share(&mut rig, &format!("{ON} {settings}"), |it| _ = bulb(it, glow(Vec3::splat(1e3)), 0.1));
        assert!((found - 1.0).abs() < 0.02, "{settings}: {found}");
    }
}

#[test]
fn a_lantern_of_glowing_panes_is_a_fitting_and_a_shade_or_a_room_is_not() {
    let mut rig = Rig::new();
    let panes = |scene: &mut Scene, across: f32, sides: usize| {
        for side in [Vec3::NEG_Z, Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y, Vec3::Z].into_iter().take(sides) {
            add(scene, Mesh::cube(), glow(Vec3::ONE), placed(LAMP + side * across / 2.0, (1.02 - side.abs()) * across));
        }
    };
    for (across, sides, expected) in [(0.2, 6, 1.0), (0.2, 5, 0.0), (0.2, 1, 0.0), (2.0, 6, 0.0)] {
        let found = share(&mut rig, ON, |scene| panes(scene, across, sides));
        assert!((found - expected).abs() < 0.01, "{sides} sides, {across} across: {found}");
    }
    let in_a_shade = |scene: &mut Scene| {
        bulb(scene, matte(), 0.06);
        panes(scene, 0.3, 5);
    };
    assert_eq!(share(&mut rig, ON, in_a_shade), 0.0);
}

#[test]
fn a_bulb_shades_other_lights_and_glows_by_itself_once_its_own_is_off() {
    let (mut rig, mut scene, camera) = (Rig::new(), wall(matte()), with(flat_camera(), |it| it.position.z = 0.5));
    let own = scene.add_light(casting(Light::point(LAMP, Vec3::X, 10.0, None), 0.0)).unwrap();
    scene.add_light(casting(Light::point(LAMP * 1.5, Vec3::Y, 10.0, None), 0.0)).unwrap();
    let glass = bulb(&mut scene, glow(Vec3::Z * 100.0), 0.3);
    assert_eq!(scene.find_fittings().unwrap(), 1);
    let mut lit = |scene: &Scene| {
        let found = middle(&rig.set(&format!("{ON} lighting.emissive=true")).radiance(scene, &camera, [9, 9]));
        found.to_array().map(|it| it > 0.01)
    };
    assert_eq!(lit(&scene), [true, false, false]);
    let mut moved = scene.clone();
    edit(&mut moved, glass, |it| it.world_from_mesh = Affine3A::from_translation(Vec3::NEG_Z) * it.world_from_mesh);
    assert_eq!(lit(&moved), [false, false, true]);
    scene.set_light(own, with(*scene.light(own).unwrap(), |it| it.intensity = 0.0)).unwrap();
    assert_eq!(lit(&scene), [false, false, true]);
}
