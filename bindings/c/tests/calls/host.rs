//! A host's device, under validation: its semaphores, queue families and lights.

use std::ffi::c_void;

use lightloop::ash::{
    self,
    vk::{self, Handle, ImageLayout},
};

use crate::support::*;

const BYTES: usize = (SIZE[0] * SIZE[1] * 4) as usize;
const FORMAT: vk::Format = vk::Format::B8G8R8A8_UNORM;

/// A renderer on a lent device, and the host's own objects.
struct Host {
    renderer: ll_renderer,
    owner: Device,
    device: ash::Device,
    pool: vk::CommandPool,
    image: vk::Image,
    /// Room for the image's pixels, and then for lights.
    buffer: vk::Buffer,
    memory: [vk::DeviceMemory; 2],
    timeline: vk::Semaphore,
    _loader: ash::Entry,
}

fn pointer(handle: impl Handle) -> *mut c_void {
    handle.as_raw() as _
}

impl Host {
    fn new() -> Self {
        let owner = Device::new(&with(DeviceOptions::default(), |it| it.validate = true)).unwrap();
        let (lent, loader) = (owner.handles(), unsafe { ash::Entry::load() }.unwrap());
        let (device, graphics, function) = (lent.device, lent.graphics, loader.static_fn().get_instance_proc_addr);
        let function =
            unsafe { std::mem::transmute::<vk::PFN_vkGetInstanceProcAddr, unsafe extern "C" fn()>(function) };
        let host = c!(ll_host_device, get_instance_proc_addr: Some(function), instance: pointer(lent.instance.handle()),
            physical_device: pointer(lent.physical), device: pointer(device.handle()),
            graphics_queue: pointer(graphics.handle), graphics_family: graphics.family,
            compute_queue: lent.compute.map_or(null_mut(), |it| pointer(it.handle)),
            compute_family: lent.compute.map_or(0, |it| it.family));
        let desc = c!(ll_renderer_desc, host: &host, preset: c"bare".as_ptr());
        let renderer = made(|out| unsafe { ll_renderer_create(&desc, out) });

        let image = vk::ImageCreateInfo::default().image_type(vk::ImageType::TYPE_2D).format(FORMAT);
        let image = image.extent(vk::Extent2D { width: SIZE[0], height: SIZE[1] }.into()).mip_levels(1).array_layers(1);
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
        let transfers = vk::BufferUsageFlags::TRANSFER_DST | vk::BufferUsageFlags::TRANSFER_SRC;
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        unsafe {
            let types = lent.instance.get_physical_device_memory_properties(lent.physical).memory_types;
            let allocate = |needs: vk::MemoryRequirements, wanted| {
                let fits = |at: &u32| {
                    needs.memory_type_bits >> at & 1 == 1 && types[*at as usize].property_flags.contains(wanted)
                };
                let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size);
                device.allocate_memory(&info.memory_type_index((0..32).find(fits).unwrap()), None).unwrap()
            };
            let image = device.create_image(&image.samples(vk::SampleCountFlags::TYPE_1).usage(usage), None).unwrap();
            let buffer = vk::BufferCreateInfo::default().size(BYTES as u64 + 96).usage(transfers);
            let buffer = device.create_buffer(&buffer, None).unwrap();
            let memory = [
                allocate(device.get_image_memory_requirements(image), vk::MemoryPropertyFlags::DEVICE_LOCAL),
                allocate(device.get_buffer_memory_requirements(buffer), vk::MemoryPropertyFlags::HOST_COHERENT),
            ];
            device.bind_image_memory(image, memory[0], 0).unwrap();
            device.bind_buffer_memory(buffer, memory[1], 0).unwrap();
            let timeline =
                device.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut kind), None).unwrap();
            let pool = vk::CommandPoolCreateInfo::default().queue_family_index(graphics.family);
            let pool = device.create_command_pool(&pool, None).unwrap();
            Self { renderer, owner, device, pool, image, buffer, memory, timeline, _loader: loader }
        }
    }

    fn target(&self) -> ll_image {
        c!(ll_image, image: self.image.as_raw(), format: FORMAT.as_raw(), exit_layout: ImageLayout::TRANSFER_SRC_OPTIMAL.as_raw())
    }

    fn submit_and_wait(&self, record: impl FnOnce(vk::CommandBuffer)) {
        let (device, queue) = (&self.device, self.owner.handles().graphics.handle);
        unsafe {
            let one = vk::CommandBufferAllocateInfo::default().command_pool(self.pool).command_buffer_count(1);
            let commands = device.allocate_command_buffers(&one).unwrap();
            device.begin_command_buffer(commands[0], &Default::default()).unwrap();
            record(commands[0]);
            device.end_command_buffer(commands[0]).unwrap();
            device
                .queue_submit(queue, &[vk::SubmitInfo::default().command_buffers(&commands)], vk::Fence::null())
                .unwrap();
            device.queue_wait_idle(queue).unwrap();
        }
    }

    /// The host's half of a transfer of the image, which is in `TRANSFER_SRC_OPTIMAL`.
    fn transfer(&self, [from, to]: [u32; 2]) {
        let (stages, layout) = (vk::PipelineStageFlags2::ALL_COMMANDS, ImageLayout::TRANSFER_SRC_OPTIMAL);
        let whole =
            vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1).layer_count(1);
        let barrier = vk::ImageMemoryBarrier2::default().image(self.image).subresource_range(whole);
        let barrier = barrier.old_layout(layout).new_layout(layout).src_stage_mask(stages).dst_stage_mask(stages);
        let barriers = [barrier.src_queue_family_index(from).dst_queue_family_index(to)];
        let info = vk::DependencyInfo::default().image_memory_barriers(&barriers);
        self.submit_and_wait(|commands| unsafe { self.device.cmd_pipeline_barrier2(commands, &info) });
    }

    /// As RGBA.
    fn pixels(&self) -> Vec<[u8; 4]> {
        let level = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let extent = vk::Extent2D { width: SIZE[0], height: SIZE[1] };
        let region = [vk::BufferImageCopy::default().image_subresource(level).image_extent(extent.into())];
        let (device, layout) = (&self.device, ImageLayout::TRANSFER_SRC_OPTIMAL);
        unsafe {
            self.submit_and_wait(|commands| {
                device.cmd_copy_image_to_buffer(commands, self.image, layout, self.buffer, &region)
            });
            let mapped = device.map_memory(self.memory[1], 0, BYTES as u64, Default::default()).unwrap();
            let pixels = std::slice::from_raw_parts(mapped.cast::<[u8; 4]>(), BYTES / 4);
            let pixels = pixels.iter().map(|&[blue, green, red, alpha]| [red, green, blue, alpha]).collect();
            device.unmap_memory(self.memory[1]);
            pixels
        }
    }

    fn still(&self, frame: &ll_frame) -> Vec<[u8; 4]> {
        let mut pixels = vec![[0; 4]; BYTES / 4];
        ok(unsafe { ll_render_pixels(self.renderer, frame, 0, pixels.as_mut_ptr().cast(), BYTES) });
        pixels
    }

    /// Not `drop`, since a failed test may have left a frame waiting for ever.
    fn finish(self) {
        ok(ll_renderer_destroy(self.renderer));
        unsafe {
            self.device.destroy_semaphore(self.timeline, None);
            self.device.destroy_command_pool(self.pool, None);
            self.device.destroy_image(self.image, None);
            self.device.destroy_buffer(self.buffer, None);
            self.memory.iter().for_each(|&memory| self.device.free_memory(memory, None));
        }
        let log = self.owner.validation_log();
        drop(self);
        log.check().unwrap();
    }
}

