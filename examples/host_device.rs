//! Plain ash creates the device, an image and a semaphore. Lightloop draws one frame and is dropped, and the host goes
//! on to read the image with its own device: `cargo run --example host_device`.

use std::error::Error;

use ash::vk;
use lightloop::{
    Device, Renderer,
    gpu::{HostDevice, HostImage, HostSemaphore, HostSync, Queue, Requirements},
    scene::{Scatter, Scene},
};

const SIZE: [u32; 2] = [320, 180];
const EXTENT: vk::Extent3D = vk::Extent3D { width: SIZE[0], height: SIZE[1], depth: 1 };
const FORMAT: vk::Format = vk::Format::R8G8B8A8_SRGB;
const LAYOUT: vk::ImageLayout = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;

/// All of the program that involves Lightloop, but for `Requirements`.
///
/// # Safety
/// The handles are alive and belong together, and `done` is an unsignalled binary semaphore.
unsafe fn draw(host: &HostDevice, image: vk::Image, done: vk::Semaphore) -> lightloop::Result<()> {
    let (mut scene, slab) = Scene::pillars()?;
    scene.scatter_lights(&slab, &Scatter::new(1000, 1))?;
    let mut sync = HostSync::default();
    // SAFETY: the caller's promise. The renderer is dropped, which waits for its frame, before any handle is.
    let (device, target) = unsafe {
        sync.signal.push(HostSemaphore::binary(done));
        (Device::adopt(host.clone())?, HostImage::new(image, FORMAT, SIZE, vk::ImageLayout::UNDEFINED, LAYOUT))
    };
    Renderer::new(device)?.render_into(&scene, &[scene.cameras[0].clone().into()], &target, &sync).map(drop)
}

fn main() -> Result<(), Box<dyn Error>> {
    // SAFETY: ordinary Vulkan. Each object is created before its use, and destroyed once the queue is idle.
    unsafe {
        let entry = ash::Entry::load()?;
        let application = vk::ApplicationInfo::default().api_version(Requirements::API_VERSION);
        let instance =
            entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
        let host = create_device(&instance)?;
        let (device, queue) = (&host.device, host.graphics);

        let info = vk::ImageCreateInfo::default().image_type(vk::ImageType::TYPE_2D).format(FORMAT).extent(EXTENT);
        let info = info.mip_levels(1).array_layers(1).samples(vk::SampleCountFlags::TYPE_1);
        let image = device.create_image(
            &info.usage(vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC),
            None,
        )?;
        let image_memory =
            allocate(&host, device.get_image_memory_requirements(image), vk::MemoryPropertyFlags::DEVICE_LOCAL)?;
        device.bind_image_memory(image, image_memory, 0)?;
        let done = device.create_semaphore(&Default::default(), None)?;

        draw(&host, image, done)?;

        let bytes = u64::from(SIZE[0] * SIZE[1] * 4);
        let buffer = device.create_buffer(
            &vk::BufferCreateInfo::default().size(bytes).usage(vk::BufferUsageFlags::TRANSFER_DST),
            None,
        )?;
        let readable = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let buffer_memory = allocate(&host, device.get_buffer_memory_requirements(buffer), readable)?;
        device.bind_buffer_memory(buffer, buffer_memory, 0)?;
        let pool =
            device.create_command_pool(&vk::CommandPoolCreateInfo::default().queue_family_index(queue.family), None)?;
        let commands = device.allocate_command_buffers(
            &vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1),
        )?;
        device.begin_command_buffer(commands[0], &Default::default())?;
        let level = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let region = vk::BufferImageCopy::default().image_subresource(level).image_extent(EXTENT);
        device.cmd_copy_image_to_buffer(commands[0], image, LAYOUT, buffer, &[region]);
        let (stage, host_stage) = (vk::PipelineStageFlags::TRANSFER, vk::PipelineStageFlags::HOST);
        let to_host = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::TRANSFER_WRITE)
            .dst_access_mask(vk::AccessFlags::HOST_READ);
        device.cmd_pipeline_barrier(commands[0], stage, host_stage, Default::default(), &[to_host], &[], &[]);
        device.end_command_buffer(commands[0])?;
        let (waits, stages) = ([done], [stage]);
        let submit =
            vk::SubmitInfo::default().wait_semaphores(&waits).wait_dst_stage_mask(&stages).command_buffers(&commands);
        device.queue_submit(queue.handle, &[submit], vk::Fence::null())?;
        device.queue_wait_idle(queue.handle)?;

        let mapped = device.map_memory(buffer_memory, 0, bytes, Default::default())?;
        let pixels: &[[u8; 4]] = std::slice::from_raw_parts(mapped.cast(), bytes as usize / 4);
        let lit = pixels.iter().filter(|pixel| pixel[1] > 64).count();
        assert!(lit > pixels.len() / 4 && pixels.iter().all(|pixel| pixel[3] == 255), "the pillars should be lit");
        println!("{lit} of {} pixels in the host's image are well lit", pixels.len());

        device.destroy_command_pool(pool, None);
        device.destroy_semaphore(done, None);
        device.destroy_buffer(buffer, None);
        device.destroy_image(image, None);
        [buffer_memory, image_memory].into_iter().for_each(|memory| device.free_memory(memory, None));
        device.destroy_device(None);
        instance.destroy_instance(None);
    }
    Ok(())
}

/// # Safety
/// The instance is alive.
unsafe fn create_device(instance: &ash::Instance) -> Result<HostDevice, Box<dyn Error>> {
    // SAFETY: the caller's promise; only features that the device has are enabled.
    unsafe {
        let suitable = |physical| Some((physical, Requirements::of(instance, physical).ok()?));
        let (physical, mut needs) =
            instance.enumerate_physical_devices()?.into_iter().find_map(suitable).ok_or("no device fits")?;
        let both = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
        let families = instance.get_physical_device_queue_family_properties(physical);
        let family =
            families.iter().position(|family| family.queue_flags.contains(both)).ok_or("no graphics queue")? as u32;
        let queues = [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
        let extensions: Vec<_> = needs.extensions.iter().map(|name| name.as_ptr()).collect();
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
        let info = info.enabled_features(&needs.core).push_next(&mut needs.vulkan12).push_next(&mut needs.vulkan13);
        let device = instance.create_device(physical, &info, None)?;
        let mut host =
            HostDevice::new(instance, physical, &device, Queue::new(device.get_device_queue(family, 0), family));
        host.enabled = needs.optional;
        Ok(host)
    }
}

/// # Safety
/// The host's handles are alive.
unsafe fn allocate(
    host: &HostDevice,
    needs: vk::MemoryRequirements,
    flags: vk::MemoryPropertyFlags,
) -> Result<vk::DeviceMemory, Box<dyn Error>> {
    // SAFETY: the caller's promise.
    unsafe {
        let types = host.instance.get_physical_device_memory_properties(host.physical).memory_types;
        let fits = |index: &u32| {
            needs.memory_type_bits >> index & 1 == 1 && types[*index as usize].property_flags.contains(flags)
        };
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(needs.size)
            .memory_type_index((0..32).find(fits).ok_or("no memory fits")?);
        Ok(host.device.allocate_memory(&info, None)?)
    }
}
