//! The patches that pass every test, judged by what they do on new inputs, the likeliest first.

use bugassist_behaviour::{Input, Observation, describe, inputs, observe, outline};
use bugassist_edits::{Kind, Repaired};
use bugassist_formats::report::{Repair, Rival};
use bugassist_ir::component::ComponentId;
use bugassist_ir::{Executable, FaultKind};
use bugassist_project::{Subject, Test};
use bugassist_rank::patches::{self, Signals, Sort, Suite};
use bugassist_vm::Machine;
use bugassist_vm::case::Case;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::hiding::{complaint, is_blind};
use crate::{evidence, tuning, wording};

/// A patch of the pool.
pub struct Candidate {
    pub repaired: Repaired,
    /// That it is right, taken alone and given the first of the pool.
    pub(crate) chance: f64,
    confidence: f64,
    /// From 0 to 1, against the best of the pool.
    pub(crate) merit: f64,
    /// Only the first of the pool has these. The test is one that the trusted version passes.
    rival: Option<Rival>,
    pub(crate) refuting_test: Option<Case>,
    seen: Vec<Observation>,
}

impl Candidate {
    pub fn to_report(&self, subject: &Subject) -> Repair {
        let (confidence, rival) = (Some(self.confidence.into()), self.rival.clone());
        Repair { confidence, rival, ..self.repaired.to_report(subject) }
    }
}

/// How many statements a sample of the tests does not run. A test program's cases are too many.
fn unreached(subject: &Subject, version: &Executable) -> usize {
    const SAMPLE: usize = 12;
    let sample = subject.failing().take(SAMPLE).chain(subject.passing().take(SAMPLE));
    let sample =
        sample.filter(|test| test.case.part.is_none() && test.outcome.steps < tuning::OBSERVING);
    let run = |test: &Test| {
        Machine::borrow(|it| Test::run(it, version, test.case.clone(), test.step_limit))
    };
    let tests: Vec<Test> = sample.map(run).collect();
    let ids = (0..version.components.len() as u32).map(ComponentId);
    ids.filter(|&id| !tests.is_empty() && !tests.iter().any(|test| test.covers(id))).count()
}

/// What all versions did on the new inputs.
struct Runs<'a> {
    inputs: &'a [Input],
    original: Vec<Observation>,
    trusted: Option<Vec<Observation>>,
    /// Those of the tests' expected outputs.
    outlines: FxHashSet<u64>,
    /// The inputs on which some version runs cleanly. The others are taken to be invalid.
    valid: Vec<usize>,
}

fn is_clean(seen: &Observation) -> bool {
    seen.crash.is_none() && !seen.is_doubtful
}

