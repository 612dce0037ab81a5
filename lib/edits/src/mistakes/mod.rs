//! The classic mistakes of C, each with a sentence that names it and the fix that a reviewer expects.
//!
//! A recogniser looks only where failing tests run, and what it finds is a guess until its fix has
//! cured them. To add one, write a file with a `find`, list it in `ALL`, and give it a program in
//! `tests/tools/fixtures/mistakes`.

mod assignment_in_test;
mod braces;
mod by_value;
mod comparator;
mod end_of_file;
mod fall_through;
mod kept_newline;
mod left_newline;
mod macro_parentheses;
mod not_reset;
mod overflow;
mod scene;
mod signature;
mod sizeof_pointer;
mod stale_pointer;
mod stray_semicolon;
mod string_equality;
mod terminator;
mod unsigned_wrap;
mod widening;

pub use self::scene::Scene;
use crate::edit::Edit;
use crate::trials::Trials;

/// For each place where the mistake may have been made, its possible fixes, the most idiomatic first.
type Sightings = Vec<Vec<Edit>>;

pub const ALL: &[fn(&Scene) -> Sightings] = &[
    assignment_in_test::find,
    stray_semicolon::find,
    macro_parentheses::find,
    sizeof_pointer::find,
    by_value::find,
    overflow::find,
    unsigned_wrap::find,
    terminator::find,
    kept_newline::find,
    left_newline::find,
    end_of_file::find,
    comparator::find,
    string_equality::find,
    stale_pointer::find,
    fall_through::find,
    braces::find,
    not_reset::find,
];

/// Tries each fix on its own and then, as a mistake is often made twice, the first of each together.
pub fn mend(trials: &mut Trials, mut sightings: Sightings) {
    const MAX_SIGHTINGS: usize = 8;
    let version = trials.version;
    let is_free = |edit: &Edit| !edit.replacements.iter().any(|it| version.is_trusted(it.span));
    sightings.iter_mut().for_each(|fixes| fixes.retain(is_free));
    sightings.retain(|fixes| !fixes.is_empty());
    sightings.truncate(MAX_SIGHTINGS);
    let firsts: Vec<Edit> = sightings.iter().map(|fixes| fixes[0].clone()).collect();
    for fixes in sightings {
        let known = trials.passed();
        for edit in fixes {
            if trials.wants_more() && trials.passed() == known {
                trials.consider(edit);
            }
        }
    }
    if firsts.len() > 1 && trials.passed() == 0 {
        trials.consider_together(firsts);
    }
}
