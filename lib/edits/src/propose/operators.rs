//! Slips of one token: off by one, a wrong operator, a negation, a swap, a misplaced parenthesis.

use bugassist_c::tree::BinaryOp::{self, *};
use bugassist_c::tree::{AssignForm, Expr, ExprKind, UnaryOp};
use bugassist_c::types::Type;
use bugassist_c::typing::strip_implicit;
use bugassist_ir::roles::FunctionRole;

use crate::edit::{Edit, Kind, quoted, replacing};
use crate::fragment::{Fragment, Level, Operator, is_boolean, is_name, operator_between};
use crate::place::{Node, Place, Usage};
use crate::scope::{constant_value, parse_integer};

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

/// How readily one is written for the other.
fn confusion(one: BinaryOp, other: BinaryOp) -> Option<(Kind, u32)> {
    let pair = if (one as u8) < other as u8 { (one, other) } else { (other, one) };
    let cost = match pair {
        _ if one == other => return None,
        (Less, LessEqual) | (Greater, GreaterEqual) => return Some((Kind::OffByOne, 10)),
        (Equal, NotEqual) | (Less, Greater) | (LessEqual, GreaterEqual) | (Add, Subtract) => 15,
        _ if one.is_comparison() && other.is_comparison() => 17,
        (Multiply | Divide, Divide | Remainder)
        | (ShiftLeft, ShiftRight)
        | (And | Or, Or | Xor) => 17,
        (Add | Subtract, Multiply | Divide | Remainder) => 19,
        (Remainder, And) if one == And => 19,
        _ => return None,
    };
    Some((Kind::Operator, cost))
}

fn alternatives(operator: Operator) -> Vec<(Operator, (Kind, u32))> {
    let Operator::Binary(op) = operator else {
        let other = if operator == Operator::AND { Operator::OR } else { Operator::AND };
        return vec![(other, (Kind::Operator, 14))];
    };
    let logical = match op {
        And => Some(Operator::AND),
        Or => Some(Operator::OR),
        _ => None,
    };
    let binary =
        ALL.into_iter().filter_map(|other| Some((Operator::Binary(other), confusion(op, other)?)));
    binary.chain(logical.map(|other| (other, (Kind::Operator, 15)))).collect()
}

struct Proposer<'a, 'e> {
    place: &'a Place<'a>,
    node: Node<'a>,
    edits: &'e mut Vec<Edit>,
}

