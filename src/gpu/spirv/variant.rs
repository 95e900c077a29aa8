//! A shader as one pipeline has it: with its constants folded in, and without what they switch off.

use std::sync::Arc;

use ash::vk;
use spirq::spirv::{Capability, Decoration, ExecutionMode, Op, StorageClass};

use super::{
    fold::{HEADER_WORDS, fold_constants, instructions},
    prune::prune,
    shader::{Binding, Shader, TEXTURE_SET},
};
use crate::{Result, error::ensure, gpu::Gpu};

pub(in crate::gpu) struct Variant {
    pub shader: Arc<Shader>,
    pub code: Vec<u32>,
}

impl Variant {
    /// Later constants win. `is_read` says which of its output locations anything reads.
    pub fn new(
        gpu: &Gpu,
        shader: &Arc<Shader>,
        constants: &[(&str, u32)],
        is_read: impl Fn(u32) -> bool,
    ) -> Result<Self> {
        let value_of = |name: &str| constants.iter().rfind(|(given, _)| *given == name).map(|it| it.1);
        let given = shader.constants.iter().filter_map(|(name, id)| Some((*id, value_of(name)?)));
        let folded = fold_constants(&shader.code, &given.collect());
        let mut variant = Self { shader: shader.clone(), code: prune(&folded, is_read).unwrap_or(folded) };
        let is_possible = gpu.features.ray_query || !variant.needs(Capability::RayQueryKHR);
        ensure!(is_possible, Limit, "{} uses ray queries, which are not enabled on this device", shader.name);
        if shader.stage == vk::ShaderStageFlags::COMPUTE && variant.needs(Capability::GroupNonUniform) {
            if gpu.features.maximal_reconvergence {
                variant.add_mode("SPV_KHR_maximal_reconvergence", MAXIMALLY_RECONVERGES);
            } else if gpu.features.subgroup_uniform_control_flow {
                variant.add_mode(
                    "SPV_KHR_subgroup_uniform_control_flow",
                    ExecutionMode::SubgroupUniformControlFlowKHR as u32,
                );
            }
        }
        Ok(variant)
    }

    /// Those that it still uses.
    pub fn bindings(&self) -> impl Iterator<Item = &Binding> {
        let in_set_zero: Vec<u32> =
            decorated(&self.code, Decoration::DescriptorSet).filter(|it| it.1 == 0).map(|it| it.0).collect();
        let numbers: Vec<u32> = decorated(&self.code, Decoration::Binding)
            .filter(|it| in_set_zero.contains(&it.0))
            .map(|it| it.1)
            .collect();
        self.shader.bindings.iter().filter(move |binding| numbers.contains(&binding.number))
    }

    pub fn reads_textures(&self) -> bool {
        decorated(&self.code, Decoration::DescriptorSet).any(|(_, set)| set == TEXTURE_SET)
    }

    pub fn output_locations(&self) -> Vec<u32> {
        locations(&self.code, StorageClass::Output)
    }

    fn needs(&self, capability: Capability) -> bool {
        operands(&self.code, Op::Capability).any(|it| it == [capability as u32])
    }

    /// An extension goes after the capabilities, and a mode after the entry points.
    fn add_mode(&mut self, extension: &str, mode: u32) {
        let Some(entry) = operands(&self.code, Op::EntryPoint).find_map(|it| it.get(1).copied()) else { return };
        let mut name = extension.as_bytes().to_vec();
        name.resize((name.len() + 1).next_multiple_of(4), 0);
        let additions = [
            (Op::EntryPoint, Op::ExecutionMode, vec![entry, mode]),
            (Op::Capability, Op::Extension, bytemuck::pod_collect_to_vec(&name)),
        ];
        for (after, op, words) in additions {
            let (mut end, mut place) = (HEADER_WORDS, HEADER_WORDS);
            for instruction in instructions(&self.code) {
                end += instruction.len();
                place = if instruction[0] & 0xffff == after as u32 { end } else { place };
            }
            self.code.splice(place..place, [(words.len() as u32 + 1) << 16 | op as u32].into_iter().chain(words));
        }
    }
}

pub(in crate::gpu) fn declared_inputs(code: &[u32]) -> Vec<u32> {
    locations(code, StorageClass::Input)
}

fn locations(code: &[u32], class: StorageClass) -> Vec<u32> {
    let of_class = operands(code, Op::Variable).filter(|it| it.get(2) == Some(&(class as u32)));
    let variables: Vec<u32> = of_class.map(|it| it[1]).collect();
    decorated(code, Decoration::Location).filter(|it| variables.contains(&it.0)).map(|it| it.1).collect()
}

fn decorated(code: &[u32], decoration: Decoration) -> impl Iterator<Item = (u32, u32)> {
    operands(code, Op::Decorate).filter(move |it| it.len() == 3 && it[1] == decoration as u32).map(|it| (it[0], it[2]))
}

fn operands(code: &[u32], op: Op) -> impl Iterator<Item = &[u32]> {
    instructions(code).filter(move |it| it[0] & 0xffff == op as u32).map(|it| &it[1..])
}

/// `MaximallyReconvergesKHR`, which is newer than our SPIR-V headers.
const MAXIMALLY_RECONVERGES: u32 = 6023;
