//! A pass must not hang on what uninitialised memory happens to hold. So a passing run that has read
//! some is made again with other fills, and the test keeps the first with which it fails.

use bugassist_vm::case::{Case, Fill};
use bugassist_vm::outcome::{Fault, FaultKind, Outcome};

/// The usual fill is a large positive number. The first two are zero, which fresh pages hold, and a
/// large negative one.
const OTHERS: [Fill; 3] = [Fill::Each(0), Fill::Each(0xa5), Fill::ByVariable];

/// `case` with each other fill, if its run, which ended in `outcome`, could tell them apart.
pub(crate) fn others(case: &Case, outcome: &Outcome) -> impl Iterator<Item = Case> {
    let matters = outcome.unset_read().is_some();
    let fills = [Fill::default()].into_iter().chain(OTHERS);
    fills.filter(move |&fill| matters && fill != case.fill()).map(|fill| case.with_fill(fill))
}

/// `run` gives the outcome of a run that passes, with its warnings.
pub(crate) fn passes_with_each(case: &Case, mut run: impl FnMut(&Case) -> Option<Outcome>) -> bool {
    run(case).is_some_and(|outcome| others(case, &outcome).all(|other| run(&other).is_some()))
}

/// The failure of a test that passes with the usual fill, put at the read that it hangs on.
pub(crate) fn at_read(fill: Fill, outcome: &Outcome) -> Option<Fault> {
    let read = outcome.unset_read().filter(|_| fill != Fill::default())?;
    let condition = match fill {
        Fill::Each(byte) => format!("its bytes are {byte:#04x}"),
        Fill::ByVariable => "each variable holds other bytes".to_owned(),
    };
    let message = format!(
        "{}, and the result depends on it: if {condition}, {}",
        read.message,
        outcome.fault.as_ref()?.message
    );
    Some(Fault {
        kind: FaultKind::Uninitialised,
        message,
        stack: vec![(read.unset_in?, read.span)],
    })
}
