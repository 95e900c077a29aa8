use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use ash::vk;

use super::memory::Allocation;
use crate::{
    Result,
    error::ensure,
    gpu::{Context, Gpu, MemoryRequest, MemoryUse, Owned},
};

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

    /// Whether it is like `other`, and no smaller along any side.
    pub(crate) fn holds(&self, other: &Self) -> bool {
        let is_alike =
            Self { size: other.size, mips: other.mips, ..*self } == *other && (self.mips > 1 || other.mips == 1);
        is_alike && self.size[0] >= other.size[0] && self.size[1] >= other.size[1]
    }

    fn range(&self, layers: Range<u32>) -> vk::ImageSubresourceRange {
        let aspect = match (is_depth(self.format), has_stencil(self.format)) {
            (_, true) => vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL,
            (true, _) => vk::ImageAspectFlags::DEPTH,
            _ => vk::ImageAspectFlags::COLOR,
        };
        let range = vk::ImageSubresourceRange::default().aspect_mask(aspect).level_count(self.mips);
        range.base_array_layer(layers.start).layer_count(layers.len() as u32)
    }
}

pub(crate) fn is_depth(format: vk::Format) -> bool {
    matches!(format, vk::Format::D32_SFLOAT | vk::Format::D16_UNORM) || has_stencil(format)
}

pub(crate) fn has_stencil(format: vk::Format) -> bool {
    matches!(format, vk::Format::D32_SFLOAT_S8_UINT | vk::Format::D24_UNORM_S8_UINT)
}

/// The format that compute shaders write an image as, where that is not its own.
fn storage_twin(format: vk::Format, usage: vk::ImageUsageFlags) -> Option<vk::Format> {
    let is_needed = format == vk::Format::R8G8B8A8_SRGB && usage.contains(vk::ImageUsageFlags::STORAGE);
    is_needed.then_some(vk::Format::R8G8B8A8_UNORM)
}

/// An image, or one eye's layer of it, and a view of that.
pub(crate) struct Image {
    pub handle: vk::Image,
    pub view: Owned<vk::ImageView>,
    /// On the first of two layers, a view of both.
    pub view_of_both: Option<Owned<vk::ImageView>>,
    /// sRGB formats allow no storage, so shaders encode for themselves and store through this.
    pub storage_view: Option<Owned<vk::ImageView>>,
    pub desc: ImageDesc,
    pub usage: vk::ImageUsageFlags,
    layer: u32,
    is_second_hand: AtomicBool,
    /// `None` if the image is borrowed.
    storage: Option<Arc<Storage>>,
}

struct Storage {
    _image: Owned<vk::Image>,
    room: Arc<Room>,
}

/// Memory that images of several sizes may take turns in, and the one that it was allocated for.
struct Room {
    allocation: Allocation,
    desc: ImageDesc,
}

impl Image {
    pub fn new(gpu: &Arc<Gpu>, name: &str, desc: ImageDesc, usage: vk::ImageUsageFlags) -> Result<Arc<Self>> {
        Self::layers(gpu, name, desc, usage, 1, None).map(|mut layers| layers.remove(0))
    }

    /// The layers of a new image. It takes over the memory of `old`, which has the same usage and layers, if it fits there.
    pub fn layers(
        gpu: &Arc<Gpu>,
        name: &str,
        desc: ImageDesc,
        usage: vk::ImageUsageFlags,
        count: u32,
        old: Option<&Self>,
    ) -> Result<Vec<Arc<Self>>> {
        // A view needs a usage that can have one, even if the image is only copied.
        let mut usage = if has_stencil(desc.format) { usage } else { usage | vk::ImageUsageFlags::SAMPLED };
        if is_depth(desc.format) {
            // The layout in which depth is sampled needs this.
            usage |= vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT;
        }
        let formats = [storage_twin(desc.format, usage).unwrap_or(desc.format), desc.format];
        Self::check_support(gpu, name, ImageDesc { format: formats[0], ..desc }, usage)?;
        // With the list, a driver can still compress the image.
        let mut list = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
        let mut info = vk::ImageCreateInfo::default()
            .image_type(desc.image_type())
            .format(formats[0])
            .extent(desc.mip_extent(0))
            .mip_levels(desc.mips)
            .array_layers(count)
            .samples(vk::SampleCountFlags::from_raw(desc.samples))
            .usage(usage);
        if formats[0] != formats[1] {
            info = info.flags(vk::ImageCreateFlags::MUTABLE_FORMAT).push_next(&mut list);
        }
        // SAFETY: the device supports this image, and the memory bound meets its own requirements.
        unsafe {
            let image = gpu.own(name, gpu.device.create_image(&info, None))?;
            let (handle, requirements) = (*image, gpu.device.get_image_memory_requirements(*image));
            let spare = old.and_then(|it| it.storage.as_ref()).filter(|it| it.room.allocation.meets(&requirements));
            let room = match spare {
                Some(spare) => spare.room.clone(),
                None => {
                    let request = MemoryRequest { name, requirements, usage: MemoryUse::Device, linear: false };
                    Arc::new(Room { allocation: Allocation::new(gpu, &request)?, desc })
                }
            };
            let memory = &room.allocation.memory;
            let bound = gpu.device.bind_image_memory(handle, memory.memory, memory.offset);
            bound.while_doing(format_args!("binding memory to {name}"))?;
            let storage = Some(Arc::new(Storage { _image: image, room }));
            let layers = Self::views(gpu, name, (handle, storage), desc, usage, count)?;
            layers.iter().for_each(|it| it.is_second_hand.store(spare.is_some(), Ordering::Relaxed));
            Ok(layers)
        }
    }

