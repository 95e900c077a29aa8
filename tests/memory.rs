//! The heap and GPU memory, over many frames and as files grow. It is a program of its own, to count every allocation.

mod support;

use std::{
    alloc::{GlobalAlloc, Layout, System},
    sync::{
        Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use lightloop::{
    glam::Vec3,
    import::{ImportOptions, load_gltf},
    scene::{Camera, Light, Material, Mesh, Scene, Texels, Texture},
};
use support::*;

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

struct Counting;

#[global_allocator]
static HEAP: Counting = Counting;

// SAFETY: every call goes on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: as the caller promised.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: as the caller promised.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[test]
fn memory_stays_flat_over_five_thousand_frames_of_change() {
    let _alone = ONE_AT_A_TIME.lock();
    let (mut rig, mut scene, camera) = (Rig::new(), Scene::new(), Camera::look_at(Vec3::Z * 4.0, Vec3::ZERO, 1.0));
    let settings = [
        "anti_aliasing=taa",
        "path=forward forward.msaa=4",
        "light_lists.mode=cluster async_compute=on",
        "culling.occlusion=true limits.frames_in_flight=3",
    ];
    let mut cycle = |frames: u32| {
        for frame in 0..frames {
            let light = scene.add_light(Light::point(Vec3::ONE, Vec3::ONE, 1.0, Some(2.0))).unwrap();
            let side = 1 + frame % 8;
            let texture = Texture::new([side, 1], Texels::Srgb(vec![255; 4 * side as usize].into()));
            let texture = scene.add_texture(texture).unwrap();
            let material = with(Material::default(), |it| it.maps.base_color = Some(texture.into()));
            let ball = add(&mut scene, Mesh::sphere(4 + frame % 20), material, placed(Vec3::ZERO, Vec3::ONE));
            rig.set(settings[frame as usize / 5 % 4])
                .render_offscreen(&scene, &[camera.clone().into()], [8 + frame % 40, 8 + frame % 5])
                .unwrap();
            let ball = scene.remove_instance(ball).unwrap();
            scene.remove_mesh(ball.mesh).and(scene.remove_material(ball.material)).unwrap();
            scene.remove_texture(texture).and(scene.remove_light(light)).unwrap();
        }
        rig.finish().unwrap();
        [rig.frame(&scene, &camera, [16, 16]).gpu_memory_bytes as usize, LIVE.load(Relaxed)]
    };
    let (settled, later) = (cycle(200), cycle(4800));
    println!("GPU and heap bytes: {settled:?}, then {later:?}");
    assert!(settled.iter().zip(later).all(|(settled, later)| later <= settled + settled / 20));
}

#[test]
fn ten_times_the_file_takes_at_most_twelve_times_the_memory() {
    let (_alone, folder) = (ONE_AT_A_TIME.lock(), tempfile::tempdir().unwrap());
    for (kind, count) in sized::KINDS {
        let [small, large] = [count, 10 * count].map(|count| {
            let (path, before) = (sized::write(folder.path(), kind, count), LIVE.load(Relaxed));
            PEAK.store(before, Relaxed);
            load_gltf(path, &ImportOptions::default()).unwrap();
            (PEAK.load(Relaxed) - before) as f64
        });
        println!("{kind}: {:.1} times the memory", large / small);
        assert!(large <= 12.0 * small, "{kind}: {small} bytes, then {large}");
    }
}
