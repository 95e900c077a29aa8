//! Shaders by name, and what reflection says about them.

use std::{collections::HashMap, sync::Arc};

use ash::vk;
use spirq::{
    ReflectConfig,
    spirv::ExecutionModel,
    ty::{AccessType, DescriptorType, ScalarType, Type},
    var::Variable,
};

use super::{fold::used_constants, words::Words};
use crate::{Error, Result, scene::SurfaceShader};

/// The built-in shaders, as (path under `shaders/`, SPIR-V).
pub(in crate::gpu) const BUILT_IN: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/spirv.rs"));

/// The GLSL that built-in shaders include, as (name, source), for shaders of your own.
///
/// `lib/light_lists.glsl` reads the light lists and `lib/gbuffer.glsl` decodes normals. The includes and symbols that
/// the manual names keep working in later releases; the rest are here because those need them.
pub const GLSL_INCLUDES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/includes.rs"));

/// The source of the built-in vertex and fragment shaders that evaluate materials.
const RASTER_SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/fragments.rs"));

/// The specialisation constants that built-in shaders have between them.
const BUILT_IN_CONSTANTS: &[&str] = include!(concat!(env!("OUT_DIR"), "/constants.rs"));

/// Compiled shader code, for [`Renderer::add_shader`](crate::Renderer::add_shader).
#[derive(Clone, Debug)]
pub struct Spirv(pub(crate) Vec<u32>);

impl Spirv {
    /// Wraps code from your own compiler. It must keep its names, since resources are bound by name.
    ///
    /// # Safety
    /// It is valid SPIR-V for Vulkan 1.3 that needs only enabled features. Drivers do not check.
    pub unsafe fn new(words: Vec<u32>) -> Self {
        Self(words)
    }

    /// Compiles GLSL, which may include any of [`GLSL_INCLUDES`] and needs no binding numbers.
    ///
    /// `name` ends in `.vert`, `.frag` or `.comp`. An error carries the compiler's message. Without the `glsl` feature, it
    /// runs the program `glslc`.
    pub fn from_glsl(name: &str, source: &str) -> Result<Self> {
        Self::from_glsl_with(name, source, |_| None)
    }

    /// As [`Self::from_glsl`], but asks `include` for each included file first.
    pub fn from_glsl_with(name: &str, source: &str, include: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let built_in = |wanted: &str| GLSL_INCLUDES.iter().find(|(name, _)| *name == wanted).map(|it| it.1.to_owned());
        let find = |wanted: &str| include(wanted).or_else(|| built_in(wanted));
        super::glsl::compile(name, source, cfg!(feature = "shader-source"), find).map(Self).map_err(Error::Pass)
    }
}

/// The descriptor set that holds material textures. Everything else is in set 0.
pub(super) const TEXTURE_SET: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BindingKind {
    Uniform,
    Storage {
        read: bool,
        write: bool,
    },
    Sampled,
    /// A `texture2D`, which only `texelFetch` reads. Devices allow far more of these than of samplers.
    Fetched,
    /// A `utextureBuffer` of four words a texel.
    Texels,
    /// An `accelerationStructureEXT`.
    Structure,
    StorageImage {
        read: bool,
        write: bool,
    },
}

impl BindingKind {
    pub fn descriptor_type(self) -> vk::DescriptorType {
        match self {
            Self::Uniform => vk::DescriptorType::UNIFORM_BUFFER,
            Self::Storage { .. } => vk::DescriptorType::STORAGE_BUFFER,
            Self::Sampled => vk::DescriptorType::COMBINED_IMAGE_SAMPLER,
            Self::Fetched => vk::DescriptorType::SAMPLED_IMAGE,
            Self::Texels => vk::DescriptorType::UNIFORM_TEXEL_BUFFER,
            Self::Structure => vk::DescriptorType::ACCELERATION_STRUCTURE_KHR,
            Self::StorageImage { .. } => vk::DescriptorType::STORAGE_IMAGE,
        }
    }
}

pub(crate) struct Binding {
    /// The identifier that the shader uses: a block's instance name, or else its first member's.
    pub name: String,
    pub number: u32,
    pub kind: BindingKind,
}

pub(crate) struct Shader {
    pub name: String,
    pub code: Vec<u32>,
    pub stage: vk::ShaderStageFlags,
    pub bindings: Vec<Binding>,
    /// Specialisation constants, as (name, id).
    pub constants: Vec<(String, u32)>,
    /// The names of the constants that are booleans.
    pub switches: Vec<String>,
    /// By id, the defaults of the constants that any code depends on.
    used_constants: HashMap<u32, u32>,
    pub push_bytes: usize,
    pub input_locations: Vec<u32>,
    pub uses_texture_set: bool,
}

