//! Lightloop on a Vulkan device that it shares with wgpu. It draws into wgpu's textures, and lends its depth as one.

mod device;

pub use lightloop;
use lightloop::{
    Error, Exports, Rendered, Renderer, Result,
    ash::vk,
    gpu::{HostImage, HostSync},
    scene::Scene,
    settings::View,
};
pub use wgpu;
use wgpu::hal::{self, api::Vulkan};

/// A renderer, and wgpu's handles to its device.
#[non_exhaustive]
pub struct Shared {
    /// First, so that it is dropped before the device.
    pub renderer: Renderer,
    /// Use it as any other.
    pub device: wgpu::Device,
    /// The renderer submits to it too.
    pub queue: wgpu::Queue,
    adapter: wgpu::Adapter,
}

impl Shared {
    /// In place of `Adapter::request_device`, for an adapter of the Vulkan backend.
    ///
    /// # Safety
    /// No other thread uses the queue during a call on this or on its renderer. The renderer, and all that it returns, is
    /// dropped before the last clone of the device.
    pub unsafe fn new(adapter: &wgpu::Adapter, descriptor: &wgpu::DeviceDescriptor) -> Result<Self> {
        let (device, queue, host) = device::open(adapter, descriptor)?;
        // SAFETY: the device was made with the renderer's requirements, and the rest is the caller's promise.
        let renderer = Renderer::new(unsafe { lightloop::Device::adopt(host) }?)?;
        Ok(Self { renderer, device, queue, adapter: adapter.clone() })
    }

    /// Submits a frame that draws into `target`, after what wgpu has submitted and before what it submits next.
    ///
    /// The target is a 2D, single-sampled render attachment with one mip level. With two layers, each eye gets one. It may
    /// be a surface's.
    ///
    /// # Safety
    /// It is a texture of this device.
    pub unsafe fn render(&mut self, scene: &Scene, views: &[View], target: &wgpu::Texture) -> Result<Rendered> {
        let shape = (target.dimension(), target.sample_count(), target.mip_level_count());
        let is_color =
            target.usage().contains(wgpu::TextureUsages::RENDER_ATTACHMENT) && target.format().has_color_aspect();
        if shape != (wgpu::TextureDimension::D2, 1, 1) || target.depth_or_array_layers() > 2 || !is_color {
            let cause =
                "the target must be a 2D colour render attachment, with one sample and mip level and up to two layers";
            return Err(Error::Settings(cause.into()));
        }
        let gone = || Error::Settings("the target has been destroyed, or is not a Vulkan texture".into());
        // SAFETY: the handle is only read, and wgpu keeps the image until its next submission has finished.
        let (image, format, is_of_surface) = unsafe {
            let format = self.adapter.as_hal::<Vulkan>().ok_or_else(gone)?.texture_format_as_raw(target.format());
            let texture = target.as_hal::<Vulkan>().ok_or_else(gone)?;
            (texture.raw_handle(), format, is_of_surface(&texture))
        };
        self.touch(target);
        // wgpu makes a surface's texture ready to present after each command buffer that uses it.
        let layout =
            if is_of_surface { vk::ImageLayout::PRESENT_SRC_KHR } else { vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL };
        // SAFETY: `touch` has left it in that layout, and will keep it alive.
        let image = unsafe {
            let image = HostImage::new(image, format, [target.width(), target.height()], layout, layout);
            if target.depth_or_array_layers() == 2 { image.with_two_layers() } else { image }
        };
        let rendered = self.renderer.render_into(scene, views, &image, &HostSync::default());
        self.touch(target);
        rendered
    }

    /// The depth of a view that has `export` set, as a `Depth32Float` texture. It is reversed: 1 at the near plane.
    /// In stereo, use its last array layer.
    ///
    /// # Safety
    /// The exports are from this renderer. The texture is only sampled, or attached with no `depth_ops`.
    pub unsafe fn depth(&self, exports: &Exports) -> Result<wgpu::Texture> {
        let ([width, height], depth_or_array_layers) = (exports.size, exports.depth.layer() + 1);
        let descriptor = wgpu::TextureDescriptor {
            label: Some("Lightloop's depth"),
            size: wgpu::Extent3d { width, height, depth_or_array_layers },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Depth32Float,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        let wgpu::TextureDescriptor { label, size, mip_level_count, sample_count, dimension, format, .. } = descriptor;
        let described = hal::TextureDescriptor {
            label,
            size,
            mip_level_count,
            sample_count,
            dimension,
            format,
            usage: wgpu::TextureUses::DEPTH_READ | wgpu::TextureUses::RESOURCE,
            memory_flags: hal::MemoryFlags::empty(),
            texture_binding_view_dimension: None,
            view_formats: Vec::new(),
        };
        // wgpu lets go of the lease once the texture is dropped and its own work on it has finished.
        let lease = exports.depth.clone();
        let (image, release) = (lease.image(), Box::new(move || drop(lease)));
        // SAFETY: the lease keeps the image as it is, which is in the layout that wgpu has for depth that is only read.
        unsafe {
            let device =
                self.device.as_hal::<Vulkan>().ok_or_else(|| Error::NoDevice("the device is not Vulkan's".into()))?;
            let texture =
                device.texture_from_raw(image, &described, Some(release), hal::vulkan::TextureMemory::External);
            drop(device);
            Ok(self.device.create_texture_from_hal::<Vulkan>(texture, &descriptor, wgpu::TextureUses::DEPTH_READ, true))
        }
    }

    /// An empty pass on each layer. wgpu then knows its layout, will not clear it later as never written, and keeps it alive.
    fn touch(&self, target: &wgpu::Texture) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        for layer in 0..target.depth_or_array_layers() {
            let view = target.create_view(&wgpu::TextureViewDescriptor {
                dimension: Some(wgpu::TextureViewDimension::D2),
                base_array_layer: layer,
                ..Default::default()
            });
            let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
            let color = wgpu::RenderPassColorAttachment { view: &view, depth_slice: None, resolve_target: None, ops };
            encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                color_attachments: &[Some(color)],
                ..Default::default()
            });
        }
        self.queue.submit([encoder.finish()]);
    }
}

/// A swapchain's image is the one kind whose memory is not wgpu's and that has no callback to let go of it. wgpu shows the
/// callback only in its debug text, which `tests/window.rs` holds it to.
fn is_of_surface(texture: &hal::vulkan::Texture) -> bool {
    // SAFETY: the memory is only looked at.
    matches!(unsafe { texture.memory() }, hal::vulkan::TextureMemory::External)
        && format!("{texture:?}").contains("drop_guard: None")
}
