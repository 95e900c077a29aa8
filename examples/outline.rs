//! Outlines one object through the stencil: `cargo run --example outline`.

use lightloop::{
    Device, DeviceOptions, Renderer,
    glam::{Affine3A, Vec3, vec3},
    scene::{Camera, DrawState, Instance, Light, Material, Mesh, Scene, Shading, Stencil, StencilChange, StencilTest},
};

fn with_stencil(mut material: Material, queue: u16, test: StencilTest, on_pass: StencilChange) -> Material {
    let (mut state, mut stencil) = (DrawState::default(), Stencil::default());
    (stencil.reference, stencil.test, stencil.on_pass) = (1, test, on_pass);
    state.stencil = Some(stencil);
    (material.draw, material.queue) = (Some(state), Some(queue));
    material
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (grey, mut orange) = (Material::new(Vec3::splat(0.5), 0.0, 0.8), Material::new(vec3(1.0, 0.4, 0.0), 0.0, 1.0));
    orange.shading = Shading::Unlit;

    // The ball marks its pixels. A larger copy is then drawn everywhere else.
    let mut scene = Scene::new();
    let ball = scene.add_mesh(Mesh::sphere(48))?;
    let marking = scene.add_material(with_stencil(grey, 3000, StencilTest::Always, StencilChange::Replace))?;
    let rim = scene.add_material(with_stencil(orange, 3001, StencilTest::NotEqual, StencilChange::Keep))?;
    scene.add_instance(Instance::new(ball, marking, Affine3A::IDENTITY))?;
    let mut outline = Instance::new(ball, rim, Affine3A::from_scale(Vec3::splat(1.15)));
    outline.casts_shadows = false;
    scene.add_instance(outline)?;
    scene.add_light(Light::directional(Vec3::NEG_Z, Vec3::ONE, 1.0))?;

    let mut options = DeviceOptions::default();
    options.validate = std::env::var_os("LIGHTLOOP_VALIDATE").is_some();
    let mut renderer = Renderer::new(Device::new(&options)?)?;
    let camera = Camera::look_at(vec3(0.0, 0.0, 2.0), Vec3::ZERO, 45f32.to_radians());
    let picture = renderer.render_radiance(&scene, &[camera.into()], [101, 101])?;
    let is_orange = |x: usize| picture.pixels[50 * 101 + x][0] > 2.0 * picture.pixels[50 * 101 + x][1];
    assert_eq!([50, 84, 95].map(is_orange), [false, true, false], "only the ring round the ball should be orange");
    println!("the ball has an outline");
    Ok(())
}
