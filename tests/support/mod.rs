//! What the test programs share.

#![allow(dead_code, reason = "each test program uses a different part")]

mod box_tree;
pub mod layered;
pub mod reference;
pub mod sampling;
pub mod shadowing;
pub mod sized;

use std::{
    ops::{Deref, DerefMut},
    process::{Command, Output},
};

use lightloop::{
    Device, DeviceOptions, FrameStats, Picture, Renderer,
    glam::{Affine3A, Quat, Vec3},
    gpu::ValidationLog,
    scene::{Camera, Handle, Instance, Light, Material, Mesh, Profile, Scene},
    settings::{Overrides, Preset, Settings, View},
};

/// A renderer under validation. Any error from the layer, or a leak at shutdown, fails the test.
pub struct Rig {
    renderer: Option<Renderer>,
    log: ValidationLog,
}

/// The device named by `LIGHTLOOP_TEST_DEVICE`, or the default, with validation. `LIGHTLOOP_TEST_MEMORY` adds that of memory.
pub fn device_options() -> DeviceOptions {
    let mut options = DeviceOptions::default();
    (options.validate, options.device) = (true, std::env::var("LIGHTLOOP_TEST_DEVICE").ok());
    options.validate_memory = std::env::var_os("LIGHTLOOP_TEST_MEMORY").is_some();
    options
}

/// Overrides from words such as `path=forward forward.msaa=4`.
pub fn overrides(assignments: &str) -> Overrides {
    let mut overrides = Overrides::new();
    for (key, value) in assignments.split_whitespace().map(|word| word.split_once('=').unwrap()) {
        overrides.set(key, value).unwrap();
    }
    overrides
}

impl Rig {
    pub fn new() -> Self {
        Self::on(Device::new(&device_options()).unwrap())
    }

    pub fn on(device: Device) -> Self {
        let mut rig = Self { log: device.validation_log(), renderer: Some(Renderer::new(device).unwrap()) };
        rig.set("");
        rig
    }

    /// The bare preset with manual exposure, then `LIGHTLOOP_TEST_SETTINGS`, and these changes. The second queue is used
    /// however few the lights, so that every test has its hand-offs.
    pub fn set(&mut self, assignments: &str) -> &mut Self {
        let mut settings = Settings::preset(Preset::Bare);
        let shared = std::env::var("LIGHTLOOP_TEST_SETTINGS").unwrap_or_default();
        let all = format!("exposure.mode=manual tuning.async_lights=0 {shared} {assignments}");
        settings.apply(&overrides(&all)).unwrap();
        self.set_settings(settings).unwrap();
        self
    }

    pub fn radiance(&mut self, scene: &Scene, camera: &Camera, size: [u32; 2]) -> Picture<f32> {
        self.radiance_of(scene, &[camera.clone().into()], size)
    }

    pub fn radiance_of(&mut self, scene: &Scene, views: &[View], size: [u32; 2]) -> Picture<f32> {
        let picture = self.render_radiance(scene, views, size).unwrap();
        assert!(picture.pixels.iter().flatten().all(|value| value.is_finite() && *value >= 0.0));
        picture
    }

    pub fn frame(&mut self, scene: &Scene, camera: &Camera, size: [u32; 2]) -> FrameStats {
        self.render_offscreen(scene, &[camera.clone().into()], size).unwrap();
        self.finish().unwrap()
    }

    pub fn last(&self) -> &FrameStats {
        self.stats().unwrap()
    }

    pub fn ran(&self, pass: &str) -> bool {
        self.last().passes.iter().any(|it| it.name == pass)
    }
}

impl Deref for Rig {
    type Target = Renderer;

    fn deref(&self) -> &Renderer {
        self.renderer.as_ref().unwrap()
    }
}

impl DerefMut for Rig {
    fn deref_mut(&mut self) -> &mut Renderer {
        self.renderer.as_mut().unwrap()
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.renderer = None;
        if !std::thread::panicking() {
            self.log.check().unwrap();
        }
    }
}

pub fn rgb(pixel: [f32; 4]) -> Vec3 {
    Vec3::from_slice(&pixel)
}

pub fn at<T: Copy>(picture: &Picture<T>, x: u32, y: u32) -> [T; 4] {
    picture.pixels[(y * picture.size[0] + x) as usize]
}

pub fn middle(picture: &Picture<f32>) -> Vec3 {
    rgb(at(picture, picture.size[0] / 2, picture.size[1] / 2))
}

pub fn mean(picture: &Picture<f32>) -> f32 {
    picture.pixels.iter().map(|&pixel| rgb(pixel).element_sum()).sum::<f32>() / (3 * picture.pixels.len()) as f32
}

#[track_caller]
pub fn assert_near(found: Vec3, expected: Vec3, tolerance: f32) {
    let allowed = expected.abs() * tolerance + 1e-4 * expected.max_element().max(0.01);
    assert!((found - expected).abs().cmple(allowed).all(), "{found} is not within {tolerance} of {expected}");
}

/// Every channel of every pixel agrees to a few steps of a half float.
#[track_caller]
pub fn assert_same(a: &Picture<f32>, b: &Picture<f32>, what: &str) {
    assert_all_within(a, b, 0.003, what);
}

