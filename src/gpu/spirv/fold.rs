//! Turns a shader's specialisation constants into plain ones, so that `prune` can tell what they switch off.

use std::collections::{HashMap, HashSet};

use spirq::spirv::{Decoration, Op};

pub(super) const HEADER_WORDS: usize = 5;

pub(super) fn instructions(code: &[u32]) -> impl Iterator<Item = &[u32]> {
    let mut rest = code.get(HEADER_WORDS..).unwrap_or_default();
    std::iter::from_fn(move || rest.split_off(..(rest.first()? >> 16).max(1) as usize))
}

/// `given` has values by constant ID. Constants that it lacks keep their defaults.
pub(super) fn fold_constants(code: &[u32], given: &HashMap<u32, u32>) -> Vec<u32> {
    let header = &code[..HEADER_WORDS.min(code.len())];
    let (mut folded, mut values, mut bool_type) = (header.to_vec(), HashMap::new(), None);
    for instruction in instructions(code) {
        let (kind, id, value) = match (Op::from_u32(instruction[0] & 0xffff), &instruction[1..]) {
            (Some(Op::Decorate), &[id, decoration, constant]) if decoration == Decoration::SpecId as u32 => {
                values.extend(given.get(&constant).map(|&value| (id, value)));
                continue;
            }
            (Some(Op::TypeBool), &[id]) => (*bool_type.insert(id), id, None),
            (Some(Op::ConstantTrue | Op::SpecConstantTrue), &[kind, id]) => (kind, id, Some(1)),
            (Some(Op::ConstantFalse | Op::SpecConstantFalse), &[kind, id]) => (kind, id, Some(0)),
            (Some(Op::Constant | Op::SpecConstant), &[kind, id, value]) => (kind, id, Some(value)),
            (Some(Op::SpecConstantOp), &[kind, id, op, ref operands @ ..]) => {
                let operands: Option<Vec<u32>> = operands.iter().map(|it| values.get(it).copied()).collect();
                (kind, id, Op::from_u32(op).zip(operands).and_then(|(op, operands)| evaluate(op, &operands)))
            }
            _ => (0, 0, None),
        };
        match value.map(|default| *values.entry(id).or_insert(default)) {
            None => folded.extend(instruction),
            Some(value) if Some(kind) == bool_type => {
                let op = if value != 0 { Op::ConstantTrue } else { Op::ConstantFalse };
                folded.extend([3 << 16 | op as u32, kind, id]);
            }
            Some(value) => folded.extend([4 << 16 | Op::Constant as u32, kind, id, value]),
        }
    }
    folded
}

/// By constant ID, the defaults of those that code or a type depends on. A literal that looks like one counts as a use.
pub(super) fn used_constants(code: &[u32]) -> HashMap<u32, u32> {
    let (mut used, mut defaults, mut found) = (HashSet::<u32>::new(), HashMap::new(), HashMap::new());
    // Backward, since a use follows its definition.
    for instruction in instructions(code).collect::<Vec<_>>().into_iter().rev() {
        match (Op::from_u32(instruction[0] & 0xffff), &instruction[1..]) {
            (Some(Op::SpecConstantTrue), &[_, id]) => _ = defaults.insert(id, 1),
            (Some(Op::SpecConstantFalse), &[_, id]) => _ = defaults.insert(id, 0),
            (Some(Op::SpecConstant), &[_, id, value, ..]) => _ = defaults.insert(id, value),
            (Some(Op::SpecConstantOp), [_, id, _, operands @ ..]) if used.contains(id) => used.extend(operands),
            (Some(Op::Decorate), &[id, decoration, constant]) if decoration == Decoration::SpecId as u32 => {
                found.extend(defaults.get(&id).filter(|_| used.contains(&id)).map(|&default| (constant, default)));
            }
            (Some(Op::SpecConstantOp | Op::Constant | Op::Name | Op::MemberName | Op::Line), _) => {}
            (Some(Op::Decorate | Op::MemberDecorate), _) => {}
            (_, operands) => used.extend(operands),
        }
    }
    found
}

/// The operations that switches are made of. Any other is left to the driver.
fn evaluate(op: Op, operands: &[u32]) -> Option<u32> {
    Some(match (op, operands) {
        (Op::LogicalOr, &[a, b]) => u32::from(a != 0 || b != 0),
        (Op::LogicalAnd, &[a, b]) => u32::from(a != 0 && b != 0),
        (Op::IEqual | Op::INotEqual, &[a, b]) => u32::from((a == b) == (op == Op::IEqual)),
        (Op::LogicalNot, &[a]) => u32::from(a == 0),
        (Op::Select, &[choice, a, b]) => {
            if choice != 0 {
                a
            } else {
                b
            }
        }
        _ => return None,
    })
}
