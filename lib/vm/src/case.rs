//! One test, as the executors see it.

use std::collections::BTreeMap;

use crate::expected::Expected;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Case {
    pub name: String,
    pub args: Vec<Vec<u8>>,
    pub stdin: Vec<u8>,
    pub files: Vec<(String, Vec<u8>)>,
    /// By `Input::name`, the scalars that each input takes, in order. When they run out, a
    /// function returns 0 and a variable stays uninitialised.
    pub inputs: BTreeMap<String, Vec<u64>>,
    /// Set for a counterexample: uninitialised locals are inputs, so their declarations are never blamed.
    pub is_counterexample: bool,
    pub stdout: Option<Expected>,
    pub exit: Option<u8>,
    /// The bits that the entry function must return.
    pub result: Option<u64>,
}

impl Case {
    /// Of standard input and the files together.
    pub fn input_bytes(&self) -> usize {
        self.stdin.len() + self.files.iter().map(|(_, content)| content.len()).sum::<usize>()
    }

    /// The index of the file that `fopen(name)` finds.
    pub fn file_named(&self, name: &[u8]) -> Option<usize> {
        fn plain(name: &[u8]) -> &[u8] {
            name.strip_prefix(b"./").unwrap_or(name)
        }
        self.files.iter().position(|(known, _)| plain(known.as_bytes()) == plain(name))
    }
}
