//! The C functions, called as C would: against the Rust library's own pictures, and with bad arguments.

#![allow(clippy::undocumented_unsafe_blocks, reason = "every pointer is null or to a live value")]

use std::{
    ffi::{CStr, CString, c_char, c_void},
    ptr::{null, null_mut},
    sync::Mutex,
};

use bytemuck::Zeroable;
use lightloop::{
    Device, DeviceOptions, Renderer,
    glam::{Affine3A, Mat4, Quat, Vec2, Vec3, vec2, vec3, vec4},
    import::{Config, load_gltf},
    scene::*,
    settings::{Clear, Eye, Overrides, Preset, Settings, View, Viewport},
};
use lightloop_c::{ll_status::*, *};

const SIZE: [u32; 2] = [96, 48];

/// A struct as C's designated initialisers make it.
macro_rules! c {
    ($name:ident $(, $field:ident $(: $value:expr)?)* $(,)?) => {
        $name { size: size_of::<$name>() as u32, $($field $(: $value)?,)* ..Zeroable::zeroed() }
    };
}

fn last_error() -> String {
    unsafe { CStr::from_ptr(ll_last_error()) }.to_str().unwrap().into()
}

#[track_caller]
fn ok(status: ll_status) {
    assert_eq!(status, LL_OK, "{}", last_error());
}

#[track_caller]
fn refused(status: ll_status, cause: &str) {
    assert!(status == LL_ERROR_ARGUMENT && last_error().contains(cause), "{status:?}: {}", last_error());
}

#[track_caller]
fn made<T: Default>(make: impl FnOnce(*mut T) -> ll_status) -> T {
    let mut value = T::default();
    ok(make(&mut value));
    value
}

fn with<T>(mut value: T, change: impl FnOnce(&mut T)) -> T {
    change(&mut value);
    value
}

fn c_renderer() -> ll_renderer {
    let desc = c!(ll_renderer_desc, flags: LL_RENDERER_VALIDATE, preset: c"bare".as_ptr());
    made(|out| unsafe { ll_renderer_create(&desc, out) })
}

fn frame_of(scene: ll_scene, views: &[ll_view]) -> ll_frame {
    let (size, [width, height]) = (size_of::<ll_frame>() as u32, SIZE);
    ll_frame { size, scene, views: views.as_ptr(), view_count: views.len() as u32, width, height }
}

fn draw(renderer: ll_renderer, scene: ll_scene, views: &[ll_view]) -> Result<Vec<[f32; 4]>, ll_status> {
    let (mut pixels, kind) = (vec![[0.0; 4]; (SIZE[0] * SIZE[1]) as usize], ll_pixels::LL_PIXELS_STILL_RADIANCE as u32);
    match unsafe {
        ll_render_pixels(renderer, &frame_of(scene, views), kind, pixels.as_mut_ptr().cast(), pixels.len() * 16)
    } {
        LL_OK => Ok(pixels),
        status => Err(status),
    }
}

fn from_rust(overrides: &Overrides, scene: &Scene, views: &[View]) -> Vec<[f32; 4]> {
    let mut renderer = Renderer::new(Device::new(&DeviceOptions::default()).unwrap()).unwrap();
    renderer.set_settings(with(Settings::preset(Preset::Bare), |it| it.apply(overrides).unwrap())).unwrap();
    with(renderer.render_radiance(scene, views, SIZE).unwrap().pixels, |it| assert!(it.iter().any(|it| it[0] > 0.01)))
}

fn light_count(scene: ll_scene) -> usize {
    made(|count| unsafe { ll_scene_lights(scene, null_mut(), count) })
}

