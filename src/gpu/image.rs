use std::sync::Arc;

use ash::vk;

use super::{Context, Gpu, MemoryRequest, MemoryUse, Owned, memory::Allocation};
use crate::{Result, error::ensure};

/// The shape of an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ImageDesc {
    /// Width and height in pixels.
    pub size: [u32; 2],
    /// Layers of a 3D image, or 1 for a 2D one.
    pub depth: u32,
    /// The format.
    pub format: vk::Format,
    /// Samples a pixel.
    pub samples: u32,
    /// Mip levels.
    pub mips: u32,
}

impl ImageDesc {
    /// One sample a pixel and one mip level.
    pub fn new(size: [u32; 2], format: vk::Format) -> Self {
        Self { size, depth: 1, format, samples: 1, mips: 1 }
    }

    /// The same with every mip level, down to one texel.
    pub fn with_all_mips(self) -> Self {
        Self { mips: self.size[0].max(self.size[1]).max(1).ilog2() + 1, ..self }
    }

    pub(crate) fn mip_extent(&self, level: u32) -> vk::Extent3D {
        vk::Extent3D {
            width: (self.size[0] >> level).max(1),
            height: (self.size[1] >> level).max(1),
            depth: self.depth,
        }
    }

    fn image_type(&self) -> vk::ImageType {
        if self.depth > 1 { vk::ImageType::TYPE_3D } else { vk::ImageType::TYPE_2D }
    }

    pub(crate) fn whole(&self) -> vk::ImageSubresourceRange {
        let aspect = match (is_depth(self.format), has_stencil(self.format)) {
            (_, true) => vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL,
            (true, _) => vk::ImageAspectFlags::DEPTH,
            _ => vk::ImageAspectFlags::COLOR,
        };
        vk::ImageSubresourceRange::default().aspect_mask(aspect).level_count(self.mips).layer_count(1)
    }

    pub(crate) fn level(&self, level: u32) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers::default().aspect_mask(self.whole().aspect_mask).mip_level(level).layer_count(1)
    }
}

pub(crate) fn is_depth(format: vk::Format) -> bool {
    matches!(format, vk::Format::D32_SFLOAT | vk::Format::D16_UNORM) || has_stencil(format)
}

pub(crate) fn has_stencil(format: vk::Format) -> bool {
    matches!(format, vk::Format::D32_SFLOAT_S8_UINT | vk::Format::D24_UNORM_S8_UINT)
}

/// An image and a view of all of it.
pub(crate) struct Image {
    pub handle: vk::Image,
    pub view: Owned<vk::ImageView>,
    pub desc: ImageDesc,
    pub usage: vk::ImageUsageFlags,
    /// `None` if the image is borrowed.
    _storage: Option<(Owned<vk::Image>, Allocation)>,
}

impl Image {
    pub fn new(gpu: &Arc<Gpu>, name: &str, desc: ImageDesc, usage: vk::ImageUsageFlags) -> Result<Arc<Self>> {
        // A view needs a usage that can have one, even if the image is only copied.
        let mut usage = if has_stencil(desc.format) { usage } else { usage | vk::ImageUsageFlags::SAMPLED };
        if is_depth(desc.format) {
            // The layout in which depth is sampled needs this.
            usage |= vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT;
        }
        Self::check_support(gpu, name, desc, usage)?;
        let info = vk::ImageCreateInfo::default()
            .image_type(desc.image_type())
            .format(desc.format)
            .extent(desc.mip_extent(0))
            .mip_levels(desc.mips)
            .array_layers(1)
            .samples(vk::SampleCountFlags::from_raw(desc.samples))
            .usage(usage);
        // SAFETY: the device supports this image, and the memory bound meets its own requirements.
        unsafe {
            let image = gpu.own(name, gpu.device.create_image(&info, None))?;
            let requirements = gpu.device.get_image_memory_requirements(*image);
            let request = MemoryRequest { name, requirements, usage: MemoryUse::Device, linear: false };
            let allocation = Allocation::new(gpu, &request)?;
            let bound = gpu.device.bind_image_memory(*image, allocation.memory.memory, allocation.memory.offset);
            bound.while_doing(format_args!("binding memory to {name}"))?;
            let view = create_view(gpu, name, *image, desc)?;
            Ok(Arc::new(Self { handle: *image, view, desc, usage, _storage: Some((image, allocation)) }))
        }
    }

    /// Wraps a colour attachment that someone else owns.
    pub fn borrowed(gpu: &Arc<Gpu>, name: &str, host: &super::HostImage) -> Result<Arc<Self>> {
        let desc = ImageDesc::new(host.size, host.format);
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT;
        Self::check_support(gpu, name, desc, usage)?;
        // SAFETY: the promise made to `HostImage::new`.
        let view = unsafe { create_view(gpu, name, host.image, desc) }?;
        Ok(Arc::new(Self { handle: host.image, view, desc, usage, _storage: None }))
    }
}

/// # Safety
/// `image` is alive, bound to memory and as `desc` says.
unsafe fn create_view(gpu: &Arc<Gpu>, name: &str, image: vk::Image, desc: ImageDesc) -> Result<Owned<vk::ImageView>> {
    let info = vk::ImageViewCreateInfo::default()
        .image(image)
        .view_type(if desc.depth > 1 { vk::ImageViewType::TYPE_3D } else { vk::ImageViewType::TYPE_2D })
        .format(desc.format)
        .subresource_range(desc.whole());
    // SAFETY: the caller's promise.
    gpu.own(name, unsafe { gpu.device.create_image_view(&info, None) })
}

impl Image {
    pub fn check_support(gpu: &Gpu, name: &str, desc: ImageDesc, usage: vk::ImageUsageFlags) -> Result<()> {
        let ImageDesc { size: [width, height], depth, format, samples, mips } = desc;
        ensure!(format != vk::Format::UNDEFINED, Limit, "{name} has no format");
        // SAFETY: a plain query.
        let support = unsafe {
            let (kind, tiling, flags) = (desc.image_type(), vk::ImageTiling::OPTIMAL, Default::default());
            gpu.instance.get_physical_device_image_format_properties(gpu.physical, format, kind, tiling, usage, flags)
        };
        ensure!(support.is_ok(), Limit, "{name}: this device cannot use {format:?} as {usage:?}");
        let support = support.unwrap_or_default();
        let most = support.max_extent.width.min(gpu.limits.max_framebuffer_width).min(crate::scene::MAX_IMAGE_SIDE);
        let fits = desc.size.iter().all(|side| (1..=most).contains(side));
        ensure!(fits, Limit, "{name} would be {width}x{height}, but its sides must be 1 to {most} pixels");
        ensure!((1..=desc.with_all_mips().mips).contains(&mips), Limit, "{name} cannot have {mips} mip levels");
        let is_layered_well = (1..=support.max_extent.depth).contains(&depth) && (depth == 1 || mips == 1);
        ensure!(is_layered_well, Limit, "{name} cannot have {depth} layers and {mips} mip levels");
        let sampled = samples.is_power_of_two() && support.sample_counts.as_raw() & samples != 0;
        ensure!(sampled, Limit, "{name}: this device has no {samples}x MSAA, only {:?}", support.sample_counts);
        Ok(())
    }
}
