//! Draws egui over the picture, as a custom pass that records its own commands.

use std::sync::Arc;

use anyhow::Result;
use egui_ash_renderer::{DynamicRendering, Options, RenderMode, allocator::DefaultAllocator};
use lightloop::{
    Renderer,
    ash::{self, vk},
    graph::{Attachments, Load},
    passes::Point,
    settings::View,
};
use parking_lot::Mutex;

const PASS: &str = "panel";

/// egui's vertex buffers are reused after this many frames: one more than the renderer can have in flight.
const BUFFERED_FRAMES: usize = 5;

/// Drop it only after the renderer's frames have finished, and before the renderer.
pub struct Overlay {
    painter: Arc<Mutex<Painter>>,
    device: ash::Device,
    queue: vk::Queue,
    pool: vk::CommandPool,
}

struct Painter {
    egui: egui_ash_renderer::Renderer<DefaultAllocator>,
    error: Option<egui_ash_renderer::RendererError>,
}

impl Overlay {
    pub fn new(renderer: &Renderer, format: vk::Format) -> Result<Self> {
        let host = renderer.device().handles();
        let mode = DynamicRendering {
            color_attachment_format: format,
            depth_attachment_format: None,
            stencil_attachment_format: None,
        };
        let srgb_framebuffer = [vk::Format::B8G8R8A8_SRGB, vk::Format::R8G8B8A8_SRGB].contains(&format);
        let options = Options { in_flight_frames: BUFFERED_FRAMES, srgb_framebuffer, ..Options::default() };
        let mode = RenderMode::DynamicRendering(mode);
        let egui = egui_ash_renderer::Renderer::with_default_allocator(
            &host.instance,
            host.physical,
            host.device.clone(),
            mode,
            options,
        )?;
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(host.graphics.family);
        #[expect(unsafe_code)]
        // SAFETY: the family is this device's.
        let pool = unsafe { host.device.create_command_pool(&info, None) }?;
        Ok(Self {
            painter: Arc::new(Mutex::new(Painter { egui, error: None })),
            device: host.device,
            queue: host.graphics.handle,
            pool,
        })
    }

    /// Has the renderer's next frame draw egui's output, after `last_view`.
    pub fn attach(
        &mut self,
        renderer: &mut Renderer,
        context: &egui::Context,
        mut output: egui::FullOutput,
        last_view: Option<View>,
    ) -> Result<()> {
        let mut textures = std::mem::take(&mut output.textures_delta);
        let (changed, freed) = (std::mem::take(&mut textures.set), std::mem::take(&mut textures.free));
        if !changed.is_empty() || !freed.is_empty() {
            // The font atlas changes in place, and only when a new glyph appears.
            renderer.finish()?;
        }
        let mut painter = self.painter.lock();
        for (id, deltas) in changed {
            deltas.iter().try_for_each(|delta| painter.egui.set_texture(self.queue, self.pool, id, delta))?;
        }
        freed.into_iter().try_for_each(|id| painter.egui.free_texture(id))?;
        painter.error.take().map_or(Ok(()), Err)?;

        let scale = output.pixels_per_point;
        let mut work = Some((self.painter.clone(), context.tessellate(output.shapes, scale)));
        renderer.add_pass(PASS, Point::AfterPost, move |frame| {
            let is_ours = Some(frame.view()) == last_view.as_ref();
            if let (Some(target), Some((painter, shapes))) = (frame.target, work.take_if(|_| is_ours)) {
                let [width, height] = target.image.desc().size;
                frame.graph.record(PASS, Attachments::new().color(target.image, Load::Keep), &[], move |pass| {
                    let mut painter = painter.lock();
                    painter.error =
                        painter.egui.cmd_draw(pass.commands(), vk::Extent2D { width, height }, scale, &shapes).err();
                });
            }
            Ok(())
        });
        Ok(())
    }

    pub fn detach(renderer: &mut Renderer) {
        renderer.remove_pass(PASS);
    }
}

impl Drop for Overlay {
    fn drop(&mut self) {
        #[expect(unsafe_code)]
        // SAFETY: egui waits for the uploads that it records from this pool.
        unsafe {
            self.device.destroy_command_pool(self.pool, None);
        }
    }
}
