//! What traced shadows fall from: the BVH as the scene changes, holes, glass, extremes of scale, and its limits.

use lightloop::{
    glam::{Affine3A, Quat, Vec3, Vec4, vec3},
    scene::*,
    settings::View,
};

use crate::{
    scenes::*,
    support::{
        shadowing::{by_rays, error, hotel, next_frame},
        *,
    },
};

const ON: &str = "shadows.enabled=true";

/// A wall lit from the upper right, so that what hangs at `IN_THE_WAY` shades its middle and is out of sight.
fn lit_wall() -> Scene {
    let lamp = casting(Light::point(vec3(6.0, 0.0, 4.0), Vec3::ONE, 100.0, None), 0.0);
    with(wall(matte()), |scene| _ = scene.add_light(lamp).unwrap())
}

const IN_THE_WAY: Vec3 = vec3(3.0, 0.0, 2.0);

fn share_that_arrives(rig: &mut Rig, scene: &Scene, view: View) -> Vec3 {
    let [open, found] =
        ["", ON].map(|it| middle(&rig.set(it).radiance_of(scene, std::slice::from_ref(&view), [33, 33])));
    found / open
}

#[test]
fn each_property_of_an_instance_and_its_material_holds() {
    let (mut rig, mut scene) = (Rig::new(), lit_wall());
    let card = add(&mut scene, Mesh::quad(), matte(), placed(IN_THE_WAY, [1.0; 3]));
    let (original, view) = (*scene.instance(card).unwrap(), with(View::from(flat_camera()), |it| it.culling_mask = 3));
    let masked = |alpha: f32| with(matte(), |it| (it.alpha, it.base_color.w) = (Alpha::Mask(0.5), alpha));
    let blended = |alpha: f32| with(masked(alpha), |it| it.alpha = Alpha::Blend);
    let cases: [(&str, Material, Change<Instance>, f32); 13] = [
        ("plain", matte(), &|_| {}, 0.0),
        ("not casting", matte(), &|it| it.casts_shadows = false, 1.0),
        ("on another layer of the view", matte(), &|it| it.layers = 2, 0.0),
        ("on no layer of the view", matte(), &|it| it.layers = 4, 1.0),
        ("flattened", matte(), &|it| it.world_from_mesh = placed(IN_THE_WAY, [-1.0, 1.0, 0.0]), 0.0),
        ("scaled to nothing", matte(), &|it| it.world_from_mesh = placed(IN_THE_WAY, [0.0; 3]), 1.0),
        ("masked in", masked(0.6), &|_| {}, 0.0),
        ("masked out", masked(0.4), &|_| {}, 1.0),
        ("with its own cutoff", masked(0.4), &|it| it.alpha_cutoff = Some(0.3), 0.0),
        ("with its own colour", masked(0.6), &|it| it.color = Some(Vec4::splat(0.1)), 1.0),
        ("mostly there", blended(0.6), &|_| {}, 0.4),
        ("mostly not", blended(0.1), &|_| {}, 0.9),
        ("additive", with(matte(), |it| it.alpha = Alpha::Additive), &|_| {}, 1.0),
    ];
    for (name, material, change, expected) in cases {
        scene.set_material(original.material, material).unwrap();
        if *scene.instance(card).unwrap() != with(original, change) {
            scene.set_instance(card, with(original, change)).unwrap();
        }
        // With shadows on throughout, so that the casters are changed and not made again.
        let found = middle(&rig.set(ON).radiance_of(&scene, std::slice::from_ref(&view), [9, 9]));
        let open = reference::Reference::new(&lit_wall()).pixel(&flat_camera(), [9, 9], [4, 4]);
        assert!((found.x / open.x - expected).abs() < 0.01, "{name}: {found}");
    }
}

