use std::sync::Arc;

use ash::vk::{self, ImageUsageFlags as Usage};

use super::Upload;
use crate::{
    Error, Result,
    gpu::{Image, ImageDesc, Owned},
    graph::{Graph, ImageId, Tracked},
    scene::{Handle, Scene, Texels, Texture},
};

#[derive(Default)]
pub(crate) struct Textures {
    slots: Vec<Option<ResidentTexture>>,
    /// Fills the unused places in texture sets.
    filler: Option<ResidentTexture>,
    rendered_slots: Vec<usize>,
    anisotropy: u32,
    seen: u64,
}

struct ResidentTexture {
    image: Tracked<Image>,
    sampler: Arc<Owned<vk::Sampler>>,
}

impl Textures {
    /// The format of textures that views draw to.
    pub const RENDERED_FORMAT: vk::Format = vk::Format::R8G8B8A8_SRGB;

    /// Returns whether any image or sampler changed.
    pub(super) fn update(&mut self, upload: &mut Upload, scene: &Scene, anisotropy: u32) -> Result<bool> {
        if self.filler.is_some() && (self.seen, self.anisotropy) == (scene.textures.revision(), anisotropy) {
            return Ok(false);
        }
        if self.filler.is_none() {
            let white = Texture::new([1, 1], Texels::Linear(Arc::new([u8::MAX; 4])));
            self.filler = Some(create(upload, "unused texture", &white)?);
        }
        self.slots.resize_with(scene.textures.slot_count(), || None);
        for slot in scene.textures.changed_since(self.seen).into_iter().flatten() {
            let texture = scene.textures.at(slot);
            self.slots[slot] =
                texture.map(|it| create(upload, &format!("texture {slot} {}", it.name), it)).transpose()?;
        }
        self.rendered_slots.clear();
        for (handle, texture) in scene.textures() {
            self.rendered_slots.extend((texture.texels == Texels::Rendered).then_some(handle.index()));
            if let Some(resident) = &mut self.slots[handle.index()] {
                resident.sampler = upload.graph.samplers.get(&upload.graph.gpu, texture.sampler, anisotropy)?;
            }
        }
        (self.seen, self.anisotropy) = (scene.textures.revision(), anisotropy);
        Ok(true)
    }

    /// The image and sampler of a slot, or the filler's.
    pub(super) fn binding(&self, slot: Option<usize>) -> Option<(Arc<Image>, Arc<Owned<vk::Sampler>>)> {
        let texture = slot.map_or(&self.filler, |slot| &self.slots[slot]).as_ref()?;
        Some((texture.image.resource.clone(), texture.sampler.clone()))
    }

    pub fn import(&self, graph: &mut Graph, slot: usize) -> Option<ImageId> {
        Some(graph.import_image("texture", &self.slots.get(slot)?.as_ref()?.image))
    }

    pub(super) fn import_rendered(&self, graph: &mut Graph) -> Vec<ImageId> {
        let rendered = self.rendered_slots.iter().filter_map(|&slot| self.slots[slot].as_ref());
        rendered.map(|texture| graph.import_image("rendered texture", &texture.image)).collect()
    }

    /// The image of a texture that a view can draw to.
    pub fn target(&self, graph: &mut Graph, scene: &Scene, handle: Handle<Texture>) -> Result<ImageId> {
        let is_rendered = scene.texture(handle)?.texels == Texels::Rendered;
        let found = self.slots[handle.index()].as_ref().filter(|_| is_rendered);
        let refusal =
            || Error::Settings(format!("a view draws to texture {}, which is not `Rendered`", handle.index()));
        Ok(graph.import_image("rendered texture", &found.ok_or_else(refusal)?.image))
    }
}

fn create(upload: &mut Upload, name: &str, texture: &Texture) -> Result<ResidentTexture> {
    let (format, bytes) = match &texture.texels {
        Texels::Srgb(bytes) => (vk::Format::R8G8B8A8_SRGB, Some(bytes)),
        Texels::Linear(bytes) => (vk::Format::R8G8B8A8_UNORM, Some(bytes)),
        Texels::Rendered => (Textures::RENDERED_FORMAT, None),
    };
    let desc = ImageDesc::new(texture.size, format);
    let desc = if texture.sampler.mips.is_some() { desc.with_all_mips() } else { desc };
    let graph = &mut *upload.graph;
    let image = Image::new(&graph.gpu, name.trim(), desc, Usage::TRANSFER_SRC | Usage::TRANSFER_DST)?.into();
    let id = graph.import_image(name, &image);
    let staging = match bytes {
        Some(bytes) => graph.stage(bytes),
        None => graph.stage_with((desc.size[0] * desc.size[1]) as usize, |texels| texels.fill([0, 0, 0, u8::MAX])),
    };
    upload.bytes += staging.size();
    graph.copy_to_image(Upload::PASS, staging, id);
    graph.generate_mips(Upload::PASS, id);
    graph.settle(Upload::PASS, id);
    Ok(ResidentTexture { image, sampler: graph.samplers.get(&graph.gpu, texture.sampler, 1)? })
}
