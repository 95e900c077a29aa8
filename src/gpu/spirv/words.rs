//! The two small edits that SPIR-V needs before it is reflected and used.

use spirq::spirv::{Decoration, ExecutionModel, MAGIC_NUMBER, Op};

/// Added to a fragment shader's bindings in set 0, so that stages numbered apart never collide.
const FRAGMENT_BINDINGS: u32 = 64;

pub(super) struct Words {
    header: Vec<u32>,
    instructions: Vec<Vec<u32>>,
}

impl Words {
    /// `None` unless there is a header, then whole instructions that end with a function.
    pub fn parse(code: &[u32]) -> Option<Self> {
        let (header, mut rest) = code.split_at_checked(5)?;
        let mut instructions = Vec::new();
        while let Some(&first) = rest.first() {
            let instruction;
            (instruction, rest) = rest.split_at_checked((first >> 16) as usize).filter(|it| !it.0.is_empty())?;
            instructions.push(instruction.to_vec());
        }
        let is_whole = header[0] == MAGIC_NUMBER && is(instructions.last()?, Op::FunctionEnd);
        is_whole.then(|| Self { header: header.to_vec(), instructions })
    }

    pub fn separate_fragment_bindings(&mut self) {
        if !self.operands(Op::EntryPoint).any(|it| it.first() == Some(&(ExecutionModel::Fragment as u32))) {
            return;
        }
        let in_set_zero =
            self.operands(Op::Decorate).filter(|it| it.get(1..) == Some(&[Decoration::DescriptorSet as u32, 0]));
        let in_set_zero: Vec<u32> = in_set_zero.map(|it| it[0]).collect();
        for instruction in self.instructions.iter_mut().filter(|it| is(it, Op::Decorate)) {
            if let [_, id, decoration, binding] = instruction.as_mut_slice()
                && *decoration == Decoration::Binding as u32
                && in_set_zero.contains(id)
            {
                *binding = binding.saturating_add(FRAGMENT_BINDINGS);
            }
        }
    }

    pub fn assemble(&self) -> Vec<u32> {
        self.header.iter().chain(self.instructions.iter().flatten()).copied().collect()
    }

    /// The module as spirq can read it. It cannot evaluate every expression on specialisation constants, so they are
    /// left undefined; and it misses a texture that is only passed to a function, so arguments are loaded first.
    pub fn for_reflection(&self) -> Vec<u32> {
        let simplify = |instruction: &Vec<u32>| match instruction[..] {
            [_, kind, id, ..] if is(instruction, Op::SpecConstantOp) => vec![3 << 16 | Op::Undef as u32, kind, id],
            [_, kind, id, _, ref arguments @ ..] if is(instruction, Op::FunctionCall) => {
                let loads = arguments.iter().flat_map(|&argument| [4 << 16 | Op::Load as u32, kind, id, argument]);
                loads.chain(instruction.iter().copied()).collect()
            }
            _ => instruction.clone(),
        };
        self.header.iter().copied().chain(self.instructions.iter().flat_map(simplify)).collect()
    }

    fn operands(&self, op: Op) -> impl Iterator<Item = &[u32]> {
        self.instructions.iter().filter(move |it| is(it, op)).map(|it| &it[1..])
    }
}

fn is(instruction: &[u32], op: Op) -> bool {
    instruction[0] & 0xffff == op as u32
}
