//! Pipelines, built on first use from shaders and reflection.

use std::{borrow::Cow, collections::HashMap, mem::offset_of, sync::Arc};

use ash::vk;

use super::{
    BindingKind, Context, Gpu, Owned, Shaders,
    descriptors::set_layout,
    fold::fold_constants,
    prune::prune_calls,
    shader::Shader,
    shared::{MAX_MAPS, VertexAttributes},
};
use crate::{
    Result,
    error::ensure,
    scene::{SurfaceShader, Topology},
};

/// The push-constant space that every Vulkan device has.
const PUSH_BYTES: u32 = 128;

/// How a fragment combines with what is in a colour attachment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Blend {
    /// It replaces it.
    #[default]
    Replace,
    /// It goes over it; its colour is already multiplied by its alpha.
    Premultiplied,
    /// Its colour is added, and alpha is left alone.
    Add,
    /// Nothing is written: the draw is for depth alone.
    Nothing,
}

/// Which fragments pass the depth test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DepthTest {
    /// All.
    #[default]
    Always,
    /// Those at least as near as the depth buffer.
    Nearer,
    /// Those exactly at it, as after a prepass.
    Equal,
    /// Those behind it.
    Farther,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct RasterKey {
    pub color_formats: Vec<vk::Format>,
    pub depth_format: vk::Format,
    pub samples: u32,
    pub depth_test: DepthTest,
    pub depth_write: bool,
    pub blend: Blend,
    pub topology: Topology,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PipelineKey {
    pub shaders: Vec<String>,
    pub constants: Vec<(Cow<'static, str>, u32)>,
    /// What the fragment shader is compiled with, if it evaluates materials.
    pub surface: Option<Arc<SurfaceShader>>,
    /// `None` for compute.
    pub raster: Option<RasterKey>,
}

pub(crate) struct PipelineBinding {
    pub name: String,
    pub number: u32,
    pub kind: BindingKind,
    pub stages: vk::ShaderStageFlags,
}

pub(crate) struct Pipeline {
    pub handle: Owned<vk::Pipeline>,
    pub layout: Owned<vk::PipelineLayout>,
    pub set_layout: Owned<vk::DescriptorSetLayout>,
    pub bindings: Vec<PipelineBinding>,
    pub stages: vk::ShaderStageFlags,
    pub push_bytes: usize,
    pub uses_texture_set: bool,
    pub has_vertex_input: bool,
}

pub(crate) struct Pipelines {
    gpu: Arc<Gpu>,
    pub shaders: Shaders,
    pub texture_layout: Owned<vk::DescriptorSetLayout>,
    cache: Owned<vk::PipelineCache>,
    built: HashMap<PipelineKey, Arc<Pipeline>>,
}

impl Pipelines {
    pub fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let textures = vk::DescriptorSetLayoutBinding::default()
            .descriptor_type(vk::DescriptorType::COMBINED_IMAGE_SAMPLER)
            .descriptor_count(gpu.texture_set_capacity())
            .stage_flags(vk::ShaderStageFlags::VERTEX | vk::ShaderStageFlags::FRAGMENT);
        Ok(Self {
            gpu: gpu.clone(),
            shaders: Shaders::default(),
            texture_layout: set_layout(gpu, "material textures", &[textures])?,
            cache: create_cache(gpu, &[])?,
            built: HashMap::new(),
        })
    }

    pub fn get(&mut self, key: PipelineKey) -> Result<Arc<Pipeline>> {
        if let Some(pipeline) = self.built.get(&key) {
            return Ok(pipeline.clone());
        }
        let pipeline = Arc::new(self.build(&key, vk::PipelineCreateFlags::empty())?);
        self.built.insert(key, pipeline.clone());
        Ok(pipeline)
    }

    /// Adds or replaces a shader. Frames in flight keep the pipelines that they hold.
    pub fn set_shader(&mut self, name: &str, code: Vec<u32>) -> Result<()> {
        self.shaders.insert(name, code)?;
        self.built.retain(|key, _| !key.shaders.iter().any(|shader| shader == name));
        Ok(())
    }

    /// Forgets all that was built from surface shaders that are no longer wanted.
    pub fn keep_surfaces(&mut self, wanted: impl Fn(&SurfaceShader) -> bool) {
        self.shaders.surfaces.retain(|(_, surface), _| wanted(surface));
        self.built.retain(|key, _| key.surface.as_deref().is_none_or(&wanted));
    }

    pub fn save_cache(&self) -> Result<Vec<u8>> {
        // SAFETY: the cache is ours.
        unsafe { self.gpu.device.get_pipeline_cache_data(*self.cache) }.while_doing("reading the pipeline cache")
    }

    pub fn load_cache(&mut self, data: &[u8]) -> Result<()> {
        // SAFETY: a plain query.
        let device = unsafe { self.gpu.instance.get_physical_device_properties(self.gpu.physical) };
        // Drivers should ignore another device's data, but not all do.
        if data.get(16..32) == Some(&device.pipeline_cache_uuid) {
            self.cache = create_cache(&self.gpu, data)?;
        }
        Ok(())
    }

    pub(super) fn build(&mut self, key: &PipelineKey, flags: vk::PipelineCreateFlags) -> Result<Pipeline> {
        let find = |name: &String| match &key.surface {
            Some(surface) if name.ends_with(".frag") => self.shaders.with_surface(name, surface),
            _ => self.shaders.get(name),
        };
        let shaders = key.shaders.iter().map(find).collect::<Result<Vec<_>>>()?;
        let (gpu, name) = (&self.gpu, key.shaders.join(" + "));
        let found: Vec<_> = shaders.iter().map(|shader| shader.stage).collect();
        let wanted: &[_] = match key.raster {
            Some(_) => &[vk::ShaderStageFlags::VERTEX, vk::ShaderStageFlags::FRAGMENT],
            None => &[vk::ShaderStageFlags::COMPUTE],
        };
        ensure!(wanted.starts_with(&found), Pass, "{name}: this pass needs {wanted:?} shaders, not {found:?}");
        let stages = found.into_iter().fold(vk::ShaderStageFlags::empty(), |all, stage| all | stage);

        let bindings = list_bindings(&shaders)?;
        let describe = |it: &PipelineBinding| {
            let binding = vk::DescriptorSetLayoutBinding::default().binding(it.number).descriptor_count(1);
            binding.descriptor_type(it.kind.descriptor_type()).stage_flags(it.stages)
        };
        let set_layout = set_layout(gpu, &name, &bindings.iter().map(describe).collect::<Vec<_>>())?;
        let uses_texture_set = shaders.iter().any(|shader| shader.uses_texture_set);
        check_fragment_images(gpu, &name, &bindings, uses_texture_set)?;
        let sets = [*set_layout, *self.texture_layout];
        let push = [vk::PushConstantRange { stage_flags: stages, offset: 0, size: PUSH_BYTES }];
        let push_bytes = shaders.iter().map(|shader| shader.push_bytes).max().unwrap_or(0);
        ensure!(push_bytes <= PUSH_BYTES as usize, Pass, "{name} has over {PUSH_BYTES} bytes of push constants");
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&sets[..1 + usize::from(uses_texture_set)])
            .push_constant_ranges(&push);
        // SAFETY: the set layouts are alive.
        let layout = gpu.own(&name, unsafe { gpu.device.create_pipeline_layout(&info, None) })?;

        let implied = [
            ("TEXTURE_COUNT", gpu.texture_set_capacity()),
            ("BINDLESS", gpu.features.bindless_textures.into()),
            ("SEVERAL_SAMPLES", key.raster.as_ref().is_some_and(|raster| raster.samples > 1).into()),
        ];
        let constants: Vec<_> = key.constants.iter().map(|(name, value)| (&**name, *value)).chain(implied).collect();
        let modules = shaders.iter().map(|it| Module::new(gpu, it, &constants)).collect::<Result<Vec<_>>>()?;
        let specializations: Vec<_> = modules.iter().map(Module::specialization).collect();
        let stage_infos: Vec<_> = (shaders.iter().zip(&modules).zip(&specializations))
            .map(|((shader, module), specialization)| {
                let stage = vk::PipelineShaderStageCreateInfo::default().stage(shader.stage).name(c"main");
                stage.module(*module.handle).specialization_info(specialization)
            })
            .collect();
        let inputs = if key.raster.is_some() { shaders[0].input_locations.as_slice() } else { &[] };
        let created = match &key.raster {
            Some(raster) => self.create_raster(raster, &stage_infos, *layout, vertex_attributes(&name, inputs)?),
            None => {
                let info = vk::ComputePipelineCreateInfo::default().stage(stage_infos[0]).layout(*layout).flags(flags);
                // SAFETY: everything that the create info refers to is alive.
                unsafe { gpu.device.create_compute_pipelines(*self.cache, &[info], None) }
            }
        };
        let handle = gpu.own(&name, created.map(|pipelines| pipelines[0]).map_err(|(_, code)| code))?;
        let has_vertex_input = !inputs.is_empty();
        Ok(Pipeline { handle, layout, set_layout, bindings, stages, push_bytes, uses_texture_set, has_vertex_input })
    }

    fn create_raster(
        &self,
        key: &RasterKey,
        stages: &[vk::PipelineShaderStageCreateInfo],
        layout: vk::PipelineLayout,
        attributes: Vec<vk::VertexInputAttributeDescription>,
    ) -> Result<Vec<vk::Pipeline>, (Vec<vk::Pipeline>, vk::Result)> {
        let streams: Vec<_> = (0..)
            .zip([size_of::<glam::Vec3>(), size_of::<VertexAttributes>()])
            .filter(|(binding, _)| attributes.iter().any(|attribute| attribute.binding == *binding))
            .map(|(binding, stride)| {
                vk::VertexInputBindingDescription::default().binding(binding).stride(stride as u32)
            })
            .collect();
        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&streams)
            .vertex_attribute_descriptions(&attributes);
        let topology = match key.topology {
            Topology::Triangles => vk::PrimitiveTopology::TRIANGLE_LIST,
            Topology::Lines => vk::PrimitiveTopology::LINE_LIST,
            Topology::Points => vk::PrimitiveTopology::POINT_LIST,
        };
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(topology);
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::from_raw(key.samples));
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(key.depth_format != vk::Format::UNDEFINED)
            .depth_write_enable(key.depth_write)
            .depth_compare_op(match key.depth_test {
                DepthTest::Always => vk::CompareOp::ALWAYS,
                DepthTest::Nearer => vk::CompareOp::GREATER_OR_EQUAL,
                DepthTest::Equal => vk::CompareOp::EQUAL,
                DepthTest::Farther => vk::CompareOp::LESS,
            });
        let blends = vec![blend_state(key.blend); key.color_formats.len()];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
        let dynamic = [
            vk::DynamicState::VIEWPORT,
            vk::DynamicState::SCISSOR,
            vk::DynamicState::CULL_MODE,
            vk::DynamicState::FRONT_FACE,
        ];
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&dynamic);
        let mut formats = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(&key.color_formats)
            .depth_attachment_format(key.depth_format);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layout)
            .push_next(&mut formats);
        // SAFETY: everything that the create info refers to is alive.
        unsafe { self.gpu.device.create_graphics_pipelines(*self.cache, &[info], None) }
    }
}

