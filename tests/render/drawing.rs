//! The settings that say what is drawn and in how many draws, the lens, and the views of all that.

use lightloop::{
    glam::{Affine3A, Vec3, vec3, vec4},
    scene::*,
    settings::View,
};

use crate::{
    scenes::{casting, flat_camera, glow, lit_yard, matte, mirror_room, unlit, wall},
    support::*,
};

const SIZE: [u32; 2] = [64, 64];

#[test]
fn prepass_modes_instancing_and_batching_change_the_draws_and_not_the_picture() {
    let (mut scene, camera) = lit_yard(1);
    let holed = with(matte(), |it| it.alpha = Alpha::Mask(0.5));
    let first = add(&mut scene, Mesh::cube(), holed, placed(vec3(-2.0, 1.0, 4.0), [0.5; 3]));
    for x in [0.0, 1.0, 2.0] {
        scene.add_instance(with(*scene.instance(first).unwrap(), |it| it.world_from_mesh.translation.x = x)).unwrap();
    }
    let mut rig = Rig::new();
    for path in ["deferred", "forward"] {
        let expected = rig.set(&format!("path={path}")).radiance(&scene, &camera, SIZE);
        let mut calls = |settings: &str| {
            assert_same(
                &rig.set(&format!("path={path} {settings}")).radiance(&scene, &camera, SIZE),
                &expected,
                settings,
            );
            rig.last().draw_calls
        };
        let usual = calls("");
        assert_eq!(["masked", "none"].map(|it| usual - calls(&format!("drawing.prepass={it}"))), [1, 2]);
        // In each of two passes: 13 commands for 16 instances, in two calls.
        assert_eq!(calls("drawing.batching=false") - usual, 2 * (13 - 2));
        assert_eq!(calls("drawing.batching=false drawing.instancing=false") - usual, 2 * (16 - 2));
    }
}

#[test]
fn the_order_of_opaque_surfaces_decides_which_of_those_in_one_place_is_seen() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    let materials = [Vec3::X, Vec3::Y, Vec3::Z, Vec3::ONE].map(|it| scene.add_material(unlit(it)).unwrap());
    // Their fronts are in one plane, and their centres at different depths.
    let mesh = scene.add_mesh(Mesh::cube()).unwrap();
    for (material, depth) in [(3, 1.0), (1, 4.0), (2, 0.5), (0, 2.0)] {
        scene
            .add_instance(Instance::new(
                mesh,
                materials[material],
                placed(Vec3::NEG_Z * depth / 2.0, [1.0, 1.0, depth]),
            ))
            .unwrap();
    }
    for (order, last) in
        [("batched", Vec3::ONE), ("front-to-back", Vec3::Y), ("back-to-front", Vec3::Z), ("scene", Vec3::X)]
    {
        assert_eq!(
            middle(&rig.set(&format!("drawing.order={order}")).radiance(&scene, &flat_camera(), SIZE)),
            last,
            "{order}"
        );
    }
}

#[test]
fn planes_and_layer_distances_cull_instances() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    for (x, layers) in [(-0.6, 1), (0.0, 2), (0.6, 6)] {
        let card = add(&mut scene, Mesh::quad(), unlit(Vec3::ONE), placed(Vec3::X * x, [0.4; 3]));
        edit(&mut scene, card, |it| it.layers = layers);
    }
    for (planes, distances, expected) in [
        (vec![vec4(1.0, 0.0, 0.0, 0.0)], "[]", [0.0, 1.0, 1.0]),
        (vec![vec4(1.0, 0.0, 0.0, 0.3), vec4(-2.0, 0.0, 0.0, 0.6)], "[]", [0.0, 1.0, 0.0]),
        (vec![], "[11,9]", [1.0, 0.0, 1.0]),
        (vec![], "[9,0,9]", [0.0, 1.0, 1.0]),
    ] {
        let view = with(View::from(flat_camera()), |it| it.culling_planes = planes);
        let picture = rig.set(&format!("culling.layer_distances={distances}")).radiance_of(&scene, &[view], SIZE);
        assert_eq!([12, 32, 51].map(|x| at(&picture, x, 32)[0]), expected, "{distances}");
    }
}

