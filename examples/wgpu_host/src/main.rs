//! Lightloop draws a ball into a wgpu texture, and wgpu draws a band through the ball, tested against Lightloop's depth:
//! `cargo run --manifest-path examples/wgpu_host/Cargo.toml`.

use std::error::Error;

use lightloop_wgpu::{
    Shared,
    lightloop::{
        self,
        glam::{Affine3A, Vec3, vec3},
        scene::{Camera, Instance, Light, Material, Mesh, Projection, Scene},
        settings::View,
    },
};

const SIDE: u32 = 256;
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

fn main() -> Result<(), Box<dyn Error>> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    // SAFETY: there is one thread, and nothing of the renderer's outlives it.
    let mut shared = unsafe { Shared::new(&adapter, &Default::default()) }?;
    let target = shared.device.create_texture(&wgpu::TextureDescriptor {
        label: Some("target"),
        size: wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
        texture_binding_view_dimension: None,
    });
    let (scene, band) = (ball()?, band_pipeline(&shared.device));

    // From 2 m, the ball's front is before the band. From 3 m, all of it is behind.
    for (distance, is_ball_in_front) in [(2.0, true), (3.0, false), (2.0, true)] {
        let mut view = View::from(Camera::look_at(Vec3::Z * distance, Vec3::ZERO, 0.8));
        (view.camera.projection, view.export) = (Projection::Perspective { yfov: 0.8, near: 0.1, far: None }, true);
        // SAFETY: the target is this device's, and the depth is only tested.
        let depth = unsafe {
            let rendered = shared.render(&scene, &[view], &target)?;
            shared.depth(&rendered.exports[0])?
        };
        draw_over(&shared, &band, &target, &depth);

        let pixels = read(&shared, &target)?;
        let at = |x: u32, y: u32| pixels[(y * SIDE + x) as usize];
        let is_ball = |[red, green, ..]: [u8; 4]| red > 60 && green < red / 2;
        assert_eq!(at(4, SIDE / 2), [0, 255, 0, 255], "the band should cover the sky");
        assert!(is_ball(at(SIDE / 2, SIDE * 3 / 8)), "the ball should show above the band");
        assert_eq!(is_ball(at(SIDE / 2, SIDE / 2)), is_ball_in_front, "the nearer of the two should show");
    }
    println!("wgpu drew through Lightloop's ball on {}", adapter.get_info().name);
    Ok(())
}

fn ball() -> lightloop::Result<Scene> {
    let mut scene = Scene::new();
    let mesh = scene.add_mesh(Mesh::sphere(64))?;
    let material = scene.add_material(Material::new(vec3(0.8, 0.1, 0.05), 0.0, 0.9))?;
    scene.add_instance(Instance::new(mesh, material, Affine3A::IDENTITY))?;
    scene.add_light(Light::point(vec3(1.0, 1.5, 2.0), Vec3::ONE, 10.0, Some(10.0)))?;
    Ok(scene)
}

fn band_pipeline(device: &wgpu::Device) -> wgpu::RenderPipeline {
    let module = &device.create_shader_module(wgpu::include_wgsl!("band.wgsl"));
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some("band"),
        layout: None,
        vertex: wgpu::VertexState { module, entry_point: None, compilation_options: Default::default(), buffers: &[] },
        primitive: wgpu::PrimitiveState { topology: wgpu::PrimitiveTopology::TriangleStrip, ..Default::default() },
        depth_stencil: Some(wgpu::DepthStencilState {
            format: wgpu::TextureFormat::Depth32Float,
            depth_write_enabled: Some(false),
            depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(FORMAT.into())],
        }),
        multiview_mask: None,
        cache: None,
    })
}

fn draw_over(shared: &Shared, pipeline: &wgpu::RenderPipeline, target: &wgpu::Texture, depth: &wgpu::Texture) {
    let [color, depth] = [target, depth].map(|texture| texture.create_view(&Default::default()));
    let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
    let mut encoder = shared.device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: &color,
            depth_slice: None,
            resolve_target: None,
            ops,
        })],
        depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
            view: &depth,
            depth_ops: None,
            stencil_ops: None,
        }),
        ..Default::default()
    });
    pass.set_pipeline(pipeline);
    pass.draw(0..4, 0..1);
    drop(pass);
    shared.queue.submit([encoder.finish()]);
}

fn read(shared: &Shared, texture: &wgpu::Texture) -> Result<Vec<[u8; 4]>, Box<dyn Error>> {
    let (size, usage) = (u64::from(SIDE * SIDE * 4), wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ);
    let buffer =
        &shared.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
    let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(SIDE * 4), rows_per_image: None };
    let mut encoder = shared.device.create_command_encoder(&Default::default());
    encoder.copy_texture_to_buffer(
        texture.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer, layout },
        texture.size(),
    );
    shared.queue.submit([encoder.finish()]);
    buffer.map_async(wgpu::MapMode::Read, .., |_| {});
    shared.device.poll(wgpu::PollType::wait_indefinitely())?;
    Ok(buffer.get_mapped_range(..)?.as_chunks().0.to_vec())
}
