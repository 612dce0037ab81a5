//! Picks from a trace the values that CBMC chose freely.

use std::ops::RangeInclusive;

use super::classify::{History, WholeWrite};
use super::{Assignment, Kind, Trace};

/// One scalar that CBMC chose. Pointers have none, and nor have values that the trace lacks, such
/// as an enumeration constant, which XML gives only by name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    /// `index` or `p.x` for a parameter of the entry function, `nondet_int` for the result of one
    /// call, `main::a[2]` for one execution of a declaration without initialiser.
    pub name: String,
    /// As in [`Assignment::bits`].
    pub bits: u64,
    pub line: u32,
}

/// A place in the program where a variable takes an input, which a trace does not mark as such.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Site {
    pub function: String,
    /// The lines of the declaration or statement.
    pub lines: RangeInclusive<u32>,
    pub variable: String,
    /// The function in `variable = nondet_int();`, or `None` for a declaration without initialiser.
    pub nondet: Option<String>,
}

impl Trace {
    /// The inputs in order of occurrence, as far as the trace alone tells. Prefer
    /// [`inputs_at`](Trace::inputs_at) if the program is at hand, because:
    ///
    /// - the statement `x = nondet_int();` looks like any other assignment, and is missed;
    /// - except in XML, so is the declaration of a second local of the same name in one call;
    /// - in plain text, the first write to any variable looks like its declaration, and is listed.
    pub fn inputs(&self) -> Vec<Input> {
        self.collect(|write, first| (first.kind == Kind::Declaration).then(|| local(write, first)))
    }

    /// The inputs in order of occurrence, given all the program's sites. Every format then gives the
    /// same. A line that also writes a site's variable in another way can add a surplus input.
    pub fn inputs_at(&self, sites: &[Site]) -> Vec<Input> {
        self.collect(|write, first| {
            let mut here = sites.iter().filter(|site| {
                site.variable == write.variable
                    && site.lines.contains(&first.line)
                    && Some(&site.function) == first.function.as_ref()
            });
            let nondet = here.clone().find_map(|site| site.nondet.clone());
            let History { again, again_in_pass, after_temporary } = write.history;
            // `int x, y; x = nondet_int(); y = nondet_int();` looks like two passes of a loop.
            let declared = if nondet.is_some() { again } else { again_in_pass };
            if !declared && here.any(|site| site.nondet.is_none()) {
                return Some(local(write, first));
            }
            // Where the result must be converted it goes through a temporary, which has counted.
            nondet.filter(|_| !after_temporary)
        })
    }

    /// `name` names the input that an unmarked write is, given its first leaf.
    fn collect(&self, name: impl Fn(&WholeWrite, &Assignment) -> Option<String>) -> Vec<Input> {
        let mut inputs = Vec::new();
        for write in &self.writes {
            let Some(leaves @ [first, ..]) = self.steps.get(write.steps.clone()) else { continue };
            let name = match nondet_function(&write.variable) {
                _ if write.is_entry_parameter => Some(write.variable.clone()),
                Some(function) => Some(function.to_owned()),
                None => name(write, first),
            };
            let Some(name) = name else { continue };
            inputs.extend(leaves.iter().filter_map(|leaf| {
                let path = leaf.lhs.strip_prefix(&write.variable)?;
                Some(Input { name: format!("{name}{path}"), bits: leaf.bits?, line: leaf.line })
            }));
        }
        inputs
    }
}

fn local(write: &WholeWrite, first: &Assignment) -> String {
    format!("{}::{}", first.function.as_deref().unwrap_or_default(), write.variable)
}

/// The `nondet_int` of `return_value_nondet_int$0`.
fn nondet_function(variable: &str) -> Option<&str> {
    let function = variable.strip_prefix("return_value_")?.split('$').next()?;
    let is_nondet = function.starts_with("nondet_") || function.starts_with("__VERIFIER_nondet_");
    is_nondet.then_some(function)
}
