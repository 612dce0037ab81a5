//! Probes: expressions that report their value to a watch, which may put another in.
//!
//! A run from a checkpoint also reports the sites of the functions that were running there, so
//! probes have numbers that no site has.

use bugassist_c::tree::{Expr, ExprKind};
use bugassist_ir::component::SiteId;

const FIRST: u32 = 1 << 30;

pub fn probe(number: usize, operand: Expr) -> Expr {
    let (ty, span) = (operand.ty.clone(), operand.span);
    Expr { kind: ExprKind::Probe(FIRST + number as u32, Box::new(operand)), ty, span }
}

/// `None` for a site of the program itself.
#[inline]
pub fn probe_number(site: SiteId) -> Option<usize> {
    site.0.checked_sub(FIRST).map(|number| number as usize)
}
