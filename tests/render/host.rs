//! Rendering for a host: its image, its semaphores, its command buffer, and what it reads back.

use lightloop::{
    Device,
    ash::{self, vk},
    glam::Vec3,
    gpu::{Features, HostCommands, HostImage, HostLight, HostLights, HostSemaphore, HostSync, ImageState},
    gpu_allocator::{MemoryLocation, vulkan},
    graph::QueueKind::{Compute, Graphics},
    scene::{LightShape, Mesh},
    settings::{Eye, View, Viewport},
};

use crate::{faults::host_allocator, scenes, support::*};

const SIZE: [u32; 2] = [96, 64];
const COLOR: vk::ImageSubresourceRange = vk::ImageSubresourceRange {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    base_mip_level: 0,
    level_count: 1,
    base_array_layer: 0,
    layer_count: 1,
};

/// A host's own Vulkan objects, made with plain ash.
struct Host {
    device: ash::Device,
    queue: vk::Queue,
    pool: vk::CommandPool,
    image: vk::Image,
    format: vk::Format,
    buffer: vk::Buffer,
    semaphores: [vk::Semaphore; 3],
    memory: Vec<vulkan::Allocation>,
    allocator: vulkan::Allocator,
}

impl Host {
    fn new(device: &Device, format: vk::Format) -> Self {
        let (handles, mut allocator) = (device.handles(), host_allocator(device));
        let device = handles.device;
        let image = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(vk::Extent3D { width: SIZE[0], height: SIZE[1], depth: 1 })
            .mip_levels(1)
            .array_layers(2)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(
                vk::ImageUsageFlags::COLOR_ATTACHMENT
                    | vk::ImageUsageFlags::TRANSFER_SRC
                    | vk::ImageUsageFlags::TRANSFER_DST
                    | if format == vk::Format::R8G8B8A8_UNORM {
                        vk::ImageUsageFlags::STORAGE
                    } else {
                        Default::default()
                    },
            );
        let usage = vk::BufferUsageFlags::TRANSFER_DST
            | vk::BufferUsageFlags::TRANSFER_SRC
            | vk::BufferUsageFlags::STORAGE_BUFFER;
        let mut allocate = |requirements, location, linear| {
            let allocation_scheme = vulkan::AllocationScheme::GpuAllocatorManaged;
            allocator
                .allocate(&vulkan::AllocationCreateDesc {
                    name: "host",
                    requirements,
                    location,
                    linear,
                    allocation_scheme,
                })
                .unwrap()
        };
        // SAFETY: plain object creation; `drop` destroys it all.
        unsafe {
            let image = device.create_image(&image, None).unwrap();
            let buffer = device
                .create_buffer(
                    &vk::BufferCreateInfo::default().size((SIZE[0] * SIZE[1] * 16).into()).usage(usage),
                    None,
                )
                .unwrap();
            let memory = vec![
                allocate(device.get_image_memory_requirements(image), MemoryLocation::GpuOnly, false),
                allocate(device.get_buffer_memory_requirements(buffer), MemoryLocation::GpuToCpu, true),
            ];
            device.bind_image_memory(image, memory[0].memory(), memory[0].offset()).unwrap();
            device.bind_buffer_memory(buffer, memory[1].memory(), memory[1].offset()).unwrap();
            let semaphores =
                [vk::SemaphoreType::BINARY, vk::SemaphoreType::BINARY, vk::SemaphoreType::TIMELINE].map(|kind| {
                    let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
                    device.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut kind), None).unwrap()
                });
            let pool = vk::CommandPoolCreateInfo::default().queue_family_index(handles.graphics.family);
            let pool = device.create_command_pool(&pool, None).unwrap();
            Self { device, queue: handles.graphics.handle, pool, image, format, buffer, semaphores, memory, allocator }
        }
    }

    fn target(&self, entry: impl Into<ImageState>, exit: impl Into<ImageState>) -> HostImage {
        // SAFETY: each test keeps the image in the states that it gives.
        unsafe { HostImage::new(self.image, self.format, SIZE, entry, exit) }
    }

    fn submit<R>(
        &self,
        wait: &[vk::Semaphore],
        signal: &[vk::Semaphore],
        record: impl FnOnce(vk::CommandBuffer) -> R,
    ) -> R {
        let (device, stages) = (&self.device, [vk::PipelineStageFlags::ALL_COMMANDS]);
        // SAFETY: a new command buffer from our pool, on a queue that only this thread uses.
        unsafe {
            let commands = device
                .allocate_command_buffers(
                    &vk::CommandBufferAllocateInfo::default().command_pool(self.pool).command_buffer_count(1),
                )
                .unwrap();
            device.begin_command_buffer(commands[0], &Default::default()).unwrap();
            let result = record(commands[0]);
            device.end_command_buffer(commands[0]).unwrap();
            let info =
                vk::SubmitInfo::default().command_buffers(&commands).wait_dst_stage_mask(&stages).wait_semaphores(wait);
            device.queue_submit(self.queue, &[info.signal_semaphores(signal)], vk::Fence::null()).unwrap();
            result
        }
    }

    fn barrier(&self, commands: vk::CommandBuffer, layouts: [vk::ImageLayout; 2], families: [u32; 2]) {
        let (stages, access) =
            (vk::PipelineStageFlags2::ALL_COMMANDS, vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE);
        let barrier = vk::ImageMemoryBarrier2::default()
            .image(self.image)
            .subresource_range(COLOR)
            .old_layout(layouts[0])
            .new_layout(layouts[1]);
        let barrier =
            barrier.src_stage_mask(stages).src_access_mask(access).dst_stage_mask(stages).dst_access_mask(access);
        let barriers = [barrier.src_queue_family_index(families[0]).dst_queue_family_index(families[1])];
        // SAFETY: the command buffer is being recorded.
        unsafe {
            self.device.cmd_pipeline_barrier2(commands, &vk::DependencyInfo::default().image_memory_barriers(&barriers))
        }
    }

    /// Leaves the image magenta, in `TRANSFER_DST_OPTIMAL`.
    fn paint(&self, commands: vk::CommandBuffer) {
        let layout = vk::ImageLayout::TRANSFER_DST_OPTIMAL;
        self.barrier(commands, [vk::ImageLayout::UNDEFINED, layout], [vk::QUEUE_FAMILY_IGNORED; 2]);
        // SAFETY: the image was just put in this layout.
        unsafe {
            self.device.cmd_clear_color_image(
                commands,
                self.image,
                layout,
                &vk::ClearColorValue { float32: [1.0, 0.0, 1.0, 1.0] },
                &[COLOR],
            )
        }
    }

    /// Copies the image, which is in `TRANSFER_SRC_OPTIMAL`, with no barrier of the host's own.
    fn copy_out(&self, commands: vk::CommandBuffer) {
        self.copy_layer(commands, 0);
    }

    fn copy_layer(&self, commands: vk::CommandBuffer, layer: u32) {
        let level = vk::ImageSubresourceLayers::default().aspect_mask(COLOR.aspect_mask).layer_count(1);
        let level = level.base_array_layer(layer);
        let region = vk::BufferImageCopy::default().image_subresource(level).image_extent(vk::Extent3D {
            width: SIZE[0],
            height: SIZE[1],
            depth: 1,
        });
        // SAFETY: the buffer is large enough.
        unsafe {
            self.device.cmd_copy_image_to_buffer(
                commands,
                self.image,
                vk::ImageLayout::TRANSFER_SRC_OPTIMAL,
                self.buffer,
                &[region],
            )
        }
    }

    fn read<T: bytemuck::Pod>(&self) -> Vec<T> {
        // SAFETY: only this thread uses the queue.
        unsafe { self.device.queue_wait_idle(self.queue) }.unwrap();
        bytemuck::pod_collect_to_vec(
            &self.memory[1].mapped_slice().unwrap()[..(SIZE[0] * SIZE[1]) as usize * size_of::<T>()],
        )
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // SAFETY: the queue is idle first.
        unsafe {
            self.device.queue_wait_idle(self.queue).unwrap();
            self.semaphores.iter().for_each(|&semaphore| self.device.destroy_semaphore(semaphore, None));
            self.device.destroy_command_pool(self.pool, None);
            self.device.destroy_image(self.image, None);
            self.device.destroy_buffer(self.buffer, None);
        }
        self.memory.drain(..).for_each(|allocation| self.allocator.free(allocation).unwrap());
    }
}

