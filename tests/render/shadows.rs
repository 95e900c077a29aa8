//! Shadow maps against rays cast on the CPU, and traced shadows too where a scene suits both.

use std::sync::Arc;

use lightloop::{
    glam::{Affine3A, DVec3, Quat, Vec3, vec2, vec3},
    scene::{Alpha, Camera, Light, LightShape, Mesh, Projection, Scene, Texels, Texture},
    settings::{Clear, View},
};

use crate::{
    scenes::{self, flat_camera, matte, wall, yard},
    support::{reference::Reference, *},
};

const ON: &str = "shadows.enabled=true shadows.method=maps";
const TRACED: &str = "shadows.method=traced";

fn sun(direction: Vec3) -> Light {
    Light::directional(direction, Vec3::ONE, 3.0).with_shadow()
}

/// Every pixel that rays say is well inside light or shadow must be right. Within two pixels of an edge, either will do.
#[track_caller]
fn assert_matches_rays(rig: &mut Rig, scene: &Scene, camera: &Camera, settings: &[&str]) {
    let (size, tracer) = ([300, 180], Reference::new(scene));
    let (shadowed, open) = (
        reference::every_pixel(size, |it| tracer.shadowed_pixel(camera, size, it)),
        reference::render(scene, camera, size),
    );
    let in_shadow = |at: usize| shadowed[at].x < open[at].x * 0.99;
    let near = |at: usize| {
        (0..25).filter_map(move |step| (at + step % 5 + step / 5 * 300).checked_sub(602)).filter(|&it| it < 300 * 180)
    };
    let sure: Vec<usize> =
        (0..open.len()).filter(|&at| open[at].x > 1e-3 && near(at).all(|it| in_shadow(it) == in_shadow(at))).collect();
    let dark = sure.iter().filter(|&&at| in_shadow(at)).count();
    assert!(dark > 150 && sure.len() - dark > 150, "{dark} of {} sure pixels are in shadow", sure.len());
    for settings in settings {
        let picture = colors(&rig.set(&format!("{ON} {settings}")).radiance(scene, camera, size));
        let wrong =
            sure.iter().filter(|&&at| (picture[at].x - shadowed[at].x).abs() > 0.08 * open[at].x + 2e-3).count();
        assert!(wrong * 200 <= sure.len(), "{settings}: {wrong} of {} pixels are wrong", sure.len());
    }
}

#[test]
fn the_suns_shadows_match_rays() {
    let (mut rig, (mut scene, mut camera)) = (Rig::new(), yard(1, Vec3::ZERO));
    // A wide floor, so that no one cascade covers the scene.
    add(&mut scene, Mesh::cube(), matte(), placed(Vec3::NEG_Y * 2.0, [120.0, 1.0, 120.0]));
    scene.add_light(with(sun(vec3(0.6, -0.55, 0.4)), |it| it.shadow.as_mut().unwrap().strength = 0.8)).unwrap();
    let paths = [
        "shadows.filter=hard",
        "async_compute=on",
        "shadows.filter=contact-hardening",
        "path=forward",
        "path=forward forward.depth_prepass=false",
        TRACED,
    ];
    assert_matches_rays(&mut rig, &scene, &camera, &paths);
    camera.projection = Projection::Orthographic { half_height: 6.0, near: 0.0, far: 40.0 };
    assert_matches_rays(&mut rig, &scene, &camera, &["", TRACED]);
}

#[test]
fn every_local_shapes_shadows_match_rays() {
    let mut rig = Rig::new();
    let shapes = [
        LightShape::Point,
        LightShape::Spot { inner_angle: 0.6, outer_angle: 0.8 },
        LightShape::Spot { inner_angle: 1.3, outer_angle: 1.5 },
        LightShape::Pyramid { half_angles: vec2(0.8, 0.5) },
        LightShape::Box { size: vec2(9.0, 6.0) },
    ];
    for (shape, origin) in shapes.into_iter().zip([vec3(3000.0, 0.0, -2000.0)].into_iter().chain([Vec3::ZERO; 4])) {
        let (mut scene, camera) = yard(1, origin);
        let intensity = if matches!(shape, LightShape::Box { .. }) { 2.0 } else { 60.0 };
        let light = Light::point(origin + vec3(-4.0, 5.5, -3.5), Vec3::ONE, intensity, Some(22.0));
        scene.add_light(light.into_shape(shape, vec3(0.7, -0.9, 0.7)).with_shadow()).unwrap();
        assert_matches_rays(
            &mut rig,
            &scene,
            &camera,
            &["", "path=forward shadows.filter=hard", "shadows.method=auto"],
        );
    }
}