fn lit_scene() -> ll_scene {
    let lamp = c!(ll_light_desc, position: [2.0, 3.0, 1.0], intensity: 20.0);
    with(furnished().0, |&mut scene| ok(unsafe { ll_scene_add_lights(scene, &lamp, 1, null_mut()) }))
}

#[track_caller]
fn assert_alike(found: &[[u8; 4]], expected: &[[u8; 4]]) {
    assert!(expected.iter().any(|pixel| pixel[0] > 50));
    assert!(found.iter().flatten().zip(expected.iter().flatten()).all(|(a, b)| a.abs_diff(*b) <= 1));
}

#[test]
fn a_frame_waits_for_one_value_of_a_timeline_and_signals_another() {
    let (host, frame) = (Host::new(), frame_of(lit_scene(), &[]));
    let (expected, timeline, mut stats) = (host.still(&frame), [host.timeline], c!(ll_stats));
    let sync = c!(ll_sync, wait_count: 1, waits: timeline.as_ptr().cast(), wait_values: &5,
        signal_count: 1, signals: timeline.as_ptr().cast(), signal_values: &6);
    let done = vk::SemaphoreWaitInfo::default().semaphores(&timeline).values(&[6]);
    unsafe {
        // One light is not otherwise worth a second queue.
        ok(ll_renderer_set(host.renderer, c"tuning.async_lights".as_ptr(), c"0".as_ptr()));
        let number = made(|out| ll_render_image(host.renderer, &frame, &host.target(), &sync, out));
        let early = host.device.wait_semaphores(&done, 200_000_000);
        host.device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(host.timeline).value(5)).unwrap();
        assert_eq!((early, host.device.wait_semaphores(&done, 60_000_000_000)), (Err(vk::Result::TIMEOUT), Ok(())));
        ok(ll_renderer_finish(host.renderer));
        ok(ll_renderer_stats(host.renderer, &mut stats));
        assert_eq!((stats.frame, stats.visible_lights, stats.uploaded_bytes), (number, 1, 0));
        let is_async =
            |at| with(c!(ll_pass_time), |pass| ok(ll_renderer_pass_time(host.renderer, at, pass))).is_async == 1;
        assert_eq!((0..stats.pass_count).any(is_async), host.owner.info().compute_queue);
    }
    assert_alike(&host.pixels(), &expected);
    host.finish();
}

