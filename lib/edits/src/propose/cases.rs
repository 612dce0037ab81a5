//! The labels of a `switch`: one too many, or one with the wrong value.

use bugassist_c::tree::{Case, StatementKind};

use crate::change::Change;
use crate::edit::{Edit, Kind, Part};
use crate::fragment::is_name;
use crate::output::literal::escaped;
use crate::patch::Replacement;
use crate::place::Place;
use crate::scope::Scope;

/// How far past the lowest and the highest label a number is looked for.
const MARGIN: u64 = 2;
const MAX_NUMBERS: usize = 16;

/// `letters` are characters that the program was given, and that a label may be meant to match.
pub fn propose(scope: &Scope, letters: &[u8]) -> Vec<Edit> {
    let place = scope.place;
    let StatementKind::Switch { cases, .. } = &place.statement.kind else { return Vec::new() };
    let mut edits = Vec::new();
    for (index, case) in cases.iter().enumerate().filter(|(_, case)| case.span.exact) {
        edits.extend(removed(place, cases, index));
        let is_free = |&(_, value): &(String, u64)| {
            case.low == case.high && cases.iter().all(|it| !(it.low..=it.high).contains(&value))
        };
        for (text, value) in other_labels(scope, cases, case, letters).into_iter().filter(is_free) {
            let mut new = cases.clone();
            (new[index].low, new[index].high) = (value, value);
            let description =
                format!("replace `case {}:` with `case {text}:`", place.text(case.span));
            let part = Part { span: case.span, component: None, kind: Kind::Constant, description };
            let replacements = vec![Replacement::new(case.span, text)];
            edits.push(Edit::new(part, replacements, with_cases(place, new)));
        }
    }
    edits
}

/// Of the same sort as `case`: names, characters or numbers.
fn other_labels(scope: &Scope, cases: &[Case], case: &Case, letters: &[u8]) -> Vec<(String, u64)> {
    let text = scope.place.text(case.span);
    if is_name(text) {
        let named = scope.constants.iter().filter(|it| {
            it.definition.is_some() && it.value >= 0.0 && it.fragment.expr.ty.is_integer()
        });
        return named.map(|it| (it.fragment.text.clone(), it.value as u64)).collect();
    }
    if text.starts_with('\'') {
        let label = |&letter: &u8| (format!("'{}'", escaped(&[letter], '\'')), letter.into());
        return letters.iter().map(label).collect();
    }
    let values = cases.iter().map(|case| case.low).filter(|&value| value <= i32::MAX as u64);
    let near = values.flat_map(|value| value.saturating_sub(MARGIN)..=value + MARGIN);
    let mut near: Vec<u64> = near.collect();
    near.sort_by_key(|&value| (value.abs_diff(case.low), value));
    near.dedup();
    near.retain(|&value| cases.iter().all(|case| case.low != value));
    near.into_iter().take(MAX_NUMBERS).map(|value| (value.to_string(), value)).collect()
}

fn removed(place: &Place, cases: &[Case], index: usize) -> Option<Edit> {
    let span = cases[index].span;
    let (before, after) = place.around(span);
    let head = before.trim_end().strip_suffix("case")?;
    let tail = after.trim_start().strip_prefix(':')?;
    let end = span.end as usize + after.len() - tail.trim_start_matches([' ', '\t']).len();
    let removal = Replacement::of(span.file, head.len()..end, "");
    let description = format!("remove `case {}:`", place.text(span));
    let part = Part { span, component: None, kind: Kind::StrayStatement, description };
    let rest = [&cases[..index], &cases[index + 1..]].concat();
    Some(Edit::new(part, vec![removal], with_cases(place, rest)))
}

fn with_cases(place: &Place, new: Vec<Case>) -> Option<Change> {
    let mut kind = place.statement.kind.clone();
    let StatementKind::Switch { cases, .. } = &mut kind else { return None };
    *cases = new;
    Some(Change::statement(place.function, place.statement, kind))
}
