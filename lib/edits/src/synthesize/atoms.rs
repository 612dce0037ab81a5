//! The conditions that a hole can take, in a form that is quick to evaluate on the values of terms.
//!
//! Their constants are the program's own. None comes from a test, so none can single a test out.

use bugassist_c::tree::BinaryOp::{self, *};
use bugassist_c::tree::{ExprKind, UnaryOp};
use bugassist_c::types::Type;
use bugassist_c::typing;
use bugassist_ir::comparison::Comparison;
use bugassist_ir::shape::Shape;

use crate::fragment::{Fragment, Operator, is_boolean};
use crate::place::Place;
use crate::propose::operators::Written;
use crate::scope::{Constant, Scope, constant_bits, is_alike};

const MAX_LOOKUPS: usize = 14;
const MAX_CONDITIONS: usize = 24;
const MAX_CONSTANTS: usize = 16;
/// How many of the nearest terms are tested against a range.
const MAX_RANGED: usize = 8;

/// One side of a comparison.
#[derive(Clone, Copy)]
enum Operand {
    Term(usize),
    /// Its number among the constants.
    Constant(usize),
}

/// A comparison as C makes it, after the usual conversions.
#[derive(Clone, Copy)]
struct Relation {
    operands: [Operand; 2],
    op: BinaryOp,
    /// For a constant, its bits.
    bits: [u64; 2],
    machine: Comparison,
}

impl Relation {
    fn holds(&self, values: &[Option<u64>]) -> Option<bool> {
        let value = |side: usize| match self.operands[side] {
            Operand::Term(term) => values[term],
            Operand::Constant(_) => Some(self.bits[side]),
        };
        Some(self.machine.holds(value(0)?, value(1)?))
    }
}

#[derive(Clone, Copy)]
enum Form {
    /// A term against 0, written as the term or its negation.
    Truth(Relation),
    Plain(Relation),
    Either(Relation, Relation),
    Both(Relation, Relation),
}

#[derive(Clone, Copy)]
pub struct Atom {
    form: Form,
    /// Where it comes in the enumeration: simple conditions first.
    order: u32,
}

impl Atom {
    /// `None` if it needs a term that could not be evaluated.
    pub fn holds(&self, values: &[Option<u64>]) -> Option<bool> {
        match &self.form {
            Form::Truth(relation) | Form::Plain(relation) => relation.holds(values),
            Form::Either(one, other) => Some(one.holds(values)? || other.holds(values)?),
            Form::Both(one, other) => Some(one.holds(values)? && other.holds(values)?),
        }
    }
}

pub struct Atoms<'a> {
    place: &'a Place<'a>,
    terms: Vec<Fragment>,
    pub shapes: Vec<Shape>,
    constants: Vec<Constant>,
    /// Simplest first.
    pub all: Vec<Atom>,
}

/// `n % 2`, for the nearest numbers of a function that divides.
fn parities(scope: &Scope) -> Vec<Fragment> {
    const MAX_PARITIES: usize = 4;
    let (place, writer) = (scope.place, scope.place.writer());
    let text = place.text(place.body.block.span);
    let halves = ["/2", "/ 2", "%2", "% 2"].iter().any(|it| text.contains(it));
    let numbers = scope.variables.iter().filter(|it| halves && it.expr.ty.is_integer());
    let parity = |number| writer.binary(number, Operator::Binary(Remainder), &writer.integer(2));
    numbers.filter_map(parity).take(MAX_PARITIES).collect()
}

