//! Pipelines, from shaders and reflection. A pass needs only the layout to be declared, so all that a frame newly asks for
//! are then compiled together, in parallel.

use std::{
    borrow::Cow,
    collections::{BTreeMap, HashMap, HashSet},
    sync::{Arc, OnceLock},
};

use ash::vk;
use rayon::prelude::*;

use super::{descriptors::set_layout, pipeline_cache::PipelineCache, raster};
use crate::{
    Error, Result,
    error::ensure,
    gpu::{
        BindingKind, Gpu, Owned, RasterKey, Shaders,
        shared::MAX_MAPS,
        spirv::{
            multiview::{RIGHT_EYE_BINDINGS, for_both_eyes},
            shader::Shader,
            variant::{Variant, declared_inputs},
        },
    },
    scene::SurfaceShader,
};

/// The push-constant space that every Vulkan device has.
const PUSH_BYTES: u32 = 128;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PipelineKey {
    pub shaders: Vec<String>,
    pub constants: Vec<(Cow<'static, str>, u32)>,
    /// What the vertex and the fragment shader are compiled with, if they evaluate materials.
    pub surface: [Option<Arc<SurfaceShader>>; 2],
    /// `None` for compute.
    pub raster: Option<RasterKey>,
}

#[derive(Clone)]
pub(crate) struct PipelineBinding {
    pub name: String,
    pub number: u32,
    pub kind: BindingKind,
    pub stages: vk::ShaderStageFlags,
    /// It is bound twice, as an array, to keep the next place from any other.
    pub is_doubled: bool,
}

pub(crate) struct Pipeline {
    key: PipelineKey,
    handle: OnceLock<Owned<vk::Pipeline>>,
    pub layout: Owned<vk::PipelineLayout>,
    pub set_layout: Owned<vk::DescriptorSetLayout>,
    pub bindings: Vec<PipelineBinding>,
    pub stages: vk::ShaderStageFlags,
    pub push_bytes: usize,
    pub uses_texture_set: bool,
    pub has_vertex_input: bool,
}

impl Pipeline {
    pub fn handle(&self) -> Result<vk::Pipeline> {
        self.handle.get().map(|it| **it).ok_or_else(|| Error::Pass("a pipeline has not been compiled".into()))
    }
}

/// A pipeline that the driver has yet to compile.
struct Order {
    key: PipelineKey,
    variants: Vec<Variant>,
    pipeline: Arc<Pipeline>,
}

pub(crate) struct Pipelines {
    gpu: Arc<Gpu>,
    pub shaders: Shaders,
    pub texture_layout: Owned<vk::DescriptorSetLayout>,
    cache: PipelineCache,
    /// By each key that was asked for, and by the part of that which matters.
    known: HashMap<PipelineKey, Arc<Pipeline>>,
    /// Those for both eyes that the device has no room for.
    refused: HashSet<PipelineKey>,
    orders: Vec<Order>,
    pub(super) flags: vk::PipelineCreateFlags,
    /// How many have ever been compiled.
    pub compiled: u32,
}

impl Pipelines {
    pub fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let textures = vk::DescriptorSetLayoutBinding::default()
            .descriptor_type(vk::DescriptorType::COMBINED_IMAGE_SAMPLER)
            .descriptor_count(gpu.texture_set_capacity())
            .stage_flags(vk::ShaderStageFlags::VERTEX | vk::ShaderStageFlags::FRAGMENT | vk::ShaderStageFlags::COMPUTE);
        Ok(Self {
            gpu: gpu.clone(),
            shaders: Shaders::default(),
            texture_layout: set_layout(gpu, "material textures", &[textures])?,
            cache: PipelineCache::new(gpu, &[])?,
            known: HashMap::new(),
            refused: HashSet::new(),
            orders: Vec::new(),
            flags: vk::PipelineCreateFlags::empty(),
            compiled: 0,
        })
    }

    /// The pipeline, which can be bound after the next [`Self::compile`].
    pub fn get(&mut self, asked: PipelineKey) -> Result<Arc<Pipeline>> {
        if let Some(pipeline) = self.known.get(&asked) {
            return Ok(pipeline.clone());
        }
        let find = |name: &String| match &asked.surface[usize::from(name.ends_with(".frag"))] {
            Some(surface) => self.shaders.with_surface(name, surface),
            _ => self.shaders.get(name),
        };
        let shaders = asked.shaders.iter().map(find).collect::<Result<Vec<_>>>()?;
        let latest: BTreeMap<_, _> = asked.constants.iter().cloned().collect();
        if let Some(name) = latest.keys().find(|name| !self.shaders.know_constant(name)) {
            return Err(Error::Pass(format!("no shader has a constant named {name}")));
        }
        let constants =
            latest.into_iter().filter(|(name, value)| shaders.iter().any(|it| it.is_changed_by(name, *value)));
        let key = PipelineKey { constants: constants.collect(), ..asked.clone() };
        let pipeline = match self.known.get(&key) {
            Some(pipeline) => pipeline.clone(),
            None => {
                let variants = self.variants(&key, &shaders)?;
                let pipeline = Arc::new(self.lay_out(&key, &variants)?);
                self.known.insert(key.clone(), pipeline.clone());
                self.orders.push(Order { key, variants, pipeline: pipeline.clone() });
                pipeline
            }
        };
        self.known.insert(asked, pipeline.clone());
        Ok(pipeline)
    }

    /// A raster pipeline as it draws two layers at once, if the device can. The bindings in `apart` are there for each eye.
    pub fn for_both_eyes(&mut self, single: &Pipeline, apart: Vec<u32>) -> Option<Arc<Pipeline>> {
        let mut key = single.key.clone();
        key.raster.as_mut()?.right_eye = Some(apart);
        if self.refused.contains(&key) {
            return None;
        }
        let found = self.get(key.clone());
        if let Err(cause @ Error::Limit(_)) = &found {
            tracing::debug!("each eye has its own draws: {cause}");
            self.refused.insert(key);
        }
        found.ok()
    }

    /// Has the driver compile all that are new.
    pub fn compile(&mut self) -> Result<()> {
        let orders = std::mem::take(&mut self.orders);
        let (gpu, cache, flags) = (&self.gpu, *self.cache.0, self.flags);
        let outcome = orders.par_iter().with_max_len(1).try_for_each(|order| order.compile(gpu, cache, flags));
        self.compiled += orders.len() as u32;
        outcome.inspect_err(|_| self.known.retain(|_, pipeline| pipeline.handle.get().is_some()))
    }

    /// Adds or replaces a shader. Frames in flight keep the pipelines that they hold.
    pub fn set_shader(&mut self, name: &str, code: Vec<u32>) -> Result<()> {
        self.shaders.insert(name, code)?;
        self.known.retain(|key, _| !key.shaders.iter().any(|shader| shader == name));
        Ok(())
    }

    /// Forgets all that was built from surface shaders that are no longer wanted.
    pub fn keep_surfaces(&mut self, wanted: impl Fn(&SurfaceShader) -> bool) {
        self.shaders.surfaces.retain(|(_, surface), _| wanted(surface));
        self.known.retain(|key, _| key.surface.iter().flatten().all(|it| wanted(it)));
    }

    pub fn save_cache(&self) -> Result<Vec<u8>> {
        self.cache.save(&self.gpu)
    }

    pub fn load_cache(&mut self, saved: &[u8]) -> Result<()> {
        if PipelineCache::usable_part(&self.gpu, saved).is_some() {
            self.cache = PipelineCache::new(&self.gpu, saved)?;
        }
        Ok(())
    }

    fn variants(&self, key: &PipelineKey, shaders: &[Arc<Shader>]) -> Result<Vec<Variant>> {
        let implied = [
            ("TEXTURE_COUNT", self.gpu.texture_set_capacity()),
            ("BINDLESS", self.gpu.features.bindless_textures.into()),
            ("SEVERAL_SAMPLES", key.raster.as_ref().is_some_and(|raster| raster.samples > 1).into()),
        ];
        let constants: Vec<_> = key.constants.iter().map(|(name, value)| (&**name, *value)).chain(implied).collect();
        let attachments = key.raster.as_ref().map_or(0, |raster| raster.color_formats.len() as u32);
        let variant = |(place, shader): (usize, &Arc<Shader>)| {
            // An input that is declared needs its output, even if it is never read.
            let declared = shaders.get(place + 1).map_or(Vec::new(), |next| declared_inputs(&next.code));
            let is_read = |location: u32| match shaders.get(place + 1) {
                Some(next) => next.input_locations.contains(&location) || declared.contains(&location),
                None => shader.stage == vk::ShaderStageFlags::FRAGMENT && location < attachments,
            };
            let mut variant = Variant::new(&self.gpu, shader, &constants, is_read)?;
            if let Some(apart) = key.raster.as_ref().and_then(|raster| raster.right_eye.as_ref()) {
                let unfit = || Error::Limit(format!("{} cannot be made to draw two eyes", shader.name));
                variant.code = for_both_eyes(&variant.code, apart).ok_or_else(unfit)?;
            }
            Ok(variant)
        };
        shaders.iter().enumerate().map(variant).collect()
    }

    fn lay_out(&self, key: &PipelineKey, variants: &[Variant]) -> Result<Pipeline> {
        let shaders: Vec<_> = variants.iter().map(|variant| &variant.shader).collect();
        let (gpu, name) = (&self.gpu, key.shaders.join(" + "));
        let found: Vec<_> = shaders.iter().map(|shader| shader.stage).collect();
        let wanted: &[_] = match key.raster {
            Some(_) => &[vk::ShaderStageFlags::VERTEX, vk::ShaderStageFlags::FRAGMENT],
            None => &[vk::ShaderStageFlags::COMPUTE],
        };
        ensure!(wanted.starts_with(&found), Pass, "{name}: this pass needs {wanted:?} shaders, not {found:?}");
        let stages = found.into_iter().fold(vk::ShaderStageFlags::empty(), |all, stage| all | stage);

        let mut bindings = list_bindings(variants)?;
        if let Some(apart) = key.raster.as_ref().and_then(|raster| raster.right_eye.as_ref()) {
            let copy = |it: &PipelineBinding| PipelineBinding { number: it.number + RIGHT_EYE_BINDINGS, ..it.clone() };
            let is_clear = bindings.iter().all(|it| it.number < RIGHT_EYE_BINDINGS);
            ensure!(is_clear, Limit, "{name} has bindings above {RIGHT_EYE_BINDINGS}");
            bindings.extend(bindings.iter().filter(|it| apart.contains(&it.number)).map(copy).collect::<Vec<_>>());
            check_room_for_both_eyes(gpu, &name, &bindings)?;
        }
        if gpu.quirks.skips_fourth_uniform {
            wanted.iter().for_each(|&stage| double_third_uniform(&mut bindings, stage));
        }
        let describe = |it: &PipelineBinding| {
            let count = 1 + u32::from(it.is_doubled);
            let binding = vk::DescriptorSetLayoutBinding::default().binding(it.number).descriptor_count(count);
            binding.descriptor_type(it.kind.descriptor_type()).stage_flags(it.stages)
        };
        let set_layout = set_layout(gpu, &name, &bindings.iter().map(describe).collect::<Vec<_>>())?;
        let uses_texture_set = match key.raster {
            Some(_) => shaders.iter().any(|shader| shader.uses_texture_set),
            None => variants.iter().any(Variant::reads_textures),
        };
        check_images(gpu, &name, &bindings, uses_texture_set)?;
        let sets = [*set_layout, *self.texture_layout];
        let push = [vk::PushConstantRange { stage_flags: stages, offset: 0, size: PUSH_BYTES }];
        let push_bytes = shaders.iter().map(|shader| shader.push_bytes).max().unwrap_or(0);
        ensure!(push_bytes <= PUSH_BYTES as usize, Pass, "{name} has over {PUSH_BYTES} bytes of push constants");
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&sets[..1 + usize::from(uses_texture_set)])
            .push_constant_ranges(&push);
        // SAFETY: the set layouts are alive.
        let layout = gpu.own(&name, unsafe { gpu.device.create_pipeline_layout(&info, None) })?;

        let inputs = if key.raster.is_some() { shaders[0].input_locations.as_slice() } else { &[] };
        let (handle, has_vertex_input) = (OnceLock::new(), !raster::vertex_attributes(&name, inputs)?.is_empty());
        let key = key.clone();
        Ok(Pipeline {
            key,
            handle,
            layout,
            set_layout,
            bindings,
            stages,
            push_bytes,
            uses_texture_set,
            has_vertex_input,
        })
    }
}

