//! Running out of memory, losing the device, and leaks.

use std::{
    ffi::c_void,
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicI64, Ordering::SeqCst},
    },
};

use lightloop::{
    Device, Error,
    ash::{self, prelude::VkResult, vk},
    glam::Vec3,
    gpu::{Allocator, Memory, MemoryRequest},
    gpu_allocator::vulkan,
    scene::{Alpha, Light, Material, Mesh},
    settings::{Eye, View},
};

use crate::{poses, scenes, support::*};

/// A host's allocator that counts what is live, and fails once a countdown reaches zero.
struct Stingy {
    inner: Mutex<vulkan::Allocator>,
    live: AtomicI64,
    until_failure: AtomicI64,
}

impl Stingy {
    fn new(device: &Device) -> Arc<Self> {
        Arc::new(Self { inner: Mutex::new(host_allocator(device)), live: 0.into(), until_failure: (-1).into() })
    }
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
    let (host, (mut scene, camera), size) = (Rig::new(), scenes::lit_yard(1), [48, 32]);
    let allocator = Stingy::new(host.device());
    // SAFETY: `host` outlives the adopted device, and does not use its queue.
    let mut rig = Rig::on(
        unsafe { Device::adopt(with(host.device().handles(), |it| it.allocator = Some(allocator.clone()))) }.unwrap(),
    );
    let map = scenes::even(&mut scene, [200; 4]);
    let blended = with(Material::default(), |it| (it.alpha, it.maps.base_color) = (Alpha::Blend, map));
    let ball = add(&mut scene, poses::limber_ball(), blended, placed(Vec3::Y, Vec3::ONE));
    scene.set_poses([(scene.instance(ball).unwrap().mesh, poses::bent(0.5))]).unwrap();
    scene.add_light(Light::directional(Vec3::NEG_ONE, Vec3::ONE, 1.0).with_shadow()).unwrap();
    let features = "culling.occlusion=true async_compute=on sky.mode=gradient shadows.enabled=true \
        shadows.cascade_size=64 fog.mode=volumetric bloom.intensity=0.1 anti_aliasing=taa exposure.mode=auto";
    let expected = rig.set(features).radiance(&scene, &camera, size);
    // A failed frame lets go of everything, so each attempt starts afresh and fails one allocation later.
    rig.render_radiance(&scene, &[camera.clone().into()], [0, 0]).unwrap_err();
    let mut failures = 0;
    loop {
        allocator.until_failure.store(failures, SeqCst);
        let Err(error) = rig.render_offscreen(&scene, &[camera.clone().into()], size) else { break };
        assert!(matches!(error, Error::OutOfMemory(_)), "{error}");
        failures += 1;
    }
    allocator.until_failure.store(-1, SeqCst);
    assert!(failures > 50);
    assert_same(&rig.radiance(&scene, &camera, size), &expected, "after running out of memory");
    drop(rig);
    assert_eq!(allocator.live.load(SeqCst), 0);
}

#[test]
fn a_pool_that_cannot_grow_is_done_without() {
    let (host, (scene, camera), size) = (Rig::new(), scenes::lit_yard(7), [160, 120]);
    let allocator = Stingy::new(host.device());
    // SAFETY: `host` outlives the adopted device, and does not use its queue.
    let mut rig = Rig::on(
        unsafe { Device::adopt(with(host.device().handles(), |it| it.allocator = Some(allocator.clone()))) }.unwrap(),
    );
    let expected = rig.set("light_lists.initial_pool_entries=100").radiance(&scene, &camera, size);
    let grown = (0..4).map(|_| rig.frame(&scene, &camera, size).views[0].pool_entries).max().unwrap();
    allocator.until_failure.store(0, SeqCst);
    rig.render_offscreen(&scene, &[camera.clone().into()], [640, 480]).err().unwrap();
    // Frames that overflow ask for more each time, but no longer for what was held when memory ran out.
    let pools: Vec<u32> = (0..4).map(|_| rig.frame(&scene, &camera, size).views[0].pool_entries).collect();
    assert!(pools[0] == 100 && pools[3] > 100 && pools[3] <= grown / 2, "{pools:?} after {grown}");
    assert_same(&rig.radiance(&scene, &camera, size), &expected, "with a smaller pool");
}

/// The real device's functions, and how many more calls succeed. Only one test uses them.
static REAL: OnceLock<ash::Device> = OnceLock::new();
static UNTIL_LOSS: AtomicI64 = AtomicI64::new(0);

/// Replaces functions with ones that, from some call on, all report the device lost.
macro_rules! losing {
    ($version:ident: $($name:ident($($argument:ident: $kind:ty),*)),*) => {{
        let mut table = REAL.get().unwrap().$version().clone();
        $(
            unsafe extern "system" fn $name($($argument: $kind),*) -> vk::Result {
                let real = REAL.get().unwrap();
                if UNTIL_LOSS.fetch_sub(1, SeqCst) > 0 {
                    // SAFETY: the call is passed on as it came.
                    return unsafe { (real.$version().$name)($($argument),*) };
                }
                // SAFETY: one thread uses the queues. A lost device has no work in flight.
                unsafe { real.device_wait_idle() }.unwrap();
                vk::Result::ERROR_DEVICE_LOST
            }
            table.$name = $name;
        )*
        table
    }};
}

