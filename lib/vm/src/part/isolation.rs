//! Stands in for the process that a framework would give each test: the user's static storage is
//! saved before the test, and put back after it.

use bugassist_c::tree::{GlobalId, GlobalKind};
use bugassist_ir::pointer;

use crate::Run;
use crate::memory::Owner;

impl Run<'_> {
    /// The address and the bytes of each of the user's variables.
    fn statics(&self) -> Vec<(u64, Vec<u8>)> {
        let program = &self.executable.program;
        let own = (0..).map(GlobalId).zip(&program.globals).filter(|(_, global)| {
            matches!(global.kind, GlobalKind::Variable | GlobalKind::StaticLocal(_))
                && program.sources.is_user(global.written.declarator)
        });
        let bytes =
            |address| Some((address, self.machine.memory.object(address)?.bytes().to_vec()));
        own.map(|(id, _)| pointer::to_global(id)).filter_map(bytes).collect()
    }

    /// Gives a block with their bytes.
    pub(crate) fn save_statics(&mut self) -> u64 {
        let bytes: Vec<u8> = self.statics().into_iter().flat_map(|(_, bytes)| bytes).collect();
        self.steps += bytes.len() as u64 / Self::BYTES_PER_STEP;
        self.machine.memory.allocate_with(&bytes, Owner::Heap, false)
    }

    pub(crate) fn restore_statics(&mut self, block: u64) {
        let Some(saved) = self.machine.memory.object(block).map(|it| it.bytes().to_vec()) else {
            return;
        };
        let mut rest = &saved[..];
        for (address, now) in self.statics() {
            let Some(before) = rest.split_off(..now.len()) else { break };
            if before != now {
                let _ = self.machine.memory.write(address, before);
            }
        }
    }
}
