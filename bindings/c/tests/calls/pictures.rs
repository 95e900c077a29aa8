//! Each field of a description gives the pixels that its counterpart in Rust does.

use lightloop::settings::{Clear, Eye, Viewport};

use crate::support::*;

type Change<'a> = &'a dyn Fn(&mut Instance);

#[test]
fn every_shape_of_light_and_kind_of_view_gives_the_pixels_that_rust_does() {
    let (renderer, (c_scene, mut scene), extent) = (c_renderer(), furnished(), vec2(0.3, 0.6));
    let shapes = [
        LightShape::Point,
        LightShape::Spot { inner_angle: extent.x, outer_angle: extent.y },
        LightShape::Directional,
        LightShape::Pyramid { half_angles: extent },
        LightShape::Box { size: extent },
        LightShape::Rectangle { size: extent },
        LightShape::Tube { length: extent.x, radius: extent.y },
    ];
    let (places, direction) = ([0, 1, 2, 3, 4, 5, 6].map(|at| vec3(at as f32 - 3.0, 3.0, 0.5)), vec3(0.1, -1.0, 0.2));
    for (shape, place) in shapes.into_iter().zip(places) {
        let light = Light::point(place, Vec3::ONE, 2.0, Some(9.0)).into_shape(shape, direction);
        scene.add_light(light.with_shadow()).unwrap();
    }
    let (direction, extent, flags) = (direction.into(), extent.into(), LL_LIGHT_CASTS_SHADOW);
    let descs = [0, 1, 2, 3, 4, 5, 6]
        .map(|shape| c!(ll_light_desc, shape, direction, extent, flags, intensity: 2.0, range: 9.0));
    let mut lights = [ll_light::default(); 8];
    unsafe {
        ok(ll_scene_add_lights(c_scene, [c!(ll_light_desc, intensity: 9.0); 8].as_ptr(), 8, lights.as_mut_ptr()));
        ok(ll_scene_set_lights(c_scene, lights.as_ptr(), descs.as_ptr(), 7));
        ok(ll_scene_move_lights(c_scene, lights.as_ptr(), places.as_ptr().cast(), 7));
        ok(ll_scene_remove_lights(c_scene, &lights[7], 1));
        ok(ll_renderer_set(renderer, c"shadows.enabled".as_ptr(), c"true".as_ptr()));
        ok(ll_renderer_set_toml(renderer, c"[shadows]\nmethod = 'maps'".as_ptr()));
        // So that passes are listed as they were declared.
        ok(ll_renderer_set(renderer, c"tuning.overlap_passes".as_ptr(), c"false".as_ptr()));
    }

    let (position, sides) = (vec3(1.0, 4.0, 6.0), [-0.6, 0.4, -0.3, 0.5]);
    let eyes = [-0.5, 0.5].map(|x| c!(ll_eye, position: [x, 0.0, 0.0], fov: [-0.6, 0.4, 0.5, -0.3]));
    let from_there = c!(ll_view, position: position.into());
    let overlay = ll_view { yfov: 0.3, ..from_there };
    let c_views = [
        ll_view { eyes: eyes.as_ptr(), viewport: [0.0, 0.0, 0.5, 1.0], near_plane: 0.2, ..from_there },
        ll_view {
            viewport: [0.5, 0.0, 0.5, 0.5],
            half_height: 3.0,
            far_plane: 20.0,
            clear: 1,
            clear_color: [0.5; 3],
            ..from_there
        },
        ll_view {
            viewport: [0.5; 4],
            settings: c"path = 'forward'".as_ptr(),
            overlays: &overlay,
            overlay_count: 1,
            ..from_there
        },
    ];
    let camera = Camera::look_at(position, Vec3::ZERO, 60f32.to_radians());
    let view = |change: &dyn Fn(&mut View)| with(View::from(camera.clone()), change);
    let lens = Projection::OffAxis { sides, near: 0.2, far: None };
    let views = [
        view(&|it| {
            it.eyes = Some([-0.5, 0.5].map(|x| Eye::new(Vec3::X * x, Quat::IDENTITY, lens)));
            it.viewport = Viewport::new(0.0, 0.0, 0.5, 1.0);
        }),
        view(&|it| {
            it.camera.projection = Projection::Orthographic { half_height: 3.0, near: 0.0, far: 20.0 };
            (it.viewport, it.clear) = (Viewport::new(0.5, 0.0, 0.5, 0.5), Clear::Color(Vec3::splat(0.5)));
        }),
        view(&|it| {
            (it.viewport, it.overrides) =
                (Viewport::new(0.5, 0.5, 0.5, 0.5), Overrides::from_toml("path = 'forward'").unwrap());
            it.overlays = vec![View::overlay(Camera::look_at(position, Vec3::ZERO, 0.3))];
        }),
    ];
    let settings = Overrides::from_toml("shadows = { enabled = true, method = 'maps' }").unwrap();
    assert!(draw(renderer, c_scene, &c_views).unwrap() == from_rust(&settings, &scene, &views));

    let (mut stats, mut pass) = (c!(ll_stats), c!(ll_pass_time));
    unsafe {
        ok(ll_renderer_stats(renderer, &mut stats));
        ok(ll_renderer_pass_time(renderer, stats.pass_count - 2, &mut pass));
        assert_eq!((CStr::from_ptr(pass.name), stats.visible_instances), (c"tone mapping", 10));
        refused(ll_renderer_pass_time(renderer, stats.pass_count, &mut pass), "no pass");
    }
    ok(ll_renderer_destroy(renderer));
}

