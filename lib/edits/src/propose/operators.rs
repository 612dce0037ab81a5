//! Slips of one token: off by one, a wrong operator, a negation, a swap, a misplaced parenthesis.

use bugassist_c::tree::BinaryOp::{self, *};
use bugassist_c::tree::{AssignForm, Expr, ExprKind, UnaryOp};
use bugassist_c::types::Type;
use bugassist_c::typing::strip_implicit;

use crate::edit::{Edit, Kind, quoted, replacing};
use crate::fragment::{Fragment, Level, Operator, is_boolean, is_name, operator_between};
use crate::place::{Node, Place, Usage};
use crate::scope::parse_integer;

/// A binary operation as it is written.
pub struct Written<'a> {
    pub left: Fragment,
    pub operator: Operator,
    pub right: Fragment,
    /// What stands on each side of the operator: spaces and comments.
    gaps: [&'a str; 2],
}

impl<'a> Written<'a> {
    pub fn of(place: &Place<'a>, expr: &Expr) -> Option<Written<'a>> {
        let (operator, left, right) = Operator::of(expr).filter(|_| expr.span.exact)?;
        let text = &place.sources().file(expr.span.file).text;
        let (start, end) = (expr.span.start as usize, expr.span.end as usize);
        let at = operator_between(text, left.span.end, right.span.start)?.start;
        let past = at + operator.spelling().len();
        let left = Fragment::within(left, start..at, place.sources())?;
        let right = Fragment::within(right, past..end, place.sources())?;
        let gaps = [
            text.get(start..at)?.strip_prefix(&left.text)?,
            text.get(past..end)?.strip_suffix(&right.text)?,
        ];
        (text[at..past] == *operator.spelling()).then_some(Written { left, operator, right, gaps })
    }

    /// Other operands or another operator, laid out as this is.
    fn like(
        &self,
        place: &Place,
        left: &Fragment,
        operator: Operator,
        right: &Fragment,
    ) -> Option<Fragment> {
        let between = format!("{}{}{}", self.gaps[0], operator.spelling(), self.gaps[1]);
        place.writer().spaced(left, operator, &between, right)
    }
}

pub fn propose(place: &Place) -> Vec<Edit> {
    let mut edits = Vec::new();
    for node in place.nodes() {
        let mut proposer = Proposer { place, node, edits: &mut edits };
        proposer.off_by_one();
        proposer.operation();
        proposer.negation();
        proposer.arms();
        proposer.assignment();
    }
    edits
}

const ALL: [BinaryOp; 16] = [
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
];

/// Whether one is ever written for the other.
fn confusion(one: BinaryOp, other: BinaryOp) -> Option<Kind> {
    match if (one as u8) < other as u8 { (one, other) } else { (other, one) } {
        _ if one == other => None,
        (Less, LessEqual) | (Greater, GreaterEqual) => Some(Kind::OffByOne),
        _ if one.is_comparison() && other.is_comparison() => Some(Kind::Operator),
        (Add | Subtract | Multiply | Divide, Subtract | Multiply | Divide | Remainder)
        | (ShiftLeft, ShiftRight)
        | (And | Or, Or | Xor) => Some(Kind::Operator),
        (Remainder, And) if one == And => Some(Kind::Operator),
        _ => None,
    }
}

fn alternatives(operator: Operator) -> Vec<(Operator, Kind)> {
    let Operator::Binary(op) = operator else {
        let other = if operator == Operator::AND { Operator::OR } else { Operator::AND };
        return vec![(other, Kind::Operator)];
    };
    let logical = match op {
        And => Some(Operator::AND),
        Or => Some(Operator::OR),
        _ => None,
    };
    let binary =
        ALL.into_iter().filter_map(|other| Some((Operator::Binary(other), confusion(op, other)?)));
    binary.chain(logical.map(|other| (other, Kind::Operator))).collect()
}

struct Proposer<'a, 'e> {
    place: &'a Place<'a>,
    node: Node<'a>,
    edits: &'e mut Vec<Edit>,
}

impl Proposer<'_, '_> {
    fn add(&mut self, new: Option<Fragment>, kind: Kind) {
        self.edits.extend(new.map(|new| self.place.replace(&self.node, &new, kind)));
    }

