//! The ways to draw a frame.

use std::ffi::c_void;

use bytemuck::CheckedBitPattern;
use lightloop::{
    Rendered, Renderer,
    ash::vk::{self, Handle},
    gpu::{HostCommands, HostImage, HostSemaphore, HostSync, ImageState},
    scene::Scene,
    settings::View,
};

use crate::{
    arguments::{array, choice, flags, given, one, one_or_zero, room, room_if_any, sized},
    device::vulkan,
    objects::read,
    renderer::{Drawer, ll_renderer, with},
    scene::SCENES,
    status::{Outcome, ll_status, refusal},
    views::{ll_frame, views_of},
};

/// Pixels are RGBA, in rows from the top.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(C)]
pub enum ll_pixels {
    /// sRGB bytes, after as many frames as exposure and temporal effects take to settle.
    LL_PIXELS_STILL = 0,
    /// The same as floats: radiance in nits, with no exposure or tone mapping.
    LL_PIXELS_STILL_RADIANCE = 1,
    /// sRGB bytes of one frame that follows on from the last, as for a film.
    LL_PIXELS_NEXT = 2,
    LL_PIXELS_NEXT_RADIANCE = 3,
}

/// The left eye goes to array layer 0, and the right to layer 1.
pub const LL_IMAGE_TWO_LAYERS: u32 = 1;
/// It arrives from `entry_family`, and you record the release, with its layout unchanged.
pub const LL_IMAGE_FROM_FAMILY: u32 = 2;
/// It goes to `exit_family`, and you record the acquire, likewise.
pub const LL_IMAGE_TO_FAMILY: u32 = 4;
/// A UNORM format gets linear colour, as an OpenXR runtime expects.
pub const LL_IMAGE_LINEAR: u32 = 8;

/// Your 2D, single-sampled colour attachment, of the frame's size. It must live until the frame has finished, and
/// have any usage that its layouts need.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_image {
    pub size: u32,
    /// LL_IMAGE_ flags.
    pub flags: u32,
    /// A VkImage.
    pub image: u64,
    /// A VkFormat. 0 is VK_FORMAT_R8G8B8A8_SRGB. SRGB and UNORM ones of up to 10 bits get sRGB, and others linear colour.
    pub format: i32,
    /// The VkImageLayout that it is in. Unless that is undefined, what is outside the viewports is kept.
    pub entry_layout: i32,
    /// The one to leave it in. 0 is VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL, which needs VK_IMAGE_USAGE_SAMPLED_BIT or
    /// VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT. VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL needs no more usage, and suits OpenXR.
    pub exit_layout: i32,
    pub entry_family: u32,
    pub exit_family: u32,
    /// Must be 0.
    pub reserved: u32,
}

/// VkSemaphores, each with a value if it is a timeline. The values may be null if none is.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_sync {
    pub size: u32,
    /// Must be 0.
    pub flags: u32,
    pub wait_count: u32,
    pub signal_count: u32,
    /// The frame waits for these before it touches your image or lights. Earlier passes run ahead.
    pub waits: *const u64,
    pub wait_values: *const u64,
    /// It signals these when it has finished.
    pub signals: *const u64,
    pub signal_values: *const u64,
}
sized!(ll_image.reserved, ll_sync.signal_values);

/// Formats and layouts are checked, since a driver may do anything with a number that it does not know.
fn format_of(number: i32) -> Outcome<vk::Format> {
    match given(number).map_or(vk::Format::R8G8B8A8_SRGB, vk::Format::from_raw) {
        format if (vk::Format::UNDEFINED..vk::Format::D16_UNORM).contains(&format) => Ok(format),
        _ => Err(refusal(format!("{number} is not a VkFormat of colour"))),
    }
}

fn layout_of(number: i32) -> Outcome<vk::ImageLayout> {
    use vk::ImageLayout as Layout;
    let known = [
        Layout::UNDEFINED,
        Layout::GENERAL,
        Layout::COLOR_ATTACHMENT_OPTIMAL,
        Layout::SHADER_READ_ONLY_OPTIMAL,
        Layout::TRANSFER_SRC_OPTIMAL,
        Layout::TRANSFER_DST_OPTIMAL,
        Layout::READ_ONLY_OPTIMAL,
        Layout::ATTACHMENT_OPTIMAL,
        Layout::PRESENT_SRC_KHR,
        Layout::SHARED_PRESENT_KHR,
    ];
    let found = known.into_iter().find(|it| it.as_raw() == number);
    found.ok_or_else(|| refusal(format!("{number} is not a VkImageLayout of colour")))
}

