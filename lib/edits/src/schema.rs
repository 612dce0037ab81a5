//! Sorts the edits of a place into those that one piece of code can hold, so that they share the
//! work of generating it and, where they compute the same, their runs.

use bugassist_c::source::Span;
use bugassist_c::tree::{Expr, ExprKind, FunctionId, Statement};
use bugassist_c::types::Type;
use bugassist_c::typing;
use bugassist_ir::Executable;
use bugassist_ir::shape::Shape;
use bugassist_trial::{Schema, Variant};

use crate::change::{self, Change};
use crate::edit::Edit;
use crate::layout::Side;
use crate::stock::callees;

/// What the members of a group have in common.
#[derive(PartialEq)]
enum Slot<'a> {
    /// They put values of this type in the place of an expression.
    Value(FunctionId, Address<'a>, Type),
    /// They insert a statement.
    Gap(FunctionId, Span, Side),
}

struct Address<'a>(&'a Expr);

impl PartialEq for Address<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

#[derive(Default)]
struct Group {
    values: Vec<(Expr, bool)>,
    statements: Vec<Statement>,
    /// Set when its first member is asked for.
    variant: Option<Option<Variant>>,
}

pub struct Schemata<'a> {
    executable: &'a Executable,
    groups: Vec<(Slot<'a>, Group)>,
    /// By edit: its group, and its number in that.
    members: Vec<Option<(usize, usize)>>,
}

impl<'a> Schemata<'a> {
    pub fn new(executable: &'a Executable, edits: &[Edit]) -> Schemata<'a> {
        let mut schemata = Schemata { executable, groups: Vec::new(), members: Vec::new() };
        schemata.members = edits.iter().map(|edit| schemata.add(edit)).collect();
        schemata
    }

    fn add(&mut self, edit: &Edit) -> Option<(usize, usize)> {
        let [change] = edit.changes.as_deref()? else { return None };
        let (index, group) = match change {
            Change::Insertion { function, span, side, new } => {
                let (index, group) = self.group(Slot::Gap(*function, *span, *side));
                group.statements.push(new.clone());
                (index, group)
            }
            Change::Expression { function, .. } => {
                let Executable { program, roles, .. } = self.executable;
                let old = self.widest_value(*function, change)?;
                let new = change::rewritten(program, old, change)?;
                Shape::of(&new.ty, &program.records)?;
                // A call of the user's may have no effect, and yet never return.
                let is_safe = !roles.has_effects(&new)
                    && callees(&new).all(|id| !program.sources.is_user(program.function(id).span));
                let (index, group) =
                    self.group(Slot::Value(*function, Address(old), new.ty.clone()));
                group.values.push((new, is_safe));
                (index, group)
            }
            _ => return None,
        };
        Some((index, group.values.len() + group.statements.len() - 1))
    }

    fn group(&mut self, slot: Slot<'a>) -> (usize, &mut Group) {
        let index = self.groups.iter().position(|(known, _)| *known == slot).unwrap_or_else(|| {
            self.groups.push((slot, Group::default()));
            self.groups.len() - 1
        });
        (index, &mut self.groups[index].1)
    }

    /// The widest value without effects around what `change` replaces, because edits that differ
    /// inside it may agree on the whole. If there is none, the narrowest value.
    fn widest_value(&self, function: FunctionId, change: &Change) -> Option<&'a Expr> {
        let Executable { program, roles, .. } = self.executable;
        let path = change::path_to(&program.function(function).body.as_ref()?.block, change)?;
        let is_value = |expr: &&Expr| {
            expr.span.exact
                && expr.ty.is_scalar()
                && !typing::is_lvalue(expr)
                && !typing::reads_old(expr)
                && !matches!(
                    expr.kind,
                    ExprKind::Cast { implicit: true, .. } | ExprKind::AddressOf(_)
                )
        };
        let mut values = path.into_iter().filter(is_value);
        values.clone().find(|expr| !roles.has_effects(expr)).or_else(|| values.next_back())
    }

    /// The variant for the edit with this number, and what making it has cost. `None` if the edit
    /// shares its code with no other.
    pub fn variant(&mut self, edit: usize) -> Option<(Variant, u64)> {
        let (index, alternative) = self.members[edit]?;
        let (slot, group) = &mut self.groups[index];
        let mut work = 0;
        let variant = group.variant.get_or_insert_with(|| {
            let (schema, change) = match *slot {
                _ if group.values.len() + group.statements.len() < 2 => return None,
                Slot::Value(function, Address(old), _) => {
                    let (schema, new) = Schema::of_values(std::mem::take(&mut group.values))?;
                    (schema, Change::expression(function, old, new))
                }
                Slot::Gap(function, span, side) => {
                    let (schema, new) =
                        Schema::of_statements(std::mem::take(&mut group.statements))?;
                    (schema, Change::Insertion { function, span, side, new })
                }
            };
            let variant;
            (variant, work) = change::variant(self.executable, &[change], Some(schema))?;
            Some(variant)
        });
        Some((variant.as_ref()?.sibling(alternative), work))
    }
}
