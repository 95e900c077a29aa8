//! Overrides of a draw, and what a material or an instance can add to it.

use lightloop::{
    glam::{Affine3A, Vec2, Vec3, vec2, vec3},
    scene::*,
};

use crate::{
    scenes::{casting, even, flat_camera, matte, painted, unlit, wall},
    support::*,
};

const SIZE: [u32; 2] = [32, 32];
const PATHS: [&str; 3] = ["path=deferred", "path=forward", "path=forward forward.msaa=4"];
const GREY: Vec3 = Vec3::splat(0.5);

fn overriding(material: Material, change: Change<DrawState>) -> Material {
    with(material, |it| it.draw = Some(with(DrawState::default(), change)))
}

fn stencil(change: Change<Stencil>) -> Option<Stencil> {
    Some(with(with(Stencil::default(), |it| it.reference = 3), change))
}

#[test]
fn each_override_of_a_material_changes_its_draw() {
    let (mut rig, tint) = (Rig::new(), vec3(0.8, 0.4, 0.2));
    // The card's distance in front of a grey wall.
    let cases: [(f32, Change<DrawState>, Vec3); 12] = [
        (1.0, &|_| {}, tint),
        (-1.0, &|_| {}, GREY),
        (-1.0, &|it| it.depth_test = Some(DepthTest::Always), tint),
        (1.0, &|it| it.depth_test = Some(DepthTest::Farther), GREY),
        (1.0, &|it| it.blend = Some(Blend::Add), GREY + tint),
        (1.0, &|it| it.blend = Some(Blend::Multiply), GREY * tint),
        (1.0, &|it| it.blend = Some(Blend::Sum), GREY + tint),
        (1.0, &|it| it.blend = Some(Blend::Nothing), GREY),
        (1.0, &|it| it.faces = Some(Faces::Back), GREY),
        (1.0, &|it| it.color_mask = Some([false, true, false, true]), GREY.with_y(tint.y)),
        (1.0, &|it| it.stencil = stencil(&|it| it.test = StencilTest::Equal), GREY),
        (1.0, &|it| it.stencil = stencil(&|it| it.test = StencilTest::NotEqual), tint),
    ];
    for (z, change, expected) in cases {
        let mut scene = wall(unlit(GREY));
        add(&mut scene, Mesh::quad(), overriding(unlit(tint), change), Affine3A::from_translation(Vec3::Z * z));
        PATHS.iter().for_each(|path| {
            assert_near(middle(&rig.set(path).radiance(&scene, &flat_camera(), SIZE)), expected, 0.005)
        });
    }
    for (writes, expected) in [(true, Vec3::X), (false, Vec3::Y)] {
        let mut scene = Scene::new();
        add(
            &mut scene,
            Mesh::quad(),
            overriding(unlit(Vec3::X), &|it| it.depth_write = Some(writes)),
            placed(Vec3::Z, [1.0; 3]),
        );
        add(
            &mut scene,
            Mesh::quad(),
            with(overriding(unlit(Vec3::Y), &|_| {}), |it| it.queue = Some(3001)),
            Affine3A::IDENTITY,
        );
        assert_eq!(middle(&rig.radiance(&scene, &flat_camera(), SIZE)), expected);
    }
}

#[test]
fn each_outcome_of_the_tests_changes_the_stencil_as_it_is_told() {
    use StencilChange::{Replace, Zero};
    type Card<'a> = (f32, Change<'a, Stencil>);
    let mut rig = Rig::new();
    // Each card faces away, at a distance from the wall. The last is green where the stencil is 3.
    let cases: [(&[Card], bool); 5] = [
        (&[(-1.0, &|it| it.on_pass = Replace)], false),
        (&[(-1.0, &|it| it.on_depth_fail = Replace)], true),
        (&[(1.0, &|it| (it.test, it.on_pass) = (StencilTest::Equal, Replace))], false),
        (&[(1.0, &|it| (it.test, it.on_fail) = (StencilTest::Equal, Replace))], true),
        (&[(1.0, &|it| it.on_pass = Replace), (1.0, &|it| it.on_pass = Zero)], false),
    ];
    for (number, (marks, is_marked)) in cases.into_iter().enumerate() {
        let mut scene = wall(unlit(GREY));
        let last: Card = (2.0, &|it| it.test = StencilTest::Equal);
        for (queue, &(z, change)) in (3000..).zip(marks.iter().chain([&last])) {
            let card = overriding(unlit(Vec3::Y * f32::from(z == 2.0)), &|it| {
                (it.stencil, it.faces) = (stencil(change), Some(Faces::Both));
            });
            let place = Affine3A::from_translation(Vec3::Z * z) * Affine3A::from_rotation_y(std::f32::consts::PI);
            add(&mut scene, Mesh::quad(), with(card, |it| it.queue = Some(queue)), place);
        }
        assert_eq!(middle(&rig.radiance(&scene, &flat_camera(), SIZE)) == Vec3::Y, is_marked, "case {number}");
    }
}

