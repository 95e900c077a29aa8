//! Removes the code that a shader's constants rule out, and the functions and resources that nothing then uses.
//!
//! Drivers inline everything before they drop what is switched off, which is most of the light loop and much of their time
//! to build a pipeline; and a resource counts against their limits whether it is used or not. Blocks and branches stay as
//! they are, so the structure remains valid.

use std::collections::{HashMap, HashSet};

use spirq::spirv::{Capability, Decoration, ExecutionModel, Op, StorageClass};

use super::{
    flow::Flow,
    fold::{HEADER_WORDS, instructions},
};

/// One instruction, and the function that it is in or 0.
struct Line {
    function: u32,
    op: Op,
    words: Vec<u32>,
}

/// `None` if the code is best left as it is. `is_read` says which of its output locations anything reads.
pub(super) fn prune(code: &[u32], is_read: impl Fn(u32) -> bool) -> Option<Vec<u32>> {
    let (mut lines, mut gone) = without_dead_code(code)?;
    let (unread, outputs) = (unread_outputs(&lines, is_read), variables(&lines, &[StorageClass::Output]));
    lines.retain(|line| !(line.op == Op::Store && line.words.get(1).is_some_and(|it| unread.contains(it))));
    let used: HashSet<u32> =
        lines.iter().filter(|line| line.function != 0).flat_map(possible_variables).copied().collect();
    // The next stage may declare an output that it does not read, but nothing follows a fragment shader.
    let is_fragment =
        lines.iter().any(|it| it.op == Op::EntryPoint && it.words.get(1) == Some(&(ExecutionModel::Fragment as u32)));
    let resources = [
        StorageClass::UniformConstant,
        StorageClass::Uniform,
        StorageClass::StorageBuffer,
        StorageClass::Private,
        StorageClass::Workgroup,
    ];
    let idle = variables(&lines, &resources)
        .into_iter()
        .chain(outputs.into_iter().filter(|it| is_fragment || unread.contains(it)));
    let mut undefined: HashSet<u32> = idle.filter(|it| !used.contains(it)).collect();
    if !lines.iter().any(|line| line.op == Op::RayQueryInitializeKHR) {
        drop_ray_queries(&mut lines, &mut undefined);
    }
    gone.extend(&undefined);
    drop_idle_non_uniform_indexing(&mut lines, &gone);

    let mut pruned = code.get(..HEADER_WORDS)?.to_vec();
    for Line { op, mut words, .. } in lines {
        match (op, &words[1..]) {
            (Op::Name | Op::Decorate, [id, ..]) if gone.contains(id) => continue,
            (Op::Variable, [_, id, ..]) if undefined.contains(id) => continue,
            (Op::EntryPoint, [_, _, rest @ ..]) => {
                let interface = words.split_off(4 + rest.iter().position(|word| word >> 24 == 0)?);
                words.extend(interface.into_iter().filter(|it| !undefined.contains(it)));
                words[0] = (words.len() as u32) << 16 | op as u32;
            }
            _ => {}
        }
        pruned.extend(words);
    }
    Some(pruned)
}

/// What is left, and the results that are no longer what they were.
fn without_dead_code(code: &[u32]) -> Option<(Vec<Line>, HashSet<u32>)> {
    let (mut flow, mut function, mut lines, mut gone) = (Flow::default(), 0, Vec::new(), HashSet::new());
    // Whether each type has an undefined value; and what each function calls, with the entry points under 0.
    let (mut types, mut calls) = (HashMap::new(), HashMap::<u32, Vec<u32>>::new());
    let result = |types: &HashMap<u32, bool>, words: &[u32]| Some((*types.get(words.get(1)?)?, *words.get(2)?));
    for instruction in instructions(code) {
        let (op, mut words) = (Op::from_u32(instruction[0] & 0xffff)?, instruction.to_vec());
        flow.step(op, &instruction[1..])?;
        match (op, &instruction[1..]) {
            (
                Op::TypeBool
                | Op::TypeInt
                | Op::TypeFloat
                | Op::TypeVector
                | Op::TypeMatrix
                | Op::TypeArray
                | Op::TypeStruct,
                &[id, ..],
            ) => {
                types.insert(id, true);
            }
            (
                Op::TypeVoid
                | Op::TypePointer
                | Op::TypeImage
                | Op::TypeSampler
                | Op::TypeSampledImage
                | Op::TypeAccelerationStructureKHR,
                &[id, ..],
            ) => {
                types.insert(id, false);
            }
            (Op::Function, &[_, id, ..]) => function = id,
            (Op::EntryPoint, &[_, callee, ..]) => calls.entry(0).or_default().push(callee),
            (Op::FunctionCall, &[_, _, callee, ..]) if flow.is_live() => {
                calls.entry(function).or_default().push(callee)
            }
            // Debug information of this kind names functions in ways that are not followed here.
            (Op::ExtInst, _) if function == 0 => return None,
            _ if function == 0 || flow.is_live() || gives_structure(op) => {}
            _ => {
                let result = result(&types, instruction);
                gone.extend(result.map(|(_, id)| id));
                let Some((true, id)) = result else { continue };
                words = vec![3 << 16 | Op::Undef as u32, instruction[1], id];
            }
        }
        lines.push(Line { function, op: Op::from_u32(words[0] & 0xffff)?, words });
    }

    let (mut called, mut waiting) = (HashSet::new(), vec![0]);
    while let Some(function) = waiting.pop() {
        called.insert(function);
        waiting.extend(calls.remove(&function).unwrap_or_default());
    }
    for Line { op, words, .. } in lines.extract_if(.., |line| !called.contains(&line.function)) {
        gone.extend(if op == Op::Label { words.get(1).copied() } else { result(&types, &words).map(|(_, id)| id) });
    }
    Some((lines, gone))
}

