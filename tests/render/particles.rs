//! Particles, against their closed form and against the same things made on the CPU.

use lightloop::{
    Picture,
    glam::{Vec2, Vec3, Vec4, vec3, vec4},
    scene::*,
    settings::View,
};

use crate::{
    scenes::{flat_camera, matte, unlit, wall, yard},
    support::*,
};

const SIZE: [u32; 2] = [128, 128];

/// Every particle takes the same arc across the flat camera's sight.
fn thrown(scene: &mut Scene, material: Material, drag: f32) -> Emitter {
    with(Emitter::new(scene.add_material(material).unwrap(), vec3(-0.8, -0.5, 1.0)), |it| {
        (it.direction, it.spread, it.speed, it.drag) = (vec3(0.6, 0.8, 0.0), 0.0, [2.5; 2], drag);
        (it.acceleration, it.rate, it.size) = (vec3(0.0, -4.0, -0.3), 5.0, [0.12, 0.2]);
    })
}

fn place_at(it: &Emitter, age: f32) -> Vec3 {
    let (velocity, terminal) = (it.direction * it.speed[0], it.acceleration / it.drag);
    it.position
        + match it.drag {
            0.0 => velocity * age + it.acceleration * age * age / 2.0,
            drag => terminal * age + (velocity - terminal) * (1.0 - (-drag * age).exp()) / drag,
        }
}

/// Of those that are alive, newest first.
fn ages(it: &Emitter, time: f32) -> Vec<f32> {
    let (rate, since) = (f64::from(it.rate), f64::from(time) - f64::from(it.start.unwrap_or(0.0)));
    let all = (0..).map(|older| ((since * rate).rem_euclid(1.0) + f64::from(older)) / rate);
    all.take_while(|&age| age < it.life[0].into() && (it.start.is_none() || age <= since + 1e-9))
        .map(|it| it as f32)
        .collect()
}

/// The scene with an instance in place of each particle.
fn by_hand(scene: &Scene, it: &Emitter, mesh: Mesh) -> Scene {
    with(scene.clone(), |scene| {
        let mesh = scene.add_mesh(mesh).unwrap();
        for age in ages(it, scene.time) {
            let (aged, color) = (age / it.life[0], scene.material(it.material).unwrap().base_color);
            let place = placed(place_at(it, age), [it.size[0] + (it.size[1] - it.size[0]) * aged; 3]);
            let color = Some(color * it.color[0].lerp(it.color[1], aged));
            scene.add_instance(with(Instance::new(mesh, it.material, place), |it| it.color = color)).unwrap();
        }
    })
}

fn emitting(scene: &Scene, emitter: Emitter) -> Scene {
    with(scene.clone(), |scene| _ = scene.add_emitter(emitter).unwrap())
}

#[test]
fn particles_follow_their_closed_form_and_are_lit_and_fogged_as_instances_are() {
    let (mut rig, mut scene) = (Rig::new(), wall(Material::new(Vec3::splat(0.1), 0.0, 1.0)));
    scene.add_light(Light::point(vec3(0.5, 0.5, 3.0), Vec3::ONE, 9.0, Some(9.0))).unwrap();
    let cube = scene.add_mesh(Mesh::cube()).unwrap();
    let soft = with(matte(), |it| (it.alpha, it.transparency.soft_distance) = (Alpha::Blend, 1.5));
    for (material, form, drag, start, time, settings) in [
        (matte(), ParticleForm::Billboard, 0.0, None, 0.13, "path=deferred"),
        (matte(), ParticleForm::Mesh(cube), 1.5, None, 5000.25, "path=forward forward.msaa=4"),
        (matte(), ParticleForm::Mesh(cube), 0.07, Some(2.0), 2.5, "culling.occlusion=true fog.mode=exponential"),
        (soft.clone(), ParticleForm::Billboard, 0.5, None, -3.3, "fog.mode=exponential"),
        (soft, ParticleForm::Billboard, 0.0, None, 0.5, "path=forward surfaces.transparency=order-independent"),
    ] {
        let mut emitter = thrown(&mut scene, material, drag);
        (emitter.form, emitter.start, emitter.color[1], scene.time) = (form, start, vec4(1.0, 0.2, 0.0, 0.6), time);
        let expected =
            by_hand(&scene, &emitter, if form == ParticleForm::Billboard { Mesh::quad() } else { Mesh::cube() });
        let [found, expected, none] = [&emitting(&scene, emitter), &expected, &scene]
            .map(|it| colors(&rig.set(settings).radiance(it, &flat_camera(), SIZE)));
        let (error, whole) = (mean_error(&found, &expected), mean_error(&none, &expected));
        assert!(error < 0.02 * whole, "{settings}: {error} of {whole}");
    }
}

