use std::{collections::HashMap, sync::Arc};

use ash::vk::{self, ImageUsageFlags as Usage};

use super::{
    Upload,
    alpha_mips::{AlphaUse, alpha_mips},
    transcode::transcoded,
};
use crate::{
    Error, Result,
    gpu::{Image, ImageDesc, Owned},
    graph::{Graph, ImageId, Tracked},
    scene::{Handle, Material, Scene, Texels, Texture},
};

/// A texture's slot, and what its mips are made for. One that is used in two ways is resident twice.
pub(super) type TextureKey = (usize, AlphaUse);

#[derive(Default)]
pub(crate) struct Textures {
    resident: HashMap<TextureKey, ResidentTexture>,
    /// Fills the unused places in texture sets.
    filler: Option<ResidentTexture>,
    rendered_slots: Vec<usize>,
    /// By slot, the use that stands for it where any will do.
    pub usual: Vec<AlphaUse>,
    anisotropy: u32,
    /// The revisions of textures and materials.
    seen: [u64; 2],
}

/// Those of a material's maps, in order.
pub(super) fn texture_keys(scene: &Scene, material: &Material) -> impl Iterator<Item = TextureKey> {
    let has_mips = |it: &Texture| it.sampler.mips.is_some() && it.texels != Texels::Rendered;
    let base = material.maps.base_color.filter(|map| scene.textures.at(map.texture.index()).is_some_and(has_mips));
    // The base colour map is the first.
    let uses = base.map(|_| AlphaUse::of(material)).into_iter().chain(std::iter::repeat(AlphaUse::Plain));
    material.maps.present().map(|map| map.texture.index()).zip(uses)
}

struct ResidentTexture {
    image: Tracked<Image>,
    sampler: Arc<Owned<vk::Sampler>>,
}

impl Textures {
    /// The format of textures that views draw to.
    pub const RENDERED_FORMAT: vk::Format = vk::Format::R8G8B8A8_SRGB;

    /// Returns whether any image or sampler changed.
    pub(super) fn update(&mut self, upload: &mut Upload, scene: &Scene) -> Result<bool> {
        let anisotropy = upload.graph.policy.anisotropy;
        let revisions = [scene.textures.revision(), scene.materials.revision()];
        if self.filler.is_some() && (self.seen, self.anisotropy) == (revisions, anisotropy) {
            return Ok(false);
        }
        let mut has_changed = self.filler.is_none() || (self.seen[0], self.anisotropy) != (revisions[0], anisotropy);
        if self.filler.is_none() {
            let white = Texture::new([1, 1], Texels::Linear(Arc::new([u8::MAX; 4])));
            self.filler = Some(create(upload, "unused texture", &white, AlphaUse::Plain)?);
        }
        let mut uses = vec![Vec::new(); scene.textures.slot_count()];
        for (slot, usage) in scene.materials().flat_map(|(_, material)| texture_keys(scene, material)) {
            if !uses[slot].contains(&usage) {
                uses[slot].push(usage);
            }
        }
        uses.iter_mut().filter(|uses| uses.is_empty()).for_each(|uses| uses.push(AlphaUse::Plain));
        let is_current =
            |slot: usize| scene.textures.at(slot).is_some() && scene.textures.changed_at(slot) <= self.seen[0];
        self.resident.retain(|&(slot, usage), _| is_current(slot) && uses[slot].contains(&usage));

        self.rendered_slots.clear();
        for (handle, texture) in scene.textures() {
            let slot = handle.index();
            self.rendered_slots.extend((texture.texels == Texels::Rendered).then_some(slot));
            for &usage in &uses[slot] {
                let mut resident = match self.resident.remove(&(slot, usage)) {
                    Some(resident) => resident,
                    None => {
                        has_changed = true;
                        create(upload, &format!("texture {slot} {}", texture.name), texture, usage)?
                    }
                };
                resident.sampler = upload.graph.samplers.get(&upload.graph.gpu, texture.sampler, anisotropy)?;
                self.resident.insert((slot, usage), resident);
            }
        }
        (self.usual, self.seen, self.anisotropy) = (uses.iter().map(|uses| uses[0]).collect(), revisions, anisotropy);
        Ok(has_changed)
    }

