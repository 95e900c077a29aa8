//! glTF files, settings files and panoramas, and the log.

use std::{
    cell::RefCell,
    ffi::{c_char, c_void},
};

use lightloop::import::{Config, load_gltf};

use crate::support::*;

thread_local! {
    /// The callback hears every test, each on its own thread.
    static LOGGED: RefCell<Vec<(ll_log_level, String, ll_status)>> = RefCell::default();
}

unsafe extern "C" fn note(_: *mut c_void, level: ll_log_level, message: *const c_char) {
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy().into();
    LOGGED.with_borrow_mut(|all| all.push((level, message, ll_scene_destroy(ll_scene::default()))));
}

#[test]
fn files_load_play_and_warn() {
    let (renderer, folder) = (c_renderer(), tempfile::tempdir().unwrap());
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
        [("a.gltf", model), ("a.toml", additions), ("b.toml", broken)].map(|it| write_in(&folder, it.0, it.1));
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
    let warning = LOGGED.take().iter().find(|it| it.1.contains("EXT_unheard_of")).map(|it| (it.0, it.2));
    assert_eq!(warning, Some((ll_log_level::LL_LOG_WARNING, LL_ERROR_ARGUMENT)), "a callback's own call is refused");
    ok(ll_scene_set_time(scene, 0.5));

    let mut imported = load_gltf(model.to_str().unwrap(), &Default::default()).unwrap();
    let config = Config::load(additions.to_str().unwrap()).unwrap();
    imported.animator.apply(&mut imported.scene, 0.5).unwrap();
    let views = config.apply(&mut imported.scene, &Camera::look_at(Vec3::Z, Vec3::ZERO, 1.0)).unwrap();
    assert!(draw(renderer, scene, &[]).unwrap() == from_rust(&config.settings, &imported.scene, &views));

    let (named, mut lift) = (c!(ll_view, camera: c"lift".as_ptr()), c!(ll_view));
    ok(unsafe { ll_scene_get_camera(scene, named.camera, &mut lift) });
    assert_eq!((lift.position, lift.yfov, lift.near_plane, lift.far_plane), ([0.0, 1.0, 6.0], 0.8, 0.1, 0.0));
    let [by_name, by_pose, by_file] = [&[named][..], &[lift], &[]].map(|views| draw(renderer, scene, views).unwrap());
    assert!(by_name == by_file && by_pose == by_file);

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
        let (scene, next) = (furnished().0, ll_pixels::LL_PIXELS_NEXT as u32);
        write_in(
            &folder,
            "broken.glsl",
            "void custom_surface(inout Surface surface, inout vec3 emission) { nothing; }",
        );
        let material = write_in(&folder, "c.toml", "[[scene.materials]]\nname = 'odd'\nshader = 'broken.glsl'");
        ok(ll_load_settings_file(ll_renderer::default(), scene, material.as_ptr()));
        let frame = frame_of(scene, &[]);
        ok(ll_renderer_warm_up(renderer, &frame, 0));
        (0..3).for_each(|_| ok(ll_render_pixels(renderer, &frame, next, pixels.as_mut_ptr().cast(), pixels.len())));
        ok(ll_set_log(None, null_mut()));
        let logged = LOGGED.take();
        let times =
            ["transparent surfaces", "magenta"].map(|cause| logged.iter().filter(|it| it.1.contains(cause)).count());
        assert_eq!(times, [1, 1], "a view's warning and a material's are each logged once: {logged:?}");
    }
    ok(ll_renderer_destroy(renderer));
}