impl Runs<'_> {
    fn share(&self, among: impl Fn(usize) -> bool, is: impl Fn(usize) -> bool) -> f64 {
        let all = || self.valid.iter().copied().filter(|&at| among(at));
        all().filter(|&at| is(at)).count() as f64 / all().count().max(1) as f64
    }

    fn inform(&self, own: &[Observation], pool: &[Candidate], signals: &mut Signals) {
        let (original, share) =
            (&self.original, |is: &dyn Fn(usize) -> bool| self.share(|_| true, is));
        let is_changed = |at: usize| own[at].result != original[at].result;
        let results = |all: &[Observation]| {
            self.valid.iter().map(|&at| all[at].result).collect::<FxHashSet<_>>().len().max(1)
                as f64
        };
        signals.inputs = self.valid.len() as u32;
        signals.changed_passing = self.share(|at| !self.inputs[at].is_like_failing, is_changed);
        signals.changed_failing = self.share(|at| self.inputs[at].is_like_failing, is_changed);
        signals.new_crashes = share(&|at| own[at].crash.is_some() && original[at].crash.is_none());
        signals.cured_crashes = share(&|at| is_clean(&own[at]) && !is_clean(&original[at]));
        signals.new_doubts = share(&|at| own[at].is_doubtful && !original[at].is_doubtful);
        signals.odd_outputs = share(&|at| !self.outlines.contains(&own[at].outline));
        signals.variety = (results(own) / results(original)).ln();
        signals.agreement = pool
            .iter()
            .map(|other| 1.0 - share(&|at| other.seen[at].result != own[at].result))
            .collect();
        signals.contradicted = self.trusted.as_ref().map(|trusted| {
            self.share(|at| is_clean(&trusted[at]), |at| trusted[at].result != own[at].result)
        });
    }

    fn confidence(&self, own: &Candidate, first: &Candidate) -> f64 {
        match self.valid.iter().any(|&at| own.seen[at].result != first.seen[at].result) {
            true => patches::against(own.chance, first.chance),
            false => own.chance,
        }
    }

    /// Whether the patched code itself leaves an object, on an input that was safe before.
    fn is_unsafe(&self, candidate: &Candidate) -> bool {
        let Candidate { repaired, seen, .. } = candidate;
        seen.iter().zip(&self.original).any(|(own, original)| match own.crash {
            Some((FaultKind::OutOfBounds | FaultKind::NullPointer, Some(span)))
                if is_clean(original) =>
            {
                repaired.kind() != Kind::Undoing && repaired.patch.has_written(span)
            }
            _ => false,
        })
    }

    /// The smallest input on which the trusted version does something else.
    fn refuting_test(&self, subject: &Subject, patch: &Candidate) -> Option<Case> {
        let trusted = self.trusted.as_ref().filter(|_| patch.repaired.kind() != Kind::Undoing)?;
        let differs =
            |&at: &usize| is_clean(&trusted[at]) && trusted[at].result != patch.seen[at].result;
        let inputs = self.valid.iter().copied().filter(differs).map(|at| &self.inputs[at]);
        inputs.min_by_key(|input| input.size())?.as_test(subject)
    }

    /// For the first of `pool`.
    fn rival(&self, subject: &Subject, pool: &[Candidate]) -> Option<Rival> {
        let (first, others) = pool.split_first()?;
        let parting = |other: &Candidate| {
            let differs = |&at: &usize| first.seen[at].result != other.seen[at].result;
            let unclean = |at: usize| {
                usize::from(!is_clean(&first.seen[at])) + usize::from(!is_clean(&other.seen[at]))
            };
            self.valid
                .iter()
                .copied()
                .filter(differs)
                .min_by_key(|&at| (unclean(at), self.inputs[at].size()))
        };
        let mut close =
            others.iter().filter(|other| other.chance >= tuning::RIVAL_SHARE * first.chance);
        let (other, at) = close.find_map(|other| Some((other, parting(other)?)))?;
        let (one, two) = (first.repaired.built.as_deref()?, other.repaired.built.as_deref()?);
        let (result, rival_result) = describe(subject, [one, two], &self.inputs[at])?;
        let (span, _) = other.repaired.steps().next()?;
        let description = other.repaired.to_report(subject).description;
        let line = if description.starts_with("line ") {
            String::new()
        } else {
            format!("line {}: ", subject.place(span).line)
        };
        Some(Rival {
            description: line + &description,
            input: self.inputs[at].describe(subject),
            result,
            rival_result,
        })
    }
}

fn suite(subject: &Subject) -> Suite {
    let answers = subject
        .tests
        .iter()
        .map(|it| (it.case.stdout.as_ref().map(|it| it.text()), it.case.result));
    let first = subject.failing().next();
    let expected = first.and_then(|it| it.case.stdout.as_ref()).map_or(&[][..], |it| it.text());
    let wrong_byte = first.and_then(|it| expected.get(it.outcome.matched));
    Suite {
        steps: first.map_or(0, |it| it.outcome.steps) as f64,
        expected: expected.len() as u32,
        is_wrong_output: first.is_some_and(|it| it.outcome.kind() == Some(FaultKind::WrongOutput)),
        expects_word: wrong_byte.is_some_and(u8::is_ascii_alphabetic),
        passing: subject.passing().count() as u32,
        failing: subject.failing().count() as u32,
        answers: answers.collect::<FxHashSet<_>>().len() as u32,
        statements: subject.executable.components.len() as u32,
        is_blind: is_blind(subject),
    }
}

#[derive(Default)]
pub(crate) struct Judged {
    pub pool: Vec<Candidate>,
    /// Those that pass every test, and leave an object on a new input.
    pub unsafe_ones: Vec<Repaired>,
}