#[test]
fn holes_follow_a_maps_wrapping_filter_and_size() {
    let mut rig = Rig::new();
    let cases =
        [(8, Wrap::Repeat, Filter::Nearest), (8, Wrap::Mirror, Filter::Linear), (2048, Wrap::Clamp, Filter::Linear)];
    for (side, wrap, filter) in cases {
        let mut scene = lit_wall();
        let alpha = |x: u32, y: u32| if (x * 8 / side * 3 + y * 8 / side * 5) % 7 < 3 { 255 } else { 0 };
        let bytes = (0..side * side).flat_map(|at| [255, 255, 255, alpha(at % side, at / side)]).collect();
        let texture = with(Texture::new([side; 2], Texels::Srgb(bytes)), |it| {
            (it.sampler.wrap, it.sampler.magnify) = ([wrap, Wrap::Repeat], filter)
        });
        let map = with(Map::from(scene.add_texture(texture).unwrap()), |it| it.uv_set = 1);
        let mesh = with(Mesh::quad(), |it| it.uvs[1] = it.uvs[0].iter().map(|uv| uv * 2.3 - 0.7).collect());
        let fence = with(matte(), |it| (it.maps.base_color, it.alpha) = (Some(map), Alpha::Mask(0.5)));
        add(&mut scene, mesh, fence, placed(IN_THE_WAY, [1.0; 3]));
        let expected = by_rays(&scene, &flat_camera(), [96, 96]);
        let share = agreement(&rig.set(ON).radiance(&scene, &flat_camera(), [96, 96]), &expected);
        assert!(share > 0.985 && expected.iter().filter(|it| it.x == 0.0).count() > 2000, "{wrap:?}: {share}");
    }
}

#[test]
fn glass_tints_by_its_colour_and_absorbs_by_its_thickness() {
    let (mut rig, tint) = (Rig::new(), vec3(0.9, 0.5, 0.2));
    let glass = with(Material::new(tint, 0.0, 0.0), |it| it.transmission = Some(Transmission::default()));
    let mut scene = lit_wall();
    add(&mut scene, Mesh::quad(), glass.clone(), placed(IN_THE_WAY, [1.0; 3]));
    assert_near(share_that_arrives(&mut rig, &scene, flat_camera().into()), tint, 0.01);

    // A second pane, half of whose light a map holds back, and a sun in place of the lamp.
    let map = even(&mut scene, [128; 4]);
    add(
        &mut scene,
        Mesh::quad(),
        with(glass.clone(), |it| it.maps.transmission = map),
        placed(IN_THE_WAY * 1.2, [1.0; 3]),
    );
    let lamp = scene.lights().next().unwrap().0;
    scene.set_light(lamp, Light::directional(-IN_THE_WAY, Vec3::ONE, 1.0).with_shadow()).unwrap();
    assert_near(share_that_arrives(&mut rig, &scene, flat_camera().into()), tint * tint * 0.502, 0.01);

    let mut scene = lit_wall();
    let left = vec3(0.5, 0.8, 1.0);
    let body = with(glass, |it| {
        (it.body.thickness, it.body.attenuation_color, it.body.attenuation_distance) = (1.0, left, 0.25)
    });
    add(&mut scene, Mesh::cube(), body, placed(IN_THE_WAY + Vec3::Y * 0.1, [0.5; 3]));
    assert_near(share_that_arrives(&mut rig, &scene, flat_camera().into()), tint * left * left, 0.01);
}

#[test]
fn shadows_follow_instances_and_meshes_that_come_go_and_move() {
    let (mut rig, (mut scene, camera), mut rng) = (Rig::new(), yard(1, Vec3::ZERO), fastrand::Rng::with_seed(2));
    scene.add_light(casting(Light::point(vec3(-3.0, 7.0, 1.0), Vec3::ONE, 60.0, None), 0.0)).unwrap();
    let (mesh, material) = (scene.add_mesh(Mesh::cube()).unwrap(), scene.add_material(matte()).unwrap());
    let ball = add(&mut scene, Mesh::cube(), matte(), placed(vec3(-1.0, 3.0, 2.0), [1.5; 3]));
    let ball = scene.instance(ball).unwrap().mesh;
    let (mut cubes, size, mut fresh) = (Vec::new(), [120, 80], Rig::new());
    [&mut rig, &mut fresh].into_iter().for_each(|rig| _ = rig.set(ON));
    for step in 0..12 {
        let mut somewhere = || {
            let (turn, place) = (Quat::from_scaled_axis(in_cube(&mut rng, 2.0)), in_cube(&mut rng, 5.0));
            Affine3A::from_scale_rotation_translation(
                Vec3::splat(0.25),
                turn,
                place * vec3(1.0, 0.3, 1.0) + Vec3::Y * 3.0,
            )
        };
        cubes.extend(
            (0..[300, 1, 20][step % 3])
                .map(|_| scene.add_instance(Instance::new(mesh, material, somewhere())).unwrap()),
        );
        cubes.iter().step_by(7).for_each(|&cube| edit(&mut scene, cube, |it| it.world_from_mesh = somewhere()));
        cubes.drain(..cubes.len() / 4).for_each(|cube| _ = scene.remove_instance(cube).unwrap());
        if step % 4 == 2 {
            // Enough triangles to get a quick tree first, and a better one later.
            scene.set_mesh(ball, Mesh::sphere(64 + step as u32)).unwrap();
            scene.set_mesh(mesh, if step == 6 { Mesh::cube() } else { Mesh::quad() }).unwrap();
        }
        let found = next_frame(&mut rig, &scene, &camera, size);
        let expected = colors(&fresh.radiance(&scene.clone(), &camera, size));
        assert!(step != 1 || agreement(&found, &by_rays(&scene, &camera, size)) > 0.98);
        assert!(agreement(&found, &expected) > 0.999, "step {step}: {}", agreement(&found, &expected));
    }
}

