//! Runs one version on the new inputs, and keeps what is needed to compare it with another.

use std::hash::{BuildHasher, Hash, Hasher};

use bugassist_c::source::Span;
use bugassist_ir::component::{ComponentId, Role, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_ir::{Executable, FaultKind};
use bugassist_project::Subject;
use bugassist_vm::outcome::Outcome;
use bugassist_vm::part::{Decision, Verdict};
use bugassist_vm::{Machine, Mode, Run, Watch};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHasher};

use crate::Input;
use crate::calls::{self, Calls, Tweak};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Observation {
    /// The same for two runs that give the same.
    pub result: u64,
    /// The same for two outputs that differ only in their numbers.
    pub outline: u64,
    /// A failed run-time check or a limit, and where.
    pub crash: Option<(FaultKind, Option<Span>)>,
    /// It used a value that was never set.
    pub is_doubtful: bool,
}

/// The words of `output`, with each number as its sign and each word once.
pub fn outline(output: &[u8]) -> u64 {
    let words = output.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let is_number =
        |word: &[u8]| word.iter().all(|byte| byte.is_ascii_digit() || b"-.".contains(byte));
    let mut classes: Vec<&[u8]> = words
        .map(|it| {
            if !is_number(it) {
                it
            } else if it[0] == b'-' {
                b"-"
            } else {
                b"0"
            }
        })
        .collect();
    classes.sort_unstable();
    classes.dedup();
    FxBuildHasher.hash_one(classes)
}

/// Follows a test program's calls of the library.
struct Listener<'a> {
    version: &'a Executable,
    calls: &'a Calls,
    step: Option<(SiteId, i64)>,
    hasher: FxHasher,
    crash: Option<(FaultKind, Option<Span>)>,
    /// Each result in words, if those are wanted.
    said: Option<Vec<String>>,
}

impl Listener<'_> {
    fn note_output(&mut self, output: &[u8]) {
        output.hash(&mut self.hasher);
        if let Some(said) = &mut self.said {
            let lines = output.split(|&byte| byte == b'\n');
            said.extend(lines.map(|line| format!("prints \"{}\"", line.escape_ascii())));
        }
    }
}

impl Watch for Listener<'_> {
    fn components(&self) -> Option<&[ComponentId]> {
        Some(&self.calls.components)
    }

    fn value(&mut self, id: SiteId, value: u64, run: &Run) -> u64 {
        let Some(site) = self.version.sites.get(id.0 as usize) else { return value };
        if let Some((_, step)) = self.step.filter(|&(changed, _)| changed == id) {
            return site.shape(0).from_integer(site.shape(0).to_integer(value) + step);
        }
        if site.role == Role::Result && self.calls.results.contains(&id) {
            // An address says only where the machine has put something.
            let shown = match site.shape(0) {
                Shape::Pointer { step: 1 } if let Some(text) = run.text_at(value) => {
                    format!("\"{}\"", text.escape_ascii())
                }
                Shape::Pointer { .. } => if value == 0 { "NULL" } else { "a pointer" }.to_owned(),
                shape => run.show(shape, value),
            };
            shown.hash(&mut self.hasher);
            let callee = self.version.program.sources.text(site.span);
            self.said.iter_mut().for_each(|said| said.push(format!("`{callee}` gives {shown}")));
        }
        value
    }

    fn checked(&mut self, decision: &Decision, _: &Run) {
        decision.passed().hash(&mut self.hasher);
        if let Verdict::Crashed(fault) = decision.verdict {
            self.crash = self.crash.or(Some((fault.kind, fault.stack.first().map(|it| it.1))));
        }
        let word = if decision.passed() { "the next check holds" } else { "the next check fails" };
        self.said.iter_mut().for_each(|said| said.push(word.to_owned()));
    }
}

/// Also what the run did in words, the result last, if `is_told`.
fn run(
    version: &Executable,
    calls: &Calls,
    input: &Input,
    is_told: bool,
) -> (Observation, Vec<String>) {
    let said = is_told.then(Vec::new);
    let mut listener =
        Listener { version, calls, step: None, hasher: FxHasher::default(), crash: None, said };
    let mut image = version.watching(calls.components.iter().copied());
    match input.tweak.as_ref().map(|(tweak, _)| tweak) {
        Some(Tweak::Letter { text, occurrence, offset, letter }) => {
            let address = calls::address(version, text, *occurrence, *offset);
            image.patches.extend(address.map(|address| (address, 1, u64::from(*letter))));
        }
        Some(&Tweak::Add { argument, step }) => {
            listener.step = calls.arguments.get(argument).map(|&site| (site, step))
        }
        Some(Tweak::File) | None => {}
    }
    let mode = Mode { max_steps: input.max_steps, is_trial: false };
    let (outcome, output) = Machine::borrow(|machine| {
        let outcome = machine.run(version, &image, &input.case, mode, &mut listener);
        if input.has_stored_output {
            listener.note_output(machine.output());
        }
        // Any other report of a test program holds times and line numbers.
        (outcome, if input.tweak.is_none() { machine.output().to_vec() } else { Vec::new() })
    });
    let Listener { mut hasher, crash, said, .. } = listener;
    let is_crash = |kind| {
        input.tweak.is_none() || !matches!(kind, FaultKind::Assertion | FaultKind::WrongExit)
    };
    let fault = outcome.fault.as_ref().filter(|fault| is_crash(fault.kind));
    let crash = crash.or(fault.map(|fault| (fault.kind, fault.stack.first().map(|it| it.1))));
    let is_function = version.program.function(version.entry).name != "main";
    let returned = outcome.result.filter(|_| is_function);
    match crash {
        Some((kind, _)) => kind.name().hash(&mut hasher),
        None => (output.trim_ascii_end(), returned).hash(&mut hasher),
    }
    let observation = Observation {
        result: hasher.finish(),
        outline: outline(&output),
        crash,
        is_doubtful: !outcome.warnings.is_empty(),
    };
    let ending = is_told.then(|| ending(version, &outcome, &output, crash.is_some()));
    (observation, said.into_iter().flatten().chain(ending).collect())
}

fn ending(version: &Executable, outcome: &Outcome, output: &[u8], has_crashed: bool) -> String {
    let entry = version.program.function(version.entry);
    match (&outcome.fault, outcome.result.zip(Shape::of(&entry.signature.result, &[]))) {
        (Some(fault), _) if has_crashed => format!("fails: {}", fault.message),
        (_, Some((bits, shape))) if entry.name != "main" => {
            format!("--expect-return {}", shape.to_real(bits))
        }
        _ => format!("\"stdout\":{}", serde_json::Value::from(String::from_utf8_lossy(output))),
    }
}

pub fn observe(subject: &Subject, version: &Executable, inputs: &[Input]) -> Vec<Observation> {
    let calls = Calls::of(subject, version);
    inputs.par_iter().map(|input| run(version, &calls, input, false).0).collect()
}

/// What each of two versions does where they first differ on `input`.
pub fn describe(
    subject: &Subject,
    versions: [&Executable; 2],
    input: &Input,
) -> Option<(String, String)> {
    let [one, other] =
        versions.map(|version| run(version, &Calls::of(subject, version), input, true).1);
    one.into_iter().zip(other).find(|(one, other)| one != other)
}