pub(crate) fn judged(subject: &Subject, mut repairs: Vec<Repaired>) -> Judged {
    let unbuilt = repairs.par_iter_mut().filter(|it| it.built.is_none());
    unbuilt.for_each(|it| {
        let texts = it.patch.overlay(&subject.executable.program.sources);
        it.built = subject.build(&texts).map(Box::new);
    });
    if let Some(said) = repairs.first().and_then(|_| complaint(subject, &subject.executable)) {
        let repeats = |version: &Executable| complaint(subject, version).as_ref() == Some(&said);
        repairs.retain(|it| !it.built.as_deref().is_some_and(repeats));
    }
    if repairs.is_empty() {
        return Judged::default();
    }
    let signals = wording::signals(subject, &repairs);
    let inputs = if subject.budget.is_over() {
        Vec::new()
    } else {
        inputs(subject, tuning::NEW_INPUTS, tuning::OBSERVING)
    };
    let (original, spare) = rayon::join(
        || observe(subject, &subject.executable, &inputs),
        || unreached(subject, &subject.executable),
    );
    let measured = |(repaired, mut signals): (Repaired, Signals)| {
        let built = repaired.built.as_deref().filter(|_| !inputs.is_empty());
        let seen = built.map_or_else(|| original.clone(), |it| observe(subject, it, &inputs));
        signals.deadened =
            built.map_or(0, |it| unreached(subject, it).saturating_sub(spare) as u32);
        (
            Candidate {
                repaired,
                chance: 0.0,
                confidence: 0.0,
                merit: 0.0,
                rival: None,
                refuting_test: None,
                seen,
            },
            signals,
        )
    };
    let mut all: Vec<_> = repairs.into_par_iter().zip(signals).map(measured).collect();
    let is_valid = |&at: &usize| {
        let versions = || all.iter().map(|(it, _)| &it.seen[at]).chain([&original[at]]);
        versions().any(is_clean)
            && versions().all(|it| !matches!(it.crash, Some((FaultKind::Interrupted, _))))
    };
    let expected = subject.tests.iter().filter_map(|test| test.case.stdout.as_ref());
    let runs = Runs {
        inputs: &inputs,
        valid: (0..inputs.len()).filter(is_valid).collect(),
        trusted: subject.trusted_version().map(|it| observe(subject, it, &inputs)),
        outlines: expected.map(|it| outline(&it.original)).collect(),
        original,
    };
    let unsafe_ones = all.extract_if(.., |(candidate, _)| runs.is_unsafe(candidate));
    let unsafe_ones = unsafe_ones.map(|(candidate, _)| candidate.repaired).collect();
    let (mut pool, mut signals): (Vec<Candidate>, Vec<Signals>) = all.into_iter().unzip();
    pool.iter().zip(&mut signals).for_each(|(own, signals)| runs.inform(&own.seen, &pool, signals));
    pool.iter_mut()
        .zip(patches::judge(&signals, suite(subject)))
        .for_each(|(it, judged)| (it.chance, it.merit) = (judged.chance, judged.merit));
    evidence::record_patches(subject, &pool, || patches::rows(&signals, suite(subject)));

    // A named mistake's fix is the idiom, even where a patch that does the same is commoner.
    let is_named =
        |own: &Signals| own.sort == Sort::Mistake && own.contradicted.is_none_or(|it| it == 0.0);
    let best = pool.iter().map(|it| it.chance).fold(0.0, f64::max);
    let mut ranked: Vec<_> = pool
        .into_iter()
        .zip(&signals)
        .map(|(it, own)| (is_named(own) && it.chance >= tuning::RIVAL_SHARE * best, it))
        .collect();
    ranked.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.merit.total_cmp(&a.1.merit)));
    let mut pool: Vec<Candidate> = ranked.into_iter().map(|(_, candidate)| candidate).collect();
    let confidences: Vec<f64> = pool.iter().map(|it| runs.confidence(it, &pool[0])).collect();
    pool.iter_mut().zip(confidences).for_each(|(it, confidence)| it.confidence = confidence);
    if let Some(first) = pool.first() {
        (pool[0].rival, pool[0].refuting_test) =
            (runs.rival(subject, &pool), runs.refuting_test(subject, first));
    }
    pool.par_iter_mut().for_each(|it| it.repaired.built = None);
    Judged { pool, unsafe_ones }
}
