//! Custom passes and pipelines.

use std::sync::{Arc, Mutex};

use lightloop::{
    Error, Result,
    ash::vk,
    glam::{Vec3, vec3},
    gpu::{DepthTest, Spirv},
    graph::{Attachments, Draw, Groups, Load, Program, Readback},
    passes::{Frame, Point, geometry, light_list, shading, shading::Lighting},
    pipeline::{DrawFilter, SortOrder},
    scene::{Light, Material, Mesh, Scene},
    settings::View,
};

use crate::{
    scenes::{self, flat_camera, unlit},
    support::*,
};

fn add_glsl(rig: &mut Rig, name: &str, body: &str) {
    rig.add_shader(name, Spirv::from_glsl(name, &format!("#version 460\n{body}")).unwrap()).unwrap();
}

const FLAT_COLOR: &str =
    "#include \"lib/material.glsl\"\nlayout(location = 0) out vec4 color;\nvoid main() { color = surface_color; }";

#[test]
fn passes_run_at_their_points_in_both_pipelines() {
    let points = [
        Point::BeforeRendering,
        Point::AfterDepth,
        Point::AfterOpaques,
        Point::AfterSky,
        Point::AfterTransparents,
        Point::AfterPost,
    ];
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    for point in points.into_iter().rev() {
        rig.add_pass(&format!("{point:?}"), point, move |frame| {
            let scratch = frame.graph.buffer::<u32>("scratch", 1);
            frame.graph.fill(&format!("{point:?}"), scratch, 0);
            Ok(())
        });
    }
    for (path, lighting) in [("deferred", "deferred lighting"), ("forward", "forward opaques")] {
        let expected = [
            "BeforeRendering",
            "depth prepass",
            "AfterDepth",
            lighting,
            "AfterOpaques",
            "sky",
            "AfterSky",
            "AfterTransparents",
            "tone mapping",
            "AfterPost",
        ];
        let passes = rig.set(&format!("path={path} sky.mode=gradient")).frame(&scene, &camera, [32, 32]).passes;
        assert_eq!(
            passes.iter().map(|pass| pass.name.as_str()).filter(|name| expected.contains(name)).collect::<Vec<_>>(),
            expected
        );
    }
    assert!(rig.remove_pass("AfterSky") && !rig.remove_pass("AfterSky"));
    rig.frame(&scene, &camera, [32, 32]);
    assert!(!rig.ran("AfterSky"));
}

#[test]
fn a_pass_reads_the_copies_while_it_draws_to_the_originals() {
    let (mut rig, scene) = (Rig::new(), scenes::wall(unlit(vec3(0.25, 0.5, 0.75))));
    let shader = "#include \"lib/view.glsl\"\nuniform sampler2D depth, opaque;\nlayout(location = 0) out vec4 color;\n\
        void main() { ivec2 at = ivec2(gl_FragCoord.xy);\n\
        color = vec4(texelFetch(opaque, at, 0).bg, linear_depth(texelFetch(depth, at, 0).x), 1.0); }";
    add_glsl(&mut rig, "swap.frag", shader);
    rig.add_pass("swap", Point::AfterSky, |frame| {
        let program = frame
            .program(&["swap.frag"])
            .bind("depth", frame.depth_copy.unwrap())
            .bind("opaque", frame.opaque_color.unwrap());
        frame.graph.draw(
            "swap",
            Attachments::new().color(frame.color, Load::Keep).depth(frame.depth, Load::ZERO),
            [Draw::fullscreen(program)],
        );
        Ok(())
    });
    for path in ["path=deferred", "path=forward", "path=forward forward.msaa=4"] {
        rig.set(&format!("{path} copies.depth=true copies.opaque_color=true"));
        assert_near(middle(&rig.radiance(&scene, &flat_camera(), [8, 8])), vec3(0.75, 0.5, 10.0), 0.002);
    }
}

