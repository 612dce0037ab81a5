//! What model checking has found, and how far its claim that nothing else fails holds.

use bugassist_c::source::Span;
use bugassist_c::tree::ExprKind;
use bugassist_ir::Executable;
use bugassist_ir::roles::{FunctionRole, RANDOM};
use bugassist_ir::shape::Shape;
use bugassist_vm::case::Case;

use crate::Config;

pub(crate) const NO_STDIN: &str =
    "the program reads input, and was given none; give it some with --stdin or --tests";

#[derive(Default)]
pub(crate) struct Found {
    pub cases: Vec<Case>,
    /// There is no other failing path with loops unwound this far.
    pub(super) unwind: u32,
    /// Nor with any bound.
    pub(super) is_exhaustive: bool,
    pub(super) has_no_inputs: bool,
    /// Every path breaks an assumption, so that nothing fails says nothing.
    pub(super) is_vacuous: bool,
    /// Why the search ended before its bound, if the budget ended it.
    pub(super) interruption: Option<String>,
    /// What could be otherwise in a compiled program, and was not chosen.
    pub(super) provisos: Vec<String>,
}

impl Found {
    /// Whether it is known if anything fails.
    pub fn is_settled(&self) -> bool {
        !self.cases.is_empty()
            || (self.is_exhaustive && self.provisos.is_empty() && !self.is_vacuous)
    }

    pub fn is_vacuous(&self) -> bool {
        self.is_vacuous
    }

    /// Whether the search did all that was asked of it, within the bounds that it states.
    pub fn is_answer(&self) -> bool {
        !self.is_vacuous && self.interruption.is_none()
    }

    /// How far the claim that nothing (else) fails holds.
    pub fn bound(&self) -> String {
        let unwind = self.unwind;
        let bound = match (self.is_exhaustive, self.has_no_inputs, self.provisos.is_empty()) {
            _ if self.is_vacuous => "no run that was tried meets the assumptions".to_owned(),
            (true, true, true) => {
                "the program has no inputs to choose, so its one run is all there is".to_owned()
            }
            (true, true, false) => {
                "the program has no inputs to choose, so it was run once".to_owned()
            }
            (true, false, true) => format!(
                "this holds for all inputs, because no loop or recursion goes past the bound of {unwind}"
            ),
            (true, false, false) => format!("no loop or recursion goes past the bound of {unwind}"),
            (false, ..) => {
                format!(
                    "this holds with loops and recursion unwound up to {unwind} times (--unwind)"
                )
            }
        };
        let provisos = self.provisos.iter().chain(&self.interruption);
        provisos.fold(bound, |text, proviso| format!("{text}; but {proviso}"))
    }

    pub fn note(&self, wanted: u32) -> Option<String> {
        match self.cases.len() {
            0 if self.provisos.is_empty() => Some(format!("no input fails; {}", self.bound())),
            0 => Some(format!("no input fails that was tried; {}", self.bound())),
            count if count < wanted as usize && self.unwind > 0 => {
                Some(format!("only {count} of the {wanted} paths asked for fail; {}", self.bound()))
            }
            _ => None,
        }
    }
}

pub(super) fn place(executable: &Executable, span: Span) -> String {
    let file = executable.program.sources.file(span.file);
    format!("{}:{}", file.path.display(), file.line(span.start))
}

pub(crate) fn lacks_stdin(executable: &Executable, config: &Config) -> bool {
    executable.roles.reads_input() && config.stdin.is_none()
}

/// All that can differ from run to run in a compiled program, and that neither the user has given
/// nor the search chooses.
pub(super) fn unvaried(executable: &Executable, config: &Config, open: &Case) -> Vec<String> {
    let mut provisos = library_provisos(executable, config);
    if config.args.is_empty() && uses_arguments(executable) {
        provisos
            .push("`argc` and `argv` are fixed, at no arguments; give some after `--`".to_owned());
    }
    provisos.extend(lacks_stdin(executable, config).then(|| NO_STDIN.to_owned()));
    let results = executable.inputs().filter(|input| input.is_function);
    let with_pointers = executable.parameters.iter().chain(results).filter(|input| {
        !open.inputs.contains_key(&input.name)
            && input.leaves.iter().any(|leaf| matches!(leaf.shape, Shape::Pointer { .. }))
    });
    provisos.extend(with_pointers.map(|it| format!("no pointer is chosen for `{}`", it.name)));
    provisos.sort();
    provisos.dedup();
    provisos
}

fn uses_arguments(executable: &Executable) -> bool {
    let entry = executable.program.function(executable.entry);
    entry.body.as_ref().filter(|_| entry.name == "main").is_some_and(|body| {
        body.block.all_expressions().iter().any(
            |expr| matches!(expr.kind, ExprKind::Local(id) if (id.0 as usize) < body.parameter_count),
        )
    })
}

fn library_provisos(executable: &Executable, config: &Config) -> Vec<String> {
    let program = &executable.program;
    let proviso = |name: &str| match name {
        _ if RANDOM.contains(&name) || ["time", "clock", "getpid"].contains(&name) => {
            Some(format!("the results of {name}() are fixed, unless --havoc {name} is given"))
        }
        "gettimeofday" | "clock_gettime" | "timespec_get" => Some("the clock is fixed".to_owned()),
        "getenv" if config.env.is_empty() => Some("the environment is empty (--env)".to_owned()),
        "fopen" | "open" | "opendir" | "stat" | "access" if config.readable.is_empty() => {
            Some("the program finds no files but its own (--files)".to_owned())
        }
        "read" | "getline" | "getdelim" if config.stdin.is_none() => Some(NO_STDIN.to_owned()),
        "pthread_create" | "thrd_create" => Some("threads run on one schedule only".to_owned()),
        _ => None,
    };
    (program.reachable_from(executable.entry).into_iter())
        .filter(|&id| executable.roles.of(id) == FunctionRole::Ordinary)
        .map(|id| program.function(id))
        .filter(|function| function.body.is_some() && !program.sources.is_user(function.span))
        .filter_map(|function| proviso(&function.name))
        .collect()
}