/// Linear, from a display's bytes.
fn shown(rig: &mut Rig, scene: &Scene, view: View, size: u32) -> impl Fn(u32, u32) -> f32 + use<> {
    let picture = rig.render_picture(scene, &[view], [size; 2]).unwrap();
    move |x, y| {
        at(&picture, x, y)[..3].iter().map(|&it| reference::decode_srgb(f64::from(it) / 255.0) as f32).sum::<f32>()
            / 3.0
    }
}

#[test]
fn a_vignette_darkens_the_corners_unless_a_camera_has_no_post_processing() {
    let (mut rig, scene) = (Rig::new(), wall(glow(Vec3::splat(0.9))));
    let picture = shown(
        rig.set("tone_mapping=clamp vignette.intensity=0.6 vignette.width=0.5"),
        &scene,
        flat_camera().into(),
        200,
    );
    for (along, expected) in [(100, 1.0), (60, 1.0), (25, 0.7), (0, 0.4)] {
        assert!((picture(along, along) / 0.9 - expected).abs() < 0.02, "{} at {along}", picture(along, along));
    }
    let plain = with(View::from(flat_camera()), |it| it.overrides = overrides("post_processing=false"));
    let picture = shown(rig.set("tone_mapping=aces vignette.intensity=0.6 grading.contrast=2"), &scene, plain, 200);
    assert!([0, 100].iter().all(|&at| (picture(at, at) - 0.9).abs() < 0.01));

    // An overlay that has none leaves its base's curve alone.
    let bare = with(View::overlay(flat_camera()), |it| {
        (it.overrides, it.culling_mask) = (overrides("post_processing=false"), 0)
    });
    let [alone, stacked] = [Vec::new(), vec![bare]].map(|overlays| {
        shown(&mut rig, &scene, with(View::from(flat_camera()), |it| it.overlays = overlays), 200)(100, 100)
    });
    assert_eq!(alone, stacked);

    // This lens's axis meets the top left corner.
    let lens = Projection::OffAxis { sides: [0.0, 0.05, -0.05, 0.0], near: 1.0, far: None };
    let camera = with(flat_camera(), |it| it.projection = lens);
    let picture =
        shown(rig.set("tone_mapping=clamp vignette.intensity=0.6 vignette.width=0.5"), &scene, camera.into(), 200);
    assert!((picture(0, 0) - 0.9).abs() < 0.02 && (picture(100, 100) - 0.36).abs() < 0.02);
}

#[test]
fn a_flare_puts_its_share_of_a_bright_things_light_across_the_middle() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    add(&mut scene, Mesh::quad(), glow(Vec3::splat(100.0)), placed(vec3(0.5, 0.25, 0.0), [0.125; 3]));
    let mut light_in = |settings: &str, [left, top]: [u32; 2]| {
        let picture = shown(
            rig.set(&format!("tone_mapping=clamp lens_flare.intensity=0.004 {settings}")),
            &scene,
            flat_camera().into(),
            256,
        );
        (0..32 * 32).map(|at| picture(left + at % 32, top + at / 32)).sum::<f32>()
    };
    // It covers 16 x 16 pixels, and its first ghost is as far on the other side.
    for (threshold, ghosts, expected) in [(0.0, 1, 102.4), (0.0, 2, 51.2), (200.0, 1, 0.0)] {
        let found = light_in(&format!("lens_flare.threshold={threshold} lens_flare.ghosts={ghosts}"), [48, 144]);
        assert!((found - expected).abs() <= 0.05 * expected, "{found} for {expected}");
    }
}