#[test]
fn parts_of_one_model_each_keep_their_own_material_and_may_go_their_own_way() {
    let (mut rig, mut scene, place) = (Rig::new(), wall(matte()), placed(Vec3::Z * 2.0, [1.0; 3]));
    scene.add_light(casting(Light::directional(Vec3::NEG_Z, Vec3::ONE, std::f32::consts::PI), 0.0)).unwrap();
    let strip = |x: f32| with(Mesh::quad(), |it| it.positions.iter_mut().for_each(|at| at.x = at.x * 0.4 + x));
    let veil = with(matte(), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.5));
    let parts = [(-0.75, matte()), (-0.25, veil), (0.25, matte()), (0.75, matte())]
        .map(|(x, material)| add(&mut scene, strip(x), material, place));
    let view = with(View::from(with(flat_camera(), |it| it.position.z = 1.0)), |it| it.culling_mask = 1);
    rig.set(ON);
    let mut halves = |scene: &Scene| {
        let picture = rig.render_next_radiance(scene, std::slice::from_ref(&view), [4, 4]).unwrap();
        [0, 1, 2, 3].map(|x| (at(&picture, x, 1)[0] * 2.0).round())
    };
    assert_eq!(halves(&scene), [0.0, 1.0, 0.0, 0.0]);
    edit(&mut scene, parts[3], |it| it.layers = 2);
    assert_eq!(halves(&scene), [0.0, 1.0, 0.0, 2.0]);
    edit(&mut scene, parts[0], |it| it.world_from_mesh.translation.x = 1.5);
    assert_eq!(halves(&scene), [2.0, 1.0, 0.0, 0.0]);
    scene.remove_instance(parts[1]).unwrap();
    assert_eq!(halves(&scene), [2.0, 2.0, 0.0, 0.0]);
    // This takes the slot of the one that went.
    add(&mut scene, strip(9.0), matte(), place);
    scene.set_mesh(scene.instance(parts[2]).unwrap().mesh, strip(-0.75)).unwrap();
    assert_eq!(halves(&scene), [0.0, 2.0, 2.0, 0.0]);
}

#[test]
fn the_picture_is_right_at_any_scale_and_far_from_the_origin() {
    let mut rig = Rig::new();
    for (scale, origin) in [(1e-4, Vec3::ZERO), (1e4, Vec3::ZERO), (1.0, vec3(6000.0, 200.0, -9000.0))] {
        let (mut scene, mut camera) = hotel(200);
        let moved = Affine3A::from_translation(origin) * Affine3A::from_scale(Vec3::splat(scale));
        for handle in scene.instances().map(|it| it.0).collect::<Vec<_>>() {
            edit(&mut scene, handle, |it| it.world_from_mesh = moved * it.world_from_mesh);
        }
        let change = |_, light: &mut Light| {
            (light.position, light.range) = (moved.transform_point3(light.position), Some(6.0 * scale));
            light.intensity *= scale * scale;
        };
        scene.edit_lights(change).unwrap();
        camera.position = moved.transform_point3(camera.position);
        camera.projection = Projection::Perspective { yfov: 0.87, near: 0.1 * scale, far: None };
        // The reference's own tolerances are in metres, so it draws the hotel as it was.
        let (plain, from) = with(hotel(200), |(_, it)| it.set_yfov(0.87).unwrap());
        let error =
            error(&colors(&rig.set(ON).radiance(&scene, &camera, [128, 72])), &by_rays(&plain, &from, [128, 72]));
        assert!(error < 0.01, "{error} at a scale of {scale}, round {origin}");
    }
}

