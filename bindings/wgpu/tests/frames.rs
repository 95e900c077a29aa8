//! What the example leaves out: two layers, sampled depth, frames in flight and unfit targets.

use lightloop_wgpu::{
    Shared,
    lightloop::{
        glam::{Affine3A, Vec3, vec3},
        scene::{Camera, Instance, Light, Material, Mesh, Projection, Scene},
        settings::{Eye, Preset, Settings, View},
    },
};
use wgpu::{BufferUsages, TextureFormat, TextureUsages};

const SIDE: u32 = 64;
const NEAR: f32 = 0.1;
const TARGET: wgpu::TextureDescriptor = wgpu::TextureDescriptor {
    label: None,
    size: wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 },
    mip_level_count: 1,
    sample_count: 1,
    dimension: wgpu::TextureDimension::D2,
    format: TextureFormat::Rgba8UnormSrgb,
    usage: TextureUsages::RENDER_ATTACHMENT.union(TextureUsages::COPY_SRC),
    view_formats: &[],
    texture_binding_view_dimension: None,
};

fn open(wanted: wgpu::Features) -> Shared {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
    let descriptor = wgpu::DeviceDescriptor { required_features: adapter.features() & wanted, ..Default::default() };
    // SAFETY: each test has its own device, and drops what the renderer returns first.
    let mut shared = unsafe { Shared::new(&adapter, &descriptor) }.unwrap();
    shared.renderer.set_settings(Settings::preset(Preset::Bare)).unwrap();
    shared
}

/// A cube whose front is at z = 0.5.
fn cube() -> Scene {
    let mut scene = Scene::new();
    let mesh = scene.add_mesh(Mesh::cube()).unwrap();
    let material = scene.add_material(Material::new(vec3(0.8, 0.1, 0.05), 0.0, 0.9)).unwrap();
    scene.add_instance(Instance::new(mesh, material, Affine3A::IDENTITY)).unwrap();
    scene.add_light(Light::point(vec3(1.0, 1.5, 2.0), Vec3::ONE, 10.0, Some(10.0))).unwrap();
    scene
}

fn view_from(distance: f32) -> View {
    let mut view = View::from(Camera::look_at(Vec3::Z * distance, Vec3::ZERO, 0.8));
    (view.camera.projection, view.export) = (Projection::Perspective { yfov: 0.8, near: NEAR, far: None }, true);
    view
}

fn buffer(shared: &Shared, size: u32, usage: BufferUsages) -> wgpu::Buffer {
    let descriptor = wgpu::BufferDescriptor { label: None, size: size.into(), usage, mapped_at_creation: false };
    shared.device.create_buffer(&descriptor)
}

/// Submits a copy of every layer, and does not wait.
fn copy(shared: &Shared, texture: &wgpu::Texture) -> wgpu::Buffer {
    let bytes = SIDE * SIDE * 4 * texture.depth_or_array_layers();
    let pixels = buffer(shared, bytes, BufferUsages::COPY_DST | BufferUsages::MAP_READ);
    let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(SIDE * 4), rows_per_image: Some(SIDE) };
    let (mut encoder, to) = (
        shared.device.create_command_encoder(&Default::default()),
        wgpu::TexelCopyBufferInfo { buffer: &pixels, layout },
    );
    encoder.copy_texture_to_buffer(texture.as_image_copy(), to, texture.size());
    shared.queue.submit([encoder.finish()]);
    pixels
}

/// Submits a shader's read of the middle of the last layer, and does not wait.
fn sample(shared: &Shared, depth: &wgpu::Texture) -> wgpu::Buffer {
    let source = "@group(0) @binding(0) var depth: texture_depth_2d;
        @group(0) @binding(1) var<storage, read_write> found: f32;
        @compute @workgroup_size(1) fn main() { found = textureLoad(depth, textureDimensions(depth) / 2, 0); }";
    let (device, source) = (&shared.device, wgpu::ShaderSource::Wgsl(source.into()));
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let view = depth.create_view(&wgpu::TextureViewDescriptor {
        dimension: Some(wgpu::TextureViewDimension::D2),
        base_array_layer: depth.depth_or_array_layers() - 1,
        ..Default::default()
    });
    let [found, readable] =
        [BufferUsages::STORAGE | BufferUsages::COPY_SRC, BufferUsages::COPY_DST | BufferUsages::MAP_READ]
            .map(|usage| buffer(shared, 4, usage));
    let entries = &[
        wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(&view) },
        wgpu::BindGroupEntry { binding: 1, resource: found.as_entire_binding() },
    ];
    let (layout, mut encoder) =
        (&pipeline.get_bind_group_layout(0), device.create_command_encoder(&Default::default()));
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries }), &[]);
    pass.dispatch_workgroups(1, 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(&found, 0, &readable, 0, 4);
    shared.queue.submit([encoder.finish()]);
    readable
}

