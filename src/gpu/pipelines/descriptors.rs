//! Descriptor sets: short-lived ones for passes, and long-lived ones for material textures.

use std::{collections::HashMap, sync::Arc};

use ash::vk;

use crate::{
    Result,
    gpu::{Context, Gpu, Image, Owned, Pipeline},
    scene::{Filter, Sampler, Wrap},
};

const SETS_PER_POOL: u32 = 128;

pub(crate) enum Descriptor {
    Buffer(vk::DescriptorBufferInfo),
    Image(vk::DescriptorImageInfo),
    Texels(vk::BufferView),
    Structure(vk::AccelerationStructureKHR),
}

pub(super) fn set_layout(
    gpu: &Arc<Gpu>,
    name: &str,
    bindings: &[vk::DescriptorSetLayoutBinding],
) -> Result<Owned<vk::DescriptorSetLayout>> {
    let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(bindings);
    // SAFETY: the create info is complete.
    gpu.own(name, unsafe { gpu.device.create_descriptor_set_layout(&info, None) })
}

fn create_pool(
    gpu: &Arc<Gpu>,
    name: &str,
    sets: u32,
    sizes: &[vk::DescriptorPoolSize],
) -> Result<Owned<vk::DescriptorPool>> {
    let info = vk::DescriptorPoolCreateInfo::default().max_sets(sets).pool_sizes(sizes);
    // SAFETY: the create info is complete.
    gpu.own(name, unsafe { gpu.device.create_descriptor_pool(&info, None) })
}

fn allocate(
    gpu: &Gpu,
    name: &str,
    pool: vk::DescriptorPool,
    layout: vk::DescriptorSetLayout,
) -> Result<vk::DescriptorSet> {
    let layouts = [layout];
    let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    // SAFETY: the caller holds the pool exclusively, and it has room.
    let set = unsafe { gpu.device.allocate_descriptor_sets(&info) }.while_doing("allocating descriptors")?[0];
    gpu.set_name(set, name);
    Ok(set)
}

/// The descriptor sets of one frame.
#[derive(Default)]
pub(crate) struct DescriptorPools {
    pools: Vec<Owned<vk::DescriptorPool>>,
    /// Slots taken. A slot is one set with up to `SLOT_DESCRIPTORS` of each type; a larger set takes several.
    taken: u32,
    /// By buffer and offset.
    views: HashMap<(vk::Buffer, u64), Owned<vk::BufferView>>,
}

impl DescriptorPools {
    const SLOT_DESCRIPTORS: u32 = 16;

    /// # Safety
    /// No frame in flight uses these sets.
    pub unsafe fn reset(&mut self, gpu: &Gpu) -> Result<()> {
        self.taken = 0;
        self.views.clear();
        // SAFETY: the caller's promise.
        let reset = |pool: &Owned<_>| unsafe { gpu.device.reset_descriptor_pool(**pool, Default::default()) };
        self.pools.iter().try_for_each(reset).while_doing("resetting descriptors")
    }

    /// Part of a buffer as texels of four words.
    pub fn texels(&mut self, gpu: &Arc<Gpu>, part: vk::DescriptorBufferInfo) -> Result<Descriptor> {
        if let Some(view) = self.views.get(&(part.buffer, part.offset)) {
            return Ok(Descriptor::Texels(**view));
        }
        let info = vk::BufferViewCreateInfo::default().buffer(part.buffer).format(vk::Format::R32G32B32A32_UINT);
        let info = info.offset(part.offset).range(part.range);
        // SAFETY: the frame holds the buffer, and the pass checked the range when it bound it.
        let view = gpu.own("texels", unsafe { gpu.device.create_buffer_view(&info, None) })?;
        Ok(Descriptor::Texels(**self.views.entry((part.buffer, part.offset)).or_insert(view)))
    }

    /// A set for `pipeline`, with one descriptor for each of its bindings.
    pub fn write(
        &mut self,
        gpu: &Arc<Gpu>,
        name: &str,
        pipeline: &Pipeline,
        descriptors: &[Descriptor],
    ) -> Result<vk::DescriptorSet> {
        // Each stage may have one more, for `Quirks::skips_fourth_uniform`.
        let slots = (descriptors.len() as u32 + 2).div_ceil(Self::SLOT_DESCRIPTORS);
        if self.taken % SETS_PER_POOL + slots > SETS_PER_POOL {
            self.taken = self.taken.next_multiple_of(SETS_PER_POOL);
        }
        let pool = (self.taken / SETS_PER_POOL) as usize;
        if pool == self.pools.len() {
            use vk::DescriptorType as Type;
            let types = [
                Type::UNIFORM_BUFFER,
                Type::STORAGE_BUFFER,
                Type::COMBINED_IMAGE_SAMPLER,
                Type::SAMPLED_IMAGE,
                Type::STORAGE_IMAGE,
                Type::UNIFORM_TEXEL_BUFFER,
                Type::ACCELERATION_STRUCTURE_KHR,
            ];
            let sizes =
                types.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: SETS_PER_POOL * Self::SLOT_DESCRIPTORS });
            self.pools.push(create_pool(
                gpu,
                "frame descriptors",
                SETS_PER_POOL,
                &sizes[..sizes.len() - usize::from(!gpu.features.ray_query)],
            )?);
        }
        self.taken += slots;
        let set = allocate(gpu, name, *self.pools[pool], *pipeline.set_layout)?;
        let mut extensions = vec![vk::WriteDescriptorSetAccelerationStructureKHR::default(); descriptors.len()];
        let mut writes: Vec<_> = (pipeline.bindings.iter().zip(descriptors).zip(&mut extensions))
            .map(|((binding, descriptor), extension)| {
                let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(binding.number);
                let write = write.descriptor_type(binding.kind.descriptor_type());
                match descriptor {
                    Descriptor::Buffer(info) => write.buffer_info(std::slice::from_ref(info)),
                    Descriptor::Image(info) => write.image_info(std::slice::from_ref(info)),
                    Descriptor::Texels(view) => write.texel_buffer_view(std::slice::from_ref(view)),
                    Descriptor::Structure(structure) => {
                        *extension = extension.acceleration_structures(std::slice::from_ref(structure));
                        write.descriptor_count(1).push_next(extension)
                    }
                }
            })
            .collect();
        for (at, _) in pipeline.bindings.iter().enumerate().filter(|(_, binding)| binding.is_doubled) {
            writes.push(writes[at].dst_array_element(1));
        }
        // SAFETY: the set is new, and the frame holds the resources.
        unsafe { gpu.device.update_descriptor_sets(&writes, &[]) };
        Ok(set)
    }
}

