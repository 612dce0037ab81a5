//! The open calls and rounds of test code, from which each execution of a mark gets its key.

use bugassist_c::tree::FunctionId;
use bugassist_ir::native::mark::Mark;
use rustc_hash::FxHashMap;

use super::Key;

#[derive(Clone)]
pub(super) struct Activation {
    pub key: Key,
    pub kind: Mark,
    pub function: FunctionId,
    /// How many frames there were, and how many loops around it in its function.
    pub depth: usize,
    pub level: u32,
    /// The check that awaits its verdict, and the number of its mark.
    pub open: Option<(Key, u32)>,
    pub has_just_failed: bool,
    /// The latest statement. It tells calls of one function from different places apart.
    statement: u32,
    counts: FxHashMap<u64, u32>,
}

#[derive(Clone)]
pub(super) struct Scopes {
    /// The first stands for the program, and is never closed.
    stack: Vec<Activation>,
}

impl Activation {
    fn new(key: Key, kind: Mark, function: FunctionId, depth: usize, level: u32) -> Activation {
        let counts = FxHashMap::default();
        Activation {
            key,
            kind,
            function,
            depth,
            level,
            open: None,
            has_just_failed: false,
            statement: 0,
            counts,
        }
    }

    fn place(&self, kind: Mark, number: u32) -> u64 {
        let is_call = matches!(kind, Mark::Test | Mark::Function);
        u64::from(if is_call { self.statement } else { 0 }) << 32 | u64::from(number)
    }

    /// The key of the next execution of a mark in this scope.
    pub fn key_ahead(&self, kind: Mark, number: u32) -> Key {
        let place = self.place(kind, number);
        Key(mix(mix(self.key.0, place), self.counts.get(&place).copied().unwrap_or(0).into()))
    }

    /// Counts that execution.
    pub fn pass(&mut self, kind: Mark, number: u32) -> Key {
        let key = self.key_ahead(kind, number);
        *self.counts.entry(self.place(kind, number)).or_insert(0) += 1;
        if matches!(kind, Mark::Step | Mark::Check) {
            (self.statement, self.has_just_failed) = (number, false);
        }
        key
    }
}

/// Line maps store keys, so this is spelled out, and not left to a library's next version.
fn mix(state: u64, word: u64) -> u64 {
    let product = u128::from(state ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    let folded = (product as u64 ^ (product >> 64) as u64).wrapping_add(word);
    let product = u128::from(folded) * 0xd6e8_feb8_6659_fd93;
    product as u64 ^ (product >> 64) as u64
}

impl Default for Scopes {
    fn default() -> Scopes {
        Scopes { stack: vec![Activation::new(Key(0), Mark::Step, FunctionId(u32::MAX), 0, 0)] }
    }
}

impl Scopes {
    pub fn height(&self) -> usize {
        self.stack.len() - 1
    }

    pub fn top(&mut self) -> &mut Activation {
        self.stack.last_mut().expect("the program's own scope stays")
    }

    pub fn open(&mut self, key: Key, kind: Mark, function: FunctionId, depth: usize, level: u32) {
        self.stack.push(Activation::new(key, kind, function, depth, level));
    }

    /// Closes the innermost scope if `is_over`.
    pub fn close_if(&mut self, is_over: impl FnOnce(&Activation) -> bool) -> Option<Activation> {
        self.stack.pop_if(|scope| scope.depth > 0 && is_over(scope))
    }

    pub fn find(&self, key: Key) -> Option<&Activation> {
        self.stack.iter().rfind(|scope| scope.key == key)
    }

    /// That of `main`.
    pub fn base_depth(&self) -> usize {
        1
    }

    /// The depth of the call to give up after a crash: the innermost test function, or else the
    /// outermost function that `main` led to.
    pub fn depth_to_abandon(&self) -> Option<usize> {
        let mut calls = self.stack.iter().filter(|scope| scope.depth > self.base_depth());
        let test = calls.clone().rfind(|scope| scope.kind == Mark::Test);
        test.or_else(|| calls.next()).map(|scope| scope.depth)
    }
}