#[test]
fn a_solid_override_is_seen_through_glass_and_smoke() {
    let mut rig = Rig::new();
    let smoke = with(unlit(Vec3::Z), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.5));
    let glass = with(Material::new(vec3(0.5, 1.0, 1.0), 0.0, 0.0), |it| it.transmission = Some(Default::default()));
    let marking = overriding(unlit(Vec3::X), &|it| it.stencil = stencil(&|it| it.on_pass = StencilChange::Replace));
    for pane in [smoke, glass] {
        let [expected, found] = [unlit(Vec3::X), marking.clone()].map(|card| {
            let mut scene = wall(unlit(GREY));
            add(&mut scene, Mesh::quad(), card, Affine3A::from_translation(Vec3::Z));
            add(&mut scene, Mesh::quad(), pane.clone(), Affine3A::from_translation(Vec3::Z * 2.0));
            middle(&rig.radiance(&scene, &flat_camera(), SIZE))
        });
        assert!((0.4..0.6).contains(&expected.x), "{expected}");
        assert_near(found, expected, 0.005);
    }
}

#[test]
fn the_stencil_outlines_a_lit_ball_behind_what_hides_it() {
    let mut scene = Scene::new();
    scene.add_light(Light::point(vec3(0.5, 0.5, 2.0), Vec3::ONE, 9.0, Some(9.0))).unwrap();
    scene.add_light(Light::point(vec3(-0.5, 0.0, 2.0), Vec3::X, 3.0, Some(9.0))).unwrap();
    add(&mut scene, Mesh::quad(), unlit(Vec3::Z), placed(vec3(0.0, -0.6, 3.0), [2.0, 0.8, 1.0]));
    let mut plain = scene.clone();
    add(&mut plain, Mesh::sphere(32), matte(), Affine3A::IDENTITY);
    let marking = overriding(matte(), &|it| it.stencil = stencil(&|it| it.on_pass = StencilChange::Replace));
    let rim = overriding(unlit(Vec3::Y), &|it| it.stencil = stencil(&|it| it.test = StencilTest::NotEqual));
    add(&mut scene, Mesh::sphere(32), marking, Affine3A::IDENTITY);
    add(&mut scene, Mesh::sphere(32), with(rim, |it| it.queue = Some(3001)), placed(Vec3::ZERO, [1.5; 3]));
    let mut rig = Rig::new();
    for settings in PATHS.into_iter().chain(["light_lists.lights_per_pass=1"]) {
        let [found, expected] = [&scene, &plain].map(|it| rig.set(settings).radiance(it, &flat_camera(), SIZE));
        assert_near(middle(&found), middle(&expected), 0.01);
        assert_eq!([(26, 16), (16, 26), (30, 16)].map(|(x, y)| rgb(at(&found, x, y))), [Vec3::Y, Vec3::Z, Vec3::ZERO]);
        // The rim is unlit, and so kept off the tone curve. The ball inside it must not be.
        let [found, expected] =
            [&scene, &plain].map(|it| rig.render_picture(it, &[flat_camera().into()], SIZE).unwrap());
        assert!(
            at(&found, 16, 16)[0].abs_diff(at(&expected, 16, 16)[0]) <= 1 && at(&found, 26, 16) == [0, 255, 0, 255]
        );
    }
}

#[test]
fn an_instance_tiles_its_maps_and_its_shadow_has_the_same_holes() {
    let (mut rig, mut scene) = (Rig::new(), wall(matte()));
    // The left half is a hole.
    let map = painted(&mut scene, 8, |x, _| [255, 0, 0, if x < 4 { 0 } else { 255 }]);
    let holed = with(unlit(Vec3::ONE), |it| (it.alpha, it.maps.base_color) = (Alpha::Mask(0.5), map));
    let card = add(&mut scene, Mesh::quad(), holed, placed(vec3(0.0, 0.5, 1.0), [2.0, 1.0, 1.0]));
    scene.add_light(casting(Light::directional(vec3(0.0, -1.0, -1.0), Vec3::ONE, 5.0), 0.0)).unwrap();
    for (tiling, expected) in [(None, [false, true]), (Some([vec2(-1.0, 1.0), Vec2::X]), [true, false])] {
        edit(&mut scene, card, |it| it.tiling = tiling);
        for method in ["maps", "traced", "traced path=forward"] {
            let settings = format!("shadows.enabled=true shadows.atlas_size=1024 shadows.method={method}");
            let picture = rig.set(&settings).radiance(&scene, &flat_camera(), SIZE);
            assert_eq!([8, 24].map(|x| rgb(at(&picture, x, 8)) == Vec3::X), expected, "{settings}");
            assert_eq!([8, 24].map(|x| at(&picture, x, 24)[0] < 0.1), expected, "{settings}");
        }
    }
}

