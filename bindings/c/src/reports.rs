//! What a frame gives back: statistics and exports.

use std::{
    ffi::{CString, c_char},
    sync::LazyLock,
};

use lightloop::{
    ViewStats,
    ash::vk::Handle,
    gpu::GLSL_INCLUDES,
    graph::{Lease, QueueKind},
};

use crate::{
    arguments::{room, sized, text, to_fill},
    objects::new_id,
    renderer::{ll_renderer, with},
    status::{c_text, call, ll_status, refusal},
};

/// The latest frame that is known to have finished. Counts are summed over its views and eyes.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_stats {
    pub size: u32,
    /// For ll_renderer_pass_time.
    pub pass_count: u32,
    /// Its number, or 0 if there has been none.
    pub frame: u64,
    /// It lasts as long as the renderer.
    pub device_name: *const c_char,
    pub cpu_ms: f64,
    pub gpu_ms: f64,
    pub gpu_memory_bytes: u64,
    /// Of the scene. It is 0 if that did not change.
    pub uploaded_bytes: u64,
    pub visible_instances: u64,
    pub visible_lights: u64,
    pub shadowed_lights: u64,
    /// Those that cast and have no shadow, which only happens with maps alone.
    pub unshadowed_lights: u64,
    /// Each time that the `per-object` path left a light off an object.
    pub dropped_lights: u64,
    pub list_entries: u64,
    pub draw_calls: u32,
    /// Those that it had to wait for.
    pub pipelines_built: u32,
    /// What dynamic resolution multiplied the render scale by.
    pub resolution_scale: f64,
    /// The samples that each pixel of a path-traced picture has so far.
    pub path_samples: u64,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_pass_time {
    pub size: u32,
    /// 1 if it ran on the compute queue.
    pub is_async: u32,
    /// It lasts as long as the renderer.
    pub name: *const c_char,
    /// From the start of the frame's first pass.
    pub start_ms: f64,
    pub duration_ms: f64,
}

/// A VkImage, its VkImageView, and the VkImageLayout that it is in.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct ll_exported_image {
    pub image: u64,
    pub view: u64,
    pub layout: i32,
    /// The array layer that the view has.
    pub layer: u32,
}

/// As VkDescriptorBufferInfo.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_exported_buffer {
    pub buffer: u64,
    pub offset: u64,
    pub range: u64,
}

/// What a view lends you. Once its frame has run, any stage on the graphics queue may read these with no barrier.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_exports {
    pub size: u32,
    /// Of the images.
    pub width: u32,
    pub height: u32,
    /// Is 0.
    pub reserved: u32,
    /// For ll_renderer_release_exports.
    pub id: u64,
    /// Reversed, in VK_FORMAT_D32_SFLOAT.
    pub depth: ll_exported_image,
    /// In view space. `decode_normal` in lib/gbuffer.glsl unpacks them.
    pub normals: ll_exported_image,
    /// Null handles, unless `copies.motion_vectors` or an effect asks for them.
    pub motion: ll_exported_image,
    /// The bindings of lib/light_lists.glsl: two uniform buffers, then five storage buffers.
    pub light_lists: [ll_exported_buffer; 7],
}
sized!(ll_stats.path_samples first resolution_scale, ll_pass_time.duration_ms, ll_exports.light_lists);

/// It does not wait for the GPU.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_renderer_stats(renderer: ll_renderer, stats: *mut ll_stats) -> ll_status {
    with(renderer, |drawer| {
        // SAFETY: the crate's rule.
        let (answer, stats) =
            (unsafe { to_fill(stats, "stats") }?, drawer.renderer.stats().cloned().unwrap_or_default());
        let sum = |pick: fn(&ViewStats) -> usize| stats.views.iter().map(pick).sum::<usize>() as u64;
        answer(ll_stats {
            size: 0,
            pass_count: stats.passes.len() as u32,
            frame: stats.frame,
            device_name: drawer.device_name.as_ptr(),
            cpu_ms: stats.cpu.total_ms(),
            gpu_ms: stats.gpu_ms(),
            gpu_memory_bytes: stats.gpu_memory_bytes,
            uploaded_bytes: stats.uploaded_bytes,
            visible_instances: sum(|it| it.visible_instances),
            visible_lights: sum(|it| it.visible_lights),
            shadowed_lights: sum(|it| it.shadowed_lights),
            unshadowed_lights: sum(|it| it.unshadowed_lights),
            dropped_lights: sum(|it| it.dropped_lights as usize),
            list_entries: sum(|it| it.list_entries as usize),
            draw_calls: stats.draw_calls,
            pipelines_built: stats.pipelines_built,
            resolution_scale: stats.resolution_scale.into(),
            path_samples: stats.views.iter().map(|it| it.path_samples).max().unwrap_or(0).into(),
        });
        Ok(())
    })
}

