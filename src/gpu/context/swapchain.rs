//! Presenting to a window.

use std::sync::Arc;

use ash::{khr, vk};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use super::{instance::Instance, select::choose_queues};
use crate::{
    Error, Result,
    error::ensure,
    gpu::{Context, Device, DeviceOptions, Gpu, HostImage, HostSemaphore, HostSync, Owned},
};

/// Frames that an old swapchain outlives its successor's first by. Vulkan cannot say when a present has finished, but
/// by then every image of the new one has been shown.
const RETIRE_AFTER: u32 = 8;

/// A window that a [`Renderer`](crate::Renderer) can present to. It follows resizes by itself.
pub struct Window {
    /// Whether presenting waits for the display's refresh. It takes effect on the next frame.
    pub vsync: bool,
    surface: Arc<Surface>,
    chain: Option<Arc<Swapchain>>,
    /// Old swapchains and unused images, each with the frames presented since.
    retired: Vec<(Arc<dyn Send + Sync>, u32)>,
    out_of_date: bool,
}

struct Surface {
    handle: vk::SurfaceKHR,
    format: vk::SurfaceFormatKHR,
    surfaces: khr::surface::Instance,
    swapchains: khr::swapchain::Device,
    gpu: Arc<Gpu>,
    _window: Box<dyn Send + Sync>,
}

struct Swapchain {
    handle: vk::SwapchainKHR,
    /// What it was made for: the window's size, and vsync.
    request: ([u32; 2], bool),
    size: [u32; 2],
    /// Each image, and the semaphore that its present waits for.
    images: Vec<(vk::Image, Owned<vk::Semaphore>)>,
    surface: Arc<Surface>,
}

/// An image that is ours to draw to. The frame holds this until it finishes.
pub(crate) struct Acquired {
    pub image: HostImage,
    pub sync: HostSync,
    index: u32,
    chain: Arc<Swapchain>,
    _available: Owned<vk::Semaphore>,
}

impl Device {
    /// Creates a device of our own that can present to `window`, which is kept alive as long as it is needed.
    pub fn with_window<W>(options: &DeviceOptions, window: Arc<W>) -> Result<(Self, Window)>
    where
        W: HasDisplayHandle + HasWindowHandle + Send + Sync + 'static,
    {
        let no_handle = |cause| Error::NoDevice(format!("the window has no handle: {cause}"));
        let display = window.display_handle().map_err(no_handle)?.as_raw();
        let raw = window.window_handle().map_err(no_handle)?.as_raw();
        let extensions =
            ash_window::enumerate_required_extensions(display).while_doing("choosing a kind of surface")?;
        let objection = |instance: &Instance, physical| {
            let surfaces = khr::surface::Instance::new(&instance.entry, &instance.raw);
            // SAFETY: the window is alive, and the surface is only asked about and then destroyed.
            let presents = unsafe {
                let family =
                    choose_queues(&instance.raw.get_physical_device_queue_family_properties(physical))?.graphics.0;
                let surface = ash_window::create_surface(&instance.entry, &instance.raw, display, raw, None).ok()?;
                let presents = surfaces.get_physical_device_surface_support(physical, family, surface);
                surfaces.destroy_surface(surface, None);
                presents
            };
            (presents != Ok(true)).then(|| "cannot present to this window".to_owned())
        };
        let device = Self::create(options, extensions, &[khr::swapchain::NAME], &objection)?;
        let gpu = device.0.clone();
        let entry = gpu.ours.as_ref().map(|ours| &ours.instance.entry).ok_or(Error::NoDevice("no instance".into()))?;
        // SAFETY: the surface keeps the window and instance alive, and the queries are on that surface.
        unsafe {
            let handle = ash_window::create_surface(entry, &gpu.instance, display, raw, None);
            let mut surface = Surface {
                handle: handle.while_doing("creating the window's surface")?,
                format: vk::SurfaceFormatKHR::default(),
                surfaces: khr::surface::Instance::new(entry, &gpu.instance),
                swapchains: khr::swapchain::Device::new(&gpu.instance, &gpu.device),
                gpu: gpu.clone(),
                _window: Box::new(window),
            };
            let (surfaces, handle) = (&surface.surfaces, surface.handle);
            let presents = surfaces.get_physical_device_surface_support(gpu.physical, gpu.graphics.family, handle);
            ensure!(presents == Ok(true), NoDevice, "{} cannot present to this window", gpu.info.name);
            let formats = surfaces.get_physical_device_surface_formats(gpu.physical, handle);
            let formats = formats.while_doing("listing the window's formats")?;
            let srgb = [vk::Format::B8G8R8A8_SRGB, vk::Format::R8G8B8A8_SRGB];
            surface.format = *formats
                .iter()
                .find(|it| srgb.contains(&it.format))
                .or(formats.first())
                .ok_or_else(|| Error::NoDevice("the window offers no format".into()))?;
            let surface = Arc::new(surface);
            Ok((device, Window { vsync: true, surface, chain: None, retired: Vec::new(), out_of_date: false }))
        }
    }
}

