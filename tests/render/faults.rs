//! Running out of memory, leaks, and memory over many frames.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicI64, Ordering::SeqCst},
};

use lightloop::{
    Device, Error,
    ash::{prelude::VkResult, vk},
    glam::Vec3,
    gpu::{Allocator, Memory, MemoryRequest},
    gpu_allocator::vulkan,
    scene::{Light, Material, Mesh},
};

use crate::{scenes, support::*};

/// A host's allocator that counts what is live, and fails once a countdown reaches zero.
struct Stingy {
    inner: Mutex<vulkan::Allocator>,
    live: AtomicI64,
    until_failure: AtomicI64,
}

// SAFETY: it passes on what gpu-allocator returns.
unsafe impl Allocator for Stingy {
    fn allocate(&self, request: &MemoryRequest) -> VkResult<Memory> {
        if self.until_failure.fetch_sub(1, SeqCst) == 0 {
            return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        }
        self.inner.allocate(request).inspect(|_| _ = self.live.fetch_add(1, SeqCst))
    }

    fn free(&self, memory: Memory) {
        self.live.fetch_sub(1, SeqCst);
        self.inner.free(memory);
    }
}

pub fn host_allocator(device: &Device) -> vulkan::Allocator {
    let host = device.handles();
    let description = vulkan::AllocatorCreateDesc {
        instance: host.instance,
        device: host.device,
        physical_device: host.physical,
        debug_settings: Default::default(),
        buffer_device_address: false,
        allocation_sizes: Default::default(),
    };
    vulkan::Allocator::new(&description).unwrap()
}

#[test]
fn each_allocation_can_fail_and_the_renderer_recovers_without_a_leak() {
    let (host, (scene, camera), size) = (Rig::new(), scenes::lit_yard(1), [48, 32]);
    let inner = Mutex::new(host_allocator(host.device()));
    let allocator = Arc::new(Stingy { inner, live: 0.into(), until_failure: (-1).into() });
    // SAFETY: `host` outlives the adopted device, and does not use its queue.
    let mut rig = Rig::on(
        unsafe { Device::adopt(with(host.device().handles(), |it| it.allocator = Some(allocator.clone()))) }.unwrap(),
    );
    let expected = rig.set("culling.occlusion=true async_compute=on sky.mode=gradient").radiance(&scene, &camera, size);
    // A failed frame lets go of everything, so each attempt starts afresh and fails one allocation later.
    rig.render_radiance(&scene, &[camera.clone().into()], [0, 0]).unwrap_err();
    let mut failures = 0;
    let picture = loop {
        allocator.until_failure.store(failures, SeqCst);
        match rig.render_radiance(&scene, &[camera.clone().into()], size) {
            Ok(picture) => break picture,
            Err(error) => assert!(matches!(error, Error::OutOfMemory(_)), "{error}"),
        }
        failures += 1;
    };
    assert!(failures > 25);
    assert_same(&picture, &expected, "after running out of memory");
    drop(rig);
    assert_eq!(allocator.live.load(SeqCst), 0);
}

#[test]
fn memory_stays_flat_while_sizes_settings_and_contents_change() {
    let (mut rig, (mut scene, camera)) = (Rig::new(), scenes::lit_yard(2));
    let settings = [
        "",
        "path=forward forward.msaa=4",
        "light_lists.mode=cluster async_compute=on",
        "culling.occlusion=true limits.frames_in_flight=3",
    ];
    let mut cycle = |frames: u32| {
        for frame in 0..frames {
            let light = scene.add_light(Light::point(Vec3::Y, Vec3::ONE, 1.0, Some(2.0))).unwrap();
            let ball = add(&mut scene, Mesh::sphere(4 + frame % 20), Material::default(), placed(Vec3::Y, Vec3::ONE));
            rig.set(settings[frame as usize % 4])
                .render_offscreen(&scene, &[camera.clone().into()], [8 + frame % 40, 8 + frame % 5])
                .unwrap();
            let ball = scene.remove_instance(ball).unwrap();
            scene
                .remove_mesh(ball.mesh)
                .and(scene.remove_material(ball.material))
                .and(scene.remove_light(light))
                .unwrap();
        }
        rig.finish().unwrap();
        rig.frame(&scene, &camera, [16, 16]).gpu_memory_bytes
    };
    let (settled, later) = (cycle(80), cycle(400));
    assert!(later <= settled + settled / 20, "{settled} grew to {later}");
}

#[test]
fn the_validation_layer_sees_a_leak_at_shutdown() {
    let device = Device::new(&device_options()).unwrap();
    let log = device.validation_log();
    // SAFETY: the fence is never used.
    unsafe { device.handles().device.create_fence(&Default::default(), None) }.unwrap();
    drop(device);
    assert!(log.check().unwrap_err().to_string().contains("VkFence"));
}

#[test]
fn a_pipeline_cache_survives_a_round_trip_and_ignores_rubbish() {
    let (mut rig, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    let expected = rig.radiance(&scene, &camera, [32, 32]);
    let saved = rig.pipeline_cache().unwrap();
    assert!(saved.len() >= 32);
    for data in [saved, vec![7; 100], Vec::new()] {
        let mut next = Rig::new();
        next.load_pipeline_cache(&data).unwrap();
        assert_same(&next.radiance(&scene, &camera, [32, 32]), &expected, "cached");
    }
}