impl Shader {
    pub fn new(name: &str, code: Vec<u32>) -> Result<Self> {
        let fault = |cause: &dyn std::fmt::Display| Error::Pass(format!("shader {name}: {cause}"));
        let mut words = Words::parse(&code).ok_or_else(|| fault(&"it is not SPIR-V, or is cut short"))?;
        words.separate_fragment_bindings();
        let entries = ReflectConfig::new().spv(words.for_reflection()).reflect().map_err(|cause| fault(&cause))?;
        let entry = entries.into_iter().find(|entry| entry.name == "main").ok_or_else(|| fault(&"it has no `main`"))?;
        let stage = match entry.exec_model {
            ExecutionModel::Vertex => vk::ShaderStageFlags::VERTEX,
            ExecutionModel::Fragment => vk::ShaderStageFlags::FRAGMENT,
            ExecutionModel::GLCompute => vk::ShaderStageFlags::COMPUTE,
            _ => return Err(fault(&"it is not a vertex, fragment or compute shader")),
        };
        let mut shader = Self {
            name: name.into(),
            used_constants: used_constants(&code),
            code: words.assemble(),
            stage,
            bindings: Vec::new(),
            constants: Vec::new(),
            switches: Vec::new(),
            push_bytes: 0,
            input_locations: Vec::new(),
            uses_texture_set: false,
        };
        entry.vars.into_iter().try_for_each(|variable| shader.note(variable)).map_err(|cause| fault(&cause))?;
        Ok(shader)
    }

    /// Whether giving a constant this value makes any difference.
    pub fn is_changed_by(&self, name: &str, value: u32) -> bool {
        let mut named = self.constants.iter().filter(|(own, _)| own == name);
        named.any(|(_, id)| self.used_constants.get(id).is_some_and(|&default| default != value))
    }

    fn note(&mut self, variable: Variable) -> Result<(), &'static str> {
        match variable {
            Variable::Descriptor { desc_bind, .. } if desc_bind.set() == TEXTURE_SET => self.uses_texture_set = true,
            Variable::Descriptor { name, desc_bind, desc_ty, ty, nbind } => {
                if desc_bind.set() != 0 || nbind != 1 {
                    return Err("resources must be in set 0, and not arrays");
                }
                let access = |access| (access != AccessType::WriteOnly, access != AccessType::ReadOnly);
                let kind = match desc_ty {
                    DescriptorType::UniformBuffer() => BindingKind::Uniform,
                    DescriptorType::CombinedImageSampler() => BindingKind::Sampled,
                    DescriptorType::SampledImage() => BindingKind::Fetched,
                    DescriptorType::UniformTexelBuffer() => BindingKind::Texels,
                    DescriptorType::AccelStruct() => BindingKind::Structure,
                    DescriptorType::StorageBuffer(it) => {
                        BindingKind::Storage { read: access(it).0, write: access(it).1 }
                    }
                    DescriptorType::StorageImage(it) => {
                        BindingKind::StorageImage { read: access(it).0, write: access(it).1 }
                    }
                    _ => return Err("only buffers, images and combined image samplers can be bound"),
                };
                let first_member = if let Type::Struct(block) = ty { block.members.into_iter().next() } else { None };
                let name = name.filter(|name| !name.is_empty()).or(first_member.and_then(|member| member.name));
                let name = name.ok_or("its names were stripped, and resources are bound by name")?;
                // `lib/texels.glsl` declares a buffer in two ways.
                let name = name.strip_suffix("_as_texels").map_or(name.clone(), str::to_owned);
                self.bindings.push(Binding { name, number: desc_bind.bind(), kind });
            }
            Variable::SpecConstant { name: Some(name), spec_id, ty } => {
                self.switches.extend((ty == Type::Scalar(ScalarType::Boolean)).then(|| name.clone()));
                self.constants.push((name, spec_id));
            }
            Variable::PushConstant { ty, .. } => self.push_bytes = ty.nbyte().unwrap_or(0),
            Variable::Input { location, .. } => self.input_locations.push(location.loc()),
            _ => {}
        }
        Ok(())
    }
}

fn compile_surface(name: &str, source: &str, surface: &SurfaceShader) -> Result<Shader> {
    let hook = if name.ends_with(".vert") { "lib/custom_vertex.glsl" } else { "lib/custom_surface.glsl" };
    let code =
        Spirv::from_glsl_with(name, source, |include| (include == hook).then(|| format!("{}\n", surface.source)));
    let shader =
        Shader::new(name, code.map_err(|error| Error::Pass(error.to_string().replace(hook, &surface.name)))?.0)?;
    let plain = Shaders::default().get(name)?;
    let is_added = |binding: &&Binding| plain.bindings.iter().all(|it| it.name != binding.name);
    match shader.bindings.iter().find(is_added) {
        Some(added) => {
            Err(Error::Pass(format!("it declares `{}`; use the material's maps and parameters", added.name)))
        }
        None => Ok(shader),
    }
}

/// The built-in shaders, reflected on first use, and any added since.
#[derive(Default)]
pub(crate) struct Shaders {
    named: HashMap<String, Arc<Shader>>,
    /// Built-in shaders compiled with a surface shader, or the compiler's message.
    pub(in crate::gpu) surfaces: HashMap<(String, Arc<SurfaceShader>), Result<Arc<Shader>, String>>,
}

