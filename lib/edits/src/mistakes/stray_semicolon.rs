//! `if (c);` and `for (...);`, which cut a body off.

use bugassist_c::tree::StatementKind;

use super::scene::tokens;
use super::{Scene, Sightings};
use crate::patch::Replacement;
use crate::place::{Place, Usage};

pub fn find(scene: &Scene) -> Sightings {
    let mend = |place: &&Place| {
        let statement = Some(place.statement).filter(|_| place.usage == Usage::Truth)?;
        let body = statement.children().pop()?;
        let is_stray = body.span.exact
            && matches!(body.kind, StatementKind::Empty)
            && place.text(body.span) == ";";
        let keyword = match &statement.kind {
            StatementKind::If { otherwise: Some(_), .. } => "else",
            _ => tokens(place.program(), statement.span).first()?.text,
        };
        let cause = format!(
            "the stray `;` is the whole body of this `{keyword}`, so the code after it runs exactly once"
        );
        let removal = vec![Replacement::new(body.span, "")];
        is_stray.then(|| {
            vec![place.mistake(&cause, "remove the `;` that ends it early".into(), removal)]
        })
    };
    scene.places.iter().filter_map(mend).collect()
}