    fn off_by_one(&mut self) -> Option<()> {
        let (place, expr, writer) = (self.place, self.node.expr, self.place.writer());
        let is_number =
            self.node.usage == Usage::Value && expr.ty.is_arithmetic() && !is_boolean(expr);
        let own = writer
            .copy(expr)
            .filter(|_| is_number && !super::operands::is_negated_literal(&self.node))?;
        let is_index =
            self.node.parent.is_some_and(|parent| matches!(parent.kind, ExprKind::Index { .. }));
        let outer = self.node.parent.and_then(Operator::of).map(|(operator, ..)| operator);
        let is_in_sum = outer.is_some_and(|operator| operator.level() == Level::Sum);
        let sum = Written::of(place, expr).filter(|it| it.operator.level() == Level::Sum);
        if let Some(sum) = sum.filter(|sum| parse_integer(&sum.right.text).is_some()) {
            // `n + 1` becomes `n`. Its other neighbour comes from the literal.
            self.add((sum.right.text == "1").then_some(sum.left), Kind::OffByOne);
            return None;
        }
        for (step, operator) in [(-1, Operator::SUBTRACT), (1, Operator::ADD)] {
            let new = match parse_integer(&own.text).filter(|_| !is_name(&own.text)) {
                Some(value) => {
                    let moved = value.checked_add(step).filter(|&moved| moved != 0 || !is_in_sum);
                    moved.map(|moved| writer.integer(moved))
                }
                None if expr.ty.is_integer() && !is_in_sum && !own.text.starts_with('\'') => {
                    writer.binary(&own, operator, &writer.integer(1))
                }
                None => continue,
            };
            let family = is_index.then(|| format!("{:?} index {step}", place.function));
            self.edits.extend(
                new.map(|new| Edit { family, ..place.replace(&self.node, &new, Kind::OffByOne) }),
            );
        }
        Some(())
    }

    fn operation(&mut self) -> Option<()> {
        let (place, writer) = (self.place, self.place.writer());
        let written = Written::of(place, self.node.expr)?;
        let Written { left, operator, right, .. } = &written;
        let whole = quoted(place.text(self.node.expr.span));
        let tests_pointer = operator.level() == Level::Equality && !left.ty().is_arithmetic();
        for (other, kind) in alternatives(*operator) {
            if tests_pointer && other.level() == Level::Order {
                continue;
            }
            let Some(new) = written.like(place, left, other, right) else { continue };
            let change = replacing(operator.spelling(), other.spelling());
            let edit = place.replace(&self.node, &new, kind);
            let family = format!("{:?} {change}", place.function);
            self.edits.push(edit.described(format!("{change} in {whole}")).in_family(family));
        }
        let has_order = matches!(
            operator,
            Operator::Binary(Subtract | Divide | Remainder | ShiftLeft | ShiftRight)
        );
        if has_order || matches!(operator, Operator::Logical(_)) {
            self.add(written.like(place, right, *operator, left), Kind::Operator);
        }
        if *operator == Operator::Binary(Divide) && self.node.expr.ty.is_integer() {
            let real = writer.cast(&Type::Double, left);
            self.add(
                real.and_then(|real| written.like(place, &real, *operator, right)),
                Kind::VariableType,
            );
        }
        self.regroup(&written);
        Some(())
    }

    /// `(a . b) : c` against `a . (b : c)`.
    fn regroup(&mut self, outer: &Written) {
        let place = self.place;
        let differs = |inner: &Written| {
            let is_free =
                matches!(outer.operator, Operator::Logical(_) | Operator::Binary(Add | Multiply));
            inner.operator != outer.operator || !is_free
        };
        if let Some(inner) = Written::of(place, &outer.left.expr).filter(differs) {
            let right = outer.like(place, &inner.right, outer.operator, &outer.right);
            self.add(
                right.and_then(|right| inner.like(place, &inner.left, inner.operator, &right)),
                Kind::Operator,
            );
            // In `a && b && c || d` the group may also open at `b`.
            if let Some(first) =
                Written::of(place, &inner.left.expr).filter(|it| it.operator == inner.operator)
            {
                let rest = inner.like(place, &first.right, inner.operator, &inner.right);
                let rest =
                    rest.and_then(|rest| outer.like(place, &rest, outer.operator, &outer.right));
                self.add(
                    rest.and_then(|rest| first.like(place, &first.left, first.operator, &rest)),
                    Kind::Operator,
                );
            }
        }
        if let Some(inner) = Written::of(place, &outer.right.expr).filter(differs) {
            let left = outer.like(place, &outer.left, outer.operator, &inner.left);
            self.add(
                left.and_then(|left| inner.like(place, &left, inner.operator, &inner.right)),
                Kind::Operator,
            );
        }
    }

