//! The CPU's share of a frame: culling, upload, graph building and recording. Run with `cargo bench`.
//!
//! Each sample is a real frame, timed by the renderer's own clocks, so waiting for the GPU is left out.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode};
use fastrand::Rng;
use lightloop::{
    CpuTimes, Device, DeviceOptions, FrameStats, Renderer,
    glam::{Affine3A, Vec3, vec3},
    scene::{Camera, Instance, Material, Mesh, Scatter, Scene},
    settings::{Preset, Settings},
};

/// The target is tiny so that a software device keeps up. No CPU stage depends on its size.
const SIZE: [u32; 2] = [64, 36];

struct Load {
    renderer: Renderer,
    scene: Scene,
}

impl Load {
    fn new(scene: Scene) -> Self {
        let mut renderer = Renderer::new(Device::new(&DeviceOptions::default()).unwrap()).unwrap();
        renderer.set_settings(Settings::preset(Preset::Bare)).unwrap();
        let mut load = Self { renderer, scene };
        (0..3).for_each(|_| drop(load.frame()));
        load
    }

    /// Instances of 1,000 materials, all in sight, among 1,000 lights.
    fn instances(count: usize) -> Self {
        let (mut scene, mut rng) = (Scene::new(), Rng::with_seed(1));
        let mesh = scene.add_mesh(Mesh::quad()).unwrap();
        let materials: Vec<_> =
            (0..1000).map(|_| scene.add_material(Material::new(Vec3::splat(rng.f32()), 0.0, 0.5)).unwrap()).collect();
        for _ in 0..count {
            let place = (vec3(rng.f32(), rng.f32(), rng.f32()) - 0.5) * 200.0;
            scene
                .add_instance(Instance::new(mesh, materials[rng.usize(..1000)], Affine3A::from_translation(place)))
                .unwrap();
        }
        let bounds = scene.bounds().unwrap();
        scene.scatter_lights(&bounds, &Scatter::new(1000, 1)).unwrap();
        scene.cameras.push(Camera::framing(&bounds, 1.0, 16.0 / 9.0));
        Self::new(scene)
    }

    /// The lights of `pillars` with nothing to fall on, which spares the device and changes nothing for the CPU.
    fn lights(count: usize) -> Self {
        let ((pillars, slab), mut scene) = (Scene::pillars().unwrap(), Scene::new());
        scene.cameras = pillars.cameras;
        scene.scatter_lights(&slab, &Scatter::new(count, 1)).unwrap();
        Self::new(scene)
    }

    fn frame(&mut self) -> FrameStats {
        self.renderer.render_offscreen(&self.scene, &[self.scene.cameras[0].clone().into()], SIZE).unwrap();
        self.renderer.finish().unwrap()
    }

    fn bench(
        &mut self,
        criterion: &mut Criterion,
        id: (&str, &str, usize),
        change: fn(&mut Scene),
        stage: fn(&CpuTimes) -> f64,
    ) {
        let mut group = criterion.benchmark_group(id.0);
        group.sampling_mode(SamplingMode::Flat).bench_function(BenchmarkId::new(id.1, id.2), |bencher| {
            bencher.iter_custom(|frames| {
                let frame_ms = |_| {
                    change(&mut self.scene);
                    stage(&self.frame().cpu)
                };
                Duration::from_secs_f64((0..frames).map(frame_ms).sum::<f64>() / 1e3)
            });
        });
    }
}

fn nudge_lights(scene: &mut Scene) {
    scene.edit_lights(|_, light| light.position.y += 1e-3).unwrap();
}

/// Alternates the two loads, so that whatever else the machine is doing slows both alike.
fn report_scaling(small: &mut Load, large: &mut Load) {
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..41 {
        times[0].push(small.frame().cpu.total_ms());
        times[1].push(large.frame().cpu.total_ms());
    }
    let [few, many] = times.map(|mut times| *times.select_nth_unstable_by(20, f64::total_cmp).1);
    let calls = [small, large].map(|load| load.frame().draw_calls);
    println!(
        "CPU frame: {few:.2} ms for 10,000 instances and {many:.2} ms for 100,000, {:.1} times as much",
        many / few
    );
    println!("draw calls: {} and {}", calls[0], calls[1]);
    assert!(
        many <= 12.0 * few && calls[0] == calls[1],
        "ten times the instances may cost twelve times as much, and no more draws"
    );
}

fn main() {
    let quick = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    let criterion = &mut quick.configure_from_args();
    let mut loads = [10_000, 100_000].map(|count| (count, Load::instances(count)));
    for (count, load) in &mut loads {
        load.bench(criterion, ("culling", "instances", *count), |_| {}, |cpu| cpu.cull_ms);
        load.bench(criterion, ("graph building", "instances", *count), |_| {}, |cpu| cpu.declare_ms);
        load.bench(criterion, ("recording", "instances", *count), |_| {}, |cpu| cpu.record_ms);
        load.bench(criterion, ("whole frame", "instances", *count), |_| {}, CpuTimes::total_ms);
    }
    for count in [100_000, 1_000_000] {
        let mut load = Load::lights(count);
        load.bench(criterion, ("culling", "lights", count), |_| {}, |cpu| cpu.cull_ms);
        load.bench(criterion, ("upload", "still lights", count), |_| {}, |cpu| cpu.upload_ms);
        load.bench(criterion, ("upload", "moving lights", count), nudge_lights, |cpu| cpu.upload_ms);
    }
    criterion.final_summary();
    let [(_, small), (_, large)] = &mut loads;
    report_scaling(small, large);
}