impl Proposer<'_, '_> {
    fn add(&mut self, new: Option<Fragment>, kind: Kind, cost: u32) {
        self.edits.extend(new.map(|new| self.place.replace(&self.node, &new, kind, cost)));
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
            self.add((sum.right.text == "1").then_some(sum.left), Kind::OffByOne, 12);
            return None;
        }
        for (step, operator) in [(-1, Operator::SUBTRACT), (1, Operator::ADD)] {
            let (new, cost) = match parse_integer(&own.text).filter(|_| !is_name(&own.text)) {
                Some(value) => {
                    let moved = value.checked_add(step).filter(|&moved| moved != 0 || !is_in_sum);
                    // Next to `==` a number names a case, and is no bound.
                    let names_case = matches!(outer, Some(Operator::Binary(Equal | NotEqual)));
                    (moved.map(|moved| writer.integer(moved)), if names_case { 16 } else { 12 })
                }
                None if expr.ty.is_integer() && !is_in_sum && !own.text.starts_with('\'') => {
                    let cost = if constant_value(expr).is_some() { 15 } else { 21 };
                    (writer.binary(&own, operator, &writer.integer(1)), cost)
                }
                None => continue,
            };
            let family = is_index.then(|| format!("{:?} index {step}", place.function));
            self.edits.extend(new.map(|new| Edit {
                family,
                ..place.replace(&self.node, &new, Kind::OffByOne, cost)
            }));
        }
        Some(())
    }

    fn operation(&mut self) -> Option<()> {
        let (place, writer) = (self.place, self.place.writer());
        let written = Written::of(place, self.node.expr)?;
        let Written { left, operator, right, .. } = &written;
        let whole = quoted(place.text(self.node.expr.span));
        let tests_pointer = operator.level() == Level::Equality && !left.ty().is_arithmetic();
        for (other, (kind, cost)) in alternatives(*operator) {
            if tests_pointer && other.level() == Level::Order {
                continue;
            }
            let Some(new) = written.like(place, left, other, right) else { continue };
            let change = replacing(operator.spelling(), other.spelling());
            let edit = place.replace(&self.node, &new, kind, cost);
            let family = format!("{:?} {change}", place.function);
            self.edits.push(edit.described(format!("{change} in {whole}")).in_family(family));
        }
        let has_order = matches!(
            operator,
            Operator::Binary(Subtract | Divide | Remainder | ShiftLeft | ShiftRight)
        );
        if has_order || matches!(operator, Operator::Logical(_)) {
            self.add(written.like(place, right, *operator, left), Kind::Operator, 19);
        }
        if *operator == Operator::Binary(Equal) && self.node.usage == Usage::Effect {
            self.add(writer.assign(left, None, right), Kind::Operator, 10);
        }
        if *operator == Operator::Binary(Divide) && self.node.expr.ty.is_integer() {
            let real = writer.cast(&Type::Double, left);
            self.add(
                real.and_then(|real| written.like(place, &real, *operator, right)),
                Kind::VariableType,
                18,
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
                18,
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
                    19,
                );
            }
        }
        if let Some(inner) = Written::of(place, &outer.right.expr).filter(differs) {
            let left = outer.like(place, &outer.left, outer.operator, &inner.left);
            self.add(
                left.and_then(|left| inner.like(place, &left, inner.operator, &inner.right)),
                Kind::Operator,
                18,
            );
        }
    }

    fn negation(&mut self) -> Option<()> {
        let (expr, writer) = (self.node.expr, self.place.writer());
        let own = writer.copy(expr)?;
        let parent = self.node.parent.map(|parent| &parent.kind);
        match &expr.kind {
            ExprKind::Unary(op, operand) => {
                self.add(writer.copy(operand), Kind::Operator, 15);
                if *op == UnaryOp::Complement {
                    self.add(
                        writer.unary(UnaryOp::Not, &writer.copy(operand)?),
                        Kind::Operator,
                        17,
                    );
                }
            }
            _ if matches!(parent, Some(ExprKind::Unary(..))) => {}
            ExprKind::Binary(op, ..) if op.is_comparison() => {}
            _ if self.node.usage == Usage::Truth || is_boolean(expr) => {
                self.add(writer.unary(UnaryOp::Not, &own), Kind::Operator, 18);
            }
            ExprKind::Load(_) | ExprKind::Constant(1..) if self.node.usage == Usage::Value => {
                let follows_operator =
                    self.node.needs >= Level::Equality && self.node.needs != Level::Sum;
                self.add(
                    writer.unary(UnaryOp::Negate, &own).filter(|_| !follows_operator),
                    Kind::Operator,
                    21,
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
                self.add(writer.choice(&test?, &other?, &then?), Kind::Operator, 17);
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
        // Reading into swapped variables undoes any mix-up of the two, wherever it is.
        let reads = matches!(
            self.place.executable.roles.of_call(self.node.expr),
            Some(FunctionRole::Input { .. })
        );
        let cost = if reads { 29 } else { 19 };
        let put = |old: &Expr, new: &Expr| {
            let expr = Some(strip_implicit(old)).filter(|old| old.span.exact)?;
            let node = Node { expr, needs: Level::Assignment, ..self.node };
            Some(self.place.replace(&node, &self.place.writer().copy(new)?, Kind::Operator, cost))
        };
        let mut both = Edit::together([put(first, second)?, put(second, first)?], 0)?;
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
                15,
            );
            let other =
                if *form == AssignForm::Prefix { AssignForm::Postfix } else { AssignForm::Prefix };
            self.add(writer.step(&target, op, other).filter(|_| is_used), Kind::OffByOne, 14);
            self.add(is_used.then_some(target), Kind::Operator, 20);
            return Some(());
        }
        let mut operand = writer.copy(operand)?;
        if op.is_none() && self.node.usage == Usage::Truth {
            self.add(writer.binary(&target, Operator::Binary(Equal), &operand), Kind::Operator, 10);
        }
        // `x =+ y` is a slip for `x += y`.
        let is_transposed =
            op.is_none() && operand.text.starts_with('+') && !operand.text.starts_with("++");
        if is_transposed {
            operand.text = operand.text[1..].trim_start().to_owned();
        }
        for other in [None, Some(Add), Some(Subtract), Some(Multiply), Some(Divide), Some(Or)] {
            let cost = match (op, other) {
                _ if op == other => continue,
                (None, Some(Add)) if is_transposed => 10,
                (None, Some(Add))
                | (Some(Add), None | Some(Subtract))
                | (Some(Subtract), Some(Add)) => 16,
                _ => 21,
            };
            self.add(writer.assign(&target, other, &operand), Kind::Operator, cost);
        }
        Some(())
    }
}
