//! Mends what the program prints: stray prompts, wrong words and spacing, wrong conversions.
//!
//! Printing changes nothing else in a run. So each test is run once, and all output calls are
//! then mended together, by lining up what they printed with what was expected.

mod align;
mod calls;
pub mod literal;
pub mod spelling;
mod wording;

use bugassist_c::source::Span;
use bugassist_c::tree::{Expr, ExprKind, StatementKind};
use bugassist_project::Test;
use bugassist_vm::Mode;
use bugassist_vm::outcome::FaultKind;

use self::align::{Choices, Transcript};
use self::calls::{Call, Calls, Recorder, Slot, SlotKind, Text, Token, Value};
use crate::edit::{Edit, Kind, quoted, replacing};
use crate::layout::Side;
use crate::patch::{Replacement, applied_within};
use crate::place::Place;
use crate::trials::Trials;

/// Of the failing tests, and of the passing ones.
const MAX_TESTS: usize = 8;
const VISIT_WORK: u64 = 120;

pub fn mend(trials: &mut Trials, places: &[&Place]) {
    let mut calls = Calls::new(places);
    let Some(mut transcripts) = record(trials, &calls) else { return };
    let ending = calls.slots.len();
    calls.slots.push(Slot {
        call: calls.calls.len(),
        bytes: Vec::new(),
        source: None,
        kind: SlotKind::Text(Text::Ending),
    });
    transcripts
        .iter_mut()
        .for_each(|transcript| transcript.tokens.push(Token::Slot(ending, Value::None)));

    let is_varied = trials.version.is_varied();
    let is_borne_out = |slot: &Slot| {
        let reaches = |test: &&Test| {
            calls.calls.get(slot.call).is_some_and(|call| test.covers(call.place.component))
        };
        is_varied && trials.version.tests.iter().filter(reaches).nth(1).is_some()
    };
    let may_say_more: Vec<bool> = calls.slots.iter().map(is_borne_out).collect();
    let (choices, visits) = align::align(&calls, &transcripts, &may_say_more);
    trials.spend(VISIT_WORK * visits as u64);
    if let Some(edit) = choices.and_then(|choices| edit(&calls, &choices, places)) {
        trials.consider(edit);
    }
}

/// `None` if no test prints something wrong.
fn record<'t>(trials: &mut Trials<'t>, calls: &Calls) -> Option<Vec<Transcript<'t>>> {
    let misprints = |test: &&Test| test.outcome.kind() == Some(FaultKind::WrongOutput);
    let failing: Vec<&Test> =
        trials.failing().iter().copied().filter(misprints).take(MAX_TESTS).collect();
    let probed = trials.probed(&calls.probes()).filter(|_| !failing.is_empty())?;
    // Passing tests come first, because they settle slots without any search.
    let tests: Vec<&Test> =
        trials.passing().iter().copied().take(MAX_TESTS).chain(failing).collect();
    let transcript = |test: &'t Test| {
        let mut recorder = Recorder::new(calls);
        let outcome = trials.run_with(
            &probed,
            test,
            Mode { max_steps: test.step_limit, is_trial: false },
            &mut recorder,
        );
        let has_ended = outcome.exit.is_some() || outcome.result.is_some();
        let expected = test.case.stdout.as_ref().filter(|_| has_ended)?;
        Some(Transcript {
            tokens: recorder.finish(trials.output()),
            expected,
            is_passing: test.outcome.passed(),
        })
    };
    Some(tests.into_iter().filter_map(transcript).collect())
}

