//! Makes room for a value of 64 bits in all that it flows into: variables, parameters, results, formats.

use std::collections::BTreeSet;

use bugassist_c::source::Span;
use bugassist_c::tree::{
    BinaryOp, Expr, ExprKind, FunctionId, GlobalId, LocalId, Program, StatementKind, Written,
};
use bugassist_c::types::{IntKind, Type};
use bugassist_c::typing::strip_implicit;
use bugassist_ir::roles::direct_callee;

use super::Scene;
use super::scene::{all_expressions, range, tokens, variable_of};
use super::signature::{headers, integer_type};
use crate::edit::quoted;
use crate::fragment::Fragment;
use crate::patch::Replacement;
use crate::place::{Node, Place, statements};
use crate::propose::formats::Formatted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Holder {
    Local(FunctionId, LocalId),
    Global(GlobalId),
    Result(FunctionId),
}

pub fn is_narrow(ty: &Type) -> bool {
    matches!(ty, Type::Int(kind) if (2..=4).contains(&kind.bytes()))
}

fn wide(ty: &Type) -> Type {
    Type::Int(if ty.innermost().is_signed() {
        IntKind::LongLong
    } else {
        IntKind::UnsignedLongLong
    })
}

fn holder(function: FunctionId, expr: &Expr) -> Option<Holder> {
    let variable = variable_of(expr);
    match &variable.kind {
        _ if !is_narrow(variable.ty.innermost()) => None,
        ExprKind::Local(id) => Some(Holder::Local(function, *id)),
        ExprKind::Global(id) => Some(Holder::Global(*id)),
        ExprKind::Call { callee, .. } => direct_callee(callee).map(Holder::Result),
        _ => None,
    }
}

pub struct Widening<'a> {
    program: &'a Program,
    /// The expressions whose values are large.
    seeds: Vec<(FunctionId, &'a Expr)>,
    holders: BTreeSet<Holder>,
    follows_values: bool,
}