impl Order {
    fn compile(&self, gpu: &Arc<Gpu>, cache: vk::PipelineCache, flags: vk::PipelineCreateFlags) -> Result<()> {
        let (Self { key, variants, pipeline }, name) = (self, self.key.shaders.join(" + "));
        tracing::debug!("compiling {name} with {:?}", key.constants);
        let module = |Variant { shader, code }: &Variant| {
            // SAFETY: built-in code comes from shaderc, and added code from `Spirv`, whose maker vouches for it.
            gpu.own(&shader.name, unsafe {
                gpu.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None)
            })
        };
        let modules = variants.iter().map(module).collect::<Result<Vec<_>>>()?;
        let stage_infos: Vec<_> = (variants.iter().zip(&modules))
            .map(|(it, module)| {
                vk::PipelineShaderStageCreateInfo::default().stage(it.shader.stage).name(c"main").module(**module)
            })
            .collect();
        let created = match &key.raster {
            Some(state) => {
                let attributes = raster::vertex_attributes(&name, &variants[0].shader.input_locations)?;
                let written = variants.get(1).map_or(Vec::new(), Variant::output_locations);
                raster::create(gpu, cache, state, &stage_infos, *pipeline.layout, (attributes, written))
            }
            None => {
                let mut size = vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo {
                    required_subgroup_size: gpu.subgroup_size.unwrap_or(0),
                    ..Default::default()
                };
                let stage =
                    if gpu.subgroup_size.is_some() { stage_infos[0].push_next(&mut size) } else { stage_infos[0] };
                let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(*pipeline.layout);
                // SAFETY: everything that the create info refers to is alive, and a cache synchronises itself.
                unsafe { gpu.device.create_compute_pipelines(cache, &[info.flags(flags)], None) }
            }
        };
        let handle = gpu.own(&name, created.map(|pipelines| pipelines[0]).map_err(|(_, code)| code))?;
        pipeline.handle.get_or_init(|| handle);
        Ok(())
    }
}