#[test]
fn a_trail_lies_along_the_path_behind_its_particle() {
    let mut scene = with(Scene::new(), |it| it.time = 0.9);
    let emitter =
        with(thrown(&mut scene, unlit(Vec3::ONE), 0.0), |it| (it.form, it.rate) = (ParticleForm::Trail(0.6), 1.0));
    let picture = Rig::new().radiance(&emitting(&scene, emitter), &flat_camera(), SIZE);
    let is_drawn = |age: f32| {
        let pixel = (place_at(&emitter, age).truncate() * Vec2::new(64.0, -64.0) + 64.0).as_uvec2();
        at(&picture, pixel.x, pixel.y)[0] > 0.5
    };
    assert_eq!([0.2, 0.45, 0.6, 0.85, 0.95].map(is_drawn), [false, true, true, true, false]);
}

#[test]
fn blended_particles_are_sorted_and_a_seed_repeats_them() {
    let (mut rig, mut scene, camera) =
        (Rig::new(), Scene::new(), Camera::look_at(vec3(1.0, 0.5, 4.0), Vec3::ZERO, 0.9));
    let material = scene.add_material(with(unlit(Vec3::ONE), |it| it.alpha = Alpha::Blend)).unwrap();
    let cloud = with(Emitter::new(material, Vec3::ZERO), |it| {
        (it.spread, it.speed, it.acceleration, it.radius) = (std::f32::consts::PI, [0.2, 1.0], Vec3::ZERO, 0.2);
        (it.rate, it.life, it.spin, it.color) =
            (3000.0, [0.5, 1.0], 3.0, [vec4(1.0, 0.0, 0.0, 0.8), vec4(0.0, 0.0, 1.0, 0.8)]);
    });
    let handle = scene.add_emitter(cloud).unwrap();
    let sorted = rig.radiance(&scene, &camera, SIZE);
    assert!(rig.ran("blended") && mean(&sorted) > 0.03);
    let exact = rig.set("surfaces.transparency=order-independent").radiance(&scene, &camera, SIZE);
    assert!(mean_error(&colors(&sorted), &colors(&exact)) < 0.003);
    assert!(sorted.pixels == Rig::new().radiance(&scene, &camera, SIZE).pixels);
    scene.set_emitter(handle, with(cloud, |it| it.seed = 1)).unwrap();
    assert!(mean_error(&colors(&rig.radiance(&scene, &camera, SIZE)), &colors(&sorted)) > 0.1);

    // No particle is outside the box that culls them.
    let (bounds, picture) =
        (scene.bounds().unwrap(), rig.radiance(&scene, &with(flat_camera(), |it| it.position.x = 1.0), SIZE));
    let reach = (0..128).filter(|&x| (0..128).any(|y| at(&picture, x, y)[2] > 0.0)).max().unwrap() as f32 / 64.0;
    assert!((0.8..bounds.max.x).contains(&reach) && bounds.max.x < 1.4, "{reach} in {bounds:?}");
    scene.remove_emitter(handle).unwrap();
    assert_eq!((mean(&rig.radiance(&scene, &camera, SIZE)), scene.meshes().count()), (0.0, 0));
}

/// Its particles stay where they start.
fn resting(scene: &mut Scene, material: Material) -> Emitter {
    with(Emitter::new(scene.add_material(material).unwrap(), Vec3::ZERO), |it| {
        (it.speed, it.acceleration) = ([0.0; 2], Vec3::ZERO);
    })
}

