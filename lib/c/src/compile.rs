//! The whole front end: reads a program's units side by side, picks those that are linked, and
//! lowers them in order.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{Builder, scope};

use crate::lower::{linked_units, lower};
use crate::options::{Compilation, Options};
use crate::read::{Files, HeaderUse, Headers, Parsed, Reading, join, read_unit};
use crate::source::{Error, Sources};
use crate::tree::{Function, Program};

/// Parsing and lowering recurse as deeply as the source nests. Untouched stack costs nothing.
const STACK_BYTES: usize = 256 << 20;

/// Reads, type-checks and links the units of `options` with the parts of the library that they use.
pub fn compile(options: &Options) -> Result<Program, Error> {
    scope(|scope| {
        let thread = Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
            let mut notes = Vec::new();
            let units = options.compilations(&mut notes)?;
            match with_any_headers(&units, &Files::new(options, &options.own_flags()?)) {
                Ok(mut program) => {
                    program.sources.notes.append(&mut notes);
                    Ok(program)
                }
                Err(error) => Err(error.with_notes(&notes)),
            }
        });
        let thread =
            thread.map_err(|error| Error::new(format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// The brief headers may lack a type, or a macro that looks like a function. The full ones may
/// clash with an old program's own `getline` or `index`.
fn with_any_headers(units: &[Compilation], files: &Files) -> Result<Program, Error> {
    let (first, used) = attempt(units, Headers::AsNeeded, files);
    let may_be_macro = |function: &Function| {
        let of_harness = ["__CPROVER", "__VERIFIER", "nondet", "__builtin", "__ba_"];
        function.body.is_none()
            && function.signature.parameters.is_none()
            && !of_harness.iter().any(|start| function.name.starts_with(start))
    };
    match &first {
        Ok(program) if !program.functions.iter().any(may_be_macro) => return first,
        Err(error) if error.is_stopped() => return first,
        _ => {}
    }
    let others =
        [(Headers::Full, used.has_brief), (Headers::Brief, used.has_full && first.is_err())];
    for (headers, _) in others.into_iter().filter(|(_, differs)| *differs) {
        match attempt(units, headers, files).0 {
            Err(error) if !error.is_stopped() => {}
            result => return result,
        }
    }
    first
}

fn attempt(
    units: &[Compilation],
    headers: Headers,
    files: &Files,
) -> (Result<Program, Error>, HeaderUse) {
    let readings = read_all(units, headers, files);
    let mut used = HeaderUse::default();
    for own in readings.iter().map(Reading::headers) {
        used.has_brief |= own.has_brief;
        used.has_full |= own.has_full;
    }
    let stop = &files.options.stop;
    let linked = stop.check().and_then(|()| linked_units(units, &readings));
    let program = linked.and_then(|linked: Vec<(&Compilation, &Arc<Parsed>)>| {
        let (how, parsed): (Vec<_>, Vec<_>) = linked.into_iter().unzip();
        let mut sources = Sources::default();
        let wrapped = units.iter().flat_map(|unit| unit.flags.wrapped.clone()).collect();
        lower(&join(parsed, &mut sources), &how, wrapped, sources, stop)
    });
    (program, used)
}

/// The result does not depend on which thread read which unit. These are not the pool's threads,
/// all of which may be waiting for a compilation.
fn read_all(units: &[Compilation], headers: Headers, files: &Files) -> Vec<Reading> {
    let readings: Vec<OnceLock<Reading>> = units.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let work = || {
        while let Some((unit, reading)) = {
            let index = next.fetch_add(1, Ordering::Relaxed);
            units.get(index).zip(readings.get(index))
        } {
            reading.get_or_init(|| read_unit(unit, headers, files));
        }
    };
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = if units.len() > 1 { files.options.jobs.unwrap_or_else(cores) } else { 1 };
    scope(|scope| {
        for _ in 1..threads.min(units.len()) {
            // Without it, the others do its share.
            let _ = Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        }
        work();
    });
    readings.into_iter().filter_map(OnceLock::into_inner).collect()
}

/// For the fuzzer, whose inputs then reach the parser as they are.
#[cfg(feature = "fuzzing")]
pub fn compile_preprocessed(text: &str) -> Result<Program, Error> {
    let mut sources = Sources::default();
    let units = join([&crate::read::read_plain("preprocessed.c", text)?], &mut sources);
    lower(&units, &[&Compilation::default()], Default::default(), sources, &Default::default())
}
