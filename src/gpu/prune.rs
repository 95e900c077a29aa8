//! Removes the calls that a shader's constants rule out, and the functions that nothing then calls.
//!
//! SwiftShader and Mesa's drivers inline everything before they drop what is switched off, which is most of the light loop
//! and much of their time to build a pipeline. Blocks and branches stay as they are, so the structure remains valid.

use std::collections::{HashMap, HashSet};

use spirq::spirv::Op;

use super::fold::{HEADER_WORDS, instructions};

/// Follows a function's blocks in order, to find those that can run.
#[derive(Default)]
struct Flow {
    truths: HashMap<u32, bool>,
    /// The branches that can be taken, from and to.
    edges: HashSet<(u32, u32)>,
    reached: HashSet<u32>,
    passed: HashSet<u32>,
    block: u32,
}

impl Flow {
    /// Takes in an instruction. `None` if it reaches a block that was passed as dead, which no GLSL compiler's order does.
    fn step(&mut self, op: Op, operands: &[u32]) -> Option<()> {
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

    fn is_live(&self) -> bool {
        self.reached.contains(&self.block)
    }
}

/// `None` if the code is best left as it is.
pub(super) fn prune_calls(code: &[u32]) -> Option<Vec<u32>> {
    let (mut flow, mut void, mut function) = (Flow::default(), 0, 0);
    // Each instruction and its function, or 0; and what each function calls, with the entry points under 0.
    let (mut kept, mut calls) = (Vec::new(), HashMap::<u32, Vec<u32>>::new());
    for instruction in instructions(code) {
        let (op, mut words) = (Op::from_u32(instruction[0] & 0xffff)?, instruction.to_vec());
        flow.step(op, &instruction[1..])?;
        match (op, &instruction[1..]) {
            (Op::TypeVoid, &[id]) => void = id,
            (Op::Function, &[_, id, ..]) => function = id,
            (Op::EntryPoint, &[_, callee, ..]) => calls.entry(0).or_default().push(callee),
            (Op::FunctionCall, &[_, _, callee, ..]) if flow.is_live() => {
                calls.entry(function).or_default().push(callee)
            }
            (Op::FunctionCall, &[kind, ..]) if kind == void => continue,
            (Op::FunctionCall, &[kind, id, ..]) => words = vec![3 << 16 | Op::Undef as u32, kind, id],
            // Debug information of this kind names functions in ways that are not followed here.
            (Op::ExtInst, _) if function == 0 => return None,
            _ => {}
        }
        kept.push((function, op, words));
    }

    let (mut called, mut waiting) = (HashSet::new(), vec![0]);
    while let Some(function) = waiting.pop() {
        called.insert(function);
        waiting.extend(calls.remove(&function).unwrap_or_default());
    }
    // An instruction's result is among its first two operands, and nothing else of a function's can be named.
    let is_naming = |op: Op| matches!(op, Op::Name | Op::Decorate);
    let (kept, dropped): (Vec<_>, Vec<_>) = kept.into_iter().partition(|(function, ..)| called.contains(function));
    let results = |(_, op, words): &(u32, Op, Vec<u32>)| match op {
        Op::Label => words.get(1).copied(),
        Op::Store | Op::Line | Op::LoopMerge | Op::SelectionMerge | Op::ImageWrite | Op::CopyMemory => None,
        Op::ControlBarrier | Op::MemoryBarrier | Op::AtomicStore => None,
        _ => words.get(2).copied(),
    };
    let gone: HashSet<u32> = dropped.iter().filter_map(results).collect();
    let stays =
        |(_, op, words): &(u32, Op, Vec<u32>)| !(is_naming(*op) && words.get(1).is_some_and(|it| gone.contains(it)));
    Some(code.get(..HEADER_WORDS)?.iter().copied().chain(kept.into_iter().filter(stays).flat_map(|it| it.2)).collect())
}

#[cfg(test)]
mod tests {
    use super::{
        super::{Shaders, fold::fold_constants},
        *,
    };

    #[test]
    fn what_is_switched_off_goes_and_what_is_on_stays() {
        let shader = Shaders::default().get("shading/deferred.comp").unwrap();
        let areas = shader.constants.iter().find(|(name, _)| name == "AREAS").unwrap().1;
        let has_area_lights = [0, 1].map(|is_on| {
            let code = prune_calls(&fold_constants(&shader.code, &[(areas, is_on)].into())).unwrap();
            let names = instructions(&code).filter(|it| it[0] & 0xffff == Op::Name as u32);
            names.map(|it| bytemuck::cast_slice::<u32, u8>(&it[2..])).any(|name| name.starts_with(b"reflect_area("))
        });
        assert_eq!(has_area_lights, [false, true]);
    }
}