#[test]
fn filters_sort_orders_and_an_override_material() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    // Red is nearest and blue farthest. Green is on its own layer, and white in a later queue.
    for (color, z, layers, queue) in
        [(Vec3::Y, 0.0, 2, 2000), (Vec3::X, 1.0, 1, 2000), (Vec3::Z, -1.0, 1, 2000), (Vec3::ONE, 0.5, 4, 3000)]
    {
        let quad = add(
            &mut scene,
            Mesh::quad(),
            with(unlit(color), |it| it.queue = Some(queue)),
            placed(Vec3::Z * z, Vec3::ONE),
        );
        edit(&mut scene, quad, |instance| instance.layers = layers);
    }
    let grey = scene.add_material(unlit(Vec3::splat(0.5))).unwrap();
    add_glsl(&mut rig, "flat.frag", FLAT_COLOR);
    let cases = [
        (0..=2500, !0, SortOrder::BackToFront, None, Vec3::X),
        (0..=2500, !0, SortOrder::FrontToBack, None, Vec3::Z),
        (0..=2500, 2, SortOrder::Batched, None, Vec3::Y),
        (0..=5000, !0, SortOrder::BackToFront, None, Vec3::ONE),
        (2500..=5000, 3, SortOrder::Batched, None, Vec3::ZERO),
        (0..=2500, 2, SortOrder::Batched, Some(grey), Vec3::splat(0.5)),
    ];
    for (queues, layers, order, material, expected) in cases {
        let filter = with(DrawFilter::default(), |it| (it.queues, it.layers, it.order) = (queues, layers, order));
        // With no depth test, the last one drawn is the one seen.
        rig.add_pass("painter", Point::AfterOpaques, move |frame| {
            let set = frame.draw_set(&filter, material);
            let draws = frame.draws(&set, &frame.program(&["geometry/mesh.vert", "flat.frag"]));
            frame.graph.draw("painter", Attachments::new().color(frame.color, Load::Keep), draws);
            Ok(())
        });
        let view = with(View::from(flat_camera()), |view| view.builtin_mask = 0);
        assert_eq!(middle(&rig.radiance_of(&scene, &[view], [8, 8])), expected);
    }
}

#[test]
fn a_whole_pipeline_from_the_public_passes() {
    let (mut rig, (scene, camera), size) = (Rig::new(), scenes::lit_yard(2), [120, 80]);
    rig.add_pipeline("by hand", |frame| {
        let opaques = geometry::without_prepass(frame);
        let lists = light_list::build(frame, &opaques, &Default::default(), &Default::default());
        let (set, program) = (frame.draw_set(&DrawFilter::default(), None), frame.forward_program(&lists));
        let draws = frame.draws(&set, &program).into_iter().map(|draw| draw.depth(DepthTest::Nearer, true));
        frame.graph.draw(
            "mine",
            Attachments::new().color(frame.color, Load::Keep).depth(frame.depth, Load::Keep),
            draws,
        );
        Ok(())
    });
    rig.add_pipeline("no prepass", |frame| {
        let opaques = geometry::without_prepass(frame);
        let gbuffer = geometry::gbuffer(frame, &opaques, &Default::default());
        let lists = light_list::build(frame, &opaques, &Default::default(), &Default::default());
        let diffuse = shading::deferred(frame, &gbuffer, &Lighting::new(lists, Default::default(), None, None));
        shading::subsurface(frame, diffuse);
        Ok(())
    });
    for (name, path) in [("by hand", "path=forward"), ("no prepass", "path=deferred")] {
        let expected = rig.set(path).radiance(&scene, &camera, size);
        let view = with(View::from(camera.clone()), |view| view.pipeline = Some(name.into()));
        assert_same(&rig.radiance_of(&scene, &[view], size), &expected, name);
        assert!(!rig.ran("depth prepass"));
    }
}

