//! The sky, probes, ambient occlusion and screen-space reflections.

use std::f64::consts::PI;

use lightloop::{
    glam::{Affine3A, DVec3, Quat, Vec3, dvec2, vec3},
    scene::{
        Bounds, Camera, Environment, Light, Material, Mesh, ProbeShape, ProbeVolume, ReflectionProbe, Scene, Shading,
    },
    settings::View,
};

use crate::{
    scenes::{add_room, flat_camera, mirror_room, unlit, wall},
    support::{reference::Reference, *},
};

const EVEN_SKY: &str =
    "sky.mode=gradient sky.zenith=[1,1,1] sky.horizon=[1,1,1] sky.ground=[1,1,1] reflections.size=32";

fn ball(material: Material) -> Scene {
    with(Scene::new(), |scene| _ = add(scene, Mesh::sphere(64), material, placed(Vec3::ZERO, [2.0; 3])))
}

fn panorama(radiance: impl Fn(DVec3) -> DVec3 + Sync) -> Environment {
    let texel = |[x, y]: [u32; 2]| {
        radiance(reference::panorama_direction(dvec2((f64::from(x) + 0.5) / 512.0, (f64::from(y) + 0.5) / 256.0)))
    };
    Environment::new([512, 256], reference::every_pixel([512, 256], |pixel| texel(pixel).as_vec3()).into())
}

#[test]
fn a_white_ball_vanishes_in_a_furnace_at_every_roughness() {
    let mut rig = Rig::new();
    for (metallic, step) in [0.0, 0.5, 1.0].into_iter().flat_map(|metallic| (0..=10).map(move |step| (metallic, step)))
    {
        let scene = ball(Material::new(Vec3::ONE, metallic, step as f32 / 10.0));
        let picture = rig.set(&format!("{EVEN_SKY} path={}", ["deferred", "forward"][step % 2])).radiance(
            &scene,
            &flat_camera(),
            [48, 48],
        );
        assert!(
            colors(&picture).iter().all(|pixel| (0.97..1.03).contains(&pixel.x)),
            "metallic {metallic}, roughness {step}/10"
        );
    }
}

#[test]
fn multiple_scattering_gives_lights_back_what_rough_metal_loses() {
    let mut rig = Rig::new();
    for roughness in [0.5, 0.75, 1.0] {
        let mut scene = ball(Material::new(Vec3::ONE, 1.0, roughness));
        // A furnace made of lights.
        reference::directions(2000).for_each(|it| {
            _ = scene.add_light(Light::directional(it.as_vec3(), Vec3::ONE, 4.0 * PI as f32 / 2000.0)).unwrap()
        });
        let [plain, whole] = [false, true].map(|it| {
            rig.set(&format!("lighting.multiple_scattering={it}")).radiance(&scene, &flat_camera(), [15, 15])
        });
        assert!(middle(&plain).x < 0.95);
        (1..14).for_each(|x| assert_near(rgb(at(&whole, x, 7)), Vec3::ONE, 0.03));
    }
}

#[test]
fn the_fgd_table_matches_the_integral_of_the_brdf() {
    let mut rig = Rig::new();
    for roughness in [0.3, 0.6, 0.9] {
        // Black, so that only the 4% coat reflects, and next to nothing bounces twice.
        let scene = ball(Material::new(Vec3::ZERO, 0.0, roughness));
        let (picture, tracer) = (rig.set(EVEN_SKY).radiance(&scene, &flat_camera(), [41, 41]), Reference::new(&scene));
        for x in [20, 30, 36, 39] {
            let (point, to_eye) = tracer.seen_at(&flat_camera(), [41, 41], [x, 20]).unwrap();
            let integral =
                reference::directions(100_000).map(|it| reference::reflectance(&point, to_eye, it)).sum::<DVec3>()
                    * 4.0
                    * PI
                    / 1e5;
            assert_near(rgb(at(&picture, x, 20)), integral.as_vec3(), 0.08);
        }
    }
}

