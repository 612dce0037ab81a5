//! Which of the failures that a run has marked are real.
//!
//! Code that looks like a failed check may be how a test handles an error that it provokes. The
//! program itself tells: by what its runner makes of that test, and by its exit code.

use bugassist_checks::Certainty;
use bugassist_vm::part::{Decision, Verdict};
use rustc_hash::FxHashMap;

use super::TestProgram;

#[derive(Clone, Copy, Default)]
struct Evidence {
    /// The surest failure that a caller made of it.
    confirmed: Option<Certainty>,
    is_contradicted: bool,
    is_relay: bool,
}

#[derive(Default)]
pub struct Belief {
    /// By their numbers, the `Fail` marks that were reached.
    fired: FxHashMap<u32, Evidence>,
    /// Those that no caller has judged yet, each with its height and whether a relay has passed since.
    waiting: Vec<(u32, usize, bool)>,
    has_crashed: bool,
}

impl Belief {
    pub fn note(&mut self, program: &TestProgram, decision: &Decision) {
        let is_relay = decision.check.is_some_and(|check| program.mark(check).is_relay);
        let failure =
            if let Verdict::Failed(number) = decision.verdict { Some(number) } else { None };
        self.has_crashed |= matches!(decision.verdict, Verdict::Crashed(_));
        self.waiting.retain_mut(|(number, height, has_passed)| {
            let (evidence, is_caller) =
                (self.fired.entry(*number).or_default(), decision.height < *height);
            match failure {
                _ if *has_passed && !is_relay => evidence.is_contradicted = true,
                Some(later) if later != *number && (is_relay || is_caller) => {
                    evidence.confirmed =
                        evidence.confirmed.max(Some(program.mark(later).certainty));
                }
                None if is_relay => {
                    *has_passed = true;
                    return true;
                }
                None if is_caller => evidence.is_contradicted = true,
                _ => return true,
            }
            false
        });
        if let Some(number) = failure {
            self.fired.entry(number).or_default().is_relay |= is_relay;
            if self.waiting.iter().all(|waiting| waiting.0 != number) {
                self.waiting.push((number, decision.height, false));
            }
        }
    }

    /// The marks not to believe, in a run that ended with `exit`.
    pub fn doubted(&self, program: &TestProgram, exit: Option<u8>) -> Vec<u32> {
        let certainty = |number: u32| program.mark(number).certainty;
        let any = |least| self.fired.keys().any(|&number| certainty(number) >= least);
        let has_failed = exit != Some(0) || self.has_crashed || any(Certainty::Fatal);
        // A program whose exit code tells is taken at its word, unless it shouts otherwise.
        let needed =
            if has_failed || !program.marks.exit_tells { Certainty::Sure } else { Certainty::Loud };
        let is_unexplained = exit.is_some_and(|code| code != 0) && !any(Certainty::Sure);
        let is_believed = |number: u32, evidence: &Evidence| match certainty(number) {
            Certainty::Likely if evidence.is_contradicted => false,
            Certainty::Likely => {
                is_unexplained
                    || evidence.confirmed.is_some_and(|later| has_failed || later >= needed)
            }
            own => own >= needed && (has_failed || needed == Certainty::Sure || !evidence.is_relay),
        };
        let mut doubted: Vec<u32> =
            self.fired.iter().filter(|it| !is_believed(*it.0, it.1)).map(|it| *it.0).collect();
        doubted.sort_unstable();
        doubted
    }
}