#[test]
fn a_constant_that_no_shader_has_is_an_error() {
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    add_glsl(
        &mut rig,
        "own.comp",
        "layout(local_size_x = 1) in;\nlayout(constant_id = 0) const bool OWN = false;\nvoid main() {}",
    );
    for (name, is_known) in [("OWN", true), ("AREAS", true), ("ONW", false)] {
        rig.add_pass("own", Point::AfterOpaques, move |frame| {
            frame.graph.dispatch("own", Program::new(&["own.comp"]).constant(name, true), Groups::Direct([1; 3]));
            Ok(())
        });
        let error = rig.render_picture(&scene, &[camera.clone().into()], [8, 8]).err().map(|it| it.to_string());
        assert_eq!(error.is_none(), is_known, "{error:?}");
        assert!(error.is_none_or(|it| it.contains("no shader has a constant named ONW")));
    }
}

#[test]
fn a_custom_pass_lights_with_the_frames_shadows_and_may_supply_its_occlusion() {
    let (mut rig, mut scene) = (Rig::new(), scenes::wall(Material::new(Vec3::ONE, 0.0, 1.0)));
    add(&mut scene, Mesh::cube(), unlit(Vec3::ZERO), placed(vec3(2.0, 0.0, 2.0), [0.5; 3]));
    scene.add_light(scenes::casting(Light::directional(vec3(-1.0, 0.0, -1.0), Vec3::ONE, 1.0), 0.0)).unwrap();
    rig.set("shadows.enabled=true sky.mode=gradient reflections.size=32");
    let body = "#include \"lib/light_loop.glsl\"\n#include \"lib/material.glsl\"\nlayout(location = 0) out vec4 color;
        void main() {
            vec3 emission;
            Surface surface = evaluate_material(emission);
            color = vec4(shade(surface, bsdf_of(surface), uvec2(gl_FragCoord.xy)), 1.0);
        }";
    add_glsl(&mut rig, "again.frag", body);
    let once = rig.radiance(&scene, &flat_camera(), [16, 16]);
    assert!(middle(&once).x > 0.0 && middle(&once).x < 0.3 * at(&once, 1, 1)[0]);
    rig.add_pass("again", Point::AfterOpaques, |frame| {
        let (lists, program) = (frame.lists.clone().unwrap(), frame.program(&["geometry/mesh.vert", "again.frag"]));
        let (set, program) = (frame.draw_set(&DrawFilter::default(), None), frame.bind_lighting(program, &lists));
        let draws = frame.draws(&set, &program);
        frame.graph.draw("again", Attachments::new().color(frame.color, Load::ZERO), draws);
        Ok(())
    });
    assert_all_within(&rig.radiance(&scene, &flat_camera(), [16, 16]), &once, 0.01, "lit by a custom pass");
    rig.remove_pass("again");
    rig.add_pass("occlude", Point::AfterDepth, |frame| {
        let black = frame.image("occlusion", vk::Format::R8_UNORM);
        frame.graph.draw("occlude", Attachments::new().color(black, Load::ZERO), []);
        frame.ambient_occlusion = Some(black);
        Ok(())
    });
    assert!(middle(&rig.radiance(&scene, &flat_camera(), [16, 16])).x < 0.1 * middle(&once).x);
}

#[test]
fn history_buffers_and_readbacks_on_the_async_queue() {
    let (mut rig, counts) = (Rig::new(), Arc::new(Mutex::new(Vec::<Readback>::new())));
    add_glsl(&mut rig, "count.comp", "buffer Counter { uint counter; };\nvoid main() { counter += 1; }");
    let sink = counts.clone();
    rig.add_pass("count", Point::AfterDepth, move |frame| {
        let counter = frame.graph.history_buffer::<u32>("counter", 1);
        frame.graph.on_async_queue(|graph| {
            graph.dispatch("count", Program::new(&["count.comp"]).bind("counter", counter), Groups::Direct([1; 3]))
        });
        sink.lock().unwrap().push(frame.graph.read_back("count", counter));
        Ok(())
    });
    rig.set("async_compute=on");
    (0..5).for_each(|_| _ = rig.render_offscreen(&Scene::new(), &[flat_camera().into()], [4, 4]).unwrap());
    rig.finish().unwrap();
    assert_eq!(
        counts.lock().unwrap().iter().map(|it| it.get::<u32>().unwrap()[0]).collect::<Vec<_>>(),
        [1, 2, 3, 4, 5]
    );
}

