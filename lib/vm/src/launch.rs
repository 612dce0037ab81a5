//! Lays a test out in memory: its input stream, environment, arguments and parameters.

use bugassist_c::tree::{Global, GlobalId};
use bugassist_c::types::Type;

use crate::case::Case;
use crate::memory::{Memory, Owner};
use bugassist_ir::Executable;
use bugassist_ir::pointer;
use bugassist_ir::shape::{self, Leaf};

pub struct Launch {
    /// For the entry function's registers.
    pub arguments: Vec<u64>,
}

/// Stores `values` one to a leaf, moving on by `stride` each time the leaves run out.
fn store_all(memory: &mut Memory, address: u64, leaves: &[Leaf], stride: u64, values: &[u64]) {
    for (index, &value) in values.iter().enumerate().filter(|_| !leaves.is_empty()) {
        let leaf = &leaves[index % leaves.len()];
        let offset = (index / leaves.len()) as u64 * stride + u64::from(leaf.offset);
        if memory.store(pointer::add(address, offset), leaf.shape.bytes(), value).is_err() {
            break;
        }
    }
}

/// A list such as `argv`.
fn strings<'a>(memory: &mut Memory, words: impl Iterator<Item = &'a [u8]>) -> u64 {
    let addresses =
        words.map(|word| memory.allocate_with(&[word, &[0]].concat(), Owner::Test, true));
    let bytes: Vec<u8> = addresses.chain([0]).flat_map(u64::to_le_bytes).collect();
    memory.allocate_with(&bytes, Owner::Test, true)
}

/// The address of one of the library's variables, if the program links it.
pub fn library_object(executable: &Executable, name: &str) -> Option<u64> {
    let program = &executable.program;
    let is_it = |global: &Global| {
        global.name == name && !program.sources.is_user(global.written.declarator)
    };
    Some(pointer::to_global(GlobalId(program.globals.iter().position(is_it)? as u32)))
}

pub fn launch(memory: &mut Memory, executable: &Executable, case: &Case) -> Launch {
    let program = &executable.program;
    let size = |ty: &Type| ty.size(&program.records).unwrap_or(1);
    memory.reset(executable);
    if let Some(stdin) = executable.roles.stdin {
        // A `FILE` starts with its position, its size and its data.
        let data = memory.allocate_with(&[&case.stdin[..], &[0]].concat(), Owner::Test, false);
        let fields =
            [(case.stdin.len() as u32).to_le_bytes().as_slice(), &data.to_le_bytes()].concat();
        let _ = memory.write(pointer::add(pointer::to_global(stdin), 4), &fields);
    }
    let environment = strings(memory, case.environment.iter().map(Vec::as_slice));
    if !case.environment.is_empty()
        && let Some(environ) = library_object(executable, "environ")
    {
        let _ = memory.store(environ, 8, environment);
    }
    for (name, values) in &case.inputs {
        let is_parameter = executable.parameters.iter().any(|parameter| parameter.name == *name);
        if let Some(index) =
            program.globals.iter().position(|global| global.name == *name).filter(|_| !is_parameter)
        {
            let ty = &program.globals[index].ty;
            store_all(
                memory,
                pointer::to_global(GlobalId(index as u32)),
                &shape::leaves(ty, &program.records),
                size(ty),
                values,
            );
        }
    }

    let entry = program.function(executable.entry);
    let result = &entry.signature.result;
    let result_address = matches!(result, Type::Record(_))
        .then(|| memory.allocate(size(result) as u32, Owner::Scratch, true));
    let mut arguments = vec![result_address.unwrap_or(0), 0];
    if entry.name == "main" {
        let words = [case.program_name()].into_iter().chain(case.args.iter().map(Vec::as_slice));
        arguments.extend([1 + case.args.len() as u64, strings(memory, words), environment]);
    }
    for parameter in &executable.parameters {
        let values = case.inputs.get(&parameter.name).map_or(&[][..], Vec::as_slice);
        arguments.push(match &parameter.ty {
            Type::Pointer(_) if values.is_empty() => 0,
            Type::Pointer(_) | Type::Record(_) => {
                let stride = size(parameter.ty.pointee().unwrap_or(&parameter.ty));
                let count = values.len().div_ceil(parameter.leaves.len().max(1)).max(1) as u64;
                let address = memory.allocate((count * stride) as u32, Owner::Test, true);
                store_all(memory, address, &parameter.leaves, stride, values);
                address
            }
            _ => values.first().copied().unwrap_or(0),
        });
    }
    Launch { arguments }
}