    /// The image and sampler of a texture, or the filler's.
    pub(super) fn binding(&self, key: Option<TextureKey>) -> Option<(Arc<Image>, Arc<Owned<vk::Sampler>>)> {
        let texture = key.map_or(self.filler.as_ref(), |key| self.resident.get(&key))?;
        Some((texture.image.resource.clone(), texture.sampler.clone()))
    }

    pub fn import(&self, graph: &mut Graph, slot: usize) -> Option<ImageId> {
        Some(graph.import_image("texture", &self.at(slot)?.image))
    }

    pub(super) fn import_rendered(&self, graph: &mut Graph) -> Vec<ImageId> {
        let rendered = self.rendered_slots.iter().filter_map(|&slot| self.at(slot));
        rendered.map(|texture| graph.import_image("rendered texture", &texture.image)).collect()
    }

    fn at(&self, slot: usize) -> Option<&ResidentTexture> {
        self.resident.get(&(slot, *self.usual.get(slot)?))
    }

    /// The image of a texture that a view can draw to.
    pub fn target(&self, graph: &mut Graph, scene: &Scene, handle: Handle<Texture>) -> Result<ImageId> {
        let is_rendered = scene.texture(handle)?.texels == Texels::Rendered;
        let found = self.at(handle.index()).filter(|_| is_rendered);
        let refusal =
            || Error::Settings(format!("a view draws to texture {}, which is not `Rendered`", handle.index()));
        Ok(graph.import_image("rendered texture", &found.ok_or_else(refusal)?.image))
    }
}

fn create(upload: &mut Upload, name: &str, texture: &Texture, usage: AlphaUse) -> Result<ResidentTexture> {
    let (format, bytes) = match &texture.texels {
        Texels::Srgb(bytes) => (vk::Format::R8G8B8A8_SRGB, Some(bytes)),
        Texels::Linear(bytes) => (vk::Format::R8G8B8A8_UNORM, Some(bytes)),
        Texels::Rendered => (Textures::RENDERED_FORMAT, None),
    };
    let desc = ImageDesc::new(texture.size, format);
    let desc = if texture.sampler.mips.is_some() { desc.with_all_mips() } else { desc };
    let has_holes =
        |bytes: &&Arc<[u8]>| usage != AlphaUse::Plain && bytes.iter().skip(3).step_by(4).any(|&it| it < u8::MAX);
    let is_srgb = format == vk::Format::R8G8B8A8_SRGB;
    let own_mips = bytes.filter(has_holes).map(|bytes| alpha_mips(texture.size, bytes, is_srgb, usage));
    let desc = own_mips.as_ref().map_or(desc, |levels| ImageDesc { mips: levels.len() as u32 + 1, ..desc });
    let graph = &mut *upload.graph;
    let blocks = own_mips.is_none().then(|| transcoded(texture, graph.gpu.features)).flatten();
    let (desc, bytes, own_mips) = match &blocks {
        Some((format, levels)) => (
            ImageDesc { format: *format, ..desc },
            Some(&levels[0][..]),
            Some(levels[1..].iter().map(|it| &it[..]).collect()),
        ),
        None => (
            desc,
            bytes.map(|it| &it[..]),
            own_mips.as_ref().map(|all| all.iter().map(|it| bytemuck::cast_slice(it)).collect::<Vec<&[u8]>>()),
        ),
    };
    let image = Image::new(&graph.gpu, name.trim(), desc, Usage::TRANSFER_SRC | Usage::TRANSFER_DST)?.into();
    let id = graph.import_image(name, &image);
    let staging = match bytes {
        Some(bytes) => graph.stage(bytes),
        None => graph.stage_with((desc.size[0] * desc.size[1]) as usize, |texels| texels.fill([0, 0, 0, u8::MAX])),
    };
    upload.bytes += staging.size();
    graph.copy_to_image(Upload::PASS, staging, id);
    for (level, texels) in (1..).zip(own_mips.iter().flatten()) {
        let staging = graph.stage(texels);
        upload.bytes += staging.size();
        graph.copy_to_level(Upload::PASS, staging, id, level);
    }
    if own_mips.is_none() {
        graph.generate_mips(Upload::PASS, id);
    }
    graph.settle(Upload::PASS, id);
    Ok(ResidentTexture { image, sampler: graph.samplers.get(&graph.gpu, texture.sampler, 1)? })
}
