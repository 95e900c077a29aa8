//! Ownership and naming of Vulkan handles, and the translation of their errors.

use std::{ffi::CString, ops::Deref, sync::Arc};

use ash::{prelude::VkResult, vk};

use crate::{Error, Result, gpu::Gpu};

/// Turns a Vulkan result into ours, saying what was being done.
pub(crate) trait Context<T> {
    fn while_doing(self, action: impl std::fmt::Display) -> Result<T>;
}

impl<T> Context<T> for VkResult<T> {
    fn while_doing(self, action: impl std::fmt::Display) -> Result<T> {
        self.map_err(|code| match code {
            vk::Result::ERROR_DEVICE_LOST => Error::DeviceLost(action.to_string()),
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | vk::Result::ERROR_OUT_OF_HOST_MEMORY => {
                Error::OutOfMemory(action.to_string())
            }
            _ => Error::Vulkan(format!("{action}: {code:?}")),
        })
    }
}

pub(crate) trait Destroy: vk::Handle + Copy {
    /// # Safety
    /// The handle came from `device` and nothing uses it any more.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! destroyed_by {
    ($($handle:ident: $function:ident,)+) => {$(
        impl Destroy for vk::$handle {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller's promise.
                unsafe { device.$function(self, None) }
            }
        }
    )+};
}

destroyed_by! {
    Buffer: destroy_buffer,
    CommandPool: destroy_command_pool,
    BufferView: destroy_buffer_view,
    DescriptorPool: destroy_descriptor_pool,
    DescriptorSetLayout: destroy_descriptor_set_layout,
    Image: destroy_image,
    ImageView: destroy_image_view,
    Pipeline: destroy_pipeline,
    PipelineCache: destroy_pipeline_cache,
    PipelineLayout: destroy_pipeline_layout,
    QueryPool: destroy_query_pool,
    Sampler: destroy_sampler,
    Semaphore: destroy_semaphore,
    ShaderModule: destroy_shader_module,
}

/// A handle that we created. It keeps its device alive and is destroyed on drop.
pub(crate) struct Owned<H: Destroy> {
    gpu: Arc<Gpu>,
    handle: H,
}

impl<H: Destroy> Deref for Owned<H> {
    type Target = H;

    fn deref(&self) -> &H {
        &self.handle
    }
}

impl<H: Destroy> Drop for Owned<H> {
    fn drop(&mut self) {
        // SAFETY: frames in flight hold what they use, so the last owner drops it after the GPU is done.
        unsafe { self.handle.destroy(&self.gpu.device) }
    }
}

impl Gpu {
    /// Takes ownership of what a `create_*` call returned, and names it.
    pub fn own<H: Destroy>(self: &Arc<Self>, name: &str, created: VkResult<H>) -> Result<Owned<H>> {
        let handle = created.while_doing(format_args!("creating {name}"))?;
        self.set_name(handle, name);
        Ok(Owned { gpu: self.clone(), handle })
    }

    pub fn set_name(&self, handle: impl vk::Handle, name: &str) {
        let Some(debug) = &self.debug else { return };
        let name = c_text(name);
        let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(handle).object_name(&name);
        // SAFETY: the handle is a live child of this device. A name that does not stick harms nothing.
        let _ = unsafe { debug.set_debug_utils_object_name(&info) };
    }

    /// Opens a labelled region, or with `None` closes the innermost.
    ///
    /// # Safety
    /// `commands` is being recorded.
    pub unsafe fn label(&self, commands: vk::CommandBuffer, name: Option<&str>) {
        let Some(debug) = &self.debug else { return };
        // SAFETY: the caller's promise.
        unsafe {
            match name.map(c_text) {
                Some(name) => {
                    debug.cmd_begin_debug_utils_label(commands, &vk::DebugUtilsLabelEXT::default().label_name(&name))
                }
                None => debug.cmd_end_debug_utils_label(commands),
            }
        }
    }

    pub fn create_semaphore(self: &Arc<Self>, name: &str, kind: vk::SemaphoreType) -> Result<Owned<vk::Semaphore>> {
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: the create info is complete.
        self.own(name, unsafe { self.device.create_semaphore(&info, None) })
    }
}

fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}
