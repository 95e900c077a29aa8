//! Maps, height and surface shaders, each against a plainer way to say the same thing.

use lightloop::{
    Picture,
    glam::{Affine2, Affine3A, Quat, Vec2, Vec3, Vec4, vec2, vec3},
    scene::*,
};

use crate::{scenes::*, support::*};

const SIZE: [u32; 2] = [32, 32];
const COLOR: Vec3 = vec3(0.6, 0.4, 0.3);

/// A card that fills the flat camera's sight, under two lights. `make` may add textures.
fn card(turn: Quat, make: impl FnOnce(&mut Scene, &mut Material)) -> Scene {
    let (mut scene, mut material) = (Scene::new(), Material::new(COLOR, 1.0, 1.0));
    make(&mut scene, &mut material);
    add(
        &mut scene,
        Mesh::quad(),
        material,
        Affine3A::from_scale_rotation_translation(Vec3::splat(2.0), turn, Vec3::ZERO),
    );
    scene.add_light(Light::point(vec3(0.6, 0.4, 1.5), Vec3::ONE, 2.0, None)).unwrap();
    scene
}

fn shoot(rig: &mut Rig, make: impl FnOnce(&mut Scene, &mut Material)) -> Picture<f32> {
    rig.radiance(&card(Quat::IDENTITY, make), &flat_camera(), SIZE)
}

fn sky_lit() -> Rig {
    with(Rig::new(), |rig| _ = rig.set("path=forward sky.mode=gradient sky.intensity=20 reflections.size=32"))
}

#[test]
fn mask_and_detail_maps_equal_the_factors_that_they_stand_for() {
    let mut rig = sky_lit();
    let masked = shoot(&mut rig, |scene, it| it.maps.mask = even(scene, [102, 153, 0, 153]));
    let plain =
        shoot(&mut rig, |scene, it| (it.metallic, it.roughness, it.maps.occlusion) = (0.4, 0.4, even(scene, [153; 4])));
    assert_same(&masked, &plain, "mask");

    let detailed = |detail_mask| {
        move |scene: &mut Scene, it: &mut Material| {
            (it.maps.mask, it.maps.detail) =
                (even(scene, [102, 153, detail_mask, 153]), even(scene, [153, 102, 204, 166]))
        }
    };
    assert_same(&shoot(&mut rig, detailed(0)), &plain, "detail under a mask of 0");
    let expected = shoot(&mut rig, |scene, it| {
        (it.base_color, it.metallic, it.roughness) = ((COLOR * 1.2).extend(1.0), 0.4, 0.4 * 0.4);
        (it.maps.occlusion, it.maps.normal) = (even(scene, [153; 4]), even(scene, [166, 102, 246, 255]));
    });
    assert!(mean_error(&colors(&shoot(&mut rig, detailed(255))), &colors(&expected)) < 0.01);
}

#[test]
fn object_space_normals_turn_with_the_mesh() {
    let (mut rig, turn) = (Rig::new(), Quat::from_rotation_z(std::f32::consts::FRAC_PI_2));
    let [tangent, object, unturned] =
        [(turn, false), (turn, true), (Quat::IDENTITY, true)].map(|(turn, in_object_space)| {
            let scene = card(turn, |scene, it| {
                (it.maps.normal, it.object_space_normals) = (even(scene, [190, 100, 230, 255]), in_object_space)
            });
            rig.radiance(&scene, &flat_camera(), SIZE)
        });
    // A quad's tangent frame is its own axes.
    assert_same(&object, &tangent, "object space");
    assert!(mean_error(&colors(&object), &colors(&unturned)) > 0.1);
}

#[test]
fn a_bent_normal_takes_ambient_light_from_its_own_direction() {
    let mut rig = Rig::new();
    for path in ["deferred", "forward"] {
        rig.set(&format!("path={path} sky.mode=gradient sky.zenith=[2,2,2] sky.horizon=[1,1,1] sky.ground=[0,0,0] reflections.size=32"));
        let [up, down] = [255, 0].map(|green| {
            let mut scene = wall(Material::new(Vec3::ONE, 0.0, 1.0));
            let (map, handle) = (even(&mut scene, [128, green, 128, 255]), scene.materials().next().unwrap().0);
            scene
                .set_material(handle, with(Material::new(Vec3::ONE, 0.0, 1.0), |it| it.maps.bent_normal = map))
                .unwrap();
            middle(&rig.radiance(&scene, &flat_camera(), SIZE)).x
        });
        // The sky is 1 + y, whose cosine-weighted mean is 1 + 2/3 of the normal's y.
        assert!((up - 5.0 / 3.0).abs() < 0.08 && (down - 1.0 / 3.0).abs() < 0.04, "{path}: {up}, {down}");
    }
}

/// Red is U and green is V.
fn coordinates(scene: &mut Scene) -> Map {
    painted(scene, 256, |x, y| [x as u8, y as u8, 0, 255]).unwrap()
}

#[test]
fn maps_follow_their_transforms() {
    let transform = Affine2::from_scale_angle_translation(vec2(0.5, 0.25), 0.4, vec2(0.3, 0.2));
    let picture = shoot(&mut Rig::new(), |scene, it| {
        *it = with(unlit(Vec3::ONE), |it| {
            it.maps.base_color = Some(with(coordinates(scene), |map| map.transform = transform))
        })
    });
    for (x, y) in [(3, 4), (25, 9), (14, 30)] {
        let expected = transform.transform_point2((vec2(x as f32, y as f32) + 0.5) / 32.0);
        assert!(rgb(at(&picture, x, y)).truncate().distance(expected) < 0.01);
    }
}

