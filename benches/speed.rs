//! The standard load against its targets, as a table. `tools/speed_targets.sh` adds the rows for Bevy.

#[path = "../tests/support/mod.rs"]
mod support;
mod targets;

use std::time::Instant;

use fastrand::Rng;
use lightloop::{
    FrameStats, Renderer,
    glam::{Affine3A, Vec3, vec3},
    scene::{Camera, Instance, Material, Mesh, Scatter, Scene},
    settings::{Preset, Settings},
};
use targets::{TIMED, frame, heading, in_turns, renderer, row};

const TURNS: usize = 21;
const MILLION: usize = 1_000_000;

struct Load(Renderer, Scene);

impl Load {
    fn new(scene: Scene, assignments: &str) -> Self {
        Self(renderer(&format!("shadows.enabled=false {assignments}")), scene)
    }

    fn pillars(lights: usize, assignments: &str) -> Self {
        let (mut scene, slab) = Scene::pillars().unwrap();
        scene.scatter_lights(&slab, &Scatter::new(lights, 1)).unwrap();
        Self::new(scene, assignments)
    }

    /// Instances of 1,000 materials among 1,000 lights: all in sight, or with the camera in their midst.
    fn instances(count: usize, is_among_them: bool) -> Self {
        let (mut scene, mut rng) = (Scene::new(), Rng::with_seed(1));
        let mesh = scene.add_mesh(Mesh::quad()).unwrap();
        let materials: Vec<_> =
            (0..1000).map(|_| scene.add_material(Material::new(Vec3::splat(rng.f32()), 0.0, 0.5)).unwrap()).collect();
        for _ in 0..count {
            let place = Affine3A::from_translation((vec3(rng.f32(), rng.f32(), rng.f32()) - 0.5) * 200.0);
            scene.add_instance(Instance::new(mesh, materials[rng.usize(..1000)], place)).unwrap();
        }
        let bounds = scene.bounds().unwrap();
        scene.scatter_lights(&bounds, &Scatter::new(1000, 1)).unwrap();
        let among = Camera::look_at(Vec3::Z * 50.0, Vec3::ZERO, 1.0);
        scene.cameras.push(if is_among_them { among } else { Camera::framing(&bounds, 1.0, 16.0 / 9.0) });
        Self::new(scene, "")
    }

    fn frame(&mut self) -> (f64, FrameStats) {
        frame(&mut self.0, &self.1, &self.1.cameras[0], TIMED)
    }

    fn ms(&mut self) -> f64 {
        self.frame().0
    }

    fn cpu_ms(&mut self) -> f64 {
        self.frame().1.cpu.total_ms()
    }
}

fn main() {
    heading();
    let (mut base, mut million) = (Load::pillars(1000, ""), Load::pillars(MILLION, ""));
    for (name, count, target) in [("10,000", 10_000, "1.1"), ("100,000", 100_000, "1.35")] {
        let mut more = Load::pillars(count, "");
        row(&format!("{name} lights over 1,000"), in_turns(TURNS, || more.ms() / base.ms()), target);
    }
    row("1,000,000 lights over 1,000", in_turns(TURNS, || million.ms() / base.ms()), "2");
    row("CPU time, a million still lights over 1,000", in_turns(TURNS, || million.cpu_ms() / base.cpu_ms()), "2");

    let mut clusters = Load::pillars(MILLION, "light_lists.mode=cluster");
    row("Cluster lists over FPTL, at a million", in_turns(TURNS, || clusters.ms() / million.ms()), "2");
    clusters.0 = renderer("light_lists.mode=cluster debug.count_lights=true");
    let counted = (0..3).map(|_| clusters.frame().1.views[0].clone()).collect::<Vec<_>>().remove(2);
    let waste = counted.lights_evaluated_per_pixel.unwrap() / counted.lights_reaching_per_pixel.unwrap();
    row("Cluster lists: evaluated over reaching, at a million", format!("{waste:.2}"), "3");
    drop(clusters);

    let (handles, mut positions): (Vec<_>, Vec<_>) =
        million.1.lights().map(|(handle, it)| (handle, it.position)).unzip();
    for (name, counts_the_call, target) in [("over 1,000 still", false, "10"), ("with `move_lights` too", true, "")] {
        let measured = in_turns(TURNS, || {
            positions.iter_mut().for_each(|position| position.x += 1e-3);
            let started = Instant::now();
            million.1.move_lights(&handles, &positions).unwrap();
            let call_ms = if counts_the_call { started.elapsed().as_secs_f64() * 1e3 } else { 0.0 };
            (call_ms + million.cpu_ms()) / base.cpu_ms()
        });
        row(&format!("CPU time, a million moving lights {name}"), measured, target);
    }

    let mut default = Load::pillars(1000, "");
    default.0.set_settings(Settings::preset(Preset::Default)).unwrap();
    row("`default` preset over `bare`, 1,000 lights", in_turns(TURNS, || default.ms() / base.ms()), "2");
    for (name, is_among_them, target) in [("all in sight", false, "2"), ("from among them", true, "")] {
        let [mut few, mut many] = [10_000, 100_000].map(|count| Load::instances(count, is_among_them));
        let measured = in_turns(TURNS, || many.cpu_ms() / few.cpu_ms());
        row(&format!("CPU time, 100,000 still instances over 10,000, {name}"), measured, target);
    }
}