#[test]
fn a_panorama_is_seen_reflected_and_gathered_the_right_way_round() {
    let radiance = |d: DVec3| (d * 0.5 + 0.5).powf(2.0) + DVec3::splat(0.05);
    let (mut rig, environment) = (Rig::new(), panorama(radiance));
    for direction in [Vec3::X, Vec3::NEG_Z, Vec3::Z, vec3(-0.5, 0.7, 0.2).normalize(), Vec3::NEG_Y] {
        let mut seen = |material: Option<Material>, settings: &str| {
            let mut scene = material.map_or(Scene::new(), ball);
            scene.set_environment(Some(environment.clone())).unwrap();
            let camera =
                Camera::look_at(direction * 5.0, direction * if scene.bounds().is_some() { 0.0 } else { 9.0 }, 0.01);
            middle(&rig.set(&format!("sky.mode=hdri reflections.size=64 {settings}")).radiance(&scene, &camera, [3, 3]))
        };
        let (normal, white) =
            (direction.as_dvec3(), |metallic, roughness| Some(Material::new(Vec3::ONE, metallic, roughness)));
        assert_near(seen(None, ""), radiance(normal).as_vec3(), 0.02);
        assert_near(
            seen(None, "sky.rotation=90 sky.intensity=2"),
            2.0 * radiance((Quat::from_rotation_y(-90f32.to_radians()) * direction).as_dvec3()).as_vec3(),
            0.03,
        );
        assert_near(seen(white(1.0, 0.0), ""), radiance(normal).as_vec3(), 0.03);
        assert_near(seen(white(0.0, 1.0), ""), reference::mean_radiance(&environment, normal).as_vec3(), 0.04);
        let lobe = |it: DVec3| reference::microfacets(0.4, normal, normal, it) * it.dot(normal);
        let (sum, weight) = reference::directions(50_000)
            .filter(|it| it.dot(normal) > 0.0)
            .fold((DVec3::ZERO, 0.0), |(sum, weight), it| (sum + radiance(it) * lobe(it), weight + lobe(it)));
        assert_near(seen(white(1.0, 0.4), ""), (sum / weight).as_vec3(), 0.08);
    }
}

#[test]
fn the_procedural_zenith_is_single_scattering_of_the_sun() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    let to_sun = vec3(0.8, 0.6, 0.0);
    scene.add_light(Light::directional(-to_sun, Vec3::ONE, 1000.0)).unwrap();
    let mut toward = |direction, settings: &str| {
        middle(&rig.set(&format!("sky.mode=procedural reflections.size=32 exposure.stops=-10 {settings}")).radiance(
            &scene,
            &Camera::look_at(Vec3::ZERO, direction, 0.005),
            [5, 5],
        ))
    };
    let (cosine, g) = (0.6f32, 0.76f32);
    let phases = [0.75 * (1.0 + cosine * cosine), (1.0 - g * g) / (1.0 + g * g - 2.0 * g * cosine).powf(1.5)]
        .map(|it| it / (4.0 * PI as f32));
    let (mut expected, mut depth) = (Vec3::ZERO, Vec3::ZERO);
    for metres in (5..60_000).step_by(10).map(|it| it as f32) {
        let (air, haze) = (vec3(5.8e-6, 13.5e-6, 33.1e-6) * (-metres / 8000.0).exp(), 21e-6 * (-metres / 1200.0).exp());
        expected += 1000.0 * (air * phases[0] + haze * phases[1]) * (-depth).exp() * 10.0;
        depth += (air + haze) * 10.0;
    }
    assert_near(toward(Vec3::Y, ""), expected, 0.03);
    // The sun's illuminance over the solid angle of its disc.
    assert_near(toward(to_sun, ""), Vec3::splat(1000.0 / 6.8e-5), 0.02);
    assert!(toward(to_sun, "sky.sun_disc=false").x < 1000.0);
}

#[test]
fn a_box_probe_in_a_mirror_shows_the_mirrored_room() {
    let (mut rig, size, camera) =
        (Rig::new(), [240, 160], Camera::look_at(vec3(2.5, 1.8, 3.2), vec3(-1.0, -0.6, -2.0), 1.0));
    let (mut scene, expected) = mirror_room(&camera, size, |_, _| {});
    let probe = scene.add_probe(ReflectionProbe::new(Vec3::Y * 2.0, ProbeShape::Box(vec3(8.0, 4.0, 8.0)))).unwrap();
    for path in ["path=deferred", "path=forward", "light_lists.mode=cluster"] {
        let picture = rig.set(&format!("reflections.probes=true {path}")).radiance(&scene, &camera, size);
        assert!(
            agreement(&picture, &expected) > 0.9 && mean_error(&colors(&picture), &expected) < 0.02,
            "{path}: {}",
            agreement(&picture, &expected)
        );
    }
    let view = with(View::from(camera.clone()), |it| it.overrides = overrides("reflections.probes=true"));
    let alone = Rig::new().set("reflections.probes=false").radiance_of(&scene, &[view], size);
    assert!(agreement(&alone, &expected) > 0.9, "one camera can turn probes on");
    // A shape that is far from the walls corrects for nothing.
    scene.set_probe(probe, ReflectionProbe::new(Vec3::Y * 2.0, ProbeShape::Sphere(1e4))).unwrap();
    assert!(mean_error(&colors(&rig.radiance(&scene, &camera, size)), &expected) > 0.1);
}

