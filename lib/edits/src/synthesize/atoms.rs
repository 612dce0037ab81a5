//! The conditions that a hole can take, in a form that is quick to evaluate on the values of terms.
//!
//! Their constants are the program's own. None comes from a test, so none can single a test out.

use bugassist_c::tree::BinaryOp::{self, *};
use bugassist_c::tree::{ExprKind, UnaryOp};
use bugassist_c::types::Type;
use bugassist_c::typing;
use bugassist_ir::shape::Shape;

use crate::fragment::{Fragment, Operator, is_boolean};
use crate::place::Place;
use crate::propose::operators::Written;
use crate::scope::{Constant, Scope, is_alike};

const MAX_LOOKUPS: usize = 14;
const MAX_CONDITIONS: usize = 24;
const MAX_CONSTANTS: usize = 16;
/// How many of the nearest terms are tested against a range.
const MAX_RANGED: usize = 8;

/// The number of a constant, and its value.
type Bound = (usize, f64);

#[derive(Clone, Copy)]
enum Form {
    /// Whether a term is nonzero, or with false whether it is zero.
    Truth(usize, bool),
    Terms(usize, BinaryOp, usize),
    Bound(usize, BinaryOp, Bound),
    /// Whether a term is outside two constants, or with false within them.
    Outside(usize, [Bound; 2], bool),
}

#[derive(Clone, Copy)]
pub struct Atom {
    form: Form,
    pub cost: u32,
}

fn compare(left: f64, op: BinaryOp, right: f64) -> Option<bool> {
    let order = left.partial_cmp(&right)?;
    Some(match op {
        Equal => order.is_eq(),
        NotEqual => order.is_ne(),
        Less => order.is_lt(),
        LessEqual => order.is_le(),
        Greater => order.is_gt(),
        _ => order.is_ge(),
    })
}

impl Atom {
    /// `None` if it needs a term that could not be evaluated, whose value is NaN.
    pub fn holds(&self, values: &[f64]) -> Option<bool> {
        match self.form {
            Form::Truth(term, wanted) => Some(compare(values[term], NotEqual, 0.0)? == wanted),
            Form::Terms(left, op, right) => compare(values[left], op, values[right]),
            Form::Bound(term, op, (_, bound)) => compare(values[term], op, bound),
            Form::Outside(term, [(_, low), (_, high)], wanted) => {
                Some((compare(values[term], Less, low)? || values[term] > high) == wanted)
            }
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

impl<'a> Atoms<'a> {
    pub fn new(scope: &Scope<'a>) -> Atoms<'a> {
        let (place, writer) = (scope.place, scope.place.writer());
        let mut terms: Vec<_> =
            scope.variables.iter().filter(|it| it.expr.ty.is_scalar()).cloned().collect();
        let variable_count = terms.len();
        terms.extend(scope.lookups().into_iter().take(MAX_LOOKUPS));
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
            atoms.add(Form::Truth(term, true), 1);
            atoms.add(Form::Truth(term, false), 3);
        }
        atoms.all.sort_by_key(|atom| atom.cost);
        atoms
    }

    fn add(&mut self, form: Form, cost: u32) {
        self.all.push(Atom { form, cost });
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
        let cost = 5 + extra + if is_alike(&one, &other) { 0 } else { 3 };
        ops.iter().for_each(|&op| self.add(Form::Terms(left, op, right), cost));
    }

    fn add_tests_of(&mut self, term: usize, extra: u32) {
        self.add(Form::Truth(term, true), 1 + extra);
        self.add(Form::Truth(term, false), 2 + extra);
        let ty = self.terms[term].ty();
        if !ty.is_arithmetic() {
            return;
        }
        let fits = |constant: &Constant| match ty.is_floating() {
            true => !constant.is_character(),
            false => constant.value.fract() == 0.0,
        };
        let bounds: Vec<Bound> = self
            .constants
            .iter()
            .enumerate()
            .filter(|(_, it)| fits(it))
            .map(|(index, it)| (index, it.value))
            .collect();
        for &bound in &bounds {
            let constant = &self.constants[bound.0];
            let is_meaningful = constant.definition.is_some() || constant.is_character();
            let cost = match bound.0 {
                0 => 3,
                _ if constant.is_unused => 4,
                index if index == 1 || is_meaningful => 5,
                _ => 7,
            };
            // Equality with a bare number is how a test would be special-cased.
            let equalities: &[BinaryOp] = if is_meaningful { &[Equal, NotEqual] } else { &[] };
            for &op in [Greater, Less, LessEqual, GreaterEqual].iter().chain(equalities) {
                self.add(Form::Bound(term, op, bound), cost + extra);
            }
        }
        for &low in bounds.iter().take(2).filter(|_| term < MAX_RANGED) {
            for &high in bounds.iter().filter(|high| high.1 > low.1) {
                self.add(Form::Outside(term, [low, high], true), 9 + extra);
                self.add(Form::Outside(term, [low, high], false), 9 + extra);
            }
        }
    }

    /// Reports each term under its number, then takes its outcome from the probe after the last.
    pub fn probes(&self) -> Fragment {
        let writer = self.place.writer();
        let probe = |number: usize, value: &Fragment| {
            let value = typing::value_of(value.expr.clone());
            let ty = value.ty.clone();
            writer.node(ExprKind::Probe(number as u32, Box::new(value)), ty)
        };
        let outcome = probe(self.terms.len(), &writer.integer(0));
        let expr = self.terms.iter().enumerate().rev().fold(outcome, |rest, (number, term)| {
            writer.node(ExprKind::Comma(Box::new(probe(number, term)), Box::new(rest)), Type::INT)
        });
        Fragment { expr, ..writer.integer(0) }
    }

    pub fn fragment(&self, atom: &Atom) -> Option<Fragment> {
        let writer = self.place.writer();
        let bound = |term: usize, op, (constant, _): Bound| {
            writer.binary(
                &self.terms[term],
                Operator::Binary(op),
                &self.constants[constant].fragment,
            )
        };
        match atom.form {
            Form::Truth(term, true) => Some(self.terms[term].clone()),
            Form::Truth(term, false) => self.negated(&self.terms[term]),
            Form::Terms(left, op, right) => {
                writer.binary(&self.terms[left], Operator::Binary(op), &self.terms[right])
            }
            Form::Bound(term, op, constant) => bound(term, op, constant),
            Form::Outside(term, [low, high], true) => {
                writer.binary(&bound(term, Less, low)?, Operator::OR, &bound(term, Greater, high)?)
            }
            Form::Outside(term, [low, high], false) => writer.binary(
                &bound(term, GreaterEqual, low)?,
                Operator::AND,
                &bound(term, LessEqual, high)?,
            ),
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