/// A lavapipe too old to index textures claims room for 128 images, and writes past its own arrays after 32.
fn check_fragment_images(gpu: &Gpu, name: &str, bindings: &[PipelineBinding], uses_texture_set: bool) -> Result<()> {
    const MOST: usize = 32;
    let is_image =
        |it: &&PipelineBinding| matches!(it.kind, BindingKind::Sampled | BindingKind::Fetched | BindingKind::Texels);
    let own = bindings.iter().filter(is_image).filter(|it| it.stages.contains(vk::ShaderStageFlags::FRAGMENT)).count();
    let count = own + if uses_texture_set { MAX_MAPS as usize } else { 0 };
    let is_limited = gpu.loop_budget.is_some() && !gpu.features.bindless_textures;
    ensure!(count <= MOST || !is_limited, Limit, "{name} reads {count} images, and this driver allows {MOST}");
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
        if self.features.bindless_textures { shared.max(MAX_MAPS) } else { MAX_MAPS }
    }
}

/// A shader module and its share of the specialisation constants.
struct Module {
    handle: Owned<vk::ShaderModule>,
    entries: Vec<vk::SpecializationMapEntry>,
    values: Vec<u32>,
}

impl Module {
    fn new(gpu: &Arc<Gpu>, shader: &Shader, constants: &[(&str, u32)]) -> Result<Self> {
        let value_of = |name: &str| constants.iter().rfind(|(given, _)| *given == name).map(|it| it.1);
        let given = shader.constants.iter().filter_map(|(name, id)| Some((*id, value_of(name)?)));
        let folded = gpu.needs_folding.then(|| fold_constants(&shader.code, &given.clone().collect()));
        let folded = folded.map(|code| prune_calls(&code).unwrap_or(code));
        let info = vk::ShaderModuleCreateInfo::default().code(folded.as_deref().unwrap_or(&shader.code));
        // SAFETY: built-in code comes from shaderc, and added code from `Spirv`, whose maker vouches for it.
        let handle = gpu.own(&shader.name, unsafe { gpu.device.create_shader_module(&info, None) })?;
        let mut module = Self { handle, entries: Vec::new(), values: Vec::new() };
        for (constant_id, value) in given.filter(|_| folded.is_none()) {
            let offset = 4 * module.values.len() as u32;
            module.entries.push(vk::SpecializationMapEntry { constant_id, offset, size: 4 });
            module.values.push(value);
        }
        Ok(module)
    }