#[test]
fn terrain_blends_four_layers_by_its_control_map() {
    let (mut rig, mut scene) = (Rig::new(), wall(matte()));
    scene.add_light(Light::directional(vec3(-0.4, -0.2, -1.0), Vec3::ONE, 3.0)).unwrap();
    let (handle, weights) = (scene.materials().next().unwrap().0, [0.1, 0.2, 0.3, 0.4]);
    let (paints, roughness) = ([[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255; 4]], [0.2, 0.9, 0.4, 0.6]);
    let mut ground = matte();
    ground.terrain = Some(with(Terrain::default(), |it| (it.roughness, it.metallic[3]) = (roughness, 1.0)));
    let maps = &mut ground.maps;
    maps.terrain_control = even(&mut scene, [20, 40, 60, 80]);
    [maps.terrain_color_0, maps.terrain_color_1, maps.terrain_color_2, maps.terrain_color_3] =
        paints.map(|it| even(&mut scene, it));
    maps.terrain_normal_3 = even(&mut scene, [204, 128, 230, 255]);

    // The same surface, blended here.
    let normal =
        ((Vec3::Z * 0.6 + vec3(0.6, 0.0, 0.8) * 0.4).normalize() * 127.5 + 128.0).to_array().map(|it| it as u8);
    let mut mixed = Material::new(vec3(0.5, 0.6, 0.7), 0.4, weights.iter().zip(roughness).map(|(a, b)| a * b).sum());
    mixed.maps.normal = even(&mut scene, [normal[0], normal[1], normal[2], 255]);
    scene.set_material(handle, mixed).unwrap();
    let expected = reference::render(&scene, &flat_camera(), [1, 1])[0];
    scene.set_material(handle, ground).unwrap();
    PATHS
        .iter()
        .for_each(|path| assert_near(middle(&rig.set(path).radiance(&scene, &flat_camera(), SIZE)), expected, 0.02));
}

#[cfg(feature = "glsl")]
#[test]
fn a_materials_own_shaders_read_their_maps_and_move_its_vertices_and_its_shadow() {
    let (mut rig, mut scene) = (Rig::new(), wall(matte()));
    let shift = "void custom_vertex(inout Vertex vertex) {
        vertex.position.x += vertex.time * sample_map_at(MAP_SHADER_DATA_1, vertex.uvs).g;
    }";
    let paint = "void custom_surface(inout Surface surface, inout vec3 emission) {
        surface.base_color = sample_map(MAP_SHADER_COLOR_0).rgb;
    }";
    let mut moving = unlit(Vec3::ONE);
    (moving.vertex_shader, moving.vertex_reach) = (Some(SurfaceShader::new("shift", shift)), 5.0);
    moving.shader = Some(SurfaceShader::new("paint", paint));
    (moving.maps.shader_color_0, moving.maps.shader_data_1) =
        (even(&mut scene, [255, 0, 0, 255]), even(&mut scene, [0, 255, 0, 0]));
    // At rest it is off the screen.
    let card = add(&mut scene, Mesh::quad(), moving.clone(), Affine3A::from_translation(vec3(-3.0, 0.5, 1.0)));
    scene.add_light(casting(Light::directional(vec3(0.0, -1.0, -1.0), Vec3::ONE, 5.0), 0.0)).unwrap();
    for path in PATHS {
        for (time, expected) in [(2.5, [true, false]), (3.5, [false, true])] {
            scene.time = time;
            let picture = rig.set(&format!("shadows.enabled=true shadows.atlas_size=1024 {path}")).radiance(
                &scene,
                &flat_camera(),
                SIZE,
            );
            assert_eq!([8, 24].map(|x| rgb(at(&picture, x, 8)) == Vec3::X), expected, "{path}");
            assert_eq!([8, 24].map(|x| at(&picture, x, 24)[0] < 0.1), expected, "{path}");
        }
    }
    moving.vertex_shader = Some(SurfaceShader::new("broken", "void custom_vertex(inout Vertex vertex) { nothing; }"));
    scene.set_material(scene.instance(card).unwrap().material, moving).unwrap();
    let warnings = rig.frame(&scene, &flat_camera(), SIZE).warnings;
    assert!(warnings.iter().any(|it| it.contains("broken") && it.contains("nothing")), "{warnings:?}");
}
