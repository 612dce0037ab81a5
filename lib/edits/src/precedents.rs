//! Edits that repeat, with the names at hand, what a commit of the user's own history did.

use bugassist_c::source::Span;
use bugassist_patterns::{History, Precedent, Rewrite};

use crate::edit::{Edit, Kind, replacing};
use crate::patch::Replacement;
use crate::place::Place;
use crate::scope::Scope;
use crate::stock::Stock;

/// Each costs a compilation.
const MAX_PER_PLACE: usize = 12;

/// The most telling first.
pub fn propose(history: &History, stock: &Stock, place: &Place) -> Vec<Edit> {
    let (scope, body) = (Scope::new(stock, place), place.body.block.span);
    let declared = place.body.locals.iter().filter(|it| it.written.declarator == place.span);
    let names = declared
        .map(|it| it.name.as_str())
        .chain(scope.variables.iter().map(|it| it.text.as_str()));
    let names: Vec<&str> = names.collect();
    let is_known = |name: &str| names.contains(&name) || stock.is_named(name);
    let Some(start) = place
        .span
        .start
        .checked_sub(body.start)
        .filter(|_| body.exact && body.contains(place.span))
    else {
        return Vec::new();
    };
    let within = start as usize..(place.span.end - body.start) as usize;
    let edit = |(Rewrite { range, text }, precedent): (Rewrite, &Precedent)| {
        let span = Span {
            start: body.start + range.start as u32,
            end: body.start + range.end as u32,
            ..body
        };
        let part = place.part(Kind::Precedent, replacing(place.text(span), &text));
        let mut edit = Edit::new(part, vec![Replacement::new(span, text)], None);
        let commit = precedent.commit.get(..10).unwrap_or(&precedent.commit);
        edit.origin.follows =
            Some((format!("{commit} ({})", precedent.subject), precedent.support()));
        edit
    };
    history
        .rewrites((place.text(body), within), &names, is_known, MAX_PER_PLACE)
        .into_iter()
        .map(edit)
        .collect()
}
