//! Strings that are compared with `==`.

use bugassist_c::tree::ExprKind;
use bugassist_c::typing::strip_casts;

use super::scene::{is_character, range};
use super::{Scene, Sightings};
use crate::fragment::Fragment;
use crate::place::{Node, Place};
use crate::propose::operators::Written;

pub fn find(scene: &Scene) -> Sightings {
    let mend = |(place, node): (&Place, Node)| {
        let Written { left, operator, right, .. } = Written::of(place, node.expr)?;
        let is_text = |it: &Fragment| strip_casts(&it.expr).ty.pointee().is_some_and(is_character);
        let is_fixed = |it: &Fragment| {
            matches!(it.expr.kind, ExprKind::AddressOf(_)) || it.text.ends_with(']')
        };
        let sides = [&left, &right];
        (operator.is_comparison()
            && sides.into_iter().all(is_text)
            && sides.into_iter().any(is_fixed))
        .then_some(())?;
        let cause = format!(
            "`{}` compares where two strings are, as pointers, and not their characters",
            operator.spelling()
        );
        let new = format!("strcmp({}, {}) {} 0", left.text, right.text, operator.spelling());
        Some(vec![
            place
                .respell(&cause, range(node.expr.span), &new)
                .with(scene.include(place.span.file, "string.h")),
        ])
    };
    scene.nodes().filter_map(mend).collect()
}
