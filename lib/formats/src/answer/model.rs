//! The `v` lines of one model: signed literals or a string of 0 and 1, on one line or on several.

use bugassist_logic::{Lit, Model};

/// A byte offset in the answer, and what is wrong there.
pub(super) type Fault = (usize, String);

/// `lines` are the offset and text of what follows each `v`. A model takes one byte per variable
/// out of `budget`, because a short line can name a huge variable.
pub(super) fn parse(lines: &[(usize, &str)], budget: &mut usize) -> Result<Model, Fault> {
    let is_bits = |line: &str| line.trim_ascii().bytes().all(|byte| matches!(byte, b'0' | b'1'));
    if lines.iter().all(|(_, line)| is_bits(line)) {
        let bits = lines.iter().flat_map(|(_, line)| line.trim_ascii().bytes());
        return Ok(Model(bits.map(|bit| bit == b'1').collect()));
    }
    let literals = signed_literals(lines)?;
    let positive = || literals.iter().filter(|(_, literal)| literal.is_positive());
    let index = |literal: &Lit| literal.var().0 as usize - 1;
    let mut values = Vec::new();
    if let Some((offset, highest)) = positive().max_by_key(|(_, literal)| literal) {
        *budget = budget.checked_sub(index(highest)).ok_or_else(|| {
            (*offset, format!("variable {} is too high for so short a model", highest.var().0))
        })?;
        values.resize(index(highest) + 1, false);
    }
    positive().for_each(|(_, literal)| values[index(literal)] = true);
    let model = Model(values);
    match literals.iter().find(|&&(_, literal)| !model.holds(literal)) {
        Some((offset, literal)) => {
            Err((*offset, format!("variable {} is both true and false", literal.var().0)))
        }
        None => Ok(model),
    }
}

/// The lines of each model, if every line is a whole one: all name the same variables, in order.
pub(super) fn split<'a>(lines: &'a [(usize, &'a str)]) -> Vec<&'a [(usize, &'a str)]> {
    let variables =
        |line: &'a str| line.split_ascii_whitespace().map(|it| it.trim_start_matches('-'));
    let is_whole = |&(_, line): &(usize, &'a str)| {
        variables(line).nth(1).is_some() && variables(line).eq(variables(lines[0].1))
    };
    if lines.iter().all(is_whole) { lines.chunks(1).collect() } else { vec![lines] }
}

fn signed_literals(lines: &[(usize, &str)]) -> Result<Vec<(usize, Lit)>, Fault> {
    let mut literals = Vec::new();
    for &(start, line) in lines {
        for word in line.split_ascii_whitespace().filter(|&word| word != "0") {
            let offset = start + (word.as_ptr().addr() - line.as_ptr().addr());
            let Some(literal) = word.parse().ok().and_then(Lit::from_dimacs) else {
                let found: String = word.chars().take(30).collect();
                return Err((offset, format!("expected a literal, found `{found}`")));
            };
            literals.push((offset, literal));
        }
    }
    Ok(literals)
}