impl Window {
    /// The format of the window's images.
    pub fn format(&self) -> vk::Format {
        self.surface.format.format
    }

    /// The next image, or `None` if the window cannot be drawn to now.
    pub(crate) fn acquire(&mut self, gpu: &Arc<Gpu>, size: [u32; 2]) -> Result<Option<Arc<Acquired>>> {
        const WAIT_NANOSECONDS: u64 = 1_000_000_000;
        ensure!(Arc::ptr_eq(gpu, &self.surface.gpu), Settings, "the window belongs to another device");
        if self.out_of_date || self.chain.as_ref().is_none_or(|chain| chain.request != (size, self.vsync)) {
            self.rebuild(size)?;
        }
        let Some(chain) = self.chain.clone().filter(|_| !self.out_of_date) else { return Ok(None) };
        let available = gpu.create_semaphore("window image available", vk::SemaphoreType::BINARY)?;
        // SAFETY: the swapchain is current and the semaphore new.
        let next = unsafe {
            self.surface.swapchains.acquire_next_image(chain.handle, WAIT_NANOSECONDS, *available, vk::Fence::null())
        };
        let index = match next {
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => return Ok(None),
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => {
                self.out_of_date = true;
                return Ok(None);
            }
            next => next.while_doing("acquiring a window image")?.0,
        };
        let (image, rendered) = &chain.images[index as usize];
        let (entry, exit) = (vk::ImageLayout::UNDEFINED, vk::ImageLayout::PRESENT_SRC_KHR);
        // SAFETY: the result keeps the image and both semaphores alive, and the frame holds it.
        let (image, wait, signal) = unsafe {
            let image = HostImage::new(*image, self.format(), chain.size, entry, exit);
            (image, vec![HostSemaphore::binary(*available)], vec![HostSemaphore::binary(**rendered)])
        };
        // Until it is presented. If the frame fails, a new swapchain is the only way to get the image back.
        self.out_of_date = true;
        Ok(Some(Arc::new(Acquired { image, sync: HostSync { wait, signal }, index, chain, _available: available })))
    }

    pub(crate) fn present(&mut self, acquired: &Acquired) -> Result<()> {
        let (waits, chains, indices) = ([acquired.sync.signal[0].handle], [acquired.chain.handle], [acquired.index]);
        let info = vk::PresentInfoKHR::default().wait_semaphores(&waits).swapchains(&chains).image_indices(&indices);
        let _turn = self.surface.gpu.queue_turn.lock();
        // SAFETY: the frame that signals the semaphore has been submitted to this queue.
        self.out_of_date =
            match unsafe { self.surface.swapchains.queue_present(self.surface.gpu.graphics.handle, &info) } {
                Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => true,
                suboptimal => suboptimal.while_doing("presenting")?,
            };
        self.retired.retain_mut(|(_, age)| {
            *age += 1;
            *age < RETIRE_AFTER
        });
        Ok(())
    }

    /// Gives up on an image whose frame failed. Its semaphore may yet be signalled, so it is kept for a while.
    pub(crate) fn abandon(&mut self, acquired: Arc<Acquired>) {
        const MOST_KEPT: usize = 4 * RETIRE_AFTER as usize;
        self.retired.drain(..self.retired.len().saturating_sub(MOST_KEPT));
        self.retired.push((acquired, 0));
    }

