//! `--cbmc-trace`: CBMC's counterexamples as tests. None is believed before it has been replayed.

mod parting;
mod sites;

use std::io::Read;
use std::path::Path;

use bugassist_c::source::Span;
use bugassist_cli::{Failure, input_name, open_input};
use bugassist_formats::cbmc::{Trace, read_traces};
use bugassist_ir::Executable;
use bugassist_vm::case::Case;
use bugassist_vm::outcome::{Fault, FaultKind, Outcome};
use bugassist_vm::{Machine, Mode, Unwatched};

use crate::load::usage;
use crate::{Budget, Config, Subject};

const MALLOC_REASON: &str =
    "its trace lets an allocation fail, and none fails here; run CBMC with --no-malloc-may-fail";
const ORDER_NOTE: &str = "the trace depends on the order in which a call's arguments are evaluated, so they are taken from the left, as in CBMC; gcc starts on the right";

pub(crate) fn load(config: &Config, path: &Path, budget: &Budget) -> Result<Subject, Failure> {
    let (name, mut bytes) = (input_name(path), Vec::new());
    open_input(path)?.read_to_end(&mut bytes)?;
    let mut traces = read_traces(Path::new(&name), &bytes).map_err(usage)?;
    let is_wanted = |trace: &Trace| {
        config.property.is_empty()
            || trace.property.is_empty()
            || config.property.contains(&trace.property)
    };
    let none_failed = match traces.iter().any(is_wanted) {
        false if !traces.is_empty() => "CBMC reports no failure of the property that is named",
        _ => "CBMC reports no failed property",
    };
    traces.retain(is_wanted);

    let named = traces.iter().find_map(|trace| trace.entry.clone());
    let function = config.function.clone().or(named);
    let mut config = Config { function, ..config.clone() }.with_file()?;
    if config.function.is_none() && !config.files.is_empty() {
        let program = bugassist_c::compile(&config.options()).map_err(usage)?;
        config.function = sites::entry(&program, &traces);
    }
    let mut subject = Subject::compile(&config, budget)?;
    let replayed = replay(&subject.executable, &traces).or_else(|error| {
        let fitting = other_readings(&config, &traces).into_iter().find_map(|(config, notes)| {
            let other = Subject::compile(&config, budget).ok()?;
            let replayed = replay(&other.executable, &traces).ok()?;
            subject = other;
            subject.notes.extend(notes);
            Some(replayed)
        });
        fitting.ok_or(error)
    });
    let Replayed { cases, notes } = replayed.map_err(|error| usage(format!("{name}: {error}")))?;
    subject.notes.extend(notes);
    subject.notes.extend(traces.is_empty().then(|| none_failed.to_owned()));
    (subject.is_model_checked, subject.is_one_by_one) = (true, cases.len() > 1);
    subject.run(cases)?;
    Ok(subject)
}

/// The other ways in which CBMC may have run the program, each with its notes for the user.
fn other_readings(config: &Config, traces: &[Trace]) -> Vec<(Config, Vec<String>)> {
    let in_order = Config { left_to_right: true, ..config.clone() };
    let mut readings = vec![(in_order, vec![ORDER_NOTE.to_owned()])];
    // A trace does not tell that CBMC was given --property, and so ignored other assertions.
    if let [Trace { property, .. }] = traces
        && config.property.is_empty()
        && !property.is_empty()
    {
        let note = format!(
            "CBMC's run passes over another assertion that fails, so this is as with --property {property}"
        );
        let narrowed = Config { property: vec![property.clone()], ..config.clone() };
        readings.push((narrowed.clone(), vec![note.clone()]));
        readings
            .push((Config { left_to_right: true, ..narrowed }, vec![note, ORDER_NOTE.to_owned()]));
    }
    readings
}

/// The hidden writes of this flag are its declarations, which show any value.
fn lets_allocation_fail(trace: &Trace) -> bool {
    let mut writes =
        trace.steps.iter().filter(|step| step.lhs == "should_malloc_fail" && !step.hidden);
    writes.any(|step| step.bits == Some(1))
}

#[derive(Default)]
struct Replayed {
    cases: Vec<Case>,
    notes: Vec<String>,
}

fn replay(executable: &Executable, traces: &[Trace]) -> Result<Replayed, String> {
    let sites = sites::InputSites::of(executable);
    let (mut replayed, mut failures) = (Replayed::default(), Vec::<(Option<Span>, String)>::new());
    // A trace that ends at its first failure is the best witness of that failure.
    let mut traces: Vec<&Trace> = traces.iter().collect();
    traces.sort_by_key(|trace| !trace.earlier_failures.is_empty());
    for trace in traces {
        let name = if trace.property.is_empty() { "counterexample" } else { &trace.property };
        let property = format!("{name} ({}:{}: {})", trace.file, trace.line, trace.description);
        if let Some(reason) = no_failure_here(executable, trace) {
            replayed.notes.push(format!("{property} is left out: {reason}"));
            continue;
        }
        let case = Case {
            name: name.to_owned(),
            inputs: sites.inputs(executable, trace),
            is_counterexample: true,
            ..Case::default()
        };
        let outcome = Machine::default().run(
            executable,
            &executable.plain,
            &case,
            Mode::full(executable),
            &mut Unwatched,
        );
        let Some((fault, is_own)) = agreeing_fault(executable, trace, &outcome) else {
            if lets_allocation_fail(trace) {
                replayed.notes.push(format!("{property} is left out: {MALLOC_REASON}"));
                continue;
            }
            let parting = parting::describe(executable, &sites, trace, &case, &outcome);
            return Err(format!("the trace of {property} {parting}"));
        };
        let place = fault.stack.first().map(|&(_, span)| span);
        let same = failures.iter().find(|(known, _)| *known == place);
        match (same, is_own) {
            // CBMC has up to six properties for one access.
            (Some(_), true) => continue,
            (Some((_, first)), false) => {
                replayed.notes.push(format!(
                    "in its trace, {name} fails only after {first}, so the two are localized together"
                ));
                continue;
            }
            (None, true) => {}
            (None, false) => replayed.notes.push(format!(
                "CBMC runs on past a failed check; the trace of {name} is localized for its first failure"
            )),
        }
        failures.push((place, name.to_owned()));
        replayed.cases.push(case);
    }
    match replayed.notes.first() {
        Some(note) if replayed.cases.is_empty() => {
            Err(format!("no property that CBMC reports is a failure here. {note}"))
        }
        _ => Ok(replayed),
    }
}

