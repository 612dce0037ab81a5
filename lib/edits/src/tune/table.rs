//! The cells in one line of a static initialiser: other numbers, names, characters and functions.

use bugassist_c::source::Span;
use bugassist_c::tree::{Constant, StaticValue};
use bugassist_ir::component::ComponentId;
use bugassist_ir::shape;
use bugassist_ir::{Executable, StaticCell, pointer};

use super::dial::{Dial, REACH};
use super::{kind_for, small_integer};
use crate::change::Change;
use crate::edit::{Edit, Kind, Part, replacing};
use crate::fragment::is_name;
use crate::patch::Replacement;
use crate::stock::Stock;
use crate::trials::Trials;

/// How many values that stand elsewhere are tried in a cell.
const MAX_VALUES: usize = 24;

/// Tries the neighbours of each number in the row, or with `is_wide` all else.
pub fn row(trials: &mut Trials, stock: &Stock, component: ComponentId, is_wide: bool) {
    let executable = trials.version.executable();
    let row = executable.component(component);
    for &stored in executable.static_cells.iter().filter(|cell| row.sites.contains(&cell.site)) {
        let cell = Cell { executable, component, stored, span: executable.site(stored.site).span };
        if !cell.span.exact || !row.span.contains(cell.span) {
            continue;
        }
        match small_integer(cell.text()) {
            Some(written) => tune(trials, &cell, written, is_wide),
            None if is_wide => trials.consider_all(cell.respellings(stock)),
            None => {}
        }
    }
}

fn tune(trials: &mut Trials, cell: &Cell, written: i64, is_wide: bool) {
    let shape = cell.stored.shape;
    let set = |value: i64| {
        let kind = kind_for(written, value, Kind::Constant);
        Some(cell.edit(&value.to_string(), shape.from_integer(value), kind))
    };
    if !is_wide {
        trials.consider_all([written - 1, written + 1].into_iter().filter_map(set).collect());
    } else if is_read(trials, &set, written) {
        let mut values = vec![0];
        for other in cell.nearest_first() {
            if let Constant::Bits(bits) = other.value
                && values.len() < MAX_VALUES
                && !values.contains(&shape.to_integer(bits))
            {
                values.push(shape.to_integer(bits));
            }
        }
        trials.consider_all(values.into_iter().filter_map(set).collect());
        Dial { written, set: &set }.tune(trials);
    }
}

/// Most cells of a large table play no part in a run.
fn is_read(trials: &mut Trials, set: &dyn Fn(i64) -> Option<Edit>, written: i64) -> bool {
    let Some(&test) = trials.failing().first() else { return false };
    let mut outcome = |value| {
        let variant = trials.variant(&set(value)?)?;
        Some((trials.run(&variant, test), trials.output().to_vec()))
    };
    let as_written = outcome(written);
    [written + 1, written + REACH, written - REACH]
        .into_iter()
        .any(|value| outcome(value) != as_written)
}

struct Cell<'a> {
    executable: &'a Executable,
    component: ComponentId,
    stored: StaticCell,
    span: Span,
}

impl<'a> Cell<'a> {
    fn text(&self) -> &'a str {
        self.executable.program.sources.text(self.span)
    }

    /// All values of the table, this one first.
    fn nearest_first(&self) -> Vec<&'a StaticValue> {
        let global = self.executable.program.global(self.stored.global);
        let mut values: Vec<_> = global.initial.iter().collect();
        values.sort_by_key(|value| value.span.start.abs_diff(self.span.start));
        values
    }

    fn edit(&self, text: &str, bits: u64, kind: Kind) -> Edit {
        let program = &self.executable.program;
        let global = program.global(self.stored.global);
        let path = shape::path(&global.ty, &program.records, self.stored.offset.into());
        let description = format!("{} for `{}{path}`", replacing(self.text(), text), global.name);
        let span = self.executable.component(self.component).span;
        let part = Part { span, component: Some(self.component), kind, description };
        let change = Change::Initial(self.stored, bits);
        Edit::new(part, vec![Replacement::new(self.span, text)], Some(change))
    }

    /// For a cell that is no plain integer: what could be written in the same way.
    fn respellings(&self, stock: &Stock) -> Vec<Edit> {
        let (program, values) = (&self.executable.program, self.nearest_first());
        let Some(own) = values.iter().find(|value| value.span == self.span) else {
            return Vec::new();
        };
        let mut offered: Vec<(String, u64)> = Vec::new();
        match own.value {
            Constant::Function(old) if is_name(self.text()) => {
                let signature = &program.function(old).signature;
                let functions = program.user_functions().map(|(id, _)| (id, program.function(id)));
                let alike = functions.filter(|(_, function)| function.signature == *signature);
                offered.extend(alike.map(|(id, it)| (it.name.clone(), pointer::to_function(id))));
            }
            Constant::Bits(_) if own.ty.is_arithmetic() => {
                let alike = values.iter().filter(|value| value.ty == own.ty && value.span.exact);
                offered.extend(alike.filter_map(|value| match value.value {
                    Constant::Bits(bits) => {
                        Some((program.sources.text(value.span).to_owned(), bits))
                    }
                    _ => None,
                }));
                let constants = stock.constants(self.span).into_iter();
                offered.extend(
                    constants.map(|it| (it.fragment.text, self.stored.shape.from_real(it.value))),
                );
            }
            _ => {}
        }
        let sort = |text: &str| (is_name(text), text.starts_with('\''));
        let mut seen = std::collections::BTreeSet::from([self.text().to_owned()]);
        offered.retain(|(text, _)| sort(text) == sort(self.text()) && seen.insert(text.clone()));
        let edits = offered.iter().take(2 * MAX_VALUES);
        edits.map(|(text, bits)| self.edit(text, *bits, Kind::Operand)).collect()
    }
}