#[test]
fn parallax_lands_where_the_ray_meets_the_relief() {
    let (slope, mut rig) = (0.6f32, Rig::new());
    let scene = card(Quat::from_rotation_y(slope), |scene, it| {
        *it = unlit(Vec3::ONE);
        (it.maps.base_color, it.maps.height) = (Some(coordinates(scene)), Some(coordinates(scene)));
        (it.height.scale, it.height.midpoint) = (0.4, 1.0);
    });
    let picture = rig.radiance(&scene, &flat_camera(), SIZE);
    for column in [10, 16, 22] {
        // The relief is a ramp, 0.4 (1 - u) below a card 2 m wide. At that depth the ray has gone tan(slope) as far along.
        let entry = ((column as f32 + 0.5) / 16.0 - 1.0) / slope.cos() / 2.0 + 0.5;
        let shift = 0.4 * slope.tan() / 2.0;
        let (found, expected) = (at(&picture, column, 16)[0], (entry + shift) / (1.0 + shift));
        assert!((found - expected).abs() < 0.008, "{found} for {expected}");
    }
}

#[test]
fn displacement_moves_silhouettes_bounds_and_shadows() {
    let scene = |displaced: bool| {
        let (mut scene, mut material) = (wall(Material::new(Vec3::ONE, 0.0, 1.0)), Material::new(COLOR, 0.0, 0.5));
        if displaced {
            material.maps.height = even(&mut scene, [255; 4]);
            (material.height.mode, material.height.scale, material.height.midpoint) =
                (HeightMode::Displacement, 1.5, 0.0);
        }
        // Undisplaced, it would be out of sight.
        add(
            &mut scene,
            Mesh::sphere(24),
            material,
            placed(vec3(1.3, 0.0, 1.5), [if displaced { 0.4 } else { 1.6 }; 3]),
        );
        scene.add_light(Light::point(vec3(3.0, 0.0, 5.0), Vec3::ONE, 20.0, Some(20.0)).with_shadow()).unwrap();
        scene
    };
    let mut rig = Rig::new();
    let [moved, larger] = [true, false]
        .map(|it| rig.set("shadows.enabled=true shadows.atlas_size=1024").radiance(&scene(it), &flat_camera(), SIZE));
    assert!(agreement(&moved, &colors(&larger)) > 0.99 && middle(&moved) == Vec3::ZERO);
}

#[test]
fn specular_antialiasing_steadies_a_small_highlight() {
    let mut rig = Rig::new();
    let [plain, filtered] = [false, true].map(|is_on| {
        let mut scene = Scene::new();
        let ball = add(
            &mut scene,
            Mesh::sphere(32),
            with(Material::new(Vec3::ONE, 1.0, 0.1), |it| it.specular_antialiasing = is_on),
            Affine3A::IDENTITY,
        );
        scene.add_light(Light::directional(vec3(0.3, -0.2, -1.0), Vec3::ONE, 1.0)).unwrap();
        let sums = (0..12).map(|step| {
            edit(&mut scene, ball, |it| {
                it.world_from_mesh.translation = (vec2(0.005, 0.003) * step as f32).extend(0.0).into()
            });
            mean(&rig.radiance(&scene, &flat_camera(), SIZE))
        });
        sums.fold(Vec2::new(f32::MAX, 0.0), |range, sum| vec2(range.x.min(sum), range.y.max(sum)))
    });
    // A mirror ball of radius r sends back r^2 / 4 candela a lux, over a picture of 4 square metres.
    let expected = 0.25 / 4.0 / 4.0;
    assert!(plain.y > 3.0 * plain.x, "{plain}");
    assert!(filtered.x > expected * 0.8 && filtered.y < expected * 1.2, "{filtered} for {expected}");
}

#[test]
fn a_surface_shader_gets_all_lighting_and_a_broken_one_is_magenta() {
    let source = "void custom_surface(inout Surface surface, inout vec3 emission) {
        surface.base_color = MATERIAL.parameters[1].rgb;
        surface.roughness = 0.3;
        surface.coat = 0.5;
        surface.alpha = float(world_position(surface).x < view.time);
        emission = vec3(0.1);
    }";
    let common = |it: &mut Material| (it.clear_coat, it.alpha) = (Some(ClearCoat::default()), Alpha::Mask(0.5));
    let mut rig = Rig::new();
    for path in ["deferred", "forward"] {
        rig.set(&format!("path={path} sky.mode=gradient sky.intensity=20 reflections.size=32"));
        let expected = shoot(&mut rig, |_, it| {
            common(it);
            (it.base_color, it.roughness, it.emissive) = (Vec4::new(0.1, 0.7, 0.2, 1.0), 0.3, Vec3::splat(0.1));
            it.clear_coat.as_mut().unwrap().strength = 0.5;
        });
        let found = shoot(&mut rig, |scene, it| {
            common(it);
            (scene.time, it.parameters[1], it.shader) =
                (0.5, Vec4::new(0.1, 0.7, 0.2, 0.0), Some(SurfaceShader::new("green", source)));
        });
        assert!(rig.last().warnings.is_empty(), "{:?}", rig.last().warnings);
        assert_near(rgb(at(&found, 22, 12)), rgb(at(&expected, 22, 12)), 0.003);
        assert_near(
            rgb(at(&found, 25, 16)),
            rgb(at(&rig.radiance(&Scene::new(), &flat_camera(), SIZE), 25, 16)),
            0.003,
        );
    }
    for (broken, cause) in
        [(source.replace("0.3", "shine"), "mine.glsl:3: error: 'shine'"), (String::new(), "custom_surface")]
    {
        let picture = shoot(&mut rig, |_, it| it.shader = Some(SurfaceShader::new("mine.glsl", broken)));
        assert_eq!(middle(&picture), vec3(1.0, 0.0, 1.0));
        assert!(rig.last().warnings[0].contains(cause), "{:?}", rig.last().warnings);
    }
}
