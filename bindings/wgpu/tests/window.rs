//! Frames into the textures of a real window's surface. It needs an X server, such as Xvfb.

#![cfg(target_os = "linux")]

use std::sync::Arc;

use lightloop_wgpu::{
    Shared,
    lightloop::{
        glam::Vec3,
        scene::{Camera, Scene},
        settings::{Clear, View},
    },
};
use winit::{dpi::PhysicalSize, event_loop::EventLoop, platform::x11::EventLoopBuilderExtX11, window::Window};

const SIDE: u32 = 64;

#[test]
fn a_surface_takes_frames_and_wgpu_goes_on_with_them() {
    let events = EventLoop::builder().with_any_thread(true).build().unwrap();
    #[expect(deprecated, reason = "the test needs no events")]
    let window = events.create_window(Window::default_attributes().with_inner_size(PhysicalSize::new(SIDE, SIDE)));
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let surface = instance.create_surface(Arc::new(window.unwrap())).unwrap();
    let options = wgpu::RequestAdapterOptions { compatible_surface: Some(&surface), ..Default::default() };
    let adapter = pollster::block_on(instance.request_adapter(&options)).unwrap();
    // SAFETY: the device is this test's alone.
    let mut shared = unsafe { Shared::new(&adapter, &Default::default()) }.unwrap();
    let mut configuration = surface.get_default_config(&adapter, SIDE, SIDE).unwrap();
    configuration.usage |= wgpu::TextureUsages::COPY_SRC;
    surface.configure(&shared.device, &configuration);

    for number in 0..6 {
        let wgpu::CurrentSurfaceTexture::Success(frame) = surface.get_current_texture() else { panic!("no texture") };
        let mut view = View::from(Camera::look_at(Vec3::Z, Vec3::ZERO, 0.8));
        view.clear = Clear::Color(Vec3::Y * (number % 2) as f32);
        // SAFETY: the texture is of this device.
        unsafe { shared.render(&Scene::new(), &[view], &frame.texture) }.unwrap();

        let (size, usage) = ((SIDE * SIDE * 4).into(), wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ);
        let pixels = shared.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(SIDE * 4), rows_per_image: None };
        let mut encoder = shared.device.create_command_encoder(&Default::default());
        let to = wgpu::TexelCopyBufferInfo { buffer: &pixels, layout };
        encoder.copy_texture_to_buffer(frame.texture.as_image_copy(), to, frame.texture.size());
        shared.queue.submit([encoder.finish()]);
        shared.queue.present(frame);
        pixels.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        shared.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        assert_eq!(pixels.get_mapped_range(..).unwrap()[..3], [0, 255 * (number % 2), 0]);
    }
}
