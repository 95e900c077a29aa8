//! Changing a scene, from one thread or several.

use crate::support::*;

#[test]
fn what_is_read_and_written_back_keeps_all_that_its_file_gave_it() {
    let (renderer, (scene, _), folder) = (c_renderer(), furnished(), tempfile::tempdir().unwrap());
    let additions = "shadows.enabled = true
        [[scene.materials]]\nname = 'varnish'\ncolor = [0.8, 0.2, 0.1]\nmetallic = 0\nclear_coat = { strength = 1 }
        [[scene.objects]]\nshape = 'sphere'\nmaterial = 'varnish'\nposition = [2, 1, 0]
        [[scene.objects]]\nshape = 'cube'\nposition = [-2, 1, 0]\nlayers = 0
        [[scene.lights]]\nposition = [0, 3, 0]\nintensity = 30\nlayers = 0
        [[scene.lights]]\nposition = [3, 4, 1]\nintensity = 30\nshadow = true\nshadow_strength = 0.5\nsource_radius = 0";
    let views = [c!(ll_view, position: [1.0, 4.0, 6.0])];
    let (mut lights, mut instances, mut lamps) =
        ([ll_light::default(); 2], [ll_instance::default(); 4], [c!(ll_light_desc); 2]);
    unsafe {
        ok(ll_load_settings_file(renderer, scene, write_in(&folder, "a.toml", additions).as_ptr()));
        let before = draw(renderer, scene, &views).unwrap();
        ok(ll_scene_lights(scene, lights.as_mut_ptr(), &mut 2));
        ok(ll_scene_get_lights(scene, lights.as_ptr(), lamps.as_mut_ptr(), 2));
        ok(ll_scene_set_lights(scene, lights.as_ptr(), lamps.as_ptr(), 2));
        ok(ll_scene_instances(scene, instances.as_mut_ptr(), &mut 4));
        let (light, lamp) = (lights[1], lamps[1]);
        let [(floor, painted), _, (ball, _), _] = instances.map(|instance| {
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
fn a_mesh_and_a_texture_that_are_replaced_give_the_pixels_of_a_scene_built_with_them() {
    let (renderer, (c_scene, _), mut scene) = (c_renderer(), furnished(), Scene::new());
    let (eye, stripes) = (vec3(1.0, 1.0, 2.0), [9, 200, 90, 255, 250, 9, 9, 255, 40, 40, 250, 255]);
    let (views, lamp) = ([c!(ll_view, position: eye.into())], c!(ll_light_desc, position: eye.into(), intensity: 9.0));
    let (mut instances, mut floor, mut paint) =
        ([ll_instance::default(); 2], c!(ll_instance_desc), c!(ll_material_desc));
    unsafe {
        ok(ll_scene_add_lights(c_scene, &lamp, 1, null_mut()));
        draw(renderer, c_scene, &views).unwrap();
        ok(ll_scene_instances(c_scene, instances.as_mut_ptr(), &mut 2));
        ok(ll_scene_remove_instance(c_scene, instances[1]));
        ok(ll_scene_get_instance(c_scene, instances[0], &mut floor));
        ok(ll_scene_get_material(c_scene, floor.material, &mut paint));
        let (ball, striped) =
            (c!(ll_mesh_desc, shape: 2), c!(ll_texture_desc, width: 3, height: 1, bytes: stripes.as_ptr()));
        ok(ll_scene_set_mesh(c_scene, floor.mesh, &ball));
        ok(ll_scene_set_texture(c_scene, paint.base_color_map, &striped));

        refused(ll_scene_set_mesh(c_scene, floor.mesh, &c!(ll_mesh_desc, vertex_count: 3)), "`desc.positions` is null");
        refused(ll_scene_set_texture(c_scene, paint.base_color_map, null()), "`desc` is null");
        refused(ll_scene_set_mesh(c_scene, ll_mesh::default(), &ball), "not in the scene");
        refused(ll_scene_set_texture(c_scene, ll_texture::default(), &striped), "not in the scene");
    }
    let map = scene.add_texture(Texture::new([3, 1], Texels::Srgb(stripes.into()))).unwrap().into();
    let material = with(Material::new(Vec3::ONE, 0.0, 0.7), |it| it.maps.base_color = Some(map));
    let (mesh, material) = (scene.add_mesh(Mesh::sphere(64)).unwrap(), scene.add_material(material).unwrap());
    scene.add_instance(Instance::new(mesh, material, Affine3A::IDENTITY)).unwrap();
    scene.add_light(Light::point(eye, Vec3::ONE, 9.0, None)).unwrap();
    let view = Camera::look_at(eye, Vec3::ZERO, 60f32.to_radians()).into();
    assert!(draw(renderer, c_scene, &views).unwrap() == from_rust(&Overrides::default(), &scene, &[view]));
    ok(ll_renderer_destroy(renderer));
}

#[test]
fn every_instance_that_is_listed_can_be_removed() {
    let (scene, folder) = (made(|out| unsafe { ll_scene_create(out) }), tempfile::tempdir().unwrap());
    let additions = "[[scene.materials]]\nname = 'spark'\n[[scene.emitters]]\nmaterial = 'spark'
        [[scene.objects]]\nshape = 'sphere'\nlevels = [{ least_size = 0.5 }, { shape = 'cube', least_size = 0 }]";
    let (file, mut only) = (write_in(&folder, "a.toml", additions), ll_instance::default());
    unsafe {
        ok(ll_load_settings_file(ll_renderer::default(), scene, file.as_ptr()));
        ok(ll_scene_instances(scene, &mut only, &mut 1));
        ok(ll_scene_remove_instance(scene, only));
        assert_eq!(made(|count| ll_scene_instances(scene, null_mut(), count)), 0);
    }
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