    fn specialization(&self) -> vk::SpecializationInfo<'_> {
        vk::SpecializationInfo::default().map_entries(&self.entries).data(bytemuck::cast_slice(&self.values))
    }
}

fn create_cache(gpu: &Arc<Gpu>, data: &[u8]) -> Result<Owned<vk::PipelineCache>> {
    let info = vk::PipelineCacheCreateInfo::default().initial_data(data);
    // SAFETY: the data is empty or has this device's header.
    gpu.own("pipeline cache", unsafe { gpu.device.create_pipeline_cache(&info, None) })
}

fn list_bindings(shaders: &[Arc<Shader>]) -> Result<Vec<PipelineBinding>> {
    let mut all: Vec<PipelineBinding> = Vec::new();
    for (shader, binding) in shaders.iter().flat_map(|shader| shader.bindings.iter().map(move |it| (shader, it))) {
        let (name, number, kind) = (binding.name.clone(), binding.number, binding.kind);
        ensure!(all.iter().all(|it| it.number != number), Pass, "{}: `{name}` shares its binding", shader.name);
        all.push(PipelineBinding { name, number, kind, stages: shader.stage });
    }
    Ok(all)
}

/// The mesh attributes at the locations that a vertex shader reads.
fn vertex_attributes(name: &str, locations: &[u32]) -> Result<Vec<vk::VertexInputAttributeDescription>> {
    let mesh = [
        (0, 0, vk::Format::R32G32B32_SFLOAT),
        (1, offset_of!(VertexAttributes, normal), vk::Format::R32G32B32_SFLOAT),
        (1, offset_of!(VertexAttributes, tangent), vk::Format::R16G16B16A16_SNORM),
        (1, offset_of!(VertexAttributes, uvs), vk::Format::R32G32B32A32_SFLOAT),
        (1, offset_of!(VertexAttributes, color), vk::Format::R16G16B16A16_UNORM),
    ];
    let describe = |&location: &u32| {
        ensure!((location as usize) < mesh.len(), Pass, "{name}: meshes have no attribute at location {location}");
        let (binding, offset, format) = mesh[location as usize];
        Ok(vk::VertexInputAttributeDescription { location, binding, format, offset: offset as u32 })
    };
    locations.iter().map(describe).collect()
}

fn blend_state(blend: Blend) -> vk::PipelineColorBlendAttachmentState {
    use vk::BlendFactor as Factor;
    let (kept_color, new_alpha, kept_alpha) = match blend {
        Blend::Replace | Blend::Nothing => (Factor::ZERO, Factor::ONE, Factor::ZERO),
        Blend::Premultiplied => (Factor::ONE_MINUS_SRC_ALPHA, Factor::ONE, Factor::ONE_MINUS_SRC_ALPHA),
        Blend::Add => (Factor::ONE, Factor::ZERO, Factor::ONE),
    };
    vk::PipelineColorBlendAttachmentState::default()
        .blend_enable(!matches!(blend, Blend::Replace | Blend::Nothing))
        .src_color_blend_factor(Factor::ONE)
        .dst_color_blend_factor(kept_color)
        .src_alpha_blend_factor(new_alpha)
        .dst_alpha_blend_factor(kept_alpha)
        .color_write_mask(if blend == Blend::Nothing { Default::default() } else { vk::ColorComponentFlags::RGBA })
}