    fn negation(&mut self) -> Option<()> {
        let (expr, writer) = (self.node.expr, self.place.writer());
        let own = writer.copy(expr)?;
        let parent = self.node.parent.map(|parent| &parent.kind);
        match &expr.kind {
            ExprKind::Unary(op, operand) => {
                self.add(writer.copy(operand), Kind::Operator);
                if *op == UnaryOp::Complement {
                    self.add(writer.unary(UnaryOp::Not, &writer.copy(operand)?), Kind::Operator);
                }
            }
            _ if matches!(parent, Some(ExprKind::Unary(..))) => {}
            ExprKind::Binary(op, ..) if op.is_comparison() => {}
            _ if self.node.usage == Usage::Truth || is_boolean(expr) => {
                self.add(writer.unary(UnaryOp::Not, &own), Kind::Operator);
            }
            ExprKind::Load(_) | ExprKind::Constant(1..) if self.node.usage == Usage::Value => {
                let follows_operator =
                    self.node.needs >= Level::Equality && self.node.needs != Level::Sum;
                self.add(
                    writer.unary(UnaryOp::Negate, &own).filter(|_| !follows_operator),
                    Kind::Operator,
                );
            }
            _ => {}
        }
        Some(())
    }

    fn arms(&mut self) -> Option<()> {
        let writer = self.place.writer();
        match &self.node.expr.kind {
            ExprKind::Conditional { condition, then, otherwise } => {
                let [test, then, other] =
                    [condition, then, otherwise].map(|part| writer.copy(part));
                self.add(writer.choice(&test?, &other?, &then?), Kind::Operator);
            }
            ExprKind::Call { arguments, .. } => {
                for (index, first) in arguments.iter().enumerate() {
                    for second in
                        arguments[index + 1..].iter().filter(|it| it.ty == first.ty).take(3)
                    {
                        self.swap(first, second);
                    }
                }
            }
            _ => {}
        }
        Some(())
    }

    fn swap(&mut self, first: &Expr, second: &Expr) -> Option<()> {
        let put = |old: &Expr, new: &Expr| {
            let expr = Some(strip_implicit(old)).filter(|old| old.span.exact)?;
            let node = Node { expr, needs: Level::Assignment, ..self.node };
            Some(self.place.replace(&node, &self.place.writer().copy(new)?, Kind::Operator))
        };
        let mut both = Edit::together([put(first, second)?, put(second, first)?])?;
        both.parts.truncate(1);
        let [first, second] =
            [first, second].map(|argument| quoted(self.place.text(argument.span)));
        self.edits.push(both.described(format!("swap {first} and {second}")));
        Some(())
    }

    fn assignment(&mut self) -> Option<()> {
        let ExprKind::Assign { target, value, form } = &self.node.expr.kind else { return None };
        let writer = self.place.writer();
        let target = writer.copy(target)?;
        let operation = Operator::of(strip_implicit(value)).filter(|_| *form != AssignForm::Plain);
        let (op, operand) = match operation {
            Some((Operator::Binary(op), _, operand)) => (Some(op), operand),
            _ => (None, &**value),
        };
        if matches!(form, AssignForm::Prefix | AssignForm::Postfix) {
            let (op, is_used) = (op?, self.node.usage != Usage::Effect);
            self.add(
                writer.step(&target, if op == Add { Subtract } else { Add }, *form),
                Kind::Operator,
            );
            let other =
                if *form == AssignForm::Prefix { AssignForm::Postfix } else { AssignForm::Prefix };
            self.add(writer.step(&target, op, other).filter(|_| is_used), Kind::OffByOne);
            self.add(is_used.then_some(target), Kind::Operator);
            return Some(());
        }
        let mut operand = writer.copy(operand)?;
        // `x =+ y` is a slip for `x += y`.
        let is_transposed =
            op.is_none() && operand.text.starts_with('+') && !operand.text.starts_with("++");
        if is_transposed {
            operand.text = operand.text[1..].trim_start().to_owned();
        }
        for other in [None, Some(Add), Some(Subtract), Some(Multiply), Some(Divide), Some(Or)] {
            self.add(
                writer.assign(&target, other, &operand).filter(|_| op != other),
                Kind::Operator,
            );
        }
        Some(())
    }
}