/// Why a test does not fail on what this property checks. Plain text may give only the description.
fn no_failure_here(executable: &Executable, trace: &Trace) -> Option<String> {
    let class = trace.property.split('.').nth(1).unwrap_or_default();
    let text = if class == "assertion" { "" } else { trace.description.as_str() };
    if let Some(callee) = text.strip_prefix("no body for callee ") {
        let is_modelled = sites::function_named(&executable.program, callee).is_some_and(|id| {
            executable.program.function(id).body.is_some()
                || executable.roles.of(id) != bugassist_ir::roles::FunctionRole::Ordinary
        });
        return match callee {
            "reach_error" | "__VERIFIER_error" => None,
            _ if is_modelled => Some("a call of it is no failure here".to_owned()),
            _ => Some(format!("give the file that defines it, or --havoc {callee}")),
        };
    }
    let overflow = text.strip_prefix("arithmetic overflow on ");
    let reason = match overflow {
        Some(operation)
            if ["signed div", "signed mod"].iter().any(|it| operation.starts_with(it)) =>
        {
            return None;
        }
        Some(operation)
            if ["signed +", "signed -", "signed *", "signed unary minus"]
                .iter()
                .any(|checked| operation.starts_with(checked)) =>
        {
            if executable.settings.check_overflow {
                return None;
            }
            "signed overflow wraps, unless --check overflow is given"
        }
        _ if text.contains("unwinding assertion") => {
            "it says that CBMC's --unwind is too small, not that the program is wrong"
        }
        _ if overflow.is_some()
            || UNCHECKED_CLASSES.contains(&class)
            || UNCHECKED_TEXTS.iter().any(|start| text.starts_with(start)) =>
        {
            "BugAssist has no such check"
        }
        _ => return None,
    };
    Some(reason.to_owned())
}

const UNCHECKED_CLASSES: [&str; 6] = [
    "undefined-shift",
    "pointer_arithmetic",
    "pointer_primitives",
    "memory-leak",
    "NaN",
    "enum-range-check",
];
const UNCHECKED_TEXTS: [&str; 8] = [
    "shift distance",
    "shift operand",
    "pointer arithmetic",
    "pointer relation",
    "same object violation",
    "dynamically allocated memory never freed",
    "NaN on",
    "enum range check",
];

/// The run's fault, if CBMC saw it too, and whether it is the one that the trace is about.
fn agreeing_fault<'a>(
    executable: &Executable,
    trace: &Trace,
    outcome: &'a Outcome,
) -> Option<(&'a Fault, bool)> {
    let program = &executable.program;
    let fault = outcome.fault.as_ref().filter(|fault| {
        !matches!(fault.kind, FaultKind::Assumption | FaultKind::Unsupported)
            && !fault.kind.is_runaway()
    })?;
    let &(function, span) = fault.stack.first()?;
    let lines = sites::statement_lines(program, function, span);
    let path = &program.sources.file(span.file).path;
    // CBMC names a line inside `reach_error` or inside its own library, where we name the call.
    let is_here = |file: &str, line: u32| {
        let is_in_error_function = || {
            program.functions.iter().any(|function| {
                let (source, body) = (program.sources.file(function.span.file), &function.body);
                ["reach_error", "__VERIFIER_error"].contains(&function.name.as_str())
                    && body.as_ref().is_some_and(|body| {
                        (source.line(function.span.start)..=source.line(body.block.span.end))
                            .contains(&line)
                    })
            })
        };
        match fault.kind {
            _ if lines.contains(&line) && !file.starts_with('<') => true,
            FaultKind::Assertion => fault.message.ends_with("is reached") && is_in_error_function(),
            _ => file.starts_with('<'),
        }
    };
    let is_same_function =
        trace.function.as_ref().is_none_or(|name| *name == program.function(function).name);
    let is_same_file = |file: &str| Path::new(file).file_name() == path.file_name();
    let is_elsewhere =
        lines.contains(&trace.line) && !is_same_function && !is_same_file(&trace.file);
    if is_here(&trace.file, trace.line) && !is_elsewhere {
        return Some((fault, true));
    }
    trace.earlier_failures.iter().any(|(file, line)| is_here(file, *line)).then_some((fault, false))
}