/// One pass of that same frame, in order of submission.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_renderer_pass_time(
    renderer: ll_renderer,
    index: u32,
    time: *mut ll_pass_time,
) -> ll_status {
    with(renderer, |drawer| {
        // SAFETY: the crate's rule.
        let (answer, stats) = (unsafe { to_fill(time, "time") }?, drawer.renderer.stats());
        let pass = stats.and_then(|it| it.passes.get(index as usize));
        let pass = pass.ok_or_else(|| refusal(format!("the last frame has no pass {index}")))?;
        let (name, names) = (c_text(&pass.name), &mut drawer.pass_names);
        let known = names.iter().find(|it| **it == name).map(|it| it.as_ptr());
        let name = known.unwrap_or_else(|| names.push_mut(name).as_ptr());
        let is_async = (pass.queue == QueueKind::Compute).into();
        answer(ll_pass_time { size: 0, is_async, name, start_ms: pass.start_ms, duration_ms: pass.duration_ms });
        Ok(())
    })
}

/// Takes what a view with LL_VIEW_EXPORT lent in ll_render_image or ll_record_image. Call it before any other call that
/// takes an ll_frame. `index` counts those views that have a pixel, and each eye or layer. Later frames leave it alone
/// until you release it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_renderer_hold_exports(
    renderer: ll_renderer,
    index: u32,
    exports: *mut ll_exports,
) -> ll_status {
    with(renderer, |drawer| {
        // SAFETY: the crate's rule.
        let (answer, count) = (unsafe { to_fill(exports, "exports") }?, drawer.exports.len());
        let lent = drawer.exports.get(index as usize);
        let lent =
            lent.ok_or_else(|| refusal(format!("the last frame has {count} exports, so none is number {index}")))?;
        let image = |lease: &Lease| ll_exported_image {
            image: lease.image().as_raw(),
            view: lease.image_info().image_view.as_raw(),
            layout: lease.image_info().image_layout.as_raw(),
            layer: lease.layer(),
        };
        let buffer = |at: usize| {
            let info = lent.light_lists[at].buffer_info();
            ll_exported_buffer { buffer: info.buffer.as_raw(), offset: info.offset, range: info.range }
        };
        let (id, [width, height], light_lists) = (new_id(), lent.size, std::array::from_fn(buffer));
        let (depth, normals, motion) =
            (image(&lent.depth), image(&lent.normals), lent.motion.as_ref().map(image).unwrap_or_default());
        answer(ll_exports { size: 0, width, height, reserved: 0, id, depth, normals, motion, light_lists });
        drawer.held.insert(id, lent.clone());
        Ok(())
    })
}

/// Call it once your work that reads them has finished.
#[unsafe(no_mangle)]
pub extern "C" fn ll_renderer_release_exports(renderer: ll_renderer, id: u64) -> ll_status {
    with(renderer, |drawer| {
        drawer.held.remove(&id).map(drop).ok_or_else(|| refusal(format!("exports {id} are not held")))
    })
}

/// Gets the source of a GLSL include, such as "lib/light_lists.glsl", for your own compiler. It lasts for ever.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_glsl_include(name: *const c_char, source: *mut *const c_char) -> ll_status {
    static SOURCES: LazyLock<Vec<CString>> = LazyLock::new(|| GLSL_INCLUDES.iter().map(|it| c_text(it.1)).collect());
    call(|| {
        // SAFETY: the crate's rule.
        let (name, answer) = unsafe { (text(name, "name")?, room(source, 1, "source")?) };
        let at = GLSL_INCLUDES.iter().position(|it| it.0 == name);
        answer(&[SOURCES[at.ok_or_else(|| refusal(format!("there is no include named {name:?}")))?].as_ptr()]);
        Ok(())
    })
}
