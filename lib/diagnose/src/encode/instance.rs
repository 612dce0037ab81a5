//! From a formula to the WCNF and its line map.

use crate::formula::Formula;
use crate::map::{self, LoggedRun};
use crate::opening::Opened;
use crate::units::{self, Unit};
use bugassist_cli::Failure;
use bugassist_formats::map::{Instance, LineMap};
use bugassist_formats::wcnf::{Dialect, Soft, Wcnf, map_comments, max_faults_comment};
use bugassist_logic::{Clauses, Lit, Var};
use bugassist_project::{Subject, Test};

pub struct Encoded<'a> {
    pub formula: Formula,
    /// Besides those that the formula still holds.
    pub hard: Clauses,
    pub selectors: Vec<(Unit, Lit)>,
    /// What the selectors of openings belong to.
    pub opened: Option<Opened>,
    pub tests: Vec<&'a Test>,
    pub runs: Vec<LoggedRun>,
    /// Why the instance may lack a diagnosis.
    pub limits: Vec<String>,
    /// No larger correction set exists.
    pub max_faults: Option<usize>,
}

pub fn too_large(subject: &Subject) -> Failure {
    Failure::Limit(format!(
        "the formula has more than {} clauses (--max-clauses)",
        subject.config.clause_limit()
    ))
}

pub fn to_json(map: &LineMap) -> String {
    serde_json::to_string(map).expect("a line map has only strings as keys")
}

pub fn assemble(
    subject: &Subject,
    encoded: Encoded,
    dialect: Dialect,
) -> Result<(Wcnf, LineMap), Failure> {
    let Encoded { mut formula, mut hard, selectors, opened, tests, runs, limits, max_faults } =
        encoded;
    let units: Vec<&Unit> = selectors.iter().map(|(unit, _)| unit).collect();
    let weights = units::weights(&units);
    let selectors: Vec<_> = selectors
        .iter()
        .zip(weights)
        .map(|((unit, literal), weight)| (unit, *literal, weight))
        .collect();
    let mut map =
        map::store(subject, &tests.iter().map(|test| &test.case).collect::<Vec<_>>(), &selectors)?;
    opened.iter().for_each(|opened| map::store_openings(&mut map, opened, &units));
    map::store_runs(
        &mut map,
        opened.as_ref().map_or(subject, |it| &it.subject),
        &mut formula,
        &runs,
    );
    if formula.blaster.exceeded() {
        return Err(too_large(subject));
    }
    formula.blaster.take_clauses().iter().for_each(|clause| hard.push(clause));
    map.complete &= limits.is_empty();
    map.notes.extend(limits);
    let max_faults = max_faults.or(subject.config.max_faults);
    Ok(finish(hard, formula.blaster.variable_count(), map, max_faults, dialect))
}

/// Adds the soft clauses, ties the instance and its map to each other, and embeds the map.
pub fn finish(
    mut hard: Clauses,
    variables: u32,
    mut map: LineMap,
    max_faults: Option<usize>,
    dialect: Dialect,
) -> (Wcnf, LineMap) {
    const SIGNATURE_BITS: u32 = 24;
    let hash = to_json(&map).bytes().fold(hard.len() as u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    let signed = |bit: u32| {
        let literal = Var(variables + 1 + bit).positive();
        if hash >> (63 - bit) & 1 == 1 { literal } else { !literal }
    };
    let signature: Vec<Lit> = (0..SIGNATURE_BITS).map(signed).collect();
    signature.iter().for_each(|&literal| hard.push(&[literal]));
    let soft = map.selectors.iter().map(|selector| Soft {
        clause: Lit::from_dimacs(selector.literal).into_iter().collect(),
        weight: selector.weight,
    });
    let mut wcnf = Wcnf {
        variables: variables + SIGNATURE_BITS,
        hard,
        soft: soft.collect(),
        comments: Vec::new(),
    };
    let identity = wcnf.stamp();
    let signature = signature.into_iter().map(Lit::to_dimacs).collect();
    map.instance = Instance {
        hash: identity.hash,
        variables: wcnf.variables,
        dialect,
        top: wcnf.top(),
        signature,
    };
    wcnf.comments.extend(max_faults.map(max_faults_comment));
    wcnf.comments.extend(map_comments(&to_json(&map)));
    (wcnf, map)
}
