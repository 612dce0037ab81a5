//! Reads what `cbmc --dimacs` writes: its log, a CNF, and comments that name the variables.

use std::collections::BTreeMap;

use bugassist_logic::{Clauses, Lit};

/// Leaves room for the variables that an instance adds.
const MAX_VARIABLES: u32 = 1 << 30;

#[derive(Default)]
pub(super) struct Formula {
    pub variables: u32,
    pub clauses: Clauses,
    /// For each of our one-bit globals, its first version that is no constant, and that literal.
    pub bits: BTreeMap<String, (u32, Lit)>,
}

pub(super) fn read(name: &str, bytes: &[u8]) -> Result<Formula, String> {
    let text = String::from_utf8_lossy(bytes);
    let mut lines = (1..).zip(text.lines());
    let at = |number: usize, cause: &str| format!("{name}:{number}:1: {cause}");
    let Some((number, header)) = lines.find(|(_, line)| line.starts_with("p cnf")) else {
        return Err(format!("{name}: there is no `p cnf` line; run CBMC with --dimacs"));
    };
    let counts: Vec<Option<u32>> = header.split_whitespace().map(|it| it.parse().ok()).collect();
    let [_, _, Some(variables @ ..MAX_VARIABLES), Some(announced)] = counts[..] else {
        return Err(at(number, "expected `p cnf VARIABLES CLAUSES`"));
    };
    let literal = |word: &str| {
        let number = word.parse::<i32>().ok().filter(|number| number.unsigned_abs() <= variables);
        number.map(Lit::from_dimacs)
    };
    let (mut formula, mut clause) = (Formula { variables, ..Formula::default() }, Vec::new());
    for (number, line) in lines {
        if let Some(comment) = line.strip_prefix("c ") {
            if let Some((symbol, bits)) = comment.trim_end().split_once(' ')
                && symbol.starts_with("ba_")
                && let Some((symbol, version)) = symbol.split_once('#')
                && let (Ok(version), Some(Some(bit))) = (version.parse(), literal(bits))
            {
                let first = formula.bits.entry(symbol.to_owned()).or_insert((version, bit));
                *first = if version < first.0 { (version, bit) } else { *first };
            }
        } else if !line.starts_with(char::is_alphabetic) {
            for word in line.split_ascii_whitespace() {
                match literal(word)
                    .ok_or_else(|| at(number, "expected one of the formula's literals"))?
                {
                    Some(literal) => clause.push(literal),
                    None => {
                        formula.clauses.push(&clause);
                        clause.clear();
                    }
                }
            }
        }
    }
    // The names come last, so a file that is cut short among them has lost selectors.
    if formula.clauses.len() != announced as usize || !clause.is_empty() || !text.ends_with('\n') {
        let found = formula.clauses.len();
        return Err(format!(
            "{name}: it is cut short or damaged, with {found} of {announced} clauses"
        ));
    }
    Ok(formula)
}