#[test]
fn the_device_can_be_lost_at_any_call_without_a_hang_or_a_leak() {
    let (host, (scene, camera)) = (Rig::new(), scenes::lit_yard(1));
    let real = REAL.get_or_init(|| host.device().handles().device);
    let device = ash::Device::from_parts_1_3(
        real.handle(),
        losing!(fp_v1_0: queue_wait_idle(queue: vk::Queue), get_query_pool_results(
            device: vk::Device, pool: vk::QueryPool, first: u32, count: u32, size: usize, data: *mut c_void,
            stride: u64, flags: vk::QueryResultFlags
        )),
        real.fp_v1_1().clone(),
        losing!(fp_v1_2: wait_semaphores(device: vk::Device, info: *const vk::SemaphoreWaitInfo, timeout: u64),
            get_semaphore_counter_value(device: vk::Device, semaphore: vk::Semaphore, value: *mut u64)),
        losing!(fp_v1_3: queue_submit2(queue: vk::Queue, count: u32, all: *const vk::SubmitInfo2, fence: vk::Fence)),
    );
    let (allocator, views) = (Stingy::new(host.device()), [camera.into()]);
    let survives = |calls: i64| {
        UNTIL_LOSS.store(calls, SeqCst);
        let handles = with(host.device().handles(), |it| {
            (it.device, it.allocator) = (device.clone(), Some(allocator.clone() as _))
        });
        // SAFETY: `host` outlives the adopted device, and does not use its queue.
        let mut rig = Rig::on(unsafe { Device::adopt(handles) }.unwrap());
        let first = rig.set("async_compute=on").render_offscreen(&scene, &views, [16, 16]);
        let Err(error) = first.and_then(|_| rig.render_radiance(&scene, &views, [16, 16])) else { return true };
        let again = rig.render_radiance(&scene, &views, [16, 16]).unwrap_err();
        assert!(matches!((&error, &again), (Error::DeviceLost(_), Error::DeviceLost(_))), "{error}, then {again}");
        drop(rig);
        assert_eq!(allocator.live.load(SeqCst), 0);
        false
    };
    assert!((0..200).position(survives).unwrap() >= 6);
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
    let (damaged, cut) = (with(saved.clone(), |it| *it.last_mut().unwrap() ^= 1), saved[..saved.len() - 1].to_vec());
    for data in [saved, damaged, cut, vec![7; 100], Vec::new()] {
        let mut next = Rig::new();
        next.load_pipeline_cache(&data).unwrap();
        assert_same(&next.radiance(&scene, &camera, [32, 32]), &expected, "cached");
    }
}

#[test]
fn dynamic_resolution_allocates_nothing_as_the_scale_changes() {
    let (host, (mut scene, camera), size) = (Rig::new(), scenes::lit_yard(1), [192, 128]);
    let allocator = Stingy::new(host.device());
    // SAFETY: `host` outlives the adopted device, and does not use its queue.
    let mut rig = Rig::on(
        unsafe { Device::adopt(with(host.device().handles(), |it| it.allocator = Some(allocator.clone()))) }.unwrap(),
    );
    let blended = with(Material::new(Vec3::ONE, 0.0, 0.3), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.5));
    add(&mut scene, Mesh::sphere(16), blended, placed(Vec3::Y * 2.0, [2.0; 3]));
    scene.add_light(Light::point(Vec3::Y * 6.0, Vec3::ONE, 30.0, Some(20.0)).with_shadow()).unwrap();
    let effects = "anti_aliasing=taa bloom.intensity=0.05 ambient_occlusion.enabled=true fog.mode=volumetric \
        shadows.enabled=true reflections.screen_space=true culling.occlusion=true";
    let cases =
        [("", false), (effects, false), ("path=forward forward.msaa=4 lighting.sampling=on", false), ("", true)];
    for (settings, is_stereo) in cases {
        let views = [with(View::from(camera.clone()), |it| it.eyes = is_stereo.then(|| Eye::parallel(0.1)))];
        let expected = mean(&rig.set(settings).radiance_of(&scene, &views, size));
        let mut frames_at = |scale: f32| {
            let target = if scale < 1.0 { 0.001 } else { 1e6 };
            let dynamic = ["enabled=true".into(), format!("target_ms={target}"), format!("min_scale={scale}")];
            rig.set(&format!("{settings} {}", dynamic.map(|it| format!("dynamic_resolution.{it}")).join(" ")));
            let last =
                (0..6).map(|_| rig.render_next_radiance(&scene, &views, size).unwrap()).fold(None, |_, it| Some(it));
            assert_eq!(rig.last().resolution_scale, scale);
            assert!((mean(&last.unwrap()) / expected - 1.0).abs() < 0.1, "{settings} at {scale}");
            (allocator.until_failure.load(SeqCst), allocator.live.load(SeqCst))
        };
        let at_first = frames_at(1.0);
        assert_eq!([0.8, 0.3, 0.5, 1.0].map(frames_at), [at_first; 4], "{settings}");
    }
}