    fn rebuild(&mut self, requested: [u32; 2]) -> Result<()> {
        let surface = &self.surface;
        let gpu = &surface.gpu;
        // SAFETY: plain queries on a live surface.
        let (allowed, modes) = unsafe {
            let allowed = surface.surfaces.get_physical_device_surface_capabilities(gpu.physical, surface.handle);
            let modes = surface.surfaces.get_physical_device_surface_present_modes(gpu.physical, surface.handle);
            (allowed.while_doing("measuring the window")?, modes.while_doing("listing present modes")?)
        };
        let (least, most) = (allowed.min_image_extent, allowed.max_image_extent);
        let size = [requested[0].max(least.width).min(most.width), requested[1].max(least.height).min(most.height)];
        self.out_of_date = true;
        if requested.contains(&0) || size.contains(&0) {
            return Ok(());
        }
        let unsynced = [vk::PresentModeKHR::MAILBOX, vk::PresentModeKHR::IMMEDIATE];
        let mode = unsynced.into_iter().find(|mode| !self.vsync && modes.contains(mode));
        let image_limit = if allowed.max_image_count == 0 { u32::MAX } else { allowed.max_image_count };
        let old = self.chain.take();
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface.handle)
            .min_image_count((allowed.min_image_count + 1).min(image_limit))
            .image_format(surface.format.format)
            .image_color_space(surface.format.color_space)
            .image_extent(vk::Extent2D { width: size[0], height: size[1] })
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
            .pre_transform(allowed.current_transform)
            .composite_alpha(composite_alpha(allowed.supported_composite_alpha))
            .present_mode(mode.unwrap_or(vk::PresentModeKHR::FIFO))
            .clipped(true)
            .old_swapchain(old.as_ref().map_or(vk::SwapchainKHR::null(), |old| old.handle));
        self.retired.extend(old.map(|old| (old as _, 0)));
        // SAFETY: the create info is within what the surface allows, and the old swapchain is still alive.
        let handle =
            unsafe { surface.swapchains.create_swapchain(&info, None) }.while_doing("creating the swapchain")?;
        gpu.set_name(handle, "swapchain");
        let mut chain =
            Swapchain { handle, request: (requested, self.vsync), size, images: Vec::new(), surface: surface.clone() };
        // SAFETY: the swapchain was just made.
        for image in unsafe { surface.swapchains.get_swapchain_images(handle) }.while_doing("listing window images")? {
            gpu.set_name(image, "window image");
            chain.images.push((image, gpu.create_semaphore("window image rendered", vk::SemaphoreType::BINARY)?));
        }
        (self.chain, self.out_of_date) = (Some(Arc::new(chain)), false);
        Ok(())
    }
}

/// A surface need not offer `OPAQUE`, but has at least one of these. Our colour is premultiplied.
fn composite_alpha(offered: vk::CompositeAlphaFlagsKHR) -> vk::CompositeAlphaFlagsKHR {
    use vk::CompositeAlphaFlagsKHR as Mode;
    let liked = [Mode::OPAQUE, Mode::PRE_MULTIPLIED, Mode::INHERIT];
    liked.into_iter().find(|&mode| offered.contains(mode)).unwrap_or(Mode::POST_MULTIPLIED)
}

impl Drop for Window {
    fn drop(&mut self) {
        let gpu = &self.surface.gpu;
        let _turn = gpu.queue_turn.lock();
        // SAFETY: the lock keeps the renderer off the queue. Only an idle queue has surely finished presenting.
        let _ = unsafe { gpu.device.queue_wait_idle(gpu.graphics.handle) };
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        // SAFETY: frames hold their swapchain, and the window holds it until its presents are done.
        unsafe { self.surface.swapchains.destroy_swapchain(self.handle, None) }
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: swapchains hold their surface, so they are gone.
        unsafe { self.surfaces.destroy_surface(self.handle, None) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_composite_alpha_is_one_that_is_offered_and_opaque_if_that_is() {
        for offered in (1..16).map(vk::CompositeAlphaFlagsKHR::from_raw) {
            let (chosen, opaque) = (composite_alpha(offered), vk::CompositeAlphaFlagsKHR::OPAQUE);
            assert!(offered.contains(chosen) && offered.contains(opaque) == (chosen == opaque));
        }
    }
}
