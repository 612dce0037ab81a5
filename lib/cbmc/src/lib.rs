//! CBMC as the formula builder: our C text goes in, and its DIMACS comes back as an instance.

mod dimacs;
mod process;
mod program;

use std::io::Read;
use std::path::Path;

use bugassist_cli::{Failure, input_name, open_input};
use bugassist_diagnose::query::failing_tests;
use bugassist_diagnose::{counted, map, report, units};
use bugassist_formats::map::LineMap;
use bugassist_formats::wcnf::{Dialect, Wcnf};
use bugassist_logic::Var;
use bugassist_project::Subject;

use bugassist_diagnose::encode::instance;

/// The key under which a map keeps `--max-faults` for the second step.
const MAX_FAULTS: &str = "max-faults";
const POINTER_NOTE: &str =
    "on the CBMC route a relaxed pointer is null or moves within its object, and no further";

fn usage(error: impl ToString) -> Failure {
    Failure::Usage(error.to_string())
}

/// Identifies what the C text was written for. It stays the same when the literals are filled in.
fn marker(map: &LineMap) -> u64 {
    let places: Vec<_> = map.selectors.iter().map(|it| (&it.file, it.range)).collect();
    let text = serde_json::to_string(&(&map.program, &map.cases, places)).unwrap_or_default();
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// The C text for the first failing test, and a map whose literals are still to be filled in.
pub fn emit(subject: &Subject) -> Result<(String, LineMap), Failure> {
    if subject.config.per_iteration {
        return Err(usage("--per-iteration is not supported on the CBMC route"));
    }
    let failing = failing_tests(subject);
    let units = if failing.is_empty() { Vec::new() } else { units::whole_units(subject) };
    let selectors: Vec<_> =
        units.iter().zip(1..).map(|(unit, number)| (unit, Var(number).positive(), 1)).collect();
    let cases: Vec<_> = failing.iter().take(1).map(|test| &test.case).collect();
    let mut map = map::store(subject, &cases, &selectors)?;
    map.instance.variables = units.len() as u32;
    if let Some(limit) = subject.config.max_faults {
        map.program.limits.insert(MAX_FAULTS.to_owned(), limit as u64);
    }
    let Some(test) = failing.first() else {
        return Ok((program::passing_program(marker(&map)), map));
    };
    let text = program::print(subject, test, &units, marker(&map)).map_err(usage)?;
    let limits = [
        (failing.len() > 1).then(|| {
            format!(
                "the instance holds 1 of {}; ba-pipe checks all",
                counted(failing.len(), "failing test")
            )
        }),
        text.has_bounds.then(|| report::BOUND_NOTE.to_owned()),
        text.has_free_pointers.then(|| POINTER_NOTE.to_owned()),
    ];
    map.complete &= limits.iter().all(Option::is_none);
    map.notes.extend(limits.into_iter().flatten());
    Ok((text.source, map))
}

fn read_all(path: &Path) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    open_input(path)?.read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn complete(
    name: &str,
    bytes: &[u8],
    mut map: LineMap,
    max_faults: Option<usize>,
    dialect: Dialect,
) -> Result<(Wcnf, LineMap), Failure> {
    let formula = dimacs::read(name, bytes).map_err(usage)?;
    if !formula.bits.contains_key(&program::marker_name(marker(&map))) {
        return Err(usage(format!(
            "{name}: this is not CBMC's formula for the C file that --emit-c wrote with this line map"
        )));
    }
    for (index, selector) in map.selectors.iter_mut().enumerate() {
        let selector_name = program::selector_name(index);
        let &(_, literal) = formula.bits.get(&selector_name).ok_or_else(|| {
            usage(format!(
                "{name}: no comment names `{selector_name}`; the file is cut short, or CBMC sliced the formula"
            ))
        })?;
        selector.literal = literal.to_dimacs();
    }
    // Our own encoder's map for the same test serves too, but its witnesses are of other variables.
    map.runs.clear();
    let stored = map.program.limits.get(MAX_FAULTS).map(|&limit| limit as usize);
    Ok(instance::finish(formula.clauses, formula.variables, map, max_faults.or(stored), dialect))
}

pub fn from_dimacs(
    path: &Path,
    map: &Path,
    max_faults: Option<usize>,
    dialect: Dialect,
) -> Result<(Wcnf, LineMap), Failure> {
    // In a pipeline the map may not exist until the formula has come.
    let bytes = read_all(path)?;
    let map = LineMap::from_json(map, &read_all(map)?).map_err(usage)?;
    complete(&input_name(path), &bytes, map, max_faults, dialect)
}

/// Both steps, with a run of CBMC between them.
pub fn encode(subject: &Subject, dialect: Dialect) -> Result<(Wcnf, LineMap), Failure> {
    let cbmc = process::find()?;
    let (source, map) = emit(subject)?;
    let bytes = process::dimacs(&cbmc, &source, subject)?;
    complete("CBMC's output", &bytes, map, None, dialect)
}