#[track_caller]
fn assert_bytes(found: &[[u8; 4]], expected: &[[u8; 4]]) {
    assert!(expected.iter().any(|pixel| pixel[0] > 50));
    assert!(found.iter().flatten().zip(expected.iter().flatten()).all(|(a, b)| a.abs_diff(*b) <= 1));
}

#[test]
fn binary_semaphores_order_a_frame_that_keeps_the_rest_of_the_hosts_image() {
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    let views = [with(View::from(camera), |view| view.viewport = Viewport::new(0.25, 0.0, 0.75, 1.0))];
    let mut expected = rig.set("async_compute=on").render_picture(&scene, &views, SIZE).unwrap().pixels;
    expected.iter_mut().filter(|pixel| pixel[3] == 0).for_each(|pixel| *pixel = [255, 0, 255, 255]);
    for format in [vk::Format::R8G8B8A8_SRGB, vk::Format::R8G8B8A8_UNORM] {
        let host = Host::new(rig.device(), format);
        let ([painted, rendered, _], mut sync) = (host.semaphores, HostSync::default());
        host.submit(&[], &[painted], |commands| host.paint(commands));
        // SAFETY: `painted` has a signal pending, `rendered` has none, and both outlive the frame.
        (sync.wait, sync.signal) =
            unsafe { (vec![HostSemaphore::binary(painted)], vec![HostSemaphore::binary(rendered)]) };
        let target = host.target(vk::ImageLayout::TRANSFER_DST_OPTIMAL, vk::ImageLayout::TRANSFER_SRC_OPTIMAL);
        rig.render_into(&scene, &views, &target, &sync).unwrap();
        host.submit(&[rendered], &[], |commands| host.copy_out(commands));
        assert_bytes(&host.read(), &expected);
        rig.finish().unwrap();
    }
}