#[test]
fn options_choose_what_a_gltf_file_gives() {
    let folder = tempfile::tempdir().unwrap();
    let model = r#"{"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}, {"name": "far", "nodes": [1]}],
        "nodes": [{"camera": 0}, {"camera": 0, "translation": [0, 0, 9]}],
        "cameras": [{"type": "orthographic", "orthographic": {"xmag": 2, "ymag": 2, "znear": 1, "zfar": 30}}]}"#;
    let (model, mut view) = (write_in(&folder, "a.gltf", model), c!(ll_view));
    let load = |options: ll_gltf_options, out| unsafe { ll_scene_load_gltf(model.as_ptr(), &options, out) };
    let scene = made(|out| load(c!(ll_gltf_options, scene: c"far".as_ptr()), out));
    ok(unsafe { ll_scene_get_camera(scene, c"0".as_ptr(), &mut view) });
    assert_eq!((view.position[2], view.half_height, view.near_plane, view.far_plane), (9.0, 2.0, 1.0, 30.0));
    let renderer = c_renderer();
    assert!(
        draw(renderer, scene, &[c!(ll_view, camera: c"0".as_ptr(), half_height: 5.0)]).is_ok(),
        "it keeps its planes"
    );
    ok(ll_renderer_destroy(renderer));

    let absent = c"absent".as_ptr();
    for (options, noun) in
        [(c!(ll_gltf_options, variant: absent), "variant"), (c!(ll_gltf_options, animation: absent), "animation")]
    {
        assert!(load(options, &mut ll_scene::default()) != LL_OK && last_error().contains(noun), "{}", last_error());
    }
}

#[test]
fn a_settings_file_can_go_to_a_scene_and_then_to_each_renderer() {
    let (renderer, scene, folder) = (c_renderer(), furnished().0, tempfile::tempdir().unwrap());
    let text = "sky.mode = 'hdri'\n[[scene.lights]]\nposition = [0, 3, 0]\nintensity = 0";
    // One pixel of 0.5, 0.25 and 0.125.
    let panorama = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n\x80\x40\x20\x80\x80\x40\x20\x80";
    let (file, panorama) = (write_in(&folder, "a.toml", text), write_in(&folder, "a.hdr", panorama));
    unsafe {
        ok(ll_load_settings_file(ll_renderer::default(), scene, file.as_ptr()));
        ok(ll_load_settings_file(renderer, ll_scene::default(), file.as_ptr()));
        refused(ll_load_settings_file(ll_renderer::default(), ll_scene::default(), file.as_ptr()), "or both");
        ok(ll_scene_set_environment(scene, panorama.as_ptr()));
    }
    let sky = draw(renderer, scene, &[c!(ll_view, position: [0.0, 9.0, 0.0], target: [0.0, 20.0, -1.0])]).unwrap()[0];
    assert!(Vec3::from_slice(&sky).abs_diff_eq(vec3(0.5, 0.25, 0.125), 0.005), "{sky:?}");
    assert_eq!(light_count(scene), 1);
    ok(ll_renderer_destroy(renderer));
}

#[test]
fn a_files_probe_volume_bounces_light_once_it_is_baked() {
    let (renderer, scene, folder) = (c_renderer(), furnished().0, tempfile::tempdir().unwrap());
    let text = "lighting.probe_volume = true
        [[scene.objects]]\nshape = 'cube'\nposition = [0, 3, 0]\n[[scene.lights]]\nposition = [2, 4, 0]\nintensity = 90
        [scene.probe_volume]\ncells = [2, 2, 2]\nmin = [-2, 0.5, -2]\nmax = [2, 4, 2]\nbounces = 1";
    refused(ll_renderer_bake_probe_volume(renderer, scene), "no probe volume");
    ok(unsafe { ll_load_settings_file(renderer, scene, write_in(&folder, "a.toml", text).as_ptr()) });
    let from_below = [c!(ll_view, position: [0.0, 2.0, 0.1], target: [0.0, 3.0, 0.0], yfov: 0.2)];
    let underside = || draw(renderer, scene, &from_below).unwrap()[0][0];
    assert_eq!(underside(), 0.0);
    ok(ll_renderer_bake_probe_volume(renderer, scene));
    assert!(underside() > 0.01);
    ok(ll_renderer_destroy(renderer));
}