impl Shaders {
    pub fn get(&mut self, name: &str) -> Result<Arc<Shader>> {
        if let Some(shader) = self.named.get(name) {
            return Ok(shader.clone());
        }
        let found = BUILT_IN.iter().find(|(path, _)| *path == name);
        let (_, bytes) = found.ok_or_else(|| Error::Pass(format!("there is no shader named {name}")))?;
        self.insert(name, bytemuck::pod_collect_to_vec(bytes))
    }

    /// A built-in shader with `surface` in place of `lib/custom_surface.glsl` or `lib/custom_vertex.glsl`. Any other is left as it is.
    pub fn with_surface(&mut self, name: &str, surface: &Arc<SurfaceShader>) -> Result<Arc<Shader>> {
        let Some((_, source)) = RASTER_SOURCES.iter().find(|(path, _)| *path == name) else { return self.get(name) };
        let compile = || compile_surface(name, source, surface).map(Arc::new).map_err(|error| error.to_string());
        self.surfaces.entry((name.into(), surface.clone())).or_insert_with(compile).clone().map_err(Error::Pass)
    }

    /// Whether any built-in or added shader declares a specialisation constant of this name.
    pub fn know_constant(&self, name: &str) -> bool {
        let mut added = self.named.values().flat_map(|shader| &shader.constants);
        BUILT_IN_CONSTANTS.contains(&name) || added.any(|(own, _)| own == name)
    }

    pub fn insert(&mut self, name: &str, code: Vec<u32>) -> Result<Arc<Shader>> {
        let shader = Arc::new(Shader::new(name, code)?);
        self.named.insert(name.into(), shader.clone());
        Ok(shader)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::shared::LAYOUTS;

    fn check_layouts(ty: &Type, seen: &mut Vec<String>) {
        match ty {
            Type::Array(array) => {
                let element = if let Type::Struct(element) = &*array.element_ty { element.name() } else { None };
                if let Some((name, size, _)) = LAYOUTS.concat().into_iter().find(|(name, ..)| Some(*name) == element) {
                    assert_eq!(array.stride, Some(size), "the stride of {name}");
                }
                check_layouts(&array.element_ty, seen);
            }
            Type::Struct(found) => {
                if let Some((name, _, fields)) =
                    LAYOUTS.concat().into_iter().find(|(name, ..)| Some(*name) == found.name())
                {
                    let offsets: Vec<_> =
                        found.members.iter().map(|it| (it.name.as_deref().unwrap(), it.offset.unwrap())).collect();
                    assert_eq!(offsets, fields, "the offsets in {name}");
                    seen.push(name.to_string());
                }
                found.members.iter().for_each(|member| check_layouts(&member.ty, seen));
            }
            _ => {}
        }
    }

    #[test]
    fn shared_structs_have_the_same_layout_in_rust_and_spirv() {
        let mut seen = Vec::new();
        for (name, _) in BUILT_IN {
            let code = Shaders::default().get(name).unwrap().code.clone();
            let code = Words::parse(&code).unwrap().for_reflection();
            for variable in &ReflectConfig::new().spv(code).reflect().unwrap()[0].vars {
                check_layouts(variable.ty(), &mut seen);
            }
        }
        for (name, ..) in LAYOUTS.concat() {
            assert!(seen.iter().any(|seen| seen == name), "no shader uses {name}");
        }
    }

    /// Mesa 22's lavapipe writes past the end of a pipeline if a compute shader branches on an eighth, and
    /// `Quirks::skips_fourth_uniform` takes a place.
    #[test]
    fn no_compute_shader_has_over_six_uniform_buffers() {
        for (name, _) in BUILT_IN.iter().filter(|(name, _)| name.ends_with(".comp")) {
            let shader = Shaders::default().get(name).unwrap();
            assert!(shader.bindings.iter().filter(|it| it.kind == BindingKind::Uniform).count() <= 6, "{name}");
        }
    }

    #[test]
    fn the_shipped_shaders_are_current() {
        assert!(env!("SHIPPED_SHADERS").starts_with("current"), "run tools/ship_shaders.sh");
    }

    /// MoltenVK may allow a stage only 16, of which a material's maps then get 8.
    #[test]
    fn no_shader_has_more_samplers_than_metal_allows() {
        for (name, _) in BUILT_IN {
            let shader = Shaders::default().get(name).unwrap();
            let samplers = shader.bindings.iter().filter(|it| it.kind == BindingKind::Sampled).count();
            assert!(samplers <= if shader.uses_texture_set { 8 } else { 16 }, "{name} has {samplers}");
        }
    }

    #[test]
    fn truncated_spirv_is_refused() {
        let code = Shaders::default().get(BUILT_IN[0].0).unwrap().code.clone();
        for length in [0, 4, 5, code.len() / 2, code.len() - 1] {
            assert!(Shader::new("cut", code[..length].to_vec()).is_err());
        }
    }
}
