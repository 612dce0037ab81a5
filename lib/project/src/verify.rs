//! The last word on a patch: its text is compiled afresh, and must pass everything.

use std::path::PathBuf;

use bugassist_c::Options;
use bugassist_ir::Executable;
use bugassist_vm::case::Case;
use bugassist_vm::outcome::Outcome;
use bugassist_vm::{Machine, Mode, Unwatched};
use rayon::prelude::*;

use crate::{Subject, check, fills, load};

#[expect(clippy::large_enum_variant, reason = "there is one for each patch, and none is kept")]
pub enum Verdict {
    /// With no tests given, `bound` says how far model checking found nothing.
    Passes { bound: Option<String> },
    /// `counterexample` is a new failing input, if model checking found one.
    Fails { counterexample: Option<Case> },
}

impl Subject {
    /// `patched` holds the new text of each changed file. `None` if it does not compile.
    pub fn build(&self, patched: &[(PathBuf, String)]) -> Option<Executable> {
        let kept = self
            .options
            .overlay
            .iter()
            .filter(|(path, _)| patched.iter().all(|(changed, _)| changed != path));
        let options = Options {
            overlay: patched.iter().chain(kept).cloned().collect(),
            ..self.options.clone()
        };
        let (mut built, _) = load::build(&options, &self.config, &self.recognition()).ok()?;
        built.interrupt = self.executable.interrupt.clone();
        Some(built)
    }

    /// Whether a line that only `patched` has reads uninitialised memory. No set of fills shows
    /// every way in which such a read can matter.
    pub(crate) fn edit_reads_unset(&self, patched: &Executable, outcome: &Outcome) -> bool {
        let originals = &self.executable.program.sources.files;
        outcome.warnings.iter().filter(|warning| warning.unset_in.is_some()).any(|read| {
            let file = patched.program.sources.file(read.span.file);
            let line = file.line_text(file.line(read.span.start));
            originals.iter().any(|old| old.path == file.path && !old.text.contains(line))
        })
    }

    /// Builds `patched`, runs every test, and with no tests given looks for a failing input.
    pub fn verify(&self, patched: &[(PathBuf, String)]) -> Verdict {
        match self.build(patched) {
            Some(executable) => self.verify_built(&executable, patched),
            None => Verdict::Fails { counterexample: None },
        }
    }

    /// The same, for what `build` has made of `patched`.
    #[doc(hidden)]
    pub fn verify_built(&self, executable: &Executable, patched: &[(PathBuf, String)]) -> Verdict {
        let passes = |machine: &mut Machine, test: &crate::Test| {
            let mode = Mode { max_steps: 4 * test.patient_limit(executable), is_trial: false };
            fills::passes_with_each(&test.case, |case| {
                Some(machine.run(executable, &executable.plain, case, mode, &mut Unwatched)).filter(
                    |outcome| outcome.passed() && !self.edit_reads_unset(executable, outcome),
                )
            })
        };
        let parts = self.whole_runs().last().map_or(0, |whole| whole.tests.end);
        if self.is_only_slow()
            || !self.whole_runs().par_iter().all(|whole| self.is_clean(whole, executable))
            || !self.tests[parts..]
                .par_iter()
                .chain(&self.undecided)
                .with_min_len(64)
                .map_init(Machine::default, passes)
                .all(|passed| passed)
            || !self.others_accept(patched)
        {
            return Verdict::Fails { counterexample: None };
        }
        if !self.tests.iter().any(|test| test.case.is_counterexample) && !self.is_model_checked {
            return Verdict::Passes { bound: None };
        }
        let open = crate::cases::single_case(executable, &self.config);
        match open.and_then(|open| check::search(executable, &self.config, &open, 1, &self.budget))
        {
            Ok(found) if found.cases.is_empty() && !found.is_vacuous() => {
                Verdict::Passes { bound: Some(found.bound()) }
            }
            found => Verdict::Fails {
                counterexample: found.ok().and_then(|mut found| found.cases.pop()),
            },
        }
    }
}