fn double_third_uniform(all: &mut [PipelineBinding], stage: vk::ShaderStageFlags) {
    let is_uniform = |it: &PipelineBinding| it.kind.descriptor_type() == vk::DescriptorType::UNIFORM_BUFFER;
    let mut uniforms: Vec<_> = all.iter_mut().filter(|it| it.stages == stage && is_uniform(it)).collect();
    uniforms.sort_by_key(|it| it.number);
    if let [_, _, third, _, ..] = &mut uniforms[..] {
        third.is_doubled = true;
    }
}

fn check_images(gpu: &Gpu, name: &str, bindings: &[PipelineBinding], uses_texture_set: bool) -> Result<()> {
    let count = |stage: vk::ShaderStageFlags, kinds: &[BindingKind]| {
        let own = bindings.iter().filter(|it| it.stages.contains(stage) && kinds.contains(&it.kind)).count() as u32;
        own + if uses_texture_set { gpu.texture_set_capacity() } else { 0 }
    };
    let images =
        count(vk::ShaderStageFlags::FRAGMENT, &[BindingKind::Sampled, BindingKind::Fetched, BindingKind::Texels]);
    let most = gpu.quirks.fragment_images.unwrap_or(u32::MAX);
    ensure!(images <= most, Limit, "{name} reads {images} images, and this driver allows {most}");
    for stage in [vk::ShaderStageFlags::VERTEX, vk::ShaderStageFlags::FRAGMENT, vk::ShaderStageFlags::COMPUTE] {
        let (samplers, most) = (count(stage, &[BindingKind::Sampled]), gpu.limits.max_per_stage_descriptor_samplers);
        ensure!(samplers <= most, Limit, "{name} has {samplers} samplers, and this device allows {most}");
    }
    Ok(())
}

