//! Lays a test out in memory: its input stream, files, arguments and the entry function's parameters.

use bugassist_c::tree::GlobalId;
use bugassist_c::types::Type;

use crate::case::Case;
use crate::memory::{Memory, Owner};
use bugassist_ir::Executable;
use bugassist_ir::pointer;
use bugassist_ir::shape::{self, Leaf};

pub struct Launch {
    /// For the entry function's registers.
    pub arguments: Vec<u64>,
    /// The address of each of the test's files.
    pub files: Vec<u64>,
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

fn pointers(memory: &mut Memory, addresses: &[u64]) -> u64 {
    let bytes: Vec<u8> =
        addresses.iter().chain(&[0]).flat_map(|address| address.to_le_bytes()).collect();
    memory.allocate_with(&bytes, Owner::Test, true)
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
    let files = case
        .files
        .iter()
        .map(|(_, content)| {
            memory.allocate_with(&[&content[..], &[0]].concat(), Owner::Test, false)
        })
        .collect();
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
        let words =
            std::iter::once(b"./a.out".as_slice()).chain(case.args.iter().map(Vec::as_slice));
        let words: Vec<u64> = words
            .map(|word| memory.allocate_with(&[word, &[0]].concat(), Owner::Test, true))
            .collect();
        arguments.extend([words.len() as u64, pointers(memory, &words), pointers(memory, &[])]);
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
    Launch { arguments, files }
}