impl<'a> Atoms<'a> {
    pub fn new(scope: &Scope<'a>) -> Atoms<'a> {
        let (place, writer) = (scope.place, scope.place.writer());
        let mut terms: Vec<_> =
            scope.variables.iter().filter(|it| it.expr.ty.is_scalar()).cloned().collect();
        let variable_count = terms.len();
        terms.extend(scope.lookups().into_iter().take(MAX_LOOKUPS));
        terms.extend(parities(scope));
        let value_count = terms.len();
        terms.extend(
            scope.conditions().into_iter().filter(|it| is_boolean(&it.expr)).take(MAX_CONDITIONS),
        );
        let plain = [0, 1].map(|value| Constant {
            fragment: writer.integer(value),
            value: value as f64,
            definition: None,
            is_unused: false,
        });
        let others = scope
            .constants
            .iter()
            .filter(|it| it.value != 0.0 && it.value != 1.0)
            .take(MAX_CONSTANTS);
        let constants = plain.into_iter().chain(others.cloned()).collect();
        let shape =
            |term: &Fragment| Shape::of(&term.ty(), &place.program().records).unwrap_or(Shape::INT);
        let shapes = terms.iter().map(shape).collect();
        let mut atoms = Atoms { place, terms, shapes, constants, all: Vec::new() };
        let extra = |term: usize| u32::from(term >= variable_count);
        for term in 0..value_count {
            atoms.add_tests_of(term, extra(term));
            for other in term + 1..value_count {
                atoms.add_comparisons(term, other, extra(term) + extra(other));
            }
        }
        for term in value_count..atoms.terms.len() {
            atoms.add_truth(term, NotEqual, 1);
            atoms.add_truth(term, Equal, 3);
        }
        atoms.all.sort_by_key(|atom| atom.order);
        atoms
    }

    fn spelled(&self, operand: Operand) -> &Fragment {
        match operand {
            Operand::Term(term) => &self.terms[term],
            Operand::Constant(constant) => &self.constants[constant].fragment,
        }
    }

    fn relation(&self, term: usize, op: BinaryOp, other: Operand) -> Option<Relation> {
        let operands = [Operand::Term(term), other];
        let [left, right] = operands.map(|operand| self.spelled(operand));
        let machine = Comparison::new(&left.ty(), op, &right.ty(), &self.place.program().records)?;
        Some(Relation { operands, op, bits: [0, constant_bits(&right.expr).unwrap_or(0)], machine })
    }

    fn add(&mut self, form: Option<Form>, order: u32) {
        self.all.extend(form.map(|form| Atom { form, order }));
    }

    fn add_truth(&mut self, term: usize, op: BinaryOp, order: u32) {
        self.add(self.relation(term, op, Operand::Constant(0)).map(Form::Truth), order);
    }

    fn add_comparisons(&mut self, left: usize, right: usize, extra: u32) {
        let [one, other] = [left, right].map(|term| self.terms[term].ty());
        let ops: &[BinaryOp] = match one.is_arithmetic() {
            true if other.is_arithmetic() => {
                &[Less, LessEqual, Greater, GreaterEqual, Equal, NotEqual]
            }
            false if one == other => &[Equal, NotEqual],
            _ => &[],
        };
        let order = 5 + extra + if is_alike(&one, &other) { 0 } else { 3 };
        ops.iter().for_each(|&op| {
            self.add(self.relation(left, op, Operand::Term(right)).map(Form::Plain), order)
        });
    }

    fn add_tests_of(&mut self, term: usize, extra: u32) {
        self.add_truth(term, NotEqual, 1 + extra);
        self.add_truth(term, Equal, 2 + extra);
        let ty = self.terms[term].ty();
        if !ty.is_arithmetic() {
            return;
        }
        let fits = |constant: &Constant| match ty.is_floating() {
            true => !constant.is_character(),
            false => {
                constant.value.fract() == 0.0
                    && !(constant.is_character() && ty.size(&[]) == Some(8))
            }
        };
        let bounds: Vec<(usize, f64)> = self
            .constants
            .iter()
            .enumerate()
            .filter(|(_, it)| fits(it))
            .map(|(index, it)| (index, it.value))
            .collect();
        for &bound in &bounds {
            let constant = &self.constants[bound.0];
            let is_meaningful =
                constant.definition.is_some() || constant.is_character() || bound.0 == 1;
            let order = match bound.0 {
                0 => 3,
                _ if constant.is_unused => 4,
                _ if is_meaningful => 5,
                _ => 7,
            };
            // Equality with a bare number is how a test would be special-cased.
            let equalities: &[BinaryOp] = if is_meaningful { &[Equal, NotEqual] } else { &[] };
            for &op in [Greater, Less, LessEqual, GreaterEqual].iter().chain(equalities) {
                self.add(
                    self.relation(term, op, Operand::Constant(bound.0)).map(Form::Plain),
                    order + extra,
                );
            }
        }
        for &low in bounds.iter().take(2).filter(|_| term < MAX_RANGED) {
            for &high in bounds.iter().filter(|high| high.1 > low.1) {
                let [outside, within] = [[Less, Greater], [GreaterEqual, LessEqual]].map(|ops| {
                    let bound = |op, constant| self.relation(term, op, Operand::Constant(constant));
                    bound(ops[0], low.0).zip(bound(ops[1], high.0))
                });
                self.add(outside.map(|(low, high)| Form::Either(low, high)), 9 + extra);
                self.add(within.map(|(low, high)| Form::Both(low, high)), 9 + extra);
            }
        }
    }

    /// Reports each term under its number, then takes its outcome from the probe after the last.
    pub fn probes(&self) -> Fragment {
        let writer = self.place.writer();
        let probe = |number, value: &Fragment| {
            bugassist_trial::probe(number, typing::value_of(value.expr.clone()))
        };
        let outcome = probe(self.terms.len(), &writer.integer(0));
        let expr = self.terms.iter().enumerate().rev().fold(outcome, |rest, (number, term)| {
            writer.node(ExprKind::Comma(Box::new(probe(number, term)), Box::new(rest)), Type::INT)
        });
        Fragment { expr, ..writer.integer(0) }
    }

    pub fn fragment(&self, atom: &Atom) -> Option<Fragment> {
        let writer = self.place.writer();
        let written = |Relation { operands: [left, right], op, .. }| {
            writer.binary(self.spelled(left), Operator::Binary(op), self.spelled(right))
        };
        match atom.form {
            Form::Truth(Relation { operands, op: Equal, .. }) => {
                self.negated(self.spelled(operands[0]))
            }
            Form::Truth(Relation { operands, .. }) => Some(self.spelled(operands[0]).clone()),
            Form::Plain(relation) => written(relation),
            Form::Either(one, other) => {
                writer.binary(&written(one)?, Operator::OR, &written(other)?)
            }
            Form::Both(one, other) => {
                writer.binary(&written(one)?, Operator::AND, &written(other)?)
            }
        }
    }

    fn negated(&self, condition: &Fragment) -> Option<Fragment> {
        let writer = self.place.writer();
        let opposites = [(Equal, NotEqual), (Less, GreaterEqual), (Greater, LessEqual)];
        let opposite = |written: Written| {
            let mut both_ways = opposites.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]);
            let (_, opposite) =
                both_ways.find(|(op, _)| Operator::Binary(*op) == written.operator)?;
            writer.binary(&written.left, Operator::Binary(opposite), &written.right)
        };
        if let ExprKind::Unary(UnaryOp::Not, operand) = &condition.expr.kind {
            return writer.copy(operand);
        }
        Written::of(self.place, &condition.expr)
            .and_then(opposite)
            .or_else(|| writer.unary(UnaryOp::Not, condition))
    }
}