#[test]
fn debug_views_show_overdraw_the_pyramid_screen_shadows_and_reflections() {
    let (mut rig, mut scene, size) = (Rig::new(), wall(matte()), [256, 256]);
    // A strip across the screen, in rows 112 to 128.
    add(&mut scene, Mesh::quad(), matte(), placed(vec3(0.0, 0.0625, 5.0), [4.0, 0.125, 1.0]));
    scene.add_light(casting(Light::directional(vec3(0.0, 0.1, -1.0), Vec3::ONE, 1.0), 0.0)).unwrap();
    let mut show = |scene: &Scene, view: &str| {
        let picture = rig.set(&format!("shadows.enabled=true debug.show={view}")).render_picture(
            scene,
            &[flat_camera().into()],
            size,
        );
        picture.unwrap()
    };
    let pyramid = show(&scene, "depth-pyramid");
    assert_eq!([32, 96, 160, 224].map(|x| at(&pyramid, x, 120)[0].abs_diff(170) <= 1), [true, true, false, false]);
    let mask = show(&scene, "screen-shadows");
    assert_eq!([56, 80, 120].map(|y| at(&mask, 128, y)[0]), [0, 255, 255]);
    let two = show(&scene, "overdraw");
    add(&mut scene, Mesh::quad(), with(matte(), |it| it.alpha = Alpha::Blend), Affine3A::from_scale(Vec3::splat(4.0)));
    assert!(at(&two, 128, 20) != at(&two, 128, 120) && at(&show(&scene, "overdraw"), 128, 20) == at(&two, 128, 120));

    let camera = Camera::look_at(vec3(0.3, 1.2, 3.8), vec3(0.0, 0.3, -2.0), 1.1);
    let (room, mirrored) = mirror_room(&camera, size, |_, _| {});
    let found = rig.set("debug.show=reflections").radiance(&room, &camera, size);
    assert_eq!(rgb(at(&found, 100, 60)), Vec3::ZERO);
    let expected = mirrored[150 * 256 + 100];
    assert_near(rgb(at(&found, 100, 150)), expected / (1.0 + expected), 0.03);
}

#[cfg(feature = "glsl")]
#[test]
fn a_custom_pass_reads_the_pyramids_and_a_small_copy_and_draws_indirectly() {
    use lightloop::{
        gpu::Spirv,
        graph::{Attachments, Draw, Groups, Load, Program},
        passes::Point,
    };
    let count = "#version 460
        layout(local_size_x = 1) in;
        layout(std430) writeonly buffer Commands { uint commands[]; };
        void main() { commands[1] = 3; commands[2] = 2; commands[3] = commands[4] = 0; }";
    let read = r#"#version 460
        #include "lib/depth_pyramid.glsl"
        uniform sampler2D small, mips;
        layout(location = 0) out vec4 radiance;
        void main() { radiance = vec4(texelFetch(small, ivec2(8), 0).r, texelFetch(mips, ivec2(4), 3).r, linear_depth(pyramid_depth(1, uvec2(40))), 0.0); }"#;
    let (mut rig, mut scene) = (Rig::new(), wall(unlit(Vec3::ZERO)));
    // Pixels 32 and 33, each way.
    add(&mut scene, Mesh::quad(), unlit(Vec3::X), placed(vec3(1.0, -1.0, 128.0) / 32.0, [0.0625; 3]));
    for (name, source) in [("count.comp", count), ("read.frag", read)] {
        rig.add_shader(name, Spirv::from_glsl(name, source).unwrap()).unwrap();
    }
    rig.add_pass("read", Point::AfterTransparents, |frame| {
        let commands = frame.graph.buffer::<u32>("commands", 5);
        frame.graph.dispatch("count", Program::new(&["count.comp"]).bind("commands", commands), Groups::Direct([1; 3]));
        let program = frame.program(&["post/fullscreen.vert", "read.frag"]).bind("small", frame.opaque_color);
        let program = frame.bind_depth_pyramid(program, true).bind("mips", frame.color_pyramid());
        let draw =
            Draw::indirect(program, commands, 4).state(with(DrawState::default(), |it| it.blend = Some(Blend::Add)));
        frame.graph.draw("read", Attachments::new().color(frame.color, Load::Keep), [draw]);
        Ok(())
    });
    for path in ["path=deferred", "path=forward forward.msaa=4"] {
        let picture = rig.set(&format!("copies.opaque_color=true copies.opaque_downsampling=4 {path}")).radiance(
            &scene,
            &flat_camera(),
            SIZE,
        );
        assert_near(rgb(at(&picture, 2, 2)), vec3(4.0 / 16.0, 4.0 / 64.0, 6.0) * 2.0, 0.005);
    }
}
