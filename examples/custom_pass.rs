//! Adds a pass that tints the hidden parts of one layer, like an X-ray: `cargo run --example custom_pass --features glsl`.

use lightloop::{
    Device, DeviceOptions, Renderer,
    glam::{Affine3A, Vec3, vec3},
    gpu::{Blend, DepthTest, Spirv},
    graph::{Attachments, Load},
    passes::Point,
    pipeline::DrawFilter,
    scene::{Camera, Instance, Light, Material, Mesh, Scene},
};

const X_RAY_LAYER: u32 = 2;

const SHADER: &str = r#"#version 460
#include "lib/material.glsl"
layout(push_constant) uniform Push { vec3 tint; };
layout(location = 0) out vec4 radiance;

void main() {
    vec3 emission;
    Surface surface = evaluate_material(emission);
    float rim = 1.0 - 0.7 * abs(dot(surface.normal, toward_eye(surface.position)));
    radiance = vec4(tint * rim * view.pre_exposure, 0.0);
}"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut scene = Scene::new();
    let grey = scene.add_material(Material::new(Vec3::splat(0.5), 0.0, 0.8))?;
    let (wall, ball) = (scene.add_mesh(Mesh::quad())?, scene.add_mesh(Mesh::sphere(48))?);
    scene.add_instance(Instance::new(wall, grey, Affine3A::from_scale(Vec3::splat(4.0))))?;
    let mut hidden = Instance::new(ball, grey, Affine3A::from_translation(vec3(0.0, 0.0, -1.0)));
    hidden.layers = X_RAY_LAYER;
    scene.add_instance(hidden)?;
    scene.add_light(Light::directional(Vec3::NEG_Z, Vec3::ONE, 1.0))?;

    let mut options = DeviceOptions::default();
    options.validate = std::env::var_os("LIGHTLOOP_VALIDATE").is_some();
    let mut renderer = Renderer::new(Device::new(&options)?)?;
    renderer.add_shader("x_ray.frag", Spirv::from_glsl("x_ray.frag", SHADER)?)?;
    renderer.add_pass("X-ray", Point::AfterTransparents, |frame| {
        let mut filter = DrawFilter::default();
        filter.layers = X_RAY_LAYER;
        let set = frame.draw_set(&filter, None);
        let program = frame.program(&["geometry/mesh.vert", "x_ray.frag"]).push(&vec3(0.0, 1.0, 0.2));
        let draws =
            frame.draws(&set, &program).into_iter().map(|draw| draw.depth(DepthTest::Farther, false).blend(Blend::Add));
        frame.graph.draw(
            "X-ray",
            Attachments::new().color(frame.color, Load::Keep).read_only_depth(frame.depth),
            draws,
        );
        Ok(())
    });

    let camera = Camera::look_at(vec3(0.0, 0.0, 2.0), Vec3::ZERO, 45f32.to_radians());
    let picture = renderer.render_radiance(&scene, &[camera.into()], [101, 101])?;
    let greenness = |pixel: [f32; 4]| pixel[1] - pixel[0];
    assert!((greenness(picture.pixels[101 * 101 / 2]) - 0.3).abs() < 0.02, "the ball should show through the wall");
    assert!(greenness(picture.pixels[0]) < 0.02, "the rest of the wall should stay grey");
    println!("the hidden ball shows through");
    Ok(())
}
