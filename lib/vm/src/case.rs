//! One test, as the executors see it.

pub mod disk;
pub mod surroundings;
pub(crate) mod system;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use self::disk::Disk;
use crate::expected::Expected;
use crate::memory::Owner;
use crate::part::Part;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Case {
    pub name: String,
    /// `argv[0]`, if not `./a.out`.
    pub program: Option<Vec<u8>>,
    pub args: Vec<Vec<u8>>,
    /// `NAME=VALUE` each.
    pub environment: Vec<Vec<u8>>,
    pub stdin: Vec<u8>,
    pub files: Vec<(String, Vec<u8>)>,
    /// The working folder, as an absolute path without links. It need not be on `disk`.
    pub folder: Option<PathBuf>,
    pub disk: Arc<Disk>,
    /// By `Input::name`, the scalars that each input takes, in order. When they run out, a
    /// function returns 0 and a variable stays uninitialised.
    pub inputs: BTreeMap<String, Vec<u64>>,
    /// Set for a counterexample: uninitialised locals are inputs, so their declarations are never blamed.
    pub is_counterexample: bool,
    pub stdout: Option<Expected>,
    pub stderr: Option<Expected>,
    /// The files that must be there at the end, by name.
    pub writes: Vec<(String, Expected)>,
    pub judge: Option<Judge>,
    pub exit: Option<u8>,
    /// The bits that the entry function must return.
    pub result: Option<u64>,
    /// Set for one of the cases inside a test program. `stdout` is then what that part must print.
    pub part: Option<Part>,
}

/// What uninitialised memory holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    Each(u8),
    /// Each variable has a byte of its own, so that no two are equal by chance.
    ByVariable,
}

impl Default for Fill {
    fn default() -> Fill {
        Fill::Each(bugassist_ir::shape::UNSET as u8)
    }
}

impl Fill {
    #[inline]
    pub fn byte(self, owner: Owner) -> u8 {
        match (self, owner) {
            (Fill::Each(byte), _) => byte,
            // An odd factor keeps a function's variables apart, and scatters them over both signs.
            (Fill::ByVariable, Owner::Local(function, local)) => {
                (function.0 as u8).wrapping_mul(59).wrapping_add((local.0 as u8).wrapping_mul(157))
            }
            (Fill::ByVariable, _) => 1,
        }
    }
}

/// A further demand on all that a run prints. Given its standard output and its standard error, it
/// says what is wrong with them.
#[derive(Clone)]
pub struct Judge(pub Arc<Objection>);

type Objection = dyn Fn(&[u8], &[u8]) -> Option<String> + Send + Sync;

impl std::fmt::Debug for Judge {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Judge")
    }
}

impl PartialEq for Judge {
    fn eq(&self, other: &Judge) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Judge {}

impl Case {
    /// The fill is one more input, so it is stored with the others. No C name is spelt like this.
    const FILL: &str = "uninitialised bytes";

    pub fn fill(&self) -> Fill {
        let given = self.inputs.get(Case::FILL).and_then(|values| values.first());
        given.map_or_else(Fill::default, |&code| {
            u8::try_from(code).map_or(Fill::ByVariable, Fill::Each)
        })
    }

    pub fn with_fill(&self, fill: Fill) -> Case {
        let mut case = self.clone();
        let code = match fill {
            Fill::Each(byte) => byte.into(),
            Fill::ByVariable => 256,
        };
        case.inputs.insert(Case::FILL.to_owned(), vec![code]);
        case
    }

    /// Of standard input and the files together.
    pub fn input_bytes(&self) -> usize {
        self.stdin.len() + self.files.iter().map(|(_, content)| content.len()).sum::<usize>()
    }
}