fn edit(calls: &Calls, choices: &Choices, places: &[&Place]) -> Option<Edit> {
    let mut edits = Vec::new();
    for call in &calls.calls {
        let slots = &calls.slots[call.slots.clone()];
        let chosen = slots.iter().zip(&choices[call.slots.clone()]);
        let chosen: Vec<(&Slot, &[u8])> =
            chosen.map(|(slot, new)| (slot, new.as_deref().unwrap_or(&slot.bytes))).collect();
        if chosen.iter().any(|(slot, new)| slot.bytes != *new) {
            edits.push(edit_call(call, &chosen)?);
        }
    }
    if let Some(text) = choices.last()?.as_ref().filter(|text| !text.is_empty()) {
        edits.push(print_at_end(calls, text, places)?);
    }
    Edit::together(edits)
}

fn edit_call(call: &Call, chosen: &[(&Slot, &[u8])]) -> Option<Edit> {
    let place = call.place;
    let dropped_value = |(slot, new): &(&Slot<'_>, &[u8])| match slot.kind {
        SlotKind::Value(argument) if new.is_empty() => Some(argument.span),
        _ => None,
    };
    let dropped: Vec<Span> = chosen.iter().filter_map(dropped_value).collect();
    // Text that takes the place of a value would be that value, printed as a constant.
    let says_more = |(slot, new): &(&Slot, &[u8])| matches!(slot.kind, SlotKind::Text(kind) if wording::reword(&slot.bytes, new, kind).is_some_and(|it| it.has_new_words));
    let ExprKind::Call { arguments, .. } = &call.expr.kind else { return None };
    let is_lost_effect = |argument: &Expr| {
        dropped.contains(&argument.span) && place.executable.roles.has_effects(argument)
    };
    if arguments.iter().any(is_lost_effect) || (!dropped.is_empty() && chosen.iter().any(says_more))
    {
        return None;
    }
    if let Some(anchor) = place.anchor.filter(|anchor| anchor.statement.span == place.span)
        && chosen.iter().all(|(_, new)| new.is_empty())
    {
        return Some(place.remove(anchor, Kind::Output));
    }
    let changed = chosen.iter().filter(|(slot, new)| slot.bytes != *new);
    let mut replacements: Vec<Replacement> =
        changed.map(|(slot, new)| respell(slot, new)).collect::<Option<_>>()?;
    for pair in arguments.windows(2).filter(|pair| dropped.contains(&pair[1].span)) {
        let span = Span { start: pair[0].span.end, ..pair[1].span };
        replacements.push(Replacement::new(
            Some(span).filter(|span| span.exact && pair[0].span.exact)?,
            "",
        ));
    }
    replacements.sort_by_key(|change| (change.span.start, change.span.end));
    let new = applied_within(place.sources(), call.expr.span, &replacements);
    Some(Edit::new(
        place.part(Kind::Output, replacing(place.text(call.expr.span), &new)),
        replacements,
        None,
    ))
}

fn respell(slot: &Slot, new: &[u8]) -> Option<Replacement> {
    let (literal, range) = slot.source.as_ref()?;
    let written = match slot.kind {
        SlotKind::Text(Text::Format) => {
            new.split(|&byte| byte == b'%').collect::<Vec<_>>().join(&b"%%"[..])
        }
        SlotKind::Text(Text::Line) => new.strip_suffix(b"\n")?.to_vec(),
        _ => new.to_vec(),
    };
    Some(literal.replacement(range.clone(), &written))
}

/// A call that prints `text` as the last thing that the entry function does.
fn print_at_end(calls: &Calls, text: &[u8], places: &[&Place]) -> Option<Edit> {
    let executable = calls.calls.first()?.place.executable;
    let last =
        executable.program.function(executable.entry).body.as_ref()?.block.children().pop()?;
    let (place, anchor) = places.iter().find_map(|place| {
        Some((place, place.anchor.filter(|anchor| anchor.statement.span == last.span)?))
    })?;
    let side =
        if matches!(last.kind, StatementKind::Return(_)) { Side::Before } else { Side::After };
    let line = format!("printf(\"{}\");", literal::escaped(text, '"'));
    let part = place.part(Kind::Output, format!("end the output with {}", quoted(&line)));
    Some(Edit::new(part, place.insertion(anchor, side, &line), None))
}
