//! The variants of one place, run together.
//!
//! All alternatives are compiled into one function, and a probe picks the one that runs. Beside it,
//! a run evaluates those that have no effects. Each that gives the same value at every execution
//! would have made the same run, and so has its verdict for nothing.

use std::cell::Cell;

use bugassist_c::source::Span;
use bugassist_c::tree::{Expr, ExprKind, Statement, StatementKind};
use bugassist_c::types::Type;
use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_vm::{Run, Watch};

use crate::{price, probe, probe_number};

// The numbers of the probes: whether to compare, each bit of the choice, then each alternative.
const COMPARES: usize = 0;
const FIRST_BIT: usize = 1;
const FIRST_VALUE: usize = FIRST_BIT + usize::BITS as usize;

/// What a run needs to know about code that holds several alternatives.
pub struct Schema {
    /// For each, whether it is evaluated beside the others.
    is_compared: Vec<bool>,
}

fn question(number: usize, span: Span) -> Expr {
    probe(number, Expr { kind: ExprKind::Constant(0), ty: Type::INT, span })
}

/// A tree of branches on the bits of the choice, from the lowest up.
fn choose<T>(mut level: Vec<T>, span: Span, branch: impl Fn(Expr, T, T) -> T) -> Option<T> {
    let mut bit = FIRST_BIT;
    while level.len() > 1 {
        let (mut below, mut above) = (level.into_iter(), Vec::new());
        while let Some(even) = below.next() {
            above.push(match below.next() {
                Some(odd) => branch(question(bit, span), odd, even),
                None => even,
            });
        }
        (level, bit) = (above, bit + 1);
    }
    level.pop()
}

impl Schema {
    /// One expression for all `alternatives`, which have one scalar type. Each comes with whether
    /// it is safe to evaluate when it is not the one that runs.
    pub fn of_values(alternatives: Vec<(Expr, bool)>) -> Option<(Schema, Expr)> {
        let Expr { ty, span, .. } = alternatives.first()?.0.clone();
        let node = |kind, ty: &Type| Expr { kind, ty: ty.clone(), span };
        let zero = || node(ExprKind::Constant(0), &Type::INT);
        let branch = |condition, then: Expr, otherwise| {
            let ty = then.ty.clone();
            let [condition, then, otherwise] = [condition, then, otherwise].map(Box::new);
            node(ExprKind::Conditional { condition, then, otherwise }, &ty)
        };
        let compared = alternatives.iter().enumerate().filter(|(_, (_, is_safe))| *is_safe);
        let reports: Vec<Statement> = compared
            .map(|(index, (value, _))| probe(FIRST_VALUE + index, value.clone()))
            .map(|report| Statement { kind: StatementKind::Expression(report), span })
            .collect();
        let reports = node(ExprKind::Statements(reports, Some(Box::new(zero()))), &Type::INT);
        let comparison = branch(question(COMPARES, span), reports, zero());
        let (values, is_compared) = alternatives.into_iter().unzip();
        let chosen = choose(values, span, branch)?;
        let whole = node(ExprKind::Comma(Box::new(comparison), Box::new(chosen)), &ty);
        Some((Schema { is_compared }, whole))
    }

    /// One statement for all `alternatives`.
    pub fn of_statements(alternatives: Vec<Statement>) -> Option<(Schema, Statement)> {
        let (span, is_compared) = (alternatives.first()?.span, vec![false; alternatives.len()]);
        let branch = |condition, then, otherwise| {
            let (then, otherwise) = (Box::new(then), Some(Box::new(otherwise)));
            Statement { kind: StatementKind::If { condition, then, otherwise }, span }
        };
        Some((Schema { is_compared }, choose(alternatives, span, branch)?))
    }
}

/// Runs one alternative, and finds the others that do the same.
pub(crate) struct Following {
    followed: usize,
    /// Those that have agreed with it so far.
    agreeing: Vec<usize>,
    /// By alternative, at this execution. `None` after a failed check.
    values: Vec<Option<u64>>,
    has_faulted: Cell<bool>,
    /// What comparing once costs, and what is left for it.
    price: u64,
    allowance: u64,
    has_unread_values: bool,
}

impl Following {
    /// Comparing stops, with nothing learnt, once it has cost `allowance`.
    pub fn new(schema: &Schema, followed: usize, allowance: u64) -> Following {
        let compared = (0..schema.is_compared.len()).filter(|&index| schema.is_compared[index]);
        let mut agreeing: Vec<usize> = match schema.is_compared[followed] && allowance > 0 {
            true => compared.collect(),
            false => Vec::new(),
        };
        let price = 2 * price::REPORT * agreeing.len() as u64;
        // Variants are asked about in order, so the earlier ones need no verdict any more.
        agreeing.retain(|&index| index > followed);
        let values = vec![None; if agreeing.is_empty() { 0 } else { schema.is_compared.len() }];
        let has_faulted = Cell::new(false);
        Following {
            followed,
            agreeing,
            values,
            has_faulted,
            price,
            allowance,
            has_unread_values: false,
        }
    }

    fn compare(&mut self) {
        if std::mem::take(&mut self.has_unread_values) {
            let own = self.values[self.followed];
            self.agreeing.retain(|&other| own.is_some() && self.values[other] == own);
        }
    }

    pub fn into_agreeing(mut self) -> Vec<usize> {
        self.compare();
        self.agreeing
    }
}

impl Watch for Following {
    fn components(&self) -> Option<&[ComponentId]> {
        Some(&[])
    }

    fn is_relaxed(&self, component: ComponentId) -> bool {
        self.has_faulted.set(component == ComponentId::PROBE);
        component == ComponentId::PROBE
    }

    fn value(&mut self, site: SiteId, value: u64, _: &Run) -> u64 {
        match probe_number(site) {
            None => value,
            Some(COMPARES) => {
                self.compare();
                match self.allowance.checked_sub(self.price) {
                    Some(left) => self.allowance = left,
                    None => self.agreeing.clear(),
                }
                self.has_unread_values = !self.agreeing.is_empty();
                if self.has_unread_values {
                    self.values.fill(None);
                }
                self.has_unread_values.into()
            }
            Some(number @ FIRST_VALUE..) => {
                self.values[number - FIRST_VALUE] = (!self.has_faulted.take()).then_some(value);
                value
            }
            Some(bit) => (self.followed >> (bit - FIRST_BIT) & 1) as u64,
        }
    }
}