/// A textured floor and a blended cube, in both languages.
fn furnished() -> (ll_scene, Scene) {
    let (c_scene, mut scene) = (made(|out| unsafe { ll_scene_create(out) }), Scene::new());
    let bytes = [255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 255, 255, 255, 255];
    let corners = [vec3(-4.0, 0.0, 4.0), vec3(4.0, 0.0, 4.0), vec3(4.0, 0.0, -4.0), vec3(-4.0, 0.0, -4.0)];
    let (indices, uvs) = ([0, 1, 2, 0, 2, 3], [Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO]);
    let place = Affine3A::from_rotation_translation(Quat::from_rotation_y(0.5), Vec3::Y);
    unsafe {
        let texture = c!(ll_texture_desc, width: 2, height: 2, bytes: bytes.as_ptr());
        let base_color_map = made(|out| ll_scene_add_texture(c_scene, &texture, out));
        let (positions, uvs) = (corners.as_ptr().cast(), uvs.as_ptr().cast());
        let floor = c!(ll_mesh_desc, vertex_count: 4, index_count: 6, indices: indices.as_ptr(), positions, uvs);
        let veil = c!(ll_material_desc, base_color: [0.2, 0.9, 0.4, 0.6], emissive: [0.1; 3], alpha: 2, metallic: 0.5, roughness: 0.3);
        let parts = [(floor, c!(ll_material_desc, roughness: 0.7, base_color_map)), (c!(ll_mesh_desc, shape: 1), veil)];
        let [_, cube] = parts.map(|(mesh, desc)| {
            let mesh = made(|out| ll_scene_add_mesh(c_scene, &mesh, out));
            let material = made(|out| ll_scene_add_material(c_scene, &c!(ll_material_desc), out));
            ok(ll_scene_set_material(c_scene, material, &desc));
            made(|out| ll_scene_add_instance(c_scene, &c!(ll_instance_desc, mesh, material), out))
        });
        ok(ll_scene_move_instance(c_scene, cube, Mat4::from(place).to_cols_array().as_ptr()));
    }
    let texture = scene.add_texture(Texture::new([2, 2], Texels::Srgb(bytes.into()))).unwrap();
    let floor = with(Mesh::new(corners.into(), indices.into()), |it| it.uvs[0] = uvs.into());
    let painted = with(Material::new(Vec3::ONE, 0.0, 0.7), |it| it.maps.base_color = Some(texture.into()));
    let veil = with(Material::new(Vec3::ONE, 0.5, 0.3), |it| {
        (it.base_color, it.emissive, it.alpha) = (vec4(0.2, 0.9, 0.4, 0.6), Vec3::splat(0.1), Alpha::Blend);
    });
    for (mesh, material, place) in [(floor, painted, Affine3A::IDENTITY), (Mesh::cube(), veil, place)] {
        let (mesh, material) = (scene.add_mesh(mesh).unwrap(), scene.add_material(material).unwrap());
        scene.add_instance(Instance::new(mesh, material, place)).unwrap();
    }
    (c_scene, scene)
}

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
    }

    let (position, sides) = (vec3(1.0, 4.0, 6.0), [-0.6, 0.4, -0.3, 0.5]);
    let eyes = [-0.5, 0.5].map(|x| c!(ll_eye, position: [x, 0.0, 0.0], sides));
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

static LOGGED: Mutex<Vec<(ll_log_level, String, ll_status)>> = Mutex::new(Vec::new());

unsafe extern "C" fn note(_: *mut c_void, level: ll_log_level, message: *const c_char) {
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy().into();
    LOGGED.lock().unwrap().push((level, message, ll_scene_destroy(ll_scene::default())));
}

