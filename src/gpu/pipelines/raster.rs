//! The fixed-function state of graphics pipelines.

use std::mem::offset_of;

use ash::vk;

use crate::{
    Result,
    error::ensure,
    gpu::{Gpu, has_stencil, shared::VertexAttributes},
    scene::{Blend, DepthTest, Stencil, StencilChange, StencilTest, Topology},
};

/// The view mask of a pass that draws two layers.
pub(crate) const BOTH_EYES: u32 = 0b11;

impl Stencil {
    fn state(self) -> vk::StencilOpState {
        let [fail_op, depth_fail_op, pass_op] = [self.on_fail, self.on_depth_fail, self.on_pass].map(|it| match it {
            StencilChange::Keep => vk::StencilOp::KEEP,
            StencilChange::Zero => vk::StencilOp::ZERO,
            StencilChange::Replace => vk::StencilOp::REPLACE,
        });
        let compare_op = match self.test {
            StencilTest::Always => vk::CompareOp::ALWAYS,
            StencilTest::Equal => vk::CompareOp::EQUAL,
            StencilTest::NotEqual => vk::CompareOp::NOT_EQUAL,
        };
        let reference = self.reference.into();
        vk::StencilOpState {
            fail_op,
            pass_op,
            depth_fail_op,
            compare_op,
            compare_mask: 255,
            write_mask: 255,
            reference,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct RasterKey {
    pub color_formats: Vec<vk::Format>,
    pub depth_format: vk::Format,
    pub samples: u32,
    pub depth_test: DepthTest,
    pub depth_write: bool,
    pub blend: Blend,
    /// The channels that are left alone.
    pub masked: [bool; 4],
    pub stencil: Option<Stencil>,
    pub topology: Topology,
    /// With multiview: the bindings in which the right eye has resources of its own.
    pub right_eye: Option<Vec<u32>>,
}

pub(super) fn create(
    gpu: &Gpu,
    cache: vk::PipelineCache,
    key: &RasterKey,
    stages: &[vk::PipelineShaderStageCreateInfo],
    layout: vk::PipelineLayout,
    (attributes, written): (Vec<vk::VertexInputAttributeDescription>, Vec<u32>),
) -> Result<Vec<vk::Pipeline>, (Vec<vk::Pipeline>, vk::Result)> {
    let streams: Vec<_> = (0..)
        .zip([size_of::<glam::Vec3>(), size_of::<VertexAttributes>()])
        .filter(|(binding, _)| attributes.iter().any(|attribute| attribute.binding == *binding))
        .map(|(binding, stride)| vk::VertexInputBindingDescription::default().binding(binding).stride(stride as u32))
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
    let stencil = key.stencil.map(Stencil::state).unwrap_or_default();
    let depth = vk::PipelineDepthStencilStateCreateInfo::default()
        .stencil_test_enable(key.stencil.is_some())
        .front(stencil)
        .back(stencil)
        .depth_test_enable(key.depth_format != vk::Format::UNDEFINED)
        .depth_write_enable(key.depth_write)
        .depth_compare_op(match key.depth_test {
            DepthTest::Always => vk::CompareOp::ALWAYS,
            DepthTest::Nearer => vk::CompareOp::GREATER_OR_EQUAL,
            DepthTest::Equal => vk::CompareOp::EQUAL,
            DepthTest::Farther => vk::CompareOp::LESS,
        });
    let blends = (0..key.color_formats.len() as u32)
        .map(|at| blend_state(if written.contains(&at) { key.blend } else { Blend::Nothing }, key.masked))
        .collect::<Vec<_>>();
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
    let dynamic = [
        vk::DynamicState::VIEWPORT,
        vk::DynamicState::SCISSOR,
        vk::DynamicState::CULL_MODE,
        vk::DynamicState::FRONT_FACE,
    ];
    let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&dynamic);
    let mut formats = vk::PipelineRenderingCreateInfo::default()
        .view_mask(if key.right_eye.is_some() { BOTH_EYES } else { 0 })
        .color_attachment_formats(&key.color_formats)
        .depth_attachment_format(key.depth_format)
        .stencil_attachment_format(if has_stencil(key.depth_format) {
            key.depth_format
        } else {
            vk::Format::UNDEFINED
        });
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
    unsafe { gpu.device.create_graphics_pipelines(cache, &[info], None) }
}

/// The mesh attributes at the locations that a vertex shader reads.
pub(super) fn vertex_attributes(name: &str, locations: &[u32]) -> Result<Vec<vk::VertexInputAttributeDescription>> {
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

fn blend_state(blend: Blend, masked: [bool; 4]) -> vk::PipelineColorBlendAttachmentState {
    use vk::BlendFactor as Factor;
    let (kept_color, new_alpha, kept_alpha) = match blend {
        Blend::Replace | Blend::Nothing => (Factor::ZERO, Factor::ONE, Factor::ZERO),
        Blend::Premultiplied => (Factor::ONE_MINUS_SRC_ALPHA, Factor::ONE, Factor::ONE_MINUS_SRC_ALPHA),
        Blend::Sum => (Factor::ONE, Factor::ONE, Factor::ZERO),
        Blend::Add => (Factor::ONE, Factor::ZERO, Factor::ONE),
        Blend::Multiply => (Factor::ONE_MINUS_SRC_ALPHA, Factor::ZERO, Factor::ONE),
    };
    let written = (0..4).filter(|&at| blend != Blend::Nothing && !masked[at]).map(|at| 1 << at).sum();
    vk::PipelineColorBlendAttachmentState::default()
        .blend_enable(!matches!(blend, Blend::Replace | Blend::Nothing))
        .src_color_blend_factor(if blend == Blend::Multiply { Factor::DST_COLOR } else { Factor::ONE })
        .dst_color_blend_factor(kept_color)
        .src_alpha_blend_factor(new_alpha)
        .dst_alpha_blend_factor(kept_alpha)
        .color_write_mask(vk::ColorComponentFlags::from_raw(written))
}