#[test]
fn a_lamp_is_shaded_by_what_is_next_to_it_or_very_far_from_it_and_not_by_its_ceiling() {
    let mut rig = Rig::new();
    for (distance, gap, side) in [(1e5f32, 1e5 - 0.5, 0.5), (1e5, 5e4, 0.5), (300.0, 0.03, 1e-3), (2.0, 1e-3, 1e-3)] {
        let (mut scene, lamp) = (wall(matte()), vec3(0.0, 0.0, distance));
        scene.add_light(casting(Light::point(lamp, Vec3::ONE, distance * distance, None), 0.0)).unwrap();
        add(&mut scene, Mesh::quad(), matte(), placed(lamp, [distance, distance, -1.0]));
        // It covers all that is left of the middle, and faces away from the camera.
        let width = 9.0 * side;
        add(&mut scene, Mesh::quad(), matte(), placed(lamp - vec3(width / 2.0, 0.0, gap), [width, width, -1.0]));
        let [open, found] = ["", ON].map(|it| rig.set(it).radiance(&scene, &flat_camera(), [16, 16]));
        let shares = [4, 7, 8, 11].map(|x| (at(&found, x, 8)[0] / at(&open, x, 8)[0] * 100.0).round());
        assert_eq!(shares, [0.0, 0.0, 100.0, 100.0], "{gap} from a lamp {distance} away");
    }
}

#[test]
fn a_coarse_ball_with_smooth_normals_has_a_smooth_terminator() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add(&mut scene, Mesh::sphere(8), matte(), placed(Vec3::ZERO, [1.9; 3]));
    scene.add_light(casting(Light::point(vec3(9.0, 4.0, 1.0), Vec3::ONE, 300.0, None), 0.0)).unwrap();
    let [open, found] = ["", ON].map(|it| rig.set(it).radiance(&scene, &flat_camera(), [96, 96]));
    let faceted = agreement(&open, &by_rays(&scene, &flat_camera(), [96, 96]));
    assert!(agreement(&found, &colors(&open)) > 0.998 && faceted < 0.99, "{faceted}");
}

#[test]
fn a_coarse_roof_with_smooth_normals_shades_the_floor_even_as_one_mesh_with_it() {
    let (mut rig, quad) = (Rig::new(), Mesh::quad());
    // Its normals lean far from its face, as those of a box with smoothed corners do.
    let roof = with(quad.clone(), |it| {
        it.normals = it.positions.iter().map(|at| (at.normalize() + Vec3::Z * 0.6).normalize()).collect();
        it.positions.iter_mut().for_each(|at| *at = *at * 8.0 + Vec3::Z * 0.6);
    });
    let floor = with(quad, |it| it.positions.iter_mut().for_each(|at| *at *= 4.0));
    let joined = with(floor.clone(), |it| {
        it.indices.extend(roof.indices.iter().map(|index| index + 4));
        it.positions.extend(&roof.positions);
        it.normals.extend(&roof.normals);
        (it.uvs, it.tangents) = Default::default();
    });
    let under = with(flat_camera(), |it| it.position.z = 0.5);
    for meshes in [vec![floor, roof.clone()], vec![joined]] {
        let mut scene = Scene::new();
        meshes.into_iter().for_each(|mesh| _ = add(&mut scene, mesh, matte(), Affine3A::IDENTITY));
        scene.add_light(casting(Light::point(vec3(5.0, 1.0, 3.0), Vec3::ONE, 100.0, None), 0.0)).unwrap();
        let [open, found] = ["", ON].map(|it| mean(&rig.set(it).radiance(&scene, &under, [32, 32])));
        assert!(open > 0.1 && found == 0.0, "{found} of {open}");
    }
}

#[test]
fn blended_sheets_each_pass_what_they_do_not_cover() {
    let (mut rig, mut scene) = (Rig::new(), lit_wall());
    let map = even(&mut scene, [255, 255, 255, 51]);
    let veil = with(matte(), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.5));
    add(&mut scene, Mesh::quad(), veil.clone(), placed(IN_THE_WAY, [1.0; 3]));
    add(&mut scene, Mesh::quad(), with(veil, |it| it.maps.base_color = map), placed(IN_THE_WAY * 1.2, [1.0; 3]));
    assert_near(share_that_arrives(&mut rig, &scene, flat_camera().into()), Vec3::splat(0.5 * 0.9), 0.01);
    let lamp = scene.lights().next().unwrap().0;
    scene.set_light(lamp, Light::directional(-IN_THE_WAY, Vec3::ONE, 1.0).with_shadow()).unwrap();
    assert_near(share_that_arrives(&mut rig, &scene, flat_camera().into()), Vec3::splat(0.5 * 0.9), 0.01);
}