#[test]
fn every_attribute_map_and_kind_of_material_gives_the_pixels_that_rust_does() {
    let (renderer, c_scene, mut scene) = (c_renderer(), made(|out| unsafe { ll_scene_create(out) }), Scene::new());
    let bytes = [250, 128, 200, 255, 90, 200, 230, 60, 128, 70, 255, 150, 160, 160, 210, 255];
    let linear = c!(ll_texture_desc, flags: LL_TEXTURE_LINEAR, width: 2, height: 2, bytes: bytes.as_ptr());
    let c_map = made(|out| unsafe { ll_scene_add_texture(c_scene, &linear, out) });
    let map = Some(scene.add_texture(Texture::new([2, 2], Texels::Linear(bytes.into()))).unwrap().into());
    let mesh = with(Mesh::quad(), |it| {
        (it.normals, it.tangents) = (vec![vec3(0.6, 0.0, 0.8); 4], vec![vec4(0.0, 1.0, 0.0, -1.0); 4]);
        it.colors = [0.2, 0.5, 0.8, 1.0].map(|green| vec4(1.0, green, 0.5, 1.0)).into();
    });
    let desc = c!(ll_mesh_desc, vertex_count: 4, index_count: 6, indices: mesh.indices.as_ptr(),
        positions: mesh.positions.as_ptr().cast(), normals: mesh.normals.as_ptr().cast(), uvs: mesh.uvs[0].as_ptr().cast(),
        tangents: mesh.tangents.as_ptr().cast(), colors: mesh.colors.as_ptr().cast());
    let (c_mesh, mesh) = (made(|out| unsafe { ll_scene_add_mesh(c_scene, &desc, out) }), scene.add_mesh(mesh).unwrap());

    let matte = |change: &dyn Fn(&mut Material)| with(Material::new(Vec3::ONE, 0.0, 1.0), change);
    let materials = [
        (c!(ll_material_desc), matte(&|_| ())),
        (c!(ll_material_desc, flags: LL_MATERIAL_DOUBLE_SIDED), matte(&|it| it.double_sided = true)),
        (c!(ll_material_desc, flags: LL_MATERIAL_UNLIT), matte(&|it| it.shading = Shading::Unlit)),
        (
            c!(ll_material_desc, flags: LL_MATERIAL_AS_GIVEN, ior: 2.0, emissive_map: c_map),
            with(Material::new(Vec3::ZERO, 0.0, 0.0), |it| (it.ior, it.maps.emissive) = (2.0, map)),
        ),
        (
            c!(ll_material_desc, metallic_roughness_map: c_map, normal_map: c_map, occlusion_map: c_map),
            matte(&|it| {
                (it.metallic, it.maps.metallic_roughness, it.maps.normal, it.maps.occlusion) = (1.0, map, map, map)
            }),
        ),
        (c!(ll_material_desc, emissive_map: c_map), matte(&|it| (it.emissive, it.maps.emissive) = (Vec3::ONE, map))),
        (
            c!(ll_material_desc, alpha: 1, alpha_cutoff: 0.7, base_color_map: c_map),
            matte(&|it| (it.alpha, it.maps.base_color) = (Alpha::Mask(0.7), map)),
        ),
        (
            c!(ll_material_desc, alpha: 3, base_color_map: c_map),
            matte(&|it| (it.alpha, it.maps.base_color) = (Alpha::Premultiplied, map)),
        ),
        (c!(ll_material_desc, alpha: 4), matte(&|it| it.alpha = Alpha::Additive)),
    ];
    for (at, (desc, material)) in materials.into_iter().enumerate() {
        let turn = Quat::from_rotation_y(if material.double_sided { 3.0 } else { 0.0 });
        let place = Affine3A::from_rotation_translation(turn, vec3((at % 5) as f32 - 2.0, (at / 5) as f32 - 0.5, 0.0));
        let (c_material, transform) =
            (made(|out| unsafe { ll_scene_add_material(c_scene, &desc, out) }), Mat4::from(place).to_cols_array());
        let placed = c!(ll_instance_desc, mesh: c_mesh, material: c_material, transform);
        ok(unsafe { ll_scene_add_instance(c_scene, &placed, null_mut()) });
        let material = scene.add_material(material).unwrap();
        scene.add_instance(Instance::new(mesh, material, place)).unwrap();
    }
    scene.add_light(Light::point(Vec3::Z * 3.0, Vec3::ONE, 9.0, None)).unwrap();
    unsafe {
        ok(ll_scene_add_lights(c_scene, &c!(ll_light_desc, position: [0.0, 0.0, 3.0], intensity: 9.0), 1, null_mut()));
        ok(ll_renderer_set(renderer, c"sky.mode".as_ptr(), c"gradient".as_ptr()));
    }
    let view = Camera::look_at(Vec3::Z * 2.5, Vec3::ZERO, 60f32.to_radians()).into();
    let expected = from_rust(&Overrides::from_toml("sky.mode = 'gradient'").unwrap(), &scene, &[view]);
    assert!(draw(renderer, c_scene, &[c!(ll_view, position: [0.0, 0.0, 2.5])]).unwrap() == expected);
    ok(ll_renderer_destroy(renderer));
}