fn gives_structure(op: Op) -> bool {
    let ends = [
        Op::Branch,
        Op::BranchConditional,
        Op::Switch,
        Op::Return,
        Op::ReturnValue,
        Op::Kill,
        Op::TerminateInvocation,
        Op::Unreachable,
    ];
    ends.contains(&op)
        || [Op::Label, Op::LoopMerge, Op::SelectionMerge, Op::Phi, Op::FunctionParameter, Op::FunctionEnd].contains(&op)
}

/// The operands that may name a variable, which leaves out the literals that could be taken for one.
fn possible_variables(line: &Line) -> &[u32] {
    let first = match line.op {
        Op::ExtInst => 5,
        Op::Line | Op::CompositeExtract | Op::CompositeInsert | Op::VectorShuffle | Op::Variable | Op::Function => {
            usize::MAX
        }
        Op::Switch | Op::LoopMerge | Op::SelectionMerge => usize::MAX,
        op if (Op::ImageSampleImplicitLod as u32..=Op::ImageQuerySamples as u32).contains(&(op as u32)) => usize::MAX,
        _ => 1,
    };
    line.words.get(first..).unwrap_or_default()
}

fn variables(lines: &[Line], classes: &[StorageClass]) -> Vec<u32> {
    let global = |line: &Line| match (line.op, &line.words[1..]) {
        (Op::Variable, &[_, id, class, ..]) => classes.iter().any(|it| *it as u32 == class).then_some(id),
        _ => None,
    };
    lines.iter().filter_map(global).collect()
}

/// Leaves out any that the shader itself reads back, or writes in parts.
fn unread_outputs(lines: &[Line], is_read: impl Fn(u32) -> bool) -> HashSet<u32> {
    let outputs = variables(lines, &[StorageClass::Output]);
    let unread = |line: &Line| match (line.op, &line.words[1..]) {
        (Op::Decorate, &[id, what, location]) if what == Decoration::Location as u32 => {
            (outputs.contains(&id) && !is_read(location)).then_some(id)
        }
        _ => None,
    };
    let is_used =
        |id: &u32| lines.iter().any(|it| it.function != 0 && it.op != Op::Store && possible_variables(it).contains(id));
    lines.iter().filter_map(unread).filter(|id| !is_used(id)).collect()
}

/// A device that lacks them must not see even their types.
fn drop_ray_queries(lines: &mut Vec<Line>, undefined: &mut HashSet<u32>) {
    lines.retain(|line| match (line.op, &line.words[1..]) {
        (Op::Capability, &[capability]) => capability != Capability::RayQueryKHR as u32,
        (Op::Extension, name) => !bytemuck::cast_slice(name).starts_with(b"SPV_KHR_ray_query"),
        (Op::TypeRayQueryKHR | Op::TypeAccelerationStructureKHR, &[id]) => !undefined.insert(id),
        (Op::TypePointer, &[id, _, target]) if undefined.contains(&target) => !undefined.insert(id),
        _ => true,
    });
}

/// Nor must it see a capability for indexing textures that it lacks.
fn drop_idle_non_uniform_indexing(lines: &mut Vec<Line>, gone: &HashSet<u32>) {
    let is_used = lines.iter().any(|line| match (line.op, &line.words[1..]) {
        (Op::Decorate, &[id, what]) => what == Decoration::NonUniform as u32 && !gone.contains(&id),
        _ => false,
    });
    let idle = [Capability::ShaderNonUniform, Capability::SampledImageArrayNonUniformIndexing].map(|it| it as u32);
    lines.retain(|line| is_used || line.op != Op::Capability || !idle.iter().any(|it| line.words[1..] == [*it]));
}

#[cfg(test)]
mod tests {
    use super::{
        super::{fold::fold_constants, shader::Shaders},
        *,
    };

    #[test]
    fn what_is_switched_off_goes_and_what_is_on_stays() {
        let shader = Shaders::default().get("shading/deferred.comp").unwrap();
        let areas = shader.constants.iter().find(|(name, _)| name == "AREAS").unwrap().1;
        let has_area_lights = [0, 1].map(|is_on| {
            let code = prune(&fold_constants(&shader.code, &[(areas, is_on)].into()), |_| true).unwrap();
            let names = instructions(&code).filter(|it| it[0] & 0xffff == Op::Name as u32);
            names.map(|it| bytemuck::cast_slice::<u32, u8>(&it[2..])).any(|name| name.starts_with(b"reflect_area("))
        });
        assert_eq!(has_area_lights, [false, true]);
    }
}
