//! Statements. Each loop counts its iterations against its own bound, so CBMC needs no `--unwind`.

use bugassist_c::source::Span;
use bugassist_c::tree::{
    Case, Expr, ExprKind, Initializer, LabelId, LocalId, Statement, StatementKind,
};
use bugassist_c::types::Type;
use bugassist_ir::component::ComponentKind;

use super::{Printed, Printer};

impl Printer<'_> {
    pub(super) fn function_body(&mut self, block: &Statement) -> Printed<()> {
        let statements = block.children();
        for (index, statement) in statements.iter().enumerate() {
            match &statement.kind {
                StatementKind::Return(value) if index + 1 == statements.len() => {
                    self.return_statement(value.as_ref(), statement.span, false)?
                }
                _ => self.statement(statement)?,
            }
        }
        Ok(())
    }

    pub(super) fn statement(&mut self, statement: &Statement) -> Printed<()> {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Empty => Ok(()),
            StatementKind::Expression(expr) => self.expression_statement(expr, span),
            StatementKind::Declare(local, None) => self.declaration(*local, span),
            StatementKind::Declare(local, Some(initializer)) => {
                self.definition(*local, initializer, span)
            }
            StatementKind::Block(statements) => {
                statements.iter().try_for_each(|inner| self.statement(inner))
            }
            StatementKind::If { condition, then, otherwise } => {
                let is_check = self.roles.is_check(self.body(), then, otherwise.as_deref());
                self.open(condition.span);
                let truth = self.condition(condition, !is_check)?;
                self.line(format!("if ({truth}) {{"));
                self.statement(then)?;
                if let Some(otherwise) = otherwise {
                    self.line("} else {");
                    self.statement(otherwise)?;
                }
                self.line("}\n}");
                Ok(())
            }
            StatementKind::While { condition, body } => {
                self.repeat(Some(condition), body, None, None)
            }
            StatementKind::DoWhile { body, condition } => {
                self.repeat(None, body, None, Some(condition))
            }
            StatementKind::For { start, condition, step, body } => {
                start.iter().try_for_each(|inner| self.statement(inner))?;
                self.repeat(condition.as_ref(), body, step.as_ref(), None)
            }
            StatementKind::Switch { value, cases, default, body } => {
                self.switch(value, cases, *default, body)
            }
            StatementKind::Labeled(label, inner) => {
                if self.is_jumped_back_to(*label) {
                    self.line(format!("jumps{} = 0;", label.0));
                }
                self.frame.labels.insert(label.0);
                self.line(format!("label{}:;", label.0));
                self.statement(inner)
            }
            StatementKind::Goto(label) => {
                let count = match self.frame.labels.contains(&label.0) {
                    true => format!("BA_COUNT(jumps{}, {}); ", label.0, self.next_loop_bound()),
                    false => String::new(),
                };
                self.jump(format!("{count}goto label{};", label.0), span)
            }
            StatementKind::GotoAddress(_) | StatementKind::Cleanup(..) => {
                self.frame.span = span;
                self.refuse(match statement.kind {
                    StatementKind::Cleanup(..) => "the attribute `cleanup`",
                    _ => "a label as a value",
                })
            }
            StatementKind::Break => self.jump(format!("goto {};", self.frame.on_break), span),
            StatementKind::Continue => self.jump(format!("goto {};", self.frame.on_continue), span),
            StatementKind::Return(value) => self.return_statement(value.as_ref(), span, true),
        }
    }

    pub(super) fn is_jumped_back_to(&self, label: LabelId) -> bool {
        let statements = self.body().block.all_statements().into_iter();
        statements
            .skip_while(|it| !matches!(it.kind, StatementKind::Labeled(own, _) if own == label))
            .any(|it| matches!(it.kind, StatementKind::Goto(target) if target == label))
    }

    /// Opens a block, in which temporaries end before paths meet again.
    fn open(&mut self, span: Span) {
        let sources = &self.program.sources;
        match sources.is_user(span) {
            true => {
                self.line(format!("{{ /* line {} */", sources.file(span.file).line(span.start)))
            }
            false => self.line("{"),
        }
    }

    fn block(
        &mut self,
        kind: Option<ComponentKind>,
        span: Span,
        build: impl FnOnce(&mut Self) -> Printed<()>,
    ) -> Printed<()> {
        self.open(span);
        self.in_component(kind, span, build)?;
        self.line("}");
        Ok(())
    }

    /// A macro can give a statement of the specification the span of one that may be blamed.
    fn unless_specification(&self, kind: ComponentKind, expr: &Expr) -> Option<ComponentKind> {
        (!self.roles.is_specification(expr)).then_some(kind)
    }

    fn expression_statement(&mut self, expr: &Expr, span: Span) -> Printed<()> {
        let kind = self.unless_specification(ComponentKind::Statement, expr);
        self.block(kind, span, |printer| printer.discard(expr))
    }

    fn declaration(&mut self, id: LocalId, span: Span) -> Printed<()> {
        let (local, name) = (&self.body().locals[id.0 as usize], self.local_name(id.0));
        let function = self.program.function(self.frame.function);
        // A variable that is always set before it is read is no component, and takes no input.
        let may_be_read = self.components.contains_key(&(span, ComponentKind::Declaration as u8))
            || self.roles.of(self.frame.function).is_harness();
        self.block(Some(ComponentKind::Declaration), span, |printer| {
            printer.unset(&name, &local.ty)?;
            if may_be_read {
                printer.take_input(
                    &format!("{}::{}", function.name, local.name),
                    &name,
                    &local.ty,
                )?;
            }
            printer.relax_object(&name, &local.ty)
        })
    }

    fn definition(&mut self, id: LocalId, initializer: &Initializer, span: Span) -> Printed<()> {
        let is_blameable = !self.body().locals[id.0 as usize].name.is_empty()
            && !initializer.expressions().iter().any(|value| self.roles.is_specification(value));
        let kind = is_blameable.then_some(ComponentKind::Statement);
        self.block(kind, span, |printer| printer.initialize(id, initializer))
    }

    fn condition(&mut self, condition: &Expr, may_blame: bool) -> Printed {
        let kind = self.unless_specification(ComponentKind::Condition, condition);
        self.in_component(kind.filter(|_| may_blame), condition.span, |printer| {
            let truth = format!("({} != 0)", printer.value(condition)?);
            Ok(printer.relax_truth(truth))
        })
    }

    /// The bound of the loop that ends here.
    fn next_loop_bound(&mut self) -> String {
        let loops = self.subject.executable.loops(self.frame.function);
        let known = loops.get(self.frame.loops).and_then(|id| self.bounds.loops.get(id));
        let bound = *known.unwrap_or(&self.bounds.unwind);
        self.frame.loops += 1;
        if self.is_users() {
            self.has_bounds = true;
            return bound.to_string();
        }
        format!("BA_LIBRARY_BOUND({bound})")
    }

    fn leave_unless(&mut self, condition: &Expr) -> Printed<()> {
        self.open(condition.span);
        let truth = self.condition(condition, true)?;
        self.line(format!("if (!{truth}) goto {};\n}}", self.frame.on_break));
        Ok(())
    }

    fn repeat(
        &mut self,
        before: Option<&Expr>,
        body: &Statement,
        step: Option<&Expr>,
        after: Option<&Expr>,
    ) -> Printed<()> {
        let (end, next) = (self.fresh("end"), self.fresh("next"));
        let on_break = std::mem::replace(&mut self.frame.on_break, end.clone());
        let on_continue = std::mem::replace(&mut self.frame.on_continue, next.clone());
        // `do { ... } while (0)` only wraps a macro's body.
        let is_once = after.is_some_and(|after| matches!(after.kind, ExprKind::Constant(0)));
        let (iteration, ()) = self.capture(|printer| {
            before.map_or(Ok(()), |condition| printer.leave_unless(condition))?;
            printer.statement(body)?;
            printer.line(format!("{next}:;"));
            step.map_or(Ok(()), |step| printer.expression_statement(step, step.span))?;
            after.filter(|_| !is_once).map_or(Ok(()), |condition| printer.leave_unless(condition))
        })?;
        if is_once {
            self.out.push_str(&iteration);
        } else {
            let (count, bound) = (self.fresh("trips"), self.next_loop_bound());
            self.line(format!("for ({count} = 0;;) {{\nBA_COUNT({count}, {bound});"));
            self.line(format!("{iteration}}}"));
            self.frame.counters.push(count);
        }
        self.line(format!("{end}:;"));
        (self.frame.on_break, self.frame.on_continue) = (on_break, on_continue);
        Ok(())
    }

    fn switch(
        &mut self,
        value: &Expr,
        cases: &[Case],
        default: Option<LabelId>,
        body: &Statement,
    ) -> Printed<()> {
        let end = self.fresh("end");
        let kind = self.unless_specification(ComponentKind::Condition, value);
        self.block(kind, value.span, |printer| {
            let computed = printer.value(value)?;
            let chosen = printer.relax(computed, &value.ty)?;
            let chosen = printer.named(&value.ty, chosen)?;
            for case in cases {
                let low = printer.constant(&value.ty, case.low)?;
                let high = printer.constant(&value.ty, case.high)?;
                let matches = match case.low == case.high {
                    true => format!("{chosen} == {low}"),
                    false => format!("{chosen} >= {low} && {chosen} <= {high}"),
                };
                printer.line(format!("if ({matches}) goto label{};", case.label.0));
            }
            let otherwise = default.map_or(end.clone(), |label| format!("label{}", label.0));
            printer.line(format!("goto {otherwise};"));
            Ok(())
        })?;
        let on_break = std::mem::replace(&mut self.frame.on_break, end.clone());
        self.statement(body)?;
        self.frame.on_break = on_break;
        self.line(format!("{end}:;"));
        Ok(())
    }

    /// Writes `jump` so that a relaxed component may leave it out.
    fn optionally(&mut self, jump: &str) {
        match self.kept() {
            Some(kept) => {
                let is_taken = self.free_bit();
                self.line(format!("if ({kept} || {is_taken}) {{ {jump} }}"));
            }
            None => self.line(jump),
        }
    }

    fn jump(&mut self, jump: String, span: Span) -> Printed<()> {
        self.block(Some(ComponentKind::Jump), span, |printer| {
            printer.optionally(&jump);
            Ok(())
        })
    }

    fn return_statement(
        &mut self,
        value: Option<&Expr>,
        span: Span,
        is_early: bool,
    ) -> Printed<()> {
        let kind = value.map_or(Some(ComponentKind::Jump), |value| {
            self.unless_specification(ComponentKind::Return, value)
        });
        self.block(kind, span, |printer| {
            let mut leave = "goto leave;".to_owned();
            if let Some(value) = value {
                let computed = printer.value(value)?;
                if value.ty != Type::Void {
                    leave = format!("ba_result = {}; {leave}", printer.relax(computed, &value.ty)?);
                }
            }
            if is_early {
                printer.optionally(&leave)
            } else {
                printer.line(leave)
            }
            Ok(())
        })
    }
}