#[test]
fn a_target_of_five_bits_gets_srgb() {
    let (mut rig, scene) = (Rig::new(), scenes::wall(scenes::unlit(Vec3::splat(0.2))));
    for format in [vk::Format::R5G6B5_UNORM_PACK16, vk::Format::A1R5G5B5_UNORM_PACK16] {
        let host = Host::new(rig.device(), format);
        let target = host.target(vk::ImageLayout::UNDEFINED, vk::ImageLayout::TRANSFER_SRC_OPTIMAL);
        rig.render_into(&scene, &[scenes::flat_camera().into()], &target, &HostSync::default()).unwrap();
        rig.finish().unwrap();
        host.submit(&[], &[], |commands| host.copy_out(commands));
        // 0.2 encodes to 0.485.
        assert!(host.read::<u16>().iter().all(|pixel| pixel & 31 == 15), "{format:?}");
    }
}

#[test]
fn with_primary_rays_a_target_that_allows_storage_needs_no_draw() {
    let (mut rig, scene) = (Rig::new(), scenes::wall(scenes::unlit(Vec3::splat(0.2))));
    let host = Host::new(rig.set("drawing.visibility=rays").device(), vk::Format::R8G8B8A8_UNORM);
    let target = host.target(vk::ImageLayout::UNDEFINED, vk::ImageLayout::TRANSFER_SRC_OPTIMAL);
    // SAFETY: the host's images of this format have that usage.
    for (target, draws) in [(unsafe { target.with_storage() }, 0), (target, 1)] {
        rig.render_into(&scene, &[scenes::flat_camera().into()], &target, &HostSync::default()).unwrap();
        assert_eq!(rig.finish().unwrap().draw_calls, draws);
        host.submit(&[], &[], |commands| host.copy_out(commands));
        assert!(host.read::<[u8; 4]>().iter().all(|pixel| pixel[0].abs_diff(124) <= 1), "{draws}");
    }
}