#[test]
fn masked_and_one_sided_casters_cast_what_is_there() {
    let mut scene = wall(matte());
    let holes: Arc<[u8]> =
        (0..16).flat_map(|at| [255, 255, 255, if (at + at / 4) % 2 == 0 { 0 } else { 255 }]).collect();
    let map = scene.add_texture(Texture::new([4, 4], Texels::Srgb(holes))).unwrap().into();
    let fence = with(matte(), |it| (it.maps.base_color, it.alpha) = (Some(map), Alpha::Mask(0.5)));
    // Its back is to the light and to the camera.
    add(&mut scene, Mesh::quad(), fence, placed(Vec3::Z, [1.5, 1.5, -1.0]));
    scene
        .add_light(
            Light::point(vec3(0.2, 0.1, 4.0), Vec3::ONE, 40.0, None).into_spot(Vec3::NEG_Z, 0.5, 0.6).with_shadow(),
        )
        .unwrap();
    assert_matches_rays(&mut Rig::new(), &scene, &flat_camera(), &["", TRACED]);
}

#[test]
fn a_surface_never_shadows_itself() {
    let mut rig = Rig::new();
    for degrees in [90f32, 45.0, 15.0, 6.0] {
        let (mut scene, to_light) = (
            Scene::new(),
            Quat::from_rotation_y(0.4) * vec3(degrees.to_radians().cos(), degrees.to_radians().sin(), 0.0),
        );
        add(&mut scene, Mesh::cube(), matte(), placed(Vec3::NEG_Y * 0.5, [300.0, 1.0, 300.0]));
        scene.add_light(sun(-to_light)).unwrap();
        scene.add_light(Light::point(Vec3::Y * to_light.y * 5.0, Vec3::ONE, 200.0, Some(7.0)).with_shadow()).unwrap();
        let camera = Camera::look_at(vec3(0.0, 2.0, 9.0), Vec3::ZERO, 1.0);
        let open = rig.set("").radiance(&scene, &camera, [160, 100]);
        for filter in ["hard", "pcf", "contact-hardening shadows.contact=true", "pcf shadows.method=traced"] {
            let picture = rig.set(&format!("{ON} shadows.filter={filter}")).radiance(&scene, &camera, [160, 100]);
            assert_all_within(&picture, &open, 0.02, &format!("{filter} at {degrees} degrees"));
        }
        if degrees == 45.0 {
            let unbiased = rig.set(&format!("{ON} shadows.normal_bias=0 shadows.slope_bias=0")).radiance(
                &scene,
                &camera,
                [160, 100],
            );
            assert!(mean(&unbiased) < mean(&open) * 0.8);
        }
    }
}

#[test]
fn a_penumbra_widens_with_distance_as_a_round_source_makes_it() {
    let (mut rig, radius) = (Rig::new(), 0.3);
    for height in [0.5, 1.5] {
        // A blade over the left half, which only the light can see.
        let mut scene = wall(matte());
        add(&mut scene, Mesh::quad(), matte(), placed(vec3(-5.0, 0.0, height), [10.0, 10.0, -1.0]));
        let light =
            Light::point(Vec3::Z * 5.0, Vec3::ONE, 25.0, Some(100.0)).into_spot(Vec3::NEG_Z, 0.7, 0.8).with_shadow();
        scene.add_light(with(light, |it| it.shadow.as_mut().unwrap().source_radius = radius)).unwrap();
        let [open, soft] = ["", "shadows.enabled=true shadows.method=maps shadows.filter=contact-hardening"]
            .map(|it| rig.set(it).radiance(&scene, &flat_camera(), [256, 256]));
        let tracer = Reference::new(&scene);
        for x in (100..156).step_by(3) {
            let point = DVec3::X * ((f64::from(x) + 0.5) / 128.0 - 1.0);
            let source = reference::directions(400)
                .map(|it| (it.truncate().normalize() * (0.5 + 0.5 * it.z).sqrt() * f64::from(radius)).extend(5.0));
            let seen =
                source.filter(|&it| tracer.cast(point, it - point, 1e-6, 1.0, false).is_none()).count() as f32 / 400.0;
            let found = at(&soft, x, 128)[0] / at(&open, x, 128)[0];
            assert!((found - seen).abs() < 0.15, "{found} for {seen} at {x}, with the blade at {height}");
        }
    }
}