#[test]
fn an_image_passes_between_families_and_keeps_what_is_outside_the_viewport() {
    let (host, scene) = (Host::new(), lit_scene());
    let [left, right] = [0.0, 0.5].map(|x| c!(ll_view, position: [x * 8.0, 4.0, 6.0], viewport: [x, 0.0, 0.5, 1.0]));
    let expected = host.still(&frame_of(scene, &[left, right]));
    // The external family stands in for a second one that can draw.
    let (ours, theirs) = (host.owner.handles().graphics.family, vk::QUEUE_FAMILY_EXTERNAL);
    let (flags, entry_layout) = (LL_IMAGE_FROM_FAMILY | LL_IMAGE_TO_FAMILY, host.target().exit_layout);
    let passed = ll_image { flags, entry_layout, entry_family: theirs, exit_family: theirs, ..host.target() };
    for (view, image, transfer) in [(left, host.target(), [ours, theirs]), (right, passed, [theirs, ours])] {
        ok(unsafe { ll_render_image(host.renderer, &frame_of(scene, &[view]), &image, null(), null_mut()) });
        ok(ll_renderer_finish(host.renderer));
        host.transfer(transfer);
    }
    assert_alike(&host.pixels(), &expected);
    host.finish();
}

#[test]
fn lights_in_a_hosts_buffer_give_the_picture_that_they_would_in_the_scene() {
    let (host, [lit, dark]) = (Host::new(), [furnished().0, furnished().0]);
    let point = c!(ll_light_desc, flags: LL_LIGHT_CASTS_SHADOW | LL_LIGHT_AS_GIVEN, position: [2.0, 3.0, 1.0],
        color: [1.0, 0.5, 0.0], intensity: 20.0, range: 9.0);
    let spot = ll_light_desc {
        shape: 1,
        position: [-2.0, 3.0, 0.0],
        direction: [0.0, -1.0, 0.0],
        extent: [0.2, 0.7],
        ..point
    };
    let records: [[f32; 12]; 2] = [
        [2.0, 3.0, 1.0, 9.0, 20.0, 10.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        [-2.0, 3.0, 0.0, 9.0, 20.0, 10.0, 0.0, 0.2f32.cos(), 0.0, -1.0, 0.0, 0.7f32.cos()],
    ];
    let (offset, views) = (BYTES as u64, [c!(ll_view, position: [1.0, 4.0, 6.0])]);
    let lent = c!(ll_host_lights, flags: LL_HOST_LIGHTS_CAST_SHADOWS, buffer: host.buffer.as_raw(), offset, point_count: 1, spot_count: 1);
    unsafe {
        let bytes = bytemuck::cast_slice(&records);
        host.submit_and_wait(|commands| host.device.cmd_update_buffer(commands, host.buffer, offset, bytes));
        ok(ll_scene_add_lights(lit, [point, spot].as_ptr(), 2, null_mut()));
        ok(ll_renderer_set_toml(host.renderer, c"shadows.enabled = true\nexposure.mode = 'manual'".as_ptr()));
        let [expected, unlit] = [lit, dark].map(|scene| host.still(&frame_of(scene, &views)));
        ok(ll_renderer_set_host_lights(host.renderer, &lent));
        assert_alike(&host.still(&frame_of(dark, &views)), &expected);
        ok(ll_renderer_set_host_lights(host.renderer, null()));
        assert!(host.still(&frame_of(dark, &views)) == unlit);
    }
    host.finish();
}

#[test]
fn vulkan_arguments_that_cannot_be_right_are_errors() {
    let (host, frame) = (Host::new(), frame_of(lit_scene(), &[]));
    let (renderer, target) = (host.renderer, host.target());
    let render =
        |image: ll_image, sync: ll_sync| unsafe { ll_render_image(renderer, &frame, &image, &sync, null_mut()) };
    refused(render(c!(ll_image), c!(ll_sync)), "`image.image` is null");
    refused(render(target, c!(ll_sync, wait_count: 1)), "`sync.waits` is null");
    refused(render(ll_image { format: -3, ..target }, c!(ll_sync)), "VkFormat");
    refused(render(ll_image { exit_layout: 77, ..target }, c!(ll_sync)), "Layout");
    refused(render(ll_image { format: vk::Format::R8G8B8A8_UINT.as_raw(), ..target }, c!(ll_sync)), "integers");
    unsafe {
        refused(ll_record_image(renderer, &frame, &target, null_mut(), &mut 0), "`command_buffer` is null");
        refused(ll_renderer_set_host_lights(renderer, &c!(ll_host_lights)), "is null");
        refused(ll_renderer_set_host_lights(renderer, &c!(ll_host_lights, flags: 2)), "unknown flags");
    }
    host.finish();
}