#[test]
fn a_sphere_probe_corrects_for_a_round_room() {
    let (mut rig, mut scene, size) = (Rig::new(), Scene::new(), [64, 64]);
    let dome = with(Mesh::sphere(48), |mesh| {
        mesh.colors = mesh.normals.iter().map(|it| (it * 0.45 + 0.5).extend(1.0)).collect()
    });
    add(&mut scene, dome, with(unlit(Vec3::ONE), |it| it.double_sided = true), placed(Vec3::ZERO, [24.0; 3]));
    let room = scene.clone();
    let mirror =
        add(&mut scene, Mesh::quad(), Material::new(Vec3::ONE, 1.0, 0.0), placed(vec3(7.0, 3.0, -2.0), [3.0; 3]));
    edit(&mut scene, mirror, |it| it.layers = 2);
    scene
        .add_probe(with(ReflectionProbe::new(Vec3::ZERO, ProbeShape::Sphere(12.0)), |it| it.culling_mask = 1))
        .unwrap();
    let picture = rig.set("reflections.probes=true reflections.size=64 reflections.compress=false").radiance(
        &scene,
        &Camera::look_at(vec3(7.0, 3.0, 0.0), vec3(7.0, 3.0, -1.0), 1.0),
        size,
    );
    let mut expected = reference::render(&room, &Camera::look_at(vec3(7.0, 3.0, -4.0), vec3(7.0, 3.0, 1.0), 1.0), size);
    expected.chunks_mut(64).for_each(<[Vec3]>::reverse);
    assert!(mean_error(&colors(&picture), &expected) < 0.01);
}

#[test]
fn probes_blend_and_are_captured_on_demand_or_every_frame() {
    let (mut rig, mut scene) = (Rig::new(), wall(Material::new(Vec3::ONE, 1.0, 0.0)));
    // Behind the camera, where only the mirror shows them, and each on a layer that only one probe sees.
    let mut probes = [(-0.9, Vec3::X, 2), (-0.2, Vec3::Y, 4)].map(|(x, color, layers)| {
        let screen = add(&mut scene, Mesh::quad(), unlit(color), placed(Vec3::Z * 30.0, [1e3, 1e3, -1.0]));
        edit(&mut scene, screen, |it| it.layers = layers);
        let probe = with(ReflectionProbe::new(vec3(x, 0.0, 0.1), ProbeShape::Box(vec3(0.6, 3.0, 3.0))), |it| {
            (it.blend_distance, it.culling_mask) = (0.4, layers)
        });
        (scene.add_probe(probe).unwrap(), probe, screen)
    });
    rig.set("reflections.probes=true reflections.size=32 sky.mode=gradient sky.zenith=[0,0,1] sky.horizon=[0,0,1] sky.ground=[0,0,1]");
    let mut row = |scene: &Scene| {
        let picture = rig.radiance(scene, &flat_camera(), [100, 100]);
        [2, 22, 49, 90].map(|x| rgb(at(&picture, x, 50)))
    };
    let assert_row = |found: [Vec3; 4], first: Vec3, second: Vec3| {
        found
            .into_iter()
            .zip([first, (first + second) / 2.0, second, Vec3::Z])
            .for_each(|(found, expected)| assert!(found.distance(expected) < 0.02, "{found} for {expected}"));
    };
    assert_row(row(&scene), Vec3::X, Vec3::Y);
    probes[1].1.every_frame = true;
    scene.set_probe(probes[1].0, probes[1].1).unwrap();
    assert_row(row(&scene), Vec3::X, Vec3::Y);
    probes.iter().for_each(|it| edit(&mut scene, it.2, |screen| screen.color = Some(Vec3::ONE.extend(1.0))));
    assert_row(row(&scene), Vec3::X, Vec3::ONE);
    scene.recapture_probe(probes[0].0).unwrap();
    assert_row(row(&scene), Vec3::ONE, Vec3::ONE);
}