#[test]
fn a_host_that_takes_unorm_as_linear_gets_that() {
    let (mut rig, scene) = (Rig::new(), scenes::wall(scenes::unlit(Vec3::splat(0.2))));
    for (format, expected) in [(vk::Format::R8G8B8A8_UNORM, 51), (vk::Format::R8G8B8A8_SRGB, 124)] {
        let host = Host::new(rig.device(), format);
        let target = host.target(vk::ImageLayout::UNDEFINED, vk::ImageLayout::TRANSFER_SRC_OPTIMAL).with_linear_color();
        rig.render_into(&scene, &[scenes::flat_camera().into()], &target, &HostSync::default()).unwrap();
        rig.finish().unwrap();
        host.submit(&[], &[], |commands| host.copy_out(commands));
        assert!(host.read::<[u8; 4]>().iter().all(|pixel| pixel[0].abs_diff(expected) <= 1), "{format:?}");
    }
}

#[test]
fn each_eye_gets_a_layer_of_the_hosts_image_in_the_draws_of_one() {
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    let host = Host::new(rig.device(), vk::Format::R8G8B8A8_SRGB);
    let ([ready, ..], mut sync) = (host.semaphores, HostSync::default());
    // SAFETY: the image has two layers, and `ready` is signalled before each frame.
    let target = unsafe {
        sync.wait = vec![HostSemaphore::binary(ready)];
        host.target(vk::ImageLayout::UNDEFINED, vk::ImageLayout::TRANSFER_SRC_OPTIMAL).with_two_layers()
    };
    for (eyes, multiview) in [(Some(Eye::parallel(2.0)), true), (Some(Eye::parallel(2.0)), false), (None, true)] {
        rig.set(&format!("culling.occlusion=true drawing.multiview={multiview}"));
        host.submit(&[], &[ready], |_| ());
        rig.render_into(&scene, &[with(View::from(camera.clone()), |it| it.eyes = eyes)], &target, &sync).unwrap();
        let draws = rig.finish().unwrap().draw_calls;
        for layer in 0..2 {
            let seen_from = eyes.map_or(camera.clone(), |eyes| eyes[layer].of(&camera));
            let expected = rig.render_picture(&scene, &[seen_from.into()], SIZE).unwrap();
            host.submit(&[], &[], |commands| host.copy_layer(commands, layer as u32));
            assert_bytes(&host.read(), &expected.pixels);
        }
        assert_eq!(draws, rig.last().draw_calls * if multiview && rig.device().features().multiview { 1 } else { 2 });
    }
}

#[test]
fn each_eye_and_a_flat_view_find_their_pipelines_built_after_a_warm_up() {
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    let host = Host::new(rig.device(), vk::Format::R8G8B8A8_SRGB);
    let views = [
        with(View::from(camera.clone()), |it| it.eyes = Some(Eye::parallel(0.1))),
        with(View::from(camera), |it| {
            (it.viewport, it.overrides) = (Viewport::new(0.0, 0.0, 0.5, 0.5), overrides("path=forward"));
        }),
    ];
    rig.warm_up(&scene, &views, SIZE, host.format).unwrap();
    let one_layer = host.target(vk::ImageLayout::UNDEFINED, vk::ImageLayout::TRANSFER_SRC_OPTIMAL);
    // SAFETY: the image has two layers.
    for target in [one_layer, unsafe { one_layer.with_two_layers() }] {
        rig.render_into(&scene, &views, &target, &HostSync::default()).unwrap();
        assert_eq!(rig.finish().unwrap().pipelines_built, 0);
    }
}

