//! `--emit cnf`: the instance for a plain SAT solver, with a bound in place of the soft clauses.

use std::io::{self, BufWriter, Write};

use bugassist_cli::printable;
use bugassist_formats::map::LineMap;
use bugassist_formats::wcnf::Wcnf;
use bugassist_logic::{Clauses, Lit, Var};

const DEFAULT_MAX_FAULTS: usize = 3;

/// A sequential counter: at most `bound` of `selectors` are false. Adds to `variables`.
fn at_most_relaxed(selectors: &[Lit], bound: usize, variables: &mut u32) -> Clauses {
    let mut clauses = Clauses::default();
    // The k-th holds if more than k of the selectors so far are false.
    let mut counts: Vec<Lit> = Vec::new();
    for &selector in selectors.iter().filter(|_| bound < selectors.len()) {
        let mut next = Vec::new();
        for index in 0..=counts.len().min(bound) {
            *variables += 1;
            let count = Var(*variables).positive();
            match index.checked_sub(1) {
                Some(fewer) => clauses.push(&[selector, !counts[fewer], count]),
                None => clauses.push(&[selector, count]),
            }
            if let Some(&earlier) = counts.get(index) {
                clauses.push(&[!earlier, count]);
            }
            next.push(count);
        }
        counts = next;
    }
    if let Some(&too_many) = counts.get(bound) {
        clauses.push(&[!too_many]);
    }
    clauses
}

pub(crate) fn write(wcnf: &Wcnf, map: &LineMap, out: impl Write) -> io::Result<()> {
    let (bound, mut variables) = (wcnf.max_faults().unwrap_or(DEFAULT_MAX_FAULTS), wcnf.variables);
    let selectors: Vec<Lit> =
        map.selectors.iter().filter_map(|selector| Lit::from_dimacs(selector.literal)).collect();
    let counter = at_most_relaxed(&selectors, bound, &mut variables);
    let mut out = BufWriter::new(out);
    writeln!(
        out,
        "c Satisfiable if the tests can pass with at most {bound} of these literals false:"
    )?;
    for selector in &map.selectors {
        let (file, line) = (printable(&selector.file).replace('\n', " "), selector.line);
        let iteration = selector.iteration.map_or(String::new(), |it| format!(" iteration {it}"));
        writeln!(out, "c selector {} {file}:{line}{iteration}", selector.literal)?;
    }
    writeln!(out, "p cnf {variables} {}", wcnf.hard.len() + counter.len())?;
    for clause in wcnf.hard.iter().chain(counter.iter()) {
        clause.iter().try_for_each(|literal| write!(out, "{} ", literal.to_dimacs()))?;
        writeln!(out, "0")?;
    }
    out.flush()
}

#[cfg(test)]
mod tests {
    use bugassist_logic::Sat;

    use super::*;

    #[test]
    fn the_counter_allows_exactly_the_assignments_within_the_bound() {
        let selectors: Vec<Lit> = (1..=5).map(|number| Var(number).positive()).collect();
        for bound in 0..=6 {
            let mut sat = Sat::new();
            sat.add_all(&at_most_relaxed(&selectors, bound, &mut 5));
            for relaxed in 0..32u32 {
                let signed =
                    |(bit, &it): (usize, &Lit)| if relaxed >> bit & 1 == 1 { !it } else { it };
                let assumed: Vec<Lit> = selectors.iter().enumerate().map(signed).collect();
                assert_eq!(sat.solve(&assumed, None), Some(relaxed.count_ones() as usize <= bound));
            }
        }
    }
}