#[test]
fn screen_space_reflections_show_the_mirrored_scene_and_fall_back_to_the_probe() {
    let (mut rig, size, camera) =
        (Rig::new(), [320, 200], Camera::look_at(vec3(0.3, 1.2, 3.8), vec3(0.0, 0.3, -2.0), 1.1));
    // A standing card, which the probe does not see.
    let card = |scene: &mut Scene, sign: f32| {
        let card =
            add(scene, Mesh::quad(), unlit(vec3(1.0, 0.0, 0.1)), placed(vec3(-0.4, 0.6 * sign, -0.5), [1.5, 1.2, 1.0]));
        edit(scene, card, |it| it.layers = 2);
    };
    let (mut scene, expected) = mirror_room(&camera, size, card);
    scene
        .add_probe(with(ReflectionProbe::new(Vec3::Y * 2.0, ProbeShape::Box(vec3(8.0, 4.0, 8.0))), |it| {
            it.culling_mask = 1
        }))
        .unwrap();
    let in_card: Vec<usize> = (0..expected.len()).filter(|&at| expected[at].y == 0.0).collect();
    let mut render = |settings: &str| {
        let picture = rig.set(settings).radiance(&scene, &camera, size);
        let found = in_card.iter().filter(|&&at| rgb(picture.pixels[at]).distance(expected[at]) < 0.05).count() as f32
            / in_card.len() as f32;
        (found, agreement(&picture, &expected))
    };
    assert!(render("reflections.probes=true").0 < 0.6);
    assert!(render("reflections.screen_space=true").0 > 0.95);
    for path in ["path=deferred", "path=forward", "path=forward forward.msaa=4"] {
        let (card, whole) = render(&format!("reflections.probes=true reflections.screen_space=true {path}"));
        assert!(card > 0.93 && whole > 0.92, "{path}: {card} of the card and {whole} of the picture");
    }
}

#[test]
fn ambient_occlusion_follows_rays_in_a_crease_and_leaves_direct_light_alone() {
    let (mut rig, mut scene, size) = (Rig::new(), Scene::new(), [200, 200]);
    let white = with(Material::new(Vec3::ONE, 0.0, 1.0), |it| {
        it.shading = Shading::BlinnPhong { specular: Vec3::ZERO, shininess: 1.0 }
    });
    add(&mut scene, Mesh::cube(), white.clone(), placed(Vec3::NEG_Y * 0.5, [40.0, 1.0, 40.0]));
    add(&mut scene, Mesh::cube(), white, placed(Vec3::NEG_Z * 0.5, [40.0, 40.0, 1.0]));
    let (camera, occluded) = (
        Camera::look_at(vec3(0.0, 4.0, 4.0), Vec3::ZERO, 0.8),
        "ambient_occlusion.enabled=true ambient_occlusion.radius=1",
    );
    let tracer = Reference::new(&scene);
    for path in ["path=deferred", "path=forward forward.depth_prepass=false", "ambient_occlusion.half_resolution=false"]
    {
        let picture = rig.set(&format!("{EVEN_SKY} {occluded} {path}")).radiance(&scene, &camera, size);
        for y in [30, 85, 95, 104, 112, 120, 170] {
            let point = tracer.seen_at(&camera, size, [100, y]).unwrap().0;
            // Occluders fade out between 0.7 and 1 of the radius.
            let open =
                reference::directions(4000).filter(|&it| tracer.cast(point.position, it, 1e-6, 0.85, false).is_none());
            let visible = open.map(|it| it.dot(point.normal).max(0.0)).sum::<f64>() as f32 / 1000.0;
            let found = at(&picture, 100, y)[0];
            assert!(
                (found - visible).abs() < if visible > 0.995 { 0.01 } else { 0.1 },
                "{path}: {found} for {visible} in row {y}"
            );
        }
    }
    let ambient = rig.set(&format!("{EVEN_SKY} {occluded}")).radiance(&scene, &camera, size);
    scene.add_light(Light::directional(Vec3::NEG_ONE, Vec3::ONE, 3.0)).unwrap();
    let (both, direct) = (rig.radiance(&scene, &camera, size), rig.set("").radiance(&scene, &camera, size));
    assert_near(middle(&both), middle(&ambient) + middle(&direct), 0.005);
}