#[test]
fn a_frame_waits_for_a_timeline_value_without_blocking_the_cpu() {
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    let (views, host) = ([camera.into()], Host::new(rig.device(), vk::Format::R8G8B8A8_SRGB));
    let (timeline, mut sync) = ([host.semaphores[2]], HostSync::default());
    let expected = rig.render_picture(&scene, &views, SIZE).unwrap().pixels;
    // SAFETY: the timeline is at 0, and outlives the frame.
    unsafe {
        (sync.wait, sync.signal) =
            (vec![HostSemaphore::timeline(timeline[0], 5)], vec![HostSemaphore::timeline(timeline[0], 6)]);
        rig.render_into(
            &scene,
            &views,
            &host.target(vk::ImageLayout::UNDEFINED, vk::ImageLayout::TRANSFER_SRC_OPTIMAL),
            &sync,
        )
        .unwrap();
        // Resizing and changing settings must not wait for the frame that is stuck.
        rig.set("path=forward").render_offscreen(&scene, &views, [33, 17]).unwrap();
        let done = vk::SemaphoreWaitInfo::default().semaphores(&timeline).values(&[6]);
        assert_eq!(host.device.wait_semaphores(&done, 200_000_000), Err(vk::Result::TIMEOUT));
        host.device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(timeline[0]).value(5)).unwrap();
        host.device.wait_semaphores(&done, u64::MAX).unwrap();
    }
    host.submit(&[], &[], |commands| host.copy_out(commands));
    assert_bytes(&host.read(), &expected);
    rig.finish().unwrap();
}

#[test]
fn an_image_passes_to_and_from_another_queue_family() {
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    let (views, host, ours) =
        ([camera.into()], Host::new(rig.device(), vk::Format::R8G8B8A8_SRGB), rig.device().handles().graphics.family);
    let expected = rig.render_picture(&scene, &views, SIZE).unwrap().pixels;
    // The external family stands in for a second one, which software drivers lack.
    let (theirs, entry, exit) =
        (vk::QUEUE_FAMILY_EXTERNAL, vk::ImageLayout::TRANSFER_DST_OPTIMAL, vk::ImageLayout::TRANSFER_SRC_OPTIMAL);
    host.submit(&[], &[], |commands| {
        host.paint(commands);
        host.barrier(commands, [entry; 2], [ours, theirs]);
    });
    let target = host.target(ImageState::on_family(entry, theirs), ImageState::on_family(exit, theirs));
    rig.render_into(&scene, &views, &target, &HostSync::default()).unwrap();
    rig.finish().unwrap();
    host.submit(&[], &[], |commands| {
        host.barrier(commands, [exit; 2], [theirs, ours]);
        host.copy_out(commands);
    });
    assert_bytes(&host.read(), &expected);
}

#[test]
fn recording_into_the_hosts_command_buffer_submits_nothing() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    let (views, host) = ([camera.into()], Host::new(rig.device(), vk::Format::R8G8B8A8_SRGB));
    let target = host.target(vk::ImageLayout::UNDEFINED, vk::ImageLayout::TRANSFER_SRC_OPTIMAL);
    rig.set("async_compute=on culling.occlusion=true");
    for round in 0..3 {
        let frames = [0, 1].map(|step| {
            add(
                &mut scene,
                Mesh::cube(),
                scenes::unlit(Vec3::X),
                placed(Vec3::new(round as f32, step as f32 + 2.0, 4.0), [0.5; 3]),
            );
            host.submit(&[], &[], |commands| {
                // SAFETY: `submit` submits the buffer next, and the frames are retired after the queue is idle.
                let rendered =
                    rig.record_into(&scene, &views, &target, unsafe { HostCommands::new(commands) }).unwrap();
                host.barrier(commands, [vk::ImageLayout::TRANSFER_SRC_OPTIMAL; 2], [vk::QUEUE_FAMILY_IGNORED; 2]);
                if step == 1 {
                    host.copy_out(commands);
                }
                rendered.frame
            })
        });
        let found = host.read();
        rig.retire(frames[1]).unwrap();
        assert_eq!((rig.last().frame, rig.last().submissions), (frames[1], 0));
        assert!(rig.ran("deferred lighting"));
        assert_bytes(&found, &rig.render_picture(&scene, &views, SIZE).unwrap().pixels);
    }
}