#[test]
fn layers_shadow_flags_and_a_rendered_texture_give_the_pixels_that_rust_does() {
    let (renderer, (c_scene, mut scene)) = (c_renderer(), furnished());
    let (c_screen, screen) = unsafe {
        let desc = c!(ll_texture_desc, flags: LL_TEXTURE_RENDERED, width: 16, height: 16);
        (
            made(|out| ll_scene_add_texture(c_scene, &desc, out)),
            scene.add_texture(Texture::new([16; 2], Texels::Rendered)),
        )
    };
    let (screen, shows_it) = (screen.unwrap(), c!(ll_material_desc, base_color_map: c_screen));
    let (c_mesh, c_material) = unsafe {
        let quad = c!(ll_mesh_desc, shape: ll_mesh_shape::LL_MESH_QUAD as u32);
        (made(|out| ll_scene_add_mesh(c_scene, &quad, out)), made(|out| ll_scene_add_material(c_scene, &shows_it, out)))
    };
    let material = with(Material::new(Vec3::ONE, 0.0, 1.0), |it| it.maps.base_color = Some(screen.into()));
    let (mesh, material) = (scene.add_mesh(Mesh::quad()).unwrap(), scene.add_material(material).unwrap());
    let instances: [(_, Change); 6] = [
        (c!(ll_instance_desc, layers: 2, flags: LL_INSTANCE_CASTS_NO_SHADOW), &|it| it.casts_shadows = false),
        (c!(ll_instance_desc, layers: 2, color: [1.0, 0.2, 0.1, 1.0]), &|it| it.color = Some(vec4(1.0, 0.2, 0.1, 1.0))),
        (c!(ll_instance_desc, layers: 2, flags: LL_INSTANCE_RECEIVES_NO_SHADOW), &|it| it.receives_shadows = false),
        (c!(ll_instance_desc, layers: 2, light_layers: 4), &|it| it.light_layers = 4),
        (c!(ll_instance_desc, layers: 2, flags: LL_INSTANCE_HAS_COLOR), &|it| it.color = Some(Default::default())),
        (c!(ll_instance_desc, flags: LL_INSTANCE_AS_GIVEN), &|it| it.layers = 0),
    ];
    for (at, (desc, change)) in instances.into_iter().enumerate() {
        let place = Affine3A::from_translation(vec3(at as f32 * 1.1 - 2.2, 0.6, -1.5));
        let transform = Mat4::from(place).to_cols_array();
        let desc = ll_instance_desc { mesh: c_mesh, material: c_material, transform, ..desc };
        ok(unsafe { ll_scene_add_instance(c_scene, &desc, null_mut()) });
        scene.add_instance(with(with(Instance::new(mesh, material, place), |it| it.layers = 2), change)).unwrap();
    }
    let (position, up, extent) = (vec3(0.0, 1.5, 4.0), vec3(1.0, 1.0, 0.0), vec2(0.9, 0.4));
    let lamp = c!(ll_light_desc, position: position.into(), intensity: 30.0, flags: LL_LIGHT_CASTS_SHADOW, shape: 3,
        up: up.into(), extent: extent.into(), skipped_layers: 4);
    let light = Light::point(position, Vec3::ONE, 30.0, None).with_shadow();
    let light = light.into_shape(LightShape::Pyramid { half_angles: extent }, Vec3::NEG_Z);
    scene.add_light(with(light, |it| (it.up, it.layers) = (up, !4))).unwrap();
    unsafe {
        ok(ll_scene_add_lights(c_scene, &lamp, 1, null_mut()));
        ok(ll_renderer_set(renderer, c"shadows.enabled".as_ptr(), c"true".as_ptr()));
    }

    let (eye, target, turn) = (vec3(1.0, 4.0, 4.0), vec3(0.5, 0.5, -1.0), Quat::from_rotation_y(0.2));
    let from_there = c!(ll_view, position: eye.into(), target: target.into());
    let eyes = [c!(ll_eye), c!(ll_eye, rotation: turn.into())];
    let c_views = [
        ll_view { texture: c_screen, hidden_layers: 2, ..from_there },
        ll_view { fov: [-0.7, 0.6, 0.2, -0.4], ..from_there },
        ll_view { viewport: [0.0, 0.0, 0.5, 0.3], clear: 2, eyes: eyes.as_ptr(), ..from_there },
    ];
    let view = |change: &dyn Fn(&mut View)| with(Camera::look_at(eye, target, 60f32.to_radians()).into(), change);
    let views = [
        view(&|it| (it.texture, it.culling_mask) = (Some(screen), !2)),
        view(&|it| it.camera.projection = it.camera.projection.with_sides([-0.7, 0.6, -0.4, 0.2]).unwrap()),
        view(&|it| {
            (it.viewport, it.clear) = (Viewport::new(0.0, 0.0, 0.5, 0.3), Clear::Depth);
            it.eyes = Some([Quat::IDENTITY, turn].map(|turn| Eye::new(Vec3::ZERO, turn, it.camera.projection)));
        }),
    ];
    let settings = Overrides::from_toml("shadows.enabled = true").unwrap();
    assert!(draw(renderer, c_scene, &c_views).unwrap() == from_rust(&settings, &scene, &views));
    ok(ll_renderer_destroy(renderer));
}