#[test]
fn one_dispatch_sizes_the_next() {
    let (mut rig, counts) = (Rig::new(), Arc::new(Mutex::new(None::<Readback>)));
    let sizing = "writeonly buffer Groups { uvec4 groups[]; };\nvoid main() { groups[1] = uvec4(2, 3, 7, 0); }";
    add_glsl(&mut rig, "size.comp", sizing);
    add_glsl(&mut rig, "count.comp", "buffer Counter { uint counter; };\nvoid main() { atomicAdd(counter, 1); }");
    let sink = counts.clone();
    rig.add_pass("count", Point::AfterDepth, move |frame| {
        let (groups, counter) = (frame.graph.buffer::<u32>("groups", 8), frame.graph.buffer::<u32>("counter", 1));
        frame.graph.fill("clear", counter, 0);
        frame.graph.on_async_queue(|graph| {
            graph.dispatch("size", Program::new(&["size.comp"]).bind("groups", groups), Groups::Direct([1; 3]))
        });
        frame.graph.dispatch(
            "count",
            Program::new(&["count.comp"]).bind("counter", counter),
            Groups::Indirect(groups, 16),
        );
        *sink.lock().unwrap() = Some(frame.graph.read_back("count", counter));
        Ok(())
    });
    for queues in ["async_compute=off", "async_compute=on"] {
        rig.set(queues).frame(&Scene::new(), &flat_camera(), [4, 4]);
        assert_eq!(counts.lock().unwrap().take().unwrap().get::<u32>().unwrap()[0], 42, "{queues}");
    }
}