#[test]
fn a_recorded_frame_can_follow_one_that_left_fog_on_the_compute_queue() {
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    let (views, host) = ([camera.into()], Host::new(rig.device(), vk::Format::R8G8B8A8_SRGB));
    let target = host.target(vk::ImageLayout::UNDEFINED, vk::ImageLayout::TRANSFER_SRC_OPTIMAL);
    rig.set("async_compute=on fog.mode=volumetric");
    let mut queues_of = |recorded: bool| {
        if recorded {
            // SAFETY: `submit` submits the buffer next, and reading waits for it before it is retired.
            let record = |commands| rig.record_into(&scene, &views, &target, unsafe { HostCommands::new(commands) });
            let frame = host.submit(&[], &[], record).unwrap().frame;
            host.read::<u32>();
            rig.retire(frame).unwrap();
        } else {
            rig.render_offscreen(&scene, &views, SIZE).unwrap();
        }
        let stats = rig.finish().unwrap();
        stats.passes.iter().filter(|it| it.name.contains("fog")).map(|it| it.queue).max().unwrap()
    };
    let found = [false, false, true, true, false].map(&mut queues_of);
    assert_eq!(found, [Compute, Compute, Graphics, Graphics, Compute]);
}

#[test]
fn optional_features_are_used_only_if_the_host_says_so() {
    let (mut owner, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    let expected = owner.radiance(&scene, &camera, SIZE);
    // SAFETY: `owner` outlives the adopted device, and is idle meanwhile.
    let device =
        unsafe { Device::adopt(with(owner.device().handles(), |host| host.enabled = Features::default())) }.unwrap();
    assert_eq!(device.features(), Features::default());
    assert_same(&Rig::on(device).set("anisotropy=16").radiance(&scene, &camera, SIZE), &expected, "adopted");
    assert_same(&owner.radiance(&scene, &camera, SIZE), &expected, "the owner, afterwards");
}

#[test]
fn a_hosts_own_shader_reads_depth_normals_and_lists() {
    const SHADER: &str = r#"#version 460
        #define LIGHTLOOP_SET 0
        #include "lib/gbuffer.glsl"
        #include "lib/light_lists.glsl"
        layout(binding = 7) uniform sampler2D depth;
        layout(binding = 8) uniform sampler2D normals;
        layout(binding = 9) writeonly buffer Out { vec4 illuminance[]; };
        void main() {
            uvec2 pixel = gl_GlobalInvocationID.xy;
            float raw = texelFetch(depth, ivec2(pixel), 0).x;
            vec3 position = view_position(vec2(pixel) + 0.5, linear_depth(raw)), sum = vec3(0.0);
            vec3 normal = decode_normal(texelFetch(normals, ivec2(pixel), 0).xy);
            for (uint kind = KIND_POINT; raw > 0.0 && kind <= KIND_SPOT; ++kind) {
                Range range = light_range(list_at(pixel, -position.z), kind);
                for (uint i = 0; i < range.count; ++i) {
                    Light light = lights[pool[range.first + i]];
                    vec3 offset = light.position - position, to_light = normalize(offset);
                    float fade = range_fade(dot(offset, offset), light.inverse_range_squared) / dot(offset, offset);
                    sum += light.color * fade * max(dot(normal, to_light), 0.0) * (kind == KIND_SPOT ? cone_fade(light, to_light) : 1.0);
                }
            }
            illuminance[pixel.y * view.size.x + pixel.x] = vec4(sum / view.pre_exposure, 0.0);
        }"#;
    let code = compile_as_a_host(SHADER);

    let (mut rig, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    let tracer = reference::Reference::new(&scene);
    let expected = reference::every_pixel(SIZE, |pixel| {
        let Some((point, _)) = tracer.seen_at(&camera, SIZE, pixel) else { return Vec3::ZERO };
        let incident = scene.lights().map(|(_, light)| reference::incident(light, point.position));
        incident.map(|(to_light, lux)| (lux * point.normal.dot(to_light).max(0.0)).as_vec3()).sum()
    });
    use vk::DescriptorType as Type;
    let (host, [uniform, storage, image]) = (
        Host::new(rig.device(), vk::Format::R8G8B8A8_SRGB),
        [Type::UNIFORM_BUFFER, Type::STORAGE_BUFFER, Type::COMBINED_IMAGE_SAMPLER],
    );
    let (device, types) =
        (&host.device, [uniform, uniform, storage, storage, storage, storage, storage, image, image, storage]);
    // SAFETY: plain ash; the queue is idle before the set is rewritten, a lease is dropped or anything is destroyed.
    unsafe {
        let binding = |(number, kind)| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(number)
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::COMPUTE)
        };
        let bindings: Vec<_> = (0..).zip(types).map(binding).collect();
        let set_layouts = [device
            .create_descriptor_set_layout(&vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings), None)
            .unwrap()];
        let layout = device
            .create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts), None)
            .unwrap();
        let module = device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None).unwrap();
        let stage = vk::PipelineShaderStageCreateInfo::default()
            .stage(vk::ShaderStageFlags::COMPUTE)
            .module(module)
            .name(c"main");
        let pipeline = device
            .create_compute_pipelines(
                Default::default(),
                &[vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout)],
                None,
            )
            .unwrap()[0];
        let sizes = types.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: 1 });
        let pool = device
            .create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes), None)
            .unwrap();
        let set = device
            .allocate_descriptor_sets(
                &vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&set_layouts),
            )
            .unwrap()[0];
        let sampler = device.create_sampler(&Default::default(), None).unwrap();

        for settings in
            ["async_compute=on exposure.stops=2", "path=forward light_lists.mode=cluster", "light_lists.mode=none"]
        {
            let view = with(View::from(camera.clone()), |view| view.export = true);
            let exports = rig.set(settings).render_offscreen(&scene, &[view], SIZE).unwrap().exports.remove(0);
            // Later frames must leave what is on lease alone.
            (0..3).for_each(|_| _ = rig.render_offscreen(&scene, &[scenes::flat_camera().into()], SIZE).unwrap());
            let own = vk::DescriptorBufferInfo { buffer: host.buffer, offset: 0, range: vk::WHOLE_SIZE };
            let buffers: Vec<_> =
                exports.light_lists.iter().map(|lease| [lease.buffer_info()]).chain([[own]]).collect();
            let images = [&exports.depth, &exports.normals].map(|lease| [lease.image_info().sampler(sampler)]);
            let write = |number: usize| {
                vk::WriteDescriptorSet::default().dst_set(set).dst_binding(number as u32).descriptor_type(types[number])
            };
            let buffer_writes = [0, 1, 2, 3, 4, 5, 6, 9]
                .into_iter()
                .zip(&buffers)
                .map(|(number, info)| write(number).buffer_info(info));
            let image_writes = (7..).zip(&images).map(|(number, info)| write(number).image_info(info));
            device.update_descriptor_sets(&buffer_writes.chain(image_writes).collect::<Vec<_>>(), &[]);
            host.submit(&[], &[], |commands| {
                device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::COMPUTE, pipeline);
                device.cmd_bind_descriptor_sets(commands, vk::PipelineBindPoint::COMPUTE, layout, 0, &[set], &[]);
                device.cmd_dispatch(commands, exports.size[0], exports.size[1], 1);
            });
            let pixels = host.read();
            let found = with(rig.radiance(&scene, &camera, SIZE), |picture| picture.pixels = pixels);
            assert!(agreement(&found, &expected) >= 0.99, "{settings}");
        }
        device.destroy_sampler(sampler, None);
        device.destroy_descriptor_pool(pool, None);
        device.destroy_pipeline(pipeline, None);
        device.destroy_shader_module(module, None);
        device.destroy_pipeline_layout(layout, None);
        device.destroy_descriptor_set_layout(set_layouts[0], None);
    }
}

