//! Bad arguments.

use crate::support::*;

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
        refused(ll_renderer_set_host_lights(renderer, null()), "desc.host");
        refused(ll_render_pixels(renderer, null(), 0, pixel.as_mut_ptr().cast(), 4), "`frame` is null");
        refused(ll_render_pixels(renderer, &frame, 0, pixel.as_mut_ptr().cast(), 4), "room for 4 bytes");
        refused(ll_render_image(renderer, &frame, &c!(ll_image, image: 1), null(), null_mut()), "desc.host");
        refused(ll_record_image(renderer, &frame, null(), null_mut(), &mut 0), "desc.host");
        refused(ll_renderer_hold_exports(renderer, 0, &mut c!(ll_exports)), "has 0 exports");

        refused(ll_render_pixels(renderer, &frame, 4, pixel.as_mut_ptr().cast(), 4), "4 is not an ll_pixels");
        let elsewhere = c!(ll_renderer_desc, device: c"no such name".as_ptr());
        assert_eq!(ll_renderer_create(&elsewhere, &mut Default::default()), LL_ERROR_NO_DEVICE);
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
