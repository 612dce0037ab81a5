//! A `case` that lacks its `break`.

use bugassist_c::tree::StatementKind;

use super::{Scene, Sightings};
use crate::edit::Kind;
use crate::layout::Side;
use crate::place::Place;
use crate::propose::statements::is_jump;

pub fn find(scene: &Scene) -> Sightings {
    let mend = |place: &&Place| {
        let anchor = place.anchor.filter(|anchor| !is_jump(anchor.statement))?;
        let label = anchor.next.filter(|next| matches!(next.kind, StatementKind::Labeled(..)))?;
        let cause = format!(
            "no `break` ends this case, so it falls through into the one on line {}",
            place.line(label.span)
        );
        let line = place.writer().line("break;".into(), StatementKind::Break);
        Some(vec![place.insert(anchor, Side::After, &line, Kind::Mistake).because(&cause)])
    };
    scene.places.iter().filter(|place| place.in_switch).filter_map(mend).collect()
}
