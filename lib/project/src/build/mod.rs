//! A project with a build: which build is meant, and its test programs compiled and run.
//!
//! The search takes one program, the failing one with the most to tell. The `others` stay with it,
//! as evidence about the lines that they run and as judges of its patches.

mod choice;
mod database;
mod launch;
mod others;

use std::path::PathBuf;

use bugassist_builds::{Inventory, LeftOut, Program};
use bugassist_c::{Compilation, shortened};
use bugassist_cli::Failure;
use bugassist_ir::Interrupt;
use bugassist_ir::component::ComponentId;
use bugassist_vm::outcome::FaultKind;
use rayon::prelude::*;

pub(crate) use self::choice::inventory;
pub(crate) use self::others::Others;
use crate::cases::Havoc;
use crate::load::usage;
use crate::program::is_picked;
use crate::{Budget, Config, Subject, Test};

/// One program that never ends must not leave the search without time.
const SHARE_OF_SEVERAL: f64 = 0.6;
const MAX_NAMED: usize = 5;

fn few<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let names: Vec<&str> = names.into_iter().map(String::as_str).collect();
    match names.len().checked_sub(MAX_NAMED) {
        Some(more @ 2..) => format!("{} and {more} more", names[..MAX_NAMED].join(", ")),
        _ => names.join(", "),
    }
}

pub(crate) fn load(
    mut inventory: Inventory,
    mut config: Config,
    budget: &Budget,
    havoc: Havoc,
) -> Result<Subject, Failure> {
    config.readable.extend(inventory.trees.iter().cloned());
    (config.build, config.make, config.compile_commands) = (None, None, None);
    let has_own_test = config.has_single_test()
        || config.tests.is_some()
        || config.function.is_some()
        || !config.reference.is_empty();
    let programs = choice::programs(&mut inventory, &mut config, has_own_test)?;
    if let ([program], true) = (&programs[..], has_own_test) {
        config.units = units(program, &inventory, &config)
            .map_err(|why| usage(format!("{}: {why}", program.name)))?;
        let mut subject =
            Subject::tested_as(&config, budget, havoc).map_err(|it| advised(it, &inventory))?;
        let taken = format!("took the program {} from {}", program.name, inventory.origin);
        subject.notes.splice(0..0, [taken].into_iter().chain(inventory.notes));
        return Ok(subject);
    }
    config.start_threads();
    let share = if programs.len() > 1 { SHARE_OF_SEVERAL } else { 1.0 };
    let (whole, early) = (budget.clone(), budget.share(share));
    config.timeout = None;
    let load =
        |program| one(program, &inventory, &config, &early).map_err(|it| advised(it, &inventory));
    let results: Vec<_> = programs.par_iter().with_max_len(1).map(load).collect();
    let (mut loaded, mut refusals) = (Vec::new(), Vec::new());
    for (program, result) in programs.iter().zip(results) {
        match result {
            Ok(mut subject) => {
                subject.executable.interrupt = Interrupt::when(whole.stop());
                subject.budget = whole.clone();
                loaded.push((program.name.clone(), subject));
            }
            Err(failure) => refusals.push((program.name.clone(), failure)),
        }
    }
    let best = loaded.iter().enumerate().min_by_key(|(_, (_, subject))| reticence(subject));
    let Some((best, _)) = best else {
        let (name, failure) = refusals.swap_remove(0);
        let context =
            |cause| format!("{cause}\nin the test program {name} of {}", inventory.origin);
        return Err(match failure {
            Failure::Limit(cause) => Failure::Limit(context(cause)),
            other => usage(context(other.to_string())),
        });
    };
    if refusals.is_empty() {
        check_names(&loaded, &config)?;
    }
    let (name, mut subject) = loaded.remove(best);
    let refusals = refusals.into_iter().map(|(test, failure)| LeftOut {
        test,
        reason: failure.to_string().lines().next().unwrap_or_default().to_owned(),
    });
    inventory.left_out.extend(refusals);
    subject.is_settled &=
        inventory.left_out.is_empty() && loaded.iter().all(|(_, it)| it.is_settled);
    subject.config.timeout = Some(whole.limit());
    subject.notes.splice(
        0..0,
        notes(&inventory, programs.len(), &name, subject.counts().failed > 0, &loaded),
    );
    let remarks = loaded.iter().flat_map(|(_, other)| other.others.remarks.iter().cloned());
    subject.notes.extend(remarks);
    subject.others.adopt(loaded.into_iter().map(|(_, other)| other).collect());
    Ok(subject)
}

/// A name that the options give must mean something in one program at least.
fn check_names(loaded: &[(String, Subject)], config: &Config) -> Result<(), Failure> {
    let subjects = || loaded.iter().map(|(_, subject)| subject);
    let is_general =
        |it: &&String| subjects().all(|subject| subject.trust.unmatched().any(|own| own == *it));
    if let Some(complaint) =
        subjects().flat_map(|subject| subject.trust.unmatched()).find(is_general)
    {
        return Err(usage(complaint));
    }
    let is_case =
        |name: &&String| subjects().flat_map(|it| &it.tests).any(|test| is_picked(test, name));
    match config.test.iter().find(|name| !is_case(name)) {
        Some(name) => {
            Err(usage(format!("no test program has a case named `{name}`; --run-only lists them")))
        }
        None => Ok(()),
    }
}

