//! Who calls whom among the user's functions.

use bugassist_c::tree::{Constant, ExprKind, FunctionId, Program};
use bugassist_ir::roles::direct_callee;
use rustc_hash::{FxHashMap, FxHashSet};

pub type Functions = FxHashSet<FunctionId>;

#[derive(Default)]
pub struct Calls {
    callers: FxHashMap<FunctionId, Vec<FunctionId>>,
    /// For each function, those that it calls or takes the address of.
    pub named: FxHashMap<FunctionId, Functions>,
    /// Those that call through a pointer.
    pub indirect: Functions,
    /// Those whose address is taken.
    pub addressed: Functions,
}

impl Calls {
    pub fn new(program: &Program) -> Calls {
        let mut calls = Calls::default();
        for (id, body) in program.user_functions() {
            // A call names its callee too, so only further mentions take an address.
            let mut mentions: FxHashMap<FunctionId, i32> = FxHashMap::default();
            for expr in body.block.all_expressions() {
                match &expr.kind {
                    ExprKind::Function(named) => *mentions.entry(*named).or_default() += 1,
                    ExprKind::Call { callee, .. } => match direct_callee(callee) {
                        Some(callee) => {
                            *mentions.entry(callee).or_default() -= 1;
                            calls.callers.entry(callee).or_default().push(id);
                        }
                        None => drop(calls.indirect.insert(id)),
                    },
                    _ => {}
                }
            }
            calls.addressed.extend(mentions.iter().filter(|it| *it.1 > 0).map(|it| *it.0));
            calls.named.insert(id, mentions.into_keys().collect());
        }
        for value in program.globals.iter().flat_map(|global| &global.initial) {
            if let Constant::Function(id) = value.value {
                calls.addressed.insert(id);
            }
        }
        calls
    }

    /// `seeds`, and the functions that lead to one of them by direct calls.
    pub fn leading_to(&self, seeds: impl IntoIterator<Item = FunctionId>) -> Functions {
        let mut waiting: Vec<FunctionId> = seeds.into_iter().collect();
        let mut found: Functions = waiting.iter().copied().collect();
        while let Some(function) = waiting.pop() {
            let callers = self.callers.get(&function).into_iter().flatten();
            waiting.extend(callers.filter(|&&caller| found.insert(caller)));
        }
        found
    }

    pub fn callers(&self, function: FunctionId) -> &[FunctionId] {
        self.callers.get(&function).map_or(&[], Vec::as_slice)
    }
}