    /// Wraps the layers of a colour attachment that someone else owns.
    pub fn borrowed(gpu: &Arc<Gpu>, name: &str, host: &crate::gpu::HostImage) -> Result<Vec<Arc<Self>>> {
        let desc = ImageDesc::new(host.size, host.format);
        let mut usage = vk::ImageUsageFlags::COLOR_ATTACHMENT;
        if host.allows_storage && storage_twin(host.format, vk::ImageUsageFlags::STORAGE).is_none() {
            usage |= vk::ImageUsageFlags::STORAGE;
        }
        // ash knows nothing of a format but its name.
        let format = format!("{:?}", host.format);
        ensure!(!format.contains("INT"), Settings, "{name} is {format}, and colour cannot be drawn to integers");
        Self::check_support(gpu, name, desc, usage)?;
        // SAFETY: the promise made to `HostImage::new`.
        unsafe { Self::views(gpu, name, (host.image, None), desc, usage, host.layers) }
    }

    /// # Safety
    /// The image is alive, bound to memory and as the arguments say.
    unsafe fn views(
        gpu: &Arc<Gpu>,
        name: &str,
        (handle, storage): (vk::Image, Option<Arc<Storage>>),
        desc: ImageDesc,
        usage: vk::ImageUsageFlags,
        count: u32,
    ) -> Result<Vec<Arc<Self>>> {
        let twin = storage_twin(desc.format, usage);
        let create = |layers: Range<u32>, format: vk::Format| {
            let kind = match (desc.depth, layers.len()) {
                (1, 1) => vk::ImageViewType::TYPE_2D,
                (1, _) => vk::ImageViewType::TYPE_2D_ARRAY,
                _ => vk::ImageViewType::TYPE_3D,
            };
            let mut info = vk::ImageViewCreateInfo::default().image(handle).view_type(kind).format(format);
            let mut less_usage = vk::ImageViewUsageCreateInfo::default().usage(usage & !vk::ImageUsageFlags::STORAGE);
            if twin.is_some_and(|twin| twin != format) {
                info = info.push_next(&mut less_usage);
            }
            // SAFETY: the caller's promise.
            gpu.own(name, unsafe { gpu.device.create_image_view(&info.subresource_range(desc.range(layers)), None) })
        };
        let wrap = |layer: u32| {
            let (view, storage) = (create(layer..layer + 1, desc.format)?, storage.clone());
            let view_of_both = (layer == 0 && count == 2).then(|| create(0..2, desc.format)).transpose()?;
            let storage_view = twin.map(|format| create(layer..layer + 1, format)).transpose()?;
            let is_second_hand = false.into();
            Ok(Arc::new(Self { handle, view, view_of_both, storage_view, desc, usage, layer, is_second_hand, storage }))
        };
        (0..count).map(wrap).collect()
    }

    /// The largest shape that its memory was meant for.
    pub fn room(&self) -> ImageDesc {
        self.storage.as_ref().map_or(self.desc, |it| it.room.desc)
    }

    /// Whether another image has had its memory, if this has not been asked before.
    pub fn take_second_hand(&self) -> bool {
        self.is_second_hand.swap(false, Ordering::Relaxed)
    }

    pub fn whole(&self) -> vk::ImageSubresourceRange {
        self.desc.range(self.layer..self.layer + 1)
    }

    pub fn level(&self, level: u32) -> vk::ImageSubresourceLayers {
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(self.whole().aspect_mask).mip_level(level);
        layers.base_array_layer(self.layer).layer_count(1)
    }

    pub fn features(gpu: &Gpu, format: vk::Format) -> vk::FormatFeatureFlags {
        // SAFETY: a plain query.
        unsafe { gpu.instance.get_physical_device_format_properties(gpu.physical, format) }.optimal_tiling_features
    }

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
