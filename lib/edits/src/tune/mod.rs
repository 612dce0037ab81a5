//! Finds the value that a number should have: a literal, a macro, an array's size or a table's cell.

mod dial;
pub mod table;

use bugassist_c::source::Macro;
use bugassist_c::tree::Written;
use bugassist_c::types::{Length, Type};
use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_trial::{probe, probe_number};
use bugassist_vm::outcome::FaultKind;
use bugassist_vm::{Mode, Run, Watch};

use self::dial::Dial;
use crate::change::Change;
use crate::edit::{Edit, Kind, Part, quoted};
use crate::fragment::{Fragment, Level, Operator, Writer, is_name};
use crate::patch::Replacement;
use crate::place::{Node, Place, Usage};
use crate::propose::operands::is_negated_literal;
use crate::scope::{constant_value, parse_integer};
use crate::stock::Stock;
use crate::trials::Trials;

/// Small enough to move by `REACH` many times over.
fn small_integer(text: &str) -> Option<i64> {
    parse_integer(text).filter(|value| value.abs() < 1 << 40)
}

pub fn literals(trials: &mut Trials, place: &Place) {
    for node in
        place.nodes().iter().filter(|node| node.usage == Usage::Value && !is_negated_literal(node))
    {
        let text = place.text(node.expr.span);
        let Some(written) = small_integer(text).filter(|_| !is_name(text)) else { continue };
        let set = |value| Some(place.replace(node, &place.writer().integer(value), Kind::Constant));
        Dial { written, set: &set }.tune(trials);
        let seen = compared_values(trials, place, node).unwrap_or_default();
        trials.consider_all(seen.into_iter().filter_map(set).collect());
    }
}

/// The values that the other side of `==` or `!=` takes in the first failing test, if several fail:
/// a value that fixes one test alone would only single it out.
fn compared_values(trials: &mut Trials, place: &Place, node: &Node) -> Option<Vec<i64>> {
    const MAX_VALUES: usize = 32;
    struct Seen(Shape, Vec<i64>);
    impl Watch for Seen {
        fn components(&self) -> Option<&[ComponentId]> {
            Some(&[])
        }

        fn value(&mut self, site: SiteId, bits: u64, _: &Run) -> u64 {
            let value = self.0.to_integer(bits);
            if probe_number(site).is_some() && self.1.len() < MAX_VALUES && !self.1.contains(&value)
            {
                self.1.push(value);
            }
            bits
        }
    }
    let (_, left, right) =
        Operator::of(node.parent?).filter(|(operator, ..)| operator.level() == Level::Equality)?;
    let other = Some(if std::ptr::eq(left, node.expr) { right } else { left })
        .filter(|other| other.ty.is_integer())?;
    let test = *trials.failing().first().filter(|_| trials.failing().len() > 1)?;
    let probe = probe(0, other.clone());
    let probed = trials.probed(&[Change::expression(place.function, other, probe)])?;
    let mut seen = Seen(Shape::of(&other.ty, &[])?, Vec::new());
    trials.run_with(&probed, test, Mode::trial(test.step_limit), &mut seen);
    Some(seen.1)
}

fn kind_for(written: i64, value: i64, otherwise: Kind) -> Kind {
    if written.abs_diff(value) == 1 { Kind::OffByOne } else { otherwise }
}

/// Tries the neighbours of a macro's value, or with `is_wide` any other value.
pub fn macro_value(trials: &mut Trials, stock: &Stock, definition: &Macro, is_wide: bool) {
    let program = &trials.version.executable().program;
    let (body, writer) =
        (program.sources.text(definition.body), Writer::new(program, definition.body));
    let uses: Option<Vec<_>> = definition.uses.iter().map(|&span| stock.spelled_at(span)).collect();
    let define = |new: Fragment, kind| {
        let text = if new.text.starts_with('-') || body.starts_with('(') {
            format!("({})", new.text)
        } else {
            new.text
        };
        let description = format!(
            "define {} as {}, not {}",
            quoted(&definition.name),
            quoted(&text),
            quoted(body)
        );
        let part = Part { span: definition.definition, component: None, kind, description };
        let changes = uses.as_ref().map(|uses| {
            uses.iter()
                .map(|&(place, old)| Change::expression(place.function, old, new.expr.clone()))
                .collect()
        });
        Edit { changes, ..Edit::new(part, vec![Replacement::new(definition.body, text)], None) }
    };
    let Some(written) = small_integer(body) else {
        let first_use =
            uses.iter().flatten().next().filter(|(_, expr)| expr.ty.is_floating() && is_wide);
        if let Some(value) = first_use.and_then(|(_, expr)| constant_value(expr)) {
            let scaled = |factor| define(writer.real(value * factor), Kind::MacroValue);
            trials.consider_all([0.01, 0.1, 10.0, 100.0].map(scaled).into());
        }
        return;
    };
    let set = |value: i64| {
        let kind = kind_for(written, value, Kind::MacroValue);
        // What is not in the tree is mostly an array's size.
        (uses.is_some() || value > 0).then(|| define(writer.integer(value), kind))
    };
    let dial = Dial { written, set: &set };
    if is_wide && uses.is_some() {
        dial.tune(trials);
    } else if is_wide {
        [1, -1].into_iter().for_each(|direction| dial.try_round_values(trials, direction));
    } else {
        trials.consider_all([written - 1, written + 1].into_iter().filter_map(set).collect());
    }
}

/// Makes an array longer, if a run left the bounds of an array of that name.
pub fn array_size(trials: &mut Trials, name: &str, ty: &Type, written: &Written, is_wide: bool) {
    let sources = &trials.version.executable().program.sources;
    let is_overrun =
        trials.version.failing().filter_map(|test| test.outcome.fault.as_ref()).any(|fault| {
            let access = fault.stack.first().map_or("", |&(_, span)| sources.text(span));
            let mut words = [&fault.message, access]
                .into_iter()
                .flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_'));
            fault.kind == FaultKind::OutOfBounds && words.any(|word| word == name)
        });
    let mut ty = ty;
    for &span in written.lengths.iter().filter(|span| span.exact && is_overrun) {
        let Type::Array(element, length) = ty else { break };
        ty = element;
        let old = sources.text(span);
        let resize = |new: String, kind| {
            let description =
                format!("give {} the size {}, not {}", quoted(name), quoted(&new), quoted(old));
            let part = Part { span: written.declarator, component: None, kind, description };
            Edit::new(part, vec![Replacement::new(span, new)], None)
        };
        match (small_integer(old), length, is_wide) {
            (Some(size), _, false) => {
                _ = trials.consider(resize((size + 1).to_string(), Kind::OffByOne))
            }
            (None, _, false) => _ = trials.consider(resize(format!("{old} + 1"), Kind::OffByOne)),
            (Some(size), Length::Fixed(_), true) => {
                let set = |value: i64| {
                    (value > size + 1).then(|| resize(value.to_string(), Kind::ArraySize))
                };
                Dial { written: size, set: &set }.try_round_values(trials, 1);
            }
            _ => {}
        }
    }
}