#[test]
fn lights_in_a_hosts_buffer_give_the_picture_that_they_would_in_the_scene() {
    let (mut rig, (mut lit, camera), (dark, _)) = (Rig::new(), scenes::lit_yard(1), scenes::yard(1, Vec3::ZERO));
    lit.edit_lights(|_, light| {
        *light = with(light.with_shadow(), |it| it.shadow.as_mut().unwrap().source_radius = 0.0)
    })
    .unwrap();
    let record = |light: &lightloop::scene::Light| {
        let angles = if let LightShape::Spot { inner_angle, outer_angle } = light.shape {
            [inner_angle, outer_angle]
        } else {
            [0.0; 2]
        };
        let ([cos_inner, cos_outer], range) = (angles.map(f32::cos), light.range.unwrap_or(0.0));
        let [position, color, direction] =
            [light.position, light.color * light.intensity, light.direction].map(Into::into);
        HostLight { position, range, color, cos_inner, direction, cos_outer }
    };
    let (points, spots): (Vec<_>, Vec<_>) = lit.lights().map(|it| it.1).partition(|it| it.shape == LightShape::Point);
    let nonsense =
        [HostLight { color: [f32::NAN; 3], ..record(points[0]) }, HostLight { range: -1.0, ..record(points[0]) }];
    let records: Vec<_> = nonsense.into_iter().chain(points.iter().chain(&spots).map(|it| record(it))).collect();
    let host = Host::new(rig.device(), vk::Format::R8G8B8A8_UNORM);
    // SAFETY: the buffer has room, and outlives the frames, which are waited for.
    let lent = unsafe {
        let write = |commands| host.device.cmd_update_buffer(commands, host.buffer, 48, bytemuck::cast_slice(&records));
        host.submit(&[], &[], write);
        HostLights::new(host.buffer, 48, points.len() as u32 + 2, spots.len() as u32).with_shadows()
    };
    let modes =
        [("", 0.002), ("light_lists.mode=none", 0.002), ("shadows.enabled=true", 0.03), ("lighting.sampling=on", 0.08)];
    for (settings, tolerance) in modes {
        rig.set(settings).set_host_lights(None);
        let expected = rig.radiance(&lit, &camera, SIZE);
        rig.set_host_lights(Some(lent));
        let error = mean_error(&colors(&rig.radiance(&dark, &camera, SIZE)), &colors(&expected));
        assert!(error < tolerance, "{settings}: {error}");
    }
    rig.set_host_lights(None);
    assert_eq!(mean(&rig.set("").radiance(&dark, &camera, SIZE)), 0.0);
}

#[test]
fn passes_go_untimed_on_request_and_compute_forks_only_beside_other_work() {
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    assert!(rig.set("debug.time_passes=false").frame(&scene, &camera, SIZE).passes.is_empty());
    let mut forks =
        |settings| rig.set(settings).frame(&scene, &camera, SIZE).passes.iter().any(|it| it.queue == Compute);
    let found = ["", "path=forward", "path=forward async_compute=on"].map(&mut forks);
    assert_eq!(found, [rig.device().info().compute_queue, false, true]);
    assert_eq!(rig.last().gpu_delay_ms.is_some(), rig.device().features().calibrated_timestamps);
}
