//! What a program leaves behind when it ends: standard error, files, and blocks that it has lost.

use bugassist_c::source::Span;
use bugassist_c::tree::FunctionId;
use bugassist_ir::pointer::{self, ObjectId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::expected::Expected;
use crate::faults::{Stop, plural};
use crate::memory::Owner;
use crate::outcome::{Fault, FaultKind};
use crate::{Run, Unwatched};

pub(crate) type Allocations = FxHashMap<ObjectId, Vec<(FunctionId, Span)>>;

/// The line of each text on which `actual` first goes wrong.
fn difference(what: &str, expected: &Expected, actual: &[u8]) -> String {
    const SHOWN: usize = 80;
    let mut position = 0;
    let is_wrong = |&byte: &u8| expected.step(position, byte).map(|next| position = next).is_none();
    let offset = actual.iter().position(is_wrong).unwrap_or(actual.len());
    let line = |text: &[u8], at: usize| {
        let start = text[..at].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let rest = &text[start.max(at.saturating_sub(SHOWN / 2))..];
        let line = rest.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        line[..line.len().min(SHOWN)].escape_ascii().to_string()
    };
    let number = 1 + actual[..offset].iter().filter(|&&byte| byte == b'\n').count();
    let (has, wanted) = (line(actual, offset), line(expected.text(), position));
    format!("line {number} of {what} is \"{has}\", but should be \"{wanted}\"")
}

/// A small number in the upper half is not yet a pointer.
fn target(word: u64) -> Option<ObjectId> {
    (pointer::offset(word) < pointer::ORIGIN).then(|| ObjectId::of(word))
}

impl Run<'_> {
    /// For a program that has ended, and is right in all else.
    pub(crate) fn wrong_remains(&mut self) -> Option<Box<Fault>> {
        let (case, errors) = (self.case, &self.machine.errors);
        if let Some(expected) = case.stderr.as_ref().filter(|expected| !expected.accepts(errors)) {
            let message = || difference("standard error", expected, errors);
            return Some(self.unplaced(FaultKind::WrongStderr, message));
        }
        let leak = self.executable.settings.check_leaks.then(|| self.leak()).flatten();
        (0..case.writes.len()).find_map(|index| self.wrong_file(index)).or(leak)
    }

    fn unplaced(&self, kind: FaultKind, message: impl FnOnce() -> String) -> Box<Fault> {
        let mut fault = self.fault(kind, message);
        fault.stack.clear();
        fault
    }

    /// Only the library knows its files, so it is asked to print this one.
    fn wrong_file(&mut self, index: usize) -> Option<Box<Fault>> {
        let (name, expected) = &self.case.writes[index];
        let errors = std::mem::take(&mut self.machine.errors);
        let stop = (self.executable.file_printer())
            .map(|printer| self.run_function(printer, &[0, 0, index as u64], &mut Unwatched));
        let content = std::mem::replace(&mut self.machine.errors, errors);
        match stop {
            Some(Stop::Returned(1)) if expected.accepts(&content) => None,
            Some(Stop::Returned(1)) => {
                Some(self.unplaced(FaultKind::WrongFile, || difference(name, expected, &content)))
            }
            Some(Stop::Check(fault) | Stop::Fatal(fault)) => Some(fault),
            _ => Some(self.unplaced(FaultKind::WrongFile, || format!("{name} is not written"))),
        }
    }

    /// As for LeakSanitizer, a block is lost when no chain of pointers leads to it from a global,
    /// or from a function that is still running.
    fn leak(&self) -> Option<Box<Fault>> {
        let memory = &self.machine.memory;
        let all = (1..memory.object_count()).map(ObjectId);
        let live = all.filter_map(|id| Some((id, memory.object(id.at(0))?)));
        let (blocks, roots): (Vec<_>, Vec<_>) = live.partition(|(_, it)| it.owner == Owner::Heap);
        let mut lost: FxHashSet<ObjectId> = blocks.iter().map(|&(id, _)| id).collect();
        let words = |bytes: &[u8]| -> Vec<u64> {
            bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect()
        };
        let mut pointers: Vec<u64> = roots.iter().flat_map(|(_, it)| words(it.bytes())).collect();
        pointers.extend(&self.machine.registers[..self.frames.last().map_or(0, |top| top.base)]);
        while let Some(word) = pointers.pop() {
            if let Some(id) = target(word)
                && lost.remove(&id)
            {
                pointers.extend(memory.object(id.at(0)).iter().flat_map(|it| words(it.bytes())));
            }
        }

        let lost: Vec<_> = blocks.iter().filter(|(id, _)| lost.contains(id)).collect();
        // The block to free first is one that no other lost block holds.
        let held = lost.iter().flat_map(|(_, block)| words(block.bytes()));
        let held: FxHashSet<ObjectId> = held.filter_map(target).collect();
        let (first, block) = lost.iter().find(|(id, _)| !held.contains(id)).or(lost.first())?;
        let mut fault = self.unplaced(FaultKind::Leak, || {
            let size = plural(block.size.into(), "byte");
            let others = match lost.len() as u64 - 1 {
                0 => String::new(),
                count => format!(", and {} more", plural(count, "block")),
            };
            format!("a block of {size} that is allocated here is never freed{others}")
        });
        fault.stack = self.allocated_at.get(first).cloned().unwrap_or_default();
        Some(fault)
    }
}