#[test]
fn cascades_hold_still_as_the_camera_moves_and_turns() {
    let (mut rig, mut scene) = (Rig::new(), scenes::pillars(0).0);
    scene.add_light(sun(vec3(0.5, -0.8, 0.3))).unwrap();
    // So coarse that a shadow texel is several pixels, and a slip of part of one would show.
    rig.set(&format!("{ON} shadows.cascade_size=128 shadows.cascades=2 shadows.filter=hard"));
    let above = |x: f32, turn: f32| {
        with(Camera::look_at(vec3(x, 9.0, 0.0), vec3(x, 0.0, 0.0), 1.0), |it| {
            it.projection = Projection::Orthographic { half_height: 8.0, near: 0.0, far: 40.0 };
            it.rotation *= Quat::from_rotation_z(turn);
        })
    };
    let first = rig.radiance(&scene, &above(0.03, 0.0), [128, 128]);
    assert!((0.1..0.9).contains(&(colors(&first).iter().filter(|it| it.x == 0.0).count() as f32 / 16_384.0)));
    let mut changed = |camera, place: &dyn Fn(u32, u32) -> (u32, u32)| {
        let moved = rig.radiance(&scene, &camera, [128, 128]);
        (0..110 * 128)
            .map(|it| (it / 128 + 16, it % 128))
            .filter(|&(x, y)| (at(&first, x, y)[0] - at(&moved, place(x, y).0, place(x, y).1)[0]).abs() > 0.1)
            .count()
    };
    for pixels in [1, 2, 3, 7] {
        assert!(changed(above(0.03 + pixels as f32 / 8.0, 0.0), &|x, y| (x - pixels, y)) <= 2);
    }
    assert!(changed(above(0.03, std::f32::consts::PI), &|x, y| (127 - x, 127 - y)) <= 2);
}

#[test]
fn cascades_blend_without_a_seam_and_fade_out_at_the_shadow_distance() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add(&mut scene, Mesh::cube(), matte(), placed(Vec3::NEG_Y * 0.5, [400.0, 1.0, 400.0]));
    add(&mut scene, Mesh::cube(), matte(), placed(Vec3::Y * 9.0, [400.0, 0.1, 400.0]));
    scene.add_light(sun(vec3(0.1, -1.0, 0.2))).unwrap();
    let (camera, size) = (Camera::look_at(Vec3::Y * 3.0, vec3(0.0, 0.0, -7.0), 0.9), [8, 600]);
    let (open, roofed) = (
        rig.radiance(&scene, &camera, size),
        rig.set(&format!("{ON} shadows.distance=30")).radiance(&scene, &camera, size),
    );
    let (tracer, mut fading) = (Reference::new(&scene), 0);
    for y in (0..600).filter(|&y| at(&open, 4, y)[0] > 0.0) {
        let depth = (tracer.seen_at(&camera, size, [4, y]).unwrap().0.position.as_vec3() - camera.position)
            .dot(camera.rotation * Vec3::NEG_Z);
        let expected = ((depth - 25.5) / 4.5).clamp(0.0, 1.0);
        fading += u32::from(expected > 0.0 && expected < 1.0);
        assert!((at(&roofed, 4, y)[0] / at(&open, 4, y)[0] - expected).abs() < 0.02, "at {depth} m");
    }
    let shown = rig.set(&format!("{ON} shadows.distance=30 debug.show=cascades")).radiance(&scene, &camera, size);
    assert!(
        fading > 3
            && at(&shown, 4, 590)[0] > 2.0 * at(&shown, 4, 590)[1]
            && at(&shown, 4, 135)[1] > 2.0 * at(&shown, 4, 135)[0]
    );
}

#[test]
fn maps_are_drawn_again_only_where_something_moved() {
    let (mut rig, mut fresh, (mut scene, camera), size) = (Rig::new(), Rig::new(), yard(1, Vec3::ZERO), [120, 80]);
    let spot = |x: f32| {
        Light::point(vec3(x, 4.0, 2.0), Vec3::ONE, 30.0, Some(6.0)).into_spot(Vec3::NEG_Y, 0.3, 0.4).with_shadow()
    };
    let (light, _) = (scene.add_light(spot(-4.0)).unwrap(), scene.add_light(spot(4.0)).unwrap());
    let block = add(&mut scene, Mesh::cube(), matte(), placed(vec3(4.0, 3.0, 2.0), [0.3; 3]));
    let (rig, fresh) = (rig.set(ON), fresh.set(ON));
    let mut drawn = |scene: &Scene| {
        assert_same(&rig.radiance(scene, &camera, size), &fresh.radiance(&scene.clone(), &camera, size), "cached");
        rig.last().views[0].shadow_maps_drawn
    };
    assert_eq!([drawn(&scene), drawn(&scene)], [2, 0]);
    edit(&mut scene, block, |it| it.world_from_mesh.translation.x += 0.2);
    assert_eq!([drawn(&scene), drawn(&scene)], [1, 0]);
    scene.set_light(light, with(spot(-4.0), |it| it.intensity = 20.0)).unwrap();
    assert_eq!(drawn(&scene), 0);
    scene.set_light(light, spot(-3.9)).unwrap();
    edit(&mut scene, block, |it| it.casts_shadows = false);
    assert_eq!(drawn(&scene), 2);
}