#[test]
fn occlusion_dims_reflections_by_lagardes_formula() {
    let mut rig = Rig::new();
    for roughness in [0.1f32, 0.3, 0.9] {
        let mut scene = Scene::new();
        let half = lightloop::scene::Texture::new([1, 1], lightloop::scene::Texels::Linear([102; 4].into()));
        let map = Some(scene.add_texture(half).unwrap().into());
        let tilt = Affine3A::from_rotation_y(1.2) * Affine3A::from_scale(Vec3::splat(9.0));
        let handle = add(&mut scene, Mesh::quad(), Material::new(Vec3::ZERO, 0.0, roughness), tilt);
        let open = middle(&rig.set(EVEN_SKY).radiance(&scene, &flat_camera(), [5, 5]));
        let material = scene.instance(handle).unwrap().material;
        scene
            .set_material(material, with(Material::new(Vec3::ZERO, 0.0, roughness), |it| it.maps.occlusion = map))
            .unwrap();
        let expected = (1.2f32.cos() + 0.4).powf((-16.0 * roughness * roughness - 1.0).exp2()) - 0.6;
        assert_near(middle(&rig.radiance(&scene, &flat_camera(), [5, 5])) / open, Vec3::splat(expected), 0.03);
    }
}

#[test]
fn a_baked_volume_holds_the_light_that_rays_gather() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add_room(&mut scene, false);
    add(
        &mut scene,
        Mesh::cube(),
        Material::new(Vec3::splat(0.8), 0.0, 1.0),
        placed(Vec3::NEG_Y * 0.5, [8.0, 1.0, 8.0]),
    );
    let bounds = Bounds::new(vec3(-4.0, 0.0, -4.0), vec3(4.0, 4.0, 4.0));
    // The sky is far brighter than the room, and must not get in.
    rig.set(&format!("{EVEN_SKY} sky.intensity=50 lighting.probe_volume=true"));
    let mut bake = |scene: &mut Scene, bounces| {
        scene.set_probe_volume(Some(with(ProbeVolume::new(bounds, [2, 2, 2]), |it| it.bounces = bounces))).unwrap();
        let mut done = 0.0;
        rig.bake_probe_volume(scene, |share| done = share).unwrap();
        assert_eq!(done, 1.0);
        scene.probe_volume().unwrap().radiance.clone().unwrap()
    };
    let (twice, once, place) = (bake(&mut scene, 2), bake(&mut scene, 1), vec3(2.0, 1.0, -2.0));
    let tracer = Reference::new(&scene);
    let gather = |normal: DVec3| {
        let emitted = |it: DVec3| {
            tracer.cast(place.as_dvec3(), it, 0.0, 99.0, true).map_or(DVec3::ZERO, |hit| tracer.point(&hit).emitted)
        };
        (reference::directions(20_000).map(|it| emitted(it) * it.dot(normal).max(0.0)).sum::<DVec3>() / 5000.0)
            .as_vec3()
    };
    let expected = DVec3::AXES.map(|axis| [gather(axis), gather(-axis)]).concat();
    once[1].iter().zip(&expected).for_each(|(&found, &expected)| assert_near(found, expected, 0.03));
    // The floor is black on the first bounce, and passes on what it receives on the second.
    assert!(twice[1][3].cmpgt(once[1][3] + 0.2).all());

    let card = Affine3A::from_translation(place)
        * Affine3A::from_rotation_y(PI as f32)
        * Affine3A::from_scale(Vec3::splat(0.2));
    add(&mut scene, Mesh::quad(), Material::new(Vec3::ONE, 0.0, 1.0), card);
    for path in ["deferred", "forward"] {
        rig.set(&format!("{EVEN_SKY} sky.intensity=50 lighting.probe_volume=true path={path}"));
        assert_near(
            middle(&rig.radiance(&scene, &Camera::look_at(place - Vec3::Z, place, 0.1), [5, 5])),
            expected[5],
            0.04,
        );
    }
}

#[test]
fn a_bake_holds_light_far_beyond_the_range_of_half_floats() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    let volume = with(ProbeVolume::new(Bounds::new(-Vec3::ONE, Vec3::ONE), [1; 3]), |it| it.bounces = 1);
    for nits in [1e-6, 5e7] {
        scene.set_probe_volume(Some(volume.clone())).unwrap();
        rig.set(&format!("{EVEN_SKY} sky.intensity={nits}")).bake_probe_volume(&mut scene, |_| {}).unwrap();
        let sides = scene.probe_volume().unwrap().radiance.as_ref().unwrap()[0];
        sides.into_iter().for_each(|found| assert_near(found / nits, Vec3::ONE, 0.01));
    }
}