/// What one eye needs fits any device, but not twice that.
fn check_room_for_both_eyes(gpu: &Gpu, name: &str, bindings: &[PipelineBinding]) -> Result<()> {
    use vk::DescriptorType as Type;
    let (limits, textures) = (&gpu.limits, gpu.texture_set_capacity());
    let sampled = [Type::COMBINED_IMAGE_SAMPLER, Type::SAMPLED_IMAGE, Type::UNIFORM_TEXEL_BUFFER];
    let rules: [(&[Type], u32); 4] = [
        (&[Type::UNIFORM_BUFFER], limits.max_per_stage_descriptor_uniform_buffers),
        (&[Type::STORAGE_BUFFER], limits.max_per_stage_descriptor_storage_buffers),
        (&[Type::STORAGE_IMAGE], limits.max_per_stage_descriptor_storage_images),
        (&sampled, limits.max_per_stage_descriptor_sampled_images.saturating_sub(textures)),
    ];
    for stage in [vk::ShaderStageFlags::VERTEX, vk::ShaderStageFlags::FRAGMENT] {
        let types = || bindings.iter().filter(|it| it.stages == stage).map(|it| it.kind.descriptor_type());
        for (kinds, most) in rules {
            let count = types().filter(|it| kinds.contains(it)).count() as u32;
            ensure!(count <= most, Limit, "{name} would bind {count} of {:?}, and the device allows {most}", kinds[0]);
        }
        let count = types().count() as u32 + textures + limits.max_color_attachments;
        ensure!(count <= limits.max_per_stage_resources, Limit, "{name} would bind too many resources");
    }
    Ok(())
}

