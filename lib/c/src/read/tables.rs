//! Takes long runs of plain numbers out of the initialisers at file scope. A font or a table of
//! characters has millions, and the parser would spend a kilobyte on each.

use std::ops::Range;

use super::lex::Kind;
use super::prune::remove;
use super::token::{Token, text_at};
use super::trace::{Extent, Pragma, Trace, Writer};

/// With the index of a run after it, the name that stands for that run.
pub(super) const RUN: &str = "__ba_numbers_";
const SHORTEST_RUN: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Number {
    pub value: i64,
    pub written: Extent,
}

/// The first item of a list always stays.
pub(super) fn take_runs(
    tokens: &mut Vec<Token>,
    pragmas: &mut [Pragma],
    trace: &Trace,
) -> Vec<Vec<Number>> {
    let (mut runs, mut taken) = (Vec::new(), Vec::<Range<usize>>::new());
    // For each open bracket, whether its commas can only be those between an initialiser's items.
    let mut open: Vec<bool> = Vec::new();
    let mut index = 0;
    while let Some(token) = tokens.get(index) {
        let before = text_at(tokens, index.wrapping_sub(1));
        index += 1;
        match (&*token.text, open.last().copied()) {
            ("{", None) => open.push(before == "="),
            ("{", Some(is_list)) => open.push(is_list && matches!(before, "{" | "," | "=")),
            ("(" | "[", _) => open.push(false),
            (")" | "]" | "}", _) => drop(open.pop()),
            ("?", Some(_)) => open.last_mut().into_iter().for_each(|is_list| *is_list = false),
            (",", Some(true)) => {
                let (first, mut run) = (index, Vec::new());
                while let Some((number, length)) = number(&tokens[index..], trace) {
                    run.push(number);
                    index += length + 1;
                }
                if run.len() >= SHORTEST_RUN {
                    let name = &mut tokens[first];
                    (name.kind, name.text) = (Kind::Word, format!("{RUN}{}", runs.len()).into());
                    runs.push(run);
                    taken.push(first + 1..index - 1);
                }
            }
            _ => {}
        }
    }
    remove(tokens, pragmas, &taken);
    runs
}

/// The number that `tokens` start with, if a comma follows it, and how many of them spell it.
fn number(tokens: &[Token], trace: &Trace) -> Option<(Number, usize)> {
    let signs = usize::from(tokens.first()?.text == "-");
    let [digits, comma] = tokens.get(signs..signs + 2)? else { return None };
    if digits.kind != Kind::Number || comma.text != "," {
        return None;
    }
    let plain = digits.text.strip_suffix(['u', 'U']).unwrap_or(&digits.text);
    let value = match plain.strip_prefix("0x").or(plain.strip_prefix("0X")) {
        Some(hexadecimal) => i64::from_str_radix(hexadecimal, 16),
        None => i64::from_str_radix(plain, if plain.starts_with('0') { 8 } else { 10 }),
    };
    // Only its value counts where it is stored, unless it is unsigned and negated.
    let is_int = |value: i64| plain.len() == digits.text.len() && value <= i32::MAX.into();
    let value = value.ok().filter(|&value| signs == 0 || is_int(value))?;
    let written = trace.exactly(&tokens[0].origin, &digits.origin, Writer::File)?;
    Some((Number { value: if signs == 0 { value } else { -value }, written }, signs + 1))
}