fn read(shared: &Shared, buffer: &wgpu::Buffer) -> Vec<[u8; 4]> {
    buffer.map_async(wgpu::MapMode::Read, .., |_| {});
    shared.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    buffer.get_mapped_range(..).unwrap().as_chunks().0.to_vec()
}

#[track_caller]
fn assert_shows(shared: &mut Shared, pixels: &[[u8; 4]], camera: Camera) {
    let expected = shared.renderer.render_picture(&cube(), &[camera.into()], [SIDE; 2]).unwrap().pixels;
    assert!(pixels.len() == expected.len() && expected.iter().any(|pixel| pixel[0] > 50));
    assert!(pixels.iter().flatten().zip(expected.iter().flatten()).all(|(a, b)| a.abs_diff(*b) <= 1));
}

#[track_caller]
fn assert_sees_the_front_from(shared: &Shared, depth: &wgpu::Buffer, distance: f32) {
    let found = NEAR / f32::from_ne_bytes(read(shared, depth)[0]) + 0.5;
    assert!((found - distance).abs() < 1e-3, "{found} for {distance}");
}

#[test]
fn frames_that_nothing_waits_for_each_keep_their_picture_and_depth() {
    let (mut shared, scene) = (open(wgpu::Features::empty()), cube());
    let frames = [2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0, 5.5].map(|distance| {
        let target = shared.device.create_texture(&TARGET);
        // SAFETY: the target is this device's, and the depth is only sampled.
        let depth = unsafe {
            let rendered = shared.render(&scene, &[view_from(distance)], &target).unwrap();
            shared.depth(&rendered.exports[0]).unwrap()
        };
        (distance, copy(&shared, &target), sample(&shared, &depth))
    });
    for (distance, pixels, depth) in frames {
        let pixels = read(&shared, &pixels);
        assert_shows(&mut shared, &pixels, view_from(distance).camera);
        assert_sees_the_front_from(&shared, &depth, distance);
    }
}

#[test]
fn each_eye_gets_a_layer_and_lends_its_depth() {
    for features in [wgpu::Features::empty(), wgpu::Features::MULTIVIEW] {
        let (mut shared, mut view) = (open(features), view_from(3.0));
        let places = [vec3(-0.3, 0.0, 0.0), vec3(0.3, 0.0, 1.0)];
        let eyes = places.map(|place| Eye::new(place, Default::default(), view.camera.projection));
        view.eyes = Some(eyes);
        let size = wgpu::Extent3d { depth_or_array_layers: 2, ..TARGET.size };
        let target = shared.device.create_texture(&wgpu::TextureDescriptor { size, ..TARGET });
        // SAFETY: the target is this device's, and the depths are only sampled.
        let depths = unsafe {
            let rendered = shared.render(&cube(), &[view.clone()], &target).unwrap();
            [0, 1].map(|eye| sample(&shared, &shared.depth(&rendered.exports[eye]).unwrap()))
        };
        for (eye, layer) in read(&shared, &copy(&shared, &target)).chunks((SIDE * SIDE) as usize).enumerate() {
            assert_shows(&mut shared, layer, eyes[eye].of(&view.camera));
            assert_sees_the_front_from(&shared, &depths[eye], 3.0 + places[eye].z);
        }
    }
}

#[test]
fn a_texture_that_cannot_be_drawn_to_is_an_error() {
    let mut shared = open(wgpu::Features::empty());
    for (descriptor, cause) in [
        (wgpu::TextureDescriptor { mip_level_count: 2, ..TARGET }, "one sample and mip level"),
        (wgpu::TextureDescriptor { usage: TextureUsages::COPY_SRC, ..TARGET }, "render attachment"),
        (wgpu::TextureDescriptor { format: TextureFormat::Depth32Float, ..TARGET }, "colour"),
        (wgpu::TextureDescriptor { format: TextureFormat::Rgba8Uint, ..TARGET }, "integers"),
        (TARGET, "destroyed"),
    ] {
        let target = shared.device.create_texture(&descriptor);
        if cause == "destroyed" {
            target.destroy();
        }
        // SAFETY: the target is this device's.
        let error = unsafe { shared.render(&cube(), &[view_from(3.0)], &target) }.err().unwrap();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
