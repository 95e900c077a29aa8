//! Finds the blocks of SPIR-V that can run, once its constants are folded.

use std::collections::{HashMap, HashSet};

use spirq::spirv::Op;

/// Follows a function's blocks in order, to find those that can run.
#[derive(Default)]
pub(super) struct Flow {
    truths: HashMap<u32, bool>,
    /// The branches that can be taken, from and to.
    edges: HashSet<(u32, u32)>,
    reached: HashSet<u32>,
    passed: HashSet<u32>,
    block: u32,
}

impl Flow {
    /// Takes in an instruction. `None` if it reaches a block that was passed as dead, which no GLSL compiler's order does.
    pub fn step(&mut self, op: Op, operands: &[u32]) -> Option<()> {
        let truth = |id: &u32| self.truths.get(id).copied();
        let either = |ids: [u32; 2], value: bool| match ids.each_ref().map(truth) {
            pair if pair.contains(&Some(value)) => Some(value),
            pair => pair[0].and(pair[1]),
        };
        let found = match (op, operands) {
            (Op::ConstantTrue | Op::ConstantFalse, _) => Some(op == Op::ConstantTrue),
            (Op::LogicalNot, [_, _, a]) => truth(a).map(|it| !it),
            (Op::LogicalAnd | Op::LogicalOr, &[_, _, a, b]) => either([a, b], op == Op::LogicalOr),
            (Op::Phi, [_, _, pairs @ ..]) => {
                let may_arrive = |[_, from]: &&[u32; 2]| {
                    *from == self.block || !self.passed.contains(from) || self.edges.contains(&(*from, self.block))
                };
                let values = pairs.as_chunks().0.iter().filter(may_arrive).map(|[value, _]| truth(value));
                values.reduce(|a, b| a.filter(|_| a == b)).flatten()
            }
            (Op::Function, _) => {
                self.block = 0;
                None
            }
            (Op::Label, &[label]) => {
                self.reached.extend((self.block == 0).then_some(label));
                self.passed.insert(label);
                self.block = label;
                None
            }
            (Op::Branch | Op::Switch, targets) => return self.branch(targets),
            (Op::BranchConditional, &[condition, yes, no, ..]) => {
                return self.branch(&truth(&condition).map_or([yes, no], |it| [if it { yes } else { no }; 2]));
            }
            _ => None,
        };
        self.truths.extend(operands.get(1).copied().zip(found));
        Some(())
    }

    fn branch(&mut self, targets: &[u32]) -> Option<()> {
        for &target in if self.is_live() { targets } else { &[] } {
            self.edges.insert((self.block, target));
            if self.reached.insert(target) && self.passed.contains(&target) {
                return None;
            }
        }
        Some(())
    }

    pub fn is_live(&self) -> bool {
        self.reached.contains(&self.block)
    }
}