impl Gpu {
    /// Textures in one material descriptor set: many if shaders can index them, else one material's.
    pub fn texture_set_capacity(&self) -> u32 {
        /// Samplers left for the pass's own images. It has as many again of images and texel buffers that need none.
        const RESERVED: u32 = 16;
        let limits = &self.limits;
        let images = limits.max_per_stage_descriptor_sampled_images.saturating_sub(RESERVED);
        let most = limits.max_per_stage_descriptor_samplers.min(images);
        let shared = most.min(limits.max_per_stage_resources / 2).saturating_sub(RESERVED).min(1024);
        // Built-in passes need only half of that.
        let one_material = MAX_MAPS.min(limits.max_per_stage_descriptor_samplers.saturating_sub(RESERVED / 2));
        if self.features.bindless_textures { shared.max(one_material) } else { one_material }
    }
}

fn list_bindings(variants: &[Variant]) -> Result<Vec<PipelineBinding>> {
    let mut all: Vec<PipelineBinding> = Vec::new();
    for (shader, binding) in variants.iter().flat_map(|variant| variant.bindings().map(|it| (&variant.shader, it))) {
        let (name, number, kind) = (binding.name.clone(), binding.number, binding.kind);
        ensure!(all.iter().all(|it| it.number != number), Pass, "{}: `{name}` shares its binding", shader.name);
        all.push(PipelineBinding { name, number, kind, stages: shader.stage, is_doubled: false });
    }
    Ok(all)
}
