//! What a patch's text and place say about it, before it has met any new input.

use bugassist_c::source::{Sources, Span};
use bugassist_diagnose::reach::ochiai;
use bugassist_edits::{Kind, Repaired, Replacement};
use bugassist_patterns::lex::{Class, tokens};
use bugassist_patterns::prior::COST_PER_NAT;
use bugassist_project::{Subject, Test};
use bugassist_rank::patches::{Fit, SIGNS, Signals, Sort};
use rustc_hash::FxHashSet;

use crate::habits::FileHabits;
use crate::hiding::hides;

/// For each patch of `pool`.
pub(crate) fn signals(subject: &Subject, pool: &[Repaired]) -> Vec<Signals> {
    let sources = &subject.executable.program.sources;
    let habits = FileHabits::new(sources);
    let places: FxHashSet<Span> = pool.iter().flat_map(Repaired::steps).map(|it| it.0).collect();
    let signals = |repaired: &Repaired| {
        let first = repaired.patch.replacements().next();
        Signals {
            fit: first.map(|change| fit(sources, &habits, change)).unwrap_or_default(),
            pool_places: places.len() as u32,
            ..of_patch(subject, repaired, pool)
        }
    };
    pool.iter().map(signals).collect()
}

fn sort(kind: Kind) -> Sort {
    match kind {
        Kind::OffByOne => Sort::OffByOne,
        Kind::Operator | Kind::Undoing | Kind::Precedent => Sort::Operator,
        Kind::Constant | Kind::MacroValue => Sort::Constant,
        Kind::Operand => Sort::Operand,
        Kind::Condition => Sort::Condition,
        Kind::ArraySize | Kind::VariableType | Kind::Initializer => Sort::Declaration,
        Kind::StrayStatement => Sort::Removal,
        Kind::MissingStatement => Sort::Insertion,
        Kind::MissingGuard => Sort::Guard,
        Kind::Move => Sort::Move,
        Kind::Output | Kind::Format => Sort::Output,
        Kind::Mistake => Sort::Mistake,
    }
}

fn copies_test(subject: &Subject, repaired: &Repaired) -> bool {
    let sources = &subject.executable.program.sources;
    let holds = |text: &[u8], number: &str| {
        text.split(|it| !it.is_ascii_digit()).any(|it| it == number.as_bytes())
    };
    let is_copied = |word: &str, span: Span| {
        let mut cases = subject.failing().map(|test| &test.case);
        word.parse::<u64>().is_ok_and(|value| value > 2)
            && !holds(sources.file(span.file).text.as_bytes(), word)
            && cases.any(|it| {
                holds(&it.stdin, word)
                    || it.stdout.as_ref().is_some_and(|it| holds(it.text(), word))
            })
    };
    repaired
        .patch
        .replacements()
        .any(|it| it.new_words(sources).any(|word| is_copied(word, it.span)))
}

fn of_patch(subject: &Subject, repaired: &Repaired, all: &[Repaired]) -> Signals {
    let (findings, sources) = (repaired.findings(subject), &subject.executable.program.sources);
    let (first, changes) = (&findings[0], || repaired.patch.replacements());
    let file = sources.file(first.span.file);
    let line = file.line_text(file.line(first.span.start)).trim_start();
    let is_run = |test: &&Test| {
        first.component.is_none_or(|id| subject.executable.is_static(id) || test.covers(id))
    };
    let failure = subject.failing().next().and_then(|it| it.outcome.fault.as_ref()?.stack.first());
    let numbers = changes().flat_map(|it| it.new_words(sources)).flat_map(str::parse::<u64>);
    Signals {
        signs: SIGNS.map(|(_, signs)| added(sources, repaired, signs)),
        new_number: numbers.max().map(|it| it as f64),
        vouching: subject.passing().filter(is_run).count() as u32,
        is_at_failure: failure.is_some_and(|&(_, span)| first.span.contains(span)),
        surprise: f64::from(repaired.cost) / COST_PER_NAT,
        sort: if repaired.origin.cause.is_some() { Sort::Mistake } else { sort(repaired.kind()) },
        places: findings.len() as u32,
        added: changes().map(|it| it.text.trim().len() as u32).sum(),
        removed: changes().map(|it| sources.text(it.span).trim().len() as u32).sum(),
        copies_test: copies_test(subject, repaired),
        coverage: ochiai(subject, first.component.as_slice()),
        is_in_loop_header: line.starts_with("for") || line.starts_with("while"),
        neighbours: all
            .iter()
            .filter(|other| other.steps().any(|(span, _)| span == first.span))
            .count() as u32
            - 1,
        precedents: repaired.origin.follows.as_ref().map_or(0, |&(_, count)| count as u32),
        hides: hides(subject, repaired, first.span),
        is_undoing: repaired.kind() == Kind::Undoing,
        ..Signals::default()
    }
}

/// How many more of `signs` the patched text has.
fn added(sources: &Sources, repaired: &Repaired, signs: &[&str]) -> i32 {
    let count = |text| tokens(text).iter().filter(|it| signs.contains(&it.text)).count() as i32;
    repaired.patch.replacements().map(|it| count(&it.text) - count(sources.text(it.span))).sum()
}

fn names(text: &str) -> FxHashSet<&str> {
    const KEYWORDS: &str =
        "if else for while return break continue sizeof char int long unsigned double";
    let words = tokens(text).into_iter().filter(|it| it.class == Class::Name).map(|it| it.text);
    words.filter(|word| KEYWORDS.split(' ').all(|keyword| keyword != *word)).collect()
}

fn fit(sources: &Sources, habits: &FileHabits, change: &Replacement) -> Fit {
    let (file, habits) = (sources.file(change.span.file), habits.of(change.span.file));
    let (text, from, to) = (&file.text, change.span.start as usize, change.span.end as usize);
    let start = text[..from].rfind('\n').map_or(0, |at| at + 1);
    let end = text[to..].find('\n').map_or(text.len(), |at| to + at);
    let (old, new) =
        (&text[start..end], [&text[start..from], &change.text, &text[to..end]].concat());
    let surprise = |lines| habits.surprises(lines, old).iter().sum::<f64>();

    let (old_names, new_names) = (names(old), names(&new));
    let fresh: Vec<&str> = new_names.difference(&old_names).copied().collect();
    let around = text.lines().skip(file.line(change.span.start).saturating_sub(3) as usize).take(5);
    let near: FxHashSet<&str> = around.flat_map(names).collect();
    let others =
        text.lines().filter(|line| *line != old && fresh.iter().any(|it| line.contains(it)));
    let kin = others.map(names).filter(|own| fresh.iter().any(|it| own.contains(it)));
    let likeness = |own: FxHashSet<&str>| {
        own.intersection(&new_names).count() as f64 / ((own.len() * new_names.len()) as f64).sqrt()
    };
    Fit {
        novelty: surprise(&new) - surprise(old),
        old_novelty: habits.novelty(old),
        new_names: fresh.len() as u32,
        far_names: fresh.iter().filter(|it| !near.contains(*it)).count() as u32,
        lost_names: old_names.difference(&new_names).count() as u32,
        together: kin.map(likeness).fold(0.0, f64::max),
        is_in_branch: tokens(old).iter().any(|it| it.text == "if"),
    }
}