#[test]
fn files_load_play_and_warn() {
    let (renderer, folder) = (c_renderer(), tempfile::tempdir().unwrap());
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        CString::new(folder.path().join(name).to_str().unwrap()).unwrap()
    };
    // A light and a camera that rise from 1 m to 3 m in a second.
    let model = r#"{"asset": {"version": "2.0"}, "extensionsUsed": ["KHR_lights_punctual", "EXT_unheard_of"],
        "extensions": {"KHR_lights_punctual": {"lights": [{"type": "point"}]}}, "scenes": [{"nodes": [0]}],
        "nodes": [{"extensions": {"KHR_lights_punctual": {"light": 0}}, "children": [1]}, {"camera": 0, "translation": [0, -1, 6]}],
        "cameras": [{"name": "lift", "type": "perspective", "perspective": {"yfov": 0.8, "znear": 0.1}}],
        "buffers": [{"byteLength": 32, "uri": "data:application/octet-stream;base64,AAAAAAAAgD8AAAAAAACAPwAAAAAAAAAAAABAQAAAAAA="}],
        "bufferViews": [{"buffer": 0, "byteLength": 32}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 2, "type": "SCALAR", "min": [0], "max": [1]},
            {"bufferView": 0, "byteOffset": 8, "componentType": 5126, "count": 2, "type": "VEC3"}],
        "animations": [{"samplers": [{"input": 0, "output": 1}], "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}]}]}"#;
    let additions = "path = 'forward'\n[[scene.objects]]\nshape = 'cube'\n[[scene.views]]\ncamera = 'lift'";
    let broken = "[[scene.lights]]\nintensity = 5\n[[scene.objects]]\nshape = 'cube'\nmaterial = 'missing'";
    let [model, additions, broken] =
        [("a.gltf", model), ("a.toml", additions), ("b.toml", broken)].map(|it| write(it.0, it.1));
    let scene = unsafe {
        ok(ll_set_log(Some(note), null_mut()));
        let scene = made(|out| ll_scene_load_gltf(model.as_ptr(), null(), out));
        ok(ll_set_log(None, null_mut()));
        ok(ll_load_settings_file(renderer, scene, additions.as_ptr()));
        assert_eq!(ll_load_settings_file(renderer, scene, broken.as_ptr()), LL_ERROR_FILE);
        assert_eq!(ll_scene_load_gltf(broken.as_ptr(), null(), &mut ll_scene::default()), LL_ERROR_FILE);
        assert_eq!(ll_scene_set_environment(scene, broken.as_ptr()), LL_ERROR_FILE);
        scene
    };
    let warning = LOGGED.lock().unwrap().iter().find(|it| it.1.contains("EXT_unheard_of")).map(|it| (it.0, it.2));
    assert_eq!(warning, Some((ll_log_level::LL_LOG_WARNING, LL_ERROR_ARGUMENT)), "a callback's own call is refused");
    ok(ll_scene_set_time(scene, 0.5));

    let mut imported = load_gltf(model.to_str().unwrap(), &Default::default()).unwrap();
    let config = Config::load(additions.to_str().unwrap()).unwrap();
    imported.animator.apply(&mut imported.scene, 0.5).unwrap();
    let views = config.apply(&mut imported.scene, &Camera::look_at(Vec3::Z, Vec3::ZERO, 1.0)).unwrap();
    assert!(draw(renderer, scene, &[]).unwrap() == from_rust(&config.settings, &imported.scene, &views));

    unsafe {
        ok(ll_renderer_warm_up(renderer, &frame_of(scene, &[]), 0));
        let mut bytes = vec![0u8; made(|count| ll_renderer_pipeline_cache(renderer, null_mut(), count))];
        ok(ll_renderer_pipeline_cache(renderer, bytes.as_mut_ptr().cast(), &mut bytes.len()));
        ok(ll_renderer_load_pipeline_cache(renderer, bytes.as_ptr().cast(), bytes.len()));
        let source = made(|out| ll_glsl_include(c"lib/light_lists.glsl".as_ptr(), out));
        assert!(CStr::from_ptr(source).to_str().unwrap().contains("light_range"));

        ok(ll_set_log(Some(note), null_mut()));
        ok(ll_renderer_set(renderer, c"path".as_ptr(), c"per-object".as_ptr()));
        let mut pixels = vec![0u8; (SIZE[0] * SIZE[1] * 4) as usize];
        let (frame, next) = (frame_of(furnished().0, &[]), ll_pixels::LL_PIXELS_NEXT as u32);
        (0..3).for_each(|_| ok(ll_render_pixels(renderer, &frame, next, pixels.as_mut_ptr().cast(), pixels.len())));
        ok(ll_set_log(None, null_mut()));
        let told = LOGGED.lock().unwrap().iter().filter(|it| it.1.contains("transparent")).count();
        assert_eq!(told, 1, "a frame's warning is logged once");
    }
    ok(ll_renderer_destroy(renderer));
}

#[test]
fn null_pointers_stale_handles_and_bad_enums_are_errors() {
    let (renderer, (scene, _), (other, _)) = (c_renderer(), furnished(), furnished());
    let (lamp, mut light, mut mesh) = (c!(ll_light_desc, intensity: 1.0), ll_light::default(), ll_mesh::default());
    let (frame, mut pixel) = (frame_of(scene, &[]), [0u8; 4]);
    unsafe {
        refused(ll_scene_create(null_mut()), "`scene` is null");
        refused(ll_scene_load_gltf(null(), null(), &mut ll_scene::default()), "`path` is null");
        refused(ll_scene_add_lights(scene, null(), 1, null_mut()), "`descs` is null");
        refused(ll_scene_add_lights(scene, &lamp, usize::MAX, null_mut()), "cannot have");
        refused(ll_scene_add_mesh(scene, &c!(ll_mesh_desc, vertex_count: 3), &mut mesh), "`desc.positions` is null");
        refused(
            ll_scene_add_texture(scene, &c!(ll_texture_desc, width: 1, height: 1), &mut Default::default()),
            "is null",
        );
        refused(ll_renderer_set(renderer, c"\xff".as_ptr(), null()), "not UTF-8");
        refused(ll_renderer_set(renderer, c"forward.msa".as_ptr(), c"4".as_ptr()), "msaa");
        refused(ll_renderer_set_toml(renderer, c"[[scene.lights]]".as_ptr()), "ll_load_settings_file");
        refused(
            ll_renderer_create(&c!(ll_renderer_desc, host: &c!(ll_host_device)), &mut Default::default()),
            "is null",
        );
        refused(ll_get_requirements(&c!(ll_host_device), &mut c!(ll_requirements)), "is null");
        refused(ll_renderer_set_host_lights(renderer, &c!(ll_host_lights)), "is null");
        refused(ll_render_pixels(renderer, null(), 0, pixel.as_mut_ptr().cast(), 4), "`frame` is null");
        refused(ll_render_pixels(renderer, &frame, 0, pixel.as_mut_ptr().cast(), 4), "room for 4 bytes");
        refused(ll_render_image(renderer, &frame, &c!(ll_image), null(), null_mut()), "`image.image` is null");
        refused(
            ll_render_image(renderer, &frame, null(), &c!(ll_sync, wait_count: 1), null_mut()),
            "`sync.waits` is null",
        );
        refused(ll_record_image(renderer, &frame, null(), null_mut(), &mut 0), "`command_buffer` is null");
        refused(ll_renderer_hold_exports(renderer, 0, &mut c!(ll_exports)), "has 0 exports");

        refused(ll_render_pixels(renderer, &frame, 4, pixel.as_mut_ptr().cast(), 4), "4 is not an ll_pixels");
        refused(ll_render_image(renderer, &frame, &c!(ll_image, image: 1, format: -3), null(), null_mut()), "VkFormat");
        refused(
            ll_render_image(renderer, &frame, &c!(ll_image, image: 1, exit_layout: 77), null(), null_mut()),
            "Layout",
        );
        refused(ll_scene_add_mesh(scene, &c!(ll_mesh_desc, shape: 9), &mut mesh), "9 is not an ll_mesh_shape");
        refused(ll_scene_add_lights(scene, &ll_light_desc { flags: 13, ..lamp }, 1, null_mut()), "unknown flags 0xc");
        refused(draw(renderer, scene, &[c!(ll_view, clear: 7)]).unwrap_err(), "7 is not an ll_clear");
        let mut endless = c!(ll_view, overlay_count: 1);
        endless.overlays = &raw const endless;
        refused(draw(renderer, scene, &[endless]).unwrap_err(), "overlays of its own");
        let (positions, indices) = ([0.0; 9].as_ptr(), [0, 1, 7].as_ptr());
        let torn = c!(ll_mesh_desc, vertex_count: 3, index_count: 3, positions, indices, uvs: positions);
        refused(ll_scene_add_mesh(scene, &torn, &mut mesh), "7");

        ok(ll_scene_add_lights(scene, &lamp, 1, &mut light));
        ok(ll_scene_add_lights(other, &lamp, 1, null_mut()));
        refused(ll_scene_remove_lights(other, &light, 1), "not in the scene");
        ok(ll_scene_remove_lights(scene, &light, 1));
        ok(ll_scene_add_lights(scene, &lamp, 1, null_mut()));
        refused(ll_scene_move_lights(scene, &light, pixel.map(f32::from).as_ptr(), 1), "not in the scene");
        refused(ll_scene_add_instance(scene, &c!(ll_instance_desc), null_mut()), "not in the scene");
    }
    refused(ll_scene_set_time(scene, f32::NAN), "NaN");
    refused(ll_scene_destroy(ll_scene { id: renderer.id }), "there is no scene");
    ok(ll_scene_destroy(other));
    refused(ll_scene_destroy(other), "has been destroyed");
    refused(draw(renderer, other, &[]).unwrap_err(), "has been destroyed");
    assert!(draw(renderer, scene, &[]).unwrap().iter().any(|it| it[0] > 0.0), "it is none the worse");
    ok(ll_renderer_destroy(renderer));
    refused(ll_renderer_finish(renderer), "there is no renderer");
}

#[test]
fn a_bulk_call_that_fails_changes_nothing() {
    let (renderer, (scene, _)) = (c_renderer(), furnished());
    let lamp = c!(ll_light_desc, position: [0.0, 3.0, 0.0], intensity: 5.0);
    let (bad, mut lights) =
        ([ll_light_desc { intensity: 50.0, ..lamp }, ll_light_desc { range: -1.0, ..lamp }], [ll_light::default(); 2]);
    unsafe {
        ok(ll_scene_add_lights(scene, [lamp; 2].as_ptr(), 2, lights.as_mut_ptr()));
        let before = draw(renderer, scene, &[]).unwrap();
        refused(ll_scene_add_lights(scene, bad.as_ptr(), 2, null_mut()), "item 1");
        refused(ll_scene_set_lights(scene, lights.as_ptr(), bad.as_ptr(), 2), "item 1");
        refused(ll_scene_remove_lights(scene, [lights[0]; 2].as_ptr(), 2), "twice");
        refused(ll_scene_lights(scene, lights.as_mut_ptr(), &mut 1), "there are 2");
        assert!(light_count(scene) == 2 && draw(renderer, scene, &[]).unwrap() == before);
    }
    ok(ll_renderer_destroy(renderer));
}

#[test]
fn structs_from_newer_headers_are_understood_and_wrong_sizes_refused() {
    #[derive(Clone, Copy)]
    #[repr(C)]
    struct Newer<T>(T, [u32; 2]);
    let (scene, _) = furnished();
    let newer = Newer(ll_light_desc { size: size_of::<Newer<ll_light_desc>>() as u32, ..Zeroable::zeroed() }, [0; 2]);
    unsafe {
        ok(ll_scene_add_lights(scene, [newer; 3].as_ptr().cast(), 3, null_mut()));
        refused(ll_scene_add_lights(scene, [Newer(newer.0, [0, 1])].as_ptr().cast(), 1, null_mut()), "newer than");
        refused(
            ll_renderer_create(&ll_renderer_desc { size: 8, ..Zeroable::zeroed() }, &mut Default::default()),
            "of 8",
        );
        refused(ll_scene_add_lights(scene, &Zeroable::zeroed(), 1, null_mut()), "sizeof(ll_light_desc)");
        assert_eq!(light_count(scene), 3);
    }
}

#[test]
fn what_is_read_and_written_back_keeps_all_that_its_file_gave_it() {
    let (renderer, (scene, _), folder) = (c_renderer(), furnished(), tempfile::tempdir().unwrap());
    let additions = "shadows.enabled = true
        [[scene.materials]]\nname = 'varnish'\ncolor = [0.8, 0.2, 0.1]\nmetallic = 0\nclear_coat = { strength = 1 }
        [[scene.objects]]\nshape = 'sphere'\nmaterial = 'varnish'\nposition = [2, 1, 0]
        [[scene.lights]]\nposition = [3, 4, 1]\nintensity = 30\nshadow = true\nshadow_strength = 0.5\nsource_radius = 0";
    let path = with(folder.path().join("a.toml"), |path| std::fs::write(path, additions).unwrap());
    let views = [c!(ll_view, position: [1.0, 4.0, 6.0])];
    let (mut light, mut instances, mut lamp) = (ll_light::default(), [ll_instance::default(); 3], c!(ll_light_desc));
    unsafe {
        ok(ll_load_settings_file(renderer, scene, CString::new(path.to_str().unwrap()).unwrap().as_ptr()));
        let before = draw(renderer, scene, &views).unwrap();
        ok(ll_scene_lights(scene, &mut light, &mut 1));
        ok(ll_scene_get_lights(scene, &light, &mut lamp, 1));
        ok(ll_scene_set_lights(scene, &light, &lamp, 1));
        ok(ll_scene_instances(scene, instances.as_mut_ptr(), &mut 3));
        let [(floor, painted), _, (ball, _)] = instances.map(|instance| {
            let (mut placed, mut surface) = (c!(ll_instance_desc), c!(ll_material_desc));
            ok(ll_scene_get_instance(scene, instance, &mut placed));
            ok(ll_scene_set_instance(scene, instance, &placed));
            ok(ll_scene_get_material(scene, placed.material, &mut surface));
            ok(ll_scene_set_material(scene, placed.material, &surface));
            (placed, surface)
        });
        assert_eq!((lamp.position, lamp.intensity, ball.transform[12]), ([3.0, 4.0, 1.0], 30.0, 2.0));
        assert_eq!(made(|out| ll_scene_find_material(scene, c"varnish".as_ptr(), out)).id, ball.material.id);
        assert!(draw(renderer, scene, &views).unwrap() == before);

        ok(ll_scene_remove_instance(scene, instances[1]));
        ok(ll_scene_set_lights(scene, &light, &ll_light_desc { color: [0.0; 3], ..lamp }, 1));
        assert!(draw(renderer, scene, &views).unwrap().iter().all(|it| it[..3] == [0.0; 3]), "it has faded to black");

        refused(ll_scene_remove_mesh(scene, floor.mesh), "instance");
        refused(ll_scene_remove_texture(scene, painted.base_color_map), "material");
        ok(ll_scene_remove_instance(scene, instances[0]));
        ok(ll_scene_remove_mesh(scene, floor.mesh));
        ok(ll_scene_remove_material(scene, floor.material));
        ok(ll_scene_remove_texture(scene, painted.base_color_map));
        refused(ll_scene_get_material(scene, floor.material, &mut c!(ll_material_desc)), "not in the scene");
    }
    ok(ll_renderer_destroy(renderer));
}

#[test]
fn threads_can_draw_edit_and_destroy_at_once() {
    let (renderers, (scene, _)) = ([c_renderer(), c_renderer()], furnished());
    std::thread::scope(|threads| {
        let drawers = [0, 0, 1]
            .map(|at| threads.spawn(move || (0..).map_while(|_| draw(renderers[at], scene, &[]).ok()).count()));
        for _ in 0..20 {
            ok(unsafe { ll_scene_add_lights(scene, &c!(ll_light_desc, intensity: 1.0), 1, null_mut()) });
            draw(renderers[1], scene, &[]).unwrap();
        }
        assert_eq!(light_count(scene), 20);
        ok(ll_scene_destroy(scene));
        assert!(drawers.map(|it| it.join().unwrap()).iter().sum::<usize>() > 0);
    });
    assert_eq!(last_error(), "", "each thread has its own");
    renderers.into_iter().for_each(|it| ok(ll_renderer_destroy(it)));
}