#[test]
fn a_staged_scene_is_lit_and_framed_as_in_rust() {
    let (renderer, (c_scene, mut scene)) = (c_renderer(), furnished());
    let aspect = SIZE[0] as f32 / SIZE[1] as f32;
    refused(ll_stage_scene(renderer, c_scene, f32::NAN), "an aspect must be above 0");
    ok(ll_stage_scene(renderer, c_scene, aspect));
    let camera = lightloop::staging::first_picture(&mut scene, aspect, &mut Default::default()).unwrap();
    assert_eq!(light_count(c_scene), 3);
    assert!(draw(renderer, c_scene, &[]).unwrap() == from_rust(&Overrides::new(), &scene, &[camera.into()]));
}

#[test]
fn the_path_tracer_gives_the_pixels_that_rust_does_and_counts_its_samples() {
    let (renderer, (c_scene, scene), position) = (c_renderer(), furnished(), vec3(1.0, 4.0, 6.0));
    let settings = c"path = 'path-traced'\npath_tracing.samples = 3\nsky.mode = 'gradient'";
    ok(unsafe { ll_renderer_set_toml(renderer, settings.as_ptr()) });
    let found = draw(renderer, c_scene, &[c!(ll_view, position: position.into(), yfov: 0.8)]).unwrap();
    let (settings, mut stats) = (Overrides::from_toml(settings.to_str().unwrap()).unwrap(), c!(ll_stats));
    assert!(found == from_rust(&settings, &scene, &[Camera::look_at(position, Vec3::ZERO, 0.8).into()]));
    ok(unsafe { ll_renderer_stats(renderer, &mut stats) });
    assert_eq!(stats.path_samples, 3);
    ok(ll_renderer_destroy(renderer));
}