fn notes(
    inventory: &Inventory,
    count: usize,
    searched: &str,
    fails: bool,
    others: &[(String, Subject)],
) -> Vec<String> {
    let mut first = match count {
        1 => format!("took the test program {searched} from {}", inventory.origin),
        _ => format!("took {count} test programs from {}", inventory.origin),
    };
    let failing: Vec<&String> =
        others.iter().filter(|(_, it)| it.counts().failed > 0).map(|it| &it.0).collect();
    if fails && count > 1 {
        first += &format!("; this report is of {searched}");
    }
    if !failing.is_empty() {
        first += &format!(". Also failing: {} (--target NAME takes one alone)", few(failing));
    }
    let mut notes = [vec![first], inventory.notes.clone()].concat();
    notes.extend(left_out_notes(&inventory.left_out));
    let unfinished: Vec<&String> =
        others.iter().filter(|(_, it)| !it.is_settled).map(|it| &it.0).collect();
    if !unfinished.is_empty() {
        notes.push(format!("not all cases of {} were run", few(unfinished)));
    }
    notes
}

/// One for each reason.
fn left_out_notes(left_out: &[LeftOut]) -> Vec<String> {
    let mut reasons: Vec<(&String, Vec<&String>)> = Vec::new();
    for LeftOut { test, reason } in left_out {
        match reasons.iter_mut().find(|(known, _)| *known == reason) {
            Some((_, tests)) => tests.extend((!tests.contains(&test)).then_some(test)),
            None => reasons.push((reason, vec![test])),
        }
    }
    let others = reasons.split_off(reasons.len().min(2 * MAX_NAMED));
    let others: Vec<&String> = others.into_iter().flat_map(|(_, tests)| tests).collect();
    let named =
        reasons.into_iter().map(|(reason, tests)| format!("not checked: {}: {reason}", few(tests)));
    named
        .chain(
            (!others.is_empty())
                .then(|| format!("not checked, for other reasons: {}", few(others))),
        )
        .collect()
}

/// The smallest is the best to search in. A failed check says what is wanted, which a crash does
/// not, and a case that runs few lines leaves few suspects.
fn reticence(subject: &Subject) -> (u8, usize) {
    let ids = (0..subject.executable.components.len() as u32).map(ComponentId);
    let of_case = |test: &Test| {
        let reach = ids.clone().filter(|&id| test.covers(id) && subject.may_blame(id)).count();
        let vagueness = match test.outcome.kind() {
            _ if reach == 0 => 3,
            _ if test.is_runaway() => 2,
            Some(FaultKind::WrongOutput | FaultKind::WrongExit | FaultKind::Assertion) => 0,
            _ => 1,
        };
        (vagueness, reach)
    };
    subject.failing().map(of_case).min().unwrap_or((u8::MAX, 0))
}

fn units(
    program: &Program,
    inventory: &Inventory,
    config: &Config,
) -> Result<Vec<Compilation>, String> {
    let units = program.units.clone()?;
    let is_outside = |file: &PathBuf| {
        let folder = config.confine.as_ref().and_then(|folder| folder.canonicalize().ok());
        folder.is_some_and(|folder| file.canonicalize().is_ok_and(|it| !it.starts_with(folder)))
    };
    if let Some(unit) = units.iter().find(|unit| is_outside(&unit.file)) {
        return Err(format!("{} is outside the confined folder", unit.file.display()));
    }
    let is_ungenerated = |file: &PathBuf| {
        inventory.ungenerated.iter().any(|it| shortened(it) == *file || it == file)
    };
    match units.iter().find(|unit| is_ungenerated(&unit.file)) {
        Some(unit) => Err(ungenerated(&unit.file)),
        None => Ok(units),
    }
}

fn ungenerated(file: &std::path::Path) -> String {
    format!(
        "{} is generated by the build and is missing; build the project once",
        shortened(file).display()
    )
}

/// Where `failure` is about a file that the build generates, says so first.
fn advised(failure: Failure, inventory: &Inventory) -> Failure {
    let message = failure.to_string();
    let is_part = |letter: char| letter.is_alphanumeric() || "._-+".contains(letter);
    let cause = message.lines().next().and_then(|line| line.split_once(": ")).map_or("", |it| it.1);
    let is_named = |file: &&PathBuf| {
        cause.split(|it| !is_part(it)).any(|word| file.ends_with(word) && word.contains('.'))
    };
    match inventory.ungenerated.iter().find(is_named) {
        Some(file) => usage(format!("{}\n{message}", ungenerated(file))),
        None => failure,
    }
}

fn one(
    program: &Program,
    inventory: &Inventory,
    config: &Config,
    budget: &Budget,
) -> Result<Subject, Failure> {
    if budget.is_over() {
        return Err(Failure::Limit(budget.reason()));
    }
    let units = units(program, inventory, config).map_err(usage)?;
    let mut subject = Subject::compile_as(
        &Config { units, ..config.clone() },
        budget,
        &launch::recognition(&program.runs),
    )?;
    launch::run(&mut subject, &program.runs)?;
    // The parts of a run have been picked already, and come first.
    let is_wanted = |test: &Test| {
        test.case.part.is_some() || config.test.iter().any(|name| is_picked(test, name))
    };
    subject.tests.retain(|test| config.test.is_empty() || is_wanted(test));
    Ok(subject)
}
