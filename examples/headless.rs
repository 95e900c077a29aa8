//! Renders a lit ball with no window: `cargo run --example headless [OUT.png]`.

use lightloop::{
    Device, DeviceOptions, Renderer,
    glam::{Affine3A, Vec3, vec3},
    scene::{Camera, Instance, Light, Material, Mesh, Scene},
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut scene = Scene::new();
    let mesh = scene.add_mesh(Mesh::sphere(64))?;
    let material = scene.add_material(Material::new(vec3(0.8, 0.1, 0.05), 0.0, 0.4))?;
    scene.add_instance(Instance::new(mesh, material, Affine3A::IDENTITY))?;
    scene.add_light(Light::point(vec3(1.0, 1.5, 2.0), Vec3::ONE, 10.0, Some(10.0)))?;
    let camera = Camera::look_at(vec3(0.0, 0.0, 2.0), Vec3::ZERO, 45f32.to_radians());

    let mut options = DeviceOptions::default();
    options.validate = std::env::var_os("LIGHTLOOP_VALIDATE").is_some();
    let mut renderer = Renderer::new(Device::new(&options)?)?;
    let picture = renderer.render_picture(&scene, &[camera.into()], [640, 480])?;

    let [red, green, ..] = picture.pixels[240 * 640 + 320];
    assert!(red > 100 && green < red / 2, "the middle of the picture should be a red ball");
    if let Some(path) = std::env::args().nth(1) {
        image::save_buffer(path, picture.pixels.as_flattened(), 640, 480, image::ColorType::Rgba8)?;
    }
    println!("rendered on {}", renderer.device().info());
    Ok(())
}