#[test]
fn a_shadow_follows_the_rendered_texture_that_cuts_its_caster() {
    let (mut rig, mut scene) = (Rig::new(), wall(matte()));
    let texture = scene.add_texture(Texture::new([4, 4], Texels::Rendered)).unwrap();
    let fence = with(matte(), |it| (it.maps.base_color, it.alpha) = (Some(texture.into()), Alpha::Mask(0.5)));
    add(&mut scene, Mesh::quad(), fence, placed(Vec3::Z, [1.5, 1.5, -1.0]));
    let lamp = Light::point(Vec3::Z * 4.0, Vec3::ONE, 40.0, None).into_spot(Vec3::NEG_Z, 0.5, 0.6);
    scene.add_light(lamp.with_shadow()).unwrap();
    rig.set("shadows.enabled=true");
    // A view of nothing leaves its texture opaque if it clears to a colour, and transparent if not.
    let is_lit = [Clear::Color(Vec3::ONE), Clear::Depth, Clear::Color(Vec3::ONE)].map(|clear| {
        let feed =
            with(View::from(flat_camera()), |it| (it.texture, it.culling_mask, it.clear) = (Some(texture), 0, clear));
        middle(&rig.radiance_of(&scene, &[feed, flat_camera().into()], [9, 9])).x > 0.1
    });
    assert_eq!(is_lit, [false, true, false]);
}

#[test]
fn when_too_many_want_shadows_the_least_important_shine_without() {
    // A row of lights, dimmer to the right, each with a tile under it that only its shadow shows.
    let (mut rig, mut scene) = (Rig::new(), wall(matte()));
    let camera = with(flat_camera(), |it| it.position.z = 1000.0);
    let camera =
        with(camera, |it| it.projection = Projection::Orthographic { half_height: 1.0, near: 990.0, far: 1010.0 });
    for index in 0..16 {
        let place = Vec3::X * (index as f32 - 7.5);
        add(&mut scene, Mesh::quad(), matte(), placed(place + Vec3::Z * 0.1, [0.15, 0.15, -1.0]));
        scene
            .add_light(Light::point(place + Vec3::Z * 0.2, Vec3::ONE, 0.87f32.powi(index), Some(0.5)).with_shadow())
            .unwrap();
    }
    let open = rig.radiance(&scene, &camera, [256, 32]);
    let mut shares = |settings: &str| {
        let picture = rig.set(&format!("{ON} {settings}")).radiance(&scene, &camera, [256, 32]);
        let view = &rig.last().views[0];
        let shares: Vec<f32> =
            (0..16).map(|it| at(&picture, it * 16 + 8, 16)[0] / at(&open, it * 16 + 8, 16)[0]).collect();
        (shares, view.shadowed_lights, view.unshadowed_lights)
    };
    assert_eq!(shares(""), (vec![0.0; 16], 16, 0));
    for (settings, kept) in [("shadows.max_lights=8", 8), ("shadows.atlas_size=256", 10)] {
        let (shares, with_shadows, without) = shares(settings);
        assert_eq!((with_shadows, without), (kept, 16 - kept));
        assert!(
            shares[..kept - 2] == vec![0.0; kept - 2] && shares[kept..].iter().all(|it| (it - 1.0).abs() < 0.005),
            "{shares:?}"
        );
        assert!((0.2..0.9).contains(&shares[kept - 1]), "the last should be fading: {shares:?}");
    }
    let atlas =
        rig.set(&format!("{ON} shadows.atlas_size=1024 debug.show=shadow-atlas")).radiance(&scene, &camera, [256, 256]);
    assert!(at(&atlas, 0, 0)[0] > 0.8 && at(&atlas, 250, 250)[0] < 0.01);
}

#[test]
fn contact_shadows_find_what_cascades_are_too_coarse_for() {
    let (mut rig, mut scene, camera, size) = (Rig::new(), wall(matte()), flat_camera(), [200, 200]);
    add(&mut scene, Mesh::cube(), matte(), Affine3A::from_scale(vec3(0.2, 1.0, 0.2)));
    scene.add_light(sun(vec3(1.0, 0.0, -0.8))).unwrap();
    let tracer = Reference::new(&scene);
    for path in ["path=deferred", "path=forward forward.msaa=4"] {
        let coarse = format!("{ON} {path} shadows.cascades=1 shadows.cascade_size=64");
        let [without, with_contact] =
            [false, true].map(|it| rig.set(&format!("{coarse} shadows.contact={it}")).radiance(&scene, &camera, size));
        for x in [85, 113, 117, 128, 150] {
            assert_near(rgb(at(&with_contact, x, 100)), tracer.shadowed_pixel(&camera, size, [x, 100]), 0.03);
        }
        assert!(at(&without, 115, 100)[0] > 0.3);
    }
}