#[test]
fn no_ray_is_cut_short_however_much_it_must_go_through() {
    // Each ray meets 40,000 sheets that are all holes, and then on the left one that is not.
    const SHEETS: u32 = 40_000;
    let (mut rig, mut scene, quad) = (Rig::new(), wall(matte()), Mesh::quad());
    let mut stack = Mesh::default();
    for sheet in 0..=SHEETS {
        let (is_last, first) = (sheet == SHEETS, stack.positions.len() as u32);
        let place = vec3(if is_last { -0.5 } else { 0.0 }, 0.0, 20.0 + sheet as f32 * 1e-4);
        stack.positions.extend(quad.positions.iter().map(|at| at * if is_last { 1.0 } else { 3.0 } + place));
        stack.colors.extend(quad.positions.iter().map(|_| Vec4::splat(is_last.into())));
        stack.indices.extend(quad.indices.iter().map(|index| index + first));
    }
    add(&mut scene, stack, with(matte(), |it| it.alpha = Alpha::Mask(0.5)), Affine3A::IDENTITY);
    scene.add_light(casting(Light::point(Vec3::Z * 40.0, Vec3::ONE, 1600.0, None), 0.0)).unwrap();
    let [open, found] = ["", ON].map(|it| rig.set(it).radiance(&scene, &flat_camera(), [4, 4]));
    let shares = [0, 1, 2, 3].map(|x| (at(&found, x, 1)[0] / at(&open, x, 1)[0] * 100.0).round());
    assert_eq!((shares, rig.last().views[0].unfinished_pixels), ([0.0, 0.0, 100.0, 100.0], 0));
}

#[test]
fn a_scene_that_traces_nothing_has_no_bvh_and_one_that_holds_still_sends_nothing() {
    let (mut rig, (mut scene, camera), size) = (Rig::new(), lit_yard(1), [64, 48]);
    scene.add_light(Light::directional(Vec3::NEG_Y, Vec3::ONE, 1.0)).unwrap();
    let has_queries = rig.device().features().ray_query;
    let mut frame = |scene: &Scene, method: &str| {
        let stats = rig.set(&format!("{ON} shadows.method={method}")).frame(scene, &camera, size);
        (stats.views[0].bvh_bytes > 0, rig.ran("trace shadows"), stats.uploaded_bytes > 0)
    };
    assert_eq!(frame(&scene, "auto"), (false, false, true));
    let lamp = scene.add_light(Light::point(Vec3::Y * 3.0, Vec3::ONE, 9.0, Some(9.0)).with_shadow()).unwrap();
    assert_eq!(frame(&scene, "maps"), (false, false, true));
    assert_eq!(frame(&scene, "auto"), (true, true, true));
    if has_queries {
        // This one compacts the structures.
        frame(&scene, "auto");
    }
    assert_eq!(frame(&scene, "auto"), (true, true, false));
    scene.set_light(lamp, Light::point(Vec3::Z * 99.0, Vec3::ONE, 9.0, Some(1.0)).with_shadow()).unwrap();
    assert_eq!(frame(&scene, "auto"), (true, false, true));
}

#[test]
fn a_bvh_that_is_too_large_gives_maps_and_a_warning_or_an_error() {
    let (mut rig, mut scene) = (Rig::new(), lit_wall());
    add(&mut scene, Mesh::sphere(160), matte(), placed(IN_THE_WAY, [1.0; 3]));
    for _ in 0..2 {
        assert_eq!(
            middle(&rig.set(&format!("{ON} limits.bvh_mib=1")).radiance(&scene, &flat_camera(), [9, 9])),
            Vec3::ZERO
        );
        assert!(
            rig.last().warnings[0].contains("limits.bvh_mib, so shadows come from maps") && !rig.ran("trace shadows")
        );
    }
    rig.set(&format!("{ON} limits.bvh_mib=1 shadows.method=traced"));
    let refusal = rig.render_radiance(&scene, &[flat_camera().into()], [9, 9]).unwrap_err().to_string();
    assert!(refusal.contains("MiB, which is over limits.bvh_mib"), "{refusal}");
    assert_eq!(middle(&rig.set(ON).radiance(&scene, &flat_camera(), [9, 9])), Vec3::ZERO);
    assert!(rig.last().warnings.is_empty() && rig.ran("trace shadows"));
}