#[test]
fn mistakes_in_a_pass_are_errors_that_name_it() {
    type Declare = fn(&mut Frame) -> Result<()>;
    fn dispatch(frame: &mut Frame, program: Program) -> Result<()> {
        frame.graph.dispatch("mine", program, Groups::Direct([1; 3]));
        Ok(())
    }
    let (mut rig, scene) = (Rig::new(), scenes::wall(unlit(Vec3::X)));
    add_glsl(&mut rig, "store.comp", "writeonly buffer Out { uint word; };\nvoid main() { word = 1; }");
    let cases: [(Declare, &str); 7] = [
        (
            |frame| dispatch(frame, Program::new(&["nowhere.comp"])),
            "pass `mine`: there is no shader named nowhere.comp",
        ),
        (|frame| dispatch(frame, Program::new(&["store.comp"])), "pass `mine`: `word` is not bound"),
        (|frame| dispatch(frame, Program::new(&["store.comp"]).bind("word", frame.color)), "wrong kind of resource"),
        (|frame| dispatch(frame, Program::new(&["geometry/mesh.vert"])), "needs [COMPUTE] shaders"),
        (
            |frame| {
                let upload = frame.graph.upload("constants", &[0u32]);
                dispatch(frame, Program::new(&["store.comp"]).bind("word", upload))
            },
            "it writes constants, but uploads are read-only",
        ),
        (
            |frame| {
                let small = frame.graph.image("small", lightloop::gpu::ImageDesc::new([1, 1], vk::Format::R8_UNORM));
                frame.graph.draw(
                    "mine",
                    Attachments::new().color(frame.color, Load::Keep).color(small, Load::ZERO),
                    [],
                );
                Ok(())
            },
            "attachments differ",
        ),
        (|_| Err(Error::Pass("my own".into())), "my own"),
    ];
    for (declare, cause) in cases {
        rig.add_pass("mine", Point::AfterOpaques, declare);
        let error = rig.render_picture(&scene, &[flat_camera().into()], [8, 8]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    rig.remove_pass("mine");
    assert_eq!(middle(&rig.radiance(&scene, &flat_camera(), [8, 8])), Vec3::X);
    assert!(
        Spirv::from_glsl("bad.comp", "#version 460\nvoid main() { oops; }")
            .unwrap_err()
            .to_string()
            .contains("bad.comp:2")
    );
}

#[test]
fn a_built_in_shader_can_be_replaced_between_frames() {
    let (mut rig, scene) = (Rig::new(), Scene::new());
    rig.set("sky.mode=gradient").render_offscreen(&scene, &[flat_camera().into()], [4, 4]).unwrap();
    add_glsl(
        &mut rig,
        "shading/sky.frag",
        "layout(location = 0) out vec4 color;\nvoid main() { color = vec4(2, 3, 4, 1); }",
    );
    assert_eq!(middle(&rig.radiance(&scene, &flat_camera(), [4, 4])), vec3(2.0, 3.0, 4.0));
}

/// Two dispatches write one buffer with no barrier between them. If this passed, no other test's silence would count.
#[test]
fn the_validation_layer_sees_a_planted_hazard() {
    let mut rig = Rig::new();
    let device = rig.device().handles().device;
    let source = "#version 460\nlayout(binding = 0) writeonly buffer Out { uint word; };\nvoid main() { word = 1; }";
    let code = compile_as_a_host(source);
    let kind = vk::DescriptorType::STORAGE_BUFFER;
    // SAFETY: plain object creation; everything is destroyed below, after the frame has finished.
    let (module, set_layout, layout, pipeline, pool, set) = unsafe {
        let module = device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None).unwrap();
        let bindings = [vk::DescriptorSetLayoutBinding::default()
            .descriptor_type(kind)
            .descriptor_count(1)
            .stage_flags(vk::ShaderStageFlags::COMPUTE)];
        let sets = [device
            .create_descriptor_set_layout(&vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings), None)
            .unwrap()];
        let layout =
            device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None).unwrap();
        let stage = vk::PipelineShaderStageCreateInfo::default()
            .stage(vk::ShaderStageFlags::COMPUTE)
            .module(module)
            .name(c"main");
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
        let pipeline = device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None).unwrap()[0];
        let sizes = [vk::DescriptorPoolSize { ty: kind, descriptor_count: 1 }];
        let pool = device
            .create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes), None)
            .unwrap();
        let set = device.allocate_descriptor_sets(
            &vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&sets),
        );
        (module, sets[0], layout, pipeline, pool, set.unwrap()[0])
    };
    let recorder = device.clone();
    rig.add_pass("hazard", Point::AfterOpaques, move |frame| {
        let (buffer, device) = (frame.graph.buffer::<u32>("contested", 1), recorder.clone());
        // SAFETY: the commands are valid but for the missing barrier, and both dispatches write the same value.
        frame.graph.record("hazard", Attachments::new(), &[buffer.into()], move |pass| unsafe {
            let (commands, info) = (pass.commands(), [pass.buffer(buffer)]);
            device.update_descriptor_sets(
                &[vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(kind).buffer_info(&info)],
                &[],
            );
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::COMPUTE, pipeline);
            device.cmd_bind_descriptor_sets(commands, vk::PipelineBindPoint::COMPUTE, layout, 0, &[set], &[]);
            (0..2).for_each(|_| device.cmd_dispatch(commands, 1, 1, 1));
        });
        Ok(())
    });
    let error = rig.render_picture(&Scene::new(), &[flat_camera().into()], [4, 4]).unwrap_err();
    assert!(
        matches!(&error, Error::Validation(message) if message.contains("SYNC-HAZARD-WRITE-AFTER-WRITE")),
        "{error}"
    );
    // SAFETY: the frame has finished.
    unsafe {
        device.destroy_descriptor_pool(pool, None);
        device.destroy_pipeline(pipeline, None);
        device.destroy_pipeline_layout(layout, None);
        device.destroy_descriptor_set_layout(set_layout, None);
        device.destroy_shader_module(module, None);
    }
}