impl<'a> Widening<'a> {
    /// Unless it `follows_values`, only the seeds themselves are computed in 64 bits.
    pub fn of(program: &'a Program, seeds: &[(&Place, Node<'a>)], follows_values: bool) -> Self {
        let seeds: Vec<_> = seeds.iter().map(|(place, node)| (place.function, node.expr)).collect();
        let targets = seeds.iter().filter_map(|&(function, expr)| match &expr.kind {
            ExprKind::Assign { target, .. } | ExprKind::AddressOf(target) => {
                holder(function, target)
            }
            _ => None,
        });
        let mut widening = Widening { program, holders: targets.collect(), seeds, follows_values };
        while follows_values && widening.spread() {}
        widening
    }

    fn is_large(&self, function: FunctionId, expr: &Expr) -> bool {
        let (expr, is_large) = (strip_implicit(expr), |part: &Expr| self.is_large(function, part));
        match &expr.kind {
            _ if self.seeds.iter().any(|(_, seed)| std::ptr::eq(*seed, expr)) => true,
            ExprKind::Binary(op, ..) if op.is_comparison() => false,
            ExprKind::Binary(BinaryOp::Remainder, _, right) => is_large(right),
            ExprKind::Binary(_, left, right)
            | ExprKind::Conditional { then: left, otherwise: right, .. } => {
                is_large(left) || is_large(right)
            }
            ExprKind::Unary(_, operand) => is_large(operand),
            _ => holder(function, expr).is_some_and(|it| self.holders.contains(&it)),
        }
    }

    /// Whether `expr` has a type of 64 bits once the fix is made.
    fn becomes_wide(&self, function: FunctionId, expr: &Expr) -> bool {
        match &strip_implicit(expr).kind {
            ExprKind::Binary(op, left, right)
                if !op.is_comparison() && !self.is_large(function, expr) =>
            {
                self.becomes_wide(function, left) || self.becomes_wide(function, right)
            }
            _ => self.is_large(function, expr),
        }
    }

    /// One round over the program. Gives whether a large value has come to a new holder.
    fn spread(&mut self) -> bool {
        let (program, mut flows) = (self.program, Vec::new());
        for (function, body) in program.user_functions() {
            for statement in statements(&body.block) {
                let into = match statement.kind {
                    StatementKind::Declare(id, _) if is_narrow(&body.locals[id.0 as usize].ty) => {
                        Holder::Local(function, id)
                    }
                    StatementKind::Return(_) if program.function(function).name != "main" => {
                        Holder::Result(function)
                    }
                    _ => continue,
                };
                flows.extend(
                    statement.expressions().into_iter().map(|value| (function, value, into)),
                );
            }
            for expr in all_expressions(&body.block) {
                match &expr.kind {
                    ExprKind::Assign { target, value, .. } => {
                        flows.extend(holder(function, target).map(|it| (function, &**value, it)))
                    }
                    ExprKind::Call { callee, arguments } => {
                        let callee = direct_callee(callee)
                            .filter(|&id| program.sources.is_user(program.function(id).span));
                        let into = |number| Some(Holder::Local(callee?, LocalId(number)));
                        flows.extend(
                            (0..)
                                .zip(arguments)
                                .filter_map(|(number, it)| Some((function, it, into(number)?))),
                        );
                    }
                    _ => {}
                }
            }
        }
        flows
            .retain(|&(function, value, _)| is_narrow(&value.ty) && self.is_large(function, value));
        let known = self.holders.len();
        self.holders.extend(flows.into_iter().map(|(.., into)| into));
        self.holders.len() > known
    }

    /// The variables of one declaration, each with whether it is widened.
    fn redeclare(&self, base: Span, group: &[(&Written, &Type, bool)]) -> Option<Vec<Replacement>> {
        let text = &self.program.sources.file(base.file).text;
        let (head, old) =
            (&text[..base.start as usize], integer_type(&tokens(self.program, base))?);
        let new = |ty: &Type| {
            format!(
                "{}{}{}",
                &text[base.start as usize..old.start],
                wide(ty).describe(&[]),
                &text[old.end..base.end as usize]
            )
        };
        let spelled = |&(_, ty, is_widened): &(&Written, &Type, bool)| {
            if is_widened { new(ty) } else { text[range(base)].to_owned() }
        };
        if head.trim_end().ends_with('(') {
            return Some(vec![Replacement::new(base, new(group[0].1))]);
        }
        let indentation = head.rsplit('\n').next().filter(|it| it.trim().is_empty());
        let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let gap = indentation.map_or(" ".to_owned(), |it| format!("{line_end}{it}"));
        let splits = group.windows(2).filter(|pair| pair[0].2 != pair[1].2).map(|pair| {
            let between = pair[0].0.declarator.end as usize..pair[1].0.declarator.start as usize;
            Replacement::of(base.file, between, format!(";{gap}{} ", spelled(&pair[1])))
        });
        Some(
            group[0]
                .2
                .then(|| Replacement::new(base, spelled(&group[0])))
                .into_iter()
                .chain(splits)
                .collect(),
        )
    }

    fn declarations(&self) -> Option<Vec<Replacement>> {
        let (program, mut replacements) = (self.program, Vec::new());
        let has = |holder| self.holders.contains(&holder);
        let globals = (0..).map(GlobalId).zip(&program.globals);
        let mut variables: Vec<_> =
            globals.map(|(id, it)| (&it.written, &it.ty, has(Holder::Global(id)))).collect();
        for (function, body) in program.user_functions() {
            let locals = (0..).map(LocalId).zip(&body.locals);
            let mut locals =
                locals.map(|(id, it)| (&it.written, &it.ty, has(Holder::Local(function, id))));
            let parameters: Vec<_> = locals.by_ref().take(body.parameter_count).collect();
            variables.extend(locals);
            if !has(Holder::Result(function)) && parameters.iter().all(|it| !it.2) {
                continue;
            }
            for header in headers(program, function) {
                let result = (
                    &header.result,
                    &program.function(function).signature.result,
                    has(Holder::Result(function)),
                );
                let each = header
                    .parameters
                    .iter()
                    .zip(&parameters)
                    .map(|(words, it)| (words, it.1, it.2));
                for (words, ty, _) in each.chain([result]).filter(|it| it.2) {
                    replacements.push(Replacement::of(
                        header.file,
                        integer_type(words)?,
                        wide(ty).describe(&[]),
                    ));
                }
            }
        }
        variables.retain(|(written, ..)| written.base_type.is_some());
        variables.sort_by_key(|(written, ..)| (written.base_type, written.declarator));
        for group in variables
            .chunk_by(|a, b| a.0.base_type == b.0.base_type)
            .filter(|it| it.iter().any(|it| it.2))
        {
            replacements
                .extend(self.redeclare(group[0].0.base_type.filter(|base| base.exact)?, group)?);
        }
        Some(replacements)
    }

    /// For a seed that is a cast to 32 bits, or none of whose operands becomes wide.
    fn cast(&self, function: FunctionId, seed: &Expr) -> Option<Replacement> {
        if matches!(seed.kind, ExprKind::Cast { .. }) && seed.span.exact {
            let words = tokens(self.program, seed.span);
            let name = integer_type(words.split(|it| it.text == ")").next()?)?;
            return Some(Replacement::of(seed.span.file, name, wide(&seed.ty).describe(&[])));
        }
        let ExprKind::Binary(op, left, right) = &seed.kind else { return None };
        let counts_right = *op != BinaryOp::ShiftLeft;
        if !is_narrow(&seed.ty)
            || self.is_large(function, left)
            || (counts_right && self.is_large(function, right))
        {
            return None;
        }
        let mut first = strip_implicit(left);
        while let ExprKind::Binary(BinaryOp::Multiply, inner, _) = &first.kind {
            first = strip_implicit(inner);
        }
        let own = Fragment::of(first, &self.program.sources)?;
        let is_literal = own.text.bytes().all(|byte| byte.is_ascii_digit());
        let new = match is_literal {
            true => format!("{}LL", own.text),
            false => format!("({}){}", wide(&seed.ty).describe(&[]), own.text),
        };
        Some(Replacement::new(first.span, new))
    }

    /// What it does in words, and the changes.
    pub fn edit(&self, scene: &Scene) -> Option<(String, Vec<Replacement>)> {
        let program = self.program;
        let mut replacements: Vec<_> =
            self.seeds.iter().filter_map(|&(function, seed)| self.cast(function, seed)).collect();
        replacements.dedup();
        let mut parts: Vec<String> =
            replacements.iter().map(|it| format!("compute with {}", quoted(&it.text))).collect();
        replacements.extend(self.declarations()?);
        let name = |holder: &Holder| match *holder {
            Holder::Local(function, id) => Some(quoted(
                &program.function(function).body.as_ref()?.locals.get(id.0 as usize)?.name,
            )),
            Holder::Global(id) => Some(quoted(&program.global(id).name)),
            Holder::Result(function) => {
                Some(format!("the result of `{}`", program.function(function).name))
            }
        };
        let mut widened: Vec<String> = self.holders.iter().filter_map(name).collect();
        let known = replacements.len();
        for place in &scene.stock.places {
            for call in place.nodes().iter().filter_map(|node| Formatted::of(place, node.expr)) {
                for (range, argument) in &call.conversions {
                    let value = match &strip_implicit(argument).kind {
                        ExprKind::AddressOf(target) if call.is_input => target,
                        _ => *argument,
                    };
                    if self.becomes_wide(place.function, value)
                        && (self.follows_values || !call.is_input)
                    {
                        replacements.extend(call.fitted(range, &wide(&value.ty)));
                    }
                }
            }
        }
        widened.extend((replacements.len() > known).then(|| "the format".to_owned()));
        parts.extend(
            (!widened.is_empty()).then(|| format!("widen {} to 64 bits", widened.join(", "))),
        );
        (!replacements.is_empty()).then(|| (parts.join(", and "), replacements))
    }
}