/// Where each pixel is in the flat camera's sight, and its red.
fn reds(picture: &Picture<f32>) -> impl Iterator<Item = (Vec2, f32)> {
    let place = |index: usize| (Vec2::new((index % 128) as f32, (index / 128) as f32) + 0.5) / 64.0 - 1.0;
    picture.pixels.iter().enumerate().map(move |(index, pixel)| (place(index), pixel[0]))
}

#[test]
fn particles_start_evenly_through_a_ball_and_show_on_their_layers() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    let emitter = with(resting(&mut scene, with(unlit(Vec3::splat(0.25)), |it| it.alpha = Alpha::Additive)), |it| {
        (it.radius, it.rate, it.size, it.layers) = (0.8, 20_000.0, [1.0 / 64.0; 2], 4);
    });
    let scene = emitting(&scene, emitter);
    let [shown, hidden] = [4, !4]
        .map(|mask| rig.radiance_of(&scene, &[with(View::from(flat_camera()), |it| it.culling_mask = mask)], SIZE));
    assert_eq!(mean(&hidden), 0.0);
    let within = |radius: f32| reds(&shown).filter(|it| it.0.length() < radius).map(|it| it.1).sum::<f32>();
    for share in [0.25f32, 0.5, 0.75] {
        // The part of a ball that a cylinder through its middle holds.
        let (found, expected) = (within(0.8 * share) / within(2.0), 1.0 - (1.0 - share * share).powf(1.5));
        assert!((found - expected).abs() < 0.015, "{found} within {share}, for {expected}");
    }
    assert_eq!(within(0.83), within(2.0));
}

#[test]
fn each_particle_turns_steadily_by_no_more_than_the_spin() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    let emitter = with(resting(&mut scene, unlit(Vec3::ONE)), |it| {
        (it.rate, it.life, it.size, it.spin) = (0.1, [10.0; 2], [1.2; 2], 0.5);
    });
    let rates = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11].map(|seed| {
        // A square's fourth moment, as a complex number, turns four times as far as it does.
        let moments = [1.0, 2.0, 3.0].map(|time| {
            scene.time = time;
            let picture = rig.radiance(&emitting(&scene, with(emitter, |it| it.seed = seed)), &flat_camera(), SIZE);
            reds(&picture).map(|(place, red)| place.rotate(place).rotate(place.rotate(place)) * red).sum::<Vec2>()
        });
        let [first, second] = [0, 1].map(|at| moments[at].angle_to(moments[at + 1]) / 4.0);
        assert!((first - second).abs() < 0.02 && first.abs() < 0.51, "{first}, then {second}");
        first
    });
    assert!(rates.iter().any(|&it| it > 0.25) && rates.iter().any(|&it| it < -0.25), "{rates:?}");
}

#[test]
fn particles_lights_give_the_picture_of_the_same_lights_from_the_cpu() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), yard(1, Vec3::ZERO));
    scene.time = 0.71;
    scene.add_light(Light::point(Vec3::Y * 3.0, Vec3::Z, 1.0, Some(5.0))).unwrap();
    let unseen = with(thrown(&mut scene, matte(), 0.3), |it| {
        (it.position, it.speed, it.rate, it.size) = (vec3(-4.0, 0.5, 1.0), [7.0; 2], 100.0, [0.0; 2]);
        (it.life, it.color[1], it.start) = ([2.0; 2], vec4(1.0, 0.3, 0.1, 0.5), Some(-1.0));
    });
    for (shadow, settings) in
        [(false, ""), (false, "path=forward light_lists.mode=cluster"), (true, "shadows.enabled=true")]
    {
        let light = with(ParticleLight::default(), |it| (it.intensity, it.range, it.shadow) = (0.3, 5.0, shadow));
        let mut expected = scene.clone();
        for age in ages(&unseen, scene.time) {
            let color = unseen.color[0].lerp(unseen.color[1], age / 2.0);
            let lamp = Light::point(place_at(&unseen, age), color.truncate() * color.w, 0.3, Some(5.0));
            expected.add_light(if shadow { crate::scenes::casting(lamp, 0.0) } else { lamp }).unwrap();
        }
        let lit = emitting(&scene, with(unseen, |it| it.light = Some(light)));
        assert_eq!(lit.particle_light_count(), 200);
        let [found, from_cpu] = [&lit, &expected].map(|it| colors(&rig.set(settings).radiance(it, &camera, SIZE)));
        // Traced shadows are sampled, so each picture has noise of its own, and both are held to rays on the CPU.
        let exact = if shadow { shadowing::by_rays(&expected, &camera, SIZE) } else { from_cpu.clone() };
        let [error, noise] = [&found, &from_cpu].map(|it| mean_error(it, &exact));
        assert!(error < 1.2 * noise + 0.001 && error < 0.03, "{settings}: {error}, and {noise} from the CPU");
    }
}

