//! A subject looks the same however far its scene extends, and however far back the camera stands.

use lightloop::{
    glam::{Affine3A, Quat, Vec3, vec3},
    scene::*,
};

use crate::support::{reference::Reference, *};

const SIZE: [u32; 2] = [160, 100];

/// A post and a slatted table in the sun, on a ground of some width, all at a scale.
fn garden(scale: f32, ground: f32) -> Scene {
    let (mut scene, matte) = (Scene::new(), || Material::new(Vec3::ONE, 0.0, 1.0));
    let level = Affine3A::from_quat(Quat::from_rotation_x(-std::f32::consts::FRAC_PI_2));
    add(&mut scene, Mesh::quad(), matte(), level * placed(Vec3::ZERO, [ground * scale; 3]));
    add(&mut scene, Mesh::cube(), matte(), placed(vec3(1.0, 0.9, 0.0) * scale, vec3(0.3, 1.8, 0.3) * scale));
    for slat in 0..5 {
        let position = vec3(-1.6 + 0.35 * slat as f32, 0.75, 0.5);
        add(&mut scene, Mesh::cube(), matte(), placed(position * scale, vec3(0.2, 0.04, 1.2) * scale));
    }
    scene.add_light(Light::directional(vec3(0.5, -0.8, 0.3), Vec3::ONE, 3.0).with_shadow()).unwrap();
    scene
}

/// The same five metres of picture, from a distance.
fn from(distance: f32, scale: f32) -> Camera {
    let target = Vec3::Y * 0.5 * scale;
    Camera::look_at(target + vec3(0.1, 0.5, 1.0).normalize() * distance * scale, target, 2.0 * (2.5 / distance).atan())
}

/// The light that is wrongly there or missing, as a share of what rays say that shadows take away.
fn shadow_error(rig: &mut Rig, scene: &Scene, camera: &Camera) -> f32 {
    let tracer = Reference::new(scene);
    let (shadowed, open) = (
        reference::every_pixel(SIZE, |it| tracer.shadowed_pixel(camera, SIZE, it)),
        reference::render(scene, camera, SIZE),
    );
    let gap = |a: &[Vec3], b: &[Vec3]| a.iter().zip(b).map(|(a, b)| (a.x - b.x).abs()).sum::<f32>();
    gap(&colors(&rig.radiance(scene, camera, SIZE)), &shadowed) / gap(&open, &shadowed)
}

#[test]
fn sun_shadows_are_as_good_on_any_ground_from_any_distance_and_at_any_scale() {
    let mut rig = Rig::new();
    rig.set("shadows.enabled=true");
    let ortho = with(from(300.0, 1.0), |it| {
        it.projection = Projection::Orthographic { half_height: 2.5, near: 0.0, far: 1000.0 }
    });
    // The filter softens edges that rays leave hard.
    let usual = shadow_error(&mut rig, &garden(1.0, 7.0), &from(6.0, 1.0));
    assert!(usual < 0.1, "{usual}");
    let cases = [
        (1.0, 5000.0, from(6.0, 1.0)),
        (1.0, 5000.0, from(60.0, 1.0)),
        (1.0, 5000.0, from(600.0, 1.0)),
        (1.0, 5000.0, ortho),
        (0.01, 5000.0, from(6.0, 0.01)),
        (100.0, 5000.0, from(6.0, 100.0)),
    ];
    for (scale, ground, camera) in cases {
        let mut scene = garden(scale, ground);
        let alone = shadow_error(&mut rig, &scene, &camera);
        // Towers on the horizon make the scene wide in earnest.
        for x in [-2000.0, 2000.0] {
            add(
                &mut scene,
                Mesh::cube(),
                Material::default(),
                placed(vec3(x, 50.0, 2000.0) * scale, [100.0 * scale; 3]),
            );
        }
        let among_towers = shadow_error(&mut rig, &scene, &camera);
        println!("scale {scale}, ground {ground} m, from {}: {alone:.3}, {among_towers:.3}", camera.position);
        assert!(alone < 1.25 * usual && among_towers < 2.0 * usual);
    }
}

#[test]
fn a_small_lamp_keeps_its_shadows_on_a_wide_ground() {
    let mut scene = garden(0.01, 5e5);
    let mut lamp = Light::point(vec3(-0.01, 0.03, 0.0), Vec3::ONE, 0.003, None).with_shadow();
    lamp.shadow = lamp.shadow.map(|shadow| with(shadow, |it| it.source_radius = 0.0));
    scene.edit_lights(|_, it| *it = lamp).unwrap();
    for (method, most) in [("maps", 0.4), ("auto", 0.1)] {
        let settings = format!("shadows.enabled=true shadows.method={method}");
        let error = shadow_error(Rig::new().set(&settings), &scene, &from(6.0, 0.01));
        assert!(error < most, "{method}: {error}");
    }
}

#[test]
fn the_subject_is_what_stands_on_the_ground() {
    let (mut scene, camera) = (garden(1.0, 5000.0), from(40.0, 1.0));
    assert_near(scene.subject_bounds().unwrap().size(), vec3(2.85, 1.8, 1.25), 1e-4);
    assert_eq!(garden(1.0, 5.0).subject_bounds(), garden(1.0, 5.0).bounds());
    add(&mut scene, Mesh::cube(), Material::default(), placed(vec3(0.0, 50.0, -2000.0), [100.0; 3]));
    assert!((scene.subject_distance(&camera, 1.6).unwrap() - 40.0).abs() < 1.5);
    assert_eq!(Scene::new().subject_distance(&camera, 1.6), None);
}
