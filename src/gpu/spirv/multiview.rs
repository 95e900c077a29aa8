//! Makes a shader that was written for one eye serve two.
//!
//! Each resource that differs between the eyes is declared again, the code is copied to use those, and `gl_ViewIndex` picks
//! a copy. So a user's shaders work as they are, and no device need index arrays of descriptors.

use std::collections::HashMap;

use rspirv::{
    binary::Assemble,
    dr::{Builder, Instruction, Module, Operand, load_words},
    spirv::{self, BuiltIn, Capability, Decoration, ExecutionModel, StorageClass},
};

/// Added to a binding's number for the right eye's resource.
pub(crate) const RIGHT_EYE_BINDINGS: u32 = 128;

/// `apart` has the bindings of set 0 that differ. `None` if the code cannot be followed.
pub(in crate::gpu) fn for_both_eyes(code: &[u32], apart: &[u32]) -> Option<Vec<u32>> {
    let mut module = load_words(code).ok()?;
    let decorated = |decoration: Decoration, is_wanted: &dyn Fn(u32) -> bool| -> Vec<u32> {
        let target = |it: &Instruction| match it.operands[..] {
            [Operand::IdRef(id), Operand::Decoration(what), Operand::LiteralBit32(value)] => {
                (what == decoration && is_wanted(value)).then_some(id)
            }
            _ => None,
        };
        module.annotations.iter().filter_map(target).collect()
    };
    let in_set_zero = decorated(Decoration::DescriptorSet, &|set| set == 0);
    let mut variables = decorated(Decoration::Binding, &|number| apart.contains(&number));
    variables.retain(|it| in_set_zero.contains(it));
    if variables.is_empty() {
        return Some(code.to_vec());
    }

    let results = module.functions.iter().flat_map(|it| it.all_inst_iter()).filter_map(|it| it.result_id);
    let bound = &mut module.header.as_mut()?.bound;
    let copies: HashMap<u32, u32> = variables.iter().copied().chain(results).zip(*bound..).collect();
    *bound += copies.len() as u32;
    copy_with_new_ids(&mut module, &copies);
    let [entry] = &mut module.entry_points[..] else { return None };
    entry.operands.extend(variables.iter().map(|it| Operand::IdRef(copies[it])));
    let left = entry.operands.get(1)?.id_ref_any()?;
    choose_by_view(module, [left, *copies.get(&left)?])
}

/// Adds a copy of every function, and of the variables and decorations that `copies` names.
fn copy_with_new_ids(module: &mut Module, copies: &HashMap<u32, u32>) {
    let rename = |it: &mut Instruction| {
        let ids = it.result_id.iter_mut().chain(it.operands.iter_mut().filter_map(Operand::id_ref_any_mut));
        ids.for_each(|id| *id = *copies.get(id).unwrap_or(id));
    };
    let mut functions = module.functions.clone();
    functions.iter_mut().flat_map(|it| it.all_inst_iter_mut()).for_each(rename);
    module.functions.extend(functions);
    for section in [&mut module.types_global_values, &mut module.annotations] {
        let subject = |it: &Instruction| it.result_id.or(it.operands.first().and_then(Operand::id_ref_any));
        let is_copied = |it: &&Instruction| subject(it).is_some_and(|id| copies.contains_key(&id));
        let mut added: Vec<_> = section.iter().filter(is_copied).cloned().collect();
        for it in &mut added {
            rename(it);
            if let [_, Operand::Decoration(Decoration::Binding), Operand::LiteralBit32(number)] = &mut it.operands[..] {
                *number += RIGHT_EYE_BINDINGS;
            }
        }
        section.extend(added);
    }
}

/// Gives the module a new entry point, which calls one function or the other.
fn choose_by_view(module: Module, functions: [u32; 2]) -> Option<Vec<u32>> {
    let is_fragment = module.entry_points[0].operands[0] == Operand::ExecutionModel(ExecutionModel::Fragment);
    let mut code = Builder::new_from_module(module);
    code.capability(Capability::MultiView);
    let (void, int, boolean) = (code.type_void(), code.type_int(32, 1), code.type_bool());
    let (pointer, signature) = (code.type_pointer(None, StorageClass::Input, int), code.type_function(void, []));
    let (view, zero) = (code.variable(pointer, None, StorageClass::Input, None), code.constant_bit32(int, 0));
    code.decorate(view, Decoration::BuiltIn, [Operand::BuiltIn(BuiltIn::ViewIndex)]);
    if is_fragment {
        code.decorate(view, Decoration::Flat, []);
    }

    let main = code.begin_function(void, None, spirv::FunctionControl::NONE, signature).ok()?;
    let [left, right, end] = [(); 3].map(|()| code.id());
    code.begin_block(None).ok()?;
    let index = code.load(int, None, view, None, []).ok()?;
    let is_left = code.i_equal(boolean, None, index, zero).ok()?;
    code.selection_merge(end, spirv::SelectionControl::NONE).ok()?;
    code.branch_conditional(is_left, left, right, []).ok()?;
    for (block, function) in [left, right].into_iter().zip(functions) {
        code.begin_block(Some(block)).ok()?;
        code.function_call(void, None, function, []).ok()?;
        code.branch(end).ok()?;
    }
    code.begin_block(Some(end)).ok()?;
    code.ret().and_then(|()| code.end_function()).ok()?;

    let mut module = code.module();
    module.entry_points[0].operands[1] = Operand::IdRef(main);
    module.entry_points[0].operands.push(Operand::IdRef(view));
    module.execution_modes.iter_mut().for_each(|mode| mode.operands[0] = Operand::IdRef(main));
    Some(module.assemble())
}