#[cfg(feature = "glsl")]
#[test]
fn particles_have_motion_vectors() {
    use crate::temporal::{self, watch_motion};
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    let emitter = with(thrown(&mut scene, matte(), 0.4), |it| (it.rate, it.size) = (1.0, [0.2; 2]));
    scene.add_emitter(emitter).unwrap();
    let (motion, [width, height]) = (watch_motion(rig.set("copies.motion_vectors=true")), temporal::SIZE);
    for time in [0.4, 0.5] {
        scene.time = time;
        rig.frame(&scene, &flat_camera(), [width, height]);
    }
    let half = Vec2::new(width as f32, height as f32) / 2.0;
    let [before, now] = [0.4, 0.5].map(|age| place_at(&emitter, age).truncate() * Vec2::new(half.y, -half.y) + half);
    let found = Vec2::from_slice(&motion()[(now.y as u32 * width + now.x as u32) as usize]);
    assert!(found.distance(before - now) < 0.05, "{found} for {}", before - now);
}

#[test]
fn bad_emitters_are_refused_and_leave_nothing() {
    let mut scene = Scene::new();
    let emitter = thrown(&mut scene, matte(), 0.0);
    let faults: [(&str, Change<Emitter>); 5] = [
        ("the most is 1048576", &|it| it.rate = 2e6),
        ("direction", &|it| it.direction = Vec3::ZERO),
        ("least, then a greatest", &|it| it.life = [2.0, 1.0]),
        ("colour", &|it| it.color[0] = Vec4::NAN),
        ("trail", &|it| it.form = ParticleForm::Trail(0.0)),
    ];
    for (cause, change) in faults {
        let message = scene.add_emitter(with(emitter, change)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!((scene.emitters().count(), scene.instances().count(), scene.meshes().count()), (0, 0, 0));
}

#[test]
fn temporal_anti_aliasing_keeps_the_light_of_sparks_and_of_faint_rain() {
    let mut rig = Rig::new();
    for (alpha, cover, back) in [(Alpha::Additive, 1.0, 0.0), (Alpha::Blend, 0.08, 0.2), (Alpha::Opaque, 1.0, 0.0)] {
        let mut scene = wall(unlit(Vec3::splat(back)));
        let spark = with(unlit(Vec3::ONE), |it| (it.alpha, it.base_color.w) = (alpha, cover));
        let emitter = thrown(&mut scene, spark, 0.0);
        scene.add_emitter(with(emitter, |it| (it.spread, it.rate, it.size) = (0.5, 200.0, [0.03; 2]))).unwrap();
        let [plain, smoothed, upscaled] =
            ["", "anti_aliasing=taa", "anti_aliasing=taa render_scale=0.5"].map(|settings| {
                rig.set(settings);
                let frame = |number: u8| {
                    scene.time = f32::from(number) / 30.0;
                    mean(&shadowing::next_frame(&mut rig, &scene, &flat_camera(), SIZE)) - back
                };
                (0..20).map(frame).collect::<Vec<_>>()[12..].iter().sum::<f32>()
            });
        assert!(plain > 0.0 && (smoothed / plain - 1.0).abs() < 0.15, "{alpha:?}: {smoothed} of {plain}");
        assert!((upscaled / plain - 1.0).abs() < 0.25, "{alpha:?}: {upscaled} of {plain} when upscaled");
    }
}