/// Textures that draws can sample. It never changes; when textures do, a new set replaces it.
pub(crate) struct TextureSet {
    pub handle: vk::DescriptorSet,
    _pool: Owned<vk::DescriptorPool>,
    _textures: Vec<(Arc<Image>, Arc<Owned<vk::Sampler>>)>,
}

impl std::fmt::Debug for TextureSet {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.handle.fmt(out)
    }
}

impl TextureSet {
    /// `textures` fills the whole set.
    pub fn new(
        gpu: &Arc<Gpu>,
        layout: vk::DescriptorSetLayout,
        textures: Vec<(Arc<Image>, Arc<Owned<vk::Sampler>>)>,
    ) -> Result<Arc<Self>> {
        let ty = vk::DescriptorType::COMBINED_IMAGE_SAMPLER;
        let size = vk::DescriptorPoolSize { ty, descriptor_count: textures.len() as u32 };
        let pool = create_pool(gpu, "material textures", 1, &[size])?;
        let handle = allocate(gpu, "material textures", *pool, layout)?;
        let infos: Vec<_> = (textures.iter())
            .map(|(image, sampler)| vk::DescriptorImageInfo {
                sampler: ***sampler,
                image_view: *image.view,
                image_layout: vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL,
            })
            .collect();
        let write = vk::WriteDescriptorSet::default().dst_set(handle).descriptor_type(ty).image_info(&infos);
        // SAFETY: the set is new, and keeps the textures alive.
        unsafe { gpu.device.update_descriptor_sets(&[write], &[]) };
        Ok(Arc::new(Self { handle, _pool: pool, _textures: textures }))
    }
}

/// One Vulkan sampler for each description and anisotropy in use.
#[derive(Default)]
pub(crate) struct Samplers(HashMap<(Sampler, u32), Arc<Owned<vk::Sampler>>>);

impl Samplers {
    pub fn get(&mut self, gpu: &Arc<Gpu>, sampler: Sampler, anisotropy: u32) -> Result<Arc<Owned<vk::Sampler>>> {
        let trilinear = Sampler { wrap: sampler.wrap, ..Sampler::default() } == sampler;
        let anisotropy = if trilinear { anisotropy } else { 1 };
        if let Some(found) = self.0.get(&(sampler, anisotropy)) {
            return Ok(found.clone());
        }
        let filter = |filter| if filter == Filter::Nearest { vk::Filter::NEAREST } else { vk::Filter::LINEAR };
        let [wrap_u, wrap_v] = sampler.wrap.map(|wrap| match wrap {
            Wrap::Repeat => vk::SamplerAddressMode::REPEAT,
            Wrap::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
            Wrap::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
        });
        let (mip_mode, max_lod) = match sampler.mips {
            Some(Filter::Linear) => (vk::SamplerMipmapMode::LINEAR, vk::LOD_CLAMP_NONE),
            Some(Filter::Nearest) => (vk::SamplerMipmapMode::NEAREST, vk::LOD_CLAMP_NONE),
            // Above 0 so that the minifying filter still applies, but rounding to level 0.
            None => (vk::SamplerMipmapMode::NEAREST, 0.25),
        };
        let info = vk::SamplerCreateInfo::default()
            .mag_filter(filter(sampler.magnify))
            .min_filter(filter(sampler.minify))
            .mipmap_mode(mip_mode)
            .max_lod(max_lod)
            .address_mode_u(wrap_u)
            .address_mode_v(wrap_v)
            .address_mode_w(wrap_v)
            .anisotropy_enable(anisotropy > 1)
            .max_anisotropy(anisotropy as f32);
        let name = format!("{:?} {:?} sampler", sampler.minify, sampler.wrap[0]).to_lowercase();
        // SAFETY: the policy holds anisotropy within what the device enabled.
        let created = Arc::new(gpu.own(&name, unsafe { gpu.device.create_sampler(&info, None) })?);
        self.0.insert((sampler, anisotropy), created.clone());
        Ok(created)
    }
}