#[track_caller]
pub fn assert_all_within(a: &Picture<f32>, b: &Picture<f32>, tolerance: f32, what: &str) {
    assert_eq!(a.size, b.size);
    // One step of the smallest half floats, and a light's last glimmer at the edge of its range.
    let floor = 2e-7 + 1e-5 * mean(b).min(1.0);
    for (index, (&a_pixel, &b_pixel)) in a.pixels.iter().zip(&b.pixels).enumerate() {
        let (found, expected) = (rgb(a_pixel), rgb(b_pixel));
        let (x, y) = (index as u32 % a.size[0], index as u32 / a.size[0]);
        assert!(
            (found - expected).abs().cmple(expected * tolerance + floor).all(),
            "{what}: {found} for {expected} at {x},{y}"
        );
    }
}

/// The share of pixels whose every channel is within 5% of the expected one, plus 1% of the expected picture's mean.
pub fn agreement(picture: &Picture<f32>, expected: &[Vec3]) -> f32 {
    assert_eq!(picture.pixels.len(), expected.len());
    let mean = expected.iter().map(|pixel| pixel.element_sum()).sum::<f32>() / (3 * expected.len()) as f32;
    let agrees = |(found, expected): &(&[f32; 4], &Vec3)| {
        (rgb(**found) - **expected).abs().cmple(**expected * 0.05 + 0.01 * mean).all()
    };
    picture.pixels.iter().zip(expected).filter(agrees).count() as f32 / expected.len() as f32
}

pub fn colors(picture: &Picture<f32>) -> Vec<Vec3> {
    picture.pixels.iter().copied().map(rgb).collect()
}

pub fn placed(position: Vec3, scale: impl Into<Vec3>) -> Affine3A {
    Affine3A::from_scale_rotation_translation(scale.into(), Quat::IDENTITY, position)
}

/// Adds a mesh, a material and one instance of them.
pub fn add(scene: &mut Scene, mesh: Mesh, material: Material, placement: Affine3A) -> Handle<Instance> {
    let (mesh, material) = (scene.add_mesh(mesh).unwrap(), scene.add_material(material).unwrap());
    scene.add_instance(Instance::new(mesh, material, placement)).unwrap()
}

/// The candela that a light with a profile sends in each direction, given as degrees down and around. It is read from
/// the picture of a small card that faces the light there, against the same card under a plain light of one candela.
pub fn measure_candela(rig: &mut Rig, profile: Profile, directions: &[(f32, f32)]) -> Vec<f32> {
    let mut scene = Scene::new();
    let card = add(&mut scene, Mesh::quad(), Material::new(Vec3::ONE, 0.0, 1.0), Affine3A::IDENTITY);
    let plain = Light::point(Vec3::ZERO, Vec3::ONE, 1.0, None);
    let (light, intensity, profile) =
        (scene.add_light(plain).unwrap(), profile.peak_candela(), scene.add_profile(profile).ok());
    let mut read = |lamp: Light, (down, around): (f32, f32)| {
        // The light faces -Z, with its right along +X and its up along +Y.
        let direction =
            Quat::from_rotation_z(around.to_radians()) * Quat::from_rotation_y(-down.to_radians()) * Vec3::NEG_Z;
        let camera = Camera::look_at(direction * 0.5, direction, 0.1);
        edit(&mut scene, card, |it| {
            it.world_from_mesh = Affine3A::from_rotation_translation(camera.rotation, direction)
        });
        scene.set_light(light, lamp).unwrap();
        middle(&rig.set("").radiance(&scene, &camera, [1, 1])).x
    };
    let one_candela = read(plain, (0.0, 0.0));
    directions
        .iter()
        .map(|&direction| {
            read(with(plain, |it| (it.intensity, it.profile) = (intensity, profile)), direction) / one_candela
        })
        .collect()
}

/// The summed difference between two pictures, as a share of the expected one's sum.
pub fn mean_error(found: &[Vec3], expected: &[Vec3]) -> f32 {
    let difference: f32 = found.iter().zip(expected).map(|(a, b)| (a - b).abs().element_sum()).sum();
    difference / expected.iter().map(|pixel| pixel.element_sum()).sum::<f32>()
}

pub type Change<'a, T> = &'a dyn Fn(&mut T);

/// Changes some fields of a value, since structs that may grow cannot be built with `..`.
pub fn with<T>(mut value: T, change: impl FnOnce(&mut T)) -> T {
    change(&mut value);
    value
}

pub fn edit(scene: &mut Scene, handle: Handle<Instance>, change: impl FnOnce(&mut Instance)) {
    scene.set_instance(handle, with(*scene.instance(handle).unwrap(), change)).unwrap();
}

#[cfg(feature = "cli")]
pub fn lightloop<S: AsRef<std::ffi::OsStr>>(arguments: impl IntoIterator<Item = S>) -> Command {
    with(Command::new(env!("CARGO_BIN_EXE_lightloop")), |command| _ = command.args(arguments))
}

/// Runs a command that must succeed, and returns what it printed.
#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success(), "{command:?} failed with {status}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

/// A compute shader, from `glslc` and our includes on disk.
pub fn compile_as_a_host(source: &str) -> Vec<u32> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in lightloop::gpu::GLSL_INCLUDES.iter().copied().chain([("host.comp", source)]) {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, text)).unwrap();
    }
    succeed(Command::new("glslc").args(["-I.", "host.comp", "-o", "host.spv"]).current_dir(&folder));
    bytemuck::pod_collect_to_vec(&std::fs::read(folder.path().join("host.spv")).unwrap())
}
