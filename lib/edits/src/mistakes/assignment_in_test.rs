//! `=` where `==` was meant, and the other way round.

use bugassist_c::tree::{AssignForm, BinaryOp, ExprKind};
use bugassist_c::typing::strip_implicit;

use super::{Scene, Sightings};
use crate::edit::{Edit, Kind, quoted};
use crate::fragment::{Operator, is_boolean};
use crate::place::{Node, Place, Usage};
use crate::propose::operators::Written;

pub fn find(scene: &Scene) -> Sightings {
    scene.nodes().filter_map(|(place, node)| Some(vec![mend(place, &node)?])).collect()
}

fn mend(place: &Place, node: &Node) -> Option<Edit> {
    let (writer, code) = (place.writer(), quoted(place.text(node.expr.span)));
    let (new, cause) = match (&node.expr.kind, node.usage) {
        (ExprKind::Assign { target, value, form: AssignForm::Plain }, Usage::Truth) => {
            let target = writer.copy(target)?;
            match Written::of(place, strip_implicit(value)).filter(|_| is_boolean(value)) {
                Some(Written { left, operator, right, .. }) if operator.is_comparison() => (
                    writer.binary(&writer.assign(&target, None, &left)?, operator, &right),
                    format!(
                        "{code} stores the outcome of the comparison, because `=` binds more loosely"
                    ),
                ),
                Some(Written { left, operator, right, .. }) => (
                    writer.binary(
                        &writer.binary(&target, Operator::Binary(BinaryOp::Equal), &left)?,
                        operator,
                        &right,
                    ),
                    format!("{code} assigns; a comparison is written `==`"),
                ),
                None => (
                    writer.binary(&target, Operator::Binary(BinaryOp::Equal), &writer.copy(value)?),
                    format!(
                        "{code} assigns, and then tests the assigned value; a comparison is written `==`"
                    ),
                ),
            }
        }
        (ExprKind::Binary(BinaryOp::Equal, ..), Usage::Effect) => {
            let Written { left, right, .. } = Written::of(place, node.expr)?;
            let cause =
                format!("{code} only compares, and stores nothing; an assignment is written `=`");
            (writer.assign(&left, None, &right), cause)
        }
        _ => return None,
    };
    Some(place.replace(node, &new?, Kind::Mistake).because(&cause))
}