unsafe fn image_of(image: *const ll_image, size: [u32; 2]) -> Outcome<HostImage> {
    // SAFETY: the crate's rule.
    let desc = unsafe { one(image, "image") }?;
    let known = [LL_IMAGE_TWO_LAYERS, LL_IMAGE_FROM_FAMILY, LL_IMAGE_TO_FAMILY, LL_IMAGE_LINEAR];
    let ([has_two_layers, arrives, leaves, is_linear], []) =
        (flags(desc.flags, known, "image.flags")?, flags(desc.reserved, [], "image.reserved")?);
    let handle = given(desc.image).map(Handle::from_raw).ok_or_else(|| refusal("`image.image` is null"))?;
    let exit_layout = given(desc.exit_layout).map_or(Ok(vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL), layout_of)?;
    let [mut entry, mut exit] = [layout_of(desc.entry_layout)?, exit_layout].map(ImageState::from);
    (entry.family, exit.family) = (arrives.then_some(desc.entry_family), leaves.then_some(desc.exit_family));
    // SAFETY: the header asks for the same promises.
    unsafe {
        let image = HostImage::new(handle, format_of(desc.format)?, size, entry, exit);
        let image = if is_linear { image.with_linear_color() } else { image };
        Ok(if has_two_layers { image.with_two_layers() } else { image })
    }
}

unsafe fn semaphores(handles: *const u64, values: *const u64, count: u32, name: &str) -> Outcome<Vec<HostSemaphore>> {
    // SAFETY: the crate's rule, and the header asks for the same promises. A binary semaphore's value is ignored.
    unsafe {
        let values = array(values, if values.is_null() { 0 } else { count as usize }, name)?;
        let semaphore = |(at, &handle): (usize, &u64)| {
            let handle = given(handle).ok_or_else(|| refusal(format!("item {at} of `{name}` is null")))?;
            Ok(HostSemaphore::timeline(Handle::from_raw(handle), values.get(at).copied().unwrap_or(0)))
        };
        array(handles, count as usize, name)?.iter().enumerate().map(semaphore).collect()
    }
}

impl Drawer {
    unsafe fn draw<R>(
        &mut self,
        frame: *const ll_frame,
        how: impl FnOnce(&mut Renderer, &Scene, &[View], [u32; 2]) -> Outcome<R>,
    ) -> Outcome<R> {
        // SAFETY: the crate's rule.
        let frame = unsafe { one(frame, "frame") }?;
        let object = SCENES.get(frame.scene.id)?;
        let stage = read(&object)?;
        // SAFETY: the same.
        let views = unsafe { views_of(&frame, &stage) }?;
        self.exports.clear();
        how(&mut self.renderer, &stage.scene, &views, [frame.width, frame.height])
    }

    fn note(&mut self, rendered: Rendered) -> [u64; 1] {
        self.exports = rendered.exports;
        [rendered.frame]
    }
}

/// Renders, waits, and fills `pixels`, which has room for `bytes`. `kind` is an ll_pixels.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_render_pixels(
    renderer: ll_renderer,
    frame: *const ll_frame,
    kind: u32,
    pixels: *mut c_void,
    bytes: usize,
) -> ll_status {
    use ll_pixels::*;
    // SAFETY: the crate's rule.
    with(renderer, |drawer| unsafe {
        let (kind, answer) = (choice(kind)?, room(pixels.cast::<u8>(), bytes, "pixels")?);
        drawer.draw(frame, |renderer, scene, views, size| {
            let pixel_bytes = if matches!(kind, LL_PIXELS_STILL | LL_PIXELS_NEXT) { 4 } else { 16 };
            let needed = u128::from(size[0]) * u128::from(size[1]) * pixel_bytes;
            if (bytes as u128) < needed {
                return Err(refusal(format!("`pixels` has room for {bytes} bytes, and the picture takes {needed}")));
            }
            match kind {
                LL_PIXELS_STILL => answer(renderer.render_picture(scene, views, size)?.pixels.as_flattened()),
                LL_PIXELS_NEXT => answer(renderer.render_next(scene, views, size)?.pixels.as_flattened()),
                LL_PIXELS_STILL_RADIANCE => {
                    answer(bytemuck::cast_slice(&renderer.render_radiance(scene, views, size)?.pixels))
                }
                LL_PIXELS_NEXT_RADIANCE => {
                    answer(bytemuck::cast_slice(&renderer.render_next_radiance(scene, views, size)?.pixels));
                }
            }
            Ok(())
        })
    })
}

/// Submits a frame that draws into your image. `sync` may be null, and so may `number`, which gets the frame's.
///
/// It waits only while `limits.frames_in_flight` frames are running. It holds the renderer and the scene meanwhile, so a
/// thread that signals what those frames wait for must not need either first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_render_image(
    renderer: ll_renderer,
    frame: *const ll_frame,
    image: *const ll_image,
    sync: *const ll_sync,
    number: *mut u64,
) -> ll_status {
    // SAFETY: the crate's rule.
    with(renderer, |drawer| unsafe {
        drawer.require_host()?;
        let (answer, desc, mut sync) =
            (room_if_any(number, 1, "number")?, one_or_zero(sync, "sync")?, HostSync::default());
        flags(desc.flags, [], "sync.flags")?;
        sync.wait = semaphores(desc.waits, desc.wait_values, desc.wait_count, "sync.waits")?;
        sync.signal = semaphores(desc.signals, desc.signal_values, desc.signal_count, "sync.signals")?;
        let rendered = drawer.draw(frame, |renderer, scene, views, size| {
            Ok(renderer.render_into(scene, views, &image_of(image, size)?, &sync)?)
        })?;
        answer(&drawer.note(rendered));
        Ok(())
    })
}

/// Records a frame into your primary VkCommandBuffer, outside a render pass. Submit that once to the graphics queue before
/// you ask for another frame, or discard it if this fails. Once it has completed, pass `number` to ll_renderer_retire.
/// At most 16 can await that. Afterwards, bind your own pipelines and descriptor sets and set your dynamic state again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_record_image(
    renderer: ll_renderer,
    frame: *const ll_frame,
    image: *const ll_image,
    command_buffer: *mut c_void,
    number: *mut u64,
) -> ll_status {
    // SAFETY: the crate's rule, and the header asks for the same promises.
    with(renderer, |drawer| unsafe {
        drawer.require_host()?;
        let (answer, commands) =
            (room(number, 1, "number")?, HostCommands::new(vulkan(command_buffer, "command_buffer")?));
        let rendered = drawer.draw(frame, |renderer, scene, views, size| {
            Ok(renderer.record_into(scene, views, &image_of(image, size)?, commands)?)
        })?;
        answer(&drawer.note(rendered));
        Ok(())
    })
}

/// Says that your submissions of recorded frames, up to this one, have finished.
#[unsafe(no_mangle)]
pub extern "C" fn ll_renderer_retire(renderer: ll_renderer, number: u64) -> ll_status {
    with(renderer, |drawer| Ok(drawer.renderer.retire(number)?))
}

/// Waits for every frame that the renderer submitted.
#[unsafe(no_mangle)]
pub extern "C" fn ll_renderer_finish(renderer: ll_renderer) -> ll_status {
    with(renderer, |drawer| Ok(drawer.renderer.finish().map(drop)?))
}

/// Builds the pipelines that frames like this can need wherever their cameras go, so that none stutters. `format` is the
/// target's, as in ll_image, which may have two layers if any view has eyes. It uploads the scene, and waits for that.
/// Frame numbers jump over it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_renderer_warm_up(renderer: ll_renderer, frame: *const ll_frame, format: i32) -> ll_status {
    // SAFETY: the crate's rule.
    with(renderer, |drawer| unsafe {
        drawer
            .draw(frame, |renderer, scene, views, size| Ok(renderer.warm_up(scene, views, size, format_of(format)?)?))
    })
}
